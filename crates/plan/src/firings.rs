//! Runs many matchers over frames, to see which fire where.

use rayon::prelude::*;
use rexgate_circuit::{Classes, Options, Pass, Target};
use rexgate_hardware::layers::automata::{Core, Evaluator};
use rexgate_nfa::{Matcher, Report};

/// Enough matchers that decoding the classes takes little of the time, and few enough for the cache.
const GROUP: usize = 512;

fn of_group(matchers: &[&Matcher], frames: &[&[u8]], report: Report) -> Vec<Vec<usize>> {
    let options = Options {
        lines: false,
        width: 1,
        report,
        target: Target::Generic,
        classes: Classes::Bram,
        // These help only hardware.
        disabled: vec![Pass::Retime, Pass::Relax, Pass::Pin, Pass::Stages],
        dump: None,
        stage_states: None,
        least_latency: 0,
        beside_rams: false,
        has_ultra_rams: false,
    };
    let core = Core::new(&matchers.iter().copied().map(Some).collect::<Vec<_>>(), &options);
    let mut firings = vec![Vec::new(); matchers.len()];
    let mut frame = 0;
    Evaluator::new(&core.netlist).judge(frames, &mut |beat| {
        for bit in beat.bits {
            if firings[bit].last() != Some(&frame) {
                firings[bit].push(frame);
            }
        }
        frame += usize::from(beat.last);
    });
    firings
}

/// For each matcher, the frames that it is reported on.
pub(crate) fn firings(matchers: &[&Matcher], frames: &[&[u8]], report: Report) -> Vec<Vec<usize>> {
    if frames.is_empty() {
        return vec![Vec::new(); matchers.len()];
    }
    matchers.par_chunks(GROUP).flat_map_iter(|group| of_group(group, frames, report)).collect()
}
