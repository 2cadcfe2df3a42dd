//! From captures to records: here, or through tshark where only Wireshark can read a capture.

mod builtin;
mod listing;
mod merge;
mod merged_settings;
mod origins;
mod source;
pub mod tshark;
mod watch;

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use dtnma_traffic::records::{Conclusion, Record};

use crate::{settings::Settings, status};
use builtin::{Builtin, Ended};
use listing::Handler;
pub use listing::{Event, Listing};
use merge::Sources;
pub use origins::{Capture, Origins, Place};
pub use source::PIPE_BYTES;
use source::Source;
pub use tshark::Unusable;
use tshark::{Program, Remarks, Tshark};

/// How much of a stream is kept, so that tshark can start again from its beginning.
const KEPT_FOR_TSHARK: u64 = 256 << 20;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Choice {
    /// tshark only for what needs it: TLS with secrets, --decode-as, tunnels, and other link types and formats
    Auto,
    /// This command alone
    Builtin,
    /// tshark with the plugin
    Tshark,
}

#[derive(clap::Args)]
pub struct ReaderFlags {
    /// Who reads the captures
    #[arg(long, value_name = "WHO", env = "DTNMA_READER", default_value = "auto", ignore_case = true)]
    #[arg(hide_env_values = true)]
    reader: Choice,

    #[command(flatten)]
    program: Program,
}

pub struct Reader<'r> {
    choice: Choice,
    tshark: Tshark<'r>,
}

/// How the reading of a recording ended.
#[derive(Default)]
pub struct Outcome {
    /// There is none if nothing could be opened.
    pub conclusion: Option<Conclusion>,
    /// Why a capture could not be read to its end, with its name.
    pub failures: Vec<anyhow::Error>,
    warning: Option<String>,
}

impl Outcome {
    /// Says on standard error what went wrong with the files themselves.
    pub fn report_trouble(&self) {
        self.warning.iter().for_each(status::warn);
        for failure in &self.failures {
            status::report(failure);
        }
    }
}

/// The name of a recording in messages.
pub fn name_of(captures: &[Capture]) -> String {
    match captures {
        [only] => only.name.clone(),
        several => format!("{} merged captures", several.len()),
    }
}

impl<'r> Reader<'r> {
    pub fn new(flags: &'r ReaderFlags) -> Self {
        Self { choice: flags.reader, tshark: Tshark::new(&flags.program) }
    }

    /// Fails if tshark is to read every capture, and cannot.
    pub fn ensure_usable(&self) -> Result<(), Unusable> {
        if self.choice == Choice::Tshark { self.tshark.ensure_usable() } else { Ok(()) }
    }

