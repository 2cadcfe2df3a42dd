//! The models that need no files.
//!
//! They hold the names, numbers and types of the IETF and IANA models in JHU/APL's `dtnma-adms` and of
//! the JSON models of JPL's ION 4.1.3, and none of their descriptions.

#[doc(hidden)]
pub mod facts;
pub(super) mod ion;

use std::vec::Vec;

use super::Model;

/// The IETF and IANA models of today's AMP, then ION's models as its agents compile them.
pub fn models() -> Vec<Model> {
    let mut models = yang_models();
    models.extend(ion::as_compiled(json_models()));
    models
}

/// `ion_bp_admin` as draft-birrane-dtn-adm-ion-bpadmin-00 numbers it, with three more controls than ION's.
pub fn bp_admin_draft() -> Model {
    ion::bp_admin_draft(json_models())
}

pub(super) fn yang_models() -> Vec<Model> {
    embedded(include_str!("yang.facts"))
}

fn json_models() -> Vec<Model> {
    embedded(include_str!("json.facts"))
}

fn embedded(text: &str) -> Vec<Model> {
    facts::read(text).expect("the facts tool writes what the reader accepts")
}
