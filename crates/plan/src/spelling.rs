//! Which matchers are nothing but a few literals, and how a factor is made into such a one.
//!
//! ```text
//! (?:/|%2[fF])gate(?:\.|%2[eE])php        is four literals; with room for two, the tables look for        gate.php, gate%2ephp
//! ```

use rexgate_hardware::layers::literals::{Cell, LONGEST, Literal};
use rexgate_nfa::{EOF, Edge, Expr, FINAL_LF, Form, Matcher, Nfa, Symbols, Term, VOID};
use std::ops::Range;

/// The spellings that a factor is tried with, the fewest first. More than the last cost more RAM than an automaton does logic.
const SPELLINGS: [usize; 4] = [1, 2, 4, 9];
const MAX_SPELLINGS: usize = SPELLINGS[SPELLINGS.len() - 1];
/// A part of a factor with so many bits of surprise is as good as the whole. That is about twelve letters of no usual phrase.
pub(crate) const ENOUGH_BITS: f64 = 52.0;
/// So is one that lacks only so many, such as a slash that has several spellings.
const SLIGHT_BITS: f64 = 9.0;
/// A shorter part is in too much ordinary traffic to lose any.
const LEAST_BITS: f64 = 28.0;
/// That does not hold if an item loses more classes than this. It is a run of them, which may be what its rule is about.
const SLIGHT_BLUR: usize = 3;

/// The cells that together take just the bytes of `class`.
fn cells(class: Symbols) -> Option<Vec<Cell>> {
    let is_of_bytes = !class.contains(EOF)
        && !class.contains(VOID)
        && class.contains(FINAL_LF) == class.contains(b'\n'.into());
    if class.byte_count() as usize == 1 << u8::BITS {
        return is_of_bytes.then(|| vec![Cell::ANY]);
    }
    let mut cells: Vec<Cell> = Vec::new();
    for byte in class.iter_bytes() {
        if !cells.iter().any(|cell| cell.takes(byte)) {
            let is_folded = class.byte_count() > 1 && Cell::folded(byte).symbols().is_subset(class);
            cells.push(if is_folded { Cell::folded(byte) } else { Cell::exact(byte) });
        }
        if cells.len() > MAX_SPELLINGS {
            return None;
        }
    }
    is_of_bytes.then_some(cells)
}

/// Adds to `found` each way that leads over one of `edges` and then takes the cells of `rest`, which are the last first.
fn walk_back(nfa: &Nfa, edges: &[Edge], rest: &[Cell], found: &mut Vec<Literal>) -> Option<()> {
    for edge in edges {
        let Some(from) = edge.is_open().then_some(edge.from)? else {
            found.push(Literal(rest.iter().rev().copied().collect()));
            (found.len() <= MAX_SPELLINGS).then_some(())?;
            continue;
        };
        let state = &nfa.states[from.index()];
        let cells = cells(state.class)?;
        let is_fixed = state.max == Some(state.min) && (cells.len() == 1 || state.min == 1);
        (is_fixed && rest.len() + state.min as usize <= LONGEST).then_some(())?;
        for cell in cells {
            walk_back(nfa, &state.predecessors, &[rest, &vec![cell; state.min as usize]].concat(), found)?;
        }
    }
    Some(())
}

fn has_key(literal: &Literal) -> bool {
    literal.keys(false).next().is_some()
}

/// The literals of which a frame holds one just if `matcher` is reported on it. Each has a key.
pub(crate) fn spellings(matcher: &Matcher) -> Option<Vec<Literal>> {
    let ([Term { nfa, negated: false }], None) = (&matcher.terms[..], &matcher.waivable) else { return None };
    // The others are known only some bytes after the end.
    let (at_once, _) = nfa.accepts.split_first().filter(|(_, later)| later.iter().all(Vec::is_empty))?;
    let mut found = Vec::new();
    walk_back(nfa, at_once, &[], &mut found)?;
    found.sort_unstable();
    found.dedup();
    (!found.is_empty() && found.iter().all(has_key)).then_some(found)
}

/// One item of a factor, as literals that take at least what it does.
#[derive(Clone)]
struct Item {
    literals: Vec<Literal>,
    /// The most bytes of a literal whose classes have become any byte.
    blurred: usize,
}

