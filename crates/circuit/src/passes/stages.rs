//! Groups the signatures into stages as Yang and Prasanna do, by the classes that they share. Sorting by the
//! classes of their states, in order, also brings common prefixes together.
//!
//! ```text
//! 0: /abc/   1: /xyz/   2: /abd/   3: /xya/        becomes        stage 0: 0 2   stage 1: 1 3
//! ```

use crate::options::{MAX_VECTOR_BITS, Options};
use rexgate_diag::SignatureId;
use rexgate_nfa::Matcher;

/// Each LUT of a stage reads class lines from all over it, so a large stage congests an ECP5. These are the states times
/// the lanes that it routes quickly.
const ECP5_STATE_LANES: usize = 5600;
/// A stage with fewer states would mostly be decoders. One with more is too slow, unless block RAMs are slower still.
const ECP5_STATES: (usize, usize) = (500, 3000);
/// From so many lanes on, only the smallest stages leave the router enough room.
const ECP5_CROWDED_LANES: usize = 8;
/// From so many lanes on, a loop of one class takes several clocks.
const SLOW_LOOP_LANES: usize = 4;
/// Larger stages share more. At a few bytes a clock, this is what Yosys maps in some minutes.
const USUAL_STATES: usize = 26_000;

pub(crate) fn stage_states(options: &Options) -> usize {
    let usual = match options.has_slow_wires() {
        true if options.width >= ECP5_CROWDED_LANES => ECP5_STATES.0,
        true => {
            let most = if options.beside_rams { ECP5_STATE_LANES } else { ECP5_STATES.1 };
            (ECP5_STATE_LANES / options.width).min(most)
        }
        false => USUAL_STATES,
    };
    options.stage_states.unwrap_or(usual).max(1)
}

/// Groups of equal size, each of at most about `most_states`, and of no more outputs than a vector holds.
pub(crate) fn group(
    matchers: &[Option<&Matcher>],
    most_states: usize,
    options: &Options,
) -> Vec<Vec<SignatureId>> {
    let states = |index: usize| {
        matchers[index].into_iter().flat_map(Matcher::all_terms).flat_map(|term| &term.nfa.states)
    };
    let mut order: Vec<usize> = (0..matchers.len()).filter(|&index| matchers[index].is_some()).collect();
    // Each loop takes a wide design some clocks, for which the class lines of its stage wait in flip-flops. In small
    // stages that counts for more than sharing does.
    let by_loops = options.has_slow_wires() && options.width >= SLOW_LOOP_LANES;
    let loops = |index: usize| states(index).filter(|state| by_loops && state.max.is_none()).count();
    order.sort_by_cached_key(|&index| {
        (loops(index), states(index).map(|state| state.class).collect::<Vec<_>>())
    });
    // One more for the latch.
    let size = |index: usize| states(index).count() + 1;
    let total: usize = order.iter().map(|&index| size(index)).sum();
    let count = total.div_ceil(most_states);
    let (mut groups, mut before) = (vec![Vec::new(); count], 0);
    for index in order {
        groups[before * count / total].push(SignatureId::new(index));
        before += size(index);
    }
    let mut groups: Vec<Vec<SignatureId>> = groups
        .iter()
        .flat_map(|group| group.chunks(MAX_VECTOR_BITS / options.lanes()))
        .map(Vec::from)
        .collect();
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups
}
