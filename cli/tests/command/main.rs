//! Runs the command as its users do, with the real tshark and the built plugin.

mod check;
mod decode;
mod decode_input;
mod doctor;
mod export;
mod helpers;
mod profile;
mod recipes;
mod settings;
