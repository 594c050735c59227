//! RE-NFAs to signals with one value a symbol.
//!
//! At step `t` a state's signal tells that it has just taken symbol `t`, and an edge's signal that it can
//! be taken at the offset before that symbol.
//!
//! Counted repeats follow the parallel SRLs of Yang and Prasanna: `c{n}` is the token from `n` steps ago,
//! and a run of `n` symbols of `c`. Where only one token can matter, a counter replaces the shift register.
//!
//! ```text
//! ab+c{3}        s0 = a   s1 = Hold(s0@1, b@1) & b   s2 = s1@3 & c@2 & c@1 & c
//! ```

use crate::graph::{Builder, ClassId, Op, Ref, postorder};
use crate::options::Options;
use crate::pass::Pass;
use rexgate_nfa::{EOF, Edge, FINAL_LF, Guard, Nfa, Report, State, Symbols, VOID};
use rustc_hash::FxHashMap;

/// The classes that a stage reads. None holds `VOID` or `FINAL_LF`: those are had by logic.
#[derive(Default)]
pub(crate) struct ClassTable {
    pub classes: Vec<Symbols>,
    numbers: FxHashMap<Symbols, ClassId>,
}

impl ClassTable {
    pub fn number(&mut self, class: Symbols) -> ClassId {
        *self.numbers.entry(class).or_insert_with(|| {
            self.classes.push(class);
            ClassId::new(self.classes.len() - 1)
        })
    }
}

pub(crate) struct Signals<'a> {
    pub builder: Builder,
    pub table: ClassTable,
    options: &'a Options,
    /// For each one-class loop, by its signal a step later: the edges that enter it, and the signal that
    /// holds when it or one of those does.
    stars: FxHashMap<Ref, (Vec<Ref>, Ref)>,
}

/// The optional part of a repeat is spelled out up to this length.
const SHORT_RANGE: u32 = 3;
/// The same inside a loop of a wide design, which could not be pipelined with a counter in it.
const RANGE_IN_LOOP: u32 = 32;
/// The search for such loops is quadratic in the states, so larger automata go without it.
const MAX_LOOP_SEARCH: usize = 4096;
/// A private counter and its loop cost about as much as this much delay for each lane: in SRLs, and without them.
const COUNTER_AS_SRL: usize = 128;
const COUNTER_AS_FLIP_FLOPS: usize = 24;
/// The search for stars is cubic in a state's edges.
const MAX_JOINED_EDGES: usize = 48;

