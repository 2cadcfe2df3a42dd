//! The preferences: registering them, and reading them into plain values.

use std::{
    cell::UnsafeCell,
    ffi::{CStr, CString, c_char, c_int},
    path::PathBuf,
    ptr,
    sync::Arc,
};

use dtnma_parser::{
    Generation,
    adm::{BpAdminNumbering, Catalog, load},
    bundle::Endpoint,
    group::Epoch,
};
use dtnma_traffic::{Binding, Settings, Traffic};

use super::{
    ffi::{borrow_slice, borrow_text, boundary, report},
    keys,
    leak::{leak, leak_text},
    registry::Fields,
    state::{IDS, state},
    sys,
};

const ADM_PATH_HELP: &CStr = if cfg!(windows) {
    c"Folders of .yang and .json models, separated by semicolons. They override the built-in ones"
} else {
    c"Folders of .yang and .json models, separated by colons. They override the built-in ones"
};

/// A variable that Wireshark sets.
struct Variable<T>(UnsafeCell<T>);

// SAFETY: Wireshark registers, changes preferences and dissects one after another, never on two threads at once.
unsafe impl<T> Sync for Variable<T> {}

impl<T: Copy> Variable<T> {
    const fn new(default: T) -> Self {
        Self(UnsafeCell::new(default))
    }

    fn get(&self) -> T {
        // SAFETY: Wireshark does not write while it is calling us.
        unsafe { *self.0.get() }
    }
}

static SERVICES: Variable<*mut sys::range_t> = Variable::new(ptr::null_mut());
static FIND_BUNDLES: Variable<sys::wireshark_bool> = Variable::new(true as _);
static DETECT: Variable<sys::wireshark_bool> = Variable::new(true as _);
/// 0 is auto, and the others count from 1 through `Generation::ALL`.
static GENERATION: Variable<c_int> = Variable::new(0);
static ADM_PATH: Variable<*const c_char> = Variable::new(ptr::null());
/// A position among the `NUMBERINGS`.
static NUMBERING: Variable<c_int> = Variable::new(NUMBERINGS.len() as c_int - 1);
/// A position among the `EPOCHS`.
static EPOCH: Variable<c_int> = Variable::new(0);
static CONTACT_PLAN: Variable<*const c_char> = Variable::new(ptr::null());
static CONTACT_PLAN_START: Variable<*const c_char> = Variable::new(ptr::null());
static BIG_ENDIAN_HOST: Variable<sys::wireshark_bool> = Variable::new(false as _);

/// Each choice's name, its description and its meaning.
///
/// Wireshark takes the first choice that has a name. So the default goes by `ion` too, and typing that is a choice.
const NUMBERINGS: [(&str, &str, BpAdminNumbering); 4] = [
    ("ion", "ion, for certain", BpAdminNumbering::Ion),
    ("draft", "draft", BpAdminNumbering::Draft),
    ("anms1", "anms1", BpAdminNumbering::Anms1),
    ("ion", "ion", BpAdminNumbering::Assumed),
];
const EPOCHS: [(&str, Epoch); 3] =
    [("auto", Epoch::Inferred), ("2000", Epoch::Year2000), ("2017", Epoch::Year2017)];

/// Takes the name and the description of each choice.
fn choices<'c>(texts: impl IntoIterator<Item = (&'c str, &'c str)>) -> *const sys::enum_val_t {
    let choices = texts.into_iter().zip(0..).map(|((name, description), value)| sys::enum_val_t {
        name: leak_text(name),
        description: leak_text(description),
        value,
    });
    leak(choices.chain([sys::enum_val_t::default()]))
}

pub(super) fn register(protocol: c_int) {
    let generations =
        choices(["auto"].into_iter().chain(Generation::ALL.map(Generation::name)).map(|name| (name, name)));
    // SAFETY: the texts and the variables are static, the choices are leaked, and each name is valid and new.
    unsafe {
        let module = sys::prefs_register_protocol(protocol, Some(apply));
        sys::prefs_register_bool_preference(
            module,
            c"find_bundles".as_ptr(),
            c"Find bundles on any port".as_ptr(),
            c"Look for bundles in all TCP and UDP traffic. Otherwise only those that Wireshark finds are read".as_ptr(),
            FIND_BUNDLES.0.get(),
        );
        sys::prefs_register_range_preference(
            module,
            c"services".as_ptr(),
            c"AMP service numbers".as_ptr(),
            c"A payload to one of these ipn services is AMP, whatever it holds".as_ptr(),
            SERVICES.0.get(),
            u32::MAX,
        );
        sys::prefs_register_bool_preference(
            module,
            c"detect".as_ptr(),
            c"Detect AMP by content".as_ptr(),
            c"Recognise AMP in any other payload by what it holds".as_ptr(),
            DETECT.0.get(),
        );
        sys::prefs_register_enum_preference(
            module,
            c"force_generation".as_ptr(),
            c"Generation".as_ptr(),
            c"Read all AMP as this generation, in place of the detected one".as_ptr(),
            GENERATION.0.get(),
            generations,
            false as _,
        );
        sys::prefs_register_directory_preference(
            module,
            c"adm_path".as_ptr(),
            c"Data model folders".as_ptr(),
            ADM_PATH_HELP.as_ptr(),
            ADM_PATH.0.get(),
        );
        sys::prefs_register_filename_preference(
            module,
            c"contact_plan".as_ptr(),
            c"Contact plan".as_ptr(),
            c"An ionrc of ION, or the JSON of HDTN. It shows when an answer or a report should have come"
                .as_ptr(),
            CONTACT_PLAN.0.get(),
            false as _,
        );
        sys::prefs_register_string_preference(
            module,
            c"contact_plan_start".as_ptr(),
            c"Start of the contact plan".as_ptr(),
            c"The time from which the plan's relative times count, such as 2026-12-24T20:24:58Z, or capture for the first frame".as_ptr(),
            CONTACT_PLAN_START.0.get(),
        );
        sys::prefs_register_enum_preference(
            module,
            c"bp_admin_numbering".as_ptr(),
            c"Numbering of ion_bp_admin".as_ptr(),
            c"Number this model's objects as ION does, as the draft of 2018 does, or as the agent of ANMS 1.1 does".as_ptr(),
            NUMBERING.0.get(),
            choices(NUMBERINGS.map(|(name, description, _)| (name, description))),
            false as _,
        );
        sys::prefs_register_enum_preference(
            module,
            c"time_epoch".as_ptr(),
            c"Epoch of message groups".as_ptr(),
            c"Count the times of message groups from this year. Those of dtnma-tools 1.x count from 2017"
                .as_ptr(),
            EPOCH.0.get(),
            choices(EPOCHS.map(|(name, _)| (name, name))),
            false as _,
        );
        sys::prefs_register_bool_preference(
            module,
            c"big_endian_host".as_ptr(),
            c"Early ION ran on a big-endian host".as_ptr(),
            c"ION up to 3.6.1 sent most integers in the byte order of its host".as_ptr(),
            BIG_ENDIAN_HOST.0.get(),
        );
        sys::prefs_set_preference_effect_fields(module, c"adm_path".as_ptr());
        keys::register(module);
    }
}

