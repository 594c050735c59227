//! A design to Verilog-2001, a testbench and vendor scripts. All text is in templates.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod classes;
mod handoff;
mod lfsr;
mod modules;
pub mod ports;
mod stage;
mod text;

pub use handoff::{handoff, synth_command, testbench};
pub use modules::rtl;
pub use text::check_name;

/// A generated file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct File {
    pub name: String,
    pub text: String,
}

impl File {
    fn render(name: String, template: &impl askama::Template) -> Self {
        Self { name, text: template.render().expect("templates only format values") }
    }
}
