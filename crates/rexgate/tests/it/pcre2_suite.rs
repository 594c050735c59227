//! PCRE2's own Perl-compatible tests, and PCRE2's verdict on what is a pattern.

use crate::common::*;
use crate::random::pick;
use rexgate::{Report, RuleSet, Source, Status};
use rexgate_syntax::{Flags, Group, Kind, Verb};
use std::collections::BTreeMap;

/// A subject line of `pcre2test`. `None` if it carries modifiers.
fn subject(line: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut rest = line.trim_ascii();
    let digits = |rest: &mut &[u8], radix: u32, most: usize| {
        let count = rest.iter().take(most).take_while(|&&byte| char::from(byte).is_digit(radix)).count();
        u32::from_str_radix(std::str::from_utf8(rest.split_off(..count).unwrap()).unwrap(), radix)
            .unwrap_or(0) as u8
    };
    while let Some(&byte) = rest.split_off_first() {
        if byte != b'\\' {
            bytes.push(byte);
        } else if rest.first().is_some_and(u8::is_ascii_digit) {
            bytes.push(digits(&mut rest, 8, 3));
        } else if let Some(&letter) = rest.split_off_first() {
            bytes.push(match letter {
                b'=' | b'[' if letter == b'=' || rest.windows(2).any(|pair| pair == b"]{") => return None,
                b'x' | b'o' if rest.starts_with(b"{") => {
                    rest = &rest[1..];
                    let value = digits(&mut rest, if letter == b'x' { 16 } else { 8 }, 8);
                    rest = &rest[1..];
                    value
                }
                b'x' => digits(&mut rest, 16, 2),
                b'e' => 27,
                _ => b"abtnvfr".iter().position(|&known| known == letter).map_or(letter, |at| 7 + at as u8),
            });
        }
    }
    Some(bytes)
}

struct Case {
    pattern: Vec<u8>,
    modifiers: String,
    subjects: Vec<(Vec<u8>, bool)>,
}

/// The output repeats each line of the input, and the results stand between those.
fn read_suite() -> Vec<Case> {
    let [input, output] =
        ["testinput1", "testoutput1"].map(|name| std::fs::read(corpus("pcre2").join(name)).unwrap());
    let mut lines = input.split(|&byte| byte == b'\n');
    let mut echoed = output.split(|&byte| byte == b'\n').peekable();
    let mut next = || {
        let line = lines.next()?;
        echoed.find(|echo| *echo == line)?;
        Some((
            line,
            echoed.peek().is_some_and(|result| result.starts_with(b" 0:") || result.starts_with(b"Matched")),
        ))
    };
    let mut suite = Vec::new();
    while let Some((line, _)) = next() {
        if line.trim_ascii().is_empty() || line[0] == b'#' {
            continue;
        }
        let (mut text, mut at) = (line.to_vec(), 1);
        while text.get(at) != Some(&text[0]) {
            if at >= text.len() {
                text.extend([b"\n", next().unwrap().0].concat());
                continue;
            }
            at += 1 + usize::from(text[at] == b'\\');
        }
        let mut case = Case {
            pattern: text[1..at].to_vec(),
            modifiers: String::from_utf8_lossy(&text[at + 1..]).trim().into(),
            subjects: Vec::new(),
        };
        while let Some((line, matched)) = next().filter(|(line, _)| !line.trim_ascii().is_empty()) {
            case.subjects.extend((!line.trim_ascii().starts_with(b"\\= ")).then(|| (line.to_vec(), matched)));
        }
        suite.push(case);
    }
    suite
}

fn is_plain(pattern: &[u8], flags: Flags) -> bool {
    let mut plain = true;
    rexgate_syntax::parse(pattern, flags).unwrap().root.walk(&mut |node| {
        plain &= !matches!(
            node.kind,
            Kind::Backreference { .. }
                | Kind::Call(_)
                | Kind::Conditional { .. }
                | Kind::Verb(Verb::Accept | Verb::Cut)
                | Kind::Group(Group::Atomic, _)
                | Kind::Repeat { possessive: true, .. }
        );
    });
    plain
}

