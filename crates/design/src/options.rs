//! What a user chooses about a compilation.
//!
//! Each field is an option of the command line, a key of the configuration file, a field of the API and an entry of the
//! manifest. Its comment is its help.

use crate::names::*;
use clap::{Args, FromArgMatches, ValueHint};
use rexgate_circuit::{Classes, Device, Pass, Target};
use rexgate_diag::Error;
use rexgate_hardware::layers::bank::BankSize;
use rexgate_hardware::layers::literals::MAX_RULES;
use rexgate_hardware::layers::packets::flows::{MAX_DIRECTIONS, Rows};
use rexgate_nfa::Report;
use rexgate_packet::Frames;
use rexgate_packet::traffic::Input;
use rexgate_rules::Dialect;
use serde::{Deserialize, Serialize, Serializer};
use std::path::PathBuf;
use std::sync::LazyLock;

/// `tkeep` fits one machine word.
const MAX_WIDTH: usize = 64;
/// That of the application block in Corundum and in OpenNIC.
const USUAL_MHZ: f64 = 250.0;
const MAX_MHZ: f64 = 2000.0;

/// The options of a compilation. Start from [`Options::default`] and set fields.
#[derive(Clone, Debug, Args, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct Options {
    /// The rule language; by default it is detected
    #[arg(long, value_parser = dialects(), help_heading = READING)]
    pub dialect: Option<Dialect>,
    /// Fail unless every signature is exact
    #[arg(long, help_heading = READING)]
    pub exact: bool,
    /// Go on past rejected signatures
    #[arg(long, help_heading = READING)]
    pub skip_invalid: bool,
    /// Make each pcre option a signature of its own; this is no safe prefilter
    #[arg(long, help_heading = READING)]
    pub pcre_only: bool,
    /// The most states of one signature
    #[arg(long, value_name = "N", default_value_t = 100_000, help_heading = READING)]
    pub max_states: u64,

    /// The bytes of a beat, 1 to 64
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = CIRCUIT)]
    pub bytes_per_cycle: usize,
    /// Report once a frame, the same with the end of the first match, or at each offset where a match can end
    #[arg(long, default_value = "frame", help_heading = CIRCUIT)]
    #[arg(value_parser = named([Report::Frame, Report::First, Report::Ends].map(|report| (report.name(), report))))]
    pub report: Report,
    /// Take each line of a frame for a subject of its own, as grep does
    #[arg(long, help_heading = CIRCUIT)]
    pub lines: bool,
    /// The device family, which chooses costs and attributes
    #[arg(long, default_value = "generic", help_heading = CIRCUIT)]
    #[arg(value_parser = named(Target::ALL.iter().map(|&target| (target.name(), target))))]
    pub target: Target,
    /// The device by its vendor's name, like xcvu9p-flga2104-2L-e; it sets the target, and the design must fit it
    #[arg(long, value_name = "NAME", help_heading = CIRCUIT)]
    pub part: Option<String>,
    /// The top module, and the prefix of all others
    #[arg(long, default_value = "matcher", help_heading = CIRCUIT)]
    pub name: String,
    /// The clock rate that the constraint files ask for
    #[arg(long, value_name = "MHZ", default_value_t = USUAL_MHZ, help_heading = CIRCUIT)]
    pub clock_mhz: f64,
    /// Report no frame for its encoding, although that may hide a match from a rule
    #[arg(long, help_heading = CIRCUIT)]
    pub ignore_escapes: bool,

    /// Where character classes are decoded; auto is what is fastest on the target
    #[arg(long, default_value = "auto", help_heading = AREA)]
    #[arg(value_parser = named([("auto", Classes::Auto), ("bram", Classes::Bram), ("logic", Classes::Logic)]))]
    pub classes: Classes,
    /// Widen signatures until the design fits this many LUTs
    #[arg(long, value_name = "N", help_heading = AREA)]
    pub max_luts: Option<u64>,
    /// Spend SAT time on fewer states
    #[arg(long, help_heading = AREA)]
    pub minimize: bool,
    /// The states in one pipeline stage; by default the target decides
    #[arg(long, value_name = "N", help_heading = AREA)]
    pub stage_states: Option<usize>,

    /// Filter by literals at the full width, and run narrower automata on what passes
    #[arg(long, help_heading = GATE)]
    pub gate: bool,
    /// The width of the automata behind the gate; by default the sample decides
    #[arg(long, value_name = "N", help_heading = GATE)]
    pub confirm_bytes: Option<usize>,
    /// Ordinary traffic, to steer choices and estimates; may be repeated, or a folder
    #[arg(long = "sample", value_name = "DATA", value_parser = data(), value_hint = ValueHint::AnyPath, help_heading = GATE)]
    #[serde(rename = "sample")]
    pub samples: Vec<Input>,
    /// Leave the noisiest signatures to software, until at most this share of the sample's frames gets a report
    #[arg(long, value_name = "R", allow_negative_numbers = true, help_heading = GATE)]
    pub max_report_rate: Option<f64>,

    /// What a frame is; with ethernet, the circuit finds the payload and tests the headers; auto is ethernet for rules
    #[arg(long, default_value = "auto", help_heading = PACKETS)]
    #[arg(value_parser = named([("auto", Frames::Auto), ("payload", Frames::Payload), ("ethernet", Frames::Ethernet)]))]
    pub frames: Frames,
    /// An address or port variable, which counts before those of the files; may be repeated
    #[arg(long = "var", value_name = "NAME=VALUE", value_parser = variable, help_heading = PACKETS)]
    #[serde(rename = "var")]
    pub variables: Vec<(String, String)>,
    /// Take the variables of a snort.conf, a snort.lua or a suricata.yaml; may be repeated
    #[arg(long = "vars", value_name = "FILE", help_heading = PACKETS)]
    #[serde(rename = "vars", serialize_with = "as_names")]
    pub variable_files: Vec<PathBuf>,
    /// Hold each rule to its header's ports, even where the IDS would go by the service
    #[arg(long, help_heading = PACKETS)]
    pub trust_ports: bool,
    /// Keep the recent bytes of N TCP directions, so that no cut of a stream hides a match; 0 for none; by default the target decides
    #[arg(long, value_name = "N", help_heading = PACKETS)]
    pub flows: Option<usize>,

    /// Make room for N signatures that `update` adds later, at any width
    #[arg(long, value_name = "N", help_heading = UPDATES)]
    pub live_rules: Option<usize>,
    /// Add a live bank of this many states; with --live-rules it confirms what the tables find
    #[arg(long, value_name = "N", help_heading = UPDATES)]
    pub live_states: Option<usize>,
    /// Report `unchecked` on a frame whose encoding may hide a match, even before there is a rule
    #[arg(long, help_heading = UPDATES)]
    pub report_escapes: bool,

    /// Switch a pass off
    #[arg(long = "no-pass", value_name = "PASS", value_delimiter = ',', value_parser = passes(), help_heading = DEBUGGING)]
    #[serde(rename = "no-pass")]
    pub disabled_passes: Vec<Pass>,

    // The rest is about one run, and no part of a design.
    /// The pass whose result `Design::dump` gives.
    #[arg(skip)]
    #[serde(skip)]
    pub dump: Option<Pass>,
    /// Lets `Design::write` replace a design that has had updates, and files that were edited.
    #[arg(skip)]
    #[serde(skip)]
    pub force: bool,
    /// The design will only scan data that is no capture.
    #[doc(hidden)]
    #[arg(skip)]
    #[serde(skip)]
    pub is_for_bare_data: bool,
    /// Only the design's frame model will be used.
    #[doc(hidden)]
    #[arg(skip)]
    #[serde(skip)]
    pub is_only_scanned: bool,
}