    /// Reads captures as one recording, with the settings of the flags and those beside each capture.
    ///
    /// Passes on all but the conclusion. An error of `each` ends the reading, and is among the failures.
    pub fn read(
        &self,
        (captures, origins): (&[Capture], &Origins),
        flags: &Settings,
        listing: Listing,
        each: impl FnMut(Event<'_>) -> Result<()>,
    ) -> Result<Outcome, Unusable> {
        match merged_settings::combine(flags, captures.iter().map(|capture| capture.path.as_path())) {
            Ok(settings) => self.read_with(captures, origins, &settings, listing, each),
            Err(error) => {
                Ok(Outcome { failures: vec![error.context(name_of(captures))], ..Outcome::default() })
            }
        }
    }

    /// Reads the payloads of one capture, which must be whole, with just these settings. Returns its conclusion.
    pub fn read_payloads(
        &self,
        path: &Path,
        settings: &Settings,
        mut each: impl FnMut(Record<'_>),
    ) -> Result<Conclusion> {
        let captures = [Capture::new(path.into(), 0)];
        let mut outcome =
            self.read_with(&captures, &Origins::default(), settings, Listing::Messages, |event| {
                if let Event::Record(record) = event {
                    each(record);
                }
                Ok(())
            })?;
        outcome.warning.iter().for_each(status::warn);
        match outcome.failures.drain(..).next() {
            Some(failure) => Err(failure),
            None => outcome.conclusion.context("the reading has no conclusion"),
        }
    }

    fn read_with(
        &self,
        captures: &[Capture],
        origins: &Origins,
        settings: &Settings,
        listing: Listing,
        mut each: impl FnMut(Event<'_>) -> Result<()>,
    ) -> Result<Outcome, Unusable> {
        let (mut conclusion, mut remarks) = (None, Remarks::default());
        let mut each = |event: Event<'_>| match event {
            Event::Record(Record::Conclusion(last)) => {
                conclusion = Some(last);
                Ok(())
            }
            event => each(event),
        };
        let kept = match (listing.takes_two_passes(), self.choice) {
            (true, _) => source::WHOLE,
            (false, Choice::Auto) => KEPT_FOR_TSHARK,
            (false, _) => 0,
        };
        let sources: Result<Vec<_>, _> = captures.iter().map(|capture| Source::new(capture, kept)).collect();
        let followed = sources.map_err(Into::into).and_then(|all| {
            self.follow(Sources { all: &all, origins }, settings, listing, &mut each, &mut remarks)
        });
        let Remarks { mut failures, warning } = remarks;
        match followed.map_err(anyhow::Error::downcast::<Unusable>) {
            Ok(()) => {}
            Err(Ok(unusable)) => return Err(unusable),
            Err(Err(failure)) => failures.push(failure.context(name_of(captures))),
        }
        // That a file could not be read explains well enough why it gave no AMP.
        conclusion.take_if(|found| !failures.is_empty() && found.payloads == 0 && found.unread.is_empty());
        let warning = warning.map(|warning| format!("{}: {warning}", name_of(captures)));
        Ok(Outcome { conclusion, failures, warning })
    }

    /// It is [`Unusable`] only if tshark was chosen for all captures, since the others may not need it.
    fn follow(
        &self,
        sources: Sources<'_>,
        settings: &Settings,
        listing: Listing,
        each: &mut Handler<'_>,
        remarks: &mut Remarks,
    ) -> Result<()> {
        let has_rules = !settings.decode_as.is_empty();
        match self.choice {
            Choice::Tshark => self.tshark.follow(sources, settings, listing, each, remarks),
            Choice::Builtin if has_rules => bail!("--decode-as needs tshark, so leave out --reader builtin"),
            Choice::Auto if has_rules => {
                let followed = self.tshark.follow(sources, settings, listing, each, remarks);
                followed.map_err(|error| match error.downcast::<Unusable>() {
                    Ok(unusable) => anyhow!("--decode-as needs tshark, but {unusable}"),
                    Err(other) => other,
                })
            }
            Choice::Auto | Choice::Builtin => {
                self.follow_here_first(sources, settings, listing, each, remarks)
            }
        }
    }

    /// Where tshark has to take over, it starts from the beginning, and what has been passed on is not again.
    fn follow_here_first(
        &self,
        sources: Sources<'_>,
        settings: &Settings,
        listing: Listing,
        each: &mut Handler<'_>,
        remarks: &mut Remarks,
    ) -> Result<()> {
        let may_hand_over = || self.choice == Choice::Auto && self.tshark.ensure_usable().is_ok();
        let mut passed_on = 0_u64;
        let ended =
            Builtin { sources, listing, may_hand_over: &may_hand_over }.follow(settings, &mut |event| {
                passed_on += u64::from(!event.may_come_again());
                each(event)
            })?;
        let Ended::Read { failures, needs_tshark } = ended else {
            let mut each_new = |event: Event<'_>| {
                if passed_on == 0 || event.may_come_again() {
                    return each(event);
                }
                passed_on -= 1;
                Ok(())
            };
            return self.tshark.follow(sources, settings, listing, &mut each_new, remarks);
        };
        remarks.failures = failures;
        for reason in needs_tshark {
            let unusable = (self.choice == Choice::Auto).then(|| self.tshark.ensure_usable().err()).flatten();
            remarks.failures.push(match unusable {
                Some(unusable) => anyhow!("{reason}. That needs tshark, but {unusable}"),
                None => anyhow!("{reason}. That needs tshark, so give --reader tshark"),
            });
        }
        Ok(())
    }
}
