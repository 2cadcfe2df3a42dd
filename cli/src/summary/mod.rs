//! `dtnma summary`.

use anyhow::{Result, bail};

use crate::status::Status;

#[derive(clap::Args)]
pub struct Summary {}

impl Summary {
    pub fn run(&self) -> Result<Status> {
        bail!("this command is not built yet")
    }
}
