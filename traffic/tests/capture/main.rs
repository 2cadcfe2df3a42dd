//! Reading capture files. The packets are those of a recording, written again in other forms.

mod chance;
mod files;
mod frames;
mod keyless;
mod support;
