//! `manifest.json`.

use crate::defaults::Narrowing;
use crate::design::Design;
use crate::live::State;
use crate::options::Options;
use crate::signature::{Passing, Signature};
use rexgate_circuit::Target;
use rexgate_diag::Error;
use rexgate_files::{damaged, read_versioned};
use rexgate_hardware::Stack;
use rexgate_packet::Frames;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

/// The compiler's estimate of a design's area.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// Of the whole design: logic, shift registers and LUT RAM.
    pub luts: u64,
    /// Of the core module.
    pub core_luts: u64,
    /// Of the whole design.
    pub flip_flops: u64,
    /// Of the whole design, in blocks of 18 kbit.
    #[serde(default)]
    pub rams: u64,
    /// UltraRAMs. No layer asks for one.
    #[serde(default)]
    pub urams: u64,
    /// For ice40: `rams` in its own blocks of 4 kbit, of which the largest device has 32.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ice40_rams: Option<u64>,
    /// The most LUTs between two registers of the matching logic.
    pub logic_depth: u32,
    /// The distinct character classes.
    pub classes: usize,
}

impl Estimate {
    #[doc(hidden)]
    pub fn of(stack: &Stack) -> Self {
        let (top, core) = (stack.cost(), &stack.automata.core);
        let netlist = &core.netlist;
        Self {
            luts: top.luts.round() as u64,
            core_luts: core.cost().luts.round() as u64,
            flip_flops: top.flip_flops.round() as u64,
            rams: top.rams.round() as u64,
            urams: top.ultra_rams.round() as u64,
            ice40_rams: netlist
                .options
                .target
                .family()
                .rams
                .are_small
                .then_some(top.small_rams.round() as u64),
            logic_depth: core.depth().max(stack.gate.as_ref().map_or(0, |gate| gate.triggers.depth())),
            classes: netlist.classes.len(),
        }
    }
}

/// What a gate is made of, and how fast it is.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GateFacts {
    /// The bytes a clock of the automata behind it.
    pub confirm_bytes: usize,
    /// The bytes a clock that the design takes when every frame passes.
    pub worst_case_bytes_per_cycle: usize,
    /// The shares of the sample that pass.
    pub sample_passing: Option<Passing>,
    /// A frame of this many bytes or more always passes.
    pub long_frame_bytes: usize,
    /// For each length of literals, how many there are.
    pub literals: BTreeMap<usize, usize>,
    /// The automata at the full width.
    pub triggers: usize,
    /// The most LUTs between two registers of those.
    pub logic_depth: u32,
    /// Its large modules, each with the number of its instances.
    pub modules: BTreeMap<String, usize>,
}

impl GateFacts {
    #[doc(hidden)]
    pub fn of(design: &Design) -> Option<Self> {
        let gate = design.stack.gate.as_ref()?;
        let mut literals = BTreeMap::new();
        for (literal, _) in design
            .stack
            .literals
            .iter()
            .flat_map(|tables| &tables.contents.listed)
            .flat_map(|one| &one.literals)
        {
            *literals.entry(literal.0.len()).or_default() += 1;
        }
        let name = &design.options.name;
        let modules = design.stack.large_modules(name).into_iter();
        Some(Self {
            confirm_bytes: gate.narrow,
            worst_case_bytes_per_cycle: gate.narrow,
            sample_passing: design.passing,
            long_frame_bytes: gate.long_bytes(),
            literals,
            triggers: gate.owners.len(),
            logic_depth: gate.triggers.depth(),
            modules: modules.filter(|module| !module.0.starts_with(&format!("{name}_stage_"))).collect(),
        })
    }
}

impl std::fmt::Display for GateFacts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let literals = self.literals.values().sum::<usize>();
        let worst = self.worst_case_bytes_per_cycle;
        write!(
            f,
            "gate: {literals} literals and {} triggers; in the worst case {worst} bytes a clock",
            self.triggers
        )?;
        let Some(Passing { frames, bytes, .. }) = self.sample_passing else { return Ok(()) };
        write!(
            f,
            "; of the sample, {:.1}% of the frames and {:.1}% of the bytes pass",
            100.0 * frames,
            100.0 * bytes
        )
    }
}

