//! Pattern text to tokens. The lexer tracks flags and group numbers, because both change how text reads.

use crate::ast::{Anchor, Condition, Flags, Group, Kind};
use crate::sets;
use crate::settings::{Newline, Settings};
use nom::bytes::complete::tag;
use nom::character::complete::{digit0, digit1};
use nom::combinator::opt;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};
use rexgate_diag::Fault as Error;
use rexgate_diag::Span;

/// A group as a reference names it, before all groups are known.
#[derive(Clone, Debug)]
pub(crate) enum Target {
    Number(u32),
    Name(Vec<u8>),
}

#[derive(Clone, Debug)]
pub(crate) enum Test {
    Ready(Condition),
    Captured(Target),
    RecursionInto(Target),
    /// The lookaround that is the next token.
    Look,
}

#[derive(Clone, Debug)]
pub(crate) enum Token {
    Leaf(Kind),
    Backreference { target: Target, caseless: bool },
    Call(Target),
    Quantifier { min: u32, max: Option<u32>, greedy: bool, possessive: bool },
    Open(Group),
    OpenConditional(Test),
    SetFlags,
    Bar,
    Close,
}

pub(crate) struct Lexed {
    pub tokens: Vec<(Token, Span)>,
    pub settings: Settings,
    pub names: Vec<(Vec<u8>, u32)>,
    pub group_count: u32,
}

/// What a `)` restores.
pub(crate) struct Scope {
    pub flags: Flags,
    pub is_lookaround: bool,
    /// In a branch reset: the group count at its start, and the highest that a branch has reached.
    pub reset: Option<(u32, u32)>,
}

pub(crate) struct Lexer<'a> {
    pub text: &'a [u8],
    pub at: usize,
    /// Where the current token starts.
    pub start: usize,
    pub flags: Flags,
    pub quoting: bool,
    pub scopes: Vec<Scope>,
    pub out: Lexed,
}

pub(crate) fn tokenize(text: &[u8], flags: Flags) -> Result<Lexed, Error> {
    let settings = Settings { utf: flags.utf, ucp: flags.ucp, ..Settings::default() };
    let out = Lexed { tokens: Vec::new(), settings, names: Vec::new(), group_count: 0 };
    let mut lexer = Lexer { text, at: 0, start: 0, flags, quoting: false, scopes: Vec::new(), out };
    while lexer.setting() {}
    if let (true, Err(error)) = (lexer.out.settings.utf, std::str::from_utf8(text)) {
        let at = error.valid_up_to();
        return Err(Error::new(at..at + 1, "this byte is not UTF-8", "write the character as `\\x{...}`"));
    }
    loop {
        lexer.skip_ignored()?;
        lexer.start = lexer.at;
        if lexer.peek().is_none() {
            return Ok(lexer.out);
        }
        let token = lexer.token()?;
        lexer.out.tokens.push((token, lexer.start..lexer.at));
    }
}

type Counts<'a> = (&'a [u8], Option<&'a [u8]>);

/// Reads `{n}`, `{n,}` or `{n,m}`.
pub(crate) fn counts(input: &[u8]) -> IResult<&[u8], Counts<'_>> {
    delimited(tag("{"), (digit1, opt(preceded(tag(","), digit0))), tag("}")).parse(input)
}

/// The value of `digits`, saturating.
pub(crate) fn number(digits: &[u8], radix: u32) -> u32 {
    let values = digits.iter().filter_map(|&digit| char::from(digit).to_digit(radix));
    values.fold(0, |sum: u32, digit| sum.saturating_mul(radix).saturating_add(digit))
}

