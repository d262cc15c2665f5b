//! Random proofs of random formulas, through the whole library and against brute force.
//!
//! The official checker does not run, so nothing here leans on it. The provers are those of the checker's own tests.

mod bundles;
#[path = "../../check/tests/properties/cases.rs"]
mod cases;
mod claims;
#[path = "../../check/tests/properties/maxsat.rs"]
mod maxsat;
#[path = "../../check/tests/properties/model.rs"]
mod model;
#[path = "../../check/tests/properties/order.rs"]
mod order;
#[path = "../../check/tests/properties/problem.rs"]
mod problem;
#[path = "../../check/tests/properties/prover.rs"]
mod prover;
#[path = "../../check/tests/properties/strengthening.rs"]
mod strengthening;
mod symmetry;
#[path = "../../check/tests/properties/walk.rs"]
mod walk;

use std::collections::BTreeMap;

use cases::{cases, damage};
use pb2lrat::{Class, Error, Form, Input, Options, Report};
use problem::Problem;
use prover::{Care, Soundness, Written};

/// What has become of a proof.
struct Judged {
    /// The claim of `check`, if it gives one.
    checked: Result<String, Error>,
    /// The report of `translate`, if that succeeds.
    translation: Option<Report>,
}

/// A claim of `check` must be true, and `translate` must end the same way.
fn judge(problem: &Problem, proof: &str, options: &Options) -> Judged {
    let inputs = [Input::from_bytes("f.opb", problem.to_string()), Input::from_bytes("f.pbp", proof)];
    let folder = tempfile::tempdir().expect("a temporary folder");
    let options = &mut options.clone();
    options.tuning.validate = true;
    let run = || [pb2lrat::check(&inputs, options), pb2lrat::translate(&inputs, &folder.path().join("f"), options)];
    let reports = std::panic::catch_unwind(std::panic::AssertUnwindSafe(run));
    let reports = reports.unwrap_or_else(|_| panic!("a panic on\n{problem}\n{proof}"));
    let translation = reports[1].as_ref().ok().cloned();
    let [checked, translated] = reports.map(|report| {
        let verdict = report?.verdict.expect("a verdict");
        assert!(problem.bears_out(&verdict), "{verdict} is false of\n{problem}\n{proof}");
        Ok::<_, Error>(verdict.split_once(' ').expect("a claim").1.to_owned())
    });
    let agree = match (&checked, &translated) {
        (Ok(checked), Ok(translated)) => checked == translated,
        (Ok(claim), Err(error)) => claim == "NONE" || is_documented_refusal(error),
        (Err(first), Err(second)) => (first.class(), first.line()) == (second.class(), second.line()),
        (Err(error), Ok(_)) => !options.check_every_step && error.class() == Class::Invalid,
    };
    assert!(agree, "{checked:?}\n{translated:?}\n{problem}\n{proof}");
    if let Ok(extended) = std::fs::read(folder.path().join("f.extended.cnf")) {
        assert_suits_lean(&extended, &std::fs::read(folder.path().join("f.lrat")).expect("an LRAT"));
    }
    Judged { checked, translation }
}

/// Lean skips a step that has a variable past the greatest that occurs in the CNF.
fn assert_suits_lean(cnf: &[u8], lrat: &[u8]) {
    let cnf = lrat::Cnf::read(cnf, lrat::Mode::Strict).expect("a CNF");
    let greatest = cnf.clauses.iter().flatten().map(|lit| lit.var()).max();
    let read = lrat::read_steps(lrat, lrat::Mode::Strict, |step, _| {
        if let lrat::Step::Add { lits, .. } = step {
            assert!(lits.iter().all(|lit| Some(lit.var()) <= greatest), "{lits:?} is past {greatest:?}");
        }
        Ok(())
    });
    assert!(read.expect("an LRAT"));
}

/// Whether it is one of the valid proofs that `docs/rules.md` says are not translated.
fn is_documented_refusal(error: &Error) -> bool {
    let causes = ["needs this `dom` step", "needs the order's specification", "that has no goal for it"];
    error.class() == Class::Unsupported && causes.iter().any(|cause| error.message().contains(cause))
}

