//! `--config`.

use crate::common::*;
use clap::Args;
use rexgate::{Config, Options};
use std::collections::BTreeSet;

const RULE: &str = "alert tcp $HOME_NET any -> any $PORTS (content:\"kiwi\"; sid:1;)\n";
const CONFIG: &str = r#"
sources = ["rules/a.rules"]
output = "out"
bytes-per-cycle = 4
target = "ecp5"
gate = true
minimize = false
clock-mhz = 156.25
no-pass = ["pin", "retime"]
vars = "site.conf"

[var]
PORTS = [80, 8080]
HOME_NET = "10.0.0.0/8"
"#;
const WORDS: &str = "site/rules/a.rules --bytes-per-cycle 4 --target ecp5 --gate --clock-mhz 156.25 --no-pass pin,retime \
    --vars site/site.conf --var HOME_NET=10.0.0.0/8 --var PORTS=[80,8080]";

fn site() -> Folder {
    let folder = Folder::new();
    folder
        .put("site/rules/a.rules", RULE)
        .put("site/site.conf", "portvar PORTS 9\n")
        .put("site/rexgate.toml", CONFIG);
    folder
}

#[test]
fn a_file_gives_what_its_options_do_from_any_folder_and_through_the_api() {
    let folder = site();
    folder.rexgate("compile --config site/rexgate.toml").ok();
    folder.rexgate(&format!("compile {WORDS} -o expected")).ok();
    let config = Config::read(folder.path("site/rexgate.toml")).unwrap();
    rexgate::compile(&config.sources, &config.options).unwrap().write(folder.path("api")).unwrap();
    assert!(folder.snapshot("site/out") == folder.snapshot("expected"));
    assert!(folder.snapshot("api") == folder.snapshot("expected"));
}

#[test]
fn the_command_line_goes_first() {
    let folder = site();
    folder.rexgate("compile --config site/rexgate.toml --bytes-per-cycle 2 --var PORTS=21 -o out").ok();
    let manifest = folder.manifest("out");
    assert_eq!(manifest["bytes_per_cycle"], 2);
    assert_eq!(manifest["target"], "ecp5");
    assert_eq!(manifest["variables"], serde_json::json!({"HOME_NET": "10.0.0.0/8", "PORTS": "21"}));
    let listing = folder.rexgate("check --config site/rexgate.toml -e plum --json").json();
    assert_eq!(listing["signatures"][0]["id"], "1");
}

#[test]
fn one_file_serves_every_command() {
    let folder = site();
    folder.put("data", "kiwi").put("site/rexgate.toml", format!("live-rules = 4\n{CONFIG}"));
    let run = |command: &str| folder.rexgate(&format!("{command} --config site/rexgate.toml")).ok();
    run("check");
    run("compile");
    assert_eq!(run("scan --input data"), "frame 0: 1:1\n");
    assert!(run("verify --simulator icarus --input data").contains("PASS"));
    folder.put("site/rules/a.rules", RULE.replace("kiwi", "plum"));
    assert!(run("update site/out -o patch --json").contains("\"generation\":1"));
}

#[test]
fn a_fault_is_told_with_its_line() {
    let folder = site();
    for (line, words) in [
        ("bytes_per_cycle = 4", &["`bytes-per-cycle`"][..]),
        ("bytes-per-cycle = 400", &["1 to 64"]),
        ("bytes-per-cycle = \"four\"", &["four"]),
        ("target = \"altera\"", &["intel"]),
        ("gate = \"yes\"", &["true or false"]),
        ("name = [\"a\", \"b\"]", &["one value"]),
        ("target = xilinx", &["not TOML"]),
    ] {
        folder.put("a.toml", format!("sources = \"site/rules\"\n{line}\n"));
        let told = folder.rexgate("compile --config a.toml -o out").fails(words);
        assert!(told.contains("a.toml:2"), "{told}");
    }
    folder.rexgate("check --config missing.toml").fails(&["missing.toml"]);
}

#[test]
fn each_option_has_one_name_everywhere() {
    let command = Options::augment_args(clap::Command::new(""));
    let names: BTreeSet<&str> = command.get_arguments().filter_map(clap::Arg::get_long).collect();
    let folder = site();
    folder.rexgate("compile --config site/rexgate.toml").ok();
    let manifest = folder.manifest("site/out");
    assert_eq!(names, manifest["options"].as_object().unwrap().keys().map(String::as_str).collect());
    let manual = std::fs::read_to_string(root().join("docs/reference.md")).unwrap();
    assert_eq!(names.iter().find(|name| !manual.contains(&format!("`--{name}"))), None);
}
