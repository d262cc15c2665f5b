//! Bounds on what an input may cost. Passing one is an error that names the flag which raises it.

use serde::{Deserialize, Serialize};

/// Bounds on what an input may cost. Each field has a command-line flag of the same name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Limits {
    /// Nodes of one BDD, or states of one traversal of several.
    pub max_nodes: u64,
    /// Bytes of LRAT.
    pub max_output: u64,
    /// Decimal digits of one number.
    pub max_digits: usize,
    /// Subproofs open at one time.
    pub max_depth: usize,
    /// The largest variable number in a DIMACS, WCNF or PBIP file.
    pub max_variable: u32,
    /// The forms that a constraint may take.
    pub form: Form,
}

/// How constraints that are not clauses are represented.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Form {
    /// Whichever is estimated to be smaller, step by step.
    #[default]
    Auto,
    /// Always as a BDD.
    Bdd,
    /// As a tree of adders wherever possible, with the sums proved by one shared argument.
    Adder,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            max_nodes: 5_000_000,
            max_output: 64 << 30,
            max_digits: 10_000,
            max_depth: 1_000,
            max_variable: 50_000_000,
            form: Form::Auto,
        }
    }
}
