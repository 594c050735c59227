//! Any source compiles or is refused, and the circuit reports the same at two widths.
#![no_main]

use rexgate::{Options, Source};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    // The fuzzer must not read files of the machine.
    if text.windows(7).any(|word| word == b"include") {
        return;
    }
    let scan = |width: usize| {
        let mut options = Options::default();
        (options.bytes_per_cycle, options.skip_invalid, options.max_states) = (width, true, 2000);
        let design = rexgate::compile(&[Source::text("fuzz.patterns", text)], &options);
        design.map(|design| design.scan_frames(&[text, b"", b"ab\n"])).map_err(|error| error.to_string())
    };
    assert_eq!(scan(1), scan(3));
});
