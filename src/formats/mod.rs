//! The input formats: OPB, DIMACS, WCNF and VeriPB.
//!
//! A file's content decides its format. Every error names the file and the line, and no reader recurses.

mod detect;
pub mod dimacs;
mod formula;
mod input;
mod labels;
pub mod lexer;
mod opb;
mod plain;
pub mod terms;
pub mod veripb;

pub use detect::{Kind, detect, is_pbip};
pub use formula::Formula;
pub use input::{Input, open_once};
pub use labels::{Label, Labels};

use crate::constraint::{Names, Var};
use crate::error::{Error, Result};
use crate::limits::Limits;
use lexer::{Dialect, Lexer};

/// Reads a formula in any format, and adds its variables to `names`.
pub fn read_formula(input: &Input, names: &mut Names, limits: &Limits) -> Result<Formula> {
    let refuse = |message| Err(Error::syntax(message).at(input.name(), 1));
    let lexer = || Lexer::new(input, Dialect::Formula, limits);
    let mut formula = match detect(input)? {
        Kind::Opb | Kind::Empty | Kind::Unknown => opb::read(&mut lexer()?, names, input.size())?,
        Kind::Dimacs => dimacs::read_cnf(&mut lexer()?, names, limits)?,
        Kind::Wcnf | Kind::Numbers => dimacs::read_wcnf(&mut lexer()?, names, limits)?,
        Kind::VeriPb | Kind::Pbip => {
            return refuse("this is a proof, not a formula; are the formula and the proof swapped?");
        }
        Kind::Binary => return refuse("this is a binary file, not a formula in OPB, DIMACS or WCNF"),
    };
    let mut mentioned = vec![false; names.len()];
    formula.variables.iter().for_each(|var| mentioned[var.index()] = true);
    formula.variables = (0..names.len()).filter(|&index| mentioned[index]).map(Var::new).collect();
    Ok(formula)
}

#[cfg(test)]
mod tests;
