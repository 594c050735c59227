//! The command line.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgMatches, Args, Parser, Subcommand};
use rexgate::automaton::{Algorithm, Kind};
use rexgate::{Classes, Dialect, Options, Pass, Report, Simulator, Source, Target};
use std::ffi::OsString;
use std::path::PathBuf;

/// Parses the name of one of `values`.
fn named<T: Copy + Send + Sync + 'static>(
    values: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let values: Vec<(&str, T)> = values.into_iter().collect();
    let names = PossibleValuesParser::new(values.iter().map(|value| value.0));
    names.try_map(move |name| {
        values.iter().find(|value| value.0 == name).map(|value| value.1).ok_or("no such value")
    })
}

fn passes() -> impl TypedValueParser<Value = Pass> {
    named(Pass::ALL.iter().map(|&pass| (pass.name(), pass)))
}

fn kinds() -> impl TypedValueParser<Value = Kind> {
    named([("union", Kind::Union), ("xor", Kind::Xor)])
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
    Compile {
        #[command(flatten)]
        job: Job,
        /// The folder to write
        #[arg(short, long, value_name = "DIR")]
        output: PathBuf,
        /// Print the result of a pass
        #[arg(long, value_name = "PASS", value_parser = passes())]
        dump: Option<Pass>,
    },
    /// Give every signature's status, and all problems in one run
    #[command(after_help = "Example:\n  rexgate check rules/ --json")]
    Check {
        #[command(flatten)]
        job: Job,
        /// Print the signatures as in the manifest
        #[arg(long)]
        json: bool,
    },
    /// Run the circuit in the built-in simulator
    #[command(after_help = "Example:\n  rexgate scan local.rules --input traffic.pcap")]
    Scan {
        #[command(flatten)]
        job: Job,
        /// A capture, a .hex file with a frame a line, a folder of those, or any other file as one frame
        #[arg(long, value_name = "DATA")]
        input: PathBuf,
        /// Print one JSON object a report
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        run: Run,
    },
    /// Cross-check the Verilog against the built-in simulator, clock by clock
    #[command(after_help = "Example:\n  rexgate verify local.rules --bytes-per-cycle 4 --simulator icarus")]
    Verify {
        #[command(flatten)]
        job: Job,
        /// The frames; without it, matches and near misses are made
        #[arg(long, value_name = "DATA")]
        input: Option<PathBuf>,
        /// The HDL simulator
        #[arg(long, default_value = "verilator")]
        #[arg(value_parser = named([("verilator", Simulator::Verilator), ("icarus", Simulator::Icarus)]))]
        simulator: Simulator,
        /// Chooses the frames, gaps and backpressure
        #[arg(long, default_value_t = 0)]
        seed: u64,
        /// Check the Verilog in this folder, and not a fresh copy
        #[arg(long, value_name = "DIR")]
        rtl: Option<PathBuf>,
        #[command(flatten)]
        run: Run,
    },
    /// Give area from Yosys, and clock rate from nextpnr for ecp5 and ice40
    #[command(after_help = "Example:\n  rexgate synth out --json")]
    Synth {
        /// A folder that `compile` wrote
        dir: PathBuf,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
        /// Take the core module, without reporting
        #[arg(long)]
        core: bool,
        /// Stop after Yosys
        #[arg(long)]
        no_route: bool,
        /// Map a large design in one run, and not stage by stage
        #[arg(long)]
        flat: bool,
        /// nextpnr's name of the device [default: 85k or hx8k]
        #[arg(long)]
        device: Option<String>,
    },
    /// Change the rules of a running design without synthesis
    #[command(after_help = "Example:\n  rexgate update out today.rules -o today.patch")]
    Update {
        /// A folder that `compile --live-states` wrote
        dir: PathBuf,
        #[command(flatten)]
        sources: Sources,
        /// The patch to write
        #[arg(short, long, value_name = "PATCH")]
        output: PathBuf,
        /// Make the patch for a freshly configured FPGA
        #[arg(long)]
        full: bool,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
        /// Accepted for symmetry; an update reads rules as the design's compilation did
        #[arg(long, hide = true)]
        pcre_only: bool,
    },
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
    #[command(
        alias = "from-regex",
        after_help = "Example:\n  rexgate automaton export -e '/^(ab|c)*d/' -o nfa.txt"
    )]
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
    /// The signature's ID; needed if there are several
    #[arg(long)]
    pub id: Option<String>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct Run {
    /// A patch for the live bank; several are sent in order
    #[arg(long = "patch", value_name = "PATCH")]
    pub patches: Vec<PathBuf>,
    /// Write a trace of the top module
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,
}

