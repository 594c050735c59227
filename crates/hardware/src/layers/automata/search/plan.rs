//! What the workers of a search share: which term is looked for in which way.

use super::classifier::{self, Classifier, Mask};
use super::dfa::Dfa;
use super::keys::{self, Keys};
use super::slots::{Cue, Slots};
use crate::frames::Focus;
use crate::key::Key;
use indexmap::{IndexMap, IndexSet};
use rexgate_nfa::{Nfa, Report};
use rexgate_packet::{Field, Fields, Test, Transport};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::Range;

/// Of a frame that comes in pieces, so many bytes of the piece before are kept.
pub(super) const KEPT_BYTES: usize = 4096;
/// The terms whose tests may hold between these ports and a client's share one DFA for each transport.
const BUSY_PORTS: [u128; 4] = [53, 80, 443, 445];
const CLIENT_PORT: u128 = 50_000;
/// One DFA starts with at most so many states of its automata.
const GROUP_STATES: usize = 20_000;

pub(super) struct Term<'a> {
    pub automaton: &'a Nfa,
    pub is_negated: bool,
    /// The targets to judge once it is found.
    pub leads: SmallVec<[u32; 1]>,
    /// If it is found by its keys: see `Cue::Keys`.
    pub lead: Option<u32>,
}

/// What can be reported.
pub(super) struct Target {
    pub index: u32,
    /// Its code, if it is a cause of `unchecked`.
    pub cause: Option<u32>,
    pub test: Test,
    /// All of the first must hold, and of the second too unless the waiver is found.
    pub required: Range<u32>,
    pub waivable: Range<u32>,
}

/// Terms that share a DFA, and the clauses of their tests.
pub(super) type Group = (Vec<u32>, Mask);

pub(super) struct Plan<'a> {
    slots: &'a Slots,
    pub report: Report,
    pub width: Option<u64>,
    /// Frames come in pieces, so no term can wait until another is found.
    pub is_eager: bool,
    /// A match is known at most so many bytes after its end.
    pub most_lag: u64,
    pub terms: Vec<Term<'a>>,
    pub targets: Vec<Target>,
    pub keys: Keys,
    pub classifier: Classifier,
    pub groups: Vec<Group>,
    /// The targets that no term leads, for each clause; and the clauses that have any.
    pub unled: Vec<Vec<u32>>,
    pub with_unled: Mask,
}

/// The term that is the waiver.
pub(super) const WAIVER: u32 = 0;

/// What terms have in common that are to share a DFA: the same few ports, or else the same transports.
fn kin(test: &Test) -> Test {
    let service = test.only_on(&[Field::Transport, Field::SourcePort, Field::DestinationPort]);
    let is_busy = |transport: Transport, port: u128| {
        let mut fields = Fields { transport, ..Fields::default() };
        fields.set(Field::SourcePort, CLIENT_PORT);
        fields.set(Field::DestinationPort, port);
        service.holds(&fields) || service.holds(&fields.reversed())
    };
    match [Transport::Tcp, Transport::Udp]
        .into_iter()
        .find(|&own| BUSY_PORTS.iter().any(|&port| is_busy(own, port)))
    {
        Some(transport) => Test::one_of(Field::Transport, [transport as u128]),
        None => service,
    }
}

/// The lists of a plan while they grow.
#[derive(Default)]
struct Lists<'a> {
    terms: Vec<Term<'a>>,
    targets: Vec<Target>,
    keys: Vec<(Key, u32)>,
    /// The terms that run on every frame, and the targets that no term leads, each with its test.
    always: Vec<(u32, Test)>,
    unled: Vec<(u32, Test)>,
    /// Each sign's place among the terms that run on every frame.
    signs: FxHashMap<&'a Nfa, usize>,
}

impl<'a> Lists<'a> {
    fn add_term(&mut self, automaton: &'a Nfa, is_negated: bool) -> u32 {
        self.terms.push(Term { automaton, is_negated, leads: SmallVec::new(), lead: None });
        self.terms.len() as u32 - 1
    }

    /// Matchers with one sign share its term.
    fn add_sign(&mut self, sign: &'a Nfa, test: &Test) -> u32 {
        let place = *self.signs.entry(sign).or_insert(self.always.len());
        if place == self.always.len() {
            let term = self.add_term(sign, false);
            self.always.push((term, test.clone()));
        }
        let (term, known) = &mut self.always[place];
        *known = Test::any([known.clone(), test.clone()]);
        *term
    }

