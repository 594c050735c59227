//! What the tables cost. The factors are fitted to Yosys; `scripts/benchmark die-area` checks them.

use super::layout::{CLASSES, FIRST_TREE, MASKS, SIEVE_WIDTH, SIEVES, Sieve, Size, TREES};
use super::modules::TEXT_BITS;
use super::parameters::{Literals, QUEUE_BITS, TREE_LEVEL_CLOCKS};
use crate::queues::cost as queues;
use rexgate_circuit::Cost;

/// The comparators, the levels' tags and the control.
const CONTROL: Cost = Cost::logic(3000.0, 5200.0);
/// The window, folding, the barrels and the levels' bits.
const LANE: Cost = Cost::logic(42.0, 110.0);
/// For each lane, beside a LUT for each bit of the hash: the choice of a bit of the row.
const SIEVE_LANE: Cost = Cost::logic(5.5, 44.0);
const CLASSES_LOGIC: Cost = Cost::logic(300.0, 700.0);
/// For each bit of a key in each level of a tree.
const TREE_BIT: Cost = Cost::logic(0.8, 5.0);
/// For each bit of a row that can be written: it is gathered, and chosen or copied.
const WRITTEN_BIT: Cost = Cost::logic(1.0, 3.0);
const WRITER: Cost = Cost::logic(250.0, 600.0);
/// For each word and bit of the RAM that tells what a frame has had.
const SEEN: Cost = Cost::logic(1.6, 2.0);
const FEEDER: Cost = Cost::logic(100.0, 100.0);
const FEEDER_LANE: Cost = Cost::logic(10.0, 28.0);
const LUT4_FACTOR: f64 = 1.6;
/// Tools put a memory of up to so many rows into LUTs.
const MOST_LUT_ROWS: usize = 128;

impl Literals {
    fn cost_of_level(&self, table: usize, size: Size) -> Cost {
        let (rows, bits) = (size.rows * self.copies(), size.bits as usize);
        match rows {
            _ if self.is_in_ultra(table, size) => Cost::ultra_ram(rows, bits),
            ..=MOST_LUT_ROWS if self.is_written(table) => queues::cost(bits, rows.ilog2(), self.target),
            ..=MOST_LUT_ROWS => Cost::logic((bits * (rows >> self.target.lut_inputs())) as f64, 0.0),
            _ => Cost::ram(rows, bits, 1),
        }
    }

    /// Whether a table is built.
    pub(super) fn has(&self, table: usize) -> bool {
        match table {
            SIEVES | MASKS => self.takes_updates(),
            CLASSES | FIRST_TREE.. => self.headers().is_some(),
            _ => true,
        }
    }

    fn cost_of_table(&self, table: usize, size: Size) -> Cost {
        let (rows, bits) = (size.rows * self.copies(), size.bits as usize);
        let ram = if self.is_in_ultra(table, size) {
            Cost::ultra_ram(rows, bits)
        } else {
            Cost::ram(rows, bits, self.copies())
        };
        [ram, WRITTEN_BIT.times(if self.takes_updates() { bits as f64 } else { 0.0 })].into_iter().sum()
    }

    fn cost_of_sieve(&self, sieve: &Sieve) -> Cost {
        let lane = [SIEVE_LANE, Cost::logic(sieve.taps.len() as f64, 0.0)].into_iter().sum::<Cost>();
        let rams = Cost::ram(1 << sieve.row_bits(), SIEVE_WIDTH as usize, 2);
        [lane.times(self.width() as f64), rams.times(self.width().div_ceil(2) as f64)].into_iter().sum()
    }

    fn cost_of_trees(&self) -> Cost {
        let Some(headers) = self.headers() else { return Cost::default() };
        let mut cost = CLASSES_LOGIC;
        for (table, (tree, depth)) in (FIRST_TREE..).zip(TREES.iter().zip(headers.depths)) {
            cost += (0..depth)
                .map(|level| self.cost_of_level(table, Size { rows: 1 << level, bits: tree.key_bits }))
                .sum();
            cost += self.cost_of_level(table, Size { rows: 1 << depth, bits: headers.leaf_bits(tree.end) });
            cost += TREE_BIT.times(f64::from(depth * tree.key_bits));
        }
        // The hits and the small fields wait for the deepest tree.
        let waiting = (self.hit_bits() + self.fact_bits()) as f64;
        cost += Cost::of_shift((self.tree_clocks() - TREE_LEVEL_CLOCKS) as u32, self.target).times(waiting);
        cost += Cost::ram(1 << QUEUE_BITS, 2 * headers.colour_bits as usize, 1);
        cost
    }

    pub(crate) fn cost(&self) -> Cost {
        let (layout, lanes) = (self.layout(), self.width() as f64);
        let seen = if self.report.has_ends() { 0.0 } else { 2.0 * f64::from(1 << layout.slot_bits()).sqrt() };
        let mut cost = [CONTROL, LANE.times(lanes), SEEN.times(seen)].into_iter().sum::<Cost>();
        cost += layout.sieves.iter().map(|sieve| self.cost_of_sieve(sieve)).sum();
        cost.luts *= if self.target.lut_inputs() > 4 { 1.0 } else { LUT4_FACTOR };

        let tables =
            layout.sizes().into_iter().enumerate().take(FIRST_TREE).filter(|table| self.has(table.0));
        cost += tables.map(|(table, size)| self.cost_of_table(table, size)).sum();
        cost += self.cost_of_trees();
        let offset_bits = if self.report.has_ends() { self.offset_bits() } else { 0 };
        let kept = [TEXT_BITS * self.text_bytes(), 8 * self.key_text_bytes(), self.fact_bits(), offset_bits];
        cost += kept.into_iter().map(|bits| queues::late_store(bits, QUEUE_BITS)).sum();
        let queues = [
            self.beats(),
            self.verdicts(),
            self.hits(),
            self.probes(),
            self.matches(),
            self.reports(),
            self.fixed_reports(),
        ];
        cost += queues.iter().map(|queue| queue.cost(self.target)).sum();
        cost += WRITER.times(self.slave.is_some().into());
        if let Some(size) = self.bank() {
            cost += [size.cost(self.target), FEEDER, FEEDER_LANE.times(lanes)].into_iter().sum();
            cost += [self.bank_beats(), self.bank_verdicts(), self.reports()]
                .iter()
                .map(|queue| queue.cost(self.target))
                .sum();
        }
        cost
    }
}
