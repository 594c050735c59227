//! The states of the bank's DFA, and how `live.json` holds them.
//!
//! Version 1 has an object for each. In a bank that searches, nearly all of a row is as in the row before, so version 2 has a
//! list of numbers that leaves those runs out:
//!
//! ```text
//! [members, member..., then for each step: runs as in the row before, runs of that row to skip, first byte, last byte, target]
//! ```
//!
//! The last step has only its first number. A free state is an empty list.

use serde::{Deserialize, Deserializer, Serializer, de};

/// First byte, last byte and target.
pub type Run = (u8, u8, u32);

/// One state of the DFA.
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Row {
    pub extension: Vec<u32>,
    /// Other bytes lead to the dead state.
    pub runs: Vec<Run>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Stored {
    Packed(Vec<u32>),
    Whole(Option<Row>),
}

fn pack(row: &Row, mut before: &[Run]) -> Vec<u32> {
    let (mut numbers, mut same) = ([&[row.extension.len() as u32], &row.extension[..]].concat(), 0);
    for run in &row.runs {
        if before.first() == Some(run) {
            (before, same) = (&before[1..], same + 1);
        } else {
            let skipped = before.iter().take_while(|old| old.0 <= run.1).count();
            numbers.extend([std::mem::take(&mut same), skipped as u32, run.0.into(), run.1.into(), run.2]);
            before = &before[skipped..];
        }
    }
    numbers.push(same);
    numbers
}

fn unpack(numbers: &[u32], mut before: &[Run]) -> Option<Row> {
    let (&members, numbers) = numbers.split_first()?;
    let (extension, steps) = numbers.split_at_checked(members as usize)?;
    let (steps, &[rest]) = steps.as_chunks() else { return None };
    let mut runs = Vec::with_capacity(before.len());
    for &[same, skipped, first, last, target] in steps {
        runs.extend(before.split_off(..same as usize)?);
        before.split_off(..skipped as usize)?;
        runs.push((first.try_into().ok()?, last.try_into().ok()?, target));
    }
    runs.extend(before.get(..rest as usize)?);
    Some(Row { extension: extension.to_vec(), runs })
}

pub fn serialize<S: Serializer>(rows: &[Option<Row>], serializer: S) -> Result<S::Ok, S::Error> {
    let mut before: &[Run] = &[];
    let packed = rows.iter().map(|row| {
        row.as_ref().map_or(Vec::new(), |row| pack(row, std::mem::replace(&mut before, &row.runs)))
    });
    serializer.collect_seq(packed)
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Option<Row>>, D::Error> {
    let (mut rows, mut last) = (Vec::<Option<Row>>::new(), 0);
    for stored in Vec::<Stored>::deserialize(deserializer)? {
        let before = rows.get(last).and_then(Option::as_ref).map_or(&[][..], |row| &row.runs);
        let row = match stored {
            Stored::Whole(row) => row,
            Stored::Packed(numbers) if numbers.is_empty() => None,
            Stored::Packed(numbers) => {
                Some(unpack(&numbers, before).ok_or_else(|| de::Error::custom("a row is broken"))?)
            }
        };
        last = if row.is_some() { rows.len() } else { last };
        rows.push(row);
    }
    Ok(rows)
}
