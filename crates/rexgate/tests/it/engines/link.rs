//! Conversations on one link: cut, damaged and interleaved, with timestamps.

use super::conversation::{Conversation, Transport};
use super::talks::SEGMENT_BYTES;
use crate::captures::timed_pcap;
use crate::random::pick;
use fastrand::Rng;
use std::time::Duration;

pub const START: Duration = Duration::from_secs(1_700_000_000);
/// The handshake's packets, and those that close a connection.
const EDGE_PACKETS: usize = 3;

/// The packets of a conversation, in segments of the usual size.
pub fn plain(conversation: &Conversation, number: usize) -> Vec<Vec<u8>> {
    conversation.cut(|| SEGMENT_BYTES).packets(number)
}

/// With a packet each `step`.
pub fn paced(packets: &[Vec<u8>], step: Duration) -> Vec<u8> {
    timed_pcap(1, (0..).map(|number| START + step * number).zip(packets))
}

/// The packets of a conversation, with random cuts, late acknowledgments, and now and then a repeat, a swap or a loss.
pub fn rough(
    conversation: &Conversation,
    hosts: [([u8; 4], u16); 2],
    may_lose: bool,
    rng: &mut Rng,
) -> Vec<Vec<u8>> {
    let first = [rng.u32(..), pick(rng, &[1, u32::MAX - 900])];
    if conversation.transport != Transport::Tcp {
        return conversation.packets_between(hosts, first);
    }
    let bytes: usize = conversation.turns.iter().map(|turn| turn.1.len()).sum();
    let longest =
        pick(rng, &[3, 40, SEGMENT_BYTES, SEGMENT_BYTES]).clamp(bytes.min(100_000) / 100, SEGMENT_BYTES);
    let is_even = rng.bool();
    let cut = conversation.cut(|| if is_even { longest } else { rng.usize(1..=longest) });
    let mut packets = cut.packets_between(hosts, first);
    let patience = pick(rng, &[1, 1, 2, 9]);
    let is_needed = |at: usize| {
        let turn = at.checked_sub(EDGE_PACKETS).filter(|at| at % 2 == 1).map(|at| at / 2);
        turn.is_none_or(|turn| {
            turn % patience == 0 || cut.turns.get(turn + 1).is_none_or(|next| next.0 != cut.turns[turn].0)
        })
    };
    packets =
        packets.into_iter().enumerate().filter(|(at, _)| is_needed(*at)).map(|(_, packet)| packet).collect();
    for _ in 0..pick(rng, &[0, 0, 0, 1, 1, 4]) {
        let at = rng.usize(..packets.len());
        let later = (at + rng.usize(1..6)).min(packets.len() - 1);
        match if may_lose { rng.u8(..8) } else { 6 } {
            0..=2 if packets.len() > 1 => drop(packets.remove(at)),
            3..=5 => packets[at..=later].rotate_left(1),
            6 => packets.insert(later, packets[at].clone()),
            _ => packets.truncate(later + 1),
        }
    }
    packets
}

/// A few of `flows` at a time, each in its order.
pub fn interleaved(flows: Vec<Vec<Vec<u8>>>, concurrent: usize, rng: &mut Rng) -> Vec<Vec<u8>> {
    let mut waiting = flows.into_iter().map(Vec::into_iter);
    let mut open: Vec<_> = waiting.by_ref().take(concurrent).collect();
    let mut packets = Vec::new();
    while !open.is_empty() {
        let at = rng.usize(..open.len());
        match open[at].next() {
            Some(packet) => packets.push(packet),
            None => {
                open.swap_remove(at);
                open.extend(waiting.next());
            }
        }
    }
    packets
}
