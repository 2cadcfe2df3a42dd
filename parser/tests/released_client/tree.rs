//! The tree, its values and their text.

#![allow(dead_code, reason = "compiling is the test")]
#![allow(clippy::type_complexity, reason = "signatures are spelled out")]

use std::{
    error::Error,
    fmt::{self, Debug, Display},
    hash::Hash,
    ops::Range,
};

use dtnma_parser::{
    Cause, Fault, MessageKind, Node, ObjectKind, Role, Scheme, Severity, Slot, Span, Storage, Str, Time,
    Tree, Value, View, Views, Visitor, WireType,
    ari::Ranges,
    header,
    hex::{self, HexError},
    limits,
    mid::Variant,
    text::{self, AsSent, Iso8601, Names, Path, Seconds},
};

use crate::{Client, Plain, yields, yields_again};

fn open_enums() {
    variants!(Role:
        Identity Version GroupTime Message Header Nonce ReferenceTime Target Report RelativeTime Time Source
        Item Agent Recipient Mask Id Start Period Count Evaluations Condition Action Definition Priority
        ResultType Trailer Organization Model Revision ObjectType Object Flags Nickname Issuer Tag
        Parameters Key Element Columns ColumnName Row Fault
    );
    variants!(MessageKind:
        ExecSet RptSet RegisterAgent PerformControl ReportSet TableSet StatusReportingPolicy StatusMessage
        DefineCustomReport DefineComputedData DefineMacro DataList DataDefinitions DataReport
        ProductionScheduleReport PeriodicProduction PredicateProduction Unknown
    );
    variants!(WireType:
        Untyped Null Bool Byte Int Uint Vast Uvast Real32 Real64 TextStr ByteStr Tp Td Label Cbor AriType Ac
        Am Tbl ExecSet RptSet ObjPat Str Tv Ts Tnv Tnvc Ari Expr Mac Rpt Rptt Sbr Tbr Var Blob Sdnv Dc Tdc
        Mid Mc Def Trl Srl
    );
    variants!(Cause:
        Truncated MissingItems LengthPastEnd ReservedHead StrayBreak BadChunk ExpectedVersion ExpectedUint
        ExpectedInt ExpectedReal ExpectedBool ExpectedText ExpectedBytes ExpectedArray WrongLength
        UnknownOpcode UnknownType BadCollectionFlags LeftOver SdnvTooWide Unterminated BadTypeList
        BundleVersion BadEndpoint HeaderLength NoSets NotASet FlatSet BadIdentity BadNonce MissingNonce
        MissingReferenceTime NoTargets NoReports BadReport BadSource NotAnAri BadLiteralType TypeMismatch
        OutOfRange BadUtf8 BadEmbeddedCbor BadTime BadExponent TimeOutOfRange BadIdentifier BadReference
        BadRevision RevisionSent BadParameters BadKey BadColumnCount RaggedTable BadPattern Surplus
        ReservedFlags NoMessages UnknownVersion TooDeep TooManyNodes StorageFull InputTooLong
    );
    variants!(Severity: Nonconformant UnknownVersion Limit Malformed);
    variants!(ObjectKind: Ident Const Ctrl Edd Oper Sbr Tbr Var Typedef Mac Rptt Tblt Mdat Lit);
    variants!(Scheme: Ari Group);
    variants!(Value: Undefined Null Report List Map Table Pattern Structure);
}

