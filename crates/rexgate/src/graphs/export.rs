//! A signature's automaton as AT&T text.

use rexgate_automata::{Label, Machine, Names};
use rexgate_design::Status;
use rexgate_diag::Error;
use rexgate_nfa::{EOF, FINAL_LF, Matcher, Plain, Symbols};
use rexgate_plan::Set;

pub(crate) fn matcher(set: &Set, index: usize) -> Result<&Matcher, Error> {
    let missing =
        || Error::new(format!("signature {index} has no automaton"), "choose one that is in hardware");
    set.matchers.get(index).and_then(Option::as_ref).ok_or_else(missing)
}

/// One signature's RE-NFA as AT&T text. It accepts each frame at whose end a match ends. The label of
/// a byte is its value plus 1, because label 0 is empty.
pub fn export(set: &Set, index: usize) -> Result<Vec<u8>, Error> {
    let refuse = |why: &str| {
        Error::new(
            format!("signature {index} has no plain automaton: {why}"),
            "draw it instead, or export a simpler pattern",
        )
    };
    let [rexgate_nfa::Term { nfa, negated: false }] = &matcher(set, index)?.terms[..] else {
        return Err(refuse("it is several conditions, or a negated one"));
    };
    let plain = Plain::of(nfa, set.options.max_states as usize)
        .ok_or_else(|| refuse("its repeats unroll past --max-states"))?;
    if !plain.is_exact || set.signatures[index].status != Status::Exact {
        return Err(refuse("it is approximated, or has lookaround or an anchor that plain arcs cannot hold"));
    }
    let mut names = Names::default();
    (1..=256).for_each(|label| _ = names.label(label.to_string().as_bytes()));
    let mut machine = Machine {
        initials: vec![Plain::START],
        arcs: vec![Vec::new(); plain.state_count],
        finals: vec![false; plain.state_count],
    };
    for (source, bytes, target) in plain.all_arcs() {
        machine.arcs[source as usize]
            .extend((bytes - Symbols::only(FINAL_LF)).iter().map(|byte| (Label::from(byte) + 1, target)));
    }
    plain.accepts.iter().for_each(|&(state, next)| machine.finals[state as usize] |= next.contains(EOF));
    Ok(if machine.arcs[0].is_empty() && !machine.finals[0] {
        Vec::new()
    } else {
        names.write_machine(&machine)
    })
}
