//! What an update knows a signature by. Designs have stored these texts, so their forms must stay as they are.

use rexgate_design::live::{Identity, State};
use rexgate_design::{Signature, Status};
use rexgate_files::hash;
use rexgate_packet::{Field, Test};
use rexgate_rules::Dialects;
use std::collections::HashMap;

/// 128 bits, so that no two signatures get one.
const FINGERPRINT_DIGITS: usize = 32;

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

/// `test` is given if frames are packets.
pub(crate) fn identity(
    essence: &[u8],
    shape: &str,
    test: Option<&Test>,
    dialects: Option<Dialects>,
) -> Identity {
    let headers = test.map_or(String::new(), |test| hash(stored_form(test).as_bytes()));
    Identity {
        fingerprint: hash(essence)[..FINGERPRINT_DIGITS].into(),
        context: Some(format!("{shape}{headers}")),
        dialects,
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
    /// `signatures` are those of its manifest.
    pub fn new(state: &State, signatures: &[Signature]) -> Self {
        let kept = signatures.iter().filter(|signature| signature.status != Status::Removed);
        let identities = kept.map(|signature| state.identity(signature.index));
        let mut by_fingerprint: HashMap<String, Vec<Identity>> = HashMap::new();
        identities.for_each(|one| by_fingerprint.entry(one.fingerprint.clone()).or_default().push(one));
        Self { by_fingerprint, watched: state.watched }
    }

    /// `None` if it has no signature with this fingerprint, and else whether one of those serves.
    pub(crate) fn serves(&self, new: &Identity) -> Option<bool> {
        Some(self.by_fingerprint.get(&new.fingerprint)?.iter().any(|stored| stored.serves(new)))
    }
}
