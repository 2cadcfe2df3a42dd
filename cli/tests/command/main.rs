//! Runs the command as its users do, with the real tshark and the built plugin.

mod check;
mod decode;
mod decode_input;
mod diff;
mod doctor;
mod export;
mod frames;
mod gate;
mod helpers;
mod ion;
mod merge;
mod output_files;
mod profile;
mod readers;
mod recipes;
mod settings;
mod summary;
mod unread;
mod views;
