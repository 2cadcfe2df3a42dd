//! A client written against commit 2240715. If it stops compiling, users' programs do too.
//!
//! It uses every public item in the way that a change would break. Mend the crate, not this.

#![allow(dead_code, deprecated, reason = "compiling is the test")]
#![allow(clippy::type_complexity, reason = "signatures are spelled out")]

use std::{
    borrow::Cow,
    fmt::{self, Debug, Display},
    hash::Hash,
    net::{IpAddr, SocketAddr},
    ops::RangeInclusive,
    sync::Arc,
};

use dtnma_traffic::{
    Binding, Envelope, Event, Finding, Flaw, Flow, Form, Frame, Handed, Input, Level, Link, Loss, LossKind,
    Observation, Pass, Peer, Place, Problem, Reading, Request, Response, Segment, Set, Settings, Skew,
    Traffic, Transport, Unreadable, advice, limits,
    parser::{
        Basis, Dialect, Generation, Options, Span, Str, Time, Tree, View,
        adm::{Catalog, Meanings},
        bpsec::{Keyring, Operation, Reason, Status, Verdict},
        bundle::{Endpoint, Header},
        group::Epoch,
    },
    records::*,
    text::{self, Bounded},
};
use serde::{Serialize, de::DeserializeOwned};

/// Each expression has exactly this type. For a function, that is its signature.
macro_rules! typed {
    ($($item:expr => $type:ty;)*) => { $(let _: $type = $item;)* };
}

/// The value has public fields of these types.
macro_rules! fields {
    ($value:ident: $($field:ident $type:ty),*) => { $(let _: &$type = &$value.$field;)* };
}

/// Each type has these traits.
macro_rules! implements {
    ($($($type:ty),+ => [$($bounds:tt)*];)*) => {$({
        fn implements<T: $($bounds)*>() {}
        $(implements::<$type>();)+
    })*};
}

/// The enum has these variants, and may gain more.
macro_rules! variants {
    ($type:ident: $($variant:ident)*) => { let _ = [$($type::$variant),*]; };
}

fn traits() {
    implements! {
        Binding, Flaw, Flow, Form, Frame, Level, Link, Loss, LossKind, Pass, Peer, Place, Problem, Reading, Request,
            Response, Skew, Transport, Unreadable, Cause => [Copy + Debug + Eq];
        Flow, Level, Link, LossKind, Place, Problem, Cause => [Ord];
        Flow, Link, Peer, Problem, Transport => [Hash];
        Flow, Loss, Peer, Skew, advice::Advice => [Display];
        Input, Handed, Segment, advice::Advice => [Copy + Debug];
        Event => [Copy];
        Envelope, Set, Settings, Bounded => [Debug];
        Frame, Pass, Handed, Settings, Traffic => [Default];
        Settings, Traffic => [Send];
        Bounded => [fmt::Write];
        Record, PayloadRecord, SetRecord => [Clone + Debug + PartialEq + Send + Sync];
        Finding, Conclusion, Unread, LateFinding, FindingRecord, LabelRecord, ValueRecord => [Clone + Debug + Eq + Send + Sync];
        Conclusion, PayloadRecord, SetRecord, FindingRecord, LabelRecord, ValueRecord => [Default + Serialize];
        Conclusion, Unread, Cause, LateFinding, PayloadRecord, SetRecord, FindingRecord, LabelRecord => [Serialize + DeserializeOwned];
        ValueRecord<'static> => [serde::Deserialize<'static>];
    }
}

