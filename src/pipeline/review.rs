//! The second opinion on every step of the proofs, the unneeded ones included.
//!
//! The official checker runs beside the translation. It refuses some valid proofs and does not know some
//! rules, so wherever it does not accept, our own forward pass decides.

use super::{Options, Report, Scratch, timed};
use crate::front::{self, Checked, Stage};
use crate::verify::{Official, Opinion, Request};
use crate::{Class, Error, Input, Result};

/// The official checker's runs, one for each stage. Dropping it ends them.
#[derive(Default)]
pub struct Review {
    runs: Vec<Run>,
    always_forward: bool,
    /// Holds the runs' files, so it is dropped after them.
    _scratch: Option<Scratch>,
}

struct Run {
    official: Official,
    stage: Stage,
    output: Option<Input>,
}

impl Review {
    /// `output` is the last stage's output formula.
    pub fn start(stages: &[Stage], output: Option<&Input>, options: &Options) -> Result<Review> {
        let Some(program) = &options.official else { return Ok(Review::default()) };
        let scratch = Scratch::folder()?;
        let outputs = stages.iter().skip(1).map(|next| Some(&next.formula)).chain([output]);
        let start = |(stage, output): (&Stage, Option<&Input>)| {
            let request = Request { formula: &stage.formula, proof: &stage.proof, output, elaborate: None };
            let official = Official::start(program, request, &options.limits, scratch.path())?;
            Ok(Run { official, stage: stage.clone(), output: output.cloned() })
        };
        let runs = stages.iter().zip(outputs).map(start).collect::<Result<_>>()?;
        Ok(Review { runs, always_forward: false, _scratch: Some(scratch) })
    }

    /// Has our forward pass run even if the official checker accepts.
    pub fn add_forward_pass(&mut self) {
        self.always_forward = true;
    }

    /// Whether the official checker has nothing left to do.
    pub fn is_done(&mut self) -> bool {
        self.runs.iter_mut().all(|run| run.official.is_done())
    }

    /// Waits for the opinions on proofs that are being translated. A second call does nothing.
    pub fn finish(&mut self, options: &Options, report: &mut Report) -> Result<()> {
        // Only an assumption that the claim needs is a fault here, and the front end has seen to those.
        let lenient = front::Options { allow_assumptions: true, allow_missing_output: true, ..options.front() };
        let mut seconds = 0.0;
        for Run { official, stage, output } in self.runs.drain(..) {
            options.observer.phase("waiting for the official checker");
            timed(&mut seconds, || {
                let opinion = official.wait()?;
                let forward = self.always_forward || !matches!(opinion, Opinion::Accepted { .. });
                let checked = forward.then(|| forward_pass(&stage, output.as_ref(), &lenient, options));
                let checked = match (checked.transpose(), &opinion) {
                    (Err(error), Opinion::Rejected(rejection)) if is_undecided(&error) => Err(rejection.clone()),
                    (checked, _) => checked,
                }?;
                if let Some(line) = weigh(opinion, checked.as_ref(), stage.proof.name(), report)? {
                    let name = stage.proof.name();
                    report
                        .warnings
                        .push(format!("{name}:{line}: nobody has checked this step; the claim does not need it"));
                }
                Ok::<(), Error>(())
            })?;
        }
        report.seconds.verify += seconds;
        Ok(())
    }

    /// Waits for the opinion on the one proof that our forward pass has accepted.
    pub fn confirm(mut self, checked: &Checked, proof: &str, options: &Options, report: &mut Report) -> Result<()> {
        options.observer.phase("waiting for the official checker");
        let opinion = timed(&mut report.seconds.verify, || self.runs.pop().map(|run| run.official.wait()).transpose())?;
        let opinion = opinion.unwrap_or_else(|| Opinion::Abstained("it was not run".into()));
        match weigh(opinion, Some(checked), proof, report)? {
            None => Ok(()),
            Some(line) => {
                let message = "only the official checker knows this rule, and it has given no opinion on the proof";
                Err(Error::unsupported(message).at(proof, line))
            }
        }
    }

    /// If `error` leaves open whether the proof is valid, finds that out: an invalid step takes its place.
    pub fn outrank(&mut self, error: Error, options: &Options) -> Error {
        if !is_undecided(&error) {
            return error;
        }
        let mut report = Report::default();
        match self.finish(options, &mut report) {
            Err(invalid) if invalid.class() == Class::Invalid => invalid,
            _ => report.checks.iter().fold(error, Error::note),
        }
    }
}

fn is_undecided(error: &Error) -> bool {
    matches!(error.class(), Class::Unsupported | Class::Limit)
}

pub fn forward_pass(
    stage: &Stage,
    output: Option<&Input>,
    front: &front::Options,
    options: &Options,
) -> Result<Checked> {
    let inputs = [stage.formula.clone(), stage.proof.clone()];
    options.observer.reading("checking every step", &inputs, || front::check(stage, output, front))
}

/// Records who has checked what. Returns the line of a step that neither checker could judge.
fn weigh(opinion: Opinion, checked: Option<&Checked>, proof: &str, report: &mut Report) -> Result<Option<u64>> {
    let deferred = checked.and_then(|checked| checked.deferred);
    if checked.is_some() {
        let scope = if deferred.is_some() { " but those on orders" } else { "" };
        report.checks.push(format!("pb2lrat's forward pass accepts every step of {proof}{scope}"));
    }
    match opinion {
        // It may have read other constraints from the originals than the forward pass did.
        Opinion::Accepted { rewritten: false, .. } if deferred.is_some() => Ok(deferred),
        Opinion::Accepted { verdict, rewritten } => {
            let form = if rewritten { ", rewritten as 3.0" } else { "" };
            report.checks.push(format!("the official checker accepts {proof}{form}: {verdict}"));
            Ok(None)
        }
        Opinion::Rejected(rejection) if deferred.is_some() => Err(rejection),
        Opinion::Rejected(rejection) => {
            report.warnings.push(format!("{rejection}\n  pb2lrat's exact forward pass accepts the proof, and decides"));
            Ok(None)
        }
        Opinion::Abstained(reason) => {
            report.checks.push(format!("the official checker has no opinion on {proof}: {reason}"));
            Ok(deferred)
        }
    }
}
