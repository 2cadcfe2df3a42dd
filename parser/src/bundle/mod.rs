//! Bundles: version 7 (RFC 9171) with its security blocks (RFC 9172), and version 6 (RFC 5050).

#[cfg(feature = "bpsec")]
mod crc;
mod endpoint;
mod extent;
mod header;
mod measure;
#[cfg(feature = "bpsec")]
mod reassembly;
mod security;
mod status;
pub mod v6;
mod v7;

pub use endpoint::Endpoint;
pub use extent::{Extent, MAX_PRIMARY};
pub use header::{Fragment, Header};
#[cfg(feature = "bpsec")]
pub use reassembly::reassemble;
pub use security::{Pairs, SecurityBlock};
pub use status::{StatusReason, StatusReport};
pub use v7::{Block, Bundle};
