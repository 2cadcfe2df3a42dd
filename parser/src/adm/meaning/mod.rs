//! What the models say about each node of a tree.

mod arguments;
mod brief;
mod buffers;
mod listing;
mod node;
mod parameters;
mod report;
mod reported;
mod template;
mod tree;

pub use buffers::Buffers;
pub use node::Meaning;
pub use reported::Reported;
pub use tree::Meanings;
