//! The signatures that the tables hold, and the rows that stand for them.

use super::classes::Classes;
use super::hash::dense;
use super::image::Image;
use super::layout::{Headers, Layout, MARK_BITS, TREES, bits_among};
use super::literal::{KeyKind, LONGEST, Literal, Spot};
use super::placing::{Draft, Listed, Needs};
use super::rows::Action;
use super::sieves::{self, Choices, Common, Filter};
use crate::patches::map::FIELD_BITS;
use rexgate_circuit::bits_for;
use rexgate_packet::{Test, Tests};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeSet, HashSet};

/// The entries, and the short and the long keys, that each signature of an update may take on average.
const ROOM_ENTRIES: usize = 2;
const ROOM_KEYS: [f64; 2] = [0.5, 1.5];
/// For each tree, so many of those signatures may bring a new boundary. Less than one means several each.
const RULES_PER_BOUNDARY: [f64; TREES.len()] = [16.0, 16.0, 0.5, 128.0, 0.5, 128.0];
/// In tables that take updates, no tree has fewer levels.
const LEAST_DEPTHS: [u32; TREES.len()] = [6, 6, 8, 4, 8, 4];
/// Less room would save no RAM.
const LEAST_ROOM: usize = 64;
/// The entries fill whole blocks of so many rows.
const BLOCK_ROWS: usize = 256;
/// A hit visits all entries of its bucket. Up to so many buckets take little RAM, so there are two for each entry.
const FEW_BUCKETS: usize = 1 << 15;
/// Updates may put so many entries into one bucket.
const LEAST_LIVE_COUNT: usize = 1023;
/// Tables that start empty are sized for this width, so that a patch serves a design at any.
const WIDEST: usize = 64;

/// A signature that is to go into the tables.
#[derive(Clone, Debug)]
pub struct Wanted {
    /// `None` for a cause of `unchecked`, which is never removed.
    pub index: Option<usize>,
    pub action: Action,
    pub test: Test,
    /// Each with the spots that are good enough for its key, which are of one kind. With none, an address leads to it.
    pub literals: Vec<(Literal, Vec<Spot>)>,
}

/// What the tables must be made for, beside their first signatures.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    /// The signatures that are compiled, and those among them that are in hardware without being in the tables.
    pub fixed: usize,
    pub unlisted: usize,
    /// Those that updates may add.
    pub rules: Option<usize>,
    pub has_headers: bool,
    pub width: usize,
}

/// Something that a new set needs more of than the tables have.
#[derive(Clone, Copy, Debug)]
pub struct Shortage {
    pub what: &'static str,
    pub needed: usize,
    pub room: usize,
    /// About how many of them each signature of `--live-rules` brings.
    pub per_rule: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Contents {
    pub(super) layout: Layout,
    pub listed: Vec<Listed>,
    /// That of each.
    pub tests: Tests,
    pub image: Image,
}

/// Gives each literal of `wanted` its key, and each a free slot.
fn list(layout: &Layout, kept: &[Listed], wanted: &[Wanted]) -> Vec<Listed> {
    let mut filters = KeyKind::OF_TEXT.map(|kind| Filter::new(kind, &layout.sieves));
    for (literal, spot) in kept.iter().flat_map(|one| &one.literals) {
        literal.key(*spot).into_iter().for_each(|key| filters[spot.kind as usize].add(key));
    }
    let taken: HashSet<usize> = kept.iter().map(|one| one.slot).collect();
    let free = (0..).filter(|slot| !taken.contains(slot));
    let literals: Vec<&Choices> = wanted.iter().flat_map(|one| &one.literals).collect();
    let mut spots = filters.map(|mut filter| filter.choose(&literals).into_iter());
    let listed = |(one, slot): (&Wanted, usize)| {
        let keyed = |(literal, own): &Choices| {
            (literal.clone(), spots[own[0].kind as usize].next().expect("each has its spot"))
        };
        Listed {
            index: one.index,
            action: one.action,
            slot,
            literals: one.literals.iter().map(keyed).collect(),
        }
    };
    kept.iter().cloned().chain(wanted.iter().zip(free).map(listed)).collect()
}

fn classes<'a>(listed: &[Listed], tests: &'a [Test]) -> Classes<'a> {
    Classes::new(
        &tests.iter().zip(listed).map(|(test, one)| (test, one.literals.is_empty())).collect::<Vec<_>>(),
    )
}

impl Headers {
    fn new(needs: &Needs, rules: Option<usize>) -> Self {
        let Some(rules) = rules else {
            return Self {
                classes: needs.classes.max(2),
                colour_bits: bits_among(needs.colours),
                depths: needs.boundaries.map(bits_for),
            };
        };
        // Lists of addresses change from day to day, so they may grow by a quarter too.
        let depth = |tree: usize| {
            let boundaries = needs.boundaries[tree]
                + needs.boundaries[tree] / 4
                + (rules as f64 / RULES_PER_BOUNDARY[tree]) as usize;
            bits_for(boundaries.saturating_sub(1)).max(LEAST_DEPTHS[tree])
        };
        Self {
            classes: (needs.classes + needs.classes / 4 + rules).next_multiple_of(BLOCK_ROWS),
            colour_bits: bits_among(2 * needs.colours + rules),
            depths: std::array::from_fn(depth),
        }
    }
}

