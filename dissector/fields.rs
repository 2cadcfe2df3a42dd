//! Every fixed field. Registration and `docs/fields.md` both come from here, and from the problems of `dtnma-traffic`.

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
    Generation "generation" Text "Generation" "Generation of AMP: ietf, amp-08, amp-06, amp-03, amp-00 or dtnmp";
    Guessed "guessed" Label "Dialect guessed" "Other dialects would read this payload as well";
    Link "link" Text "Link" "How the bundle came: udp, udpcl2, ltp, tcpcl3, tcpcl4, stcp, brs, mtcp, spp, http, rest, bibe, tcpcl or other";
    LinkFrame "link.frame" Frame "Also from frame" "Another frame that holds a part of this bundle";
    LostOn "link.lost_on" Text "Lost on" "Link and direction on which bytes were lost";
    Version "version" Uint "Version" "Protocol version";
    Src "src" Text "Bundle source" "Source node ID of the bundle";
    Dst "dst" Text "Bundle destination" "Destination endpoint of the bundle";
    Agent "agent" Text "Agent" "The agent, whichever way the message goes";
    Manager "manager" Text "Manager" "The manager, whichever way the message goes";
    Address "addr" Text "Manager or agent" "Either end of the conversation";
    Identity "identity" Text "Proxy identity" "Far endpoint on a proxy transport: a text as it is, a reference as ARI text";
    Message "message" Text "Message" "Kind of set or message, such as execset, rptset or perform-control";
    Ari "ari" Text "ARI" "The whole set as ARI text, with the identifiers as sent";
    AriNamed "ari.named" Text "Named ARI" "The whole set as ARI text, with known identifiers as names";
    Nonce "nonce" Text "Nonce" "Value that ties reports to their request, such as null, 1234 or h'0A0B'";
    Target "target" Text "Target" "Control or macro to execute, as named ARI text";
    RefTime "ref_time" Time "Reference time" "Time from which the reports of the set count";
    Report "report" Label "Report" "A report, or a table of a Table Set";
    ReportTime "report.time" Time "Time" "Time of the report, by the agent's clock";
    ReportRelTime "report.rel_time" Duration "Relative time" "Offset of the report from the reference time";
    ReportAge "report.age" Duration "Age" "Time from the report's own time to its capture";
    ReportSource "report.source" Text "Report source" "What the report is on, as named ARI text";
    ReportItem "report.item" Text "Item" "Reported value, as named ARI text";
    ReportObject "report.object" Text "Reported object" "Object that the item is the value of, learned ones included";
    ReportMissed "report.missed" Uint "Missed reports" "Number of periodic reports that the capture lacks before this one (second pass)";
    Object "object" Text "Object" "Object that a reference at any depth points at, named and without parameters";
    Mid "mid" Bytes "MID" "Managed identifier of an SDNV generation, whole";
    Oid "oid" Text "OID" "Object identifier within a MID, dotted";
    Id "id" Text "Identifier" "Reference of today's AMP as sent, without parameters";
    IdPart "id.part" Text "Part" "Part of a pattern, or of an older or damaged reference, as sent";
    IdFlags "id.flags" Flags "Flags" "First byte of an older generation's identifier";
    IdNickname "id.nickname" Uint "Nickname" "Number that stands for a model and a collection, or for the start of an OID";
    IdIssuer "id.issuer" Text "Issuer" "Who defined the object";
    IdTag "id.tag" Text "Tag" "What tells an issuer's objects of one name apart";
    Description "description" Text "Description" "What a loaded model says of the object or the parameter";
    LearnedIn "learned_in" Frame "Defined in" "Frame that defined the name or the template";
    ValueUint "value.uint" Uint "Unsigned integer" "Integer value that is not negative and has no signed type";
    ValueInt "value.int" Int "Integer" "Integer value that is negative or has a signed type";
    ValueReal "value.real" Real "Real number" "Floating-point value";
    ValueBool "value.bool" Bool "Boolean" "Boolean value";
    ValueText "value.text" Text "Text" "Text value";
    ValueBytes "value.bytes" Bytes "Bytes" "Byte string, or bytes whose type cannot be known";
    ValueTime "value.time" Time "Time point" "Value that is a point in time";
    ValueDuration "value.duration" Duration "Duration" "Value that is a difference of time";
    ValueType "value.type" Text "Type" "Name of an ARITYPE value";
    ValueNull "value.null" Label "Null" "The null value";
    ValueUndefined "value.undefined" Label "Undefined" "The undefined value, which stands for a failure";
    Collection "collection" Label "Collection" "List, map, table, pattern or structure";
    Row "row" Label "Row" "Row of a table";
    Part "part" Text "Part" "Part of a structure that is no value of its own, such as a key or a type number";
    Skipped "skipped" Bytes "Skipped" "Bytes that were stepped over";
    GroupTime "group_time" Time "Group time" "Time at which an older generation's group was made";
    TimeNote "time_note" Text "Note on the time" "Why the day from which a time counts is inferred, or why the time is shown as sent";
    Header "header" Flags "Header" "First byte of an older generation's message";
    Ack "header.ack" Bool "Ack" "The sender asks to be told of success";
    Nack "header.nack" Bool "Nack" "The sender asks to be told of failure";
    Acl "header.acl" Bool "ACL" "An access-control trailer follows the body";
    Trailer "trailer" Bytes "Access-control trailer" "Bytes that follow the body when the ACL flag is set";
    Recipient "recipient" Text "Recipient" "Manager that the reports are for";
    Time "time" Time "Time" "Time of a Data Report or a Status Message";
    StartTime "start.time" Time "Start" "Time at which controls or production start";
    StartDelay "start.delay" Duration "Start after" "Time from receipt until controls or production start";
    Period "period" Duration "Period" "Time between productions";
    Count "count" Uint "Count" "Number of productions; 0 is no limit";
    Mask "mask" Flags "Mask" "Kinds of status to report";
    Exchange "exchange" Uint "Exchange" "Number that a request shares with its responses, and with nothing else";
    RequestIn "request_in" RequestFrame "Request in" "The EXECSET that this answers is in this frame";
    ResponseIn "response_in" ResponseFrame "Response in" "A response to this EXECSET is in this frame (second pass)";
    FailedIn "failed_in" Frame "Failure reported in" "This frame reports that a control of this EXECSET failed (second pass)";
    Outcome "outcome" Text "Outcome" "What became of this EXECSET: none, answered, partly, failed, deleted, refused, pending or overdue (second pass)";
    Basis "basis" Text "Basis" "Why a request is overdue or an agent silent: overtaken, expired, undelivered, plan or timeout (second pass)";
    EvidenceIn "evidence_in" Frame "Evidence in" "This frame shows what an expert item says";
    Delivered "delivered" Text "Delivered" "Whether this EXECSET reached its agent: yes, no or unknown (second pass)";
    StatusIn "status_in" Frame "Status report in" "This frame has a node's status report on the bundle of this request (second pass)";
    Remark "remark" Text "Remark" "A conclusion that is no problem, such as why a long interval is no gap (second pass)";
    StoppedIn "stopped_in" Frame "Deletion or refusal in" "This frame says that the bundle was deleted or the command refused (second pass)";
    RequestGuessed "request_guessed" Label "Request guessed" "Another EXECSET with this nonce could have caused this response as well";
    Handled "handled" Label "Failure handled" "The control failed inside catch or exec-deadline, so its EXECSET has not failed";
    ResponseTime "response_time" Duration "Response time" "Time between the capture of the request and of this response";
    DuplicateOf "duplicate_of" Frame "Duplicate of" "This bundle was first seen in this frame";
    Status "bpsec.status" Text "Authenticity" "Status of the message: none, partial, unverified, verified or failed";
    PrimaryStatus "bpsec.primary" Text "Primary block" "Status of the primary block: none, unverified, verified or failed";
    PayloadStatus "bpsec.payload" Text "Payload block" "Status of the payload block: none, unverified, verified or failed";
    Proof "bpsec.proof" Text "Proves" "Who can have made a verified message: signer or key-holder";
    SecuritySource "bpsec.source" Text "Security source" "Node that claims to protect the primary block or the payload";
    Gateway "bpsec.gateway" Label "Gateway" "A security source is another node than the bundle's source";
    Encrypted "bpsec.encrypted" Label "Encrypted" "A confidentiality block (BCB) targets the payload";
    Operation "bpsec.operation" Text "Operation" "Status of one security operation that covers either block";
    Advice "bpsec.advice" Text "Why" "Why the status is not verified, and what to do";
}

#[cfg(test)]
mod tests {
    use dtnma_traffic::Problem;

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
            Problem::ALL
                .iter()
                .map(|item| format!("| `{}` | {:?} | {} |\n", item.name(), item.level(), item.when())),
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
