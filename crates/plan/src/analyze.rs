//! One pattern or rule to its status and its automata.

use crate::identity::{Running, identity};
use crate::streams;
use rexgate_design::Options;
use rexgate_design::live::Identity;
use rexgate_design::{Signature, Status};
use rexgate_diag::{Diagnostic, Omission, Reason, printable};
use rexgate_nfa::{Expr, Matcher, Nfa, Report, Symbols, Term, TooLarge, Waivable};
use rexgate_packet::HISTORY;
use rexgate_packet::{Field, Test, Transport};
use rexgate_rules::{
    Dialects, Error, Escape, Extension, Filter, Found, Item, Regex, Rule, Setting, Span, Variables, to_text,
    undefined_warning,
};

pub struct Analysis {
    pub signature: Signature,
    pub matcher: Option<Matcher>,
    /// See `Original`.
    pub original: Option<Nfa>,
    /// With flows, the other factors that could stand for it.
    pub factors: Vec<Expr>,
    /// What a packet's headers must pass too.
    pub test: Test,
    /// What its header uses and nobody defines, each with the warning about it.
    pub undefined: Vec<(String, Diagnostic)>,
    pub diagnostics: Vec<Diagnostic>,
    pub dump: String,
    /// What an update knows it by: its ID, unless that is a line number, and what it looks for.
    pub essence: Vec<u8>,
    /// What else has shaped its matcher: see `Plan::context`.
    pub context: String,
    /// The engines that a rule was read for.
    pub dialects: Option<Dialects>,
}

impl Analysis {
    pub fn identity(&self, options: &Options) -> Identity {
        identity(&self.essence, &self.context, options.has_packets().then_some(&self.test), self.dialects)
    }
}

/// A signature shows no more errors than this, and no more notes for each of its terms.
const MAX_ERRORS: usize = 20;
const MAX_NOTES: usize = 8;

struct Analyzer<'a> {
    found: &'a Found,
    options: &'a Options,
    variables: &'a Variables,
    /// With flows: a TCP stream is searched for it, and not each packet by itself.
    is_in_stream: bool,
    sid: Option<u64>,
    analysis: Analysis,
}

/// One analysis, or with `pcre_only` one for each `pcre` of a rule.
///
/// What a rule's dialect is taken to be depends on its file. So for an update, a rule that the design has is read as it was
/// then, if that is only more or less certain, and a new one for the engines that the design is for.
pub fn analyze(
    found: &Found,
    options: &Options,
    variables: &Variables,
    running: Option<&Running>,
) -> Vec<Analysis> {
    let (Item::Rule(rule), Some(running)) = (&found.item, running) else {
        return analyze_item(found, &found.item, options, variables);
    };
    let read_as = |dialects: Dialects| {
        let mut rule = rule.clone();
        rule.dialects = dialects;
        analyze_item(found, &Item::Rule(rule), options, variables)
    };
    let is_served = |analyses: &Vec<Analysis>| running.serves(&analyses.first()?.identity(options));
    let dialects = rule.dialects.narrowed(running.watched.unwrap_or(Dialects::ANY));
    let analyses = read_as(dialects);
    if is_served(&analyses) != Some(false) {
        return analyses;
    }
    dialects.relatives().map(read_as).find(|other| is_served(other) == Some(true)).unwrap_or(analyses)
}

