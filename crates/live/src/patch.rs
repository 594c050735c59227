//! Patches: the bus writes that take a live design from one generation to the next.

use crate::image::{self, Content, DEAD, Image, address};
use crate::state::State;
use crate::words;
use rexgate_diag::{Diagnostic, Error};
use rexgate_engines::Machine;
use rexgate_engines::bank::map::{self, Write, checksum};
use rexgate_files::{TextFile, short_hash};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The first line of a patch, and how it goes on in one without writes.
const HEADING: &str = "# rexgate patch, format 1: ";
const UNCHANGED: &str = "nothing has changed";

/// Bus writes for a live design. It displays as the text of a patch file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Patch {
    writes: Vec<Write>,
    /// It is sent to see what the design does, so it need not be whole, nor the design's own.
    is_trial: bool,
}

impl Patch {
    /// Takes addresses and data.
    pub fn new(writes: Vec<(u32, u32)>) -> Self {
        Self { writes, is_trial: false }
    }

    #[doc(hidden)]
    pub fn trial(writes: Vec<(u32, u32)>) -> Self {
        Self { writes, is_trial: true }
    }

    /// Reads a patch file, which must be whole.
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
        let patch = Self::new(writes);
        let is_unchanged =
            file.text.trim_ascii().strip_prefix(HEADING.as_bytes()) == Some(UNCHANGED.as_bytes());
        if !is_unchanged && !patch.is_whole() {
            let state = if patch.writes.is_empty() { "is empty" } else { "is cut off or damaged" };
            return Err(Error::new(
                format!("rexgate refuses patch {}: it {state}", file.shown),
                "copy it again; the design's folder keeps each patch",
            ));
        }
        Ok(patch)
    }

    /// Whether it opens as a patch does, and ends with its checksum.
    fn is_whole(&self) -> bool {
        let [(map::DESIGN, _), summed @ .., (map::COMMIT, sum)] = &self.writes[..] else { return false };
        matches!(summed, [(map::GENERATION, _), (map::DIGEST, _), ..])
            && summed.iter().copied().fold(0, checksum) == *sum
    }

    /// Each write's address and data, in order.
    pub fn writes(&self) -> &[(u32, u32)] {
        &self.writes
    }

    /// Its first `count` writes.
    pub(crate) fn cut(&self, count: usize) -> Self {
        Self::trial(self.writes.iter().copied().take(count).collect())
    }
}

impl std::fmt::Display for Patch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let value = |register: u32| self.writes.iter().find(|write| write.0 == register).map(|write| write.1);
        match (value(map::DESIGN), value(map::GENERATION), value(map::NEXT_GENERATION)) {
            (Some(design), Some(from), Some(to)) => {
                writeln!(f, "{HEADING}design {design:08x}, generation {from} to {to}")?
            }
            _ => writeln!(f, "{HEADING}{UNCHANGED}")?,
        }
        self.writes.iter().try_for_each(|(address, data)| writeln!(f, "{address:08x} {data:08x}"))
    }
}

/// The rows of the bank's DFA whose content differs, among those `touched`.
fn changed_rows(before: &State, after: &State, touched: &[u32]) -> BTreeSet<u32> {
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
    let candidates: BTreeSet<u32> = touched.iter().copied().chain(shared.filter(|_| differ)).collect();
    candidates.into_iter().filter(|&number| old.content(number) != new.content(number)).collect()
}

/// The addresses whose words are new, or differ.
fn changed<Address: Ord + Copy>(
    old: &BTreeMap<Address, u32>,
    new: &BTreeMap<Address, u32>,
) -> BTreeSet<Address> {
    new.iter().filter(|(address, data)| old.get(address) != Some(data)).map(|word| *word.0).collect()
}

/// A step from one state to the next.
struct Step<'a> {
    before: &'a State,
    has_changed: bool,
    /// The patch is for a freshly configured FPGA. Generation 0 reads no table, so both epochs can be written.
    is_fresh: bool,
}

