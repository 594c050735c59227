//! What makes the source and the generated Verilog easy to read.

use crate::common::*;
use petgraph::graphmap::DiGraphMap;
use rexgate::{Escape, Obstacle, Pass, Report, Source};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')
        .filter(|word| !word.is_empty())
}

fn without_comments(text: &str) -> String {
    text.lines().map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n")
}

/// Each file of a crate, by its module path.
fn modules(folder: &Path, path: &[String], found: &mut BTreeMap<Vec<String>, PathBuf>) {
    for file in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = file.file_stem().unwrap().to_str().unwrap().to_string();
        let inner = [path, std::slice::from_ref(&name)].concat();
        if file.is_dir() {
            modules(&file, &inner, found);
        } else if file.extension().is_some_and(|extension| extension == "rs") {
            found.insert(if ["lib", "main", "mod"].contains(&&*name) { path.to_vec() } else { inner }, file);
        }
    }
}

/// The paths that a use tree such as `a::{b, c::D}` names, up to its end.
fn paths(tree: &str, start: Vec<String>) -> Vec<Vec<String>> {
    let mut found = Vec::new();
    let mut open = Vec::new();
    let mut path = start;
    for piece in tree.split_inclusive(|letter: char| !letter.is_alphanumeric() && letter != '_') {
        path.extend(words(piece).map(String::from));
        match piece.chars().last().unwrap() {
            ':' => {}
            '{' => open.push(path.clone()),
            _ if open.is_empty() => break,
            ',' => found.push(std::mem::replace(&mut path, open.last().unwrap().clone())),
            '}' => {
                found.push(path.clone());
                open.pop();
                if open.is_empty() {
                    return found;
                }
            }
            _ => {}
        }
    }
    vec![path]
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let crates = std::fs::read_dir(root().join("crates")).unwrap().map(|entry| entry.unwrap().path());
    let (mut imports, mut circles) = (0, Vec::new());
    for folder in
        crates.map(|folder| folder.join("src")).chain([root().join("crates/rexgate/src/bin/rexgate")])
    {
        let mut files = BTreeMap::new();
        modules(&folder, &[], &mut files);
        // In the binary, `crate` is another root.
        files.retain(|module, _| module.first().is_none_or(|first| first != "bin"));
        let mut graph = DiGraphMap::<&Path, ()>::new();
        for (module, file) in &files {
            // A visibility is no import.
            let text =
                without_comments(&std::fs::read_to_string(file).unwrap()).replace("pub(in crate::", "pub(");
            let text = text.split("#[cfg(test)]").next().unwrap();
            let parent = &module[..module.len().saturating_sub(1)];
            let children =
                files.keys().filter(|other| other.len() == module.len() + 1 && other.starts_with(module));
            let mut starts = vec![("crate::".to_string(), Vec::new()), ("super::".into(), parent.to_vec())];
            starts.extend(children.map(|child| (format!("use {}::", child[module.len()]), child.clone())));
            for (prefix, start) in starts {
                for mut path in text.split(&prefix).skip(1).flat_map(|tree| paths(tree, start.clone())) {
                    while !files.contains_key(&path) {
                        path.pop();
                    }
                    if path != *module {
                        graph.add_edge(file, &files[&path], ());
                    }
                }
            }
        }
        imports += graph.edge_count();
        let groups = petgraph::algo::tarjan_scc(&graph).into_iter().filter(|files| files.len() > 1);
        circles.extend(groups.map(|files| format!("{files:#?}")));
    }
    assert!(circles.is_empty(), "{}", circles.join("\n"));
    assert!(imports > 200, "only {imports} imports were found");
}

#[test]
fn each_pass_has_a_description_and_a_dump_of_its_own() {
    let folder = Folder::new();
    folder.put("list", "/a[^b]{40}c.*d/\n/x[^b]{90}(?:ab|cd)+e/\n");
    let dump = |pass: Pass| {
        folder.rexgate(&format!("compile list --bytes-per-cycle 2 -o out --dump {}", pass.name())).ok()
    };
    let late =
        [Pass::Stacking, Pass::Retime, Pass::Relax, Pass::Counters, Pass::Pin, Pass::Stages, Pass::Bram];
    let bodies: BTreeSet<String> = late.map(dump).into();
    assert_eq!(bodies.len(), late.len());
    let manual = std::fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    for pass in Pass::ALL {
        assert!(!dump(*pass).is_empty(), "{pass:?}");
        assert!(manual.contains(&format!("| `{}` | {} |", pass.name(), pass.description())), "{pass:?}");
    }
}