impl<'a> Lexer<'a> {
    pub fn rest(&self) -> &'a [u8] {
        &self.text[self.at..]
    }

    pub fn peek(&self) -> Option<u8> {
        self.rest().first().copied()
    }

    pub fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix.as_bytes());
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    pub fn take_while(&mut self, limit: usize, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let count = rest.iter().take(limit).take_while(|&&byte| wanted(byte)).count();
        self.at += count;
        &rest[..count]
    }

    pub fn fail<T>(&self, cause: &str, help: &str) -> Result<T, Error> {
        Err(Error::new(self.start..self.at.max(self.start + 1), cause, help))
    }

    pub fn expect(&mut self, closer: &str) -> Result<(), Error> {
        if self.eat(closer) {
            return Ok(());
        }
        self.fail(&format!("`{closer}` is missing after this"), &format!("add `{closer}`"))
    }

    /// Takes one character: a byte, or a UTF-8 sequence under `(*UTF)`. There must be one.
    pub fn character(&mut self) -> u32 {
        let lead = self.text[self.at];
        self.at += 1;
        if !self.out.settings.utf || lead < 0xc0 {
            return lead.into();
        }
        let tail = self.take_while(3, |byte| byte & 0xc0 == 0x80);
        tail.iter()
            .fold(u32::from(lead & (0x3f >> tail.len())), |code, byte| code << 6 | u32::from(byte & 0x3f))
    }

    pub fn literal(&self, code: u32) -> Token {
        Token::Leaf(Kind::Char { code, caseless: self.flags.caseless })
    }

    fn setting(&mut self) -> bool {
        let Some(rest) = self.rest().strip_prefix(b"(*") else { return false };
        let Some(length) = rest.iter().position(|&byte| byte == b')') else { return false };
        let settings = &mut self.out.settings;
        match &rest[..length] {
            b"UTF" | b"UTF8" => settings.utf = true,
            b"UCP" => settings.ucp = true,
            b"LF" => settings.newline = Newline::Lf,
            b"CR" => settings.newline = Newline::Cr,
            b"NUL" => settings.newline = Newline::Nul,
            b"CRLF" => settings.newline = Newline::CrLf,
            b"ANYCRLF" => settings.newline = Newline::AnyCrLf,
            b"ANY" => settings.newline = Newline::Any,
            b"BSR_ANYCRLF" => settings.line_break_is_crlf = true,
            b"BSR_UNICODE" => settings.line_break_is_crlf = false,
            b"NOTEMPTY" | b"NOTEMPTY_ATSTART" => settings.not_empty = true,
            b"NO_AUTO_POSSESS" | b"NO_DOTSTAR_ANCHOR" | b"NO_JIT" | b"NO_START_OPT" => {}
            other => {
                let limits = ["LIMIT_HEAP=", "LIMIT_MATCH=", "LIMIT_DEPTH=", "LIMIT_RECURSION="];
                let value = limits.iter().find_map(|limit| other.strip_prefix(limit.as_bytes()));
                if !value.is_some_and(|value| !value.is_empty() && value.iter().all(u8::is_ascii_digit)) {
                    return false;
                }
            }
        }
        self.at += length + 3;
        true
    }

    fn eat_newline(&mut self) -> bool {
        let utf = self.out.settings.utf;
        let spellings: &[&str] = match self.out.settings.newline {
            Newline::Lf => &["\n"],
            Newline::Cr => &["\r"],
            Newline::Nul => &["\0"],
            Newline::CrLf => &["\r\n"],
            Newline::AnyCrLf => &["\r\n", "\r", "\n"],
            Newline::Any if utf => &["\r\n", "\r", "\n", "\x0b", "\x0c", "\u{85}", "\u{2028}", "\u{2029}"],
            Newline::Any if self.peek() == Some(0x85) => return self.character() == 0x85,
            Newline::Any => &["\r\n", "\r", "\n", "\x0b", "\x0c"],
        };
        spellings.iter().any(|spelling| self.eat(spelling))
    }

    /// Skips what makes no token: `\Q`, `\E`, comments, and white space under `x`.
    fn skip_ignored(&mut self) -> Result<(), Error> {
        while self.peek().is_some() {
            let before = self.at;
            if self.eat("\\E") {
                self.quoting = false;
            } else if self.quoting {
                break;
            } else if self.eat("\\Q") {
                self.quoting = true;
            } else if self.eat("(?#") {
                self.take_while(usize::MAX, |byte| byte != b')');
                if !self.eat(")") {
                    return Err(Error::new(before..before + 3, "this comment is never closed", "add `)`"));
                }
            } else if !self.flags.extended {
                break;
            } else if self.eat("#") {
                while self.peek().is_some() && !self.eat_newline() {
                    self.character();
                }
            } else if !matches!(self.character(), 9..=13 | 32 | 0x85 | 0x200e | 0x200f | 0x2028 | 0x2029) {
                self.at = before;
                break;
            }
        }
        Ok(())
    }

    fn token(&mut self) -> Result<Token, Error> {
        if self.quoting {
            let code = self.character();
            return Ok(self.literal(code));
        }
        if let Ok((rest, (low, high))) = counts(self.rest()) {
            self.at = self.text.len() - rest.len();
            let min = number(low, 10);
            let max = high.map_or(Some(min), |high| (!high.is_empty()).then(|| number(high, 10)));
            return self.quantifier(min, max);
        }
        let anchor = |anchor| Token::Leaf(Kind::Anchor(anchor));
        let code = self.character();
        Ok(match u8::try_from(code).unwrap_or(0) {
            b'\\' => self.escape()?,
            b'[' => Token::Leaf(self.class()?),
            b'(' => self.open()?,
            b')' => self.close()?,
            b'|' => self.bar(),
            b'*' => self.quantifier(0, None)?,
            b'+' => self.quantifier(1, None)?,
            b'?' => self.quantifier(0, Some(1))?,
            b'.' if self.flags.dot_all => Token::Leaf(Kind::Class(sets::ranges(&[(0, 0x10_ffff)]))),
            b'.' => Token::Leaf(Kind::NotNewline),
            b'^' if self.flags.multiline => anchor(Anchor::LineStart),
            b'^' => anchor(Anchor::FrameStart),
            b'$' if self.flags.multiline => anchor(Anchor::LineEnd),
            b'$' if self.flags.dollar_end_only => anchor(Anchor::FrameEnd),
            b'$' => anchor(Anchor::FrameEndOrFinalNewline),
            _ => self.literal(code),
        })
    }

    fn quantifier(&mut self, min: u32, max: Option<u32>) -> Result<Token, Error> {
        if min.max(max.unwrap_or(0)) > 65535 {
            return self.fail("this count is above PCRE's limit of 65535", "write two repeats in a row");
        }
        if max.is_some_and(|max| max < min) {
            return self.fail("the counts of this repeat are out of order", "put the smaller one first");
        }
        let end = self.at;
        self.skip_ignored()?;
        let possessive = !self.quoting && self.eat("+");
        let lazy = !self.quoting && !possessive && self.eat("?");
        if !possessive && !lazy {
            (self.at, self.quoting) = (end, false);
        }
        Ok(Token::Quantifier { min, max, greedy: possessive || lazy == self.flags.ungreedy, possessive })
    }

    fn bar(&mut self) -> Token {
        if let Some(Scope { reset: Some((first, highest)), .. }) = self.scopes.last_mut() {
            *highest = self.out.group_count.max(*highest);
            self.out.group_count = *first;
        }
        Token::Bar
    }

    fn close(&mut self) -> Result<Token, Error> {
        let Some(scope) = self.scopes.pop() else {
            return self
                .fail("this `)` closes no group", "remove it, or write `\\)` for a literal parenthesis");
        };
        self.flags = scope.flags;
        self.out.group_count = self.out.group_count.max(scope.reset.map_or(0, |(_, highest)| highest));
        Ok(Token::Close)
    }
}
