//! The `trim` command.

use std::path::Path;
use std::time::Instant;

use check::Stage;
use pbip::spill;

use super::prepare::{listed_assumptions, written_rups};
use super::{Destinations, Options, Report, Review, Staged, commit, front_end};
use crate::{Input, Result};

/// Writes the constraints that a refutation needs to `PREFIX.opb`, and the steps that it needs to
/// `PREFIX.pbp`, in VeriPB 3.0 with a hint on every `rup`.
pub fn trim(formula: &Input, proof: &Input, prefix: &Path, options: &Options) -> Result<Report> {
    spill::guard(|| run(formula, proof, prefix, options))
}

fn run(formula: &Input, proof: &Input, prefix: &Path, options: &Options) -> Result<Report> {
    let start = Instant::now();
    let mut report = Report::default();
    let mut destinations = Destinations::new(prefix, &[formula.clone(), proof.clone()]);
    let core = Staged::create(&destinations.claim("opb")?)?;
    let steps = Staged::create(&destinations.claim("pbp")?)?;
    let mut stages = [Stage::new(formula, proof)];
    let mut review = Review::start(&mut stages, options)?;
    let outcome = front_end(&stages, &mut review, &options.front(), options, &mut report)?;
    if let Some(refutation) = &outcome.proof {
        report.steps_kept = refutation.steps.len() as u64;
        report.rup_kept = written_rups(refutation);
    }
    report.assumptions = listed_assumptions(&outcome, &[proof.name().to_owned()]);
    options.observer.phase("writing");
    let written = core.fill(|core| steps.fill(|steps| crate::trim::write(&outcome, core, steps)));
    written.map_err(|error| review.blame(error.resolve(&[proof.name()]).in_file(proof.name()), options))?;
    review.finish(options, &mut report)?;
    report.files = commit(vec![core, steps])?;
    Ok(report.concluded(None, start))
}
