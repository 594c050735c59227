//! What tests the filter: its testbench, and the frames of the self-test on a card.

use crate::design::Design;
use crate::vectors;
use fastrand::Rng;
use rexgate_hardware::frames::{Found, Frame, by_frame};
use rexgate_hardware::handoff::{self, Marked};
use rexgate_hardware::layers::filter::size::{MAX_PACKET_BYTES, MAX_TEST_BYTES, MAX_TEST_REPORTS};
use rexgate_hardware::layers::filter::trailer::{Marker, Origin};
use rexgate_hardware::registers::Write;
use rexgate_hardware::verilog::File;
use rexgate_packet::{HISTORY, Test, craft};

const TESTBENCH_BEATS: usize = 300;
/// The signatures that a self-test tries. So many reach every table of a gate, and take the host a fraction of a second.
const SELF_TEST_SIGNATURES: usize = 256;

fn reports(design: &Design, writes: &[Write], packets: &[Vec<u8>]) -> Vec<Found> {
    let frames: Vec<Frame> = packets.iter().map(|packet| Frame::bare(packet)).collect();
    design.stack.frame_model(writes).scan(&frames)
}

/// For a freshly configured FPGA.
pub fn testbench(design: &Design) -> Option<File> {
    let stamp = design.stack.filter.as_ref()?.stamp;
    let rng = &mut Rng::with_seed(1);
    let mut packets = vectors::frames(design, TESTBENCH_BEATS, rng);
    packets.retain(|packet| (1..=MAX_PACKET_BYTES).contains(&packet.len()));
    packets.push(craft::packet(&craft::fields(&Test::always(), rng), &[], rng));
    let found = reports(design, &[], &packets);
    let mut marker = Marker::new(Origin { stamp, generation: 0 });
    let mark = |(own, bytes): (&[Found], &Vec<u8>)| {
        let mut trailer = Vec::new();
        marker.trailer(bytes, own).inspect(|given| given.append_to(&mut trailer));
        Marked { bytes: bytes.clone(), is_reported: !own.is_empty(), trailer }
    };
    let marked: Vec<Marked> = by_frame(&found, packets.len()).zip(&packets).map(mark).collect();
    Some(handoff::filter_testbench(&design.stack, &design.options.name, &marked))
}

/// Each line has a signature's index, and a packet on which the design reports it at its present generation.
pub fn self_test(design: &Design) -> Option<File> {
    let stamp = design.stack.filter.as_ref()?.stamp;
    let rng = &mut Rng::with_seed(1);
    let mut matchers = design.matchers();
    matchers.retain(|(matcher, _)| matcher.longest_run() <= MAX_TEST_BYTES);
    let mut packets = Vec::new();
    for (matcher, test) in rng.choose_multiple(matchers, SELF_TEST_SIGNATURES) {
        let (fields, sample) = (craft::fields(test, rng), matcher.sample(rng));
        // The sample of a rule that is held to one packet starts with a history of its own.
        for payload in [Some(&sample[..]), sample.get(HISTORY..)].into_iter().flatten() {
            packets.push(craft::packet(&fields, payload, rng));
        }
    }
    packets.retain(|packet| packet.len() <= MAX_TEST_BYTES);

    let writes = design.stack.take(&design.patches(&[])).ok()?;
    let found = reports(design, &writes, &packets);
    // Each frame stands for the signature that the fewest report, since a common one would hide a fault.
    let signatures =
        found.iter().map(|found| found.index).filter(|&index| (index as usize) < design.signatures.len());
    let mut counts = vec![0; design.signatures.len()];
    signatures.for_each(|index| counts[index as usize] += 1);
    let mut lines = std::collections::BTreeMap::new();
    for (own, packet) in by_frame(&found, packets.len()).zip(&packets) {
        let counted = own.iter().filter_map(|found| Some((counts.get(found.index as usize)?, found.index)));
        if let Some((_, index)) = counted.min().filter(|_| own.len() < MAX_TEST_REPORTS) {
            lines.entry(index).or_insert_with(|| format!("{index} {}\n", hex::encode(packet)));
        }
    }
    let heading = format!(
        "# rexgate self-test: stamp {stamp:08x}, generation {}, frames {}\n",
        design.generation(),
        lines.len()
    );
    let text = [heading].into_iter().chain(lines.into_values()).collect();
    Some(File { name: format!("{}_selftest.txt", design.options.name), text })
}
