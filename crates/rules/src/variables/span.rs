//! What is known of a set of addresses or ports.

use rexgate_packet::Ranges;
use std::net::IpAddr;

/// Two sets of numbers: of IPv4 and of IPv6. Ports lie in the first.
pub(crate) type Pair = [Ranges; 2];

/// An address or a port.
pub(crate) trait Member: Copy {
    /// The highest number of each set of a pair.
    const HIGHEST: [Option<u128>; 2];
    const NOUN: &str;
    const EXAMPLE: &str;
    /// Suricata counts up to so many negations above a member as others do.
    const SURE_NEGATIONS: usize;

    /// Its set, and its number there.
    fn place(self) -> (usize, u128);
    fn range(text: &str) -> Option<(Self, Self)>;
}

impl Member for IpAddr {
    const HIGHEST: [Option<u128>; 2] = [Some(u32::MAX as u128), Some(u128::MAX)];
    const NOUN: &str = "address";
    const EXAMPLE: &str = "[10.0.0.0/8,!10.1.2.3,2001:db8::/32]";
    const SURE_NEGATIONS: usize = 2;

    fn place(self) -> (usize, u128) {
        match self {
            Self::V4(address) => (0, address.to_bits().into()),
            Self::V6(address) => (1, address.to_bits()),
        }
    }

    fn range(text: &str) -> Option<(Self, Self)> {
        crate::header::address_range(text)
    }
}

impl Member for u16 {
    const HIGHEST: [Option<u128>; 2] = [Some(u16::MAX as u128), None];
    const NOUN: &str = "port";
    const EXAMPLE: &str = "[80,8000:8099,!8080]";
    const SURE_NEGATIONS: usize = 1;

    fn place(self) -> (usize, u128) {
        (0, self.into())
    }

    fn range(text: &str) -> Option<(Self, Self)> {
        crate::header::port_range(text)
    }
}

fn each(one: &Pair, other: &Pair, join: fn(&Ranges, &Ranges) -> Ranges) -> Pair {
    [0, 1].map(|at| join(&one[at], &other[at]))
}

/// The members that a set surely has, and those that it may have. A negation swaps the two, so that what is unknown
/// stays so.
#[derive(Clone, Debug, Default)]
pub(crate) struct Span {
    sure: Pair,
    pub possible: Pair,
    /// What its negations leave out. An engine that flattens nested lists takes that from the outer list too.
    excluded: Pair,
    /// Its members under an even number of negations, and those under an odd one. `None` if one of them is unknown.
    by_parity: Option<[Pair; 2]>,
    /// The most negations above one of its members.
    negations: usize,
}

impl Span {
    pub fn unknown<T: Member>() -> Self {
        let all = T::HIGHEST.map(|highest| Ranges::new(highest.map(|highest| (0, highest))));
        Self { possible: all, ..Self::default() }
    }

    pub fn all<T: Member>() -> Self {
        Self::of(Self::unknown::<T>().possible)
    }

    fn of(members: Pair) -> Self {
        let by_parity = Some([members.clone(), Pair::default()]);
        Self { sure: members.clone(), possible: members, excluded: Pair::default(), by_parity, negations: 0 }
    }

    pub fn range<T: Member>(first: T, last: T) -> Self {
        let mut members = Pair::default();
        let (set, first) = first.place();
        members[set] = Ranges::new([(first, last.place().1)]);
        Self::of(members)
    }

    /// Also with what Suricata may make of it, which throws all members into two heaps. So a member that is negated
    /// twice is added, and a version of IP that is only negated has all its other addresses. Under more negations than
    /// it surely counts, a list may hold anything.
    pub fn or_flattened<T: Member>(mut self) -> Self {
        let all = Self::unknown::<T>().possible;
        let flattened = self.by_parity.as_ref().filter(|_| self.negations <= T::SURE_NEGATIONS).map_or(
            all.clone(),
            |[even, odd]| {
                [0, 1].map(|at| match self.possible[at].is_empty() && !odd[at].is_empty() {
                    true => all[at].without(&odd[at].without(&even[at])),
                    false => even[at].without(&odd[at]),
                })
            },
        );
        self.possible = each(&self.possible, &flattened, Ranges::union);
        self
    }

    pub fn is_empty(&self) -> bool {
        self.possible.iter().all(Ranges::is_empty)
    }

    pub fn negated<T: Member>(&self) -> Self {
        Self::list::<T>(&[], std::slice::from_ref(self))
    }

    /// The `members`, or everything if there are none, less the `negated`.
    pub fn list<T: Member>(members: &[Self], negated: &[Self]) -> Self {
        let union = |spans: &[Self], part: fn(&Self) -> &Pair| -> Pair {
            [0, 1].map(|at| Ranges::new(spans.iter().flat_map(|span| part(span)[at].runs()).copied()))
        };
        let signed = members.iter().map(|span| (span, 0)).chain(negated.iter().map(|span| (span, 1)));
        let negations = signed.clone().map(|(span, sign)| span.negations + sign).max().unwrap_or(0);
        let heaps: Option<Vec<_>> =
            signed.map(|(span, sign)| Some((span.by_parity.as_ref()?, sign))).collect();
        let by_parity = heaps.map(|heaps| {
            let heap = |parity: usize, at: usize| {
                Ranges::new(heaps.iter().flat_map(|(heaps, sign)| heaps[parity ^ sign][at].runs()).copied())
            };
            [0, 1].map(|parity| [0, 1].map(|at| heap(parity, at)))
        });
        let all = [Self::all::<T>()];
        let members = if members.is_empty() { &all } else { members };
        let excluded = each(
            &union(members, |span| &span.excluded),
            &union(negated, |span| &span.possible),
            Ranges::union,
        );
        let mut sure = each(&union(members, |span| &span.sure), &excluded, Ranges::without);
        // Beside other members, one that only negates adds nothing for Suricata.
        if let Some([even, _]) =
            by_parity.as_ref().filter(|[even, _]| members.len() > 1 && *even != Pair::default())
        {
            sure = each(&sure, even, Ranges::intersection);
        }
        Self {
            sure,
            possible: each(
                &union(members, |span| &span.possible),
                &union(negated, |span| &span.sure),
                Ranges::without,
            ),
            excluded,
            by_parity,
            negations,
        }
    }
}
