//! Determinization, against a textbook subset construction and OpenFst.

use crate::common::*;
use fastrand::Rng;
use rexgate::automaton::Change::{AddArc, AddFinal, RemoveArc, RemoveFinal};
use rexgate::automaton::*;
use std::collections::{BTreeMap, BTreeSet};

pub type Arcs = BTreeSet<(State, Label, State)>;
/// For each extension: whether it is final, and where each label leads.
pub type Subsets = BTreeMap<Vec<State>, (bool, BTreeMap<Label, Vec<State>>)>;

pub fn textbook(arcs: &Arcs, finals: &BTreeSet<State>) -> Subsets {
    let close = |mut set: BTreeSet<State>| {
        while let Some(arc) =
            arcs.iter().find(|arc| arc.1 == EPSILON && set.contains(&arc.0) && !set.contains(&arc.2))
        {
            set.insert(arc.2);
        }
        Vec::from_iter(set)
    };
    let mut subsets = Subsets::new();
    let mut stack = vec![close([0].into())];
    while let Some(set) = stack.pop() {
        let mut moves: BTreeMap<Label, BTreeSet<State>> = BTreeMap::new();
        arcs.iter()
            .filter(|arc| arc.1 != EPSILON && set.contains(&arc.0))
            .for_each(|arc| _ = moves.entry(arc.1).or_default().insert(arc.2));
        let row: BTreeMap<Label, Vec<State>> =
            moves.into_iter().map(|(label, targets)| (label, close(targets))).collect();
        subsets.insert(set.clone(), (set.iter().any(|state| finals.contains(state)), row.clone()));
        stack.extend(row.into_values().filter(|target| !subsets.contains_key(target)));
    }
    subsets
}

fn subsets(dfa: &Dfa) -> Subsets {
    let row = |state| {
        dfa.arcs(state).iter().map(|&(label, target)| (label, dfa.extension(target).to_vec())).collect()
    };
    let subsets: Subsets = dfa
        .states()
        .iter()
        .map(|&state| (dfa.extension(state).to_vec(), (dfa.is_final(state), row(state))))
        .collect();
    assert_eq!(
        (subsets.len(), subsets.values().map(|entry| entry.1.len()).sum()),
        (dfa.states().len(), dfa.transition_count())
    );
    assert!(dfa.extension(dfa.states()[0]).contains(&0));
    subsets
}

fn random_arc(rng: &mut Rng, states: State) -> (State, Label, State) {
    (rng.u32(..states), if rng.u8(..6) == 0 { EPSILON } else { rng.u32(1..=3) }, rng.u32(..states))
}

pub fn random_nfa(rng: &mut Rng, most: State) -> (Arcs, BTreeSet<State>) {
    let states = rng.u32(1..=most);
    (
        (0..rng.u32(..=3 * states)).map(|_| random_arc(rng, states)).collect(),
        (0..states).filter(|_| rng.u8(..3) == 0).collect(),
    )
}

pub fn nfa(arcs: &Arcs, finals: &BTreeSet<State>) -> Nfa {
    Nfa::new(&Vec::from_iter(arcs.clone()), &Vec::from_iter(finals.clone()))
}

fn incremental(arcs: &Arcs, finals: &BTreeSet<State>) -> Incremental {
    Incremental::new(nfa(arcs, finals), &quick_subset_construction(nfa(arcs, finals), 10_000).unwrap())
}

#[test]
fn both_constructions_give_the_subset_automaton() {
    for mut rng in cases(4000) {
        let (arcs, finals) = random_nfa(&mut rng, 9);
        let expected = textbook(&arcs, &finals);
        assert_eq!(subsets(&subset_construction(&nfa(&arcs, &finals), expected.len()).unwrap()), expected);
        assert_eq!(
            subsets(&quick_subset_construction(nfa(&arcs, &finals), expected.len()).unwrap()),
            expected
        );
        assert!(subset_construction(&nfa(&arcs, &finals), expected.len() - 1).is_err());
        assert!(quick_subset_construction(nfa(&arcs, &finals), expected.len() - 1).is_err());
    }
}

type Numbered = BTreeMap<State, (Vec<State>, bool, Vec<(Label, State)>)>;

fn numbered(automaton: &Incremental) -> Numbered {
    automaton
        .states()
        .map(|state| {
            (
                state,
                (
                    automaton.extension(state).to_vec(),
                    automaton.is_final(state),
                    automaton.arcs(state).collect(),
                ),
            )
        })
        .collect()
}

