//! The live bank, and `update`.

use crate::common::*;
use crate::random::{self, Level};
use crate::reference::Rule;
use fastrand::Rng;
use rexgate::{
    Dialect, Input, Options, Patch, Report, Signature, Simulator, Source, Status, UpdateOptions,
    VerifyOptions,
};
use std::collections::{BTreeSet, HashMap};

/// The ends that the reference reports for a rule or pattern. `None` if PCRE2 gives up.
fn expected(line: &str, frame: &[u8], report: Report) -> Option<BTreeSet<u64>> {
    Some(match Rule::parse(line, Dialect::Snort3).filter(|_| line.starts_with("alert")) {
        Some(rule) => rule.matches(frame).then_some(0).into_iter().collect(),
        None => {
            Oracle::new(line.trim()).reports(&[frame.to_vec()], report)?.iter().map(|hit| hit.1).collect()
        }
    })
}

fn frames_for(line: &str, rng: &mut Rng) -> Vec<Vec<u8>> {
    let rule = Rule::parse(line, Dialect::Snort3).filter(|_| line.starts_with("alert"));
    let frames = rule.map(|rule| rule.frames(rng)).unwrap_or_else(|| samples(line.trim(), 2, rng));
    frames.into_iter().filter(|frame| frame.len() < 300).take(3).collect()
}

pub fn with_bank(report: Report, states: usize) -> Options {
    let mut options = options(1, report);
    options.live_states = Some(states);
    options
}

/// Runs a chain of updates with traffic throughout. Each frame must be judged wholly by one set that was
/// current while it was on its way.
pub fn chain(pool: &[String], mut options: Options, updates: usize, simulator: Simulator, rng: &mut Rng) {
    let folder = Folder::new();
    let report = options.report;
    let states = options.live_states.unwrap_or(0);
    options.dialect = Some(Dialect::Snort3);
    let mut lines: Vec<String> = (0..4).map(|_| rng.choice(pool).unwrap().clone()).collect();
    let design = rexgate::compile(&[Source::text("set", lines.concat())], &options).unwrap();
    design.write(folder.path("out")).unwrap();
    let verilog = || {
        folder
            .snapshot("out")
            .into_iter()
            .filter(|file| file.0.extension().is_some_and(|extension| extension == "v"))
            .collect::<Vec<_>>()
    };
    let written = verilog();
    let active = |lines: &[String]| -> HashMap<usize, (String, Status)> {
        let signatures: Vec<Signature> =
            serde_json::from_value(folder.manifest("out")["signatures"].take()).unwrap();
        let line = |signature: &Signature| {
            lines[signature.source["set:".len()..].parse::<usize>().unwrap() - 1].clone()
        };
        signatures
            .iter()
            .filter(|signature| signature.status <= Status::Raw)
            .map(|signature| (signature.index, (line(signature), signature.status)))
            .collect()
    };

    let mut sets = vec![active(&lines)];
    let mut patches = Vec::new();
    let mut frames = Vec::new();
    let mut states_added = 0;
    let mut algorithms = BTreeSet::new();
    let mut refusals = 0;
    while patches.len() < updates {
        let mut next = lines.clone();
        if patches.len() % 3 != 1 {
            // At most five stay, so that the set fits the bank.
            rng.shuffle(&mut next);
            next.truncate((lines.len() - 1).min(5));
        }
        next.extend((0..rng.usize(1..3)).map(|_| rng.choice(pool).unwrap().clone()));
        let update = rexgate::update(
            folder.path("out"),
            &[Source::text("set", next.concat())],
            folder.path("patch"),
            &UpdateOptions::default(),
        );
        let update = match update {
            // A refusal changes nothing, so the chain goes on with another draw.
            Err(error) if states > 0 && error.to_string().contains("does not fit the live bank") => {
                refusals += 1;
                assert!(refusals < updates, "{error}");
                continue;
            }
            other => other.unwrap(),
        };
        if update.writes > 0 {
            let mut made: Vec<Vec<u8>> =
                lines.iter().chain(&next).flat_map(|line| frames_for(line, rng)).collect();
            made.extend((0..20).map(|_| random::frame(rng, Level::Regular)));
            frames
                .extend((0..if updates > 100 { 8 } else { 60 }).map(|_| rng.choice(&made).unwrap().clone()));
            states_added += update.added.iter().map(|signature| signature.states).sum::<usize>();
            algorithms.insert(update.algorithm);
            patches.push(Patch::read(folder.path("patch")).unwrap());
            sets.push(active(&next));
        }
        lines = next;
    }
    assert!(
        verilog() == written
            && (updates < 50 || states == 0 || (states_added > 2 * states && algorithms.len() >= 3)),
        "{states_added} {algorithms:?}"
    );

    let mut verify = VerifyOptions::default();
    verify.input = Some(Input::Frames(frames.clone()));
    verify.simulator = simulator;
    verify.patches = patches;
    verify.rtl = Some(folder.path("out"));
    let verified = design.verify(&verify).unwrap_or_else(|error| panic!("{error}"));
    let (mut generation, mut live_hits) = (0, 0);
    for (number, frame) in (0..).zip(&frames) {
        let hits: Vec<_> = verified.hits.iter().filter(|hit| hit.frame == number).collect();
        let agrees = |set: &HashMap<usize, (String, Status)>| {
            hits.iter().all(|hit| set.contains_key(&hit.index))
                && set.iter().all(|(index, (line, status))| {
                    let (got, expected): (BTreeSet<u64>, _) = (
                        hits.iter().filter(|hit| hit.index == *index).map(|hit| hit.end).collect(),
                        expected(line, frame, report),
                    );
                    expected.is_none_or(|expected| {
                        got == expected || (*status != Status::Exact && got.is_superset(&expected))
                    })
                })
        };
        let oldest = verified.switches.iter().filter(|switch| switch.1 <= number).count().max(generation);
        let newest = verified.switches.iter().filter(|switch| switch.0 <= number).count();
        generation = (oldest..=newest).find(|&generation| agrees(&sets[generation])).unwrap_or_else(|| {
            panic!("\"{}\": {hits:?} fits none of {:?}", frame.escape_ascii(), &sets[oldest..=newest])
        });
        live_hits += hits.iter().filter(|hit| hit.index >= 4).count();
    }
    assert!(live_hits > updates && generation + 1 >= updates / 2, "{live_hits} {generation}");
}

