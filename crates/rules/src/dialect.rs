//! The rule languages.

use serde::{Deserialize, Serialize};

/// A rule language.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr, strum::VariantArray, Serialize, Deserialize,
)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Dialect {
    /// Snort 2.9.
    Snort2,
    /// Snort 3.
    Snort3,
    /// Suricata.
    Suricata,
}

impl Dialect {
    /// Every dialect.
    pub const ALL: &[Self] = <Self as strum::VariantArray>::VARIANTS;

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        self.into()
    }

    #[doc(hidden)]
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|dialect| dialect.name() == name)
    }
}

/// The dialects that are still possible.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Dialects(u8);

/// Their names, with blanks between them.
impl From<Dialects> for String {
    fn from(dialects: Dialects) -> Self {
        dialects.iter().map(Dialect::name).collect::<Vec<_>>().join(" ")
    }
}

impl TryFrom<String> for Dialects {
    type Error = &'static str;

    fn try_from(names: String) -> Result<Self, Self::Error> {
        let dialects: Option<Vec<Dialect>> = names.split(' ').map(Dialect::named).collect();
        dialects.map(Self::of).ok_or("this is no list of dialects")
    }
}

impl Dialects {
    pub const NONE: Self = Self(0);
    pub const ANY: Self = Self(7);
    /// Those in which a modifier is an option of its own.
    pub const CLASSIC: Self = Self::ANY.without(Dialect::Snort3);
    pub const SNORT: Self = Self::ANY.without(Dialect::Suricata);

    pub const fn without(self, dialect: Dialect) -> Self {
        Self(self.0 & !Self::only(dialect).0)
    }

    pub fn of(dialects: impl IntoIterator<Item = Dialect>) -> Self {
        Self(dialects.into_iter().fold(0, |set, dialect| set | Self::only(dialect).0))
    }

    pub fn iter(self) -> impl Iterator<Item = Dialect> {
        Dialect::ALL.iter().copied().filter(move |&dialect| self.may_be(dialect))
    }

    pub const fn only(dialect: Dialect) -> Self {
        Self(1 << dialect as u8)
    }

    pub fn may_be(self, dialect: Dialect) -> bool {
        self.0 & Self::only(dialect).0 != 0
    }

    pub fn is(self, dialect: Dialect) -> bool {
        self == Self::only(dialect)
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The engines that can run a whole set, given those that can run each rule. For a mixed set, all that run any of it.
    pub fn of_set(rules: impl Iterator<Item = Self>) -> Self {
        let (common, all) = rules
            .fold((Self::ANY, Self::NONE), |(common, all), own| (Self(common.0 & own.0), all.union(own)));
        if common == Self::NONE { all } else { common }
    }

    pub fn is_subset(self, other: Self) -> bool {
        self.union(other) == other
    }

    /// The other sets that hold this one, and then those that it holds.
    pub fn relatives(self) -> impl Iterator<Item = Self> {
        let others = move || (1..=Self::ANY.0).map(Self).filter(move |other| *other != self);
        others()
            .filter(move |other| self.is_subset(*other))
            .chain(others().filter(move |other| other.is_subset(self)))
    }

    /// Those in both sets, or these if there are none.
    pub fn narrowed(self, other: Self) -> Self {
        if self.0 & other.0 == 0 { self } else { Self(self.0 & other.0) }
    }
}
