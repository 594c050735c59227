//! The values of payload options. An error here is a cause and a remedy; the caller knows the place.

use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case};
use nom::character::complete::{digit1, hex_digit1, space0};
use nom::combinator::{all_consuming, map_res, opt};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

pub(crate) type Fault = (String, &'static str);

/// The largest offset or length that is kept. A larger one widens the rule like a variable.
const MAX_AMOUNT: i128 = 1 << 20;

/// A number, or something that only the engine knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Amount {
    Fixed(i64),
    Variable,
}

fn unsigned(text: &str) -> IResult<&str, u64> {
    let hex = map_res(preceded(tag_no_case("0x"), hex_digit1), |digits| u64::from_str_radix(digits, 16));
    delimited(space0, alt((hex, map_res(digit1, str::parse))), space0).parse(text)
}

pub(crate) fn integer(text: &str) -> Option<i128> {
    let (_, (sign, value)) =
        all_consuming((opt(alt((tag("-"), tag("+")))), unsigned)).parse(text.trim()).ok()?;
    Some(if sign == Some("-") { -i128::from(value) } else { value.into() })
}

pub(crate) fn amount(text: &str) -> Result<Amount, Fault> {
    let text = text.trim().trim_matches('"');
    let is_name = text.starts_with(|first: char| first.is_ascii_alphabetic() || "_$".contains(first))
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || "_$.-".contains(letter));
    match integer(text) {
        Some(value) if value.abs() <= MAX_AMOUNT => Ok(Amount::Fixed(value as i64)),
        Some(_) => Ok(Amount::Variable),
        None if is_name => Ok(Amount::Variable),
        None => Err((
            format!("`{text}` is neither a number nor a variable"),
            "write a whole number, and end the option with `;`",
        )),
    }
}

/// Splits `!"text" rest` into the negation, the range of the text and the rest.
pub(crate) fn quoted(value: &[u8]) -> Result<(bool, std::ops::Range<usize>, &[u8]), Fault> {
    let open = value.iter().position(|&byte| byte == b'"');
    let close = crate::rule::unescaped(value, b'"').last();
    match open.zip(close) {
        Some((open, close)) if open < close && matches!(value[..open].trim_ascii(), b"" | b"!") => {
            Ok((value.starts_with(b"!"), open + 1..close, value[close + 1..].trim_ascii()))
        }
        _ => Err((
            "this value is not in a pair of quotes".into(),
            "write it as `\"...\"`, with `\\\"` and `\\;` inside",
        )),
    }
}

/// The bytes of a content. `c_escapes` adds Snort 3's escapes.
pub(crate) fn content(text: &[u8], c_escapes: bool) -> Result<Vec<u8>, Fault> {
    let hex = |digits: &[u8]| match digits {
        [high, low] => Some((char::from(*high).to_digit(16)? << 4 | char::from(*low).to_digit(16)?) as u8),
        _ => None,
    };
    let (mut bytes, mut rest) = (Vec::new(), text);
    while let Some((&byte, tail)) = rest.split_first() {
        rest = tail;
        match (byte, tail) {
            (b'|', _) => {
                let Some(length) = tail.iter().position(|&byte| byte == b'|') else {
                    return Err((
                        "a `|` opens hex bytes that are never closed".into(),
                        "add a `|`, or write `|7C|` for a literal one",
                    ));
                };
                let digits: Vec<u8> =
                    tail[..length].iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
                let values: Option<Vec<u8>> = digits.chunks(2).map(hex).collect();
                bytes.extend(values.ok_or((
                    "the text between `|` is not pairs of hex digits".into(),
                    "write two digits a byte, like `|0D 0A|`",
                ))?);
                rest = &tail[length + 1..];
            }
            (b'\\', [b'x', high, low, more @ ..]) if c_escapes && hex(&[*high, *low]).is_some() => {
                bytes.extend(hex(&[*high, *low]));
                rest = more;
            }
            (b'\\', [letter, more @ ..]) => {
                let control = b"abtnvfr".iter().position(|known| known == letter).filter(|_| c_escapes);
                if control.is_none() && letter.is_ascii_alphanumeric() {
                    let cause = format!("`\\{}` is no escape in this dialect", char::from(*letter));
                    return Err((cause, "write the byte in hex, like `|0A|`, or `\\\\` for a backslash"));
                }
                bytes.push(control.map_or(*letter, |index| 7 + index as u8));
                rest = more;
            }
            (b'"', _) if text[..text.len() - tail.len() - 1].ends_with(b":") => {
                return Err(("this content runs into the next option".into(), "end it with `\";`"));
            }
            _ => bytes.push(byte),
        }
    }
    if bytes.is_empty() {
        Err(("this content is empty".into(), "put at least one byte in it, or remove it"))
    } else {
        Ok(bytes)
    }
}

