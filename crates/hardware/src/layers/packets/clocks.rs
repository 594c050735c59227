//! The modules of `rtl/` that stand around the matching logic when frames are packets, register for register.

use super::parameters::Packets;
use super::unpack::{Unpacked, Unpacker};
use crate::clocks::{ClockModel, ClockShell, Inputs, Outputs, keep};
use crate::frames::UNCHECKED;
use crate::queues::model::{Delay, Fifo, Skid};
use rexgate_packet::Fields;
use rexgate_rules::Obstacle;
use std::collections::VecDeque;

/// What the model has found in a packet.
#[derive(Clone, Copy)]
struct Head {
    needed: usize,
    /// Of its frame, in the packet.
    from: usize,
    length: usize,
    has_history: bool,
    obstacle: Option<Obstacle>,
}

#[derive(Clone, Copy)]
struct Beat {
    last: bool,
    count: usize,
}

/// A beat in the cutter, with the beat of payload that it gives.
#[derive(Clone, Copy)]
struct Cut {
    last: bool,
    gives: Option<Beat>,
}

/// The cause of a packet's `unchecked`, and its length.
type Tail = (Option<Obstacle>, usize);

pub(super) struct PacketClocks<'a> {
    size: &'a Packets,
    model: Unpacker,
    ready: bool,
    clearing: usize,
    /// The packets whose heads the parser has still to give, and for those not yet answered whether they have a history.
    upcoming: VecDeque<Head>,
    kinds: VecDeque<bool>,
    /// The parser: the bytes of the packet so far, and whether it has given its head.
    reach: usize,
    is_parsed: bool,
    to_beats: Delay<Beat>,
    to_head: Delay<Head>,
    to_results: Delay<()>,
    to_heads: Delay<Head>,
    beats: Fifo<Beat>,
    heads: Fifo<Head>,
    results: Fifo<()>,
    /// The cutter: the packet's head once it has come, the offset of the next beat, and whether the frame has ended.
    head: Option<Head>,
    position: usize,
    is_cut: bool,
    to_held: Delay<Cut>,
    held: Option<Cut>,
    to_frames: Delay<Beat>,
    to_tails: Delay<Tail>,
    frames: Fifo<Beat>,
    tails: Fifo<Tail>,
    reports: Skid<Outputs>,
    /// The answer.
    is_told: bool,
    answered: Outputs,
}

/// The cutter's registers before the held beat, and after it.
const CUTTER_LATENCY: usize = 2;

impl<'a> PacketClocks<'a> {
    /// Just after a reset.
    pub fn new(size: &'a Packets) -> Self {
        let (margin, with_flows) =
            (size.margin(), |clocks: usize| if size.flows.is_some() { clocks } else { 0 });
        Self {
            size,
            model: Unpacker::new(size.flows),
            ready: false,
            clearing: size.clearing_clocks(),
            upcoming: VecDeque::new(),
            kinds: VecDeque::new(),
            reach: 0,
            is_parsed: false,
            to_beats: Delay::new(Packets::BEAT_LATENCY),
            to_head: Delay::new(Packets::HEAD_LATENCY),
            to_results: Delay::new(Packets::TESTS_LATENCY),
            to_heads: Delay::new(Packets::FLOWS_LATENCY),
            beats: Fifo::new(size.wait_bits(), margin),
            heads: Fifo::new(size.wait_bits(), margin),
            results: Fifo::new(size.queue_bits(), margin),
            head: None,
            position: 0,
            is_cut: false,
            to_held: Delay::new(CUTTER_LATENCY),
            held: None,
            to_frames: Delay::new(CUTTER_LATENCY + with_flows(Packets::HISTORY_LATENCY)),
            to_tails: Delay::new(CUTTER_LATENCY),
            frames: Fifo::new(size.queue_bits(), margin),
            tails: Fifo::new(size.tail_queue_bits(), margin),
            reports: Skid::default(),
            is_told: false,
            answered: Outputs::default(),
        }
    }

    /// Gives the packet's head, at the beat that completes it.
    fn parser(&mut self, Beat { last, count }: Beat) -> Option<Head> {
        let reach = self.reach + count;
        let head = self.upcoming.pop_front_if(|head| !self.is_parsed && (last || reach >= head.needed));
        self.kinds.extend(head.map(|head| head.has_history));
        (self.reach, self.is_parsed) =
            if last { (0, false) } else { (reach, self.is_parsed || head.is_some()) };
        head
    }

    /// Takes the parser's outputs, and gives the cutter's inputs.
    fn meet(&mut self, beat: Option<Beat>, head: Option<Head>) -> Option<(Beat, Option<Head>)> {
        if self.size.flows.is_none() {
            return beat.map(|beat| (beat, head));
        }
        let (waiting, turn) = (self.beats.out, self.heads.out);
        self.beats.pass(beat, turn.is_some());
        self.heads.pass(self.to_heads.clock(head), waiting.is_some_and(|beat| beat.last));
        waiting.filter(|_| turn.is_some()).map(|beat| (beat, turn))
    }

