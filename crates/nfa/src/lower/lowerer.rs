//! What the lowering of one pattern works on.

use super::captures::{Captures, Values};
use crate::expr::{Expr, Note};
use rexgate_diag::Reason;
use rexgate_syntax::{Node, Pattern};

/// Where a pattern stands.
#[derive(Clone, Copy, Debug, Default)]
pub struct Context {
    /// The bytes before the pattern on its line, so that notes give the column in the file.
    pub column: usize,
    /// The subject starts at a rule's cursor, so a lookbehind must not see past it.
    pub relative: bool,
}

/// How many tree nodes calls, references and tracked values may expand to.
pub(super) const FUEL: usize = 200_000;

pub(super) struct Lowerer<'a> {
    pub pattern: &'a Pattern,
    pub context: Context,
    pub captures: Captures<'a>,
    /// Whether a group with few values splits what follows, one copy a value.
    pub tracking: bool,
    /// The groups that are being expanded for a call or a reference.
    pub expanding: Vec<u32>,
    pub fuel: usize,
    /// The states that calls and references have added.
    pub growth: u64,
    pub too_deep: bool,
}

/// The ways through a node, each with the group values that hold after it.
pub(super) type Ways = Vec<(Values, Expr)>;

pub(super) fn merge(ways: impl IntoIterator<Item = (Values, Expr)>) -> Ways {
    let mut groups: Vec<(Values, Vec<Expr>)> = Vec::new();
    for (values, expr) in ways {
        match groups.iter_mut().find(|group| group.0 == values) {
            Some(group) => group.1.push(expr),
            None => groups.push((values, vec![expr])),
        }
    }
    groups.into_iter().map(|(values, exprs)| (values, Expr::alt(exprs))).collect()
}

impl<'a> Lowerer<'a> {
    pub fn new(pattern: &'a Pattern, context: Context) -> Self {
        let captures = Captures::new(pattern);
        Self {
            pattern,
            context,
            captures,
            tracking: false,
            expanding: vec![0],
            fuel: FUEL,
            growth: 0,
            too_deep: false,
        }
    }

    pub fn note(&self, node: &Node, construct: &'static str, remark: &'static str) -> Note {
        Reason::Widened { construct, column: self.context.column + node.span.start + 1, remark }.into()
    }
}
