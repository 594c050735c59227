//! A rule's payload options in order, each with its modifiers and its buffer, as one engine reads them.

use crate::buffer::{Buffer, Kind, Side};
use crate::content::Content;
use crate::dialect::Dialect;
use crate::header::Protocol;
use crate::keywords::{Keyword, Transform, classify};
use crate::pcre::Pcre;
use crate::regex::Regex;
use crate::rule::{Rule, RuleOption};
use crate::text::to_text;
use crate::values::{self, Amount, ByteTest, Fault, Lengths, Zero};
use rexgate_diag::Omission;
use rexgate_syntax::{Error, Span};

#[derive(Clone, Debug)]
pub(crate) enum Action {
    Content(Content),
    Pcre(Pcre),
    DataAt { offset: i64, negated: bool, relative: bool },
    Length { lengths: Lengths, relative: bool },
    ByteTest(ByteTest),
    LeftOut { moves_cursor: bool, why: Omission },
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub name: String,
    /// In the rule's text.
    pub span: Span,
    pub buffer: Buffer,
    pub action: Action,
    /// The engine tests something else, such as `flowbits`, before the next step.
    pub is_interrupted: bool,
    /// The cursor after it is not where the manual says.
    pub loses_cursor: bool,
}

impl Step {
    pub fn is_relative(&self) -> bool {
        match &self.action {
            Action::Content(content) => content.is_relative(),
            Action::Pcre(Pcre { relative, .. })
            | Action::DataAt { relative, .. }
            | Action::Length { relative, .. }
            | Action::ByteTest(ByteTest { relative, .. }) => *relative,
            Action::LeftOut { .. } => false,
        }
    }

    /// Whether it is a `content` or `pcre` that must be found, and so moves the cursor.
    pub fn is_match(&self) -> bool {
        matches!(
            self.action,
            Action::Content(Content { negated: false, .. }) | Action::Pcre(Pcre { negated: false, .. })
        )
    }
}

struct Reader<'a> {
    rule: &'a Rule,
    dialect: Dialect,
    steps: Vec<Step>,
    buffer: Buffer,
    /// The names of the buffers that have `absent`.
    absent: Vec<String>,
}

/// Reads the options, and gives the faults in them too.
pub(crate) fn steps(rule: &Rule, dialect: Dialect) -> (Vec<Step>, Vec<Error>) {
    let first = if rule.header.protocol == Protocol::File { "file_data" } else { "pkt_data" };
    let mut reader =
        Reader { rule, dialect, steps: Vec::new(), buffer: named_buffer(first, 0), absent: Vec::new() };
    let mut faults = rule.faults.clone();
    let mut follows_content = false;
    for option in &rule.options {
        faults.extend(reader.option(option, follows_content).err());
        let is_modifier = matches!(classify(&option.name), Keyword::Modifier | Keyword::HttpModifier(..));
        follows_content = option.name.ends_with("content") || (follows_content && is_modifier);
    }
    // A buffer that may be absent holds for each of its mentions.
    let named = |step: &Step| reader.absent.contains(&step.buffer.name);
    let places: Vec<usize> = (0..reader.steps.len()).filter(|&at| named(&reader.steps[at])).collect();
    places.into_iter().for_each(|at| reader.steps[at].buffer.kind = Kind::Opaque);
    (reader.steps, faults)
}

fn named_buffer(name: &str, epoch: usize) -> Buffer {
    match classify(name) {
        Keyword::Buffer(kind, side) | Keyword::HttpModifier(kind, side) => {
            Buffer::new(name, kind, side, "", epoch)
        }
        _ => unreachable!("the callers name buffers only"),
    }
}

