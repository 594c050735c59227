//! The automata that rexgate adds to the user's: the detectors of escapes, and the one for split heads.

use rayon::prelude::*;
use rexgate_circuit::Pass;
use rexgate_design::Options;
use rexgate_design::Signature;
use rexgate_nfa::{Expr, Matcher, Nfa, Report, Term};
use rexgate_packet::{Field, Test};
use rexgate_rules::{Escape, Watch};
use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

/// Far above what any of these needs, whatever `--max-states` says.
const MAX_STATES: u64 = 100_000;

fn automaton(expr: &Expr, unrolled: bool) -> Nfa {
    // Only the first match of a frame counts, also with `--report ends`.
    let built =
        rexgate_nfa::construct(expr, false, Report::Frame, MAX_STATES).expect("these patterns are small");
    debug_assert!(built.notes.is_empty(), "{:?}", built.notes);
    let mut options = Options::default();
    options.disabled_passes.extend(unrolled.then_some(Pass::Srl));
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

fn matcher(expr: &Expr, unrolled: bool) -> Matcher {
    Matcher { terms: vec![Term { nfa: automaton(expr, unrolled), negated: false }], ..Matcher::default() }
}

/// What a design has for one cause of `unchecked`.
pub(crate) struct Detector {
    /// `None` if the design needs none.
    pub matcher: Option<Matcher>,
    /// What a gate or the frame model looks for in its place, if not that itself.
    pub sign: Option<Matcher>,
    /// The packets on which it matters.
    pub test: Test,
}

/// One for each escape, in the order of their codes; none at all if no escape is reported. `tests` are those of the
/// signatures.
pub(crate) fn detectors(
    signatures: &[Signature],
    tests: &[Test],
    watch: Watch,
    options: &Options,
) -> Vec<Detector> {
    let detector = |&escape: &Escape| {
        let is_open =
            |signature: &Signature| signature.status.is_in_hardware() && signature.escapes.contains(&escape);
        let own: BTreeSet<&Test> =
            signatures.iter().zip(tests).filter(|pair| is_open(pair.0)).map(|pair| pair.1).collect();
        // An escape may lie in any packet of a flow that such a rule sees.
        let fields = [Field::Transport, Field::SourcePort, Field::DestinationPort, Field::IcmpType];
        let services: BTreeSet<Test> = own.iter().map(|test| test.only_on(&fields)).collect();
        let test = match () {
            () if !options.has_packets() => Test::always(),
            () if options.is_live() => escape.carriers(watch),
            () => Test::any(services).either_way().and(&escape.carriers(watch)),
        };
        // A live design may get any rule of its dialects later.
        let may_come =
            options.is_live() && escape.concerns(watch) && (options.has_packets() || !escape.needs_packets());
        let is_needed = (may_come || !own.is_empty()) && !test.is_never();
        let build = |expr: Option<Expr>| {
            expr.map_or_else(Matcher::of_headers, |expr| matcher(&expr, !options.runs(Pass::Srl)))
        };
        Detector {
            matcher: is_needed.then(|| build(escape.detector(watch))),
            sign: escape.sign(watch).filter(|_| is_needed).map(|sign| matcher(&sign, false)),
            test,
        }
    };
    if options.report_escapes { Escape::ALL.par_iter().map(detector).collect() } else { Vec::new() }
}
