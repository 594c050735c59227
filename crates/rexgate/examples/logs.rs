//! Compiles patterns for a stream of lines, scans a log, and shows each match.
//!
//! `cargo run --example logs -- testdata/log.patterns testdata/service.log`

use rexgate::{Input, Options, Report, ScanOptions, Source};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let (patterns, log) = arguments.next().zip(arguments.next()).ok_or("usage: logs PATTERNS LOG")?;

    let mut options = Options::default();
    options.lines = true;
    options.report = Report::First;
    options.bytes_per_cycle = 8;
    let design = rexgate::compile(&[Source::path(patterns)], &options)?;
    println!("about {} LUTs", design.estimate().luts);

    let text = std::fs::read(log)?;
    let mut scan = ScanOptions::default();
    scan.starts = true;
    design.scan(&Input::Frames(vec![text.clone()]), &scan, |hit| {
        if let Some((line, start)) = hit.line.zip(hit.start) {
            let found = text[start as usize..hit.end as usize].escape_ascii();
            println!("line {line}: {} is \"{found}\"", design.signatures()[hit.index].id);
        }
        Ok(())
    })?;
    Ok(())
}
