//! Refuses a proof before it is translated, if it is past doubt that it would pass a limit.
//!
//! `--max-output` is about real bytes, which are counted as they are written. An estimate only spares the user the wait.

use crate::back::cost::BINARY_SHARE;
use crate::back::failure::explain;
use crate::pbip::{StepId, Steps};
use crate::{Error, Limits, Result};

pub struct Budget<'l> {
    limits: &'l Limits,
    estimated: f64,
    /// What the steps take in binary LRAT, even if every estimate is as far too high as it can be.
    least: f64,
    dearest: (f64, StepId),
}

impl<'l> Budget<'l> {
    pub fn new(limits: &'l Limits) -> Budget<'l> {
        Budget { limits, estimated: 0.0, least: 0.0, dearest: (0.0, StepId::new(0)) }
    }

    /// Counts a step whose estimate may be too high by the factor `doubt`.
    pub fn add(&mut self, step: StepId, bytes: f64, doubt: f64) {
        self.estimated += bytes;
        self.least += if bytes.is_finite() { bytes * BINARY_SHARE / doubt } else { bytes };
        if bytes > self.dearest.0 {
            self.dearest = (bytes, step);
        }
    }

    /// The error names the dearest step.
    pub fn check(&self, steps: &Steps) -> Result<()> {
        let (Limits { max_output, max_nodes, .. }, (bytes, step)) = (self.limits, self.dearest);
        if self.least <= *max_output as f64 {
            return Ok(());
        }
        let place = steps[step].place;
        let error = if bytes.is_finite() {
            let [bytes, total, most] = [bytes, self.estimated, *max_output as f64].map(readable);
            Error::limit(format!(
                "this step would take about {bytes} of LRAT and the proof {total}; --max-output is {most}"
            ))
            .note("raise --max-output to go on")
        } else {
            explain(bdd::Error::TooManyNodes, place, *max_nodes as usize)
        };
        Err(error.at_place(place.file, place.line))
    }
}

fn readable(bytes: f64) -> String {
    if bytes < 1e18 { indicatif::BinaryBytes(bytes as u64).to_string() } else { format!("{bytes:.1e} B") }
}
