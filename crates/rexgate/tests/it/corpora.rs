//! Real patterns, rule sets and traffic.

use crate::common::*;
use crate::reference::Rule;
use crate::rules::judge_rules;
use rexgate::{Dialect, Options, Report, RuleSet, Signature, Simulator, Source, Status};

pub fn lines(path: &std::path::Path) -> Vec<String> {
    let mut files = if path.is_dir() {
        std::fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()).collect()
    } else {
        vec![path.to_path_buf()]
    };
    files
        .retain(|file| file.extension().is_some_and(|extension| extension == "rules" || extension == "pcre"));
    files.sort();
    let text: String = files
        .iter()
        .map(|file| String::from_utf8_lossy(&std::fs::read(file).unwrap()).into_owned() + "\n")
        .collect();
    text.lines()
        .filter(|line| !line.trim().is_empty() && !line.starts_with('#'))
        .map(|line| format!("{line}\n"))
        .collect()
}

fn count(signatures: &[Signature], wanted: impl Fn(Status) -> bool) -> usize {
    signatures.iter().filter(|signature| wanted(signature.status)).count()
}

/// The payloads of the captures, as the command's own reader finds them.
fn traffic() -> Vec<Vec<u8>> {
    let patterns: Vec<String> = (0..=255).map(|byte| format!("/\\x{byte:02x}/")).collect();
    let design = compile(&patterns, &options(1, Report::Ends));
    let mut frames = Vec::new();
    for name in ["ftp", "http", "http-post", "ipv6", "sip", "vlan"] {
        let before = frames.len();
        let take = |hit: rexgate::Hit| {
            frames.resize(before + hit.frame as usize + 1, Vec::new());
            frames.last_mut().unwrap().push(hit.index as u8);
            Ok(())
        };
        design
            .scan(&rexgate::Input::Path(corpus(&format!("captures/{name}.pcap"))), &Default::default(), take)
            .unwrap();
    }
    assert!(frames.iter().any(|frame| frame.starts_with(b"GET /")));
    frames.sort();
    frames.dedup();
    frames
}

#[test]
#[ignore = "needs the corpora"]
fn real_patterns_are_exact_or_tight_and_agree_with_pcre2() {
    let regular =
        RuleSet::load(&[Source::path(corpus("patterns/regular.pcre"))], &Options::default()).unwrap();
    assert_eq!(count(regular.signatures(), |status| status == Status::Exact), 618);

    let patterns: Vec<String> =
        lines(&corpus("patterns/all.pcre")).iter().map(|line| line.trim().into()).collect();
    let design = compile(&patterns, &options(4, Report::Frame));
    assert_eq!(count(design.signatures(), |status| status <= Status::Superset), 715);
    assert_eq!(count(design.signatures(), |status| status == Status::Exact), 659);
    let mut rng = fastrand::Rng::with_seed(1);
    let frames: Vec<Vec<u8>> = patterns.iter().flat_map(|pattern| samples(pattern, 1, &mut rng)).collect();
    let hits = design.scan_frames(&frames);
    assert!(judge_patterns(&patterns, &design, Report::Frame, &frames, &hits) > 715);
    for ((pattern, got), signature) in patterns.iter().zip(by_signature(&hits, 715)).zip(design.signatures())
    {
        let expected = || Oracle::new(pattern).reports(&frames, Report::Frame).unwrap_or_default().len();
        assert!(
            signature.status == Status::Exact || (got.len() - expected()) * 20 < frames.len(),
            "{pattern} is loose"
        );
    }
}

#[test]
#[ignore = "needs the corpora"]
fn the_pcre_options_of_suricata_are_nearly_all_exact() {
    let mut options = crate::common::options(1, Report::Frame);
    options.pcre_only = true;
    let set = RuleSet::load(&[Source::path(corpus("rules/suricata"))], &options).unwrap();
    let total = set.signatures().len();
    assert_eq!(count(set.signatures(), |status| status <= Status::Superset), total);
    assert!(count(set.signatures(), |status| status == Status::Exact) * 10 >= total * 9);
    assert!(
        set.signatures()
            .iter()
            .flat_map(|signature| &signature.reason)
            .all(|reason| reason.contains("backreference"))
    );
}

