//! The contact plan that the user has named.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use anyhow::{Result, anyhow};
use clap::ValueHint;
use dtnma_traffic::contacts::{self, ContactPlan, Origin};

use crate::{escape, inputs};

#[derive(clap::Args, Clone, Default, PartialEq, Eq)]
pub struct PlanSettings {
    /// A contact plan to judge by: ION's ionrc, alone or in a file for ionstart, or HDTN's JSON
    #[arg(long = "contacts", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,

    /// The origin of the plan's relative times, such as 2026-12-24T20:30:00Z; capture means the first frame
    #[arg(long = "contacts-start", value_name = "TIME", value_parser = origin_text)]
    pub start: Option<String>,
}

/// The text is kept, since tshark may have to be given it.
pub fn origin_text(text: &str) -> Result<String> {
    text.parse::<Origin>().map(|_| text.into()).map_err(|error| anyhow!("{error}"))
}

impl PlanSettings {
    /// These settings, with the others' where they have none.
    pub fn or(self, other: Self) -> Self {
        Self { file: self.file.or(other.file), start: self.start.or(other.start) }
    }

    /// Fails for a plan that no settings beside a capture could make usable.
    pub fn ensure_readable(&self) -> Result<()> {
        let Some(file) = &self.file else { return Ok(()) };
        match self.load_once(file) {
            Err(error) if !error.lacks_origin => Err(describe(file, &error)),
            _ => Ok(()),
        }
    }

    pub fn load(&self) -> Result<Option<Arc<ContactPlan>>> {
        let Some(file) = &self.file else { return Ok(None) };
        self.load_once(file).map(Some).map_err(|error| describe(file, &error))
    }

    /// Each plan is read once, however many captures name it.
    fn load_once(&self, file: &Path) -> Result<Arc<ContactPlan>, contacts::Error> {
        type Loaded = (PlanSettings, Result<Arc<ContactPlan>, contacts::Error>);
        static LOADED: Mutex<Vec<Loaded>> = Mutex::new(Vec::new());
        let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, plan)) = loaded.iter().find(|(settings, _)| settings == self) {
            return plan.clone();
        }
        inputs::record(file);
        let origin = self.start.as_ref().and_then(|text| text.parse().ok());
        let plan = ContactPlan::load(file, origin).map(Arc::new);
        loaded.push((self.clone(), plan.clone()));
        plan
    }
}

fn describe(file: &Path, error: &contacts::Error) -> anyhow::Error {
    let remedy =
        if error.lacks_origin { "; give --contacts-start TIME, or --contacts-start capture" } else { "" };
    anyhow!("{}: {error}{remedy}", escape::path(file))
}