#[test]
fn chains_of_mutations_give_the_subset_automaton_and_tell_what_changed() {
    for mut rng in cases(4000) {
        let (mut arcs, mut finals) = random_nfa(&mut rng, 8);
        let mut automaton = incremental(&arcs, &finals);
        for _ in 0..6 {
            let algorithm = if rng.bool() { Algorithm::Isc } else { Algorithm::Sr };
            let mut changes = Vec::new();
            for _ in 0..rng.usize(1..5) {
                let arc = random_arc(&mut rng, 9);
                let old = rng.choice(&arcs).copied();
                changes.push(match (rng.u8(..if algorithm == Algorithm::Isc { 4 } else { 10 }), old) {
                    (0, _) => (finals.insert(arc.0), AddFinal(arc.0)).1,
                    (4, _) => (finals.remove(&arc.0), RemoveFinal(arc.0)).1,
                    (5.., Some(old)) => (arcs.remove(&old), RemoveArc(old.0, old.1, old.2)).1,
                    _ => (arcs.insert(arc), AddArc(arc.0, arc.1, arc.2)).1,
                });
            }
            let before = numbered(&automaton);
            let expected = textbook(&arcs, &finals);
            assert!(automaton.mutate(&changes, algorithm, expected.len() - 1).is_err());
            assert!(
                automaton.mutate(&[&changes[..], &[RemoveArc(0, 9, 0)]].concat(), algorithm, 1000).is_err()
            );
            assert_eq!(numbered(&automaton), before, "a failed mutation must change nothing");

            let told = automaton
                .mutate(&changes, algorithm, expected.len())
                .unwrap_or_else(|error| panic!("{error}: {arcs:?} {changes:?}"));
            assert_eq!(subsets(&automaton.dfa()), expected, "{algorithm:?} {arcs:?} {changes:?}");
            let after = numbered(&automaton);
            let only_in = |these: &Numbered, those: &Numbered| {
                these.keys().copied().filter(|state| !those.contains_key(state)).collect::<Vec<_>>()
            };
            let changed: Vec<State> = after
                .iter()
                .filter(|(state, now)| before.get(state).is_some_and(|old| old != *now))
                .map(|entry| *entry.0)
                .collect();
            assert_eq!(
                (told.added, told.removed, told.changed),
                (only_in(&after, &before), only_in(&before, &after), changed)
            );
            for (state, now) in after.iter().skip(1) {
                assert!(
                    before.iter().skip(1).all(|(old_state, old)| old.0 != now.0 || old_state == state),
                    "a surviving state must keep its number"
                );
            }
        }
    }
}

fn extensions(dfa: &Dfa) -> Vec<Vec<State>> {
    subsets(dfa).into_keys().collect()
}

const A: Label = 1;
const B: Label = 2;

/// The figure is not in the text; these arcs are the ones that Examples 1 and 2 imply.
#[test]
fn the_example_of_quick_subset_construction() {
    let nfa = Nfa::new(
        &[
            (0, A, 1),
            (0, B, 2),
            (1, B, 3),
            (1, B, 4),
            (2, A, 4),
            (3, EPSILON, 4),
            (3, A, 5),
            (4, B, 3),
            (2, B, 5),
        ],
        &[5],
    );
    let dfa = quick_subset_construction(nfa, 100).unwrap();
    assert_eq!(extensions(&dfa), [vec![0], vec![1], vec![2], vec![3, 4], vec![4], vec![5]]);
    assert_eq!((dfa.processed(), dfa.transition_count()), (4, 8));
}

#[test]
fn examples_5_and_6_of_incremental_subset_construction() {
    let mut five = incremental(
        &[(0, EPSILON, 1), (0, A, 1), (0, A, 2), (1, B, 3), (2, A, 3), (3, EPSILON, 2)]
            .into_iter()
            .filter(|arc| *arc != (0, A, 1))
            .collect(),
        &[2].into(),
    );
    five.mutate(&[AddArc(2, A, 0), AddArc(2, B, 4), AddArc(4, EPSILON, 3)], Algorithm::Isc, 100).unwrap();
    assert!(
        [vec![0, 1], vec![0, 1, 2, 3], vec![2, 3], vec![2, 3, 4]]
            .iter()
            .all(|extension| extensions(&five.dfa()).contains(extension))
    );

    let mut six = incremental(&[(0, A, 1), (1, A, 2), (2, A, 3), (3, A, 1)].into(), &[3].into());
    six.mutate(&[0, 1, 2, 3].map(|state| AddArc(state, A, state)), Algorithm::Isc, 100).unwrap();
    assert_eq!(extensions(&six.dfa()), [vec![0], vec![0, 1], vec![0, 1, 2], vec![0, 1, 2, 3]]);
}

#[test]
fn example_5_of_subset_restructuring() {
    let mut automaton = incremental(
        &[(0, EPSILON, 2), (0, A, 1), (0, A, 3), (2, A, 5), (1, B, 4), (4, A, 5), (3, A, 5)].into(),
        &[5].into(),
    );
    let removals = [RemoveArc(0, EPSILON, 2), RemoveArc(2, A, 5), RemoveArc(1, B, 4), RemoveArc(4, A, 5)];
    automaton
        .mutate(
            &[&removals[..], &[AddArc(0, EPSILON, 6), AddArc(6, B, 5), AddArc(1, EPSILON, 0)]].concat(),
            Algorithm::Sr,
            100,
        )
        .unwrap();
    assert_eq!(extensions(&automaton.dfa()), [vec![0, 1, 3, 5, 6], vec![0, 1, 3, 6], vec![0, 6], vec![5]]);
}

