//! The options that several commands share, grouped by their purpose.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{ArgMatches, Args};
use rexgate::{Classes, Dialect, Frames, Input, Options, Pass, Report, Source, Target};
use std::ffi::OsString;
use std::path::PathBuf;

const READING: &str = "Reading rules";
const CIRCUIT: &str = "The circuit";
const PACKETS: &str = "Whole packets";
const AREA: &str = "Area and speed";
const GATE: &str = "The gate and ordinary traffic";
const UPDATES: &str = "Updates without synthesis";
pub const DEBUGGING: &str = "Debugging";

/// Parses the name of one of `values`.
pub fn named<T: Copy + Send + Sync + 'static>(
    values: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let values: Vec<(&str, T)> = values.into_iter().collect();
    let names = PossibleValuesParser::new(values.iter().map(|value| value.0));
    names.try_map(move |name| {
        values.iter().find(|value| value.0 == name).map(|value| value.1).ok_or("no such value")
    })
}

pub fn passes() -> impl TypedValueParser<Value = Pass> {
    let names = Pass::ALL.iter().map(|pass| PossibleValue::new(pass.name()).help(pass.description()));
    PossibleValuesParser::new(names)
        .try_map(|name| Pass::ALL.iter().copied().find(|pass| pass.name() == name).ok_or("no such pass"))
}

