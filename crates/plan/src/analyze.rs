//! One pattern or rule to its status and its automata.

use crate::options::Options;
use crate::signature::{Signature, Status};
use rexgate_diag::{Diagnostic, Reason, printable};
use rexgate_nfa::{Expr, Matcher, Report, Term, TooLarge, Waivable};
use rexgate_rules::{Error, Found, Item, Regex, Rule, Span, to_text};

pub struct Analysis {
    pub signature: Signature,
    pub matcher: Option<Matcher>,
    pub diagnostics: Vec<Diagnostic>,
    pub dump: String,
    /// What an update knows it by: its ID, unless that is a line number, and what it looks for.
    pub essence: Vec<u8>,
    /// What else has shaped its matcher: see `Plan::context`.
    pub context: String,
    pub may_be_rewritten: bool,
}

/// A signature shows no more errors than this, and no more notes for each of its terms.
const MAX_ERRORS: usize = 20;
const MAX_NOTES: usize = 8;

struct Analyzer<'a> {
    found: &'a Found,
    options: &'a Options,
    sid: Option<u64>,
    analysis: Analysis,
}

/// One analysis, or with `pcre_only` one for each `pcre` of a rule.
pub fn analyze(found: &Found, options: &Options) -> Vec<Analysis> {
    let start = |id: String, sid| {
        let signature = Signature::new(id, format!("{}:{}", found.name, found.line));
        Analyzer {
            found,
            options,
            sid,
            analysis: Analysis {
                signature,
                matcher: None,
                diagnostics: Vec::new(),
                dump: String::new(),
                essence: Vec::new(),
                context: String::new(),
                may_be_rewritten: false,
            },
        }
    };
    let start_rule = |rule: &Rule| {
        let mut analyzer =
            start(rule.sid.map_or(found.line.to_string(), |sid| format!("{}:{sid}", rule.gid)), rule.sid);
        let signature = &mut analyzer.analysis.signature;
        (signature.msg, signature.rev, signature.header) =
            (rule.msg.clone(), rule.rev, rule.faults.is_empty().then(|| rule.header.text.clone()));
        signature.text = Some(rule.written());
        analyzer.analysis.essence = signature.id.clone().into_bytes();
        analyzer
    };
    match &found.item {
        Item::Pattern(entry) => {
            let mut analyzer = start(entry.id.clone().unwrap_or(found.line.to_string()), None);
            analyzer.analysis.signature.text = Some(to_text(&found.file.text[entry.span.clone()]));
            analyzer.analysis.essence = entry.id.clone().unwrap_or_default().into_bytes();
            vec![match &entry.regex {
                Ok(regex) => analyzer.pattern(regex),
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

    fn pattern(mut self, regex: &Regex) -> Analysis {
        self.analysis.essence.extend(regex.essence());
        if regex.depends_on_encoding() {
            self.warn_of_encoding(&regex.span());
        }
        match regex.lower(false) {
            Ok(expr) => self.build(&[(&expr, false)], 1, regex.span()),
            Err(error) => self.reject(&[error]),
        }
    }

    fn rule(mut self, rule: &Rule) -> Analysis {
        self.analysis.essence.extend(rule.payload_text());
        let plan = match rexgate_rules::plan(rule, self.options.report) {
            Ok(plan) => plan,
            Err(errors) => return self.reject(&errors),
        };
        if self.options.report == Report::Ends && !plan.terms.is_empty() && !plan.has_end {
            let cause = "--report ends has no meaning for this rule: it is not one chain of `content` \
                and `pcre` that hardware follows to its end";
            return self.reject(&[Error::new(
                rule.span.clone(),
                cause,
                "use --report frame, or --skip-invalid to leave such rules out",
            )]);
        }
        plan.beyond_ascii.iter().for_each(|span| self.warn_of_encoding(span));
        let signature = &mut self.analysis.signature;
        plan.raw.iter().for_each(|reason| signature.demote(Status::Raw, reason));
        plan.wider.iter().for_each(|reason| signature.demote(Status::Superset, reason));
        if plan.terms.is_empty() {
            signature.demote(Status::Software, &Reason::NothingToFind);
            return self.analysis;
        }
        signature.escapes = plan.escapes.into_iter().collect();
        (self.analysis.context, self.analysis.may_be_rewritten) = (plan.context, plan.may_be_rewritten);
        let terms: Vec<_> =
            plan.terms.iter().chain(&plan.head_terms).map(|term| (&term.expr, term.negated)).collect();
        self.build(&terms, plan.terms.len(), rule.span.clone())
    }

    /// Each term has whether it is negated. Those after the first `required` are waived in a split head.
    fn build(mut self, terms: &[(&Expr, bool)], required: usize, span: Span) -> Analysis {
        let size = terms.iter().fold(0u64, |size, term| size.saturating_add(term.0.size()));
        let mut matcher = Matcher::default();
        let built = match size > self.options.max_states {
            true => Err(TooLarge::States { size, limit: self.options.max_states }),
            false => terms.iter().try_for_each(|(expr, negated)| self.add_term(&mut matcher, expr, *negated)),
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

    fn add_term(&mut self, matcher: &mut Matcher, expr: &Expr, negated: bool) -> Result<(), TooLarge> {
        let options = self.options;
        let built = rexgate_nfa::construct(expr, negated, options.report, options.max_states)?;
        matcher.notes.extend(built.notes.into_iter().take(MAX_NOTES));
        let mut nfa = built.nfa;
        for (step, text) in rexgate_circuit::reduce(&mut nfa, &options.circuit(), options.max_states)? {
            self.analysis.dump +=
                &format!("# {} after {step}\n{text}", printable(&self.analysis.signature.id));
        }
        matcher.terms.push(Term { nfa, negated });
        Ok(())
    }
}
