//! `NAME_filter`: it never stalls, says why it flags, and counts.

use crate::common::*;
use crate::packets::{fields, packet};
use crate::random::pick;
use crate::rig::{Departure, Rig};
use fastrand::Rng;
use rexgate::Obstacle;
use rexgate_hardware::layers::filter::size::MAX_PACKET_BYTES;
use rexgate_hardware::layers::filter::trailer::{MAX_MARKS, Mark, PERIOD, TAG, Trailer};
use rexgate_packet::Transport;

/// More than a trailer holds.
const WORDS: usize = 20;
const HEADER_BYTES: usize = 42;
const OVERLOAD: Mark = Mark::Cause(Obstacle::Overload as u8);

fn word(index: usize) -> String {
    format!("kiwi{index:02}")
}

fn rig(options: &str, parameters: &str) -> Rig {
    let folder = Folder::new();
    folder.put("a.pcre", (0..WORDS).map(|index| format!("/{}/\n", word(index))).collect::<String>());
    folder.rexgate(&format!("compile a.pcre --frames ethernet --bytes-per-cycle {options} -o out")).ok();
    Rig::new(folder, parameters)
}

/// Of `size` bytes, with as many of the words as fit.
fn datagram(size: usize, words: impl IntoIterator<Item = usize>) -> Vec<u8> {
    let mut payload = words.into_iter().map(word).collect::<String>().into_bytes();
    payload.resize(size - HEADER_BYTES, b'-');
    let length = |header: usize| ((payload.len() + header) as u16).to_be_bytes();
    let ip = [&[0x45, 0][..], &length(28), &[0, 0, 0, 0, 64, 17, 0, 0, 10, 0, 0, 1, 10, 0, 0, 2]].concat();
    [&[2; 12][..], &[8, 0], &ip, &[0, 7, 0, 9], &length(8), &[0, 0], &payload].concat()
}

/// In ascending order.
fn expected(packet: &[u8], words: usize) -> Vec<Mark> {
    let has = |&index: &usize| memchr::memmem::find(packet, word(index).as_bytes()).is_some();
    match packet.len() < HEADER_BYTES {
        true => vec![Mark::Cause(Obstacle::Malformed as u8)],
        false => (0..words).filter(has).map(|index| Mark::Signature(index as u32)).collect(),
    }
}

fn sorted(trailer: &Trailer) -> Option<Vec<Mark>> {
    let mut marks = trailer.marks.clone()?;
    marks.sort_by_key(|mark| mark.word());
    Some(marks)
}

/// What must hold under any load. Gives each packet's trailer.
fn check(sent: &[Vec<u8>], departures: &[Departure], has_trailers: bool) -> Vec<Option<Trailer>> {
    let mut trailers = Vec::new();
    let mut next = 0;
    let mut is_one_lost = false;
    for departure in departures {
        let Departure { number, flag, overload, length, ref bytes } = *departure;
        let packet = &sent[number];
        let trailer = departure.trailer(packet);
        let marks = if overload { vec![OVERLOAD] } else { expected(packet, WORDS) };
        assert_eq!(flag, !marks.is_empty(), "packet {number}");
        assert!(overload || packet.len() <= MAX_PACKET_BYTES);
        assert!(
            length == bytes.len() || (length == 0 && packet.len() > MAX_PACKET_BYTES && trailer.is_none())
        );
        assert!(has_trailers || trailer.is_none());
        if let Some(trailer) = &trailer {
            assert!(sorted(trailer).map_or(flag, |given| given == marks), "packet {number}: {trailer:?}");
            // The host must learn of each report that it did not get.
            assert!(
                trailer.sequence == next + 1 || (trailer.sequence == next && !is_one_lost),
                "packet {number}"
            );
            next = trailer.sequence + 1;
        }
        is_one_lost = trailer.is_none() && (is_one_lost || flag || packet.ends_with(&TAG));
        trailers.push(trailer);
    }
    trailers
}

fn mixed(count: usize, rng: &mut Rng) -> Vec<Vec<u8>> {
    let one = |_| {
        let size = if rng.u8(..4) == 0 { pick(rng, &[60, 64, 128, 192]) } else { rng.usize(60..300) };
        let words = pick(rng, &[0, 0, 0, 1, 2, MAX_MARKS, MAX_MARKS + 1]);
        let mut packet = datagram(size, rng.choose_multiple(0..WORDS, words));
        if rng.u8(..10) == 0 {
            packet.extend(TAG);
        }
        packet
    };
    (0..count).map(one).collect()
}

