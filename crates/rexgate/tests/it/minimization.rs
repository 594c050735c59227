//! Minimization, against words, an independent rank, and exhaustive search.

use crate::automata::{Arcs, nfa, random_nfa, text, textbook};
use crate::common::*;
use rexgate::automaton::*;
use rexgate::{Report, Simulator};
use std::collections::BTreeSet;

fn words(labels: Label, longest: u32) -> Vec<Vec<Label>> {
    (0..=longest)
        .flat_map(|length| {
            (0..labels.pow(length))
                .map(move |code| (0..length).map(|at| code / labels.pow(at) % labels + 1).collect())
        })
        .collect()
}

fn accepts(machine: &Machine, kind: Kind, word: &[Label]) -> bool {
    let add = |set: u64, state: State| if kind == Kind::Xor { set ^ 1 << state } else { set | 1 << state };
    let members = |set: u64| (0..machine.state_count()).filter(move |state| set >> state & 1 == 1);
    let step = |set: u64, label: &Label| {
        members(set)
            .flat_map(|state| &machine.arcs[state])
            .filter(|arc| arc.0 == *label)
            .map(|arc| arc.1)
            .fold(0, add)
    };
    let count = members(word.iter().fold(machine.initials.iter().copied().fold(0, add), step))
        .filter(|&state| machine.finals[state])
        .count();
    if kind == Kind::Xor { count % 2 == 1 } else { count > 0 }
}

/// The textbook DFA as a machine.
fn dfa(arcs: &Arcs, finals: &BTreeSet<State>) -> Machine {
    let subsets = textbook(arcs, finals);
    let start = textbook(&arcs.iter().copied().filter(|arc| arc.1 == EPSILON).collect(), finals);
    let number = |set: &Vec<State>| subsets.keys().position(|other| other == set).unwrap() as State;
    let arcs = subsets
        .values()
        .map(|entry| entry.1.iter().map(|(label, target)| (*label, number(target))).collect())
        .collect();
    Machine {
        initials: start.keys().map(number).collect(),
        arcs,
        finals: subsets.values().map(|entry| entry.0).collect(),
    }
}

/// The rank of the Hankel matrix. Each column is the set of DFA states that accept one suffix.
fn rank(dfa: &Machine) -> usize {
    let column = |test: &dyn Fn(usize) -> bool| {
        (0..dfa.state_count()).map(|state| u64::from(test(state)) << state).sum::<u64>()
    };
    let mut basis = Vec::<u64>::new();
    let mut stack = vec![column(&|state| dfa.finals[state])];
    while let Some(suffix) = stack.pop() {
        let rest = basis.iter().fold(suffix, |rest, vector| rest.min(rest ^ vector));
        if rest != 0 {
            basis.push(rest);
            stack.extend((1..=3).map(|label| {
                column(&|state| dfa.arcs[state].iter().any(|arc| arc.0 == label && suffix >> arc.1 & 1 == 1))
            }));
        }
    }
    basis.len()
}

fn run(nfa: &Nfa, kind: Kind, fewest_transitions: bool) -> Minimized {
    let mut options = MinimizeOptions::default();
    options.kind = kind;
    options.fewest_transitions = fewest_transitions;
    options.conflicts = 3000;
    minimize(nfa, &options).unwrap()
}

#[test]
fn results_keep_the_language_and_xor_has_the_rank() {
    let words = words(3, 5);
    for mut rng in cases(400) {
        let (arcs, finals) = random_nfa(&mut rng, 5);
        let input = nfa(&arcs, &finals);
        let dfa = dfa(&arcs, &finals);
        for kind in [Kind::Union, Kind::Xor] {
            let best = run(&input, kind, rng.u8(..8) == 0);
            assert!(
                words
                    .iter()
                    .all(|word| accepts(&best.machine, kind, word) == accepts(&dfa, Kind::Union, word)),
                "{arcs:?}"
            );
            match kind {
                Kind::Xor => {
                    assert_eq!((best.machine.state_count(), best.proven_minimal), (rank(&dfa), true))
                }
                Kind::Union => assert!(best.machine.state_count() <= input.state_count()),
            }
        }
    }
}

#[test]
fn union_results_stand_up_to_exhaustive_search() {
    let words = words(2, 7);
    let language =
        |machine: &Machine| words.iter().map(|word| accepts(machine, Kind::Union, word)).collect::<Vec<_>>();
    // The least states, and then transitions, of every language that has an NFA of up to two states.
    let mut least = std::collections::HashMap::new();
    for states in 0..=2u32 {
        for code in 0..1u32 << (2 * states * (states + 1)) {
            let mut bits = (0..).map(|at| code >> at & 1 == 1);
            let mut bit = || bits.next().unwrap();
            let row =
                |_| (0..2 * states).map(|arc| (arc / states + 1, arc % states)).filter(|_| bit()).collect();
            let arcs = (0..states).map(row).collect();
            let machine = Machine {
                arcs,
                initials: (0..states).filter(|_| bit()).collect(),
                finals: (0..states).map(|_| bit()).collect(),
            };
            let size = (machine.state_count(), machine.transition_count());
            least
                .entry(language(&machine))
                .and_modify(|best: &mut (usize, usize)| *best = size.min(*best))
                .or_insert(size);
        }
    }
    let (mut small, mut optimal) = (0, 0);
    for mut rng in cases(1500) {
        let (mut arcs, finals) = random_nfa(&mut rng, 4);
        arcs.retain(|arc| arc.1 < 3);
        let best = run(&nfa(&arcs, &finals), Kind::Union, true);
        let size = (best.machine.state_count(), best.machine.transition_count());
        let known = least.get(&language(&best.machine));
        assert!(known.is_none_or(|known| best.lower_bound <= known.0 && size.0 == known.0), "{arcs:?}");
        assert!(known.is_some() || size.0 > 2);
        small += usize::from(known.is_some());
        optimal += usize::from(known == Some(&size));
    }
    assert!(small > 500 && optimal * 100 >= small * 98, "{optimal} of {small} have the fewest transitions");
}

