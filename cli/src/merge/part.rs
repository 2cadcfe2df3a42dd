//! One capture of a merged recording. editcap turns it into pcapng, whatever its format and compression.

use std::{
    fs::File,
    io::{self, BufReader, Write},
    path::Path,
    process::{ChildStdout, Command, Stdio},
};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::block::{Block, Clock, Kind, Nanos};
use crate::{
    captures, escape,
    tshark::{PIPE_BYTES, Running, complaint_in},
};

struct Interface {
    clock: Clock,
    /// Its number in the merged capture, once it has been written there.
    merged: Option<u32>,
}

/// A block that is no frame, and waits to be written before the next one.
enum Preamble {
    /// With its position among the part's interfaces.
    Interface(Block, usize),
    Secrets(Block),
}

pub struct Part {
    editcap: Running,
    input: BufReader<ChildStdout>,
    errors: File,
    interfaces: Vec<Interface>,
    /// The position among those of the current section's interface 0.
    section_start: usize,
    preambles: Vec<Preamble>,
    /// The frame in hand, and the position of its interface if it has one.
    block: Block,
    interface: Option<usize>,
    pub frame: u32,
    /// A frame that has no time of its own has that of the one before.
    pub time: Nanos,
}

impl Part {
    /// No frame is in hand until [`Self::advance`].
    pub fn open(editcap: &Path, capture: &Path) -> Result<Self> {
        let errors = tempfile::tempfile()?;
        let mut command = Command::new(editcap);
        command.env("LC_ALL", "C.UTF-8").args(["-F", "pcapng", "--"]).arg(capture).arg("-");
        command.stdin(if captures::is_standard_input(capture) { Stdio::inherit() } else { Stdio::null() });
        let child = command.stdout(Stdio::piped()).stderr(errors.try_clone()?).spawn();
        let mut editcap = Running(child.map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => anyhow!(
                "--merge needs editcap, which comes with tshark, and it is neither beside tshark nor on the path"
            ),
            _ => anyhow!("cannot run {}: {error}", escape::path(editcap)),
        })?);
        let output = editcap.0.stdout.take().context("editcap has no output")?;
        Ok(Self {
            editcap,
            input: BufReader::with_capacity(PIPE_BYTES, output),
            errors,
            interfaces: Vec::new(),
            section_start: 0,
            preambles: Vec::new(),
            block: Block::default(),
            interface: None,
            frame: 0,
            time: 0,
        })
    }

    /// Takes the next frame in hand, and returns whether there is one.
    pub fn advance(&mut self) -> Result<bool> {
        loop {
            let kind = match self.block.read(&mut self.input) {
                Ok(Some(kind)) => kind,
                Ok(None) => return self.finish().map(|()| false),
                // editcap has died, and its own words tell why.
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    return self.finish().and(Err(error.into()));
                }
                Err(error) => return Err(error.into()),
            };
            match kind {
                Kind::Section => self.section_start = self.interfaces.len(),
                Kind::Interface(clock) => {
                    let block = std::mem::take(&mut self.block);
                    self.preambles.push(Preamble::Interface(block, self.interfaces.len()));
                    self.interfaces.push(Interface { clock, merged: None });
                }
                Kind::Secrets => self.preambles.push(Preamble::Secrets(std::mem::take(&mut self.block))),
                Kind::Needless => {}
                Kind::Packet { interface, ticks } => {
                    let position = self.section_start + interface as usize;
                    let interface = self.interfaces.get(position).context("a frame has no interface")?;
                    self.time = interface.clock.time(ticks);
                    self.interface = Some(position);
                    break;
                }
                Kind::OtherFrame => {
                    self.interface = None;
                    break;
                }
            }
        }
        self.frame += 1;
        Ok(true)
    }

    /// editcap ends with status 0 even where a capture breaks off, so any complaint counts.
    fn finish(&mut self) -> Result<()> {
        let status = self.editcap.0.wait()?;
        if let Some(complaint) = complaint_in(&mut self.errors)? {
            bail!(complaint);
        }
        ensure!(status.success(), "editcap failed ({status})");
        Ok(())
    }

    /// Writes the frame in hand. `interfaces` counts those that the merged capture has.
    pub fn write_frame(&mut self, out: &mut impl Write, interfaces: &mut u32) -> io::Result<()> {
        for preamble in self.preambles.drain(..) {
            match preamble {
                Preamble::Interface(block, position) => {
                    block.write(out)?;
                    self.interfaces[position].merged = Some(*interfaces);
                    *interfaces += 1;
                }
                Preamble::Secrets(block) => block.write(out)?,
            }
        }
        if let Some(merged) = self.interface.and_then(|position| self.interfaces[position].merged) {
            self.block.set_interface(merged);
        }
        self.block.write(out)
    }
}
