//! Sets of numbers.

use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock, Mutex, Weak};

type Run = (u128, u128);

/// A set of more runs is held only once, however many rules name it.
const UNSHARED_RUNS: usize = 8;

/// A set of numbers, as the first and last of each run. The runs are in order, and do not touch.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "Vec<Run>")]
pub struct Ranges(Arc<Vec<Run>>);

/// The large sets that are in use, by their hashes.
static SHARED: LazyLock<Mutex<HashMap<u64, Weak<Vec<Run>>>>> = LazyLock::new(Default::default);

fn shared(runs: Vec<Run>) -> Arc<Vec<Run>> {
    let hash = FxBuildHasher.hash_one(&runs);
    let mut sets = SHARED.lock().expect("nothing panics under the lock");
    if let Some(known) = sets.get(&hash).and_then(Weak::upgrade).filter(|known| **known == runs) {
        return known;
    }
    if sets.len() == sets.capacity() {
        sets.retain(|_, set| set.strong_count() > 0);
    }
    let runs = Arc::new(runs);
    sets.insert(hash, Arc::downgrade(&runs));
    runs
}

impl From<Vec<Run>> for Ranges {
    fn from(runs: Vec<Run>) -> Self {
        Self::new(runs)
    }
}

impl Ord for Ranges {
    fn cmp(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) { Ordering::Equal } else { self.0.cmp(&other.0) }
    }
}

impl PartialOrd for Ranges {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ranges {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ranges {}

/// Of a large set, the first runs tell enough.
impl Hash for Ranges {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.len().hash(state);
        self.0[..self.0.len().min(UNSHARED_RUNS)].hash(state);
    }
}

impl Ranges {
    pub fn new(runs: impl IntoIterator<Item = (u128, u128)>) -> Self {
        let mut runs: Vec<_> = runs.into_iter().filter(|run| run.0 <= run.1).collect();
        runs.sort_unstable();
        runs.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
            touches
        });
        Self(if runs.len() > UNSHARED_RUNS { shared(runs) } else { Arc::new(runs) })
    }

    pub fn of(numbers: impl IntoIterator<Item = u128>) -> Self {
        Self::new(numbers.into_iter().map(|number| (number, number)))
    }

    pub fn runs(&self) -> &[(u128, u128)] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, number: u128) -> bool {
        self.0.get(self.0.partition_point(|run| run.1 < number)).is_some_and(|run| run.0 <= number)
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        let around = |first: u128| other.0.get(other.0.partition_point(|run| run.1 < first));
        let is_inside = |run: &Run| around(run.0).is_some_and(|outer| outer.0 <= run.0 && run.1 <= outer.1);
        Arc::ptr_eq(&self.0, &other.0) || self.0.iter().all(is_inside)
    }

    pub fn union(&self, other: &Self) -> Self {
        Self::new(self.0.iter().chain(other.runs()).copied())
    }

    /// The other numbers from 0 to `highest`.
    pub fn complement(&self, highest: u128) -> Self {
        let (mut gaps, mut next) = (Vec::new(), Some(0));
        for &(first, last) in self.runs() {
            gaps.extend(next.zip(first.checked_sub(1)));
            next = last.checked_add(1);
        }
        gaps.extend(next.map(|first| (first, u128::MAX)));
        Self::new(gaps.into_iter().map(|(first, last)| (first, last.min(highest))))
    }

    pub fn without(&self, other: &Self) -> Self {
        self.complement(u128::MAX).union(other).complement(u128::MAX)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        if self.is_subset(other) { self.clone() } else { self.without(&other.complement(u128::MAX)) }
    }
}

#[test]
fn ranges_are_sets() {
    let mut rng = fastrand::Rng::with_seed(1);
    // Both ends of the numbers, where a step may overflow.
    let numbers: Vec<u128> = (0..6).chain(u128::MAX - 5..=u128::MAX).collect();
    for _ in 0..500 {
        let mut draw = || Ranges::of(numbers.iter().copied().filter(|_| rng.bool()));
        let (one, other) = (draw(), draw());
        for &number in &numbers {
            let a = one.contains(number);
            let b = other.contains(number);
            let got = [one.union(&other), one.intersection(&other), one.without(&other), one.complement(3)];
            assert_eq!(got.map(|set| set.contains(number)), [a || b, a && b, a && !b, !a && number <= 3]);
        }
        assert_eq!(one.is_subset(&other), one.without(&other).is_empty());
    }
}
