//! Divides the automata of a crowded DFA. Its states are about the product of those that each automaton has been in.

use super::stepper::Token;
use rexgate_nfa::Nfa;
use rustc_hash::FxHashSet;
use std::ops::Range;

type Member<'a> = (u32, &'a Nfa);

/// The tokens in these states.
fn within<'a>(tokens: &'a [Token], states: &Range<u32>) -> &'a [Token] {
    let place = |state: u32| tokens.partition_point(|token| token.0 < state);
    &tokens[place(states.start)..place(states.end)]
}

/// Two parts of `members`, each with its share of the `current` tokens. `met` are the tokens of the states so far.
pub(super) fn split<'a>(
    members: &[Member<'a>],
    met: &[&[Token]],
    current: &[Token],
) -> [(Vec<Member<'a>>, Vec<Token>); 2] {
    let mut weighed = Vec::new();
    let mut first = 0;
    for member in members {
        let states = first..first + member.1.states.len() as u32;
        first = states.end;
        let distinct: FxHashSet<&[Token]> = met.iter().map(|tokens| within(tokens, &states)).collect();
        weighed.push(((distinct.len() + 1) as f64, member, states));
    }
    weighed.sort_by(|a, b| b.0.total_cmp(&a.0));

    let mut halves: [(Vec<Member>, Vec<Token>); 2] = Default::default();
    let mut logarithms = [0.0; 2];
    let mut firsts = [0; 2];
    for (weight, member, states) in weighed {
        let side = usize::from(logarithms[1] < logarithms[0]);
        logarithms[side] += weight.ln();
        let moved = |&(state, count): &Token| (state - states.start + firsts[side], count);
        halves[side].0.push(*member);
        halves[side].1.extend(within(current, &states).iter().map(moved));
        firsts[side] += states.len() as u32;
    }
    halves
}
