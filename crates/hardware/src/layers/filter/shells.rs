//! The filter under the port names of the NIC shells.

use crate::verilog::File;
use crate::verilog::ports::{LITE_INPUTS, LITE_OUTPUTS};
use askama::Template;

const OPENNIC_WIDTH: usize = 64;

#[derive(Template)]
#[template(path = "layers/filter/corundum.v")]
struct Corundum<'a> {
    name: &'a str,
    width: usize,
}

#[derive(Template)]
#[template(path = "layers/filter/opennic.v")]
struct OpenNic<'a> {
    name: &'a str,
}

/// The AXI4-Lite signals other than the addresses: direction, name without `s_axil_`, and bits.
fn lite_signals() -> impl Iterator<Item = (&'static str, &'static str, usize)> {
    let inputs = LITE_INPUTS.into_iter().map(|port| ("input ", port));
    let ports = inputs.chain(LITE_OUTPUTS.into_iter().map(|port| ("output", port)));
    let signals =
        ports.map(|(direction, (name, bits))| (direction, name.trim_start_matches("s_axil_"), bits));
    signals.filter(|signal| !signal.1.ends_with("addr"))
}

/// A wrapper for each shell that has this width.
pub(crate) fn wrappers(name: &str, width: usize) -> Vec<File> {
    let corundum = File::render(format!("{name}_corundum.v"), &Corundum { name, width });
    let opennic =
        (width == OPENNIC_WIDTH).then(|| File::render(format!("{name}_opennic.v"), &OpenNic { name }));
    [corundum].into_iter().chain(opennic).collect()
}
