//! A set with its hardware.

use rexgate_diag::Error;
use rexgate_engines::Machine;
use rexgate_nfa::Matcher;
use rexgate_packet::{Obstacle, Test};
use rexgate_plan::{Set, Signature, with_workers};
use rexgate_rules::Escape;
use rexgate_verilog::{File, Identity, Label};

#[derive(Clone, Debug)]
pub struct Design {
    pub set: Set,
    pub machine: Machine,
}

fn label(signature: &Signature) -> Label<'_> {
    let rule = signature.id.split_once(':').filter(|_| signature.header.is_some());
    Label {
        identity: rule.map_or(Identity::Pattern(&signature.id), |(gid, sid)| Identity::Rule { gid, sid }),
        about: format!("{} {}", signature.id, signature.msg.as_ref().unwrap_or(&signature.source)),
    }
}

impl Design {
    pub fn build(mut set: Set) -> Result<Self, Error> {
        let machine = rexgate_plan::build(&mut set)?;
        Ok(Self { set, machine })
    }

    /// The causes of `unchecked` that have a detector.
    pub fn escapes(&self) -> Vec<Escape> {
        let built = Escape::ALL.iter().zip(&self.set.detectors).filter(|(_, detector)| detector.is_some());
        built.map(|(escape, _)| *escape).collect()
    }

    /// The causes of `unchecked` that the parser and the table of flows can give.
    pub fn obstacles(&self) -> Vec<Obstacle> {
        let packets = self.machine.packets.as_ref();
        let is_given = |obstacle: &Obstacle| {
            packets.is_some_and(|packets| packets.flows.is_some() || !obstacle.needs_flows())
        };
        Obstacle::ALL.iter().copied().filter(is_given).collect()
    }

    /// The matchers of the signatures in hardware and of the escapes, each with its test of the headers.
    pub fn matchers(&self) -> Vec<(&Matcher, &Test)> {
        let slots = self.set.matchers.iter().chain(&self.set.detectors).zip(&self.set.tests);
        slots.filter_map(|(matcher, test)| Some((matcher.as_ref()?, test))).collect()
    }

    pub fn dump(&self) -> String {
        format!("{}{}", self.set.dump, self.machine.automata.netlist.dump)
    }

    /// The synthesizable files.
    pub fn rtl(&self) -> Vec<File> {
        let cause = |escape: &Escape| Label {
            identity: Identity::Cause(escape.name()),
            about: format!("unchecked: {}", escape.name()),
        };
        let causes = Escape::ALL.iter().take(self.set.detectors.len()).map(cause);
        let labels: Vec<Label> = self.set.signatures.iter().map(label).chain(causes).collect();
        with_workers(|| rexgate_verilog::rtl(&self.machine, &self.set.options.name, &labels))
    }
}
