//! Reads files as people save and publish them, and writes files all or nothing.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod folder;
mod stored;
mod text;
mod transaction;

pub use folder::{files_in, is_hidden};
pub use stored::{damaged, hash, read_versioned, short_hash};
pub use text::{GZIP_MAGIC, MAX_FILE_BYTES, TextFile, decode, has_extension, is_tar, open, unpack};
pub use transaction::{Transaction, write_file, write_with};
