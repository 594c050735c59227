//! Random patterns, rules and frames over a small alphabet, so that matches are common.

use fastrand::Rng;

pub fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    /// What must be exact.
    Regular,
    /// Mostly long counted repeats.
    Counted,
    /// Lookaround, backreferences, atomic groups, conditionals, calls and verbs too.
    Full,
    Unicode,
}

fn atom(rng: &mut Rng, level: Level, depth: u32) -> String {
    let inner = |rng: &mut Rng| alternation(rng, level, depth - 1);
    let is_full = matches!(level, Level::Full | Level::Unicode);
    match rng.u8(..if depth == 0 {
        10
    } else if is_full {
        24
    } else {
        13
    }) {
        0..=2 if level == Level::Unicode => {
            pick(rng, &["é", "K", "\\p{Lu}", "[^é]", "[à-ÿ]", "\\x{212a}", "\\P{L}", "€"]).into()
        }
        0..=6 => pick(rng, &["a", "a", "b", "b", "c", "A", "\\n", " ", "ab", "abca"]).into(),
        7..=9 => pick(rng, &[".", "[ab]", "[^a]", "\\w", "\\s", "[^\\n]", "[\\s\\S]", "\\W", "\\R"]).into(),
        10..=12 | 22 => format!("({}{})", pick(rng, &["", "", "?:", "?i:", "?s:", "?m:"]), inner(rng)),
        13..=15 => format!("(?{}{})", pick(rng, &["=", "!"]), inner(rng)),
        16 | 17 => {
            let part = |rng: &mut Rng| {
                pick(
                    rng,
                    &["a", "b", ".", "\\b", "^", "[ab]{2}", "\\n", "(?=a.)", "(?!b+c)", "(?<!ab)", "$", "|"],
                )
            };
            format!("(?<{}{}{}{})", pick(rng, &["=", "!"]), part(rng), part(rng), part(rng))
        }
        18 => format!("(?>{})", inner(rng)),
        19 | 20 => pick(rng, &["\\1", "\\1", "\\2", "(a|b)", "([ab]c?)", "(?i:\\1)", "(?|(a)|(bc))"]).into(),
        21 => format!(
            "(?({}){}|{})",
            pick(rng, &["1", "2", "?=a", "?<!b", "?!ab"]),
            sequence(rng, level, depth - 1),
            sequence(rng, level, depth - 1)
        ),
        _ => pick(
            rng,
            &["(?1)", "(?2)", "(?:(*F)|a)", "(?:a(*COMMIT))", "(?:b(*THEN))", "(?:\\K)", "\\X", "(a)?"],
        )
        .into(),
    }
}

fn sequence(rng: &mut Rng, level: Level, depth: u32) -> String {
    let item = |rng: &mut Rng| {
        if rng.u8(..8) == 0 {
            return pick(rng, &["^", "$", "\\b", "\\B", "\\A", "\\z", "\\Z", "^", "$"]).to_string();
        }
        if level == Level::Counted && rng.bool() {
            let min = pick(rng, &[0, 2, 7, 13, 17, 33, 40, 70, 140, 200]);
            let extra = pick(rng, &[1, 3, 4, 9, 40, 150]);
            let counts = [format!("{min}"), format!("{min},"), format!("{min},{}", min + extra)];
            return format!(
                "{}{{{}}}",
                pick(rng, &["a", "[ab]", ".", "[^c]", "[\\s\\S]"]),
                counts[rng.usize(..3)]
            );
        }
        let quantifier = if rng.u8(..5) < 3 {
            ""
        } else {
            pick(rng, &["*", "+", "?", "{2}", "{1,3}", "{0,2}", "{2,}", "{0,6}", "{3,9}"])
        };
        let suffixes: &[&str] =
            if matches!(level, Level::Full | Level::Unicode) { &["", "", "", "?", "+"] } else { &["", "?"] };
        let suffix = if quantifier.is_empty() { "" } else { pick(rng, suffixes) };
        format!("{}{quantifier}{suffix}", atom(rng, level, depth))
    };
    (0..rng.usize(1..=4)).map(|_| item(rng)).collect()
}

fn alternation(rng: &mut Rng, level: Level, depth: u32) -> String {
    (0..pick(rng, &[1, 1, 1, 2, 2, 3]))
        .map(|_| if rng.u8(..20) == 0 { String::new() } else { sequence(rng, level, depth) })
        .collect::<Vec<_>>()
        .join("|")
}

