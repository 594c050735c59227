//! The IDS that judges. It only ever reads files.
//!
//! That is `suricata`, or the Suricata or Snort 3 at the path in `$REXGATE_IDS`. Snort's stock configuration must lie where
//! `make install` has put it.

use crate::common::Folder;
use rexgate::Dialect;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::LazyLock;

/// What differs from the stock configuration changes no verdict: it saves time and keeps every alert.
const SURICATA_SETTINGS: [&str; 11] = [
    "outputs.1.eve-log.enabled=no",
    "stats.enabled=no",
    "unix-command.enabled=no",
    // It takes no more, and falls back to 15.
    "packet-alert-max=255",
    "mpm-algo=ac",
    "spm-algo=bm",
    "detect.profile=low",
    "flow.memcap=1gb",
    "stream.memcap=1gb",
    // So that two runs give the same alerts.
    "stream.reassembly.randomize-chunk-size=no",
    "app-layer.protocols.http.libhtp.default-config.randomize-inspection-sizes=no",
];
const SNORT_SETTINGS: &str = "event_queue = { max_queue = 1000, log = 1000 }; search_engine = { max_queue_events = 100 }; alert_fast = { file = true }";

pub struct Ids {
    program: String,
    pub dialect: Dialect,
    /// The first number of its version.
    pub release: u32,
}

pub static IDS: LazyLock<Ids> = LazyLock::new(|| {
    let program = std::env::var("REXGATE_IDS").unwrap_or("suricata".into());
    let version = Folder::new().run(&program, &["-V"]).ok().to_lowercase();
    let release = version.split_once("version ").unwrap().1.split('.').next().unwrap().parse().unwrap();
    Ids {
        program,
        dialect: if version.contains("snort") { Dialect::Snort3 } else { Dialect::Suricata },
        release,
    }
});

/// The sid of each alert, and its addresses and ports. Suricata leaves out the rules that it refuses.
pub fn fast_log(rules: &str, capture: &[u8]) -> Vec<(usize, String)> {
    // Suricata waits a minute for the first packet of an empty capture, and then fails.
    if capture.len() == crate::captures::pcap(1, &[]).len() {
        return Vec::new();
    }
    let folder = Folder::new();
    folder.put("test.rules", rules).put("test.pcap", capture);
    let mut arguments = vec!["-r", "test.pcap", "-l", ".", "-k", "none"];
    let stock = Path::new(&IDS.program).with_file_name("../etc/snort/snort.lua");
    let log = if IDS.dialect == Dialect::Suricata {
        arguments.extend(["-S", "test.rules", "--runmode", "single"]);
        arguments.extend(SURICATA_SETTINGS.iter().flat_map(|setting| ["--set", setting]));
        "fast.log"
    } else {
        arguments.extend([
            "-c",
            stock.to_str().unwrap(),
            "-R",
            "test.rules",
            "-s",
            "65535",
            "-H",
            "--lua",
            SNORT_SETTINGS,
        ]);
        "alert_fast.txt"
    };
    folder.run(&IDS.program, &arguments).ok();
    let alert = |line: &str| {
        let sid = line.split_once("[**] [").unwrap().1.split(':').nth(1).unwrap().parse().unwrap();
        (sid, line.rsplit_once('}').unwrap().1.into())
    };
    String::from_utf8_lossy(&std::fs::read(folder.path(log)).unwrap()).lines().map(alert).collect()
}

/// The sid and the two ends of each alert, whichever way its packet went.
pub fn alerts_by_flow(rules: &str, capture: &[u8]) -> BTreeSet<(usize, [String; 2])> {
    let alert = |(sid, ends): (usize, String)| {
        let (one, other) = ends.trim().split_once(" -> ").unwrap();
        (sid, [one.min(other).into(), one.max(other).into()])
    };
    fast_log(rules, capture).into_iter().map(alert).collect()
}
