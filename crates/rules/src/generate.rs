//! The benchmark generator of Yang and Prasanna (2009): patterns of a chosen shape.

use fastrand::Rng;
use rexgate_diag::Error;

/// The shape of generated patterns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shape {
    /// How many patterns.
    pub count: usize,
    /// The states of each, which is its character positions.
    pub states: usize,
    /// The predecessors of the state after an alternation. 1 makes none.
    pub fan_in: usize,
    /// The states that a loop jumps back over. 0 makes none.
    pub loop_back: usize,
    /// The states that an optional part jumps over. 0 makes none.
    pub feed_forward: usize,
    /// Chooses the characters.
    pub seed: u64,
}

impl Default for Shape {
    fn default() -> Self {
        Self { count: 100, states: 32, fan_in: 1, loop_back: 0, feed_forward: 0, seed: 0 }
    }
}

const ALPHABET: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";

/// Lines of a pattern list. Each feature stands once in a pattern, between plain characters.
pub fn generate(shape: &Shape) -> Result<impl Iterator<Item = String> + use<>, Error> {
    let Shape { count, states, fan_in, loop_back, feed_forward, seed } = *shape;
    // Branches of single characters would be one class, so each has two.
    let sizes = [if fan_in > 1 { fan_in.saturating_mul(2) } else { 0 }, loop_back, feed_forward];
    let least = sizes
        .iter()
        .filter(|&&size| size > 0)
        .fold(1usize, |sum, size| sum.saturating_add(*size).saturating_add(1));
    if states < least || states > 30_000 || !(1..=ALPHABET.len()).contains(&fan_in) {
        return Err(Error::Usage(format!(
            "this shape needs --states from {least} to 30000, and --fan-in from 1 to {}",
            ALPHABET.len()
        )));
    }
    let mut rng = Rng::with_seed(seed);
    Ok((0..count).map(move |_| {
        let text = |rng: &mut Rng, length: usize| {
            (0..length).map(|_| char::from(ALPHABET[rng.usize(..ALPHABET.len())])).collect::<String>()
        };
        // Branches differ at both ends, so that no pass can merge them.
        let mut firsts = ALPHABET.to_vec();
        let mut lasts = ALPHABET.to_vec();
        rng.shuffle(&mut firsts);
        rng.shuffle(&mut lasts);
        let branches: Vec<String> = firsts
            .iter()
            .zip(lasts)
            .take(fan_in)
            .map(|(&first, last)| [first, last].map(char::from).iter().collect())
            .collect();
        let all = [
            format!("({})", branches.join("|")),
            format!("({})+", text(&mut rng, loop_back)),
            format!("({})?", text(&mut rng, feed_forward)),
        ];
        let mut parts: Vec<String> =
            all.into_iter().zip(sizes).filter(|part| part.1 > 0).map(|part| part.0).collect();
        rng.shuffle(&mut parts);
        parts.push(String::new());
        let mut plain = vec![1; parts.len()];
        (least..states).for_each(|_| plain[rng.usize(..parts.len())] += 1);
        format!(
            "/{}/",
            plain
                .into_iter()
                .zip(parts)
                .map(|(length, part)| text(&mut rng, length) + &part)
                .collect::<String>()
        )
    }))
}
