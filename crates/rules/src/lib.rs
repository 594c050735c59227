//! Rule files and pattern lists to signatures, with the place of everything in its file.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod buffer;
mod causes;
mod content;
mod detect;
mod dialect;
mod escapes;
mod filter;
mod generate;
pub mod header;
mod item;
mod keywords;
mod kind;
mod list;
mod memory;
mod pcre;
mod plan;
mod profile;
mod quirks;
mod read;
mod regex;
mod rule;
mod scope;
mod services;
mod sources;
mod statements;
mod steps;
mod text;
mod values;
mod variables;

pub use buffer::Side;
pub use causes::{Escape, Escapes, Obstacle};
pub use dialect::{Dialect, Dialects};
pub use escapes::{HTTP_METHODS, Watch, names as header_names, split_head};
pub use filter::{Filter, Setting, filter};
pub use generate::{Shape, generate};
pub use item::Item;
pub use list::{Entry, Extension, entry};
pub use memory::dependencies;
pub use plan::{Plan, Term, plan};
pub use profile::{Clue, Place, Profile, Reach, Services, profiles};
pub use read::read_rules;
pub use regex::Regex;
pub use rexgate_syntax::{Error, Span};
pub use rule::Rule;
pub use sources::{Found, Loader, MAX_SIGNATURES, Source};
pub use steps::{LonePcre, lone_pcres};
pub use text::to_text;
pub use variables::{Configuration, Definition, Variables, undefined_warning};
