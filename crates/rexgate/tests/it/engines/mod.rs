//! The engines are the judges: whatever Snort or Suricata alerts on must be reported.

mod cases;
pub mod conversation;
mod differential;
mod escapes;
pub mod feed;
pub mod ids;
pub mod link;
pub mod messages;
mod mutation;
mod published;
mod selectivity;
mod snort;
mod suricata;
pub mod talks;
mod wire;

/// A connection to port 80 on which the client sends these segments.
pub fn capture_of(segments: &[&str]) -> Vec<u8> {
    let turns = segments.iter().map(|segment| (false, segment.as_bytes().to_vec()));
    conversation::capture(&[conversation::Conversation::new(conversation::Transport::Tcp, 80, turns)])
}
