//! The tests of headers in the tables. The judge is the same set in logic, which `engines::wire` holds to the IDS.

use crate::common::*;
use crate::random::pick;
use fastrand::Rng;
use rexgate::{
    Design, Frames, Hit, Input, Options, Patch, Report, Simulator, Source, Trigger, UpdateOptions,
    VerifyOptions,
};
use rexgate_packet::{Field, craft};
use std::collections::BTreeSet;

const HOME: &str = "[10.1.0.0/16,192.168.0.0/24,2001:db8:1::/48]";

fn packets(width: usize, home: &str) -> Options {
    let mut options = options(width, Report::Frame);
    options.frames = Frames::Ethernet;
    options.flows = Some(0);
    options.trust_ports = true;
    options.variables = vec![("HOME_NET".into(), home.into())];
    options
}

/// Its members are few, so lists overlap.
fn list(rng: &mut Rng) -> String {
    let member = |_| match rng.u8(..8) {
        0 => format!("10.{}.0.0/17", rng.u8(..3)),
        1 => format!("2001:db8:{}::{}", rng.u8(..3), rng.u8(1..4)),
        2 => ["0.0.0.0", "255.255.255.255"][rng.usize(..2)].into(),
        _ => format!("10.{}.0.{}", rng.u8(..3), rng.u8(..12)),
    };
    format!("[{}]", (0..6).map(member).collect::<Vec<_>>().join(","))
}

fn rule(sid: usize, rng: &mut Rng) -> String {
    let ports = |rng: &mut Rng| match rng.u8(..6) {
        0 => format!("[{},{}:{}]", rng.u8(..20), rng.u8(30..40), rng.u8(40..60)),
        1 => format!("!{}", rng.u8(..40)),
        2 => format!("{}:", rng.u8(..60)),
        3 => rng.u8(..60).to_string(),
        _ => "any".into(),
    };
    let content = format!("content:\"|fe f1|zq-{}\";", sid % 5);
    let (protocol, options) = match rng.u8(..6) {
        0 => ("icmp", format!("itype:{}; icode:<3; {content}", pick(rng, &["8", "<3"]))),
        1 => ("tcp", format!("flags:{}; {content}", pick(rng, &["A+", "PA"]))),
        2 => (pick(rng, &["ip", "tcp"]), String::new()),
        _ => (pick(rng, &["tcp", "udp"]), content),
    };
    let mut hosts = [(); 2].map(|()| {
        ["any", "$HOME_NET", "!$HOME_NET"]
            .get(rng.usize(..4))
            .map_or_else(|| list(rng), |one| one.to_string())
    });
    if options.is_empty() {
        hosts[rng.usize(..2)] = list(rng);
    }
    let [from, to] = hosts.map(|host| {
        format!("{host} {}", if ["ip", "icmp"].contains(&protocol) { "any".into() } else { ports(rng) })
    });
    format!("alert {protocol} {from} {} {to} ({options} sid:{sid};)\n", pick(rng, &["->", "->", "<>"]))
}

/// For each rule, packets that pass its test, and others with one field moved by one.
fn packets_for(rules: &str, options: &Options, rng: &mut Rng) -> Vec<Vec<u8>> {
    const MOVED: [Field; 4] =
        [Field::SourcePort, Field::DestinationPort, Field::SourceIpv4, Field::DestinationIpv4];
    let set = rexgate_plan::Set::load(&[Source::text("set.rules", rules)], options).unwrap();
    let mut packets = Vec::new();
    for (number, test) in set.tests.iter().enumerate().filter(|test| !test.1.is_never()) {
        for step in [0, 1, u128::MAX] {
            let (mut fields, field) = (craft::fields(test, rng), pick(rng, &MOVED));
            fields.set(field, fields.get(field).wrapping_add(step) & field.highest());
            let payload = [b"\xfe\xf1zq-", (number + 1).rem_euclid(5).to_string().as_bytes()].concat();
            packets.push(craft::packet(&fields, &payload, rng));
        }
    }
    packets
}

