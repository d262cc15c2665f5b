//! The size of a formula, for proofs to be measured against.

use std::io;

use constraints::Names;
use serde::Serialize;

use crate::{Error, Input, Options, Result};

/// The size of a formula, as a proof sees it.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct FormulaSize {
    /// The variables that it mentions.
    pub variables: u64,
    /// Its constraints. An equality counts twice.
    pub constraints: u64,
    /// Bytes, without compression.
    pub bytes: u64,
}

impl FormulaSize {
    /// Reads a formula in any format.
    pub fn of(formula: &Input, options: &Options) -> Result<FormulaSize> {
        let read = formats::read_formula(formula, options.wcnf, &mut Names::default(), &options.limits)?;
        let bytes = io::copy(&mut formula.text()?, &mut io::sink());
        let bytes = bytes.map_err(|error| Error::from(error).in_file(formula.name()))?;
        Ok(FormulaSize { variables: read.variables.len() as u64, constraints: read.constraints.len() as u64, bytes })
    }
}
