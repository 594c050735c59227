//! A list of tests, which is stored with each set of numbers and each test only once.

use crate::fields::Field;
use crate::ranges::Ranges;
use crate::test::{Clause, Test};
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(into = "Stored", try_from = "Stored")]
pub struct Tests(pub Vec<Test>);

/// Each condition of a clause has the place of its set.
type StoredClause = Vec<(Field, usize)>;

#[derive(Serialize, Deserialize)]
struct Stored {
    sets: Vec<Ranges>,
    distinct: Vec<Vec<StoredClause>>,
    places: Vec<usize>,
}

impl std::ops::Deref for Tests {
    type Target = [Test];

    fn deref(&self) -> &[Test] {
        &self.0
    }
}

impl From<Tests> for Stored {
    fn from(tests: Tests) -> Self {
        let mut distinct = IndexSet::new();
        let places = tests.iter().map(|test| distinct.insert_full(test).0).collect();
        let mut sets = IndexSet::new();
        let mut store = |clause: &Clause| -> StoredClause {
            clause.iter().map(|(&field, values)| (field, sets.insert_full(values.clone()).0)).collect()
        };
        let distinct = distinct.iter().map(|test| test.clauses().iter().map(&mut store).collect()).collect();
        Self { sets: sets.into_iter().collect(), distinct, places }
    }
}

impl TryFrom<Stored> for Tests {
    type Error = &'static str;

    fn try_from(Stored { sets, distinct, places }: Stored) -> Result<Self, Self::Error> {
        let clause = |clause: &StoredClause| -> Option<Clause> {
            clause.iter().map(|&(field, place)| Some((field, sets.get(place)?.clone()))).collect()
        };
        let test = |clauses: &Vec<StoredClause>| clauses.iter().map(clause).collect::<Option<_>>().map(Test);
        let distinct: Vec<Option<Test>> = distinct.iter().map(test).collect();
        let tests = places.iter().map(|&place| distinct.get(place)?.clone());
        tests.collect::<Option<_>>().map(Self).ok_or("a test is missing")
    }
}
