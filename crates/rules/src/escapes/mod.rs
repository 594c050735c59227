//! Content that an engine decodes before it searches, and the patterns that find it.
//!
//! A list of odd forms always lacks one. So where a message has a strict form, its detector finds whatever an engine would
//! still parse that is not in it. A detector sees no port, so it asks for enough of its protocol that encrypted data rarely
//! fits.

pub(crate) mod binary;
pub(crate) mod carriers;
mod forms;
pub(crate) mod http;
pub(crate) mod lines;
pub mod names;

pub use forms::Watch;
pub(crate) use http::any_message as any_http_message;
pub use http::{METHODS as HTTP_METHODS, split_head};
