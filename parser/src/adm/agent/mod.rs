//! The controls and tables of the agent's own model, with types.
//!
//! This is the only module that knows their names and the names of their parameters. It covers the model
//! `ietf-dtnma-agent`, and the agent models of the message groups.
//!
//! ```
//! use dtnma_parser::{Dialect, Role, Time, adm::{self, agent}};
//!
//! // An EXECSET that runs `wait-for(/TD/PT3S)`.
//! let (catalog, mut storage) = (adm::Catalog::new(Vec::new(), adm::Numbering::Ion), Vec::new());
//! let tree = Dialect::Ietf.parse(b"\x01\x82\x14\x82\x07\x85\x01\x01\x22\x02\x81\x82\x0d\x03", &mut storage);
//! let meanings = adm::Meanings::of(&tree, adm::Resolver::new(&catalog));
//! let target = tree.messages().next().unwrap().child(Role::Target).unwrap();
//!
//! let wait = agent::walk(target, &meanings, &mut |_step| agent::Wait::NONE);
//! assert_eq!(wait.duration, Some(Time::from_seconds(3)));
//! ```

mod control;
mod walk;

pub use control::{AgentControl, AgentTable, Defined, ModelName, Rule, members};
pub use walk::{Guard, Handler, Step, StepKind, Wait, walk};
