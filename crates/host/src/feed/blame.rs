//! Why packets pass.

use rexgate_design::Design;

/// What lets packets pass, beside the rules and the causes of `unchecked`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Doubt {
    OddTcp,
    Ftp,
    IcmpError,
    Crowded,
    Memory,
    Unmarked,
    Keep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Blame {
    Signature(u32),
    /// The name of a cause of `unchecked`.
    Cause(&'static str),
    Doubt(Doubt),
}

impl Blame {
    /// A signature's ID, or the name of a cause.
    pub fn name(self, design: &Design) -> &str {
        match self {
            Self::Signature(index) => &design.signatures[index as usize].id,
            Self::Cause(name) => name,
            Self::Doubt(Doubt::OddTcp) => "odd-tcp",
            Self::Doubt(Doubt::Ftp) => "ftp",
            Self::Doubt(Doubt::IcmpError) => "icmp-error",
            Self::Doubt(Doubt::Crowded) => "crowded",
            Self::Doubt(Doubt::Memory) => "memory",
            Self::Doubt(Doubt::Unmarked) => "unmarked",
            Self::Doubt(Doubt::Keep) => "keep",
        }
    }
}
