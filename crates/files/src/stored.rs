//! The files that rexgate writes for itself to read again.

use rexgate_diag::Error;
use serde::Deserialize;
use sha2::{Digest, Sha256};
use std::path::Path;

/// SHA-256, in hex.
pub fn hash(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The first 32 bits of a hash.
pub fn short_hash(bytes: &[u8]) -> u32 {
    Sha256::digest(bytes).iter().take(4).fold(0, |word, &byte| word << 8 | u32::from(byte))
}

pub fn damaged(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::new(
        format!("{} is damaged: {why}", path.display()),
        "restore the folder from a copy, or compile the design again",
    )
}

/// Reads a JSON file whose `format_version` is at most `newest`.
pub fn read_versioned<T: serde::de::DeserializeOwned>(path: &Path, newest: u32) -> Result<T, Error> {
    #[derive(Deserialize)]
    struct Versioned {
        format_version: u32,
    }
    let bytes = std::fs::read(path).map_err(|error| Error::io("read", path, &error))?;
    let Versioned { format_version } =
        serde_json::from_slice(&bytes).map_err(|error| damaged(path, error))?;
    if format_version > newest {
        let cause = format!(
            "{} has format version {format_version}, and this rexgate reads up to {newest}",
            path.display()
        );
        return Err(Error::new(cause, "use a newer rexgate"));
    }
    serde_json::from_slice(&bytes).map_err(|error| damaged(path, error))
}
