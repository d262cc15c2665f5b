//! Gives an ending to a log that was cut short.
//!
//! The result is an ordinary proof: the log's whole steps, a few more for the bound, and a conclusion. It is checked like any
//! other, so nothing here is trusted.

use check::{Stage, settle_convention};
use constraints::Names;
use formats::veripb::Cut;
use formats::{Input, Result, WcnfConvention, read_formula};

use super::Options;
use super::record::Recorder;

pub enum Finished {
    /// It has a claim of its own.
    Already,
    As(Input),
    /// It has no solution, no bound and no contradiction, and so concludes `NONE`.
    Empty(Input),
}

/// For the last proof of a chain of at least one stage.
pub fn finish(stages: &[Stage], convention: Option<WcnfConvention>, options: &Options) -> Result<Finished> {
    let limits = &options.limits;
    let mut stages = stages.to_vec();
    let last = stages.last_mut().expect("a chain has a stage");
    // No convention has more constraints than this one.
    let formula = read_formula(&last.formula, Some(WcnfConvention::Qmaxsat), &mut Names::default(), limits)?;
    let Some(cut) = Cut::find(&last.proof, formula.constraints.len(), limits)? else { return Ok(Finished::Already) };
    let closed = cut.ended_by(&[], "NONE")?;
    last.proof = closed.clone();
    let mut checking = check::Options::default();
    checking.limits = limits.clone();
    for stage in &mut stages {
        settle_convention(stage, convention, limits, |stage| {
            super::review(stage, None, &checking, None, options.threads)
        })?;
    }
    match Recorder::of_chain(&stages, options)?.ending()? {
        Some((steps, conclusion)) => cut.ended_by(&steps, &conclusion).map(Finished::As),
        None => Ok(Finished::Empty(closed)),
    }
}
