//! The options that test a field of a packet's headers, as one engine reads them.

use crate::dialect::Dialect;
use crate::values::{Lengths, lengths};
use rexgate_packet::{Field, Fields, Ranges, Test, Transport, Version};

/// The ICMP types that have an ID and a sequence number: echo, timestamps, information and address masks, and the echo of
/// ICMPv6.
const NUMBERED_TYPES: [u128; 10] = [0, 8, 13, 14, 15, 16, 17, 18, 128, 129];
const ECHO_V6_TYPES: [u128; 2] = [128, 129];
const PROTOCOLS: [(&str, u8); 12] = [
    ("icmp", 1),
    ("igmp", 2),
    ("tcp", 6),
    ("egp", 8),
    ("udp", 17),
    ("ipv6", 41),
    ("gre", 47),
    ("esp", 50),
    ("ah", 51),
    ("ipv6-icmp", 58),
    ("pim", 103),
    ("sctp", 132),
];
/// Each letter's bit is its place. `1` and `2` are the old names of `C` and `E`.
const TCP_FLAGS: [&str; 8] = ["f", "s", "r", "p", "a", "u", "e2", "c1"];
const FRAGMENT_BITS: [&str; 3] = ["m", "d", "r"];

pub(super) struct HeaderOption {
    /// `None` if its value is not understood.
    pub test: Option<Test>,
    /// The test holds only where the option does.
    pub is_exact: bool,
    /// It may hold for some packets of a connection and not for others.
    pub is_per_packet: bool,
}

pub(super) fn transport(transports: &[Transport]) -> Test {
    Test::one_of(Field::Transport, transports.iter().map(|&transport| transport as u128))
}

pub(super) fn version(versions: &[Version]) -> Test {
    Test::one_of(Field::Version, versions.iter().map(|&version| version as u128))
}

/// A comparison, such as `>5` or `1<>4`.
fn compared(field: Field, text: &str, dialect: Dialect) -> Option<Test> {
    // The engines differ on whether such a number is octal.
    let mut numbers = text.split(|letter: char| !letter.is_ascii_alphanumeric());
    if numbers.any(|number| number.starts_with('0') && number.parse::<u64>().is_ok_and(|value| value > 7)) {
        return None;
    }
    let (bare, is_negated) = text.strip_prefix('!').map_or((text, false), |bare| (bare.trim(), true));
    let (min, max, negated) = match bare.parse::<u32>() {
        // Sequence numbers are larger than any length.
        Ok(number) => (number.into(), Some(number.into()), is_negated),
        Err(_) => lengths(text, dialect).ok()?.map(|Lengths { min, max, negated }| (min, max, negated))?,
    };
    // A number that does not fit may be cut by the engine, and Suricata takes a range with no inside for its first end.
    let max =
        u128::try_from(max.unwrap_or(field.highest() as i64)).ok().filter(|&max| max <= field.highest())?;
    let values = Some(Ranges::new([(min as u128, max)])).filter(|values| !values.is_empty())?;
    Some(Test::within(field, &if negated { values.complement(field.highest()) } else { values }))
}

/// A test of single bits, such as `SA+` or `!D`, with the bits to ignore after a comma.
fn bits(field: Field, letters: &[&str], text: &str, dialect: Dialect) -> Option<Test> {
    let (wanted, ignored) = text.split_once(',').unwrap_or((text, ""));
    let mask = |text: &str| {
        let mut named = text.chars().filter(|letter| !"+*!0 ".contains(*letter));
        named.try_fold(0u128, |mask, letter| {
            Some(mask | 1 << letters.iter().position(|names| names.contains(letter))?)
        })
    };
    let modifiers: Vec<char> = wanted.chars().filter(|letter| "+*!".contains(*letter)).collect();
    let is_odd = modifiers.len() > 1
        || (wanted.contains('0') && wanted.trim() != "0")
        || ignored.contains(['+', '*', '!', '0']);
    let (wanted, ignored) = mask(wanted).zip(mask(ignored)).filter(|_| !is_odd)?;
    let holds = |value: &u128| match (modifiers.first(), value & !ignored) {
        (Some('+'), value) => value & wanted == wanted,
        (Some('*'), value) => value & wanted != 0,
        // Suricata asks that not all are set, and Snort that none is.
        (Some(_), value) if dialect == Dialect::Suricata => value & wanted != wanted || wanted == 0,
        (Some(_), value) => value & wanted == 0,
        (None, value) => value == wanted,
    };
    Some(Test::one_of(field, (0..=field.highest()).filter(holds)))
}

