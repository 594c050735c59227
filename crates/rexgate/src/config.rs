//! The configuration file. Each key becomes the words of its option, so both have the same names, values and checks.

use crate::command_line::Cli;
use clap::{Arg, ArgAction, Args, Command, CommandFactory, FromArgMatches, ValueHint};
use rexgate_design::Options;
use rexgate_diag::{Diagnostic, Error, Place};
use rexgate_files::{TextFile, is_standard};
use rexgate_rules::Source;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use toml::de::{DeTable, DeValue};

/// One key of the file.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Setting {
    pub key: String,
    pub words: Vec<OsString>,
    pub place: Place,
}

/// What a user asks for: sources, and the options of their compilation.
///
/// ```no_run
/// let config = rexgate::Config::read("rexgate.toml")?;
/// rexgate::compile(&config.sources, &config.options)?.write("out")?;
/// # Ok::<(), rexgate::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Config {
    /// In the order of their signatures' numbers.
    pub sources: Vec<Source>,
    /// What the file leaves out has its default.
    pub options: Options,
    /// Also those of the keys that only some command takes.
    #[doc(hidden)]
    pub settings: Vec<Setting>,
}

/// The texts of a value, as the command line would have them.
fn texts(value: &DeValue) -> Option<Vec<String>> {
    Some(match value {
        DeValue::String(text) => vec![text.to_string()],
        DeValue::Integer(number) => {
            vec![i128::from_str_radix(number.as_str(), number.radix()).ok()?.to_string()]
        }
        DeValue::Float(number) => vec![number.as_str().into()],
        DeValue::Array(members) => {
            members.iter().map(|member| texts(member.get_ref())).collect::<Option<Vec<_>>>()?.concat()
        }
        // Variables, each of which may be a list.
        DeValue::Table(members) => {
            let assignment = |(name, value): (&toml::Spanned<_>, &toml::Spanned<DeValue>)| match &texts(
                value.get_ref(),
            )?[..]
            {
                [one] => Some(format!("{}={one}", name.get_ref())),
                several => Some(format!("{}=[{}]", name.get_ref(), several.join(","))),
            };
            members.iter().map(assignment).collect::<Option<_>>()?
        }
        DeValue::Boolean(_) | DeValue::Datetime(_) => return None,
    })
}

struct Reader<'a> {
    folder: &'a Path,
    /// The long options of all commands that take a configuration.
    known: Vec<Arg>,
}

impl Reader<'_> {
    fn path(&self, text: &str) -> PathBuf {
        if is_standard(Path::new(text)) { text.into() } else { self.folder.join(text) }
    }

    fn option(&self, key: &str) -> Result<&Arg, Diagnostic> {
        self.known.iter().find(|arg| arg.get_long() == Some(key)).ok_or_else(|| {
            let names = self.known.iter().filter_map(Arg::get_long).chain(["sources"]);
            let nearest = names.min_by_key(|name| strsim::levenshtein(name, key)).unwrap_or_default();
            Diagnostic::error(
                format!("{key:?} is no option"),
                format!("a key is the long name of one, such as `{nearest}`"),
            )
        })
    }

    fn words(&self, key: &str, value: &DeValue) -> Result<Vec<OsString>, Diagnostic> {
        let arg = self.option(key)?;
        let refusal = |cause: &str, help: &str| Diagnostic::error(format!("`{key}` {cause}"), help);
        if !arg.get_action().takes_values() {
            let is_set = value
                .as_bool()
                .ok_or_else(|| refusal("is a switch", "write true or false, without quotes"))?;
            return Ok(Vec::from_iter(is_set.then(|| format!("--{key}").into())));
        }
        let texts =
            texts(value).ok_or_else(|| refusal("is no switch", "write a number, or a text in quotes"))?;
        if texts.len() != 1 && !matches!(arg.get_action(), ArgAction::Append) {
            return Err(refusal("takes one value", "write it without a list"));
        }
        let word = |text: &String| {
            let mut word = OsString::from(format!("--{key}="));
            word.push(if arg.get_value_hint() == ValueHint::AnyPath { self.path(text) } else { text.into() });
            word
        };
        let words: Vec<OsString> = texts.iter().map(word).collect();
        let alone = Command::new("").no_binary_name(true).arg(arg.clone().required(false));
        alone.try_get_matches_from(&words).map_err(|error| {
            let said = error.to_string();
            let cause: Vec<&str> = said
                .trim_start_matches("error: ")
                .lines()
                .take_while(|line| !line.is_empty())
                .map(str::trim)
                .collect();
            Diagnostic::error(cause.join(" "), "`rexgate compile --help` tells the values of each option")
        })?;
        Ok(words)
    }

    fn add(&self, config: &mut Config, key: &str, value: &DeValue, place: &Place) -> Result<(), Diagnostic> {
        let list = || {
            texts(value).ok_or_else(|| {
                Diagnostic::error(format!("`{key}` is no switch"), "write a list of texts in quotes")
            })
        };
        match key {
            "sources" => config.sources.extend(list()?.iter().map(|text| Source::path(self.path(text)))),
            "pattern" => config.sources.extend(list()?.into_iter().map(Source::pattern)),
            _ => config.settings.push(Setting {
                key: key.into(),
                words: self.words(key, value)?,
                place: place.clone(),
            }),
        }
        Ok(())
    }
}

impl Config {
    /// Reads a TOML file. A key is an option's long name, and `sources` lists the sources. Paths count from the file's folder.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file = TextFile::read(path.as_ref())?;
        let text = std::str::from_utf8(&file.text).map_err(|error| {
            let at = error.valid_up_to();
            Diagnostic::error("this is not UTF-8", "save the file as UTF-8, as TOML asks")
                .at(file.place(&(at..at + 1)))
        })?;
        let table = DeTable::parse(text).map_err(|error| {
            let cause = format!("this is not TOML: {}", error.message());
            let help = "write each line like `bytes-per-cycle = 8` or `target = \"xilinx\"`";
            Diagnostic::error(cause, help).at(file.place(&error.span().unwrap_or(0..0)))
        })?;

        let cli = Cli::command();
        let commands = cli
            .get_subcommands()
            .filter(|command| command.get_arguments().any(|arg| arg.get_id() == "config"));
        let known = commands
            .flat_map(Command::get_arguments)
            .filter(|arg| arg.get_id() != "config")
            .cloned()
            .collect();
        let reader = Reader { folder: path.as_ref().parent().unwrap_or(Path::new("")), known };
        let mut entries: Vec<_> = table.get_ref().iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        let mut config = Self::default();
        let mut errors = Vec::new();
        for (key, value) in entries {
            let place = file.place(&key.span());
            errors.extend(
                reader
                    .add(&mut config, key.get_ref(), value.get_ref(), &place)
                    .err()
                    .map(|error| error.at(place)),
            );
        }
        if !errors.is_empty() {
            return Err(Error::Failed(errors));
        }

        let own = Options::augment_args(Command::new("").no_binary_name(true));
        let is_own = |setting: &&Setting| own.get_arguments().any(|arg| arg.get_long() == Some(&setting.key));
        let words: Vec<&OsString> =
            config.settings.iter().filter(is_own).flat_map(|setting| &setting.words).collect();
        let options = own.try_get_matches_from(words).and_then(|matches| Options::from_arg_matches(&matches));
        config.options = options.map_err(|error| Error::Usage(error.to_string()))?;
        Ok(config)
    }
}
