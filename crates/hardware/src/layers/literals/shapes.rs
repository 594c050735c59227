//! Tests of the headers, in the terms that the tables have: a few small fields, and a set for each port and address.

use super::layout::{ENDS, PORTS};
use super::rows::Kinds;
use rexgate_packet::{Clause, Field, Ranges, Test, Version};
use rustc_hash::FxHashMap;

/// A clause takes a class for each choice of one run at each end. With more choices than this for each run of its longest
/// set, the others are widened.
const MAX_CHOICES: usize = 1024;
/// An address set that more signatures share is one of the user's networks, which most packets are in.
const MAX_ANCHOR_USERS: usize = 16;
const IPV4: usize = 1 << Version::Ipv4 as usize;
const IPV6: usize = 1 << Version::Ipv6 as usize;

/// Ports, or the addresses of IPv4 and then those of IPv6.
pub(super) type Set = [Ranges; 2];

/// Holds if each part does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    pub kinds: Kinds,
    /// `None` has all.
    pub sets: [Option<Set>; ENDS],
}

pub(super) fn runs(set: &Set) -> usize {
    set.iter().map(|ranges| ranges.runs().len()).sum()
}

fn all(field: Field) -> Ranges {
    Ranges::new([(0, field.highest())])
}

fn members(values: &Ranges) -> impl Iterator<Item = u128> {
    values.runs().iter().flat_map(|&(first, last)| first..=last)
}

/// ICMP has its type and its code in the place of the source port.
fn source_ports(clause: &Clause) -> Option<Ranges> {
    let [types, codes] = [Field::IcmpType, Field::IcmpCode].map(|field| clause.get(&field).cloned());
    if types.is_none() && codes.is_none() {
        return clause.get(&Field::SourcePort).cloned();
    }
    let types = types.unwrap_or_else(|| all(Field::IcmpType));
    let codes = codes.unwrap_or_else(|| all(Field::IcmpCode));
    let of_type = |high: u128| codes.runs().iter().map(move |&(first, last)| (high | first, high | last));
    Some(Ranges::new(members(&types).flat_map(|kind| of_type(kind << u8::BITS))))
}

impl Shape {
    /// With whether it is exact. Else it is wider.
    fn of_clause(clause: &Clause) -> (Self, bool) {
        let values = |field: Field| clause.get(&field).cloned().unwrap_or_else(|| all(field));
        let mask = |field: Field| members(&values(field)).map(|value| 1 << value).sum::<usize>();
        let versions = mask(Field::Version) & (1 << Version::None as usize | IPV4 | IPV6);
        let flags: Vec<usize> = members(&values(Field::TcpFlags)).map(|flags| flags as usize).collect();
        let varying = flags.iter().fold(0, |varying, other| varying | (other ^ flags[0]));
        let kinds = Kinds {
            masks: [versions, mask(Field::Transport), mask(Field::HasPayload)],
            flag_values: flags[0] & !varying,
            flag_mask: usize::from(u8::MAX) & !varying,
        };

        let ports = |ports: Option<Ranges>| Some([ports?, Ranges::of([])]);
        let addresses = |fields: [Field; 2]| {
            let of = |field: Field, version: usize| {
                if versions & version == 0 { Ranges::of([]) } else { values(field) }
            };
            fields
                .iter()
                .any(|field| clause.contains_key(field))
                .then(|| [of(fields[0], IPV4), of(fields[1], IPV6)])
        };
        let mut sets = [
            ports(source_ports(clause)),
            ports(clause.get(&Field::DestinationPort).cloned()),
            addresses([Field::SourceIpv4, Field::SourceIpv6]),
            addresses([Field::DestinationIpv4, Field::DestinationIpv6]),
        ];

        let is_lost = |field: &Field| {
            use Field::*;
            matches!(
                field,
                Protocol
                    | IsExtended
                    | IsSameAddress
                    | Ttl
                    | Tos
                    | Id
                    | FragmentBits
                    | FragmentOffset
                    | TcpSequence
                    | TcpAcknowledgment
                    | TcpWindow
                    | IcmpId
                    | IcmpSequence
            )
        };
        let mut is_exact = flags.len() == 1 << varying.count_ones() && !clause.keys().any(is_lost);
        let mut by_length: Vec<&mut Option<Set>> = sets.iter_mut().collect();
        by_length.sort_by_key(|set| set.as_ref().map_or(1, runs));
        let mut choices = 1;
        for set in by_length.into_iter().take(ENDS - 1) {
            choices = set.as_ref().map_or(1, runs).saturating_mul(choices);
            is_exact &= set.take_if(|_| choices > MAX_CHOICES).is_none();
        }
        (Self { kinds, sets }, is_exact)
    }