#[test]
fn updates_of_random_patterns_agree_with_pcre2() {
    for (mut rng, report) in cases(2).zip([Report::Frame, Report::Ends].into_iter().cycle()) {
        let pool: Vec<String> = (0..40)
            .map(|at| {
                random::pattern(&mut rng, if at % 4 == 0 { Level::Full } else { Level::Regular }) + "\n"
            })
            .collect();
        chain(&pool, with_bank(report, 60), 5, Simulator::Icarus, &mut rng);
    }
}

#[test]
fn updates_of_random_rules_agree_with_the_reference() {
    for mut rng in cases(1) {
        let pool: Vec<String> = (0..60)
            .map(|sid| crate::rules::rule(sid % 20, &random::rule_options(&mut rng, true, false)))
            .collect();
        chain(&pool, with_bank(Report::Frame, 100), 5, Simulator::Icarus, &mut rng);
    }
}

fn bank() -> Folder {
    let folder = Folder::new();
    folder
        .put("0", "/old/\n/kept/\n")
        .put("1", "/kept/\n/^new$/\n")
        .put("2", "/kept/\n/^new$/\n/more\\b/\n")
        .put("3", "/more\\b/\n/x/\n");
    folder
        .put("data.hex", "6f6c64\n6b657074\n6e65770a\n6d6f7265\n")
        .rexgate("compile 0 --live-states 64 -o out")
        .ok();
    folder
}

/// The indexes that are reported after `patches`.
fn scan(folder: &Folder, patches: &str) -> Output {
    let mut output = folder.rexgate(&format!("scan 0 --live-states 64 --input data.hex --json {patches}"));
    output.stdout = output
        .stdout
        .lines()
        .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap()["index"].to_string())
        .collect();
    output
}

#[test]
fn a_costly_signature_is_widened_before_the_others() {
    let folder = bank();
    folder.put("many", "/^GET [^ ]* HTTP/\n/a[^x]{4}b/\n/^USER [^;]*;/\n");
    let added = folder.rexgate("update out many -o patch --json").json()["added"].take();
    assert_eq!([0, 1, 2].map(|at| added[at]["status"].clone()), ["exact", "superset", "exact"]);
}