/// Judges a proof by what its prover knows of it.
fn judge_written(problem: &Problem, Written { text, soundness }: &Written, options: &Options) -> Judged {
    // A step that is false in one WCNF convention may be true in another.
    let mut options = options.clone();
    options.wcnf = problem.maxsat.as_ref().map(|maxsat| maxsat.tool).filter(|_| *soundness == Soundness::Unsound);
    let judged = judge(problem, text, &options);
    let is_right = match &judged.checked {
        Ok(_) => *soundness != Soundness::Unsound,
        Err(error) => *soundness != Soundness::Sound && error.class() == Class::Invalid,
    };
    assert!(is_right, "{soundness:?}, but {:?}\n{problem}\n{text}", judged.checked);
    judged
}

/// Asserts that a careful prover's proof is accepted, and returns the report of its translation if it has one.
fn certify(problem: &Problem, proof: &Written, options: &Options) -> Option<Report> {
    let Judged { checked, translation } = judge_written(problem, proof, options);
    assert!(checked.is_ok(), "{checked:?}");
    translation
}

#[test]
fn valid_proofs_are_certified() {
    let mut counts = ["\ndom", "scope geq", "\ndel id", "solx", "_b"].map(|words| (words, 0));
    for (mut rng, problem) in cases(700) {
        let proof = prover::prove(&problem, &mut rng, Care::Careful);
        certify(&problem, &proof, &Options::default());
        counts.iter_mut().for_each(|(words, count)| *count += usize::from(proof.text.contains(*words)));
    }
    assert!(counts.iter().all(|count| count.1 >= 5), "{counts:?}");
}

#[test]
fn valid_proofs_are_certified_by_each_attempt() {
    let mut wins = BTreeMap::<String, usize>::new();
    for without in
        [&["search"][..], &["parity", "frontier", "exhaustion"], &["parity", "frontier", "exhaustion", "search"]]
    {
        let mut options = Options::default();
        options.tuning.without = without.iter().map(|name| name.to_string()).collect();
        options.tuning.prefers_attempts = true;
        for (mut rng, problem) in cases(200) {
            options.rup_only = rng.bool();
            let report = certify(&problem, &prover::prove(&problem, &mut rng, Care::Careful), &options);
            if let Some(route) = report.and_then(|report| report.route) {
                *wins.entry(route).or_default() += 1;
            }
        }
    }
    println!("{wins:?}");
    for attempt in ["frontier", "search", "assisted"] {
        assert!(wins.get(attempt).is_some_and(|count| *count >= 20), "{attempt} has hardly won: {wins:?}");
    }
}

/// No report names corridors. They show in that the CNF is not the one that the same proof gets without them.
#[test]
fn valid_proofs_are_certified_with_corridors_for_their_inputs() {
    let mut options = Options::default();
    options.tuning.prefers_corridors = true;
    options.tuning.without = ["search", "parity", "frontier", "exhaustion"].map(String::from).into();
    let mut plain = options.clone();
    plain.tuning.without.push("corridors".into());
    let mut with_corridors = 0;
    for (mut rng, problem) in cases(400) {
        let proof = prover::prove(&problem, &mut rng, Care::Careful);
        let cnf_bytes = |options| certify(&problem, &proof, options).map(|report| report.cnf_bytes);
        with_corridors += usize::from(cnf_bytes(&options) != cnf_bytes(&plain));
    }
    println!("{with_corridors} with corridors");
    assert!(with_corridors >= 20, "only {with_corridors} proofs have had corridors");
}

#[test]
fn valid_proofs_are_certified_with_each_form_forced() {
    for form in [Form::Bdd, Form::Adder] {
        let mut options = Options::default();
        options.limits.form = form;
        for (mut rng, problem) in cases(140) {
            options.rup_only = rng.bool();
            certify(&problem, &prover::prove(&problem, &mut rng, Care::Careful), &options);
        }
    }
}

