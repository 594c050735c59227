//! `design.json`: the stored design.
//!
//! Its `data` is a `Design` in postcard's encoding, packed with Zstandard, in Base64. That encoding has no names, only the order of
//! fields and variants. So any change to that order needs a new format version, and a migration; the stored designs in
//! `testdata` show a change that lacks one.

use crate::design::Design;
use crate::live::State;
use crate::manifest::Manifest;
use base64::prelude::*;
use rexgate_diag::Error;
use rexgate_files::{damaged, read_versioned};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Envelope {
    format_version: u32,
    /// The SHA-256 of the `live.json` that belongs to it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    live: Option<String>,
    data: String,
}

fn packed(bytes: &[u8]) -> std::io::Result<Vec<u8>> {
    let mut compressor = zstd::bulk::Compressor::new(zstd::DEFAULT_COMPRESSION_LEVEL)?;
    compressor.include_checksum(true)?;
    compressor.compress(bytes)
}

fn decoded(data: &str) -> Option<Design> {
    let bytes = zstd::decode_all(&BASE64_STANDARD.decode(data).ok()?[..]).ok()?;
    postcard::from_bytes(&bytes).ok()
}

impl Design {
    pub const FILE: &str = "design.json";

    /// `live` is the text of its `live.json`.
    pub(crate) fn to_stored(&self, live: Option<&str>) -> String {
        let bytes = postcard::to_stdvec(self).expect("a design is plain data");
        let packed = packed(&bytes).expect("memory does not fail");
        let live = live.map(|text| rexgate_files::hash(text.as_bytes()));
        let envelope = Envelope { format_version: VERSION, live, data: BASE64_STANDARD.encode(packed) };
        serde_json::to_string(&envelope).expect("this is text") + "\n"
    }

    /// The design that `compile` has stored in `dir`, with the updates since.
    pub fn open(dir: &Path) -> Result<Self, Error> {
        let path = dir.join(Self::FILE);
        if !path.exists() {
            let manifest = Manifest::read(dir)?;
            if !manifest.generated.contains_key(Self::FILE) {
                return Err(Error::new(
                    format!("{} is from an earlier release, which stored no design", dir.display()),
                    "compile its sources again into a new folder, or name the sources and options in its place; this folder still takes `update`",
                ));
            }
        }
        let envelope: Envelope = read_versioned(&path, VERSION)?;
        let mut design =
            decoded(&envelope.data).ok_or_else(|| damaged(&path, "its data fails its checksum"))?;
        design.live =
            design.options.is_live().then(|| State::read(dir, envelope.live.as_ref())).transpose()?;
        let is_own = |path: &PathBuf| {
            let is_verilog = path.extension().is_some_and(|extension| extension == "v");
            is_verilog || [Self::FILE, State::FILE, Manifest::FILE].iter().any(|name| path.ends_with(name))
        };
        design.inputs = std::fs::read_dir(dir)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .filter(is_own)
            .collect();
        Ok(design)
    }
}
