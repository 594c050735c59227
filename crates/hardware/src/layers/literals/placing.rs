//! Lays signatures out in the rows of the tables.

use super::classes::{Classes, Stretches, Way};
use super::hash::Hash;
use super::image::{Image, Rows};
use super::layout::{
    BUCKETS, CHOICE_BITS, CLASSES, ENTRIES, FIRST_TREE, Headers, Layout, MASK_BITS, MASKS, SIEVE_WIDTH,
    SIEVES, TREES, Tree,
};
use super::literal::{Literal, Spot};
use super::rows::{Action, Bucket, Class, Entry, pack};
use bitvec::prelude::*;
use rexgate_packet::Test;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// A signature in the tables.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Listed {
    pub index: Option<usize>,
    pub action: Action,
    pub(super) slot: usize,
    pub literals: Vec<(Literal, Spot)>,
}

/// One entry, before it has a place.
struct Drafted<'a> {
    listed: &'a Listed,
    literal: Option<&'a Literal>,
    spot: Spot,
    key: u64,
    class: Class,
}

pub(super) struct Draft<'a> {
    entries: Vec<Drafted<'a>>,
    trees: Vec<Stretches>,
    colours: usize,
}

pub(super) struct Needs {
    pub entries: usize,
    pub classes: usize,
    pub colours: usize,
    pub boundaries: [usize; TREES.len()],
}

fn fill_tree(rows: &mut Rows, stretches: &Stretches, tree: &Tree, headers: &Headers) {
    let leaves = rows.len() / 2;
    // The last stretch stands for all places that are left over.
    let place = |place: usize| place.min(stretches.firsts.len() - 1);
    for node in 1..leaves {
        let below = leaves.ilog2() - node.ilog2() - 1;
        let first_on_right = ((2 * node + 1) << below) - leaves;
        pack(rows.row_mut(node), [(stretches.firsts[place(first_on_right)], tree.key_bits)]);
    }
    (0..leaves)
        .for_each(|leaf| stretches.leaves[place(leaf)].write(rows.row_mut(leaves + leaf), headers, tree.end));
}

/// The first entry of each bucket. One that has not grown stays where it was, unless the others then find no room.
fn firsts(counts: &[usize], old: &[Bucket], entries: usize) -> Option<Vec<usize>> {
    let mut is_taken = bitvec![0; entries];
    let stays = |number: usize| counts[number] <= old[number].count;
    let mut firsts: Vec<usize> = old.iter().map(|bucket| bucket.first).collect();
    for number in (0..counts.len()).filter(|&number| stays(number)) {
        is_taken.get_mut(firsts[number]..firsts[number] + counts[number])?.fill(true);
    }
    // Each search goes on from where the last one for that count has ended.
    let mut starts: FxHashMap<usize, usize> = FxHashMap::default();
    for number in (0..counts.len()).filter(|&number| !stays(number)) {
        let start = starts.entry(counts[number]).or_default();
        *start += is_taken[*start..].windows(counts[number]).position(BitSlice::not_any)?;
        is_taken[*start..*start + counts[number]].fill(true);
        firsts[number] = *start;
    }
    Some(firsts)
}

impl<'a> Draft<'a> {
    /// `classes` are those of the `tests`, if frames are packets.
    pub fn new(listed: &'a [Listed], tests: &[Test], classes: Option<Classes>) -> Self {
        let always = [Way { class: Class::default(), anchor: None }];
        let mut entries = Vec::new();
        for (listed, test) in listed.iter().zip(tests) {
            let ways = classes
                .as_ref()
                .map_or(&always[..], |classes| &classes.ways[&(test, listed.literals.is_empty())]);
            // The entries of one literal lie together, so that the hardware drops a second report of them.
            for (literal, spot) in &listed.literals {
                let key = literal.key(*spot).expect("each spot has a key");
                entries.extend(ways.iter().map(|way| Drafted {
                    listed,
                    literal: Some(literal),
                    spot: *spot,
                    key,
                    class: way.class,
                }));
            }
            let anchored = |way: &Way| {
                let (kind, colour) = way.anchor?;
                Some(Drafted {
                    listed,
                    literal: None,
                    spot: Spot { kind, after: 0 },
                    key: colour as u64,
                    class: way.class,
                })
            };
            entries.extend(ways.iter().filter_map(anchored));
        }
        let (trees, colours) = classes.map_or((Vec::new(), 0), |classes| (classes.trees, classes.colours));
        Self { entries, trees, colours }
    }

    pub fn needs(&self) -> Needs {
        Needs {
            entries: self.entries.len(),
            classes: self.entries.iter().map(|entry| entry.class).collect::<FxHashSet<_>>().len(),
            colours: self.colours,
            boundaries: std::array::from_fn(|tree| {
                self.trees.get(tree).map_or(0, |tree| tree.firsts.len() - 1)
            }),
        }
    }

