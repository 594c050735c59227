//! A plain evaluator for rules on the packet. It shares no code with the compiler, and calls PCRE2.

use fastrand::Rng;

#[derive(Default)]
struct Content {
    bytes: Vec<u8>,
    nocase: bool,
    relative: bool,
    start: i64,
    size: Option<i64>,
    at_end: bool,
}

enum Test {
    Content(Content),
    Pcre {
        regex: pcre2::bytes::Regex,
        text: String,
        relative: bool,
    },
    /// The bytes after the cursor, or after the start, are in this range.
    Length {
        min: i64,
        max: i64,
        relative: bool,
    },
    Number {
        size: usize,
        operator: String,
        value: u64,
        offset: i64,
        relative: bool,
        little: bool,
        mask: u64,
    },
}

pub struct Rule(Vec<(bool, Test)>);

fn number(text: &str) -> Option<i64> {
    text.trim().strip_prefix("0x").map_or(text.trim().parse().ok(), |hex| i64::from_str_radix(hex, 16).ok())
}

fn unquote(text: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (index, part) in text.replace("\\\\", "|5c|").replace("\\|", "|7c|").split('|').enumerate() {
        let digits = part.replace(' ', "");
        match index % 2 {
            0 => bytes.extend(part.bytes().filter(|&byte| byte != b'\\')),
            _ => bytes.extend(
                (0..digits.len() / 2).map(|at| u8::from_str_radix(&digits[2 * at..2 * at + 2], 16).unwrap()),
            ),
        }
    }
    bytes
}

fn length_range(text: &str, inclusive: bool) -> Option<(i64, i64)> {
    if let Some((low, high)) = text.split_once("<=>") {
        return Some((number(low)?, number(high)?));
    }
    Some(match (text.split_once("<>"), text.split_at(1)) {
        (Some((low, high)), _) => {
            (number(low)? + i64::from(!inclusive), number(high)? - i64::from(!inclusive))
        }
        (_, ("<", rest)) => (0, rest.strip_prefix('=').map_or_else(|| Some(number(rest)? - 1), number)?),
        (_, (">", rest)) => {
            (rest.strip_prefix('=').map_or_else(|| Some(number(rest)? + 1), number)?, i64::MAX)
        }
        _ => (number(text)?, number(text)?),
    })
}

impl Rule {
    /// `None` if the rule has a payload option that this evaluator does not know.
    pub fn parse(line: &str, dialect: rexgate::Dialect) -> Option<Self> {
        const HOST: &str = "msg sid gid rev classtype priority metadata reference service flow flowbits xbits noalert threshold detection_filter \
            tag flags seq ack window ttl tos id ipopts fragbits ip_proto itype icode icmp_id icmp_seq stream_size target rawbytes \
            fast_pattern fast_pattern_offset fast_pattern_length";
        static OPTION: std::sync::LazyLock<pcre2::bytes::Regex> = std::sync::LazyLock::new(|| {
            pcre2::bytes::Regex::new(
                r#"([\w.-]+)\s*(?::\s*(!?)\s*(?:"((?:\\.|.)*?)"(?=\s*[;,]))?((?:\\.|[^;])*))?;"#,
            )
            .unwrap()
        });
        let mut rule = Self(Vec::new());
        for option in OPTION.captures_iter(line.split_once('(')?.1.as_bytes()) {
            let option = option.unwrap();
            let [name, not, quoted, rest] = [1, 2, 3, 4].map(|group| {
                option.get(group).map_or("", |text| std::str::from_utf8(text.as_bytes()).unwrap())
            });
            let fields: Vec<&str> = rest.split(',').map(str::trim).collect();
            let relative = fields.contains(&"relative");
            let test = match name {
                "content" => Test::Content(Content { bytes: unquote(quoted), ..Content::default() }),
                "pcre" => {
                    let (body, flags) = quoted
                        .rsplit_once('/')
                        .filter(|(_, flags)| flags.chars().all(|flag| "imsxAGROB".contains(flag)))?;
                    let text = format!("{body}/{}", flags.replace(['R', 'O', 'B'], ""));
                    Test::Pcre {
                        regex: crate::common::Oracle::new(&text).regex("").ok()?,
                        text,
                        relative: flags.contains('R'),
                    }
                }
                "isdataat" => Test::Length {
                    min: number(fields[0])? + i64::from(dialect != rexgate::Dialect::Suricata || !relative),
                    max: i64::MAX,
                    relative,
                },
                "dsize" | "bufferlen" | "bsize" => {
                    let (min, max) = length_range(fields[0], dialect == rexgate::Dialect::Snort2)?;
                    Test::Length { min, max, relative }
                }
                "byte_test" if !fields.iter().any(|field| ["string", "dce"].contains(field)) => {
                    Test::Number {
                        size: number(fields[0])? as usize,
                        operator: fields[1].into(),
                        value: number(fields[2])? as u64,
                        offset: number(fields[3])?,
                        relative,
                        little: fields.contains(&"little"),
                        mask: fields
                            .iter()
                            .find_map(|field| number(field.strip_prefix("bitmask")?))
                            .map_or(u64::MAX, |mask| mask as u64),
                    }
                }
                _ if HOST.split(' ').any(|host| host == name) => continue,
                _ => {
                    rule.modify(name, rest)?;
                    continue;
                }
            };
            rule.0.push((not == "!", test));
            for (name, value) in fields
                .iter()
                .skip(1)
                .filter(|_| name == "content")
                .map(|field| field.split_once(' ').unwrap_or((field, "")))
            {
                rule.modify(name, value).or(name.starts_with("fast_pattern").then_some(()))?;
            }
        }
        Some(rule)
    }

