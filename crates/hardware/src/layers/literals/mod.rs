//! The tables: literals and lists of addresses in RAM, looked up at the full width. With a gate they hold the compiled
//! signatures, and patches can write them.
//!
//! ```text
//! s_axis -> switch -+- window -> sieves -> buckets -> entries -+- reports ---------------+- join -> m_axis
//!                   |                                          +- verdicts -+            |
//!                   +- beats -----------------------------------------------+- fixed ----+
//!                   +- beats -----------------------------------------------+- bank -----+
//! ```

mod classes;
mod clocks;
mod contents;
mod cost;
mod finder;
mod frames;
mod hash;
mod image;
mod layer;
mod layout;
mod literal;
mod lookup;
pub mod map;
mod memory;
mod modules;
mod parameters;
mod placing;
mod rows;
mod shapes;
mod sieves;
mod verilog;

pub use contents::{Contents, Room, Shortage, Wanted};
pub use finder::{Finder, Keys};
pub use image::Image;
pub use layout::MAX_RULES;
pub use literal::{Cell, KeyKind, LONGEST, Literal, Spot, keys_of};
pub use parameters::Literals;
pub use placing::Listed;
pub use rows::Action;
pub use shapes::{Anchors, is_testable};
pub use sieves::Common;
