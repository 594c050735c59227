//! The files that rexgate writes for itself to read again.

use crate::text::decode;
use rexgate_diag::Error;
use serde::Deserialize;
use sha2::{Digest, Sha256};
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

pub const MANIFEST: &str = "manifest.json";
/// The text files that could be taken for a source start with this: patches, and the rules that stay with the IDS.
pub const OWN_MARK: &str = "# rexgate ";

/// SHA-256, in hex.
pub fn hash(bytes: &[u8]) -> String {
    hex::encode(Sha256::digest(bytes))
}

/// Whether a text is the one with this [`hash`], as it was written or as an editor or git has saved it again.
pub fn has_hash(bytes: &[u8], expected: &str) -> bool {
    hash(bytes) == expected
        || hash(String::from_utf8_lossy(&decode(bytes.into())).replace('\r', "").as_bytes()) == expected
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
    let bytes = decode(std::fs::read(path).map_err(|error| Error::io("read", path, &error))?);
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

pub fn is_marked_as_own(text: &[u8]) -> bool {
    text.starts_with(OWN_MARK.as_bytes())
}

/// Tells the files that belong to a design, by the manifest beside them.
#[derive(Default)]
pub struct OwnOutput(HashMap<PathBuf, Option<Generated>>);

#[derive(Deserialize)]
struct Generated {
    generated: BTreeMap<String, String>,
}

impl OwnOutput {
    pub fn holds(&mut self, path: &Path) -> bool {
        let manifest = path.with_file_name(MANIFEST);
        let listed =
            self.0.entry(manifest).or_insert_with_key(|manifest| read_versioned(manifest, u32::MAX).ok());
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        listed.as_ref().is_some_and(|listed| name == MANIFEST || listed.generated.contains_key(&*name))
    }
}