    fn counts(&self, layout: &Layout) -> Vec<usize> {
        let hash = Hash::new(&layout.bucket_taps);
        let mut counts = vec![0; layout.buckets()];
        self.entries.iter().for_each(|entry| counts[Bucket::of_hash(hash.of(entry.key)).0] += 1);
        counts
    }

    pub fn fullest_bucket(&self, layout: &Layout) -> usize {
        self.counts(layout).into_iter().max().unwrap_or(0)
    }

    /// Gives each class its row: the one that it had, or else a free one.
    fn place_classes(&self, rows: &mut Rows, old: &Rows, headers: &Headers) -> FxHashMap<Class, usize> {
        let old_rows: FxHashMap<&[u32], usize> = (0..old.len()).map(|row| (old.row(row), row)).collect();
        let mut seen = FxHashSet::default();
        let with_old_row = |class: Class| {
            let mut words = vec![0; old.row(0).len()];
            class.write(&mut words, headers);
            (class, old_rows.get(&words[..]).copied())
        };
        let classes = self.entries.iter().map(|entry| entry.class).filter(|&class| seen.insert(class));
        let classes: Vec<(Class, Option<usize>)> = classes.map(with_old_row).collect();
        let taken: FxHashSet<usize> = classes.iter().filter_map(|class| class.1).collect();
        let mut free = (0..).filter(|row| !taken.contains(row));
        *rows = old.clone();
        let place = |(class, row): (Class, Option<usize>)| {
            let row = row.or_else(|| free.next()).unwrap_or(0);
            class.write(rows.row_mut(row), headers);
            (class, row)
        };
        classes.into_iter().map(place).collect()
    }

    fn fill_sieves(&self, rows: &mut Rows, layout: &Layout) {
        for (number, sieve) in layout.sieves.iter().enumerate() {
            let hash = Hash::new(&sieve.taps);
            for entry in self.entries.iter().filter(|entry| entry.spot.kind == sieve.kind) {
                let at = hash.of(entry.key);
                let bit = SIEVE_WIDTH as usize * number + at % SIEVE_WIDTH as usize;
                rows.row_mut(at >> CHOICE_BITS).view_bits_mut::<Lsb0>().set(bit, true);
            }
        }
    }

    /// It must fit `layout`. `masked` are the compiled signatures that are removed.
    pub fn place(&self, layout: &Layout, old: &Image, masked: &BTreeSet<usize>) -> Image {
        let Image(mut tables) = Image::blank(layout);
        self.fill_sieves(&mut tables[SIEVES], layout);
        masked.iter().for_each(|index| {
            tables[MASKS].row_mut(index / MASK_BITS as usize)[0] |= 1 << (index % MASK_BITS as usize)
        });
        let mut classes = FxHashMap::default();
        if let Some(headers) = &layout.headers {
            classes = self.place_classes(&mut tables[CLASSES], &old.0[CLASSES], headers);
            for ((rows, stretches), tree) in tables[FIRST_TREE..].iter_mut().zip(&self.trees).zip(&TREES) {
                fill_tree(rows, stretches, tree, headers);
            }
        }

        let counts = self.counts(layout);
        let buckets: Vec<Bucket> =
            (0..counts.len()).map(|row| Bucket::read(old.0[BUCKETS].row(row), layout)).collect();
        let anew = || firsts(&counts, &vec![Bucket::default(); counts.len()], layout.entries);
        let firsts = firsts(&counts, &buckets, layout.entries).or_else(anew).expect("the entries fit");
        let mut buckets: Vec<Bucket> =
            firsts.into_iter().map(|first| Bucket { first, ..Bucket::default() }).collect();
        let hash = Hash::new(&layout.bucket_taps);
        for Drafted { listed, literal, spot, key, class } in &self.entries {
            let (number, mark) = Bucket::of_hash(hash.of(*key));
            let bucket = &mut buckets[number];
            let entry = Entry {
                literal: literal.cloned().unwrap_or_default(),
                spot: *spot,
                action: listed.action,
                class: classes.get(class).copied().unwrap_or(0),
                slot: listed.slot,
                index: listed.index.unwrap_or(0),
            };
            entry.write(tables[ENTRIES].row_mut(bucket.entries().end), layout);
            bucket.count += 1;
            bucket.marks |= mark;
        }
        for (number, bucket) in buckets.iter().enumerate().filter(|bucket| bucket.1.count > 0) {
            bucket.write(tables[BUCKETS].row_mut(number), layout);
        }
        Image(tables)
    }
}
