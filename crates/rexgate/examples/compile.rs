//! Compiles a rule file, scans two frames, and writes the design.
//!
//! `cargo run --example compile -- testdata/sample.rules out`

use rexgate::{Options, Source, Summary, Target};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let (rules, folder) = arguments.next().zip(arguments.next()).ok_or("usage: compile RULES DIR")?;

    let mut options = Options::default();
    options.bytes_per_cycle = 4;
    options.target = Target::Xilinx;
    let design = rexgate::compile(&[Source::path(rules)], &options)?;
    println!("{}", Summary::of(design.signatures()));

    for hit in design.scan_frames(&["GET /index.html", "GET /../../etc/passwd"]) {
        println!("frame {} matches {}", hit.frame, design.signatures()[hit.index].id);
    }
    design.write(folder)?;
    Ok(())
}
