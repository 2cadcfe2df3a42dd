//! One capture of a merged recording, a frame at a time.

use std::io::{self, Write};

use anyhow::{Context, Result};

use super::{
    block::{Block, Clock, Kind, Nanos},
    input::Input,
};

struct Interface {
    clock: Clock,
    /// Its number in the merged capture, once it has been written there.
    merged: u32,
}

/// A block that is no frame, and waits to be written before the next one.
enum Preamble {
    /// With its position among the part's interfaces.
    Interface(Block, usize),
    Secrets(Block),
}

pub struct Part {
    input: Input,
    interfaces: Vec<Interface>,
    /// The position among those of the current section's interface 0.
    section_start: usize,
    preambles: Vec<Preamble>,
    /// The packet in hand, the position of its interface, its frame number and its time.
    block: Block,
    interface: usize,
    pub frame: u32,
    pub time: Nanos,
}

impl Part {
    /// No packet is in hand until [`Self::advance`].
    pub fn new(input: Input) -> Self {
        Self {
            input,
            interfaces: Vec::new(),
            section_start: 0,
            preambles: Vec::new(),
            block: Block::default(),
            interface: 0,
            frame: 0,
            time: 0,
        }
    }

    /// Takes the next packet in hand, and returns whether there is one.
    pub fn advance(&mut self) -> Result<bool> {
        while let Some(kind) = self.input.read(&mut self.block)? {
            match kind {
                Kind::Section => self.section_start = self.interfaces.len(),
                Kind::Interface(clock) => {
                    let block = std::mem::take(&mut self.block);
                    self.preambles.push(Preamble::Interface(block, self.interfaces.len()));
                    self.interfaces.push(Interface { clock, merged: 0 });
                }
                Kind::Secrets => self.preambles.push(Preamble::Secrets(std::mem::take(&mut self.block))),
                Kind::Needless => {}
                Kind::OtherFrame => self.frame += 1,
                Kind::Packet { interface, ticks } => {
                    self.frame += 1;
                    self.interface = self.section_start + interface as usize;
                    let interface =
                        self.interfaces.get(self.interface).context("a packet has no interface")?;
                    self.time = interface.clock.time(ticks);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Writes the packet in hand. `interfaces` counts those that the merged capture has.
    pub fn write_frame(&mut self, out: &mut impl Write, interfaces: &mut u32) -> io::Result<()> {
        for preamble in self.preambles.drain(..) {
            match preamble {
                Preamble::Interface(block, position) => {
                    block.write(out)?;
                    self.interfaces[position].merged = *interfaces;
                    *interfaces += 1;
                }
                Preamble::Secrets(block) => block.write(out)?,
            }
        }
        self.block.set_interface(self.interfaces[self.interface].merged);
        self.block.write(out)
    }
}
