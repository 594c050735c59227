//! One signature in the form that the bank takes: arcs over bytes, and a slot for each condition.

use rexgate_automata::subset_construction;
use rexgate_hardware::layers::bank::BankSize;
use rexgate_hardware::layers::bank::map::{self, kinds};
use rexgate_nfa::{Matcher, Plain, Report, Symbols};

/// An arc on more bytes than this is taken by much of any text.
const NARROW_BYTES: u32 = 32;

pub(crate) struct Program {
    /// All conditions side by side.
    pub plain: Plain,
    pub flags: Vec<u32>,
    /// A state, its condition, and whether it accepts only before the kinds of symbol in that one's flags.
    pub accepts: Vec<(u32, usize, bool)>,
}

impl Program {
    /// `None` if it unrolls past `max_states`.
    pub fn of(matcher: &Matcher, report: Report, max_states: usize) -> Option<Self> {
        let plain = Plain { state_count: 2, arcs: Vec::new(), accepts: Vec::new(), is_exact: true };
        let mut program = Self { plain, flags: Vec::new(), accepts: Vec::new() };
        // Waivable terms only ever belong to a `raw` rule, so to leave them out changes no status.
        let mut terms: Vec<_> = matcher.terms.iter().collect();
        if terms.len() > BankSize::MAX_CONDITIONS {
            terms.sort_by(|a, b| a.negated.cmp(&b.negated).then(a.nfa.chance().total_cmp(&b.nfa.chance())));
            terms.truncate(BankSize::MAX_CONDITIONS);
            program.plain.is_exact = false;
        }
        for term in terms {
            program.add(Plain::of(&term.nfa, max_states)?, term.negated, report);
        }
        if program.flags.is_empty() {
            program.add(Plain::of(&rexgate_nfa::Nfa::everything(), max_states)?, false, report);
        }
        let last = program.flags.len() - 1;
        program.flags[..last].iter_mut().for_each(|flags| *flags |= map::LINK);
        program.flags[0] |= map::HEAD;
        Some(program)
    }

    fn add(&mut self, mut term: Plain, negated: bool, report: Report) {
        let span = |next: Symbols| {
            kinds().into_iter().filter(|kind| kind.meets(next)).fold(Symbols::NONE, |all, kind| all | kind)
        };
        let guards = |term: &Plain| {
            term.accepts
                .iter()
                .map(|accept| accept.1)
                .filter(|next| *next != Symbols::IN_FRAME)
                .collect::<Vec<_>>()
        };
        let joined =
            |term: &Plain| span(guards(term).into_iter().fold(Symbols::NONE, |all, next| all | next));
        if report == Report::Frame && guards(&term).iter().any(|&next| next != joined(&term)) {
            // It does not matter where a match ends, so the byte that is asked for can simply be read.
            let after = term.state_count as u32;
            for (state, next) in term.accepts.iter_mut().filter(|accept| accept.1 != Symbols::IN_FRAME) {
                let bytes = Symbols::bytes(
                    next.iter_bytes().filter(|&byte| byte != b'\n' || next.contains(rexgate_nfa::FINAL_LF)),
                );
                term.arcs.push((*state, bytes, after));
                *next = *next - bytes;
            }
            term.accepts.retain(|accept| !accept.1.is_empty());
            term.accepts.push((after, Symbols::IN_FRAME));
            term.state_count += 1;
        }
        let allowed = joined(&term);
        let is_exact = term.is_exact && guards(&term).iter().all(|&next| next == allowed);
        self.plain.is_exact &= is_exact;
        // Negating a superset would narrow the rule.
        if negated && !is_exact {
            return;
        }
        let shift = self.plain.state_count as u32 - 2;
        let own = |state: u32| if state < 2 { state } else { state + shift };
        self.plain.state_count += term.state_count - 2;
        self.plain
            .arcs
            .extend(term.arcs.iter().map(|&(source, bytes, target)| (own(source), bytes, own(target))));
        for &(state, next) in &term.accepts {
            self.plain.accepts.push((own(state), next));
            self.accepts.push((own(state), self.flags.len(), next != Symbols::IN_FRAME));
        }
        let kinds =
            (0..).zip(kinds()).filter(|(_, kind)| kind.meets(allowed)).map(|(at, _)| map::FIRST_KIND << at);
        self.flags.push(kinds.sum::<u32>() | if negated { map::NEGATE } else { 0 });
    }

    /// The states of its DFA by itself, if there are at most `limit`.
    pub fn lone_size(&self, limit: usize) -> Option<usize> {
        let arcs: Vec<_> = self.plain.labelled_arcs(&self.plain.blocks());
        subset_construction(&rexgate_automata::Nfa::new(&arcs, &[]), limit).ok().map(|dfa| dfa.states().len())
    }

    /// Roughly how much each of its states adds to a bank that holds other signatures too.
    pub fn weight(&self) -> usize {
        1 << (u8::from(self.has_wide_arc(false)) + u8::from(self.has_wide_arc(true)))
    }

    /// Whether it takes many bytes at some place, or with `only_loops` in a loop. It then stays active beside
    /// other signatures, and multiplies their states.
    pub fn has_wide_arc(&self, only_loops: bool) -> bool {
        self.plain.arcs.iter().any(|arc| (arc.0 == arc.2 || !only_loops) && arc.1.byte_count() > NARROW_BYTES)
    }
}
