//! `noisy.rules`: what the IDS must still run on all traffic.

use crate::signature::{Signature, Status};
use rexgate_diag::printable;
use rexgate_files::OWN_MARK;
use std::collections::HashSet;

pub(crate) const FILE: &str = "noisy.rules";

/// Every `software` signature, and every rule that those depend on, as a source.
pub(crate) fn render(signatures: &[Signature]) -> String {
    let valid: Vec<&Signature> =
        signatures.iter().filter(|signature| signature.status <= Status::Software).collect();
    let texts: Vec<&str> =
        valid.iter().map(|signature| signature.text.as_deref().unwrap_or_default()).collect();
    let mut places: Vec<usize> =
        (0..valid.len()).filter(|&place| valid[place].status == Status::Software).collect();
    places.extend(rexgate_rules::dependencies(&texts, &places));
    places.sort_unstable();
    // With --pcre-only, one rule can be several signatures.
    let mut written = HashSet::new();
    places.retain(|&place| written.insert(texts[place]));

    let mut text =
        format!("{OWN_MARK}leaves these rules to the IDS, which must evaluate them on all traffic.\n");
    for place in places {
        let signature = valid[place];
        let remark = match &signature.sample {
            Some(sample) if sample.noisy => format!("rate {:.6}", sample.report_rate),
            _ if signature.status == Status::Software => "software".into(),
            _ => "a software rule depends on it".into(),
        };
        text += &format!("# {}: {remark}\n{}\n", printable(&signature.id), texts[place]);
    }
    text
}
