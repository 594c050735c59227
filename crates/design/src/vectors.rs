//! Test vectors: frames that match or nearly do, and the testbench's rows.

use crate::design::Design;
use fastrand::Rng;
use rexgate_hardware::clocks::Clock;
use rexgate_hardware::drivers::{self, Script};
use rexgate_hardware::verilog::File;
use rexgate_hardware::{Port, handoff};
use rexgate_nfa::Matcher;
use rexgate_packet::HISTORY;
use rexgate_packet::{Test, Transport, craft};

/// The most beats of the vectors that are built into a testbench.
const BUILT_IN_BEATS: usize = 600;

const LEAST_SAMPLES: usize = 60;
/// How many samples may be too long for the beats that are left, before the search for a short one ends.
const MISFITS: usize = 8;
const BEATS_PER_MISFIT: usize = 1000;
/// How rare each oddity of a packet is.
const ONE_IN: u8 = 6;

/// Each port's value in binary, in the order of `ports::inputs` and `ports::outputs`.
pub fn fields(Clock { inputs, outputs, .. }: &Clock, live: bool) -> Vec<String> {
    let bit = |value: bool| u8::from(value).to_string();
    let word = |value: u32| format!("{value:032b}");
    let response = |error: bool| format!("{}0", u8::from(error));
    let mut fields = [inputs.reset, inputs.valid, inputs.last, inputs.report_ready].map(bit).to_vec();
    fields.push(format!("{:0width$b}", inputs.keep, width = inputs.data.len()));
    fields.push(inputs.data.iter().rev().map(|byte| format!("{byte:08b}")).collect());
    if live {
        let (lite, (address, data)) = (inputs.lite, inputs.lite.write.unwrap_or_default());
        fields.extend([
            word(address),
            bit(lite.write.is_some()),
            word(data),
            "1111".into(),
            bit(lite.write.is_some()),
            bit(lite.response_ready),
        ]);
        fields.extend([word(lite.read.unwrap_or(0)), bit(lite.read.is_some()), bit(lite.read_ready)]);
    }
    fields.extend([
        bit(outputs.ready),
        bit(outputs.valid),
        bit(outputs.last),
        format!("{:064b}", outputs.data),
    ]);
    if live {
        let lite = outputs.lite;
        fields.extend([
            bit(lite.write_ready),
            bit(lite.write_ready),
            response(lite.write_error),
            bit(lite.response_valid),
            bit(lite.read_ready),
        ]);
        fields.extend([word(lite.read_data), response(lite.read_error), bit(lite.read_valid)]);
    }
    fields
}

/// One clock as a row of the testbench, in hex.
pub fn row(clock: &Clock, live: bool) -> String {
    let digit = |bits: &[u8]| {
        char::from(b"0123456789abcdef"[bits.iter().fold(0, |value, bit| value << 1 | usize::from(bit & 1))])
    };
    fields(clock, live).concat().as_bytes().rchunks(4).rev().map(digit).collect()
}

/// Packets with `payload`, most of which pass `test`. A few are damaged, lost or swapped.
fn in_packets(payload: &[u8], test: &Test, has_flows: bool, rng: &mut Rng) -> Vec<Vec<u8>> {
    let is_rare = |rng: &mut Rng| rng.u8(..ONE_IN) == 0;
    let fields = if is_rare(rng) { craft::fields(&Test::always(), rng) } else { craft::fields(test, rng) };
    // The sample of a rule that is held to one packet starts with a history of its own.
    let payload = &payload[if has_flows && rng.bool() { HISTORY.min(payload.len()) } else { 0 }..];
    let mut packets = match has_flows && fields.transport == Transport::Tcp && !is_rare(rng) {
        true => craft::connection(&fields, payload, rng),
        false => vec![craft::packet(&fields, payload, rng)],
    };
    if is_rare(rng) {
        rng.shuffle(&mut packets);
    }
    packets.extend(is_rare(rng).then(|| craft::damaged(packets[0].clone(), rng)));
    packets
}

/// For as many matchers as fit in `beats`: a match, and a near miss of it. Small sets get several rounds.
pub fn frames(design: &Design, beats: usize, rng: &mut Rng) -> Vec<Vec<u8>> {
    // Most of these frames pass a gate, so the width behind it sets the clocks.
    let matchers = design.matchers();
    let width = design.stack.automata.core.options().width;
    let mut order: Vec<(&Matcher, &Test)> =
        matchers.iter().copied().cycle().take(matchers.len().max(LEAST_SAMPLES)).collect();
    rng.shuffle(&mut order);
    let mut frames = vec![Vec::new()];
    let mut left = beats;
    let mut misfits = 0;
    for (matcher, test) in order {
        if matcher.longest_run() / width > beats {
            continue;
        }
        let sample = matcher.sample(rng);
        let cut = rng.usize(..=sample.len());
        let mut near = sample.clone();
        let mut group = match rng.u8(..5) {
            0 => vec![sample[..cut].to_vec(), near.split_off(cut)],
            1 => vec![[&b"x\n"[rng.usize(..2)..], &sample, &b"\nx"[..rng.usize(..3)]].concat()],
            2 => vec![sample[..sample.len().saturating_sub(1)].to_vec(), Vec::new()],
            _ => {
                near.get_mut(cut).into_iter().for_each(|byte| *byte ^= 1 << rng.u8(..8));
                vec![near]
            }
        };
        group.push(sample);
        if let Some(packets) = &design.stack.packets {
            group = group
                .iter()
                .flat_map(|payload| in_packets(payload, test, packets.flows.is_some(), rng))
                .collect();
        }
        match left.checked_sub(group.iter().map(|frame| frame.len() / width + 1).sum()) {
            Some(rest) => (left, _) = (rest, frames.extend(group)),
            None if misfits < MISFITS + beats / BEATS_PER_MISFIT => misfits += 1,
            None => break,
        }
    }
    frames
}

/// Sends `frames` roughly, with a reset in one of the middle ones.
pub fn rough(frames: Vec<Vec<u8>>, width: usize, seed: u64) -> Script {
    let middle = frames.len() / 2;
    let reset_in =
        (middle..frames.len()).chain(0..middle).find(|&frame| frames[frame].len() > width).or(Some(middle));
    Script { frames, seed, rough: true, reset_in, writes: Vec::new() }
}

pub fn testbench(design: &Design) -> File {
    let Port { width, has_registers, clearing_clocks, .. } = design.stack.port();
    let script = rough(frames(design, BUILT_IN_BEATS, &mut Rng::with_seed(1)), width, 1);
    // Dense reports can make a run long; any start of it is still a valid test. The tables are cleared twice, and those rows repeat.
    let most_rows = 4 * BUILT_IN_BEATS + 2 * clearing_clocks;
    let mut rows = Vec::new();
    drivers::run(&design.stack, &script, |clock| {
        if rows.len() < most_rows {
            rows.push(row(clock, has_registers));
        }
    });
    handoff::testbench(&design.stack, &design.options.name, &rows)
}
