//! Automata and mutations, parted by `%`: all algorithms must agree on the size of the DFA.
#![no_main]

use rexgate::automaton::{Algorithm, Incremental, Names, quick_subset_construction, subset_construction};

const LIMIT: usize = 2000;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let mut parts = text.splitn(2, |&byte| byte == b'%');
    let Ok((nfa, mut names)) = Names::read(parts.next().unwrap_or_default(), false) else { return };
    let Ok(dfa) = subset_construction(&nfa, LIMIT) else { return };
    assert_eq!(quick_subset_construction(nfa.clone(), LIMIT).unwrap().states().len(), dfa.states().len());
    let mut both = Incremental::new(nfa, &dfa);
    for mutation in names.read_mutations(parts.next().unwrap_or_default()).unwrap_or_default() {
        let changes: Vec<_> = mutation.into_iter().map(|change| change.1).collect();
        both.mutate(&changes, Algorithm::Isc, LIMIT)
            .or_else(|_| both.mutate(&changes, Algorithm::Sr, LIMIT))
            .ok();
        assert_eq!(subset_construction(both.nfa(), LIMIT).unwrap().states().len(), both.state_count());
    }
});
