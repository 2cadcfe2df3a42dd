//! `dtnma summary`.
