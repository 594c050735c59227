//! Patches: the bus writes that take a bank from one generation to the next.

use crate::image::{Content, DEAD, Image, address, words};
use crate::state::State;
use rexgate_diag::{Diagnostic, Error};
use rexgate_engines::bank::map::{self, Write, checksum};
use rexgate_files::{TextFile, short_hash};
use std::collections::BTreeSet;
use std::path::Path;

/// Bus writes for a live bank. It displays as the text of a patch file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Patch {
    writes: Vec<Write>,
}

impl Patch {
    /// Takes addresses and data.
    pub fn new(writes: Vec<(u32, u32)>) -> Self {
        Self { writes }
    }

    /// Reads a patch file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (file, mut writes) = (TextFile::read(path.as_ref())?, Vec::new());
        for (number, line) in (1..).zip(String::from_utf8_lossy(&file.text).lines()) {
            let fields = line.split('#').next().unwrap_or_default().split_whitespace();
            match fields
                .map(|field| u32::from_str_radix(field.trim_start_matches("0x"), 16).ok())
                .collect::<Vec<_>>()[..]
            {
                [] => {}
                [Some(address), Some(data)] => writes.push((address, data)),
                _ => {
                    return Err(Diagnostic::error("this is no write", "write `ADDRESS DATA` in hex")
                        .at(file.place_of_line(number))
                        .into());
                }
            }
        }
        Ok(Self { writes })
    }

    /// Each write's address and data, in order.
    pub fn writes(&self) -> &[(u32, u32)] {
        &self.writes
    }

    /// Its first `count` writes.
    pub(crate) fn cut(&self, count: usize) -> Self {
        Self { writes: self.writes.iter().copied().take(count).collect() }
    }
}

impl std::fmt::Display for Patch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let value = |register: u32| self.writes.iter().find(|write| write.0 == register).map(|write| write.1);
        match (value(map::DESIGN), value(map::GENERATION), value(map::NEXT_GENERATION)) {
            (Some(design), Some(from), Some(to)) => {
                writeln!(f, "# rexgate patch, format 1: design {design:08x}, generation {from} to {to}")?
            }
            _ => writeln!(f, "# rexgate patch, format 1: nothing has changed")?,
        }
        self.writes.iter().try_for_each(|(address, data)| writeln!(f, "{address:08x} {data:08x}"))
    }
}

/// Moves `after` to its next generation if it `has_changed`, and gives the patch that leads there: from
/// `before`, or with `full` from a freshly configured FPGA.
pub(crate) fn make(
    before: &State,
    after: &mut State,
    touched: &[u32],
    has_changed: bool,
    full: bool,
) -> Patch {
    if !has_changed && (!full || before.generation == 0) {
        (after.rows, after.residents) = (before.rows.clone(), before.residents.clone());
        return Patch::default();
    }
    // The start, and the state after any byte, are shared: their accept bits can change while their arcs stay.
    let shared = (0..after.rows.len() as u32)
        .filter(|&number| after.rows[number as usize].as_ref().is_some_and(|row| row.extension[0] < 2));
    let shared_bits = |state: &State| {
        state
            .residents
            .iter()
            .flat_map(|resident| &resident.accepts)
            .filter(|accept| accept.0 < 2)
            .copied()
            .collect::<BTreeSet<_>>()
    };
    let differ = shared_bits(before) != shared_bits(after);
    let (old, new) = (Image::new(before), Image::new(after));
    let mut rows: BTreeSet<u32> = touched
        .iter()
        .copied()
        .chain(shared.filter(|_| differ))
        .filter(|&number| old.content(number) != new.content(number))
        .collect();
    after.flipped = &after.flipped ^ &rows.iter().map(|&number| address(number)).collect();

    let (old_words, new_words) = (words(before), words(after));
    let changed: BTreeSet<u32> =
        new_words.iter().filter(|(address, data)| old_words[address] != **data).map(|word| *word.0).collect();
    let is_fresh = full || before.generation == 0;
    if has_changed {
        after.generation += 1;
        after.stale = if before.generation == 0 { BTreeSet::new() } else { changed.clone() };
        after.digest = short_hash(after.to_json().as_bytes());
    }

    let from = if is_fresh { (0, 0) } else { (before.generation, before.digest) };
    let mut writes = vec![(map::DESIGN, after.design), (map::GENERATION, from.0), (map::DIGEST, from.1)];
    if is_fresh {
        rows.extend(0..after.rows.len() as u32);
        writes.extend(Content::dead().writes(DEAD, false));
        // Generation 0 reads no table, so both epochs can be written.
        writes.extend(
            [0, map::EPOCH]
                .into_iter()
                .flat_map(|epoch| new_words.iter().map(move |(address, data)| (address + epoch, *data))),
        );
    } else {
        writes.extend(
            changed
                .union(&before.stale)
                .map(|address| (address + after.generation % 2 * map::EPOCH, new_words[address])),
        );
    }
    let image = Image::new(after);
    for (address, content) in
        rows.into_iter().filter_map(|number| Some((address(number), image.content(number)?)))
    {
        writes.extend(content.writes(address, after.flipped.contains(&address)));
    }
    writes.extend([(map::NEXT_GENERATION, after.generation), (map::NEXT_DIGEST, after.digest)]);
    writes.push((map::COMMIT, writes[1..].iter().copied().fold(0, checksum)));
    Patch { writes }
}
