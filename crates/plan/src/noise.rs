//! What the signatures report on the sample, and `--max-report-rate`.

use crate::index::Index;
use crate::set::Set;
use crate::{cues, keying, spelling};
use rayon::prelude::*;
use rexgate_design::Status;
use rexgate_diag::Reason;
use rexgate_hardware::frames::{Focus, Frame, FrameModel};
use rexgate_hardware::layers::automata::Slots;
use rexgate_hardware::layers::automata::search::Search;
use rexgate_nfa::{Matcher, Report};
use rexgate_packet::{Test, Tests};
use std::cmp::Reverse;

/// So many frames are searched at a time, since a noisy signature may have a report at each of their bytes.
const BATCH_FRAMES: usize = 2048;

fn reports_of_automata(
    matchers: &[Option<&Matcher>],
    tests: &[Test],
    index: &Index,
    report: Report,
) -> Vec<Vec<usize>> {
    let numbers: Vec<usize> = (0..matchers.len()).filter(|&number| matchers[number].is_some()).collect();
    let own: Vec<Option<Matcher>> = numbers.iter().map(|&number| matchers[number].cloned()).collect();
    let cues = cues::choose(&own, &vec![None; own.len()], Some(index));
    let slots =
        Slots::new(own, Tests(numbers.iter().map(|&number| tests[number].clone()).collect()), cues, 0);
    let mut search = Search::new(&slots, report, 1, Focus::Circuit);
    let sample = index.sample;
    let frames = sample
        .frames
        .iter()
        .zip(&sample.headers)
        .map(|(bytes, &fields)| Frame { fields, ..Frame::bare(bytes) });
    let mut reports: Vec<Vec<usize>> = vec![Vec::new(); matchers.len()];
    for (batch, frames) in frames.collect::<Vec<_>>().chunks(BATCH_FRAMES).enumerate() {
        for found in search.scan(frames) {
            let (own, frame) =
                (&mut reports[numbers[found.index as usize]], batch * BATCH_FRAMES + found.frame);
            own.extend((own.last() != Some(&frame)).then_some(frame));
        }
    }
    reports
}

/// For each matcher, the frames of the sample that it is reported on.
pub(crate) fn reports(
    matchers: &[Option<&Matcher>],
    tests: &[Test],
    index: &Index,
    report: Report,
) -> Vec<Vec<usize>> {
    let spelled = keying::key(
        matchers.par_iter().map(|matcher| spelling::spellings((*matcher)?)).collect(),
        Some(index.sample),
        false,
    );
    let lists: Vec<_> =
        spelled.iter().zip(tests).map(|(keyed, test)| Some((keyed.as_ref()?, test))).collect();
    let others: Vec<_> =
        matchers.iter().zip(&spelled).map(|(matcher, keyed)| matcher.filter(|_| keyed.is_none())).collect();
    let both = keying::frames(&lists, index.sample)
        .into_iter()
        .zip(reports_of_automata(&others, tests, index, report));
    both.map(|(of_literals, of_automaton)| [of_literals, of_automaton].concat()).collect()
}

/// The frames that the signatures kept so far are reported on.
struct Kept<'a> {
    reports: &'a [Vec<usize>],
    is_reported: Vec<bool>,
    /// How many more frames may get a report.
    room: usize,
}

impl Kept<'_> {
    fn new_frames(&self, slot: usize) -> impl Iterator<Item = usize> {
        self.reports[slot].iter().copied().filter(|&frame| !self.is_reported[frame])
    }

    fn add(&mut self, slot: usize) {
        self.room -= self.new_frames(slot).count();
        self.reports[slot].iter().for_each(|&frame| self.is_reported[frame] = true);
    }
}

/// Keeps signatures as long as one fits, each time the one whose new frames are cheapest. With `is_shared`, the
/// cost of a frame is split among those that want it. Gives the others.
fn keep_greedily(reports: &[Vec<usize>], frames: usize, room: usize, is_shared: bool) -> Vec<usize> {
    let mut kept = Kept { reports, is_reported: vec![false; frames], room };
    let (mut open, mut left_out): (Vec<usize>, Vec<usize>) = ((0..reports.len()).collect(), Vec::new());
    loop {
        open.retain(|&slot| match kept.new_frames(slot).count() {
            count if count > kept.room => {
                left_out.push(slot);
                false
            }
            count => count > 0,
        });
        let mut wanted = vec![0.0; frames];
        open.iter().flat_map(|&slot| &reports[slot]).for_each(|&frame| wanted[frame] += 1.0);
        let cost = |slot: usize| {
            kept.new_frames(slot).map(|frame| if is_shared { 1.0 / wanted[frame] } else { 1.0 }).sum()
        };
        let costs = open.iter().map(|&slot| -> (f64, usize) { (cost(slot), slot) });
        let Some((_, slot)) = costs.min_by(|a, b| a.0.total_cmp(&b.0)) else { return left_out };
        kept.add(slot);
    }
}

/// Few signatures without which at most `room` frames get a report. To find the fewest is NP-hard, so this is the
/// better of two greedy answers. None of them could be put back.
fn noisiest(reports: &[Vec<usize>], frames: usize, room: usize) -> Vec<usize> {
    let answers = [false, true].map(|is_shared| keep_greedily(reports, frames, room, is_shared));
    let total = |slots: &[usize]| slots.iter().map(|&slot| reports[slot].len()).sum::<usize>();
    answers.into_iter().min_by_key(|slots| (slots.len(), Reverse(total(slots)))).unwrap_or_default()
}

/// Applies `--max-report-rate`, and notes each signature's reports on a sample of so many `frames`.
pub(crate) fn silence(set: &mut Set, mut reports: Vec<Vec<usize>>, frames: usize) {
    for ((signature, matcher), own) in set.signatures.iter_mut().zip(&set.matchers).zip(&reports) {
        if matcher.is_some() {
            signature.sample.get_or_insert_default().report_rate = own.len() as f64 / frames as f64;
        }
    }
    if let Some(rate) = set.options.max_report_rate {
        // A product such as 0.29 * 100 may fall just short of its whole number.
        let room = (rate * frames as f64 * (1.0 + f64::EPSILON)) as usize;
        for slot in noisiest(&reports, frames, room) {
            let reason = Reason::Noisy { frames: std::mem::take(&mut reports[slot]).len(), of: frames };
            set.signatures[slot].demote(Status::Software, &reason);
            set.signatures[slot].sample.get_or_insert_default().noisy = true;
            (set.signatures[slot].trigger, set.signatures[slot].literals) = (None, Vec::new());
            set.matchers[slot] = None;
        }
    }
    let reported = reports.iter().flatten().collect::<std::collections::HashSet<_>>().len().max(1);
    for (signature, own) in set.signatures.iter_mut().zip(&reports) {
        signature
            .sample
            .iter_mut()
            .for_each(|sample| sample.share_of_reported = own.len() as f64 / reported as f64);
    }
}

#[test]
fn many_signatures_on_the_same_frames_outweigh_one_on_fewer() {
    let reports = [vec![0, 1], vec![2, 3, 4], vec![2, 3, 4], vec![2, 4], vec![], (0..9).collect()];
    let mut noisy = noisiest(&reports, 9, 3);
    noisy.sort_unstable();
    assert_eq!(noisy, [0, 5]);
}