    fn add_slot(&mut self, slots: &'a Slots, slot: usize, report: Report, is_eager: bool) {
        let Some(matcher) = &slots.matchers[slot] else { return };
        let target = self.targets.len() as u32;
        let test = &slots.tests[slot];
        let first = self.terms.len() as u32;
        for term in matcher.all_terms().filter(|term| !term.nfa.is_of_headers) {
            self.add_term(&term.nfa, term.negated);
        }
        let end = self.terms.len() as u32;
        let required = first..end.min(first + matcher.terms.len() as u32);

        let reaches_back =
            |lead: Option<u32>| lead.is_none_or(|lead| lead as usize + keys::MAX_BYTES >= KEPT_BYTES);
        let cued = match &slots.cues[slot] {
            Some(Cue::Keys { term, keys, lead }) if !(is_eager && reaches_back(*lead)) => {
                let term = first + *term as u32;
                self.terms[term as usize].lead = *lead;
                self.keys.extend(keys.iter().map(|&key| (key, term)));
                Some(term)
            }
            Some(Cue::Sign(sign)) if !is_eager && report == Report::Frame => Some(self.add_sign(sign, test)),
            _ => None,
        };
        let leader = cued.or(required.clone().find(|&term| !self.terms[term as usize].is_negated));
        match leader {
            Some(term) => self.terms[term as usize].leads.push(target),
            None => self.unled.push((target, test.clone())),
        }
        let runs_always = |&term: &u32| Some(term) != cued && (is_eager || Some(term) == leader);
        self.always.extend((first..end).filter(runs_always).map(|term| (term, test.clone())));

        let cause = slot.checked_sub(slots.signatures()).map(|before| before as u32 + 1);
        self.targets.push(Target {
            index: slot as u32,
            cause,
            test: test.clone(),
            waivable: required.end..end,
            required,
        });
    }

    /// The terms that run on every frame, each group with the tests of its members.
    fn groups(&self) -> Vec<Vec<(u32, &Test)>> {
        let mut kins: IndexMap<&Test, Test> = IndexMap::new();
        let mut families: IndexMap<(Test, bool), Vec<(u32, &Test)>> = IndexMap::new();
        for (term, test) in &self.always {
            // Those that only a frame's start begins soon have no more to do.
            let is_anchored = super::stepper::is_anchored(self.terms[*term as usize].automaton);
            let kin = kins.entry(test).or_insert_with(|| kin(test)).clone();
            families.entry((kin, is_anchored)).or_default().push((*term, test));
        }
        let mut groups = Vec::new();
        for family in families.into_values() {
            let states: usize =
                family.iter().map(|member| self.terms[member.0 as usize].automaton.states.len()).sum();
            groups.extend(family.chunks(family.len().div_ceil(states / GROUP_STATES + 1)).map(Vec::from));
        }
        groups
    }
}

impl<'a> Plan<'a> {
    pub fn new(slots: &'a Slots, report: Report, width: usize, focus: Focus) -> Self {
        let width = matches!(focus, Focus::Circuit).then_some(width as u64);
        Self::build(slots, report, width, focus, false)
    }

    pub fn for_pieces(&self) -> Self {
        Self::build(self.slots, self.report, self.width, Focus::Circuit, true)
    }

    fn build(slots: &'a Slots, report: Report, width: Option<u64>, focus: Focus, is_eager: bool) -> Self {
        let mut lists = Lists::default();
        lists.add_term(&slots.waiver, false);
        lists.always.extend(is_eager.then(|| (WAIVER, Test::always())));
        let is_wanted = |slot: &usize| match focus {
            Focus::Signatures(wanted) => *slot < slots.signatures() && wanted[*slot],
            Focus::OnlyCauses => *slot >= slots.signatures(),
            _ => true,
        };
        (0..slots.matchers.len())
            .filter(is_wanted)
            .for_each(|slot| lists.add_slot(slots, slot, report, is_eager));

        let tests = lists.always.iter().chain(&lists.unled).map(|entry| &entry.1);
        let clauses: IndexSet<_> = tests.flat_map(Test::clauses).collect();
        let numbers = |test: &Test| {
            test.clauses().iter().filter_map(|clause| clauses.get_index_of(clause)).collect::<Vec<_>>()
        };
        let group = |members: Vec<(u32, &Test)>| {
            let mask = classifier::mask(clauses.len(), members.iter().flat_map(|member| numbers(member.1)));
            (members.into_iter().map(|member| member.0).collect(), mask)
        };
        let mut unled = vec![Vec::new(); clauses.len()];
        for (target, test) in &lists.unled {
            numbers(test).into_iter().for_each(|clause| unled[clause].push(*target));
        }
        Self {
            slots,
            report,
            width,
            is_eager,
            most_lag: lists.terms.iter().map(|term| term.automaton.most_lag()).max().unwrap_or(0),
            keys: Keys::new(&lists.keys),
            classifier: Classifier::new(&clauses.iter().copied().collect::<Vec<_>>()),
            groups: lists.groups().into_iter().map(group).collect(),
            with_unled: classifier::mask(
                clauses.len(),
                (0..clauses.len()).filter(|&clause| !unled[clause].is_empty()),
            ),
            unled,
            terms: lists.terms,
            targets: lists.targets,
        }
    }

    /// Whether a term's later matches in a frame count too.
    pub fn wants_all(&self) -> bool {
        self.report.has_ends()
    }

    /// A DFA of these terms.
    pub fn dfa(&self, terms: &[u32]) -> Dfa<'a> {
        let members = terms.iter().map(|&term| (term, self.terms[term as usize].automaton));
        Dfa::new(members.collect(), self.wants_all())
    }
}
