//! Has ABC decide whether a miter's output can ever be high.

use super::miter::{Miter, Trace};
use crate::tools::programs::{self, ABC};
use rexgate_diag::Error;
use rustc_hash::FxHashSet;
use std::path::Path;
use std::time::Duration;

/// Each with its share of the time. Retiming and short induction settle most claims at once, and property directed reachability most
/// loops. Runs and tallies need deep induction, or BDDs.
const ATTEMPTS: [(&str, f64); 2] =
    [("dprove -j -V 0", 0.15), ("dprove -j -F 32 -V 400 -B 500000 -T 1000000", 0.85)];
/// The passes of those lose the inputs of a counterexample, so it is looked for again.
const REFUTE: &str = "bmc3; write_cex -n trace";

pub(super) enum Verdict {
    Proven,
    Refuted(Trace),
    Open,
}

/// The clock and the node of each input that is high in a trace.
fn high_inputs(trace: &str) -> FxHashSet<(usize, usize)> {
    let high = |word: &str| {
        let (node, clock) = word.strip_prefix('n')?.strip_suffix("=1")?.split_once('@')?;
        Some((clock.parse().ok()?, node.parse().ok()?))
    };
    trace.split_whitespace().filter_map(high).collect()
}

/// `dir` is its own.
pub(super) fn decide(miter: &Miter, dir: &Path, limit: Duration) -> Result<Verdict, Error> {
    programs::put(&dir.join("miter.blif"), &miter.aig.to_blif(miter.differs))?;
    let run = |commands: &str, limit| {
        ABC.run_within(dir, &["-c", &format!("read_blif miter.blif; strash; {commands}")], limit)
    };
    for (commands, share) in ATTEMPTS {
        let log = run(commands, limit.mul_f64(share))?.unwrap_or_default().to_lowercase();
        if log.contains("networks are equivalent") {
            return Ok(Verdict::Proven);
        }
        if log.contains("not equivalent") {
            run(REFUTE, limit)?;
            return Ok(replay(miter, dir));
        }
    }
    Ok(Verdict::Open)
}

fn replay(miter: &Miter, dir: &Path) -> Verdict {
    let trace = std::fs::read_to_string(dir.join("trace")).unwrap_or_default();
    let high = high_inputs(&trace);
    let clocks = trace.split_whitespace().filter(|word| word.starts_with("idle@")).count();
    // Only what the miter itself does with those inputs counts.
    miter.trace(clocks, |clock, node| high.contains(&(clock, node))).map_or(Verdict::Open, Verdict::Refuted)
}