fn analyze_item(found: &Found, item: &Item, options: &Options, variables: &Variables) -> Vec<Analysis> {
    let start = |id: String, sid| {
        let signature = Signature::new(id, format!("{}:{}", found.name, found.line));
        Analyzer {
            found,
            options,
            variables,
            is_in_stream: options.flows.is_some(),
            sid,
            analysis: Analysis {
                signature,
                matcher: None,
                original: None,
                factors: Vec::new(),
                test: Test::always(),
                undefined: Vec::new(),
                diagnostics: Vec::new(),
                dump: String::new(),
                essence: Vec::new(),
                context: String::new(),
                dialects: None,
            },
        }
    };
    let start_rule = |rule: &Rule| {
        let mut analyzer =
            start(rule.sid.map_or(found.line.to_string(), |sid| format!("{}:{sid}", rule.gid)), rule.sid);
        let signature = &mut analyzer.analysis.signature;
        signature.msg = rule.msg.clone();
        signature.rev = rule.rev;
        signature.header = rule.faults.is_empty().then(|| rule.header.text.clone());
        signature.text = Some(rule.written());
        analyzer.analysis.essence = signature.id.clone().into_bytes();
        analyzer.analysis.dialects = Some(rule.dialects);
        analyzer
    };
    match item {
        Item::Pattern(entry) => {
            let mut analyzer = start(entry.id.clone().unwrap_or(found.line.to_string()), None);
            analyzer.analysis.signature.text = Some(to_text(&found.file.text[entry.span.clone()]));
            analyzer.analysis.essence = entry.id.clone().unwrap_or_default().into_bytes();
            vec![match &entry.regex {
                Ok(regex) => analyzer.extended(regex, &entry.extensions),
                Err(error) => analyzer.reject(std::slice::from_ref(error)),
            }]
        }
        Item::Rule(rule) if options.pcre_only => {
            let (pcres, faults) = rexgate_rules::lone_pcres(rule);
            let lone = pcres.iter().map(|pcre| {
                let mut analyzer = start_rule(rule);
                if !pcre.ignored.is_empty() {
                    let cause = format!("--pcre-only ignores {}", pcre.ignored.join(" and "));
                    analyzer.warn(&pcre.regex.span(), cause, "leave out --pcre-only for a safe prefilter");
                }
                analyzer.pattern(&pcre.regex)
            });
            lone.chain((!faults.is_empty()).then(|| start_rule(rule).reject(&faults))).collect()
        }
        Item::Rule(rule) => vec![start_rule(rule).rule(rule)],
        _ => unreachable!("the loader keeps only signatures"),
    }
}

