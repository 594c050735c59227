//! The modified McNaughton-Yamada construction (Yang and Prasanna, 2009).
//!
//! The recursion hands a set of predecessors through the expression and gets back the set that can end
//! it. A closure starts from a pseudo-state, which is then replaced. So there is one position for each
//! class, no empty transition and no helper. Two departures from the paper: each predecessor carries a
//! condition, which is how assertions work anywhere; and a repeat of one class is one counted position.

use super::bdd::{Bdd, FALSE, TRUE, Var};
use super::builder::{Builder, Overflow, Position, spend};
use crate::expr::{Expr, Form};
use crate::symbol::{Symbols, VOID};

/// Positions, each with a condition on the offset after it.
type Frontier = Vec<(u32, Bdd)>;

impl Builder<'_> {
    fn position(&mut self, class: Symbols, min: u32, max: Option<u32>) -> u32 {
        self.positions.push(Position { class, min, max, follow: Vec::new(), accept: FALSE });
        self.positions.len() as u32 - 1
    }

    /// A position that takes no symbol: an entry, or a pseudo-state.
    fn pseudo(&mut self) -> u32 {
        self.position(Symbols::NONE, 0, Some(0))
    }

    /// Builds `expr` by itself, and gives its entry.
    pub(super) fn fragment(&mut self, expr: &Expr, widen: bool) -> Result<u32, Overflow> {
        let entry = self.pseudo();
        for (last, condition) in self.build(expr, vec![(entry, TRUE)], widen)? {
            self.positions[last as usize].accept = condition;
        }
        Ok(entry)
    }

    fn union(&mut self, mut frontier: Frontier) -> Result<Frontier, Overflow> {
        spend(&mut self.edges_left, frontier.len() / 8)?;
        frontier.sort_unstable();
        frontier.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 = self.bdds.or(kept.1, later.1);
            }
            same
        });
        Ok(frontier)
    }

    fn require(&mut self, mut frontier: Frontier, condition: Bdd) -> Frontier {
        frontier.iter_mut().for_each(|entry| entry.1 = self.bdds.and(entry.1, condition));
        frontier.retain(|entry| entry.1 != FALSE);
        frontier
    }

    fn connect(&mut self, frontier: &Frontier, firsts: &Frontier) -> Result<(), Overflow> {
        spend(&mut self.edges_left, frontier.len() * firsts.len())?;
        for &(from, condition) in frontier {
            let edges = self.require(firsts.clone(), condition);
            self.positions[from as usize].follow.extend(edges);
        }
        Ok(())
    }

    /// Builds `expr` from a pseudo-state: its first positions, its last, and when it matches empty.
    fn detached(&mut self, expr: &Expr, widen: bool) -> Result<(Frontier, Frontier, Bdd), Overflow> {
        let pseudo = self.pseudo();
        let mut lasts = self.build(expr, vec![(pseudo, TRUE)], widen)?;
        let empty =
            lasts.iter().position(|last| last.0 == pseudo).map_or(FALSE, |index| lasts.remove(index).1);
        Ok((std::mem::take(&mut self.positions[pseudo as usize].follow), lasts, empty))
    }

    fn build(&mut self, expr: &Expr, mut frontier: Frontier, widen: bool) -> Result<Frontier, Overflow> {
        if frontier.is_empty() {
            return Ok(frontier);
        }
        if let Some((class, min, max)) = expr.as_run() {
            spend(&mut self.positions_left, 1)?;
            let position = self.position(class, min.max(1), max);
            self.connect(&frontier, &vec![(position, TRUE)])?;
            frontier.retain(|_| min == 0);
            frontier.push((position, TRUE));
            return Ok(frontier);
        }
        match expr.form() {
            Form::Concat(items) => {
                items.iter().try_fold(frontier, |frontier, item| self.build(item, frontier, widen))
            }
            Form::Alt(items) => {
                let mut all = Vec::new();
                for item in items {
                    spend(&mut self.edges_left, frontier.len() / 8)?;
                    all.extend(self.build(item, frontier.clone(), widen)?);
                }
                self.union(all)
            }
            Form::Repeat { body, min, max, .. } => self.repeat(body, *min, *max, frontier, widen),
            Form::Subject(body) => {
                let (firsts, mut lasts, empty) = self.detached(body, widen)?;
                let firsts =
                    firsts.into_iter().map(|(first, condition)| (first, self.at_start(condition))).collect();
                self.connect(&frontier, &firsts)?;
                let empty = self.at_start(empty);
                lasts.extend(self.require(frontier, empty));
                Ok(lasts)
            }
            Form::Choice { exact, wide, note } => {
                let exact =
                    exact.as_ref().filter(|_| self.allowed.is_none_or(|allowed| allowed.contains(note)));
                let record = if exact.is_some() { &mut self.exact } else { &mut self.notes };
                if !record.contains(note) {
                    record.push(note.clone());
                }
                exact
                    .or(widen.then_some(wide))
                    .map_or(Ok(Vec::new()), |expr| self.build(expr, frontier, widen))
            }
            _ => {
                let condition = self.assertion(expr, widen)?;
                Ok(self.require(frontier, condition))
            }
        }
    }

    fn repeat(
        &mut self,
        body: &Expr,
        min: u32,
        max: Option<u32>,
        mut frontier: Frontier,
        widen: bool,
    ) -> Result<Frontier, Overflow> {
        let mut ends = Vec::new();
        let copies = max.unwrap_or(min.max(1));
        for copy in 0..copies {
            if max.is_some() && body.shortest() == 0 {
                // Copies that may be empty would each be entered from all before them. Leaving early is the same.
                let (firsts, mut lasts, empty) = self.detached(body, widen)?;
                self.connect(&frontier, &firsts)?;
                if empty == TRUE || copy >= min {
                    ends.append(&mut frontier);
                }
                lasts.extend(self.require(frontier, empty));
                frontier = lasts;
                continue;
            }
            if copy >= min {
                ends.extend(frontier.clone());
            }
            if max.is_none() && copy + 1 == copies {
                let (firsts, mut lasts, empty) = self.detached(body, widen)?;
                self.connect(&frontier, &firsts)?;
                self.connect(&lasts, &firsts)?;
                lasts.extend(self.require(frontier, empty));
                frontier = lasts;
            } else {
                frontier = self.build(body, frontier, widen)?;
            }
        }
        ends.extend(frontier);
        self.union(ends)
    }

    fn assertion(&mut self, expr: &Expr, widen: bool) -> Result<Bdd, Overflow> {
        spend(&mut self.edges_left, 1)?;
        if let Some(&known) = self.lookarounds.get(&(expr.identity(), widen)) {
            return Ok(known);
        }
        let condition = match expr.form() {
            Form::Prev(set) => self.bdds.var(Var::Prev(*set)),
            Form::Next(set) => {
                set.refine(&mut self.blocks);
                self.bdds.var(Var::Next(*set))
            }
            Form::Not(body) => {
                let (.., holds) = self.detached(body, !widen)?;
                self.bdds.not(holds)
            }
            Form::Behind(body) => {
                let entry = self.fragment(body, widen)?;
                self.instantiate_gate(entry)?
            }
            Form::Ahead(body) => {
                let entry = self.fragment(body, widen)?;
                self.positions[entry as usize..]
                    .iter()
                    .for_each(|position| position.class.refine(&mut self.blocks));
                self.thread(entry, 0)
            }
            _ => unreachable!("`build` takes the other forms"),
        };
        self.lookarounds.insert((expr.identity(), widen), condition);
        Ok(condition)
    }

    /// The condition as it reads when nothing precedes the offset.
    fn at_start(&mut self, condition: Bdd) -> Bdd {
        let Some((var, high, low)) = self.bdds.split(condition) else { return condition };
        if let Some(&known) = self.at_starts.get(&condition) {
            return known;
        }
        let test = match var {
            Var::Prev(set) => Bdd::from(set.contains(VOID)),
            Var::Thread { .. } if (high, low) != (TRUE, FALSE) => {
                let alone = self.bdds.var(var);
                self.at_start(alone)
            }
            Var::Thread { position, .. } => {
                let mut entry = self.positions[position as usize].clone();
                entry.accept = self.at_start(entry.accept);
                entry.follow.iter_mut().for_each(|edge| edge.1 = self.at_start(edge.1));
                self.positions.push(entry);
                self.thread(self.positions.len() as u32 - 1, 0)
            }
            _ => self.bdds.var(var),
        };
        let (high, low) = (self.at_start(high), self.at_start(low));
        let result = self.bdds.select(test, high, low);
        self.at_starts.insert(condition, result);
        result
    }
}
