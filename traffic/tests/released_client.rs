//! A client written against commits 2240715 and 6279484. If it stops compiling, users' programs do too.
//!
//! It uses every public item in the way that a change would break. Mend the crate, not this.

#![allow(dead_code, deprecated, reason = "compiling is the test")]
#![allow(clippy::type_complexity, reason = "signatures are spelled out")]

use std::{
    borrow::Cow,
    collections::BTreeMap,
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

fn verdicts(set: &Set<'_>, request: Request, summary: &SummaryRecord, command: &CommandRecord) {
    typed! {
        Traffic::set_capture => fn(&mut Traffic, u32);
        Traffic::skip_health => fn(&mut Traffic);
        Traffic::start_summary => fn(&mut Traffic);
        Traffic::summary_records => fn(&mut Traffic) -> Vec<Record<'static>>;
        Traffic::note_first_fragment => fn(&mut Traffic, Segment<'_>);
        Outcome::name => fn(Outcome) -> &'static str;
        Outcome::is_unanswered => fn(Outcome) -> bool;
        ProblemSummary::UNDELIVERED => &str;
        ProblemSummary::UNDELIVERED_LEVEL => Level;
        ValueRecord::EMPTY_TABLE => &str;
        [limits::UNCLASSIFIED_BUDGET, limits::FINISHED_BUDGET] => [usize; 2];
        limits::BLOCK_LIFETIME => u64;
    }
    implements! {
        Outcome => [Copy + Debug + Ord + Hash];
        SummaryRecord, AgentSummary, ProblemSummary, Occurrence, OpenRequest, Inventory, CommandRecord
            => [Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned + Send + Sync];
        Inventory, CommandRecord => [Eq];
    }
    variants!(Outcome: None Answered Partly Failed Deleted Refused Pending Overdue);
    variants!(Problem: Alarm Deleted ItemUndefined Overdue Refused Restart Silent);
    let _ = [Record::Summary(summary.clone()), Record::Command(command.clone())];
    fields!(set: outcome Option<Outcome>, stopped_in Option<u32>, handled Vec<usize>);
    fields!(request: is_guess bool);
    fields!(command: target String, id String, frame u32, capture_time String, capture_nanos i64, agent String);
    fields!(command: manager String, nonce Option<String>, outcome Option<String>, response_time Option<String>);
    fields!(command: authenticity Option<String>);
    fields!(summary: payloads u64, duplicates u64, period Option<(f64, f64)>, problems Vec<ProblemSummary>);
    fields!(summary: agent_summaries Vec<AgentSummary>, marked BTreeMap<String, u64>);
    let agent = &summary.agent_summaries[0];
    fields!(agent: agent String, generations Vec<String>, authenticity BTreeMap<String, u64>, messages u64);
    fields!(agent: outcomes BTreeMap<String, u64>, handled u64, counter_resets u64, last_heard Option<f64>);
    fields!(agent: commands Vec<f64>, responses Vec<(f64, f64)>, reports Vec<f64>, clock_offsets Vec<f64>);
    fields!(agent: outages Vec<(f64, f64)>, restarts Vec<f64>, caveat Option<String>);
    let (problem, open, inventory) = (&agent.problems[0], &agent.open_requests[0], &agent.inventory);
    let occurrence = &problem.occurrences[0];
    fields!(problem: problem String, count u64);
    fields!(occurrence: frame u32, captured f64, subject String);
    fields!(open: frame u32, captured f64, outcome String, targets String);
    let _: [&BTreeMap<String, String>; 3] = [&inventory.models, &inventory.rules, &inventory.variables];
}

fn listings(
    observation: &Observation<'_>,
    payload: &PayloadRecord,
    conclusion: &Conclusion,
    traffic: &mut Traffic,
) {
    CommandRecord::for_each(observation, |_: &CommandRecord| {});
    ValueRecord::for_each_with_empty_tables(observation, |_: &ValueRecord<'_>| {});
    ValueRecord::for_each_without_id(observation, |value| {
        fields!(value: id Cow<'_, str>, captured Time, reported Option<Time>);
    });
    traffic.show_losses(|_: Event<'_>| {});
    let (set, unread, unverified) = (&payload.messages[0], &conclusion.unread[0], &conclusion.unverified[0]);
    fields!(payload: lacks_key bool);
    fields!(set: handled u32);
    fields!(conclusion: last_frame_micros Option<i64>);
    fields!(unread: source Option<IpAddr>, destination Option<IpAddr>, source_port Option<u16>, destination_port Option<u16>);
    fields!(unverified: shortfall Shortfall, frames Vec<u32>);
}

#[cfg(feature = "capture")]
fn captures(traffic: &mut Traffic) -> Result<(), dtnma_traffic::capture::Error> {
    use dtnma_traffic::capture::{self, Encapsulation, Error, ErrorKind, IpStack, Packet, Reader};

    let mut reader = Reader::open("link.pcap")?;
    let (_, _, packet): (bool, bool, Packet<'_>) =
        (reader.advance()?, reader.has_next_packet(), reader.packet());
    fields!(packet: frame Frame, link_type u16, data &[u8], missing usize, secrets &[(u32, Vec<u8>)]);
    typed! {
        IpStack::default().feed(traffic, &Packet::new(packet.frame, 1, &[]), Pass::First, |_: Event<'_>| {})
            => Result<(), Encapsulation>;
        capture::values(reader, Settings::default(), |_: &ValueRecord<'_>| {})? => Conclusion;
        [capture::MAX_BLOCK, capture::MAX_FRAME, capture::IP_FRAGMENT_BUDGET] => [usize; 3];
        capture::MAX_WINDOW => u64;
    }
    let reader = Reader::new(std::io::empty())?;
    let error: Error = capture::payloads(reader, Settings::default(), |_: &Observation<'_>| {}).unwrap_err();
    fields!(error: kind ErrorKind, after_frame u32, offset u64);
    variants!(ErrorKind: UnknownFormat CutShort);
    variants!(Encapsulation: InvalidBundle BareMessage Secrets);
    let _ = [Encapsulation::LinkType(0), Encapsulation::EtherType(0), Encapsulation::IpProtocol(0)];
    let _ = [ErrorKind::Encapsulated(Encapsulation::UdpTunnel(0), 1), ErrorKind::Damaged("")];
    Ok(())
}
