//! HTTP that is not in its strict form. In that form the engines' buffers hold the bytes of the wire, as `plan::wire`
//! spells them:
//!
//! ```text
//! request line   METHOD SP target SP HTTP/1.d CR LF
//! status line    HTTP/1.d SP ddd [SP text] CR LF
//! header line    token ": " value CR LF          no control byte in the value, and no blank at its ends
//! target         [scheme://host] path [?query]   visible ASCII but for \ and #, and %HH for what is no letter or digit
//! path           no empty segment, no dot segment, and no encoded backslash or high byte
//! ```
//!
//! The engines take far more, Suricata nearly any line. A detector has no state of the connection, so it takes for a start
//! line whatever has one sign of it: a version, a known method, or a first word before a path or a header line.

use super::forms::{BLANK, Watch, any_of, regex, unless};
use crate::dialect::Dialect;
use rexgate_nfa::Expr;

/// Those by which Suricata detects HTTP. After them it also starts a request in the middle of its data, and there their last
/// three letters stand for them.
pub const METHODS: &str = "GET|PUT|POST|HEAD|TRACE|OPTIONS|CONNECT|DELETE|PATCH|PROPFIND|MKCOL|COPY|MOVE|LOCK|CHECKOUT|\
    CHECKIN|UPDATE|LABEL|REPORT|MKWORKSPACE|MKACTIVITY|MERGE|INVALID|-CONTROL";
const COMMON_METHOD: &str = "(?:GET|POST|HEAD|PUT|DELETE|OPTIONS|TRACE|CONNECT|PATCH|PROPFIND|SEARCH)";
const METHOD_END: &str = "[A-Z]{3}";
/// A line that starts with one of these is a request, whatever follows.
const MAIN_METHOD: &str = "(?:GET|POST|HEAD|PUT)";
const VERSION: &str = "(?i:HTTP)/";
const STRICT_METHOD: &str = "[A-Z][-A-Z_]*";
const STRICT_STATUS: &str = r"HTTP/1\.[01] \d\d\d(?: [ -~\x80-\xff]*)?\r\n";
const STRICT_HEADER: &str =
    r"\n[-\w!#$%&'*+.^`|~]+: (?:[!-~\x80-\xff](?:[ -~\x80-\xff]*[!-~\x80-\xff])?)?\r\n";
/// What a target starts with, for all that a server would answer.
const TARGET_START: &str = r"(?=[/\\%.])";
/// After a `%`: the code of a letter or a digit, `%u`, and UTF-8 that is longer than it need be.
const LETTER_CODE: &str = r"(?i:3\d|[46][1-9a-f]|[57][0-9a]|u[0-9a-f]{4}|c[01]%|e0%8)";
const HEX: &str = "[0-9A-Fa-f]";

/// In every connection that Suricata takes for HTTP.
pub(crate) fn any_message() -> Expr {
    regex(&format!(r"(?i){VERSION}|(?:{METHODS})[ \t]"))
}

/// Finds a frame that may hold only some lines of an ordinary head: it goes on in the next frame or in a trailer, or it
/// began in the frame before.
pub fn split_head() -> Expr {
    let method = format!(r"{COMMON_METHOD}[ \t]");
    let version = format!(r"{VERSION}\d\.\d");
    let start_line = format!(r"(?:[ \t]{version}[ \t]*\r?|{version}[ \t]+\d\d\d[^\n]*|^{method}[^\n]*)\n");
    let unfinished = format!(
        r"(?:{start_line}(?:[^\r\n][^\n]*\n)*(?:[^\r\n][^\n]*|\r)?|(?:^|\n){method}[^\n]*|^{version}[^\n]*)\z"
    );
    let later_lines = format!(
        r"^(?![A-Z-]+ [^\n]* {version}\r?\n|{version} \d\d\d|\s*{method})(?:[\w-]+:[^\n]*\n|[^\n]*\r\n(?:[\w-]+:|\r\n|\z))"
    );
    any_of(&[&unfinished, &later_lines, r"(?i)\nTransfer-Encoding[ \t]*:[^\n]*(?:chunked|\n[ \t])"])
}

fn strict_request(watch: Watch) -> Expr {
    regex(&format!(r"{}{STRICT_METHOD} [^\s]+ HTTP/1\.[01]\r\n", watch.line()))
}

fn strict_start_line(watch: Watch) -> Expr {
    Expr::alt([strict_request(watch), regex(STRICT_STATUS)])
}

