//! Backreferences.
//!
//! A group with few values splits the rest of the pattern into one copy for each value, up to its last
//! reference. Where the value is not known, the group's language without its assertions stands in.

use crate::symbol::Symbols;
use rexgate_syntax::{Condition, Group, Kind, Node, Pattern};
use std::collections::BTreeMap;

/// The most copies that are kept apart at one time.
pub(super) const MAX_VALUES: usize = 64;

/// A captured text. A letter stands for both its cases if every reference ignores case.
pub(super) type Value = Vec<Symbols>;
/// The groups that have captured, with their text if that is known.
pub(super) type Values = BTreeMap<u32, Option<Value>>;

#[derive(Clone, Default)]
pub(super) struct Uses {
    /// Where in the text the last reference or condition ends.
    pub last: usize,
    pub text_needed: bool,
    pub case_needed: bool,
    /// It can capture where that is not tracked, so its absence from `Values` proves nothing.
    pub volatile: bool,
}

pub(super) struct Captures<'a> {
    bodies: Vec<Vec<&'a Node>>,
    pub uses: Vec<Uses>,
    pub has_calls: bool,
}

/// Whether backtracking cannot enter the node again once it has matched.
pub(super) fn is_sealed(node: &Node) -> bool {
    matches!(
        node.kind,
        Kind::Group(Group::Look { .. } | Group::Atomic | Group::ScriptRun, _)
            | Kind::Repeat { possessive: true, .. }
    )
}

impl<'a> Captures<'a> {
    pub fn new(pattern: &'a Pattern) -> Self {
        let bodies = pattern.groups();
        let mut captures = Self { uses: vec![Uses::default(); bodies.len()], bodies, has_calls: false };
        captures.survey(&pattern.root, false);
        captures
    }

    fn survey(&mut self, node: &Node, volatile: bool) {
        match &node.kind {
            Kind::Backreference { groups, .. }
            | Kind::Conditional { condition: Condition::Captured(groups), .. } => {
                for &group in groups {
                    let uses = &mut self.uses[group as usize];
                    uses.last = uses.last.max(node.span.end);
                    uses.text_needed |= matches!(node.kind, Kind::Backreference { .. });
                    uses.case_needed |= matches!(node.kind, Kind::Backreference { caseless: false, .. });
                }
            }
            Kind::Group(Group::Capture(group), _) => self.uses[*group as usize].volatile |= volatile,
            Kind::Call(_) => self.has_calls = true,
            _ => {}
        }
        let volatile =
            volatile || is_sealed(node) || matches!(node.kind, Kind::Repeat { max, .. } if max != Some(1));
        node.children().into_iter().for_each(|child| self.survey(child, volatile));
    }

    pub fn is_used(&self) -> bool {
        self.uses.iter().any(|uses| uses.last > 0)
    }

    pub fn bodies(&self, group: u32) -> Vec<&'a Node> {
        self.bodies[group as usize].clone()
    }

    /// Drops what no reference after `offset` asks for, so that copies can merge again.
    pub fn forget_unused(&self, values: &mut Values, offset: usize) {
        values.retain(|&group, _| self.uses[group as usize].last > offset);
    }

    /// The values of the groups that `node` cannot change.
    pub fn outside(&self, node: &Node, values: &Values) -> Values {
        let inside = |body: &&Node| node.span.start < body.span.start && body.span.end < node.span.end;
        let mut values = values.clone();
        values.retain(|&group, _| !self.bodies[group as usize].iter().any(inside));
        values
    }
}
