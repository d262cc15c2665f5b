//! From a formula alone to a certificate: finds the solutions and the refutation, and then writes what a translation would.
//!
//! Nothing here is trusted. A solution counts once [`front::Solution`] has evaluated it, and a refutation once the LRAT checker
//! has read it against the encoding of [`front::known`].

mod cost;
mod descent;
mod encoded;
mod logged;
mod outside;
mod problem;
mod relaxed;
mod search;

use std::path::Path;
use std::time::Instant;

use pbip::spill;

use self::outside::{Dialect, Outside};
use self::problem::Problem;
use crate::pipeline::{Destinations, Outputs, Review, timed};
use crate::{Input, Options, Report, Result};

/// Decides or optimises a formula, and writes the certificate as [`translate`](crate::translate) does.
///
/// It runs [`Options::solver`], or else pb2lrat's own search. If that ends early with a solution, the verdict has the bounds
/// that were reached, and the report a warning.
pub fn certify(formula: &Input, prefix: &Path, options: &Options) -> Result<Report> {
    spill::guard(|| run(formula, prefix, options))
}

fn run(formula: &Input, prefix: &Path, options: &Options) -> Result<Report> {
    let start = Instant::now();
    options.check_tuning()?;
    let destinations = Destinations::new(prefix, [formula].into_iter().chain(&options.solution));
    let mut outputs = Outputs::new(destinations, options)?;
    let outside = options.solver.as_ref().map(|solver| Outside::new(solver, options)).transpose()?;
    let mut report = Report::default();
    let mut problem = Problem::read(formula, options)?;
    if let Some(solution) = &options.solution {
        problem.start_from(solution)?;
    }
    let (mut prepared, mut review) = match (problem.evident(), &outside) {
        (None, Some(outside)) if outside.dialect != Dialect::Cadical || problem.is_clausal() => {
            logged::solve(problem, outside, options)?
        }
        (evident, outside) => {
            let answer = timed(&mut report.seconds.front, || match (evident, outside) {
                (Some(answer), _) => Ok(answer),
                (None, Some(outside)) => encoded::solve(&mut problem, outside, options),
                (None, None) => search::solve(&mut problem, options),
            })?;
            (problem.prepare(answer, options, report)?, Review::default())
        }
    };
    outputs.begin(&mut prepared, options)?;
    outputs.refute(&mut prepared, options).map_err(|error| review.blame(error, options))?;
    review.finish(options, &mut prepared.report)?;
    outputs.commit(prepared, options, start)
}
