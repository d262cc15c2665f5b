//! The checker as the tests run it.

use check::{Input, Options, Result, Stage, WcnfConvention};

/// The verdict on a formula, its proof and perhaps its output formula. With no `convention`, the proof tells which it follows.
pub fn verdict(inputs: &[Input], convention: Option<WcnfConvention>, options: &Options) -> Result<String> {
    let mut stage = Stage::new(&inputs[0], &inputs[1]);
    let run = |stage: &Stage| check::check(stage, inputs.get(2), options, None);
    let settled = check::settle_convention(&mut stage, convention, &options.limits, run)?;
    Ok(format!("VERIFIED {}", settled.unwrap_or_else(|| run(&stage))?))
}
