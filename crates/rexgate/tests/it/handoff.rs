//! The design in other people's tools.

use crate::common::*;

const HOSTILE: &str = "*/ `define x $(touch pwned) [exec touch pwned] \
    </script><script>document.title='pwned'</script> synthesis translate_off \\\\";

/// The sample rules and one with a hostile message, from a file with a hostile name, in a folder with a blank.
fn design(options: &str) -> Folder {
    let folder = Folder::new();
    folder.put("set/a.rules", std::fs::read(root().join("testdata/sample.rules")).unwrap());
    folder.put(
        "set/b\n`x $y [z].rules",
        crate::rules::rule(9, &format!("msg:\"{HOSTILE}\"; pcre:\"/a.{{70}}b/\";")),
    );
    folder
        .put("set/c.pcre", "*/`x<script>$[:/a/\n")
        .shell(&format!("$REXGATE compile set {options} -o 'my [$out]'"))
        .ok();
    folder
}

#[test]
fn the_makefile_runs_each_open_tool_and_users_text_stays_text() {
    let folder = design("--target xilinx --bytes-per-cycle 2");
    let output = folder.shell("make -s -C 'my [$out]' lint test yosys");
    assert!(
        output.ok().matches("PASS").count() == 2
            && !folder.get("my [$out]/matcher_yosys.log").contains("Latch inferred")
    );
    let verilog = folder.get("my [$out]/matcher_stage_0.v");
    assert!(
        verilog.contains("1:1000002 HTTP: path climbs")
            && ["*/ `", "<script>", "translate_off", "$("].iter().all(|text| !verilog.contains(text))
    );
}

#[test]
fn two_designs_can_share_a_project() {
    let folder = Folder::new();
    folder.shell("for name in one two; do $REXGATE compile -e 'a.{40}b' --name $name -o $name; done").ok();
    assert_eq!(
        folder
            .shell("iverilog -g2005 -s one_tb -s two_tb -o both one/*.v two/*.v; vvp -n both")
            .ok()
            .matches("PASS")
            .count(),
        2
    );
}

#[test]
fn the_vendor_scripts_run_under_tclsh_and_name_files_that_exist() {
    let folder = design("--target intel --clock-mhz 400");
    folder.put(
        "stand-ins.tcl",
        r#"package provide ::quartus::project 1
        package provide ::quartus::flow 1
        package provide ::quartus::device 1
        proc get_part_info {flag part} { return [list "family of $part"] }
        proc unknown {name args} { puts "$name $args" }
        proc get_sites {pattern} { return BUFGCTRL_X0Y0 }
        proc get_cells {args} { lrepeat [expr {[string match *RAMB18* $args] ? $::env(RAMS) : 0}] ram }
        proc get_property {args} { return $::env(SLACK) }
        proc write {path text} { set file [open $path w]; puts $file $text; close $file }
        write matcher.fit.rpt "; Total RAM Blocks  ; $env(RAMS) / 1,220 ( 9 % ) ;"
        write matcher.sta.summary "Type  : Setup 'clk'\nSlack : 1.5\nType  : Hold 'clk'\nSlack : $env(SLACK)"
        proc found {path} { if {![file isfile $path]} { error "no file $path" }; puts "file [file tail $path]" }
        proc read_verilog {paths} { foreach path $paths { found $path } }
        proc read_xdc {args} { foreach path [lindex $args end] { found $path; source $path } }
        proc set_global_assignment {flag name value} {
            if {[string match *_FILE $name]} { found $value }
            if {$name eq "FAMILY"} { puts "FAMILY $value" }
            if {$name eq "SDC_FILE"} { source $value }
        }
        set argv [lassign $argv script]
        source $script"#,
    );
    let files = folder.manifest("my [$out]")["files"].as_array().unwrap().len();
    let rams = folder.manifest("my [$out]")["estimate"]["rams"].as_u64().unwrap();
    let run = |script: &str, rams: u64, slack: &str| {
        folder.shell(&format!("RAMS={rams} SLACK={slack} tclsh stand-ins.tcl 'my [$out]'/{script}"))
    };
    let tops = [
        (
            "vivado.tcl",
            "synth_design -top matcher_filter -part xc7k325tffg900-2 -mode out_of_context -generic TRAILER=1",
        ),
        ("quartus.tcl", "set_parameter -name TRAILER 1"),
    ];
    for (script, command) in tops {
        run(script, rams, "-0.001").fails(&["timing is not met"]);
        run(script, 0, "0.2").fails(&["has 0 RAMs"]);
        run(script, 9 * rams, "0.2").fails(&["RAMs, and rexgate expects"]);
        let log = run(script, rams, "0.2").ok();
        assert!(
            log.contains(command)
                && log.contains("create_clock -name clk -period 2.500")
                && log.contains("get_ports {rst s_axis_tvalid")
                && log.contains("set_output_delay -clock clk -max 0.625")
                && log.matches("file matcher").count() > files,
            "{log}"
        );
    }
    assert!(!folder.path("pwned").exists());
    let command = folder.shell("make -sn -C 'my [$out]' quartus DEVICE=10CL025").ok();
    assert_eq!(command.trim(), "quartus_sh -t quartus.tcl '10CL025'");
    let log = run("quartus.tcl 10CL025", rams, "0").ok();
    assert!(log.contains("FAMILY family of 10CL025"), "{log}");
}