/// From a strict start line to any place before the end of its head.
fn in_head(watch: Watch) -> Expr {
    Expr::concat([strict_start_line(watch), regex(r"(?:.(?<!\n\r\n))*")])
}

/// Up to the end of a line in a strict head. `Via: HTTP/1.1` is no start line there.
fn header_line(watch: Watch) -> Expr {
    Expr::concat([in_head(watch), regex(r"\n")])
}

/// Up to the first word of a message, where Suricata takes any for a method.
fn before_message(watch: Watch) -> String {
    format!(r"(?:{}|\r\n\r\n)\s*", watch.message())
}

/// Up to the target of a request line that has no other sign than its first two words.
fn before_bare_target(watch: Watch) -> String {
    // Encrypted data has blanks too, so all but one byte of a method must be text.
    let any_method = format!(r"{}(?:[!-~]*(?:\S[!-~])?[!-~]+|[!-~]{{2,}}\S[!-~]?)", before_message(watch));
    format!(r"(?:(?:{any_method}|{METHOD_END}){BLANK}+{TARGET_START}|{}{MAIN_METHOD}{BLANK}+)", watch.line())
}

/// Two percent signs become one, which Snort 3 then decodes with what follows it.
fn doubled_percent() -> String {
    format!(r"%%(?:{HEX}{HEX}|[uU]{HEX}|%)|%25%(?:%|25)")
}

/// From the `start` of a target to where it leaves the strict form. It has none of the bytes `stops`, and a last dot segment
/// counts if it stands before `end`.
fn odd_target(watch: Watch, start: &str, stops: &str, end: &str) -> Expr {
    let rest = format!("[^{stops}]");
    let (dot, slash) = (r"(?:\.|%2[eE])", r"(?:/|%2[fF])");
    let twice = if watch.may_be_snort() { "(?:25)?" } else { "" };
    let anywhere = format!(r"[^\s!-~]|[\\#]|%{twice}{LETTER_CODE}|%{HEX}?[^0-9A-Fa-f]|{}", doubled_percent());
    let in_path = format!(r"{slash}{dot}{{1,2}}(?:{slash}|{end})|%5[cC]|%25[25][cefCEF]|%[c-fC-F]|%00");
    // Snort 2 rewrites the query as it does the path.
    let path = if watch.may_be(Dialect::Snort2) { format!("{rest}*") } else { format!("[^?{stops}]*") };
    let empty_segment = regex(&format!("{start}{path}{slash}{slash}"));
    Expr::alt([
        regex(&format!(r"{start}(?:{rest}*(?:{anywhere})|{path}(?:{in_path})|[a-z]+://[^/\s]*[%@])")),
        unless(empty_segment, regex(&format!("{start}[a-z]+://"))),
    ])
}

pub(crate) fn uri(watch: Watch) -> Expr {
    let with_version = regex(&format!(r"\S{BLANK}+{VERSION}[^\n]*\n"));
    // Whether the line has a version is known only at its end.
    let in_strict_line = odd_target(watch, &format!("{}{STRICT_METHOD} ", watch.line()), r"\s", "[ ?]");
    Expr::alt([
        unless(with_version, Expr::alt([strict_request(watch), header_line(watch)])),
        Expr::concat([in_strict_line, regex(r"\S* ?HTTP/1")]),
        // Suricata lets a target go on after a blank. A dot segment at its very end, as in FTP's `CWD /..`, hides nothing.
        odd_target(watch, &before_bare_target(watch), r"\n", r"\?"),
    ])
}

/// What Snort 3 decodes in headers, cookies and bodies, and no spelling stands for.
pub(crate) fn percent() -> Expr {
    regex(&format!("%(?:25)?{LETTER_CODE}|{}", doubled_percent()))
}

/// A line that an engine may start a head with, and that has no version to tell: one with a known method, one that starts
/// like a response, or any that a header line follows but for those `in_head`.
fn bare_start_line(watch: Watch, in_head: Expr) -> Expr {
    let (line, start) = (watch.line(), before_message(watch));
    let known = regex(&format!(
        r"(?:{line}{MAIN_METHOD}{BLANK}+\S|{start}(?:{MAIN_METHOD}|(?i:HTTP)(?!s?://)))[^\n]*\n"
    ));
    // Mail and the parts of an upload have header lines too.
    let before_other_headers = regex(&format!(r"{line}(?: ?[\w-]+:|--|DATA\r)[^\n]*\n"));
    let first_lines = regex(&format!(r"{start}\S[^\n]*\n(?:[^\n]*\n)?"));
    let in_no_head = unless(first_lines, Expr::alt([in_head, before_other_headers]));
    Expr::alt([
        unless(known, strict_start_line(watch)),
        Expr::concat([in_no_head, regex(&format!(r"{BLANK}?[A-Za-z][\w-]*(?:[^\w\s][\w-]*)?{BLANK}*:[^/]"))]),
    ])
}

