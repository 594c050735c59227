//! The values of payload options. An error here is a cause and a remedy; the caller knows the place.

use crate::dialect::Dialect;
use crate::text::unescaped;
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

/// What a leading zero means. Each engine reads some numbers one way, and some the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Zero {
    /// `010` is 10.
    Padding,
    /// `010` is 8.
    Octal,
}

impl Zero {
    pub fn octal_if(condition: bool) -> Self {
        if condition { Self::Octal } else { Self::Padding }
    }
}

fn unsigned<'a>(zero: Zero) -> impl Parser<&'a str, Output = u64, Error = nom::error::Error<&'a str>> {
    let hex = map_res(preceded(tag_no_case("0x"), hex_digit1), |digits| u64::from_str_radix(digits, 16));
    let digits = map_res(digit1, move |digits: &str| match u64::from_str_radix(digits, 8) {
        Ok(octal) if zero == Zero::Octal && digits.starts_with('0') => Ok(octal),
        _ => digits.parse(),
    });
    delimited(space0, alt((hex, digits)), space0)
}

pub(crate) fn integer(text: &str, zero: Zero) -> Option<i128> {
    let sign = opt(alt((tag("-"), tag("+"))));
    let (_, (sign, value)) = all_consuming((sign, unsigned(zero))).parse(text.trim()).ok()?;
    Some(if sign == Some("-") { -i128::from(value) } else { value.into() })
}

pub(crate) fn amount(text: &str, zero: Zero) -> Result<Amount, Fault> {
    let text = text.trim().trim_matches('"');
    // Suricata takes any text for a name. One with a blank in it has run into the next option.
    let is_name = text.starts_with(|first: char| first.is_ascii_alphabetic() || "_$".contains(first))
        && !text.contains(char::is_whitespace);
    match integer(text, zero) {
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
    let close = unescaped(value, b'"').last();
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

/// A test of a length.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lengths {
    pub min: i64,
    pub max: Option<i64>,
    pub negated: bool,
}

/// `None` if the test is not on numbers that hardware keeps.
pub(crate) fn lengths(text: &str, dialect: Dialect) -> Result<Option<Lengths>, Fault> {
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
    let number = || opt(unsigned(Zero::octal_if(dialect == Dialect::Snort3)));
    let parsed: IResult<_, _> = all_consuming((number(), opt(operator), number())).parse(text.trim());
    let fault =
        || (format!("`{text}` is no test of a length"), "write it like `10`, `>10`, `<10` or `10<>20`");
    let Ok((_, (left, operator, right))) = parsed else {
        // Suricata 8 also takes units, and a negated range.
        let is_negated_range = text
            .trim()
            .strip_prefix('!')
            .is_some_and(|range| lengths(range.trim_start_matches(['!', '=', ' ']), dialect).is_ok());
        return if is_negated_range || text.contains(|letter: char| letter.is_ascii_alphabetic()) {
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
        // Only Snort 2 includes the ends.
        (Some(min), Some("<>" | "-"), Some(max)) if dialect != Dialect::Snort2 => (min + 1, Some(max - 1)),
        (Some(min), Some("<>" | "<=>" | "-"), Some(max)) => (min, Some(max)),
        _ => return Err(fault()),
    };
    let negated = matches!(operator, Some("!" | "!="));
    Ok(Some(Lengths { min, max, negated }))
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
pub(crate) fn byte_test(text: &str, dialect: Dialect) -> Result<Option<ByteTest>, Fault> {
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
    amount(value, Zero::Octal)?;
    let zero = Zero::octal_if(dialect != Dialect::Snort2);
    let (Amount::Fixed(size @ 1..=8), Some(value @ 0..), Amount::Fixed(offset)) =
        (amount(size, zero)?, integer(value, Zero::Octal), amount(offset, zero)?)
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
        match (*extra, extra.strip_prefix("bitmask").and_then(|mask| integer(mask, zero))) {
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
        test.mask &= test.value;
        test.value = 0;
    }
    Ok((test.relative || offset >= 0).then_some(test))
}
