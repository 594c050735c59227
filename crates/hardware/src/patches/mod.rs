//! Patches, and the AXI4-Lite slave that takes them for a bank or for live tables.

mod content;
pub mod map;
mod patch;
mod slave;
mod timing;

pub(crate) use content::{Bus, Content, Memory, Status};
pub use patch::Patch;
pub use slave::Slave;
pub(crate) use slave::{INDEX_BITS, LIBRARY};
pub(crate) use timing::SlaveClocks;
