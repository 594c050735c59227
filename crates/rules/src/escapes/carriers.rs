//! The packets that can have an escape.

use super::forms::Watch;
use crate::dialect::Dialect;
use rexgate_packet::numbers::{ICMP, ICMPV6};
use rexgate_packet::{Field, Ranges, Test, Transport};

/// Where the stock configurations of Snort put the fragments of a call together, and where they take out IAC.
const RPC_PORTS: [(u128, u128); 2] = [(111, 111), (32770, 32779)];
const IAC_PORTS: [u128; 4] = [21, 23, 2100, 3535];
/// The ICMP types whose data starts after 8 bytes. Snort knows the echoes, and Suricata all of ICMPv4, and of ICMPv6 these
/// if their code is 0.
const ECHO_TYPES: [u128; 2] = [0, 8];
const ECHO_V6_TYPES: [u128; 2] = [128, 129];
const ERROR_V6_TYPES: [u128; 4] = [1, 2, 3, 4];

fn on(transports: &[Transport]) -> Test {
    Test::one_of(Field::Transport, transports.iter().map(|&transport| transport as u128))
}

fn on_ports(ports: &Ranges) -> Test {
    on(&[Transport::Tcp]).and(&Test::within(Field::DestinationPort, ports)).either_way()
}

pub(crate) fn on_tcp(_: Watch) -> Test {
    on(&[Transport::Tcp])
}

pub(crate) fn on_tcp_or_udp(_: Watch) -> Test {
    on(&[Transport::Tcp, Transport::Udp])
}

pub(crate) fn on_rpc_ports(_: Watch) -> Test {
    on_ports(&Ranges::new(RPC_PORTS))
}

pub(crate) fn on_iac_ports(_: Watch) -> Test {
    on_ports(&Ranges::of(IAC_PORTS))
}

/// The ICMP messages whose data an engine may start inside their header.
pub(crate) fn with_short_header(watch: Watch) -> Test {
    let other_than = |field: Field, values: &[u128]| {
        Test::within(field, &Ranges::of(values.iter().copied()).complement(field.highest()))
    };
    let protocol = |number: u8| Test::one_of(Field::Protocol, [number.into()]);
    let long_v6 = if watch.may_be_snort() {
        ECHO_V6_TYPES.to_vec()
    } else {
        [&ECHO_V6_TYPES[..], &ERROR_V6_TYPES].concat()
    };
    let mut tests = vec![protocol(ICMPV6).and(&other_than(Field::IcmpType, &long_v6))];
    if watch.may_be(Dialect::Suricata) {
        tests.push(protocol(ICMPV6).and(&other_than(Field::IcmpCode, &[0])));
    }
    if watch.may_be_snort() {
        tests.push(protocol(ICMP).and(&other_than(Field::IcmpType, &ECHO_TYPES)));
    }
    on(&[Transport::Icmp]).and(&Test::any(tests))
}
