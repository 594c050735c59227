//! The module that tests a packet's headers. Tests share their sets, sets their ranges, and ranges their hex digits.

use crate::verilog::File;
use askama::Template;
use rexgate_packet::{Field, Ranges, Test};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// A set of so narrow a field is looked up in a constant.
const TABLE_BITS: u32 = 8;

const DIGIT_BITS: u32 = 4;

/// That one hex digit of a field lies between two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Digit {
    /// Its lowest bit, and the one above its highest.
    bits: (u32, u32),
    first: u128,
    last: u128,
}

impl Digit {
    fn highest(&self) -> u128 {
        (1 << (self.bits.1 - self.bits.0)) - 1
    }
}

/// Clauses, of which one holds for each number of so many bits from `first` to `last`, and none for any other.
fn clauses(bits: u32, first: u128, last: u128) -> Vec<Vec<Digit>> {
    let Some(top) = bits.checked_sub(1) else { return vec![Vec::new()] };
    let low = top - top % DIGIT_BITS;
    let rest = (1 << low) - 1;
    let below = |digits: (u128, u128), first: u128, last: u128| {
        let digit = Digit { bits: (low, bits), first: digits.0, last: digits.1 };
        let mut found = clauses(low, first, last);
        if digits != (0, digit.highest()) {
            found.iter_mut().for_each(|clause| clause.insert(0, digit));
        }
        found
    };
    let mut from = first >> low;
    let mut to = last >> low;
    let mut found = Vec::new();
    if from == to {
        return below((from, to), first & rest, last & rest);
    }
    if first & rest != 0 {
        found.extend(below((from, from), first & rest, rest));
        from += 1;
    }
    if last & rest != rest {
        found.extend(below((to, to), 0, last & rest));
        to -= 1;
    }
    if from <= to {
        found.extend(below((from, to), 0, rest));
    }
    found
}

struct Set {
    net: String,
    members: Vec<String>,
    is_negated: bool,
}

#[derive(Template, Default)]
#[template(path = "layers/packets/headers.v")]
struct Headers<'a> {
    name: &'a str,
    fields: BTreeSet<Field>,
    digits: BTreeMap<String, (Field, Digit)>,
    /// Each with its constant in hex.
    tables: BTreeMap<String, (Field, String)>,
    /// For each range and each of its clauses, the registers that must hold.
    ranges: BTreeMap<String, Vec<Vec<String>>>,
    sets: Vec<Set>,
    /// For each test and each of its clauses, the sets that must hold.
    tests: Vec<Vec<Vec<String>>>,
}

/// A number as a part of a net's name.
fn word(field: Field, number: u128) -> String {
    match field {
        Field::SourceIpv4 | Field::DestinationIpv4 => {
            std::net::Ipv4Addr::from_bits(number as u32).to_string().replace('.', "_")
        }
        Field::SourceIpv6 | Field::DestinationIpv6 => format!("{number:x}"),
        _ => number.to_string(),
    }
}

impl Headers<'_> {
    fn range(&mut self, field: Field, (first, last): (u128, u128)) -> String {
        let net = match first == last {
            true => format!("{}_is_{}", field.name(), word(field, first)),
            false => format!("{}_from_{}_to_{}", field.name(), word(field, first), word(field, last)),
        };
        let mut digit = |digit: Digit| {
            let place = digit.bits.0 / DIGIT_BITS;
            let net = format!("{}_digit_{place}_in_{:x}{:x}_reg", field.name(), digit.first, digit.last);
            self.digits.insert(net.clone(), (field, digit));
            net
        };
        let clauses = clauses(field.bits(), first, last).into_iter();
        let clauses = clauses.map(|clause| clause.into_iter().map(&mut digit).collect()).collect();
        self.ranges.insert(net.clone(), clauses);
        net + "_reg"
    }

    fn set(&mut self, field: Field, values: &Ranges) -> String {
        let net = format!("{}_set_{}", field.name(), self.sets.len());
        let others = values.complement(field.highest());
        let is_negated = field.bits() > TABLE_BITS && others.runs().len() < values.runs().len();
        let members = if field.bits() <= TABLE_BITS {
            let digit =
                |at: u128| (0..4).map(|bit| u32::from(values.contains(4 * at + bit)) << bit).sum::<u32>();
            let digits = (0..=field.highest() / 4).rev().map(|at| format!("{:x}", digit(at))).collect();
            self.tables.insert(format!("{net}_table"), (field, digits));
            self.ranges.insert(format!("{net}_values"), vec![vec![format!("{net}_table_reg")]]);
            vec![format!("{net}_values_reg")]
        } else {
            if is_negated { &others } else { values }
                .runs()
                .iter()
                .map(|&run| self.range(field, run))
                .collect()
        };
        self.fields.insert(field);
        self.sets.push(Set { net: net.clone(), members, is_negated });
        net + "_reg"
    }
}

/// The OR of the ANDs of `clauses`.
fn any_of(clauses: &[Vec<String>]) -> String {
    let all = |clause: &Vec<String>| match clause.is_empty() {
        true => "1'b1".into(),
        false => format!("({})", clause.join(" && ")),
    };
    match clauses.is_empty() {
        true => "1'b0".into(),
        false => clauses.iter().map(all).collect::<Vec<_>>().join("\n        || "),
    }
}

pub(crate) fn module(tests: &[Test], name: &str) -> File {
    let mut headers = Headers { name, ..Headers::default() };
    let mut known = HashMap::new();
    for test in tests {
        let mut net = |set: (&Field, &Ranges)| {
            known.entry((*set.0, set.1.clone())).or_insert_with(|| headers.set(*set.0, set.1)).clone()
        };
        let clauses = test.clauses().iter().map(|clause| clause.iter().map(&mut net).collect()).collect();
        headers.tests.push(clauses);
    }
    File::render(format!("{name}_headers.v"), &headers)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holds(clauses: &[Vec<Digit>], number: u128) -> bool {
        let has =
            |digit: &Digit| (digit.first..=digit.last).contains(&(number >> digit.bits.0 & digit.highest()));
        clauses.iter().any(|clause| clause.iter().all(has))
    }

    #[test]
    fn the_digits_of_a_range_hold_for_its_numbers_alone() {
        let ends = [0, 1, 15, 16, 17, 31, 200, 254, 255, 256, 257, 271, 272, 496, 510, 511];
        for (first, last) in ends.iter().flat_map(|&first| ends.map(|last| (first, last))) {
            if first <= last {
                let found = clauses(9, first, last);
                let held: Vec<u128> = (0..512).filter(|&number| holds(&found, number)).collect();
                assert_eq!(held, Vec::from_iter(first..=last));
            }
        }
        let found = clauses(128, 1, u128::MAX - 1);
        let held = [0, 1, 1 << 127, u128::MAX - 1, u128::MAX].map(|number| holds(&found, number));
        assert_eq!(held, [false, true, true, true, false]);
    }
}
