//! The core as its files have it, read by Yosys. The framer is cut out, and what it gives becomes inputs.

use super::aig::{Aig, Bit, Node};
use crate::tools::programs::{self, YOSYS};
use rexgate_circuit::SYMBOL_BITS;
use rexgate_diag::Error;
use rexgate_hardware::layers::automata::Core;
use rexgate_nfa::VOID;
use rustc_hash::FxHashMap;
use std::path::Path;

/// The clocks from `next_step` to the enable of the stages, and from `next_symbols` to the symbols that they then take.
pub(super) const ENABLE_CLOCKS: usize = 2;
pub(super) const SYMBOL_CLOCKS: usize = 1;
/// The clocks from a reset until the enables are high.
const STARTING_CLOCKS: usize = ENABLE_CLOCKS + 1;

/// What an input stands for, or a register that only repeats one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// `next_step`, so many clocks late.
    Step(usize),
    /// A bit of `next_symbols`, so many clocks late.
    Symbol(usize, usize),
    Reset,
    Flushed,
    /// Nothing should read it.
    Other,
}

impl Role {
    fn of(port: &str, bit: usize) -> Self {
        match port.rsplit_once("framer.").map_or(port, |split| split.1) {
            "next_step" => Self::Step(0),
            "step" => Self::Step(1),
            "next_symbols" => Self::Symbol(bit, 0),
            "symbols" => Self::Symbol(bit, 1),
            "rst" => Self::Reset,
            "flushed" => Self::Flushed,
            _ => Self::Other,
        }
    }

    fn a_clock_later(self) -> Option<Self> {
        match self {
            Self::Step(clocks) if clocks < ENABLE_CLOCKS => Some(Self::Step(clocks + 1)),
            Self::Symbol(bit, clocks) if clocks < SYMBOL_CLOCKS => Some(Self::Symbol(bit, clocks + 1)),
            _ => None,
        }
    }
}

/// A bit of the symbols between frames.
pub(super) fn void(bit: usize) -> bool {
    VOID >> (bit % SYMBOL_BITS) & 1 == 1
}

pub(super) struct Netlist {
    aig: Aig,
    roles: Vec<Option<Role>>,
    /// By the port and its bit.
    outputs: FxHashMap<(String, usize), Bit>,
    /// Of each node, once a reset has flushed the pipeline.
    flushed: Vec<bool>,
    /// The names of its modules, among other words.
    pub listing: String,
}

fn port(name: &str) -> Option<(String, usize)> {
    match name.strip_suffix(']').and_then(|name| name.rsplit_once('[')) {
        Some((port, bit)) => Some((port.into(), bit.parse().ok()?)),
        None => Some((name.into(), 0)),
    }
}

impl Netlist {
    /// `files` lie in `dir`.
    pub fn read(dir: &Path, name: &str, files: &[String], core: &Core) -> Result<Self, Error> {
        // The files have branches that only steer Yosys's mapping. Other tools see the rest.
        let includes: String = files.iter().map(|file| format!("`include \"{file}\"\n")).collect();
        programs::put(&dir.join("all.v"), &format!("`undef YOSYS\n{includes}"))?;
        // No pass here takes a liberty with an unknown value.
        let script = format!(
            "read_verilog -defer all.v; hierarchy -top {name}_core; tee -q -o modules ls; blackbox *\\{name}_framer* {name}_framer*; proc
             setattr -mod -unset keep_hierarchy; setattr -unset keep_hierarchy; setattr -unset keep; flatten; expose -evert t:*{name}_framer*
             opt_clean; memory_collect; memory_map; setundef -undriven -anyseq; opt_expr -keepdc; opt_clean; dffunmap; techmap; aigmap
             setundef -anyseq; opt_clean -purge; write_aiger -ascii -symbols core.aag"
        );
        YOSYS.succeed(dir, &["-q", "-p", &script.replace('\n', ";")])?;
        let read = |name: &str| {
            std::fs::read_to_string(dir.join(name))
                .map_err(|error| Error::io("read", &dir.join(name), &error))
        };
        let unreadable =
            || Error::new("Yosys wrote a netlist that rexgate cannot read", "use Yosys 0.23 or later");
        let mut netlist = Self::parse(&read("core.aag")?).ok_or_else(unreadable)?;
        netlist.listing = read("modules")?;
        netlist.find_copies();
        netlist.flush(STARTING_CLOCKS + core.netlist.latency + Core::FLUSH_MARGIN);
        Ok(netlist)
    }

