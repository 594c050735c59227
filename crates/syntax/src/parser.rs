//! Tokens to a tree.

use crate::ast::{Anchor, Condition, Group, Kind, Node, Verb};
use crate::lexer::{Lexed, Target, Test, Token, number};
use rexgate_diag::Fault as Error;
use rexgate_diag::Span;

pub(crate) fn parse(lexed: &Lexed) -> Result<Node, Error> {
    let mut parser = Parser { lexed, at: 0 };
    Ok(alternation(parser.branches()?))
}

fn alternation(mut branches: Vec<Node>) -> Node {
    if branches.len() == 1 {
        return branches.remove(0);
    }
    let span = branches[0].span.start..branches[branches.len() - 1].span.end;
    Node { kind: Kind::Alternation(branches), span }
}

struct Parser<'a> {
    lexed: &'a Lexed,
    at: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Option<&'a (Token, Span)> {
        self.lexed.tokens.get(self.at)
    }

    /// Where the last token taken ends.
    fn end(&self) -> usize {
        self.at.checked_sub(1).map_or(0, |last| self.lexed.tokens[last].1.end)
    }

    fn branches(&mut self) -> Result<Vec<Node>, Error> {
        let mut branches = vec![self.sequence()?];
        while let Some((Token::Bar, _)) = self.peek() {
            self.at += 1;
            branches.push(self.sequence()?);
        }
        Ok(branches)
    }

    fn sequence(&mut self) -> Result<Node, Error> {
        let start = self.end();
        let mut items: Vec<Node> = Vec::new();
        let mut repeatable = false;
        while let Some((token, span)) =
            self.peek().filter(|next| !matches!(next.0, Token::Bar | Token::Close))
        {
            self.at += 1;
            if let Token::Quantifier { min, max, greedy, possessive } = *token {
                let Some(body) = items.pop().filter(|_| repeatable) else {
                    let help = "put a character or group before it, or escape it with a backslash";
                    return Err(Error::new(span.clone(), "this quantifier has nothing to repeat", help));
                };
                let span = body.span.start..span.end;
                items.push(Node {
                    kind: Kind::Repeat { body: Box::new(body), min, max, greedy, possessive },
                    span,
                });
            } else if !matches!(token, Token::SetFlags) {
                items.push(self.atom(token, span)?);
            }
            repeatable = match token {
                Token::Leaf(Kind::Anchor(anchor)) => matches!(anchor, Anchor::WordStart | Anchor::WordEnd),
                Token::Leaf(Kind::Verb(verb)) => *verb == Verb::Accept,
                Token::Quantifier { .. } | Token::SetFlags => false,
                _ => true,
            };
        }
        Ok(Node { kind: Kind::Concat(items), span: start..self.end() })
    }

    fn atom(&mut self, token: &Token, span: &Span) -> Result<Node, Error> {
        let kind = match token {
            Token::Leaf(kind) => kind.clone(),
            Token::Backreference { target, caseless } => {
                Kind::Backreference { groups: self.resolve(target, 1, span)?, caseless: *caseless }
            }
            Token::Call(target) => Kind::Call(self.resolve(target, 0, span)?[0]),
            Token::Open(group) => Kind::Group(*group, Box::new(alternation(self.closed(span)?))),
            Token::OpenConditional(test) => self.conditional(test, span)?,
            _ => unreachable!("`sequence` takes the other tokens"),
        };
        Ok(Node { kind, span: span.start..self.end() })
    }

    fn closed(&mut self, open: &Span) -> Result<Vec<Node>, Error> {
        let branches = self.branches()?;
        if self.peek().is_none() {
            let help = "add `)`, or write `\\(` for a literal parenthesis";
            return Err(Error::new(open.clone(), "this group is never closed", help));
        }
        self.at += 1;
        Ok(branches)
    }

    fn resolve(&self, target: &Target, lowest: u32, span: &Span) -> Result<Vec<u32>, Error> {
        let groups: Vec<u32> = match target {
            Target::Number(group) => {
                (lowest..=self.lexed.group_count).contains(group).then_some(*group).into_iter().collect()
            }
            Target::Name(name) => {
                self.lexed.names.iter().filter(|entry| entry.0 == *name).map(|entry| entry.1).collect()
            }
        };
        if groups.is_empty() {
            let help = "refer to a capturing group of this pattern; for a byte, write `\\xHH`";
            return Err(Error::new(span.clone(), "this refers to a group that does not exist", help));
        }
        Ok(groups)
    }

    fn condition(&mut self, test: &Test, span: &Span) -> Result<Condition, Error> {
        match test {
            Test::Ready(condition) => Ok(condition.clone()),
            Test::RecursionInto(target) => self.resolve(target, 0, span).map(|_| Condition::InRecursion),
            Test::Captured(target) => match (self.resolve(target, 1, span), target) {
                (Err(_), Target::Name(name))
                    if name[0] == b'R' && name[1..].iter().all(u8::is_ascii_digit) =>
                {
                    self.condition(&Test::RecursionInto(Target::Number(number(&name[1..], 10))), span)
                }
                (groups, _) => groups.map(Condition::Captured),
            },
            Test::Look => {
                self.at +=
                    usize::from(matches!(self.peek(), Some((Token::Leaf(Kind::Verb(Verb::Inert)), _))));
                let Some((token @ Token::Open(Group::Look { .. }), span)) = self.peek() else {
                    return Err(Error::new(
                        span.clone(),
                        "this is no condition",
                        "write a lookaround, like `(?=a)`",
                    ));
                };
                self.at += 1;
                Ok(Condition::Look(Box::new(self.atom(token, span)?)))
            }
        }
    }

    fn conditional(&mut self, test: &Test, span: &Span) -> Result<Kind, Error> {
        let condition = self.condition(test, span)?;
        let mut branches = self.closed(span)?;
        if branches.len() > if matches!(condition, Condition::Define) { 1 } else { 2 } {
            let help = "put the extra alternatives in a group of their own";
            return Err(Error::new(span.clone(), "this conditional has too many branches", help));
        }
        let yes = Box::new(branches.remove(0));
        Ok(Kind::Conditional { condition, yes, no: branches.pop().map(Box::new) })
    }
}
