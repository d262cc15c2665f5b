//! Names the formats that people bring by mistake, and says what to do about each.
//!
//! A guess only words the message for a file that is being refused in any case.

use std::io::Read;

use super::Input;
use crate::{Class, Error};

/// Enough for the comments that come before a format's first line.
const HEAD_BYTES: u64 = 1 << 16;

const FROM_MIP: &str =
    "if all its variables are 0-1, SCIP writes it as OPB: `read FILE`, then `write problem FILE.opb`";
const FROM_CP: &str =
    "a constraint solver that logs VeriPB, such as the Glasgow one, writes an OPB file beside its proof";
const READABLE: &str = "pb2lrat reads OPB, DIMACS CNF and WCNF";

/// The first lines that have any text.
fn head(input: &Input) -> Vec<String> {
    let mut bytes = Vec::new();
    // Without the text there is no guess, and the first error stands.
    let _ = input.unobserved().text().map(|text| text.take(HEAD_BYTES).read_to_end(&mut bytes));
    let text = String::from_utf8_lossy(&bytes);
    text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty()).map(str::to_owned).collect()
}

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

fn is_integer(word: &str) -> bool {
    word.parse::<i64>().is_ok()
}

/// Whether the word is this stem and then a number, as in `min2`.
fn is_numbered(word: &str, stem: &str) -> bool {
    word.strip_prefix(stem).is_some_and(is_integer)
}

/// What a line shows a formula's format to be, and the advice for that.
fn formula_of_line(line: &str) -> Option<(&'static str, &'static str)> {
    let is_clause_line = line.ends_with(" 0");
    let lower_case = line.to_ascii_lowercase();
    Some(match words(&lower_case)[..] {
        ["rows"] | ["columns"] | ["objsense", ..] => ("this is MPS", FROM_MIP),
        ["minimize" | "maximize" | "minimise" | "maximise"] | ["subject", "to"] => ("this is the LP format", FROM_MIP),
        _ if line.contains("X_INTRODUCED") || line.contains(":: output_") || line.contains("::output_") => {
            ("this is FlatZinc", FROM_CP)
        }
        ["constraint" | "solve" | "include" | "var" | "array" | "int:", _, ..] if line.ends_with(';') => {
            ("this is MiniZinc or FlatZinc", FROM_CP)
        }
        ["<instance", ..] => ("this is XCSP", FROM_CP),
        ["(set-logic" | "(set-info" | "(declare-fun" | "(declare-const", ..] => ("this is SMT-LIB", READABLE),
        ["p", "knf", ..] => ("this is KNF", "write its cardinality constraints as OPB"),
        ["p", "cnf+" | "wcnf+", ..] => ("this is CNF+ (`p cnf+`)", "write its cardinality constraints as OPB"),
        ["p", "inccnf", ..] => ("this is incremental CNF", READABLE),
        ["p", "gcnf", ..] => ("this is group CNF", READABLE),
        ["p", "edge" | "col", ..] => ("this is a DIMACS graph", "give the OPB file that the solver writes for it"),
        [first, ..] if is_clause_line && is_numbered(first, "o") => {
            ("this is MCNF, which has several objectives", "only one objective is supported")
        }
        [first, ..]
            if first.strip_suffix(':').is_some_and(|name| is_numbered(name, "min") || is_numbered(name, "max")) =>
        {
            ("the formula has several objectives", "only one objective is supported")
        }
        [first, ..] if is_clause_line && (first == "x" || is_numbered(first, "x")) && !line.contains('=') => {
            ("the formula has XOR lines", "encode them as clauses first")
        }
        ["a" | "e", second, ..] if is_clause_line && is_integer(second) => ("this is QDIMACS", READABLE),
        _ => return None,
    })
}

/// Puts the name of a formula's format before the error that has come of reading it, if the format is a foreign one.
pub fn explain_formula(input: &Input, error: Error) -> Error {
    if error.class() != Class::Syntax {
        return error;
    }
    let Some((what, advice)) = head(input).iter().find_map(|line| formula_of_line(line)) else { return error };
    Error::syntax(what).note(advice).note(error.message()).at(input.name(), error.line().unwrap_or(1))
}

/// The name of a proof's format, if it is that of another kind of solver.
pub fn proof_format(input: &Input) -> Option<&'static str> {
    let is_comment = |line: &&String| line.starts_with(['%', '*', ';']) || line.starts_with("c ");
    let head = head(input);
    let line = head.iter().find(|line| !is_comment(line))?;
    Some(match words(line)[..] {
        ["VER", ..] => "VIPR, which MIP solvers write",
        // PBIP has `a` and `i` too, and a `;` on each such line.
        ["a", number, atom, ..] if is_integer(number) && atom.starts_with('[') => "DRCP, which Pumpkin writes",
        ["i" | "n", number, ..] if is_integer(number) && !line.contains([';', '=']) => "DRCP, which Pumpkin writes",
        ["o", number, ..] if is_integer(number) => "FRAT",
        ["(assume" | "(step" | "(anchor", ..] => "Alethe",
        _ => return None,
    })
}
