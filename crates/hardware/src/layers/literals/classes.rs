//! Turns tests of the headers into classes, and into the trees that tell a packet's ports and addresses.
//!
//! The few sets that most signatures share get a name, which is a bit in each leaf. Any other set of ports takes a class for
//! each of its runs. Addresses that are in the same other sets get one colour, so a list is as a rule one colour, and one class.

use super::layout::{ENDS, PORTS, SETS, TREES, Tree};
use super::literal::KeyKind;
use super::rows::{Bounds, Class, Leaf};
use super::shapes::{Anchors, Set, Shape, runs};
use rexgate_packet::{Ranges, Test};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// The contents of one tree.
#[derive(Clone, Debug, Default)]
pub(super) struct Stretches {
    /// The first number of each, from 0 on.
    pub firsts: Vec<u128>,
    pub leaves: Vec<Leaf>,
}

impl Stretches {
    /// The places of those that are in `ranges`.
    fn within<'a>(&'a self, ranges: &'a Ranges) -> impl Iterator<Item = usize> + 'a {
        let place = |number: u128| self.firsts.partition_point(|&first| first <= number) - 1;
        ranges.runs().iter().flat_map(move |&(first, last)| place(first)..=place(last))
    }
}

/// One way to pass a test.
#[derive(Clone, Copy, Debug)]
pub(super) struct Way {
    pub class: Class,
    /// If no literal leads to it: an address, and its colour.
    pub anchor: Option<(KeyKind, usize)>,
}

/// The sets of one end.
struct End<'a> {
    names: Vec<&'a Set>,
    /// One for ports, and for addresses one for each version.
    trees: Vec<Stretches>,
    colours: usize,
}

impl<'a> End<'a> {
    /// `anchors` get no name, since entries wait for their colours.
    fn new(end: usize, users: &'a FxHashMap<Set, usize>, anchors: &FxHashSet<(usize, &Set)>) -> Self {
        let is_port = end < PORTS;
        let saving = |set: &Set| if is_port { users[set] * (runs(set) - 1) } else { users[set] };
        let mut sets: Vec<&Set> = users.keys().collect();
        sets.sort_by_cached_key(|&set| (Reverse(saving(set)), set));
        let may_be_named = |set: &&Set| saving(set) > 0 && !anchors.contains(&(end, *set));
        let mut names: Vec<&Set> =
            sets.iter().copied().filter(may_be_named).take(SETS as usize - 1).collect();
        // So the names stay as they are while only the counts of users change.
        names.sort();
        sets.retain(|set| !is_port || names.contains(set));

        // A set without a name adds a random number to the tint of its members.
        let mut rng = fastrand::Rng::with_seed(1);
        let mark = |set: &&Set| {
            names.iter().position(|name| name == set).map_or((0, rng.u128(..)), |name| (2 << name, 0))
        };
        let marks: Vec<(usize, u128)> = sets.iter().map(mark).collect();
        let mut colours = FxHashMap::default();
        let tree = |(version, tree): (usize, &Tree)| {
            let highest = u128::MAX >> (u128::BITS - tree.key_bits);
            let mut changes = BTreeMap::from([(0, (Leaf::NONE.sets, 0))]);
            for (set, mark) in sets.iter().zip(&marks) {
                let bounds = set[version]
                    .runs()
                    .iter()
                    .flat_map(|&(first, last)| [Some(first), (last < highest).then(|| last + 1)]);
                for bound in bounds.flatten() {
                    let change = changes.entry(bound).or_default();
                    *change = (change.0 ^ mark.0, change.1 ^ mark.1);
                }
            }
            let (mut sets, mut tint) = (0, 0);
            let leaf = |change: &(usize, u128)| {
                sets ^= change.0;
                tint ^= change.1;
                let next = colours.len();
                Leaf { sets, colour: *colours.entry(tint).or_insert(next), is_anchor: false }
            };
            Stretches { leaves: changes.values().map(leaf).collect(), firsts: changes.into_keys().collect() }
        };
        let trees = TREES.iter().filter(|tree| tree.end == end).enumerate().map(tree).collect();
        Self { names, trees, colours: colours.len() }
    }

