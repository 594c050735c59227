//! The pattern parser never panics.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    if let Err(error) = rexgate_syntax::parse(text, Default::default()) {
        assert!(error.span.start <= text.len());
    }
});