/// One case for each place where a paper's listing is mended.
#[test]
fn the_cases_that_the_papers_miss() {
    let cases: [(Algorithm, Arcs, (State, Label, State)); 3] = [
        (Algorithm::Isc, [(0, A, 1), (1, A, 0)].into(), (1, A, 2)),
        (Algorithm::Isc, [(0, A, 0)].into(), (0, A, 1)),
        (Algorithm::Sr, [(0, EPSILON, 1), (2, A, 2)].into(), (1, EPSILON, 2)),
    ];
    for (algorithm, mut arcs, arc) in cases {
        let mut automaton = incremental(&arcs, &[2].into());
        automaton.mutate(&[AddArc(arc.0, arc.1, arc.2)], algorithm, 100).unwrap();
        arcs.insert(arc);
        assert_eq!(subsets(&automaton.dfa()), textbook(&arcs, &[2].into()));
    }
}

#[test]
fn a_mutation_does_no_work_in_the_part_that_it_leaves_alone() {
    let work = |length: State| {
        let mut automaton =
            incremental(&(0..length).map(|state| (state, A, state + 1)).collect(), &[length].into());
        let grown = automaton
            .mutate(&[AddArc(0, B, 9), AddArc(0, A, length + 1)], Algorithm::Isc, usize::MAX)
            .unwrap();
        (grown, automaton.mutate(&[RemoveArc(0, A, length + 1)], Algorithm::Sr, usize::MAX).unwrap())
    };
    assert_eq!(work(20), work(5000));
}

pub fn text(arcs: &Arcs, finals: &BTreeSet<State>) -> String {
    let lines = arcs.iter().map(|arc| format!("{} {}\t{}\n", arc.0, arc.2, arc.1));
    ["0 99 1 0.0\n".into()]
        .into_iter()
        .chain(lines)
        .chain(finals.iter().map(|state| format!("{state}\n")))
        .collect()
}

#[test]
fn openfst_confirms_the_language() {
    let folder = Folder::new();
    let confirm = |nfa: &str| {
        folder
            .shell(&format!(
                "fstcompile --acceptor {nfa} | fstrmepsilon | fstdeterminize > a
                fstcompile --acceptor dfa b
                fstequivalent a b"
            ))
            .ok()
    };
    for mut rng in cases(12) {
        let (mut arcs, mut finals) = random_nfa(&mut rng, 9);
        arcs.insert((0, A, 1));
        finals.insert(1);
        folder.put("nfa", text(&arcs, &finals));
        for algorithm in ["sc", "qsc"] {
            folder.rexgate(&format!("automaton determinize nfa --algorithm {algorithm} -o dfa")).ok();
            confirm("nfa");
        }
        let new = random_arc(&mut rng, 9);
        let old = *rng.choice(&arcs).unwrap();
        let added = format!("+ {} {} {}\n\n+ 0\n", new.0, new.2, new.1);
        arcs.insert(new);
        finals.insert(0);
        folder
            .put("changes", &added)
            .put("after", text(&arcs, &finals))
            .rexgate("automaton mutate nfa changes --algorithm isc -o dfa")
            .ok();
        confirm("after");
        arcs.remove(&old);
        folder
            .put("changes", format!("{added}- {} {} {}\n", old.0, old.2, old.1))
            .put("after", text(&arcs, &finals));
        assert!(
            folder.rexgate("automaton mutate nfa changes --algorithm sr -o dfa --json").json()["processed"]
                .is_u64()
        );
        confirm("after");
    }
}

#[test]
fn bad_automata_get_their_line_and_cause() {
    let folder = Folder::new();
    for (text, words) in [
        ("0 1 a\n1 2 b 0.5\n", ["bad:2", "weight"]),
        ("0 1 a\n\nx 1 a\n", ["bad:3", "whole number"]),
        ("0 1 a b c\n", ["bad:1", "fields"]),
    ] {
        folder.put("bad", text).rexgate("automaton determinize bad -o out").fails(&words);
    }
    folder.put("nfa", "0 1 a\n0 2 a\n1\n").put("changes", "+ 1 1 a\n\n- 0 1 b\n");
    folder.rexgate("automaton mutate nfa changes --algorithm sr -o out").fails(&["changes:3", "not there"]);
    folder
        .rexgate("automaton mutate nfa changes --algorithm isc -o out")
        .fails(&["changes:3", "--algorithm sr"]);
    folder
        .rexgate("automaton determinize nfa --max-states 1 -o out")
        .fails(&["limit of 1 states", "--max-states"]);
    assert!(!folder.path("out").exists());
}

#[test]
fn a_pattern_can_be_exported_and_drawn() {
    let folder = Folder::new();
    folder.rexgate("automaton export -e /a[ab]{3}/ -o nfa").ok();
    assert_eq!(folder.rexgate("automaton minimize nfa --json").json()["states"], 5);
    folder.put("odd", "0 1 \"\\N<b>\n1\n").put("list", "a\"&lt;\\\\:/x/\nb:/(?<=ab)\"+/\n");
    assert!(folder.shell("$REXGATE automaton draw odd | dot -Tsvg").ok().contains("&quot;\\N&lt;b&gt;"));
    assert!(folder.shell("$REXGATE draw list --id b | dot -Tsvg").ok().contains("[\\x22]"));
}
