//! Every fixed field and expert item. Registration and `docs/fields.md` both come from here.

/// The type of a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Label,
    Bool,
    Flags,
    Uint,
    Int,
    Real,
    Text,
    Bytes,
    Time,
    Duration,
    Frame,
    RequestFrame,
    ResponseFrame,
}

pub struct FieldSpec {
    pub filter: &'static str,
    pub kind: Kind,
    pub title: &'static str,
    pub about: &'static str,
}

macro_rules! fields {
    ($($name:ident $filter:literal $kind:ident $title:literal $about:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Field { $($name,)* }

        pub const FIELDS: &[FieldSpec] = &[
            $(FieldSpec { filter: concat!("dtnma.", $filter), kind: Kind::$kind, title: $title, about: $about },)*
        ];
    };
}

fields! {
    Generation "generation" Text "Generation" "ietf, amp-08, amp-06, amp-03, amp-00 or dtnmp";
    Guessed "guessed" Label "Dialect guessed" "Present when other dialects would read the payload as well";
    Version "version" Uint "Version" "The version number";
    Src "src" Text "Source" "The bundle's source node ID";
    Dst "dst" Text "Destination" "The bundle's destination";
    Agent "agent" Text "Agent" "The agent, whichever way the message goes";
    Identity "identity" Text "Proxy identity" "A text identity as it is, a reference as ARI text";
    Message "message" Text "Message" "The kind of each set or message: execset, rptset, perform-control, ...";
    Ari "ari" Text "ARI" "Each set as a whole ARI, with the identifiers as sent";
    AriNamed "ari.named" Text "Named ARI" "Each set as a whole ARI, with every known identifier as its name";
    Nonce "nonce" Text "Nonce" "As in ARI text: null, 1234, h'0A0B'";
    Target "target" Text "Target" "Each target, as named ARI text";
    RefTime "ref_time" Time "Reference time" "The time from which a set's reports count";
    Report "report" Label "Report" "Each report, and each table of a Table Set";
    ReportTime "report.time" Time "Time" "The report's own time";
    ReportRelTime "report.rel_time" Duration "Relative time" "The report's offset from the reference time";
    ReportAge "report.age" Duration "Age" "The capture time less the report's time";
    ReportSource "report.source" Text "Source" "What the report is on, as named ARI text";
    ReportItem "report.item" Text "Item" "Each reported item, as named ARI text";
    ReportObject "report.object" Text "Reported object" "The object whose value each item is, learned ones included";
    Object "object" Text "Object" "Every reference at any depth, named, without parameters";
    Mid "mid" Bytes "MID" "Every MID, whole";
    Oid "oid" Text "OID" "The OID of every MID, dotted";
    Id "id" Text "Identifier" "Every reference of today's AMP as sent, without parameters";
    IdPart "id.part" Text "Part" "One part of a pattern, or of an older or damaged reference, as sent";
    IdFlags "id.flags" Flags "Flags" "The first byte of an older generation's identifier";
    IdNickname "id.nickname" Uint "Nickname" "The number for a model and a collection, or for the start of an OID";
    IdIssuer "id.issuer" Text "Issuer" "Who defined the object";
    IdTag "id.tag" Text "Tag" "What tells an issuer's objects of one name apart";
    Description "description" Text "Description" "What a loaded model says of the object or the parameter";
    LearnedIn "learned_in" Frame "Defined in" "The frame that defined the name or the template";
    ValueUint "value.uint" Uint "Unsigned integer" "Every integer that is not negative and has no signed type";
    ValueInt "value.int" Int "Integer" "Every integer that is negative or has a signed type";
    ValueReal "value.real" Real "Real number" "Every floating-point number";
    ValueBool "value.bool" Bool "Boolean" "Every boolean";
    ValueText "value.text" Text "Text" "Every text";
    ValueBytes "value.bytes" Bytes "Bytes" "Every byte string, and bytes whose type cannot be known";
    ValueTime "value.time" Time "Time point" "Every point in time";
    ValueDuration "value.duration" Duration "Duration" "Every difference of time";
    ValueType "value.type" Text "Type" "Every ARITYPE, by name";
    ValueNull "value.null" Label "Null" "Every null";
    ValueUndefined "value.undefined" Label "Undefined" "Every undefined";
    Collection "collection" Label "Collection" "A list, map, table, pattern or structure";
    Row "row" Label "Row" "A row of a table";
    Part "part" Text "Part" "A part of a structure that is no value of its own, such as a key or a type number";
    Skipped "skipped" Bytes "Skipped" "Bytes that were stepped over";
    GroupTime "group_time" Time "Group time" "When an older generation's group was made";
    Header "header" Flags "Header" "The first byte of an older generation's message";
    Ack "header.ack" Bool "Ack" "The sender asks to be told of success";
    Nack "header.nack" Bool "Nack" "The sender asks to be told of failure";
    Acl "header.acl" Bool "ACL" "An access-control trailer follows the body";
    Trailer "trailer" Bytes "Access-control trailer" "What follows the body when the ACL flag is set";
    Recipient "recipient" Text "Recipient" "A manager that the reports are for";
    Time "time" Time "Time" "The time of a Data Report or a Status Message";
    StartTime "start.time" Time "Start" "When controls or production start";
    StartDelay "start.delay" Duration "Start after" "How long after receipt controls or production start";
    Period "period" Duration "Period" "The time between productions";
    Count "count" Uint "Count" "How often to produce; 0 is no limit";
    Mask "mask" Flags "Mask" "The kinds of status to report";
    RequestIn "request_in" RequestFrame "Request in" "The EXECSET that this answers";
    ResponseIn "response_in" ResponseFrame "Response in" "Each frame that answers this (second pass)";
    ResponseTime "response_time" Duration "Response time" "The capture time since the request";
    DuplicateOf "duplicate_of" Frame "Duplicate of" "The first sighting of this bundle";
    Status "bpsec.status" Text "Authenticity" "none, partial, unverified, verified or failed";
    PrimaryStatus "bpsec.primary" Text "Primary block" "none, unverified, verified or failed";
    PayloadStatus "bpsec.payload" Text "Payload block" "none, unverified, verified or failed";
    SecuritySource "bpsec.source" Text "Security source" "Each distinct security source that covers either block";
    Gateway "bpsec.gateway" Label "Gateway" "Present when a security source is another node than the bundle's source";
    Encrypted "bpsec.encrypted" Label "Encrypted" "Present when a BCB targets the payload";
    Operation "bpsec.operation" Text "Operation" "The status of each operation that covers either block";
    Advice "bpsec.advice" Text "Why" "Why the status is not verified, and what to do";
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Note,
    Warning,
    Error,
}

#[derive(Clone, Copy, Debug)]
pub enum Group {
    Malformed,
    Protocol,
    Undecoded,
    Security,
    Response,
    Sequence,
}

pub struct ExpertSpec {
    pub filter: &'static str,
    pub level: Level,
    pub group: Group,
    pub about: &'static str,
}

macro_rules! experts {
    ($($name:ident $filter:literal $level:ident $group:ident $about:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Expert { $($name,)* }

        pub const EXPERTS: &[ExpertSpec] = &[
            $(ExpertSpec { filter: concat!("dtnma.", $filter), level: Level::$level, group: Group::$group, about: $about },)*
        ];
    };
}

experts! {
    Malformed "malformed" Error Malformed "The bytes cannot be read further";
    Nonconformant "nonconformant" Warning Protocol "The drafts forbid this, but decoding goes on";
    UnknownVersion "unknown_version" Warning Undecoded "The version is not 1, so the sets are not decoded";
    Limit "limit" Warning Undecoded "The message is past a stated limit";
    Unauthenticated "unauthenticated" Warning Security "Today's AMP in a BPv7 bundle that BPSec does not wholly cover";
    AuthFailed "auth_failed" Error Security "No configured key verifies the bundle";
    NullCipher "null_cipher" Warning Security "The security block has a null cipher suite, and protects nothing";
    ExecFailed "exec_failed" Warning Response "A control's result is undefined";
    Unanswered "unanswered" Note Sequence "Nothing in the capture answers this EXECSET (second pass)";
    ClockSkew "clock_skew" Note Sequence "A response is dated over a minute before its request's bundle was created";
    Incomplete "incomplete" Note Sequence "The capture lacks other fragments of this bundle (second pass)";
    ModelMismatch "model_mismatch" Note Protocol "Parameters, items or columns do not fit the data model";
    AmbiguousModel "ambiguous_model" Note Undecoded "Two data models claim the number, so neither names it";
    InternalError "internal_error" Error Undecoded "The plugin failed on this payload; please report it";
}

#[cfg(test)]
mod tests {
    use super::*;

    fn page() -> String {
        let kind = |kind| match kind {
            Kind::Label => "no value",
            Kind::Bool => "boolean",
            Kind::Flags | Kind::Uint => "unsigned",
            Kind::Int => "signed",
            Kind::Real => "real",
            Kind::Text => "string",
            Kind::Bytes => "bytes",
            Kind::Time => "time, UTC",
            Kind::Duration => "relative time",
            Kind::Frame | Kind::RequestFrame | Kind::ResponseFrame => "frame",
        };
        let mut page = String::from("# Fields and expert items\n\n");
        page += "Each name is a display filter. `make accept` writes this page from `dissector/fields.rs`.\n";
        page +=
            "Reported values also have [typed fields named after their objects](models.md#typed-fields).\n\n";
        page += "| Field | Type | Holds |\n|---|---|---|\n";
        page.extend(
            FIELDS
                .iter()
                .map(|field| format!("| `{}` | {} | {} |\n", field.filter, kind(field.kind), field.about)),
        );
        page += "\n| Expert item | Severity | When |\n|---|---|---|\n";
        page.extend(
            EXPERTS.iter().map(|item| format!("| `{}` | {:?} | {} |\n", item.filter, item.level, item.about)),
        );
        page
    }

    #[test]
    fn the_manual_lists_every_field() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/fields.md");
        if std::env::var_os("DTNMA_ACCEPT").is_some() {
            std::fs::write(path, page()).unwrap();
        }
        assert_eq!(std::fs::read_to_string(path).unwrap(), page(), "run `make accept`");
    }
}
