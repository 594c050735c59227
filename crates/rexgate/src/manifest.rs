//! `manifest.json`.

use crate::{Design, Error, Report, Signature, Target};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

/// The compiler's estimate of a design's area.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// Of the top module: logic, shift registers and LUT RAM.
    pub luts: u64,
    /// Of the core module.
    pub core_luts: u64,
    /// Of the top module.
    pub flip_flops: u64,
    /// The most LUTs between two registers of the matching logic.
    pub logic_depth: u32,
    /// The distinct character classes.
    pub classes: usize,
}

impl Estimate {
    pub(crate) fn of(circuit: &rexgate_circuit::Design) -> Self {
        Self {
            luts: circuit.top_cost().luts.round() as u64,
            core_luts: circuit.core_cost().luts.round() as u64,
            flip_flops: circuit.top_cost().flip_flops.round() as u64,
            logic_depth: circuit.stages.iter().map(|stage| stage.depth).max().unwrap_or(0),
            classes: circuit.classes.len(),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Stage {
    pub module: String,
    pub signatures: usize,
    pub luts: u64,
    pub flip_flops: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Live {
    pub design: String,
    pub generation: u32,
    pub states: usize,
    pub states_used: usize,
    pub slots: usize,
    pub slots_used: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format_version: u32,
    pub top: String,
    pub core: String,
    pub bytes_per_cycle: usize,
    pub report: String,
    pub target: String,
    pub files: Vec<String>,
    pub testbench: String,
    pub estimate: Estimate,
    pub stages: Vec<Stage>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub live: Option<Live>,
    #[serde(default)]
    pub report_escapes: bool,
    /// The causes of `unchecked` that the design has detectors for, with their codes.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub unchecked: BTreeMap<String, u32>,
    /// The rule files' variables, which headers refer to.
    pub variables: BTreeMap<String, String>,
    /// Every other file that rexgate wrote, with its SHA-256.
    pub generated: BTreeMap<String, String>,
    pub signatures: Vec<Signature>,
}

impl Manifest {
    pub const FILE: &str = "manifest.json";
    const VERSION: u32 = 1;

    pub fn new(design: &Design, files: Vec<String>) -> Self {
        let (circuit, name) = (&design.circuit, &design.set.options.name);
        let stage = |(index, stage): (usize, &rexgate_circuit::Stage)| Stage {
            module: format!("{name}_stage_{index}"),
            signatures: stage.signatures.iter().filter(|slot| !circuit.cause_slots().contains(slot)).count(),
            luts: stage.cost.luts.round() as u64,
            flip_flops: stage.cost.flip_flops.round() as u64,
        };
        let live = |bank: rexgate_circuit::Bank| Live {
            design: format!("{:08x}", design.id()),
            generation: 0,
            states: bank.states,
            states_used: 0,
            slots: bank.slots,
            slots_used: 0,
        };
        Self {
            format_version: Self::VERSION,
            top: name.clone(),
            core: format!("{name}_core"),
            bytes_per_cycle: circuit.options.width,
            report: if circuit.options.report == Report::Ends { "ends" } else { "frame" }.into(),
            target: circuit.options.target.name().into(),
            files,
            testbench: format!("{name}_tb.v"),
            estimate: design.estimate(),
            stages: circuit.stages.iter().enumerate().map(stage).collect(),
            live: circuit.options.bank.map(live),
            report_escapes: design.set.options.report_escapes,
            unchecked: design.escapes().iter().map(|escape| (escape.name().into(), escape.code())).collect(),
            variables: design.set.variables.clone(),
            generated: BTreeMap::new(),
            signatures: design.signatures().to_vec(),
        }
    }

    pub fn read(dir: &Path) -> Result<Self, Error> {
        let manifest: Self = read_versioned(&dir.join(Self::FILE), Self::VERSION)?;
        // These names reach the scripts of other tools.
        let modules = manifest.files.iter().map(|file| file.strip_suffix(".v").unwrap_or("?"));
        let names = modules
            .chain([manifest.top.as_str(), &manifest.core])
            .chain(manifest.stages.iter().map(|stage| stage.module.as_str()));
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

    pub fn target(&self) -> Option<Target> {
        Target::ALL.iter().copied().find(|target| target.name() == self.target)
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a manifest is plain data") + "\n"
    }
}

pub(crate) fn damaged(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::new(
        format!("{} is damaged: {why}", path.display()),
        "restore the folder from a copy, or compile the design again",
    )
}

/// Reads a JSON file whose `format_version` is at most `newest`.
pub(crate) fn read_versioned<T: serde::de::DeserializeOwned>(path: &Path, newest: u32) -> Result<T, Error> {
    #[derive(Deserialize)]
    struct Versioned {
        format_version: u32,
    }
    let bytes = std::fs::read(path).map_err(|error| Error::io("read", path, &error))?;
    let Versioned { format_version } =
        serde_json::from_slice(&bytes).map_err(|error| damaged(path, error))?;
    if format_version > newest {
        let cause = format!(
            "{} has format version {format_version}, and this rexgate reads up to {newest}",
            path.display()
        );
        return Err(Error::new(cause, "use a newer rexgate"));
    }
    serde_json::from_slice(&bytes).map_err(|error| damaged(path, error))
}
