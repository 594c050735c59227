//! Rule files and pattern lists to signatures, with the place of everything in its file.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod buffer;
mod content;
mod detect;
mod dialect;
mod escapes;
mod filter;
mod generate;
pub mod header;
mod item;
mod keywords;
mod list;
mod pcre;
mod plan;
mod quirks;
mod read;
mod regex;
mod rule;
mod scope;
mod sources;
mod statements;
mod steps;
mod strays;
mod text;
mod values;
mod variables;

pub use dialect::Dialect;
pub use escapes::{Escape, split_head};
pub use filter::{Filter, Setting, filter};
pub use generate::{Shape, generate};
pub use item::Item;
pub use list::{Entry, Extension, entry, is_delimited_list};
pub use plan::{Plan, Term, plan};
pub use read::{read, read_rules};
pub use regex::Regex;
pub use rexgate_syntax::{Error, Span};
pub use rule::Rule;
pub use sources::{Found, Loader, MAX_SIGNATURES, Source};
pub use statements::is_rule_file;
pub use steps::{LonePcre, lone_pcres};
pub use text::to_text;
pub use variables::{Definition, Variables, undefined_warning};
