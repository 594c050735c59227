//! What the layers' templates share. All Verilog text is in templates or in `rtl/`.

pub(crate) mod enables;
mod file;
pub(crate) mod gap_guard;
mod instance;
mod label;
pub(crate) mod library;
pub(crate) mod names;
pub mod ports;
pub(crate) mod text;

pub use file::File;
pub(crate) use instance::{Module, Value, apart};
pub use label::{Identity, Label};
pub use text::check_name;
