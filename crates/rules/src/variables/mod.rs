//! The address and port variables of rule headers.

mod conf;
mod configuration;
mod definition;
mod findings;
mod lua;
mod span;
mod yaml;

use crate::header::Selector;
pub use configuration::Configuration;
pub(crate) use configuration::{Language, language};
pub use definition::{Definition, Holds};
pub(crate) use definition::{declared, expand, names_in};
use rexgate_diag::{Diagnostic, Place, printable};
pub(crate) use span::{Member, Span};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::net::IpAddr;

/// Variables refer to each other no deeper than this.
const MAX_DEPTH: usize = 64;

/// Works out the variables as addresses, or as ports.
struct Resolver<'a> {
    definitions: &'a BTreeMap<String, Definition>,
    done: HashMap<String, Result<Known, Diagnostic>>,
    /// The variables that wait for the one at hand.
    open: Vec<&'a Definition>,
}

/// A set, and the undefined variables in it.
#[derive(Clone, Debug)]
pub(crate) struct Known {
    pub span: Span,
    pub undefined: BTreeSet<String>,
}

type Lookup<'a> = dyn FnMut(&str) -> Result<Known, Diagnostic> + 'a;

/// `fault` tells of text that is no member.
fn evaluate<T: Member>(
    selector: &Selector<T>,
    lookup: &mut Lookup,
    fault: &dyn Fn(&str) -> Result<Known, Diagnostic>,
) -> Result<Known, Diagnostic> {
    let mut undefined = BTreeSet::new();
    let mut inner = |selector: &Selector<T>| {
        let known = evaluate(selector, lookup, fault)?;
        undefined.extend(known.undefined);
        Ok::<_, Diagnostic>(known.span)
    };
    let span = match selector {
        Selector::Any => Span::all::<T>(),
        Selector::Range(first, last) => Span::range(*first, *last),
        Selector::Variable(name) => return lookup(name),
        Selector::Unknown(text) => return fault(text),
        Selector::Not(negated) => inner(negated)?.negated::<T>(),
        Selector::List(all) => {
            let (mut members, mut negated) = (Vec::new(), Vec::new());
            for member in all {
                match member {
                    Selector::Not(member) => negated.push(inner(member)?),
                    _ => members.push(inner(member)?),
                }
            }
            Span::list::<T>(&members, &negated)
        }
    };
    Ok(Known { span, undefined })
}

fn undefined<T: Member>(name: String) -> Result<Known, Diagnostic> {
    Ok(Known { span: Span::unknown::<T>(), undefined: [name].into() })
}

impl<'a> Resolver<'a> {
    fn all<T: Member>(
        definitions: &'a BTreeMap<String, Definition>,
    ) -> HashMap<String, Result<Known, Diagnostic>> {
        let mut resolver = Self { definitions, done: HashMap::new(), open: Vec::new() };
        definitions.keys().for_each(|name| drop(resolver.resolve::<T>(name)));
        resolver.done
    }

    fn resolve<T: Member>(&mut self, name: &str) -> Result<Known, Diagnostic> {
        let Some(definition) = self.definitions.get(name) else { return undefined::<T>(format!("${name}")) };
        if let Some(done) = self.done.get(name) {
            return done.clone();
        }
        if let Some(first) = self.open.iter().position(|open| open.name == name) {
            let names: Vec<&str> =
                self.open[first..].iter().map(|open| open.name.as_str()).chain([name]).collect();
            let cause = format!("the variable {name} is circular: {}", names.join(" -> "));
            return Err(definition.error(cause, "give one of these a value that does not name the others"));
        }
        if self.open.len() > MAX_DEPTH {
            let cause = format!("variables refer to each other deeper than the limit of {MAX_DEPTH}");
            return Err(definition.error(cause, "write some of the values out"));
        }
        self.open.push(definition);
        let fault = |text: &str| {
            let cause = format!("the variable {name} holds `{}`, which is no {}", printable(text), T::NOUN);
            Err(definition.error(cause, &format!("write it like `{}`, `any` or `$OTHER`", T::EXAMPLE)))
        };
        let selector = Selector::parse_value(&definition.value, T::range);
        let result = evaluate(&selector, &mut |name| self.resolve::<T>(name), &fault);
        self.open.pop();
        self.done.insert(name.into(), result.clone());
        result
    }
}

/// Every variable, worked out both as addresses and as ports.
#[derive(Default)]
pub struct Variables {
    definitions: BTreeMap<String, Definition>,
    /// The names that are not from the sources.
    given: Vec<String>,
    addresses: HashMap<String, Result<Known, Diagnostic>>,
    ports: HashMap<String, Result<Known, Diagnostic>>,
    /// About variables that are declared as what they are not.
    pub diagnostics: Vec<Diagnostic>,
}

