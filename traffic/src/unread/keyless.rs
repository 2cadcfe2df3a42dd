//! The encrypted payloads that have no key, and of which nothing says that they are AMP.
//!
//! They are not in the log of payloads, so that no listing, count or verdict has them.

use std::sync::Arc;

use dtnma_parser::Span;

use crate::{
    findings::{Finding, no_key_finding},
    frame::FrameId,
    state::InputId,
    store::{Fingerprint, FingerprintMap},
};

#[derive(Debug)]
pub(crate) struct Keyless {
    frame: FrameId,
    pub input_id: InputId,
    /// Where the ciphertext is in the input. It is empty if that was gathered from several frames.
    span: Span,
    message: Arc<str>,
}

impl Keyless {
    pub fn finding(&self) -> Finding {
        no_key_finding(self.span, self.message.to_string())
    }
}

/// What a later pass needs to mark them again, in the order of their frames.
#[derive(Debug, Default)]
pub(crate) struct KeylessPayloads {
    all: Vec<Keyless>,
    /// All the payloads of one security source share a message.
    messages: FingerprintMap<Arc<str>>,
}

impl KeylessPayloads {
    pub fn add(&mut self, frame: FrameId, input_id: InputId, finding: &Finding) {
        let text: &str = &finding.message;
        let message = self.messages.entry(Fingerprint::of(text)).or_insert_with(|| text.into()).clone();
        self.all.push(Keyless { frame, input_id, span: finding.span, message });
    }

    pub fn in_frame(&self, frame: FrameId) -> &[Keyless] {
        let first = self.all.partition_point(|payload| payload.frame < frame);
        let end = self.all.partition_point(|payload| payload.frame <= frame);
        &self.all[first..end]
    }
}
