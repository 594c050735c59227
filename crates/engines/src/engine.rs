//! What every engine is to the rest of the compiler.

use rexgate_circuit::{Cost, Netlist};
use rexgate_diag::SignatureId;

/// One thing that turns signatures into hardware.
pub trait Engine {
    /// A [`Model`], if the engine matches frames.
    type Model<'a>
    where
        Self: Sized + 'a;

    /// Its name in the manifest.
    fn name(&self) -> &'static str;

    /// The signatures that it takes when the design is compiled.
    fn signatures(&self) -> Vec<SignatureId>;

    fn hardware(&self) -> Hardware<'_>;

    fn cost(&self) -> Cost;

    /// The engine in a freshly configured FPGA.
    fn model(&self) -> Self::Model<'_>
    where
        Self: Sized;
}

/// What an engine is built from.
#[derive(Default)]
pub struct Hardware<'a> {
    pub netlist: Option<&'a Netlist>,
    pub modules: Vec<Module>,
}

/// An instance of a module of `rtl/`.
#[derive(Clone, Debug)]
pub struct Module {
    /// Without `rexgate_`.
    pub name: &'static str,
    pub parameters: Vec<(&'static str, Value)>,
}

impl Module {
    /// A queue in block RAM that is full while at most `margin` entries are free.
    pub(crate) fn fifo(width: usize, depth_bits: u32, margin: usize) -> Self {
        Self::new("fifo", &[("WIDTH", width), ("DEPTH_BITS", depth_bits as usize), ("MARGIN", margin)])
    }

    pub(crate) fn new(name: &'static str, numbers: &[(&'static str, usize)]) -> Self {
        Self {
            name,
            parameters: numbers.iter().map(|&(name, number)| (name, Value::Number(number))).collect(),
        }
    }
}

/// The value of a Verilog parameter.
#[derive(Clone, Debug)]
pub enum Value {
    Number(usize),
    /// Its width in bits, and the bits.
    Bits(u32, u32),
    /// A list of numbers, as one vector.
    Words(Vec<u16>),
}

/// What an engine puts out for one beat of a frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Beat {
    pub last: bool,
    pub count: usize,
    /// The set bits of its match vector, in order. With `Report::Frame`, only a last beat has any.
    pub bits: Vec<usize>,
}

/// An engine in software, with no notion of clocks: frames go in, and results come out, late and in order.
pub trait Model {
    /// Takes bytes of the current frame.
    fn bytes(&mut self, bytes: &[u8], sink: &mut impl FnMut(Beat));

    fn end_frame(&mut self, sink: &mut impl FnMut(Beat));

    /// Gives the results of all ended frames.
    fn flush(&mut self, sink: &mut impl FnMut(Beat));

    /// The results of whole frames.
    fn judge(&mut self, frames: impl IntoIterator<Item = impl AsRef<[u8]>>, sink: &mut impl FnMut(Beat)) {
        for frame in frames {
            self.bytes(frame.as_ref(), sink);
            self.end_frame(sink);
        }
        self.flush(sink);
    }
}
