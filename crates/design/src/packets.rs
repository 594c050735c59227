//! Runs whole packets through a design's models, without clocks.

use crate::hit::{Hit, UNCHECKED};
use rexgate_engines::gate::GateModel;
use rexgate_engines::{AutomataModel, Engine, Machine, Model, Packets};
use rexgate_packet::{Fields, Unpacked, Unpacker};
use rexgate_sim::Scanner;
use rexgate_traffic::Record;

pub(crate) struct PacketScanner<'a> {
    machine: &'a Machine,
    packets: &'a Packets,
    unpacker: Unpacker,
    gate: Option<GateModel<'a>>,
    automata: AutomataModel<'a>,
    /// The number of the next frame.
    pub first: u64,
}

impl<'a> PacketScanner<'a> {
    pub fn new(machine: &'a Machine, packets: &'a Packets) -> Self {
        let gate = machine.gate.as_ref().map(Engine::model);
        Self {
            machine,
            packets,
            unpacker: packets.model(),
            gate,
            automata: machine.automata.model(),
            first: 0,
        }
    }

    /// For each frame, the index and the end of each report of the matching logic.
    fn matches(&mut self, unpacked: &[Unpacked]) -> Vec<Vec<(usize, u64)>> {
        let (frames, headers): (Vec<&[u8]>, Vec<Fields>) =
            unpacked.iter().map(|one| (&one.frame[..], one.fields)).unzip();
        let passes =
            self.gate.as_mut().map_or(vec![true; frames.len()], |gate| gate.passes(&frames, &headers));
        let passing: Vec<usize> = (0..frames.len()).filter(|&frame| passes[frame]).collect();
        let (mut scanner, mut hits) = (Scanner::new(&self.machine.encoder), Vec::new());
        self.automata.judge(passing.iter().map(|&frame| frames[frame]), &mut |mut beat| {
            self.machine.apply_tests(&mut beat, &headers[passing[scanner.frames as usize]]);
            scanner.take(&beat, &mut hits);
        });
        let mut matches = vec![Vec::new(); frames.len()];
        hits.into_iter().for_each(|hit| matches[passing[hit.frame as usize]].push((hit.index, hit.end)));
        matches
    }

    /// The reports on the next `frames`, which have these `records`.
    pub fn scan(&mut self, frames: &[Vec<u8>], records: &[Record]) -> Vec<Hit> {
        let unpacked: Vec<Unpacked> = frames.iter().map(|frame| self.unpacker.unpack(frame)).collect();
        let mut hits = Vec::new();
        for ((mut matches, one), record) in self.matches(&unpacked).into_iter().zip(&unpacked).zip(records) {
            // As in `rtl/rexgate_answer.v`.
            let shift = if one.has_history { self.packets.end_shift() as u64 } else { 0 };
            matches.retain_mut(|(index, end)| {
                let is_shifted = *index != UNCHECKED && *end > 0;
                *end = end.saturating_sub(if is_shifted { shift } else { 0 });
                !is_shifted || *end > 0
            });
            let obstacle = one.obstacle.filter(|_| matches.iter().all(|found| found.0 != UNCHECKED));
            matches.extend(obstacle.map(|obstacle| (UNCHECKED, obstacle.code().into())));
            hits.extend(matches.into_iter().map(|(index, end)| Hit {
                frame: self.first,
                index,
                end,
                packet: record.number,
            }));
            self.first += 1;
        }
        hits
    }
}
