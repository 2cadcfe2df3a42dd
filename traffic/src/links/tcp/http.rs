//! HTTP/1 as a framing (RFC 9112).

use dtnma_parser::link::stream::{Data, Head};
use httparse::{EMPTY_HEADER, Header, Request, Response, Status};

const MAX_HEAD: usize = 16 << 10;
const MAX_HEADERS: usize = 64;
const LINE_END: &[u8] = b"\r\n";
const HEAD_END: &[u8] = b"\r\n\r\n";
pub(super) const STATUS_LINE: &[u8] = b"HTTP/1.";
const OPENINGS: [&[u8]; 8] =
    [STATUS_LINE, b"GET ", b"POST ", b"PUT ", b"HEAD ", b"DELETE ", b"PATCH ", b"OPTIONS "];

pub(super) fn opens_message(bytes: &[u8]) -> bool {
    OPENINGS.iter().any(|opening| bytes.starts_with(opening))
}

pub(super) fn ends_head(bytes: &[u8]) -> bool {
    bytes.ends_with(HEAD_END)
}

/// What ends a body (RFC 9112, 6.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Body {
    Length(u64),
    Chunked,
    UntilClose,
}

/// The start line and the header fields of a message.
#[derive(Clone, Copy, Debug)]
pub(super) struct Message {
    pub length: usize,
    pub body: Body,
    /// Whether the body has a coding other than chunks.
    pub is_compressed: bool,
}

impl Message {
    /// Reads a head that has come whole.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let (window, mut headers) = (&bytes[..bytes.len().min(MAX_HEAD)], [EMPTY_HEADER; MAX_HEADERS]);
        let (parsed, status) = if bytes.starts_with(STATUS_LINE) {
            let mut response = Response::new(&mut headers);
            (response.parse(window), response.code)
        } else {
            (Request::new(&mut headers).parse(window), None)
        };
        let Ok(Status::Complete(length)) = parsed else { return None };
        let last_coding = values(&headers, "transfer-encoding").last();
        let body = match values(&headers, "content-length").next() {
            _ if matches!(status, Some(100..200 | 204 | 304)) => Body::Length(0),
            // The answer to HEAD describes a body and has none.
            _ if bytes[length..].starts_with(STATUS_LINE) => Body::Length(0),
            _ if last_coding.is_some_and(|coding| coding.eq_ignore_ascii_case("chunked")) => Body::Chunked,
            Some(length) => Body::Length(length.parse().ok()?),
            None if status.is_some() => Body::UntilClose,
            None => Body::Length(0),
        };
        let is_plain =
            |coding: &str| ["", "identity", "chunked"].iter().any(|plain| coding.eq_ignore_ascii_case(plain));
        let mut codings = values(&headers, "transfer-encoding").chain(values(&headers, "content-encoding"));
        Some(Self { length, body, is_compressed: !codings.all(is_plain) })
    }
}

/// The members of a field that is a list (RFC 9110, 5.6.1).
fn values<'h>(headers: &'h [Header<'h>], name: &'h str) -> impl Iterator<Item = &'h str> {
    let named = headers.iter().filter(move |header| header.name.eq_ignore_ascii_case(name));
    named.flat_map(|header| std::str::from_utf8(header.value).unwrap_or("?").split(',')).map(str::trim)
}

/// The head of a message. A body of no stated length is given as an empty first part.
pub(super) fn message(bytes: &[u8]) -> Head {
    let may_open = |opening: &&[u8]| opening.iter().zip(bytes).all(|(wanted, byte)| wanted == byte);
    if !OPENINGS.iter().any(may_open) {
        return Head::Invalid;
    }
    if let Err(head) = end_of_fields(bytes) {
        return head;
    }
    match Message::parse(bytes) {
        Some(Message { length, body: Body::Length(body), .. }) => Head::Data(Data::whole(length, body)),
        Some(Message { length, .. }) => Head::Data(Data { is_last: false, ..Data::whole(length, 0) }),
        None => Head::Invalid,
    }
}

/// The position after the first empty line.
fn end_of_fields(bytes: &[u8]) -> Result<usize, Head> {
    match memchr::memmem::find(&bytes[..bytes.len().min(MAX_HEAD)], HEAD_END) {
        Some(position) => Ok(position + HEAD_END.len()),
        None if bytes.len() < MAX_HEAD => Err(Head::Incomplete),
        None => Err(Head::Invalid),
    }
}

/// The head of a chunk of a body. The last chunk includes the trailer section (RFC 9112, 7.1).
pub(super) fn chunk(bytes: &[u8]) -> Head {
    const MAX_LINE: usize = 256;
    match httparse::parse_chunk_size(&bytes[..bytes.len().min(MAX_LINE)]) {
        Ok(Status::Complete((_, 0))) => end_of_fields(bytes)
            .map_or_else(|head| head, |end| Head::Data(Data { is_first: false, ..Data::whole(end, 0) })),
        Ok(Status::Complete((header, length))) => {
            Head::Data(Data { header, length, trailer: LINE_END.len(), is_first: false, is_last: false })
        }
        Ok(Status::Partial) if bytes.len() < MAX_LINE => Head::Incomplete,
        _ => Head::Invalid,
    }
}

/// All that has come of a body that ends with its connection.
pub(super) fn until_close(bytes: &[u8]) -> Head {
    if bytes.is_empty() {
        return Head::Incomplete;
    }
    Head::Data(Data { is_first: false, is_last: false, ..Data::whole(0, bytes.len() as u64) })
}