#[test]
fn the_examples_of_the_paper_and_of_the_textbooks() {
    let folder = Folder::new();
    folder
        .put("seven", text(&(0..7).map(|state| (state, 1, (state + 1) % 7)).collect(), &[2, 3, 4, 6].into()));
    let found = folder.rexgate("automaton minimize seven --kind xor -o three --dimacs formula --json").json();
    assert_eq!((found["states"].as_u64(), found["proven_minimal"].as_bool()), (Some(3), Some(true)));
    assert!(folder.get("formula").contains("\np cnf "));
    assert_eq!(
        folder.rexgate("automaton minimize three --input-kind xor --kind union --json").json()["states"],
        7
    );

    let shift = (0..16).flat_map(|state| [(state, 1, (2 * state + 1) % 16), (state, 2, 2 * state % 16)]);
    let found = folder
        .put("sixteen", text(&shift.collect(), &(8..16).collect()))
        .rexgate("automaton minimize sixteen --kind union --json")
        .json();
    assert_eq!((found["states"].as_u64(), found["proven_minimal"].as_bool()), (Some(5), Some(true)));
}

#[test]
fn edge_cases_and_limits() {
    let folder = Folder::new();
    for (text, states) in
        [("", 0), ("0 1 a\n", 0), ("0\n", 1), ("9 0 <eps>\n9 1 <eps>\n0 0 a\n1 1 b\n0\n1\n", 2)]
    {
        assert_eq!(
            folder.put("in", text).rexgate("automaton minimize in -o out --json").json()["states"],
            states,
            "{text}"
        );
        assert_eq!(folder.rexgate("automaton minimize out --json").json()["states"], states);
    }
    let far: Arcs = [(0, 1, 0), (0, 2, 0), (0, 1, 1)]
        .into_iter()
        .chain((1..30).flat_map(|state| [(state, 1, state + 1), (state, 2, state + 1)]))
        .collect();
    let output = folder
        .put("far", text(&far, &[30].into()))
        .rexgate("automaton minimize far --max-states 5000 --json");
    assert!(output.stderr.contains("too large"));
    assert_eq!(output.json()["states"], 31);
    let unary: Arcs = (0..30).map(|state| (state, 1, (state + 1) % 30)).collect();
    let found = folder
        .put("hard", text(&unary, &(1..30).collect()))
        .rexgate("automaton minimize hard --timeout 0 --json")
        .json();
    assert_eq!(found["proven_minimal"], false);
}

#[test]
fn an_xor_circuit_is_chosen_and_agrees_with_pcre2() {
    let patterns = [
        "/^(?:a{15})*(?:a{3}|a{4}|a{5}|a{6}|a{8}|a{10}|a{11}|a{14})b/",
        "/^(?:aaaaaaa)*(?:aa|aaa|aaaa|aaaaaa)b/",
    ];
    let frames: Vec<Vec<u8>> =
        (0..40).map(|count| format!("{}bab", "a".repeat(count)).into_bytes()).collect();
    for (width, simulator) in [(1, Simulator::Verilator), (3, Simulator::Icarus), (8, Simulator::Icarus)] {
        let mut options = options(width, Report::Ends);
        let before = compile(&patterns, &options).estimate().luts;
        options.minimize = true;
        let design = compile(&patterns, &options);
        assert!(
            design.estimate().luts < before
                && design.files().iter().any(|file| file.0.contains("stage") && file.1.contains(" ^ ")),
            "width {width}"
        );
        assert!(
            judge_patterns(
                &patterns,
                &design,
                Report::Ends,
                &frames,
                &run_verilog(&design, &frames, simulator, 0)
            ) > 30
        );
    }
}

#[test]
fn minimized_fronts_match_what_the_pattern_does() {
    let mut tried = 0;
    for mut rng in cases(500) {
        let pattern = crate::random::pattern(&mut rng, crate::random::Level::Regular);
        let expr = rexgate_rules::entry(pattern.as_bytes(), 0, 0).regex.unwrap().lower(false).unwrap();
        let mut nfa = rexgate_nfa::construct(&expr, false, Report::Ends, 100_000).unwrap().nfa;
        rexgate_nfa::reduce::tidy(&mut nfa);
        let frames = crate::random::frames(
            &mut rng,
            crate::random::Level::Regular,
            std::slice::from_ref(&pattern),
            30,
        );
        for (kind, small) in nfa.minimized() {
            assert!(frames.iter().all(|frame| small.ends(frame) == nfa.ends(frame)), "{pattern} as {kind:?}");
            tried += 1;
        }
    }
    assert!(tried > 20);
}