#[derive(Args)]
pub struct Sources {
    /// Pattern lists, rule files, archives or folders of them, or - for standard input
    #[arg(value_name = "SOURCES", required_unless_present = "patterns")]
    paths: Vec<PathBuf>,
    /// A pattern, as /re/flags
    #[arg(short = 'e', long = "pattern", value_name = "PATTERN", allow_hyphen_values = true)]
    patterns: Vec<OsString>,
    /// The rule language [default: detected from content]
    #[arg(long, value_parser = named(Dialect::ALL.iter().map(|&dialect| (dialect.name(), dialect))))]
    pub dialect: Option<Dialect>,
    /// Fail unless every signature is exact
    #[arg(long)]
    pub exact: bool,
    /// Go on past rejected signatures
    #[arg(long)]
    pub skip_invalid: bool,
}

impl Sources {
    /// In the order of the command line, which is that of the signatures' numbers.
    pub fn list(&self, mut matches: &ArgMatches) -> Vec<Source> {
        while let Some((_, inner)) = matches.subcommand() {
            matches = inner;
        }
        let places = |id: &str| matches.indices_of(id).into_iter().flatten();
        let patterns = self.patterns.iter().map(|pattern| Source::pattern(pattern.as_encoded_bytes()));
        let mut all: Vec<_> = places("paths")
            .zip(self.paths.iter().map(Source::path))
            .chain(places("patterns").zip(patterns))
            .collect();
        all.sort_by_key(|source| source.0);
        all.into_iter().map(|source| source.1).collect()
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        (options.dialect, options.exact, options.skip_invalid) =
            (self.dialect, self.exact, self.skip_invalid);
        options
    }
}

#[derive(Args)]
pub struct Job {
    #[command(flatten)]
    pub sources: Sources,
    /// 1 to 64
    #[arg(long, value_name = "N", default_value_t = 1)]
    bytes_per_cycle: usize,
    /// Report once a frame, or at each offset where a match can end
    #[arg(long, default_value = "frame", value_parser = named([("frame", Report::Frame), ("ends", Report::Ends)]))]
    report: Report,
    /// Chooses costs and attributes
    #[arg(long, default_value = "generic")]
    #[arg(value_parser = named(Target::ALL.iter().map(|&target| (target.name(), target))))]
    target: Target,
    /// The top module, and the prefix of all others
    #[arg(long, default_value = "matcher")]
    name: String,
    /// Make each pcre option a signature of its own; this is no safe prefilter
    #[arg(long)]
    pcre_only: bool,
    /// Where character classes are decoded
    #[arg(long, default_value = "bram", value_parser = named([("bram", Classes::Bram), ("logic", Classes::Logic)]))]
    classes: Classes,
    /// Widen signatures until the top module fits
    #[arg(long, value_name = "N")]
    max_luts: Option<u64>,
    /// Spend SAT time on fewer states
    #[arg(long)]
    minimize: bool,
    /// Add a live bank of this many states
    #[arg(long, value_name = "N")]
    live_states: Option<usize>,
    /// Report `unchecked` on a frame whose encoding may hide a match from a rule
    #[arg(long)]
    report_escapes: bool,
    /// The most states of one signature
    #[arg(long, value_name = "N", default_value_t = Options::default().max_states)]
    max_states: u64,
    /// The states in one pipeline stage [default: by target]
    #[arg(long, value_name = "N")]
    stage_states: Option<usize>,
    /// Switch a pass off
    #[arg(long, value_name = "PASS", value_delimiter = ',', value_parser = passes())]
    no_pass: Vec<Pass>,
}

impl Job {
    pub fn options(&self) -> Options {
        let mut options = self.sources.options();
        (options.bytes_per_cycle, options.report, options.target) =
            (self.bytes_per_cycle, self.report, self.target);
        (options.name, options.pcre_only, options.classes) =
            (self.name.clone(), self.pcre_only, self.classes);
        (options.max_luts, options.minimize, options.live_states) =
            (self.max_luts, self.minimize, self.live_states);
        (options.max_states, options.stage_states, options.disabled_passes) =
            (self.max_states, self.stage_states, self.no_pass.clone());
        options.report_escapes = self.report_escapes;
        options
    }
}