#[test]
fn slang_takes_every_kind_of_design() {
    let folder = Folder::new();
    let rules = root().join("testdata/sample.rules");
    let kinds = [
        "1 --live-states 64 --target intel",
        "3 --report ends --skip-invalid --target ecp5 --classes logic",
        "8 --gate --report-escapes --target xilinx",
        "5 --live-rules 100 --live-states 300 --report ends --skip-invalid",
        "16 --gate --frames ethernet --flows 16 --report ends --skip-invalid --target ice40",
    ];
    for (at, kind) in kinds.iter().enumerate() {
        folder
            .shell(&format!("$REXGATE compile '{}' --bytes-per-cycle {kind} -o out{at}", rules.display()))
            .ok();
    }
    let slang = format!("python3 '{}' out?", root().join("scripts/slang.py").display());
    folder.shell(&slang).ok();
    assert_eq!(folder.put("out0/matcher_core.v", "").shell(&slang).code, Some(1));
}

/// Yosys's models of the xilinx and ecp5 block RAMs are empty shells, so those netlists are simulated with
/// the ROM in LUTs. The ice40 netlist has its block RAM.
#[test]
fn gate_level_netlists_pass_the_testbench() {
    let targets = [
        ("xilinx", "synth_xilinx -flatten -noiopad -noclkbuf", "-nobram", "RAMB", "SRL"),
        ("ecp5", "synth_ecp5", "-nobram", "16KD", "TRELLIS_DPR16X4"),
        ("ice40", "synth_ice40", "", "SB_RAM40", "SB_RAM40"),
    ];
    for (target, synth, without_ram, ram, simulated) in targets {
        let folder = Folder::new();
        let patterns = "-e /^ab+c/i -e /x[a-f]{70}y/ -e /z.{3,30}$/";
        folder
            .rexgate(&format!("compile {patterns} --bytes-per-cycle 2 --target {target} --classes bram -o ."))
            .ok();
        let cells = folder.rexgate("synth . --no-route --json").json()["cells"].to_string();
        assert!(cells.contains(ram), "{cells}");
        let style =
            if without_ram.is_empty() { "" } else { "hierarchy -top matcher; setattr -unset rom_style;" };
        let log = folder.shell(&format!(
            "yosys -q -p \"read_verilog $(xargs < matcher.f); {style} {synth} {without_ram} -top matcher; \
                splitnets; write_verilog -noattr gates.v\"
            grep -q {simulated} gates.v
            models=$(dirname $(readlink -f $(which yosys)))/../share/yosys/{target}
            iverilog -g2012 -DNO_ICE40_DEFAULT_ASSIGNMENTS -I $models -s matcher_tb -o gates \
                matcher_tb.v gates.v $models/cells_sim.v
            vvp -n gates"
        ));
        assert!(log.ok().contains("PASS"), "{target}");
    }
}