pub(crate) fn header_form(watch: Watch) -> Expr {
    let with_version = regex(&format!(r"(?:{BLANK}{VERSION}|{VERSION}\d\S*\s+\d\d\d|\n{VERSION})[^\n]*\n"));
    let strict_line = Expr::alt([regex(STRICT_HEADER), regex(r"\n\r\n")]);
    let mut forms = vec![
        unless(with_version, Expr::alt([strict_start_line(watch), header_line(watch)])),
        unless(header_line(watch), strict_line),
        bare_start_line(watch, in_head(watch)),
    ];
    // Snort 3 folds the blanks of a cookie.
    forms.extend(watch.may_be(Dialect::Snort3).then(|| regex(r"(?i)\n(?:Set-)?Cookie:[^\n]*  ")));
    Expr::alt(forms)
}

pub(crate) fn unfinished_head(watch: Watch) -> Expr {
    Expr::alt([
        Expr::concat([in_head(watch), Expr::frame_end()]),
        regex(&format!(r"(?:(?:{}|{BLANK}){VERSION}|{VERSION}\d\.\d \d\d\d)[^\n]*\z", watch.line())),
        regex(&format!(r"{}[^\n]*\z", before_bare_target(watch))),
    ])
}

/// Something without a long loop that is in every frame which the detectors of a head find.
pub(crate) fn sign_of_head(watch: Watch) -> Expr {
    Expr::alt([
        regex(&format!(r"{VERSION}|(?i:Cookie):")),
        bare_start_line(watch, Expr::fail()),
        regex(&before_bare_target(watch)),
    ])
}

// An odd spelling of the names below is `header-form`, which every rule on a body has too.

pub(crate) fn compressed() -> Expr {
    unless(regex(r"(?i)[\r\n]Content-Encoding:[^\n]*\n"), regex(r"(?i)\nContent-Encoding: identity\r\n"))
}

pub(crate) fn chunked() -> Expr {
    regex(r"(?i)[\r\n]Transfer-Encoding:")
}

pub(crate) fn range() -> Expr {
    regex(r"(?i)\nContent-Range:|multipart/byteranges")
}

pub(crate) fn http2() -> Expr {
    regex(r"PRI \* HTTP/2\.0|(?i:\nUpgrade:[^\n]*h2c)")
}

/// Up to the first byte of a body.
fn body(watch: Watch) -> &'static str {
    // Without a history, the head may have ended with the frame before.
    if watch.has_history { r"\r\n\r\n" } else { r"(?:^|\r\n\r\n)" }
}

pub(crate) fn charset(watch: Watch) -> Expr {
    // Snort 3 takes blanks and quotes out of the header.
    let named = r#"(?i)\nContent-Type:[^\n]*(?:u[ "']*t[ "']*f[- "']*[137]|unicode)"#;
    let marked = format!(r"{}(?:\xff\xfe.\x00|\xfe\xff\x00|\x00\x00\xfe\xff)", body(watch));
    // Snort guesses from the first four bytes. At a frame's start, binary protocols have those too, so more is asked.
    let guessed = r"\r\n\r\n(?:\xff\xfe|\xfe\xff|\x00.\x00[^\x00]|[^\x00]\x00.\x00)";
    let wide_text = format!(
        r"{}(?:\x00?(?:[\t-~]\x00){{2}}[\t-~]|(?:\x00{{3}})?[\t-~]\x00{{3}}[\t-~]\x00{{3}}[\t-~])",
        body(watch)
    );
    any_of(&[named, &marked, guessed, &wide_text])
}

/// Snort 2 unpacks SWF and PDF, and replaces these calls in a script by their results.
pub(crate) fn packed_file(watch: Watch) -> Expr {
    let packed = format!(r"{}(?:[CZ]WS[\x01-\x40]|%PDF-)|/FlateDecode", body(watch));
    any_of(&[&packed, r"(?i)(?:unescape|decodeURI(?:Component)?|fromCharCode)[\s(]"])
}