/// A test of a length.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lengths {
    pub min: i64,
    pub max: Option<i64>,
    pub negated: bool,
    /// Written `min<>max`, whose ends only Snort 2 includes.
    pub is_open_range: bool,
}

/// `None` if the test is not on numbers that hardware keeps.
pub(crate) fn lengths(text: &str) -> Result<Option<Lengths>, Fault> {
    let operator = alt((
        tag("<=>"),
        tag("<>"),
        tag("<="),
        tag(">="),
        tag("!="),
        tag("<"),
        tag(">"),
        tag("="),
        tag("!"),
        tag("-"),
    ));
    let parsed: IResult<_, _> =
        all_consuming((opt(unsigned), opt(operator), opt(unsigned))).parse(text.trim());
    let fault =
        || (format!("`{text}` is no test of a length"), "write it like `10`, `>10`, `<10` or `10<>20`");
    let Ok((_, (left, operator, right))) = parsed else {
        return if text.contains(|letter: char| letter.is_ascii_alphabetic()) {
            Ok(None)
        } else {
            Err(fault())
        };
    };
    if left.max(right).is_some_and(|value| i128::from(value) > MAX_AMOUNT) {
        return Ok(None);
    }
    let (min, max) = match (left.map(|value| value as i64), operator, right.map(|value| value as i64)) {
        (Some(value), None, None) | (None, Some("=" | "!" | "!="), Some(value)) => (value, Some(value)),
        (None, Some("<"), Some(value)) => (0, Some(value - 1)),
        (None, Some("<="), Some(value)) => (0, Some(value)),
        (None, Some(">"), Some(value)) => (value + 1, None),
        (None, Some(">="), Some(value)) => (value, None),
        (Some(min), Some("<>" | "<=>" | "-"), Some(max)) => (min, Some(max)),
        _ => return Err(fault()),
    };
    let negated = matches!(operator, Some("!" | "!="));
    Ok(Some(Lengths { min, max, negated, is_open_range: matches!(operator, Some("<>" | "-")) }))
}

/// A `byte_test` on a binary number at a known place.
#[derive(Clone, Debug)]
pub(crate) struct ByteTest {
    pub size: usize,
    /// Whether it holds when the number is less than, equal to and greater than `value`.
    pub holds: [bool; 3],
    /// The number is masked first, and `value` is shifted to match.
    pub mask: u128,
    pub value: u128,
    pub offset: i64,
    pub relative: bool,
    /// `None` leaves the byte order to the DCE/RPC header.
    pub little_endian: Option<bool>,
}

/// `None` for a test on text or with variables.
pub(crate) fn byte_test(text: &str) -> Result<Option<ByteTest>, Fault> {
    let help = "write `byte_test:SIZE,OPERATOR,VALUE,OFFSET;`, with an operator out of `< <= = >= > & ^`";
    let fields: Vec<&str> = text.split(',').map(str::trim).collect();
    let [size, operator, value, offset, extras @ ..] = &fields[..] else {
        return Err(("this test needs four values".into(), help));
    };
    let bare = operator.trim_start_matches('!').trim();
    let holds = match bare {
        "<" => [true, false, false],
        "<=" => [true, true, false],
        "=" | "" => [false, true, false],
        ">=" => [false, true, true],
        ">" => [false, false, true],
        "&" | "^" => [true, false, true],
        _ => return Err((format!("`{operator}` is no operator"), help)),
    };
    amount(value)?;
    // The engines read a value with a leading zero as octal.
    let octal = value.strip_prefix('0').and_then(|digits| i128::from_str_radix(digits, 8).ok());
    let (Amount::Fixed(size @ 1..=8), Some(value @ 0..), Amount::Fixed(offset)) =
        (amount(size)?, octal.or(integer(value)), amount(offset)?)
    else {
        return Ok(None);
    };
    let mut test = ByteTest {
        size: size as usize,
        holds: holds.map(|holds| holds != operator.starts_with('!')),
        mask: u128::MAX,
        value: value as u128,
        offset,
        relative: false,
        little_endian: Some(false),
    };
    for extra in extras {
        match (*extra, extra.strip_prefix("bitmask").and_then(integer)) {
            ("relative", _) => test.relative = true,
            ("big" | "little", _) => test.little_endian = Some(*extra == "little"),
            ("dce", _) => test.little_endian = None,
            (_, Some(mask @ 1..)) => {
                (test.mask, test.value) = (mask as u128, test.value << mask.trailing_zeros())
            }
            _ => return Ok(None),
        }
    }
    if bare == "&" {
        (test.mask, test.value) = (test.mask & test.value, 0);
    }
    Ok((test.relative || offset >= 0).then_some(test))
}