impl Reader<'_> {
    /// `buffer` names another than the sticky one.
    fn push(&mut self, option: &RuleOption, action: Action, buffer: Option<&str>) {
        self.steps.push(Step {
            name: option.name.clone(),
            span: option.span.clone(),
            buffer: buffer.map_or_else(|| self.buffer.clone(), |name| named_buffer(name, self.buffer.epoch)),
            action,
            is_interrupted: false,
            loses_cursor: false,
        });
    }

    fn stick(&mut self, name: &str, kind: Kind, side: Option<Side>, argument: &str) {
        self.buffer = Buffer::new(name, kind, side, argument, self.buffer.epoch + 1);
    }

    /// The content that a modifier belongs to, unless that is a `protected_content`, which is left out.
    fn last_content(&mut self) -> Option<(&mut Buffer, &mut Content)> {
        let mut earlier = self.steps.iter_mut().rev().take_while(|step| step.name != "protected_content");
        earlier.find_map(|step| match &mut step.action {
            Action::Content(content) => Some((&mut step.buffer, content)),
            _ => None,
        })
    }

    fn option(&mut self, option: &RuleOption, follows_content: bool) -> Result<(), Error> {
        let rule = self.rule;
        let dialect = self.dialect;
        let name = option.name.as_str();
        let value = to_text(rule.value(option));
        let at = |(cause, help): Fault| rule.error(option.span.clone(), cause, help);
        // By the options and not the steps, so that a broken content gets one error only.
        let is_orphan = || {
            let mut earlier = rule.options.iter().take_while(|other| other.span.start < option.span.start);
            !earlier.any(|other| other.name.ends_with("content"))
        };
        match classify(name) {
            Keyword::Remark => {}
            Keyword::Host => self.steps.last_mut().into_iter().for_each(|step| step.is_interrupted = true),
            Keyword::Payload if name == "pcre" => {
                let pcre = Pcre::parse(rule, option, dialect)?;
                let buffer = pcre.buffer;
                self.push(option, Action::Pcre(pcre), buffer);
            }
            Keyword::Payload => {
                let action = self.payload(option, &value).map_err(at)?;
                let buffer = match name {
                    "uricontent" => Some("http_uri"),
                    "dsize" if self.buffer.kind != Kind::Packet => Some("pkt_data"),
                    _ => None,
                };
                self.push(option, action, buffer);
            }
            Keyword::Modifier if name != "rawbytes" && is_orphan() => {
                return Err(at((
                    format!("`{name}` has no content before it"),
                    "move it to just after its content",
                )));
            }
            Keyword::Modifier => {
                if let Some((_, content)) = self.last_content() {
                    content.modify(name, &value, dialect).map_err(at)?;
                }
            }
            Keyword::HttpModifier(..) if dialect != Dialect::Snort3 && !is_orphan() => {
                if let Some((buffer, _)) = self.last_content() {
                    *buffer = named_buffer(name, buffer.epoch);
                }
            }
            Keyword::HttpModifier(kind, side) | Keyword::Buffer(kind, side) => {
                self.stick(name, kind, side, &value)
            }
            Keyword::Transform(transform) => self.transform(name, transform),
            Keyword::LeftOut { moves_cursor } => {
                self.push(option, Action::LeftOut { moves_cursor, why: Omission::Host }, None)
            }
            Keyword::Unknown => {
                let may_modify =
                    follows_content && value.is_empty() && !name.contains('.') && dialect != Dialect::Snort3;
                if let Some((_, content)) = self.last_content().filter(|_| may_modify) {
                    content.doubt = Some(name.into());
                }
                self.push(option, Action::LeftOut { moves_cursor: true, why: Omission::Unknown }, None);
                self.stick(name, Kind::Opaque, None, "");
            }
        }
        Ok(())
    }

    /// A transform holds for all of its buffer, also for the options before it.
    fn transform(&mut self, name: &str, transform: Transform) {
        let before = self.buffer.clone();
        self.absent.extend((name == "absent").then(|| before.name.clone()));
        let buffer = &mut self.buffer;
        match (transform, buffer.kind) {
            (Transform::DotPrefix, kind) if kind.is_in_order() && kind != Kind::Packet => {
                buffer.dot_prefix = true
            }
            (Transform::Case, Kind::Packet) => (buffer.kind, buffer.caseless) = (Kind::Verbatim, true),
            (Transform::Case, _) => buffer.caseless = true,
            _ => (buffer.kind, buffer.name) = (Kind::Opaque, name.into()),
        }
        self.steps
            .iter_mut()
            .filter(|step| step.buffer == before)
            .for_each(|step| step.buffer = buffer.clone());
    }

    fn payload(&self, option: &RuleOption, value: &str) -> Result<Action, Fault> {
        let dialect = self.dialect;
        let left_out = Action::LeftOut { moves_cursor: false, why: Omission::NotBinary };
        let mut fields = value.split(',').map(str::trim);
        let first = fields.next().unwrap_or_default();
        let relative = fields.any(|field| field == "relative");
        Ok(match option.name.as_str() {
            "content" | "uricontent" => Action::Content(Content::parse(
                self.rule.value(option),
                dialect,
                self.rule.dialects.is(dialect),
            )?),
            "isdataat" => {
                let number = first.trim_start_matches('!').trim();
                let negated = first.starts_with('!');
                // Snort reads decimal digits, and ignores what follows them.
                let is_cut = dialect != Dialect::Suricata && number.to_ascii_lowercase().starts_with("0x");
                match values::amount(number, Zero::Padding)? {
                    _ if is_cut => Action::DataAt { offset: 0, negated, relative },
                    Amount::Fixed(offset @ 0..) => Action::DataAt { offset, negated, relative },
                    _ => left_out,
                }
            }
            "byte_test" => values::byte_test(value, dialect)?.map_or(left_out, Action::ByteTest),
            "byte_math" => {
                Action::LeftOut { moves_cursor: dialect == Dialect::Suricata, why: Omission::Host }
            }
            _ => values::lengths(first, dialect)?
                .map_or(left_out, |lengths| Action::Length { lengths, relative }),
        })
    }
}

/// A `pcre` option taken by itself.
pub struct LonePcre {
    pub regex: Regex,
    /// What is ignored about it.
    pub ignored: Vec<String>,
}

/// A rule's `pcre` options, and the faults in all its options, in the dialect that has the fewest.
pub fn lone_pcres(rule: &Rule) -> (Vec<LonePcre>, Vec<Error>) {
    let readings = rule.dialects.iter().map(|dialect| steps(rule, dialect));
    let (steps, faults) = readings.min_by_key(|reading| reading.1.len()).unwrap_or_default();
    let lone = |step: Step| {
        let Action::Pcre(Pcre { regex, negated, relative, .. }) = step.action else { return None };
        let buffer = (step.buffer.kind != Kind::Packet).then(|| format!("the buffer `{}`", step.buffer.name));
        let ignored =
            [negated.then(|| "the negation `!`".into()), relative.then(|| "the flag `R`".into()), buffer];
        Some(LonePcre { regex, ignored: ignored.into_iter().flatten().collect() })
    };
    (steps.into_iter().filter_map(lone).collect(), faults)
}
