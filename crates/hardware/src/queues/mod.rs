//! The queues of `rtl/common`: what they cost, and their models.

pub(crate) mod cost;
pub(crate) mod model;
mod queue;

pub(crate) use queue::Queue;
