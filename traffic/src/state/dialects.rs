//! Whether a payload is AMP and in which dialect, given what its endpoints spoke before.

use dtnma_parser::{
    Basis, Detection, Dialect, Generation, Hints, Options, Role, Storage, Tree, Value, View, WireType, ari,
    bpsec::Verdict,
    detect,
    group::{Identifier, Lone},
    link::tunnel,
};

use crate::{
    bundles::{AnyBundle, Envelope, Form, Unreadable},
    links::Content,
    settings::{Binding, Settings},
    store::{Fingerprint, FingerprintMap, FingerprintSet},
};

/// How a payload is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// Its dialect.
    pub dialect: Dialect,
    /// Why that one.
    pub basis: Basis,
    /// [`Form::Message`], [`Form::Sets`], [`Form::Ari`] or [`Form::LoneMessage`].
    pub form: Form,
}

impl Reading {
    const fn todays(form: Form) -> Self {
        Self { dialect: Dialect::Ietf, basis: Basis::Content, form }
    }

    /// The reading in which bytes have no fault, if there is one. No traffic learns anything by it.
    ///
    /// `form` is [`Form::MessageOrAri`] or [`Form::Ari`], and `generation` is the user's word on that.
    pub fn without_fault(bytes: &[u8], form: Form, generation: Option<Generation>) -> Option<Self> {
        let mut hints = Hints::default();
        hints.generation = generation;
        sound_reading(bytes, form, hints)
    }

