//! Where an engine does other than its manual says, in a way that gives more alerts.
//!
//! Suricata's quirks are tested against Suricata 7. Snort's are read from the functions that are named here.

use crate::buffer::Kind;
use crate::content::Content;
use crate::dialect::Dialect;
use crate::steps::{Action, Step};
use rexgate_diag::Omission;

/// Snort 3's stock `pcre_match_limit` is 1,500 calls, and Snort 2's 3,500. PCRE makes a few for each way.
const MAX_WAYS: u64 = 500;

pub(crate) fn apply(steps: &mut Vec<Step>, dialect: Dialect) {
    match dialect {
        Dialect::Suricata => {
            fold_into_endswith(steps);
            retry_pcres(steps);
            limit_negations(steps);
        }
        Dialect::Snort2 => {
            steps.iter_mut().for_each(snort2_cursor);
            steps.iter_mut().for_each(snort_pcre);
        }
        Dialect::Snort3 => {
            snort3_fast_pattern(steps);
            steps.iter_mut().for_each(snort_pcre);
        }
    }
}

/// `isdataat:!1,relative` becomes `endswith` on the content before it, even on a negated one.
fn fold_into_endswith(steps: &mut Vec<Step>) {
    for at in (1..steps.len()).rev() {
        if !matches!(steps[at].action, Action::DataAt { offset: 1, negated: true, relative: true }) {
            continue;
        }
        // Tests of a length stand in other lists, so they are not "before" it.
        let before = steps[..at].iter_mut().rfind(|step| {
            !matches!(
                step.action,
                Action::Length { .. } | Action::LeftOut { moves_cursor: false, why: Omission::Host }
            )
        });
        if let Some(Step { action: Action::Content(content @ Content { negated: true, .. }), .. }) = before {
            content.ends_with = true;
            steps.remove(at);
        }
    }
}

fn retry_pcres(steps: &mut [Step]) {
    for at in 0..steps.len() {
        // An option that is left out may be relative too.
        let may_be_relative =
            |step: &Step| step.is_relative() || matches!(step.action, Action::LeftOut { .. });
        let is_followed = steps[at + 1..].iter().any(may_be_relative);
        if let Action::Pcre(pcre) = &mut steps[at].action {
            pcre.is_retried = is_followed && !pcre.negated && pcre.is_tied_to_start();
        }
    }
}

/// `dsize:!N` is taken for a limit of N bytes on every content, so a negated one does not see the rest.
fn limit_negations(steps: &mut [Step]) {
    let limits = |step: &Step| {
        step.name == "dsize" && !matches!(step.action, Action::Length { lengths, .. } if !lengths.negated)
    };
    if steps.iter().any(limits) {
        for step in steps
            .iter_mut()
            .filter(|step| matches!(step.action, Action::Content(Content { negated: true, .. })))
        {
            step.action = Action::LeftOut { moves_cursor: false, why: Omission::LimitedByDsize };
        }
    }
}

fn snort2_cursor(step: &mut Step) {
    step.loses_cursor = match &mut step.action {
        // `uniSearchReal` clears the cursor for each content that is not relative, and `otn_create_tree`
        // leaves one with `fast_pattern:only` out.
        Action::Content(content) => content.fast_pattern_only || (content.negated && !content.is_relative()),
        // `SnortPcre` searches an HTTP buffer from its start, and leaves the cursor alone.
        Action::Pcre(pcre) if pcre.buffer.is_some() => {
            pcre.relative = false;
            true
        }
        _ => false,
    };
}

/// `make_fast_pattern_only` takes a caseless fast pattern out of the rule if the next option is not relative.
/// It then moves no cursor.
fn snort3_fast_pattern(steps: &mut [Step]) {
    let contents = || {
        steps.iter().enumerate().filter_map(|(at, step)| match &step.action {
            Action::Content(content) if !content.negated => Some((at, content, step.buffer.kind)),
            _ => None,
        })
    };
    // Not every buffer can have the fast pattern, so a longer content in another one proves nothing.
    let outranks = |other: &Content, content: &Content| {
        (other.fast_pattern, other.bytes.len()) > (content.fast_pattern, content.bytes.len())
    };
    let may_be_left_out = |&(at, content, kind): &(usize, &Content, Kind)| {
        let is_followed = !steps[at].is_interrupted && steps.get(at + 1).is_some_and(Step::is_relative);
        let is_outranked = contents().any(|other| other.2 == kind && outranks(other.1, content));
        content.is_free() && (content.nocase || !content.has_letters()) && !is_followed && !is_outranked
    };
    let left_out: Vec<usize> = contents().filter(may_be_left_out).map(|content| content.0).collect();
    left_out.into_iter().for_each(|at| steps[at].loses_cursor = true);
}

fn snort_pcre(step: &mut Step) {
    let Action::Pcre(pcre) = &step.action else { return };
    // Only these two need the pattern, and a broken one is reported later.
    let Some(pattern) = (pcre.negated || !pcre.relative).then(|| pcre.lower().ok()).flatten() else { return };
    if !pcre.negated {
        // `PcreOption::eval` moves the cursor only if the match ends past offset 0.
        step.loses_cursor |= pattern.shortest() == 0;
    } else if !pcre.is_unlimited && pattern.ways().is_none_or(|ways| ways > MAX_WAYS) {
        // `pcre_search` takes the match limit for no match, and then negates that.
        step.action = Action::LeftOut { moves_cursor: false, why: Omission::MatchLimit };
    }
}
