//! Tables of one-line proofs for each rule, accepted and refused. `|` stands for a line break.
//!
//! The official checker does not run, so every verdict is this library's own.

mod claims;
mod counting;
mod database;
mod implication;
mod maxsat;
mod orders;
mod scale;
mod strengthening;

use pb2lrat::{Error, Input, Options, Report};

const OK: &str = "VERIFIED NONE";

fn inputs(texts: &[&str]) -> Vec<Input> {
    texts
        .iter()
        .zip(1..)
        .map(|(text, number)| Input::from_bytes(&format!("file{number}"), text.replace('|', "\n")))
        .collect()
}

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

/// A whole proof. In 2.0 and 3.0, an output or a conclusion that the steps leave out is `NONE`.
fn proof(version: &str, steps: &str) -> String {
    let end = if version == "3.0" { " ;" } else { "" };
    let (steps, conclusion) =
        steps.split_once("conclusion").map_or((steps, format!(" NONE{end}")), |(a, b)| (a, b.into()));
    let output = if steps.contains("output") { String::new() } else { format!("output NONE{end}") };
    let footer = format!("{output}|conclusion{conclusion}|end pseudo-Boolean proof{end}|");
    format!("pseudo-Boolean proof version {version}|{steps}|{}", if version.starts_with('1') { "" } else { &footer })
}

/// `expected` is a verdict, or an exit status and words from the message, like `1: has been deleted`.
#[track_caller]
fn expect(result: Result<Report, Error>, expected: &str, steps: &str) {
    let outcome =
        result.map_or_else(|e| format!("{}: {e}", e.class().exit_code()), |report| report.verdict.unwrap_or_default());
    let fits = match expected.split_once(": ") {
        Some((status, words)) => outcome.starts_with(status) && outcome.contains(words),
        None => outcome == expected,
    };
    assert!(fits, "{steps}\nexpected {expected}\nbut got  {outcome}");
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
