//! `report.html`: one page that needs no other file.

use crate::manifest::Manifest;
use askama::Template;
use rexgate_plan::{Signature, Summary};

pub const FILE: &str = "report.html";

const COSTLIEST: usize = 10;

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    manifest: &'a Manifest,
    summary: Summary,
    costliest: Vec<&'a Signature>,
    largest_stage: u64,
    /// JSON with no `<`, so that no text of the user's can end its element.
    rows: String,
}

pub fn render(manifest: &Manifest) -> String {
    let mut costliest: Vec<&Signature> =
        manifest.signatures.iter().filter(|signature| signature.luts > Some(0.0)).collect();
    costliest.sort_by(|a, b| b.luts.partial_cmp(&a.luts).unwrap_or(std::cmp::Ordering::Equal));
    costliest.truncate(COSTLIEST);
    let rows: Vec<_> = manifest
        .signatures
        .iter()
        .map(|s| (s.index, &s.id, s.status, s.luts, s.states, &s.source, &s.msg, &s.reason, &s.text))
        .collect();
    let page = Page {
        manifest,
        summary: Summary::of(&manifest.signatures),
        costliest,
        largest_stage: manifest.stages.iter().map(|stage| stage.luts).max().unwrap_or(1),
        rows: serde_json::to_string(&rows).expect("rows are plain data").replace('<', "\\u003c"),
    };
    page.render().expect("templates only format values")
}