    /// Takes ASCII AIGER, with its ANDs in order.
    fn parse(text: &str) -> Option<Self> {
        let numbers =
            |line: &str| line.split(' ').filter_map(|word| word.parse().ok()).collect::<Vec<usize>>();
        let mut lines = text.lines();
        let [highest, inputs, registers, outputs, ands, ..] = numbers(lines.next()?)[..] else { return None };
        let [inputs, registers, outputs, ands] = [inputs, registers, outputs, ands]
            .map(|count| lines.by_ref().take(count).map(numbers).collect::<Vec<_>>());
        let mut aig = Aig::new();
        aig.nodes.resize(highest + 1, Node::Input);
        for line in registers {
            // One without an initial value is 0, as after an FPGA's configuration.
            let (own, next) = (Bit(*line.first()?), Bit(*line.get(1)?));
            *aig.nodes.get_mut(own.node())? = Node::Register { initial: line.get(2) == Some(&1), next };
        }
        for line in ands {
            let [own, a, b] = line[..] else { return None };
            *aig.nodes.get_mut(Bit(own).node()).filter(|_| a.max(b) < own)? = Node::And(Bit(a), Bit(b));
        }
        let roles = aig.nodes.iter().map(|node| matches!(node, Node::Input).then_some(Role::Other)).collect();
        let mut netlist =
            Self { aig, roles, outputs: FxHashMap::default(), flushed: Vec::new(), listing: String::new() };
        for (kind, names) in lines.map_while(|line| line.split_once(' ')) {
            let bit =
                |list: &[Vec<usize>]| Some(Bit(*list.get(kind[1..].parse::<usize>().ok()?)?.first()?));
            for (port, at) in names.split(' ').filter_map(port) {
                match kind.as_bytes().first()? {
                    b'i' if Role::of(&port, at) != Role::Other => {
                        netlist.roles[bit(&inputs)?.node()] = Some(Role::of(&port, at))
                    }
                    b'o' => _ = netlist.outputs.insert((port, at), bit(&outputs)?),
                    _ => {}
                }
            }
        }
        Some(netlist)
    }

    fn find_copies(&mut self) {
        for (number, node) in (0..ENABLE_CLOCKS).flat_map(|_| self.aig.nodes.iter().enumerate()) {
            if let Node::Register { next, .. } = node {
                self.roles[number] =
                    self.roles[next.node()].filter(|_| !next.is_inverted()).and_then(Role::a_clock_later);
            }
        }
    }

    fn flush(&mut self, clocks: usize) {
        for clock in 0..=clocks {
            let input = |node: usize| match self.roles[node] {
                Some(Role::Reset) => clock == 0,
                Some(Role::Step(late)) => clock > late,
                Some(Role::Symbol(bit, _)) => void(bit),
                _ => false,
            };
            self.flushed = self.aig.simulate((clock > 0).then_some(&self.flushed), input);
        }
    }

    pub fn output(&self, port: &str, bit: usize) -> Result<Bit, Error> {
        let missing = || {
            Error::new(
                format!("the core has no output {port}[{bit}]"),
                "restore its files, or compile the design again",
            )
        };
        self.outputs.get(&(port.into(), bit)).copied().ok_or_else(missing)
    }

    /// Builds the logic of `roots` in `into`, as it is after a flush. Gives them, and its registers. `role` gives its inputs.
    pub fn copy(
        &self,
        roots: &[Bit],
        into: &mut Aig,
        mut role: impl FnMut(&mut Aig, Role) -> Bit,
    ) -> (Vec<Bit>, Vec<Bit>) {
        let mut copies = FxHashMap::<usize, Bit>::default();
        let copy =
            |copies: &FxHashMap<usize, Bit>, bit: Bit| copies[&bit.node()].inverted_if(bit.is_inverted());
        let mut registers = Vec::new();
        for node in self.aig.cone(roots, |node| self.roles[node].is_some()) {
            let own = match (self.roles[node], self.aig.nodes[node]) {
                (Some(own), _) => role(into, own),
                (_, Node::And(a, b)) => into.and(copy(&copies, a), copy(&copies, b)),
                (_, Node::Register { next, .. }) => {
                    registers.push((into.register(self.flushed[node]), next));
                    registers[registers.len() - 1].0
                }
                _ => Bit::FALSE,
            };
            copies.insert(node, own);
        }
        registers.iter().for_each(|&(register, next)| into.drive(register, copy(&copies, next), Bit::TRUE));
        (
            roots.iter().map(|&root| copy(&copies, root)).collect(),
            registers.into_iter().map(|register| register.0).collect(),
        )
    }

    /// Whether a stall changes nothing of `roots`, so that a proof may leave stalls out. That is so if they come straight from
    /// registers, and all that they depend on sees only the enable and its symbols, and holds while that enable is low.
    pub fn only_waits(&self, roots: &[Bit]) -> bool {
        let mut stalled = Aig::new();
        let mut sees_more = false;
        let (_, registers) = self.copy(roots, &mut stalled, |aig, role| match role {
            Role::Step(ENABLE_CLOCKS) | Role::Reset => Bit::FALSE,
            _ => {
                sees_more |= !matches!(role, Role::Symbol(_, SYMBOL_CLOCKS));
                aig.input()
            }
        });
        let holds =
            |&own: &Bit| matches!(stalled.nodes[own.node()], Node::Register { next, .. } if next == own);
        let is_register = |node: usize| matches!(self.aig.nodes[node], Node::Register { .. });
        let is_registered =
            self.aig.cone(roots, is_register).into_iter().all(|node| self.roles[node].is_none());
        !sees_more && is_registered && registers.iter().all(holds)
    }
}
