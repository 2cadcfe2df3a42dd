//! Keys in the files in which people hold them. The content tells the form, and the file's name is of no account.
//!
//! ```
//! use dtnma_parser::bpsec::{KeyUse, Keyring, key_file::KeyFile};
//!
//! let file = KeyFile::parse(br#"{"keys": [{"kty": "oct", "k": "GisaKxorGisaKxorGisaKw"}]}"#)?;
//! let mut keys = Keyring::default();
//! keys.add_file("ipn:1.0", KeyUse::Any, &file)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bare;
mod bare_bytes;
mod cose_key;
mod entry;
mod error;
mod file;
mod jwk;
mod limits;
mod location;
mod text;
mod x509;

pub use bare_bytes::BareBytes;
pub use error::{KeyFileError, Unusable};
pub use file::KeyFile;
pub use limits::{MAX_FILE_BYTES, MAX_KEYS, MAX_RAW_BYTES};
#[doc(hidden)]
pub use location::{KeyLocation, read_start, shown_path};
