//! The checker's tables of one-line proofs, through the whole library: `translate` must end as `check` does.
//!
//! The official checker does not run, so every verdict is this library's own.

#[path = "../../check/tests/rules/claims.rs"]
mod claims;
mod counting;
#[path = "../../check/tests/rules/database.rs"]
mod database;
#[path = "../../check/tests/rules/implication.rs"]
mod implication;
#[path = "../../check/tests/rules/maxsat.rs"]
mod maxsat;
#[path = "../../check/tests/rules/notation.rs"]
mod notation;
#[path = "../../check/tests/rules/orders.rs"]
mod orders;
mod scale;
#[path = "../../check/tests/rules/strengthening.rs"]
mod strengthening;
mod translation;

use notation::{OK, expect_verdict, inputs, proof};
use pb2lrat::{Error, Input, Options, Report};

fn check(texts: &[&str]) -> Result<Report, Error> {
    pb2lrat::check(&inputs(texts), &Options::default())
}

fn translate_with(texts: &[&str], options: &Options) -> Result<Report, Error> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    pb2lrat::translate(&inputs(texts), &folder.path().join("out"), options)
}

fn translate(texts: &[&str]) -> Result<Report, Error> {
    translate_with(texts, &Options::default())
}

#[track_caller]
fn expect(result: Result<Report, Error>, expected: &str, steps: &str) {
    expect_verdict(result.map(|report| report.verdict.unwrap_or_default()), expected, steps);
}

/// Runs `check` on each row, and also `translate` on those with a claim, which must end the same way.
#[track_caller]
fn table(version: &str, formula: &str, rows: &[(&str, &str)]) {
    for &(steps, expected) in rows {
        let texts = [formula, &proof(version, steps)];
        expect(check(&texts), expected, steps);
        if expected != OK && (steps.contains("conclusion") || steps.contains("|c ")) {
            expect(translate(&texts), &expected.replace("VERIFIED", "CERTIFIED"), steps);
        }
    }
}