impl Item {
    fn empty() -> Self {
        Self { literals: vec![Literal::default()], blurred: 0 }
    }

    fn then(self, next: &Self) -> Option<Self> {
        let joined = |one: &Literal| {
            next.literals.iter().map(|other| Literal([&one.0[..], &other.0].concat())).collect::<Vec<_>>()
        };
        let literals: Vec<Literal> = self.literals.iter().flat_map(joined).collect();
        (literals.len() <= MAX_SPELLINGS).then_some(Self { literals, blurred: self.blurred + next.blurred })
    }

    fn any(mut items: impl Iterator<Item = Option<Self>>) -> Option<Self> {
        items.try_fold(Self { literals: Vec::new(), blurred: 0 }, |mut all, item| {
            let item = item?;
            all.blurred = all.blurred.max(item.blurred);
            all.literals.extend(item.literals);
            all.literals.sort_unstable();
            all.literals.dedup();
            (all.literals.len() <= MAX_SPELLINGS).then_some(all)
        })
    }

    fn of(expr: &Expr) -> Option<Self> {
        match expr.form() {
            Form::Class(class) => {
                let cell = Cell::around(*class);
                let blurred = usize::from(cell == Cell::ANY && *class != Symbols::BYTES);
                Some(Self { literals: vec![Literal(vec![cell])], blurred })
            }
            Form::Concat(items) => {
                items.iter().try_fold(Self::empty(), |all, item| all.then(&Self::of(item)?))
            }
            Form::Alt(branches) => Self::any(branches.iter().map(Self::of)),
            Form::Repeat { body, min, max: Some(max), .. } => {
                let body = Self::of(body)?;
                Self::any(
                    (*min..=*max).map(|count| (0..count).try_fold(Self::empty(), |all, _| all.then(&body))),
                )
            }
            _ => None,
        }
    }

    fn expr(&self) -> Expr {
        Expr::alt(
            self.literals
                .iter()
                .map(|literal| Expr::concat(literal.0.iter().map(|cell| Expr::class(cell.symbols())))),
        )
    }
}

/// The parts of a factor with at most so many spellings that lie within no other, each with its literals.
fn parts(items: &[Option<Item>], most: usize) -> impl Iterator<Item = (Range<usize>, Item)> {
    let mut last_end = 0;
    (0..items.len()).filter_map(move |first| {
        let mut count = 1;
        let fits = |item: &&Option<Item>| {
            count *= item.as_ref().map_or(most + 1, |item| item.literals.len());
            count <= most
        };
        let end = (last_end < items.len()).then(|| first + items[first..].iter().take_while(fits).count())?;
        let is_new = end > std::mem::replace(&mut last_end, end).max(first);
        let whole =
            is_new.then(|| items[first..end].iter().flatten().try_fold(Item::empty(), Item::then))??;
        whole.literals.iter().all(has_key).then_some((first..end, whole))
    })
}

/// The rarest part of `factor` that the tables can look for, if that is about as good as the whole. Its classes may be wider.
pub(crate) fn spelled_part(factor: &Expr) -> Option<Expr> {
    let items: Vec<Option<Item>> = factor.items().iter().map(Item::of).collect();
    let exprs: Vec<Expr> =
        items.iter().map(|item| item.as_ref().map_or_else(Expr::fail, Item::expr)).collect();
    let best = |most: usize, least_bits: f64| {
        let rated = |(range, whole): (Range<usize>, Item)| {
            let is_whole = range.len() == items.len() && whole.blurred == 0;
            let expr = Expr::concat(exprs[range].iter().cloned());
            (if is_whole { f64::MAX } else { expr.surprise() }, expr)
        };
        let rarest = parts(&items, most).map(rated).max_by(|a, b| a.0.total_cmp(&b.0))?;
        (rarest.0 >= least_bits).then_some(rarest.1)
    };
    SPELLINGS.into_iter().find_map(|most| best(most, ENOUGH_BITS)).or_else(|| {
        let is_sharp = items.iter().all(|item| item.as_ref().is_some_and(|item| item.blurred <= SLIGHT_BLUR));
        is_sharp.then(|| best(MAX_SPELLINGS, (factor.surprise() - SLIGHT_BITS).max(LEAST_BITS)))?
    })
}
