//! Files that lie among rules, or are named by mistake, and are no source. Any text is a valid list of bare patterns, so
//! nothing else would tell.

use crate::list::is_delimited_list;
use crate::statements::{is_rule_file, starts_statement};
use crate::text::lines;
use crate::variables::files::{Language, language};
use rexgate_files::TextFile;
use std::path::Path;

pub(crate) const HOLDS_NEITHER: &str = "holds neither rules nor `/re/flags` patterns";
const SOURCES: [&str; 5] = ["rules", "pcre", "re", "regex", "patterns"];
const BACKUPS: &str = "bak backup orig old new rej save swp tmp off disabled dist sample example dpkg-dist dpkg-new dpkg-old rpmnew rpmsave";
const DOCUMENTS: &str = "md markdown rst adoc html htm xml json tex log diff patch c cc cpp h hpp rs go java js ts py pl rb sh v sv";
const NOTICES: [&str; 7] = ["readme", "license", "licence", "copying", "changelog", "news", "contributing"];

fn entries(file: &TextFile) -> impl Iterator<Item = &[u8]> {
    lines(&file.text).map(|line| line.1).filter(|line| !line.is_empty() && line[0] != b'#')
}

/// A line of column names, and below it lines with at least as many columns.
fn is_table(file: &TextFile) -> bool {
    let has_columns = |separator: u8| {
        let is_name =
            |cell: &[u8]| cell.iter().all(|byte| byte.is_ascii_alphanumeric() || b"\"_ -".contains(byte));
        let (mut rows, count) =
            (entries(file), |line: &[u8]| line.iter().filter(|&&byte| byte == separator).count());
        let names = rows
            .next()
            .filter(|names| count(names) > 0 && names.split(|&byte| byte == separator).all(is_name));
        names
            .is_some_and(|names| entries(file).nth(1).is_some() && rows.all(|row| count(row) >= count(names)))
    };
    file.is_named(["csv", "tsv"]) || b",;\t".iter().copied().any(has_columns)
}

/// What a file is that is neither rules nor patterns, and what to do about it.
pub(crate) fn mistaken(file: &TextFile) -> Option<(&'static str, &'static str)> {
    const VARS: &str = "give it with --vars, and name the rule files as sources";
    const RULES: &str = "name the rule files instead";
    let all = |holds: fn(&[u8]) -> bool| entries(file).next().is_some() && entries(file).all(holds);
    let is_map = |line: &[u8]| line[0].is_ascii_digit() && line.windows(4).any(|word| word == b" || ");
    let is_setting = |line: &[u8]| {
        ["config ", "suppress ", "threshold ", "event_filter "]
            .iter()
            .any(|word| line.starts_with(word.as_bytes()))
    };
    let starts = |openers: &[&str]| {
        entries(file)
            .next()
            .is_some_and(|line| openers.iter().any(|opener| line.starts_with(opener.as_bytes())))
    };
    match language(file) {
        _ if file.is_named(SOURCES) || is_delimited_list(&file.text) => None,
        Some(Language::Yaml) => Some(("a configuration in YAML", VARS)),
        Some(Language::Lua) => Some(("a configuration in Lua", VARS)),
        _ if is_table(file) => {
            Some(("a table", "cut out the column of patterns, and write each as `ID:/re/flags`"))
        }
        _ if is_rule_file(&file.text) => None,
        _ if all(is_map) => Some(("a map of messages", RULES)),
        _ if all(is_setting) => Some(("a list of settings", RULES)),
        _ if file.is_named(DOCUMENTS.split(' ')) || starts(&["<?xml", "<!DOCTYPE", "{\"", "[{\""]) => {
            Some(("a document or a program", "if it is a list of bare patterns, name it `.patterns`"))
        }
        _ => None,
    }
}

/// Why a file in a folder or an archive is not read, if it is not. `is_mistaken` is what [`mistaken`] says of it.
pub(crate) fn reason_to_skip(file: &TextFile, is_mistaken: bool) -> Option<&'static str> {
    let name = Path::new(&file.shown).file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_copy = file.is_named(BACKUPS.split(' ')) || name.ends_with(['~', '#']) || name.contains(".rules.");
    // A text that only quotes a rule has other words before it.
    let starts_as_rules = || {
        let first = lines(&file.text).find(|line| !line.1.is_empty() && !line.1.starts_with(b"#"));
        let is_statement = |line: &[u8]| {
            [&b"/*"[..], b"config ", b";", b"preprocessor "].iter().any(|start| line.starts_with(start))
        };
        first.is_some_and(|(offset, line)| is_statement(line) || starts_statement(&file.text[offset..], line))
    };
    match () {
        () if file.is_named(SOURCES) => None,
        () if is_copy => Some("is a spare copy"),
        () if file.is_named(DOCUMENTS.split(' '))
            || NOTICES.iter().any(|notice| name.starts_with(notice))
            || is_mistaken =>
        {
            Some("is no rule file and no pattern list")
        }
        () if is_delimited_list(&file.text) || (is_rule_file(&file.text) && starts_as_rules()) => None,
        () => Some(HOLDS_NEITHER),
    }
}
