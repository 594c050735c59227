//! The command line. It is in the library because its long options are the keys of a configuration file.

#![allow(missing_docs)]

use crate::tools::{ProveOptions, Simulator, SynthOptions};
use clap::builder::TypedValueParser;
use clap::{ArgMatches, Args, Parser, Subcommand};
use rexgate_automata::{Algorithm, Kind};
use rexgate_circuit::Pass;
use rexgate_design::Options;
use rexgate_design::names::{DEBUGGING, READING, UPDATES, dialects, named, passes};
use rexgate_plan::UpdateOptions;
use rexgate_rules::{Dialect, Source};
use std::ffi::OsString;
use std::path::PathBuf;

fn kinds() -> impl TypedValueParser<Value = Kind> {
    named([("union", Kind::Union), ("xor", Kind::Xor)])
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    text.parse()
        .map(|size: bytesize::ByteSize| size.as_u64())
        .map_err(|_| "give a number of bytes, like 65536, 512MiB or 2GB")
}

fn seconds(text: &str) -> Result<std::time::Duration, &'static str> {
    text.trim_end_matches('s')
        .parse()
        .ok()
        .and_then(|value| std::time::Duration::try_from_secs_f64(value).ok())
        .ok_or("give a number of seconds")
}

/// Compiles regular expressions and Snort or Suricata rule sets to synthesizable Verilog.
#[derive(Parser)]
#[command(
    name = "rexgate",
    version,
    after_help = "Example:\n  rexgate compile local.rules --bytes-per-cycle 4 -o out"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write the Verilog, a testbench, vendor scripts, a report and manifest.json
    #[command(
        after_help = "Example:\n  rexgate compile local.rules --bytes-per-cycle 8 --target xilinx -o out"
    )]
    Compile(Compile),
    /// Give every signature's status, and all problems in one run
    #[command(after_help = "Example:\n  rexgate check rules/ --json")]
    Check(Check),
    /// Give the reports that the circuit would give
    #[command(after_help = "Example:\n  rexgate scan out --input traffic.pcap")]
    Scan(Scan),
    /// Pass on only the packets that the IDS needs for the same alerts
    #[command(
        after_help = "Example:\n  tcpdump -U -w - | rexgate feed out --input - -o - | suricata -r /dev/stdin"
    )]
    Feed(Feed),
    /// Cross-check the Verilog against the built-in simulator, or prove its matching logic
    #[command(after_help = "Example:\n  rexgate verify local.rules --bytes-per-cycle 4 --simulator icarus")]
    Verify(Verify),
    /// Tell why a packet was reported, or why a signature was not
    #[command(after_help = "Example:\n  rexgate explain out --input traffic.pcap --packet 17")]
    Explain(Explain),
    /// Give area from Yosys, and clock rate from nextpnr for ecp5 and ice40
    #[command(after_help = "Example:\n  rexgate synth out --json")]
    Synth(Synth),
    /// Change the rules of a running design without synthesis
    #[command(after_help = "Example:\n  rexgate update out today.rules -o today.patch")]
    Update(Update),
    /// Determinize, mutate, minimize and draw automata in AT&T text
    #[command(
        subcommand,
        after_help = "Example:\n  rexgate automaton determinize nfa.txt --algorithm qsc -o dfa.txt"
    )]
    Automaton(Automaton),
    /// Draw one signature's RE-NFA for Graphviz
    #[command(after_help = "Example:\n  rexgate draw local.rules --id 1:1000001 -o rule.dot")]
    Draw(Pick),
    /// Print a pattern list of a chosen shape, for benchmarks
    #[command(after_help = "Example:\n  rexgate generate --count 100 --states 40 --fan-in 4 --loop-back 3 \
            --feed-forward 2 --seed 1")]
    Generate {
        /// How many patterns
        #[arg(long, default_value_t = 100)]
        count: usize,
        /// The states of each
        #[arg(long, default_value_t = 32)]
        states: usize,
        /// The predecessors of the state after an alternation
        #[arg(long, default_value_t = 1)]
        fan_in: usize,
        /// The states that a loop jumps back over
        #[arg(long, default_value_t = 0)]
        loop_back: usize,
        /// The states that an optional part jumps over
        #[arg(long, default_value_t = 0)]
        feed_forward: usize,
        /// Chooses the characters
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  rexgate completions bash > ~/.local/share/bash-completion/completions/rexgate"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Subcommand)]
pub enum Automaton {
    /// Write the subset automaton
    #[command(after_help = "Example:\n  rexgate automaton determinize nfa.txt --algorithm qsc -o dfa.txt")]
    Determinize {
        #[command(flatten)]
        files: AutomatonFiles,
        /// Subset Construction, or Quick Subset Construction
        #[arg(long = "algorithm", value_name = "ALGORITHM", default_value = "sc")]
        #[arg(action = clap::ArgAction::Set, value_parser = named([("sc", false), ("qsc", true)]))]
        quick: bool,
    },
    /// Follow mutations of an NFA, and write the last DFA
    #[command(
        after_help = "Example:\n  rexgate automaton mutate nfa.txt changes.txt --algorithm sr -o dfa.txt"
    )]
    Mutate {
        #[command(flatten)]
        files: AutomatonFiles,
        /// Lines like `+ SOURCE TARGET LABEL` and `- STATE`; an empty line ends a mutation
        changes: PathBuf,
        /// Incremental Subset Construction, which only adds, or Subset Restructuring
        #[arg(long, default_value = "sr", value_parser = named([("isc", Algorithm::Isc), ("sr", Algorithm::Sr)]))]
        algorithm: Algorithm,
    },
    /// Find an NFA with few states, with a SAT solver
    #[command(after_help = "Example:\n  rexgate automaton minimize dfa.txt --kind xor -o small.txt --json")]
    Minimize {
        #[command(flatten)]
        files: AutomatonFiles,
        /// The kind of the result
        #[arg(long, default_value = "union", value_parser = kinds())]
        kind: Kind,
        /// The kind of the input; xor accepts on an odd number of paths
        #[arg(long, default_value = "union", value_parser = kinds())]
        input_kind: Kind,
        /// Also look for the fewest transitions
        #[arg(long)]
        fewest_transitions: bool,
        /// Then return the best automaton so far
        #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
        timeout: std::time::Duration,
        /// Write the formula for the result's size
        #[arg(long, value_name = "FILE")]
        dimacs: Option<PathBuf>,
    },
    /// Draw an automaton for Graphviz
    #[command(after_help = "Example:\n  rexgate automaton draw nfa.txt -o nfa.dot")]
    Draw {
        /// AT&T acceptor text
        #[arg(value_name = "IN")]
        input: PathBuf,
        /// The file to write [default: standard output]
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
    },
    /// Write a pattern's RE-NFA as AT&T text; the label of a byte is its value plus 1
    #[command(after_help = "Example:\n  rexgate automaton export -e '/^(ab|c)*d/' -o nfa.txt")]
    Export(Pick),
}

