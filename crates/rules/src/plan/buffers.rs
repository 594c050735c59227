//! Options on parsed buffers. Hardware does not know where such a buffer starts or ends, so only the bytes
//! that must be there are looked for.

use super::Planner;
use super::chain::gap;
use crate::Error;
use crate::keywords::Wire;
use crate::steps::{Action, Content, Step};
use crate::values::Amount;
use rexgate_nfa::{Expr, Symbols};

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
        if let (Action::Content(content), Wire::DnsName) = (&mut steps[index].action, buffer.wire) {
            let fills = size == Some(content.bytes.len() as i64) && content.distance.is_none();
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

fn dns_name(content: &Content) -> Expr {
    let name = &content.bytes;
    let starts = content.depth == Some(Amount::Fixed(name.len() as i64))
        && content.offset.is_none()
        && content.distance.is_none();
    let start = (starts && name[0] != b'.').then(|| Expr::class(label_start(name, content.ends_with)));
    let body = name.iter().enumerate().map(|(at, &byte)| match byte {
        b'.' => Expr::class(label_start(&name[at + 1..], content.ends_with)),
        _ => Expr::literal(&[byte], true),
    });
    Expr::concat(
        start.into_iter().chain(body).chain(content.ends_with.then(|| Expr::next(Symbols::bytes([0])))),
    )
}

/// The parts of a content that stand verbatim on the wire, in a buffer that is put together from such parts.
fn pieces(bytes: &[u8], wire: Wire) -> Vec<&[u8]> {
    const KEYS: &[u8] = b"cn ou st dc uid emailaddress serialnumber unstructuredname businesscategory \
        postalcode street jurisdiction";
    let is_key = |piece: &[u8]| {
        KEYS.windows(piece.len().max(1)).any(|key| key.eq_ignore_ascii_case(piece))
            || piece.iter().all(|byte| b"0123456789.".contains(byte))
    };
    let all: Vec<&[u8]> = match wire {
        Wire::HeaderNames => bytes.split(|byte| b"\r\n".contains(byte)).collect(),
        _ => (bytes.split(|byte| b",/+".contains(byte)).map(<[u8]>::trim_ascii))
            .filter_map(|piece| match piece.iter().position(|&byte| byte == b'=') {
                Some(equals) => Some(&piece[equals + 1..]),
                None => (!is_key(piece)).then_some(piece),
            })
            .collect(),
    };
    all.into_iter().filter(|piece| !piece.is_empty()).collect()
}

impl Planner<'_> {
    pub(super) fn in_buffer(&mut self, step: &Step) -> Result<(), Error> {
        let (buffer, wire) = (&step.buffer, step.buffer.wire);
        let is_in_order = matches!(wire, Wire::Verbatim | Wire::Caseless | Wire::DnsName);
        // The dot that `dotprefix` adds is on the wire only in a DNS name.
        let has_extra_dot = buffer.dot_prefix && wire != Wire::DnsName;
        let on_wire = |class: Symbols| match wire {
            Wire::DnsName if class.contains(b'.'.into()) => {
                class.caseless() | Symbols::bytes(1..=MAX_LABEL as u8)
            }
            Wire::Verbatim => class,
            _ => class.caseless(),
        };
        let kept =
            match &step.action {
                Action::Content(content) if !content.negated && wire == Wire::DnsName => {
                    self.place(step, content, dns_name(content)).map(|()| true)?
                }
                Action::Content(content) if !content.negated && is_in_order => {
                    let dropped = has_extra_dot && content.bytes[0] == b'.';
                    let literal = Expr::literal(
                        &content.bytes[usize::from(dropped)..],
                        content.nocase || wire == Wire::Caseless,
                    );
                    match dropped {
                        true if literal.is_empty() => false,
                        true => {
                            self.start_chain(step, literal);
                            true
                        }
                        false => self.content_in_buffer(step, content, wire)?,
                    }
                }
                Action::Content(content) if !content.negated && wire != Wire::Opaque => {
                    let pieces = pieces(&content.bytes, wire);
                    self.plan.terms.extend(pieces.iter().map(|piece| {
                        (Expr::literal(piece, content.nocase || wire == Wire::HeaderNames), false)
                    }));
                    !pieces.is_empty()
                }
                Action::Pcre { regex, negated, relative } => {
                    let text = regex.lower(*relative)?.without_assertions(&on_wire);
                    let keeps = !negated && is_in_order && !has_extra_dot && text.shortest() > 0;
                    match (keeps && *relative).then(|| self.cursor(step)).flatten() {
                        Some(chain) => chain.advance(0, Some(0), Expr::concat([gap(0, None), text])),
                        None if keeps => self.start_chain(step, text),
                        None => {}
                    }
                    keeps
                }
                Action::ByteTest(test)
                    if test.relative
                        && wire == Wire::Verbatim
                        && !has_extra_dot
                        && self.cursor(step).is_some() =>
                {
                    self.byte_test(step, test);
                    true
                }
                _ => false,
            };
        let moves = matches!(
            step.action,
            Action::Content(Content { negated: false, .. }) | Action::Pcre { negated: false, .. }
        );
        if moves && !(kept && is_in_order) {
            self.restart(None);
            self.buffer = Some(buffer.clone());
        }
        if !kept {
            let is_negated = !moves && matches!(step.action, Action::Content(_) | Action::Pcre { .. });
            let place = if wire == Wire::Opaque { "after" } else { "on" };
            self.note(format!(
                "{}`{}` {place} `{}` is left out",
                if is_negated { "negated " } else { "" },
                step.name,
                buffer.name
            ));
        } else if !self.plan.raw.contains(&buffer.name) {
            self.plan.raw.push(buffer.name.clone());
        }
        Ok(())
    }

    fn content_in_buffer(&mut self, step: &Step, content: &Content, wire: Wire) -> Result<bool, Error> {
        let content =
            Content { nocase: content.nocase || wire == Wire::Caseless, ends_with: false, ..content.clone() };
        self.content(step, &content).map(|()| true)
    }
}
