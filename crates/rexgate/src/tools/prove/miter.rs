//! One claim as a circuit: any lawful frames go into a part of the core and into its reference, and one output tells if they differ.

use super::aig::{Aig, Bit};
use super::core::{ENABLE_CLOCKS, Netlist, Role, void};
use super::reference::{Reference, Stream};
use rexgate_circuit::{Options, SYMBOL_BITS, bits_for};
use rexgate_diag::Error;
use rexgate_nfa::{EOF, Matcher, Nfa, Report, Symbols, Term, VOID};

/// What is to be proven.
pub(super) enum Claim {
    /// The core tells which results belong to a frame, where that ends, and how many bytes each beat has.
    Framing,
    /// The match bits of this slot are what the matcher gives.
    Matches(usize, Matcher),
}

/// How the core and the reference come to differ.
pub(super) struct Trace {
    /// Up to the one at fault.
    pub frames: Vec<Vec<u8>>,
    pub has_stalls: bool,
}

pub(super) struct Miter {
    pub aig: Aig,
    pub differs: Bit,
    /// The stages take `symbols` in the clocks with `enable`.
    symbols: Vec<Bit>,
    enable: Bit,
    /// The beats that they have taken after the one whose results are compared.
    beats_ahead: usize,
}

/// The symbols of any frames, a beat in each clock with `step`: bytes, then `EOF`, and `VOID` in the rest and between frames.
fn any_frames(aig: &mut Aig, width: usize, step: Bit) -> Vec<Bit> {
    let was_open = aig.register(false);
    let starts = aig.input();
    let has_frame = aig.or(was_open, starts);
    // As in the framer, a stall has only `VOID`.
    let mut is_open = aig.and(has_frame, step);
    let mut symbols = Vec::new();
    for _ in 0..width {
        let goes_on = aig.input();
        let is_byte = aig.and(is_open, goes_on);
        for bit in 0..SYMBOL_BITS {
            let of_byte = if bit < u8::BITS as usize { aig.input() } else { Bit::FALSE };
            let other = aig.choose(is_open, Bit::constant(EOF >> bit & 1 == 1), Bit::constant(void(bit)));
            symbols.push(aig.choose(is_byte, of_byte, other));
        }
        is_open = is_byte;
    }
    aig.drive(was_open, is_open, step);
    symbols
}

/// Compares results that are `ago` symbols late.
struct Judge<'a> {
    reference: Reference<'a>,
    options: &'a Options,
    ago: usize,
}

impl Judge<'_> {
    fn is(&mut self, class: Symbols) -> Stream {
        self.reference.is(class, self.ago)
    }

    fn differ(&mut self, given: &[Bit], expected: &[Bit], counts: Bit) -> Bit {
        let differences = self.reference.each(given, expected, Aig::xor);
        let any = self.reference.aig.any(differences);
        self.reference.aig.and(any, counts)
    }

    /// `given` are `match_valid`, `match_last` and `match_count`.
    fn framing(&mut self, given: &[Bit], has_stepped: Bit) -> Bit {
        let [in_frame, ends, bytes] =
            [Symbols::IN_FRAME, Symbols::only(EOF), Symbols::BYTES].map(|class| self.is(class));
        let aig = &mut *self.reference.aig;
        let is_valid = aig.and(has_stepped, in_frame[0]);
        let counts = || ends.iter().chain(bytes.last()).enumerate();
        let mut expected = vec![aig.any(ends.clone())];
        expected.extend(
            (0..given.len() - 2)
                .map(|bit| aig.any(counts().filter(|count| count.0 >> bit & 1 == 1).map(|count| *count.1))),
        );
        let faults =
            [self.differ(&given[..1], &[is_valid], Bit::TRUE), self.differ(&given[1..], &expected, is_valid)];
        self.reference.aig.any(faults)
    }

    fn first(&mut self, ends: &[Bit], within: Symbols) -> Stream {
        let has_ended = self.reference.has_held(ends, within, self.ago);
        self.reference.each(ends, &has_ended, |aig, ends, has_ended| aig.and(ends, !has_ended))
    }

    /// In a frame's last beat: whether it holds a match.
    fn is_found(&mut self, nfa: &Nfa) -> Bit {
        let ends = self.reference.ends(nfa, self.ago);
        let has_ended = self.reference.has_held(&ends, Symbols::BYTES, self.ago);
        self.reference.aig.any(ends.into_iter().chain(has_ended))
    }

    fn all_hold(&mut self, terms: &[Term]) -> Bit {
        let holds: Vec<Bit> =
            terms.iter().map(|term| self.is_found(&term.nfa).inverted_if(term.negated)).collect();
        self.reference.aig.all(holds)
    }

    fn frame_reports(&mut self, given: &[Bit], matcher: &Matcher) -> Bit {
        let mut holds = self.all_hold(&matcher.terms);
        if let Some(rest) = &matcher.waivable {
            let ways = [self.all_hold(&rest.terms), self.is_found(&rest.waiver)];
            let either = self.reference.aig.any(ways);
            holds = self.reference.aig.and(holds, either);
        }
        let ends = self.is(Symbols::only(EOF));
        let is_last = self.reference.aig.any(ends);
        self.differ(given, &[holds], is_last)
    }

    fn end_reports(&mut self, given: &[Bit], nfa: &Nfa) -> Bit {
        let mut given = given.to_vec();
        let mut ends = self.reference.ends(nfa, self.ago);
        if self.options.keeps_firsts_of_lines() {
            ends = self.first(&ends, Symbols::in_line());
        } else if self.options.report == Report::First {
            // The encoder drops what follows the first.
            (given, ends) = (self.first(&given, Symbols::BYTES), self.first(&ends, Symbols::BYTES));
        } else if !nfa.is_of_headers {
            let is_after_a_byte = self.reference.is(Symbols::BYTES, self.ago + 1);
            ends = self.reference.each(&ends, &is_after_a_byte, Aig::and);
        }
        let in_frame = self.is(Symbols::IN_FRAME);
        self.differ(&given, &ends, in_frame[0])
    }
}

