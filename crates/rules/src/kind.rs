//! What a source file is. Any text is a valid list of bare patterns, so a file is taken for one only if its name says so.

use crate::list::is_delimited_list;
use crate::statements::{has_rule, is_rule_file, starts_with_statement};
use crate::text::entries;
use crate::variables::{Language, language};
use rexgate_diag::Diagnostic;
use rexgate_files::TextFile;
use std::path::Path;

const PATTERN_EXTENSIONS: [&str; 4] = ["patterns", "pcre", "re", "regex"];
const BACKUPS: &str = "bak backup orig old new rej save swp tmp off disabled dist sample example dpkg-dist dpkg-new dpkg-old rpmnew rpmsave";
const DOCUMENTS: &str = "md markdown rst adoc html htm xml json tex log diff patch c cc cpp h hpp rs go java js ts py pl rb sh v sv";
const NOTICES: [&str; 7] = ["readme", "license", "licence", "copying", "changelog", "news", "contributing"];
/// A file is binary if so many of its first bytes hold more than so many control characters, or a third are such.
const BINARY_SAMPLE: usize = 4096;
const STRAY_CONTROLS: usize = 8;

/// How rexgate came to a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Named,
    /// It lies in a folder or an archive, so it may be a licence or the like.
    Stray,
    Included,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Rules,
    /// Lines of `/re/flags`.
    Delimited,
    /// Its name says that each line is a pattern, with delimiters or without.
    Patterns,
}

fn is_binary(text: &[u8]) -> bool {
    let controls = text.iter().take(BINARY_SAMPLE).filter(|&&byte| byte < b'\t').count();
    controls > STRAY_CONTROLS.min(text.len() / 3)
}

/// Why a file in a folder is no source whatever it holds, if its name tells.
fn stray_name(file: &TextFile) -> Option<&'static str> {
    let name = Path::new(&file.shown).file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    if file.is_named(BACKUPS.split(' ')) || name.ends_with(['~', '#']) || name.contains(".rules.") {
        return Some("is a spare copy");
    }
    let is_notice = NOTICES.iter().any(|notice| name.starts_with(notice));
    (is_notice || file.is_named(DOCUMENTS.split(' '))).then_some("is no rule file and no pattern list")
}

/// The kind of `file`. Else an error, or for a stray file a warning. `has_dialect` tells that the user expects rules.
pub(crate) fn of(file: &TextFile, origin: Origin, has_dialect: bool) -> Result<Kind, Diagnostic> {
    let refusal = |reason: &str, help: &str| match origin {
        Origin::Stray => Diagnostic::warning(
            format!("{} {reason}, and is skipped", file.shown),
            "to read it, give it the extension `.rules` or `.patterns`",
        ),
        _ => Diagnostic::error(format!("{} {reason}", file.shown), help),
    };
    // What is named or included as rules is read as rules even if all are broken.
    let is_meant = file.is_named(["rules"]) || origin == Origin::Included;
    if is_binary(&file.text) {
        let reason = "is binary, or UTF-16 without a byte-order mark";
        let help = "save a text file as UTF-8; a capture goes after --input";
        // To skip it would lose its signatures.
        let is_source = is_meant || file.is_named(PATTERN_EXTENSIONS);
        return Err(if is_source {
            Diagnostic::error(format!("{} {reason}", file.shown), help)
        } else {
            refusal(reason, help)
        });
    }
    if file.is_named(PATTERN_EXTENSIONS) {
        return Ok(if has_rule(&file.text) { Kind::Rules } else { Kind::Patterns });
    }
    let is_stray = origin == Origin::Stray && !is_meant;
    if let Some(reason) = stray_name(file).filter(|_| is_stray) {
        return Err(refusal(reason, ""));
    }
    let is_list = is_delimited_list(&file.text);
    if !is_meant && !is_list && matches!(language(file), Some(Language::Yaml | Language::Lua)) {
        return Err(refusal("is a configuration", "give it with --vars, and name the rule files as sources"));
    }
    // A note that only quotes a rule has other words before it.
    if is_rule_file(&file.text) && (!is_stray || starts_with_statement(&file.text)) {
        return Ok(Kind::Rules);
    }
    if is_list {
        return Ok(Kind::Delimited);
    }
    if is_meant || (!is_stray && (has_dialect || entries(&file.text).next().is_none())) {
        return Ok(Kind::Rules);
    }
    Err(refusal(
        "holds neither rules nor `/re/flags` patterns",
        "if each line is a bare pattern, give it the extension `.patterns`, or write each as `/re/`. Of a table, cut \
         out the column of patterns first. A map of messages or a list of settings is no source",
    ))
}
