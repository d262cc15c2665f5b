//! Refuses a proof before it is translated, if it is past doubt that it would pass a limit.
//!
//! `--max-output` is about real bytes, which are counted as they are written. An estimate only spares the user the wait.

use formats::{Error, Limits, Result};

use crate::cost::BINARY_SHARE;
use crate::failure::explain;
use crate::plan::{Plan, Recording};

/// The bytes of text beyond which an LRAT passes `--max-output`, even if it is written in binary.
pub fn most_text(limits: &Limits) -> f64 {
    limits.max_output as f64 / BINARY_SHARE
}

/// The bytes that a plan's tasks take even if every estimate is as far too high as it can be.
pub fn least(plan: &Plan) -> f64 {
    plan.choices.tasks().map(|task| task.bytes as f64 / task.choice.doubt()).sum()
}

/// The error names the dearest step.
pub fn check(plan: &Plan, limits: &Limits) -> Result<()> {
    let most = limits.max_output;
    if let Some(Recording { bytes, file, line, .. }) = plan.choices.recording {
        // Binary LRAT is never this much smaller.
        let cause = format!("the smallest LRAT that was found has {bytes} bytes of text; --max-output is {most}");
        return if most < bytes / 4 { Err(Error::too_large(cause).at_place(file, line)) } else { Ok(()) };
    }
    let Some(dearest) = plan.choices.tasks().rev().max_by_key(|task| task.bytes) else { return Ok(()) };
    let place = plan.proof.steps.get(dearest.step).place;
    if dearest.is_hopeless() {
        return Err(explain(bdd::Error::TooManyNodes, place, plan.choices.max_nodes));
    }
    if least(plan) <= most_text(limits) {
        return Ok(());
    }
    let [bytes, total, most] = [dearest.bytes as f64, plan.estimate(), most as f64].map(readable);
    let cause = format!("this step would take about {bytes} of LRAT and the proof {total}; --max-output is {most}");
    Err(Error::too_large(cause).at_place(place.file, place.line))
}

fn readable(bytes: f64) -> String {
    if bytes < 1e18 { indicatif::BinaryBytes(bytes as u64).to_string() } else { "1 EB or more".to_owned() }
}