impl Contents {
    /// The sieves are made so that few of the `common` keys pass by chance.
    pub fn new(wanted: &[Wanted], common: &[Common], room: Room) -> Self {
        let rules = room.rules.map(|rules| rules.max(LEAST_ROOM) + room.unlisted);
        let more = rules.unwrap_or(0);
        let literals: Vec<&Choices> = wanted.iter().flat_map(|one| &one.literals).collect();
        let width = if wanted.is_empty() { WIDEST } else { room.width };
        let size = |kind: KeyKind| {
            sieves::size(kind, &literals, common, (ROOM_KEYS[kind as usize] * more as f64) as usize, width)
        };
        let (short, long) = rayon::join(|| size(KeyKind::Short), || size(KeyKind::Long));
        let mut layout = Layout {
            slots: wanted.len() + more,
            entries: 0,
            fixed: room.fixed,
            index_bits: if rules.is_some() { FIELD_BITS } else { bits_among(room.fixed) },
            sieves: [short, long].concat(),
            bucket_taps: Vec::new(),
            count_bits: 0,
            headers: None,
        };
        if layout.sieves.is_empty() {
            layout.sieves = sieves::size(KeyKind::Long, &[], &[], 1, width);
        }
        let listed = list(&layout, &[], wanted);
        let tests = Tests(wanted.iter().map(|one| one.test.clone()).collect());
        let draft = Draft::new(&listed, &tests, room.has_headers.then(|| classes(&listed, &tests)));
        let needs = draft.needs();
        // A compiled signature without entries leaves room for one when it is removed.
        let spare = rules.map_or(0, |rules| ROOM_ENTRIES * (rules - room.unlisted) + room.unlisted);
        layout.entries = (needs.entries + spare).max(1).next_multiple_of(BLOCK_ROWS);
        let rng = &mut fastrand::Rng::with_seed(1);
        layout.bucket_taps =
            dense(MARK_BITS + bits_among(layout.entries.max(FEW_BUCKETS.min(2 * layout.entries))), rng);
        let fullest = draft.fullest_bucket(&layout);
        layout.count_bits =
            bits_for(if rules.is_some() { LEAST_LIVE_COUNT.max(2 * fullest) } else { fullest.max(2) });
        layout.headers = room.has_headers.then(|| Headers::new(&needs, rules));
        let image = draft.place(&layout, &Image::blank(&layout), &BTreeSet::new());
        Self { layout, listed, tests, image }
    }

    fn shortage(&self, signatures: usize, draft: &Draft) -> Option<Shortage> {
        let (layout, needs) = (&self.layout, draft.needs());
        let of = |what, needed, room, per_rule| Shortage { what, needed, room, per_rule };
        let mut all = vec![
            of("signatures", signatures, layout.slots, 1.0),
            of("literals", needs.entries, layout.entries, ROOM_ENTRIES as f64),
            of("literals with one key", draft.fullest_bucket(layout), (1 << layout.count_bits) - 1, 0.0),
        ];
        if let Some(headers) = layout.headers {
            all.push(of("tests of headers", needs.classes, headers.classes, 1.0));
            all.push(of("lists of addresses", needs.colours, 1 << headers.colour_bits, 1.0));
            let of_tree = |tree: usize| {
                let what = ["bounds of sets of ports", "bounds of IPv4 networks", "bounds of IPv6 networks"];
                let what = what[(TREES[tree].key_bits / u32::BITS).min(2) as usize];
                of(
                    what,
                    needs.boundaries[tree],
                    (1 << headers.depths[tree]) - 1,
                    RULES_PER_BOUNDARY[tree].recip(),
                )
            };
            all.extend((0..TREES.len()).map(of_tree));
        }
        all.into_iter().find(|shortage| shortage.needed > shortage.room)
    }

    /// Takes out the signatures that do not stay, and adds `wanted`; or else it stays as it is. `masked` are the compiled
    /// signatures that are removed. Rows keep their places where they can, so that the patch is short.
    pub fn change(
        &mut self,
        stays: impl Fn(usize) -> bool,
        wanted: &[Wanted],
        masked: &BTreeSet<usize>,
    ) -> Result<(), Shortage> {
        let pairs = self.listed.iter().cloned().zip(self.tests.iter().cloned());
        let (kept, mut tests): (Vec<Listed>, Vec<Test>) =
            pairs.filter(|pair| pair.0.index.is_none_or(&stays)).unzip();
        tests.extend(wanted.iter().map(|one| one.test.clone()));
        let listed = list(&self.layout, &kept, wanted);
        let draft = Draft::new(&listed, &tests, self.layout.headers.map(|_| classes(&listed, &tests)));
        self.shortage(listed.len(), &draft).map_or(Ok(()), Err)?;
        self.image = draft.place(&self.layout, &self.image, masked);
        self.listed = listed;
        self.tests = Tests(tests);
        Ok(())
    }

    /// Whether a stored one has all its numbers in range, for a design of so many `fixed` signatures.
    pub fn is_sound(&self, fixed: usize) -> bool {
        let has_key = |(literal, spot): &(Literal, Spot)| {
            literal.0.len() <= LONGEST && literal.keys(false).any(|key| key.0 == *spot)
        };
        let is_sound = |one: &Listed| one.slot < self.layout.slots && one.literals.iter().all(has_key);
        self.layout.fixed == fixed
            && self.listed.len() == self.tests.len()
            && self.listed.iter().all(is_sound)
            && self.image.fits(&self.layout)
    }
}
