//! The things that turn signatures into hardware, each behind [`Engine`], and the [`Machine`] that they make up.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod automata;
pub mod bank;
mod encoder;
mod engine;
pub mod gate;
mod machine;
mod packets;
mod queues;
mod slave;
pub mod tables;

pub use automata::{Automata, AutomataModel};
pub use encoder::{Encoder, Level, TERMINATOR, UNCHECKED};
pub use engine::{Beat, Engine, Hardware, Model, Module, Value};
pub use machine::{Machine, Order, PacketOrder};
pub use packets::Packets;
pub use slave::{Content, Slave};
