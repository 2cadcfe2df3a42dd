//! What a node is to its parent.

macro_rules! roles {
    ($($variant:ident $name:literal $doc:literal,)*) => {
        /// What a node is to its parent.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Role {
            $(#[doc = $doc] $variant,)*
        }

        impl Role {
            /// The role's name, such as `relative-time`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

roles! {
    Identity "identity" "The far endpoint, on a proxy transport.",
    Version "version" "The protocol version.",
    GroupTime "group-time" "When a group was made.",
    Message "message" "A set, or a message of a group.",
    Header "header" "The first byte of an older generation's message, rearranged as [`crate::header`] describes.",
    Nonce "nonce" "What ties reports to their request.",
    ReferenceTime "reference-time" "The time from which a set's reports count.",
    Target "target" "Something to execute or to produce.",
    Report "report" "A report.",
    RelativeTime "relative-time" "A report's offset from the reference time.",
    Time "time" "The time of a report or of a status.",
    Source "source" "What a report or a table is about.",
    Item "item" "A reported value.",
    Agent "agent" "The agent that registers.",
    Recipient "recipient" "A manager that a report is for.",
    Mask "mask" "The kinds of status that an agent is to report.",
    Id "id" "What a definition or a rule is called, or the code of a status.",
    Start "start" "When something is to start.",
    Period "period" "The time between runs of a rule.",
    Count "count" "How often a rule may run.",
    Evaluations "evaluations" "How often a rule's condition may be evaluated.",
    Condition "condition" "The condition of a rule.",
    Action "action" "What a rule does.",
    Definition "definition" "The body of a definition.",
    Priority "priority" "The priority of a DTNMP expression.",
    ResultType "result-type" "The type number of an expression's result or of a definition.",
    Trailer "trailer" "An access-control trailer, whose form no draft gives.",
    Organization "organization" "The organisation of a reference.",
    Model "model" "The model of a reference.",
    Revision "revision" "The revision of a reference's model.",
    ObjectType "object-type" "The object type of a reference.",
    Object "object" "The object's name or number in a reference, or the OID of a MID.",
    Flags "flags" "The first byte of an older generation's identifier.",
    Nickname "nickname" "The number that stands for a model and a collection, or for the start of an OID.",
    Issuer "issuer" "Who defined an object.",
    Tag "tag" "What tells an issuer's objects of one name apart.",
    Parameters "parameters" "The parameters of a reference.",
    Key "key" "The key or name of the next node.",
    Element "element" "A parameter, a table cell or a member of any other collection.",
    Columns "columns" "The number of a table's columns.",
    ColumnName "column-name" "The name of a table's column, where the wire gives it.",
    Row "row" "A row of a table.",
    Fault "fault" "A fault in the bytes of its parent.",
}
