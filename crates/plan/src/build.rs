//! A set to its hardware, with every choice that needs a cost.

use crate::set::Set;
use crate::workers::with_workers;
use crate::{budget, minimize};
use rexgate_diag::Error;
use rexgate_engines::Machine;
use rexgate_nfa::Matcher;

/// Builds the hardware if `Set::check` passes, and gives the signatures their final statuses and costs.
pub fn build(set: &mut Set) -> Result<Machine, Error> {
    set.check()?;
    if set.signatures.is_empty() && set.options.live_states.is_none() {
        return Err(Error::new(
            "the sources hold no signature",
            "give a pattern or a rule that is not commented out",
        ));
    }
    with_workers(|| {
        if let Some(luts) = set.options.max_luts {
            budget::fit(set, luts)?;
            set.check()?;
        }
        let machine = if set.options.minimize { minimize::run(set) } else { set.machine_of(&set.matchers) };
        let shares = machine.automata.netlist.signature_luts();
        for ((signature, matcher), luts) in set.signatures.iter_mut().zip(&set.matchers).zip(shares) {
            signature.luts = Some((luts * 100.0).round() / 100.0);
            signature.states = matcher.as_ref().map_or(0, Matcher::state_count);
        }
        Ok(machine)
    })
}
