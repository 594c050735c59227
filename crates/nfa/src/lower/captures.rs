//! Backreferences.
//!
//! A group with few values splits the rest of the pattern into one copy for each value, up to its last
//! reference. Where the value is not known, the group's language without its assertions stands in.

use super::{Lowerer, Ways, merge};
use crate::{Expr, Form, Symbols};
use rexgate_syntax::{Condition, Group, Kind, Node, Pattern};
use std::collections::BTreeMap;

/// The most copies that are kept apart at one time.
pub(super) const MAX_VALUES: usize = 64;
const MAX_VALUE_BYTES: usize = 64;

/// A captured text. A letter stands for both its cases if every reference ignores case.
type Value = Vec<Symbols>;
/// The groups that have captured, with their text if that is known.
pub(super) type Values = BTreeMap<u32, Option<Value>>;

#[derive(Clone, Default)]
struct Uses {
    /// Where in the text the last reference or condition ends.
    last: usize,
    text_needed: bool,
    case_needed: bool,
    /// It can capture where that is not tracked, so its absence from `Values` proves nothing.
    volatile: bool,
}

pub(super) struct Captures<'a> {
    bodies: Vec<Vec<&'a Node>>,
    uses: Vec<Uses>,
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

impl Lowerer<'_> {
    pub(super) fn capture(&mut self, group: u32, body: &Node, values: &Values) -> Ways {
        let ways = self.ways(body, values);
        let uses = &self.captures.uses[group as usize];
        if !self.tracking || uses.last == 0 {
            return ways;
        }
        let mut split = Vec::new();
        for (values, expr) in ways {
            let with = |value| values.clone().into_iter().chain([(group, value)]).collect::<Values>();
            match uses
                .text_needed
                .then(|| texts(&expr, !uses.case_needed))
                .flatten()
                .filter(|texts| !texts.is_empty())
            {
                Some(texts) => split.extend(
                    texts.into_iter().map(|text| (with(Some(fold(&text, !uses.case_needed))), spell(text))),
                ),
                None => split.push((with(None), expr)),
            }
        }
        merge(split)
    }

    /// The entry of the first of `groups` that has captured. The outer `None` means that this is unknown.
    pub(super) fn lookup<'v>(&self, groups: &[u32], values: &'v Values) -> Option<Option<&'v Option<Value>>> {
        for group in groups {
            if let Some(value) = values.get(group) {
                return Some(Some(value));
            }
            if !self.tracking || self.captures.has_calls || self.captures.uses[*group as usize].volatile {
                return None;
            }
        }
        Some(None)
    }

    pub(super) fn backreference(
        &mut self,
        node: &Node,
        groups: &[u32],
        caseless: bool,
        values: &Values,
    ) -> Expr {
        let settings = self.pattern.settings;
        let folds_beyond_ascii = caseless && (settings.utf || settings.ucp);
        match self.lookup(groups, values) {
            Some(None) => return Expr::fail(),
            Some(Some(Some(text))) if !folds_beyond_ascii => return spell(fold(text, caseless)),
            _ => {}
        }
        let languages: Option<Vec<Expr>> = groups.iter().map(|&group| self.expand(group, false)).collect();
        let wide = match languages.filter(|_| !folds_beyond_ascii) {
            Some(languages) => Expr::alt(languages).without_assertions().respelled(&|class, min, max| {
                Expr::class(if caseless { class.caseless() } else { class }).repeat(min, max, true)
            }),
            None => Expr::gap(0, None),
        };
        Expr::choice(
            None,
            wide,
            self.note(node, "backreference", "is widened to any text that its group can match"),
        )
    }
}

fn fold(text: &[Symbols], caseless: bool) -> Value {
    text.iter().map(|&class| if caseless { class.caseless() } else { class }).collect()
}

fn spell(text: Value) -> Expr {
    Expr::concat(text.into_iter().map(Expr::class))
}

fn join(heads: &[Value], tails: &[Value]) -> Option<Vec<Value>> {
    let all: Vec<Value> =
        heads.iter().flat_map(|head| tails.iter().map(move |tail| [&head[..], tail].concat())).collect();
    (all.len() <= MAX_VALUES && all.iter().all(|text| text.len() <= MAX_VALUE_BYTES)).then_some(all)
}

/// Every text that `expr` matches, if it has no assertions and few texts.
fn texts(expr: &Expr, caseless: bool) -> Option<Vec<Value>> {
    let all = match expr.form() {
        Form::Class(class) => {
            let cases = |byte| fold(&[Symbols::bytes([byte])], caseless)[0] & *class;
            class
                .iter_bytes()
                .filter(|&byte| cases(byte).first() == Some(byte.into()))
                .map(|byte| vec![cases(byte)])
                .collect()
        }
        Form::Concat(items) => {
            items.iter().try_fold(vec![Vec::new()], |heads, item| join(&heads, &texts(item, caseless)?))?
        }
        Form::Alt(items) => {
            items.iter().map(|item| texts(item, caseless)).collect::<Option<Vec<_>>>()?.concat()
        }
        Form::Repeat { body, min, max: Some(max), .. } if *max as usize <= MAX_VALUE_BYTES => {
            let (once, mut power, mut all) = (texts(body, caseless)?, vec![Vec::new()], Vec::new());
            for count in 0..=*max {
                if count > 0 {
                    power = join(&power, &once)?;
                }
                if count >= *min {
                    all.extend(power.clone());
                }
            }
            all
        }
        _ => return None,
    };
    (all.len() <= MAX_VALUES).then_some(all)
}