/// A design holds no path of the machine.
fn as_names<S: Serializer>(paths: &[PathBuf], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(paths.iter().map(|path| rexgate_files::file_name(path)))
}

/// Those of a command line without options.
impl Default for Options {
    fn default() -> Self {
        static DEFAULT: LazyLock<Options> = LazyLock::new(|| {
            let nothing = Options::augment_args(clap::Command::new("")).get_matches_from([""]);
            Options::from_arg_matches(&nothing).expect("no option is required")
        });
        DEFAULT.clone()
    }
}

#[doc(hidden)]
impl Options {
    pub fn validate(&self) -> Result<(), Error> {
        let refuse = |text: String| Err(Error::Usage(text));
        if !(1..=MAX_WIDTH).contains(&self.bytes_per_cycle) {
            return refuse(format!("--bytes-per-cycle is {}; use 1 to {MAX_WIDTH}", self.bytes_per_cycle));
        }
        if let Err(help) = rexgate_hardware::verilog::check_name(&self.name) {
            return refuse(format!("--name {:?} cannot name a module; {help}", self.name));
        }
        self.validate_part()?;
        if !(1.0..=MAX_MHZ).contains(&self.clock_mhz) {
            return refuse(format!("--clock-mhz is {}; use 1 to {MAX_MHZ}", self.clock_mhz));
        }
        match self.confirm_bytes {
            Some(_) if !self.gate => {
                return refuse("--confirm-bytes is the width behind a gate; add --gate".into());
            }
            Some(bytes) if !(1..=self.bytes_per_cycle).contains(&bytes) => {
                let most = self.bytes_per_cycle;
                return refuse(format!(
                    "--confirm-bytes is {bytes}; use 1 to {most}, which is --bytes-per-cycle"
                ));
            }
            _ => {}
        }
        match self.max_report_rate {
            Some(rate) if !(0.0..=1.0).contains(&rate) => {
                return refuse(format!("--max-report-rate is {rate}; use a share from 0 to 1, such as 0.01"));
            }
            Some(_) if self.samples.is_empty() => {
                return refuse(
                    "--max-report-rate is measured on ordinary traffic; give some with --sample".into(),
                );
            }
            _ => {}
        }
        match self.flows {
            Some(1..) if self.frames == Frames::Payload => {
                return refuse("--flows needs the packets' headers; leave out --frames payload".into());
            }
            Some(count) if count > MAX_DIRECTIONS => {
                return refuse(format!("--flows is {count}; use 0 to {MAX_DIRECTIONS}"));
            }
            _ => {}
        }
        if self.report == Report::First && (self.is_live() || self.flows.is_some_and(|flows| flows > 0)) {
            return refuse("--report first is for fixed signatures on single frames; use --report ends with flows or live updates".into());
        }
        if self.lines && (self.is_live() || self.report_escapes || self.flows.is_some_and(|flows| flows > 0))
        {
            return refuse(
                "--lines is for fixed patterns on single frames; leave out flows, escapes and live updates"
                    .into(),
            );
        }
        if self.report_escapes && self.ignore_escapes {
            return refuse("--report-escapes and --ignore-escapes contradict each other; give one".into());
        }
        if let Some(rules) = self.live_rules.filter(|rules| !(1..=MAX_RULES).contains(rules)) {
            return refuse(format!("--live-rules is {rules}; use 1 to {}", MAX_RULES));
        }
        match self.live_states {
            Some(states) if !(2..=BankSize::MAX_STATES).contains(&states) => {
                refuse(format!("--live-states is {states}; use 2 to {}", BankSize::MAX_STATES))
            }
            _ if self.live_rules.is_some() => Ok(()),
            Some(_) if self.gate => refuse(
                "a gate would hide frames from the rules of a live bank; add --live-rules N, or leave out --gate".into(),
            ),
            Some(_) if self.bytes_per_cycle > 1 => refuse(
                "a live bank by itself takes 1 byte a clock; add --live-rules N, or use --bytes-per-cycle 1".into(),
            ),
            _ => Ok(()),
        }
    }