#[derive(Args)]
pub struct AutomatonFiles {
    /// AT&T acceptor text
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Print the counts and the time as one JSON object
    #[arg(long)]
    pub json: bool,
    /// The most states of a DFA
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    pub max_states: usize,
}

#[derive(Args)]
pub struct Pick {
    #[command(flatten)]
    pub sources: Sources,
    /// The rule language; by default it is detected
    #[arg(long, value_parser = dialects(), help_heading = READING)]
    pub dialect: Option<Dialect>,
    /// Fail unless every signature is exact
    #[arg(long, help_heading = READING)]
    pub exact: bool,
    /// Go on past rejected signatures
    #[arg(long, help_heading = READING)]
    pub skip_invalid: bool,
    /// The signature's ID; needed if there are several
    #[arg(long)]
    pub id: Option<String>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct Compile {
    #[command(flatten)]
    pub job: Job,
    /// The folder to write
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
    /// Print the result of a pass
    #[arg(long, value_name = "PASS", value_parser = passes(), help_heading = DEBUGGING)]
    pub dump: Option<Pass>,
    /// Replace a design that has had updates or takes other frames, and files that were edited
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub job: Job,
    /// Print the signatures as in the manifest
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Scan {
    #[command(flatten)]
    pub job: Job,
    /// A capture, a .hex file with a frame a line, a folder of those, or any other file as one frame
    #[arg(long, value_name = "DATA")]
    pub input: PathBuf,
    /// Print one JSON object a report
    #[arg(long)]
    pub json: bool,
    /// Write the counts of frames, bytes, beats, clocks and reports as JSON
    #[arg(long, value_name = "FILE")]
    pub stats: Option<PathBuf>,
    /// Write the capture that `feed` would
    #[arg(long, value_name = "FILE")]
    pub write: Option<PathBuf>,
    /// Write the capture as the card would deliver it, with trailers
    #[arg(long, value_name = "FILE")]
    pub write_marked: Option<PathBuf>,
    #[command(flatten)]
    pub run: Run,
}

#[derive(Args)]
pub struct Feed {
    #[command(flatten)]
    pub job: Job,
    /// A capture, a folder of captures, or - for standard input
    #[arg(long, value_name = "DATA")]
    pub input: PathBuf,
    /// The pcap file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// The input comes from the card, and its trailers give the reports
    #[arg(long)]
    pub marked: bool,
    /// The most that held packets and the state of flows may take
    #[arg(long, value_name = "BYTES", default_value = "1GiB", value_parser = bytes)]
    pub memory: u64,
    /// Also pass what the IDS needs for its logs of these protocols, such as dns,tls,http
    #[arg(long, value_name = "PROTOCOLS", value_delimiter = ',')]
    pub keep: Vec<String>,
    /// Write as JSON what was read and passed, and the bytes that each rule and cause has released
    #[arg(long, value_name = "FILE")]
    pub stats: Option<PathBuf>,
}

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    pub job: Job,
    /// The frames; without it, matches and near misses are made
    #[arg(long, value_name = "DATA")]
    pub input: Option<PathBuf>,
    /// The HDL simulator
    #[arg(long, default_value = "verilator")]
    #[arg(value_parser = named([("verilator", Simulator::Verilator), ("icarus", Simulator::Icarus)]))]
    pub simulator: Simulator,
    /// Chooses the frames, gaps and backpressure
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// Check the Verilog in this folder, and not a fresh copy
    #[arg(long, value_name = "DIR")]
    pub rtl: Option<PathBuf>,
    /// In place of a simulation, prove that the matching logic is right for all frames and stalls
    #[arg(long, conflicts_with_all = ["input", "rtl", "vcd", "patches"])]
    pub prove: bool,
    /// The seconds that the proof may take for each signature
    #[arg(long, value_name = "SECONDS", default_value_t = ProveOptions::SECONDS, requires = "prove")]
    pub time_limit: u64,
    #[command(flatten)]
    pub run: Run,
}

#[derive(Args)]
pub struct Synth {
    /// A folder that `compile` wrote
    pub dir: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub options: SynthOptions,
}

#[derive(Args)]
pub struct Update {
    /// A folder that `compile` wrote with --live-rules or --live-states
    pub dir: PathBuf,
    #[command(flatten)]
    pub sources: Sources,
    /// The patch to write
    #[arg(short, long, value_name = "PATCH", required_unless_present = "dry_run")]
    pub output: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub options: UpdateOptions,
}

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    pub job: Job,
    /// As for `scan`
    #[arg(long, value_name = "DATA")]
    pub input: PathBuf,
    /// The packet, from 1 as in Wireshark
    #[arg(long, value_name = "N")]
    pub packet: u64,
    /// Tell of this signature, also if it was not reported
    #[arg(long)]
    pub id: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Job {
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
pub struct Run {
    /// A patch for the live bank; several are sent in order
    #[arg(long = "patch", value_name = "PATCH", help_heading = UPDATES)]
    pub patches: Vec<PathBuf>,
    /// Write a trace of the top module
    #[arg(long, value_name = "FILE", help_heading = DEBUGGING)]
    pub vcd: Option<PathBuf>,
}

#[derive(Args)]
pub struct Sources {
    /// Pattern lists, rule files, archives or folders of them, or - for standard input; or a folder that `compile` wrote
    #[arg(value_name = "SOURCES", required_unless_present_any = ["patterns", "config"])]
    pub paths: Vec<PathBuf>,
    /// A pattern, as /re/flags
    #[arg(short = 'e', long = "pattern", value_name = "PATTERN", allow_hyphen_values = true, help_heading = READING)]
    pub patterns: Vec<OsString>,
    /// A TOML file whose keys are long options, and `sources`; the command line goes first
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
}

impl Sources {
    /// In the order of the command line, which is that of the signatures' numbers.
    pub fn list(&self, matches: &ArgMatches) -> Vec<Source> {
        let places = |id: &str| matches.indices_of(id).into_iter().flatten();
        let patterns = self.patterns.iter().map(|pattern| Source::pattern(pattern.as_encoded_bytes()));
        let mut all: Vec<_> = places("paths")
            .zip(self.paths.iter().map(Source::path))
            .chain(places("patterns").zip(patterns))
            .collect();
        all.sort_by_key(|source| source.0);
        all.into_iter().map(|source| source.1).collect()
    }
}
