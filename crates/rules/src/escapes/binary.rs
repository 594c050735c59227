//! Binary protocols whose messages do not stand in one piece: TLS, DNS, SMB, NFS and the two kinds of RPC.

use super::forms::{Watch, any_of, regex};
use rexgate_nfa::{Expr, Symbols};

/// An SMB 2 header up to its command.
const SMB2: &str = r"\xfeSMB.{8}";

/// Up to the first byte of a datagram or a segment. A datagram has no history.
fn payload(watch: Watch) -> String {
    format!("(?:^|{})", watch.message())
}

fn bytes_where(holds: fn(u8) -> bool) -> Symbols {
    Symbols::bytes((0..=255).filter(|&byte| holds(byte)))
}

/// A handshake record that is not exactly one message. Two numbers differ if some bit of them does.
pub(crate) fn tls_fragments() -> Expr {
    const MESSAGE_HEADER: u8 = 4;
    let with_bit = |bit: u8, value: u8, less: u8| {
        Expr::class(Symbols::bytes((0..=255u8).filter(|byte| byte.wrapping_sub(less) >> bit & 1 == value)))
    };
    let any = |count: u32| Expr::gap(count, Some(count));
    // A server packs the messages after its hello into one record, and that is no fragment.
    let kind = regex(r"[^\x02].");
    let mut forms = vec![regex(r"\x00[\x01-\x03]|[\x00-\x40].[^\x02][^\x00]")];
    for (bit, value) in (0..8).flat_map(|bit| [(bit, 0), (bit, 1)]) {
        let other = with_bit(bit, 1 - value, 0);
        let high = regex(r"[\x00-\x40]");
        forms.push(Expr::concat([
            high,
            with_bit(bit, value, MESSAGE_HEADER),
            kind.clone(),
            any(1),
            other.clone(),
        ]));
        for (borrow, low) in [(0, r"[\x04-\xff]"), (1, r"[\x00-\x03]")] {
            forms.push(Expr::concat([with_bit(bit, value, borrow), regex(low), kind.clone(), other.clone()]));
        }
    }
    // What follows a change of cipher is encrypted, and has no length to compare.
    let record = regex(r"(?<!\x14\x03.\x00\x01\x01)\x16\x03[\x00-\x04]");
    // The drafts of TLS 1.3 have versions of their own, and no ordinary hello or certificate is sent in those.
    let draft = regex(r"\x16[\x7f\xfb][\x10-\x1c][\x00-\x40].[\x01\x0b]");
    Expr::alt([Expr::concat([record, Expr::alt(forms)]), draft])
}

pub(crate) fn certificate_name() -> Expr {
    let known = r"\x03\x55\x04[\x03-\x11\x29-\x2e\x41\x61]|\x09\x2a\x86\x48\x86\xf7\x0d\x01\x09[\x01\x02]|\x0a\x09\x92\x26\x89\x93\xf2\x2c\x64\x01[\x01\x19]|\x0b\x2b\x06\x01\x04\x01\x82\x37\x3c\x02\x01[\x01-\x03]";
    let length = r"(?:[\x05-\x7f]|\x81.|\x82..)";
    regex(&format!(
        r"\x31{length}\x30{length}\x06(?=[\x01-\x14])(?!(?:{known})[\x0c\x12-\x16\x19-\x1b]|.{{0,12}}\z)"
    ))
}

pub(crate) fn dns_compression(watch: Watch) -> Expr {
    // TCP has a length before the message.
    let start = format!("{}(?:..)?", payload(watch));
    let mut forms = vec![
        // A pointer in the first name, or anywhere among several questions.
        format!(r"{start}....\x00[\x01-\xff]\x00.\x00.\x00.[^\x00\x40-\xbf][^\x00]*(?<=[\xc0-\xff])"),
        format!(
            r"{start}(?:....\x00[\x02-\xff]\x00.\x00.\x00.|..[\x00-\x7f].\x00\x01\x00{{6}})[\x01-\x3f][^\x00].*[\xc0-\xfe]"
        ),
        // A later query in the same segment.
        r"\x01[\x00\x10\x20]\x00[\x01-\x09]\x00{5}[\x00\x01][\x01-\x3f][ -~].*\xc0".into(),
    ];
    // A name that the frame does not finish, or several questions, since a pointer may be further on than the history is long.
    let cut = r"[\x00-\x07].\x00(?:\x01\x00{5}[\x00\x01][\x01-\x3f][^\x00]*(?:[\xc0-\xff]|\z)|[\x02-\x09]\x00{5}[\x00\x01][\x01-\x3f][ -~])";
    forms.extend(watch.has_history.then(|| cut.into()));
    Expr::alt(forms.iter().map(|form| regex(form)))
}

