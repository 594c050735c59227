//! Groups that capture, and the references to them.

use super::captures::{MAX_VALUES, Value, Values};
use super::lowerer::{Lowerer, Ways, merge};
use crate::expr::{Expr, Form};
use crate::symbol::Symbols;
use rexgate_syntax::Node;

const MAX_VALUE_BYTES: usize = 64;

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
