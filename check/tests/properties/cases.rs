//! Seeded problems, and damage to their proofs. `PB2LRAT_SEEDS` sets how many cases each test tries, or as `FIRST..END` which.

use fastrand::Rng;

use crate::problem::Problem;

pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let seeds = std::env::var("PB2LRAT_SEEDS").unwrap_or(usual.to_string());
    let [first, end] = <[&str; 2]>::from(seeds.split_once("..").unwrap_or(("0", &seeds)));
    first.parse().expect("a seed")..end.parse().expect("a seed")
}

pub fn cases(usual: u64) -> impl Iterator<Item = (Rng, Problem)> {
    seeds(usual).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let problem = Problem::random(&mut rng, [0, 0, 0, 31, 32, 63, 127][seed as usize % 7]);
        (rng, problem)
    })
}

/// Changes one word of a line into another of its kind, or else drops the line.
pub fn damage(proof: &str, line: usize, rng: &mut Rng) -> String {
    let mut lines: Vec<_> = proof.lines().map(str::to_owned).collect();
    let changed = |word: &str, rng: &mut Rng| match (word, word.parse::<num_bigint::BigInt>()) {
        (_, Ok(number)) => Some((number + if rng.bool() { 1i8 } else { -1 }).to_string()),
        ("SAT", _) => Some("UNSAT".to_owned()),
        ("UNSAT", _) => Some("SAT".to_owned()),
        ("INF", _) => Some("0".to_owned()),
        _ if word.starts_with('x') => Some(format!("~{word}")),
        _ => word.strip_prefix("~x").map(|number| format!("x{number}")),
    };
    let mut words: Vec<_> = lines[line].split(' ').map(str::to_owned).collect();
    let changes: Vec<_> =
        words.iter().enumerate().filter_map(|(index, word)| Some((index, changed(word, rng)?))).collect();
    match rng.choice(changes).filter(|_| rng.u8(..8) != 0) {
        Some((index, word)) => words[index] = word,
        None => words.clear(),
    }
    lines[line] = words.join(" ");
    lines.join("\n")
}
