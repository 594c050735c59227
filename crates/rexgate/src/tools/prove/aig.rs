//! Circuits of ANDs, inverters and registers, in which equal parts are one.

use rustc_hash::FxHashMap;
use std::fmt::Write;

/// A node's number above a bit that inverts it, as in AIGER.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Bit(pub usize);

impl Bit {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn constant(value: bool) -> Self {
        Self(value.into())
    }

    pub fn node(self) -> usize {
        self.0 >> 1
    }

    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn inverted_if(self, inverts: bool) -> Self {
        Self(self.0 ^ usize::from(inverts))
    }

    /// `values` are those of the nodes.
    pub fn value(self, values: &[bool]) -> bool {
        values[self.node()] != self.is_inverted()
    }
}

impl std::ops::Not for Bit {
    type Output = Self;
    fn not(self) -> Self {
        self.inverted_if(true)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Node {
    False,
    Input,
    Register {
        initial: bool,
        next: Bit,
    },
    /// Of two earlier nodes.
    And(Bit, Bit),
}

pub(super) struct Aig {
    pub nodes: Vec<Node>,
    ands: FxHashMap<[Bit; 2], Bit>,
    delays: FxHashMap<(Bit, Bit, bool), Bit>,
}

impl Aig {
    pub fn new() -> Self {
        Self { nodes: vec![Node::False], ands: FxHashMap::default(), delays: FxHashMap::default() }
    }

    fn add(&mut self, node: Node) -> Bit {
        self.nodes.push(node);
        Bit((self.nodes.len() - 1) << 1)
    }

    pub fn input(&mut self) -> Bit {
        self.add(Node::Input)
    }

    /// It is to be driven later.
    pub fn register(&mut self, initial: bool) -> Bit {
        self.add(Node::Register { initial, next: Bit::FALSE })
    }

    pub fn drive(&mut self, register: Bit, value: Bit, enable: Bit) {
        let value = self.choose(enable, value, register);
        if let Node::Register { next, .. } = &mut self.nodes[register.node()] {
            *next = value;
        }
    }

    pub fn delay(&mut self, value: Bit, enable: Bit, initial: bool) -> Bit {
        if value == Bit::constant(initial) {
            return value;
        }
        if let Some(&known) = self.delays.get(&(value, enable, initial)) {
            return known;
        }
        let register = self.register(initial);
        self.drive(register, value, enable);
        self.delays.insert((value, enable, initial), register);
        register
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        match [a.min(b), a.max(b)] {
            [Bit::TRUE, other] => other,
            [low, high] if low == Bit::FALSE || low == !high => Bit::FALSE,
            [low, high] if low == high => low,
            pair => self.ands.get(&pair).copied().unwrap_or_else(|| {
                let and = self.add(Node::And(pair[0], pair[1]));
                self.ands.insert(pair, and);
                and
            }),
        }
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub fn all(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        bits.into_iter().fold(Bit::TRUE, |all, bit| self.and(all, bit))
    }

    pub fn any(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        bits.into_iter().fold(Bit::FALSE, |any, bit| self.or(any, bit))
    }

    pub fn choose(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        if then == otherwise {
            return then;
        }
        let ways = [self.and(condition, then), self.and(!condition, otherwise)];
        self.any(ways)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        self.choose(a, !b, b)
    }

    /// The nodes that `roots` depend on, in order. It does not look behind those that are leaves.
    pub fn cone(&self, roots: &[Bit], is_leaf: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut is_in = vec![false; self.nodes.len()];
        let mut pending = roots.to_vec();
        while let Some(bit) = pending.pop() {
            match self.nodes[bit.node()] {
                _ if std::mem::replace(&mut is_in[bit.node()], true) || is_leaf(bit.node()) => {}
                Node::Register { next, .. } => pending.push(next),
                Node::And(a, b) => pending.extend([a, b]),
                Node::False | Node::Input => {}
            }
        }
        (0..self.nodes.len()).filter(|&node| is_in[node]).collect()
    }

    /// The value of each node in the clock after the one that had the values `before`, or else in the first.
    pub fn simulate(&self, before: Option<&[bool]>, input: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut values = Vec::with_capacity(self.nodes.len());
        for (number, node) in self.nodes.iter().enumerate() {
            values.push(match *node {
                Node::False => false,
                Node::Input => input(number),
                Node::Register { initial, next } => before.map_or(initial, |before| next.value(before)),
                Node::And(a, b) => a.value(&values) && b.value(&values),
            });
        }
        values
    }

    /// The circuit with one `output`, in BLIF. Each net is `n` and its node's number.
    pub fn to_blif(&self, output: Bit) -> String {
        let level = |bit: Bit| u8::from(!bit.is_inverted());
        let cone = self.cone(&[output], |_| false);
        let inputs = cone.iter().filter(|&&node| matches!(self.nodes[node], Node::Input));
        // ABC wants an input and a register, even if nothing reads them.
        let inputs: String = inputs.map(|node| format!(" n{node}")).collect();
        let mut text = format!(".model miter\n.inputs idle{inputs}\n.outputs differs\n.latch idle spare 0\n");
        text += &format!(".names n{} differs\n{} 1\n", output.node(), level(output));
        for node in cone {
            let written = match self.nodes[node] {
                Node::Input => Ok(()),
                Node::False => writeln!(text, ".names n{node}"),
                Node::And(a, b) => {
                    writeln!(text, ".names n{} n{} n{node}\n{}{} 1", a.node(), b.node(), level(a), level(b))
                }
                Node::Register { initial, next } => {
                    writeln!(
                        text,
                        ".names n{} d{node}\n{} 1\n.latch d{node} n{node} {}",
                        next.node(),
                        level(next),
                        u8::from(initial)
                    )
                }
            };
            written.expect("memory does not fail");
        }
        text + ".end\n"
    }
}
