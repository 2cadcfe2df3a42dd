//! The kinds of set and message, across all generations.

macro_rules! kinds {
    ($($variant:ident $name:literal $title:literal,)*) => {
        /// The kind of a set of today's AMP, or of an older generation's message.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum MessageKind {
            $(#[doc = $title] $variant,)*
        }

        impl MessageKind {
            /// The name in filters, such as `perform-control`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// The kind with this [`Self::name`].
            pub fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }

            /// The name for people, such as `Perform Control`.
            pub const fn title(self) -> &'static str {
                match self { $(Self::$variant => $title,)* }
            }
        }
    };
}

kinds! {
    ExecSet "execset" "EXECSET",
    RptSet "rptset" "RPTSET",
    RegisterAgent "register-agent" "Register Agent",
    PerformControl "perform-control" "Perform Control",
    ReportSet "report-set" "Report Set",
    TableSet "table-set" "Table Set",
    StatusReportingPolicy "status-reporting-policy" "Status Reporting Policy",
    StatusMessage "status-message" "Status Message",
    DefineCustomReport "define-custom-report" "Define Custom Report",
    DefineComputedData "define-computed-data" "Define Computed Data",
    DefineMacro "define-macro" "Define Macro",
    DataList "data-list" "Data List",
    DataDefinitions "data-definitions" "Data Definitions",
    DataReport "data-report" "Data Report",
    ProductionScheduleReport "production-schedule-report" "Production Schedule Report",
    PeriodicProduction "periodic-production" "Periodic Production",
    PredicateProduction "predicate-production" "Predicate Production",
    Unknown "unknown" "Unknown Message",
}

impl MessageKind {
    /// Whether an agent sends it. A manager sends the others.
    pub const fn is_from_agent(self) -> bool {
        use MessageKind::*;
        matches!(
            self,
            RptSet
                | RegisterAgent
                | ReportSet
                | TableSet
                | StatusMessage
                | DataList
                | DataDefinitions
                | DataReport
                | ProductionScheduleReport
        )
    }
}

/// The bits of a [`Role::Header`](crate::Role::Header) node. Each generation puts them elsewhere on the wire.
pub mod header {
    /// The byte as sent.
    pub const AS_SENT: u64 = 0xff;
    /// The sender asks to be told of success.
    pub const ACK: u64 = 0x100;
    /// The sender asks to be told of failure.
    pub const NACK: u64 = 0x200;
    /// An access-control trailer follows the body.
    pub const ACL: u64 = 0x400;

    pub(crate) fn pack(byte: u8, [ack, nack, acl]: [u8; 3]) -> u64 {
        let flag = |mask: u8, flag: u64| if byte & mask == 0 { 0 } else { flag };
        u64::from(byte) | flag(ack, ACK) | flag(nack, NACK) | flag(acl, ACL)
    }
}
