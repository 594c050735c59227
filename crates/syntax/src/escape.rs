//! Everything that starts with a backslash.

use crate::ast::{Anchor, Kind, Verb};
use crate::lexer::{Lexer, Target, Token, counts, number};
use crate::sets::Set;
use crate::sets::{self, Property};
use rexgate_diag::Fault as Error;

/// An escape that may also stand inside a class.
pub(crate) enum Member {
    Char(u32),
    Set(Set),
    Opaque,
}

impl Lexer<'_> {
    /// Reads an escape outside a class. The backslash is already taken.
    pub fn escape(&mut self) -> Result<Token, Error> {
        let letter = self.peek().unwrap_or(0);
        let simple = match letter {
            b'A' | b'G' => Some(Kind::Anchor(Anchor::FrameStart)),
            b'z' => Some(Kind::Anchor(Anchor::FrameEnd)),
            b'Z' => Some(Kind::Anchor(Anchor::FrameEndOrFinalNewline)),
            b'b' => Some(Kind::Anchor(Anchor::WordBoundary)),
            b'B' => Some(Kind::Anchor(Anchor::NotWordBoundary)),
            b'K' if self.scopes.iter().any(|scope| scope.is_lookaround) => {
                return self.fail("`\\K` is not allowed in a lookaround", "move it out of the lookaround");
            }
            b'K' => Some(Kind::Verb(Verb::Inert)),
            b'C' => Some(Kind::CodeUnit),
            b'R' => Some(Kind::LineBreak),
            b'X' => Some(Kind::Grapheme),
            b'N' if !self.rest().starts_with(b"N{") || counts(&self.rest()[1..]).is_ok() => {
                Some(Kind::NotNewline)
            }
            _ => None,
        };
        if let Some(kind) = simple {
            self.at += 1;
            return Ok(Token::Leaf(kind));
        }
        if self.eat("g") {
            return self.g_reference();
        }
        if self.eat("k") {
            let Some(closer) = self.bracket("{<'") else {
                return self.fail("`\\k` needs a group's name", "write `\\k<name>`");
            };
            let name = self.name(closer)?;
            return Ok(self.backreference(Target::Name(name)));
        }
        if matches!(letter, b'1'..=b'9') {
            let before = self.at;
            let group = number(self.take_while(usize::MAX, |byte| byte.is_ascii_digit()), 10);
            if group < 10 || (letter >= b'8' && group < 214_748_364) || group <= self.out.group_count {
                return Ok(self.backreference(Target::Number(group)));
            }
            self.at = before;
        }
        Ok(match self.member()? {
            Member::Char(code) => self.literal(code),
            Member::Set(set) => Token::Leaf(Kind::Class(set)),
            Member::Opaque => Token::Leaf(Kind::OpaqueClass),
        })
    }

    pub fn backreference(&self, target: Target) -> Token {
        Token::Backreference { target, caseless: self.flags.caseless }
    }

    /// Takes one of `openers`, and gives what closes it.
    pub fn bracket(&mut self, openers: &str) -> Option<&'static str> {
        let pairs = [("{", "}"), ("<", ">"), ("'", "'")];
        pairs.into_iter().find(|(opener, _)| openers.contains(opener) && self.eat(opener)).map(|pair| pair.1)
    }

    /// Reads a group's name and the `closer` after it.
    pub fn name(&mut self, closer: &str) -> Result<Vec<u8>, Error> {
        let utf = self.out.settings.utf;
        let name = self.take_while(usize::MAX, |byte| {
            byte.is_ascii_alphanumeric() || byte == b'_' || (utf && byte > 127)
        });
        if name.first().is_none_or(u8::is_ascii_digit) || name.len() > 32 {
            return self
                .fail("this is no group name", "use 1 to 32 letters, digits or `_`, with no digit first");
        }
        self.expect(closer)?;
        Ok(name.to_vec())
    }

    /// Reads a group's number, absolute or with a sign, if one stands here.
    pub fn group_number(&mut self) -> Result<Option<u32>, Error> {
        let sign = self.peek().filter(|sign| b"+-".contains(sign));
        if !self.rest().get(usize::from(sign.is_some())).is_some_and(u8::is_ascii_digit) {
            return Ok(None);
        }
        self.at += usize::from(sign.is_some());
        let value = number(self.take_while(usize::MAX, |byte| byte.is_ascii_digit()), 10);
        let count = self.out.group_count;
        match sign {
            None => Ok(Some(value)),
            Some(b'+') if value > 0 => Ok(Some(count.saturating_add(value))),
            Some(b'-') if (1..=count).contains(&value) => Ok(Some(count + 1 - value)),
            _ => self.fail("this relative number names no group", "count groups from 1, as in `-1` or `+1`"),
        }
    }

    fn g_reference(&mut self) -> Result<Token, Error> {
        let closer = self.bracket("{<'");
        let target = match (self.group_number()?, closer) {
            (Some(group), _) => self.expect(closer.unwrap_or("")).map(|()| Target::Number(group))?,
            (None, Some(closer)) => Target::Name(self.name(closer)?),
            (None, None) => return self.fail("`\\g` needs a group", "write `\\g{1}` or `\\g{name}`"),
        };
        Ok(if matches!(closer, Some(">" | "'")) { Token::Call(target) } else { self.backreference(target) })
    }

    /// Reads an escape that stands for one character. The backslash is already taken.
    pub fn member(&mut self) -> Result<Member, Error> {
        let Some(letter) = self.peek() else {
            return self.fail("the pattern ends in a backslash", "write `\\\\` for a literal backslash");
        };
        if matches!(letter, b'0'..=b'7') {
            let code = number(self.take_while(3, |byte| matches!(byte, b'0'..=b'7')), 8);
            return self.code_point(code);
        }
        let code = self.character();
        Ok(Member::Char(match letter {
            b'a' => 7,
            b'b' => 8,
            b'e' => 27,
            b'f' => 12,
            b'n' => 10,
            b'r' => 13,
            b't' => 9,
            b'x' | b'o' if self.eat("{") => return self.braced(if letter == b'x' { 16 } else { 8 }),
            b'N' if self.out.settings.utf && self.eat("{U+") => return self.braced(16),
            b'x' => number(self.take_while(2, |byte| byte.is_ascii_hexdigit()), 16),
            b'c' => match self.take_while(1, |byte| (32..127).contains(&byte)) {
                [byte] => u32::from(byte.to_ascii_uppercase() ^ 0x40),
                _ => return self.fail("`\\c` needs a printable ASCII character", "write `\\cA` or `\\x01`"),
            },
            b'p' | b'P' => return self.property(letter == b'P'),
            _ if b"dDhHsSvVwW".contains(&letter) => {
                return Ok(Member::Set(sets::shorthand(letter, self.out.settings)));
            }
            _ if letter.is_ascii_alphabetic() && letter != b'g' => {
                return self
                    .fail("PCRE has no such escape here", "remove the backslash for a literal letter");
            }
            _ => code,
        }))
    }

    fn braced(&mut self, radix: u32) -> Result<Member, Error> {
        let digits = self.take_while(usize::MAX, |byte| char::from(byte).is_digit(radix));
        if digits.is_empty() || !self.eat("}") {
            return self
                .fail("these braces must hold digits and nothing else", "write `\\x{41}` or `\\o{101}`");
        }
        self.code_point(number(digits, radix))
    }

    fn code_point(&self, code: u32) -> Result<Member, Error> {
        if !self.out.settings.utf && code > 255 {
            return self.fail("this value does not fit in a byte", "start the pattern with `(*UTF)`");
        }
        if char::from_u32(code).is_none() {
            return self
                .fail("this is no Unicode character", "use a value up to 10FFFF, outside D800 to DFFF");
        }
        Ok(Member::Char(code))
    }

    fn property(&mut self, mut negate: bool) -> Result<Member, Error> {
        let name = if self.eat("{") {
            negate ^= self.eat("^");
            let name = self.take_while(usize::MAX, |byte| byte != b'}');
            self.expect("}")?;
            name
        } else {
            self.take_while(1, |byte| byte.is_ascii_alphabetic())
        };
        match sets::property(name) {
            Property::Known(set) => Ok(Member::Set(sets::negated(set, negate))),
            Property::Opaque => Ok(Member::Opaque),
            Property::Unknown => {
                self.fail("PCRE has no such property", "use a name like `\\p{Lu}` or `\\p{Greek}`")
            }
        }
    }
}
