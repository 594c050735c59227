//! Why a signature is not exact.

use std::fmt;
use std::sync::Arc;

/// Why an option is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Omission {
    Host,
    Unknown,
    NotBinary,
    LimitedByDsize,
    MatchLimit,
    /// A negation holds for a message, and says nothing of the rest of the frame.
    InMessage,
    /// Suricata's result for a negated `endswith` in a window depends on where the window starts.
    WindowedEnd,
    VagueWindow,
    TooLarge,
}

/// Why the engine's buffer may be only a part of the frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Message,
    IcmpData,
}

/// Options and buffers are named by their keywords. No text has `; `, which joins the reasons of a signature.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    /// A construct of a pattern, at this column of its line, and what became of it.
    Widened {
        construct: &'static str,
        column: usize,
        remark: &'static str,
    },
    NotEmptyIgnored,
    StartsInLineBreak,
    /// One of those three, in a rule.
    InPcre(Arc<Reason>),
    CheckTooLarge {
        option: String,
    },
    NothingToFind,
    UnknownProtocol(String),
    /// With whole packets: only the transport and the ports of this application protocol are tested.
    UntestedProtocol(String),
    /// An update has added a rule that needs the detector of this escape, and the design lacks it.
    NoDetector(&'static str),
    /// The cause of a rejection.
    Invalid(String),
    /// With flows: no more than so many bytes in a row are sure to be in one frame.
    InStream(usize),
    HeadersOnly,
    BankHeaders,
    MaxLuts,
    Noisy {
        frames: usize,
        of: usize,
    },
    InTables,
    NoLiteral,
    NoLastLiteral,
    OrdinaryLiteral,
    CommonKey,
    UntestedFields,
    CommonLiteral {
        frames: usize,
        of: usize,
    },
    BankStates,
    BankConditions,
    Removed {
        generation: u32,
    },
    LeftOut {
        option: String,
        why: Omission,
    },
    LeftOutOfBuffer {
        option: String,
        negated: bool,
        buffer: String,
        is_opaque: bool,
    },
    ParsedBuffer(String),
    /// Snort rewrites the stream of this service before it searches.
    RewrittenStream(&'static str),
    OtherPacket {
        buffer: String,
    },
    Unanchored {
        option: String,
        part: Part,
    },
    NoCursor {
        option: String,
    },
    EveryEnd {
        option: String,
    },
    RetriedAnchor,
    UnknownModifier(String),
    MixedWindow,
    NegativeStart(&'static str),
    VariableStart(&'static str),
    VariableSize(&'static str),
    FastPatternOnly,
    BothByteOrders,
    DialectsDiffer {
        option: String,
    },
}

impl fmt::Display for Omission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Host => "is left to the host",
            Self::Unknown => "is not known, and is left out",
            Self::NotBinary => "on text, variables or huge numbers is left to the host",
            Self::LimitedByDsize => {
                "is negated and left out, because Suricata limits it by a negated `dsize`"
            }
            Self::MatchLimit => "is negated and left out, because Snort may give up on it, and then alerts",
            Self::InMessage => "is negated and left out, because the engine may see only a part of the frame",
            Self::WindowedEnd => "is negated and left out, because it has `endswith` and a window",
            Self::VagueWindow => "is negated and left out, because its window is not known",
            Self::TooLarge => "needs too many states in its forms on the wire, and is left out",
        })
    }
}

