//! The sources and the configurations of a set, read and not yet analyzed.

use rexgate_design::Options;
use rexgate_diag::{Diagnostic, Error};
use rexgate_rules::{Configuration, Item, Loader, MAX_SIGNATURES, Source};
use std::collections::HashMap;
use std::path::PathBuf;

pub struct Reading {
    pub(crate) loader: Loader,
    pub(crate) configuration: Configuration,
}

impl Reading {
    pub fn new(sources: &[Source], options: &Options) -> Result<Self, Error> {
        Self::over(&[], sources, options)
    }

    /// The `stored` variables of a design count where the options give no new value.
    pub fn over(stored: &[(String, String)], sources: &[Source], options: &Options) -> Result<Self, Error> {
        options.validate()?;
        let configuration = Configuration::read(&options.variable_files, &options.variables)?.over(stored);
        let loader = Loader::load(sources, options.dialect, &configuration);
        if loader.found.len() > MAX_SIGNATURES {
            let cause =
                format!("there are {} signatures, and the limit is {MAX_SIGNATURES}", loader.found.len());
            return Err(Error::new(cause, "split the set over several designs"));
        }
        Ok(Self { loader, configuration })
    }

    pub(crate) fn has_rules(&self) -> bool {
        self.loader.found.iter().any(|found| matches!(found.item, Item::Rule(_)))
    }

    /// Every file that was read.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        [&self.loader.files[..], &self.configuration.files].concat()
    }

    pub(crate) fn duplicate_sids(&self) -> Vec<Diagnostic> {
        let mut first_places = HashMap::new();
        let mut warnings = Vec::new();
        for found in &self.loader.found {
            let Item::Rule(rule) = &found.item else { continue };
            let Some(sid) = &rule.sid else { continue };
            let first = *first_places.entry((rule.gid, *sid)).or_insert(found);
            if !std::ptr::eq(first, found) {
                let cause = format!(
                    "duplicate sid {sid}: the rule at {}:{} has it too",
                    first.file.shown, first.line
                );
                let warning = Diagnostic::warning(cause, "give each rule its own sid; both are compiled");
                warnings.push(warning.at(found.file.place(&rule.span)).of_rule(Some(*sid)));
            }
        }
        warnings
    }
}
