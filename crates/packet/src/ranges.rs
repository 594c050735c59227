//! Sets of numbers.

/// A set of numbers, as the first and last of each run. The runs are in order, and do not touch.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ranges(Vec<(u128, u128)>);

impl Ranges {
    pub fn new(runs: impl IntoIterator<Item = (u128, u128)>) -> Self {
        let mut runs: Vec<_> = runs.into_iter().filter(|run| run.0 <= run.1).collect();
        runs.sort_unstable();
        runs.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
            touches
        });
        Self(runs)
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
        self.0.iter().all(|run| around(run.0).is_some_and(|outer| outer.0 <= run.0 && run.1 <= outer.1))
    }

    pub fn union(&self, other: &Self) -> Self {
        Self::new(self.0.iter().chain(&other.0).copied())
    }

    /// The other numbers from 0 to `highest`.
    pub fn complement(&self, highest: u128) -> Self {
        let (mut gaps, mut next) = (Vec::new(), Some(0));
        for &(first, last) in &self.0 {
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
        self.without(&other.complement(u128::MAX))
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
            let (a, b) = (one.contains(number), other.contains(number));
            let got = [one.union(&other), one.intersection(&other), one.without(&other), one.complement(3)];
            assert_eq!(got.map(|set| set.contains(number)), [a || b, a && b, a && !b, !a && number <= 3]);
        }
        assert_eq!(one.is_subset(&other), one.without(&other).is_empty());
    }
}
