//! Takes packets with their reports, and gives those that the IDS needs.

use super::blame::{Blame, Doubt};
use super::key::Key;
use super::outlet::{Fed, Outlet, Taker};
use super::packet::{Packet, Reports};
use super::rulebook::Rulebook;
use super::searcher::Searcher;
use super::table::Table;
use rexgate_design::Design;
use rexgate_hardware::layers::packets::parser;
use rexgate_hardware::registers::Write;
use rexgate_packet::numbers::{ICMP, ICMPV6};
use rexgate_packet::traffic::{Record, hosts, quoted};
use rexgate_packet::{Field, Fields, Transport};
use rexgate_rules::Obstacle;
use std::time::Duration;

/// The ICMP types that quote a packet.
const ERRORS: [u128; 5] = [3, 4, 5, 11, 12];
const ERRORS_V6: [u128; 4] = [1, 2, 3, 4];

fn is_error(fields: &Fields) -> bool {
    match fields.protocol {
        ICMP => ERRORS.contains(&fields.get(Field::IcmpType)),
        ICMPV6 => ERRORS_V6.contains(&fields.get(Field::IcmpType)),
        _ => false,
    }
}

pub(crate) struct Sieve<'a, T> {
    design: &'a Design,
    book: &'a Rulebook<'a>,
    table: Table<'a>,
    outlet: Outlet<T>,
}

impl<'a, T: Taker + 'static> Sieve<'a, T> {
    /// `writes` are those that the card has taken.
    pub fn new(design: &'a Design, book: &'a Rulebook<'a>, writes: &[Write], memory: u64, taker: T) -> Self {
        let searcher = Searcher::new(design, writes);
        let table = Table::new(book, searcher, usize::try_from(memory).unwrap_or(usize::MAX));
        Self { design, book, table, outlet: Outlet::new(taker) }
    }

    pub fn taker(&mut self) -> &mut T {
        &mut self.outlet.taker
    }

    pub fn so_far(&self) -> &Fed {
        &self.outlet.fed
    }

    pub(super) fn take(&mut self, bytes: &[u8], record: &Record, reports: Reports) {
        let outlet: &mut Outlet = &mut self.outlet;
        outlet.fed.read.packets += 1;
        outlet.fed.read.bytes += bytes.len() as u64;
        outlet.fed.unmarked_packets += u64::from(matches!(reports, Reports::Foreign));
        outlet.fed.searched_packets += u64::from(matches!(reports, Reports::Unknown));
        self.table.advance(record.time, outlet);

        let parser::Head { fields, payload, end, obstacle, .. } = parser::head(bytes);
        if let Some(obstacle) = obstacle.or((bytes.len() < end).then_some(Obstacle::Malformed)) {
            let blame = Blame::Cause(obstacle.name());
            hosts(bytes).for_each(|hosts| self.table.release_hosts(hosts, blame, outlet));
            return outlet.pass(bytes, record, blame);
        }
        let packet = Packet { bytes, record, fields, payload: &bytes[payload], reports };
        if fields.transport == Transport::None {
            let blame = matches!(reports, Reports::Foreign).then_some(Blame::Doubt(Doubt::Unmarked));
            self.book.beyond_ip.or(blame).into_iter().for_each(|blame| outlet.pass(bytes, record, blame));
        } else if is_error(&fields) {
            // The IDS takes it for a packet of the flow that it quotes.
            let blame = Blame::Doubt(Doubt::IcmpError);
            let keys = quoted(packet.payload).map(Key::of_ends).into_iter().chain([Key::of(&fields)]);
            keys.for_each(|(key, _)| self.table.release_flow(key, blame, outlet));
            outlet.pass(bytes, record, blame);
        } else {
            self.table.take(&packet, outlet);
        }
    }

    /// No packet has come for so long.
    pub fn wait(&mut self, time: Duration) {
        self.table.advance(self.table.now() + time, &mut self.outlet);
    }

    pub fn finish(mut self) -> (Fed, T) {
        self.table.finish(&mut self.outlet);
        self.outlet.finish(self.design)
    }
}
