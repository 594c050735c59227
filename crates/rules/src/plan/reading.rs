//! One engine's reading of a rule, as conditions on its buffers.
//!
//! Options that are relative to each other form a chain, which is one expression. It matches if some choice
//! of occurrences works, and that is the engines' retry. Independent chains are separate conditions.
//!
//! Hardware does not know where a parsed buffer starts or ends, so there it looks only for the bytes that must
//! be present, with their relative windows.

use super::chain::{Chain, Check, gap};
use super::wire::Spelling;
use super::{names, numbers};
use crate::buffer::{Buffer, Kind};
use crate::content::Content;
use crate::dialect::Dialect;
use crate::pcre::Pcre;
use crate::quirks;
use crate::rule::Rule;
use crate::scope::Scope;
use crate::steps::{Action, Step, steps};
use crate::values::{Amount, ByteTest, Lengths};
use rexgate_diag::{Omission, Part, Reason};
use rexgate_nfa::{Bounds, Expr, ordinary};
use rexgate_syntax::{Error, Span};

/// A rule's author marks the content that is rarest in practice. That counts as this many times its bits.
const FAST_PATTERN_WEIGHT: f64 = 1.5;
/// What any other test adds to its condition, so that it outweighs none.
const TEST_BITS: f64 = 1.0;
/// A pattern on a parsed buffer is left out if its forms on the wire grow it past this many states.
const MAX_SPELLED_STATES: u64 = 20_000;
/// Snort starts the data of most ICMP types this much before the frame, and Suricata that of an ICMPv6 type or code that it
/// does not know.
const ICMP_EXTRA_BYTES: i64 = 4;

pub(crate) struct Condition {
    pub expr: Expr,
    pub negated: bool,
    pub buffer: Buffer,
    /// The last option that went into it.
    pub option: String,
    /// How surprising it is in ordinary traffic.
    pub bits: f64,
}

#[derive(Default)]
pub(crate) struct Reading {
    pub conditions: Vec<Condition>,
    pub wider: Vec<Reason>,
    pub has_end: bool,
    pub beyond_ascii: Option<Span>,
    /// The name of the bounds of `pkt_data`, if a condition depends on them.
    pub bounds_used: Option<String>,
}

/// A chain that leads to the cursor.
struct Cursor {
    chain: Chain,
    option: String,
    bits: f64,
    /// It follows a pcre that has several ends.
    is_loose: bool,
    /// It is still at the start of the buffer.
    is_at_start: bool,
}

impl Cursor {
    fn new(chain: Chain) -> Self {
        Self { chain, option: String::new(), bits: 0.0, is_loose: false, is_at_start: false }
    }
}

struct Reader<'a> {
    rule: &'a Rule,
    dialect: Dialect,
    scope: &'a Scope<'a>,
    /// `None` if `pkt_data` is the frame.
    bounds: Option<(Bounds, Part)>,
    reading: Reading,
    /// `None` if the cursor could be anywhere.
    cursor: Option<Cursor>,
    /// The buffer of the last step.
    buffer: Buffer,
}

/// Where a content may lie: the bytes before it, and the size of its window.
type Window = (i64, Option<i64>);

pub(crate) fn read(rule: &Rule, dialect: Dialect, scope: &Scope) -> Result<Reading, Vec<Error>> {
    let (mut steps, mut faults) = steps(rule, dialect);
    let has_end = is_one_chain(&steps);
    quirks::apply(&mut steps, dialect);
    names::find_name_ends(&mut steps);
    let buffer = Buffer::new("pkt_data", Kind::Packet, None, "", 0);
    let mut reader = Reader {
        rule,
        dialect,
        scope,
        bounds: scope.bounds(),
        reading: Reading::default(),
        cursor: None,
        buffer,
    };
    reader.cursor = reader.at_start();
    for step in &steps {
        faults.extend(reader.step(step).err());
    }
    reader.restart(None);
    let is_all_kept = !reader
        .reading
        .wider
        .iter()
        .any(|reason| matches!(reason, Reason::LeftOutOfBuffer { .. } | Reason::LeftOut { .. }));
    reader.reading.has_end = has_end && is_all_kept && !reader.reading.conditions.is_empty();
    if faults.is_empty() { Ok(reader.reading) } else { Err(faults) }
}

