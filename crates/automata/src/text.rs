//! AT&T acceptor text, as OpenFst's `fstcompile --acceptor` reads it and `fstprint --acceptor` writes it.

use crate::automaton::{Dfa, EPSILON, Label, Nfa, State};
use crate::incremental::Change;
use crate::minimize::Machine;
use rustc_hash::FxHashMap;

/// A line that cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct TextError {
    /// From 1.
    pub line: usize,
    /// What is wrong.
    pub cause: &'static str,
    /// What to do about it.
    pub help: &'static str,
}

/// State numbers below this are looked up in an array.
const DENSE_STATES: u64 = 1 << 22;

/// What the states and labels of an automaton are called in its text.
#[derive(Clone, Debug)]
pub struct Names {
    states: Vec<u64>,
    dense: Vec<State>,
    sparse: FxHashMap<u64, State>,
    labels: Vec<Vec<u8>>,
    label_numbers: FxHashMap<Vec<u8>, Label>,
}

impl Default for Names {
    fn default() -> Self {
        let label_numbers = [(b"<eps>".to_vec(), EPSILON), (b"0".to_vec(), EPSILON)].into_iter().collect();
        Self {
            states: Vec::new(),
            dense: Vec::new(),
            sparse: FxHashMap::default(),
            labels: vec![b"<eps>".to_vec()],
            label_numbers,
        }
    }
}

type Fault = (&'static str, &'static str);

fn fields<'a>(line: &'a [u8], buffer: &mut Vec<&'a [u8]>) {
    buffer.clear();
    buffer.extend(line.split(u8::is_ascii_whitespace).filter(|field| !field.is_empty()).take(6));
}

/// Whether the weight lets the arc or final state count: 0 does, and infinity does not.
fn weight(field: Option<&&[u8]>) -> Result<bool, Fault> {
    match field.map_or(Some(0.0), |field| std::str::from_utf8(field).ok()?.parse::<f64>().ok()) {
        Some(0.0) => Ok(true),
        Some(f64::INFINITY) => Ok(false),
        Some(_) => Err((
            "this line has a weight other than 0",
            "take the weights off with `fstmap --map_type=rmweight`",
        )),
        None => Err((
            "the last field of this line is no weight",
            "write `SOURCE TARGET LABEL` for an arc, or `STATE` for a final state",
        )),
    }
}

fn push_number(text: &mut Vec<u8>, number: usize) {
    if number >= 10 {
        push_number(text, number / 10);
    }
    text.push(b'0' + (number % 10) as u8);
}

impl Names {
    fn state(&mut self, field: &[u8]) -> Result<State, Fault> {
        let digit = |number: u64, byte: &u8| {
            number.checked_mul(10)?.checked_add(char::from(*byte).to_digit(10)?.into())
        };
        let number = field
            .iter()
            .try_fold(0, digit)
            .ok_or(("a state on this line is no whole number", "number the states from 0"))?;
        let slot = if number < DENSE_STATES {
            self.dense.resize(self.dense.len().max(number as usize + 1), State::MAX);
            &mut self.dense[number as usize]
        } else {
            self.sparse.entry(number).or_insert(State::MAX)
        };
        if *slot == State::MAX {
            *slot = self.states.len() as State;
            self.states.push(number);
        }
        Ok(*slot)
    }

    /// The number of a label. A new one gets the next.
    pub fn label(&mut self, name: &[u8]) -> Label {
        self.label_numbers.get(name).copied().unwrap_or_else(|| {
            self.label_numbers.insert(name.to_vec(), self.labels.len() as Label);
            self.labels.push(name.to_vec());
            self.labels.len() as Label - 1
        })
    }

    /// The text of a label.
    pub fn label_name(&self, label: Label) -> &[u8] {
        &self.labels[label as usize]
    }

    /// The number that a state has in the text.
    pub fn state_name(&self, state: State) -> u64 {
        self.states.get(state as usize).copied().unwrap_or(state.into())
    }

    fn change(&mut self, fields: &[&[u8]], add: bool) -> Result<Option<Change>, Fault> {
        Ok(match fields {
            [state] | [state, _] => {
                let state = self.state(state)?;
                let counts = weight(fields.get(1)).map_err(|_| {
                    (
                        "this is an arc without a label, or a final state with a weight other than 0",
                        "add the label, or take the weight off",
                    )
                })?;
                counts.then_some(if add { Change::AddFinal(state) } else { Change::RemoveFinal(state) })
            }
            [source, target, label] | [source, target, label, _] => {
                let (source, target, label) = (self.state(source)?, self.state(target)?, self.label(label));
                weight(fields.get(3))?.then_some(if add {
                    Change::AddArc(source, label, target)
                } else {
                    Change::RemoveArc(source, label, target)
                })
            }
            _ => {
                return Err((
                    "this line has the wrong number of fields",
                    "write `SOURCE TARGET LABEL` for an arc, or `STATE` for a final state",
                ));
            }
        })
    }