fn rate(frames: usize, of: usize) -> String {
    let percent = 100.0 * frames as f64 / of as f64;
    format!("reported on {percent:.3}% of the sample, {frames} of {of} frames")
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Widened { construct, column, remark } => write!(f, "{construct} at column {column} {remark}"),
            Self::NotEmptyIgnored => f.write_str("(*NOTEMPTY) is ignored, so empty matches are reported too"),
            Self::StartsInLineBreak => f.write_str(
                "the newline setting stops PCRE from starting between CR and LF, but the circuit starts there too",
            ),
            Self::InPcre(reason) => write!(f, "in a `pcre`, {reason}"),
            Self::CheckTooLarge { option } => {
                write!(f, "relative `{option}` needs too many states beside the options after it, and is left out")
            }
            Self::NothingToFind => f.write_str("no `content`, `pcre` or other payload option is left to look for"),
            Self::UnknownProtocol(name) => write!(f, "`{name}` is no protocol that is known to lie in TCP or UDP"),
            Self::UntestedProtocol(name) => write!(f, "whether a connection is `{name}` is left to the host"),
            Self::NoDetector(escape) => write!(f, "the design was built for another dialect, and does not find its `{escape}` escapes"),
            Self::Invalid(cause) => f.write_str(cause),
            Self::InStream(bytes) => write!(f, "a stream may be cut anywhere, so only a piece of up to {bytes} bytes is looked for"),
            Self::HeadersOnly => f.write_str("only the packet's headers are tested"),
            Self::BankHeaders => f.write_str("only its headers could be tested, and an update can find such a rule only by addresses that few rules name"),
            Self::MaxLuts => f.write_str("widened to fit --max-luts"),
            Self::Noisy { frames, of } => write!(f, "too noisy for --max-report-rate: {}", rate(*frames, *of)),
            Self::InTables => f.write_str("the live tables look only for a literal of it"),
            Self::NoLiteral => f.write_str("no usable literal: the live tables need a few of 4 bytes or more, of which every match holds one"),
            Self::NoLastLiteral => f.write_str("no usable literal: for end offsets, the live tables need every match to end with one of 4 bytes or more"),
            Self::OrdinaryLiteral => f.write_str("no usable literal, only ones that look like ordinary traffic; a --sample may show that they are rare"),
            Self::CommonKey => f.write_str("no usable literal, only ones whose every part is so common that it would slow the tables"),
            Self::UntestedFields => f.write_str("of a packet's headers, the tables test only the protocol, addresses, ports, TCP flags and ICMP's type and code"),
            Self::CommonLiteral { frames, of } => write!(f, "no usable literal, only common ones: {}", rate(*frames, *of)),
            Self::BankStates => f.write_str("widened to fit the states of the live bank"),
            Self::BankConditions => f.write_str("the live bank cannot hold all of its conditions and assertions"),
            Self::Removed { generation } => write!(f, "removed in generation {generation}"),
            Self::LeftOut { option, why } => write!(f, "`{option}` {why}"),
            Self::LeftOutOfBuffer { option, negated, buffer, is_opaque } => {
                let (negated, place) =
                    (if *negated { "negated " } else { "" }, if *is_opaque { "after" } else { "on" });
                write!(f, "{negated}`{option}` {place} `{buffer}` is left out")
            }
            Self::ParsedBuffer(buffer) => {
                write!(f, "`{buffer}` is a parsed buffer, so its bytes are looked for in the whole frame")
            }
            Self::RewrittenStream(service) => {
                write!(f, "Snort decodes {service} before it searches `pkt_data`")
            }
            Self::OtherPacket { buffer } => {
                write!(f, "`{buffer}` may come in another packet, and is left out")
            }
            Self::Unanchored { option, part: Part::Message } => {
                write!(f, "`{option}` is tried on each message of the frame, as Snort does")
            }
            Self::Unanchored { option, part: Part::IcmpData } => {
                write!(f, "`{option}` has no anchor, because the data of some ICMP types starts later")
            }
            Self::NoCursor { option } => write!(f, "relative `{option}` has no known cursor"),
            Self::EveryEnd { option } => {
                write!(f, "`{option}` after a `pcre` of variable length is tried from every end of it")
            }
            Self::RetriedAnchor => f.write_str("Suricata retries an anchored `pcre` from later starts"),
            Self::UnknownModifier(name) => write!(f, "`{name}` is not known, and may change its `content`"),
            Self::MixedWindow => f.write_str("`offset` or `depth` beside `distance` or `within` is left out"),
            Self::NegativeStart(name) => write!(f, "a negative `{name}` is widened to anywhere"),
            Self::VariableStart(name) => write!(f, "a variable `{name}` is widened to any value"),
            Self::VariableSize(name) => write!(f, "a variable `{name}` is widened to no limit"),
            Self::FastPatternOnly => f.write_str("`fast_pattern:only` makes Snort 2 ignore case"),
            Self::BothByteOrders => f.write_str("`byte_test` with `dce` is tried in both byte orders"),
            Self::DialectsDiffer { option } => {
                write!(
                    f,
                    "the engines differ on `{option}`, so all readings are taken: name one with `--dialect`"
                )
            }
        }
    }
}
