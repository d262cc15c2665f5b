//! Random proofs of random formulas, against brute force.

mod cases;
#[path = "../common/mod.rs"]
mod common;
mod maxsat;
mod model;
mod order;
mod problem;
mod prover;
mod strengthening;
mod walk;

use cases::{cases, damage};
use check::{Assumed, Class, Input, Options, Result, WcnfConvention};
use problem::Problem;
use prover::{Care, Soundness, Written};

/// Asserts that the verdict is true, if there is one.
fn judge(problem: &Problem, proof: &str, convention: Option<WcnfConvention>) -> Result<()> {
    let inputs = [Input::from_bytes("f.opb", problem.to_string()), Input::from_bytes("f.pbp", proof)];
    let verdict = common::verdict(&inputs, convention, &Options::default())?;
    assert!(problem.bears_out(&verdict), "{verdict} is false of\n{problem}\n{proof}");
    Ok(())
}

#[test]
fn a_sound_proof_is_accepted_and_one_with_a_false_goal_is_not() {
    let mut sound = 0;
    let mut unsound = 0;
    for (mut rng, problem) in cases(3_000) {
        let care = [Care::Careful, Care::Unproved, Care::Reckless][rng.usize(..3)];
        let Written { text, soundness } = prover::prove(&problem, &mut rng, care);
        // A step that is false in one WCNF convention may be true in another.
        let convention = problem.maxsat.as_ref().map(|maxsat| maxsat.tool).filter(|_| soundness == Soundness::Unsound);
        let checked = judge(&problem, &text, convention);
        let is_right = match &checked {
            Ok(()) => soundness != Soundness::Unsound,
            Err(error) => soundness != Soundness::Sound && error.class() == Class::Invalid,
        };
        assert!(is_right, "{soundness:?}, but {checked:?}\n{problem}\n{text}");
        sound += usize::from(soundness == Soundness::Sound);
        unsound += usize::from(soundness == Soundness::Unsound);
    }
    assert!(sound > 1_000 && unsound > 300, "{sound} sound, {unsound} unsound");
}

#[test]
fn whatever_a_damaged_proof_gets_accepted_is_true() {
    let mut accepted = 0;
    let mut false_claims = 0;
    for (mut rng, problem) in cases(2_000) {
        let mut text = prover::prove(&problem, &mut rng, Care::Careful).text;
        let conclusion = text.lines().count() - 2;
        let is_altered = rng.u8(..3) == 0;
        let problem = if is_altered { problem.altered(&mut rng) } else { problem };
        if !is_altered {
            let line = if rng.bool() { conclusion } else { rng.usize(1..conclusion) };
            text = damage(&text, line, &mut rng);
        }
        accepted += usize::from(judge(&problem, &text, None).is_ok());
        let claim = text.lines().nth(conclusion).and_then(|line| line.split([':', ';']).next());
        false_claims += usize::from(claim.is_some_and(|claim| !claim.is_empty() && !problem.bears_out(claim.trim())));
    }
    assert!(accepted > 100 && false_claims > 100, "{accepted} accepted, {false_claims} with a false claim");
}

#[test]
fn whatever_a_blind_proof_gets_accepted_is_true() {
    let check = |inputs: &[Input]| {
        let mut options = Options::default();
        options.assumptions = Assumed::Allowed;
        common::verdict(inputs, None, &options).ok()
    };
    walk::explore(walk::Judges { check, translate: None });
}