fn check_rule_set(name: &str, dialect: Dialect, total: usize) -> (Vec<String>, Vec<Signature>) {
    let path = corpus(&format!("rules/{name}"));
    let lines = lines(&path);
    let set = RuleSet::load(&[Source::path(path)], &options(1, Report::Frame)).unwrap();
    assert_eq!((lines.len(), count(set.signatures(), |status| status != Status::Rejected)), (total, total));
    assert!(count(set.signatures(), |status| status <= Status::Raw) * 100 >= total * 95);

    // The reference must be able to judge every exact rule, but for the flag `E`, which it cannot give PCRE2.
    let known = |(line, signature): &(&String, &Signature)| {
        let is_known = Rule::parse(line, dialect).is_some();
        assert!(
            is_known
                || signature.status != Status::Exact
                || line.contains("E\";")
                || line.contains("pkt_data")
                || line.contains("raw_data"),
            "{line}"
        );
        is_known
    };
    let chosen: Vec<String> =
        lines.iter().zip(set.signatures()).filter(known).map(|entry| entry.0.clone()).collect();
    let mut rng = fastrand::Rng::with_seed(1);
    let traffic = traffic();
    let mut matches = 0;
    for (number, lines) in chosen.chunks(60).enumerate() {
        let mut options = options([8, 1, 3][number % 3], Report::Frame);
        options.dialect = Some(dialect);
        let design = rexgate::compile(&[Source::text(name, lines.concat())], &options).unwrap();
        let frames: Vec<Vec<u8>> = lines
            .iter()
            .flat_map(|line| Rule::parse(line, dialect).unwrap().frames(&mut rng))
            .chain(traffic.iter().skip(number % 4).step_by(4).cloned())
            .collect();
        let hits = if number == 0 {
            run_verilog(&design, &frames, Simulator::Verilator, 1)
        } else {
            design.scan_frames(&frames)
        };
        matches += judge_rules(lines, dialect, &design, &frames, &hits);
    }
    assert!(matches > chosen.len());
    (lines, set.signatures().to_vec())
}

#[test]
#[ignore = "needs the corpora"]
fn the_snort_3_rules_agree_with_the_reference() {
    let (lines, signatures) = check_rule_set("snort3", Dialect::Snort3, 4031);
    let is_simple =
        |line: &str| Rule::parse(line, Dialect::Snort3).is_some_and(|rule| rule.uses_only_content_and_pcre());
    let simple: Vec<Signature> =
        lines.iter().zip(signatures).filter(|entry| is_simple(entry.0)).map(|entry| entry.1).collect();
    // No finite circuit is exact for a reference to `(\w+)`, and Snort 3 searches messages and not frames.
    let is_excused = |reason: &str| {
        [
            "backreference",
            "each message",
            "part of the frame",
            "ICMP",
            "every end",
            "give up",
            "Snort decodes",
        ]
        .iter()
        .any(|word| reason.contains(word))
    };
    let unexcused =
        simple.iter().flat_map(|signature| &signature.reason).flat_map(|reason| reason.split("; "));
    assert_eq!(unexcused.filter(|reason| !is_excused(reason)).collect::<Vec<_>>(), [""; 0]);
    assert!(count(&simple, |status| status == Status::Exact) >= 425);
}

#[test]
#[ignore = "needs the corpora"]
fn the_snort_2_rules_agree_with_the_reference() {
    check_rule_set("snort2", Dialect::Snort2, 760);
}

#[test]
#[ignore = "needs the corpora"]
fn the_suricata_rules_agree_with_the_reference() {
    check_rule_set("suricata", Dialect::Suricata, 15_630);
}

#[test]
#[ignore = "needs the corpora"]
fn pcre_options_of_snort_3_pass_verify_at_8_bytes() {
    // Verilator takes minutes to build the whole set, so this takes every sixteenth rule.
    let job = "some.rules --pcre-only --bytes-per-cycle 8 --target xilinx";
    let folder = Folder::new();
    folder.put("some.rules", lines(&corpus("rules/snort3")).into_iter().step_by(16).collect::<String>());
    folder.rexgate(&format!("compile {job} -o out")).ok();
    assert!(folder.rexgate(&format!("verify {job} --rtl out")).ok().contains("PASS"));
}

#[test]
#[ignore = "needs the corpora"]
fn counted_repeats_map_to_srls_and_classes_to_block_ram() {
    let folder = Folder::new();
    // Yosys takes minutes for the whole set, so this takes every fifth pattern.
    folder.put("some", lines(&corpus("patterns/counted.pcre")).into_iter().step_by(5).collect::<String>());
    folder.rexgate("compile some --target xilinx -o out").ok();
    let found = folder.rexgate("synth out --core --json").json();
    assert!(
        found["srls"].as_u64() > Some(25)
            && found["rams"].as_u64() > Some(0)
            && found["flip_flops"].as_u64() < Some(3000),
        "{found}"
    );
}

#[test]
#[ignore = "needs the corpora"]
fn fifty_updates_of_real_rules_agree_with_the_reference_under_verilator() {
    let mut pool = lines(&corpus("rules/snort3"));
    pool.retain(|line| {
        Rule::parse(line, Dialect::Snort3).is_some_and(|rule| rule.uses_only_content_and_pcre())
            && line.len() < 420
    });
    crate::live::chain(
        &pool,
        crate::live::with_bank(Report::Frame, 160),
        50,
        Simulator::Verilator,
        &mut fastrand::Rng::with_seed(1),
    );
}