    /// One for both, if this is for IPv4 and the other for IPv6, and they differ only in their addresses.
    fn merged(&self, other: &Self) -> Option<Self> {
        let mut both = self.clone();
        both.kinds.masks[0] = IPV6;
        let is_pair = self.kinds.masks[0] == IPV4 && both.kinds == other.kinds;
        if !is_pair || self.sets[..PORTS] != other.sets[..PORTS] {
            return None;
        }
        both.kinds.masks[0] = IPV4 | IPV6;
        for (own, others) in both.sets.iter_mut().zip(&other.sets).skip(PORTS) {
            if own.is_some() || others.is_some() {
                let ipv4 = own.as_ref().map_or_else(|| all(Field::SourceIpv4), |set| set[0].clone());
                let ipv6 = others.as_ref().map_or_else(|| all(Field::SourceIpv6), |set| set[1].clone());
                *own = Some([ipv4, ipv6]);
            }
        }
        // The two directions of a rule would lose the addresses by which it is found.
        let has_anchor = |shape: &Self| shape.narrow_sets().next().is_some();
        (has_anchor(&both) || !has_anchor(self) || !has_anchor(other)).then_some(both)
    }

    /// A packet that passes `test` has one of these.
    pub fn of(test: &Test) -> Vec<Self> {
        let mut shapes: Vec<Self> = Vec::new();
        for (shape, _) in test.clauses().iter().map(Self::of_clause) {
            let merged = |(at, other): (usize, &Self)| {
                Some((at, other.merged(&shape).or_else(|| shape.merged(other))?))
            };
            match shapes.iter().enumerate().find_map(merged) {
                Some((at, both)) => shapes[at] = both,
                None => shapes.push(shape),
            }
        }
        shapes
    }

    /// Its sets of addresses that leave out most, each with its end.
    fn narrow_sets(&self) -> impl Iterator<Item = (usize, &Set)> {
        let is_narrow = |(ranges, field): (&Ranges, Field)| {
            let count = ranges.runs().iter().fold(0, |count: u128, run| count.saturating_add(run.1 - run.0));
            count < field.highest() / 2
        };
        let sets = (PORTS..ENDS).filter_map(|end| Some((end, self.sets[end].as_ref()?)));
        sets.filter(move |(_, set)| set.iter().zip([Field::SourceIpv4, Field::SourceIpv6]).all(is_narrow))
    }
}

/// Whether the tables can test just what `test` does. Else they let more pass.
pub fn is_testable(test: &Test) -> bool {
    test.clauses().iter().all(|clause| Shape::of_clause(clause).1)
}

/// Tells by which of its sets of addresses the tables find a signature that has no literal.
pub struct Anchors {
    pub(super) users: [FxHashMap<Set, usize>; ENDS],
}

impl Anchors {
    /// `tests` are those of all signatures.
    pub fn new<'a>(tests: impl Iterator<Item = &'a Test>) -> Self {
        let mut counts: FxHashMap<&Test, usize> = FxHashMap::default();
        tests.for_each(|test| *counts.entry(test).or_default() += 1);
        let mut users: [FxHashMap<Set, usize>; ENDS] = Default::default();
        for (test, count) in counts {
            for shape in Shape::of(test) {
                let sets = users.iter_mut().zip(shape.sets).filter_map(|(users, set)| Some((users, set?)));
                sets.for_each(|(users, set)| *users.entry(set).or_default() += count);
            }
        }
        Self { users }
    }

    /// The end whose set has the fewest users, after their count.
    pub(super) fn of(&self, shape: &Shape) -> Option<(usize, usize)> {
        shape.narrow_sets().map(|(end, set)| (self.users[end].get(set).copied().unwrap_or(0), end)).min()
    }

    /// Whether every packet that passes `test` has an address that few signatures ask for.
    pub fn serve(&self, test: &Test) -> bool {
        Shape::of(test).iter().all(|shape| self.of(shape).is_some_and(|(users, _)| users <= MAX_ANCHOR_USERS))
    }
}