/// Trees and definitions then cross cuts, and are linked by several runs. The segments are checked apart, so each must end
/// with just the clauses that later ones assume.
#[test]
fn valid_proofs_are_certified_in_short_runs_of_the_shared_argument() {
    let mut options = Options::default();
    options.limits.form = Form::Adder;
    options.jobs = 2.try_into().expect("it is positive");
    options.tuning.prefers_short_runs = true;
    for (mut rng, problem) in cases(140).filter(|case| case.1.to_string().len() < 600) {
        certify(&problem, &prover::prove(&problem, &mut rng, Care::Careful), &options);
    }
}

/// Every step is then a segment too, and is checked apart.
#[test]
fn valid_proofs_are_certified_in_windows_alike_on_any_number_of_threads() {
    let mut options = Options::default();
    options.tuning.prefers_windows = true;
    options.tuning.prefers_short_runs = true;
    options.tuning.without = vec!["polish".into()];
    options.faithful = true;
    let mut divided = 0;
    for (mut rng, problem) in cases(400) {
        let proof = prover::prove(&problem, &mut rng, Care::Careful);
        let [one, three] = [1, 3].map(|jobs| {
            options.jobs = jobs.try_into().expect("it is positive");
            let report = certify(&problem, &proof, &options)?;
            Some((report.segments, report.lrat_bytes, report.steps_kept, report.peak_live_clauses))
        });
        assert_eq!(one, three, "{problem}\n{}", proof.text);
        divided += usize::from(one.is_some_and(|figures| figures.0 > 2));
    }
    assert!(divided >= 40, "only {divided} proofs have had three segments");
}

/// Most constraints then have no BDD and some do, so the forms are mixed.
#[test]
fn no_valid_proof_is_refused_for_its_nodes() {
    for (mut rng, problem) in cases(200) {
        let mut options = Options::default();
        options.limits.max_nodes = rng.u64(1..12);
        options.faithful = rng.bool();
        certify(&problem, &prover::prove(&problem, &mut rng, Care::Careful), &options);
    }
}

/// One case a seed, in which any of the things that can be wrong with a proof may be.
#[test]
fn whatever_is_accepted_is_true() {
    let mut accepted = 0;
    let mut unsound = 0;
    let mut false_claims = 0;
    for (mut rng, problem) in cases(3_000) {
        let care = [Care::Careful, Care::Unproved, Care::Reckless, Care::Reckless][rng.usize(..4)];
        let proof = prover::prove(&problem, &mut rng, care);
        // With the review off, the translation has to stand alone.
        let mut options = Options::default();
        options.check_every_step = rng.bool();
        options.tuning.prefers_attempts = rng.u8(..4) == 0;
        options.tuning.prefers_windows = proof.text.len().is_multiple_of(2);
        let conclusion = proof.text.lines().count() - 2;
        let other = if rng.u8(..6) == 0 { problem.altered(&mut rng) } else { problem.clone() };
        let line = [rng.usize(1..conclusion), conclusion].get(rng.usize(..6)).copied();
        let text = line.map_or(proof.text.clone(), |line| damage(&proof.text, line, &mut rng));
        let is_intact = line.is_none() && other.to_string() == problem.to_string();
        accepted += usize::from(match is_intact {
            true => judge_written(&problem, &proof, &options).checked.is_ok(),
            false => judge(&other, &text, &options).checked.is_ok(),
        });
        unsound += usize::from(proof.soundness == Soundness::Unsound);
        let claim = proof.text.lines().nth(conclusion).and_then(|line| line.split([':', ';']).next());
        false_claims += usize::from(!other.bears_out(claim.expect("a conclusion").trim()));
    }
    println!("{accepted} accepted, {unsound} with a false goal, {false_claims} with a false claim");
    assert!(accepted > 300 && unsound > 300 && false_claims > 100);
}

#[test]
fn whatever_a_blind_proof_gets_certified_is_true() {
    fn options() -> Options {
        let mut options = Options::default();
        options.allow_assumptions = true;
        options
    }
    let translate = |inputs: &[Input]| {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let report = pb2lrat::translate(inputs, &folder.path().join("f"), &options()).ok()?;
        Some((report.verdict?, report.assumptions))
    };
    walk::explore(walk::Judges {
        check: |inputs| pb2lrat::check(inputs, &options()).ok()?.verdict,
        translate: Some(translate),
    });
}
