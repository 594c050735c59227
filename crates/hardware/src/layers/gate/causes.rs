//! What `rtl/gate/rexgate_header_names.v` and `rtl/gate/rexgate_repeated_header.v` find.

use rexgate_rules::header_names::{K_LENGTH, LONGEST, VERSION, class_of};

/// Whether two names in the heads of `frame` are not told apart.
pub(super) fn has_repeated_header(frame: &[u8]) -> bool {
    let Some(first) = memchr::memmem::find(frame, VERSION) else { return false };
    let mut codes = Vec::new();
    let mut is_in_head = false;
    let mut name_start = None;
    for (at, &byte) in frame.iter().enumerate() {
        let before = &frame[..at];
        is_in_head =
            at > first && (before.ends_with(VERSION) || (is_in_head && !before.ends_with(b"\n\r\n")));
        name_start = before.ends_with(b"\r\n").then_some(at).or(name_start);
        let Some(start) = name_start.take_if(|_| byte == b':' || byte == b'\n') else { continue };
        if let Some(&last) = before[start..].last().filter(|_| byte == b':' && is_in_head) {
            let has_k = at - start == K_LENGTH && frame[start].eq_ignore_ascii_case(&b'k');
            let code = ((at - start).min(LONGEST), has_k, class_of(last));
            if codes.contains(&code) {
                return true;
            }
            codes.push(code);
        }
    }
    false
}
