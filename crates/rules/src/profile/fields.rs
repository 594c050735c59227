//! Clues in the buffers that the host has exactly as the IDS does, so that their anchors and sizes count too.

use super::clue::{Clue, Limits, Masked, Place};
use super::stretches::{Stretch, stretches};
use crate::buffer::{Buffer, Kind, Side};
use crate::causes::Escapes;
use crate::content::Content;
use crate::pcre::Pcre;
use crate::steps::{Action, Step};
use crate::values::Amount;

fn place(buffer: &Buffer, side: Option<Side>) -> Option<Place> {
    Some(match buffer.name.replace('.', "_").as_str() {
        "http_method" => Place::Method,
        "http_uri" => Place::Uri,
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

const CASE_BIT: u8 = 0x20;

/// Some buffers are in lower case, and some are made so.
fn in_any_case(Masked { value, mask }: Masked) -> Masked {
    let may_be_letter = (b'a'..=b'z').any(|letter| (letter ^ value) & mask & !CASE_BIT == 0);
    if may_be_letter {
        Masked { value: value & !CASE_BIT, mask: mask & !CASE_BIT }
    } else {
        Masked { value, mask }
    }
}

fn of_content(content: &Content, buffer: &Buffer) -> (Vec<Masked>, Limits) {
    let whole = content.bytes.strip_prefix(b".").filter(|_| buffer.dot_prefix).unwrap_or(&content.bytes);
    let bytes =
        whole[whole.len().saturating_sub(Clue::MAX_BYTES)..].iter().copied().map(Masked::exactly).collect();
    let latest_end = match (content.offset.unwrap_or(Amount::Fixed(0)), content.depth) {
        (Amount::Fixed(offset @ 0..), Some(Amount::Fixed(depth @ 0..))) if !content.is_relative() => {
            Some((offset + depth) as u32)
        }
        _ => None,
    };
    (bytes, Limits { latest_end, ends_text: content.ends_with, longest_text: None })
}

fn of_pcre(pcre: &Pcre) -> Vec<(Vec<Masked>, Limits)> {
    let is_anchored = !pcre.relative && !pcre.is_tied_to_start();
    let limited = |Stretch { bytes, starts_frame }| {
        let latest_end = (starts_frame && is_anchored).then_some(bytes.len() as u32);
        (bytes, Limits { latest_end, ..Limits::default() })
    };
    let all = pcre.lower().map(|expr| stretches(&expr)).unwrap_or_default();
    all.into_iter().filter(|stretch| stretch.bytes.iter().any(|byte| byte.mask != 0)).map(limited).collect()
}

/// `side` is that of the step's buffer, and `escapes` can change the buffer.
pub(super) fn clues(step: &Step, side: Option<Side>, escapes: Escapes) -> Vec<Clue> {
    let Some(place) = place(&step.buffer, side) else { return Vec::new() };
    let parts = match &step.action {
        Action::Content(content) if !content.negated && content.doubt.is_none() => {
            vec![of_content(content, &step.buffer)]
        }
        Action::Pcre(pcre) if !pcre.negated && !step.buffer.dot_prefix && place != Place::Body => {
            of_pcre(pcre)
        }
        Action::Length { lengths, .. } if step.name == "bsize" && !lengths.negated => {
            let longest_text = lengths.max.and_then(|max| u32::try_from(max).ok());
            Vec::from_iter(longest_text.map(|_| (Vec::new(), Limits { longest_text, ..Limits::default() })))
        }
        _ => Vec::new(),
    };
    let clue = |(bytes, limits): (Vec<Masked>, Limits)| {
        let mut clue = Clue::new(bytes.into_iter().map(in_any_case).collect(), place, side, escapes);
        clue.limits = Some(match place {
            // Suricata searches a body window by window, and only a depth counts from its start.
            Place::Body => Limits { latest_end: Some(limits.latest_end?), ..Limits::default() },
            _ => limits,
        });
        Some(clue)
    };
    parts.into_iter().filter_map(clue).collect()
}

/// For a buffer of an HTTP head in which Snort 3 undoes percent signs, twice. The host does the same to a copy of the head.
pub(super) fn in_decoded_head(step: &Step, side: Option<Side>, escapes: Escapes) -> Vec<Clue> {
    let Action::Content(content @ Content { negated: false, doubt: None, .. }) = &step.action else {
        return Vec::new();
    };
    if !matches!(step.buffer.kind, Kind::Uri | Kind::Headers) {
        return Vec::new();
    }
    // These have other spellings too.
    let pieces = content.bytes.split(|byte| !byte.is_ascii_graphic() || b"%+".contains(byte));
    let clue = |piece: &[u8]| {
        let bytes =
            piece.iter().take(Clue::MAX_BYTES).map(|&byte| in_any_case(Masked::exactly(byte))).collect();
        let mut clue = Clue::new(bytes, Place::Head, side, escapes);
        clue.limits = Some(Limits::default());
        clue
    };
    pieces.filter(|piece| !piece.iter().all(u8::is_ascii_alphanumeric)).map(clue).collect()
}
