//! How traffic is to be read.

use std::{ops::RangeInclusive, sync::Arc};

use dtnma_parser::{
    Generation,
    adm::{BpAdminNumbering, Catalog},
    bpsec::Keyring,
    bundle::Endpoint,
    group::Epoch,
};

use crate::contacts::ContactPlan;

/// What the user has said of a bundle service.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    /// Nothing, so the content decides.
    Unbound,
    /// Its payloads are AMP, whatever they hold.
    Amp,
    /// Its payloads are another protocol's.
    Other,
}

/// The data models, the keys and the user's choices. The default needs no configuration.
#[derive(Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The built-in and loaded data models.
    pub catalog: Arc<Catalog>,
    /// The keys that verify and decrypt bundles.
    pub keys: Keyring,
    /// The `ipn` services whose payloads are AMP, whatever they hold.
    pub services: Vec<RangeInclusive<u64>>,
    /// Asked of each bundle's destination before [`Self::services`] is.
    pub bindings: fn(Endpoint<'_>) -> Binding,
    /// Whether AMP is recognised in other payloads by its content.
    pub detect: bool,
    /// The generation in which to read all AMP, in place of the detected one.
    pub generation: Option<Generation>,
    /// The day from which a message group's small timestamps count.
    pub epoch: Epoch,
    /// Whether ION up to 3.6.1 ran on a big-endian host.
    pub big_endian_host: bool,
    /// When the nodes can send to each other. Without a plan, only the traffic shows what should have come.
    pub contacts: Option<Arc<ContactPlan>>,
    /// Whether there will be no [later pass](crate::Pass::Later), so that no bytes are kept for one.
    pub is_single_pass: bool,
}

impl Settings {
    /// The default settings, with these models.
    pub fn new(catalog: Arc<Catalog>) -> Self {
        Self {
            catalog,
            keys: Keyring::default(),
            services: Vec::new(),
            bindings: |_| Binding::Unbound,
            detect: true,
            generation: None,
            epoch: Epoch::Inferred,
            big_endian_host: false,
            contacts: None,
            is_single_pass: false,
        }
    }

    pub(crate) fn binding(&self, destination: Endpoint<'_>) -> Binding {
        let is_listed = |service| self.services.iter().any(|range| range.contains(&service));
        match (self.bindings)(destination) {
            Binding::Unbound if destination.service().is_some_and(is_listed) => Binding::Amp,
            binding => binding,
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self::new(Arc::new(Catalog::with_numbering(Vec::new(), BpAdminNumbering::Assumed)))
    }
}
