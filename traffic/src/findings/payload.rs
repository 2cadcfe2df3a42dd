//! The findings that a payload shows by itself, whatever else the capture holds.

use dtnma_parser::{Dialect, Role, Span, Tree, View, adm::Meanings, bpsec::Status};

use super::{
    carrier::{Standard, find_in_envelope, find_in_verdict},
    content::find_in_nodes,
    finding::{Findings, Place},
    problem::Problem,
};
use crate::{
    bundles::{Envelope, Unreadable},
    input::Flaw,
};

/// What the first pass decided of a payload, as far as its findings depend on that.
#[derive(Clone, Copy)]
pub(crate) struct Decided {
    pub dialect: Option<Dialect>,
    /// Whether it is known to be AMP, whatever it holds.
    pub is_amp: bool,
    /// Whether its source had a key by then, or had sent protected AMP.
    pub is_protection_expected: bool,
}

/// Whether no security operation covers the payload of a BPv7 bundle.
pub(crate) fn is_unprotected(envelope: &Envelope<'_>) -> bool {
    envelope
        .verdict
        .as_ref()
        .is_some_and(|verdict| verdict.payload() == Status::None && !verdict.has_encrypted_bib)
}

/// `meanings_of` gives the names of a top-level node.
pub(crate) fn find_in_payload<'m>(
    decided: Decided,
    envelope: &Envelope<'_>,
    tree: &Tree<'_, '_>,
    meanings_of: impl Fn(View<'_, '_>) -> &'m Meanings<'m>,
) -> Findings {
    let standard = match decided.dialect {
        None if envelope.unreadable == Some(Unreadable::Encrypted) && !decided.is_amp => Standard::MayBeOther,
        Some(dialect) if dialect != Dialect::Ietf => Standard::Older,
        _ => Standard::Todays,
    };
    let mut findings = Findings::default();
    find_in_envelope(&mut findings, envelope);
    find_in_verdict(&mut findings, envelope, standard);
    if decided.is_protection_expected && is_unprotected(envelope) {
        let message = "BPSec does not cover this payload, although its source has a key or has sent protected AMP. \
            It may be forged, or its protection may have been taken off";
        let span = if envelope.is_reassembled { Span::default() } else { envelope.own_payload };
        findings.add(Problem::BpsecMissing, Place::Security, span, message);
    }
    if let Some(identity) = tree.root(Role::Identity).filter(|_| envelope.header.is_some()) {
        let place = Place::Node(identity.index());
        findings.add(Problem::Nonconformant, place, identity.span(), Flaw::IdentityInBundle.text());
    }
    let has_faults = tree.faults().next().is_some();
    let cut_at = envelope.is_cut_short.then(|| envelope.content().len());
    for root in tree.roots() {
        let meanings = meanings_of(root);
        if has_faults || meanings.has_remarks() {
            find_in_nodes(&mut findings, root, meanings, cut_at);
        }
    }
    findings
}
