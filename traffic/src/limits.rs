//! The bounds that keep following a capture quick and small, whatever it holds.

/// The longest bundle that is gathered from a link, and the longest payload that is reassembled.
pub const MAX_BUNDLE: usize = 16 << 20;

/// The most tunnels that are opened around one bundle.
pub const MAX_TUNNELS: usize = 8;

/// The most holes that stay open in one direction of a connection. Past it, the oldest is given up.
pub const MAX_HOLES: usize = 1024;

/// The most that one direction of a connection holds, in bytes. Past it, its oldest hole is given up.
pub const STREAM_BUDGET: usize = 40 << 20;

/// The most that is held for all the connections that have shown a bundle or a REST request.
pub const LINK_BUDGET: usize = 128 << 20;

/// The most that is held for all other connections.
pub const UNCLASSIFIED_BUDGET: usize = 32 << 20;

/// The older name of [`UNCLASSIFIED_BUDGET`].
#[deprecated(note = "use UNCLASSIFIED_BUDGET")]
pub const STRANGER_BUDGET: usize = UNCLASSIFIED_BUDGET;

/// The most that unfinished LTP blocks and UDPCL transfers hold together.
pub const BLOCK_BUDGET: usize = 64 << 20;

/// The most that is kept of finished blocks, and again of reassembled payloads, to tell retransmissions from others.
pub const FINISHED_BUDGET: usize = 8 << 20;

/// How many seconds an unfinished LTP block or UDPCL transfer waits for its next piece.
pub const BLOCK_LIFETIME: u64 = 12 * 3600;

/// The most that the fragments of unfinished bundles hold together.
pub const FRAGMENT_BUDGET: usize = 64 << 20;

/// The most that is kept of bundles whose start has been seen, and that have not been read.
pub const SIGHTING_BUDGET: usize = 64 << 20;

/// How many of the last bytes of a link's stream are kept, to be compared with retransmissions.
pub const RETRANSMISSION_WINDOW: usize = 256 << 10;

/// The most that is kept for that of all streams together.
pub const RETRANSMISSION_BUDGET: usize = 16 << 20;

/// The most findings that are listed for one payload.
pub const MAX_FINDINGS: usize = 1000;

/// The most responses that are listed for one payload.
pub const MAX_RESPONSES: usize = 100_000;

/// The most of an agent's or an object's name that a record gives, in bytes, since every row repeats it.
pub const MAX_NAME: usize = 1000;
