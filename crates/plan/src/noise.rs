//! What the signatures report on the sample, and `--max-report-rate`.

use crate::covers::{Chooser, Cover};
use crate::firings::firings;
use crate::index::Index;
use crate::set::Set;
use crate::{keying, spelling};
use rayon::prelude::*;
use rexgate_design::Status;
use rexgate_diag::Reason;
use rexgate_nfa::{Matcher, Report};
use rexgate_packet::Test;
use std::cmp::Reverse;

/// A signature whose keys are in more of the sample is run on all that passes its test.
const COMMON_SHARE: f64 = 0.05;
/// The share of frames that one key more is worth, and the lengths of keys.
const KEY_COST: f64 = 4e-5;
const LENGTHS: &[usize] = &[4, 6, 10];
/// So many signatures are run together, on all the frames that hold a key of one.
const GROUP: usize = 48;

/// For each matcher, the frames of the sample that it is reported on. Only those that pass its test and have its keys need a look.
fn reports_of_automata(
    matchers: &[Option<&Matcher>],
    tests: &[Test],
    index: &Index,
    report: Report,
) -> Vec<Vec<usize>> {
    let chooser = Chooser { index: Some(index), lengths: LENGTHS, key_cost: KEY_COST };
    let covers: Vec<Option<Cover>> = matchers.par_iter().map(|matcher| chooser.choose((*matcher)?)).collect();
    let mut rare = Vec::new();
    let mut common = Vec::new();
    let count = index.sample.frames.len();
    let holds = |slot: usize, frame: usize| tests[slot].holds(&index.sample.headers[frame]);
    for (slot, (&matcher, cover)) in matchers.iter().zip(covers).enumerate() {
        let Some(matcher) = matcher else { continue };
        let keyed =
            cover.as_ref().filter(|cover| cover.share < COMMON_SHARE).map(|cover| index.frames(&cover.keys));
        let mut frames = keyed.unwrap_or_else(|| (0..count).collect());
        frames.retain(|&frame| holds(slot, frame));
        match frames.len() {
            0 => {}
            own if own < count / 2 => rare.push((frames, slot, matcher)),
            _ => common.push((Vec::new(), slot, matcher)),
        }
    }
    rare.sort_by(|a, b| (a.0.len(), &a.0).cmp(&(b.0.len(), &b.0)));
    let run = |group: &[(Vec<usize>, usize, &Matcher)], numbers: Vec<usize>| {
        let frames: Vec<&[u8]> = numbers.iter().map(|&number| &index.sample.frames[number][..]).collect();
        let fired = firings(&group.iter().map(|member| member.2).collect::<Vec<_>>(), &frames, report);
        let renumbered =
            fired.into_iter().map(|fired| fired.into_iter().map(|at| numbers[at]).collect::<Vec<_>>());
        group.iter().map(|member| member.1).zip(renumbered).collect::<Vec<_>>()
    };
    let mut found = run(&common, (0..count).collect());
    found.par_extend(rare.par_chunks(GROUP).flat_map_iter(|group| {
        let numbers: std::collections::BTreeSet<usize> =
            group.iter().flat_map(|member| &member.0).copied().collect();
        run(group, numbers.into_iter().collect())
    }));
    let mut reports = vec![Vec::new(); matchers.len()];
    for (slot, frames) in found {
        reports[slot] = frames.into_iter().filter(|&frame| holds(slot, frame)).collect();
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
