//! The names that references and report items get, from models and from what the traffic has taught.
#![cfg(feature = "adm")]

mod agent;
mod capability;
mod ion;
mod parameters;
mod stores;
