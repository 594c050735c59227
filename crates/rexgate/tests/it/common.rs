//! What many tests use: the command, the library, and PCRE2 as the oracle.

use rexgate::{Design, Frames, Hit, Input, Options, Patch, Report, Simulator, Source, Status, VerifyOptions};
use std::cell::Cell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub fn corpus(path: &str) -> PathBuf {
    let path = Path::new(&std::env::var("REXGATE_CORPORA").expect("set REXGATE_CORPORA")).join(path);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// One generator for each case of a property test.
pub fn cases(count: u64) -> impl Iterator<Item = fastrand::Rng> {
    let number =
        |name: &str, default: u64| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let first = number("REXGATE_SEED", 0) << 32;
    (first..first + count * number("REXGATE_ROUNDS", 1)).map(fastrand::Rng::with_seed)
}

/// For bare payloads, with no report but those of the signatures.
pub fn options(width: usize, report: Report) -> Options {
    let mut options = Options::default();
    options.bytes_per_cycle = width;
    options.report = report;
    options.frames = Frames::Payload;
    options.ignore_escapes = true;
    options
}

pub fn compile(patterns: &[impl AsRef<str>], options: &Options) -> Design {
    let sources: Vec<Source> = patterns.iter().map(|pattern| Source::pattern(pattern.as_ref())).collect();
    rexgate::compile(&sources, options).unwrap_or_else(|error| panic!("{error}"))
}

/// Runs the Verilog, and gives the reports that left its ports.
pub fn run_verilog(design: &Design, frames: &[Vec<u8>], simulator: Simulator, seed: u64) -> Vec<Hit> {
    let mut options = VerifyOptions::default();
    options.input = Some(Input::Frames(frames.to_vec()));
    options.simulator = simulator;
    options.seed = seed;
    design.verify(&options).unwrap_or_else(|error| panic!("{error}")).hits
}

pub fn hits(design: &Design, input: &Input, options: &rexgate::ScanOptions) -> Vec<Hit> {
    let mut hits = Vec::new();
    let sink = |hit| {
        hits.push(hit);
        Ok(())
    };
    design.scan(input, options, sink).unwrap_or_else(|error| panic!("{error}"));
    hits
}

pub struct Oracle {
    prefix: String,
    body: String,
}

impl Oracle {
    /// Takes `/re/flags`.
    pub fn new(pattern: &str) -> Self {
        let (mut body, flags) = pattern[1..].rsplit_once('/').unwrap();
        // PCRE2's shortcuts have had faults of their own.
        let mut prefix = String::from("(*NO_AUTO_POSSESS)(*NO_START_OPT)");
        while let Some(setting) = ["(*UTF)", "(*UCP)", "(*CR)", "(*CRLF)", "(*ANYCRLF)", "(*ANY)"]
            .iter()
            .find(|setting| body.starts_with(**setting))
        {
            prefix += setting;
            body = &body[setting.len()..];
        }
        prefix += &format!(
            "(?{}){}",
            flags.replace('G', "U").replace(['A', 'E'], ""),
            if flags.contains('A') { "\\A" } else { "" }
        );
        Self { prefix, body: body.into() }
    }

    pub fn regex(&self, after: &str) -> Result<pcre2::bytes::Regex, pcre2::Error> {
        // Asking for one end makes PCRE2 try every way, so it must give up early.
        let limit = if after.is_empty() { "(*LIMIT_MATCH=2000000)" } else { "(*LIMIT_MATCH=5000)" };
        pcre2::bytes::Regex::new(&format!("{limit}{}(?:{}\\E){after}", self.prefix, self.body))
    }

    /// Frame and end of each report. `None` if PCRE2 gives up on a frame.
    pub fn reports(&self, frames: &[Vec<u8>], report: Report) -> Option<BTreeSet<(u64, u64)>> {
        let (reports, skipped) = self.reports_and_skips(frames, report);
        count_skips(frames.len(), if skipped.is_empty() { 0 } else { frames.len() });
        skipped.is_empty().then_some(reports)
    }

    /// With the frames on which PCRE2 gives up.
    fn reports_and_skips(&self, frames: &[Vec<u8>], report: Report) -> (BTreeSet<(u64, u64)>, BTreeSet<u64>) {
        let whole = self.regex("").unwrap();
        let mut by_rest = std::collections::HashMap::new();
        let mut ends = |frame: &[u8]| -> Option<Vec<u64>> {
            let is_match = whole.is_match(frame).ok()?;
            if !is_match || report == Report::Frame {
                return Some(Vec::from_iter(is_match.then_some(0)));
            }
            let mut ends = Vec::new();
            for end in usize::from(report == Report::Ends)..=frame.len() {
                if report == Report::First && !ends.is_empty() {
                    break;
                }
                let rest = frame.len() - end;
                let regex = by_rest
                    .entry(rest)
                    .or_insert_with(|| self.regex(&format!("(?=\\C{{{rest}}}\\z)")).unwrap());
                ends.extend(regex.is_match(frame).ok()?.then_some(end as u64));
            }
            Some(ends)
        };
        let (mut reports, mut skipped) = (BTreeSet::new(), BTreeSet::new());
        for (number, frame) in (0..).zip(frames) {
            match ends(frame) {
                Some(ends) => reports.extend(ends.into_iter().map(|end| (number, end))),
                None => _ = skipped.insert(number),
            }
        }
        (reports, skipped)
    }
}

/// Fails a test in which PCRE2 has left many frames unjudged.
fn count_skips(asked: usize, skipped: usize) {
    const ASKED_PER_SKIP: usize = 10;
    const EARLY_SKIPS: usize = 60;
    // Each test has a thread of its own.
    thread_local!(static COUNTS: Cell<(usize, usize)> = const { Cell::new((0, 0)) });
    let asked = COUNTS.get().0 + asked;
    let skipped = COUNTS.get().1 + skipped;
    COUNTS.set((asked, skipped));
    assert!(skipped <= EARLY_SKIPS + asked / ASKED_PER_SKIP, "PCRE2 gave up on {skipped} of {asked} frames");
}

/// Fails on a missed report, and on a false one from an exact signature.
pub fn judge(
    what: &str,
    status: Status,
    expected: &BTreeSet<(u64, u64)>,
    got: &BTreeSet<(u64, u64)>,
    frames: &[Vec<u8>],
) {
    let show =
        |&(frame, end): &(u64, u64)| format!("\"{}\" (end {end})", frames[frame as usize].escape_ascii());
    assert_eq!(expected.difference(got).next().map(show), None, "{what} ({status:?}) misses a match");
    assert_eq!(
        got.difference(expected).next().filter(|_| status == Status::Exact).map(show),
        None,
        "{what} is exact, but reports falsely"
    );
}

/// The frame and end of each report, by signature.
pub fn by_signature(hits: &[Hit], count: usize) -> Vec<BTreeSet<(u64, u64)>> {
    let mut reports = vec![BTreeSet::new(); count];
    hits.iter()
        .for_each(|hit| assert!(reports[hit.index].insert((hit.frame, hit.end)), "{hit:?} comes twice"));
    reports
}

/// Gives how many reports PCRE2 has.
pub fn judge_patterns(
    patterns: &[impl AsRef<str>],
    design: &Design,
    report: Report,
    frames: &[Vec<u8>],
    hits: &[Hit],
) -> usize {
    let mut count = 0;
    for ((pattern, signature), mut got) in
        patterns.iter().zip(design.signatures()).zip(by_signature(hits, patterns.len()))
    {
        let (expected, skipped) = Oracle::new(pattern.as_ref()).reports_and_skips(frames, report);
        count_skips(frames.len(), skipped.len());
        got.retain(|report| !skipped.contains(&report.0));
        if report == Report::First && signature.status != Status::Exact {
            // A wider form may end sooner.
            let true_end = |&(frame, end): &(u64, u64)| {
                *expected.range((frame, end)..(frame + 1, 0)).next().unwrap_or(&(frame, end))
            };
            got = got.iter().map(true_end).collect();
        }
        judge(pattern.as_ref(), signature.status, &expected, &got, frames);
        count += expected.len();
    }
    count
}

/// Frames that are likely to match `/re/flags`, or nearly.
pub fn samples(pattern: &str, count: usize, rng: &mut fastrand::Rng) -> Vec<Vec<u8>> {
    let expr = rexgate_rules::entry(pattern.as_bytes(), 0, 0).regex.unwrap().lower(false).unwrap();
    let mut nfa = rexgate_nfa::construct(&expr, false, Report::Frame, 100_000).unwrap().nfa;
    rexgate_nfa::reduce::tidy(&mut nfa);
    (0..count).map(|_| nfa.sample(rng)).collect()
}

/// A scratch folder in which programs run.
pub struct Folder(tempfile::TempDir);

pub struct Output {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{}{}", self.stdout, self.stderr);
        self.stdout
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// Checks for exit status 1 and each of `words` on standard error.
    #[track_caller]
    pub fn fails(self, words: &[&str]) -> String {
        assert_eq!(self.code, Some(1), "{}{}", self.stdout, self.stderr);
        words.iter().for_each(|word| assert!(self.stderr.contains(word), "no {word:?} in {}", self.stderr));
        self.stderr
    }
}

pub const REXGATE: &str = env!("CARGO_BIN_EXE_rexgate");

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn get(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn manifest(&self, dir: &str) -> serde_json::Value {
        serde_json::from_str(&self.get(&format!("{dir}/manifest.json"))).unwrap()
    }

    /// The patches of these names, as they are, to see what a design does with them.
    pub fn trials(&self, names: &str) -> Vec<Patch> {
        let write = |line: &str| {
            let (address, data) = line.split_once(' ').filter(|_| !line.starts_with('#'))?;
            u32::from_str_radix(address, 16).ok().zip(u32::from_str_radix(data, 16).ok())
        };
        names
            .split(' ')
            .map(|name| Patch::trial(self.get(name).lines().filter_map(write).collect()))
            .collect()
    }

    /// The reports on `input` after the `trials` of these names. The Verilog must do with them as the model does.
    pub fn scan_after(&self, design: &Design, names: &str, input: &str) -> Vec<Hit> {
        let mut verify = VerifyOptions::default();
        verify.simulator = Simulator::Icarus;
        verify.patches = self.trials(names);
        design.verify(&verify).unwrap_or_else(|error| panic!("{error}"));
        let mut scan = rexgate::ScanOptions::default();
        scan.patches = verify.patches;
        hits(design, &Input::Path(self.path(input)), &scan)
    }

    /// Every entry of a folder, with its content.
    pub fn snapshot(&self, dir: &str) -> std::collections::BTreeMap<PathBuf, Option<Vec<u8>>> {
        let paths = std::fs::read_dir(self.path(dir)).unwrap().map(|entry| entry.unwrap().path());
        paths.map(|path| (path.file_name().unwrap().into(), std::fs::read(path).ok())).collect()
    }

    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command
            .args(arguments)
            .current_dir(self.0.path())
            .env("REXGATE", REXGATE)
            .env("TMPDIR", self.0.path());
        command
    }

    pub fn run(&self, program: &str, arguments: &[&str]) -> Output {
        let output =
            self.command(program, arguments).output().unwrap_or_else(|error| panic!("{program}: {error}"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        assert!(!text(&output.stderr).contains("panicked"), "{}", text(&output.stderr));
        Output { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    /// Runs rexgate with the words of `line`.
    pub fn rexgate(&self, line: &str) -> Output {
        self.run(REXGATE, &line.split(' ').collect::<Vec<_>>())
    }

    pub fn shell(&self, script: &str) -> Output {
        self.run("bash", &["-e", "-o", "pipefail", "-c", script])
    }
}