    fn colours(&self, set: &Set) -> Ranges {
        let of = |(tree, ranges): (&Stretches, &Ranges)| {
            tree.within(ranges).map(|at| tree.leaves[at].colour as u128).collect::<Vec<_>>()
        };
        Ranges::of(self.trees.iter().zip(set).flat_map(of))
    }

    /// A number is in `set` if it is within one of these.
    fn bounds(&self, end: usize, set: Option<&Set>) -> Vec<Bounds> {
        // The rows keep as many of these bits as they have.
        let named = |name: usize| vec![Bounds { name, low: 0, high: usize::MAX }];
        let Some(set) = set else { return named(0) };
        if let Some(name) = self.names.iter().position(|&name| name == set) {
            return named(name + 1);
        }
        let values = if end < PORTS { set[0].clone() } else { self.colours(set) };
        values
            .runs()
            .iter()
            .map(|&(low, high)| Bounds { name: 0, low: low as usize, high: high as usize })
            .collect()
    }

    fn mark_anchor(&mut self, set: &Set) {
        for (tree, ranges) in self.trees.iter_mut().zip(set) {
            let places: Vec<usize> = tree.within(ranges).collect();
            places.into_iter().for_each(|at| tree.leaves[at].is_anchor = true);
        }
    }
}

/// A test, and whether its signature has no literal.
pub(super) type Asked<'a> = (&'a Test, bool);

pub(super) struct Classes<'a> {
    pub ways: FxHashMap<Asked<'a>, Vec<Way>>,
    /// In the order of `TREES`.
    pub trees: Vec<Stretches>,
    /// The most of one end.
    pub colours: usize,
}

fn ways(shape: &Shape, anchor: Option<usize>, ends: &[End]) -> Vec<Way> {
    let mut ways = vec![Way { class: Class { kinds: shape.kinds, ends: Default::default() }, anchor: None }];
    for (end, own) in ends.iter().enumerate() {
        let all = own.bounds(end, shape.sets[end].as_ref());
        let with = |mut way: Way, bounds: Bounds| {
            way.class.ends[end] = bounds;
            let colours = (anchor == Some(end)).then_some(bounds.low..=bounds.high);
            let anchored = |colour| Way { anchor: Some((KeyKind::OF_ADDRESSES[end - PORTS], colour)), ..way };
            colours.map_or(vec![way], |colours| colours.map(anchored).collect())
        };
        ways = ways.iter().flat_map(|&way| all.iter().flat_map(move |&bounds| with(way, bounds))).collect();
    }
    ways
}

impl<'a> Classes<'a> {
    /// `asked` has an element for each signature.
    pub fn new(asked: &[Asked<'a>]) -> Self {
        let anchors = Anchors::new(asked.iter().map(|asked| asked.0));
        let shapes_of = |&(test, is_anchored): &Asked<'a>| {
            let with_anchor =
                |shape: Shape| (anchors.of(&shape).filter(|_| is_anchored).map(|anchor| anchor.1), shape);
            ((test, is_anchored), Shape::of(test).into_iter().map(with_anchor).collect::<Vec<_>>())
        };
        let shapes: Vec<_> = asked.iter().collect::<FxHashSet<_>>().into_iter().map(shapes_of).collect();
        let anchored = shapes
            .iter()
            .flat_map(|own| &own.1)
            .filter_map(|(end, shape)| Some(((*end)?, shape.sets[(*end)?].as_ref()?)));
        let anchored: FxHashSet<(usize, &Set)> = anchored.collect();
        let mut ends: Vec<End> = (0..ENDS).map(|end| End::new(end, &anchors.users[end], &anchored)).collect();
        anchored.iter().for_each(|&(end, set)| ends[end].mark_anchor(set));
        let of_shapes = |shapes: &[(Option<usize>, Shape)]| {
            shapes.iter().flat_map(|(anchor, shape)| ways(shape, *anchor, &ends)).collect()
        };
        Self {
            ways: shapes.iter().map(|(asked, shapes)| (*asked, of_shapes(shapes))).collect(),
            colours: ends.iter().map(|end| end.colours).max().unwrap_or(1),
            trees: ends.into_iter().flat_map(|end| end.trees).collect(),
        }
    }
}
