//! `dtnma diff`.

use anyhow::{Result, bail};

use crate::status::Status;

#[derive(clap::Args)]
pub struct Diff {}

impl Diff {
    pub fn run(&self) -> Result<Status> {
        bail!("this command is not built yet")
    }
}
