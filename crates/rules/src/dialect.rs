//! The rule languages.

/// A rule language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "lowercase")]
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
}

/// The dialects that are still possible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dialects(u8);

impl Dialects {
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

    /// Those in both sets, or these if there are none.
    pub fn narrowed(self, other: Self) -> Self {
        if self.0 & other.0 == 0 { self } else { Self(self.0 & other.0) }
    }
}
