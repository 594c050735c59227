//! Makes text that is likely to match, for test vectors. Gates are ignored.

use crate::automaton::{Edge, Matcher, Nfa};
use crate::symbol::{FINAL_LF, Symbols, VOID};
use fastrand::Rng;

/// After this many states the walk takes the shortest way to the start.
const FREE_STEPS: usize = 200;
/// The most states times bytes for which a sample is checked.
const MAX_CHECK: usize = 1 << 20;

fn pick(set: Symbols, rng: &mut Rng) -> Option<u8> {
    let printable = set & Symbols::bytes(32..127);
    let set = if printable.is_empty() || rng.u8(..4) == 0 { set } else { printable };
    let count = set.byte_count() as usize;
    if count == 0 {
        set.contains(FINAL_LF).then_some(b'\n')
    } else {
        set.iter_bytes().nth(rng.usize(..count))
    }
}

impl Nfa {
    /// Walks back from an accepting edge to the start.
    pub fn sample(&self, rng: &mut Rng) -> Vec<u8> {
        let depth = self.depths();
        let accepts: Vec<&Edge> = self.accepts.iter().flatten().collect();
        let Some(mut edge) = rng.choice(accepts) else { return Vec::new() };
        // The symbols that each offset may hold, last offset first.
        let mut sets =
            vec![if edge.guard().next == Symbols::IN_FRAME { Symbols::NONE } else { edge.guard().next }];
        for step in 0.. {
            let Some(from) = edge.from else { break };
            let state = &self.states[from.index()];
            let most = state.max.unwrap_or(state.min + 3);
            let count = [state.min, most.min(state.min + 2000), rng.u32(state.min..=most.min(state.min + 8))]
                [rng.usize(..3)];
            sets.push(state.class & edge.guard().prev);
            sets.extend(std::iter::repeat_n(state.class, count as usize - 1));
            let nearest =
                state.predecessors.iter().min_by_key(|edge| edge.from.map_or(0, |from| depth[from.index()]));
            let Some(chosen) = (if step < FREE_STEPS { rng.choice(&state.predecessors) } else { nearest })
            else {
                break;
            };
            edge = chosen;
            let last = sets.len() - 1;
            sets[last] = sets[last] & edge.guard().next;
        }
        if !edge.guard().prev.contains(VOID) {
            sets.push(edge.guard().prev);
        }
        sets.into_iter().rev().filter_map(|set| pick(set, rng)).collect()
    }
}

impl Matcher {
    /// A frame that holds a sample of each term that must match. It tries a few times for a true match.
    pub fn sample(&self, rng: &mut Rng) -> Vec<u8> {
        let mut frame = Vec::new();
        for _ in 0..4 {
            frame =
                self.all_terms().filter(|term| !term.negated).flat_map(|term| term.nfa.sample(rng)).collect();
            if self.state_count() * frame.len() > MAX_CHECK || self.matches(&frame) {
                break;
            }
        }
        frame
    }
}