/// These can be built and matched whole, so they can gain nothing.
fn closed_types(
    input: Input<'_>,
    binding: Binding,
    pass: Pass,
    transport: Transport,
    level: Level,
    peer: Peer<'_>,
) {
    match input {
        Input::Segment(Segment { transport, from, to, bytes, missing }) => {
            let _: (Transport, IpAddr, IpAddr, &[u8], usize) = (transport, from, to, bytes, missing);
        }
        Input::Decrypted(bytes) | Input::MessageOrAri(bytes) | Input::Ari(bytes) => _ = <[u8]>::len(bytes),
        Input::Bundle(handed, link) => _ = (Handed::clone(&handed), Link::name(link)),
        Input::Message(handed, peers) => {
            let _: (Handed<'_>, [&str; 2]) = (handed, peers);
        }
    }
    let (Binding::Unbound | Binding::Amp | Binding::Other) = binding;
    let (Pass::First | Pass::Later) = pass;
    let (Transport::Tcp | Transport::Udp) = transport;
    let (Level::Note | Level::Warning | Level::Error) = level;
    match peer {
        Peer::Bundle(endpoint) => _ = Endpoint::service(endpoint),
        Peer::Network(address) => _ = str::len(address),
    }
    let socket = SocketAddr::from(([0; 4], 0));
    let _ = (
        Frame { number: 0_u32, time: Time::default() },
        Flow { from: socket, to: socket },
        Skew(Time::default()),
    );
}

fn open_enums() {
    variants!(Flaw: InvalidBundle TwoReadings FragmentsDisagree IdentityInBundle);
    variants!(Form: Bundle Message Sets MessageOrAri Ari LoneMessage);
    variants!(Unreadable: Encrypted Incomplete TooLong TooDeep CutShort Damaged);
    variants!(Link: Udp Udpcl2 Ltp Tcpcl3 Tcpcl4 Tcpcl Stcp Brs Mtcp SpacePackets Http Rest Tunnel Other);
    variants!(LossKind: Missing CutOff Unframed JoinedLate Unfinished GivenUp Sealed);
    variants!(Cause: InternalError Lost BadCrc Undecrypted Encrypted Tls Incomplete CutShort Malformed UnknownVersion Limit TextForm);
    let _ = [Place::Bundle, Place::Payload, Place::Security, Place::Exchange(0_usize), Place::Node(0_usize)];
}

#[test]
fn problems_keep_their_order() {
    use Problem::*;
    let released = [
        Malformed,
        Nonconformant,
        UnknownVersion,
        Limit,
        Unauthenticated,
        AuthFailed,
        NullCipher,
        ExecFailed,
        Unanswered,
        ClockSkew,
        Incomplete,
        ModelMismatch,
        AmbiguousModel,
        Lost,
        CutShort,
        BadCrc,
        Undecrypted,
        Unbound,
        PartlyAnswered,
        ReportGap,
        CounterReset,
        InternalError,
    ];
    assert_eq!(Problem::ALL[..released.len()], released);
    assert!(released.into_iter().enumerate().all(|(position, problem)| problem as usize == position));
}

fn functions<'a>(bytes: &'a [u8]) {
    typed! {
        Traffic::new => fn(Settings) -> Traffic;
        Traffic::begin_frame => fn(&mut Traffic, Frame, Pass);
        Traffic::has_found_bundles => fn(&Traffic) -> bool;
        Traffic::note_internal_error => fn(&mut Traffic);
        Traffic::conclusion => fn(&mut Traffic) -> Conclusion;
        Traffic::late_findings => fn(&mut Traffic) -> Vec<LateFinding>;
        Settings::new => fn(Arc<Catalog>) -> Settings;
        Handed::new(bytes) => Handed<'a>;
        Handed::amp(bytes) => Handed<'a>;
        Flaw::text => fn(Flaw) -> &'static str;
        [Link::name, Link::title] => [fn(Link) -> &'static str; 2];
        [Problem::name, Problem::summary, Problem::when] => [fn(Problem) -> &'static str; 3];
        Problem::level => fn(Problem) -> Level;
        Cause::problem => fn(Cause) -> Option<Problem>;
        Peer::is_named => fn(Peer<'a>) -> bool;
        Reading::without_fault => fn(&[u8], Form, Option<Generation>) -> Option<Reading>;
        [PayloadRecord::of, PayloadRecord::outline_of] => [fn(&Observation<'_>) -> PayloadRecord; 2];
        Record::parse => fn(&'a str) -> Option<serde_json::Result<Record<'a>>>;
        advice::coverage_gap => fn(&Verdict<'_>) -> Option<&'static str>;
        advice::Advice => fn(&'a Operation, Reason) -> advice::Advice<'a>;
        Bounded::new => fn(&'a mut Vec<u8>, usize) -> Bounded<'a>;
        text::clipped(0, |_: &mut Bounded<'_>| Ok(())) => String;
        text::written(|_: &mut String| Ok(())) => String;
        text::write_harmless => fn(&mut String, Str<'_>) -> fmt::Result;
        text::write_identity => fn(&mut String, View<'_, '_>, &Meanings<'_>) -> fmt::Result;
        [limits::MAX_BUNDLE, limits::MAX_TUNNELS, limits::MAX_HOLES, limits::STREAM_BUDGET, limits::LINK_BUDGET] => [usize; 5];
        [limits::STRANGER_BUDGET, limits::BLOCK_BUDGET, limits::FRAGMENT_BUDGET] => [usize; 3];
        [limits::MAX_FINDINGS, limits::MAX_RESPONSES, limits::MAX_NAME] => [usize; 3];
    }
}

fn following(traffic: &mut Traffic, handed: Handed<'_>) {
    fields!(handed: bytes &[u8], is_amp bool, is_cut_short bool, flaw Option<Flaw>);
    let settings = &mut traffic.settings;
    fields!(settings: catalog Arc<Catalog>, keys Keyring, services Vec<RangeInclusive<u64>>, bindings fn(Endpoint<'_>) -> Binding);
    fields!(settings: detect bool, generation Option<Generation>, epoch Epoch, big_endian_host bool, is_single_pass bool);
    traffic.feed(Input::Bundle(handed, Link::Other), |event: Event<'_>| match event {
        Event::Payload(observation) => observing(observation),
        Event::Loss(loss) => {
            fields!(loss: link Link, flow Flow, kind LossKind, bytes u64);
        }
        _ => {}
    });
}

fn observing(seen: &Observation<'_>) {
    fields!(seen: frame Frame, other_frames &[u32], envelope &Envelope<'_>, reading Option<Reading>, bundle u32);
    fields!(seen: duplicate_of Option<u32>, tree &Tree<'_, '_>, meanings &Meanings<'_>, sets &[Set<'_>], findings &[Finding]);
    let (envelope, set, finding, reading) =
        (seen.envelope, &seen.sets[0], &seen.findings[0], seen.reading.unwrap());
    fields!(envelope: link Option<Link>, carrier &[u8], carrier_offset Option<usize>, own_payload Span, sent &[u8]);
    fields!(envelope: is_reassembled bool, from Peer<'_>, to Peer<'_>, header Option<Header<'_>>, endpoint_spans [Span; 2]);
    fields!(envelope: verdict Option<Verdict<'_>>, unreadable Option<Unreadable>, is_cut_short bool, bad_crc Option<Span>, flaw Option<Flaw>);
    fields!(set: view View<'_, '_>, meanings &Meanings<'_>, agent &str, is_agent_inferred bool, manager Peer<'_>, skew Option<Skew>);
    fields!(set: request Option<Request>, request_of_original Option<Request>, responses Vec<Response>, is_first_skewed bool);
    let (request, response) = (set.request.unwrap(), set.responses[0]);
    fields!(request: frame u32, captured Time, created Option<Time>);
    fields!(response: frame u32, has_failure bool);
    fields!(finding: problem Problem, place Place, span Span, message Cow<'static, str>, missed_reports Option<u64>);
    fields!(reading: dialect Dialect, basis Basis, form Form);
    typed! {
        seen.frame_of_lesson(0_u32) => Option<u32>;
        seen.agents().next() => Option<&Set<'_>>;
        [seen.has(Problem::Lost), set.is_from_agent(), envelope.is_trusted()] => [bool; 3];
        (envelope.decrypted(), envelope.content(), envelope.status()) => (Option<&[u8]>, &[u8], Option<Status>);
        reading.parse(envelope.sent, Options::default(), &mut Vec::new()) => Tree<'_, '_>;
        advice::distinct(envelope.verdict.as_ref().unwrap(), |operation| &operation.source).next() => Option<&Operation>;
    }
    ValueRecord::for_each(seen, |value: &ValueRecord<'_>| value.write_compact(&mut Vec::new()));
}

fn records(record: Record<'_>) {
    match record {
        Record::Value(value) => {
            fields!(value: agent Cow<str>, capture_time Cow<str>, object Cow<str>, kind Cow<str>, value Cow<str>, frame u32, row Option<u64>);
            let _: Option<&str> = value.number();
            let ValueRecord {
                authenticity,
                column,
                report_time,
                unit,
                label,
                nonce,
                src,
                security_source,
                ..
            } = value;
            let _: [Option<Cow<str>>; 8] =
                [authenticity, column, report_time, unit, label, nonce, src, security_source];
        }
        Record::Payload(payload) => {
            fields!(payload: duplicate_of Option<u32>, experts Vec<FindingRecord>, frame u32, messages Vec<SetRecord>, captured f64);
            let (expert, set, label) =
                (&payload.experts[0], &payload.messages[0], &payload.messages[0].labels[0]);
            fields!(expert: name String, why String);
            fields!(set: named String, request_in Option<u32>, text String, kind String, agent String, is_from_agent bool);
            fields!(set: nonce Option<String>, failures u32, response_time Option<f64>, clock_offset Option<f64>, labels Vec<LabelRecord>);
            fields!(label: name String, is_counter bool, is_time bool, parts Vec<LabelRecord>);
            let PayloadRecord {
                authenticity, dst, generation, identity, src, link, why_not_verified, ..
            } = payload;
            let _: [Option<String>; 7] =
                [authenticity, dst, generation, identity, src, link, why_not_verified];
        }
        Record::LateFinding(finding) => {
            fields!(finding: problem String, frame u32, agent String, count u64);
        }
        Record::Conclusion(conclusion) => {
            fields!(conclusion: unread Vec<Unread>, payloads u64);
            let unread = &conclusion.unread[0];
            fields!(unread: cause Cause, link Option<String>, is_amp bool, count u64, bytes u64, frames Vec<u32>);
        }
        _ => {}
    }
}