impl Step<'_> {
    /// What the other epoch lacks after a patch that has `changed` these words.
    fn note<Address: Clone>(&self, stale: &mut BTreeSet<Address>, changed: &BTreeSet<Address>) {
        if self.has_changed && self.before.generation > 0 {
            *stale = changed.clone();
        }
    }

    fn write_bank(&self, after: &mut State, touched: &[u32]) -> Vec<Write> {
        let mut rows = changed_rows(self.before, after, touched);
        after.flipped = &after.flipped ^ &rows.iter().map(|&number| address(number)).collect();
        let words = image::words(after);
        let changed = changed(&image::words(self.before), &words);
        self.note(&mut after.stale, &changed);
        let mut writes = Vec::new();
        if self.is_fresh {
            rows.extend(0..after.rows.len() as u32);
            writes.extend(Content::dead().writes(DEAD, false));
        }
        // Live tables recover from a patch that was left unfinished, so the bank behind them must not rely on old words either.
        let is_whole = self.is_fresh || after.tables.is_some();
        let is_due =
            |address: &u32| is_whole || changed.contains(address) || self.before.stale.contains(address);
        for epoch in (0..2).filter(|&epoch| self.is_fresh || epoch == after.generation % 2) {
            let due = words.iter().filter(|word| is_due(word.0));
            writes.extend(due.map(|(address, data)| (address + epoch * map::EPOCH, *data)));
        }
        let image = Image::new(after);
        for (address, content) in
            rows.into_iter().filter_map(|number| Some((address(number), image.content(number)?)))
        {
            writes.extend(content.writes(address, after.flipped.contains(&address)));
        }
        writes
    }

    fn write_tables(&self, after: &mut State) -> Vec<Write> {
        let Some((old, new)) = self.before.tables.as_ref().zip(after.tables.as_ref()) else {
            return Vec::new();
        };
        let words = words::words(after, new);
        let changed = changed(&words::words(self.before, old), &words);
        after.tables.iter_mut().for_each(|tables| self.note(&mut tables.stale, &changed));
        match self.is_fresh {
            true => [false, true].map(|copy| words::writes(words.iter(), copy)).concat(),
            false => words::writes(
                changed.union(&old.stale).filter_map(|address| words.get_key_value(address)),
                false,
            ),
        }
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
    let step = Step { before, has_changed, is_fresh: full || before.generation == 0 };
    after.generation += u32::from(has_changed);
    let from = if step.is_fresh { (0, 0) } else { (before.generation, before.digest) };
    let mut writes = vec![(map::DESIGN, after.design), (map::GENERATION, from.0), (map::DIGEST, from.1)];
    writes.extend(step.write_tables(after));
    if after.states > 0 {
        writes.extend(step.write_bank(after, touched));
    }
    if has_changed {
        // These tell the set before, and all that has changed.
        let words = writes.iter().flat_map(|&(address, data)| [address, data]).chain([before.digest]);
        let added = after.fingerprints[before.fingerprints.len()..].concat().into_bytes();
        after.digest = short_hash(&words.flat_map(u32::to_le_bytes).chain(added).collect::<Vec<_>>());
    }
    writes.extend([(map::NEXT_GENERATION, after.generation), (map::NEXT_DIGEST, after.digest)]);
    writes.push((map::COMMIT, writes[1..].iter().copied().fold(0, checksum)));
    Patch::new(writes)
}

/// What a design's memories hold after it has taken `patches`, which must be whole, its own, and in order.
pub fn apply(machine: &Machine, patches: &[Patch]) -> Result<Option<rexgate_engines::Content>, Error> {
    let mut content = machine.content();
    for (patch, number) in patches.iter().zip(1..) {
        let mut takes = |write: &Write| content.as_mut().is_some_and(|content| content.write(*write));
        let refused = patch.writes.iter().filter(|write| !takes(write)).count();
        if !patch.is_trial && (refused > 0 || !(patch.writes.is_empty() || patch.is_whole())) {
            let help = "use the sources and options of the design that it was made for, and give every patch whole and in order";
            return Err(Error::new(format!("the design refuses patch {number}"), help));
        }
    }
    Ok(content)
}