    fn modify(&mut self, name: &str, value: &str) -> Option<()> {
        let content =
            self.0.iter_mut().rev().find_map(|test| {
                if let Test::Content(content) = &mut test.1 { Some(content) } else { None }
            })?;
        content.relative |= name == "distance" || name == "within";
        match name {
            "nocase" => content.nocase = true,
            "offset" | "distance" => content.start = number(value)?,
            "depth" | "within" => content.size = Some(number(value)?),
            "startswith" => content.size = Some(content.bytes.len() as i64),
            "endswith" => content.at_end = true,
            _ => return None,
        }
        Some(())
    }

    pub fn uses_only_content_and_pcre(&self) -> bool {
        !self.0.is_empty() && self.0.iter().all(|test| matches!(test.1, Test::Content(_) | Test::Pcre { .. }))
    }

    pub fn matches(&self, frame: &[u8]) -> bool {
        self.holds(0, frame, 0, &mut std::collections::HashSet::new())
    }

    /// `failed` has the places from which the rest is known not to hold.
    fn holds(
        &self,
        at: usize,
        frame: &[u8],
        cursor: i64,
        failed: &mut std::collections::HashSet<(usize, i64)>,
    ) -> bool {
        let Some((negated, test)) = self.0.get(at) else { return true };
        if !failed.insert((at, cursor)) {
            return false;
        }
        let (length, base) = (frame.len() as i64, |relative: &bool| if *relative { cursor } else { 0 });
        // Where the cursor can be after this option.
        let cursors: Vec<i64> = match test {
            Test::Content(Content { bytes, nocase, relative, start, size, at_end }) => {
                let first = base(relative) + start;
                let count = bytes.len() as i64;
                let ends = first.max(0) + count..=size.map_or(length, |size| length.min(first + size));
                let is_there = |text: &[u8]| text == bytes || (*nocase && text.eq_ignore_ascii_case(bytes));
                ends.filter(|&end| {
                    is_there(&frame[(end - count) as usize..end as usize]) && (!at_end || end == length)
                })
                .collect()
            }
            Test::Pcre { regex, relative, .. } => {
                let subject = &frame[base(relative) as usize..];
                let find = |from: usize| {
                    (from <= subject.len()).then(|| regex.find_at(subject, from).ok()?).flatten()
                };
                std::iter::successors(find(0), |found| find(found.start() + 1))
                    .map(|found| base(relative) + found.end() as i64)
                    .collect()
            }
            Test::Length { min, max, relative } => {
                (*min..=*max).contains(&(length - base(relative))).then_some(cursor).into_iter().collect()
            }
            Test::Number { size, operator, value, offset, relative, little, mask } => {
                let Some(bytes) = usize::try_from(base(relative) + offset)
                    .ok()
                    .and_then(|first| frame.get(first..first + size))
                else {
                    return false;
                };
                let read = (0..*size)
                    .map(|at| u64::from(bytes[at]) << (8 * if *little { at } else { size - 1 - at }))
                    .sum::<u64>();
                let read = (read & mask) >> mask.trailing_zeros();
                let holds = match operator.trim_start_matches('!') {
                    "<" => read < *value,
                    ">" => read > *value,
                    "<=" => read <= *value,
                    ">=" => read >= *value,
                    "&" => read & value != 0,
                    "^" => read ^ value != 0,
                    _ => read == *value,
                };
                (holds != operator.starts_with('!')).then_some(cursor).into_iter().collect()
            }
        };
        match negated {
            true => cursors.is_empty() && self.holds(at + 1, frame, cursor, failed),
            false => cursors.into_iter().any(|cursor| self.holds(at + 1, frame, cursor, failed)),
        }
    }

