//! The command line's contract, and what it does about faults.

use crate::common::*;

#[test]
fn the_manifest_and_the_reports_have_the_agreed_form() {
    let folder = Folder::new();
    folder.put("list", "# note\n/ab/\n\nmine:/B/i\nc+\n").put("data.hex", "6162\n\n63 63\n");
    folder.rexgate("compile -e /x/ list --bytes-per-cycle 4 --name ids -o out").ok();
    let manifest = folder.manifest("out");
    let head: Vec<String> = ["format_version", "top", "core", "bytes_per_cycle", "report"]
        .iter()
        .map(|key| manifest[key].to_string())
        .collect();
    assert_eq!(head.join(" "), r#"1 "ids" "ids_core" 4 "frame""#);
    let signatures = manifest["signatures"].as_array().unwrap();
    let listed: Vec<String> =
        signatures.iter().map(|signature| format!("{} {}", signature["id"], signature["source"])).collect();
    assert_eq!(listed, [r#""1" "-e:1""#, r#""2" "list:2""#, r#""mine" "list:4""#, r#""5" "list:5""#]);
    assert!(signatures.iter().all(|signature| signature["status"] == "exact"
        && signature.get("reason").is_some_and(|reason| reason.is_null())));

    let reports = folder.shell("$REXGATE scan - --input data.hex --json --report ends < list").ok();
    let expected = [(0, 0, "2", 2, 0), (0, 1, "mine", 2, 1), (2, 2, "5", 1, 0), (2, 2, "5", 2, 0)];
    assert_eq!(
        reports,
        expected
            .map(|(frame, index, id, end, start)| format!(
                "{{\"frame\":{frame},\"index\":{index},\"id\":\"{id}\",\"end\":{end},\"start\":{start}}}\n"
            ))
            .concat()
    );
}

#[test]
fn check_lists_every_problem_in_one_run() {
    let folder = Folder::new();
    folder.put("list", "/(a/\n/ok/\n/[z-a]/\n/a{2}{3}/\n/(?<=a+)b/\n/a/q\n/\\2/\n/open\n");
    let options = [
        r#"pcre:"/^GET (a|b/i";"#,
        r#"content:"|4g|";"#,
        r#"content:"abc"; depth:2;"#,
        "nocase;",
        r#"content:"a" depth:3;"#,
        "dsize:>>3;",
    ];
    folder.put(
        "local.rules",
        (1..).zip(options).map(|(sid, options)| crate::rules::rule(sid, options)).collect::<String>(),
    );
    insta::assert_snapshot!(folder.rexgate("check list local.rules").fails(&[]));
    assert_eq!(
        folder.rexgate("check list --skip-invalid --json").json()["signatures"][2]["status"],
        "rejected"
    );
    assert_eq!(
        folder.put("data", "ok").rexgate("scan list --skip-invalid --input data --json").json()["index"],
        1
    );
}

#[test]
fn exit_statuses_tell_bad_input_from_wrong_usage() {
    let folder = Folder::new();
    for usage in [
        "compile -e a",
        "check",
        "check -e a --bytes-per-cycle 65",
        "check -e a --name module",
        "check -e a --name a$b",
        "generate --states 2 --fan-in 4",
    ] {
        assert_eq!(folder.rexgate(usage).code, Some(2), "{usage}");
    }
    folder.rexgate("check nowhere").fails(&["nowhere"]);
    folder.rexgate("check -e (a+)\\1 --exact").fails(&["superset", "--exact"]);
    folder.rexgate("compile -e abcdefgh --max-luts 10 -o out").fails(&["the least that it can is"]);
    folder.put("bad.hex", "61\n6x\n").rexgate("scan -e a --input bad.hex").fails(&["bad.hex:2:2"]);
    folder.shell("PATH=/nowhere $REXGATE verify -e a").fails(&["apt-get install verilator"]);
    folder
        .shell("$REXGATE compile -e a -o out; PATH=/nowhere $REXGATE synth out")
        .fails(&["apt-get install yosys"]);
}

#[test]
fn a_folder_changes_all_or_nothing_and_keeps_other_files() {
    let folder = Folder::new();
    folder.put("out/notes.txt", "mine").rexgate("compile -e a.{99}b --name old -o out").ok();
    let before = folder.snapshot("out");
    folder.rexgate("compile -e ( -o out").fails(&[]);
    folder
        .shell("trap '' XFSZ; ulimit -f 8; $REXGATE compile -e b -o out")
        .fails(&["cannot write", "make room"]);
    folder.shell("trap '' XFSZ; ulimit -f 8; $REXGATE compile -e b -o new/deep").fails(&["cannot write"]);
    assert!(folder.snapshot("out") == before && !folder.path("new").exists());
    // Without the trap the same limit kills the process in mid-write.
    assert_ne!(folder.shell("ulimit -f 8; $REXGATE compile -e b -o out").code, Some(0));
    assert!(before.iter().all(|(name, content)| folder.snapshot("out")[name] == *content));

    folder
        .shell(
            "$REXGATE compile -e b -o out
            RAYON_NUM_THREADS=1 $REXGATE compile -e b -o fresh
            cp out/notes.txt fresh",
        )
        .ok();
    assert!(folder.snapshot("out") == folder.snapshot("fresh"));
    folder.put("own/Makefile", "mine").rexgate("compile -e b -o own").fails(&["in the way"]);
    assert_eq!((folder.snapshot("own").len(), folder.get("own/Makefile").as_str()), (1, "mine"));
}

#[test]
fn a_closed_pipe_or_a_full_device_is_no_panic() {
    let folder = Folder::new();
    assert_eq!(
        folder
            .put("data", "a".repeat(200_000))
            .shell("$REXGATE scan -e a --report ends --input data | head -1")
            .stderr,
        ""
    );
    folder.shell("$REXGATE generate > /dev/full").fails(&["cannot write standard output"]);
}

#[test]
fn every_command_has_an_example_and_completions() {
    let folder = Folder::new();
    let automata = ["", " determinize", " mutate", " minimize", " draw", " export"]
        .map(|command| format!("automaton{command}"));
    for command in "compile check scan verify synth update draw generate completions"
        .split(' ')
        .chain(automata.iter().map(String::as_str))
    {
        assert!(
            folder
                .rexgate(&format!("{command} --help"))
                .ok()
                .contains(&format!("Example:\n  rexgate {command}")),
            "{command}"
        );
    }
    assert!(folder.rexgate("--version").ok().contains(env!("CARGO_PKG_VERSION")));
    assert!(
        folder.shell("source <($REXGATE completions bash); complete -p rexgate").ok().contains("rexgate")
    );
}

#[test]
fn every_pass_can_be_dumped_and_switched_off() {
    let folder = Folder::new();
    let words = (0..9).map(|at| {
        format!(
            "/head{at}[a-z]{{{}}}x.*commontext{at}(ax|bcx|de|fg)(?:b+|\\w+)(zy|w|vut)+z.+/\n",
            60 + 9 * at
        )
    });
    folder.put("list", words.collect::<String>() + "/head(?:.*,){20}/\n");
    let compile = |more: &str| {
        let printed =
            folder.rexgate(&format!("compile list --bytes-per-cycle 6 --stage-states 150 -o out{more}")).ok();
        (printed, folder.manifest("out")["generated"].take())
    };
    let usual = compile("");
    for pass in rexgate::Pass::ALL.iter().map(|pass| pass.name()) {
        assert!(compile(&format!(" --dump {pass}")).0.len() > usual.0.len(), "{pass}");
        assert_ne!(compile(&format!(" --no-pass {pass}")).1, usual.1, "{pass}");
    }
}

#[test]
fn traces_hold_the_ports() {
    let folder = Folder::new();
    folder
        .put("data", "abc")
        .shell(
            "$REXGATE scan -e b --input data --vcd scan.vcd
            $REXGATE verify -e b --input data --simulator icarus --vcd verify.vcd",
        )
        .ok();
    for trace in ["scan.vcd", "verify.vcd"].map(|name| folder.get(name)) {
        assert!(
            trace.contains("m_axis_tdata")
                && trace.contains(&format!("11{} ", "0".repeat(32).replace('0', "1"))),
            "the terminator is missing"
        );
    }
}

/// The README's own shell blocks run as they stand, but for the scripts that build and test.
#[test]
fn the_commands_of_the_readme_and_the_first_design_work() {
    let folder = Folder::new();
    folder
        .shell(&format!(
            "cp -r '{}' .; mkdir scripts; ln -s $REXGATE scripts/rexgate",
            root().join("testdata").display()
        ))
        .ok();
    for page in ["README.md", "docs/first-design.md", "docs/logs.md"] {
        let text = std::fs::read_to_string(root().join(page)).unwrap();
        let blocks = text.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap());
        let lines: Vec<&str> = blocks
            .flat_map(str::lines)
            .filter(|line| !line.starts_with("scripts/test") && !line.starts_with("cargo "))
            .collect();
        assert!(lines.len() >= 3, "{page}");
        // At the page's own width, its simulations take minutes.
        let script = lines.join("\n").replace("bytes-per-cycle = 64", "bytes-per-cycle = 4");
        folder.shell(&format!("PATH=$PWD/scripts:$PATH\n{script}")).ok();
    }
}
