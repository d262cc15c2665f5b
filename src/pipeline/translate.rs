//! The main job: from a prepared proof to committed files and a verdict.

use std::path::Path;
use std::time::Instant;

use pbip::spill;

use super::{Destinations, Evidence, Options, Outputs, Prepared, Report};
use crate::{Input, Result};

/// Translates a proof to `PREFIX.cnf` and `PREFIX.lrat`, and checks them.
///
/// The inputs are a formula and its VeriPB proof, or a chain of such pairs; or a CNF and its PBIP proof; or
/// a PBIP proof alone. If the LRAT refutes the user's own DIMACS file, no CNF is written. An error leaves
/// no file. With [`Options::about`], the claim is about that formula and not the first of the inputs.
pub fn translate(inputs: &[Input], prefix: &Path, options: &Options) -> Result<Report> {
    spill::guard(|| run(inputs, prefix, options))
}

fn run(inputs: &[Input], prefix: &Path, options: &Options) -> Result<Report> {
    let start = Instant::now();
    let mut outputs = Outputs::new(Destinations::new(prefix, inputs.iter().chain(&options.about)), options)?;
    let mut evidence = Evidence::new(inputs)?;
    let (mut prepared, mut review) = Prepared::new(&mut evidence, options.bundle.is_some(), options)?;
    review.poll(options)?;
    outputs.begin(&mut prepared, options)?;
    outputs.refute(&mut prepared, options).map_err(|error| evidence.blame(error, &mut review, options))?;
    review.finish(options, &mut prepared.report)?;
    outputs.commit(prepared, options, start)
}
