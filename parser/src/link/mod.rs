//! The headers of the links that carry bundles.
