//! The profiles of a set's rules, which `feed` goes by.

use rayon::prelude::*;
use rexgate_design::Options;
use rexgate_design::profiles::ByText;
use rexgate_rules::{Dialects, Found, Item, Rule, Setting, Variables};

/// The engines that can run the rules, and their profiles. `known` are the engines that a running design is for.
pub(crate) fn read(
    found: &[Found],
    options: &Options,
    variables: &Variables,
    known: Dialects,
) -> (Dialects, ByText) {
    let rules: Vec<&Rule> = found
        .iter()
        .filter_map(|found| if let Item::Rule(rule) = &found.item { Some(&**rule) } else { None })
        .collect();
    let engines = Dialects::of_set(rules.iter().map(|rule| rule.dialects)).narrowed(known);
    let setting = Setting { variables, trust_ports: options.trust_ports, has_flows: true };
    let profiles: Vec<_> = rules
        .par_iter()
        .map(|rule| (rule.written(), rexgate_rules::profiles(rule, engines, setting)))
        .collect();
    let mut by_text = ByText::new();
    profiles.into_iter().for_each(|(text, own)| by_text.entry(text).or_default().extend(own));
    (engines, by_text)
}
