//! A rule to expressions that must, or must not, be found in a frame.
//!
//! Options that are relative to each other form a chain, which is one expression. It matches if some
//! choice of occurrences works, and that is the engines' retry. Independent chains are separate terms.
//! Whatever is left out only ever widens the rule, and leaves a note.

mod buffers;
mod chain;
mod numbers;

use crate::keywords::Wire;
use crate::steps::{Action, Buffer, Content, Step, steps};
use crate::values::{Amount, Lengths};
use crate::{Dialect, Error, Regex, Rule, Span};
use chain::{Chain, Check, gap};
use rexgate_nfa::{Expr, Note};

#[derive(Debug, Default)]
pub struct Plan {
    /// Each expression, with whether it must be absent. None at all makes the rule `software`.
    pub terms: Vec<(Expr, bool)>,
    pub notes: Vec<Note>,
    /// The parsed buffers whose bytes are looked for in the frame.
    pub raw: Vec<String>,
    /// It is one chain that ends with its last option, so an end offset has a meaning.
    pub has_end: bool,
    /// An option whose bytes depend on the file's encoding.
    pub beyond_ascii: Option<Span>,
}

struct Planner<'a> {
    rule: &'a Rule,
    plan: Plan,
    /// What leads to the cursor. `None` if the cursor could be anywhere.
    chain: Option<Chain>,
    /// The buffer that the cursor is in, once an option has moved it.
    buffer: Option<Buffer>,
    /// The cursor follows a pcre that has several ends.
    loose: bool,
}

pub fn plan(rule: &Rule) -> Result<Plan, Vec<Error>> {
    let (mut steps, mut faults) = steps(rule);
    buffers::find_name_ends(&mut steps);
    let mut planner =
        Planner { rule, plan: Plan::default(), chain: Some(Chain::at_start()), buffer: None, loose: false };
    for step in &steps {
        faults.extend(planner.step(step).err());
    }
    planner.restart(None);
    let is_match = |step: &Step| {
        let moves = matches!(
            step.action,
            Action::Content(Content { negated: false, .. }) | Action::Pcre { negated: false, .. }
        );
        moves && matches!(step.buffer.wire, Wire::Packet | Wire::Verbatim | Wire::Caseless | Wire::DnsName)
    };
    planner.plan.has_end = planner.plan.terms.len() == 1 && steps.iter().all(is_match);
    if faults.is_empty() { Ok(planner.plan) } else { Err(faults) }
}