impl Analyzer<'_> {
    fn warn(&mut self, span: &Span, cause: String, help: &str) {
        self.analysis
            .diagnostics
            .push(Diagnostic::warning(cause, help).at(self.found.file.place(span)).of_rule(self.sid));
    }

    fn warn_of_encoding(&mut self, span: &Span) {
        let cause = "characters beyond ASCII are ambiguous here: they match the bytes in this file, or \
            UTF-8 if it is UTF-16";
        self.warn(span, cause.into(), "write the bytes in hex, or start a pattern with `(*UTF)`");
    }

    fn reject(mut self, errors: &[Error]) -> Analysis {
        for error in errors.iter().take(MAX_ERRORS) {
            self.analysis.signature.demote(Status::Rejected, &Reason::Invalid(printable(&error.cause)));
            self.analysis.diagnostics.push(self.found.file.diagnose(error).of_rule(self.sid));
        }
        self.analysis
    }

    fn warn_of_count(&mut self, regex: &Regex) {
        if let Some(span) = regex.open_count() {
            let cause = "this is literal text in PCRE2 10.42 and here, but a count in later versions";
            self.warn(&span, cause.into(), "write `{0,N}` for a count, or `\\{` for the text");
        }
    }

    /// A pattern of a list that may be Hyperscan's.
    fn extended(self, regex: &Regex, extensions: &[Extension]) -> Analysis {
        let report = self.options.report;
        let mut analysis = self.pattern(regex);
        let left_out = |option: &str| Reason::LeftOut { option: option.into(), why: Omission::Host };
        for extension in extensions {
            match extension {
                Extension::SingleMatch if report == Report::Frame => {}
                Extension::SingleMatch => analysis.signature.demote(Status::Superset, &left_out("H")),
                Extension::Bound(name) => analysis.signature.demote(Status::Superset, &left_out(name)),
                Extension::Distance(name) => {
                    analysis.signature.demote(Status::Software, &left_out(name));
                    analysis.matcher = None;
                    analysis.factors = Vec::new();
                    analysis.essence.extend(name.bytes());
                }
            }
        }
        analysis
    }

    fn pattern(mut self, regex: &Regex) -> Analysis {
        self.warn_of_count(regex);
        self.analysis.essence.extend(regex.essence());
        if regex.depends_on_encoding() {
            self.warn_of_encoding(&regex.span());
        }
        if self.options.has_packets() {
            let transports = [Transport::Tcp, Transport::Udp, Transport::Icmp];
            self.analysis.test =
                Test::one_of(Field::Transport, transports.map(|transport| transport as u128));
        }
        match regex.lower(false) {
            Ok(expr) => self.build(&[(&expr, false)], 1, regex.span()),
            Err(error) => self.reject(&[error]),
        }
    }

    fn rule(mut self, rule: &Rule) -> Analysis {
        if self.options.lines {
            let (cause, help) =
                ("--lines is for patterns, and this is a rule", "leave out --lines, or add --pcre-only");
            return self.reject(&[Error::new(rule.span.clone(), cause, help)]);
        }
        self.analysis.essence.extend(rule.payload_text());
        let plan = match rexgate_rules::plan(rule, self.options.report) {
            Ok(plan) => plan,
            Err(errors) => return self.reject(&errors),
        };
        if self.options.report.has_ends() && !plan.terms.is_empty() && !plan.has_end {
            let cause = "--report ends has no meaning for this rule: it is not one chain of `content` \
                and `pcre` that hardware follows to its end";
            return self.reject(&[Error::new(
                rule.span.clone(),
                cause,
                "use --report frame, or --skip-invalid to leave such rules out",
            )]);
        }
        if self.analysis.signature.text.as_ref().is_some_and(|text| text.contains("{,")) {
            rexgate_rules::lone_pcres(rule).0.iter().for_each(|pcre| self.warn_of_count(&pcre.regex));
        }
        plan.beyond_ascii.iter().for_each(|span| self.warn_of_encoding(span));
        let signature = &mut self.analysis.signature;
        plan.raw.iter().for_each(|reason| signature.demote(Status::Raw, reason));
        plan.wider.iter().for_each(|reason| signature.demote(Status::Superset, reason));
        if let Some(name) = plan.unknown_protocol {
            signature.demote(Status::Software, &Reason::UnknownProtocol(name));
            return self.analysis;
        }
        self.analysis.context = plan.context;
        let filter = match self.options.has_packets().then(|| self.filter(rule)).transpose() {
            Ok(filter) => filter,
            Err(error) => {
                self.analysis.signature.demote(Status::Rejected, &Reason::Invalid(printable(&error.cause)));
                self.analysis.diagnostics.push(error);
                return self.analysis;
            }
        };
        if plan.terms.is_empty() {
            self.analysis.context.clear();
            return self.without_terms(filter.filter(|filter| filter.can_stand_alone));
        }
        let can_be_told = |escape: &Escape| self.options.has_packets() || !escape.needs_packets();
        self.analysis.signature.escapes = plan.escapes.into_iter().filter(can_be_told).collect();
        let terms: Vec<_> =
            plan.terms.iter().chain(&plan.head_terms).map(|term| (&term.expr, term.negated)).collect();
        self.build(&terms, plan.terms.len(), rule.span.clone())
    }

    /// Takes the test of the rule's headers.
    fn filter(&mut self, rule: &Rule) -> Result<Filter, Diagnostic> {
        let trust_ports = self.options.trust_ports;
        let has_flows = self.options.flows.is_some();
        let filter =
            rexgate_rules::filter(rule, Setting { variables: self.variables, trust_ports, has_flows })?;
        let warning = |name: &String| {
            (name.clone(), undefined_warning(name, self.found.file.place(&rule.span)).of_rule(self.sid))
        };
        self.analysis.undefined = filter.undefined.iter().map(warning).collect();
        filter.wider.iter().for_each(|reason| self.analysis.signature.demote(Status::Superset, reason));
        self.analysis.test = filter.test.clone();
        self.is_in_stream &= filter.is_in_stream;
        Ok(filter)
    }

    /// A rule of which no payload option is left. `filter` is given if that can stand for it.
    fn without_terms(mut self, filter: Option<Filter>) -> Analysis {
        match filter {
            None => self.analysis.signature.demote(Status::Software, &Reason::NothingToFind),
            Some(filter) if filter.is_pure => self.analysis.matcher = Some(Matcher::of_headers()),
            Some(_) => return self.by_headers(),
        }
        self.analysis
    }

    fn by_headers(mut self) -> Analysis {
        self.analysis.signature.demote(Status::Superset, &Reason::HeadersOnly);
        self.analysis.matcher = Some(Matcher::of_headers());
        self.analysis
    }

    /// Looks for one factor in the place of `terms`.
    fn build_factors(mut self, terms: &[(&Expr, bool)]) -> Analysis {
        self.analysis.signature.demote(Status::Superset, &Reason::InStream(streams::ROOM));
        let positives = terms.iter().filter(|term| !term.1).map(|term| term.0);
        let mut factors = streams::factors(positives, self.options.report).into_iter();
        let mut matcher = Matcher::default();
        if !factors.any(|factor| self.add_term(&mut matcher, &factor, false, false).is_ok()) {
            return self.by_headers();
        }
        self.analysis.test = self.analysis.test.and(&Test::one_of(Field::HasPayload, [1]));
        self.analysis.signature.states = matcher.state_count();
        self.analysis.matcher = Some(matcher);
        self.analysis.factors = factors.collect();
        self.analysis
    }

    /// Each term has whether it is negated. Those after the first `required` are waived in a split head.
    fn build(mut self, terms: &[(&Expr, bool)], required: usize, span: Span) -> Analysis {
        let size = terms.iter().fold(0u64, |size, term| size.saturating_add(term.0.size()));
        let (has_history, has_none) = streams::may_have_history(&self.analysis.test);
        let has_history = has_history && self.options.flows.is_some();
        // An automaton that skips the history would miss the start of a frame without one.
        if has_history && (self.is_in_stream || has_none) && size <= self.options.max_states {
            return self.build_factors(terms);
        }
        let mut matcher = Matcher::default();
        let built = match size > self.options.max_states {
            true => Err(TooLarge::States { size, limit: self.options.max_states }),
            false => terms
                .iter()
                .try_for_each(|(expr, negated)| self.add_term(&mut matcher, expr, *negated, has_history)),
        };
        if let Err(error) = built {
            return self.reject(&[Error::new(
                span,
                error.to_string(),
                "raise the limit with --max-states, or use smaller counts",
            )]);
        }
        if terms.len() > required {
            let waiver = crate::escapes::split_head(self.options);
            matcher.waivable = Some(Waivable { terms: matcher.terms.split_off(required), waiver });
        }
        let signature = &mut self.analysis.signature;
        for note in &matcher.notes {
            let is_in_rule = self.sid.is_some() && !self.options.pcre_only;
            let is_in_pcre = is_in_rule && !matches!(**note, Reason::CheckTooLarge { .. });
            let in_pcre = Reason::InPcre(note.clone());
            signature.demote(Status::Superset, if is_in_pcre { &in_pcre } else { note });
        }
        signature.states = matcher.state_count();
        self.analysis.matcher = Some(matcher);
        self.analysis
    }

    fn add_term(
        &mut self,
        matcher: &mut Matcher,
        expr: &Expr,
        negated: bool,
        skips_history: bool,
    ) -> Result<(), TooLarge> {
        let options = self.options;
        // As in a frame, an empty match at a line's start is no end.
        let is_after_a_byte = options.lines && options.report == Report::Ends && expr.shortest() == 0;
        let expr = &Expr::concat(
            [expr.clone()].into_iter().chain(is_after_a_byte.then(|| Expr::prev(Symbols::BYTES))),
        );
        let built = rexgate_nfa::construct(expr, negated, options.report, options.max_states)?;
        matcher.notes.extend(built.notes.into_iter().take(MAX_NOTES));
        let mut nfa = built.nfa;
        if skips_history {
            nfa.skip_history(HISTORY as u32);
        }
        if options.lines {
            nfa.keep_within_lines();
        }
        let is_pattern = self.sid.is_none() || options.pcre_only;
        let is_whole = options.flows.is_none() && !negated && matcher.terms.is_empty();
        self.analysis.original = (is_whole && (is_pattern || options.report.has_ends())).then(|| nfa.clone());
        for (step, text) in rexgate_circuit::reduce(&mut nfa, &options.circuit(), options.max_states)? {
            self.analysis.dump +=
                &format!("# {} after {step}\n{text}", printable(&self.analysis.signature.id));
        }
        matcher.terms.push(Term { nfa, negated });
        Ok(())
    }
}
