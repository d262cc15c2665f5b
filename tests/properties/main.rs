//! Random proofs of random formulas, through the whole library and against brute force.
//!
//! The official checker does not run, so nothing here leans on it. `PB2LRAT_SEEDS` sets how many cases each
//! test tries.

mod model;
mod problem;
mod prover;

use fastrand::Rng;
use pb2lrat::{Class, Error, Form, Input, Options};
use problem::{OWN, Problem};

fn cases(usual: u64) -> impl Iterator<Item = (Rng, Problem)> {
    let count = std::env::var("PB2LRAT_SEEDS").map_or(usual, |count| count.parse().expect("a number of seeds"));
    (0..count).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let problem = Problem::random(&mut rng, [0, 0, 0, 31, 32, 63, 127][seed as usize % 7]);
        (rng, problem)
    })
}

/// The verdicts of `check` and `translate`. Any that is given must be true.
fn judge(problem: &Problem, proof: &str, options: &Options) -> [Result<String, Error>; 2] {
    let inputs = [Input::from_bytes("f.opb", problem.to_string()), Input::from_bytes("f.pbp", proof)];
    let folder = tempfile::tempdir().expect("a temporary folder");
    let run = || [pb2lrat::check(&inputs, options), pb2lrat::translate(&inputs, &folder.path().join("f"), options)];
    let reports = std::panic::catch_unwind(std::panic::AssertUnwindSafe(run));
    reports.unwrap_or_else(|_| panic!("a panic on\n{problem}\n{proof}")).map(|report| {
        let verdict = report?.verdict.expect("a verdict");
        assert!(problem.bears_out(&verdict), "{verdict} is false of\n{problem}\n{proof}");
        Ok(verdict)
    })
}

fn assert_certified(cases: impl Iterator<Item = (Rng, Problem)>, options: &Options) {
    for (mut rng, problem) in cases {
        let proof = prover::prove(&problem, &mut rng, false).text;
        let [checked, translated] = judge(&problem, &proof, options)
            .map(|verdict| verdict.unwrap_or_else(|e| panic!("{e}\n{problem}\n{proof}")));
        assert_eq!(checked.replace("VERIFIED", "CERTIFIED"), translated);
    }
}

#[test]
fn valid_proofs_are_certified() {
    assert_certified(cases(700), &Options::default());
}

#[test]
fn valid_proofs_are_certified_with_each_form_forced() {
    for form in [Form::Bdd, Form::Adder] {
        let mut options = Options::default();
        options.limits.form = form;
        assert_certified(cases(140), &options);
    }
}

#[test]
fn red_steps_are_accepted_only_if_they_are_redundant() {
    let (mut accepted, mut refused) = (0, 0);
    for (mut rng, problem) in cases(700) {
        let proof = prover::prove(&problem, &mut rng, true);
        let [checked, translated] = judge(&problem, &proof.text, &Options::default());
        let context = format!("{checked:?}\n{translated:?}\n{problem}\n{}", proof.text);
        assert!(checked.is_err() || !proof.unsound && translated.is_ok(), "{context}");
        assert!(
            [&checked, &translated]
                .iter()
                .all(|verdict| verdict.as_ref().err().is_none_or(|e| e.class() == Class::Invalid)),
            "{context}"
        );
        accepted += usize::from(checked.is_ok() && proof.text.contains("\nred"));
        refused += usize::from(proof.unsound);
    }
    assert!(accepted > 50 && refused > 50, "{accepted} accepted, {refused} refused");
}

#[test]
fn what_survives_damage_is_true() {
    let (mut certified, mut false_claims) = (0, 0);
    for (mut rng, problem) in cases(300) {
        let proof = prover::prove(&problem, &mut rng, false).text;
        let claim =
            proof.lines().rev().nth(1).and_then(|line| line.split([':', ';']).next()).expect("a conclusion").trim();
        for _ in 0..3 {
            let mut other = problem.clone();
            other.rows[rng.usize(..problem.rows.len())] = problem.row(&mut rng, OWN);
            false_claims += usize::from(!other.bears_out(claim));
            let conclusion = proof.lines().count() - 2;
            let lines = [rng.usize(1..conclusion), conclusion];
            let [step, conclusion] = lines.map(|line| damage(&proof, line, &mut rng));
            for (problem, proof) in [(&other, &proof), (&problem, &step), (&problem, &conclusion)] {
                certified += usize::from(judge(problem, proof, &Options::default())[1].is_ok());
            }
        }
    }
    assert!(certified > 50 && false_claims > 50, "{certified} certified, {false_claims} false claims");
}

/// Changes one word of a line into another of its kind, or else drops the line.
fn damage(proof: &str, line: usize, rng: &mut Rng) -> String {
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
