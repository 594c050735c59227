//! The line cutter as a layer.

use super::clocks::LineClocks;
use super::parameters::Lines;
use crate::clocks::ClockShell;
use crate::frames::FrameShell;
use crate::layer::{Layer, Part, Place, Port, Wrapper};
use crate::registers::Write;
use crate::verilog::File;
use crate::verilog::library::{Source, sources};
use askama::Template;

#[derive(Template)]
#[template(path = "layers/lines/lines.v")]
struct Top<'a> {
    name: &'a str,
    module: &'a str,
    lines: &'a Lines,
    width: usize,
}

impl Layer for Lines {
    fn port(&self) -> Port {
        self.inner
    }

    fn parts(&self) -> Vec<Part> {
        vec![Part::named("lines", Vec::new(), self.cost())]
    }

    fn verilog(&self, Place { name, module, .. }: Place) -> Vec<File> {
        vec![File::render(format!("{module}.v"), &Top { name, module, lines: self, width: self.inner.width })]
    }

    fn library(&self) -> Vec<Source> {
        Vec::from(sources!("lines": "line_cutter", "line_joiner", "line_marker"))
    }
}

impl Wrapper for Lines {
    fn inner_suffix(&self) -> &'static str {
        "_pieces"
    }

    fn frame_model(&self, _: &[Write]) -> Option<Box<dyn FrameShell + '_>> {
        None
    }

    fn clock_model(&self, _: &[Write]) -> Option<Box<dyn ClockShell + '_>> {
        Some(Box::new(LineClocks::new(self)))
    }
}