impl<'a> Signals<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self {
            builder: Builder::new(options.shares()),
            table: ClassTable::default(),
            options,
            stars: FxHashMap::default(),
        }
    }

    pub fn class(&mut self, class: Symbols) -> Ref {
        // A line that is low between frames is what clears the states.
        if class.contains(VOID) {
            return !self.class(!class);
        }
        let column = class.with(FINAL_LF, false);
        let plain = match column.is_empty() {
            true => Ref::FALSE,
            false => {
                self.builder.node(Op::Class { class: self.table.number(column), lane: 0 }, Default::default())
            }
        };
        if class.contains(FINAL_LF) == class.contains(10) {
            return plain;
        }
        let (lf, eof) = (self.class(Symbols::bytes([10])), self.class(Symbols::only(EOF)));
        // The delay of -1 looks ahead. Retiming turns it into latency.
        let final_lf = self.builder.and([lf, eof.delayed(-1)]);
        if class.contains(FINAL_LF) {
            self.builder.or([plain, final_lf])
        } else {
            self.builder.and([plain, !final_lf])
        }
    }

    /// The signal that tells of a match. With `Report::Ends` it holds at the step after the last byte.
    pub fn accept(&mut self, nfa: &Nfa) -> Ref {
        // Lists are numbered as in `edge_lists`: states, then gates, and from `inner` on the accepting ones.
        let lists: Vec<&Vec<Edge>> = nfa.edge_lists().collect();
        let (states, inner) = (nfa.states.len(), nfa.states.len() + nfa.gates.len());
        let inputs = |list: usize| {
            lists[list].iter().flat_map(move |edge| {
                let gates = edge.guard().gates.iter().map(move |gate| states + gate.0.index());
                gates.chain(edge.from.map(|from| from.index()))
            })
        };
        // A state that only accepts needs no more than its first match.
        let mut has_successors = vec![false; inner];
        for (list, edges) in lists.iter().enumerate() {
            for from in
                edges.iter().filter(|edge| list < inner || !edge.is_open()).filter_map(|edge| edge.from)
            {
                has_successors[from.index()] = true;
            }
        }
        let mut values: Vec<Option<Ref>> = vec![None; inner];
        let mut accepts = Vec::new();
        for list in postorder(lists.len(), inner..lists.len(), inputs) {
            // An input that is not built yet closes a loop, and gets a wire for now.
            inputs(list).for_each(|input| _ = values[input].get_or_insert_with(|| self.builder.wire()));
            let mut edges: Vec<Ref> =
                lists[list].iter().map(|edge| self.edge(edge, &values, states)).collect();
            if list < states && edges.len() <= MAX_JOINED_EDGES {
                self.join_stars(&mut edges);
            }
            if list >= inner {
                let in_frame = self.class(Symbols::IN_FRAME);
                for (signal, edge) in edges.iter_mut().zip(lists[list]) {
                    *signal = match (edge.from, self.options.report) {
                        // The state itself will do, and saves the register behind it.
                        (Some(_), Report::Frame) if edge.is_open() => signal.delayed(-1),
                        (Some(_), _) => *signal,
                        // The start is active between frames too.
                        (None, _) => self.builder.and([*signal, in_frame]),
                    };
                }
                // A match that is known only `lag` symbols later is moved back to its end.
                accepts.extend(edges.into_iter().map(|edge| edge.delayed(-((list - inner) as i32))));
                continue;
            }
            let value = match nfa.states.get(list) {
                Some(state) => {
                    let entry = self.builder.or(edges.clone());
                    let only_first = self.options.report == Report::Frame && !has_successors[list];
                    let only_first = only_first && self.options.runs(Pass::FirstMatch);
                    let is_range = state.max.is_some_and(|max| max - state.min > SHORT_RANGE);
                    let is_in_loop = || {
                        lists.len() <= MAX_LOOP_SEARCH
                            && postorder(lists.len(), inputs(list), inputs).contains(&list)
                    };
                    let is_open =
                        is_range && self.options.width > 1 && self.options.runs(Pass::Loops) && is_in_loop();
                    let short = if is_open { RANGE_IN_LOOP } else { SHORT_RANGE };
                    let value = self.state(nfa, state, entry, only_first, short);
                    if (state.min, state.max) == (1, None) {
                        let class = self.class(state.class);
                        self.stars
                            .insert(value.delayed(1), (edges, self.builder.hold(entry, class.delayed(1))));
                    }
                    value
                }
                None => self.builder.gate(if nfa.gates[list - states].xor { Op::Xor } else { Op::Or }, edges),
            };
            if let Some(wire) = values[list].replace(value) {
                self.builder.drive(wire, value);
            }
        }
        let accept = self.builder.or(accepts);
        // Offset 0 is never reported as an end.
        let can_end_at_zero =
            nfa.accepts.len() > 1 || nfa.accepts.iter().flatten().any(|edge| edge.from.is_none());
        if self.options.report == Report::Ends && can_end_at_zero && !nfa.is_of_headers {
            let after_byte = self.class(Symbols::BYTES).delayed(1);
            return self.builder.and([accept, after_byte]);
        }
        let ends_lines =
            nfa.accepts.iter().flatten().all(|edge| !edge.guard().next.meets(Symbols::in_line()));
        if self.options.keeps_firsts_of_lines() && !(ends_lines && nfa.accepts.len() == 1) {
            return self.first_of_line(accept);
        }
        accept
    }

    fn first_of_line(&mut self, accept: Ref) -> Ref {
        let goes_on = self.class(Symbols::in_line()).delayed(1);
        let ended = self.builder.and([accept.delayed(1), goes_on]);
        let has_had = self.builder.hold(ended, goes_on);
        self.builder.and([accept, !has_had])
    }

    /// What follows `c*` has edges from the loop and from all that enters it. The loop's register has that OR.
    fn join_stars(&self, edges: &mut Vec<Ref>) {
        let mut pending = edges.clone();
        let mut known = edges.clone();
        // An edge into one loop may be the star of another, so each star that is found can complete more.
        while let Some(at) = pending.iter().position(|edge| {
            self.stars.get(edge).is_some_and(|star| star.0.iter().all(|entry| known.contains(entry)))
        }) {
            let exit = pending.swap_remove(at);
            let (entries, star) = &self.stars[&exit];
            edges.retain(|edge| *edge != exit && !entries.contains(edge));
            edges.push(*star);
            known.push(*star);
        }
    }

    fn edge(&mut self, edge: &Edge, values: &[Option<Ref>], states: usize) -> Ref {
        let value = |index: usize| values[index].expect("inputs are built or wired first");
        let mut terms = vec![edge.from.map_or(Ref::TRUE, |from| value(from.index()).delayed(1))];
        let guard = edge.guard();
        // A frame starts only in lane 0, so the other lanes of an anchored pattern fold away.
        if guard.prev == Symbols::OUTSIDE && self.options.width > 1 {
            let outside = self.class(guard.prev).delayed(1);
            terms.push(self.builder.unary(Op::Start, outside));
        } else if guard.prev != Guard::OPEN.prev {
            terms.push(self.class(guard.prev).delayed(1));
        }
        if guard.next != Guard::OPEN.next {
            terms.push(self.class(guard.next));
        }
        for &(gate, wanted) in &guard.gates {
            let gate = value(states + gate.index());
            terms.push(if wanted { gate } else { !gate });
        }
        self.builder.and(terms)
    }

    /// `entry` holds where a token enters. With `only_first`, the signal need only be right until it first holds.
    /// An optional part of up to `short` symbols is spelled out.
    fn state(&mut self, nfa: &Nfa, state: &State, entry: Ref, only_first: bool, short: u32) -> Ref {
        let class = self.class(state.class);
        let State { min, max, .. } = *state;
        if (min, max) == (1, Some(1)) {
            return self.builder.and([entry, class]);
        }
        let counter_cost = if self.options.target.has_srl() { COUNTER_AS_SRL } else { COUNTER_AS_FLIP_FLOPS };
        let long = min as usize > counter_cost * self.options.width;
        let before = |edge: &Edge| {
            edge.from.map_or(Symbols::ALL, |from| nfa.states[from.index()].class) & edge.guard().prev
        };
        let one_token = state.predecessors.iter().all(|edge| !before(edge).meets(state.class));
        let at_frame_start = Edge::new(None, Guard { prev: Symbols::OUTSIDE, ..Guard::OPEN });
        let whole_frame = state.class == Symbols::BYTES && state.predecessors == [at_frame_start];
        let wide_range = max.is_some_and(|max| max - min > SHORT_RANGE);
        // A counter follows one token: the oldest, if no younger one can outlast it, or the only one.
        let oldest_will_do = long && (only_first || max.is_none());
        if entry != Ref::TRUE && (oldest_will_do || (one_token && (long || wide_range))) {
            let inside = if whole_frame { class } else { self.repeat(entry, class) };
            // A token that can only enter at the start of a run is as old as that run. So the count needs no
            // token: signatures share it, and it stays out of any loop around the repeat.
            let counted = if one_token { class } else { inside };
            let enough = self.run(counted, min);
            let too_many = max.filter(|_| !only_first).map_or(Ref::FALSE, |max| self.run(counted, max + 1));
            let inside = if one_token { inside } else { Ref::TRUE };
            return self.builder.and([inside, enough, !too_many]);
        }
        // Else every token is delayed, and has arrived if the class held all the while.
        let run = self.run(class, min);
        let token = entry.delayed(min as i32 - 1);
        let least = self.builder.and([token, run]);
        match max.map(|max| max - min) {
            None if min == 1 => self.repeat(entry, class),
            None => self.builder.hold(least, class),
            Some(extra) if extra <= short => (0..extra).fold(least, |sooner, _| {
                let later = self.builder.and([sooner.delayed(1), class]);
                self.builder.or([least, later])
            }),
            Some(extra) => {
                // The youngest token is the one that lasts longest.
                let inside = self.builder.hold(least, class);
                let ageing = self.builder.and([inside, !least]);
                let expired = self.run(ageing, extra + 1);
                self.builder.and([inside, !expired])
            }
        }
    }

    /// `c+`, in a form whose last `c` can join the window that follows.
    fn repeat(&mut self, entry: Ref, class: Ref) -> Ref {
        let star = self.builder.hold(entry, class.delayed(1));
        self.builder.and([star, class])
    }

    /// `input` has held for `length` steps, this one included.
    fn run(&mut self, input: Ref, length: u32) -> Ref {
        let (width, lut) = (self.options.width as u32, self.options.target.lut_inputs() as u32);
        // ANDs are smaller than a counter up to two LUTs; in a wide design up to two levels of them. A `Run`
        // must also span the whole beats that `stacking` counts.
        let longest_and = if width == 1 { 2 * lut } else { (lut * lut).max(3 * width) };
        if length > longest_and {
            return self.builder.unary(Op::Run(length), input);
        }
        // Runs of a power of `lut`, of which the last overlaps the one before it.
        let step = if length <= lut { 1 } else { lut.pow((length - 1).ilog(lut)) };
        let part = if step == 1 { input } else { self.run(input, step) };
        self.builder.and(
            (0..length.div_ceil(step)).map(|index| part.delayed((index * step).min(length - step) as i32)),
        )
    }
}
