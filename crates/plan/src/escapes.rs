//! The automata that rexgate adds to the user's: those behind `--report-escapes`, and the one for split heads.

use crate::options::Options;
use crate::signature::Signature;
use rexgate_circuit::Pass;
use rexgate_nfa::{Expr, Matcher, Nfa, Report, Term};
use rexgate_rules::Escape;
use std::sync::{Arc, LazyLock};

/// Far above what any of these needs, whatever `--max-states` says.
const MAX_STATES: u64 = 100_000;

fn automaton(expr: &Expr, unrolled: bool) -> Nfa {
    // Only the first match of a frame counts, also with `--report ends`.
    let built =
        rexgate_nfa::construct(expr, false, Report::Frame, MAX_STATES).expect("these patterns are small");
    debug_assert!(built.notes.is_empty(), "{:?}", built.notes);
    let options = Options {
        disabled_passes: unrolled.then_some(Pass::Srl).into_iter().collect(),
        ..Options::default()
    };
    let mut nfa = built.nfa;
    rexgate_circuit::reduce(&mut nfa, &options.circuit(), MAX_STATES).expect("these counts are small");
    nfa
}

pub fn split_head(options: &Options) -> Arc<Nfa> {
    static FORMS: LazyLock<[Arc<Nfa>; 2]> = LazyLock::new(|| {
        [false, true].map(|unrolled| Arc::new(automaton(&rexgate_rules::split_head(), unrolled)))
    });
    FORMS[usize::from(!options.runs(Pass::Srl))].clone()
}

/// The escapes that the design must report. A live bank may get any rule later, so it needs them all.
fn needed(signatures: &[Signature], options: &Options) -> Vec<Escape> {
    let in_hardware = || signatures.iter().filter(|signature| signature.status.is_in_hardware());
    let is_needed = |escape: &Escape| {
        options.live_states.is_some() || in_hardware().any(|signature| signature.escapes.contains(escape))
    };
    Escape::ALL.iter().copied().filter(|escape| options.report_escapes && is_needed(escape)).collect()
}

/// One entry for each cause, in the order of their codes; none at all without the option.
pub fn detectors(signatures: &[Signature], options: &Options) -> Vec<Option<Matcher>> {
    let needed = needed(signatures, options);
    let detector = |escape: &Escape| {
        let term = || Term { nfa: automaton(&escape.detector(), !options.runs(Pass::Srl)), negated: false };
        needed.contains(escape).then(|| Matcher { terms: vec![term()], ..Matcher::default() })
    };
    Escape::ALL.iter().filter(|_| options.report_escapes).map(detector).collect()
}