fn settings(catalog: Arc<Catalog>) -> Settings {
    let mut settings = Settings::new(catalog);
    settings.detect = DETECT.get() as u8 != 0;
    settings.generation = (GENERATION.get() as usize)
        .checked_sub(1)
        .and_then(|position| Generation::ALL.get(position).copied());
    settings.big_endian_host = BIG_ENDIAN_HOST.get() as u8 != 0;
    settings.epoch = EPOCHS.get(EPOCH.get() as usize).map_or(Epoch::Inferred, |(_, epoch)| *epoch);
    settings.bindings = binding;
    let services = SERVICES.get();
    if !services.is_null() {
        // SAFETY: Wireshark allocates the structure with `nranges` ranges at its end.
        let ranges: &[sys::range_admin_t] =
            unsafe { borrow_slice((&raw const (*services).ranges).cast(), (*services).nranges as usize) };
        settings.services = ranges.iter().map(|range| range.low.into()..=range.high.into()).collect();
    }
    settings
}

/// What the user has said of a bundle service with Decode As.
fn binding(destination: Endpoint<'_>) -> Binding {
    let service = destination.service().and_then(|service| u32::try_from(service).ok());
    let demux = destination.demux().and_then(|demux| CString::new(demux).ok());
    // SAFETY: both functions only look in Wireshark's tables, and the text outlives the call.
    let bound = unsafe {
        match (service, demux) {
            (Some(service), _) => sys::dtnma_binding_of_ipn_service(service),
            (_, Some(demux)) => sys::dtnma_binding_of_dtn_service(demux.as_ptr()),
            _ => sys::DTNMA_UNBOUND,
        }
    };
    match bound {
        sys::DTNMA_BOUND_TO_US => Binding::Amp,
        sys::DTNMA_BOUND_TO_ANOTHER => Binding::Other,
        _ => Binding::Unbound,
    }
}

/// The folders of `dtnma.adm_path`, and then the one in the user's configuration if it holds anything.
fn model_folders() -> Vec<PathBuf> {
    // SAFETY: the preference is null or a C string, and the path is ours to free once it is copied.
    let (listed, personal) = unsafe {
        let path = sys::get_persconffile_path(c"dtnma/adms".as_ptr(), false as _);
        let personal = PathBuf::from(&*borrow_text(path));
        sys::g_free(path.cast());
        (borrow_text(ADM_PATH.get()), personal)
    };
    let has_entries = personal.read_dir().is_ok_and(|mut entries| entries.next().is_some());
    let listed = std::env::split_paths(listed.trim()).filter(|folder| !folder.as_os_str().is_empty());
    listed.map(|folder| load::expand_home(&folder)).chain(has_entries.then_some(personal)).collect()
}

/// Takes up the preferences, the keys, the model files and the contact plan as they are now.
pub(super) extern "C" fn apply() {
    let errors = boundary(|| {
        let (mut state, protocol) = (state(), IDS.get()?.protocol);
        let (keys, mut errors) = keys::load();
        let numbering = NUMBERINGS.get(NUMBERING.get() as usize)?.2;
        errors.extend(state.models.refresh(&model_folders(), numbering, &mut Fields(protocol)));
        let mut settings = settings(state.models.catalog()?);
        settings.keys = keys;
        // SAFETY: each preference is null or a C string.
        let [plan, start] =
            [&CONTACT_PLAN, &CONTACT_PLAN_START].map(|text| unsafe { borrow_text(text.get()) });
        errors.extend(state.contact_plan.refresh(&plan, &start));
        settings.contacts = state.contact_plan.get();
        state.finds_bundles = FIND_BUNDLES.get() as u8 != 0;
        match &mut state.traffic {
            Some(traffic) => traffic.settings = settings,
            none => *none = Some(Traffic::new(settings)),
        }
        Some(errors)
    });
    for error in errors.flatten().unwrap_or_default() {
        report(&error);
    }
}
