//! A `content`: its bytes, as each engine decodes them, and its modifiers.

use crate::dialect::Dialect;
use crate::text::to_text;
use crate::values::{self, Amount, Fault, Zero};

#[derive(Clone, Debug, Default)]
pub(crate) struct Content {
    pub bytes: Vec<u8>,
    pub negated: bool,
    pub nocase: bool,
    pub offset: Option<Amount>,
    pub depth: Option<Amount>,
    pub distance: Option<Amount>,
    pub within: Option<Amount>,
    pub ends_with: bool,
    /// An option that may change how this content matches, and of which only the name is known.
    pub doubt: Option<String>,
    pub fast_pattern: bool,
    /// Snort 2 leaves such a content to its fast matcher, which ignores case.
    pub fast_pattern_only: bool,
}

const BAD_HEX: (&str, &str) =
    ("the text between `|` is not pairs of hex digits", "write two digits a byte, like `|0D 0A|`");
const OPEN_HEX: (&str, &str) =
    ("a `|` opens hex bytes that are never closed", "add a `|`, or write `|7C|` for a literal one");

fn fault((cause, help): (&str, &'static str)) -> Fault {
    (cause.into(), help)
}

fn no_escape(letter: u8) -> Fault {
    let cause = format!("`\\{}` is no escape in this dialect", letter.escape_ascii());
    (cause, "write the byte in hex, like `|0A|`, or `\\\\` for a backslash")
}

fn hex_byte(digits: &[u8]) -> Option<u8> {
    digits.iter().try_fold(0, |byte, &digit| Some(byte << 4 | char::from(digit).to_digit(16)? as u8))
}

/// Snort 2 and Suricata, in one pass. Blanks between hex digits mean nothing, so `|D A|` is one byte.
fn classic(text: &[u8], dialect: Dialect) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    let mut rest = text;
    let mut is_converted = false;
    while let Some((&byte, tail)) = rest.split_first() {
        rest = tail;
        match (byte, tail) {
            (b'|', _) => {
                let length = tail.iter().position(|&byte| byte == b'|').ok_or(fault(OPEN_HEX))?;
                let is_filler =
                    |byte: &u8| byte.is_ascii_whitespace() || (*byte == b',' && dialect == Dialect::Suricata);
                let digits: Vec<u8> =
                    tail[..length].iter().copied().filter(|byte| !is_filler(byte)).collect();
                for pair in digits.chunks(2) {
                    bytes.push(hex_byte(pair).filter(|_| pair.len() == 2).ok_or(fault(BAD_HEX))?);
                }
                is_converted |= !digits.is_empty();
                rest = &tail[length + 1..];
            }
            (b'\\', [letter, ..]) if letter.is_ascii_alphanumeric() => return Err(no_escape(*letter)),
            (b'\\', [letter, more @ ..]) => {
                bytes.push(*letter);
                rest = more;
                is_converted = true;
            }
            _ => bytes.push(byte),
        }
    }
    // Suricata decodes in place, and keeps the old length if it met no hex byte or escape: `a||b` is `ab|b`.
    if dialect == Dialect::Suricata && !is_converted {
        bytes.extend(&text[bytes.len()..]);
    }
    Ok(bytes)
}

/// Snort 3's tokenizer takes out every backslash before anything looks for bars. It also takes one before a
/// letter that means nothing, but that is more likely a slip unless the dialect is sure.
fn unescape(text: &[u8], is_sure: bool) -> Result<Vec<u8>, Fault> {
    let (mut bytes, mut rest) = (Vec::new(), text);
    while let Some((&byte, tail)) = rest.split_first() {
        rest = tail;
        match (byte, tail) {
            (b'\\', [b'x', more @ ..]) => {
                let length = more.iter().take(2).take_while(|digit| digit.is_ascii_hexdigit()).count();
                if length < 2 && !is_sure {
                    return Err(no_escape(b'x'));
                }
                bytes.extend(hex_byte(&more[..length]).filter(|_| length > 0));
                rest = &more[length..];
            }
            (b'\\', [letter, more @ ..]) => {
                let control = (b'\x07'..).zip(b"abtnvfr").find(|(_, known)| *known == letter);
                if control.is_none() && letter.is_ascii_alphanumeric() && !is_sure {
                    return Err(no_escape(*letter));
                }
                bytes.push(control.map_or(*letter, |(code, _)| code));
                rest = more;
            }
            _ => bytes.push(byte),
        }
    }
    Ok(bytes)
}