#[test]
#[ignore = "needs the corpora"]
fn the_suite_has_no_missed_match_and_no_false_exact_one() {
    let mut statuses = BTreeMap::new();
    let mut left_out = BTreeMap::new();
    let mut ran = 0;
    let mut plain = 0;
    let mut plain_exact = 0;
    for (number, case) in read_suite().into_iter().enumerate() {
        let words: Vec<&str> = case.modifiers.split(',').map(str::trim).collect();
        let letters: String = words
            .iter()
            .copied()
            .filter(|word| word.chars().all(|letter| "imsxgBI".contains(letter)))
            .collect();
        let mut flags = Flags { duplicate_names: words.contains(&"dupnames"), ..Flags::default() };
        letters.bytes().for_each(|letter| _ = flags.set(letter));
        // These two have no letter after a delimiter, and must follow any `(*LIMIT...)` or the like.
        let inline = format!(
            "{}{}",
            if flags.duplicate_names { "(?J)" } else { "" },
            if letters.contains("xx") { "(?xx)" } else { "" }
        );
        let source =
            [b"/", inline.as_bytes(), &case.pattern, b"/", letters.replace(['g', 'B', 'I'], "").as_bytes()]
                .concat();
        let name = format!("/{}/{}", case.pattern.escape_ascii(), case.modifiers);
        let set =
            RuleSet::load(&[Source::pattern(source)], &options([1, 2, 3, 8][number % 4], Report::Frame))
                .unwrap();
        let status = set.signatures()[0].status;
        assert_ne!(status, Status::Rejected, "{name}: {:?}", set.diagnostics());
        *statuses.entry(status).or_insert(0) += 1;
        if is_plain(&case.pattern, flags) {
            plain += 1;
            plain_exact += usize::from(status == Status::Exact);
        }
        let decode = |line: &[u8]| {
            if words.contains(&"subject_literal") { Some(line.trim_ascii().to_vec()) } else { subject(line) }
        };
        let (frames, matched): (Vec<Vec<u8>>, Vec<bool>) =
            case.subjects.iter().filter_map(|(line, matched)| Some((decode(line)?, *matched))).unzip();
        *left_out.entry("subjects with modifiers, which change how PCRE2 is called").or_insert(0) +=
            case.subjects.len() - frames.len();
        let expected = (0..).zip(matched).filter(|entry| entry.1).map(|entry| (entry.0, 0)).collect();
        judge(
            &name,
            status,
            &expected,
            &by_signature(&set.compile().unwrap().scan_frames(&frames), 1)[0],
            &frames,
        );
        ran += frames.len();
    }
    println!(
        "ran {ran} cases; patterns by status: {statuses:?}; plain patterns exact: {plain_exact} of \
            {plain}; left out: {left_out:?}"
    );
    assert_eq!((ran, plain, plain_exact), (2379, 742, 742));
}

#[test]
#[ignore = "needs PCRE2 10.42 exactly"]
fn the_parser_refuses_what_pcre2_refuses_and_no_more() {
    assert!(
        !pcre2::bytes::Regex::new("a{,2}").unwrap().is_match(b"a").unwrap(),
        "this PCRE2 is newer than 10.42"
    );
    const PIECES: &str = r"a b 1 2 0 , - ^ $ . | | * + ? ( ( ) ) ) [ ] ] { } {2} {1,3} {3,1} \ \\ : = ! < > ' #
        & R P \d \b \1 \2 \8 \12 \400 \x \x{ \o{ \c \Q \E \N \R \K \X \g \k \p \pL \p{ Lu} (? (?: (?= (?<=
        (?<! (?> (?| (?<n> (?P (?( (?# (?i (?x) (?xx) (?-1) (?1) (?&n) (?C (* F) MARK: ACCEPT) pla: [:
        alpha:] [[:<:]] DEFINE) n";
    let pieces: Vec<&str> = PIECES.split_whitespace().chain([" ", "\n"]).collect();
    let mut accepted = 0;
    for mut rng in cases(150_000) {
        let pattern: String = (0..rng.usize(1..8)).map(|_| pick(&mut rng, &pieces)).collect();
        let theirs = pcre2::bytes::Regex::new(&pattern);
        let ours = rexgate_syntax::parse(pattern.as_bytes(), Flags::default());
        assert_eq!(theirs.is_ok(), ours.is_ok(), "{pattern:?}: {:?} {:?}", theirs.err(), ours.err());
        accepted += usize::from(ours.is_ok());
    }
    assert!(accepted > 10_000);
}
