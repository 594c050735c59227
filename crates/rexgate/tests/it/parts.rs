//! `--part`, and whether a design fits.

use crate::common::*;

const VU9P: &str = "xcvu9p-flga2104-2L-e";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.put("a.rules", "alert tcp any any -> any any (content:\"kiwi\"; sid:1;)\n");
    folder
}

#[test]
fn a_part_sets_the_target_the_scripts_and_the_flows() {
    let folder = folder();
    for (part, target, script, flows) in [
        (VU9P, "xilinx", "vivado.tcl", 8192),
        ("XC7A100TCSG324-2", "xilinx", "vivado.tcl", 2048),
        ("10AX115N3F40E2SG", "intel", "quartus.tcl", 8192),
    ] {
        let output = folder.rexgate(&format!("compile a.rules --bytes-per-cycle 2 --part {part} -o out"));
        assert_eq!((output.code, output.stderr.as_str()), (Some(0), ""));
        let manifest = folder.manifest("out");
        assert_eq!((&manifest["target"], &manifest["flows"]), (&target.into(), &flows.into()));
        assert!(folder.get(&format!("out/{script}")).contains(&format!(" {part}\n")));
    }
    for (options, word) in
        [("xc9000", "xcvu9p"), ("xcvu9p[exit]", "not known"), ("xcvu9p --target ecp5", "leave out --target")]
    {
        let output = folder.rexgate(&format!("compile a.rules -o out --part {options}"));
        assert!(output.code == Some(2) && output.stderr.contains(word), "{}", output.stderr);
    }
}

#[test]
fn a_design_that_does_not_fit_says_what_to_change() {
    let folder = folder();
    let run = |options: &str| folder.rexgate(&format!("compile a.rules -o out {options}"));
    run(&format!("--flows 1048576 --part {VU9P}")).fails(&["does not fit", "960", "fewer --flows"]);
    run("--live-rules 64 --live-states 4096 --part xc7a100t").fails(&["fewer --live-states"]);
    run("--live-rules 16384 --bytes-per-cycle 64 --part xc7k325t").fails(&["fewer --live-rules"]);
    assert!(!folder.path("out").exists());
    folder.rexgate("check a.rules --flows 1048576 --part xcvu9p").fails(&["does not fit"]);
    folder
        .shell("$REXGATE generate --count 300 | $REXGATE compile - --classes logic --part iCE40HX1K-TQ144 -o out")
        .fails(&["1280", "--max-luts"]);
    for (options, word) in [("--flows 1048576", "even the"), ("--flows 262144 --part xcvu9p", "spans dies")] {
        let output = run(options);
        assert!(
            output.code == Some(0) && output.stderr.contains(word) && output.stderr.contains("--flows"),
            "{}",
            output.stderr
        );
    }
}
