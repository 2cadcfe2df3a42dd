//! `dtnma diff`.
