//! The expected file: a line with the format's version and its writer's vocabulary, then a line for each AMP payload.

use std::{fmt, fs, io, path::Path};

use anyhow::{Context, Result, bail};
use dtnma_parser::adm::load::decode_text;
use dtnma_traffic::records::{PayloadRecord, SetRecord};
use serde::{Deserialize, Serialize};

use super::vocabulary::{self, Vocabulary};
use crate::{escape, inputs, output_file};

const FORMAT: u64 = 1;

/// Every release passes over the members that it does not know, so the header can grow within a format.
#[derive(Deserialize, Serialize)]
struct Header<V> {
    dtnma_check_format: u64,
    vocabulary: Option<V>,
}

pub struct Expected {
    /// What the release that wrote the file knew.
    pub vocabulary: Vocabulary,
    /// In the order of their frames.
    pub payloads: Vec<Payload>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Payload {
    pub frame: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub generation: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub src: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dst: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub identity: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub authenticity: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub duplicate_of: Option<u32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub experts: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub messages: Vec<Message>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Message {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub request_in: Option<u32>,
    pub text: String,
    /// Left out where no model names anything.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub named: Option<String>,
}

impl Message {
    pub fn named_text(&self) -> &str {
        self.named.as_ref().unwrap_or(&self.text)
    }
}

impl From<PayloadRecord> for Payload {
    fn from(record: PayloadRecord) -> Self {
        let PayloadRecord { frame, generation, src, dst, identity, authenticity, duplicate_of, .. } = record;
        let mut experts: Vec<_> = record.experts.into_iter().map(|expert| expert.name).collect();
        experts.sort();
        let messages = record.messages.into_iter().map(|SetRecord { request_in, text, named, .. }| Message {
            request_in,
            named: Some(named).filter(|named| *named != text),
            text,
        });
        let messages = messages.collect();
        Self { frame, generation, src, dst, identity, authenticity, duplicate_of, experts, messages }
    }
}

/// The file has this later format, so it is neither read nor replaced.
#[derive(Debug)]
pub struct Newer(u64);

impl fmt::Display for Newer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "the file has format {}, and this dtnma reads format {FORMAT}; install a newer dtnma",
            self.0
        )
    }
}

impl std::error::Error for Newer {}

/// What the file expects, unless there is no file.
pub fn read(path: &Path) -> Result<Option<Expected>> {
    inputs::record(path);
    read_for_update(path)
}

/// Like [`read`], but the file does not become an input, so it can be replaced.
pub fn read_for_update(path: &Path) -> Result<Option<Expected>> {
    let text = match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        bytes => decode_text(bytes?),
    };
    let mut json = serde_json::Deserializer::from_str(&text);
    // The vocabulary is read only once the format is known.
    let recorded = match Header::<serde_json::Value>::deserialize(&mut json) {
        Ok(Header { dtnma_check_format: FORMAT, vocabulary }) => vocabulary,
        Ok(Header { dtnma_check_format: format, .. }) if format > FORMAT => bail!(Newer(format)),
        _ => bail!(
            r#"the file does not start with {{"dtnma_check_format":{FORMAT}}}; --update writes it anew"#
        ),
    };
    let vocabulary = match recorded {
        Some(recorded) => {
            serde_json::from_value(recorded).context("the vocabulary in the first line is damaged")?
        }
        None => vocabulary::UNRECORDED.clone(),
    };
    let mut payloads: Vec<Payload> =
        json.into_iter().collect::<Result<_, _>>().context("the file is damaged")?;
    payloads.sort_by_key(|payload| payload.frame);
    payloads.iter_mut().for_each(|payload| payload.experts.sort());
    Ok(Some(Expected { vocabulary, payloads }))
}

pub fn write(path: &Path, payloads: &[Payload]) -> Result<()> {
    let header = Header { dtnma_check_format: FORMAT, vocabulary: Some(&*vocabulary::CURRENT) };
    let lines = [escape::json(&header)].into_iter().chain(payloads.iter().map(escape::json));
    output_file::write(path, lines.map(|line| line + "\n").collect::<String>().as_bytes())
}
