//! The kinds of finding. Wireshark knows them as expert items.

/// How much a problem matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Worth knowing.
    Note,
    /// Probably wrong.
    Warning,
    /// Wrong.
    Error,
}

macro_rules! problems {
    ($($variant:ident $name:literal $level:ident $summary:literal $when:literal;)*) => {
        /// A kind of finding.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Problem {
            $(#[doc = $when] $variant,)*
        }

        impl Problem {
            /// Every problem, in the order of their discriminants.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name in filters, such as `dtnma.malformed`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => concat!("dtnma.", $name),)* }
            }

            /// How much it matters.
            pub const fn level(self) -> Level {
                match self { $(Self::$variant => Level::$level,)* }
            }

            /// The problem in a few words.
            pub const fn summary(self) -> &'static str {
                match self { $(Self::$variant => $summary,)* }
            }

            /// When it is found, in a sentence.
            pub const fn when(self) -> &'static str {
                match self { $(Self::$variant => $when,)* }
            }
        }
    };
}

problems! {
    Malformed "malformed" Error "Malformed message" "The bytes cannot be read further.";
    Nonconformant "nonconformant" Warning "Does not conform to the specification"
        "The drafts forbid what was sent, but decoding goes on.";
    UnknownVersion "unknown_version" Warning "Unknown version" "The version is not 1, so the sets are not decoded.";
    Limit "limit" Warning "Limit exceeded" "The message is past one of the stated limits.";
    Unauthenticated "unauthenticated" Note "Message is not authenticated"
        "Today's AMP is in a BPv7 bundle that BPSec does not wholly cover.";
    AuthFailed "auth_failed" Error "Authentication failed" "There are keys for the bundle, and none verifies it.";
    NullCipher "null_cipher" Warning "Null cipher suite"
        "A security block has a null cipher suite, and protects nothing.";
    ExecFailed "exec_failed" Warning "Control failed" "A control's result is undefined.";
    Unanswered "unanswered" Note "No response seen" "Nothing in the capture answers this EXECSET (second pass).";
    ClockSkew "clock_skew" Note "Agent's clock is behind"
        "A response is dated over a minute before its request's bundle was created.";
    Incomplete "incomplete" Note "Bundle fragments are missing"
        "The capture lacks other fragments of this bundle (second pass).";
    ModelMismatch "model_mismatch" Note "Does not match the data model"
        "Parameters, items or columns do not fit the data model, or the agent runs another revision of it.";
    AmbiguousModel "ambiguous_model" Note "Name is ambiguous"
        "The capture does not settle which model, numbering or template applies, so what was sent is shown.";
    Lost "lost" Warning "Bytes of the link are lost"
        "A link that carries AMP has bytes that the capture lacks, or that cannot be framed (second pass).";
    CutShort "cut_short" Note "Payload cut short by the snap length" "The capture has only the start of the payload.";
    BadCrc "bad_crc" Error "Bad CRC" "The primary block, the payload or a security block fails its CRC.";
    Undecrypted "undecrypted" Warning "No key decrypts the payload"
        "There is a key for the source of an encrypted payload, none opens it, and nothing else says that it is AMP.";
    Unbound "unbound" Note "Payload is not bound to the primary block"
        "Both blocks are covered, but no operation on the payload has the primary block in its scope.";
    PartlyAnswered "partly_answered" Note "Some controls have no response"
        "An EXECSET has a response, but none for one of the controls that it names directly (second pass).";
    ReportGap "report_gap" Warning "Periodic reports are missing"
        "This is the first report after some periodic ones that the capture lacks (second pass).";
    CounterReset "counter_reset" Note "Counter went down"
        "A counter is lower than in the agent's previous report by report time.";
    InternalError "internal_error" Error "Internal error" "The plugin failed on this payload; please report it.";
    Overdue "overdue" Warning "Response is overdue"
        "This EXECSET has no answer, and there is evidence that one should have come (second pass).";
    Deleted "deleted" Warning "Bundle was deleted"
        "A status report says that a node deleted this bundle, and nothing answers it (second pass).";
    Refused "refused" Warning "Manager refused the command"
        "The manager's REST interface gave an error status for this EXECSET (second pass).";
    Silent "silent" Error "Agent has fallen silent"
        "This is the agent's last message, and there is evidence that several more should have come (second pass).";
    Restart "restart" Warning "Agent restarted" "This is the first message that shows a restart of the agent.";
    ItemUndefined "item_undefined" Warning "Reported item is undefined"
        "An item of an unrequested report is undefined for the first time, or has turned so again.";
    Alarm "alarm" Warning "Agent lists an alarm"
        "The agent's alarm list first shows an alarm that is not cleared, or a worse severity for it.";
    Unheard "unheard" Note "Agent has not been heard"
        "This is the agent's last message and more were due, but nothing shows that the path was open (second pass).";
    ReportsStopped "reports_stopped" Warning "Periodic reports have stopped"
        "This is the last report of a series that should have gone on, while its agent is still heard (second pass).";
    ContactMissed "contact_missed" Warning "Planned contact brought nothing"
        "A planned contact of the captured link brought nothing, although something was due (second pass).";
    NoKey "no_key" Note "No key for an encrypted payload"
        "An encrypted payload may be AMP, and there is no key for its security source.";
    BpsecMissing "bpsec_missing" Warning "Expected BPSec is missing"
        "A payload is unprotected, although its source has a key or has sent protected AMP.";
    TimeBackwards "time_backwards" Note "Time runs backwards"
        "This payload is filed after later ones, which a single pass cannot make up for (first pass only).";
}
