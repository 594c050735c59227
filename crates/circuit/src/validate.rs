//! What the back end and the simulator rely on in a netlist. A fault here is one in a pass.

use crate::graph::{Node, Op};
use crate::netlist::{Netlist, SYMBOL_BITS, Stage, bits_for};
use crate::passes::pack::leaves;
use crate::passes::shifts::MAX_TAP;

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

impl Netlist {
    pub fn validate(&self) -> Result<(), String> {
        let control_outputs = 2 + bits_for(self.options.width) as usize;
        self.validate_stage(&self.control, control_outputs)
            .map_err(|fault| format!("in the control stage, {fault}"))?;
        for (number, stage) in self.stages.iter().enumerate() {
            let outputs = stage.signatures.len() * self.options.lanes();
            self.validate_stage(stage, outputs).map_err(|fault| format!("in stage {number}, {fault}"))?;
        }
        Ok(())
    }

    fn has_right_form(&self, node: &Node) -> bool {
        match node.op {
            Op::True => node.inputs.is_empty(),
            Op::Bit { bit, lane } => usize::from(bit) < SYMBOL_BITS && usize::from(lane) < self.options.width,
            Op::Class { class, lane } | Op::Decoded { class, lane } => {
                class < self.classes.len() && usize::from(lane) < self.options.width
            }
            Op::And | Op::Or | Op::Xor => !node.inputs.is_empty(),
            Op::Hold => node.inputs.len() == 2,
            Op::Copy | Op::Count(_) | Op::Shift(_) | Op::Ring(_) | Op::Delay(_) => node.inputs.len() == 1,
            Op::Wire | Op::Toggle | Op::Run(_) | Op::Start => false,
        }
    }

    fn validate_stage(&self, stage: &Stage, outputs: usize) -> Result<(), String> {
        let graph = &stage.graph;
        require(graph.outputs.len() == outputs, || format!("there are not {outputs} outputs"))?;
        for input in graph.refs() {
            let source = graph.nodes.get(input.index()).ok_or_else(|| format!("{input} reads no node"))?;
            require((0..=MAX_TAP).contains(&input.delay), || {
                format!("the delay of {input} is out of range")
            })?;
            require(!source.fused || input.delay == 0, || format!("{input} is a register inside a LUT"))?;
        }
        for (index, node) in graph.nodes.iter().enumerate() {
            require(self.has_right_form(node), || format!("n{index} is not lowered: {node:?}"))?;
            let is_lut = node.op.is_logic() && !node.fused;
            let fits = !is_lut || leaves(graph, index).len() <= self.options.target.lut_inputs();
            require(fits, || format!("n{index} has too many inputs for a LUT"))?;
        }
        let counts = graph.nodes.iter().filter(|node| matches!(node.op, Op::Count(_))).count();
        let marks: usize = stage.counters.iter().map(|counter| counter.marks.len()).sum();
        require(counts == marks, || "a count has no counter".into())?;
        require(!graph.has_combinational_loop(), || "a loop has no register".into())
    }
}

#[cfg(test)]
mod tests {
    use crate::graph::{Op, Ref};
    use crate::{Netlist, Options};

    #[test]
    fn a_broken_netlist_is_refused() {
        let fault = |damage: fn(&mut Netlist)| {
            let options = Options {
                lines: false,
                width: 1,
                report: Default::default(),
                target: Default::default(),
                classes: Default::default(),
                disabled: Vec::new(),
                dump: None,
                stage_states: None,
                least_latency: 0,
                beside_rams: false,
                has_ultra_rams: false,
            };
            let mut netlist = crate::build(&[], &options);
            damage(&mut netlist);
            netlist.validate().err().unwrap_or_default()
        };
        assert_eq!(fault(|_| ()), "");
        assert!(fault(|netlist| netlist.control.graph.outputs.clear()).contains("outputs"));
        assert!(fault(|netlist| netlist.control.graph.outputs[0] = Ref::to(9999)).contains("reads no node"));
        assert!(fault(|netlist| netlist.control.graph.nodes[1].op = Op::Start).contains("not lowered"));
    }
}
