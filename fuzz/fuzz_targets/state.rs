//! An update never panics on a changed manifest or bank state. The input is a list of edits to a stored design in
//! `testdata`: each puts a number in the place of one of the file's.
#![no_main]

use rexgate::{Source, UpdateOptions};

const STORED: [(&str, &str); 2] = [
    (
        include_str!("../../testdata/format-1/manifest.json"),
        include_str!("../../testdata/format-1/live.json"),
    ),
    (
        include_str!("../../testdata/format-2/manifest.json"),
        include_str!("../../testdata/format-2/live.json"),
    ),
];

fn edited(text: &str, edits: &[u8]) -> String {
    let mut pieces: Vec<Vec<u8>> =
        text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(Vec::from).collect();
    for &[high, low, value, shift] in edits.as_chunks().0 {
        // The text starts with no digit, so the numbers have the odd places.
        let at = usize::from(u16::from_be_bytes([high, low])) % (pieces.len() / 2) * 2 + 1;
        pieces[at] = (u64::from(value) << (shift % 40)).to_string().into();
    }
    String::from_utf8(pieces.concat()).unwrap()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((choice, edits)) = input.split_first() else { return };
    let (of_manifest, of_state) = if choice % 2 == 0 { (edits, &[][..]) } else { (&[][..], edits) };
    let (manifest, stored) = STORED[usize::from(choice & 4 != 0)];
    let (folder, state) = (tempfile::tempdir().unwrap(), edited(stored, of_state));
    // The manifest vouches for the state, so it must do that for the changed one.
    let manifest =
        manifest.replace(&rexgate_files::hash(stored.as_bytes()), &rexgate_files::hash(state.as_bytes()));
    std::fs::write(folder.path().join("manifest.json"), edited(&manifest, of_manifest)).unwrap();
    std::fs::write(folder.path().join("live.json"), state).unwrap();
    let mut options = UpdateOptions::default();
    options.full = choice & 2 != 0;
    rexgate::update(&folder, &[Source::pattern("/kiwi/")], folder.path().join("patch"), &options).ok();
});
