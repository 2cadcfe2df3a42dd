//! What `export` and `check` say that they could not read.
