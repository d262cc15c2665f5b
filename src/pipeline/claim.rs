//! From VeriPB proofs to the claim that they support, and what the report says of it.

use check::{Claim, Stage};
use front::{Breaking, Finished, Outcome, Solution};

use super::{Options, Report, Review, timed};
use crate::{Error, Input, Result};

/// Gives the last proof an ending, if it was cut short and has something to claim. Says whether it has a claim now.
pub fn finish_log(stages: &mut [Stage], options: &Options, report: &mut Report) -> Result<bool> {
    options.observer.phase("looking for the end of the log");
    let finished = timed(&mut report.seconds.front, || front::finish(stages, options.wcnf, &options.front()))?;
    if let (Finished::As(whole) | Finished::Empty(whole), Some(last)) = (&finished, stages.last_mut()) {
        report.checks.push(format!("{} has no conclusion, so the claim is what its whole steps reach", whole.name()));
        last.proof = whole.clone();
    }
    Ok(!matches!(finished, Finished::Empty(_)))
}

/// Reads and trims. If that fails, the `review` says which line is the first at fault.
pub fn trim_proofs(
    stages: &[Stage],
    review: &mut Review,
    front: &front::Options,
    options: &Options,
    report: &mut Report,
) -> Result<Outcome> {
    let inputs: Vec<Input> = stages.iter().flat_map(|stage| [stage.formula.clone(), stage.proof.clone()]).collect();
    review.poll(options)?;
    let mut begin = |advice| review.begin(advice);
    let translate = || front::translate(stages, front, options.check_every_step.then_some(&mut begin));
    let outcome = timed(&mut report.seconds.front, || options.observer.reading("trimming", &inputs, translate));
    let outcome = outcome.map_err(|error| review.blame(error, options))?;
    if outcome.claim == Claim::None {
        let mut error =
            Error::usage("the proof claims nothing, so nothing can be certified; `pb2lrat check` checks its steps");
        if outcome.is_unfinished {
            error = error.note("the log ends unfinished, with no contradiction; did the solver stop early?");
            if outcome.solution.is_some() {
                error = error.note(check::state::UNFINISHED_ADVICE);
            }
        }
        error = error.note(match options.allow_unfinished {
            true => "its whole steps have no solution, no bound and no contradiction",
            false => formats::veripb::CUT_ADVICE,
        });
        let error = stages.last().into_iter().fold(error, |error, last| error.in_file(last.proof.name()));
        return Err(review.blame(error, options));
    }
    report.checks.push("pb2lrat checks the steps and solutions that the claim needs".into());
    Ok(outcome)
}

/// The same, for a caller that takes the claim as it is.
pub fn front_end(
    stages: &[Stage],
    review: &mut Review,
    front: &front::Options,
    options: &Options,
    report: &mut Report,
) -> Result<Outcome> {
    let mut outcome = trim_proofs(stages, review, front, options, report)?;
    summarise(&mut outcome, &proof_names(stages), report);
    Ok(outcome)
}

pub fn proof_names(stages: &[Stage]) -> Vec<String> {
    stages.iter().map(|stage| stage.proof.name().to_owned()).collect()
}

/// `files` are the names of the proofs.
pub fn summarise(outcome: &mut Outcome, files: &[String], report: &mut Report) {
    report.rup_total = outcome.rup_total;
    let best = outcome.solution.as_ref().filter(|_| matches!(outcome.claim, Claim::Sat | Claim::Bounds { .. }));
    report.solution = best.map(|lits| outcome.named(lits).collect());
    let formula = &outcome.formula;
    let evaluated = best.filter(|_| formula.objective.is_some());
    let value =
        evaluated.and_then(|lits| Solution::evaluate(lits, formula, outcome.names()).ok()).map(|best| best.value);
    report.value = value.map(|value| if formula.maximize { -value } else { value }.to_string());
    for Breaking { place, construction, .. } in &outcome.breakings {
        report.dominance.push(format!("{}:{}: {construction}", files[place.file as usize], place.line));
    }
    report.warnings.append(&mut outcome.warnings);
    if matches!(outcome.claim, Claim::EnumerationComplete(_)) {
        report.warnings.extend(uncounted(outcome.formula.absent_variables()));
    }
}

/// The warning for a count that leaves out variables which the formula only declares.
pub fn uncounted(absent: usize) -> Option<String> {
    (absent > 0).then(|| {
        format!("the count leaves out the variables that the header declares and that are in no constraint: {absent}")
    })
}
