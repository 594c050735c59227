//! The filter's registers and counters. The registers lie in the first 128 bytes, which is all that OpenNIC gives a plugin.

use crate::registers::registers;
use rexgate_rules::{Escape, Obstacle};

registers! {
    /// Those of every filter.
    OF_FILTER:
    STAMP = 0x50, "The design's stamp, as trailers have it", "";
    TRAILER_GENERATION = 0x54, "The generation, as trailers have it", "";
    COUNTER = 0x58, "", "Takes a snapshot of the counter with that number.";
    COUNTER_LOW = 0x5c, "The snapshot's low 32 bits", "";
    COUNTER_HIGH = 0x60, "Its high 32 bits", "";
    TEST_BYTE = 0x64, "", "Adds the low byte to the test frame.";
    TEST_RUN = 0x68, "Bit 31: the test has its answer. Bits 0 to 5: its reports, up to 32", "Sends the test frame, and empties it.";
    TEST_REPORT = 0x6c, "The chosen report, as a trailer has it", "Chooses a report, from 0.";
    FAR_ADDRESS = 0x70, "", "Any address of the design.";
    FAR_DATA = 0x74, "What that address gives", "Goes to that address.";
}

/// The counter of a cause has this number and the cause's code.
const FIRST_CAUSE: u32 = 16;

pub struct Counter {
    pub number: u32,
    pub name: &'static str,
    /// For the manual. Empty for a cause.
    pub text: &'static str,
    /// In Verilog. `None` for the bytes and the highest fills, which `rexgate_counters` has in its first places.
    pub(super) event: Option<String>,
}

/// Name, text and event, in the order of their numbers.
const GENERAL: [(&str, &str, Option<&str>); 10] = [
    ("bytes", "Bytes that have come in.", None),
    ("most_buffered", "The highest fill of the buffer, in beats.", None),
    ("most_queued", "That of the matcher's queue, in beats.", None),
    ("most_waiting", "The most packets that waited for an answer.", None),
    ("most_planned", "The most that waited for the output.", None),
    ("packets", "Packets that have come in.", Some("measured")),
    ("reported", "Those with the flag.", Some("planned && new_flag")),
    (
        "evictions",
        "Connections that took another's row in the table of flows, ended or not.",
        Some("found[63]"),
    ),
    ("short_trailers", "Trailers without their reports.", Some("planned && new_has_trailer && new_is_short")),
    ("lost_trailers", "Trailers that found no room.", Some("planned && new_is_numbered && !new_has_trailer")),
];

pub fn counters() -> Vec<Counter> {
    let general = (0..).zip(GENERAL).map(|(number, (name, text, event))| Counter {
        number,
        name,
        text,
        event: event.map(String::from),
    });
    let escapes = Escape::ALL.iter().map(|escape| (escape.code(), escape.name()));
    let obstacles = Obstacle::ALL.iter().map(|obstacle| (obstacle.code(), obstacle.name()));
    let cause = |(code, name): (u32, &'static str)| {
        let event = match code == Obstacle::Overload.code() {
            true => "planned && new_overload".into(),
            false => format!("is_cause && last_mark[5:0] == 6'd{code}"),
        };
        Counter { number: FIRST_CAUSE + code, name, text: "", event: Some(event) }
    };
    general.chain(escapes.chain(obstacles).map(cause)).collect()
}
