//! Bracketed classes.

use crate::ast::{Anchor, Kind};
use crate::escape::Member;
use crate::lexer::Lexer;
use crate::sets;
use crate::sets::Set;
use rexgate_diag::Fault as Error;

/// The length of the `:name:]` at the start of `text`, if PCRE2 takes it for a POSIX item.
fn posix_length(text: &[u8]) -> Option<usize> {
    let mark = *text.first().filter(|mark| b":.=".contains(mark))?;
    let mut at = 1;
    loop {
        match (*text.get(at)?, *text.get(at + 1)?) {
            (b'\\', b']' | b'\\') => at += 1,
            (b'[', next) if next == mark => return None,
            (b']', _) => return None,
            (byte, b']') if byte == mark => return Some(at + 2),
            _ => {}
        }
        at += 1;
    }
}

impl Lexer<'_> {
    /// Reads a class. The `[` is already taken.
    pub fn class(&mut self) -> Result<Kind, Error> {
        if self.eat("[:<:]]") {
            return Ok(Kind::Anchor(Anchor::WordStart));
        }
        if self.eat("[:>:]]") {
            return Ok(Kind::Anchor(Anchor::WordEnd));
        }
        if let Some(length) = posix_length(self.rest()) {
            self.at += length;
            return self.fail("a POSIX name works only inside a class", "double the brackets: `[[:alpha:]]`");
        }
        let open = self.start;
        self.skip_in_class();
        let negate = !self.quoting && self.eat("^");
        let (mut spelled, mut named, mut opaque) = (Vec::new(), Set::empty(), false);
        for index in 0.. {
            self.skip_in_class();
            if index > 0 && !self.quoting && self.eat("]") {
                break;
            }
            self.start = self.at;
            match self.class_member(open)? {
                Member::Char(low) => spelled.push((low, self.range_end(low, open)?)),
                _ if matches!(self.rest(), [b'-', next, ..] if *next != b']') => return self.bad_range(),
                Member::Set(set) => named.union(&set),
                Member::Opaque => opaque = true,
            }
        }
        self.start = open;
        let mut set = sets::ranges(&spelled);
        if self.flags.caseless {
            sets::fold_case(&mut set, self.out.settings);
        }
        set.union(&named);
        Ok(if opaque { Kind::OpaqueClass } else { Kind::Class(sets::negated(set, negate)) })
    }

    fn bad_range<T>(&self) -> Result<T, Error> {
        self.fail("a range needs one character at each end", "write `\\-` for a literal hyphen")
    }

    fn skip_in_class(&mut self) {
        loop {
            if self.eat("\\E") {
                self.quoting = false;
            } else if !self.quoting && self.eat("\\Q") {
                self.quoting = true;
            } else if self.quoting || !self.flags.extended_more || !(self.eat(" ") || self.eat("\t")) {
                return;
            }
        }
    }

    /// The end of the range that starts with `low`, or `low` itself if none does.
    fn range_end(&mut self, low: u32, open: usize) -> Result<u32, Error> {
        self.skip_in_class();
        let hyphen = self.at;
        if self.quoting || !self.eat("-") {
            return Ok(low);
        }
        self.skip_in_class();
        if !self.quoting && self.peek() == Some(b']') {
            self.at = hyphen;
            return Ok(low);
        }
        match self.class_member(open)? {
            Member::Char(high) if high >= low => Ok(high),
            Member::Char(_) => self.fail("this range runs backwards", "put the lower character first"),
            _ => self.bad_range(),
        }
    }

    fn class_member(&mut self, open: usize) -> Result<Member, Error> {
        let Some(byte) = self.peek() else {
            let help = "add `]`, or write `\\[` for a literal bracket";
            return Err(Error::new(open..open + 1, "this class is never closed", help));
        };
        if !self.quoting && self.eat("\\") {
            return self.member();
        }
        let Some(length) = posix_length(&self.rest()[1..]).filter(|_| byte == b'[' && !self.quoting) else {
            return Ok(Member::Char(self.character()));
        };
        let item = &self.rest()[1..length - 1];
        self.at += length + 1;
        let negate = item.starts_with(b":^");
        let mut name = item.get(1 + usize::from(negate)..).unwrap_or_default();
        if self.flags.caseless && !self.out.settings.ucp && matches!(name, b"upper" | b"lower") {
            name = b"alpha";
        }
        match sets::posix(name, self.out.settings).filter(|_| item.starts_with(b":")) {
            Some(set) => Ok(Member::Set(sets::negated(set, negate))),
            None => self.fail("PCRE has no such POSIX class", "use a name like `[:alpha:]` or `[:xdigit:]`"),
        }
    }
}
