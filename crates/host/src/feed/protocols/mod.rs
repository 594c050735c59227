//! Takes apart the three protocols that carry most bytes, as long as a connection keeps to their strict forms. Of any other
//! flow, the host knows only some signs.

mod body;
mod head;
mod http;
pub(super) mod signs;
mod smb;
mod step;
mod tls;

use super::rulebook::Rulebook;
use http::Http;
use rexgate_rules::{Dialect, Services};
use smb::Smb;
pub(super) use step::{Step, Strayed};
use tls::Tls;

pub(super) enum Protocol {
    Http(Http),
    Tls(Tls),
    Smb(Smb),
}

impl Protocol {
    /// The one that a client may speak who starts with the byte `first`.
    pub fn starting_with(first: u8, server_port: u16, book: &Rulebook) -> Option<Self> {
        let decodes = book.is_for_suricata() && book.has_history;
        match first {
            // It goes by ports, whatever is said on them.
            _ if book.engines.may_be(Dialect::Snort2) => None,
            b'A'..=b'Z' => Some(Self::Http(Http::new(book.is_for_suricata(), decodes))),
            tls::HANDSHAKE => Some(Self::Tls(Tls::default())),
            _ if decodes && smb::PORTS.contains(&server_port) => Some(Self::Smb(Smb::default())),
            _ => None,
        }
    }

    pub fn services(&self) -> Services {
        match self {
            Self::Http(_) => Services::HTTP,
            Self::Tls(_) => Services::TLS | Services::HANDSHAKE,
            Self::Smb(_) => Services::SMB,
        }
    }

    pub fn advance(&mut self, step: &mut Step) -> Result<(), Strayed> {
        match self {
            Self::Http(http) => http.advance(step),
            Self::Tls(tls) => tls.advance(step),
            Self::Smb(_) if step.is_gap => Err(Strayed),
            Self::Smb(smb) => smb.advance(step),
        }
    }

    /// Whether it has a part of a message, which it can judge only when the rest has come.
    pub fn is_waiting(&self) -> bool {
        match self {
            Self::Http(http) => http.is_waiting(),
            Self::Tls(tls) => tls.is_waiting(),
            Self::Smb(smb) => smb.is_waiting(),
        }
    }

    pub fn size(&self) -> usize {
        match self {
            Self::Http(http) => http.size(),
            Self::Tls(tls) => tls.size(),
            Self::Smb(smb) => smb.size(),
        }
    }
}
