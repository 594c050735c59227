//! Has ABC decide whether a miter's output can ever be high.

use super::miter::Miter;
use crate::tools::programs::{self, ABC};
use rexgate_diag::Error;
use rustc_hash::FxHashSet;
use std::path::Path;
use std::time::{Duration, Instant};

/// Retiming and induction settle most claims at once, and reachability takes what they leave.
const PROVE: &str = "dprove";
/// The passes of that lose the inputs of a counterexample, so it is looked for again.
const REFUTE: &str = "bmc3; write_cex -n trace";

pub(super) enum Verdict {
    Proven,
    /// With the frames up to the one at fault.
    Refuted(Vec<Vec<u8>>),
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
    let start = Instant::now();
    programs::put(&dir.join("miter.blif"), &miter.aig.to_blif(miter.differs))?;
    let run = |commands: &str, limit| ABC.run_within(dir, &["-c", &format!("read_blif miter.blif; strash; {commands}")], limit);
    let log = run(&std::env::var("XS").unwrap_or(PROVE.into()), limit)?.unwrap_or_default();
    if let Ok(keep) = std::env::var("XK") { std::fs::copy(dir.join("miter.blif"), format!("{keep}/{:06}-{}.blif", start.elapsed().as_millis(), miter.aig.nodes.len())).ok(); }
    if log.contains("Networks are equivalent") || log.contains("Property proved") {
        return Ok(Verdict::Proven);
    }
    if !log.contains("NOT EQUIVALENT") && !log.contains("not equivalent") && !log.contains("was asserted") {
        return Ok(Verdict::Open);
    }
    run(REFUTE, limit.max(start.elapsed()))?;
    let trace = std::fs::read_to_string(dir.join("trace")).unwrap_or_default();
    let high = high_inputs(&trace);
    let clocks = trace.split_whitespace().filter(|word| word.starts_with("idle@")).count();
    // Only what the miter itself does with those inputs counts.
    Ok(miter.frames(clocks, |clock, node| high.contains(&(clock, node))).map_or(Verdict::Open, Verdict::Refuted))
}
