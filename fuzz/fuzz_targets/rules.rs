//! Reading and planning rules never panics.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    for item in rexgate_rules::read_rules(text, None) {
        if let rexgate_rules::Item::Rule(rule) = item {
            assert!(rule.span.start < text.len());
            rexgate_rules::plan(&rule, rexgate::Report::Frame).ok();
        }
    }
});
