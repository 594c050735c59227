//! Reading variables never panics, in any of the three languages, and a rule can use what is read.
#![no_main]

use rexgate_files::TextFile;
use rexgate_rules::{Configuration, Item, Setting, Variables};

const RULE: &[u8] = b"alert tcp [$A,!$HOME_NET] $B <> !$A [!$B,$HTTP_PORTS] (sid:1;)";

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    // The fuzzer must not read files of the machine.
    if text.windows(6).any(|word| word == b"includ" || word == b"dofile" || word == b"requir") {
        return;
    }
    let [Item::Rule(rule)] = &rexgate_rules::read_rules(RULE, None)[..] else { panic!("it is one rule") };
    for name in ["a.conf", "a.lua", "a.yaml"] {
        let configuration = Configuration::new(vec![TextFile::new(name.into(), text.into())], &[]);
        if let Ok(variables) = configuration.map(|configuration| Variables::new(&[], &configuration)) {
            let filter = rexgate_rules::filter(
                rule,
                Setting { variables: &variables, trust_ports: false, has_flows: false },
            );
            assert!(!filter.is_ok_and(|filter| filter.test.is_never()));
        }
    }
});
