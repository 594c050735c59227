//! Finds any key in the sample, by a suffix array of its text in lower case.

use crate::sample::Sample;
use rayon::prelude::*;
use rexgate_hardware::Key;

const KEY_BYTES: usize = size_of::<u128>();
/// The share of a more common key is estimated from this many of its places.
const MAX_PLACES: usize = 256;

pub(crate) struct Index<'a> {
    pub sample: &'a Sample,
    /// All frames, and padding for the last key.
    text: Vec<u8>,
    /// Where each frame ends in it.
    ends: Vec<u32>,
    /// Every offset, in the order of the bytes from there on.
    order: Vec<u32>,
    /// For each three bytes, where the offsets with those begin in `order`.
    firsts: Vec<u32>,
}

fn window(text: &[u8], offset: u32) -> u128 {
    u128::from_be_bytes(*text[offset as usize..].first_chunk().expect("the text is padded"))
}

fn triple(bytes: &[u8]) -> usize {
    bytes[..3].iter().fold(0, |number, &byte| number << 8 | usize::from(byte))
}

impl<'a> Index<'a> {
    pub fn new(sample: &'a Sample) -> Self {
        let (mut text, mut ends) = (Vec::new(), Vec::new());
        for frame in &sample.frames {
            text.extend(frame.iter().map(u8::to_ascii_lowercase));
            ends.push(text.len() as u32);
        }
        text.extend([0; KEY_BYTES]);
        let mut order: Vec<u32> = (0..sample.bytes as u32).collect();
        order.par_sort_unstable_by_key(|&offset| window(&text, offset));
        let mut firsts = vec![0; (1 << 24) + 1];
        text.windows(3).take(sample.bytes).for_each(|bytes| firsts[triple(bytes) + 1] += 1);
        (1..firsts.len()).for_each(|at| firsts[at] += firsts[at - 1]);
        Self { sample, text, ends, order, firsts }
    }

    /// The offsets of a key of three bytes or more. Some may reach into the next frame.
    fn places(&self, key: Key) -> &[u32] {
        let first = triple(&key.bits.to_le_bytes());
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

    /// The frames that hold one of `keys`, in order.
    pub fn frames(&self, keys: &[Key]) -> Vec<usize> {
        let frames =
            |&key: &Key| self.places(key).iter().filter_map(move |&offset| self.frame_of(key, offset));
        distinct(keys.iter().flat_map(frames).collect())
    }

    /// About the share of the sample's bytes that are in frames with `key`.
    pub fn share(&self, key: Key) -> f64 {
        let places = self.places(key);
        let stride = places.len() / MAX_PLACES + 1;
        let frames =
            distinct(places.iter().step_by(stride).filter_map(|&at| self.frame_of(key, at)).collect());
        // The fewer places share a frame, the more the others add.
        let unseen = (stride as f64).powf(frames.len() as f64 / MAX_PLACES as f64);
        (self.sample.byte_share(frames) * unseen).min(1.0)
    }
}

fn distinct(mut frames: Vec<usize>) -> Vec<usize> {
    frames.sort_unstable();
    frames.dedup();
    frames
}
