//! Reads files as people save and publish them, and writes files all or nothing.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod folder;
mod output;
mod packing;
mod stored;
mod text;
mod transaction;

pub use folder::files_in;
pub use output::{Output, check_outputs, is_plain_file, replaced_input, write_fault, write_file};
pub use packing::{
    Compression, MAX_FILE_BYTES, is_tar, is_zip, member_name, members, read_limited, refuse_other_packing,
    unpack,
};
pub use stored::{
    MANIFEST, OWN_MARK, OwnOutput, damaged, has_hash, hash, is_marked_as_own, read_versioned, short_hash,
};
pub use text::{TextFile, decode, file_name, has_extension, is_standard, open};
pub use transaction::Transaction;
