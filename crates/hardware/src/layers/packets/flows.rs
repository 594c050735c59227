//! `rtl/packets/rexgate_flow_table.v` and `rtl/packets/rexgate_flow_history.v` in software: the recent bytes of TCP connections.
//!
//! A segment is *known* if it starts where the one before it in its direction ended. If all are, each byte of the stream
//! was sent once and in order, so the history is what any receiver has. Any other segment gets `unchecked`.
//!
//! Nothing that a sender can forge makes a segment known that continues forgotten bytes:
//!
//! - A row holds the whole key, so no other connection can write into its history.
//! - A FIN or RST changes nothing.
//! - A SYN after data makes the next segment unknown.
//! - A row keeps a mark of every connection that has sent data in it, as a Bloom filter does. If a connection comes to the
//!   row and finds its mark there, it may have been evicted, so its SYNs may be forged and open nothing.

use rexgate_packet::numbers::{SYN, URG};
use rexgate_packet::{FILL, Field, Fields, HISTORY, Version};
use rexgate_rules::Obstacle;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

pub const MAX_DIRECTIONS: usize = 1 << 20;
/// An address and a port.
const END_BITS: usize = 144;
/// Both ends, the VLANs and the version.
pub const KEY_BITS: usize = 2 * END_BITS + 24 + 1;

/// A key's mark is its remainder by this polynomial, which is that of no table. Each half sets one of 16 bits.
pub const MARKS: Rows = Rows { bits: 8, polynomial: 0x2b };
/// Of a row beside its key: the marks, whether its connection found its own among them, and the state of each direction.
pub const STATE_BITS: usize = 32 + 1 + 2 * 2;

/// The size of a table. A row holds both directions of one connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rows {
    pub bits: u32,
    /// Without its highest term. A key's row is its remainder by this, so keys that differ in `bits` adjacent bits only,
    /// such as the ports of one client, never collide.
    pub polynomial: u32,
}

impl Rows {
    /// For at least so many directions.
    pub fn new(directions: usize) -> Self {
        let bits = directions.div_ceil(2).next_power_of_two().ilog2().max(1);
        let mut candidates = (1..1 << bits).step_by(2).map(|polynomial| Self { bits, polynomial });
        // It is primitive if the powers of x take every value but 0.
        let is_primitive = |rows: &Self| {
            let mut powers = std::iter::successors(Some(1), |&power| Some(rows.times_x(power))).skip(1);
            powers.position(|power| power == 1) == Some(rows.count() - 2)
        };
        candidates.find(is_primitive).expect("each degree has a primitive polynomial")
    }

    pub fn count(self) -> usize {
        1 << self.bits
    }

    fn times_x(self, value: u32) -> u32 {
        let carry = value >> (self.bits - 1);
        (value << 1 & ((1 << self.bits) - 1)) ^ (carry * self.polynomial)
    }

    /// The remainder of each bit of a key, from the lowest on.
    fn powers(self) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(1), move |&power| Some(self.times_x(power)))
    }
}

/// A key's row and its mark. A remainder is the XOR of those of its bytes, so it takes a lookup for each byte that is not 0.
struct Hasher(Vec<[u32; 256]>);

impl Hasher {
    /// No row has more bits.
    const MARK_SHIFT: u32 = 24;

    fn new(rows: Rows) -> Self {
        let both = rows.powers().zip(MARKS.powers()).map(|(row, mark)| mark << Self::MARK_SHIFT | row);
        let bits: Vec<u32> = both.take(KEY_BITS.next_multiple_of(8)).collect();
        let of_byte = |bits: &[u32]| {
            let mut table = [0; 256];
            for byte in 1..table.len() {
                table[byte] = table[byte & (byte - 1)] ^ bits[byte.trailing_zeros() as usize];
            }
            table
        };
        Self(bits.chunks(8).map(of_byte).collect())
    }

