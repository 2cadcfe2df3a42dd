//! A capture as pcapng, whatever its format and compression.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::Path,
    process::{Command, Stdio},
};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::block::{self, Block, Kind};
use crate::{
    captures, escape,
    tshark::{PIPE_BYTES, Running, complaint_in},
};

pub struct Input {
    bytes: BufReader<Box<dyn Read>>,
    /// The editcap that converts the capture, if one does, and its standard error.
    converter: Option<(Running, File)>,
}

fn buffered(bytes: impl Read + 'static) -> BufReader<Box<dyn Read>> {
    BufReader::with_capacity(PIPE_BYTES, Box::new(bytes))
}

impl Input {
    /// A pcapng file is read as it is. editcap refuses some, such as those into which it has put secrets itself.
    pub fn open(editcap: &Path, capture: &Path) -> Result<Self> {
        if !captures::is_read_once(capture) {
            let mut bytes = buffered(File::open(capture)?);
            if block::starts_section(bytes.fill_buf()?) {
                return Ok(Self { bytes, converter: None });
            }
        }
        Self::convert(editcap, capture)
    }

    fn convert(editcap: &Path, capture: &Path) -> Result<Self> {
        let errors = tempfile::tempfile()?;
        let mut command = Command::new(editcap);
        command.env("LC_ALL", "C.UTF-8").args(["-F", "pcapng", "--"]).arg(capture).arg("-");
        command.stdin(if captures::is_standard_input(capture) { Stdio::inherit() } else { Stdio::null() });
        let child = command.stdout(Stdio::piped()).stderr(errors.try_clone()?).spawn();
        let mut running = Running(child.map_err(|error| {
            anyhow!(
                "cannot run {}: {error}. --merge needs it, and it comes with tshark",
                escape::path(editcap)
            )
        })?);
        let output = running.0.stdout.take().context("editcap has no output")?;
        Ok(Self { bytes: buffered(output), converter: Some((running, errors)) })
    }

    /// Reads the next block, and tells its kind. Gives `None` at the end.
    pub fn read(&mut self, block: &mut Block) -> Result<Option<Kind>> {
        match block.read(&mut self.bytes) {
            Ok(None) => self.finish().map(|()| None),
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                self.finish()?;
                bail!("the file is cut short in the middle of a packet")
            }
            read => Ok(read?),
        }
    }

    /// editcap may end with status 0 even where a capture breaks off, so any complaint counts.
    fn finish(&mut self) -> Result<()> {
        let Some((running, errors)) = &mut self.converter else { return Ok(()) };
        let status = running.0.wait()?;
        if let Some(complaint) = complaint_in(errors)? {
            bail!(complaint);
        }
        ensure!(status.success(), "editcap failed ({status})");
        Ok(())
    }
}