    fn validate_part(&self) -> Result<(), Error> {
        let Some(part) = &self.part else { return Ok(()) };
        let text = match self.device() {
            Some(device) if [Target::Generic, device.target].contains(&self.target) => return Ok(()),
            Some(device) => {
                format!("--part {part} is for the target {}; leave out --target", device.target.name())
            }
            None => format!(
                "--part {part:?} is not known; give --target in its place, or a part of one of these: {}",
                Device::all().map(|device| device.name).collect::<Vec<_>>().join(", ")
            ),
        };
        Err(Error::Usage(text))
    }

    pub fn device(&self) -> Option<&'static Device> {
        Device::of_part(self.part.as_ref()?)
    }

    /// Whether updates can change the set.
    pub fn is_live(&self) -> bool {
        self.live_states.is_some() || self.live_rules.is_some()
    }

    pub fn has_packets(&self) -> bool {
        self.frames == Frames::Ethernet
    }

    pub fn rows(&self) -> Option<Rows> {
        self.flows.map(Rows::new)
    }

    pub fn runs(&self, pass: Pass) -> bool {
        !self.disabled_passes.contains(&pass)
    }

    pub fn circuit(&self) -> rexgate_circuit::Options {
        rexgate_circuit::Options {
            width: if self.runs(Pass::Stacking) { self.bytes_per_cycle } else { 1 },
            report: self.report,
            lines: self.lines,
            target: self.target,
            classes: self.classes,
            disabled: self.disabled_passes.clone(),
            dump: self.dump,
            stage_states: self.stage_states,
            least_latency: 0,
            beside_rams: self.gate || self.has_packets() || self.is_live(),
            has_ultra_rams: self.device().is_some_and(|device| device.ultra_rams > 0),
        }
    }
}
