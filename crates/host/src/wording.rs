//! Automata and tests of headers in words.

use rexgate_nfa::{Nfa, State, Symbols};
use rexgate_packet::{Clause, Field, Fields, Test};
use std::net::{Ipv4Addr, Ipv6Addr};

/// Of a longer list, the rest is only counted.
const SHOWN_RUNS: usize = 6;

/// A class as in a pattern. A letter in both cases is the small one, and sets `is_caseless`.
fn class(class: Symbols, is_caseless: &mut bool) -> String {
    match class.iter_bytes().collect::<Vec<u8>>()[..] {
        [byte] if b"\\^$.|?*+()[]{}/".contains(&byte) => format!("\\{}", char::from(byte)),
        [byte] => [byte].escape_ascii().to_string(),
        [upper, lower] if upper.is_ascii_uppercase() && upper.to_ascii_lowercase() == lower => {
            *is_caseless = true;
            char::from(lower).into()
        }
        _ if class.byte_count() == 256 => ".".into(),
        _ => class.to_string(),
    }
}

/// As a pattern if it is a plain chain, which most pieces of rules are.
pub(crate) fn automaton(nfa: &Nfa) -> Option<String> {
    let lists = nfa.edge_lists().enumerate();
    let is_chain = lists.into_iter().all(|(at, edges)| {
        matches!(&edges[..], [edge] if edge.is_open() && edge.from.map(|from| from.index()) == at.checked_sub(1))
    });
    let mut is_caseless = false;
    let repeat = |state: &State| {
        let count = match (state.min, state.max) {
            (1, Some(1)) => String::new(),
            (min, Some(max)) if min == max => format!("{{{min}}}"),
            (min, max) => format!("{{{min},{}}}", max.map_or(String::new(), |max| max.to_string())),
        };
        class(state.class, &mut is_caseless) + &count
    };
    let text: String = nfa.states.iter().map(repeat).collect();
    (is_chain && nfa.gates.is_empty()).then(|| format!("/{text}/{}", if is_caseless { "i" } else { "" }))
}

fn value(field: Field, number: u128) -> String {
    match field {
        Field::SourceIpv4 | Field::DestinationIpv4 => Ipv4Addr::from_bits(number as u32).to_string(),
        Field::SourceIpv6 | Field::DestinationIpv6 => Ipv6Addr::from_bits(number).to_string(),
        Field::Version => ["none", "IPv4", "IPv6", "other"][number as usize].into(),
        Field::Transport => ["none", "TCP", "UDP", "ICMP"][number as usize].into(),
        _ => number.to_string(),
    }
}

/// Why `fields` fail `test`, by the clause that they come nearest to. `None` if they pass.
pub(crate) fn failure(test: &Test, fields: &Fields) -> Option<String> {
    let faults = |clause: &Clause| {
        let failing = clause.iter().filter(|(field, values)| !values.contains(fields.get(**field)));
        let told = failing.map(|(&field, values)| {
            let run = |&(first, last): &(u128, u128)| match first == last {
                true => value(field, first),
                false => format!("{} to {}", value(field, first), value(field, last)),
            };
            let mut allowed: Vec<String> = values.runs().iter().take(SHOWN_RUNS).map(run).collect();
            allowed.extend(
                values.runs().len().checked_sub(SHOWN_RUNS + 1).map(|more| format!("or {} more", more + 1)),
            );
            format!(
                "{} is {}, and must be {}",
                field.name().replace('_', " "),
                value(field, fields.get(field)),
                allowed.join(", ")
            )
        });
        told.collect::<Vec<String>>()
    };
    // The other fields mean nothing in a packet of another version.
    let is_foreign = |clause: &Clause| {
        clause.get(&Field::Version).is_some_and(|own| !own.contains(fields.get(Field::Version)))
    };
    let nearest = test.clauses().iter().min_by_key(|clause| (is_foreign(clause), faults(clause).len()));
    nearest.map_or(Some("no packet passes them".into()), |clause| {
        Some(faults(clause).join("; ")).filter(|text| !text.is_empty())
    })
}