    /// Decodes bytes in this way.
    pub fn parse<'t, 'a>(
        self,
        bytes: &'a [u8],
        mut options: Options<'_>,
        storage: &'t mut impl Storage<'a>,
    ) -> Tree<'t, 'a> {
        options.has_no_version = self.form == Form::Sets;
        match (self.form, self.dialect) {
            (Form::Ari, Dialect::Ietf) => ari::parse(bytes, storage),
            (Form::Ari, dialect) => Lone::Ari.parse(bytes, dialect, options, storage),
            (Form::LoneMessage, dialect) => Lone::Message.parse(bytes, dialect, options, storage),
            (_, dialect) => dialect.parse_with(bytes, options, storage),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Recognition {
    Amp(Reading),
    /// It is AMP, by all that is known, and cannot be read.
    Unreadable(Unreadable),
    /// It is encrypted, and the user's key for its source does not open it. That is worth showing, AMP or not.
    Undecrypted,
    /// It cannot be read, and nothing says whether it is AMP.
    Unknown,
    NotAmp,
}

#[derive(Default)]
pub(crate) struct Dialects {
    /// The dialects that each pair of endpoints may be speaking.
    by_pair: FingerprintMap<dtnma_parser::Dialects>,
    speakers: FingerprintSet,
}

fn may_be_amp(start: &[u8]) -> bool {
    start.len() < 3 || Dialect::ALL.iter().any(|dialect| dialect.opens(start))
}

impl Dialects {
    /// `is_amp` says that the user or the carrier has settled that question.
    pub fn recognise(
        &mut self,
        envelope: &Envelope<'_>,
        form: Form,
        is_amp: bool,
        settings: &Settings,
    ) -> Recognition {
        if !is_amp && !settings.detect {
            return Recognition::NotAmp;
        }
        let ends = envelope.peer_keys;
        let remembered = self.by_pair.get(&ends[0].either_way(ends[1])).copied();
        if let Some(unreadable) = envelope.unreadable {
            return Self::recognise_unreadable(envelope, unreadable, is_amp || remembered.is_some());
        }
        if form == Form::Sets {
            return Recognition::Amp(Reading::todays(form));
        }
        let mut hints = Hints::default();
        hints.generation = settings.generation;
        hints.remembered = remembered.unwrap_or_default();
        if let Some(reading) = lone_reading(envelope.content(), form, hints) {
            return Recognition::Amp(reading);
        }
        hints.is_amp = is_amp;
        let Some(Detection { dialect, basis, candidates, .. }) = detect(envelope.content(), hints) else {
            return match remembered {
                Some(_) if envelope.is_cut_short => Recognition::Unreadable(Unreadable::CutShort),
                Some(_) if envelope.bad_crc.is_some() => Recognition::Unreadable(Unreadable::Damaged),
                None if envelope.is_cut_short && may_be_amp(envelope.content()) => Recognition::Unknown,
                _ => Recognition::NotAmp,
            };
        };
        // A forgery shows that its endpoints speak AMP, but must not change how their genuine traffic is read.
        let may_teach = if remembered.is_none() { envelope.bad_crc.is_none() } else { envelope.is_trusted() };
        if may_teach && remembered != Some(candidates) {
            self.by_pair.insert(ends[0].either_way(ends[1]), candidates);
            self.speakers.extend(ends);
        }
        Recognition::Amp(Reading { dialect, basis, form: Form::Message })
    }

    fn recognise_unreadable(
        envelope: &Envelope<'_>,
        unreadable: Unreadable,
        is_expected: bool,
    ) -> Recognition {
        let verdict = envelope.verdict.as_ref();
        let has_start =
            envelope.header.and_then(|header| header.fragment).is_none_or(|fragment| fragment.offset == 0);
        let start =
            (has_start && !verdict.is_some_and(|verdict| verdict.is_encrypted)).then_some(envelope.sent);
        let is_undecrypted =
            unreadable == Unreadable::Encrypted && verdict.is_some_and(Verdict::is_undecrypted);
        match start {
            _ if is_expected || unreadable == Unreadable::TooDeep => Recognition::Unreadable(unreadable),
            _ if is_undecrypted => Recognition::Undecrypted,
            Some(start) if Dialect::Ietf.opens(start) => Recognition::Unreadable(unreadable),
            Some(start) if !may_be_amp(start) => Recognition::NotAmp,
            _ => Recognition::Unknown,
        }
    }

    /// What the start of a bundle shows of its payload.
    pub fn classify(&self, opening: &[u8], settings: &Settings) -> Content {
        let Some(bundle) = AnyBundle::parse(opening) else { return Content::Unknown };
        let [from, to] = bundle.peer_keys();
        let is_opaque = !bundle.has_start()
            || bundle.is_encrypted()
            || tunnel::part(bundle.header, bundle.payload).is_some()
            || tunnel::segment(bundle.header, bundle.payload).is_some();
        match settings.binding(bundle.header.destination) {
            Binding::Amp => Content::Amp,
            Binding::Other => Content::NotAmp,
            Binding::Unbound if !settings.detect => Content::NotAmp,
            _ if self.by_pair.contains_key(&from.either_way(to)) => Content::Amp,
            _ if is_opaque => Content::Unknown,
            _ if Dialect::Ietf.opens(bundle.payload) => Content::Amp,
            _ if !bundle.lacks_end && detect(bundle.payload, Hints::default()).is_some() => Content::Amp,
            _ if may_be_amp(bundle.payload) || self.is_speaker(from) || self.is_speaker(to) => {
                Content::Unknown
            }
            _ => Content::NotAmp,
        }
    }

    /// The same for a bundle that no link's framing has led to.
    pub fn classify_off_link(&self, opening: &[u8], settings: &Settings) -> Content {
        let content = self.classify(opening, settings);
        let Some(bundle) = AnyBundle::parse(opening).filter(|_| content == Content::Unknown) else {
            return content;
        };
        if bundle.peer_keys().into_iter().any(|endpoint| self.is_speaker(endpoint)) {
            Content::Amp
        } else if bundle.v7.is_none() {
            // Random bytes give a primary block of BPv6 a few times in a gigabyte, so that alone is no evidence.
            Content::NotAmp
        } else {
            Content::Unknown
        }
    }

    /// Whether the endpoint with this key has sent or been sent AMP.
    pub fn is_speaker(&self, endpoint: Fingerprint) -> bool {
        self.speakers.contains(&endpoint)
    }
}

const GROUPS: [Dialect; 2] = [Dialect::Flat, Dialect::Wrapped];

/// How to read bytes that may stand alone, unless they are better read as a whole payload.
fn lone_reading(bytes: &[u8], form: Form, hints: Hints) -> Option<Reading> {
    if !matches!(form, Form::Ari | Form::MessageOrAri) {
        return None;
    }
    if let Some(sound) = sound_reading(bytes, form, hints) {
        return Some(sound).filter(|sound| sound.form != Form::Message);
    }
    let forced = GROUPS.into_iter().find(|dialect| Some(dialect.generation()) == hints.generation);
    match forced {
        Some(dialect) if form == Form::Ari => Some(Reading { dialect, basis: Basis::Content, form }),
        _ if form == Form::Ari || is_damaged_ari(bytes, hints) => Some(Reading::todays(Form::Ari)),
        _ => damaged_lone_message(bytes, hints),
    }
}

fn is_sound(reading: Reading, bytes: &[u8]) -> bool {
    reading.parse(bytes, Options::default(), &mut Vec::new()).faults().next().is_none()
}

fn allowed_groups(hints: Hints) -> impl DoubleEndedIterator<Item = Dialect> {
    GROUPS.into_iter().filter(move |dialect| hints.generation.is_none_or(|only| only == dialect.generation()))
}

fn sound_reading(bytes: &[u8], form: Form, hints: Hints) -> Option<Reading> {
    if form == Form::Ari {
        return sound_ari(bytes, hints);
    }
    // A lone 01 is far more likely the version of a message that was cut short than a number.
    if bytes == [1] {
        return None;
    }
    let whole = detect(bytes, hints).map(|Detection { dialect, basis, .. }| Reading {
        dialect,
        basis,
        form: Form::Message,
    });
    whole.filter(|reading| is_sound(*reading, bytes)).or_else(|| match sound_ari(bytes, hints) {
        // Some of today's numbers are also messages with nothing in them.
        Some(todays) if todays.dialect == Dialect::Ietf => Some(todays),
        older => sound_in_groups(bytes, Form::LoneMessage, hints).or(older),
    })
}

fn sound_ari(bytes: &[u8], hints: Hints) -> Option<Reading> {
    let mut storage = Vec::new();
    let tree = ari::parse(bytes, &mut storage);
    let is_allowed = hints.generation.is_none_or(|only| only == Generation::Ietf);
    let todays = (is_allowed && tree.faults().next().is_none()).then_some(Reading::todays(Form::Ari));
    // A message group's EDD is also a literal of today, of a type that nobody has assigned.
    let has_unknown_type =
        tree.roots().any(|root| root.wire_type() != WireType::Untyped && root.wire_type().name().is_none());
    if todays.is_some() && !has_unknown_type {
        return todays;
    }
    let is_likely = |reading: &Reading| {
        hints.generation.is_some()
            || reading.parse(bytes, Options::default(), &mut Vec::new()).roots().all(is_likely_ari)
    };
    sound_in_groups(bytes, Form::Ari, hints).filter(is_likely).or(todays)
}

fn sound_in_groups(bytes: &[u8], form: Form, hints: Hints) -> Option<Reading> {
    let readings = allowed_groups(hints).map(|dialect| Reading { dialect, basis: Basis::Content, form });
    let sound: Vec<_> = readings.filter(|reading| is_sound(*reading, bytes)).collect();
    let remembered = sound.iter().find(|reading| hints.remembered.iter().eq([reading.dialect]));
    match (&sound[..], remembered) {
        ([only], _) => Some(*only),
        (_, Some(reading)) => Some(Reading { basis: Basis::Remembered, ..*reading }),
        _ => sound.first().map(|first| Reading { basis: Basis::Guess, ..*first }),
    }
}

/// A flags byte and a byte string are soon found, as in a damaged group. An object of a model has a position,
/// and an operator's has an issuer or a name in text.
fn is_likely_ari(root: View<'_, '_>) -> bool {
    let Identifier { model, object, .. } = Identifier::of(root);
    match object {
        _ if !matches!(root.value(), Value::Reference(_)) || root.child(Role::Issuer).is_some() => true,
        Value::Uint(_) => model.is_some(),
        Value::Bytes(name) => {
            root.child(Role::Nickname).is_none() && name.bytes().all(|byte| byte.is_ascii_graphic())
        }
        _ => false,
    }
}

/// Whether it is an array that no version follows, as one would a proxy's identity.
fn is_damaged_ari(bytes: &[u8], mut hints: Hints) -> bool {
    if hints.generation.is_some_and(|only| only != Generation::Ietf) {
        return false;
    }
    let recognised = detect(bytes, hints);
    hints.is_amp = true;
    let Some(Detection { dialect, .. }) = recognised.or_else(|| detect(bytes, hints)) else { return true };
    dialect == Dialect::Ietf
        && matches!(bytes, [0x80..=0x9f, ..])
        && dialect.parse(bytes, &mut Vec::new()).root(Role::Version).is_none()
}

/// A Perform Control, which is what ION's manager logs alone, is known by its opcode, its start and its array.
fn damaged_lone_message(bytes: &[u8], hints: Hints) -> Option<Reading> {
    const PERFORM_CONTROL: u8 = 2;
    if bytes.first() != Some(&PERFORM_CONTROL) || Dialect::ALL.iter().any(|dialect| dialect.opens(bytes)) {
        return None;
    }
    let tried = allowed_groups(hints).filter_map(|dialect| {
        let reading = Reading { dialect, basis: Basis::Guess, form: Form::LoneMessage };
        let mut storage = Vec::new();
        let tree = reading.parse(bytes, Options::default(), &mut storage);
        tree.messages().next()?.child(Role::Target)?;
        Some((tree.len(), reading))
    });
    tried.rev().max_by_key(|(nodes, _)| *nodes).map(|(_, reading)| reading)
}
