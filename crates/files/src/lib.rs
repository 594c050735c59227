//! Reads files as people save and publish them, and writes files all or nothing.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod folder;
mod packing;
mod stored;
mod text;
mod transaction;

pub use folder::files_in;
pub use packing::{
    Compression, MAX_FILE_BYTES, is_tar, is_zip, member_name, members, read_limited, refuse_other_packing,
    unpack,
};
pub use stored::{damaged, hash, read_versioned, short_hash};
pub use text::{TextFile, decode, has_extension, open};
pub use transaction::{Transaction, write_file, write_with};
