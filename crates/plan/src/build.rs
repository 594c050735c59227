//! A set to its hardware, with every choice that needs a cost.

use crate::gate::Menus;
use crate::gated::Gated;
use crate::index::Index;
use crate::offers::Room;
use crate::set::Set;
use crate::workers::with_workers;
use crate::{budget, cues, factors, minimize, noise};
use rexgate_design::Design;
use rexgate_design::live::State;
use rexgate_diag::Error;
use rexgate_hardware::Stack;
use rexgate_nfa::Matcher;
use rexgate_packet::Frames;

/// Under `--max-luts`, a gate that takes more than the first share of the budget is rebuilt, with the second for its triggers.
const GATE_SHARES: (f64, f64) = (0.5, 0.2);

/// Runs the signatures on the sample, and leaves the noisy ones to software.
fn measure(set: &mut Set, index: Option<&Index>) {
    if let Some(index) = index {
        let reports = factors::choose(set, index, &Vec::from_iter(0..set.matchers.len()));
        noise::silence(set, reports, index.sample.frames.len());
    }
    set.factors.iter_mut().for_each(Vec::clear);
}

/// Applies `--max-luts`: to the gate if it is too large, and then to the automata. Gives the gate that is left.
fn fit(
    set: &mut Set,
    index: Option<&Index>,
    usual: Option<Gated>,
    luts: u64,
) -> Result<(Stack, Option<Gated>), Error> {
    let sample = index.map(|index| index.sample);
    let Some(usual) = usual else { return Ok((budget::fit(set, sample, None, luts)?, None)) };
    let narrow = usual.gate.narrow;
    // More passes a smaller gate, but the budget has no room for wider automata.
    let smaller = |set: &mut Set, room: Room, most: f64| {
        let mut gated = Menus::new(set, index, room).gate(set, index, most);
        gated.gate.narrow = narrow;
        gated
    };
    let is_small = usual.gate.cost().luts <= GATE_SHARES.0 * luts as f64;
    let gated = if is_small { usual } else { smaller(set, Room::Tight, GATE_SHARES.1 * luts as f64) };
    let with = |set: &mut Set, gated: Gated| {
        budget::fit(set, sample, Some(&gated), luts).map(|stack| (stack, Some(gated)))
    };
    let mut fitted = with(set, gated);
    for (room, most) in [(Room::Tight, 0.0), (Room::Least, GATE_SHARES.0 * luts as f64), (Room::Least, 0.0)] {
        fitted = fitted.or_else(|_| {
            let gated = smaller(set, room, most);
            with(set, gated)
        });
    }
    fitted
}

/// Builds the hardware if `Set::check` passes, and gives the signatures their final statuses and costs.
fn build_stack(set: &mut Set) -> Result<Stack, Error> {
    set.check()?;
    if set.signatures.is_empty() && !set.options.is_live() {
        return Err(Error::new(
            "the sources hold no signature",
            "give a pattern or a rule that is not commented out",
        ));
    }
    // Only a budget lets the circuit decide what is reported.
    set.options.is_only_scanned &= set.options.max_luts.is_none();
    // A patch is made for what the gate has put into the tables.
    let has_gate = set.options.gate && (!set.options.is_only_scanned || set.options.is_live());
    with_workers(|| {
        let sample = set.sample.take();
        let index = sample.as_ref().map(Index::new);
        measure(set, index.as_ref());
        let mut stack = None;
        let mut gate = has_gate
            .then(|| Menus::new(set, index.as_ref(), Room::Ample).gate(set, index.as_ref(), f64::MAX));
        if let Some(luts) = set.options.max_luts {
            let exact = set.matchers.clone();
            let (fitted, left) = fit(set, index.as_ref(), gate, luts)?;
            for (original, pair) in set.originals.iter_mut().zip(exact.iter().zip(&set.matchers)) {
                if let (Some(original), (Some(exact), Some(built))) = (original, pair) {
                    original.is_widened = !built.is_same(exact);
                }
            }
            let in_hardware = |set: &Set| set.matchers.iter().flatten().count();
            let before = in_hardware(set);
            // Wider signatures report more.
            measure(set, index.as_ref());
            gate = left;
            stack = (in_hardware(set) == before).then_some(fitted);
        }
        set.check()?;
        let mut stack = match set.options.minimize && !set.options.is_only_scanned {
            true => minimize::run(set, gate.as_ref()),
            false => stack.unwrap_or_else(|| set.stack_of(&set.matchers, gate.as_ref())),
        };
        let slots = &mut stack.automata.slots;
        let signs: Vec<_> =
            set.matchers.iter().map(|_| None).chain(set.signs.iter().map(Option::as_ref)).collect();
        slots.cues = cues::choose(&slots.matchers, &signs, index.as_ref());
        let shares = stack.automata.core.netlist.signature_luts();
        for ((signature, matcher), luts) in set.signatures.iter_mut().zip(&set.matchers).zip(shares) {
            signature.luts = Some((luts * 100.0).round() / 100.0);
            signature.states = matcher.as_ref().map_or(0, Matcher::state_count);
        }
        Ok(stack)
    })
}

/// Builds the design, if `Set::check` passes.
pub fn build(mut set: Set) -> Result<Design, Error> {
    let sample = set.sample.as_mut().map(|sample| std::mem::take(&mut sample.originals)).unwrap_or_default();
    let stack = build_stack(&mut set)?;
    let design = Design {
        live: State::new(&stack, &set.options, &set.identities, &set.given_variables, set.watched),
        profiles: set.profiles(&set.signatures),
        sample,
        narrowings: set.narrowings(),
        are_frames_implied: set.asked.frames == Frames::Auto,
        dump: set.dump + &stack.automata.core.netlist.dump,
        options: set.options,
        signatures: set.signatures,
        originals: set.originals,
        variables: set.variables,
        passing: set.passing,
        inputs: set.inputs,
        stack,
    };
    // Without its circuit, a design has no true cost.
    if !design.options.is_only_scanned {
        design.check_fit()?;
    }
    Ok(design)
}