/// Snort 3. A blank ends a hex byte, so `|D A|` is two bytes.
fn snort3(text: &[u8], is_sure: bool) -> Result<Vec<u8>, Fault> {
    let plain = unescape(text, is_sure)?;
    let parts: Vec<&[u8]> = plain.split(|&byte| byte == b'|').collect();
    let is_open = parts.len().is_multiple_of(2);
    // Snort 3 lets the last bar stay open. That is a slip, unless the author took care to escape it.
    let bars = |text: &[u8]| crate::text::unescaped(text, b'|').count();
    if is_open && bars(text) % 2 == 1 {
        return Err(fault(OPEN_HEX));
    }
    let mut bytes = Vec::new();
    for (at, part) in parts.iter().enumerate() {
        if at % 2 == 0 {
            bytes.extend(*part);
            continue;
        }
        for digits in part.split(u8::is_ascii_whitespace).flat_map(|word| word.chunks(2)) {
            bytes.push(hex_byte(digits).ok_or(fault(BAD_HEX))?);
        }
        // No blank or bar ends the last byte, so it is lost.
        if is_open && at + 1 == parts.len() && part.last().is_some_and(u8::is_ascii_hexdigit) {
            bytes.pop();
        }
    }
    Ok(bytes)
}

impl Content {
    /// Reads the option's value. `is_sure` tells that no other dialect is possible.
    pub fn parse(value: &[u8], dialect: Dialect, is_sure: bool) -> Result<Self, Fault> {
        let (negated, text, rest) = values::quoted(value)?;
        let text = &value[text];
        if crate::text::unescaped(text, b'"').any(|at| text[..at].ends_with(b":")) {
            return Err(("this content runs into the next option".into(), "end it with `\";`"));
        }
        let bytes = if dialect == Dialect::Snort3 { snort3(text, is_sure) } else { classic(text, dialect) }?;
        if bytes.is_empty() {
            return Err(("this content is empty".into(), "put at least one byte in it, or remove it"));
        }
        if !rest.is_empty() && !rest.starts_with(b",") {
            return Err(("text follows this content's closing quote".into(), "end the option with `;`"));
        }
        let mut content = Self { bytes, negated, ..Self::default() };
        let (mut width, mut little_endian) = (1, false);
        for modifier in to_text(rest).split(',').map(str::trim).filter(|modifier| !modifier.is_empty()) {
            let (name, value) = modifier.split_once([' ', '\t', ':']).unwrap_or((modifier, ""));
            match (name, value.trim()) {
                ("width", "8") => width = 1,
                ("width", "16") => width = 2,
                ("width", "32") => width = 4,
                ("endian", order @ ("big" | "little")) => little_endian = order == "little",
                ("width" | "endian", _) => {
                    let help = "write `width 8`, `16` or `32`, and `endian big` or `little`";
                    return Err((format!("`{modifier}` is no modifier"), help));
                }
                _ => content.modify(name, value, dialect)?,
            }
        }
        let place = if little_endian { 0 } else { width - 1 };
        let widen = |byte: u8| (0..width).map(move |at| if at == place { byte } else { 0 });
        content.bytes = content.bytes.into_iter().flat_map(widen).collect();
        Ok(content)
    }

    pub fn modify(&mut self, name: &str, value: &str, dialect: Dialect) -> Result<(), Fault> {
        let amount = || values::amount(value, Zero::octal_if(dialect == Dialect::Suricata));
        // A depth or a `within` of 0 sets no limit.
        let limit = || amount().map(|amount| Some(amount).filter(|amount| *amount != Amount::Fixed(0)));
        match name {
            "nocase" => self.nocase = true,
            "offset" => self.offset = Some(amount()?),
            "distance" => self.distance = Some(amount()?),
            "depth" => self.depth = limit()?,
            "within" => (self.within, self.distance) = (limit()?, self.distance.or(Some(Amount::Fixed(0)))),
            "startswith" => self.depth = Some(Amount::Fixed(self.bytes.len() as i64)),
            "endswith" => self.ends_with = true,
            "fast_pattern" | "fast_pattern_offset" | "fast_pattern_length" => {
                self.fast_pattern = true;
                self.fast_pattern_only |= value == "only" && dialect == Dialect::Snort2;
            }
            "rawbytes" => {}
            _ => self.doubt = Some(name.into()),
        }
        Ok(())
    }

    pub fn is_relative(&self) -> bool {
        self.distance.is_some()
    }

    /// Whether it may be anywhere in its buffer.
    pub fn is_free(&self) -> bool {
        !self.is_relative() && self.depth.is_none() && matches!(self.offset, None | Some(Amount::Fixed(0)))
    }

    pub fn has_letters(&self) -> bool {
        self.bytes.iter().any(u8::is_ascii_alphabetic)
    }
}
