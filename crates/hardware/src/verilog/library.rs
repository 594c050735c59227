//! The modules of `rtl/`. A design gets those that its files name.

use super::file::File;
use memchr::memmem;

/// A module's name without `rexgate_`, and its text.
pub(crate) type Source = (&'static str, &'static str);

/// The modules of one folder of `rtl/`.
macro_rules! sources {
    ($folder:literal: $($name:literal),*) => {
        &[$(($name, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/rtl/", $folder, "/rexgate_", $name, ".v")))),*]
    };
}
pub(crate) use sources;

const COMMON: &[Source] = sources!("common": "delay", "fifo", "gap_guard", "lane_selector", "lane_shifter", "late_store", "or_level", "ram", "ring", "skid_buffer");

/// What follows `prefix` in the names that `text` instantiates.
fn instances<'a>(text: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    let is_code = |&at: &usize| !text[..at].rsplit('\n').next().is_some_and(|line| line.contains("//"));
    let name = |at: usize| {
        let rest = &text[at + prefix.len()..];
        let length = rest.find(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')?;
        rest[length..].starts_with(' ').then_some(&rest[..length])
    };
    memmem::find_iter(text.as_bytes(), prefix).filter(is_code).filter_map(name)
}

/// The common modules and those of `layers` that the `generated` files need, under the design's name.
pub(crate) fn files(design: &str, generated: &[File], layers: &[Source]) -> Vec<File> {
    let prefix = format!("{design}_");
    let mut unused: Vec<&Source> = COMMON.iter().chain(layers).collect();
    let mut wanted: Vec<&str> = generated.iter().flat_map(|file| instances(&file.text, &prefix)).collect();
    let mut files = Vec::new();
    while let Some(name) = wanted.pop() {
        let Some((_, text)) = unused.extract_if(.., |source| source.0 == name).last() else { continue };
        wanted.extend(instances(text, "rexgate_"));
        files.push(File { name: format!("{prefix}{name}.v"), text: text.replace("rexgate_", &prefix) });
    }
    files.sort_by(|a, b| a.name.cmp(&b.name));
    files
}
