//! Chooses the conditions that must hold in one packet.
//!
//! The engine joins buffers that came in different packets: a request's head and its body, the response, the
//! raw stream. Hardware sees one frame, so it keeps the group that ordinary traffic fits least.

use super::reading::Condition;
use crate::buffer::{Buffer, Kind, Side};
use crate::dialect::Dialect;
use crate::scope::Scope;

/// Buffers with one place are one text, or come from one HTTP head.
#[derive(Clone, Debug, PartialEq)]
enum Place {
    Datagram,
    Head(Option<Side>),
    Own(Text),
}

/// One instance of one buffer.
type Text = (String, String, usize);

#[derive(Default)]
pub(super) struct Choice {
    pub required: Vec<Condition>,
    /// On other buffers of the same HTTP head, which need not be in one packet.
    pub in_head: Vec<Condition>,
    pub dropped: Vec<Condition>,
    /// Which conditions went where, if not all are required.
    pub context: Option<String>,
}

/// Whether each mention of it in a rule is of one and the same text. In Suricata the others may each be of another file,
/// certificate, header or recipient.
fn is_single(buffer: &Buffer, dialect: Dialect) -> bool {
    let is_one_header = matches!(buffer.name.as_str(), "http.request_header" | "http.response_header");
    dialect != Dialect::Suricata
        || matches!(buffer.kind, Kind::Packet | Kind::Body)
        || (buffer.kind.is_in_head() && !is_one_header)
}

fn text(buffer: &Buffer, dialect: Dialect) -> Text {
    let name = match buffer.kind {
        Kind::Packet => "pkt_data".into(),
        _ => buffer.name.replace('.', "_"),
    };
    (name, buffer.argument.clone(), if is_single(buffer, dialect) { 0 } else { buffer.epoch })
}

/// The key whose conditions have the most bits together; the first among equals.
fn best<K: PartialEq>(conditions: &[Condition], key: impl Fn(&Condition) -> K) -> Option<K> {
    let mut totals: Vec<(K, f64)> = Vec::new();
    for condition in conditions {
        let key = key(condition);
        match totals.iter_mut().find(|total| total.0 == key) {
            Some(total) => total.1 += condition.bits,
            None => totals.push((key, condition.bits)),
        }
    }
    totals.into_iter().rev().max_by(|a, b| a.1.total_cmp(&b.1)).map(|total| total.0)
}

pub(super) fn choose(conditions: Vec<Condition>, scope: &Scope, dialect: Dialect) -> Choice {
    // Snort 3 keeps the request's buffers for the response, and so does `=>`. Else one buffer tells the side of all.
    let is_one_sided = dialect != Dialect::Snort3 && !scope.is_transaction();
    let told = conditions.iter().find_map(|condition| condition.buffer.side).filter(|_| is_one_sided);
    let place = |condition: &Condition| match &condition.buffer {
        buffer if scope.is_datagram() && buffer.kind != Kind::Stub => Place::Datagram,
        buffer if buffer.kind.is_in_head() => Place::Head(buffer.side.or(scope.side).or(told)),
        buffer => Place::Own(text(buffer, dialect)),
    };
    let Some(chosen) = best(&conditions, place) else { return Choice::default() };
    let (kept, dropped): (Vec<_>, Vec<_>) =
        conditions.into_iter().partition(|condition| place(condition) == chosen);
    let own =
        |condition: &Condition| matches!(chosen, Place::Head(_)).then(|| text(&condition.buffer, dialect));
    let first = best(&kept, own).flatten();
    let (required, in_head): (Vec<_>, Vec<_>) =
        kept.into_iter().partition(|condition| own(condition) == first);
    let context = (in_head.len() + dropped.len() > 0).then(|| {
        let names = |conditions: &[Condition]| {
            conditions.iter().map(|condition| condition.buffer.name.as_str()).collect::<Vec<_>>().join(",")
        };
        format!("{};{};", names(&required), names(&in_head))
    });
    Choice { required, in_head, dropped, context }
}
