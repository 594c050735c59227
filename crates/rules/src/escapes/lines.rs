//! Mail, FTP and telnet that are not in their strict forms.

use super::forms::{BLANK, Watch, any_of, regex, unless};
use rexgate_nfa::Expr;

const TEXT: &str = r"[\t\r\n -~]";
/// The commands that Snort's stock configurations normalize.
const SMTP_COMMAND: &str = "(?i:ATRN|AUTH|BDAT|CHUNKING|DATA|DEBUG|EHLO|EMAL|ESAM|ESND|ESOM|ETRN|EVFY|EXPN|HELO|HELP|IDENT|\
    MAIL|NOOP|ONEX|QUEU|QUIT|RCPT|RSET|SAML|SEND|SIZE|SOML|STARTTLS|TICK|TIME|TURN|TURNME|VERB|VRFY|\
    X(?:-ADAT|-DRCP|-ERCP|-?EXCH50|-EXPS|-LINK2STATE|ADR|AUTH|CIR|GEN|LICENSE|QUE|STA|TRN|USR))";

/// A part is strict if it names no encoding or a plain one, and has its file's name in one piece.
pub(crate) fn mime() -> Expr {
    any_of(&[
        r"(?i)t-Transfer-Encoding(?!: (?:[78]bit|binary)\r\n[^ \t])",
        // In numbered pieces, folded, or with a quoted character.
        r#"(?i)filename(?:\*|[^"\n]*(?:"[^"\n]*(?:[\\\n]|\z)|\n[ \t]))"#,
        // A line that starts with a dot has one more on the wire.
        &format!(r"{TEXT}\r\n\.\.{TEXT}"),
    ])
}

/// A strict command has one blank before its arguments, and none around it.
pub(crate) fn smtp_spacing(watch: Watch) -> Expr {
    let command =
        format!(r"(?:{}|\n){BLANK}*{SMTP_COMMAND}(?! =)(?:{BLANK}[^\n]*)?(?:\n|\z)", watch.message());
    // Scripts have many lines that start with such a word. So the line must be no assignment, and have a CR at one of its
    // ends, or come at the start of a segment or after a first line like a command.
    let is_likely =
        format!(r"(?:{}\s*(?:[A-Za-z]{{4}}(?:[ \r][^\n]*)?\n\s*)?|\r\n)[^\n]*\n?|\r\n", watch.message());
    let parsed = Expr::concat([regex(&command), regex(&is_likely).behind()]);
    let strict = regex(&format!(r"(?:{}|\n)[-\w]+(?: \S(?:[^\n]*\S)?)?\r?\n", watch.stream()));
    unless(parsed, strict)
}

/// Snort takes IAC out of FTP and telnet with the byte after it, whatever that is. Encrypted data has that byte too, so
/// this asks for text around it.
pub(crate) fn telnet(watch: Watch) -> Expr {
    let known_code = r"(?:\xff[\xf0-\xf9]|\xff[\xfb-\xfe].)";
    // Backspace and delete are what a user types.
    let in_line = r".{0,2}[\x08\t\r -\x7f\xf0-\xff]*";
    let line = format!("(?:^|{})", watch.line());
    any_of(&[
        &format!(r"{line}[\x08\t\r -\x7f]*\xff{in_line}(?:\n|(?<=[ -~]{{2}})\z)"),
        &format!(r"{line}(?:[A-Za-z]{{3,4}} [^\n]*\xff|\xff.{{1,8}}{TEXT}{{7}})"),
        &format!(r"{}{TEXT}*\xff[\xf0-\xfe]", watch.message()),
        &format!(
            r"{TEXT}{{3}}(?:{known_code}|\xff\xff){TEXT}{{3}}|{known_code}{TEXT}{{0,3}}{known_code}{TEXT}"
        ),
        &format!(r"{TEXT}\xff\xfa.{{1,64}}\xff\xf0|{TEXT}{{3}}\xff\xfa[\x00-\x31].{{0,63}}\z"),
    ])
}
