//! A pattern between delimiters, with its flags.

use crate::text::unescaped;
use rexgate_nfa::{Context, Expr};
use rexgate_syntax::{Error, Flags, Span};

#[derive(Clone, Debug)]
pub struct Regex {
    pub pattern: Vec<u8>,
    pub flags: Flags,
    /// Where the pattern starts in its file, and how many bytes precede it on its line.
    pub offset: usize,
    pub column: usize,
}

impl Regex {
    /// Reads `/re/flags`, whose first byte is the delimiter. `other_flag` may take letters beyond `imsxAEG`.
    pub(crate) fn delimited(
        text: &[u8],
        offset: usize,
        column: usize,
        mut other_flag: impl FnMut(u8) -> bool,
    ) -> Result<Self, Error> {
        let delimiter = char::from(text[0]);
        let Some(close) = text.iter().rposition(|&byte| byte == text[0]).filter(|&close| close > 0) else {
            let help = format!(
                "end it with `{delimiter}`; for a literal `{delimiter}` at the start, write `\\{delimiter}`"
            );
            return Err(Error::new(offset..offset + 1, "this pattern has no closing delimiter", help));
        };
        let mut flags = Flags::default();
        if let Some(at) = (close + 1..text.len()).find(|&at| !flags.set(text[at]) && !other_flag(text[at])) {
            let cause = format!("`{}` is no flag here", text[at].escape_ascii());
            return Err(Error::new(offset + at..offset + at + 1, cause, "use flags out of `imsxAEG`"));
        }
        Ok(Self { pattern: text[1..close].to_vec(), flags, offset: offset + 1, column: column + 1 })
    }

    /// The flags and the pattern, as text.
    pub fn essence(&self) -> Vec<u8> {
        let Flags { caseless, multiline, dot_all, extended, anchored, dollar_end_only, ungreedy, .. } =
            self.flags;
        let flags = [caseless, multiline, dot_all, extended, anchored, dollar_end_only, ungreedy];
        let verbs =
            [(self.flags.utf, "(*UTF)"), (self.flags.ucp, "(*UCP)")].into_iter().filter(|verb| verb.0);
        flags
            .into_iter()
            .map(u8::from)
            .chain(verbs.flat_map(|verb| verb.1.bytes()))
            .chain(self.pattern.iter().copied())
            .collect()
    }

    pub fn span(&self) -> Span {
        self.offset..self.offset + self.pattern.len()
    }

    /// `relative` tells that the subject starts at a rule's cursor.
    pub fn lower(&self, relative: bool) -> Result<Expr, Error> {
        match rexgate_syntax::parse(&self.pattern, self.flags) {
            Ok(pattern) => Ok(rexgate_nfa::lower(&pattern, Context { column: self.column, relative })),
            Err(error) => {
                Err(Error { span: self.offset + error.span.start..self.offset + error.span.end, ..error })
            }
        }
    }

    /// Whether the meaning depends on the encoding that the file was saved in.
    pub fn depends_on_encoding(&self) -> bool {
        !self.pattern.is_ascii() && !self.flags.utf && !self.pattern.windows(5).any(|verb| verb == b"(*UTF")
    }

    /// The first count without a lower bound, such as `{,3}`. Versions of PCRE2 differ on it.
    pub fn open_count(&self) -> Option<Span> {
        let length = |open: usize| {
            let rest = self.pattern[open..].strip_prefix(b"{,").filter(|_| open > 0)?;
            let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
            (digits > 0 && rest.get(digits) == Some(&b'}')).then_some(digits + 3)
        };
        unescaped(&self.pattern, b'{')
            .find_map(|open| Some(self.offset + open..self.offset + open + length(open)?))
    }
}
