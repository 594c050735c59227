//! Reading a patch never panics, and a design that has taken its writes still scans.
#![no_main]

use rexgate::{Design, Input, Options, Patch, ScanOptions, Source};
use std::sync::LazyLock;

static DESIGN: LazyLock<Design> = LazyLock::new(|| {
    let mut options = Options::default();
    (options.live_states, options.live_rules) = (Some(64), Some(8));
    rexgate::compile(&[Source::pattern("/a/")], &options).unwrap()
});

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let (file, mut options) = (tempfile::NamedTempFile::new().unwrap(), ScanOptions::default());
    std::fs::write(&file, text).unwrap();
    let Ok(patch) = Patch::read(&file) else { return };
    std::fs::write(&file, patch.to_string()).unwrap();
    assert_eq!(Patch::read(&file).unwrap(), patch);
    options.patches = vec![patch];
    DESIGN.scan(&Input::Frames(vec![b"abc".into()]), &options, |_| Ok(())).ok();
});
