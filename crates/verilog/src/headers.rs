//! The module that tests a packet's headers. Tests share their sets, and sets their ranges.

use crate::file::File;
use askama::Template;
use rexgate_packet::{Field, Ranges, Test};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// A set of so narrow a field is looked up in a constant.
const TABLE_BITS: u32 = 8;

enum Condition {
    /// With the constant in hex.
    Table(Field, String),
    /// The bits from this one up have this value.
    Prefix(Field, u32, u128),
    Between(Field, u128, u128),
}

struct Set {
    net: String,
    members: Vec<String>,
    is_negated: bool,
}

#[derive(Template, Default)]
#[template(path = "headers.v")]
struct Headers<'a> {
    name: &'a str,
    fields: BTreeSet<Field>,
    conditions: BTreeMap<String, Condition>,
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
        let low = (first ^ last).trailing_ones();
        let is_prefix = (first ^ last) >> low == 0 && first.trailing_zeros() >= low;
        let condition = if is_prefix {
            Condition::Prefix(field, low, first >> low)
        } else {
            Condition::Between(field, first, last)
        };
        self.conditions.insert(net.clone(), condition);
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
            self.conditions.insert(format!("{net}_values"), Condition::Table(field, digits));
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

pub(crate) fn module(tests: &[Test], name: &str) -> File {
    let (mut headers, mut known) = (Headers { name, ..Headers::default() }, HashMap::new());
    for test in tests {
        let mut net = |set: (&Field, &Ranges)| {
            known.entry((*set.0, set.1.clone())).or_insert_with(|| headers.set(*set.0, set.1)).clone()
        };
        let clauses = test.clauses().iter().map(|clause| clause.iter().map(&mut net).collect()).collect();
        headers.tests.push(clauses);
    }
    File::render(format!("{name}_headers.v"), &headers)
}
