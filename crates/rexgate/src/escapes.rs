//! The automata that rexgate adds to the user's: those behind `--report-escapes`, and the one for split heads.

use crate::{Escape, Options, Pass, Report, Signature, Status};
use rexgate_nfa::{Expr, Matcher, Nfa, Term, reduce};
use std::sync::{Arc, LazyLock};

/// Far above what any of these needs, whatever `--max-states` says.
const MAX_STATES: u64 = 100_000;

fn automaton(expr: &Expr, unrolled: bool) -> Nfa {
    // Only the first match of a frame counts, also with `--report ends`.
    let built =
        rexgate_nfa::construct(expr, false, Report::Frame, MAX_STATES).expect("these patterns are small");
    debug_assert!(built.notes.is_empty(), "{:?}", built.notes);
    let mut nfa = built.nfa;
    let passes = [
        reduce::tidy,
        reduce::keep_first_match,
        reduce::merge_prefixes,
        reduce::prune_simulated,
        reduce::merge_suffixes,
    ];
    passes.into_iter().for_each(|pass| pass(&mut nfa));
    if unrolled {
        reduce::unroll(&mut nfa);
    }
    nfa
}

pub(crate) fn split_head(options: &Options) -> Arc<Nfa> {
    static FORMS: LazyLock<[Arc<Nfa>; 2]> = LazyLock::new(|| {
        [false, true].map(|unrolled| Arc::new(automaton(&rexgate_rules::split_head(), unrolled)))
    });
    FORMS[usize::from(!options.runs(Pass::Srl))].clone()
}

/// The escapes that the design must report. A live bank may get any rule later, so it needs them all.
fn needed(signatures: &[Signature], options: &Options) -> Vec<Escape> {
    let in_hardware = || signatures.iter().filter(|signature| signature.status <= Status::Raw);
    let is_needed = |escape: &Escape| {
        options.live_states.is_some() || in_hardware().any(|signature| signature.escapes.contains(escape))
    };
    Escape::ALL.iter().copied().filter(|escape| options.report_escapes && is_needed(escape)).collect()
}

/// One entry for each cause, in the order of their codes; none at all without the option.
pub(crate) fn detectors(signatures: &[Signature], options: &Options) -> Vec<Option<Matcher>> {
    let needed = needed(signatures, options);
    let detector = |escape: &Escape| {
        let term = || Term { nfa: automaton(&escape.detector(), !options.runs(Pass::Srl)), negated: false };
        needed.contains(escape).then(|| Matcher { terms: vec![term()], ..Matcher::default() })
    };
    Escape::ALL.iter().filter(|_| options.report_escapes).map(detector).collect()
}