#[test]
fn the_manual_has_each_register_and_each_cause() {
    use rexgate_hardware::layers::{bank, filter, literals};
    let page = |name: &str| std::fs::read_to_string(root().join("docs").join(name)).unwrap();
    let lists = [
        rexgate_hardware::patches::map::OF_SLAVE,
        literals::map::OF_TABLES,
        bank::map::OF_BANK,
        bank::map::OF_TAP,
    ];
    let mut registers = lists.concat();
    registers.sort_by_key(|register| register.address);
    let table: String = registers.iter().map(|register| register.row() + "\n").collect();
    assert!(page("live-bank.md").contains(&table), "the register map must be:\n{table}");

    let is_free = |address| registers.iter().all(|register| register.address != address);
    assert!(filter::map::OF_FILTER.iter().all(|register| is_free(register.address)));
    let table: String = filter::map::OF_FILTER.iter().map(|register| register.row() + "\n").collect();
    assert!(page("nic.md").contains(&table), "the filter's registers must be:\n{table}");

    let row = |code: u32, name: &str, text: &str| format!("| {code} | `{name}` | {text} |\n");
    let counters = filter::map::counters().into_iter().filter(|counter| !counter.text.is_empty());
    let table: String = counters.map(|counter| row(counter.number, counter.name, counter.text)).collect();
    assert!(page("nic.md").contains(&table), "the table of counters must be:\n{table}");
    let table: String = Escape::ALL.iter().map(|one| row(one.code(), one.name(), one.text())).collect();
    assert!(page("rules.md").contains(&table), "the table of escapes must be:\n{table}");
    let table: String = Obstacle::ALL.iter().map(|one| row(one.code(), one.name(), one.text())).collect();
    assert!(page("packets.md").contains(&table), "the table of obstacles must be:\n{table}");
}

#[test]
fn nets_are_named_after_signatures_and_classes() {
    let rules = "alert tcp any any -> any any (content:\"ab\"; pcre:\"/\\d{50}x/\"; sid:2417;)\n\
        alert tcp any any -> any any (content:\"ab\"; gid:3; sid:2417;)\n";
    let sources = [Source::text("a.rules", rules), Source::pattern("admin-1:/ab[^c]{900}d/")];
    for width in [1, 4] {
        let files = rexgate::compile(&sources, &options(width, Report::Frame)).unwrap().files();
        let verilog = files.iter().filter(|file| file.0.ends_with(".v"));
        let text: String = verilog.map(|file| without_comments(&file.1)).collect();
        // What follows a quote is a number, such as `1'b0`.
        let names: BTreeSet<&str> = text.split('\'').flat_map(|piece| words(piece).skip(1)).collect();
        for name in ["sid_2417_match", "gid_3_sid_2417_match", "pattern_admin_1_match", "sid_2417_s0"] {
            assert!(names.contains(name), "no {name}");
        }
        assert!(names.iter().any(|name| name.starts_with("is_digit")));
        let is_bare = |name: &&&str| {
            name.len() > 1 && name.as_bytes()[0].is_ascii_alphabetic() && name[1..].parse::<u32>().is_ok()
        };
        assert_eq!(names.iter().find(is_bare), None);
        assert!(!text.contains("ifdef VERILATOR"), "all tools must read the same logic");
    }
}

#[test]
fn help_groups_the_options_and_the_report_explains_itself() {
    let folder = Folder::new();
    let help = folder.rexgate("compile --help").ok();
    assert!(help.lines().filter(|line| line.ends_with(':') && !line.starts_with(' ')).count() >= 5, "{help}");
    folder
        .put("a.rules", "alert tcp any any -> any any (content:\"<b>\"; sid:1;)\n")
        .rexgate("compile a.rules -o out")
        .ok();
    let report = folder.get("out/report.html");
    assert!(["Legend", "RAM", "alert tcp any any"].iter().all(|word| report.contains(word)), "{report}");
    assert!(!report.contains("<b>"));
}
