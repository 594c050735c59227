//! What a user chooses about a compilation.

use rexgate_circuit::{Classes, Pass, Target};
use rexgate_diag::Error;
use rexgate_engines::bank::BankSize;
use rexgate_engines::gate::Gate;
use rexgate_engines::tables::Layout;
use rexgate_nfa::Report;
use rexgate_packet::Frames;
use rexgate_packet::flows::{MAX_DIRECTIONS, Rows};
use rexgate_rules::Dialect;
use rexgate_traffic::Input;
use std::path::PathBuf;

/// `tkeep` fits one machine word.
const MAX_WIDTH: usize = 64;
/// That of the application block in Corundum and in OpenNIC.
const USUAL_MHZ: f64 = 250.0;
const MAX_MHZ: f64 = 2000.0;

/// The options of a compilation. Start from [`Options::default`] and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// 1 to 64.
    pub bytes_per_cycle: usize,
    /// When a signature is reported.
    pub report: Report,
    /// The device family.
    pub target: Target,
    /// The clock rate that the constraint files ask for.
    pub clock_mhz: f64,
    /// The top module, and the prefix of all others.
    pub name: String,
    /// Makes each `pcre` option of a rule a signature of its own.
    pub pcre_only: bool,
    /// Overrides the dialect that is detected.
    pub dialect: Option<Dialect>,
    /// Fails unless every signature is exact.
    pub exact: bool,
    /// Goes on past rejected signatures.
    pub skip_invalid: bool,
    /// Where classes are decoded. The command takes [`Classes::fastest`] unless it is told.
    pub classes: Classes,
    /// Widens signatures until the top module fits this many LUTs.
    pub max_luts: Option<u64>,
    /// Spends SAT time on fewer states.
    pub minimize: bool,
    /// Adds a live bank of this many states.
    pub live_states: Option<usize>,
    /// Makes room for this many signatures that updates add, at any width. A live bank then stands behind their tables.
    pub live_rules: Option<usize>,
    /// Reports `unchecked` on a frame whose encoding may hide a match, even if no rule is among the sources yet.
    pub report_escapes: bool,
    /// Reports no such frame, although there are rules.
    pub ignore_escapes: bool,
    /// Puts a literal filter in front of the automata, which then run at a lower width.
    pub gate: bool,
    /// That width; `None` leaves it to the compiler.
    pub confirm_bytes: Option<usize>,
    /// Ordinary traffic. It steers choices and estimates, and never whether a signature in hardware is found.
    pub samples: Vec<Input>,
    /// Makes the noisiest signatures `software`, until at most this share of the samples' frames gets a report.
    pub max_report_rate: Option<f64>,
    /// What a frame is. With whole packets, the circuit finds the payload and tests the headers.
    pub frames: Frames,
    /// Address and port variables, as name and value. They count before those of the files.
    pub variables: Vec<(String, String)>,
    /// Configurations to take variables from: a `snort.conf`, a Snort 3 Lua file or a `suricata.yaml`.
    pub variable_files: Vec<PathBuf>,
    /// Holds a rule to its header's ports, even where the engine would go by the service that it detects.
    pub trust_ports: bool,
    /// Keeps the recent bytes of this many TCP directions, so that no cut of a stream hides a match. 0 is no table.
    /// `None` is one that suits the target, if there are rules and whole packets.
    pub flows: Option<usize>,
    /// The most states of one signature.
    pub max_states: u64,
    /// The states in one pipeline stage; `None` leaves that to the target.
    pub stage_states: Option<usize>,
    /// The passes that do not run.
    pub disabled_passes: Vec<Pass>,
    /// The pass whose result `Design::dump` gives.
    pub dump: Option<Pass>,
    /// Lets `Design::write` replace a design that has had updates, and files that were edited.
    pub force: bool,
    /// The design will only scan data that is no capture.
    #[doc(hidden)]
    pub is_for_bare_data: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            bytes_per_cycle: 1,
            report: Report::Frame,
            target: Target::Generic,
            clock_mhz: USUAL_MHZ,
            name: "matcher".into(),
            pcre_only: false,
            dialect: None,
            exact: false,
            skip_invalid: false,
            classes: Classes::Bram,
            max_luts: None,
            minimize: false,
            live_states: None,
            live_rules: None,
            report_escapes: false,
            ignore_escapes: false,
            gate: false,
            confirm_bytes: None,
            samples: Vec::new(),
            max_report_rate: None,
            frames: Frames::Auto,
            variables: Vec::new(),
            variable_files: Vec::new(),
            trust_ports: false,
            flows: None,
            max_states: 100_000,
            stage_states: None,
            disabled_passes: Vec::new(),
            dump: None,
            force: false,
            is_for_bare_data: false,
        }
    }
}

impl Options {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let refuse = |text: String| Err(Error::Usage(text));
        if !(1..=MAX_WIDTH).contains(&self.bytes_per_cycle) {
            return refuse(format!("--bytes-per-cycle is {}; use 1 to {MAX_WIDTH}", self.bytes_per_cycle));
        }
        if let Err(help) = rexgate_verilog::check_name(&self.name) {
            return refuse(format!("--name {:?} cannot name a module; {help}", self.name));
        }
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
        if self.report_escapes && self.ignore_escapes {
            return refuse("--report-escapes and --ignore-escapes contradict each other; give one".into());
        }
        if let Some(rules) = self.live_rules.filter(|rules| !(1..=Layout::MAX_RULES).contains(rules)) {
            return refuse(format!("--live-rules is {rules}; use 1 to {}", Layout::MAX_RULES));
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

    /// Whether updates can change the set.
    pub(crate) fn is_live(&self) -> bool {
        self.live_states.is_some() || self.live_rules.is_some()
    }

    pub(crate) fn has_packets(&self) -> bool {
        self.frames == Frames::Ethernet
    }

    pub(crate) fn rows(&self) -> Option<Rows> {
        self.flows.map(Rows::new)
    }

    pub(crate) fn runs(&self, pass: Pass) -> bool {
        !self.disabled_passes.contains(&pass)
    }

    /// The options of the automata that report, which a gate makes narrower.
    pub(crate) fn behind(&self, gate: Option<&Gate>) -> rexgate_circuit::Options {
        let options = self.circuit();
        rexgate_circuit::Options { width: gate.map_or(options.width, |gate| gate.narrow), ..options }
    }

    pub(crate) fn circuit(&self) -> rexgate_circuit::Options {
        rexgate_circuit::Options {
            width: if self.runs(Pass::Stacking) { self.bytes_per_cycle } else { 1 },
            report: self.report,
            target: self.target,
            classes: self.classes,
            disabled: self.disabled_passes.clone(),
            dump: self.dump,
            stage_states: self.stage_states,
            least_latency: 0,
            beside_rams: self.gate || self.has_packets() || self.is_live(),
        }
    }
}