#[test]
fn indexes_stay_and_a_full_patch_joins_the_chain() {
    let folder = bank();
    let algorithms = ["1 -o p1", "2 -o p2", "2 --full -o full", "3 -o p3"]
        .map(|job| folder.rexgate(&format!("update out {job} --json")).json()["algorithm"].take());
    assert_eq!(algorithms, ["qsc", "isc", "none", "sr"]);
    let statuses: Vec<_> = folder.manifest("out")["signatures"]
        .as_array()
        .unwrap()
        .iter()
        .map(|signature| signature["status"].clone())
        .collect();
    assert_eq!(statuses, ["removed", "removed", "removed", "exact", "exact"]);
    assert_eq!(scan(&folder, "--patch p1").ok(), "12");
    assert_eq!(scan(&folder, "--patch p1 --patch p2").ok(), "123");
    assert_eq!(scan(&folder, "--patch full").ok(), "123");
    assert_eq!(scan(&folder, "--patch full --patch p3").ok(), "3");
    folder.rexgate("verify 0 --live-states 64 --simulator icarus --patch full --patch p3").ok();
}

#[test]
fn a_wrong_patch_is_refused_and_a_broken_off_one_can_be_sent_again() {
    let folder = bank();
    folder
        .shell(
            "cp -r out fork
            $REXGATE update out 1 -o p1
            $REXGATE update out 2 -o p2
            $REXGATE update fork 2 -o f1
            head -n -1 p1 > cut
            sed 9d p1 > gap",
        )
        .ok();
    folder.shell("$REXGATE compile 1 --live-states 64 -o other; $REXGATE update other 2 -o foreign").ok();
    folder.put("empty", "").shell("head -n 1 p1 > heading").ok();
    for patches in ["p2", "p1 --patch p1", "gap", "cut", "empty", "heading", "foreign", "f1 --patch p2"] {
        scan(&folder, &format!("--patch {patches}")).fails(&["refuses patch"]);
        folder
            .rexgate(&format!("verify 0 --live-states 64 --simulator icarus --patch {patches}"))
            .fails(&["refuses patch"]);
    }
    let mut options = options(1, Report::Frame);
    options.live_states = Some(64);
    let design = rexgate::compile(&[Source::path(folder.path("0"))], &options).unwrap();
    for (patches, expected) in [("cut", [0, 1]), ("cut p1", [1, 2]), ("gap foreign cut p1 f1", [1, 2])] {
        let indexes: Vec<usize> =
            folder.scan_after(&design, patches, "data.hex").iter().map(|hit| hit.index).collect();
        assert_eq!(indexes, expected, "{patches}");
    }
}

#[test]
fn verify_makes_patches_of_its_own() {
    let folder = bank();
    folder.rexgate("verify 2 --live-states 64 --report ends").ok();
    assert_eq!(folder.shell("make -s -C out lint").stderr, "");
}

#[test]
fn a_refused_update_leaves_the_folder_as_it_was() {
    let folder = bank();
    folder
        .put("big", folder.rexgate("generate --count 20 --states 12").ok())
        .rexgate("compile 0 -o plain")
        .ok();
    let before = folder.snapshot("out");
    folder.rexgate("update out big -o patch").fails(&[
        "does not fit",
        "states even when widened",
        "64 are free",
        "costliest",
    ]);
    folder.rexgate("update out 1 -o missing/patch").fails(&["cannot write"]);
    folder.rexgate("update out 1 -o out/matcher.v").fails(&["would replace"]);
    folder.rexgate("update out -e /(/ -o patch").fails(&["never closed"]);
    folder.rexgate("update plain 1 -o patch").fails(&["no live bank", "--live-states"]);
    assert!(folder.snapshot("out") == before && !folder.path("patch").exists());
    folder
        .put("out/live.json", folder.get("out/live.json").replace("\"states\":64", "\"states\":65"))
        .rexgate("update out 1 -o patch")
        .fails(&["live.json is damaged"]);
    assert_eq!(folder.rexgate("compile 0 --live-states 64 --bytes-per-cycle 2 -o wide").code, Some(2));
}