/// With time for each packet, every trailer is whole, and only the packets have one that need it.
fn with_time(rig: &Rig, width: usize, rng: &mut Rng) {
    let mut sent = mixed(150, rng);
    sent.extend(vec![datagram(60, []); PERIOD as usize + 1]);
    sent.extend([b"runt".into(), datagram(MAX_PACKET_BYTES, [3]), datagram(MAX_PACKET_BYTES, [])]);
    let run = rig
        .put("in", &sent, |packet| 40 + packet.len().min(400))
        .run("run 5000 ready 90 send in drain counters");
    let trailers = check(&sent, &run.departures, true);
    let mut quiet = PERIOD;
    for ((packet, departure), trailer) in sent.iter().zip(&run.departures).zip(&trailers) {
        let marks = expected(packet, WORDS);
        let is_due = !marks.is_empty() || packet.ends_with(&TAG) || quiet >= PERIOD - 1;
        assert!(!departure.overload, "packet {} at {width} bytes", departure.number);
        assert_eq!(trailer.as_ref().map(sorted), is_due.then(|| (marks.len() <= MAX_MARKS).then_some(marks)));
        quiet = if is_due { 0 } else { quiet + 1 };
    }
    assert_eq!(
        (trailers.len(), run.counters["malformed"], run.counters["lost_trailers"]),
        (sent.len(), 1, 0)
    );
}

/// From the first clock after a reset on, with no gap at all. Then the filter must recover while packets still come back to back.
fn in_a_storm(rig: &Rig, width: usize, ready: u8, has_trailers: bool, rng: &mut Rng) {
    let beats =
        |packets: &[Vec<u8>]| packets.iter().map(|packet| packet.len().div_ceil(width)).sum::<usize>();
    let storm_beats = 12_000.max(80_000 / width);
    let mut sent = vec![vec![8]; 3000];
    while beats(&sent) < storm_beats {
        sent.extend(mixed(100, rng));
        sent.extend(vec![datagram(64, 0..3); 50]);
        sent.push(datagram(pick(rng, &[1500, MAX_PACKET_BYTES, MAX_PACKET_BYTES + 1, 20_000]), 0..WORDS));
    }
    let calm = storm_beats * 2 / 128usize.div_ceil(width);
    sent.extend(vec![datagram(128, []); calm]);
    let run = rig.put("in", &sent, |_| 0).run(&format!("ready {ready} send in drain counters"));
    let trailers = check(&sent, &run.departures, has_trailers);
    assert!(run.departures.iter().map(|departure| departure.number).eq(0..sent.len()));
    assert!(
        run.departures[sent.len() - calm / 4..].iter().all(|departure| !departure.flag),
        "it has not recovered"
    );

    let count = |test: fn(&Departure) -> bool| run.departures.iter().filter(|one| test(one)).count();
    let counted =
        ["packets", "bytes", "reported", "overload", "short_trailers"].map(|name| run.counters[name]);
    let short = trailers.iter().flatten().filter(|trailer| trailer.marks.is_none()).count();
    assert_eq!(
        counted,
        [sent.len(), sent.concat().len(), count(|one| one.flag), count(|one| one.overload), short]
    );
    assert!(
        ["most_buffered", "most_queued", "most_waiting", "most_planned"]
            .iter()
            .all(|name| run.counters[*name] > 0)
    );
    assert!(ready < 100 || run.counters["overload"] > 50, "the storm was none");
}

fn in_all_weathers(options: &str) -> Rig {
    let rig = rig(options, "-GTRAILER=1");
    let width = options.split(' ').next().unwrap().parse().unwrap();
    for mut rng in cases(1) {
        with_time(&rig, width, &mut rng);
        in_a_storm(&rig, width, 100, true, &mut rng);
        in_a_storm(&rig, width, 70, true, &mut rng);

        let sent = mixed(600, &mut rng);
        rig.put("first", &sent[..300], |_| 0).put("second", &sent[300..], |_| 1);
        let run = rig
            .run(&format!("ready 0 send first run {} reset ready 80 send second drain", rng.u32(100..300)));
        check(&sent, &run.departures, true);
        assert_eq!(run.departures.last().unwrap().number, sent.len() - 1);
    }
    rig
}

#[test]
fn a_narrow_filter_never_stalls() {
    in_all_weathers("1 --flows 0 --live-states 32");
    in_all_weathers("5 --flows 8192");
}