    fn cut(&mut self, Beat { last, .. }: Beat) -> Cut {
        let width = self.size.width;
        // The bytes of the frame that earlier beats have given.
        let given = self.head.and_then(|head| self.position.checked_sub(head.from / width * width));
        let left = given.zip(self.head).map_or(0, |(given, head)| head.length.saturating_sub(given));
        let gives = (!self.is_cut && (given.is_some() || last))
            .then_some(Beat { last: left <= width, count: left.min(width) });
        self.is_cut = !last && (self.is_cut || gives.is_some_and(|beat| beat.last));
        self.position = if last { 0 } else { self.position + width };
        self.head = self.head.filter(|_| !last);
        Cut { last, gives }
    }

    /// Gives the beat of payload and the tail that start on their ways.
    fn cutter(&mut self, met: Option<(Beat, Option<Head>)>) -> (Option<Beat>, Option<Tail>) {
        let (beat, head) = met.unzip();
        self.head = self.head.or(head.flatten());
        let ending = beat.filter(|beat| beat.last).zip(self.head);
        let tail = ending.map(|(beat, head)| (head.obstacle, self.position + beat.count));
        let cut = beat.map(|beat| self.cut(beat));
        let next = self.to_held.clock(cut);
        let leaving = self.held.take_if(|held| held.last || next.is_some());
        self.held = next.or(self.held);
        (leaving.and_then(|cut| cut.gives), tail)
    }

    /// Gives whether it takes a report.
    fn answer(&mut self, ready: bool, behind: Outputs) -> bool {
        if self.answered.valid && !ready {
            return false;
        }
        self.answered.valid = false;
        let index = behind.data as u32;
        let mut offset = behind.data >> u32::BITS;
        match (behind.valid, behind.last, self.tails.out) {
            (false, ..) | (_, true, None) => return false,
            (_, true, Some((Some(obstacle), _))) if !self.is_told => {
                let data = u64::from(obstacle.code()) << u32::BITS | u64::from(UNCHECKED);
                self.answered = Outputs { valid: true, data, ..Outputs::default() };
                self.is_told = true;
                return false;
            }
            (_, true, Some((_, length))) => {
                offset = length as u64;
                self.kinds.pop_front();
            }
            _ if index != UNCHECKED && offset > 0 && self.kinds[0] => {
                match offset.saturating_sub(self.size.end_shift() as u64) {
                    0 => return true,
                    shifted => offset = shifted,
                }
            }
            _ => {}
        }
        self.is_told = !behind.last && (self.is_told || index == UNCHECKED);
        self.answered = Outputs {
            valid: true,
            last: behind.last,
            data: offset << u32::BITS | u64::from(index),
            ..Outputs::default()
        };
        true
    }
}

impl ClockShell for PacketClocks<'_> {
    fn expect(&mut self, packets: &[&[u8]], _: &[Fields], inner: &mut dyn ClockModel) {
        let mut payloads = Vec::new();
        let mut headers = Vec::new();
        for packet in packets {
            let Unpacked { frame, has_history, obstacle, from, needed } = self.model.unpack(packet);
            self.upcoming.push_back(Head { needed, from, length: frame.length(), has_history, obstacle });
            payloads.push(frame.to_vec());
            headers.push(frame.fields);
        }
        inner.expect(&payloads.iter().map(Vec::as_slice).collect::<Vec<_>>(), &headers);
    }

    fn outputs(&self, behind: Outputs) -> Outputs {
        Outputs { ready: self.ready, lite: behind.lite, ..self.answered }
    }

    fn reset(&mut self) {
        let answered = Outputs { data: self.answered.data, ..Outputs::default() };
        *self = Self { answered, ..Self::new(self.size) };
    }

    fn clock(&mut self, inputs: &Inputs, behind: Outputs) -> Inputs {
        let beat = (inputs.valid && self.ready)
            .then_some(Beat { last: inputs.last, count: inputs.keep.count_ones() as usize });
        self.ready = self.clearing == 0 && !self.frames.full && !self.tails.full && !self.results.full;
        self.clearing = self.clearing.saturating_sub(1);

        let offered = self.frames.out;
        let report = self.reports.out.unwrap_or_default();
        let is_answered = self.answer(inputs.report_ready, report);
        let report_ready = self.reports.clock(behind.valid.then_some(behind), is_answered);
        let parsed = beat.and_then(|beat| self.parser(beat));
        let beat = self.to_beats.clock(beat);
        let head = self.to_head.clock(parsed);
        let met = self.meet(beat, head);
        let (frame, tail) = self.cutter(met);
        self.frames.pass(self.to_frames.clock(frame), behind.ready);
        self.tails.pass(self.to_tails.clock(tail), is_answered && report.last);
        self.results.pass(self.to_results.clock(head.map(drop)), behind.tests_taken);

        let Beat { last, count } = offered.unwrap_or(Beat { last: false, count: 0 });
        Inputs {
            valid: offered.is_some(),
            last,
            keep: keep(count),
            report_ready,
            lite: inputs.lite,
            ..Inputs::default()
        }
    }
}
