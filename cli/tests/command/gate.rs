//! `dtnma check --require`.
