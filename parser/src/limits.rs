//! The bounds that keep decoding quick and small on any input.

/// The deepest nesting of CBOR containers, or of an older generation's structures.
pub const MAX_DEPTH: usize = 128;

/// The most nodes that one payload decodes to.
pub const MAX_NODES: usize = 100_000;

/// The longest input, in bytes.
pub const MAX_INPUT: usize = u32::MAX as usize;

/// How many keys of an unsorted map are remembered, to find a later one that repeats them.
pub const MAX_COMPARED_KEYS: usize = 1024;

/// The longest name that is learned from traffic, in bytes. Every later reference to it repeats it.
pub const MAX_LEARNED_NAME: usize = 255;

/// The most templates that are told apart while it is not known which of them an object holds.
pub const MAX_POSSIBLE_TEMPLATES: usize = 16;

/// The most stores and calls of other macros that are followed when a learned macro is run.
pub const MAX_MACRO_STEPS: usize = 64;

/// The longest text of the parameters that tell an object's values apart, in bytes. Every value repeats it.
pub const MAX_ARGUMENT_TEXT: usize = 200;

/// The most formal parameters that are learned for one object.
pub const MAX_LEARNED_PARAMETERS: usize = 64;
