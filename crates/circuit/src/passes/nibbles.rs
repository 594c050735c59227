//! Decodes the classes of a stage in its own LUTs. Only the bits of the symbols then travel between stages, where class
//! lines would congest the device.
//!
//! A class is a sum of products of a set of high nibbles and a set of low ones. Classes share those sets.
//!
//! ```text
//! n1 = [0-9]        becomes        h = high nibble is 3   l = low nibble is below 10   n1 = h & l
//! ```

use crate::graph::{Graph, Node, Op, Ref};
use rexgate_nfa::{EOF, Symbols};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

const NIBBLE_BITS: u8 = 4;
/// The lowest bit of each nibble in a symbol, and the bit that tells of `VOID` or `EOF`. Of those, `EOF` is odd.
const LOW: u8 = 0;
const HIGH: u8 = 4;
const NO_BYTE: u8 = 8;

struct Decoder {
    graph: Graph,
    lut_inputs: usize,
    /// By lane and bit.
    bits: FxHashMap<(u8, u8), Ref>,
    /// By lane, nibble and members.
    sets: FxHashMap<(u8, u8, u16), Ref>,
}

/// The sets of high nibbles, by the set of low ones that they have in the class.
fn products(class: Symbols) -> BTreeMap<u16, u16> {
    let mut rows = [0u16; 1 << NIBBLE_BITS];
    class.iter_bytes().for_each(|byte| rows[usize::from(byte >> HIGH)] |= 1 << (byte % (1 << HIGH)));
    let mut products = BTreeMap::new();
    for (high, low) in rows.into_iter().enumerate().filter(|row| row.1 != 0) {
        *products.entry(low).or_default() |= 1 << high;
    }
    products
}

impl Decoder {
    fn bit(&mut self, lane: u8, bit: u8) -> Ref {
        *self.bits.entry((lane, bit)).or_insert_with(|| self.graph.push(Op::Bit { bit, lane }, []))
    }

    /// A gate inside the LUT of its reader.
    fn gate(&mut self, op: Op, a: Ref, b: Ref) -> Ref {
        let neutral = if op == Op::And { Ref::TRUE } else { Ref::FALSE };
        match (a, b) {
            (other, constant) | (constant, other) if constant.is_constant() => {
                if constant == neutral {
                    other
                } else {
                    constant
                }
            }
            _ => {
                let gate = self.graph.push(op, [a, b]);
                self.graph.nodes[gate.index()].fused = true;
                gate
            }
        }
    }

    /// Makes the gate the output of a LUT.
    fn close(&mut self, gate: Ref) -> Ref {
        self.graph.nodes[gate.index()].fused = false;
        gate
    }

    /// Whether the `count` bits from `first` on are a number in `members`, by Shannon's expansion.
    fn expand(&mut self, lane: u8, first: u8, count: u8, members: u16) -> Ref {
        let Some(rest) = count.checked_sub(1) else {
            return if members == 0 { Ref::FALSE } else { Ref::TRUE };
        };
        let half = 1 << rest;
        let (without, with) = (members % (1 << half), members >> half);
        if without == with {
            return self.expand(lane, first, rest, with);
        }
        let bit = self.bit(lane, first + rest);
        // A half that holds all of the other needs the bit only for the rest.
        let guard = |other: u16, own: u16, bit: Ref| if own & !other == 0 { Ref::TRUE } else { bit };
        let [clear, set] = [(without, guard(with, without, !bit)), (with, guard(without, with, bit))].map(
            |(half, guard)| {
                let inner = self.expand(lane, first, rest, half);
                self.gate(Op::And, guard, inner)
            },
        );
        self.gate(Op::Or, clear, set)
    }

    fn set(&mut self, lane: u8, nibble: u8, members: u16) -> Ref {
        if let Some(&known) = self.sets.get(&(lane, nibble, members)) {
            return known;
        }
        // Yosys would make the LUT of a complement an inverter behind the other, which is one level more.
        if let Some(&complement) = self.sets.get(&(lane, nibble, !members)).filter(|_| nibble == LOW) {
            return !complement;
        }
        let mut set = self.expand(lane, nibble, NIBBLE_BITS, members);
        // The symbols that are no byte have the high nibble 0.
        if nibble == HIGH && members & 1 == 1 {
            if self.lut_inputs <= usize::from(NIBBLE_BITS) {
                self.close(set);
            }
            let is_byte = !self.bit(lane, NO_BYTE);
            set = self.gate(Op::And, is_byte, set);
        }
        self.sets.insert((lane, nibble, members), set);
        self.close(set)
    }

    /// The inputs of an OR that fits in one LUT.
    fn class(&mut self, lane: u8, class: Symbols) -> Vec<Ref> {
        let mut pairs = Vec::new();
        for (low, high) in products(class) {
            pairs.push((self.set(lane, HIGH, high), self.set(lane, LOW, low)));
        }
        if class.contains(EOF) {
            pairs.push((self.bit(lane, NO_BYTE), self.bit(lane, LOW)));
        }
        let mut terms: Vec<Ref> =
            pairs.into_iter().map(|(high, low)| self.gate(Op::And, high, low)).collect();
        let mut room = self.lut_inputs / 2;
        while terms.len() > room {
            terms = terms.chunks(room).map(|terms| self.graph.push(Op::Or, terms.iter().copied())).collect();
            room = self.lut_inputs;
        }
        terms
    }
}

/// Takes a graph that is packed into LUTs.
pub(crate) fn decode(graph: Graph, classes: &[Symbols], lut_inputs: usize) -> Graph {
    let count = graph.nodes.len();
    let mut decoder = Decoder { graph, lut_inputs, bits: FxHashMap::default(), sets: FxHashMap::default() };
    for index in 0..count {
        if let Op::Class { class, lane } = decoder.graph.nodes[index].op {
            let inputs = decoder.class(lane, classes[class.index()]).into();
            decoder.graph.nodes[index] = Node { op: Op::Decoded { class, lane }, inputs, fused: false };
        }
    }
    decoder.graph.sweep()
}
