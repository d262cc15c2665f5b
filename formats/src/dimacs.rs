//! DIMACS CNF, and the syntax that WCNF shares with it.
//!
//! Variable n is `x<n>`. The counts in a header are not believed: nothing is allocated by them.

use std::sync::Arc;

use constraints::{Constraint, Int, Lit, Names};

use super::lexer::{Lexer, Token};
use super::{Dimacs, Formula};
use crate::{Error, Limits, Result};

pub fn read_cnf(lexer: &mut Lexer, names: &mut Names, limits: &Limits) -> Result<Formula> {
    let mut formula = Formula::default();
    skip_comments(lexer)?;
    lexer.expect_word("p")?;
    let mut dimacs = Dimacs { variables: header(lexer, "cnf", limits)?, clauses: Vec::new() };
    while has_clause(lexer)? {
        let written = clause(lexer, limits)?;
        dimacs.variables = written.iter().map(|lit| lit.unsigned_abs()).fold(dimacs.variables, u32::max);
        let lits = intern(&written, names, &mut formula);
        formula.constraints.push(Arc::new(Constraint::clause(lits)));
        dimacs.clauses.push(written);
    }
    formula.declared_variables = dimacs.variables as usize;
    formula.dimacs = Some(dimacs);
    Ok(formula)
}

/// Reads what follows `p`, and returns the number of variables.
pub(super) fn header(lexer: &mut Lexer, format: &str, limits: &Limits) -> Result<u32> {
    lexer.expect_word(format)?;
    let variables = lexer.integer("the number of variables")?;
    if variables.is_negative() {
        return Err(lexer.behind(Error::syntax("the number of variables is negative")));
    }
    let variables = variable_number(&variables, limits).map_err(|error| lexer.behind(error))?;
    lexer.natural::<u64>("the number of clauses")?;
    Ok(variables)
}

/// The absolute value of a literal, if the limit allows it.
pub fn variable_number(lit: &Int, limits: &Limits) -> Result<u32> {
    let limit = limits.max_variable.min(i32::MAX as u32);
    let number = lit.to_i64().and_then(|n| u32::try_from(n.unsigned_abs()).ok());
    number.filter(|&number| number <= limit).ok_or_else(|| {
        Error::limit(format!("variable {} is past the limit of {limit}; raise it with --max-variable", lit.abs()))
    })
}

pub fn skip_comments(lexer: &mut Lexer) -> Result<()> {
    while lexer.token() == Token::Word && matches!(lexer.text()[0], b'c' | b'C') {
        lexer.skip_line()?;
    }
    Ok(())
}

pub(super) fn has_clause(lexer: &mut Lexer) -> Result<bool> {
    skip_comments(lexer)?;
    if lexer.accept(Token::Symbol(b'%'))? {
        // SATLIB's files end in `%` and a `0`, which is not an empty clause.
        if lexer.text() == b"0" {
            lexer.advance()?;
        }
        if lexer.token() != Token::End {
            return Err(lexer.unexpected("the end of the file after `%`"));
        }
    }
    Ok(lexer.token() != Token::End)
}

pub(super) fn clause(lexer: &mut Lexer, limits: &Limits) -> Result<Vec<i32>> {
    let mut lits = Vec::new();
    loop {
        skip_comments(lexer)?;
        let lit = lexer.integer("a literal or the `0` that ends the clause")?;
        let number = variable_number(&lit, limits).map_err(|error| lexer.behind(error))?;
        if number == 0 {
            return Ok(lits);
        }
        lits.push(if lit.is_negative() { -number.cast_signed() } else { number.cast_signed() });
    }
}

pub(super) fn intern(written: &[i32], names: &mut Names, formula: &mut Formula) -> Vec<Lit> {
    let lits = written.iter().map(|lit| Lit::new(names.numbered(lit.unsigned_abs()), lit.is_negative()));
    lits.inspect(|lit| formula.variables.push(lit.var())).collect()
}
