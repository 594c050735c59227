//! Unpacking data and sources never panics.
#![no_main]

use rexgate::{Frames, Input};
use std::path::Path;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Input::Path(file.path().into()).stream(Frames::Payload, &mut |_| Ok(())).ok();
    let members = rexgate_files::unpack(bytes, Path::new("a"))
        .and_then(|bytes| rexgate_files::members(&bytes, Path::new("a")));
    assert!(members.iter().flatten().all(|member| member.0.is_relative()));
});
