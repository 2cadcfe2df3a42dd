//! The settings of a merged recording: those of the flags, and of the file beside each of its captures.

use std::{collections::HashSet, path::Path};

use anyhow::{Result, bail};

use crate::{escape, settings::Settings};

/// A setting that has one value for a whole recording, and the first capture that gave it.
struct Choice<'c, T>(Option<(T, &'c Path)>);

impl<'c, T: PartialEq> Choice<'c, T> {
    fn agree(&mut self, name: &str, value: Option<T>, capture: &'c Path) -> Result<()> {
        let Some(value) = value else { return Ok(()) };
        match &self.0 {
            Some((chosen, first)) if *chosen != value => bail!(
                "the settings of {} and {} differ in {name}, and a merged recording has only one; \
                 choose it with --{name}",
                escape::path(first),
                escape::path(capture)
            ),
            Some(_) => {}
            None => self.0 = Some((value, capture)),
        }
        Ok(())
    }
}

/// Lists add up. Where two files disagree on anything else and no flag settles it, that is an error.
pub fn combine<'c>(flags: &Settings, captures: impl Iterator<Item = &'c Path>) -> Result<Settings> {
    let mut combined = flags.clone();
    let mut generation = Choice(None);
    let mut numbering = Choice(None);
    let mut epoch = Choice(None);
    let (mut contacts, mut contacts_start) = (Choice(None), Choice(None));
    let mut lists = HashSet::new();
    for capture in captures {
        let own = flags.for_capture(capture)?;
        generation.agree("generation", own.generation, capture)?;
        numbering.agree("bp-admin-numbering", own.numbering, capture)?;
        epoch.agree("epoch", own.epoch, capture)?;
        let plan_file =
            own.plan.file.as_ref().map(|file| file.canonicalize().unwrap_or_else(|_| file.clone()));
        contacts.agree("contacts", plan_file, capture)?;
        contacts_start.agree("contacts-start", own.plan.start.clone(), capture)?;
        // The files of a ring tend to have the same settings, and each key and model is wanted once.
        if lists.insert((own.keys.user_table(), own.models, own.services, own.decode_as)) {
            combined = combined.for_capture(capture)?;
        }
        combined.generation = combined.generation.or(own.generation);
        combined.numbering = combined.numbering.or(own.numbering);
        combined.epoch = combined.epoch.or(own.epoch);
        combined.plan = combined.plan.or(own.plan);
        combined.big_endian_host |= own.big_endian_host;
    }
    Ok(combined)
}
