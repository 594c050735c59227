//! `compile` and `check`.

use crate::console::{Console, plain, progress, tell};
use crate::invocation::{Invocation, report_passing};
use rexgate::command_line::{Check, Compile};
use rexgate::{Design, Error, Narrowing, RuleSet, Signature, Summary};

fn print_summary(
    console: &mut Console,
    signatures: &[Signature],
    narrowings: &[Narrowing],
) -> Result<(), Error> {
    console.line(Summary::of(signatures))?;
    narrowings.iter().try_for_each(|narrowing| console.line(narrowing))
}

/// Tells of the gate, and of the signatures that pass most of the sample.
fn print_gate(console: &mut Console, design: &Design) -> Result<(), Error> {
    const SHOWN: usize = 5;
    let Some(gate) = design.gate() else { return Ok(()) };
    console.line(gate)?;
    let shares = design.signatures().iter().filter_map(|signature| {
        let sample = signature.sample.as_ref()?;
        Some((sample.share_of_passing.filter(|&share| share > 0.0)?, sample.share_of_reported, signature))
    });
    let mut shares: Vec<_> = shares.collect();
    shares.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (passing, reported, Signature { id, literals, .. }) in shares.into_iter().take(SHOWN) {
        let by = if literals.is_empty() {
            "an automaton".into()
        } else {
            format!("\"{}\"", literals.join("\", \""))
        };
        let shares = format!(
            "{:.1}% of the passing frames, {:.1}% of the reported",
            100.0 * passing,
            100.0 * reported
        );
        console.line(plain(&format!("  {id}: {shares}, by {by}")))?;
    }
    Ok(())
}

pub fn compile(
    console: &mut Console,
    Compile { job, output, dump, force }: &Compile,
    invocation: &Invocation,
) -> Result<(), Error> {
    let mut options = job.options.clone();
    options.dump = *dump;
    options.force = *force;
    let set = invocation.load(&job.sources, &options)?;
    set.check_folder(output)?;
    let design = progress("compiling", |_| set.compile())?;
    design.fit_warning().iter().for_each(tell);
    progress("writing", |_| design.write(output))?;
    console.file(None, design.dump().as_bytes())?;
    print_summary(console, design.signatures(), &design.narrowings())?;
    print_gate(console, &design)?;
    progress("measuring", |_| design.sample_shares())?
        .into_iter()
        .try_for_each(|shares| console.line(shares))?;
    let estimate = design.estimate();
    let (rams, kbit) = estimate.ice40_rams.map_or((estimate.rams, 18), |rams| (rams, 4));
    let noun = if rams == 1 { "RAM" } else { "RAMs" };
    let ultra = if estimate.urams > 0 { format!(" and {} UltraRAMs", estimate.urams) } else { String::new() };
    if design.starts_blank() {
        console.line(format!(
            "the tables are in UltraRAM: load {}_tables.patch after configuration, since until then every frame is `unchecked`",
            options.name
        ))?;
    }
    console.line(format!(
        "wrote {} to {}: about {} LUTs, and {rams} {noun} of {kbit} kbit{ultra}",
        options.name,
        output.display(),
        estimate.luts
    ))
}

fn print_statuses(
    console: &mut Console,
    signatures: &[Signature],
    narrowings: &[Narrowing],
    json: bool,
) -> Result<(), Error> {
    #[derive(serde::Serialize)]
    struct Listing<'a> {
        signatures: &'a [Signature],
    }
    if json {
        return console.json(&Listing { signatures });
    }
    for Signature { id, source, status, reason, .. } in signatures {
        let reason = reason.as_ref().map_or(String::new(), |reason| format!("  {reason}"));
        console.line(plain(&format!("{:<8}  {id}  {source}{reason}", status.name())))?;
    }
    print_summary(console, signatures, narrowings)
}

pub fn check(
    console: &mut Console,
    Check { job, json }: &Check,
    invocation: &Invocation,
) -> Result<(), Error> {
    if let Some(design) = invocation.stored(job)? {
        return print_statuses(console, design.signatures(), &design.narrowings(), *json);
    }
    let sources = invocation.sources(&job.sources)?;
    let options = &job.options;
    let set = progress("reading", |_| RuleSet::load(&sources, options))?;
    let narrowings = set.narrowings();
    let mut checked = report_passing(&set);
    let mut signatures = set.signatures().to_vec();
    // Only these can fail, or add to what is known of a signature, once the set is read.
    if checked.is_ok()
        && (options.max_luts.is_some()
            || options.part.is_some()
            || options.gate
            || !options.samples.is_empty())
    {
        checked =
            progress("fitting", |_| set.compile()).map(|design| signatures = design.signatures().to_vec());
    }
    let printed = print_statuses(console, &signatures, &narrowings, *json);
    console.is_closed &= checked.is_ok();
    checked.and(printed)
}