    fn row_and_mark(&self, key: &Key) -> (u32, u32) {
        const PORT_BYTES: usize = 2;
        const END_BYTES: usize = END_BITS / 8;
        let [low, high] = key.ends;
        let rest = u32::from(key.is_ipv6) << 24 | key.vlans;
        let parts = [
            (low.1, 0),
            (low.0, PORT_BYTES),
            (high.1, END_BYTES),
            (high.0, END_BYTES + PORT_BYTES),
            (rest.into(), 2 * END_BYTES),
        ];
        let mut hash = 0;
        for (mut value, mut place) in parts {
            while value != 0 {
                hash ^= self.0[place][usize::from(value as u8)];
                value >>= 8;
                place += 1;
            }
        }
        (hash % (1 << Self::MARK_SHIFT), hash >> Self::MARK_SHIFT)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Key {
    /// The address and the port of each, in order.
    ends: [(u128, u128); 2],
    vlans: u32,
    is_ipv6: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Unseen,
    Opened,
    Flowing,
    /// A SYN came after data.
    Doubted,
}

#[derive(Clone, Copy, Default)]
struct Direction {
    state: State,
    next: u32,
    /// Each byte lies at its sequence number, modulo the size.
    ring: [u8; HISTORY],
}

struct Row {
    key: Key,
    marks: u32,
    may_be_evicted: bool,
    directions: [Direction; 2],
}

pub struct Table {
    hasher: Hasher,
    rows: FxHashMap<u32, Row>,
}

impl Table {
    pub fn new(size: Rows) -> Self {
        Self { hasher: Hasher::new(size), rows: FxHashMap::default() }
    }

    /// Takes a TCP packet whose payload has `length` bytes, of which `payload` came. Gives the bytes before them.
    pub fn take(
        &mut self,
        fields: &Fields,
        length: usize,
        payload: &[u8],
    ) -> ([u8; HISTORY], Option<Obstacle>) {
        let flags = fields.get(Field::TcpFlags) as u8;
        let opens = flags & SYN != 0;
        if length == 0 && !opens {
            return ([FILL; HISTORY], None);
        }
        let mut ends = [
            (fields.source, fields.get(Field::SourcePort)),
            (fields.destination, fields.get(Field::DestinationPort)),
        ];
        let side = usize::from(ends[0] > ends[1]);
        ends.rotate_left(side);
        let key = Key { ends, vlans: fields.vlans, is_ipv6: fields.version == Version::Ipv6 };
        let (place, halves) = self.hasher.row_and_mark(&key);
        let mark = 1 << (halves & 0x0f) | 1 << (16 + (halves >> 4));
        let fresh = |marks: u32| Row {
            key,
            marks,
            may_be_evicted: marks & mark == mark,
            directions: Default::default(),
        };
        let row = self.rows.entry(place).or_insert_with(|| fresh(0));
        if row.key != key {
            *row = fresh(row.marks);
        }
        if length > 0 {
            row.marks |= mark;
        }

        let is_open_trusted = !row.may_be_evicted;
        let own = &mut row.directions[side];
        let first = (fields.get(Field::TcpSequence) as u32).wrapping_add(opens.into());
        let follows = !opens && own.next == first;
        let continues = follows && own.state == State::Flowing;
        let is_known = continues || (follows && own.state == State::Opened && is_open_trusted);
        own.next = first.wrapping_add(length as u32);
        own.state = match own.state {
            _ if length > 0 => State::Flowing,
            State::Unseen | State::Opened => State::Opened,
            State::Flowing | State::Doubted => State::Doubted,
        };

        if !continues {
            own.ring = [FILL; HISTORY];
        }
        let place = |offset: usize| (first as usize % HISTORY + offset) % HISTORY;
        let history = std::array::from_fn(|offset| own.ring[place(offset)]);
        for (offset, &byte) in payload.iter().enumerate().skip(payload.len().saturating_sub(HISTORY)) {
            own.ring[place(offset)] = byte;
        }
        let obstacle =
            if !is_known { Some(Obstacle::Segment) } else { (flags & URG != 0).then_some(Obstacle::Urgent) };
        (history, obstacle.filter(|_| length > 0))
    }
}
