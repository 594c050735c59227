//! What tells flows apart.

use rexgate_packet::numbers::{TCP, UDP};
use rexgate_packet::traffic::Ends;
use rexgate_packet::{Field, Fields};
use std::hash::{Hash, Hasher};

/// What a key stands for between two hosts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Scope {
    /// All their flows.
    All,
    /// Their new TCP connections.
    Connections,
    /// The flow of this protocol between these ports.
    Flow(u8, [u16; 2]),
}

/// The same for both directions. The keys of two hosts lie together in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    hosts: [u128; 2],
    pub scope: Scope,
}

/// In three numbers, which is quicker than field by field.
impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.hosts.into_iter().for_each(|host| hasher.write_u128(host));
        hasher.write_u64(match self.scope {
            Scope::All => u64::MAX,
            Scope::Connections => u64::MAX - 1,
            Scope::Flow(protocol, [one, other]) => {
                u64::from(protocol) << 32 | u64::from(one) << 16 | u64::from(other)
            }
        });
    }
}

impl Key {
    pub fn of_hosts([one, other]: [u128; 2]) -> Self {
        Self { hosts: [one.min(other), one.max(other)], scope: Scope::All }
    }

    /// Also tells whether the packet goes from the key's second end to its first.
    pub fn of_ends(Ends { hosts, protocol, ports }: Ends) -> (Self, bool) {
        let [source, destination] = if [TCP, UDP].contains(&protocol) { ports } else { [0; 2] };
        let is_reversed = (hosts[0], source) > (hosts[1], destination);
        let ports = if is_reversed { [destination, source] } else { [source, destination] };
        (Self::of_hosts(hosts).with(Scope::Flow(protocol, ports)), is_reversed)
    }

    pub fn of(fields: &Fields) -> (Self, bool) {
        let ports = [Field::SourcePort, Field::DestinationPort].map(|field| fields.get(field) as u16);
        Self::of_ends(Ends { hosts: [fields.source, fields.destination], protocol: fields.protocol, ports })
    }

    pub fn with(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }

    pub fn is_tcp(self) -> bool {
        matches!(self.scope, Scope::Flow(TCP, _))
    }

    /// Those of all flows between its hosts.
    pub fn siblings(self) -> std::ops::RangeInclusive<Self> {
        self.with(Scope::Flow(0, [0; 2]))..=self.with(Scope::Flow(u8::MAX, [u16::MAX; 2]))
    }
}
