//! The states of the bank's DFA, and how `live.json` holds them.
//!
//! Version 1 has an object for each. In a bank that searches, a row is nearly the same as some earlier one, so version 2 has a
//! list of numbers that gives only what they do not share:
//!
//! ```text
//! [that row's number, how many members, member..., then for each run: first byte, last byte, target]
//! ```
//!
//! A row that names itself is given whole. A free state is an empty list.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer, Serializer, de};
use std::cmp::Ordering;

/// Rows are alike if one of so many stretches of their runs is the same.
const STRETCHES: usize = 3;

/// First byte, last byte and target.
pub type Run = (u8, u8, u32);

/// One state of the DFA.
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Row {
    pub extension: Vec<u32>,
    /// Other bytes lead to the dead state.
    pub runs: Vec<Run>,
}

/// Reads a row of either version, after these earlier ones. An untagged enum would copy each number twice.
struct Reader<'a>(&'a [Option<Row>]);

impl<'de> de::DeserializeSeed<'de> for Reader<'_> {
    type Value = Option<Row>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Option<Row>, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> de::Visitor<'de> for Reader<'_> {
    type Value = Option<Row>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a row")
    }

    fn visit_unit<E>(self) -> Result<Option<Row>, E> {
        Ok(None)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Option<Row>, A::Error> {
        Row::deserialize(de::value::MapAccessDeserializer::new(map)).map(Some)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, list: A) -> Result<Option<Row>, A::Error> {
        let numbers = Vec::deserialize(de::value::SeqAccessDeserializer::new(list))?;
        (!numbers.is_empty())
            .then(|| unpack(&numbers, self.0).ok_or_else(|| de::Error::custom("a row is broken")))
            .transpose()
    }
}

struct Rows;

impl<'de> de::Visitor<'de> for Rows {
    type Value = Vec<Option<Row>>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a list of rows")
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let mut rows = Vec::new();
        while let Some(row) = list.next_element_seed(Reader(&rows))? {
            rows.push(row);
        }
        Ok(rows)
    }
}

/// What only one of two sorted lists has.
fn unshared<Item: Ord + Copy>(mut these: &[Item], mut those: &[Item]) -> Vec<Item> {
    let mut items = Vec::with_capacity(these.len());
    while let (Some(this), Some(that)) = (these.first(), those.first()) {
        let order = this.cmp(that);
        items.extend((order != Ordering::Equal).then_some(*this.min(that)));
        these = &these[usize::from(order.is_le())..];
        those = &those[usize::from(order.is_ge())..];
    }
    items.extend(these.iter().chain(those));
    items
}

impl Row {
    fn unshared(&self, other: &Self) -> Self {
        Self {
            extension: unshared(&self.extension, &other.extension),
            runs: unshared(&self.runs, &other.runs),
        }
    }

    fn numbers(&self, model: usize) -> Vec<u32> {
        let runs = self.runs.iter().flat_map(|&(first, last, target)| [first.into(), last.into(), target]);
        [model as u32, self.extension.len() as u32]
            .into_iter()
            .chain(self.extension.iter().copied())
            .chain(runs)
            .collect()
    }
}

fn unpack(numbers: &[u32], earlier: &[Option<Row>]) -> Option<Row> {
    let (&[model, members], numbers) = numbers.split_first_chunk()?;
    let (extension, runs) = numbers.split_at_checked(members as usize)?;
    let (runs, []) = runs.as_chunks() else { return None };
    let run =
        |&[first, last, target]: &[u32; 3]| Some((first.try_into().ok()?, last.try_into().ok()?, target));
    let own = Row { extension: extension.to_vec(), runs: runs.iter().map(run).collect::<Option<_>>()? };
    if model as usize == earlier.len() {
        Some(own)
    } else {
        Some(earlier.get(model as usize)?.as_ref()?.unshared(&own))
    }
}

pub fn serialize<S: Serializer>(rows: &[Option<Row>], serializer: S) -> Result<S::Ok, S::Error> {
    let mut first_with: FxHashMap<&[Run], (usize, &Row)> = FxHashMap::default();
    serializer.collect_seq(rows.iter().enumerate().map(|(number, row)| {
        let Some(row) = row else { return Vec::new() };
        let stretches = row.runs.chunks(row.runs.len() / STRETCHES + 1);
        let models = stretches.map(|stretch| *first_with.entry(stretch).or_insert((number, row)));
        let mut models: Vec<(usize, &Row)> = models.filter(|model| model.0 < number).collect();
        models.dedup_by_key(|model| model.0);
        let differences = models.into_iter().map(|(model, other)| (model, row.unshared(other)));
        match differences
            .min_by_key(|(_, own)| own.runs.len())
            .filter(|(_, own)| own.runs.len() < row.runs.len())
        {
            Some((model, own)) => own.numbers(model),
            None => row.numbers(number),
        }
    }))
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Option<Row>>, D::Error> {
    deserializer.deserialize_seq(Rows)
}
