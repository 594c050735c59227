//! The check that needs the whole tree: each branch of a lookbehind has one fixed length.

use crate::ast::{Condition, Group, Kind, Node, Pattern, Verb};
use rexgate_diag::Fault as Error;
use std::collections::HashMap;

pub(crate) fn lookbehinds(pattern: &Pattern) -> Result<(), Error> {
    let mut branches = Vec::new();
    pattern.root.walk(&mut |node| {
        if let Kind::Group(Group::Look { behind: true, .. }, body) = &node.kind {
            match &body.kind {
                Kind::Alternation(nodes) => branches.extend(nodes),
                _ => branches.push(body),
            }
        }
    });
    if branches.is_empty() {
        return Ok(());
    }
    let mut lengths = Lengths { groups: pattern.groups(), known: HashMap::new(), utf: pattern.settings.utf };
    match branches.into_iter().find(|branch| lengths.of(branch).is_none_or(|length| length > 65535)) {
        Some(branch) => Err(Error::new(
            branch.span.clone(),
            "this lookbehind has no fixed length of at most 65535",
            "give each length an alternative of its own, as in `(?<=a|bc)`",
        )),
        None => Ok(()),
    }
}

struct Lengths<'a> {
    groups: Vec<Vec<&'a Node>>,
    known: HashMap<u32, Option<u64>>,
    utf: bool,
}

impl Lengths<'_> {
    fn group(&mut self, number: u32) -> Option<u64> {
        if let Some(&length) = self.known.get(&number) {
            return length;
        }
        // A group that reaches itself finds this entry, and so has no length.
        self.known.insert(number, None);
        let length = self.of(self.groups.get(number as usize)?.first()?);
        self.known.insert(number, length);
        length
    }

    fn common(&mut self, nodes: &[&Node]) -> Option<u64> {
        let length = self.of(nodes[0])?;
        nodes[1..].iter().all(|node| self.of(node) == Some(length)).then_some(length)
    }

    fn of(&mut self, node: &Node) -> Option<u64> {
        match &node.kind {
            Kind::Char { .. } | Kind::Class(_) | Kind::OpaqueClass | Kind::NotNewline => Some(1),
            Kind::CodeUnit => (!self.utf).then_some(1),
            Kind::LineBreak | Kind::Grapheme => None,
            Kind::Anchor(_) | Kind::Verb(_) | Kind::Group(Group::Look { .. }, _) => Some(0),
            Kind::Concat(nodes) => nodes
                .iter()
                .take_while(|node| !matches!(node.kind, Kind::Verb(Verb::Accept | Verb::Fail)))
                .try_fold(0u64, |sum, node| Some(sum.saturating_add(self.of(node)?))),
            Kind::Alternation(_) => self.common(&node.children()),
            Kind::Repeat { body, .. }
                if matches!(body.kind, Kind::Group(Group::Look { behind: false, .. }, _)) =>
            {
                Some(0)
            }
            Kind::Repeat { body, min, max, .. } => self
                .of(body)
                .filter(|_| *max == Some(*min))
                .map(|length| length.saturating_mul((*min).into())),
            Kind::Group(_, body) => self.of(body),
            Kind::Backreference { groups, .. } => self.group(groups[0]).filter(|_| groups.len() == 1),
            Kind::Call(group) => self.group(*group),
            Kind::Conditional { condition: Condition::Define, .. } => Some(0),
            Kind::Conditional { yes, no: Some(no), .. } => self.common(&[yes, no]),
            Kind::Conditional { yes, .. } => self.of(yes),
        }
    }
}