/// A read or a write that need not start its file.
pub(crate) fn part_of_file(watch: Watch) -> Expr {
    let is_request = bytes_where(|flags| flags & 1 == 0);
    let transfer = format!(r"{SMB2}[\x08\x09]\x00");
    let mut forms = vec![
        // The offset is 8 bytes into the request, after the header's 64.
        format!(r"{transfer}..{is_request}.{{55}}\x00{{0,7}}[^\x00]"),
        smb1_transfer().into(),
        // NFS 2 and 3 by their procedures, and all of NFS 4.
        r"\x00\x00\x00\x02\x00\x01\x86\xa3\x00\x00\x00(?:[\x02\x03]\x00\x00\x00[\x06-\x08]|\x04)".into(),
    ];
    forms.extend(watch.has_history.then(|| format!(r"{transfer}.{{0,66}}\z")));
    Expr::alt(forms.iter().map(|form| regex(form)))
}

/// SMB 1's reads and writes, and the commands that can have one chained behind them, if they chain any.
fn smb1_transfer() -> &'static str {
    r"\xffSMB(?:[\x0a\x0b\x13\x14\x1a-\x20\x2c\x2e\x2f]|[\x24\x2d\x73-\x75\xa2].{27}[^\x00](?:[^\xff]|\z))"
}

/// A record whose first mark lacks its last-fragment bit.
pub(crate) fn rpc_fragments(watch: Watch) -> Expr {
    let start = watch.message();
    // Off its ports, a mark must stand before a call, or before the last mark.
    let first = if watch.has_ports {
        r"[\x00-\x7f]"
    } else {
        r"\x00\x00..(?:.{4}\x00{7}\x02|.{1,11}\x00\x00\x00[^\x00].{1,11}\x80\x00|(?!.SMB).{1,64}\x80\x00\x00)"
    };
    any_of(&[&format!("{start}{first}"), r"\x00\x00.[^\x00].{4}\x00{7}\x02\x00\x01\x86"])
}

/// A call that does not stand whole behind one header. Snort searches it behind a header that it makes up.
pub(crate) fn dce_fragments(watch: Watch) -> Expr {
    let call = r"\x05[\x00\x01][\x00\x02]";
    let is_not_whole = bytes_where(|flags| flags & 3 != 3);
    let is_first_or_last = bytes_where(|flags| matches!(flags & 3, 1 | 2));
    let is_datagram_fragment = bytes_where(|flags| flags & 4 != 0);
    any_of(&[
        // Zeros are common in other data, so in mid-frame the format and the length must be likely too.
        &format!(
            r"{}{call}{is_first_or_last}|{call}{is_first_or_last}[\x10-\x1f].{{6}}\x00",
            watch.message()
        ),
        &format!(
            r"{call}{is_not_whole}(?:\x10\x00{{3,4}}[^\x00]|\x00{{4}}[\x00-\x16][^\x00]\x00[\x00-\x40]\x00\x00\x00[^\x00])"
        ),
        &format!(r"^\x04[\x00\x02]{is_datagram_fragment}.[\x00\x10]\x00\x00"),
        // A pipe carries a call in any pieces: in SMB 1's transactions and their secondaries, and in its reads and writes.
        // A transaction of 14 or 17 words is for no pipe.
        r"\xffSMB(?:[\x26\x33\xa1]|\x25.{27}(?:[^\x0e\x11]|\z))",
        smb1_transfer(),
        // In SMB 2, a read, write or ioctl whose data starts like a call, or does not start at its usual place.
        &format!(
            r"{SMB2}(?:\x08\x00.{{66}}\x05|[\x09\x0b]\x00.{{98}}\x05|\x0b\x00.{{106}}\x05|\x09\x00.{{50}}\x31\x00[^\x70])"
        ),
        &format!(r"{SMB2}(?:\x09\x00.{{0,49}}|\x09\x00.{{50}}\x31.{{0,47}}|\x0b\x00.{{0,100}})\z"),
    ])
}
