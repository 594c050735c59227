//! Everything that starts with a parenthesis.

use crate::ast::{Condition, Group, Kind, Verb};
use crate::lexer::{Lexer, Scope, Target, Test, Token, number};
use rexgate_diag::Fault as Error;

/// The deepest nesting of groups, which is also PCRE2's default limit.
pub const MAX_NESTING: usize = 250;

const AHEAD: Group = Group::Look { behind: false, negated: false };
const NOT_AHEAD: Group = Group::Look { behind: false, negated: true };
const BEHIND: Group = Group::Look { behind: true, negated: false };
const NOT_BEHIND: Group = Group::Look { behind: true, negated: true };

/// Groups that a fixed text opens, after the `(`.
const OPENERS: [(&str, Group); 6] =
    [("?=", AHEAD), ("?!", NOT_AHEAD), ("?<=", BEHIND), ("?<!", NOT_BEHIND), ("?*", AHEAD), ("?<*", BEHIND)];

impl Lexer<'_> {
    /// Reads what a `(` opens. The `(` is already taken.
    pub fn open(&mut self) -> Result<Token, Error> {
        if let Some((_, group)) = OPENERS.into_iter().find(|(opener, _)| self.eat(opener)) {
            return self.enter(Token::Open(group));
        }
        if !self.rest().starts_with(b"*)") && self.eat("*") {
            return self.verb();
        }
        if !self.eat("?") {
            return if self.flags.no_auto_capture {
                self.enter(Token::Open(Group::Plain))
            } else {
                self.capture()
            };
        }
        if self.eat(">") {
            self.enter(Token::Open(Group::Atomic))
        } else if self.eat("|") {
            let token = self.enter(Token::Open(Group::Plain))?;
            let last = self.scopes.len() - 1;
            self.scopes[last].reset = Some((self.out.group_count, self.out.group_count));
            Ok(token)
        } else if self.eat("(") {
            let test = self.test()?;
            self.enter(Token::OpenConditional(test))
        } else if let Some(closer) = if self.eat("P<") { Some(">") } else { self.bracket("<'") } {
            self.named_capture(closer)
        } else if self.eat("P=") {
            let name = self.name(")")?;
            Ok(self.backreference(Target::Name(name)))
        } else if self.eat("P>") || self.eat("&") {
            Ok(Token::Call(Target::Name(self.name(")")?)))
        } else if self.eat("C") {
            self.callout()
        } else if let Some(group) = if self.eat("R") { Some(0) } else { self.group_number()? } {
            self.expect(")")?;
            Ok(Token::Call(Target::Number(group)))
        } else {
            self.inline_flags()
        }
    }

    fn enter(&mut self, token: Token) -> Result<Token, Error> {
        if self.scopes.len() == MAX_NESTING {
            let cause = format!("groups nest deeper here than the limit of {MAX_NESTING}");
            return self.fail(&cause, "remove groups that are not needed");
        }
        let is_lookaround = matches!(token, Token::Open(Group::Look { .. }));
        self.scopes.push(Scope { flags: self.flags, is_lookaround, reset: None });
        Ok(token)
    }

    fn capture(&mut self) -> Result<Token, Error> {
        self.out.group_count += 1;
        self.enter(Token::Open(Group::Capture(self.out.group_count)))
    }

    fn named_capture(&mut self, closer: &str) -> Result<Token, Error> {
        let entry = (self.name(closer)?, self.out.group_count + 1);
        for (name, group) in &self.out.names {
            if *name == entry.0 && *group != entry.1 && !self.flags.duplicate_names {
                return self
                    .fail("another group has this name", "rename it, or allow duplicates with `(?J)`");
            }
            if *name != entry.0 && *group == entry.1 {
                return self.fail("a group with this number has another name", "give both the same name");
            }
        }
        if !self.out.names.contains(&entry) {
            self.out.names.push(entry);
        }
        self.capture()
    }

    fn inline_flags(&mut self) -> Result<Token, Error> {
        let mut flags = self.flags;
        let reset = self.eat("^");
        if reset {
            (flags.caseless, flags.multiline, flags.dot_all) = (false, false, false);
            (flags.extended, flags.extended_more, flags.no_auto_capture) = (false, false, false);
        }
        let (mut on, mut more) = (true, false);
        loop {
            match self.take_while(1, |_| true) {
                b"i" => flags.caseless = on,
                b"m" => flags.multiline = on,
                b"s" => flags.dot_all = on,
                b"n" => flags.no_auto_capture = on,
                b"J" => flags.duplicate_names = on,
                b"U" => flags.ungreedy = on,
                b"x" => {
                    more |= self.eat("x");
                    (flags.extended, flags.extended_more) = (on, on && more);
                }
                b"-" if on && !reset => on = false,
                end @ (b")" | b":") => {
                    let token =
                        if end == b")" { Token::SetFlags } else { self.enter(Token::Open(Group::Plain))? };
                    self.flags = flags;
                    return Ok(token);
                }
                _ => {
                    return self.fail(
                        "PCRE has no such group or flag",
                        "write `(?:...)`, or flags out of `imsxnJU`",
                    );
                }
            }
        }
    }

    fn callout(&mut self) -> Result<Token, Error> {
        if let [opener] = self.take_while(1, |byte| b"`'\"^%#${".contains(&byte)) {
            let closer = if *opener == b'{' { b'}' } else { *opener };
            // A doubled delimiter stands for itself.
            loop {
                self.take_while(usize::MAX, |byte| byte != closer);
                if self.take_while(2, |byte| byte == closer).len() < 2 {
                    break;
                }
            }
        } else if number(self.take_while(usize::MAX, |byte| byte.is_ascii_digit()), 10) > 255 {
            return self.fail("this callout's number is above 255", "use a smaller number");
        }
        self.expect(")")?;
        Ok(Token::Leaf(Kind::Verb(Verb::Inert)))
    }

    fn verb(&mut self) -> Result<Token, Error> {
        let name = self.take_while(usize::MAX, |byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let group = match name {
            b"pla" | b"positive_lookahead" | b"napla" | b"non_atomic_positive_lookahead" => Some(AHEAD),
            b"plb" | b"positive_lookbehind" | b"naplb" | b"non_atomic_positive_lookbehind" => Some(BEHIND),
            b"nla" | b"negative_lookahead" => Some(NOT_AHEAD),
            b"nlb" | b"negative_lookbehind" => Some(NOT_BEHIND),
            b"atomic" => Some(Group::Atomic),
            b"sr" | b"script_run" | b"asr" | b"atomic_script_run" => Some(Group::ScriptRun),
            _ => None,
        };
        if let Some(group) = group {
            self.expect(":")?;
            return self.enter(Token::Open(group));
        }
        let argument = if self.eat(":") { self.take_while(255, |byte| byte != b')').len() } else { 0 };
        let verb = match name {
            b"ACCEPT" => Verb::Accept,
            b"F" | b"FAIL" => Verb::Fail,
            b"COMMIT" | b"PRUNE" | b"SKIP" | b"THEN" => Verb::Cut,
            b"" | b"MARK" if argument > 0 => Verb::Inert,
            _ => {
                return self
                    .fail("PCRE has no such verb here", "settings like `(*UTF)` go first in the pattern");
            }
        };
        self.expect(")")?;
        Ok(Token::Leaf(Kind::Verb(verb)))
    }

    /// Reads a conditional's test. The `(?(` is already taken.
    fn test(&mut self) -> Result<Test, Error> {
        if matches!(self.peek(), Some(b'?' | b'*')) {
            self.at -= 1;
            return Ok(Test::Look);
        }
        if self.eat("DEFINE)") {
            return Ok(Test::Ready(Condition::Define));
        }
        let at_least = self.eat("VERSION>=");
        if at_least || self.eat("VERSION=") {
            let major = number(self.take_while(4, |byte| byte.is_ascii_digit()), 10);
            let minor = if self.eat(".") { self.take_while(2, |byte| byte.is_ascii_digit()) } else { b"" };
            let asked = (major, number(minor, 10) * if minor.len() == 1 { 10 } else { 1 });
            self.expect(")")?;
            return Ok(Test::Ready(Condition::Constant(asked == (10, 42) || (at_least && asked < (10, 42)))));
        }
        if self.eat("R&") {
            return Ok(Test::RecursionInto(Target::Name(self.name(")")?)));
        }
        let target = match (self.group_number()?, self.bracket("<'")) {
            (Some(group), None) => Target::Number(group),
            (None, closer) => Target::Name(self.name(closer.unwrap_or(""))?),
            _ => return self.fail("this is no condition", "write a group's number or name, or a lookaround"),
        };
        self.expect(")")?;
        Ok(Test::Captured(target))
    }
}