    /// Reads an automaton. With `by_parity`, an arc that stands twice cancels itself.
    pub fn read(text: &[u8], by_parity: bool) -> Result<(Nfa, Self), TextError> {
        let (mut names, mut buffer, mut arcs, mut finals) =
            (Self::default(), Vec::new(), Vec::new(), Vec::new());
        for (line, text) in (1..).zip(text.split(|&byte| byte == b'\n')) {
            fields(text, &mut buffer);
            if buffer.first().is_none_or(|first| first[0] == b'#') {
                continue;
            }
            match names.change(&buffer, true).map_err(|(cause, help)| TextError { line, cause, help })? {
                Some(Change::AddArc(source, label, target)) => arcs.push((source, label, target)),
                Some(Change::AddFinal(state)) => finals.push(state),
                _ => {}
            }
        }
        if by_parity {
            arcs.sort_unstable();
            arcs =
                arcs.chunk_by(|a, b| a == b).filter(|same| same.len() % 2 == 1).map(|same| same[0]).collect();
        }
        Ok((Nfa::new(&arcs, &finals), names))
    }

    /// Reads `+` and `-` lines. An empty line ends a mutation. Each change comes with its line number.
    pub fn read_mutations(&mut self, text: &[u8]) -> Result<Vec<Vec<(usize, Change)>>, TextError> {
        let (mut mutations, mut buffer) = (vec![Vec::new()], Vec::new());
        for (line, text) in (1..).zip(text.split(|&byte| byte == b'\n')) {
            let change = match text.trim_ascii() {
                [] => {
                    mutations.push(Vec::new());
                    continue;
                }
                [b'#', ..] => continue,
                [sign @ (b'+' | b'-'), rest @ ..] => {
                    fields(rest, &mut buffer);
                    self.change(&buffer, *sign == b'+')
                }
                _ => Err((
                    "this line starts with neither `+` nor `-`",
                    "write `+ SOURCE TARGET LABEL` or `- STATE`, for example",
                )),
            };
            let last = mutations.len() - 1;
            mutations[last].extend(
                change.map_err(|(cause, help)| TextError { line, cause, help })?.map(|change| (line, change)),
            );
        }
        mutations.retain(|mutation| !mutation.is_empty());
        Ok(mutations)
    }

    fn push_state(
        &self,
        text: &mut Vec<u8>,
        state: usize,
        arcs: impl Iterator<Item = (Label, usize)>,
        is_final: bool,
    ) {
        for (label, target) in arcs {
            for number in [state, target] {
                push_number(text, number);
                text.push(b'\t');
            }
            text.extend_from_slice(self.label_name(label));
            text.push(b'\n');
        }
        if is_final {
            push_number(text, state);
            text.push(b'\n');
        }
    }

    /// Writes a DFA, with its states numbered from 0 in their order.
    pub fn write_dfa(&self, dfa: &Dfa) -> Vec<u8> {
        let (mut numbers, mut text) = (vec![0u32; dfa.finals.len()], Vec::new());
        dfa.states().iter().zip(0..).for_each(|(&state, number)| numbers[state as usize] = number);
        for (number, &state) in dfa.states().iter().enumerate() {
            let arcs =
                dfa.arcs(state).iter().map(|&(label, target)| (label, numbers[target as usize] as usize));
            self.push_state(&mut text, number, arcs, dfa.is_final(state));
        }
        text
    }

    /// Writes an automaton. Several initial states become empty arcs from one more state.
    pub fn write_machine(&self, machine: &Machine) -> Vec<u8> {
        let (mut text, count) = (Vec::new(), machine.state_count());
        if machine.initials.len() > 1 {
            // Where labels are numbers, OpenFst reads the file without a symbol table, and then empty is 0.
            let mut names = self.clone();
            if self.labels.len() > 1
                && self.labels[1..].iter().all(|label| label.iter().all(u8::is_ascii_digit))
            {
                names.labels[0] = b"0".to_vec();
            }
            names.push_state(
                &mut text,
                count,
                machine.initials.iter().map(|&state| (EPSILON, state as usize)),
                false,
            );
        }
        let Some(&first) = machine.initials.first() else { return text };
        for state in [first].into_iter().chain((0..count as State).filter(|&state| state != first)) {
            let arcs = machine.arcs[state as usize].iter().map(|&(label, target)| (label, target as usize));
            self.push_state(&mut text, state as usize, arcs, machine.finals[state as usize]);
        }
        text
    }
}