fn variable(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text
        .split_once('=')
        .filter(|pair| !pair.0.trim().is_empty())
        .ok_or("write it like HOME_NET=10.0.0.0/8")?;
    Ok((name.into(), value.into()))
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
    /// Pattern lists, rule files, archives or folders of them, or - for standard input
    #[arg(value_name = "SOURCES", required_unless_present = "patterns")]
    paths: Vec<PathBuf>,
    /// A pattern, as /re/flags
    #[arg(short = 'e', long = "pattern", value_name = "PATTERN", allow_hyphen_values = true, help_heading = READING)]
    patterns: Vec<OsString>,
    /// The rule language [default: detected from content]
    #[arg(long, value_parser = named(Dialect::ALL.iter().map(|&dialect| (dialect.name(), dialect))), help_heading = READING)]
    pub dialect: Option<Dialect>,
    /// Fail unless every signature is exact
    #[arg(long, help_heading = READING)]
    pub exact: bool,
    /// Go on past rejected signatures
    #[arg(long, help_heading = READING)]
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
    /// The bytes of a beat, 1 to 64
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = CIRCUIT)]
    bytes_per_cycle: usize,
    /// Report once a frame, or at each offset where a match can end
    #[arg(long, default_value = "frame", value_parser = named([("frame", Report::Frame), ("ends", Report::Ends)]), help_heading = CIRCUIT)]
    report: Report,
    /// Chooses costs and attributes
    #[arg(long, default_value = "generic")]
    #[arg(value_parser = named(Target::ALL.iter().map(|&target| (target.name(), target))), help_heading = CIRCUIT)]
    target: Target,
    /// The top module, and the prefix of all others
    #[arg(long, default_value = "matcher", help_heading = CIRCUIT)]
    name: String,
    /// The clock rate that the constraint files ask for
    #[arg(long, value_name = "MHZ", default_value_t = Options::default().clock_mhz, help_heading = CIRCUIT)]
    clock_mhz: f64,
    /// Make each pcre option a signature of its own; this is no safe prefilter
    #[arg(long, help_heading = READING)]
    pcre_only: bool,
    /// Where character classes are decoded [default: by target]
    #[arg(long, value_parser = named([("bram", Classes::Bram), ("logic", Classes::Logic)]), help_heading = AREA)]
    classes: Option<Classes>,
    /// Widen signatures until the top module fits
    #[arg(long, value_name = "N", help_heading = AREA)]
    max_luts: Option<u64>,
    /// Spend SAT time on fewer states
    #[arg(long, help_heading = AREA)]
    minimize: bool,
    /// Filter by literals at the full width, and run the automata on what passes
    #[arg(long, help_heading = GATE)]
    gate: bool,
    /// The width of the automata behind the gate [default: from the sample]
    #[arg(long, value_name = "N", help_heading = GATE)]
    confirm_bytes: Option<usize>,
    /// Ordinary traffic, to steer choices and estimates; may be repeated, or a folder
    #[arg(long = "sample", value_name = "DATA", help_heading = GATE)]
    samples: Vec<PathBuf>,
    /// Leave the noisiest signatures to software, until at most this share of the sample's frames gets a report
    #[arg(long, value_name = "R", allow_negative_numbers = true, help_heading = GATE)]
    max_report_rate: Option<f64>,
    /// What a frame is; with ethernet, the circuit finds the payload and tests the headers [default: ethernet for rules]
    #[arg(long, value_parser = named([("payload", Frames::Payload), ("ethernet", Frames::Ethernet)]), help_heading = PACKETS)]
    frames: Option<Frames>,
    /// An address or port variable; may be repeated
    #[arg(long = "var", value_name = "NAME=VALUE", value_parser = variable, help_heading = PACKETS)]
    variables: Vec<(String, String)>,
    /// Take the variables of a snort.conf, a snort.lua or a suricata.yaml; may be repeated
    #[arg(long = "vars", value_name = "FILE", help_heading = PACKETS)]
    variable_files: Vec<PathBuf>,
    /// Hold each rule to its header's ports, even where the engine would go by the service
    #[arg(long, help_heading = PACKETS)]
    trust_ports: bool,
    /// Keep the recent bytes of N TCP directions, so that no cut of a stream hides a match; 0 for none [default: by target]
    #[arg(long, value_name = "N", help_heading = PACKETS)]
    flows: Option<usize>,
    /// Make room for N signatures that `update` adds later, at any width
    #[arg(long, value_name = "N", help_heading = UPDATES)]
    live_rules: Option<usize>,
    /// Add a live bank of this many states; with --live-rules it confirms what the tables find
    #[arg(long, value_name = "N", help_heading = UPDATES)]
    live_states: Option<usize>,
    /// Report `unchecked` on a frame whose encoding may hide a match, even before there is a rule
    #[arg(long, help_heading = UPDATES)]
    report_escapes: bool,
    /// Report no frame for its encoding, although that may hide a match from a rule
    #[arg(long, help_heading = CIRCUIT)]
    ignore_escapes: bool,
    /// The most states of one signature
    #[arg(long, value_name = "N", default_value_t = Options::default().max_states, help_heading = READING)]
    max_states: u64,
    /// The states in one pipeline stage [default: by target]
    #[arg(long, value_name = "N", help_heading = AREA)]
    stage_states: Option<usize>,
    /// Switch a pass off
    #[arg(long, value_name = "PASS", value_delimiter = ',', value_parser = passes(), help_heading = DEBUGGING)]
    no_pass: Vec<Pass>,
}

impl Job {
    pub fn options(&self) -> Options {
        let mut options = self.sources.options();
        (options.bytes_per_cycle, options.report, options.target) =
            (self.bytes_per_cycle, self.report, self.target);
        (options.name, options.pcre_only, options.classes) =
            (self.name.clone(), self.pcre_only, self.classes.unwrap_or(Classes::fastest(self.target)));
        (options.max_luts, options.minimize, options.live_states) =
            (self.max_luts, self.minimize, self.live_states);
        (options.max_states, options.stage_states, options.disabled_passes) =
            (self.max_states, self.stage_states, self.no_pass.clone());
        (options.report_escapes, options.live_rules) = (self.report_escapes, self.live_rules);
        options.ignore_escapes = self.ignore_escapes;
        (options.gate, options.confirm_bytes) = (self.gate, self.confirm_bytes);
        options.samples = self.samples.iter().cloned().map(Input::Path).collect();
        (options.max_report_rate, options.clock_mhz) = (self.max_report_rate, self.clock_mhz);
        (options.frames, options.trust_ports, options.flows) =
            (self.frames.unwrap_or_default(), self.trust_ports, self.flows);
        (options.variables, options.variable_files) = (self.variables.clone(), self.variable_files.clone());
        options
    }
}
