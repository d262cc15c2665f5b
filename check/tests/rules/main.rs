//! Tables of one-line proofs for each rule, accepted and refused.

mod claims;
#[path = "../common/mod.rs"]
mod common;
mod database;
mod implication;
mod log;
mod maxsat;
mod notation;
mod orders;
mod strengthening;

use check::{Options, Result};
use notation::{OK, expect_verdict as expect, inputs, proof};

fn check(texts: &[&str]) -> Result<String> {
    common::verdict(&inputs(texts), None, &Options::default())
}

/// Each row is some steps, and what they are to give.
#[track_caller]
fn table(version: &str, formula: &str, rows: &[(&str, &str)]) {
    for &(steps, expected) in rows {
        expect(check(&[formula, &proof(version, steps)]), expected, steps);
    }
}
