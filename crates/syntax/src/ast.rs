//! The pattern tree. Flags are already applied to its leaves.

use crate::sets::Set;
use crate::settings::Settings;
use rexgate_diag::Span;

/// The options that a pattern starts with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags {
    pub caseless: bool,
    pub multiline: bool,
    pub dot_all: bool,
    pub extended: bool,
    pub extended_more: bool,
    pub no_auto_capture: bool,
    pub duplicate_names: bool,
    pub ungreedy: bool,
    pub anchored: bool,
    pub dollar_end_only: bool,
    /// As if the pattern started with `(*UTF)`, and with `(*UCP)`.
    pub utf: bool,
    pub ucp: bool,
}

impl Flags {
    /// Sets the flag that `letter` names after a closing delimiter. False if there is none.
    pub fn set(&mut self, letter: u8) -> bool {
        *match letter {
            b'i' => &mut self.caseless,
            b'm' => &mut self.multiline,
            b's' => &mut self.dot_all,
            b'x' => &mut self.extended,
            b'A' => &mut self.anchored,
            b'E' => &mut self.dollar_end_only,
            b'G' => &mut self.ungreedy,
            _ => return false,
        } = true;
        true
    }
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub root: Node,
    pub settings: Settings,
    pub anchored: bool,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    FrameStart,
    FrameEnd,
    FrameEndOrFinalNewline,
    LineStart,
    LineEnd,
    WordBoundary,
    NotWordBoundary,
    WordStart,
    WordEnd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Accept,
    Fail,
    /// `\K`, `(*MARK)` and callouts, none of which changes where a match can end.
    Inert,
    /// `(*COMMIT)`, `(*PRUNE)`, `(*SKIP)` and `(*THEN)`, which cut backtracking short.
    Cut,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Plain,
    Capture(u32),
    Atomic,
    ScriptRun,
    Look { behind: bool, negated: bool },
}

#[derive(Clone, Debug)]
pub enum Condition {
    /// One of these groups has captured.
    Captured(Vec<u32>),
    Look(Box<Node>),
    InRecursion,
    Constant(bool),
    Define,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Char {
        code: u32,
        caseless: bool,
    },
    Class(Set),
    /// One character out of a set for which rexgate has no table.
    OpaqueClass,
    NotNewline,
    CodeUnit,
    LineBreak,
    Grapheme,
    Anchor(Anchor),
    Verb(Verb),
    Concat(Vec<Node>),
    Alternation(Vec<Node>),
    Repeat {
        body: Box<Node>,
        min: u32,
        max: Option<u32>,
        greedy: bool,
        possessive: bool,
    },
    Group(Group, Box<Node>),
    /// Refers to the first of `groups` that has captured.
    Backreference {
        groups: Vec<u32>,
        caseless: bool,
    },
    Call(u32),
    Conditional {
        condition: Condition,
        yes: Box<Node>,
        no: Option<Box<Node>>,
    },
}

impl Node {
    pub fn children(&self) -> Vec<&Node> {
        match &self.kind {
            Kind::Concat(nodes) | Kind::Alternation(nodes) => nodes.iter().collect(),
            Kind::Repeat { body, .. } | Kind::Group(_, body) => vec![body],
            Kind::Conditional { condition, yes, no } => {
                let look = if let Condition::Look(look) = condition { Some(&**look) } else { None };
                look.into_iter().chain([&**yes]).chain(no.as_deref()).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Visits this node and all below it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Node)) {
        visit(self);
        self.children().into_iter().for_each(|child| child.walk(visit));
    }
}

impl Pattern {
    /// The bodies of each capture group, by number. A branch reset gives one number several.
    pub fn groups(&self) -> Vec<Vec<&Node>> {
        let mut groups = vec![vec![&self.root]];
        self.root.walk(&mut |node| {
            if let Kind::Group(Group::Capture(number), body) = &node.kind {
                groups.resize(groups.len().max(*number as usize + 1), Vec::new());
                groups[*number as usize].push(body);
            }
        });
        groups
    }
}