#[test]
fn a_wide_filter_never_stalls_and_takes_a_patch_in_a_storm() {
    let rig = in_all_weathers("64 --gate --flows 16 --live-rules 32");
    rig.0.rexgate(&format!("update out a.pcre -e {} -o patch", word(WORDS))).ok();
    let sent: Vec<_> = (0..9000)
        .map(|number| datagram(100, [number % WORDS, WORDS].into_iter().filter(|_| number % 40 < 9)))
        .collect();
    for window in ["", "window"] {
        rig.put("in", &sent, |_| 1).put("later", &sent[..1], |_| 0);
        let run = rig.run(&format!(
            "{window} send in run 2000 patch patch drain self-test out/matcher_selftest.txt send later drain"
        ));
        assert!(run.log.contains("done patch: ok") && run.log.contains("done self-test: ok"), "{}", run.log);
        let mut generations = Vec::new();
        for departure in &run.departures {
            let packet = &sent[departure.number % sent.len()];
            let Some(trailer) = departure.trailer(packet) else { continue };
            generations.push(trailer.origin.generation);
            // A trailer that names a generation has the reports of that one.
            if let Some(marks) =
                sorted(&trailer).filter(|_| !departure.overload && trailer.origin.generation <= 1)
            {
                assert_eq!(marks, expected(packet, WORDS + trailer.origin.generation as usize));
            }
        }
        generations.dedup();
        assert_eq!(generations, [0, u32::MAX, 1]);
    }
    assert!(rig.run("self-test out/matcher_selftest.txt").log.contains("another generation"));

    // Each of these connections sends one segment, and the table has eight rows.
    let sent: Vec<_> = (0..100).map(|client| packet(&fields(Transport::Tcp, client, 80), b"hay")).collect();
    let counters = rig.put("in", &sent, |_| 9).run("send in drain counters").counters;
    assert_eq!((counters["segment"], counters["evictions"]), (100, 92));
}

#[test]
fn without_trailers_packets_stay_unchanged_even_in_the_least_buffer() {
    let rig = rig("16 --gate --report ends", "-GDEPTH_BITS=1");
    for mut rng in cases(1) {
        in_a_storm(&rig, 16, 100, false, &mut rng);
        in_a_storm(&rig, 16, 30, false, &mut rng);
    }

    // The packets that a self-test displaces are flagged, and its own frames stay inside.
    let sent = mixed(3000, &mut Rng::with_seed(1));
    let run = rig.put("in", &sent, |_| 30).run("send in self-test out/matcher_selftest.txt drain");
    check(&sent, &run.departures, false);
    assert!(
        run.log.contains(&format!("{WORDS} of {WORDS} frames")) && run.departures.len() == sent.len(),
        "{}",
        run.log
    );

    // As if a vendor tool had dropped the contents of the gate's tables.
    rig.0.shell("sed -i -E \"s/(rows_[0-9]+\\[[0-9]+\\] = [0-9]+'h)[0-9a-f]+/\\10/g\" out/*.v").ok();
    let log = Rig::new(rig.0, "").run("self-test out/matcher_selftest.txt").log;
    assert!(log.contains("signature 7 is not reported") && log.contains("misses matches"), "{log}");
}

#[test]
fn an_outside_axi_client_agrees_on_the_filter_and_its_wrappers() {
    let folder = Folder::new();
    folder.rexgate("compile -e kiwi77 --frames ethernet --bytes-per-cycle 64 --gate --flows 16 -o out").ok();
    for script in ["test_filter.py", "test_opennic.py"] {
        folder.run("python3", &["-B", root().join("sim/cocotb").join(script).to_str().unwrap(), "out"]).ok();
    }
    folder
        .shell(
            "cd out; for shell in corundum opennic; do verilator --lint-only -Wall -f matcher.f matcher_$shell.v; done
            cc -std=c99 -Wall -Wextra -Werror -o load matcher_load.c; head -c 4096 /dev/zero > bar",
        )
        .ok();
    folder
        .shell("out/load --window out/bar 0x100 --counters")
        .fails(&["the filter of this design is not there"]);
}

#[test]
fn payloads_pass_with_their_flags() {
    let folder = Folder::new();
    // The rig needs a loader, which only a design for packets has.
    folder.shell("$REXGATE compile -e kiwi --frames ethernet -o other").ok();
    folder.rexgate("compile -e ^kiwi.*7$ --lines --report first --bytes-per-cycle 5 -o out").ok();
    folder.shell("cp other/matcher_load.c out; cd out; verilator --lint-only -Wall --top-module matcher_filter -f matcher.f").ok();
    let rng = &mut Rng::with_seed(1);
    let texts = ["k", "kiwi7", "no\nkiwi 77\nplum", "kiwi\n7", &"plum\n".repeat(300)];
    let mut sent: Vec<Vec<u8>> = (0..200).map(|_| pick(rng, &texts).into()).collect();
    sent.push(vec![b'-'; 2 * MAX_PACKET_BYTES]);
    let run = Rig::new(folder, "").put("in", &sent, |_| 20).run("run 500 ready 90 send in drain");
    assert_eq!(run.departures.len(), sent.len());
    for (departure, frame) in run.departures.iter().zip(&sent) {
        let (is_long, matches) =
            (frame.len() > MAX_PACKET_BYTES, texts[1..3].iter().any(|text| text.as_bytes() == frame));
        assert!(
            departure.bytes == *frame
                && departure.overload == is_long
                && departure.flag == (matches || is_long)
        );
    }
}
