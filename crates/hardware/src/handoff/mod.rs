//! What goes beside the Verilog: testbenches, scripts for other tools, the loader, and wrappers for NIC shells.
//!
//! The only text of the user's in these is the design's name and its part, which `check_name` and `Device::of_part` have passed. The
//! constants have the letters and digits of IDs.

mod constants;
mod loader;
mod scripts;
mod testbenches;

use crate::layers::filter::shells;
use crate::stack::Stack;
use crate::verilog::File;

pub use constants::constants;
pub use loader::loader;
pub use scripts::scripts;
pub use testbenches::{Marked, filter_testbench, testbench};

pub fn wrappers(stack: &Stack, name: &str) -> Vec<File> {
    stack.filter.iter().flat_map(|_| shells::wrappers(name, stack.port().width)).collect()
}
