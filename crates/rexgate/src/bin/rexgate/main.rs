//! The `rexgate` command.

mod args;
mod automata;
mod commands;
mod console;
mod job;

use clap::{CommandFactory, FromArgMatches};
use std::process::ExitCode;

fn main() -> ExitCode {
    let matches = args::Cli::command().get_matches();
    let cli = args::Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let mut console = console::Console::new();
    let result = commands::run(&mut console, &cli.command, &matches);
    let was_cut_off = console.is_closed;
    let flushed = console.flush().or_else(|error| if console.is_closed { Ok(()) } else { Err(error) });
    match result.and(flushed) {
        Err(error) if !was_cut_off => {
            console::tell(&error);
            ExitCode::from(if matches!(error, rexgate::Error::Usage(_)) { 2 } else { 1 })
        }
        _ => ExitCode::SUCCESS,
    }
}