impl Claim {
    fn outputs(&self, netlist: &Netlist, options: &Options) -> Result<Vec<Bit>, Error> {
        let ports: Vec<(&str, usize)> = match self {
            Self::Framing => {
                let count = (0..bits_for(options.width) as usize).map(|bit| ("match_count", bit));
                [("match_valid", 0), ("match_last", 0)].into_iter().chain(count).collect()
            }
            Self::Matches(slot, _) => {
                (0..options.lanes()).map(|lane| ("match", slot * options.lanes() + lane)).collect()
            }
        };
        ports.into_iter().map(|(port, bit)| netlist.output(port, bit)).collect()
    }

    /// The symbols that its reference must see beyond an offset.
    fn lookahead(&self) -> usize {
        let Self::Matches(_, matcher) = self else { return 0 };
        let automata = matcher
            .all_terms()
            .map(|term| &term.nfa)
            .chain(matcher.waivable.iter().map(|rest| &*rest.waiver));
        automata.map(|nfa| nfa.accepts.len()).max().unwrap_or(0)
    }
}

impl Miter {
    pub fn new(claim: &Claim, netlist: &Netlist, core: &rexgate_circuit::Netlist) -> Result<Self, Error> {
        let (options, mut aig) = (&core.options, Aig::new());
        let outputs = claim.outputs(netlist, options)?;
        let stalls = !netlist.only_waits(&outputs);
        let mut steps = vec![if stalls { aig.input() } else { Bit::TRUE }];
        (0..=ENABLE_CLOCKS).for_each(|late| steps.push(aig.delay(steps[late], Bit::TRUE, true)));
        let next_symbols = any_frames(&mut aig, options.width, steps[ENABLE_CLOCKS - 1]);
        let symbols: Vec<Bit> =
            (0..).zip(&next_symbols).map(|(bit, &next)| aig.delay(next, Bit::TRUE, void(bit))).collect();
        let (given, _) = netlist.copy(&outputs, &mut aig, |aig, role| match role {
            Role::Step(late) => steps[late],
            Role::Symbol(bit, late) => {
                [&next_symbols, &symbols][late].get(bit).copied().unwrap_or_else(|| aig.input())
            }
            Role::Reset => Bit::FALSE,
            Role::Flushed => Bit::TRUE,
            Role::Other => aig.input(),
        });

        // A pass may have dropped some lookahead that the reference still has. The core's results then wait for it.
        let beats_ahead = core.latency.max(claim.lookahead().div_ceil(options.width));
        let enable = steps[ENABLE_CLOCKS];
        let late = |bit: Bit| (core.latency..beats_ahead).fold(bit, |bit, _| aig.delay(bit, enable, false));
        let given: Vec<Bit> = given.into_iter().map(late).collect();
        let mut judge = Judge {
            reference: Reference::new(&mut aig, &symbols, enable),
            options,
            ago: beats_ahead * options.width,
        };
        let differs = match claim {
            Claim::Framing => judge.framing(&given, steps[ENABLE_CLOCKS + 1]),
            Claim::Matches(_, matcher) if options.report == Report::Frame => {
                judge.frame_reports(&given, matcher)
            }
            Claim::Matches(_, matcher) => judge.end_reports(&given, &matcher.terms[0].nfa),
        };
        Ok(Self { aig, differs, symbols, enable, beats_ahead })
    }

    /// `None` unless the two differ within so many clocks of these inputs.
    pub fn trace(&self, clocks: usize, input: impl Fn(usize, usize) -> bool) -> Option<Trace> {
        let (mut values, mut beats) = (Vec::new(), Vec::new());
        let last = (0..clocks).find(|&clock| {
            if clock > 0 && self.enable.value(&values) {
                let symbol = |bits: &[Bit]| {
                    bits.iter().rev().fold(0, |symbol, bit| symbol << 1 | u16::from(bit.value(&values)))
                };
                beats.push(self.symbols.chunks(SYMBOL_BITS).map(symbol).collect::<Vec<_>>());
            }
            values = self.aig.simulate((clock > 0).then_some(&values), |node| input(clock, node));
            self.differs.value(&values)
        })?;
        let earlier = beats[..beats.len().saturating_sub(self.beats_ahead)]
            .iter()
            .filter(|beat| beat.contains(&EOF))
            .count();
        let symbols: Vec<u16> = beats.concat().into_iter().filter(|&symbol| symbol != VOID).collect();
        let bytes = |frame: &[u16]| frame.iter().map(|&byte| byte as u8).collect();
        let frames = symbols.split(|&symbol| symbol == EOF).take(earlier + 1).map(bytes).collect();
        Some(Trace { frames, has_stalls: beats.len() < last })
    }
}
