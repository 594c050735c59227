//! `scan --write-marked` and `feed --marked`.

use crate::captures::{packets_of, pcap};
use crate::common::*;
use crate::engines::conversation::{Conversation, Transport};
use crate::engines::link::plain;
use crate::engines::talks::in_turns;
use rexgate_hardware::layers::filter::trailer::{PERIOD, TAG, Trailer};

const RULE: &str = "alert ip any any -> any any (content:\"a-needle\"; sid:1;)\n";

/// Every hundredth conversation has a match.
fn traffic() -> Vec<Vec<u8>> {
    let talk = |number: usize| {
        in_turns(9999, [format!("{:99}", if number % 100 == 99 { "a-needle" } else { "hay" }).into()])
    };
    (0..400).flat_map(|number| plain(&talk(number), number)).collect()
}

struct Card(Folder);

impl Card {
    fn new(options: &str) -> Self {
        let folder = Folder::new();
        folder
            .put("a.rules", RULE)
            .rexgate(&format!("compile a.rules --dialect suricata {options}-o out"))
            .ok();
        Self(folder)
    }

    fn read(&self, name: &str) -> Vec<Vec<u8>> {
        packets_of(&std::fs::read(self.0.path(name)).unwrap())
    }

    fn mark(&self, packets: &[Vec<u8>]) -> Vec<Vec<u8>> {
        self.0
            .put("in.pcap", pcap(1, packets))
            .rexgate("scan out --input in.pcap --write-marked marked.pcap")
            .ok();
        self.read("marked.pcap")
    }

    /// What passes, and whether there was a warning.
    fn feed(&self, packets: &[Vec<u8>], options: &str) -> (Vec<Vec<u8>>, bool) {
        let output = self
            .0
            .put("in.pcap", pcap(1, packets))
            .rexgate(&format!("feed out --input in.pcap -o out.pcap{options}"));
        assert_eq!(output.code, Some(0), "{}", output.stderr);
        (self.read("out.pcap"), output.stderr.contains("warning"))
    }
}

#[test]
fn trailers_give_what_the_model_does() {
    let (card, packets) = (Card::new(""), traffic());
    let marked = card.mark(&packets);
    assert!(packets.iter().zip(&marked).all(|(packet, marked)| marked.starts_with(packet)));
    let trailers = marked.iter().filter(|packet| packet.ends_with(&TAG)).count();
    assert!((packets.len() / PERIOD as usize..packets.len() / 100).contains(&trailers), "{trailers}");
    let expected = card.feed(&packets, "");
    assert_eq!((expected.0.len(), expected.1), (4 * 8, false));
    assert_eq!(card.feed(&marked, " --marked"), expected);
    // The feed may start while the card runs.
    assert_eq!(card.feed(&marked[16..], " --marked"), expected);
    card.0
        .put("in.pcap", pcap(1, &packets))
        .rexgate("scan out --input in.pcap --write out.pcap --stats clocks.json")
        .ok();
    assert_eq!(card.read("out.pcap"), expected.0);
}

#[test]
fn a_trailer_that_is_cut_off_loses_no_report() {
    let (card, packets) = (Card::new(""), traffic());
    let marked = card.mark(&packets);
    let expected = card.feed(&packets, "").0;
    for left in [0, 1, 7, 19] {
        let cut = |(marked, packet): (&Vec<u8>, &Vec<u8>)| {
            marked[..if packet.len() > 100 { marked.len().min(packet.len() + left) } else { marked.len() }]
                .to_vec()
        };
        let passed = card.feed(&marked.iter().zip(&packets).map(cut).collect::<Vec<_>>(), " --marked").0;
        assert_eq!(passed.len(), expected.len());
        assert!(passed.iter().zip(&expected).all(|(passed, expected)| passed.starts_with(expected)));
    }
}

