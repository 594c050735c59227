//! A compiled design, and the files that it is written as.

use crate::manifest::Manifest;
use crate::output::Transaction;
use crate::ruleset::with_workers;
use crate::{Error, Escape, RuleSet, Signature, budget, live, report, vectors};
use rexgate_nfa::Matcher;
use rexgate_verilog::File;
use sha2::{Digest, Sha256};
use std::path::Path;

/// A circuit for a rule set.
#[derive(Clone, Debug)]
pub struct Design {
    pub(crate) set: RuleSet,
    pub(crate) circuit: rexgate_circuit::Design,
}

pub(crate) fn hash(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The first 32 bits of a hash.
pub(crate) fn short_hash(bytes: &[u8]) -> u32 {
    Sha256::digest(bytes).iter().take(4).fold(0, |word, &byte| word << 8 | u32::from(byte))
}

impl Design {
    pub(crate) fn build(mut set: RuleSet) -> Result<Self, Error> {
        if let Some(luts) = set.options.max_luts {
            budget::fit(&mut set, luts)?;
            set.check()?;
        }
        let circuit = match set.options.minimize {
            true => crate::minimize::run(&set),
            false => set.circuit_of(&set.matchers),
        };
        for ((signature, matcher), luts) in
            set.signatures.iter_mut().zip(&set.matchers).zip(circuit.signature_luts())
        {
            signature.luts = Some((luts * 100.0).round() / 100.0);
            signature.states = matcher.as_ref().map_or(0, Matcher::state_count);
        }
        Ok(Self { set, circuit })
    }

    /// The signatures, with their final statuses and costs.
    pub fn signatures(&self) -> &[Signature] {
        &self.set.signatures
    }

    /// The causes for which the design reports [`UNCHECKED`](crate::UNCHECKED).
    pub fn escapes(&self) -> Vec<Escape> {
        let built = Escape::ALL.iter().zip(&self.set.detectors).filter(|(_, detector)| detector.is_some());
        built.map(|(escape, _)| *escape).collect()
    }

    /// The matchers of the signatures in hardware, and of the escapes.
    pub(crate) fn matchers(&self) -> Vec<&Matcher> {
        self.set.matchers.iter().chain(&self.set.detectors).flatten().collect()
    }

    /// The estimated area.
    pub fn estimate(&self) -> crate::Estimate {
        crate::Estimate::of(&self.circuit)
    }

    /// The result of the pass that [`Options::dump`](crate::Options::dump) names.
    pub fn dump(&self) -> String {
        format!("{}{}", self.set.dump, self.circuit.dump)
    }

    /// What a live bank answers to. It differs between designs that cannot take each other's patches.
    pub(crate) fn id(&self) -> u32 {
        let options = &self.set.options;
        short_hash(
            format!(
                "{} {:?} {:?} {:?} {:?}{}",
                options.name,
                options.max_luts,
                options.report,
                options.live_states,
                self.set.fingerprints,
                if options.report_escapes { " escapes" } else { "" }
            )
            .as_bytes(),
        )
    }

    pub(crate) fn rtl(&self) -> Vec<File> {
        let label = |signature: &Signature| {
            format!("{} {}", signature.id, signature.msg.as_ref().unwrap_or(&signature.source))
        };
        let causes = Escape::ALL
            .iter()
            .take(self.set.detectors.len())
            .map(|escape| format!("unchecked: {}", escape.name()));
        let labels: Vec<String> = self.signatures().iter().map(label).chain(causes).collect();
        with_workers(|| rexgate_verilog::rtl(&self.circuit, &self.set.options.name, &labels, self.id()))
    }

    /// Every file of the design, as name and content. The manifest is last.
    pub fn files(&self) -> Vec<(String, String)> {
        let options = &self.set.options;
        let (mut files, testbench) = with_workers(|| rayon::join(|| self.rtl(), || vectors::testbench(self)));
        let mut manifest = Manifest::new(self, files.iter().map(|file| file.name.clone()).collect());
        files.push(testbench);
        files.extend(rexgate_verilog::handoff(options.target, &options.name, &manifest.files));
        files.push(File { name: report::FILE.into(), text: report::render(&manifest) });
        files.extend(
            live::State::new(self)
                .map(|state| File { name: live::State::FILE.into(), text: state.to_json() }),
        );
        manifest.generated =
            files.iter().map(|file| (file.name.clone(), hash(file.text.as_bytes()))).collect();
        files.push(File { name: Manifest::FILE.into(), text: manifest.to_json() });
        files.into_iter().map(|file| (file.name, file.text)).collect()
    }

    /// Writes the design to the folder `dir`, all or nothing. It replaces a design that is there, and
    /// touches no other file.
    pub fn write(&self, dir: impl AsRef<Path>) -> Result<(), Error> {
        let (dir, files) = (dir.as_ref(), self.files());
        let mut transaction = Transaction::begin(dir, true)?;
        let before = Manifest::read(dir).ok();
        let is_ours = |name: &str| {
            before
                .as_ref()
                .is_some_and(|before| name == Manifest::FILE || before.generated.contains_key(name))
        };
        for (name, text) in &files {
            let path = dir.join(name);
            if path.symlink_metadata().is_ok()
                && !is_ours(name)
                && std::fs::read(&path).ok().as_deref() != Some(text.as_bytes())
            {
                return Err(Error::new(
                    format!("{} is in the way, and no manifest says that rexgate wrote it", path.display()),
                    "move it away, or choose another folder",
                ));
            }
            transaction.put(&path, text.as_bytes())?;
        }
        for (name, written) in before.iter().flat_map(|before| &before.generated) {
            let is_stale = files.iter().all(|file| file.0 != *name)
                && Path::new(name).file_name() == Some(name.as_ref());
            if is_stale && std::fs::read(dir.join(name)).is_ok_and(|bytes| hash(&bytes) == *written) {
                transaction.remove(name);
            }
        }
        transaction.commit()
    }
}
