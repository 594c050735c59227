//! A rule's payload options in order, each with its modifiers and its buffer.

use crate::keywords::{Keyword, Transform, Wire, classify};
use crate::rule::RuleOption;
use crate::values::{self, Amount, ByteTest, Fault, Lengths};
use crate::{Dialect, Error, Regex, Rule, Span, to_text};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Buffer {
    pub name: String,
    pub wire: Wire,
    pub dot_prefix: bool,
    /// Counts the sticky buffers so far, because each one starts the cursor anew.
    pub epoch: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Content {
    pub bytes: Vec<u8>,
    pub negated: bool,
    pub nocase: bool,
    pub offset: Option<Amount>,
    pub depth: Option<Amount>,
    pub distance: Option<Amount>,
    pub within: Option<Amount>,
    pub ends_with: bool,
    /// An option that may change how this content matches, and of which only the name is known.
    pub doubt: Option<String>,
    /// Snort 2 leaves such a content to its fast matcher, which ignores case.
    pub fast_pattern_only: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Action {
    Content(Content),
    Pcre { regex: Regex, negated: bool, relative: bool },
    DataAt { offset: i64, negated: bool, relative: bool },
    Length { lengths: Lengths, relative: bool },
    ByteTest(ByteTest),
    LeftOut { moves_cursor: bool, why: &'static str },
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub name: String,
    /// In the rule's text.
    pub span: Span,
    pub buffer: Buffer,
    pub action: Action,
}

struct Reader<'a> {
    rule: &'a Rule,
    steps: Vec<Step>,
    buffer: Buffer,
}

/// Reads the options, and gives the faults in them too.
pub(crate) fn steps(rule: &Rule) -> (Vec<Step>, Vec<Error>) {
    let is_file_rule = matches!(rule.fields()[..], [_, "file"] | ["file_id", ..]);
    let (name, wire) = if is_file_rule { ("file_data", Wire::Verbatim) } else { ("pkt_data", Wire::Packet) };
    let mut reader = Reader {
        rule,
        steps: Vec::new(),
        buffer: Buffer { name: name.into(), wire, dot_prefix: false, epoch: 0 },
    };
    let mut faults = rule.faults.clone();
    let mut follows_content = false;
    for option in &rule.options {
        faults.extend(reader.option(option, follows_content).err());
        follows_content = option.name.ends_with("content")
            || (follows_content
                && matches!(classify(&option.name), Keyword::Modifier | Keyword::HttpModifier));
    }
    (reader.steps, faults)
}

fn modify(content: &mut Content, name: &str, value: &str) -> Result<(), Fault> {
    // A depth or a `within` of 0 sets no limit.
    let limit =
        || values::amount(value).map(|amount| Some(amount).filter(|amount| *amount != Amount::Fixed(0)));
    match name {
        "nocase" => content.nocase = true,
        "offset" => content.offset = Some(values::amount(value)?),
        "distance" => content.distance = Some(values::amount(value)?),
        "depth" => content.depth = limit()?,
        "within" => {
            (content.within, content.distance) = (limit()?, content.distance.or(Some(Amount::Fixed(0))))
        }
        "startswith" => content.depth = Some(Amount::Fixed(content.bytes.len() as i64)),
        "endswith" => content.ends_with = true,
        "fast_pattern" => content.fast_pattern_only |= value == "only",
        "fast_pattern_offset" | "fast_pattern_length" | "rawbytes" => {}
        _ => content.doubt = Some(name.into()),
    }
    Ok(())
}

impl Reader<'_> {
    fn push(&mut self, option: &RuleOption, action: Action) {
        self.steps.push(Step {
            name: option.name.clone(),
            span: option.span.clone(),
            buffer: self.buffer.clone(),
            action,
        });
    }

    fn stick(&mut self, name: &str, wire: Wire) {
        self.buffer = Buffer { name: name.into(), wire, dot_prefix: false, epoch: self.buffer.epoch + 1 };
    }

    fn last_content(&mut self) -> Option<(&mut Buffer, &mut Content)> {
        self.steps.iter_mut().rev().find_map(|step| match &mut step.action {
            Action::Content(content) => Some((&mut step.buffer, content)),
            _ => None,
        })
    }

    fn option(&mut self, option: &RuleOption, follows_content: bool) -> Result<(), Error> {
        let (rule, name) = (self.rule, option.name.as_str());
        let value = to_text(rule.value(option));
        let at = |(cause, help): Fault| rule.error(option.span.clone(), cause, help);
        // These take the place of a content that hardware leaves out, or that is broken.
        let is_orphan = rule
            .options
            .iter()
            .all(|other| !other.name.ends_with("content") || other.span.start > option.span.start);
        let is_protected = self.steps.last().is_some_and(|step| step.name == "protected_content");
        match classify(name) {
            Keyword::Host => {}
            Keyword::Payload if name == "pcre" => self.pcre(option)?,
            Keyword::Payload => self.payload(option, &value).map_err(at)?,
            Keyword::Modifier if is_orphan && name != "rawbytes" => {
                return Err(at((
                    format!("`{name}` has no content before it"),
                    "move it to just after its content",
                )));
            }
            Keyword::Modifier => {
                if let Some((_, content)) = self.last_content().filter(|_| !is_protected) {
                    modify(content, name, &value).map_err(at)?;
                }
            }
            Keyword::HttpModifier => {
                let wire = if name == "http_host" { Wire::Caseless } else { Wire::Verbatim };
                if let Some((buffer, _)) =
                    self.last_content().filter(|_| !rule.dialects.is(Dialect::Snort3) && !is_protected)
                {
                    (buffer.name, buffer.wire) = (name.into(), wire);
                }
                if rule.dialects.may_be(Dialect::Snort3) || is_orphan {
                    self.stick(name, wire);
                }
            }
            Keyword::Buffer(wire) => self.stick(name, wire),
            Keyword::Transform(transform) => self.transform(name, transform),
            Keyword::LeftOut { moves_cursor } => {
                self.push(option, Action::LeftOut { moves_cursor, why: "is left to the host" })
            }
            Keyword::Unknown => {
                let may_modify = follows_content
                    && value.is_empty()
                    && !name.contains('.')
                    && !rule.dialects.is(Dialect::Snort3);
                if let Some((_, content)) = self.last_content().filter(|_| may_modify) {
                    content.doubt = Some(name.into());
                }
                self.push(
                    option,
                    Action::LeftOut { moves_cursor: true, why: "is not known, and is left out" },
                );
                self.stick(name, Wire::Opaque);
            }
        }
        Ok(())
    }

    /// A transform holds for all of its buffer, also for the options before it.
    fn transform(&mut self, name: &str, transform: Transform) {
        let buffer = &mut self.buffer;
        match (transform, buffer.wire) {
            (Transform::DotPrefix, Wire::Verbatim | Wire::Caseless | Wire::DnsName) => {
                buffer.dot_prefix = true
            }
            (Transform::Case, Wire::Packet | Wire::Verbatim | Wire::Caseless) => buffer.wire = Wire::Caseless,
            (Transform::Case, Wire::DnsName | Wire::HeaderNames) => {}
            _ => (buffer.wire, buffer.name) = (Wire::Opaque, name.into()),
        }
        self.steps
            .iter_mut()
            .filter(|step| step.buffer.epoch == buffer.epoch)
            .for_each(|step| step.buffer = buffer.clone());
    }

    fn payload(&mut self, option: &RuleOption, value: &str) -> Result<(), Fault> {
        let left_out = Action::LeftOut {
            moves_cursor: false,
            why: "on text, variables or huge numbers is left to the host",
        };
        let mut fields = value.split(',').map(str::trim);
        let first = fields.next().unwrap_or_default();
        let relative = fields.any(|field| field == "relative");
        let action = match option.name.as_str() {
            "content" | "uricontent" => Action::Content(self.content(option)?),
            "isdataat" => match values::amount(first.trim_start_matches('!'))? {
                Amount::Fixed(offset @ 0..) => {
                    Action::DataAt { offset, negated: first.starts_with('!'), relative }
                }
                _ => left_out,
            },
            "byte_test" => values::byte_test(value)?.map_or(left_out, Action::ByteTest),
            "byte_math" => Action::LeftOut {
                moves_cursor: self.rule.dialects.may_be(Dialect::Suricata),
                why: "is left to the host",
            },
            _ => values::lengths(first)?.map_or(left_out, |lengths| Action::Length { lengths, relative }),
        };
        self.push(option, action);
        if let (Some(step), "uricontent") = (self.steps.last_mut(), option.name.as_str()) {
            (step.buffer.name, step.buffer.wire) = ("http_uri".into(), Wire::Verbatim);
        }
        Ok(())
    }

    fn content(&self, option: &RuleOption) -> Result<Content, Fault> {
        let value = self.rule.value(option);
        let (negated, text, rest) = values::quoted(value)?;
        let bytes = values::content(&value[text], self.rule.dialects.may_be(Dialect::Snort3))?;
        let mut content = Content { bytes, negated, ..Content::default() };
        if !rest.is_empty() && !rest.starts_with(b",") {
            return Err(("text follows this content's closing quote".into(), "end the option with `;`"));
        }
        for modifier in to_text(rest).split(',').map(str::trim).filter(|modifier| !modifier.is_empty()) {
            let (name, value) = modifier.split_once([' ', '\t', ':']).unwrap_or((modifier, ""));
            modify(&mut content, name, value)?;
        }
        Ok(content)
    }

    fn pcre(&mut self, option: &RuleOption) -> Result<(), Error> {
        let (rule, value) = (self.rule, self.rule.value(option));
        let at = |(cause, help): Fault| rule.error(option.span.clone(), cause, help);
        let (negated, mut text, rest) = values::quoted(value).map_err(at)?;
        let has_own_delimiter = value[text.start] == b'm';
        text.start += usize::from(has_own_delimiter);
        if !rest.is_empty() || text.is_empty() || !(has_own_delimiter || value[text.start] == b'/') {
            return Err(at((
                "this is no pattern between delimiters".into(),
                "write `pcre:\"/pattern/flags\";`",
            )));
        }
        let (offset, column) = rule.text.place(option.value.start + text.start);
        let (mut relative, mut buffer) = (false, None);
        let regex = Regex::delimited(&value[text], offset, column, |flag| {
            let is_buffer = b"BUIHDPMCSYKQVWZ".contains(&flag) && !rule.dialects.is(Dialect::Snort3);
            relative |= flag == b'R';
            buffer = if is_buffer && flag != b'B' { Some(flag) } else { buffer };
            is_buffer || flag == b'R' || flag == b'O'
        })?;
        self.push(option, Action::Pcre { regex, negated, relative });
        if let Some((step, flag)) = self.steps.last_mut().zip(buffer) {
            let names = "Uuri Iraw_uri Hheader Draw_header Pclient_body Mmethod Ccookie Sstat_code \
                Ystat_msg Kraw_cookie Qserver_body Vuser_agent Whost Zraw_host";
            let name =
                names.split(' ').find_map(|entry| entry.strip_prefix(char::from(flag))).unwrap_or_default();
            step.buffer.name = format!("http_{name}");
            step.buffer.wire = if flag == b'W' { Wire::Caseless } else { Wire::Verbatim };
        }
        Ok(())
    }
}

/// A `pcre` option taken by itself.
pub struct LonePcre {
    pub regex: Regex,
    /// What is ignored about it.
    pub ignored: Vec<String>,
}

/// A rule's `pcre` options, and the faults in all its options.
pub fn lone_pcres(rule: &Rule) -> (Vec<LonePcre>, Vec<Error>) {
    let (steps, faults) = steps(rule);
    let lone = |step: Step| {
        let Action::Pcre { regex, negated, relative } = step.action else { return None };
        let buffer = (step.buffer.wire != Wire::Packet).then(|| format!("the buffer `{}`", step.buffer.name));
        let ignored =
            [negated.then(|| "the negation `!`".into()), relative.then(|| "the flag `R`".into()), buffer];
        Some(LonePcre { regex, ignored: ignored.into_iter().flatten().collect() })
    };
    (steps.into_iter().filter_map(lone).collect(), faults)
}
