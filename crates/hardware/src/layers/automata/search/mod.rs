//! The frame model of the automata. It gives their reports, and works as software does.
//!
//! Most matchers have a cue: literals of which every match holds one. One pass over a frame finds all of those, and a lazy
//! DFA then runs around each. The other matchers, or smaller signs of them, share a few lazy DFAs, which run on every frame
//! that their header tests let through.

mod classifier;
mod dfa;
mod groups;
mod halves;
mod keys;
mod lanes;
mod plan;
mod slots;
mod stepper;
mod worker;

use crate::frames::{Focus, Found, Frame, FrameModel};
use plan::Plan;
use rayon::prelude::*;
use rexgate_nfa::Report;
pub use slots::{Cue, Slots};
use std::sync::{Arc, Mutex, MutexGuard};
use worker::Worker;

/// The bytes that a thread takes at a time. Each frame counts as so many more.
const SHARE_BYTES: usize = 128 << 10;
const FRAME_BYTES: usize = 64;

pub struct Search<'a> {
    plan: Arc<Plan<'a>>,
    /// Each thread has its own, with the states that it has met so far.
    workers: Vec<Mutex<Option<Worker<'a>>>>,
    /// For frames that come in pieces.
    streaming: Mutex<Option<Worker<'a>>>,
}

impl<'a> Search<'a> {
    /// The `width` of the circuit decides which of several causes a frame gets.
    pub fn new(slots: &'a Slots, report: Report, width: usize, focus: Focus) -> Self {
        let workers = (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect();
        Self { plan: Arc::new(Plan::new(slots, report, width, focus)), workers, streaming: Mutex::default() }
    }

    fn worker(&self) -> MutexGuard<'_, Option<Worker<'a>>> {
        let own = rayon::current_thread_index().unwrap_or(0) % self.workers.len();
        self.workers[own].lock().expect("no worker panics")
    }

    /// Takes the next piece of a frame without headers, which may be longer than the memory is large.
    pub fn scan_piece(&mut self, piece: &[u8], is_last: bool) -> Vec<Found> {
        let own = self.streaming.get_mut().expect("no worker panics");
        let worker = own.get_or_insert_with(|| Worker::new(Arc::new(self.plan.for_pieces())));
        let mut reports = Vec::new();
        worker.scan_piece(piece, is_last, &mut reports);
        reports
    }
}

impl FrameModel for Search<'_> {
    fn scan(&mut self, frames: &[Frame]) -> Vec<Found> {
        let mut firsts = vec![0];
        let mut bytes = 0;
        for (number, frame) in frames.iter().enumerate() {
            if bytes >= SHARE_BYTES {
                firsts.push(number);
                bytes = 0;
            }
            bytes += frame.length() + FRAME_BYTES;
        }
        firsts.push(frames.len());
        let scan_share = |share: &[usize]| {
            let mut own = self.worker();
            let worker = own.get_or_insert_with(|| Worker::new(self.plan.clone()));
            let mut reports = Vec::new();
            worker.scan(&frames[share[0]..share[1]], share[0], &mut reports);
            reports
        };
        if firsts.len() == 2 {
            // Waking another thread would take longer.
            return scan_share(&firsts);
        }
        firsts.par_windows(2).with_max_len(1).flat_map_iter(scan_share).collect()
    }
}
