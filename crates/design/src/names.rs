//! The values of options, as they are written.

use clap::builder::{PathBufValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use rexgate_circuit::Pass;
use rexgate_packet::traffic::Input;
use rexgate_rules::Dialect;

/// The headings of the help.
pub const READING: &str = "Reading rules";
pub const CIRCUIT: &str = "The circuit";
pub const PACKETS: &str = "Whole packets";
pub const AREA: &str = "Area and speed";
pub const GATE: &str = "The gate and ordinary traffic";
pub const UPDATES: &str = "Updates without synthesis";
pub const DEBUGGING: &str = "Debugging";

/// Parses the name of one of `values`.
pub fn named<T: Copy + Send + Sync + 'static>(
    values: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let values: Vec<(&str, T)> = values.into_iter().collect();
    let names = PossibleValuesParser::new(values.iter().map(|value| value.0));
    names.try_map(move |name| {
        values.iter().find(|value| value.0 == name).map(|value| value.1).ok_or("no such value")
    })
}

pub fn passes() -> impl TypedValueParser<Value = Pass> {
    let names = Pass::ALL.iter().map(|pass| PossibleValue::new(pass.name()).help(pass.description()));
    PossibleValuesParser::new(names)
        .try_map(|name| Pass::ALL.iter().copied().find(|pass| pass.name() == name).ok_or("no such pass"))
}

pub fn dialects() -> impl TypedValueParser<Value = Dialect> {
    named(Dialect::ALL.iter().map(|&dialect| (dialect.name(), dialect)))
}

pub fn data() -> impl TypedValueParser<Value = Input> {
    PathBufValueParser::new().map(Input::Path)
}

pub fn variable(text: &str) -> Result<(String, String), &'static str> {
    let pair = text.split_once('=').filter(|pair| !pair.0.trim().is_empty());
    pair.map(|(name, value)| (name.into(), value.into())).ok_or("write it like HOME_NET=10.0.0.0/8")
}
