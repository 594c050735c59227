//! The engines are the judges: whatever Snort or Suricata alerts on must be reported.

mod cases;
mod conversation;
mod differential;
mod escapes;
mod ids;
mod messages;
mod mutation;
mod published;
mod selectivity;
mod snort;
mod suricata;
mod wire;
