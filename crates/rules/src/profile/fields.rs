//! Clues in the buffers that the host has exactly as Suricata does, so that their anchors and sizes count too.

use super::clue::{Clue, Limits, Masked, Place};
use crate::buffer::{Buffer, Kind, Side};
use crate::causes::Escapes;
use crate::content::Content;
use crate::steps::{Action, Step};
use crate::values::Amount;

fn place(buffer: &Buffer, side: Option<Side>) -> Option<Place> {
    Some(match buffer.name.replace('.', "_").as_str() {
        "http_method" => Place::Method,
        "http_host" => Place::Host,
        "http_user_agent" => Place::UserAgent,
        "http_stat_code" => Place::Status,
        "tls_sni" => Place::ServerName,
        "ja3_hash" => Place::Ja3,
        "ja3s_hash" => Place::Ja3s,
        // A file in a request may be one part of its body.
        _ if matches!(buffer.kind, Kind::Body | Kind::File) && side == Some(Side::Server) => Place::Body,
        _ => return None,
    })
}

fn of_content(content: &Content, buffer: &Buffer) -> (Vec<Masked>, Limits) {
    let whole = content.bytes.strip_prefix(b".").filter(|_| buffer.dot_prefix).unwrap_or(&content.bytes);
    let in_any_case = |byte: &u8| Masked::exactly(byte.to_ascii_lowercase()).or(Masked::exactly(byte.to_ascii_uppercase()));
    let bytes = whole[whole.len().saturating_sub(Clue::MAX_BYTES)..].iter().map(in_any_case).collect();
    let latest_end = match (content.offset.unwrap_or(Amount::Fixed(0)), content.depth) {
        (Amount::Fixed(offset @ 0..), Some(Amount::Fixed(depth @ 0..))) if !content.is_relative() => {
            Some((offset + depth) as u32)
        }
        _ => None,
    };
    (bytes, Limits { latest_end, ends_text: content.ends_with, longest_text: None })
}

/// `side` is that of the step's buffer, and `escapes` can change the buffer.
pub(super) fn clue(step: &Step, side: Option<Side>, escapes: Escapes) -> Option<Clue> {
    let place = place(&step.buffer, side)?;
    let (bytes, mut limits) = match &step.action {
        Action::Content(content) if !content.negated && content.doubt.is_none() => of_content(content, &step.buffer),
        Action::Length { lengths, .. } if step.name == "bsize" && !lengths.negated => {
            (Vec::new(), Limits { longest_text: Some(u32::try_from(lengths.max?).ok()?), ..Limits::default() })
        }
        _ => return None,
    };
    if place == Place::Body {
        // Suricata searches a body window by window, and only a depth counts from its start.
        limits = Limits { latest_end: Some(limits.latest_end?), ..Limits::default() };
    }
    let mut clue = Clue::new(bytes, place, side, escapes);
    clue.limits = Some(limits);
    Some(clue)
}
