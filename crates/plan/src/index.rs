//! Tells how common any key is in the sample, by a suffix array of a part of its text in lower case.

use crate::sample::Sample;
use rayon::prelude::*;
use rexgate_hardware::Key;

const KEY_BYTES: usize = size_of::<u128>();
/// So much of a larger sample tells the common keys from the rare ones.
const INDEXED_BYTES: usize = 4 << 20;
/// The share of a more common key is estimated from this many of its places.
const MAX_PLACES: usize = 256;

pub(crate) struct Index<'a> {
    pub sample: &'a Sample,
    /// The frames that it has, and padding for the last key.
    text: Vec<u8>,
    /// Where each frame ends in it.
    ends: Vec<u32>,
    /// Every offset, in the order of the bytes from there on.
    order: Vec<u32>,
    /// For each two bytes, where the offsets with those begin in `order`.
    firsts: Vec<u32>,
}

fn window(text: &[u8], offset: u32) -> u128 {
    u128::from_be_bytes(*text[offset as usize..].first_chunk().expect("the text is padded"))
}

fn pair(bytes: &[u8]) -> usize {
    bytes[..2].iter().fold(0, |number, &byte| number << 8 | usize::from(byte))
}

impl<'a> Index<'a> {
    pub fn new(sample: &'a Sample) -> Self {
        let (mut text, mut ends) = (Vec::new(), Vec::new());
        for (_, frame) in sample.thinned(INDEXED_BYTES) {
            text.extend(frame.iter().map(u8::to_ascii_lowercase));
            ends.push(text.len() as u32);
        }
        let bytes = text.len();
        text.extend([0; KEY_BYTES]);
        let mut order: Vec<u32> = (0..bytes as u32).collect();
        order.par_sort_unstable_by_key(|&offset| window(&text, offset));
        let mut firsts = vec![0; (1 << u16::BITS) + 1];
        text.windows(2).take(bytes).for_each(|bytes| firsts[pair(bytes) + 1] += 1);
        (1..firsts.len()).for_each(|at| firsts[at] += firsts[at - 1]);
        Self { sample, text, ends, order, firsts }
    }

    /// The offsets of a key of two bytes or more. Some may reach into the next frame.
    fn places(&self, key: Key) -> &[u32] {
        let first = pair(&key.bits.to_le_bytes());
        let unused = 8 * (KEY_BYTES - key.length);
        let near = &self.order[self.firsts[first] as usize..self.firsts[first + 1] as usize];
        let (wanted, at) =
            (key.bits.swap_bytes() >> unused, |offset: u32| window(&self.text, offset) >> unused);
        let rest = &near[near.partition_point(|&offset| at(offset) < wanted)..];
        &rest[..rest.partition_point(|&offset| at(offset) == wanted)]
    }

    fn frame_of(&self, key: Key, offset: u32) -> Option<usize> {
        let frame = self.ends.partition_point(|&end| end <= offset);
        (offset + key.length as u32 <= self.ends[frame]).then_some(frame)
    }

    pub fn lacks(&self, key: Key) -> bool {
        self.places(key).is_empty()
    }

    /// About the share of the sample's bytes that are in frames with `key`.
    pub fn share(&self, key: Key) -> f64 {
        let places = self.places(key);
        let stride = places.len() / MAX_PLACES + 1;
        let frames =
            distinct(places.iter().step_by(stride).filter_map(|&at| self.frame_of(key, at)).collect());
        // The fewer places share a frame, the more the others add.
        let unseen = (stride as f64).powf(frames.len() as f64 / MAX_PLACES as f64);
        let length =
            |&frame: &usize| self.ends[frame] - frame.checked_sub(1).map_or(0, |before| self.ends[before]);
        (f64::from(frames.iter().map(length).sum::<u32>()) / self.order.len().max(1) as f64 * unseen).min(1.0)
    }
}

fn distinct(mut frames: Vec<usize>) -> Vec<usize> {
    frames.sort_unstable();
    frames.dedup();
    frames
}
