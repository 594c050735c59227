//! What rules remember for each other: flowbits, xbits, counters, variables and datasets.

use crate::item::Item;
use crate::pcre::captures_start;
use crate::read::read_rules;
use crate::rule::Rule;
use crate::text::to_text;
use rexgate_files::short_hash;
use std::collections::{HashMap, HashSet};

/// Something that one rule writes and another reads: its kind, and its name in lower case.
type Cell = (&'static str, String);

/// What a rule has to do with others.
#[derive(Default)]
struct Ties {
    reads: Vec<Cell>,
    writes: Vec<Cell>,
    /// It is a `pass` rule, and so keeps the others from alerting.
    silences: bool,
}

fn ties(rule: &Rule) -> Ties {
    let mut ties = Ties { silences: rule.header.text.starts_with("pass "), ..Ties::default() };
    for option in &rule.options {
        let value = to_text(rule.value(option)).to_ascii_lowercase();
        let words: Vec<&str> =
            value.split([',', '|', '&', ' ', '"']).filter(|word| !word.is_empty()).collect();
        let is_test = |verb: &str| {
            matches!(verb, "isset" | "isnotset" | "notset" | "==" | "!=" | "<" | "<=" | ">" | ">=")
        };
        let (kind, names, is_read): (_, Vec<&str>, _) = match (option.name.as_str(), &words[..]) {
            // In Snort a group of bits can be tested or cleared as one, so its name counts like theirs.
            ("flowbits", [verb, names @ ..]) => ("flowbit", names.to_vec(), is_test(verb)),
            ("xbits" | "hostbits", [verb, name, ..]) => ("xbit", vec![name], is_test(verb)),
            ("dataset", [verb, name, ..]) => ("dataset", vec![name], is_test(verb)),
            ("flowint", [name, verb, ..]) => ("variable", vec![name], is_test(verb)),
            ("flowvar" | "pktvar", [name, ..]) => ("variable", vec![name], true),
            ("activates", [number]) => ("activation", vec![number], false),
            ("activated_by", [number]) => ("activation", vec![number], true),
            ("pcre", _) if captures_start(value.as_bytes()).is_some() => {
                ("variable", words.iter().filter_map(|word| word.rsplit(':').next()).collect(), false)
            }
            _ => continue,
        };
        let cells = names.into_iter().map(|name| (kind, name.to_string()));
        if is_read { &mut ties.reads } else { &mut ties.writes }.extend(cells);
    }
    ties
}

/// The flowbits that a rule may set, and lists of which it needs one bit each. A bit is the hash of its name.
pub(crate) fn flowbits(rule: &Rule) -> (Vec<u32>, Vec<Vec<u32>>) {
    let (mut sets, mut awaits) = (Vec::new(), Vec::new());
    let bits = |names: &str| -> Vec<u32> {
        names.split(['|', '&']).map(|name| short_hash(name.trim_matches([' ', '"']).as_bytes())).collect()
    };
    for option in rule.options.iter().filter(|option| option.name == "flowbits") {
        let value = to_text(rule.value(option)).to_ascii_lowercase();
        match value.trim_matches('"').split(',').map(str::trim).collect::<Vec<_>>()[..] {
            ["set" | "setx" | "toggle", names, ..] => sets.extend(bits(names)),
            // With a third word it tests a group of Snort's.
            ["isset", names] => awaits.push(bits(names)),
            _ => {}
        }
    }
    (sets, awaits)
}

/// The places in `texts` of all other rules that those at the places `wanted` depend on, directly or not, in order.
pub fn dependencies(texts: &[&str], wanted: &[usize]) -> Vec<usize> {
    if wanted.is_empty() {
        return Vec::new();
    }
    let of_text = |text: &&str| match &read_rules(text.as_bytes(), None)[..] {
        [Item::Rule(rule)] => ties(rule),
        _ => Ties::default(),
    };
    let all: Vec<Ties> = texts.iter().map(of_text).collect();
    let mut writers: HashMap<&Cell, Vec<usize>> = HashMap::new();
    for (place, ties) in all.iter().enumerate() {
        ties.writes.iter().for_each(|cell| writers.entry(cell).or_default().push(place));
    }
    let mut open = wanted.to_vec();
    open.extend((0..all.len()).filter(|&place| all[place].silences));
    let mut needed: HashSet<usize> = open.iter().copied().collect();
    while let Some(place) = open.pop() {
        let cells = all[place].reads.iter();
        let new = cells
            .flat_map(|cell| writers.remove(cell).unwrap_or_default())
            .filter(|&writer| needed.insert(writer));
        open.extend(new);
    }
    wanted.iter().for_each(|place| _ = needed.remove(place));
    (0..all.len()).filter(|place| needed.contains(place)).collect()
}
