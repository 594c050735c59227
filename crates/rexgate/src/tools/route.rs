//! The clock rate from nextpnr.

use super::programs::{self, Tool};
use rexgate_circuit::{Router, Target};
use rexgate_diag::Error;
use serde_json::Value;
use std::path::Path;

/// Each resource of which nextpnr's log shows more used than the device has.
fn overflows(log: &str) -> Vec<String> {
    let overflow = |line: &str| {
        let (resource, counts) = line.strip_prefix("Info:")?.split_once(':')?;
        let (used, rest) = counts.split_once('/')?;
        let (used, available): (u64, u64) =
            (used.trim().parse().ok()?, rest.split_whitespace().next()?.parse().ok()?);
        (used > available)
            .then(|| format!("{used} {} of {available}, {} too many", resource.trim(), used - available))
    };
    log.lines().filter_map(overflow).collect()
}

pub(super) struct Routing<'a> {
    tool: Tool,
    target: Target,
    device: &'a str,
    arguments: &'static [&'static str],
}

impl<'a> Routing<'a> {
    /// Fails if the router does not know the device, or is not installed.
    pub fn new(router: &Router, target: Target, device: Option<&'a str>) -> Result<Self, Error> {
        let device = device.unwrap_or(router.devices[0].0[0]);
        let Some((_, arguments)) = router.devices.iter().find(|kind| kind.0.contains(&device)) else {
            let known: Vec<&str> = router.devices.iter().flat_map(|kind| kind.0).copied().collect();
            return Err(Error::Usage(format!(
                "{device:?} is no {} device; use one of {}",
                target.name(),
                known.join(", ")
            )));
        };
        let tool = Tool(router.programs, router.install);
        tool.find()?;
        Ok(Self { tool, target, device, arguments })
    }

    /// Routes the netlist of the module `top` in `dir`, and gives its MHz.
    pub fn run(&self, dir: &Path, top: &str) -> Result<f64, Error> {
        let Self { target, device, .. } = self;
        let flag = format!("--{device}");
        let netlist = format!("{top}.json");
        let own = [
            &flag,
            "--json",
            &netlist,
            "--top",
            top,
            "--seed",
            "1",
            "--report",
            "report.json",
            "--timing-allow-fail",
        ];
        let run = self.tool.run(dir, &[&own, self.arguments].concat())?;
        let overflows = overflows(&run.log);
        if !overflows.is_empty() {
            let cause = format!(
                "the design does not fit the {} {device}: it needs {}",
                target.name(),
                overflows.join(", and ")
            );
            return Err(Error::new(
                cause,
                "compile with --max-luts or fewer bytes a clock, or give --no-route for the area alone",
            ));
        }
        let report: Option<Value> =
            std::fs::read(dir.join("report.json")).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
        let rate = report.and_then(|report| {
            report["fmax"]
                .as_object()?
                .values()
                .filter_map(|clock| clock["achieved"].as_f64())
                .reduce(f64::min)
        });
        rate.filter(|_| run.success).ok_or_else(|| programs::failure("nextpnr", &run.log))
    }
}
