//! How much of ordinary traffic a key or an automaton is expected to find. No match depends on it.
//!
//! A sample tells what is common. What it lacks may still be common elsewhere, so a model adds to what is seen.

use crate::index::Index;
use rexgate_hardware::Key;
use rexgate_hardware::layers::literals::{Cell, Literal};
use rexgate_nfa::Matcher;
use rexgate_nfa::ordinary::Recent;
use rexgate_packet::{Field, Ranges, Test, Transport};

/// The offsets of a packet.
const OFFSETS: f64 = 1000.0;
/// Real traffic repeats itself, so long texts are far likelier than the model says. Its chances get this power.
const DAMPING: f64 = 0.6;
/// How much of the model's answer is left to fear once a sample has been seen. Both were chosen by training on half of
/// the benchmark's captures, and counting what passes of the others.
const BEYOND_SAMPLE: f64 = 0.01;
/// The same two for the hits of a key.
const HIT_DAMPING: f64 = 0.8;
const HITS_BEYOND_SAMPLE: f64 = 0.05;
/// Where a run of one byte stands, its key has a hit at each of about so many bytes.
const RUN_BYTES: f64 = 32.0;

/// The ports that carry most bytes on most links: file transfer, shells, mail, names, the web and shared files.
const BUSY_PORTS: [u128; 13] = [20, 21, 22, 25, 53, 80, 110, 139, 143, 443, 445, 2049, 8080];
/// What is left to fear of a test that holds on none of those, and only for a few ports or for odd headers.
const NARROW_TEST: f64 = 0.02;
const FEW_PORTS: u128 = 100;

/// The share of frames that have something with this chance at each offset.
fn in_frames(chance: f64) -> f64 {
    chance * OFFSETS / (1.0 + chance * OFFSETS)
}

fn unseen(share: f64, has_sample: bool) -> f64 {
    share.powf(DAMPING) * if has_sample { BEYOND_SAMPLE } else { 1.0 }
}

/// At one offset, by the model.
fn chance_of_text(text: &[u8]) -> f64 {
    let next = |(chance, recent): (f64, Recent), byte: u8| {
        let (own, recent) = recent.next(byte);
        (chance * own, recent)
    };
    text.iter().copied().fold((1.0, Recent::default()), next).0
}

pub(crate) fn chance_of_literal(literal: &Literal) -> f64 {
    let stretches = literal.0.split(|&cell| cell == Cell::ANY);
    stretches
        .map(|cells| chance_of_text(&cells.iter().filter_map(|cell| cell.key_byte()).collect::<Vec<_>>()))
        .product()
}

/// The hits that a key of the tables may have for each byte, beyond those in the sample.
pub(crate) fn hits_of_key(key: &[u8], has_sample: bool) -> f64 {
    let chance = chance_of_text(key);
    let run = if key.iter().all(|&byte| byte == key[0]) { RUN_BYTES } else { 1.0 };
    run * chance.powf(HIT_DAMPING) * if has_sample { HITS_BEYOND_SAMPLE } else { 1.0 }
}

/// What a key may find beyond what it does in the sample.
pub(crate) fn of_unseen_key(key: Key, has_sample: bool) -> f64 {
    unseen(in_frames(chance_of_text(&key.bytes())), has_sample)
}

pub(crate) fn of_key(key: Key, index: Option<&Index>) -> f64 {
    index.map_or(0.0, |index| index.share(key)) + of_unseen_key(key, index.is_some())
}

/// What a matcher may find beyond what it does in the sample.
pub(crate) fn of_matcher(matcher: &Matcher, has_sample: bool) -> f64 {
    let positives = matcher.terms.iter().filter(|term| !term.negated);
    unseen(positives.map(|term| in_frames(term.nfa.chance())).product(), has_sample)
}

/// The share of a matcher's finds that is left when the headers must pass `test` too.
pub(crate) fn of_test(test: &Test) -> f64 {
    let is_narrow = |(field, values): (&Field, &Ranges)| match field {
        Field::SourcePort | Field::DestinationPort => {
            let count: u128 = values.runs().iter().map(|run| run.1 - run.0 + 1).sum();
            count <= FEW_PORTS && !BUSY_PORTS.iter().any(|&port| values.contains(port))
        }
        Field::Transport => {
            !values.contains(Transport::Tcp as u128) && !values.contains(Transport::Udp as u128)
        }
        _ => false,
    };
    if test.clauses().iter().all(|clause| clause.iter().any(is_narrow)) { NARROW_TEST } else { 1.0 }
}
