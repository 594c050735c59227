//! Buffers that are put together from pieces of the wire: DNS names, header names, and names in certificates.

use crate::buffer::Kind;
use crate::content::Content;
use crate::steps::{Action, Step};
use crate::values::Amount;
use rexgate_nfa::{Expr, Symbols};

/// The keys that Suricata prints by name, in lower case, each with the last bytes of its OID. Any other key is
/// printed as `OID(1.2.3)`, or else is `Escape::CertificateName`.
const KEYS: [(&str, &[u8]); 31] = [
    ("objectclass", b"\x55\x04\x00"),
    ("aliasedentryname", b"\x55\x04\x01"),
    ("knowledgeinformation", b"\x55\x04\x02"),
    ("cn", b"\x55\x04\x03"),
    ("surname", b"\x55\x04\x04"),
    ("serialnumber", b"\x55\x04\x05"),
    ("c", b"\x55\x04\x06"),
    ("l", b"\x55\x04\x07"),
    ("st", b"\x55\x04\x08"),
    ("streetaddress", b"\x55\x04\x09"),
    ("o", b"\x55\x04\x0a"),
    ("ou", b"\x55\x04\x0b"),
    ("title", b"\x55\x04\x0c"),
    ("description", b"\x55\x04\x0d"),
    ("searchguide", b"\x55\x04\x0e"),
    ("businesscategory", b"\x55\x04\x0f"),
    ("postaladdress", b"\x55\x04\x10"),
    ("postalcode", b"\x55\x04\x11"),
    ("name", b"\x55\x04\x29"),
    ("givenname", b"\x55\x04\x2a"),
    ("initials", b"\x55\x04\x2b"),
    ("generationqualifier", b"\x55\x04\x2c"),
    ("uniqueidentifier", b"\x55\x04\x2d"),
    ("dnqualifier", b"\x55\x04\x2e"),
    ("email", b"\x01\x09\x01"),
    ("unstructuredname", b"\x01\x09\x02"),
    ("uid", b"\x64\x01\x01"),
    ("dc", b"\x64\x01\x19"),
    ("msjurisdictionlocality", b"\x3c\x02\x01\x01"),
    ("msjurisdictionstateorprovince", b"\x3c\x02\x01\x02"),
    ("msjurisdictioncountry", b"\x3c\x02\x01\x03"),
];
/// What Suricata prints for a name that is not valid UTF-8.
const BROKEN_NAME: &str = "<x509error: invalid x.509 name>";

const MAX_LABEL: usize = 63;

/// Marks the contents that `bsize` or `isdataat:!1,relative` ties to the ends of a DNS name.
pub(super) fn find_name_ends(steps: &mut [Step]) {
    for index in 0..steps.len() {
        let buffer = steps[index].buffer.clone();
        let size = steps.iter().find_map(|step| match step.action {
            Action::Length { lengths, .. }
                if step.name == "bsize" && step.buffer == buffer && !lengths.negated =>
            {
                lengths.max
            }
            _ => None,
        });
        let is_last = |next: &Step| {
            matches!(next.action, Action::DataAt { offset: 1, negated: true, relative: true })
                && next.buffer == buffer
        };
        let nothing_follows = steps.get(index + 1).is_some_and(is_last);
        if let (Action::Content(content), Kind::DnsName) = (&mut steps[index].action, buffer.kind) {
            let fills = size == Some(content.bytes.len() as i64) && !content.is_relative();
            content.ends_with |= nothing_follows || fills;
            content.depth = size.filter(|_| fills).map(Amount::Fixed).or(content.depth);
        }
    }
}

/// What can stand on the wire for a dot that `rest` follows: the length of a label that ends at a later
/// dot or with the name, or a dot inside a label.
fn label_start(rest: &[u8], ends_name: bool) -> Symbols {
    let fits =
        |&length: &usize| rest.get(length).map_or(length == rest.len() || !ends_name, |&byte| byte == b'.');
    Symbols::bytes((1..=MAX_LABEL).filter(fits).map(|length| length as u8).chain([b'.']))
}

pub(super) fn dns_name(content: &Content) -> Expr {
    let name = &content.bytes;
    let starts = content.depth == Some(Amount::Fixed(name.len() as i64))
        && content.offset.is_none()
        && !content.is_relative();
    let start = (starts && name[0] != b'.').then(|| Expr::class(label_start(name, content.ends_with)));
    let body = name.iter().enumerate().map(|(at, &byte)| match byte {
        b'.' => Expr::class(label_start(&name[at + 1..], content.ends_with)),
        _ => Expr::literal(&[byte], true),
    });
    Expr::concat(
        start.into_iter().chain(body).chain(content.ends_with.then(|| Expr::next(Symbols::bytes([0])))),
    )
}

/// A class of a pattern on a DNS name, where a dot may be any label's length.
pub(super) fn dns_class(class: Symbols) -> Symbols {
    if class.contains(b'.'.into()) { class | Symbols::bytes(1..=MAX_LABEL as u8) } else { class }
}

pub(super) fn header_names(bytes: &[u8]) -> Vec<&[u8]> {
    bytes.split(|byte| b"\r\n".contains(byte)).filter(|name| !name.is_empty()).collect()
}

fn holds(text: &str, piece: &[u8]) -> bool {
    piece.is_empty() || text.as_bytes().windows(piece.len()).any(|window| window.eq_ignore_ascii_case(piece))
}

/// Whether any attribute at all may be printed with `piece` in its key.
fn fits_any_key(piece: &[u8]) -> bool {
    let is_number =
        piece.strip_prefix(b"OID").unwrap_or(piece).iter().all(|byte| b"0123456789.()".contains(byte));
    is_number
        || holds("oid(", piece)
        || piece.starts_with(b"D(")
        || piece.starts_with(b"ID(")
        || holds(BROKEN_NAME, piece)
}

fn pairs(bytes: &[u8]) -> impl Iterator<Item = (&[u8], Option<&[u8]>)> {
    let pairs = bytes.split(|byte| b",/+".contains(byte)).map(<[u8]>::trim_ascii);
    pairs.map(|pair| match pair.iter().position(|&byte| byte == b'=') {
        Some(equals) => (&pair[..equals], Some(&pair[equals + 1..])),
        None => (pair, None),
    })
}

/// The stretches that must be values, of any part of a text like `KEY=value, KEY=value + KEY=value`.
pub(super) fn certificate_values(bytes: &[u8]) -> Vec<&[u8]> {
    let may_be_key = |piece: &[u8]| fits_any_key(piece) || KEYS.iter().any(|key| holds(key.0, piece));
    let values = pairs(bytes).filter_map(|(first, value)| value.or((!may_be_key(first)).then_some(first)));
    values.filter(|value| !value.is_empty()).collect()
}

/// For a part of such a text that holds no sure value: its longest piece, as a value or as the OID of a key.
pub(super) fn certificate_key(bytes: &[u8]) -> Expr {
    let piece = pairs(bytes).map(|pair| pair.0).max_by_key(|piece| piece.len()).unwrap_or_default();
    if fits_any_key(piece) {
        // A set that holds a sequence that starts with an OID.
        let length = || Expr::gap(1, Some(3));
        let tag = |tag: u8| Expr::literal(&[tag], false);
        return Expr::concat([tag(0x31), length(), tag(0x30), length(), tag(0x06)]);
    }
    let oids = KEYS.iter().filter(|key| holds(key.0, piece)).map(|key| Expr::literal(key.1, false));
    Expr::alt([Expr::literal(piece, true)].into_iter().chain(oids))
}
