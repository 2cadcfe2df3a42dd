//! How traffic is to be read: from flags, and from the file beside a capture.

use std::{
    ops::RangeInclusive,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::{
    ValueEnum, ValueHint,
    builder::{PossibleValuesParser, TypedValueParser},
};
use dtnma_parser::{
    Generation,
    adm::{BpAdminNumbering, Catalog, load},
    group,
};

use crate::{
    captures,
    comment::without_comment,
    contact_plan::{self, PlanSettings},
    escape, inputs,
    keys::{KeyFlags, Keys},
    status, text_file,
};

const NAMES: &str = "key, key-file, models, generation, bp-admin-numbering, epoch, big-endian-host, services, decode-as, contacts, contacts-start or skip";

pub type Services = Vec<RangeInclusive<u64>>;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Numbering {
    Ion,
    Draft,
    Anms1,
}

/// The day from which a message group's small timestamps count.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Epoch {
    Auto,
    #[value(name = "2000")]
    Year2000,
    #[value(name = "2017")]
    Year2017,
}

/// The flags of every subcommand that reads AMP.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading the traffic")]
pub struct ReadingFlags {
    /// A folder or a file of YANG or JSON data models, over the built-in ones
    #[arg(short, long, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    models: Vec<PathBuf>,

    /// Read all AMP as this generation, in place of the detected one
    #[arg(short, long, value_name = "NAME", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(Generation::ALL.map(Generation::name)).try_map(|name| generation(&name)))]
    generation: Option<Generation>,

    /// Number the controls of ion_bp_admin as ION, the draft of 2018 or ANMS 1.1 does [default: ion]
    #[arg(long, value_name = "AS", ignore_case = true)]
    bp_admin_numbering: Option<Numbering>,

    /// Count the times of message groups from this year: 2017 for dtnma-tools 1.x [default: auto]
    #[arg(long, value_name = "YEAR", ignore_case = true)]
    epoch: Option<Epoch>,

    /// ION up to 3.6.1 ran on a big-endian host
    #[arg(long)]
    big_endian_host: bool,

    #[command(flatten)]
    keys: KeyFlags,
}

/// The flags of the subcommands that read captures.
#[derive(clap::Args)]
pub struct CaptureFlags {
    #[command(flatten)]
    reading: ReadingFlags,

    /// ipn service numbers whose payloads are AMP whatever they hold, such as 5,6,100-110
    #[arg(short, long, value_name = "RANGES", value_parser = services)]
    services: Vec<Services>,

    /// A rule of tshark's -d, for an unusual port, such as udp.port==4600,bundle
    #[arg(short, long, value_name = "RULE")]
    decode_as: Vec<String>,

    #[command(flatten)]
    plan: PlanSettings,
}

#[derive(Clone, Default)]
pub struct Settings {
    pub models: Vec<PathBuf>,
    pub generation: Option<Generation>,
    pub numbering: Option<Numbering>,
    pub epoch: Option<Epoch>,
    pub big_endian_host: bool,
    pub keys: Keys,
    pub services: Services,
    pub decode_as: Vec<String>,
    pub plan: PlanSettings,
    /// Why `check` is to pass over the capture.
    pub skip: Option<String>,
}

impl ReadingFlags {
    pub fn settings(&self) -> Result<Settings> {
        Ok(Settings {
            models: self.models.iter().map(|path| load::expand_home(path)).collect(),
            generation: self.generation,
            numbering: self.bp_admin_numbering,
            epoch: self.epoch,
            big_endian_host: self.big_endian_host,
            keys: self.keys.read()?,
            ..Settings::default()
        })
    }
}

impl CaptureFlags {
    pub fn settings(&self) -> Result<Settings> {
        let (services, decode_as) = (self.services.concat(), self.decode_as.clone());
        let settings = Settings { services, decode_as, plan: self.plan.clone(), ..self.reading.settings()? };
        settings.catalog()?;
        settings.plan.ensure_readable()?;
        Ok(settings)
    }
}

impl Settings {
    /// Any broken model is an error, since output that silently lacks its names would mislead.
    pub fn load_models(&self) -> Result<load::Checked> {
        let Some(first) = self.models.first() else { return Ok(load::Checked::default()) };
        let loaded = load::folders_checked(&self.models);
        for file in &loaded.files {
            inputs::record(file);
        }
        let errors: Vec<_> = loaded.errors.iter().map(ToString::to_string).collect();
        ensure!(errors.is_empty(), "{}", errors.join("; "));
        ensure!(!loaded.models.is_empty(), "{}: no .yang or .json model is there", escape::path(first));
        loaded.warnings.iter().for_each(status::warn_once);
        Ok(loaded)
    }

    /// Each set of models is loaded once, however many captures name it.
    fn catalog(&self) -> Result<Arc<Catalog>> {
        type Loaded = (Vec<PathBuf>, Option<Numbering>, Arc<Catalog>);
        static LOADED: Mutex<Vec<Loaded>> = Mutex::new(Vec::new());
        let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((.., catalog)) =
            loaded.iter().find(|own| (&own.0, own.1) == (&self.models, self.numbering))
        {
            return Ok(catalog.clone());
        }
        let numbering = match self.numbering {
            None => BpAdminNumbering::Assumed,
            Some(Numbering::Ion) => BpAdminNumbering::Ion,
            Some(Numbering::Draft) => BpAdminNumbering::Draft,
            Some(Numbering::Anms1) => BpAdminNumbering::Anms1,
        };
        let catalog = Arc::new(Catalog::with_numbering(self.load_models()?.models, numbering));
        loaded.push((self.models.clone(), self.numbering, catalog.clone()));
        Ok(catalog)
    }

