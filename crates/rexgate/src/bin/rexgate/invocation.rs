//! The command line with its configuration file, and the rule set or the stored design that they name.

use crate::console::{progress, tell};
use clap::parser::ValueSource;
use clap::{ArgMatches, CommandFactory, FromArgMatches};
use rexgate::command_line::{Cli, Command, Job, Sources};
use rexgate::{Config, Design, Diagnostic, Error, Options, RuleSet, Source};
use std::ffi::OsString;
use std::path::PathBuf;

/// These commands write something else than a design, so the `output` of a configuration is not theirs.
const OUTPUT_IS_NOT_FOR: [&str; 4] = ["feed", "update", "draw", "export"];

pub struct Invocation {
    /// Of the innermost subcommand.
    matches: ArgMatches,
    /// The long options that are given, on the command line or in the file.
    given: Vec<String>,
    /// With only the settings that count.
    config: Config,
    config_path: Option<PathBuf>,
}

/// The innermost subcommand and its matches, and how deep it lies.
fn innermost<'a>(
    command: &'a clap::Command,
    matches: &'a ArgMatches,
) -> (&'a clap::Command, &'a ArgMatches, usize) {
    let inner =
        matches.subcommand().and_then(|(name, matches)| Some((command.find_subcommand(name)?, matches)));
    inner.map_or((command, matches, 0), |(command, matches)| {
        let (command, matches, depth) = innermost(command, matches);
        (command, matches, depth + 1)
    })
}

fn given(command: &clap::Command, matches: &ArgMatches) -> Vec<String> {
    let is_given =
        |arg: &&clap::Arg| matches.value_source(arg.get_id().as_str()) == Some(ValueSource::CommandLine);
    command.get_arguments().filter(is_given).filter_map(|arg| arg.get_long().map(String::from)).collect()
}

/// Keeps the settings that `command` takes and the command line leaves open. Variables are replaced one by one.
fn keep_open(config: &mut Config, command: &clap::Command, matches: &ArgMatches) {
    let variables =
        matches.try_get_many::<(String, String)>("variables").ok().flatten().into_iter().flatten();
    let replaced: Vec<String> = variables.map(|(name, _)| format!("--var={name}=")).collect();
    let given = given(command, matches);
    config.settings.retain_mut(|setting| {
        setting.words.retain(|word| {
            !replaced.iter().any(|start| word.as_encoded_bytes().starts_with(start.as_bytes()))
        });
        let is_taken = command.get_arguments().any(|arg| arg.get_long() == Some(&setting.key));
        let is_foreign = setting.key == "output" && OUTPUT_IS_NOT_FOR.contains(&command.get_name());
        is_taken && !is_foreign && (setting.key == "var" || !given.contains(&setting.key))
    });
}

/// Exits if the command line is wrong, or asks for help.
pub fn parse() -> Result<(Command, Invocation), Error> {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    let cli = Cli::command();
    // The file may give what the command line lacks, so this first look tells of no fault.
    let first = cli.clone().ignore_errors(true).try_get_matches_from(&words).unwrap_or_default();
    let (command, matches, depth) = innermost(&cli, &first);
    let config_path = matches.try_get_one::<PathBuf>("config").ok().flatten().cloned();
    let mut config = config_path.as_ref().map(Config::read).transpose()?.unwrap_or_default();
    if config_path.is_some() {
        keep_open(&mut config, command, matches);
        words.splice(depth + 1..depth + 1, config.settings.iter().flat_map(|setting| setting.words.clone()));
    }

    let all = cli.clone().get_matches_from(words);
    let parsed = Cli::from_arg_matches(&all).unwrap_or_else(|error| error.exit());
    let (command, matches, _) = innermost(&cli, &all);
    Ok((
        parsed.command,
        Invocation { given: given(command, matches), matches: matches.clone(), config, config_path },
    ))
}

/// Tells of all that does not fail the run, and fails if something does.
pub fn report_passing(set: &RuleSet) -> Result<(), Error> {
    let checked = set.check();
    let fails = match &checked {
        Err(Error::Failed(errors)) => errors[0].place.is_some() || set.diagnostics().contains(&errors[0]),
        _ => false,
    };
    set.diagnostics().iter().filter(|diagnostic| diagnostic.is_warning || !fails).for_each(tell);
    checked
}

impl Invocation {
    pub fn sources(&self, sources: &Sources) -> Result<Vec<Source>, Error> {
        let lists = [sources.list(&self.matches), self.config.sources.clone()];
        let missing = || {
            Error::Usage(
                "there is no source; name one, or list them as `sources` in the configuration".into(),
            )
        };
        lists.into_iter().find(|list| !list.is_empty()).ok_or_else(missing)
    }

    /// The configuration file, which no output may replace.
    pub fn inputs(&self) -> Vec<PathBuf> {
        Vec::from_iter(self.config_path.clone())
    }

    /// Loads and checks.
    pub fn load(&self, sources: &Sources, options: &Options) -> Result<RuleSet, Error> {
        let sources = self.sources(sources)?;
        let set = progress("reading", |_| RuleSet::load(&sources, options))?;
        report_passing(&set).map(|()| set)
    }

    /// The stored design, if the source is a folder that `compile` wrote.
    pub fn stored(&self, Job { sources, options }: &Job) -> Result<Option<Design>, Error> {
        let Some(dir) = sources.paths.iter().find(|path| rexgate_design::is_folder_of_design(path)) else {
            return Ok(None);
        };
        if sources.paths.len() + sources.patterns.len() > 1 {
            return Err(Error::Usage(format!(
                "{} holds a design, which takes no other source; name it alone",
                dir.display()
            )));
        }
        let design = progress("opening", |_| Design::open(dir))?;
        match design.options().first_difference(options, &self.given) {
            Some(option) => Err(Error::Usage(format!(
                "--{option} is not what the design in {} was compiled with; leave it out, or name the sources in place of the folder",
                dir.display()
            ))),
            None => Ok(Some(design)),
        }
    }

    /// A complaint about an option that the configuration file has set, with its place there.
    pub fn placed(&self, error: Error) -> Error {
        let Error::Usage(text) = &error else { return error };
        let setting =
            self.config.settings.iter().find(|setting| text.starts_with(&format!("--{} ", setting.key)));
        match setting.zip(text.split_once("; ")) {
            Some((setting, (cause, help))) => Diagnostic::error(cause, help).at(setting.place.clone()).into(),
            None => error,
        }
    }
}
