//! HTTP/1 as a framing: bodies that are bundles, and those of a manager's REST interface.

use std::collections::VecDeque;

use dtnma_parser::link::stream::{Data, Head};
use httparse::{EMPTY_HEADER, Header, Request, Response, Status};

use crate::{
    frame::FrameId,
    links::found::{Reply, RequestId, Route},
};

const MAX_HEAD: usize = 16 << 10;
const MAX_HEADERS: usize = 64;
/// The most requests that wait for their responses.
const MAX_PIPELINED: usize = 64;
const LINE_END: &[u8] = b"\r\n";
const HEAD_END: &[u8] = b"\r\n\r\n";
const STATUS_LINE: &[u8] = b"HTTP/1.";
const OPENINGS: [&[u8]; 8] =
    [STATUS_LINE, b"GET ", b"POST ", b"PUT ", b"HEAD ", b"DELETE ", b"PATCH ", b"OPTIONS "];

pub(super) fn opens_message(bytes: &[u8]) -> bool {
    OPENINGS.iter().any(|opening| bytes.starts_with(opening))
}

pub(super) fn ends_head(bytes: &[u8]) -> bool {
    bytes.ends_with(HEAD_END)
}

/// The head of a message. A body in chunks is given as an empty first part, which [`chunk`] continues.
pub(super) fn message(bytes: &[u8]) -> Head {
    let window = &bytes[..bytes.len().min(MAX_HEAD)];
    let may_open = |opening: &&[u8]| opening.iter().zip(bytes).all(|(wanted, byte)| wanted == byte);
    if !OPENINGS.iter().any(may_open) {
        return Head::Invalid;
    }
    if memchr::memmem::find(window, HEAD_END).is_none() {
        return if bytes.len() < MAX_HEAD { Head::Incomplete } else { Head::Invalid };
    }
    let mut headers = [EMPTY_HEADER; MAX_HEADERS];
    let parsed = if bytes.starts_with(STATUS_LINE) {
        Response::new(&mut headers).parse(window)
    } else {
        Request::new(&mut headers).parse(window)
    };
    let Ok(Status::Complete(header)) = parsed else { return Head::Invalid };
    if value(&headers, "transfer-encoding").is_some_and(|coding| coding.eq_ignore_ascii_case("chunked")) {
        return Head::Data(Data { is_last: false, ..Data::whole(header, 0) });
    }
    match value(&headers, "content-length").map_or(Ok(0), str::parse) {
        // The answer to HEAD states a length and has no body.
        Ok(_) if bytes[header..].starts_with(STATUS_LINE) => Head::Data(Data::whole(header, 0)),
        Ok(length) => Head::Data(Data::whole(header, length)),
        Err(_) => Head::Invalid,
    }
}

fn value<'h>(headers: &[Header<'h>], name: &str) -> Option<&'h str> {
    let header = headers.iter().find(|header| header.name.eq_ignore_ascii_case(name))?;
    std::str::from_utf8(header.value).ok().map(str::trim)
}

/// The head of a chunk of a body.
pub(super) fn chunk(bytes: &[u8]) -> Head {
    const MAX_LINE: usize = 256;
    match httparse::parse_chunk_size(&bytes[..bytes.len().min(MAX_LINE)]) {
        Ok(Status::Complete((header, length))) => Head::Data(Data {
            header,
            length,
            trailer: LINE_END.len(),
            is_first: false,
            is_last: length == 0,
        }),
        Ok(Status::Partial) if bytes.len() < MAX_LINE => Head::Incomplete,
        _ => Head::Invalid,
    }
}

/// The requests of one connection that wait for their responses. Only a request's path names the agent.
#[derive(Debug, Default)]
pub(super) struct Routes {
    waiting: VecDeque<Option<Route>>,
    count: u64,
}

impl Routes {
    /// Takes in the head of a message. Returns its route, if its body is the ARIs of a REST interface.
    pub fn note(&mut self, head: &[u8], frame: FrameId, replies: &mut Vec<Reply>) -> Option<Route> {
        let mut words = head.splitn(3, |byte| *byte == b' ' || *byte == b'\r');
        let (first, second) = (words.next()?, std::str::from_utf8(words.next()?).unwrap_or_default());
        if first.starts_with(STATUS_LINE) {
            let status = second.parse().ok().filter(|status| *status >= 200)?;
            let route = self.waiting.pop_front()??;
            if !route.is_from_agent {
                replies.push(Reply { request: route.request, status });
            }
            return Some(route).filter(|route| route.is_from_agent && status == 200);
        }
        self.count += 1;
        let route = route(second, (frame, self.count));
        if self.waiting.len() == MAX_PIPELINED {
            self.waiting.pop_front();
        }
        self.waiting.push_back(route.clone());
        route.filter(|route| !route.is_from_agent)
    }

    /// After a hole, responses may have been missed, and only the latest request can still be trusted to be next.
    pub fn forget_all_but_the_latest(&mut self) {
        self.waiting.drain(..self.waiting.len().saturating_sub(1));
    }
}

/// Reads `.../agents/eid/AGENT/send` and `.../reports`. An agent may also be given by its position in a list.
fn route(target: &str, request: RequestId) -> Option<Route> {
    let path = target.split('?').next()?.trim_end_matches('/');
    let (way, rest) = path.split_once("/agents/")?.1.split_once('/')?;
    let (agent, action) = rest.rsplit_once('/')?;
    let agent = match way {
        "eid" => percent_encoding::percent_decode_str(agent).decode_utf8_lossy().escape_debug().to_string(),
        "idx" => format!("agent {}", agent.parse::<u32>().ok()?),
        _ => return None,
    };
    matches!(action, "send" | "reports").then(|| Route { agent, is_from_agent: action == "reports", request })
}
