//! Writing several captures as the one pcapng that tshark reads.

use std::{
    collections::HashMap,
    io::{self, BufWriter, Read, Write},
    ops::ControlFlow,
    path::Path,
    process::{Command, Stdio},
};

use anyhow::{Result, anyhow, bail, ensure};
use dtnma_traffic::capture::{self, Packet};
use pcap_parser::{
    DecryptionSecretsBlock, EnhancedPacketBlock, InterfaceDescriptionBlock, Linktype, OptionCode,
    PcapNGOption, SecretsType, SectionHeaderBlock, ToVec,
};

use super::program::complaint_in;
use crate::{
    escape,
    reader::{
        merge::{self, Merged, Merger, Sources},
        source::{PIPE_BYTES, Source},
    },
};

/// Returns why captures could not be read to their end. If the output fails, tshark's own ending tells why.
pub fn write(sources: Sources<'_>, editcap: &Path, out: impl Write) -> Vec<anyhow::Error> {
    let mut merger = Merger::new(sources, |source| match merge::open(source) {
        Err(error) if merge::is_unknown_format(&error) => convert(source, editcap),
        opened => opened,
    });
    let mut writer = Writer { out: BufWriter::with_capacity(PIPE_BYTES, out), interfaces: HashMap::new() };
    if writer.write_section_header().is_ok() {
        let _ = merger.try_for_each(|Merged { packet, origin, .. }| {
            writer
                .write_packet(&packet, origin.capture)
                .map_or_else(ControlFlow::Break, ControlFlow::Continue)
        });
    }
    merger.failures
}

/// Has editcap turn a capture of another format into a pcapng.
fn convert<'s>(source: &'s Source<'_>, editcap: &Path) -> Result<capture::Reader<'s>> {
    ensure!(!source.is_stream(), "--merge takes only pcap and pcapng from a pipe");
    let (mut converted, mut errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let mut command = Command::new(editcap);
    command.env("LC_ALL", "C.UTF-8").args(["-F", "pcapng", "--"]).arg(&source.capture.path).arg("-");
    let status =
        command.stdin(Stdio::null()).stdout(converted.try_clone()?).stderr(errors.try_clone()?).status();
    let status = status.map_err(|error| {
        anyhow!(
            "cannot run {}: {error}. --merge needs it for this format, and it comes with tshark",
            escape::path(editcap)
        )
    })?;
    // editcap may end with status 0 even where a capture breaks off, so any complaint counts.
    let complaint =
        complaint_in(&mut errors)?.or((!status.success()).then(|| format!("editcap failed ({status})")));
    if let (0, Some(complaint)) = (converted.metadata()?.len(), &complaint) {
        bail!("{complaint}");
    }
    io::Seek::rewind(&mut converted)?;
    Ok(capture::Reader::new(converted.chain(Ending(complaint)))?)
}

/// The end of what editcap wrote, with its complaint if it had one.
struct Ending(Option<String>);

impl Read for Ending {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), |complaint| Err(io::Error::other(complaint)))
    }
}

struct Writer<W> {
    out: W,
    /// The number of the interface for each capture and link type.
    interfaces: HashMap<(u32, u16), u32>,
}

// `to_vec` fills in each block's type and lengths.
impl<W: Write> Writer<W> {
    fn write_block(&mut self, mut block: impl ToVec) -> io::Result<()> {
        self.out.write_all(&block.to_vec().map_err(io::Error::other)?)
    }

    fn write_section_header(&mut self) -> io::Result<()> {
        self.write_block(SectionHeaderBlock {
            block_type: 0,
            block_len1: 0,
            bom: 0,
            major_version: 1,
            minor_version: 0,
            section_len: -1,
            options: Vec::new(),
            block_len2: 0,
        })
    }

    /// The plugin tells by an interface's name which capture a frame is from.
    fn interface(&mut self, capture: u32, link_type: u16) -> io::Result<u32> {
        const IF_NAME: OptionCode = OptionCode(2);
        if let Some(number) = self.interfaces.get(&(capture, link_type)) {
            return Ok(*number);
        }
        let name = format!("dtnma-capture-{capture}");
        self.write_block(InterfaceDescriptionBlock {
            block_type: 0,
            block_len1: 0,
            linktype: Linktype(link_type.into()),
            reserved: 0,
            snaplen: 0,
            options: vec![PcapNGOption {
                code: IF_NAME,
                len: name.len() as u16,
                value: name.into_bytes().into(),
            }],
            block_len2: 0,
            if_tsresol: 9,
            if_tsoffset: 0,
        })?;
        let number = self.interfaces.len() as u32;
        self.interfaces.insert((capture, link_type), number);
        Ok(number)
    }

    fn write_packet(&mut self, packet: &Packet<'_>, capture: u32) -> io::Result<()> {
        let if_id = self.interface(capture, packet.link_type)?;
        for (kind, secrets) in packet.secrets {
            self.write_block(DecryptionSecretsBlock {
                block_type: 0,
                block_len1: 0,
                secrets_type: SecretsType(*kind),
                secrets_len: secrets.len() as u32,
                data: secrets,
                options: Vec::new(),
                block_len2: 0,
            })?;
        }
        let time = packet.frame.time;
        let nanos = (time.seconds().max(0) as u64)
            .saturating_mul(1_000_000_000)
            .saturating_add(time.subsec_nanos().into());
        self.write_block(EnhancedPacketBlock {
            block_type: 0,
            block_len1: 0,
            if_id,
            ts_high: (nanos >> 32) as u32,
            ts_low: nanos as u32,
            caplen: packet.data.len() as u32,
            origlen: (packet.data.len() + packet.missing) as u32,
            data: packet.data,
            options: Vec::new(),
            block_len2: 0,
        })
    }
}
