//! The user's preferences, as plain values.

use std::ops::RangeInclusive;

use dtnma_parser::{Generation, bpsec::Keyring};

#[derive(Debug, Default)]
pub struct Settings {
    pub services: Vec<RangeInclusive<u64>>,
    pub detect: bool,
    pub generation: Option<Generation>,
    pub big_endian_host: bool,
    pub keys: Keyring,
}

impl Settings {
    pub fn is_amp_service(&self, service: Option<u64>) -> bool {
        service.is_some_and(|service| self.services.iter().any(|range| range.contains(&service)))
    }
}
