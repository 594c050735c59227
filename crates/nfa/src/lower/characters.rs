//! The leaves of a pattern: characters in bytes or UTF-8, line ends and anchors.

use super::lowerer::Lowerer;
use crate::expr::Expr;
use crate::symbol::{EOF, FINAL_LF, Symbols};
use regex_syntax::hir::ClassUnicodeRange;
use regex_syntax::utf8::{Utf8Range, Utf8Sequences};
use rexgate_syntax::{Anchor, Kind, Newline, Node, Set, fold_case, word};

const CR_OR_LF: &str = "\r\n";
const ANY_BREAK: &str = "\n\x0b\x0c\r\u{85}\u{2028}\u{2029}";

fn set_of(members: &str) -> Set {
    Set::new(members.chars().map(|member| ClassUnicodeRange::new(member, member)))
}

fn complement(members: &str) -> Set {
    let mut set = set_of(members);
    set.negate();
    set
}

/// The sequences as a tree of their leading bytes, with equal subtrees joined.
fn utf8_tree(sequences: &[&[Utf8Range]]) -> Expr {
    let mut branches: Vec<(Symbols, Vec<&[Utf8Range]>)> = Vec::new();
    for group in sequences.chunk_by(|a, b| a[0] == b[0]) {
        let lead = Symbols::bytes(group[0][0].start..=group[0][0].end);
        let tails: Vec<_> =
            group.iter().map(|sequence| &sequence[1..]).filter(|tail| !tail.is_empty()).collect();
        match branches.iter_mut().find(|branch| branch.1 == tails) {
            Some(branch) => branch.0 = branch.0 | lead,
            None => branches.push((lead, tails)),
        }
    }
    Expr::disjoint(branches.iter().map(|(lead, tails)| {
        Expr::concat([Expr::class(*lead)].into_iter().chain((!tails.is_empty()).then(|| utf8_tree(tails))))
    }))
}

impl Lowerer<'_> {
    fn set(&self, set: &Set) -> Expr {
        if !self.pattern.settings.utf {
            let codes =
                set.iter().flat_map(|range| u32::from(range.start())..=u32::from(range.end()).min(255));
            return Expr::class(Symbols::bytes(codes.map(|code| code as u8)));
        }
        let sequences: Vec<_> =
            set.iter().flat_map(|range| Utf8Sequences::new(range.start(), range.end())).collect();
        utf8_tree(&sequences.iter().map(|sequence| sequence.as_slice()).collect::<Vec<_>>())
    }

    /// The characters that are a newline by themselves, and whether CR LF is one.
    fn newline(&self) -> (&'static str, bool) {
        match self.pattern.settings.newline {
            Newline::Lf => ("\n", false),
            Newline::Cr => ("\r", false),
            Newline::Nul => ("\0", false),
            Newline::CrLf => ("", true),
            Newline::AnyCrLf => (CR_OR_LF, true),
            Newline::Any => (ANY_BREAK, true),
        }
    }

    pub(super) fn leaf(&self, node: &Node) -> Expr {
        let settings = self.pattern.settings;
        let any = || self.set(&complement(""));
        match &node.kind {
            Kind::Char { code, caseless } if !settings.utf && !settings.ucp => {
                Expr::literal(&[*code as u8], *caseless)
            }
            Kind::Char { code, caseless } => {
                let mut set = Set::new(char::from_u32(*code).map(|code| ClassUnicodeRange::new(code, code)));
                if *caseless {
                    fold_case(&mut set, settings);
                }
                self.set(&set)
            }
            Kind::Class(set) => self.set(set),
            Kind::OpaqueClass => {
                Expr::choice(None, any(), self.note(node, "Unicode property", "is widened to any character"))
            }
            Kind::NotNewline if settings.newline == Newline::CrLf => {
                Expr::concat([Expr::literal(b"\r\n", false).ahead().negated(), any()])
            }
            Kind::NotNewline => self.set(&complement(self.newline().0)),
            Kind::CodeUnit => Expr::class(Symbols::BYTES),
            Kind::LineBreak => {
                let others = if settings.line_break_is_crlf { CR_OR_LF } else { ANY_BREAK }.replace('\r', "");
                let lf = Expr::literal(b"\n", false);
                let after_cr = Expr::disjoint([lf.clone(), lf.ahead().negated()]);
                Expr::disjoint([
                    Expr::concat([Expr::literal(b"\r", false), after_cr]),
                    self.set(&set_of(&others)),
                ])
            }
            Kind::Grapheme => Expr::choice(
                None,
                any().repeat(1, None, true),
                self.note(node, "`\\X`", "is widened to one or more characters"),
            ),
            Kind::Anchor(anchor) => self.anchor(node, *anchor),
            _ => unreachable!("`ways` takes the other nodes"),
        }
    }

    fn anchor(&self, node: &Node, anchor: Anchor) -> Expr {
        let newline = || {
            let (single, pair) = self.newline();
            Expr::alt(
                pair.then(|| Expr::literal(b"\r\n", false)).into_iter().chain([self.set(&set_of(single))]),
            )
        };
        let lf = self.pattern.settings.newline == Newline::Lf;
        match anchor {
            Anchor::FrameStart => Expr::frame_start(),
            Anchor::FrameEnd => Expr::frame_end(),
            Anchor::FrameEndOrFinalNewline if lf => Expr::next(Symbols::only(EOF).with(FINAL_LF, true)),
            Anchor::FrameEndOrFinalNewline => {
                Expr::alt([Expr::frame_end(), Expr::concat([newline(), Expr::frame_end()]).ahead()])
            }
            Anchor::LineStart if lf => Expr::prev(Symbols::OUTSIDE.with(10, true)),
            Anchor::LineStart => Expr::alt([
                Expr::frame_start(),
                Expr::concat([self.behind(node, &newline()), Expr::frame_end().negated()]),
            ]),
            Anchor::LineEnd => Expr::alt([Expr::frame_end(), newline().ahead()]),
            _ => {
                let word = self.set(&word(self.pattern.settings));
                let (before, after) = (self.behind(node, &word), self.ahead(node, &word));
                let start = Expr::concat([before.negated(), after.clone()]);
                let end = Expr::concat([before, after.negated()]);
                match anchor {
                    Anchor::WordStart => start,
                    Anchor::WordEnd => end,
                    Anchor::WordBoundary => Expr::alt([start, end]),
                    _ => Expr::alt([start, end]).negated(),
                }
            }
        }
    }
}
