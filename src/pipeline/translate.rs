//! The main job: from a prepared proof to committed files and a verdict.

use std::path::Path;
use std::time::Instant;

use pbip::spill;

use super::prepare::discard;
use super::{Destinations, Evidence, Options, Outputs, Prepared, Report};
use crate::{Input, Result};

/// Translates a proof to `PREFIX.cnf` and `PREFIX.lrat`, and checks them.
///
/// The inputs are a formula and its VeriPB proof, or a chain of such pairs; or a CNF and its PBIP proof; or
/// a PBIP proof alone. If the LRAT refutes the user's own DIMACS file, no CNF is written. An error leaves
/// no file.
pub fn translate(inputs: &[Input], prefix: &Path, options: &Options) -> Result<Report> {
    spill::guard(|| run(inputs, prefix, options))
}

fn run(inputs: &[Input], prefix: &Path, options: &Options) -> Result<Report> {
    let start = Instant::now();
    let mut outputs = Outputs::new(Destinations::new(prefix, inputs), options)?;
    let mut evidence = Evidence::new(inputs)?;
    let mut review = evidence.review(options)?;
    let mut prepared = Prepared::new(&evidence, &mut review, options.bundle.is_some(), options)?;
    review.poll(options)?;
    outputs.probe(&prepared, options)?;
    outputs.open_bundle(&mut prepared)?;
    options.observer.phase("planning");
    let written = outputs.plan(&mut prepared, options).and_then(|plan| match plan {
        Some(plan) => {
            let job = prepared.job(plan)?;
            let written = outputs.write(&job, &|segment, emit| job.translate(segment, emit), &mut prepared, options);
            discard(job);
            written
        }
        None => Ok(()),
    });
    written.map_err(|error| evidence.blame(error, &mut review, options))?;
    review.finish(options, &mut prepared.report)?;
    outputs.commit(prepared, options, start)
}
