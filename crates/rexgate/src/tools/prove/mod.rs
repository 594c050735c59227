//! Proves that the matching logic in a design's files equals a plain reference, for all frames and stalls.
//!
//! Yosys reads the core once. Each signature's part of that goes into a miter with its reference, which ABC decides.

mod abc;
mod aig;
mod core;
mod miter;
mod reference;

use super::programs::{self, ABC, YOSYS};
use abc::Verdict;
use miter::{Claim, Miter, Trace};
use rayon::prelude::*;
use rexgate_design::Design;
use rexgate_diag::{Counterexample, Error};
use rexgate_nfa::{Matcher, Term, reduce};
use rexgate_rules::Escape;
use serde::Serialize;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

/// No solver would finish with a larger reference, which could also take all memory.
const MOST_STATES: u64 = 100_000;
/// A simulation stalls at random, so it needs many tries for a fault that only a stall shows.
const COPIES_FOR_STALLS: usize = 1000;
const FRAMING: &str = "the framing of results";

/// How to prove.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProveOptions {
    /// For each signature.
    pub time_limit: Duration,
}

impl ProveOptions {
    #[doc(hidden)]
    pub const SECONDS: u64 = 30;
}

impl Default for ProveOptions {
    fn default() -> Self {
        Self { time_limit: Duration::from_secs(Self::SECONDS) }
    }
}

/// What a proof without a counterexample has shown. Signatures go by their IDs; the detectors of escapes and the framing count too.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Proof {
    /// Their logic equals the reference for all frames and stalls.
    pub proven: Vec<String>,
    /// Each with the reason.
    pub unproven: Vec<(String, String)>,
    /// The modules that the proof says nothing of.
    pub outside: Vec<String>,
}

/// What the logic of a slot is held to.
fn reference(design: &Design, slot: usize, built: &Matcher) -> Matcher {
    match design.originals.get(slot).and_then(Option::as_ref).filter(|original| !original.is_widened) {
        Some(original) => {
            Matcher { terms: vec![Term { nfa: original.nfa.clone(), negated: false }], ..Matcher::default() }
        }
        None => built.clone(),
    }
}

/// Each with its name, or with the reason that it cannot be tried.
fn claims(design: &Design) -> Vec<(String, Result<Claim, &'static str>)> {
    let slots = &design.stack.automata.slots;
    let causes = Escape::ALL.iter().map(|escape| format!("unchecked {}", escape.name()));
    let names = design.fixed().iter().map(|signature| signature.id.clone()).chain(causes);
    let claim = |slot: usize| {
        let matcher = reference(design, slot, slots.built(slot).ok_or("it is not in the automata")?);
        let states: u64 = matcher.all_terms().map(|term| reduce::unrolled_size(&term.nfa)).sum();
        if states > MOST_STATES {
            Err("its reference is too large")
        } else {
            Ok(Claim::Matches(slot, matcher))
        }
    };
    let in_hardware = names.zip(&slots.matchers).enumerate().filter(|(_, (_, matcher))| matcher.is_some());
    let mut claims = vec![(FRAMING.into(), Ok(Claim::Framing))];
    claims.extend(in_hardware.map(|(slot, (name, _))| (name, claim(slot))));
    claims.extend(
        design
            .signatures
            .iter()
            .filter(|one| one.live)
            .map(|one| (one.id.clone(), Err("it came by an update"))),
    );
    claims
}

fn counterexample(name: &str, Trace { frames, has_stalls }: Trace) -> Result<Error, Error> {
    let file = programs::scratch("rexgate-prove-")?.keep().join("counterexample.hex");
    let lines: String = frames.iter().map(|frame| hex::encode(frame) + "\n").collect();
    programs::put(&file, &lines.repeat(if has_stalls { COPIES_FOR_STALLS } else { 1 }))?;
    Ok(Error::Counterexample(Box::new(Counterexample::new(name.into(), frames, file))))
}

/// The Verilog is that in `folder`, or else the compiler's. `progress` gets the claims that are settled, and their number.
pub(crate) fn prove(
    design: &Design,
    folder: Option<&Path>,
    options: &ProveOptions,
    progress: impl Fn(usize, usize) + Sync,
) -> Result<Proof, Error> {
    YOSYS.find().and(ABC.find())?;
    let claims = claims(design);
    progress(0, claims.len());
    let scratch = programs::scratch("rexgate-prove-")?;
    let (name, core) = (&design.options.name, &design.stack.automata.core);
    let files = programs::lay_out(design.rtl(), folder, scratch.path())?;
    let netlist = core::Netlist::read(scratch.path(), name, &files, core)?;

    let done = AtomicUsize::new(0);
    let settle = |(number, (name, claim)): (usize, &(String, Result<Claim, &'static str>))| {
        let reason = match claim {
            Err(reason) => Some(*reason),
            Ok(claim) => {
                let dir = tempfile::tempdir_in(&scratch)
                    .map_err(|error| Error::io("make a folder in", scratch.path(), &error))?;
                match abc::decide(
                    &Miter::new(claim, &netlist, &core.netlist)?,
                    dir.path(),
                    options.time_limit,
                )? {
                    Verdict::Proven => None,
                    Verdict::Open => Some("the time limit ran out"),
                    Verdict::Refuted(trace) => return Err(counterexample(name, trace)?),
                }
            }
        };
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, claims.len());
        Ok((number, reason))
    };
    let mut reasons =
        claims.iter().enumerate().par_bridge().map(settle).collect::<Result<Vec<_>, Error>>()?;
    reasons.sort_unstable();

    let mut proof = Proof::default();
    for ((name, _), (_, reason)) in claims.into_iter().zip(reasons) {
        match reason {
            Some(reason) => proof.unproven.push((name, reason.into())),
            None => proof.proven.push(name),
        }
    }
    let inside: Vec<&str> =
        netlist.listing.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').collect();
    let modules = files.iter().map(|file| file.trim_end_matches(".v"));
    proof.outside = modules
        .filter(|module| !inside.contains(module) || *module == format!("{name}_framer"))
        .map(String::from)
        .collect();
    proof.outside.sort();
    Ok(proof)
}