#[test]
fn synth_routes_and_tells_by_how_much_a_design_does_not_fit() {
    let folder = Folder::new();
    for target in ["ice40", "ecp5"] {
        let device = if target == "ecp5" { "25k" } else { "hx8k" };
        let found = folder
            .shell(&format!(
                "$REXGATE compile -e 'ab+c' --target {target} -o {target} >&2
                $REXGATE synth {target} --device {device} --json"
            ))
            .json();
        assert!(
            found["mhz"].as_f64() > Some(50.0)
                && found["gbps"].as_f64() > Some(0.4)
                && found["luts"].as_u64() > Some(50),
            "{found}"
        );
    }
    folder.shell("$REXGATE generate --count 60 | $REXGATE compile - --target ice40 -o big").ok();
    folder.rexgate("synth big --device hx1k").fails(&["does not fit", "ICESTORM_LC of 1280", "too many"]);
}

#[test]
fn the_live_bank_maps_to_block_ram() {
    let folder = Folder::new();
    let found = folder
        .shell(
            "$REXGATE compile -e a --live-states 256 --target xilinx -o out >&2; $REXGATE synth out --json",
        )
        .json();
    assert!(found["rams"].as_u64() >= Some(64) && found["luts"].as_u64() < Some(3000), "{found}");
}

#[test]
fn fusesoc_runs_the_testbench() {
    let folder = Folder::new();
    assert!(
        folder
            .shell(
                "$REXGATE compile -e 'ab+c' -o out
            fusesoc --cores-root out run --target sim rexgate:generated:matcher"
            )
            .ok()
            .contains("PASS")
    );
}

#[test]
fn an_outside_axi_client_agrees_on_the_ports() {
    let folder = Folder::new();
    let script =
        format!("python3 -B '{}' out sample.hex", root().join("sim/cocotb/test_matcher.py").display());
    folder
        .shell(&format!(
            "cp '{}'/sample.* .; $REXGATE compile sample.rules --frames payload --bytes-per-cycle 4 -o out",
            root().join("testdata").display()
        ))
        .ok();
    folder
        .shell(&format!("$REXGATE scan sample.rules --input sample.hex --json > reports; {script} reports"))
        .ok();
    assert_eq!(folder.shell(&format!("sed 1d reports > fewer; {script} fewer")).code, Some(1));
    for room in ["--live-states 64", "--live-rules 8"] {
        folder
            .shell(&format!(
                "$REXGATE compile -e USER {room} --force -o out; $REXGATE update out -e ^GET -e root -o patch
                $REXGATE scan out --input sample.hex --json > reports
                {script} reports patch"
            ))
            .ok();
    }
}

#[test]
fn the_report_searches_and_sorts_in_chromium() {
    let folder = design("$($REXGATE generate --count 15000 --states 3 > many; echo many)");
    let probe = r#"<script>{
        const seen = [], rows = () => [...document.querySelectorAll("tbody#body tr:not(.source)")];
        const search = text => {
            const box = document.getElementById("search");
            box.value = text;
            box.dispatchEvent(new Event("input"));
        };
        seen.push(document.title, rows().length);
        search("touch pwned");
        seen.push(rows().length, rows()[0].cells[7].textContent.includes("</" + "script>"));
        search("");
        const index = document.querySelector("tr#head button");
        index.click();
        index.click();
        seen.push(rows()[0].cells[0].textContent);
        document.body.textContent = seen.join("|");
    }</script>"#;
    folder.put("page.html", folder.get("my [$out]/report.html") + probe);
    let page = folder
        .shell(
            "chromium --headless --no-sandbox --disable-gpu --disable-background-networking \
            --user-data-dir=profile --dump-dom file://$PWD/page.html",
        )
        .ok();
    assert!(
        page.contains("matcher: rexgate report|100|1|true|15009"),
        "{}",
        &page[page.len().saturating_sub(300)..]
    );
}
