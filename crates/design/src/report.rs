//! `report.html`: one page that needs no other file.

use crate::manifest::Manifest;
use crate::signature::{Signature, Summary, Trigger};
use askama::Template;
use indexmap::IndexSet;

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

/// The cells of a signature, in the order of the page's columns. Many share a reason, so that is a place in `reasons`.
fn row<'a>(signature: &'a Signature, reasons: &mut IndexSet<Option<&'a str>>) -> serde_json::Value {
    let Signature { index, id, status, luts, states, source, msg, reason, text, sample, .. } = signature;
    let percent = |share: f64| (share * 10_000.0).round() / 100.0;
    let literal = match signature.trigger {
        Some(Trigger::Automaton) => "(an automaton)".into(),
        Some(Trigger::Address) => "(an address)".into(),
        _ => signature.literals.join(" | "),
    };
    let passing = sample.as_ref().and_then(|sample| sample.share_of_passing).map(percent);
    let reported = sample.as_ref().map(|sample| percent(sample.share_of_reported));
    let reason = reasons.insert_full(reason.as_deref()).0;
    serde_json::json!([
        index, id, status, luts, states, passing, reported, msg, reason, source, text, literal
    ])
}

pub fn render(manifest: &Manifest) -> String {
    let mut costliest: Vec<&Signature> =
        manifest.signatures.iter().filter(|signature| signature.luts > Some(0.0)).collect();
    costliest.sort_by(|a, b| b.luts.partial_cmp(&a.luts).unwrap_or(std::cmp::Ordering::Equal));
    costliest.truncate(COSTLIEST);
    let mut reasons = IndexSet::new();
    let rows: Vec<_> = manifest.signatures.iter().map(|signature| row(signature, &mut reasons)).collect();
    let mut data = serde_json::json!({"reasons": Vec::from_iter(reasons)});
    data["rows"] = rows.into();
    let page = Page {
        manifest,
        summary: Summary::of(&manifest.signatures),
        costliest,
        largest_stage: manifest.stages.iter().map(|stage| stage.luts).max().unwrap_or(1),
        rows: data.to_string().replace('<', "\\u003c"),
    };
    page.render().expect("templates only format values")
}
