//! Typed views of AMP: sets, nonces, targets and reports.
//!
//! Each is a small `Copy` wrapper around a [`View`](crate::View) of the decoded tree. Nothing is allocated or decoded
//! again, and `view` leads back to the node, which has the spans and the untyped values.
//!
//! ```
//! use dtnma_parser::{Dialect, ObjectKind, Slot, amp::{Id, Set, Source}, text::Iso8601};
//!
//! // ari:/RPTSET/n=7;r=/TP/20000101T000010Z;(t=/TD/PT5S;s=//1/1/EDD/3;(77))
//! let payload = b"\x01\x82\x15\x83\x07\x0a\x83\x05\x84\x01\x01\x23\x03\x18\x4d";
//! let mut storage = [Slot::EMPTY; 16];
//! let tree = Dialect::Ietf.parse(payload, &mut storage);
//!
//! let Some(Set::Rpt(set)) = tree.checked()?.sets().next() else { panic!("no RPTSET") };
//! let report = set.reports().next().unwrap();
//! assert_eq!(Iso8601(report.time().unwrap()).to_string(), "2000-01-01T00:00:15Z");
//! let Source::Object(source) = report.source() else { panic!("no object") };
//! assert_eq!((source.kind(), source.object()), (Some(ObjectKind::Edd), Some(Id::Number(3))));
//! assert_eq!(report.items().next().unwrap().value().as_integer(), Some(77));
//! # Ok::<(), dtnma_parser::Fault>(())
//! ```

mod reference;
mod report;
mod set;
mod target;

pub use reference::{Id, ObjectRef};
pub use report::{Report, Source};
pub use set::{Checked, ExecSet, LegacyMessage, Nonce, RptSet, Set};
pub use target::{Macro, Target};