impl Planner<'_> {
    fn note(&mut self, note: String) {
        if !self.plan.notes.iter().any(|known| **known == note) {
            self.plan.notes.push(note.into());
        }
    }

    /// Ends the chain, and starts the next one.
    fn restart(&mut self, next: Option<Chain>) {
        let ended = std::mem::replace(&mut self.chain, next);
        self.plan.terms.extend(ended.and_then(Chain::finish).map(|expr| (expr, false)));
        self.loose = false;
    }

    fn is_cursor_in(&self, buffer: &Buffer) -> bool {
        self.buffer.as_ref().map_or(buffer.wire == Wire::Packet, |current| current == buffer)
    }

    /// The chain that a relative option continues, if the cursor is known.
    fn cursor(&mut self, step: &Step) -> Option<&mut Chain> {
        if !self.is_cursor_in(&step.buffer) {
            // Snort 3 starts each buffer at its beginning. The others keep cursors whose place is not tracked.
            let at_start = step.buffer.wire == Wire::Packet && self.rule.dialects.is(Dialect::Snort3);
            self.restart(at_start.then(Chain::at_start));
            self.buffer = Some(step.buffer.clone());
        }
        if self.loose {
            self.note(format!(
                "`{}` after a `pcre` of variable length is tried from every end of it",
                step.name
            ));
        }
        if self.chain.is_none() && step.buffer.wire == Wire::Packet {
            self.note(format!("relative `{}` has no known cursor", step.name));
        }
        self.chain.as_mut()
    }

    /// Adds a condition that leaves the cursor alone.
    fn check(&mut self, step: &Step, relative: bool, check: Check) {
        if !relative {
            self.plan.terms.push(check.alone());
        } else if let Some(chain) = self.cursor(step) {
            chain.check(check, &step.name);
        }
    }

    fn start_chain(&mut self, step: &Step, expr: Expr) {
        self.restart(Some(Chain::new(expr)));
        self.buffer = Some(step.buffer.clone());
    }

    fn step(&mut self, step: &Step) -> Result<(), Error> {
        let literal = match &step.action {
            Action::Content(_) => !self.rule.text.bytes[step.span.clone()].is_ascii(),
            Action::Pcre { regex, .. } => regex.depends_on_encoding(),
            _ => false,
        };
        if literal {
            self.plan.beyond_ascii = Some(self.rule.text.span(step.span.clone()));
        }
        match &step.action {
            Action::LeftOut { moves_cursor, why } => {
                self.note(format!("`{}` {why}", step.name));
                if *moves_cursor {
                    self.restart(None);
                    self.buffer = Some(step.buffer.clone());
                }
            }
            Action::Length { lengths, relative }
                if step.name == "dsize" || step.buffer.wire == Wire::Packet =>
            {
                self.length(step, *lengths, *relative);
            }
            _ if step.buffer.wire != Wire::Packet => self.in_buffer(step)?,
            Action::Content(content) => self.content(step, content)?,
            Action::Pcre { regex, negated, relative } => self.pcre(step, regex, *negated, *relative)?,
            Action::DataAt { offset, negated, relative } => self.data_at(step, *offset, *negated, *relative),
            Action::ByteTest(test) => self.byte_test(step, test),
            Action::Length { .. } => unreachable!("the arms above take every length"),
        }
        Ok(())
    }

    fn content(&mut self, step: &Step, content: &Content) -> Result<(), Error> {
        let has_letters = content.bytes.iter().any(u8::is_ascii_alphabetic);
        let folds = content.fast_pattern_only
            && !content.nocase
            && has_letters
            && self.rule.dialects.may_be(Dialect::Snort2);
        if folds {
            self.note("`fast_pattern:only` makes Snort 2 ignore case".into());
        }
        let caseless = content.nocase || (!content.negated && (folds || content.doubt.is_some()));
        let end = if content.ends_with { Expr::frame_end() } else { Expr::empty() };
        self.place(step, content, Expr::concat([Expr::literal(&content.bytes, caseless), end]))
    }

    /// Puts a content's expression into its window.
    fn place(&mut self, step: &Step, content: &Content, expr: Expr) -> Result<(), Error> {
        let relative = content.distance.is_some();
        let (names, start, size) = match relative {
            true => (["distance", "within"], content.distance, content.within),
            false => (["offset", "depth"], content.offset, content.depth),
        };
        let length = content.bytes.len() as i64;
        if matches!(size, Some(Amount::Fixed(size)) if (0..length).contains(&size)) {
            let cause = format!(
                "`{}` is less than the {length} bytes of this content, so it can never match",
                names[1]
            );
            return Err(self.rule.error(step.span.clone(), cause, format!("raise it to {length} or more")));
        }
        let is_mixed = relative
            && (content.offset.is_some_and(|offset| offset != Amount::Fixed(0)) || content.depth.is_some());
        let (window, note) = match (start.unwrap_or(Amount::Fixed(0)), size) {
            _ if content.doubt.is_some() => (
                None,
                content
                    .doubt
                    .as_ref()
                    .map(|name| format!("`{name}` is not known, and may change its `content`")),
            ),
            _ if is_mixed => {
                (None, Some("`offset` or `depth` beside `distance` or `within` is left out".into()))
            }
            (Amount::Fixed(..0), _) => {
                (None, Some(format!("a negative `{}` is widened to anywhere", names[0])))
            }
            (Amount::Variable, _) => {
                (Some((0, None)), Some(format!("a variable `{}` is widened to any value", names[0])))
            }
            (Amount::Fixed(start), None) => (Some((start, None)), None),
            (Amount::Fixed(start), Some(Amount::Fixed(size @ 0..))) => (Some((start, Some(size))), None),
            (Amount::Fixed(start), _) => {
                (Some((start, None)), Some(format!("a variable `{}` is widened to no limit", names[1])))
            }
        };
        if content.negated {
            match (window, note) {
                (Some((start, size)), None) => {
                    self.check(step, relative, Check::Absent { expr, length, start, size })
                }
                (_, note) => self
                    .note(format!("a negated `content` is left out, because {}", note.unwrap_or_default())),
            }
            return Ok(());
        }
        note.into_iter().for_each(|note| self.note(note));
        let before = window.map(|(start, size)| (start, size.map(|size| start + size - length)));
        match before {
            Some((min, max)) if relative => match self.cursor(step) {
                Some(chain) => chain.advance(min, max, expr),
                None => self.start_chain(step, expr),
            },
            Some((min, max)) if step.buffer.wire == Wire::Packet && (min, max) != (0, None) => {
                self.start_chain(step, Expr::concat([Expr::frame_start(), gap(min, max), expr]));
            }
            _ => self.start_chain(step, expr),
        }
        Ok(())
    }

    fn pcre(&mut self, step: &Step, regex: &Regex, negated: bool, relative: bool) -> Result<(), Error> {
        let pattern = regex.lower(relative)?;
        let loose = pattern.longest() != Some(pattern.shortest());
        let search = Expr::concat([gap(0, None), pattern.clone()]).subject();
        match (negated, relative) {
            (true, false) => self.plan.terms.push((pattern, true)),
            (true, true) => self.check(step, true, Check::Assertion(search.ahead().negated())),
            (false, false) => self.start_chain(step, pattern),
            (false, true) => match self.cursor(step) {
                Some(chain) => chain.advance(0, Some(0), search),
                None => self.start_chain(step, search),
            },
        }
        self.loose |= loose && !negated;
        Ok(())
    }

    fn data_at(&mut self, step: &Step, offset: i64, negated: bool, relative: bool) {
        // Snort needs a byte at the offset; Suricata only needs the offset to be within reach.
        let (is_suricata, may_be_suricata) =
            (self.rule.dialects.is(Dialect::Suricata), self.rule.dialects.may_be(Dialect::Suricata));
        if may_be_suricata && !is_suricata {
            self.note(
                "`isdataat` differs by one byte between Snort and Suricata; name one with `--dialect`".into(),
            );
        }
        let needed = offset + i64::from(if negated { !is_suricata } else { !may_be_suricata });
        self.check(
            step,
            relative,
            if negated { Check::remaining(0, Some(needed - 1)) } else { Check::remaining(needed, None) },
        );
    }

    fn length(
        &mut self,
        step: &Step,
        Lengths { mut min, mut max, negated, is_open_range }: Lengths,
        relative: bool,
    ) {
        if is_open_range && !self.rule.dialects.may_be(Dialect::Snort2) {
            (min, max) = (min + 1, max.map(|max| max - 1));
        } else if is_open_range && !self.rule.dialects.is(Dialect::Snort2) {
            self.note(format!(
                "only Snort 2 includes the ends of a `{}` range; name the engine with `--dialect`",
                step.name
            ));
        }
        let check = match negated {
            true => Check::Tail(Expr::alt([
                Check::remaining(0, Some(min - 1)).tail(),
                Check::remaining(min + 1, None).tail(),
            ])),
            false => Check::remaining(min, max),
        };
        self.check(step, relative, check);
    }

    fn byte_test(&mut self, step: &Step, test: &crate::values::ByteTest) {
        if test.little_endian.is_none() {
            self.note("`byte_test` with `dce` is tried in both byte orders".into());
        }
        self.check(
            step,
            test.relative,
            Check::Fixed { start: test.offset, length: test.size as i64, expr: numbers::matching(test) },
        );
    }
}
