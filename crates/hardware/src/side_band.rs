//! The results of the header tests, which travel beside each frame.

use crate::verilog::text::concatenation;
use rexgate_packet::Test;
use std::collections::{BTreeMap, BTreeSet};

/// The result of a test is queued once for each so many bits that wait for it.
const READERS_PER_RESULT: usize = 256;

/// The tests whose results are in the side band. One with many readers stands several times.
pub(crate) struct SideBand<'a>(Vec<(&'a Test, usize)>);

/// The tests that one layer reads, and the bits that wait for each.
pub(crate) type Readers<'a> = (&'a [&'a Test], usize);

/// For each reader, its test and which copy of the result it reads.
fn copies<'a>((tests, lanes): Readers<'a>) -> impl Iterator<Item = (&'a Test, usize)> {
    let mut counts: BTreeMap<&Test, usize> = BTreeMap::new();
    tests.iter().map(move |&test| {
        let before = counts.entry(test).and_modify(|count| *count += 1).or_default();
        (test, *before / (READERS_PER_RESULT / lanes))
    })
}

impl<'a> SideBand<'a> {
    pub fn new(layers: &[Readers<'a>]) -> Self {
        let results: BTreeSet<_> = layers.iter().copied().flat_map(copies).collect();
        Self(results.into_iter().collect())
    }

    /// In order. No vector may be empty, so there is at least one.
    pub fn tests(&self) -> Vec<Test> {
        let tests: Vec<Test> = self.0.iter().map(|result| result.0.clone()).collect();
        if tests.is_empty() { vec![Test::always()] } else { tests }
    }

    pub fn width(&self) -> usize {
        self.0.len().max(1)
    }

    /// For each of one layer's readers, the place of its result.
    pub fn places(&self, readers: Readers<'a>) -> impl Iterator<Item = usize> {
        copies(readers).map(|copy| self.0.partition_point(|result| *result < copy))
    }
}

/// A Verilog vector with the result at each of these places, `lanes` times. `None` always holds.
pub(crate) fn allowed(places: impl Iterator<Item = Option<usize>>, lanes: usize) -> String {
    let bit = |place: Option<usize>| place.map_or("1'b1".into(), |place| format!("tests[{place}]"));
    let repeated = |bit: String| if lanes == 1 { bit } else { format!("{{{lanes}{{{bit}}}}}") };
    concatenation(&places.map(bit).map(repeated).collect::<Vec<_>>())
}
