//! How much of ordinary traffic a key or an automaton is expected to find. No match depends on it.
//!
//! A sample tells what is common. What it lacks may still be common elsewhere, so a model adds to what is seen.

use crate::index::Index;
use rexgate_engines::gate::Key;
use rexgate_nfa::Matcher;
use rexgate_nfa::ordinary::Recent;

/// The offsets of a packet.
const OFFSETS: f64 = 1000.0;
/// Real traffic repeats itself, so long texts are far likelier than the model says. Its chances get this power.
const DAMPING: f64 = 0.6;
/// How much of the model's answer is left to fear once a sample has been seen. Both were chosen by training on half of
/// the benchmark's captures, and counting what passes of the others.
const BEYOND_SAMPLE: f64 = 0.01;

/// The share of frames that have something with this chance at each offset.
fn in_frames(chance: f64) -> f64 {
    chance * OFFSETS / (1.0 + chance * OFFSETS)
}

fn unseen(share: f64, has_sample: bool) -> f64 {
    share.powf(DAMPING) * if has_sample { BEYOND_SAMPLE } else { 1.0 }
}

/// What a key may find beyond what it does in the sample.
pub(crate) fn of_unseen_key(key: Key, has_sample: bool) -> f64 {
    let next = |(chance, recent): (f64, Recent), byte: u8| {
        let (own, recent) = recent.next(byte);
        (chance * own, recent)
    };
    unseen(in_frames(key.bytes().into_iter().fold((1.0, Recent::default()), next).0), has_sample)
}

pub(crate) fn of_key(key: Key, index: Option<&Index>) -> f64 {
    index.map_or(0.0, |index| index.share(key)) + of_unseen_key(key, index.is_some())
}

/// What a matcher may find beyond what it does in the sample.
pub(crate) fn of_matcher(matcher: &Matcher, has_sample: bool) -> f64 {
    let positives = matcher.terms.iter().filter(|term| !term.negated);
    unseen(positives.map(|term| in_frames(term.nfa.chance())).product(), has_sample)
}