/// Whether each step is a match that follows the one before it.
fn is_one_chain(steps: &[Step]) -> bool {
    let follows = |step: &Step| match &step.action {
        Action::Content(content) => {
            content.doubt.is_none() && matches!(content.distance, Some(Amount::Fixed(0..)))
        }
        _ => step.is_relative(),
    };
    steps.iter().all(|step| step.is_match() && step.buffer.kind.is_in_order())
        && steps.windows(2).all(|pair| pair[0].buffer == pair[1].buffer && follows(&pair[1]))
}

impl Reader<'_> {
    fn note(&mut self, reason: Reason) {
        if !self.reading.wider.contains(&reason) {
            self.reading.wider.push(reason);
        }
    }

    fn leave_out(&mut self, step: &Step, why: Omission) {
        self.note(Reason::LeftOut { option: step.name.clone(), why });
        if why == Omission::InMessage {
            self.reading.bounds_used = Some(self.scope.bounds_name());
        }
    }

    fn spelling(&self, buffer: &Buffer) -> Spelling {
        Spelling::of(buffer, self.scope.side, self.rule.dialects)
    }

    fn start(&self) -> Expr {
        self.bounds.as_ref().map_or_else(Expr::frame_start, |bounds| bounds.0.start.clone())
    }

    fn end(&self) -> Expr {
        self.bounds.as_ref().map_or_else(Expr::frame_end, |bounds| bounds.0.end.clone())
    }

    /// Notes that `option` depends on where `pkt_data` starts or ends, if that is not where the frame does.
    fn uses_bounds(&mut self, option: &str) {
        if let Some((_, part)) = self.bounds {
            self.note(Reason::Unanchored { option: option.into(), part });
            self.reading.bounds_used = Some(self.scope.bounds_name());
        }
    }

    /// The end of `pkt_data`, for an option that depends on it.
    fn end_for(&mut self, option: &str) -> Expr {
        if self.end() != Expr::frame_end() {
            self.uses_bounds(option);
        }
        self.end()
    }

    /// Whether `pkt_data` may start before the frame does, so that no offset from its start is sure.
    fn may_start_sooner(&self) -> bool {
        matches!(self.bounds, Some((_, Part::IcmpData)))
    }

    fn at_start(&self) -> Option<Cursor> {
        (!self.may_start_sooner())
            .then(|| Cursor { is_at_start: true, ..Cursor::new(Chain::at(self.start())) })
    }

    fn add(&mut self, step: &Step, expr: Expr, negated: bool, bits: f64) {
        let condition =
            Condition { expr, negated, buffer: step.buffer.clone(), option: step.name.clone(), bits };
        // Without its anchors, a test of a length may ask for nothing.
        self.reading.conditions.extend((negated || !condition.expr.is_empty()).then_some(condition));
    }

    /// Ends the chain, and starts the next one.
    fn restart(&mut self, next: Option<Cursor>) {
        self.close_checks();
        let Some(Cursor { chain, option, bits, .. }) = std::mem::replace(&mut self.cursor, next) else {
            return;
        };
        let condition = |expr| Condition { expr, negated: false, buffer: self.buffer.clone(), option, bits };
        self.reading.conditions.extend(chain.finish().filter(|expr| !expr.is_empty()).map(condition));
    }

    /// No more checks come at this cursor, so it is known whether a negated content can meet the buffer's end.
    fn close_checks(&mut self) {
        if self.cursor.as_ref().is_some_and(|cursor| cursor.chain.is_open_ended()) {
            self.end_for("content");
        }
    }

    /// The cursor that a relative option continues from, if it is known.
    fn follow(&mut self, step: &Step, bits: f64) -> Option<&mut Cursor> {
        let option = || step.name.clone();
        match &self.cursor {
            Some(Cursor { is_loose: true, .. }) => self.note(Reason::EveryEnd { option: option() }),
            Some(Cursor { is_at_start: true, .. }) => self.uses_bounds(&step.name),
            None if step.buffer.kind == Kind::Packet => self.note(Reason::NoCursor { option: option() }),
            _ => {}
        }
        let cursor = self.cursor.as_mut()?;
        cursor.option = option();
        cursor.bits += bits;
        Some(cursor)
    }

    /// Moves the cursor over a gap and then `expr`; or, if it is not known, starts a chain with `expr`.
    fn advance(&mut self, step: &Step, (min, max): (i64, Option<i64>), expr: Expr, bits: f64) {
        self.close_checks();
        let spelling = self.spelling(&step.buffer);
        let Some(cursor) = self.follow(step, bits) else { return self.start_chain(step, expr, bits) };
        cursor.is_at_start = false;
        if spelling.is_verbatim() {
            cursor.chain.advance(min, max, expr);
        } else {
            cursor.chain.advance(0, Some(0), Expr::concat([spelling.apply(&gap(min, max)), expr]));
        }
    }

    fn start_chain(&mut self, step: &Step, expr: Expr, bits: f64) {
        self.restart(Some(Cursor { option: step.name.clone(), bits, ..Cursor::new(Chain::new(expr)) }));
    }

    /// Adds a condition that leaves the cursor alone.
    fn check(&mut self, step: &Step, check: Check) {
        if step.is_relative() {
            if let Some(cursor) = self.follow(step, TEST_BITS) {
                cursor.chain.check(check, &step.name);
            }
        } else if matches!(check, Check::Absent { .. }) && self.bounds.is_some() {
            self.leave_out(step, Omission::InMessage);
        } else {
            // So many bytes of a message are so many of its frame.
            let is_least_length = matches!(check, Check::Fixed { length: 0, .. });
            let (expr, negated) =
                check.alone(if is_least_length { Expr::frame_start() } else { self.start() });
            if !is_least_length {
                self.uses_bounds(&step.name);
            }
            self.add(step, expr, negated, if negated { 0.0 } else { TEST_BITS });
        }
    }

    fn step(&mut self, step: &Step) -> Result<(), Error> {
        let is_beyond_ascii = match &step.action {
            Action::Content(_) => !self.rule.text.bytes[step.span.clone()].is_ascii(),
            Action::Pcre(pcre) => pcre.regex.depends_on_encoding(),
            _ => false,
        };
        if is_beyond_ascii {
            self.reading.beyond_ascii = Some(self.rule.text.span(step.span.clone()));
        }
        let is_in_buffer =
            step.name != "dsize" && !matches!(step.action, Action::LeftOut { moves_cursor: false, .. });
        if is_in_buffer && step.buffer != self.buffer {
            // Snort 3 starts each buffer at its beginning. The others keep cursors whose place is not tracked.
            let is_reset = step.buffer.kind == Kind::Packet && self.dialect == Dialect::Snort3;
            self.restart(self.at_start().filter(|_| is_reset));
            self.buffer = step.buffer.clone();
        }
        match &step.action {
            Action::LeftOut { why, .. } => self.leave_out(step, *why),
            _ if step.buffer.kind != Kind::Packet => self.in_buffer(step)?,
            Action::Content(content) => self.content(step, content)?,
            Action::Pcre(pcre) => self.pcre(step, pcre)?,
            Action::DataAt { offset, negated, relative } => {
                // There must be a byte at the offset. Only Suricata's relative form is content to reach it.
                let needed = offset + i64::from(!(*relative && self.dialect == Dialect::Suricata));
                let (min, max) = if *negated { (0, Some(needed - 1)) } else { (needed, None) };
                self.length(step, Lengths { min, max, negated: false });
            }
            Action::Length { lengths, .. } => self.length(step, *lengths),
            Action::ByteTest(test) => self.byte_test(step, test),
        }
        if step.loses_cursor || matches!(step.action, Action::LeftOut { moves_cursor: true, .. }) {
            self.restart(None);
        }
        Ok(())
    }

    /// A content's window, if anything is known of it, and why it is wider than the rule's.
    fn window(&self, step: &Step, content: &Content) -> Result<(Option<Window>, Option<Reason>), Error> {
        let ([start_name, size_name], start, size) = match content.is_relative() {
            true => (["distance", "within"], content.distance, content.within),
            false => (["offset", "depth"], content.offset, content.depth),
        };
        let length = content.bytes.len() as i64;
        if matches!(size, Some(Amount::Fixed(size)) if (0..length).contains(&size)) {
            let cause = format!(
                "`{size_name}` is less than the {length} bytes of this content, so it can never match"
            );
            return Err(self.rule.error(step.span.clone(), cause, format!("raise it to {length} or more")));
        }
        let is_absolute =
            content.offset.is_some_and(|offset| offset != Amount::Fixed(0)) || content.depth.is_some();
        Ok(match (start.unwrap_or(Amount::Fixed(0)), size, &content.doubt) {
            (_, _, Some(name)) => (None, Some(Reason::UnknownModifier(name.clone()))),
            _ if content.is_relative() && is_absolute => (None, Some(Reason::MixedWindow)),
            (Amount::Fixed(..0), ..) => (None, Some(Reason::NegativeStart(start_name))),
            // The engines take the value as a signed number, so it may lead back before the cursor.
            (Amount::Variable, ..) => (None, Some(Reason::VariableStart(start_name))),
            (Amount::Fixed(start), None, _) => (Some((start, None)), None),
            (Amount::Fixed(start), Some(Amount::Fixed(size @ 0..)), _) => (Some((start, Some(size))), None),
            (Amount::Fixed(start), ..) => (Some((start, None)), Some(Reason::VariableSize(size_name))),
        })
    }

    /// The bytes of a content that must be found.
    fn literal(&mut self, content: &Content, bytes: &[u8]) -> Expr {
        let folds = content.fast_pattern_only && !content.nocase && content.has_letters();
        if folds {
            self.note(Reason::FastPatternOnly);
        }
        Expr::literal(bytes, content.nocase || folds || content.doubt.is_some())
    }

    fn content(&mut self, step: &Step, content: &Content) -> Result<(), Error> {
        if content.negated {
            return self.absent(step, content);
        }
        let end = if content.ends_with { self.end_for(&step.name) } else { Expr::empty() };
        let literal = self.literal(content, &content.bytes);
        self.place(step, content, Expr::concat([literal, end]))
    }

    /// Puts the expression of a content that must be found into its window.
    fn place(&mut self, step: &Step, content: &Content, expr: Expr) -> Result<(), Error> {
        let (window, reason) = self.window(step, content)?;
        reason.into_iter().for_each(|reason| self.note(reason));
        let bits = content_bits(content, &content.bytes);
        let length = content.bytes.len() as i64;
        match window.map(|(start, size)| (start, size.map(|size| start + size - length))) {
            Some(before) if content.is_relative() => self.advance(step, before, expr, bits),
            Some((min, max)) if step.buffer.kind == Kind::Packet && (min, max) != (0, None) => {
                // With no upper limit, an offset into a message is at least that offset into its frame.
                let lead = match max {
                    _ if self.may_start_sooner() => Expr::empty(),
                    Some(_) => Expr::concat([self.start(), gap(min, max)]),
                    None => Expr::concat([Expr::frame_start(), gap(min, None)]),
                };
                if max.is_some() || self.may_start_sooner() {
                    self.uses_bounds(&step.name);
                }
                self.start_chain(step, Expr::concat([lead, expr]), bits);
            }
            _ => self.start_chain(step, expr, bits),
        }
        Ok(())
    }

    fn absent(&mut self, step: &Step, content: &Content) -> Result<(), Error> {
        let expr = Expr::literal(&content.bytes, content.nocase);
        let length = content.bytes.len() as i64;
        match self.window(step, content)? {
            (Some((start, size)), None) if !content.ends_with => {
                self.check(step, Check::Absent { expr, length, start, size, end: self.end() });
            }
            (_, None) if self.bounds.is_some() => self.leave_out(step, Omission::InMessage),
            (_, None) if content.is_free() => {
                // It fails only if its first occurrence ends the buffer.
                let clean = Expr::concat([gap(1, Some(1)), expr.behind().negated()]).repeat(0, None, true);
                let last = Expr::concat([gap(1, Some(1)), expr.behind(), Expr::frame_end()]);
                self.add(step, Expr::concat([Expr::frame_start(), clean, last]), true, 0.0);
            }
            (_, None) => self.leave_out(step, Omission::WindowedEnd),
            (_, Some(reason)) => {
                self.note(reason);
                self.leave_out(step, Omission::VagueWindow);
            }
        }
        Ok(())
    }

    fn pcre(&mut self, step: &Step, pcre: &Pcre) -> Result<(), Error> {
        let mut pattern = pcre.lower()?;
        if pcre.negated && self.bounds.is_some() {
            self.leave_out(step, Omission::InMessage);
            return Ok(());
        }
        if self.bounds.is_some() {
            // After a cursor, `^` is the cursor whatever the bounds.
            let start = if pcre.relative { Expr::frame_start() } else { self.start() };
            let in_message = pattern.within(&Bounds { start, end: self.end() });
            if in_message != pattern {
                self.uses_bounds(&step.name);
            }
            pattern = in_message;
        }
        if pcre.is_retried {
            self.note(Reason::RetriedAnchor);
            pattern = pattern.within(&Bounds { start: Expr::empty(), end: Expr::frame_end() });
        }
        let bits = TEST_BITS + ordinary::bits(&pattern);
        let is_loose = pattern.longest() != Some(pattern.shortest());
        let search = Expr::concat([gap(0, None), pattern.clone()]).subject();
        match (pcre.negated, pcre.relative) {
            (true, false) => self.add(step, pattern, true, 0.0),
            (true, true) => self.check(step, Check::Assertion(search.ahead().negated())),
            (false, false) => self.start_chain(step, pattern, bits),
            (false, true) => self.advance(step, (0, Some(0)), search, bits),
        }
        self.cursor.iter_mut().for_each(|cursor| cursor.is_loose |= is_loose && !pcre.negated);
        Ok(())
    }

    fn length(&mut self, step: &Step, Lengths { mut min, max, negated }: Lengths) {
        let is_longer = self.may_start_sooner() && !step.is_relative();
        if is_longer {
            self.uses_bounds(&step.name);
            min = if negated { min } else { (min - ICMP_EXTRA_BYTES).max(0) };
        }
        if is_longer && negated {
            return;
        }
        let end = if negated || max.is_some() { self.end_for(&step.name) } else { self.end() };
        let check = match negated {
            true => Check::Tail(Expr::alt([
                Check::remaining(0, Some(min - 1), &end).tail(),
                Check::remaining(min + 1, None, &end).tail(),
            ])),
            false => Check::remaining(min, max, &end),
        };
        if !(self.bounds.is_some() && matches!(check, Check::Fixed { start: 0, .. })) {
            self.check(step, check);
        }
    }

    fn byte_test(&mut self, step: &Step, test: &ByteTest) {
        if self.may_start_sooner() && !test.relative {
            return self.uses_bounds(&step.name);
        }
        if test.little_endian.is_none() {
            self.note(Reason::BothByteOrders);
        }
        self.check(
            step,
            Check::Fixed { start: test.offset, length: test.size as i64, expr: numbers::matching(test) },
        );
    }

    fn in_buffer(&mut self, step: &Step) -> Result<(), Error> {
        let buffer = &step.buffer;
        let spelling = self.spelling(buffer);
        // The dot that `dotprefix` adds is on the wire only in a DNS name.
        let has_extra_dot = buffer.dot_prefix && buffer.kind != Kind::DnsName;
        let is_kept = match &step.action {
            Action::Content(content) if !content.negated => {
                self.content_in_buffer(step, content, has_extra_dot)?
            }
            Action::Pcre(pcre) => {
                let text = pcre.lower()?.without_assertions();
                let is_usable =
                    !pcre.negated && buffer.kind.is_in_order() && !has_extra_dot && text.shortest() > 0;
                is_usable && self.pcre_in_buffer(step, &text, spelling)
            }
            Action::ByteTest(test)
                if test.relative && spelling.is_verbatim() && !has_extra_dot && self.cursor.is_some() =>
            {
                self.byte_test(step, test);
                true
            }
            _ => false,
        };
        if step.is_match() && !(is_kept && buffer.kind.is_in_order()) {
            self.restart(None);
        }
        if !is_kept {
            self.note(Reason::LeftOutOfBuffer {
                option: step.name.clone(),
                negated: !step.is_match() && matches!(step.action, Action::Content(_) | Action::Pcre(_)),
                buffer: buffer.name.clone(),
                is_opaque: buffer.kind == Kind::Opaque,
            });
        }
        Ok(())
    }

    /// False if nothing of it is on the wire.
    fn content_in_buffer(
        &mut self,
        step: &Step,
        content: &Content,
        has_extra_dot: bool,
    ) -> Result<bool, Error> {
        let buffer = &step.buffer;
        let pieces = match buffer.kind {
            Kind::Opaque => return Ok(false),
            Kind::DnsName => return self.place(step, content, names::dns_name(content)).map(|()| true),
            Kind::HeaderNames => names::header_names(&content.bytes),
            Kind::DistinguishedName => names::certificate_values(&content.bytes),
            _ => {
                let after_dot = content.bytes.strip_prefix(b".").filter(|_| has_extra_dot);
                let bytes = after_dot.unwrap_or(&content.bytes);
                let expr = self.spelling(buffer).apply(&self.literal(content, bytes));
                match after_dot {
                    Some([]) => return Ok(false),
                    Some(_) => self.start_chain(step, expr, content_bits(content, bytes)),
                    None => self.place(step, content, expr)?,
                }
                return Ok(true);
            }
        };
        let caseless = content.nocase || buffer.caseless || buffer.kind == Kind::HeaderNames;
        for piece in &pieces {
            self.add(step, Expr::literal(piece, caseless), false, content_bits(content, piece));
        }
        let is_key = pieces.is_empty() && buffer.kind == Kind::DistinguishedName;
        if is_key {
            self.add(step, names::certificate_key(&content.bytes), false, TEST_BITS);
        }
        Ok(is_key || !pieces.is_empty())
    }

    /// `text` has no assertions. False if it grows too large.
    fn pcre_in_buffer(&mut self, step: &Step, text: &Expr, spelling: Spelling) -> bool {
        let expr = match step.buffer.kind {
            Kind::DnsName => text.respelled(&|class, min, max| {
                Expr::class(names::dns_class(class.caseless())).repeat(min, max, true)
            }),
            _ => spelling.apply(text),
        };
        let bits = TEST_BITS + ordinary::bits(text);
        let fits = expr.size() <= MAX_SPELLED_STATES.max(text.size());
        match (fits, step.is_relative()) {
            (true, true) => self.advance(step, (0, None), expr, bits),
            (true, false) => self.start_chain(step, expr, bits),
            (false, _) => self.leave_out(step, Omission::TooLarge),
        }
        fits
    }
}

fn content_bits(content: &Content, bytes: &[u8]) -> f64 {
    ordinary::text_bits(bytes) * if content.fast_pattern { FAST_PATTERN_WEIGHT } else { 1.0 }
}
