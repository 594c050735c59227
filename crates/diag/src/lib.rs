//! What rexgate tells its users: faults with their places, and the reasons behind a status.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod diagnostic;
mod error;
mod fault;
mod reason;
mod signature;

pub use diagnostic::{Diagnostic, Place, printable};
pub use error::{Counterexample, Error, Mismatch};
pub use fault::{Fault, Span};
pub use reason::{Omission, Part, Reason};
pub use signature::SignatureId;
