//! What an update knows a signature by. Designs have stored these texts, so their forms must stay as they are.

use rexgate_files::hash;
use rexgate_packet::{Field, Test};
use rexgate_rules::Dialects;
use std::collections::HashMap;

/// 128 bits, so that no two signatures get one.
const FINGERPRINT_DIGITS: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity {
    /// A hash of its ID, unless that is a line number, and of what it looks for.
    pub fingerprint: String,
    /// What its header, `flow` and `service` have changed about its matcher, and a hash of its test of the headers.
    /// `None` in the first stored designs.
    pub context: Option<String>,
    /// The engines that a rule was read for. `None` for a pattern, and in designs of the formats 1 and 2.
    pub dialects: Option<Dialects>,
}

fn stored_name(field: Field) -> &'static str {
    match field {
        Field::Version => "Version",
        Field::Transport => "Transport",
        Field::Protocol => "Protocol",
        Field::IsExtended => "IsExtended",
        Field::HasPayload => "HasPayload",
        Field::IsSameAddress => "IsSameAddress",
        Field::Ttl => "Ttl",
        Field::Tos => "Tos",
        Field::Id => "Id",
        Field::FragmentBits => "FragmentBits",
        Field::FragmentOffset => "FragmentOffset",
        Field::SourceIpv4 => "SourceIpv4",
        Field::DestinationIpv4 => "DestinationIpv4",
        Field::SourceIpv6 => "SourceIpv6",
        Field::DestinationIpv6 => "DestinationIpv6",
        Field::SourcePort => "SourcePort",
        Field::DestinationPort => "DestinationPort",
        Field::TcpSequence => "TcpSequence",
        Field::TcpAcknowledgment => "TcpAcknowledgment",
        Field::TcpFlags => "TcpFlags",
        Field::TcpWindow => "TcpWindow",
        Field::IcmpType => "IcmpType",
        Field::IcmpCode => "IcmpCode",
        Field::IcmpId => "IcmpId",
        Field::IcmpSequence => "IcmpSequence",
    }
}

/// `Test([{Transport: Ranges([(1, 1)]), DestinationPort: Ranges([(80, 80), (8000, 8099)])}, {...}])`
fn stored_form(test: &Test) -> String {
    fn listed(items: impl Iterator<Item = String>) -> String {
        items.collect::<Vec<_>>().join(", ")
    }
    let clause = |clause: &rexgate_packet::Clause| {
        let conditions = clause.iter().map(|(&field, values)| {
            let runs = values.runs().iter().map(|(first, last)| format!("({first}, {last})"));
            format!("{}: Ranges([{}])", stored_name(field), listed(runs))
        });
        format!("{{{}}}", listed(conditions))
    };
    format!("Test([{}])", listed(test.clauses().iter().map(clause)))
}

impl Identity {
    /// `test` is given if frames are packets.
    pub(crate) fn new(essence: &[u8], shape: &str, test: Option<&Test>, dialects: Option<Dialects>) -> Self {
        let headers = test.map_or(String::new(), |test| hash(stored_form(test).as_bytes()));
        Self {
            fingerprint: hash(essence)[..FINGERPRINT_DIGITS].into(),
            context: Some(format!("{shape}{headers}")),
            dialects,
        }
    }

    /// Whether the hardware that was made for this stored one serves `new` too. What was not stored is not compared.
    pub fn serves(&self, new: &Self) -> bool {
        self.fingerprint == new.fingerprint
            && (self.context.is_none() || self.context == new.context)
            && (self.dialects.is_none() || self.dialects == new.dialects)
    }
}

/// What a running design has, for reading the set that an update brings it to.
#[derive(Default)]
pub struct Running {
    /// Its signatures, by their fingerprints.
    by_fingerprint: HashMap<String, Vec<Identity>>,
    /// The engines that its detectors of escapes are for, if it has stored that.
    pub(crate) watched: Option<Dialects>,
}

impl Running {
    pub fn new(identities: impl Iterator<Item = Identity>, watched: Option<Dialects>) -> Self {
        let mut by_fingerprint: HashMap<String, Vec<Identity>> = HashMap::new();
        identities.for_each(|one| by_fingerprint.entry(one.fingerprint.clone()).or_default().push(one));
        Self { by_fingerprint, watched }
    }

    /// `None` if it has no signature with this fingerprint, and else whether one of those serves.
    pub(crate) fn serves(&self, new: &Identity) -> Option<bool> {
        Some(self.by_fingerprint.get(&new.fingerprint)?.iter().any(|stored| stored.serves(new)))
    }
}