#[test]
fn a_packet_that_ends_like_a_trailer_keeps_its_bytes_and_its_report() {
    let card = Card::new("");
    let datagram = |payload: &[u8], number| {
        Conversation::new(Transport::Udp, 9999, [(false, payload.into())]).packets(number).remove(0)
    };
    let (_, mut forged) = Trailer::split(&card.mark(&[datagram(b"hay", 0)])[0]).unwrap();
    let mut packets = vec![datagram(b"hay", 0)];
    for number in 1..9 {
        forged.sequence = number as u32;
        let text: &[u8] = if number % 4 < 2 { b"a-needle" } else { b"hay" };
        // In its payload, or as the padding of its frame.
        let mut own = if number % 2 == 0 { text.into() } else { datagram(text, number) };
        forged.append_to(&mut own);
        packets.push(if number % 2 == 0 { datagram(&own, number) } else { own });
    }
    let expected: Vec<_> = [1, 4, 5, 8].map(|number| packets[number].clone()).into();
    let mut marked = card.mark(&packets);
    assert_eq!(card.feed(&marked, " --marked").0, expected);
    // A NIC has cut off the card's own trailer.
    [4, 8].into_iter().for_each(|number| marked[number] = packets[number].clone());
    assert_eq!(card.feed(&marked, " --marked").0, expected);
}

#[test]
fn all_passes_without_the_trailers_of_this_design_and_generation() {
    let (card, packets) = (Card::new("--live-rules 8 "), traffic());
    let old = card.mark(&packets);
    assert_eq!(card.feed(&old, " --marked").0.len(), 4 * 8);
    card.0.put("b.rules", "alert tcp any any -> any any (content:\"no-such\"; sid:2;)\n");
    card.0.rexgate("update out a.rules b.rules -o patch").ok();
    for input in [&packets, &Card::new("").mark(&packets), &old] {
        assert_eq!(card.feed(input, " --marked"), (packets.clone(), true));
    }
    assert_eq!(card.feed(&card.mark(&packets), " --marked").0.len(), 4 * 8);
}

#[test]
fn an_update_changes_what_feed_goes_by() {
    let (card, packets) = (Card::new("--live-rules 8 "), traffic());
    let hay = |header: &str| format!("{RULE}alert tcp {header} -> any any (content:\"hay   \"; sid:2;)\n");
    for (rules, flows) in
        [(hay("10.0.0.0/28 any"), 4 + 16), (hay("10.0.0.0/27 any"), 4 + 32), (RULE.into(), 4)]
    {
        card.0.put("b.rules", rules).rexgate("update out b.rules -o patch").ok();
        assert_eq!(card.feed(&packets, "").0.len(), flows * 8);
    }
}

#[test]
fn an_update_takes_new_variables_and_keeps_them() {
    let (card, packets) = (Card::new("--live-rules 8 "), traffic());
    let flows = || card.feed(&packets, "").0.len() / 8 - 4;
    card.0.put("b.rules", format!("{RULE}alert tcp $NET any -> any $PORTS (content:\"hay   \"; sid:2;)\n"));
    card.0.rexgate("update out b.rules --var NET=10.0.0.0/28 --var PORTS=9999 -o patch").ok();
    assert_eq!(flows(), 16);

    card.0.put("snort.conf", "ipvar NET 10.0.0.0/27\n");
    let before = card.0.snapshot("out");
    let told = card.0.rexgate("update out b.rules --vars snort.conf --dry-run --json").json();
    assert!(card.0.snapshot("out") == before && told["added"][0]["id"] == "1:2" && told["generation"] == 2);
    card.0.rexgate("update out b.rules --vars snort.conf -o patch").ok();
    assert_eq!((flows(), &card.0.manifest("out")["variables"]["PORTS"]), (32, &"9999".into()));

    let output = card.0.rexgate("update out b.rules --var NTE=any -o patch");
    assert!(
        output.stderr.contains("no rule uses the variable NTE") && output.ok().contains("0 added, 0 removed")
    );
    assert_eq!(flows(), 32);
}
