//! Atomic groups, written with lookahead.
//!
//! `first(x, rest)` matches the text that a backtracking engine gives to `x` when `rest` must follow:
//! each choice in `x` is allowed only where every choice that is preferred to it leads nowhere.
//! The caller goes on to match `rest`, so `first` does not assert it.

use crate::expr::{Expr, Form};

/// The most copies that a counted repeat is unrolled to.
const MAX_UNROLL: u32 = 32;
const MAX_SIZE: u64 = 20_000;

/// The expression that matches only the preferred match of `body`, if there is a small one.
pub(super) fn first_match(body: &Expr) -> Option<Expr> {
    first(body, &Expr::empty())
}

fn then(head: &Expr, tail: &Expr) -> Expr {
    Expr::concat([head.clone(), tail.clone()])
}

fn unless(expr: &Expr) -> Expr {
    expr.ahead().negated()
}

fn first(expr: &Expr, rest: &Expr) -> Option<Expr> {
    if expr.has_one_end() {
        return Some(expr.clone());
    }
    if expr.size().saturating_add(rest.size()) > MAX_SIZE {
        return None;
    }
    let result = match expr.form() {
        Form::Concat(items) => {
            let mut parts = Vec::new();
            for (index, item) in items.iter().enumerate() {
                let after = || Expr::concat(items[index + 1..].iter().chain([rest]).cloned());
                parts.push(if item.has_one_end() { item.clone() } else { first(item, &after())? });
            }
            Expr::concat(parts)
        }
        Form::Alt(items) if items.len() <= 8 * MAX_UNROLL as usize => {
            let mut result = first(items.last()?, rest)?;
            for item in items.iter().rev().skip(1) {
                result = Expr::alt([first(item, rest)?, then(&unless(&then(item, rest)), &result)]);
            }
            result
        }
        Form::Repeat { body, min, max, greedy } => repeat(body, *min, *max, *greedy, rest)?,
        _ => return None,
    };
    (result.size() <= MAX_SIZE).then_some(result)
}

fn repeat(body: &Expr, min: u32, max: Option<u32>, greedy: bool, rest: &Expr) -> Option<Expr> {
    if body.has_one_end() && body.shortest() > 0 && greedy && rest.is_empty() {
        let stopped = then(&body.repeat(min, max.map(|max| max - 1), true), &unless(body));
        return Some(Expr::alt(
            max.map(|max| body.repeat(max, Some(max), true)).into_iter().chain([stopped]),
        ));
    }
    if min > 0 {
        let optional = body.repeat(0, max.map(|max| max - min), greedy);
        let mut parts = match body.has_one_end() {
            true => vec![body.repeat(min, Some(min), true)],
            false if min <= MAX_UNROLL => vec![body.clone(); min as usize],
            false => return None,
        };
        // PCRE leaves an unbounded loop after an empty turn, also after the last one that it must make.
        if max.is_none() && body.shortest() == 0 {
            return None;
        }
        parts.push(optional);
        return first(&Expr::concat(parts), rest);
    }
    match max {
        Some(max) if max <= MAX_UNROLL => {
            let more = then(body, &body.repeat(0, Some(max - 1), greedy));
            first(
                &if greedy { Expr::alt([more, Expr::empty()]) } else { Expr::alt([Expr::empty(), more]) },
                rest,
            )
        }
        None if body.shortest() > 0 => {
            let later = then(&body.repeat(0, None, greedy), rest);
            let turn = first(body, &later)?;
            Some(match greedy {
                true => then(&turn.repeat(0, None, true), &unless(&then(body, &later))),
                false => then(&unless(rest), &turn).repeat(0, None, true),
            })
        }
        _ => None,
    }
}