#[test]
fn updates_at_once_take_turns_and_a_killed_one_is_finished() {
    let folder = bank();
    folder.shell("for n in 1 2 3; do $REXGATE update out $n -o p$n & done; wait").ok();
    assert_eq!(folder.manifest("out")["live"]["generation"], 3);
    // What a kill leaves after the journal is written and the state has moved, but not the manifest.
    folder
        .shell(
            "cp -r out done
            $REXGATE update done 0 -o p4
            cp done/{live.json,design.json,report.html,matcher_indexes.*,generation-4.patch} out/
            mkdir out/.rexgate-staging
            cp done/manifest.json out/.rexgate-staging/1",
        )
        .ok();
    folder.put("out/.rexgate-staging/journal.json", r#"{"renames": [[".rexgate-staging/0", "live.json"], [".rexgate-staging/1", "manifest.json"]], "removals": []}"#);
    let patch = folder.get("p4");
    assert_eq!(folder.rexgate("update out 0 -o p4 --json").json()["generation"], 4);
    assert!(folder.get("p4") == patch && folder.snapshot("out") == folder.snapshot("done"));
}

/// `testdata/format-1` was written by the first release, and must open in every later one.
#[test]
fn a_stored_folder_of_format_1_takes_an_update() {
    let folder = bank();
    folder.shell(&format!("cp -r '{}' stored", root().join("testdata/format-1").display())).ok();
    assert_eq!(folder.rexgate("update stored 2 -o p2 --json").json()["unchanged"], 2);
    assert_eq!(scan(&folder, "--patch stored/first.patch --patch p2").ok(), "123");
}

#[test]
fn a_rule_whose_header_changes_what_it_looks_for_counts_as_changed() {
    let folder = Folder::new();
    let rule = |header: &str| format!("alert {header} (content:\"ab\",depth 2; sid:1;)");
    folder
        .put("a.rules", rule("udp any any -> any 53"))
        .rexgate("compile a.rules --live-states 64 -o out")
        .ok();
    let update = |header: &str| {
        folder.put("a.rules", rule(header)).rexgate("update out a.rules -o a.patch --json").json()
    };
    assert_eq!(update("udp any any -> any 54")["unchanged"], 1);
    assert_eq!(update("tcp any any -> any 53")["unchanged"], 0);
}

#[test]
fn the_loader_makes_no_write_that_is_refused_or_held_up() {
    let folder = Folder::new();
    folder
        .shell(&format!(
            "$REXGATE compile -e a --live-states 64 -o out; $REXGATE compile -e b --live-states 64 -o other; cp -r out fork
             $REXGATE update out -e c -o 1; $REXGATE update out -e d -o 2; $REXGATE update out -e d -o same
             $REXGATE update other -e c -o foreign; $REXGATE update fork -e e -o x; $REXGATE update fork -e f -o forked
             head -n -1 1 > cut; head -n 1 1 > heading; : > empty; sed '6s/.$/f/' 1 > changed
             cc -std=c99 -Wall -Wextra -Werror -o load out/matcher_load.c
             cd out; cp '{}' .; verilator --cc --exe --build -j 0 --top-module matcher -f matcher.f load.cpp",
            root().join("sim/load.cpp").display()
        ))
        .ok();
    let steps = [
        ("foreign", "another design"),
        ("2", "another generation"),
        ("cut", "cut off"),
        ("heading", "cut off"),
        ("empty", "empty"),
        ("changed", "damaged"),
        ("frames 1", "loaded"),
        ("1", "another generation"),
        ("forked", "another line"),
        ("2", "not yet reported"),
        ("drain 2", "loaded"),
        ("same", "loaded"),
    ];
    let told = folder.shell(&format!("out/obj_dir/Vmatcher {}", steps.map(|step| step.0).join(" "))).ok();
    assert!(
        told.lines().count() == steps.len()
            && told.lines().zip(steps).all(|(line, step)| line.contains(step.1)),
        "{told}"
    );
    // A file of zeros stands for another design's registers, and must stay so.
    folder.put("device", vec![0; 1 << 20]).shell("./load device 0 1").fails(&["another design"]);
    assert!(std::fs::read(folder.path("device")).unwrap().iter().all(|&byte| byte == 0));
}

#[test]
fn a_state_with_a_number_out_of_range_is_refused_even_if_the_manifest_vouches_for_it() {
    let stored = |name: &str| std::fs::read_to_string(root().join("testdata/format-1").join(name)).unwrap();
    let places = [
        "/rows/1/extension/0",
        "/rows/0/runs/0/2",
        "/residents/0/first_slot",
        "/residents/0/arcs/0/3",
        "/slots",
        "/fixed",
    ];
    for place in places {
        let mut state: serde_json::Value = serde_json::from_str(&stored("live.json")).unwrap();
        *state.pointer_mut(place).unwrap() = 200.into();
        let [old, new] =
            [stored("live.json"), state.to_string()].map(|text| rexgate_files::hash(text.as_bytes()));
        let folder = Folder::new();
        folder
            .put("out/live.json", state.to_string())
            .put("out/manifest.json", stored("manifest.json").replace(&old, &new));
        folder.rexgate("update out -e kiwi -o patch").fails(&["live.json is damaged", "out of range"]);
    }
}
