//! The `rexgate` command.

mod automata;
mod commands;
mod compile;
mod console;
mod invocation;
mod scan;

use std::process::ExitCode;

/// It takes memory from the system in large pages, which saves a fifth of the time of `feed`.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let mut console = console::Console::new();
    let result = invocation::parse().and_then(|(command, invocation)| {
        commands::run(&mut console, &command, &invocation).map_err(|error| invocation.placed(error))
    });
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