impl Variables {
    /// Those of `configuration` count before those `in_sources`.
    pub fn new(in_sources: &[Definition], configuration: &Configuration) -> Self {
        let mut definitions = BTreeMap::<String, Definition>::new();
        let mut changing = BTreeSet::new();
        for definition in in_sources {
            let before = definitions.insert(definition.name.clone(), definition.clone());
            changing
                .extend(before.filter(|before| before.value != definition.value).map(|before| before.name));
        }
        // The rules between two definitions have another value than those after them, so neither counts.
        definitions.retain(|name, _| !changing.contains(name));
        definitions.extend(configuration.definitions().map(|one| (one.name.clone(), one.clone())));
        definitions.retain(|_, definition| definition.is_known);
        let names = configuration.definitions().map(|one| one.name.clone());
        let given = names.filter(|name| definitions.contains_key(name)).collect();

        let mut diagnostics = Vec::<Diagnostic>::new();
        let addresses = Resolver::all::<IpAddr>(&definitions);
        let ports = Resolver::all::<u16>(&definitions);
        for (name, definition) in &definitions {
            let as_addresses = addresses[name].as_ref().err();
            let as_ports = ports[name].as_ref().err();
            let error = match definition.holds {
                Holds::Addresses => as_addresses,
                Holds::Ports => as_ports,
                Holds::Either if name.contains("PORT") => as_addresses.and(as_ports),
                Holds::Either => as_ports.and(as_addresses),
                Holds::Anything => None,
            };
            diagnostics.extend(error.filter(|error| !diagnostics.contains(error)).cloned());
        }
        Self { definitions, given, addresses, ports, diagnostics }
    }

    /// A warning for each `--var` that the names in `used` do not lead to. It is most likely mistyped.
    pub fn unused(&self, configuration: &Configuration, mut used: BTreeSet<String>) -> Vec<Diagnostic> {
        let mut open: Vec<String> = used.iter().cloned().collect();
        while let Some(name) = open.pop() {
            let inner = self.definitions.get(&name).into_iter().flat_map(|one| names_in(&one.value));
            open.extend(inner.map(String::from).filter(|name| used.insert(name.clone())));
        }
        let letters = |name: &str| name.replace(['_', '-'], "").to_uppercase();
        let warning = |one: &Definition| {
            let meant = used.iter().find(|name| letters(name) == letters(&one.name));
            let help = meant
                .map_or("check its name, or leave it out".into(), |name| format!("the rules use {name}"));
            Diagnostic::warning(format!("no rule uses the variable {}", one.name), help).at(one.place.clone())
        };
        configuration.given.iter().filter(|one| !used.contains(&one.name)).map(warning).collect()
    }

    /// The variables of the command line and of its files that a header can use, or that are in `paths`, as they are
    /// written.
    pub fn given(&self, paths: &BTreeSet<String>) -> BTreeMap<String, String> {
        let is_usable = |name: &&String| {
            self.addresses[*name].is_ok() || self.ports[*name].is_ok() || paths.contains(*name)
        };
        let value =
            |name: &String| self.definitions[name].value.split_whitespace().collect::<Vec<_>>().join(" ");
        self.given.iter().filter(is_usable).map(|name| (name.clone(), value(name))).collect()
    }

    fn select<T: Member>(
        selector: &Selector<T>,
        table: &HashMap<String, Result<Known, Diagnostic>>,
    ) -> Result<Known, Diagnostic> {
        let mut lookup =
            |name: &str| table.get(name).cloned().unwrap_or_else(|| undefined::<T>(format!("${name}")));
        evaluate(selector, &mut lookup, &|text| undefined::<T>(text.into()))
    }

    pub(crate) fn addresses(&self, selector: &Selector<IpAddr>) -> Result<Known, Diagnostic> {
        Self::select(selector, &self.addresses)
    }

    pub(crate) fn ports(&self, selector: &Selector<u16>) -> Result<Known, Diagnostic> {
        Self::select(selector, &self.ports)
    }
}

/// The warning about a name or a text that a header at `place` is the first to use.
pub fn undefined_warning(name: &str, place: Place) -> Diagnostic {
    match name.strip_prefix('$') {
        Some(bare) => Diagnostic::warning(
            format!("the variable {name} is undefined, or its value is not sure, so it matches everything"),
            format!("set it with --var {bare}=VALUE, or with --vars"),
        ),
        None => Diagnostic::warning(
            format!("`{name}` is not understood or selects nothing, so it matches everything"),
            "check the header and its variables",
        ),
    }
    .at(place)
}
