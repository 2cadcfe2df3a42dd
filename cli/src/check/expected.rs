//! The expected file: a line with the format's version, then a line for each AMP payload.

use std::{
    fmt,
    fs::{self, Permissions},
    io::{self, BufWriter, Write},
    os::unix::fs::PermissionsExt,
    path::Path,
};

use anyhow::{Context, Result, bail};
use dtnma_parser::adm::load::decode_text;
use serde::{Deserialize, Serialize};

use crate::escape;

const FORMAT: u64 = 1;

#[derive(Deserialize, Serialize)]
struct Header {
    dtnma_check_format: u64,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Payload {
    pub frame: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    generation: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    src: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    dst: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    identity: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    authenticity: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    duplicate_of: Option<u32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    experts: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub messages: Vec<Message>,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Message {
    #[serde(skip_serializing_if = "Option::is_none")]
    request_in: Option<u32>,
    pub text: String,
    /// Left out where no model names anything.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub named: Option<String>,
}

/// A line of `-z dtnma,messages`. Unlike the expected file's, it may gain members, and its wording may change.
#[derive(Deserialize)]
pub struct Dissected {
    pub frame: u32,
    generation: Option<String>,
    src: Option<String>,
    dst: Option<String>,
    identity: Option<String>,
    authenticity: Option<String>,
    duplicate_of: Option<u32>,
    pub experts: Vec<Expert>,
    messages: Vec<DissectedMessage>,
}

#[derive(Deserialize)]
pub struct Expert {
    pub name: String,
    pub why: String,
}

#[derive(Deserialize)]
struct DissectedMessage {
    request_in: Option<u32>,
    text: String,
    named: String,
}

impl Dissected {
    pub fn into_expected(self) -> Payload {
        let Self { frame, generation, src, dst, identity, authenticity, duplicate_of, experts, messages } =
            self;
        let mut experts: Vec<_> = experts.into_iter().map(|expert| expert.name).collect();
        experts.sort();
        let messages = messages.into_iter().map(|DissectedMessage { request_in, text, named }| Message {
            request_in,
            named: Some(named).filter(|named| *named != text),
            text,
        });
        let messages = messages.collect();
        Payload { frame, generation, src, dst, identity, authenticity, duplicate_of, experts, messages }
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

/// The payloads, unless there is no file.
pub fn read(path: &Path) -> Result<Option<Vec<Payload>>> {
    let text = match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        bytes => decode_text(bytes?),
    };
    let mut json = serde_json::Deserializer::from_str(&text);
    match Header::deserialize(&mut json).map(|header| header.dtnma_check_format) {
        Ok(FORMAT) => {}
        Ok(format) if format > FORMAT => bail!(Newer(format)),
        _ => bail!(
            r#"the file does not start with {{"dtnma_check_format":{FORMAT}}}; --update writes it anew"#
        ),
    }
    let mut payloads: Vec<Payload> =
        json.into_iter().collect::<Result<_, _>>().context("the file is damaged")?;
    payloads.sort_by_key(|payload| payload.frame);
    payloads.iter_mut().for_each(|payload| payload.experts.sort());
    Ok(Some(payloads))
}

/// Replaces the file in one step, so that an interruption leaves the old one whole.
pub fn write(path: &Path, payloads: &[Payload]) -> Result<()> {
    let folder = std::path::absolute(path)?.with_file_name("");
    let file = tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
    let mut out = BufWriter::new(file.as_file());
    writeln!(out, "{}", escape::json(&Header { dtnma_check_format: FORMAT }))?;
    payloads.iter().try_for_each(|payload| writeln!(out, "{}", escape::json(payload)))?;
    out.flush()?;
    drop(out);
    file.persist(path)?;
    Ok(())
}
