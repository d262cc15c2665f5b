//! How the tables write a proof and its outcome. `|` stands for a line break.

use check::{Error, Input};

pub const OK: &str = "VERIFIED NONE";

pub fn inputs(texts: &[&str]) -> Vec<Input> {
    texts
        .iter()
        .zip(1..)
        .map(|(text, number)| Input::from_bytes(&format!("file{number}"), text.replace('|', "\n")))
        .collect()
}

/// A whole proof. In 2.0 and 3.0, an output or a conclusion that the steps leave out is `NONE`.
pub fn proof(version: &str, steps: &str) -> String {
    let end = if version == "3.0" { " ;" } else { "" };
    let (steps, conclusion) =
        steps.split_once("conclusion").map_or((steps, format!(" NONE{end}")), |(a, b)| (a, b.into()));
    let output = if steps.contains("output") { String::new() } else { format!("output NONE{end}") };
    let footer = format!("{output}|conclusion{conclusion}|end pseudo-Boolean proof{end}|");
    format!("pseudo-Boolean proof version {version}|{steps}|{}", if version.starts_with('1') { "" } else { &footer })
}

/// `expected` is a verdict, or an exit status and words from the message, like `1: has been deleted`.
#[track_caller]
pub fn expect_verdict(result: Result<String, Error>, expected: &str, steps: &str) {
    let outcome = result.unwrap_or_else(|error| format!("{}: {error}", error.class().exit_code()));
    let fits = match expected.split_once(": ") {
        Some((status, words)) => outcome.starts_with(status) && outcome.contains(words),
        None => outcome == expected,
    };
    assert!(fits, "{steps}\nexpected {expected}\nbut got  {outcome}");
}
