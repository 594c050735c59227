//! Takes several frames through one DFA at once, as far as it knows the way and finds no match. On encrypted data that is
//! nearly all of each.

use super::dfa::{CHUNK_BYTES, Dfa, LANES};

/// With fewer frames left, a single lane is as fast.
const LEAST_LANES: usize = 3;
/// A frame that has stopped the lanes more often is likely to go on so.
const MOST_STOPS: u8 = 2;

/// How far a frame has come.
#[derive(Clone, Copy)]
pub(super) struct Head {
    pub offset: usize,
    pub row: u32,
    stops: u8,
}

/// For each of `texts`, a place from which the DFA can go on.
///
/// `take_alone` takes one text through the chunk at its head, and gives the next row. If that is `None`, so is the result.
pub(super) fn run<'a>(
    dfa: &mut Dfa<'a>,
    texts: &[&[u8]],
    mut take_alone: impl FnMut(&mut Dfa<'a>, usize, Head) -> Option<u32>,
) -> Option<Vec<Head>> {
    let mut heads = vec![Head { offset: 0, row: dfa.first_row()?, stops: 0 }; texts.len()];
    let mut waiting = (0..texts.len()).filter(|&number| texts[number].len() > 2 * CHUNK_BYTES);
    let mut running: Vec<usize> = Vec::with_capacity(LANES);
    let mut chunks = [[0; CHUNK_BYTES]; LANES];
    loop {
        running.extend(waiting.by_ref().take(LANES - running.len()));
        if running.len() < LEAST_LANES {
            return Some(heads);
        }
        // A lane without a frame of its own repeats the first.
        let numbers: [usize; LANES] = std::array::from_fn(|lane| *running.get(lane).unwrap_or(&running[0]));
        let rests = numbers.map(|number| texts[number][heads[number].offset..].as_chunks().0);
        let mut rows = numbers.map(|number| heads[number].row);
        let mut taken = 0;
        let mut stopped = None;
        let shortest = rests.iter().map(|rest| rest.len()).min().unwrap_or(0);
        while taken < shortest && stopped.is_none() {
            chunks.iter_mut().zip(rests).for_each(|(chunk, rest)| *chunk = rest[taken]);
            stopped = dfa.follow_lanes(&mut rows, &chunks).err().map(|lane| numbers[lane]);
            taken += usize::from(stopped.is_none());
        }
        for (&number, row) in running.iter().zip(rows) {
            heads[number].offset += taken * CHUNK_BYTES;
            heads[number].row = row;
        }
        if let Some(number) = stopped {
            let head = heads[number];
            let row = take_alone(dfa, number, head)?;
            heads[number] = Head { offset: head.offset + CHUNK_BYTES, row, stops: head.stops + 1 };
        }
        running.retain(|&number| {
            heads[number].stops <= MOST_STOPS && texts[number].len() - heads[number].offset >= CHUNK_BYTES
        });
    }
}
