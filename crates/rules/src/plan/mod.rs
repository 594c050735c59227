//! A rule to expressions that must, or must not, be found in some frame of a conversation that it alerts on.
//!
//! Each engine that may run the rule reads it in its own way (`reading`). Of a reading, only the conditions
//! that must share a packet are kept (`packets`). The readings are then joined. Whatever is left out only ever
//! widens the rule, and leaves a reason.

mod chain;
mod names;
mod numbers;
mod packets;
pub(crate) mod reading;
pub(crate) mod wire;

use crate::buffer::Kind;
use crate::causes::Escape;
use crate::dialect::Dialect;
use crate::escapes::any_http_message;
use crate::rule::Rule;
use crate::scope::Scope;
use reading::Reading;
use rexgate_diag::Reason;
use rexgate_nfa::{Expr, Report};
use rexgate_syntax::{Error, Span};
use std::collections::BTreeSet;

#[derive(Clone, Debug)]
pub struct Term {
    pub expr: Expr,
    /// It must be absent.
    pub negated: bool,
    /// The last option that went into it.
    option: String,
}

#[derive(Debug, Default)]
pub struct Plan {
    /// All must hold. None at all makes the rule `software`.
    pub terms: Vec<Term>,
    /// These must hold too, unless the frame has only a part of its HTTP head: see `split_head`.
    pub head_terms: Vec<Term>,
    /// Why the rule is a superset.
    pub wider: Vec<Reason>,
    /// Why the rule is `raw`.
    pub raw: Vec<Reason>,
    pub escapes: BTreeSet<Escape>,
    /// A protocol that may lie where the circuit does not look.
    pub unknown_protocol: Option<String>,
    /// It is one chain that ends with its last option, so an end offset has a meaning.
    pub has_end: bool,
    /// An option whose bytes depend on the file's encoding.
    pub beyond_ascii: Option<Span>,
    /// What the header, `flow` and `service` have changed about the terms. Empty if nothing.
    pub context: String,
}

fn add(reasons: &mut Vec<Reason>, reason: Reason) {
    if !reasons.contains(&reason) {
        reasons.push(reason);
    }
}

/// The rule is valid if some engine that may run it takes it.
pub fn plan(rule: &Rule, report: Report) -> Result<Plan, Vec<Error>> {
    let (mut joined, mut fewest) = (None, None::<Vec<Error>>);
    for dialect in rule.dialects.iter() {
        match plan_for(rule, dialect, report) {
            Ok(plan) => joined = joined.into_iter().chain([plan]).reduce(Plan::join),
            Err(faults) if fewest.as_ref().is_none_or(|fewest| faults.len() < fewest.len()) => {
                fewest = Some(faults)
            }
            Err(_) => {}
        }
    }
    joined.ok_or_else(|| fewest.unwrap_or_default())
}

fn plan_for(rule: &Rule, dialect: Dialect, report: Report) -> Result<Plan, Vec<Error>> {
    let scope = Scope::new(rule, dialect);
    let Reading { mut conditions, wider, has_end, beyond_ascii, bounds_used } =
        reading::read(rule, dialect, &scope)?;
    if let Some(name) = scope.unknown_protocol() {
        return Ok(Plan { unknown_protocol: Some(name.into()), ..Plan::default() });
    }
    if has_end && report.has_ends() {
        // A quirk may have cut the chain. Its end is that of the last piece.
        conditions.drain(..conditions.len() - 1);
    }
    let choice = packets::choose(conditions, &scope, dialect);
    let mut plan = Plan { wider, has_end, beyond_ascii, ..Plan::default() };
    for condition in &choice.dropped {
        add(&mut plan.wider, Reason::OtherPacket { buffer: condition.buffer.name.clone() });
    }
    for buffer in choice.required.iter().chain(&choice.in_head).map(|condition| &condition.buffer) {
        if buffer.kind == Kind::Packet {
            plan.add_rewrites(rule, &scope);
            plan.escapes.extend(scope.has_unsure_icmp().then_some(Escape::IcmpHeader));
        } else {
            add(&mut plan.raw, Reason::ParsedBuffer(buffer.name.clone()));
            plan.escapes.extend(wire::escapes(buffer, &scope, dialect));
        }
    }
    plan.context = bounds_used.into_iter().chain(choice.context).collect();
    let terms = |conditions: Vec<reading::Condition>| {
        let term = |condition: reading::Condition| Term {
            expr: condition.expr,
            negated: condition.negated,
            option: condition.option,
        };
        conditions.into_iter().map(term).collect()
    };
    plan.terms = terms(choice.required);
    plan.head_terms = terms(choice.in_head);
    let is_of_http = scope.services.iter().any(|name| name.starts_with("http"));
    if plan.terms.is_empty() && is_of_http && rule.has("absent") {
        // It may ask only that a header is not there, and then any message will do.
        plan.terms.push(Term { expr: any_http_message(), negated: false, option: "absent".into() });
    }
    Ok(plan)
}

/// Terms that hold where either list does, and the option of one that differs.
fn join_terms(ours: Vec<Term>, mut theirs: Vec<Term>) -> (Vec<Term>, Option<String>) {
    let (mut joined, mut unpaired) = (Vec::new(), Vec::new());
    for term in ours {
        match theirs.iter().position(|other| other.negated == term.negated && other.expr == term.expr) {
            Some(at) => joined.push(theirs.remove(at)),
            None => unpaired.push(term),
        }
    }
    let differing = unpaired.iter().chain(&theirs).next().map(|term| term.option.clone());
    // (a and b) or (c and d) implies (a or c) and (b or d). A negation has no wider form, and is left out.
    let positives = |terms: Vec<Term>| terms.into_iter().filter(|term| !term.negated);
    let pairs = positives(unpaired).zip(positives(theirs));
    joined.extend(pairs.map(|(one, other)| Term { expr: one.expr.joined(&other.expr), ..one }));
    (joined, differing)
}

impl Plan {
    /// Adds what Snort's rewriting of `pkt_data` hides. A rule is `raw` for it only if it is surely Snort's
    /// and is written for such a service.
    fn add_rewrites(&mut self, rule: &Rule, scope: &Scope) {
        let is_snort = !rule.dialects.may_be(Dialect::Suricata);
        for (service, escapes, is_named) in scope.rewrites() {
            if is_snort && is_named {
                add(&mut self.raw, Reason::RewrittenStream(service));
            }
            self.escapes.extend(escapes);
        }
    }

    /// Reports what either plan does.
    fn join(mut self, other: Self) -> Self {
        let (terms, differing) = join_terms(self.terms, other.terms);
        let (head_terms, head_differing) = join_terms(self.head_terms, other.head_terms);
        // Without a term that must hold, a split head would report by itself.
        self.head_terms = if terms.is_empty() { Vec::new() } else { head_terms };
        self.terms = terms;
        let differs = differing.or(head_differing).map(|option| Reason::DialectsDiffer { option });
        other.wider.into_iter().chain(differs).for_each(|reason| add(&mut self.wider, reason));
        other.raw.into_iter().for_each(|reason| add(&mut self.raw, reason));
        self.escapes.extend(other.escapes);
        self.unknown_protocol = self.unknown_protocol.or(other.unknown_protocol);
        self.has_end &= other.has_end;
        self.context += &other.context;
        self
    }
}
