//! The pattern tree to an expression over symbols.

mod atomic;
mod captures;
mod characters;
mod lowerer;
mod references;

use crate::expr::Expr;
use crate::symbol::Symbols;
use captures::Values;
pub use lowerer::Context;
use lowerer::{FUEL, Lowerer, Ways, merge};
use rexgate_diag::Reason;
use rexgate_syntax::{Condition, Group, Kind, Newline, Node, Pattern, Verb};

const MAX_CALL_DEPTH: usize = 8;
/// The most states that one call or reference, or tracking values, may add.
const MAX_GROWTH: u64 = 4096;

/// Lowers a pattern. The result matches where a match starts; the search is the caller's.
pub fn lower(pattern: &Pattern, context: Context) -> Expr {
    let mut lowerer = Lowerer::new(pattern, context);
    let plain = lowerer.whole(pattern);
    if !lowerer.captures.is_used() {
        return plain;
    }
    (lowerer.tracking, lowerer.fuel, lowerer.growth) = (true, FUEL, 0);
    let tracked = lowerer.whole(pattern);
    if lowerer.fuel > 0 && tracked.size() <= plain.size().saturating_add(MAX_GROWTH) {
        tracked
    } else {
        plain
    }
}

impl Lowerer<'_> {
    fn whole(&mut self, pattern: &Pattern) -> Expr {
        let (mut cut, mut unruly) = (None, None);
        pattern.root.walk(&mut |node| match node.kind {
            Kind::Verb(Verb::Cut) => cut = cut.or(Some(node)),
            Kind::Verb(Verb::Accept) => unruly = unruly.or(Some(node)),
            _ => {}
        });
        // Inside these, a cut can also make a match where there was none.
        pattern.root.walk(&mut |outer| {
            if captures::is_sealed(outer) && cut.is_some() {
                outer.walk(&mut |node| {
                    if matches!(node.kind, Kind::Verb(Verb::Cut) | Kind::Call(_)) {
                        unruly = unruly.or(cut);
                    }
                });
            }
        });
        if let Some(verb) = unruly {
            let note =
                self.note(verb, "backtracking verb", "changes what matches, so everything is reported");
            return Expr::choice(None, Expr::gap(0, None), note);
        }
        let start = [
            pattern.anchored.then(Expr::frame_start),
            pattern.settings.utf.then(|| Expr::next(!Symbols::bytes(0x80..0xc0))),
        ];
        let body = self.scope(&pattern.root, &Values::new());
        let expr = Expr::concat(start.into_iter().flatten().chain([body]));
        let note = if let Some(verb) = cut {
            self.note(verb, "backtracking verb", "is taken to cut nothing")
        } else if pattern.settings.not_empty {
            Reason::NotEmptyIgnored.into()
        } else if matches!(pattern.settings.newline, Newline::CrLf | Newline::AnyCrLf | Newline::Any) {
            Reason::StartsInLineBreak.into()
        } else {
            return expr;
        };
        Expr::choice(None, expr, note)
    }

    /// Lowers a node whose captures are not known outside it.
    fn scope(&mut self, node: &Node, values: &Values) -> Expr {
        let values = self.captures.outside(node, values);
        Expr::alt(self.ways(node, &values).into_iter().map(|way| way.1))
    }

    fn untracked(&mut self, node: &Node, values: &Values) -> Expr {
        let tracking = std::mem::replace(&mut self.tracking, false);
        let expr = self.scope(node, values);
        self.tracking = tracking;
        expr
    }

    fn ways(&mut self, node: &Node, values: &Values) -> Ways {
        self.fuel = self.fuel.saturating_sub(1);
        let expr = match &node.kind {
            Kind::Concat(nodes) => return self.sequence(nodes, values),
            Kind::Alternation(nodes) => return merge(nodes.iter().flat_map(|node| self.ways(node, values))),
            Kind::Group(Group::Plain, body) => return self.ways(body, values),
            Kind::Group(Group::Capture(group), body) => return self.capture(*group, body, values),
            Kind::Conditional { condition, yes, no } => {
                return self.conditional(node, condition, yes, no.as_deref(), values);
            }
            Kind::Repeat { body, min, max, greedy, possessive: true } => {
                let repeat = self.untracked(body, values).repeat(*min, *max, *greedy);
                self.atomic(node, "possessive quantifier", repeat)
            }
            Kind::Repeat { body, min, max: Some(1), greedy, .. } if self.tracking => {
                let mut ways = self.ways(body, values);
                if *min == 0 {
                    ways.insert(if *greedy { ways.len() } else { 0 }, (values.clone(), Expr::empty()));
                }
                return merge(ways);
            }
            Kind::Repeat { body, min, max, greedy, .. } => {
                self.scope(body, values).repeat(*min, *max, *greedy)
            }
            Kind::Group(Group::Atomic, body) => {
                let body = self.untracked(body, values);
                self.atomic(node, "atomic group", body)
            }
            Kind::Group(Group::ScriptRun, body) => {
                let note = self.note(node, "script run", "is not checked for mixed scripts");
                Expr::choice(None, self.scope(body, values), note)
            }
            Kind::Group(Group::Look { behind, negated }, body) => {
                let body = self.scope(body, values);
                let look = if *behind { self.behind(node, &body) } else { self.ahead(node, &body) };
                if *negated { look.negated() } else { look }
            }
            Kind::Backreference { groups, caseless } => self.backreference(node, groups, *caseless, values),
            Kind::Call(group) => self.expand(*group, true).unwrap_or_else(|| {
                let note = self.note(node, "recursion or call", "is widened to any text");
                Expr::choice(None, Expr::gap(0, None), note)
            }),
            Kind::Verb(Verb::Fail) => Expr::fail(),
            Kind::Verb(_) => Expr::empty(),
            _ => self.leaf(node),
        };
        vec![(self.captures.outside(node, values), expr)]
    }

    fn sequence(&mut self, nodes: &[Node], values: &Values) -> Ways {
        let mut common = Vec::new();
        let mut ways = vec![(values.clone(), Expr::empty())];
        for node in nodes {
            let mut next = Vec::new();
            for (values, before) in &ways {
                for (mut values, expr) in self.ways(node, values) {
                    self.captures.forget_unused(&mut values, node.span.end);
                    next.push((
                        values,
                        if before.is_empty() { expr } else { Expr::concat([before.clone(), expr]) },
                    ));
                }
            }
            ways = if next.len() == 1 { next } else { merge(next) };
            if ways.len() > 1 && (ways.len() > captures::MAX_VALUES || self.fuel == 0) {
                // `lower` sees that the fuel is gone, and drops this attempt.
                self.fuel = 0;
                ways.truncate(1);
            }
            if let [(_, only)] = &mut ways[..] {
                common.push(std::mem::replace(only, Expr::empty()));
            }
        }
        ways.into_iter()
            .map(|(values, expr)| (values, Expr::concat(common.iter().cloned().chain([expr]))))
            .collect()
    }

    fn conditional(
        &mut self,
        node: &Node,
        condition: &Condition,
        yes: &Node,
        no: Option<&Node>,
        values: &Values,
    ) -> Ways {
        let constant = |value| if value { Expr::empty() } else { Expr::fail() };
        let unknown =
            Expr::choice(None, Expr::empty(), self.note(node, "conditional", "may take either branch"));
        let test = match condition {
            Condition::Look(look) => self.scope(look, values),
            Condition::Constant(value) => constant(*value),
            Condition::Define => return vec![(values.clone(), Expr::empty())],
            Condition::InRecursion if !self.captures.has_calls => constant(false),
            Condition::InRecursion => unknown,
            Condition::Captured(groups) => {
                self.lookup(groups, values).map_or(unknown, |value| constant(value.is_some()))
            }
        };
        let mut all = Vec::new();
        for (branch, test) in [(Some(yes), test.clone()), (no, test.negated())] {
            let ways = branch
                .map_or_else(|| vec![(values.clone(), Expr::empty())], |branch| self.ways(branch, values));
            all.extend(ways.into_iter().map(|(values, expr)| (values, Expr::concat([test.clone(), expr]))));
        }
        merge(all)
    }

    /// A group's own expression, for a call (its first body) or a reference (all its bodies).
    fn expand(&mut self, group: u32, first_only: bool) -> Option<Expr> {
        // Calls that nest too deep are widened as one, and not at each of their many leaves.
        self.too_deep = self.expanding.len() > MAX_CALL_DEPTH || (self.too_deep && self.expanding.len() > 1);
        if self.expanding.contains(&group) || self.too_deep || self.fuel == 0 {
            return None;
        }
        self.expanding.push(group);
        let bodies = self.captures.bodies(group);
        let count = if first_only { 1 } else { bodies.len() };
        let expr = Expr::alt(bodies.into_iter().take(count).map(|body| self.untracked(body, &Values::new())));
        self.expanding.pop();
        let growth = self.growth + if self.expanding.len() == 1 { expr.size() } else { 0 };
        (!self.too_deep && expr.size() <= MAX_GROWTH && growth <= 8 * MAX_GROWTH).then(|| {
            self.growth = growth;
            expr
        })
    }

    fn atomic(&self, node: &Node, construct: &'static str, body: Expr) -> Expr {
        if body.has_one_end() {
            return body;
        }
        let note = self.note(node, construct, "has no small exact circuit, so it may give text back");
        Expr::choice(atomic::first_match(&body), body, note)
    }

    fn ahead(&self, node: &Node, body: &Expr) -> Expr {
        if body.longest().is_some_and(|longest| longest <= 1) {
            return body.ahead();
        }
        Expr::choice(
            Some(body.ahead()),
            Expr::empty(),
            self.note(node, "lookahead", "needs too many states, and is left out"),
        )
    }

    fn behind(&self, node: &Node, body: &Expr) -> Expr {
        let look = body.behind();
        if !matches!(look.form(), crate::expr::Form::Behind(_)) {
            look
        } else if self.context.relative {
            Expr::choice(
                None,
                Expr::empty(),
                self.note(node, "lookbehind", "could see past the cursor, and is left out"),
            )
        } else {
            Expr::choice(
                Some(look),
                Expr::empty(),
                self.note(node, "lookbehind", "needs too many states, and is left out"),
            )
        }
    }
}
