//! The plain reference: one register for each state of an automaton whose counts are spelled out, and one symbol a step.

use super::aig::{Aig, Bit};
use rexgate_circuit::SYMBOL_BITS;
use rexgate_nfa::{EOF, Edge, FINAL_LF, Nfa, Symbol, Symbols, VOID, reduce};
use rustc_hash::FxHashMap;

/// One value a symbol, and so one for each lane of a beat.
pub(super) type Stream = Vec<Bit>;

pub(super) struct Reference<'a> {
    pub aig: &'a mut Aig,
    /// The bits of each lane's symbol, which count in the clocks with `enable`.
    symbols: &'a [Bit],
    enable: Bit,
    classes: FxHashMap<Symbols, Stream>,
}

impl<'a> Reference<'a> {
    pub fn new(aig: &'a mut Aig, symbols: &'a [Bit], enable: Bit) -> Self {
        Self { aig, symbols, enable, classes: FxHashMap::default() }
    }

    fn width(&self) -> usize {
        self.symbols.len() / SYMBOL_BITS
    }

    /// So many symbols later. It has had the value `idle` since long before the first frame.
    pub fn delayed(&mut self, stream: &[Bit], symbols: usize, idle: bool) -> Stream {
        let mut lanes = stream.to_vec();
        for _ in 0..symbols {
            lanes.rotate_right(1);
            lanes[0] = self.aig.delay(lanes[0], self.enable, idle);
        }
        lanes
    }

    pub fn each(&mut self, a: &[Bit], b: &[Bit], gate: impl Fn(&mut Aig, Bit, Bit) -> Bit) -> Stream {
        a.iter().zip(b).map(|(&a, &b)| gate(self.aig, a, b)).collect()
    }

    /// Whether `bits`, as the lowest of a symbol whose others are those of `first`, make one in `class`.
    fn decode(&mut self, bits: &[Bit], first: Symbol, class: Symbols) -> Bit {
        let Some((&highest, rest)) = bits.split_last() else { return Bit::constant(class.contains(first)) };
        let halves = [first | 1 << rest.len(), first].map(|first| self.decode(rest, first, class));
        self.aig.choose(highest, halves[0], halves[1])
    }

    /// Whether the symbol so many steps ago is in `class`, which takes no LF for a frame's last.
    pub fn is(&mut self, class: Symbols, ago: usize) -> Stream {
        if !self.classes.contains_key(&class) {
            let symbols = self.symbols;
            let of_lane = |bits: &[Bit]| {
                let (byte, no_byte) = bits.split_at(u8::BITS as usize);
                // `VOID` and `EOF` differ in the lowest bit.
                let kinds = [self.decode(&byte[..1], VOID, class), self.decode(byte, 0, class)];
                self.aig.choose(no_byte[0], kinds[0], kinds[1])
            };
            let lanes = symbols.chunks(SYMBOL_BITS).map(of_lane).collect();
            self.classes.insert(class, lanes);
        }
        self.delayed(&self.classes[&class].clone(), ago, class.contains(VOID))
    }

    /// The same for any class. That takes a look at the next symbol, so `ago` is at least 1.
    fn is_in(&mut self, class: Symbols, ago: usize) -> Stream {
        let plain = self.is(class, ago);
        if class.contains(FINAL_LF) == class.contains(b'\n'.into()) {
            return plain;
        }
        let (feed, end) = (self.is(Symbols::bytes(*b"\n"), ago), self.is(Symbols::only(EOF), ago - 1));
        let is_final = self.each(&feed, &end, Aig::and);
        self.each(&plain, &is_final, Aig::xor)
    }

    /// Whether `stream` has held before, with nothing but symbols of `within` since. It is `ago` symbols late.
    pub fn has_held(&mut self, stream: &[Bit], within: Symbols, ago: usize) -> Stream {
        let goes_on = self.is(within, ago);
        let register = self.aig.register(false);
        let mut has_held = register;
        let mut lane = |(&own, goes_on): (&Bit, Bit)| {
            let now = self.aig.or(has_held, own);
            std::mem::replace(&mut has_held, self.aig.and(now, goes_on))
        };
        let lanes = stream.iter().zip(goes_on).map(&mut lane).collect();
        self.aig.drive(register, has_held, self.enable);
        lanes
    }

    /// Whether a match ends before the symbol `ago` steps ago, which is at least the count of its `accepts`.
    pub fn ends(&mut self, nfa: &Nfa, ago: usize) -> Stream {
        let mut nfa = nfa.clone();
        reduce::unroll(&mut nfa);
        // The automaton takes each symbol as late as it can.
        let late = ago + 1 - nfa.accepts.len().max(1);
        let mut lines = FxHashMap::<(Symbols, usize), Stream>::default();
        let guards = nfa
            .edge_lists()
            .flatten()
            .flat_map(|edge| [(edge.guard().prev, late + 1), (edge.guard().next, late)]);
        for (class, ago) in guards.chain(nfa.states.iter().map(|state| (state.class, late))) {
            lines.entry((class, ago)).or_insert_with(|| self.is_in(class, ago));
        }

        let registers: Vec<Bit> = nfa.states.iter().map(|_| self.aig.register(false)).collect();
        let mut active = registers.clone();
        let mut accepts = vec![Stream::new(); nfa.accepts.len()];
        for lane in 0..self.width() {
            let aig = &mut *self.aig;
            let is = |line: (Symbols, usize)| lines.get(&line).expect("each line is built")[lane];
            let joined = |aig: &mut Aig, edges: &[Edge], gates: &[Bit], is_xor: bool| {
                edges.iter().fold(Bit::FALSE, |joined, edge| {
                    let guard = edge.guard();
                    let around = [(guard.prev, late + 1), (guard.next, late)].map(is);
                    let gated =
                        guard.gates.iter().map(|&(gate, value)| gates[gate.index()].inverted_if(!value));
                    let holds = aig.all(
                        around.into_iter().chain(gated).chain(edge.from.map(|from| active[from.index()])),
                    );
                    if is_xor { aig.xor(joined, holds) } else { aig.or(joined, holds) }
                })
            };
            let mut gates = Vec::new();
            nfa.gates.iter().for_each(|gate| gates.push(joined(aig, &gate.edges, &gates, gate.xor)));
            accepts
                .iter_mut()
                .zip(&nfa.accepts)
                .for_each(|(lanes, edges)| lanes.push(joined(aig, edges, &gates, false)));
            let next = nfa.states.iter().map(|state| {
                let is_entered = joined(aig, &state.predecessors, &gates, false);
                aig.and(is_entered, is((state.class, late)))
            });
            active = next.collect();
        }
        registers
            .into_iter()
            .zip(active)
            .for_each(|(register, next)| self.aig.drive(register, next, self.enable));

        accepts.iter().rev().enumerate().fold(vec![Bit::FALSE; self.width()], |ends, (early, lanes)| {
            let own = self.delayed(lanes, early, false);
            self.each(&ends, &own, Aig::or)
        })
    }
}