    /// Frames made to match, and for each window ones that put its content on each edge and one byte past it.
    pub fn frames(&self, rng: &mut Rng) -> Vec<Vec<u8>> {
        let mut frames = vec![self.frame(None, rng), self.frame(None, rng)];
        for (at, (_, test)) in self.0.iter().enumerate() {
            let shifts = match test {
                Test::Content(Content { size: Some(size), bytes, .. }) => {
                    vec![-1, size - bytes.len() as i64, size - bytes.len() as i64 + 1]
                }
                Test::Content(Content { start: 1.., .. }) | Test::Length { .. } => vec![-1, 1],
                _ => Vec::new(),
            };
            frames.extend(shifts.into_iter().map(|shift| self.frame(Some((at, shift)), rng)));
        }
        frames
    }

    /// A frame that matches, if a few tries find one.
    pub fn sample(&self, rng: &mut Rng) -> Vec<u8> {
        let mut tries: Vec<Vec<u8>> = Vec::new();
        for round in 0..6 {
            // A pattern often holds the contents, and is tied to the start.
            let pattern = self.0.iter().find_map(|test| match test {
                (false, Test::Pcre { text, relative: false, .. }) if round % 2 == 1 => Some(text),
                _ => None,
            });
            tries.push(match pattern {
                Some(text) => crate::common::samples(text, 1, rng).remove(0),
                None => self.frame(None, rng),
            });
            if self.matches(&tries[round]) {
                break;
            }
        }
        tries.pop().unwrap()
    }

    fn frame(&self, moved: Option<(usize, i64)>, rng: &mut Rng) -> Vec<u8> {
        let (mut frame, mut cursor) = (Vec::new(), 0);
        let mut tests: Vec<_> = self.0.iter().enumerate().collect();
        // A length pads the frame once all else is in it.
        tests.sort_by_key(|(_, (_, test))| matches!(test, Test::Length { relative: false, .. }));
        for (at, (negated, test)) in tests {
            let shift = moved.filter(|moved| moved.0 == at).map(|moved| moved.1);
            let (start, bytes) = match test {
                _ if *negated && shift.is_none() => continue,
                Test::Content(content) if content.relative => (cursor + content.start, content.bytes.clone()),
                Test::Content(Content { size: None, start, bytes, .. }) if shift.is_none() => {
                    ((frame.len() as i64).max(*start), bytes.clone())
                }
                Test::Content(content) => (content.start, content.bytes.clone()),
                Test::Pcre { text, relative, .. } => {
                    let free = if text.starts_with("/^") { 0 } else { frame.len() as i64 };
                    (if *relative { cursor } else { free }, crate::common::samples(text, 1, rng).remove(0))
                }
                Test::Length { min, relative, .. } => (if *relative { cursor } else { 0 } + min, Vec::new()),
                Test::Number { size, value, offset, relative, little, .. } => {
                    let near = value.wrapping_add_signed(rng.i64(-1..=1)).to_le_bytes();
                    (
                        if *relative { cursor } else { 0 } + offset,
                        (0..*size).map(|at| near[if *little { at } else { size - 1 - at }]).collect(),
                    )
                }
            };
            let start = (start + shift.unwrap_or(0)).max(0) as usize;
            frame.resize(frame.len().max(start + bytes.len()), b'~');
            frame[start..start + bytes.len()].copy_from_slice(&bytes);
            if !negated && matches!(test, Test::Content(_) | Test::Pcre { .. }) {
                cursor = (start + bytes.len()) as i64;
            }
        }
        frame
    }
}