/// One layer's part of the estimate.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    pub name: String,
    pub signatures: usize,
    pub luts: u64,
    pub flip_flops: u64,
    pub rams: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stage {
    pub module: String,
    pub signatures: usize,
    pub luts: u64,
    pub flip_flops: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Live {
    pub design: String,
    pub generation: u32,
    pub states: usize,
    pub states_used: usize,
    pub slots: usize,
    pub slots_used: usize,
    /// The room of the live tables, and the signatures in them.
    #[serde(default)]
    pub rules: usize,
    #[serde(default)]
    pub rules_used: usize,
}

impl Live {
    pub fn of(state: &State) -> Self {
        Self {
            design: format!("{:08x}", state.design),
            generation: state.generation,
            states: state.states,
            states_used: state.states_used(),
            slots: state.slots,
            slots_used: state.slots_used(),
            rules: state.room().1,
            rules_used: state.room().0,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    pub top: String,
    pub core: String,
    pub bytes_per_cycle: usize,
    pub report: String,
    pub target: String,
    /// All of them, by their long names. Earlier releases did not write this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub options: Option<Options>,
    pub files: Vec<String>,
    pub testbench: String,
    pub estimate: Estimate,
    #[serde(default)]
    pub engines: Vec<Part>,
    pub stages: Vec<Stage>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub live: Option<Live>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gate: Option<GateFacts>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_report_rate: Option<f64>,
    #[serde(default)]
    pub report_escapes: bool,
    #[serde(default)]
    pub ignore_escapes: bool,
    #[serde(default = "payloads")]
    pub frames: Frames,
    /// The options by which an alert may go unreported.
    #[serde(default)]
    pub narrowed: Vec<Narrowing>,
    /// It narrows the promise: a rule is held to its header's ports.
    #[serde(default)]
    pub trust_ports: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flows: Option<usize>,
    /// The module that passes frames on, each with a flag.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub filter: Option<String>,
    /// The causes of `unchecked` that the design can report, with their codes.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub unchecked: BTreeMap<String, u32>,
    /// The variables, which headers refer to.
    pub variables: BTreeMap<String, String>,
    /// Every other file that rexgate wrote, with its SHA-256.
    pub generated: BTreeMap<String, String>,
    pub signatures: Vec<Signature>,
}

/// The first designs took nothing else.
fn payloads() -> Frames {
    Frames::Payload
}

impl Manifest {
    pub const FILE: &str = rexgate_files::MANIFEST;
    const VERSION: u32 = 1;

    pub fn new(design: &Design, files: Vec<String>) -> Self {
        let (stack, name) = (&design.stack, &design.options.name);
        let count = |slots: &[rexgate_diag::SignatureId]| {
            slots.iter().filter(|slot| **slot < design.fixed().len()).count()
        };
        let part = |part: rexgate_hardware::Part| {
            let [luts, flip_flops, rams] =
                [part.cost.luts, part.cost.flip_flops, part.cost.rams].map(|count| count.round() as u64);
            Some(Part {
                name: part.name?.into(),
                signatures: count(&part.signatures),
                luts,
                flip_flops,
                rams,
            })
        };
        let stage = |(index, stage): (usize, &rexgate_circuit::Stage)| Stage {
            module: format!("{name}_stage_{index}"),
            signatures: count(&stage.signatures),
            luts: stage.cost.luts.round() as u64,
            flip_flops: stage.cost.flip_flops.round() as u64,
        };
        let escapes = design.escapes().into_iter().map(|escape| (escape.name().into(), escape.code()));
        let obstacles =
            design.obstacles().into_iter().map(|obstacle| (obstacle.name().into(), obstacle.code()));
        Self {
            format_version: Self::VERSION,
            top: name.clone(),
            core: format!("{name}_core"),
            bytes_per_cycle: stack.port().width,
            report: design.options.report.name().into(),
            target: design.options.target.name().into(),
            options: Some(design.options.clone()),
            files,
            testbench: format!("{name}_tb.v"),
            estimate: Estimate::of(stack),
            engines: stack.parts().into_iter().filter_map(part).collect(),
            stages: stack.automata.core.netlist.stages.iter().enumerate().map(stage).collect(),
            live: design.live.as_ref().map(Live::of),
            gate: GateFacts::of(design),
            max_report_rate: design.options.max_report_rate,
            report_escapes: design.options.report_escapes,
            ignore_escapes: design.options.ignore_escapes,
            narrowed: design.narrowings.clone(),
            frames: design.options.frames,
            trust_ports: design.options.trust_ports && stack.packets.is_some(),
            flows: design.options.flows,
            filter: Some(format!("{name}_filter")),
            unchecked: escapes.chain(obstacles).collect(),
            variables: design.variables.clone(),
            generated: BTreeMap::new(),
            signatures: design.signatures.clone(),
        }
    }

    pub fn read(dir: &Path) -> Result<Self, Error> {
        let manifest: Self = read_versioned(&dir.join(Self::FILE), Self::VERSION)?;
        // These names reach the scripts of other tools.
        let modules = manifest.files.iter().map(|file| file.strip_suffix(".v").unwrap_or("?"));
        let names = modules
            .chain([manifest.top.as_str(), &manifest.core])
            .chain(manifest.filter.as_deref())
            .chain(manifest.parts().into_keys());
        let is_plain = |name: &str| {
            !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        };
        if !names.into_iter().all(is_plain) || manifest.target().is_none() {
            return Err(damaged(
                &dir.join(Self::FILE),
                "it names a module, file or target that rexgate does not make",
            ));
        }
        Ok(manifest)
    }

    /// The large modules, which can be synthesized apart, each with the number of its instances.
    pub fn parts(&self) -> BTreeMap<&str, usize> {
        let gate =
            self.gate.iter().flat_map(|gate| &gate.modules).map(|(module, count)| (module.as_str(), *count));
        self.stages.iter().map(|stage| (stage.module.as_str(), 1)).chain(gate).collect()
    }

    pub fn target(&self) -> Option<Target> {
        Target::ALL.iter().copied().find(|target| target.name() == self.target)
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a manifest is plain data") + "\n"
    }
}
