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

use self::cost::BOUNDING;
use self::descent::part_of_the_time;
use self::outside::{Dialect, Outside};
use self::problem::Problem;
use crate::pipeline::{Destinations, Outputs, Prepared, Review};
use crate::{Class, Input, Options, Report, Result};

/// Decides or optimises a formula, and writes the certificate as [`translate`](crate::translate) does.
///
/// It runs [`Options::solver`], or else pb2lrat's own search. If that ends early with a solution, the verdict has the bounds
/// that were reached, and the report a warning.
pub fn certify(formula: &Input, prefix: &Path, options: &Options) -> Result<Report> {
    spill::guard(|| run(formula, prefix, options))
}

/// A claim that is ready to be written, and the check of the proof that it comes from.
struct Solved {
    prepared: Prepared,
    review: Review,
    /// Whether its bounds do not meet.
    has_gap: bool,
}

fn run(formula: &Input, prefix: &Path, options: &Options) -> Result<Report> {
    let start = Instant::now();
    options.check_tuning()?;
    let open = || Outputs::new(Destinations::new(prefix, [formula].into_iter().chain(&options.solution)), options);
    let outputs = open()?;
    let outside = options.solver.as_ref().map(|solver| Outside::new(solver, options)).transpose()?;
    let mut problem = Problem::read(formula, options)?;
    if let Some(solution) = &options.solution {
        problem.start_from(solution)?;
    }
    let solved = solve(&mut problem, outside.as_ref(), options)?;
    // A bound that is not tight is not worth the loss of the solution. A stream, though, cannot be written twice.
    let Some(trivial) = relaxed::trivial(&problem).filter(|_| solved.has_gap && !outputs.is_streamed()) else {
        return write(solved, outputs, options, start);
    };
    let hasty =
        Options { deadline: options.deadline.map(|deadline| part_of_the_time(deadline, BOUNDING)), ..options.clone() };
    match write(solved, outputs, &hasty, start) {
        Err(error) if error.class() == Class::Limit => {
            let cause = error.message().lines().next().unwrap_or_default();
            let warnings = vec![format!("a better bound was found, and is left out: {cause}")];
            write(problem.prepare(trivial, options, Report { warnings, ..Report::default() })?, open()?, options, start)
        }
        written => written,
    }
}

fn solve(problem: &mut Problem, outside: Option<&Outside>, options: &Options) -> Result<Solved> {
    let start = Instant::now();
    let answer = match (problem.evident(), outside) {
        (Some(answer), _) => answer,
        (None, None) => search::solve(problem, options)?,
        (None, Some(outside)) if outside.dialect == Dialect::Cadical && !problem.is_clausal() => {
            encoded::solve(problem, outside, options)?
        }
        (None, Some(outside)) => return logged::solve(problem, outside, options),
    };
    let mut report = Report::default();
    report.seconds.front = start.elapsed().as_secs_f64();
    problem.prepare(answer, options, report)
}

fn write(
    Solved { mut prepared, mut review, .. }: Solved,
    mut outputs: Outputs,
    options: &Options,
    start: Instant,
) -> Result<Report> {
    outputs.begin(&mut prepared, options)?;
    outputs.refute(&mut prepared, options).map_err(|error| review.blame(error, options))?;
    review.finish(options, &mut prepared.report)?;
    outputs.commit(prepared, options, start)
}
