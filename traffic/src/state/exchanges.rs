//! The requests and the responses of a capture, with the controls that they name.

use std::{collections::HashMap, ops::Range};

use dtnma_parser::adm::agent::{Handler, Wait};

use super::ids::{NodeRef, RequestId, ResponseId};
use crate::store::Fingerprint;

/// A nonce that is not null.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Nonce {
    Number(u64),
    /// The hash of a byte string, which is also the key of its label.
    Bytes(Fingerprint),
}

/// What a report's source has in common with the control that it reports on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ControlHash {
    /// The hash of the control and all its parameters.
    pub exact: u32,
    /// The hash of the control and the object that it acts on. An agent may write other parameters in its own way.
    pub loose: u32,
}

/// A control that a request may run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Control {
    pub hash: ControlHash,
    /// The position of the target that holds it. The greatest stands for all later ones too.
    pub target: u16,
    /// Whether it is inside a macro or another control. Otherwise a report on it is due.
    pub is_nested: bool,
    pub handler: Handler,
    /// Whether it is `exec-deadline`.
    pub is_deadline: bool,
}

/// What a request may run besides the controls that it names.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct OpaqueTargets {
    /// It runs a macro by reference, or a target cannot be read.
    pub has_macro: bool,
    /// The strongest handler around such a macro.
    pub macro_handler: Handler,
    /// No model says what one of its controls does.
    pub has_unknown_control: bool,
}

/// A set or a message that goes to an agent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub set: NodeRef,
    /// Without one, no answer is due.
    pub nonce: Option<Nonce>,
    /// Whether it is an EXECSET. The older generations' requests have no outcome.
    pub is_exec_set: bool,
    /// The hash of its targets, which is also the key of their label.
    pub targets: Fingerprint,
    pub opaque: OpaqueTargets,
    /// Where its controls start. They are in the order of their exact hashes.
    pub first_control: u32,
}

/// An RPTSET with a nonce.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Response {
    pub set: NodeRef,
    pub nonce: Nonce,
    /// The time of its earliest report, by the agent's clock, in nanoseconds.
    pub earliest_report: Option<i64>,
    /// Whether all of it could be read.
    pub is_whole: bool,
    pub first_report: u32,
}

/// A report of a response that is on a control, or that tells of a failure.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ControlReport {
    /// There is none for a macro that could not be run.
    pub control: Option<ControlHash>,
    pub node: u32,
    pub is_failure: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Exchanges {
    pub requests: Vec<Request>,
    pub responses: Vec<Response>,
    pub controls: Vec<Control>,
    pub reports: Vec<ControlReport>,
    /// The waits of the few requests that have one.
    pub waits: HashMap<RequestId, Wait>,
}

impl Exchanges {
    pub fn request(&self, id: RequestId) -> &Request {
        &self.requests[id.index()]
    }

    pub fn response(&self, id: ResponseId) -> &Response {
        &self.responses[id.index()]
    }

    pub fn request_ids(&self) -> impl Iterator<Item = RequestId> + use<> {
        (0..self.requests.len()).map(RequestId::at)
    }

    pub fn response_ids(&self) -> impl Iterator<Item = ResponseId> + use<> {
        (0..self.responses.len()).map(ResponseId::at)
    }

    /// Where a request's controls are among all.
    pub fn controls_of(&self, id: RequestId) -> Range<usize> {
        let next = self.requests.get(id.index() + 1);
        self.request(id).first_control as usize
            ..next.map_or(self.controls.len(), |next| next.first_control as usize)
    }

    pub fn reports_of(&self, id: ResponseId) -> &[ControlReport] {
        let end =
            self.responses.get(id.index() + 1).map_or(self.reports.len(), |next| next.first_report as usize);
        &self.reports[self.response(id).first_report as usize..end]
    }

    pub fn wait(&self, id: RequestId) -> Wait {
        self.waits.get(&id).copied().unwrap_or(Wait::NONE)
    }
}