fn values<'a>(string: Str<'a>, bytes: &'a [u8], ranges: Ranges<'a>) {
    typed! {
        WireType::Other => fn(i32) -> WireType;
        Scheme::Mid => fn(Variant) -> Scheme;
        Value::Bool => fn(bool) -> Value<'a>;
        Value::Uint => fn(u64) -> Value<'a>;
        Value::Int => fn(i64) -> Value<'a>;
        Value::Real => fn(f64) -> Value<'a>;
        [Value::Text, Value::Bytes] => [fn(Str<'a>) -> Value<'a>; 2];
        [Value::Time, Value::Duration] => [fn(Time) -> Value<'a>; 2];
        Value::Ranges => fn(Ranges<'a>) -> Value<'a>;
        Value::Skipped(bytes) => Value<'a>;
        Value::Fault => fn(Cause) -> Value<'a>;
        Value::Message => fn(MessageKind) -> Value<'a>;
        Value::Reference => fn(Scheme) -> Value<'a>;
        Str::as_str => fn(Str<'a>) -> Option<&'a str>;
        Str::len => fn(Str<'a>) -> usize;
        Str::is_empty => fn(Str<'a>) -> bool;
        Str::is_named => fn(Str<'a>, &str) -> bool;
        ObjectKind::from_name => fn(&str) -> Option<ObjectKind>;
    }
    yields_again::<&'a [u8]>(string.chunks());
    yields_again::<u8>(string.bytes());
    yields::<char>(string.chars());
    yields::<(i32, i32)>(ranges.intervals());
}

/// All of these work in constants.
const fn constants(span: Span, time: Time, value: Value<'_>, cause: Cause, kind: MessageKind) {
    typed! {
        Span::new(0_usize, 1_usize) => Span;
        [span.start(), span.end(), span.len()] => [usize; 3];
        span.range() => Range<usize>;
        [span.is_empty(), value.is_container(), kind.is_from_agent()] => [bool; 3];
        [Time::DTN_EPOCH, Time::from_seconds(0_i64), Time::from_nanos(0_i64)] => [Time; 3];
        [time.plus(time), time.minus(time)] => [Time; 2];
        (time.seconds(), time.subsec_nanos(), time.as_nanos()) => (i64, u32, i128);
        time.magnitude() => (bool, u64, u32);
        value.as_integer() => Option<i128>;
        Str::new(b"").as_bytes() => Option<&[u8]>;
        cause.severity() => Severity;
        [cause.text(), kind.name(), kind.title()] => [&'static str; 3];
        [Role::Item.name(), ObjectKind::Edd.name()] => [&'static str; 2];
        WireType::Tbl.name() => Option<&'static str>;
        ObjectKind::ALL => [ObjectKind; 14];
        [header::AS_SENT, header::ACK, header::NACK, header::ACL] => [u64; 4];
        [limits::MAX_DEPTH, limits::MAX_NODES, limits::MAX_INPUT] => [usize; 3];
        [limits::MAX_LEARNED_NAME, limits::MAX_LEARNED_PARAMETERS] => [usize; 2];
        (Slot::EMPTY, Tree::EMPTY) => (Slot<'static>, Tree<'static, 'static>);
    }
}

fn closed_types<'a>(role: Role, wire_type: WireType, value: Value<'a>, span: Span, cause: Cause, time: Time) {
    typed! {
        Node { role, wire_type, value, span } => Node<'a>;
        Fault { cause, span } => Fault;
        (AsSent, Iso8601(time), Seconds(time)) => (AsSent, Iso8601, Seconds);
        match hex::decode("", |_: u8| {}) {
            Ok(()) | Err(HexError::OddLength) => 0,
            Err(HexError::NotHex { position }) => position,
        } => usize;
    }
}

fn trees<'t, 'a>(tree: &'t Tree<'t, 'a>, view: View<'t, 'a>, role: Role) {
    typed! {
        tree.input() => &'a [u8];
        (tree.len(), tree.is_empty()) => (usize, bool);
        [tree.roots(), view.children()] => [Views<'t, 'a>; 2];
        [tree.root(role), view.child(role), view.own_time()] => [Option<View<'t, 'a>>; 3];
        (view.index(), view.is_whole(), view.column_count()) => (usize, bool, u64);
        view.node() => &'t Node<'a>;
        (view.role(), view.value(), view.wire_type(), view.span()) => (Role, Value<'a>, WireType, Span);
        view.bytes() => &'a [u8];
        view.kind() => Option<MessageKind>;
        View::report_time => fn(View<'t, 'a>, Option<Time>) -> Option<Time>;
    }
    yields::<Fault>(tree.faults());
    yields_again::<View<'t, 'a>>(tree.roots().chain(tree.messages()).chain(tree.nodes()));
    yields_again::<View<'t, 'a>>(view.descendants().chain(view.all(role)));
    yields_again::<(Option<View<'t, 'a>>, View<'t, 'a>)>(view.entries(role).chain(view.parameters()));
    yields_again::<(View<'t, 'a>, Option<Time>)>(view.reports());
}

fn provided_methods<'a>(client: &mut Client, node: Node<'a>) {
    typed! {
        client.open(node) => ();
        <Client as Visitor<'a>>::close => fn(&mut Client, usize, bool);
        <Client as Visitor<'a>>::capacity => fn(&Client) -> usize;
    }
}

fn writing() {
    typed! {
        text::write::<String> => fn(&mut String, View<'_, '_>, &AsSent) -> fmt::Result;
        text::write_outermost => fn(&mut String, View<'_, '_>, &AsSent) -> fmt::Result;
        text::write_path => fn(&mut String, View<'_, '_>, Option<Path<'_>>) -> fmt::Result;
        text::write_identifier => fn(&mut String, Value<'_>) -> fmt::Result;
        text::write_scalar => fn(&mut String, WireType, Value<'_>) -> fmt::Result;
        text::write_hex => fn(&mut String, Str<'_>) -> fmt::Result;
    }
}

fn traits() {
    implements! {
        Role, MessageKind => [Plain + Hash];
        WireType => [Plain + Hash + Default + Display];
        ObjectKind => [Plain + Hash + Ord];
        Severity, Scheme, Path<'_> => [Plain];
        Cause => [Plain + Display];
        Fault, HexError => [Plain + Error];
        Span => [Plain + Hash + Default];
        Time => [Plain + Hash + Default + Ord];
        Str<'static> => [Plain + Default + Display + From<&'static str>];
        Node<'_>, Value<'_>, Ranges<'_> => [Copy + Debug + PartialEq + Send + Sync];
        Slot<'_>, Tree<'_, '_> => [Copy + Debug + Send + Sync];
        View<'_, '_>, Iso8601, Seconds => [Copy + Debug + Display + Send + Sync];
        Views<'_, '_> => [Clone + Debug + Iterator];
        AsSent => [Copy + Debug + Names];
        [Slot<'static>; 1], Vec<Slot<'static>> => [Storage<'static>];
    }
}