fn protocol(text: &str, dialect: Dialect) -> Option<Test> {
    let name = text.trim_start_matches(['!', '<', '>', '=', ' ']);
    let number = PROTOCOLS.iter().find(|known| known.0 == name).map(|known| known.1.to_string());
    let test = compared(Field::Protocol, &text.replace(name, number.as_deref().unwrap_or(name)), dialect)?;
    // An engine may also compare an extension header.
    Some(Test::any([test, version(&[Version::Ipv6]).and(&Test::one_of(Field::IsExtended, [1]))]))
}

/// The ICMP messages on which a test of the ID or the sequence number holds.
fn icmp_number(test: &Test, dialect: Dialect) -> Test {
    let on_number = test.and(&Test::one_of(Field::IcmpType, NUMBERED_TYPES));
    // Suricata does not read an ICMPv6 echo with another code than 0, and takes its numbers for 0.
    let unread =
        Test::one_of(Field::IcmpType, ECHO_V6_TYPES).and(&Test::one_of(Field::IcmpCode, 1..=u8::MAX.into()));
    let holds_unread = dialect == Dialect::Suricata && test.holds(&Fields::default());
    Test::any([on_number].into_iter().chain(holds_unread.then_some(unread)))
}

/// `None` if `name` is no such option. `value` is in lower case.
pub(super) fn read(name: &str, value: &str, dialect: Dialect) -> Option<HeaderOption> {
    let number = |field: Field| compared(field, value, dialect);
    let of = |kind: Transport, test: Option<Test>| test.map(|test| test.and(&transport(&[kind])));
    let numbered = |field| number(field).map(|test| icmp_number(&test, dialect));
    // Snort finds a value for these in IPv6 too.
    let of_ipv4 = |test: Option<Test>| {
        let in_ipv6 =
            (dialect != Dialect::Suricata || name == "fragoffset").then(|| version(&[Version::Ipv6]));
        test.map(|test| Test::any([test.and(&version(&[Version::Ipv4]))].into_iter().chain(in_ipv6)))
    };
    let test = match name {
        "flags" | "tcp.flags" => of(Transport::Tcp, bits(Field::TcpFlags, &TCP_FLAGS, value, dialect)),
        "seq" | "tcp.seq" => of(Transport::Tcp, number(Field::TcpSequence)),
        "ack" | "tcp.ack" => of(Transport::Tcp, number(Field::TcpAcknowledgment)),
        "window" | "tcp.window" => of(Transport::Tcp, number(Field::TcpWindow)),
        "itype" => of(Transport::Icmp, number(Field::IcmpType)),
        "icode" => of(Transport::Icmp, number(Field::IcmpCode)),
        "icmp_id" => of(Transport::Icmp, numbered(Field::IcmpId)),
        "icmp_seq" => of(Transport::Icmp, numbered(Field::IcmpSequence)),
        "ttl" => number(Field::Ttl),
        "tos" => of_ipv4(number(Field::Tos)),
        "id" => of_ipv4(number(Field::Id)),
        "fragbits" => of_ipv4(bits(Field::FragmentBits, &FRAGMENT_BITS, value, dialect)),
        // The engines count it in bytes or in eights, and a packet with an offset is `unchecked` anyway.
        "fragoffset" => of_ipv4(number(Field::FragmentOffset)),
        "ipopts" => Some(Test::one_of(Field::IsExtended, [1])),
        "ip_proto" => protocol(value, dialect),
        "sameip" => Some(Test::one_of(Field::IsSameAddress, [1])),
        _ => return None,
    };
    Some(HeaderOption {
        is_exact: test.is_some() && name != "ipopts",
        test,
        is_per_packet: !matches!(name, "ip_proto" | "sameip"),
    })
}
