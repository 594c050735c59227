//! Files as people save and publish them.

use crate::common::*;

fn variants(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
        text.replace('\n', " \t\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
    ]
}

#[test]
fn utf16_without_a_mark_is_refused_even_in_a_folder() {
    let folder = Folder::new();
    let rule = "alert tcp any any -> any any (content:\"ab\"; sid:1;)\n";
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    folder.put("set/a.rules", rule).put("set/b.rules", utf16(rule)).put("c.patterns", utf16("ab\n"));
    folder.rexgate("check set").fails(&["b.rules", "UTF-16 without", "UTF-8"]);
    folder.rexgate("check c.patterns").fails(&["c.patterns", "UTF-16 without"]);
}

#[test]
fn every_kind_of_file_gives_the_clean_result_however_it_is_saved() {
    let rules = "# café\nalert tcp any any -> any any (msg:\"naïve €\"; \\\n content:\"ab\"; \
        sid:1;)\n\nalert udp any any -> any any (pcre:\"/b$/\"; sid:2;)\n";
    let jobs = [
        ("My Set.RULES", rules, "scan 'My Set.RULES' --input data --json"),
        ("list", "# café\n/ab/i\n\nid:/b/\nb$\n", "scan list --input data --json"),
        ("some data.HEX", "6162\n\n62\n", "scan -e b -e '^$' --input 'some data.HEX' --json"),
        ("nfa", "0 1 a\n\n0\t2\ta\n2\n", "automaton determinize nfa"),
    ];
    let folder = Folder::new();
    for (name, text, job) in jobs {
        let run = |content: &[u8]| {
            folder.put("data", "ab").put(name, content).shell(&format!("$REXGATE {job}")).ok()
        };
        let clean = run(text.as_bytes());
        assert!(clean.lines().count() >= 2);
        variants(text)
            .iter()
            .for_each(|variant| assert_eq!(run(variant), clean, "{}", variant.escape_ascii()));
    }
}

#[test]
fn bytes_beyond_ascii_in_a_pattern_get_a_warning() {
    let folder = Folder::new();
    let stderr = |text: &str| folder.put("set", text).rexgate("check set").stderr;
    assert!(
        stderr("/é/").contains("beyond ASCII")
            && stderr(&crate::rules::rule(1, "content:\"é\";")).contains("beyond ASCII")
    );
    assert_eq!(stderr("/(*UTF)é/"), "");
}

#[test]
fn archives_read_like_their_folders() {
    let folder = Folder::new();
    folder
        .put("set/a.conf", "include sub/b.rules\n")
        .put("set/sub/b.rules", crate::rules::rule(1, "content:\"b\";"))
        .put("set/c.rules", crate::rules::rule(2, "dsize:1;"));
    folder
        .put("set/LICENSE", "Words (and more.\n")
        .shell("tar czf set.tar.gz set; gzip -c set/c.rules > c.rules.gz; head -c 40 set.tar.gz > cut.tar.gz")
        .ok();
    let ids = |source: &str| {
        folder.rexgate(&format!("check {source} --json")).json()["signatures"]
            .as_array()
            .unwrap()
            .iter()
            .map(|signature| signature["id"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(ids("set"), ["1:1", "1:2"]);
    assert_eq!(ids("set.tar.gz"), ["1:1", "1:2"]);
    assert_eq!(ids("c.rules.gz"), ["1:2"]);
    folder.rexgate("check cut.tar.gz").fails(&["cut.tar.gz"]);
}