fn compiled(rules: &str, options: &Options) -> Design {
    rexgate::compile(&[Source::text("set.rules", rules)], options).unwrap_or_else(|error| panic!("{error}"))
}

/// The packet and the ID of each report of a signature, from the packet `first` on.
fn named(hits: &[Hit], design: &Design, first: u64) -> BTreeSet<(u64, String)> {
    let name =
        |hit: &Hit| Some((hit.frame.checked_sub(first)?, design.signatures().get(hit.index)?.id.clone()));
    hits.iter().filter_map(name).collect()
}

#[test]
fn the_tables_test_the_headers_of_compiled_rules_as_logic_does() {
    for (mut rng, width) in cases(2).zip([13, 64].into_iter().cycle()) {
        let rules: String = (1..=60).map(|sid| rule(sid, &mut rng)).collect();
        let mut options = packets(width, HOME);
        let frames = packets_for(&rules, &options, &mut rng);
        let in_logic = compiled(&rules, &options);
        options.gate = true;
        let design = compiled(&rules, &options);
        let by = |trigger| {
            design
                .signatures()
                .iter()
                .filter(|one| one.trigger == Some(trigger) && one.luts == Some(0.0))
                .count()
        };
        assert!(by(Trigger::Address) > 3 && by(Trigger::Literal) > 30, "{:#?}", design.signatures());
        let expected = named(&in_logic.scan_frames(&frames), &in_logic, 0);
        assert!(expected.len() > 100);
        assert_eq!(
            named(&run_verilog(&design, &frames, Simulator::Icarus, rng.u64(..)), &design, 0),
            expected
        );
    }
}

#[test]
fn a_patched_rule_keeps_its_headers_and_lists_and_variables_can_change() {
    const NEW_HOME: &str = "[10.2.0.0/23,2001:db8:2::/48]";
    /// The patches are written among so many empty frames.
    const EMPTY: usize = 400;
    for mut rng in cases(1) {
        let folder = Folder::new();
        let monday: Vec<String> = (1..=40).map(|sid| rule(sid, &mut rng)).collect();
        let mut options = packets(8, HOME);
        options.gate = true;
        options.live_rules = Some(256);
        let design = compiled(&monday.concat(), &options);
        design.write(folder.path("out")).unwrap();

        // Some stay, some keep their IDs and get other lists, and some are new. Then the variable changes too.
        let tuesday: String =
            monday[..20].iter().cloned().chain((21..=70).map(|sid| rule(sid, &mut rng))).collect();
        let mut verify = VerifyOptions::default();
        for home in [HOME, NEW_HOME] {
            let mut update = UpdateOptions::default();
            update.variables = packets(8, home).variables;
            let source = Source::text("set.rules", tuesday.as_str());
            let done = rexgate::update(folder.path("out"), &[source], folder.path("patch"), &update).unwrap();
            assert!(done.added.len() > 10 && done.added.iter().all(|added| added.live), "{:#?}", done.added);
            verify.patches.push(Patch::read(folder.path("patch")).unwrap());
        }

        let frames = [HOME, NEW_HOME].map(|home| packets_for(&tuesday, &packets(8, home), &mut rng)).concat();
        let in_logic = compiled(&tuesday, &packets(8, NEW_HOME));
        let expected = named(&in_logic.scan_frames(&frames), &in_logic, 0);
        let updated = Design::open(folder.path("out")).unwrap();
        assert!(expected.len() > 100);
        assert_eq!(named(&updated.scan_frames(&frames), &updated, 0), expected);

        let lead = EMPTY + 2 * frames.len();
        verify.input = Some(Input::Frames([vec![Vec::new(); lead], frames].concat()));
        let verified = design.verify(&verify).unwrap_or_else(|error| panic!("{error}"));
        assert!(verified.switches[1].1 <= lead as u64, "{:?}", verified.switches);
        assert_eq!(named(&verified.hits, &updated, lead as u64), expected);
    }
}
