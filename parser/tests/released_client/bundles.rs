//! Bundles and their security.

#![allow(dead_code, reason = "compiling is the test")]
#![allow(clippy::type_complexity, reason = "signatures are spelled out")]

use std::{
    borrow::Cow,
    error::Error,
    fmt::{Debug, Display},
    hash::Hash,
    str::FromStr,
};

use dtnma_parser::{
    Fault, Span, Str, Time, Value,
    bpsec::{self, KeyError, KeyUse, Keyring, Operation, Outcome, Reason, Service, Status, Verdict},
    bundle::{self, Block, Bundle, Endpoint, Fragment, Header, Pairs, SecurityBlock, v6},
};

use crate::{Plain, yields, yields_again};

fn endpoints<'a>(number: u64, text: Str<'a>, encoded: &'a [u8]) {
    typed! {
        Endpoint::None => Endpoint<'a>;
        Endpoint::Ipn { allocator: Some(number), node: number, service: number } => Endpoint<'a>;
        Endpoint::Uri { scheme: text, rest: text } => Endpoint<'a>;
        Endpoint::Other { scheme: number, encoded } => Endpoint<'a>;
        Endpoint::from_uri => fn(&'a str) -> Option<Endpoint<'a>>;
        Endpoint::canonical => fn(Endpoint<'a>) -> Endpoint<'a>;
        Endpoint::service => fn(Endpoint<'a>) -> Option<u64>;
        Endpoint::is_on_node_of => fn(Endpoint<'a>, Endpoint<'_>) -> bool;
        Fragment { offset: number, total: number } => Fragment;
    }
}

fn bundles<'a>(bundle: Bundle<'a>, header: Header<'a>, block: Block<'a>, old: v6::Bundle<'a>) {
    typed! {
        (header.version, header.source, header.destination) => (u8, Endpoint<'a>, Endpoint<'a>);
        (header.created, header.sequence) => (Option<Time>, u64);
        (header.fragment, header.is_administrative) => (Option<Fragment>, bool);
        Bundle::parse => fn(&'a [u8]) -> Result<Bundle<'a>, Fault>;
        Bundle::with_primary_at => fn(&'a [u8], usize) -> Result<Bundle<'a>, Fault>;
        [bundle.header, old.header] => [Header<'a>; 2];
        [bundle.primary, bundle.source_span, bundle.destination_span] => [Span; 3];
        [bundle.bytes(bundle.primary), block.data, old.payload] => [&'a [u8]; 3];
        bundle.payload() => Option<Block<'a>>;
        bundle.unfragmented_primary() => Vec<u8>;
        bundle::reassemble(block.data, [block.data], block.flags, block.data) => Vec<u8>;
        [block.type_code, block.number, block.flags, Block::PAYLOAD, Block::BIB, Block::BCB] => [u64; 6];
        [block.is_cut_short, block.is_security(), old.is_cut_short] => [bool; 3];
        [block.data_span, block.span, old.payload_span, old.span] => [Span; 4];
        v6::Bundle::parse_at => fn(&'a [u8], usize) -> Result<v6::Bundle<'a>, Fault>;
    }
    yields_again::<Result<Block<'a>, Fault>>(bundle.blocks());
}

fn security_blocks<'a>(block: SecurityBlock<'a>, pairs: Pairs<'a>) {
    typed! {
        SecurityBlock::parse => fn(&'a [u8]) -> Result<SecurityBlock<'a>, Fault>;
        (block.context, block.source) => (i64, Endpoint<'a>);
        [block.parameters(), block.results(0_usize)] => [Result<Pairs<'a>, Fault>; 2];
        Pairs::get => fn(Pairs<'a>, i64) -> Option<Value<'a>>;
    }
    yields::<u64>(block.targets());
    yields::<(i64, Value<'a>)>(pairs.iter());
}

fn keys(key_use: KeyUse) {
    let (KeyUse::Bib | KeyUse::Bcb | KeyUse::Any) = key_use;
    variants!(KeyError: Source Use Empty OddLength);
    typed! {
        [KeyError::NotHex, KeyError::AesLength] => [fn(usize) -> KeyError; 2];
        Keyring::add => fn(&mut Keyring, &str, KeyUse, &str) -> Result<(), KeyError>;
    }
}

fn verdicts<'a>(bundle: &Bundle<'a>, keys: &Keyring, verdict: &Verdict<'a>, operation: &Operation) {
    let (Status::None | Status::Partial | Status::Unverified | Status::Verified | Status::Failed) =
        verdict.status();
    let (Service::Integrity | Service::Confidentiality) = operation.service;
    variants!(Reason:
        NoKey UnknownContext UnknownVariant NullCipher MissingFragment CutShort MissingTarget TargetEncrypted
        Malformed WrongWrappingKey Mismatch
    );
    variants!(Outcome: Verified VerifiedAsIon VerifiedRenumbered);
    typed! {
        [Outcome::Unverified, Outcome::Failed] => [fn(Reason) -> Outcome; 2];
        bpsec::assess(bundle, keys) => Verdict<'a>;
        bpsec::MAX_OPERATIONS => usize;
        (&verdict.operations, &verdict.plaintext) => (&Vec<Operation>, &Option<Cow<'a, [u8]>>);
        [verdict.is_encrypted, verdict.has_encrypted_bib, verdict.has_too_many] => [bool; 3];
        verdict.unreadable => Option<Span>;
        [verdict.primary(), verdict.payload()] => [Status; 2];
        (operation.context, operation.algorithm, &operation.source) => (i64, Option<&'static str>, &String);
        [operation.is_from_gateway, operation.targets_payload, operation.covers_primary] => [bool; 3];
        (operation.target, operation.span, operation.outcome) => (u64, Span, Outcome);
    }
    yields_again::<&Operation>(verdict.relevant());
}

const fn constants(operation: &Operation) -> (&'static str, Option<Reason>) {
    (operation.status().name(), operation.reason())
}

fn traits() {
    implements! {
        Endpoint<'_> => [Plain + Hash + Display];
        Fragment, Header<'_>, Status => [Plain + Hash];
        Block<'_>, v6::Bundle<'_>, Reason, Outcome => [Plain];
        Bundle<'_>, SecurityBlock<'_>, Pairs<'_> => [Copy + Debug + Send + Sync];
        Service => [Plain + Display];
        KeyUse => [Plain + FromStr<Err = KeyError>];
        KeyError => [Plain + Error];
        Keyring => [Default + Debug + Send + Sync];
        Operation => [Clone + Debug + Eq + Send + Sync];
        Verdict<'_> => [Clone + Debug + Default + Eq + Send + Sync];
    }
}