    /// The settings for following traffic here, with no tshark.
    pub fn for_traffic(&self) -> Result<dtnma_traffic::Settings> {
        let mut settings = dtnma_traffic::Settings::new(self.catalog()?);
        settings.services = self.services.clone();
        settings.keys = self.keys.keyring()?;
        settings.generation = self.generation;
        settings.epoch = match self.epoch {
            None | Some(Epoch::Auto) => group::Epoch::Inferred,
            Some(Epoch::Year2000) => group::Epoch::Year2000,
            Some(Epoch::Year2017) => group::Epoch::Year2017,
        };
        settings.big_endian_host = self.big_endian_host;
        settings.contacts = self.plan.load()?;
        settings.is_single_pass = true;
        Ok(settings)
    }

    /// These settings with those of the file beside the capture. Lists add up, and otherwise a flag wins.
    pub fn for_capture(&self, capture: &Path) -> Result<Self> {
        inputs::record(capture);
        self.with_file_beside(capture).inspect_err(|_| inputs::record_as_incomplete())
    }

    fn with_file_beside(&self, capture: &Path) -> Result<Self> {
        let (mut settings, path) = (self.clone(), captures::beside(capture, captures::SETTINGS_SUFFIX));
        if capture == Path::new(captures::STANDARD_INPUT) || path.symlink_metadata().is_err() {
            return Ok(settings);
        }
        let (name, folder) = (escape::path(&path), path.parent().unwrap_or(Path::new("")));
        for (number, line) in text_file::read_entries(&path).with_context(|| name.clone())? {
            settings.set(&line, folder).with_context(|| format!("{name}:{number}"))?;
        }
        settings.generation = self.generation.or(settings.generation);
        settings.numbering = self.numbering.or(settings.numbering);
        settings.epoch = self.epoch.or(settings.epoch);
        settings.big_endian_host |= self.big_endian_host;
        settings.plan = self.plan.clone().or(settings.plan);
        settings.catalog()?;
        Ok(settings)
    }

    /// No error repeats the line, which may be a key.
    fn set(&mut self, line: &str, folder: &Path) -> Result<()> {
        let (name, value) = without_comment(line).split_once('=').context("a setting is NAME = VALUE")?;
        let (row, value) = (value, text_file::unquote(value.trim()));
        ensure!(!value.is_empty(), "the value is missing");
        match name.trim().trim_start_matches('-').to_lowercase().replace('_', "-").as_str() {
            "key" => self.keys.add_from(if value.contains('"') { row } else { value }, folder)?,
            "key-file" => self.keys.add_file(&folder.join(load::expand_home(value.as_ref())))?,
            "models" => self.models.push(folder.join(load::expand_home(value.as_ref()))),
            "generation" => self.generation = Some(generation(value)?),
            "bp-admin-numbering" => {
                let numbering = Numbering::from_str(value, true);
                self.numbering =
                    Some(numbering.map_err(|_| anyhow!("the numbering is ion, draft or anms1"))?);
            }
            "epoch" => {
                self.epoch = Some(
                    Epoch::from_str(value, true).map_err(|_| anyhow!("the epoch is auto, 2000 or 2017"))?,
                );
            }
            "big-endian-host" => {
                self.big_endian_host = truth(value).context("the value is true or false")?;
            }
            "services" => self.services.extend(services(value)?),
            "decode-as" => self.decode_as.push(value.into()),
            "contacts" => self.plan.file = Some(folder.join(load::expand_home(value.as_ref()))),
            "contacts-start" => self.plan.start = Some(contact_plan::origin_text(value)?),
            "skip" => self.skip = (truth(value) != Some(false)).then(|| value.into()),
            _ => bail!("the name is not {NAMES}"),
        }
        Ok(())
    }
}

/// The truth that a word stands for in settings files, if it stands for one.
fn truth(word: &str) -> Option<bool> {
    match word.trim().trim_end_matches(['.', ',', ';']).to_lowercase().as_str() {
        "true" | "yes" | "y" | "on" | "1" => Some(true),
        "false" | "no" | "n" | "off" | "0" => Some(false),
        _ => None,
    }
}

fn generation(name: &str) -> Result<Generation> {
    let found = Generation::ALL.into_iter().find(|generation| generation.name().eq_ignore_ascii_case(name));
    found.with_context(|| {
        format!("the generation is one of {}", Generation::ALL.map(Generation::name).join(", "))
    })
}

fn services(text: &str) -> Result<Services> {
    let ranges = text.split(',').map(|range| {
        let (low, high) = range.split_once(['-', '–']).unwrap_or((range, range));
        let (low, high): (u32, u32) = (low.trim().parse().ok()?, high.trim().parse().ok()?);
        (low <= high).then(|| low.into()..=high.into())
    });
    let ranges: Option<Services> = ranges.collect();
    ranges.context("services are numbers up to 4294967295 and rising ranges, such as 5,6,100-110")
}
