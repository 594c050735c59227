//! Moves events to later times, so that the sum of some spans between them is least.
//!
//! That linear program is the dual of a flow of least cost: one unit goes from the start of each span to the end of
//! some span, along orders that have no slack. Where it cannot, all events that it reaches move together, which
//! shortens more spans than it lengthens.

use std::collections::VecDeque;

/// The event that never moves. It takes any flow.
pub(crate) const FIXED: usize = 0;

/// `to` may move at most `slack` less than `from`.
struct Order {
    from: u32,
    to: u32,
    slack: i32,
    flow: u32,
}

pub(crate) struct Spans {
    /// For each event, the spans that start there, less those that end there.
    supplies: Vec<i32>,
    orders: Vec<Order>,
}

/// The state of the searches for flow between two moves.
struct Search {
    /// For each event, its orders that have no slack.
    tight: Vec<Vec<u32>>,
    /// For each event that has been reached, the order by which.
    paths: Vec<Option<u32>>,
    /// How often an order has been looked at.
    steps: usize,
}

/// Marks the event at which a search starts.
const START: u32 = u32::MAX;
/// The search grows faster than the events do, so it ends after about a quarter of a second. The moves so far are allowed, and a gain.
const MAX_STEPS: usize = 1 << 25;

impl Spans {
    pub fn new(events: usize) -> Self {
        Self { supplies: vec![0; events], orders: Vec::new() }
    }

    /// `from` may move at most `slack` further than `to`.
    pub fn order(&mut self, from: usize, to: usize, slack: i32) {
        if from != to && from != FIXED {
            self.orders.push(Order { from: from as u32, to: to as u32, slack, flow: 0 });
        }
    }

    /// A span from `start` to the last of `ends`, each of which is an event and its present distance.
    pub fn span(&mut self, start: usize, ends: &[(usize, i32)]) {
        let Some(length) = ends.iter().map(|end| end.1).max() else { return };
        self.supplies[start] += 1;
        if let [(only, _)] = ends {
            self.supplies[*only] -= 1;
            return;
        }
        self.supplies.push(-1);
        ends.iter().for_each(|&(end, distance)| self.order(end, self.supplies.len() - 1, length - distance));
    }

    /// Sends one unit from `start` to the nearest event that takes it. If there is none, all that it reaches stay marked.
    fn send(&mut self, start: usize, search: &mut Search, reached: &mut Vec<usize>) -> bool {
        let (first, mut queue) = (reached.len(), VecDeque::from([start]));
        search.paths[start] = Some(START);
        reached.push(start);
        while let Some(event) = queue.pop_front() {
            search.steps += search.tight[event].len();
            for &number in &search.tight[event] {
                let order = &self.orders[number as usize];
                let is_forward = order.from as usize == event;
                let next = if is_forward { order.to } else { order.from } as usize;
                if search.paths[next].is_some() || !(is_forward || order.flow > 0) {
                    continue;
                }
                search.paths[next] = Some(number);
                reached.push(next);
                if next == FIXED || self.supplies[next] < 0 {
                    self.augment(next, &search.paths);
                    reached.drain(first..).for_each(|event| search.paths[event] = None);
                    return true;
                }
                queue.push_back(next);
            }
        }
        false
    }

    fn augment(&mut self, mut event: usize, paths: &[Option<u32>]) {
        self.supplies[event] += 1;
        while let Some(number) = paths[event].filter(|&number| number != START) {
            let order = &mut self.orders[number as usize];
            (event, order.flow) = match order.to as usize == event {
                true => (order.from as usize, order.flow + 1),
                false => (order.to as usize, order.flow - 1),
            };
        }
        self.supplies[event] -= 1;
    }

    /// The least move of each event with which the spans are shortest. Each start must be ordered before `FIXED` or an end.
    pub fn shortest(self) -> Vec<i32> {
        self.shortest_within(MAX_STEPS)
    }

    fn shortest_within(mut self, most_steps: usize) -> Vec<i32> {
        let count = self.supplies.len();
        let mut moves = vec![0; count];
        let mut search = Search { tight: vec![Vec::new(); count], paths: vec![None; count], steps: 0 };
        loop {
            search.tight.iter_mut().for_each(Vec::clear);
            for (number, order) in (0..).zip(&self.orders).filter(|order| order.1.slack == 0) {
                search.tight[order.from as usize].push(number);
                search.tight[order.to as usize].push(number);
            }
            search.steps += self.orders.len();
            let mut stuck = Vec::new();
            for start in (FIXED + 1..count).rev() {
                while self.supplies[start] > 0 && search.paths[start].is_none() {
                    if search.steps > most_steps {
                        return moves;
                    }
                    self.send(start, &mut search, &mut stuck);
                }
            }
            let is_stuck = |event: u32| i32::from(search.paths[event as usize].is_some());
            let leaving = self.orders.iter().filter(|order| is_stuck(order.from) > is_stuck(order.to));
            let Some(step) = leaving.map(|order| order.slack).min() else { return moves };
            for order in &mut self.orders {
                order.slack += step * (is_stuck(order.to) - is_stuck(order.from));
            }
            for event in stuck {
                (moves[event], search.paths[event]) = (moves[event] + step, None);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Against trying all moves.
    #[test]
    fn no_moves_give_shorter_spans() {
        const EVENTS: usize = 6;
        const MOST: i32 = 3;
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let mut orders: Vec<_> = (1..EVENTS).map(|event| (event, FIXED, rng.i32(0..=MOST))).collect();
            orders.extend((0..6).map(|_| (rng.usize(1..EVENTS), rng.usize(1..EVENTS), rng.i32(0..2))));
            let mut ends = || (0..rng.usize(1..4)).map(|_| (rng.usize(..EVENTS), rng.i32(0..4))).collect();
            let spans: Vec<(usize, Vec<(usize, i32)>)> = (0..EVENTS).map(|start| (start, ends())).collect();
            let length = |moves: &[i32]| {
                let last = |ends: &[(usize, i32)]| ends.iter().map(|end| moves[end.0] + end.1).max().unwrap();
                let is_allowed = orders.iter().all(|&(from, to, slack)| moves[from] - moves[to] <= slack);
                is_allowed.then(|| spans.iter().map(|(start, ends)| last(ends) - moves[*start]).sum::<i32>())
            };
            let digits = |number: i32| {
                (0..EVENTS as u32).map(move |at| number * (MOST + 1) / (MOST + 1).pow(at) % (MOST + 1))
            };
            let all = (0..(MOST + 1).pow(EVENTS as u32 - 1)).map(|number| digits(number).collect::<Vec<_>>());
            let program = || {
                let mut program = Spans::new(EVENTS);
                orders.iter().for_each(|&(from, to, slack)| program.order(from, to, slack));
                spans.iter().for_each(|(start, ends)| program.span(*start, ends));
                program
            };
            assert_eq!(length(&program().shortest()), all.filter_map(|moves| length(&moves)).min());
            // Cut short, it still does no harm.
            let early = length(&program().shortest_within(rng.usize(..100)));
            assert!(early.is_some() && early <= length(&[0; EVENTS]));
        }
    }
}
