//! Claims that no proof states: those of `certify`, of `--about`, and of a log that is cut short.

use pb2lrat::{Class, Input, Options, Result};

use crate::cases::cases;
use crate::is_documented_refusal;
use crate::model::Row;
use crate::problem::{OWN, Problem, Task};
use crate::prover::{self, Care};

fn translate(copy: &Problem, proof: &str, options: &mut Options) -> Result<String> {
    options.tuning.validate = true;
    let inputs = [Input::from_bytes("copy", copy.to_string()), Input::from_bytes("proof", proof)];
    let folder = tempfile::tempdir()?;
    Ok(pb2lrat::translate(&inputs, &folder.path().join("f"), options)?.verdict.expect("a verdict"))
}

fn is_tight(verdict: &str) -> bool {
    !matches!(Vec::from_iter(verdict.split(' '))[..], [_, "BOUNDS", lower, upper] if lower != upper)
}

#[test]
fn certify_finds_the_true_answer() {
    let mut verdicts = Vec::new();
    for (mut rng, problem) in cases(500) {
        let mut options = Options::default();
        options.tuning.validate = true;
        options.faithful = rng.bool();
        let folder = tempfile::tempdir().expect("a temporary folder");
        match pb2lrat::certify(&Input::from_bytes("f", problem.to_string()), &folder.path().join("f"), &options) {
            Ok(report) => verdicts.extend(report.verdict.inspect(|verdict| {
                assert!(problem.bears_out(verdict) && is_tight(verdict), "{verdict} for\n{problem}");
            })),
            Err(error) => {
                let is_wide = problem.bits > 32 && error.message().contains("too wide");
                assert!(is_wide || error.message().contains("negative weight"), "{error} for\n{problem}");
            }
        }
    }
    for claim in [" SAT", "UNSAT", "BOUNDS"] {
        assert!(verdicts.iter().filter(|verdict| verdict.contains(claim)).count() >= 20, "{claim}");
    }
}

/// The same problem, on variables with other names and with each constraint a multiple of its own.
fn respelled(problem: &Problem, rng: &mut fastrand::Rng) -> String {
    let text = problem.to_string();
    let line = |line: &str| {
        let factor = if line.contains(">=") { rng.u8(1..4) } else { 1 };
        let word =
            |word: &str| word.parse::<num_bigint::BigInt>().map_or(word.to_owned(), |n| (n * factor).to_string());
        Vec::from_iter(line.split(' ').map(word)).join(" ")
    };
    let text = Vec::from_iter(text.lines().map(line)).join("\n");
    (1..=OWN).fold(text, |text, number| text.replace(&format!("x{number}"), &format!("own_{}", OWN - number)))
}

#[test]
fn a_claim_carries_over_to_the_same_formula_in_other_words() {
    let mut carried = 0;
    for (mut rng, problem) in cases(400) {
        let proof = prover::prove(&problem, &mut rng, Care::Careful).text;
        let Ok(verdict) = translate(&problem, &proof, &mut Options::default()) else { continue };
        let own = if problem.maxsat.is_some() { problem.to_string() } else { respelled(&problem, &mut rng) };
        let mut options = Options::default();
        options.about = Some(Input::from_bytes("own", &own));
        let restated = translate(&problem, &proof, &mut options);
        assert_eq!(restated.as_ref().ok(), Some(&verdict), "{restated:?}\n{own}\n{problem}\n{proof}");
        carried += 1;
    }
    assert!(carried >= 200);
}

#[test]
fn whatever_carries_over_to_another_formula_is_true_of_it() {
    let mut outcomes = [0, 0];
    for (mut rng, problem) in cases(700) {
        let proof = prover::prove(&problem, &mut rng, Care::Careful).text;
        let mut other = problem.altered(&mut rng);
        if other.maxsat.is_none() && rng.u8(..4) == 0 {
            let task = match problem.task {
                Task::Enumerate(_) => Task::Enumerate(rng.usize(1..OWN)),
                _ => Task::Minimise(Box::new(Row { bound: 0.into(), ..problem.row(&mut rng, OWN) })),
            };
            other = Problem { task, ..problem.clone() };
        }
        let mut options = Options::default();
        options.about = Some(Input::from_bytes("other", other.to_string()));
        let restated = translate(&problem, &proof, &mut options);
        outcomes[usize::from(restated.is_ok())] += 1;
        match restated {
            Ok(verdict) => assert!(other.bears_out(&verdict), "{verdict} for\n{other}\nfrom\n{problem}\n{proof}"),
            Err(error) => assert!(error.class() != Class::Unsupported || is_documented_refusal(&error), "{error}"),
        }
    }
    assert!(outcomes.iter().all(|count| *count >= 100), "{outcomes:?}");
}

#[test]
fn a_log_may_be_cut_anywhere() {
    let mut verdicts = Vec::new();
    for (mut rng, problem) in cases(900) {
        let proof = prover::prove(&problem, &mut rng, Care::Careful).text;
        let log = &proof[..rng.usize(proof.find('\n').expect("a header") + 1..proof.len())];
        let mut options = Options::default();
        options.allow_unfinished = true;
        match translate(&problem, log, &mut options) {
            Ok(verdict) => {
                assert!(problem.bears_out(&verdict), "{verdict} for\n{problem}\n{log}");
                verdicts.push(verdict);
            }
            Err(error) => {
                assert!(
                    error.message().contains("claims nothing") || is_documented_refusal(&error),
                    "{error}\n{problem}\n{log}"
                );
            }
        }
    }
    assert!(verdicts.iter().filter(|verdict| !is_tight(verdict)).count() >= 20);
    assert!(verdicts.iter().filter(|verdict| verdict.contains("PARTIAL")).count() >= 20);
}
