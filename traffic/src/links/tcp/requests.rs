//! The requests to a manager's REST interface on one connection. Only a request's path names the agent.

use std::collections::VecDeque;

use super::http::STATUS_LINE;
use crate::{
    frame::FrameId,
    links::found::{Reply, RequestId, Route},
};

/// The most requests that wait for their responses.
const MAX_PIPELINED: usize = 64;

/// What the body of an HTTP message is.
#[derive(Debug, Default)]
pub(super) enum Purpose {
    /// ARIs to or from an agent.
    Rest(Route),
    /// The answer to a request that the capture lacks.
    Orphan,
    /// A bundle, or nothing of ours.
    #[default]
    Other,
}

#[derive(Debug, Default)]
pub(super) struct Requests {
    waiting: VecDeque<Option<Route>>,
    count: u64,
    /// Whether any was a command or asked for reports.
    pub has_rest: bool,
}

impl Requests {
    /// Takes in the head of a request or a response.
    pub fn note(&mut self, head: &[u8], frame: FrameId, replies: &mut Vec<Reply>) -> Purpose {
        let second_word = head.split(|byte| matches!(byte, b' ' | b'\r')).nth(1).unwrap_or_default();
        let second_word = std::str::from_utf8(second_word).unwrap_or_default();
        if head.starts_with(STATUS_LINE) {
            return self.note_response(second_word.parse().unwrap_or(0), replies);
        }
        self.count += 1;
        let route = route(second_word, (frame, self.count));
        self.has_rest |= route.is_some();
        if self.waiting.len() == MAX_PIPELINED {
            self.waiting.pop_front();
        }
        self.waiting.push_back(route.clone());
        route.filter(|route| !route.is_from_agent).map_or(Purpose::Other, Purpose::Rest)
    }

    fn note_response(&mut self, status: u16, replies: &mut Vec<Reply>) -> Purpose {
        // An interim response is followed by the final one (RFC 9110, 15.2).
        if status < 200 {
            return Purpose::Other;
        }
        match self.waiting.pop_front() {
            None => Purpose::Orphan,
            Some(Some(route)) if !route.is_from_agent => {
                replies.push(Reply { request: route.request, status });
                Purpose::Other
            }
            Some(Some(route)) if status == 200 => Purpose::Rest(route),
            Some(_) => Purpose::Other,
        }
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

/// Whether a body starts with an RPTSET, as CBOR, as hex or as text.
pub(super) fn opens_reports(body: &[u8]) -> bool {
    let openings: [&[u8]; 4] = [&[0x82, 21], b"0x8215", b"8215", b"ari:/RPTSET/"];
    openings
        .iter()
        .any(|opening| body.get(..opening.len()).is_some_and(|own| own.eq_ignore_ascii_case(opening)))
}
