//! Times each call of the API, and prints its name and its seconds. `scripts/benchmark commands` runs it.

use rexgate::{Config, Design, ExplainOptions, Input, RuleSet, ScanOptions, UpdateOptions};
use std::time::Instant;

fn timed<T>(name: &str, call: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = call();
    println!("{name} {}", start.elapsed().as_secs_f64());
    result
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [config, capture, new_rules] = &arguments[..] else {
        return Err("usage: api CONFIG CAPTURE NEW_RULES".into());
    };
    let config = Config::read(config)?;
    let input = Input::Path(capture.into());
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path().join("design");

    timed("check", || RuleSet::load(&config.sources, &config.options))?;
    timed("compile", || rexgate::compile(&config.sources, &config.options)?.write(&folder))?;
    timed("scan", || Design::open(&folder)?.scan(&input, &ScanOptions::default(), |_| Ok(())))?;
    let mut explain = ExplainOptions::default();
    explain.packet = 300;
    timed("explain", || Design::open(&folder)?.explain(&input, &explain))?;
    let sources = [&config.sources[..], &[rexgate::Source::path(new_rules)]].concat();
    let patch = scratch.path().join("patch");
    timed("update", || rexgate::update(&folder, &sources, patch, &UpdateOptions::default()))?;
    Ok(())
}
