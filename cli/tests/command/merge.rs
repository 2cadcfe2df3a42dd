//! `--merge`.
