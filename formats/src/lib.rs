//! The input formats: OPB, DIMACS, WCNF and VeriPB.
//!
//! A file's content decides its format. Every error names the file and the line, and no reader recurses.

#![allow(missing_docs, reason = "it has no stable interface beyond what `pb2lrat` exports")]

mod compression;
mod detect;
pub mod dimacs;
mod doubts;
mod error;
mod foreign;
mod formula;
mod input;
mod labels;
pub mod lexer;
mod limits;
mod opb;
mod plain;
mod solution;
pub mod terms;
pub mod veripb;
mod wcnf;
mod whereabouts;

pub use detect::{Kind, detect, is_pbip};
pub use error::{Class, Error, Result};
pub use formula::{Dimacs, Formula, Relaxation};
pub use input::{Input, open_once};
pub use labels::{Label, Labels};
pub use limits::{Form, Limits};
pub use solution::read_solution;
pub use wcnf::WcnfConvention;
pub use whereabouts::{Place, Whereabouts};

use constraints::{Names, Var};

use lexer::{Dialect, Lexer};

/// Reads a formula in any format, and adds its variables to `names`.
///
/// A WCNF file is read in the given convention, or else in veripb's. An empty file is WCNF if one is given.
pub fn read_formula(
    input: &Input,
    convention: Option<WcnfConvention>,
    names: &mut Names,
    limits: &Limits,
) -> Result<Formula> {
    let mut formula =
        parse(input, convention, names, limits).map_err(|error| foreign::explain_formula(input, error))?;
    let mut mentioned = vec![false; names.len()];
    formula.variables.iter().for_each(|var| mentioned[var.index()] = true);
    formula.variables = (0..names.len()).filter(|&index| mentioned[index]).map(Var::new).collect();
    formula.warnings.extend(doubts::padded_twins(input, &formula.variables, names));
    Ok(formula)
}

fn parse(input: &Input, convention: Option<WcnfConvention>, names: &mut Names, limits: &Limits) -> Result<Formula> {
    let refuse = |message| Err(Error::syntax(message).at(input.name(), 1));
    let lexer = |dialect| Lexer::new(input, dialect, limits);
    match (detect(input)?, convention) {
        (Kind::Opb | Kind::Unknown, _) | (Kind::Empty, None) => {
            let formula = opb::read(&mut lexer(Dialect::Opb)?, names, input.size())?;
            let declared = doubts::declared_variables(input).filter(|_| formula.preserved.is_none());
            Ok(Formula { declared_variables: declared.unwrap_or(0), ..formula })
        }
        (Kind::Dimacs, _) => dimacs::read_cnf(&mut lexer(Dialect::Dimacs)?, names, limits),
        (Kind::Wcnf | Kind::Numbers | Kind::Empty, _) => {
            wcnf::read(&mut lexer(Dialect::Dimacs)?, names, limits, convention)
        }
        (Kind::VeriPb | Kind::Pbip, _) => {
            refuse("this is a proof, not a formula; are the formula and the proof swapped?")
        }
        (Kind::Binary, _) => refuse("this is a binary file, not a formula in OPB, DIMACS or WCNF"),
    }
}

#[cfg(test)]
mod tests;