/// A `/re/flags` that PCRE2 accepts.
pub fn pattern(rng: &mut Rng, level: Level) -> String {
    loop {
        let setting = match level {
            Level::Unicode => pick(rng, &["(*UTF)", "(*UTF)(*UCP)"]),
            Level::Full if rng.u8(..12) == 0 => pick(rng, &["(*CR)", "(*CRLF)", "(*ANYCRLF)", "(*ANY)"]),
            _ => "",
        };
        let depth = if level == Level::Counted { 1 } else { rng.u32(1..=2) };
        let pattern = format!(
            "/{setting}{}/{}",
            alternation(rng, level, depth),
            pick(rng, &["", "", "i", "m", "s", "ms", "G", "A"])
        );
        if crate::common::Oracle::new(&pattern).regex("").is_ok() {
            return pattern;
        }
    }
}

pub fn frame(rng: &mut Rng, level: Level) -> Vec<u8> {
    let (pieces, longest_run): (&[&str], usize) = match level {
        Level::Unicode => (&["a", "b", "c", "é", "É", "k", "\u{212a}", "€", " ", "\n", "😀"], 1),
        Level::Counted => (&["a", "a", "a", "b", "c", "\n"], pick(rng, &[3, 20, 90])),
        _ => (&["a", "a", "a", "b", "b", "b", "c", "A", "\n", " ", "\r", "\r\n"], 1),
    };
    (0..rng.usize(..12))
        .flat_map(|_| pick(rng, pieces).repeat(rng.usize(1..=longest_run)).into_bytes())
        .collect()
}

/// Random frames, matches, and matches that a frame's end cuts in two.
pub fn frames(rng: &mut Rng, level: Level, patterns: &[String], random: usize) -> Vec<Vec<u8>> {
    let mut frames: Vec<Vec<u8>> =
        (0..random).map(|_| frame(rng, level)).chain([Vec::new(), Vec::new()]).collect();
    for pattern in patterns.iter().filter(|_| level != Level::Unicode) {
        let longest = if level == Level::Counted { 400 } else { 24 };
        for sample in
            crate::common::samples(pattern, 2, rng).into_iter().filter(|sample| sample.len() <= longest)
        {
            let (head, tail) = sample.split_at(rng.usize(..=sample.len()));
            frames.extend([head.to_vec(), tail.to_vec(), sample]);
        }
    }
    frames
}

/// The options of a rule. With `wild`, some are ones that hardware can only widen.
pub fn rule_options(rng: &mut Rng, snort3: bool, wild: bool) -> String {
    let option = |rng: &mut Rng| {
        let not = pick(rng, &["", "", "", "!"]);
        let relative = pick(rng, &["", ",relative"]);
        match rng.u8(..14) {
            0..=7 => {
                let text = pick(rng, &["a", "b", "c", "ab", "ba", "aa", "abc", "bab", "A"]);
                let names = pick(rng, &[["offset", "depth"], ["distance", "within"], ["distance", "within"]]);
                let start = if wild && names[0] == "distance" { rng.i32(-3..4) } else { rng.i32(0..4) };
                let all = [
                    format!("{} {start}", names[0]),
                    format!("{} {}", names[1], text.len() + pick(rng, &[0, 1, 2, 5, 14])),
                    "nocase".into(),
                ];
                let modifiers = all.into_iter().filter(|_| rng.bool());
                let modifiers: String = modifiers
                    .map(|modifier| {
                        if snort3 {
                            format!(",{modifier}")
                        } else {
                            format!("; {}", modifier.replace(' ', ":"))
                        }
                    })
                    .collect();
                format!("content:{not}\"{text}\"{modifiers}; ")
            }
            8 | 9 => {
                let fixed =
                    ["^a", "b.", "^[ab]{2}", "c$", "\\bb", "(?<!a)b", "^(?!ab)", "(?=\\bab)", "\\Ba", "^"];
                let body = if wild && rng.bool() {
                    pick(rng, &["a+", "^b*c?", "(?<=ab)c", "(?<!ab)c", "(.+)\\1", "a|bc"])
                } else {
                    pick(rng, &fixed)
                };
                format!("pcre:{not}\"/{body}/{}\"; ", pick(rng, &["", "R", "R", "mR", "iAR"]))
            }
            10 => format!("isdataat:{not}{}{relative}; ", rng.u8(..7)),
            11 => format!("dsize:{}; ", pick(rng, &["5", ">4", "<7", "3<>8", "<1", "!4"])),
            _ => {
                let (size, value) = pick(
                    rng,
                    &[(1, "97"), (1, "2"), (2, "0x6162"), (2, "0x0100"), (3, "0x626161"), (1, "300")],
                );
                let operator = pick(rng, &["<", ">", "=", "&", "<=", ">="]);
                let offset = rng.i32(if relative.is_empty() { 0 } else { -3 }..4);
                format!(
                    "byte_test:{size},{not}{operator},{value},{offset}{relative}{}; ",
                    pick(rng, &["", "", ",little", ",bitmask 0x06"])
                )
            }
        }
    };
    (0..rng.usize(1..=4)).map(|_| option(rng)).collect()
}
