//! The automata that rexgate adds to the user's: those behind `--report-escapes`, and the one for split heads.

use crate::options::Options;
use crate::signature::Signature;
use rexgate_circuit::Pass;
use rexgate_nfa::{Expr, Matcher, Nfa, Report, Term};
use rexgate_packet::flows::HISTORY;
use rexgate_packet::{Field, Test};
use rexgate_rules::Escape;
use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

/// Far above what any of these needs, whatever `--max-states` says.
const MAX_STATES: u64 = 100_000;

/// `change` is applied before the automaton is reduced.
fn automaton(expr: &Expr, unrolled: bool, change: impl Fn(&mut Nfa)) -> Nfa {
    // Only the first match of a frame counts, also with `--report ends`.
    let built =
        rexgate_nfa::construct(expr, false, Report::Frame, MAX_STATES).expect("these patterns are small");
    debug_assert!(built.notes.is_empty(), "{:?}", built.notes);
    let options = Options {
        disabled_passes: unrolled.then_some(Pass::Srl).into_iter().collect(),
        ..Options::default()
    };
    let mut nfa = built.nfa;
    change(&mut nfa);
    rexgate_circuit::reduce(&mut nfa, &options.circuit(), MAX_STATES).expect("these counts are small");
    nfa
}

pub fn split_head(options: &Options) -> Arc<Nfa> {
    static FORMS: LazyLock<[Arc<Nfa>; 2]> = LazyLock::new(|| {
        [false, true].map(|unrolled| Arc::new(automaton(&rexgate_rules::split_head(), unrolled, |_| {})))
    });
    FORMS[usize::from(!options.runs(Pass::Srl))].clone()
}

fn detector(escape: Escape, options: &Options) -> Nfa {
    let unrolled = !options.runs(Pass::Srl);
    if options.flows.is_none() {
        return automaton(&escape.detector(), unrolled, |_| {});
    }
    // A message starts after the history, or in it if its first segments were short.
    let earliest = if escape.may_start_in_history() { 1 } else { HISTORY as u32 };
    let expr = Expr::alt([escape.detector()].into_iter().chain(escape.cut_detector()));
    automaton(&expr, unrolled, |nfa| nfa.loosen_start(earliest, HISTORY as u32))
}

/// For each cause, what a gate looks for in the place of its detector, if not that itself.
pub fn signs(detectors: &[Option<Matcher>]) -> Vec<Option<Matcher>> {
    let sign = |(escape, detector): (&Escape, &Option<Matcher>)| {
        let nfa = automaton(&detector.as_ref().and(escape.sign())?, false, |_| {});
        Some(Matcher { terms: vec![Term { nfa, negated: false }], ..Matcher::default() })
    };
    Escape::ALL.iter().zip(detectors).map(sign).collect()
}

/// For each cause, the packets on which it matters: those of any flow that a rule with that escape may see.
pub fn tests(signatures: &[Signature], tests: &[Test], options: &Options) -> Vec<Test> {
    let of_escape = |escape: &Escape| {
        let is_open =
            |signature: &Signature| signature.status.is_in_hardware() && signature.escapes.contains(escape);
        let own = signatures.iter().zip(tests).filter(|pair| is_open(pair.0)).map(|pair| pair.1);
        let service =
            |test: &Test| test.only_on(&[Field::Transport, Field::SourcePort, Field::DestinationPort]);
        let services: BTreeSet<Test> = own.collect::<BTreeSet<_>>().into_iter().map(service).collect();
        match options.is_live() {
            _ if !options.has_packets() => Test::always(),
            true => escape.carriers(),
            false => Test::any(services).either_way().and(&escape.carriers()),
        }
    };
    Escape::ALL.iter().filter(|_| options.report_escapes).map(of_escape).collect()
}

/// The escapes that the design must report. A live design may get any rule later, so it needs them all.
fn needed(signatures: &[Signature], options: &Options) -> Vec<Escape> {
    let in_hardware = || signatures.iter().filter(|signature| signature.status.is_in_hardware());
    let is_needed = |escape: &Escape| {
        options.is_live() || in_hardware().any(|signature| signature.escapes.contains(escape))
    };
    Escape::ALL.iter().copied().filter(|escape| options.report_escapes && is_needed(escape)).collect()
}

/// One entry for each cause, in the order of their codes; none at all without the option.
pub fn detectors(signatures: &[Signature], options: &Options) -> Vec<Option<Matcher>> {
    let needed = needed(signatures, options);
    let matcher = |escape: &Escape| {
        let term = || Term { nfa: detector(*escape, options), negated: false };
        needed.contains(escape).then(|| Matcher { terms: vec![term()], ..Matcher::default() })
    };
    Escape::ALL.iter().filter(|_| options.report_escapes).map(matcher).collect()
}
