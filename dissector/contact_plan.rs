//! The contact plan in use, kept in step with the preferences and with its file.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
    time::SystemTime,
};

use dtnma_parser::adm::load::expand_home;
use dtnma_traffic::contacts::{ContactPlan, Origin};

/// All that a loaded plan depends on.
#[derive(PartialEq)]
struct Stamp {
    path: PathBuf,
    start: String,
    size_and_time: Option<(u64, Option<SystemTime>)>,
}

#[derive(Default)]
pub struct ContactPlanFile {
    stamp: Option<Stamp>,
    plan: Option<Arc<ContactPlan>>,
}

impl ContactPlanFile {
    pub fn get(&self) -> Option<Arc<ContactPlan>> {
        self.plan.clone()
    }

    /// Loads the plan unless nothing has changed. Returns an error that the user has not seen yet.
    pub fn refresh(&mut self, path: &str, start: &str) -> Option<String> {
        if path.trim().is_empty() {
            *self = Self::default();
            return None;
        }
        let path = expand_home(Path::new(path.trim()));
        let size_and_time = fs::metadata(&path).ok().map(|file| (file.len(), file.modified().ok()));
        let stamp = Stamp { path, start: start.trim().into(), size_and_time };
        if self.stamp.as_ref() == Some(&stamp) {
            return None;
        }
        let (plan, error) = match load(&stamp.path, &stamp.start) {
            Ok(plan) => (Some(Arc::new(plan)), None),
            Err(error) => (None, Some(format!("{error}. The contact plan is not used"))),
        };
        *self = Self { stamp: Some(stamp), plan };
        error
    }
}

fn load(path: &Path, start: &str) -> Result<ContactPlan, String> {
    let origin = match start {
        "" => None,
        _ => Some(start.parse::<Origin>().map_err(|error| format!("dtnma.contact_plan_start: {error}"))?),
    };
    ContactPlan::load(path, origin).map_err(|error| {
        let advice = if error.lacks_origin { "; set dtnma.contact_plan_start" } else { "" };
        format!("{}: {error}{advice}", path.display())
    })
}
