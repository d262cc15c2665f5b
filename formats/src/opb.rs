//! OPB, with VeriPB's extensions: free names, labels, `<=`, `max:`, `preserved:`, `==>`, `<==` and `<==>`.
//!
//! Only `;` ends a constraint; the objective and the preserved set may end with their line instead.

use std::sync::Arc;

use constraints::{Constraint, Names};

use super::lexer::{Lexer, SEMICOLON, Token};
use super::terms::{self, Relation, Sum};
use super::{Formula, plain};
use crate::{Error, Result};

/// A labelled binary clause takes about this many bytes. Formulas that have many constraints are mostly those.
const SHORT_CONSTRAINT: u64 = 32;
/// After this many constraints, room is made at once for what the file's size promises, up to the second number.
const RESERVATION: [usize; 2] = [1 << 10, 1 << 18];

pub fn read(lexer: &mut Lexer, names: &mut Names, bytes: u64) -> Result<Formula> {
    let mut formula = Formula::default();
    let mut is_reserved = false;
    while lexer.token() != Token::End {
        if formula.constraints.len() >= RESERVATION[0] && !std::mem::replace(&mut is_reserved, true) {
            formula.reserve((bytes / SHORT_CONSTRAINT).min(RESERVATION[1] as u64) as usize);
        }
        if plain::statements(lexer, names, |label, constraint| add_plain(label, constraint, &mut formula))? {
            continue;
        } else if lexer.is_word("min") || lexer.is_word("max") {
            objective(lexer, names, &mut formula)?;
        } else if lexer.is_word("preserved") {
            preserved(lexer, names, &mut formula)?;
            end_heading(lexer)?;
        } else if lexer.is_word("soft") || lexer.token() == Token::Symbol(b'[') {
            return Err(lexer.error("soft constraints (the WBO format) are not supported"));
        } else {
            constraint(lexer, names, &mut formula)?;
            end_constraint(lexer)?;
        }
    }
    Ok(formula)
}

#[inline]
fn end_constraint(lexer: &mut Lexer) -> Result<()> {
    if lexer.starts_line() && !matches!(lexer.token(), Token::End | SEMICOLON) {
        return Err(lexer.behind(Error::syntax("`;` is missing at the end of the line")));
    }
    lexer.expect(b';')
}

fn end_heading(lexer: &mut Lexer) -> Result<()> {
    if lexer.starts_line() && lexer.token() != SEMICOLON { Ok(()) } else { lexer.expect(b';') }
}

fn objective(lexer: &mut Lexer, names: &mut Names, formula: &mut Formula) -> Result<()> {
    if formula.objective.is_some() {
        return Err(lexer.error("the formula has a second objective, and several objectives are not supported"));
    }
    formula.maximize = lexer.is_word("max");
    lexer.advance()?;
    lexer.expect(b':')?;
    let mut sum = Sum::read(lexer, names, None)?;
    if terms::at_comparison(lexer) {
        // The sum has run on into a constraint.
        let unclear = || lexer.error("a comparison comes before the `;` that should end the objective");
        let left_side = sum.split_second_line().ok_or_else(unclear)?;
        add(Relation::after(left_side, lexer)?, formula);
        end_constraint(lexer)?;
    } else {
        end_heading(lexer)?;
    }
    formula.variables.extend(sum.terms.iter().map(|term| term.0.var()));
    let objective = sum.into_objective();
    formula.objective = Some(if formula.maximize { objective.negated() } else { objective });
    Ok(())
}

fn preserved(lexer: &mut Lexer, names: &mut Names, formula: &mut Formula) -> Result<()> {
    if formula.preserved.is_some() {
        return Err(lexer.error("the formula has a second `preserved:` line"));
    }
    lexer.advance()?;
    lexer.expect(b':')?;
    let mut vars = terms::variables(lexer, names)?;
    vars.sort_unstable();
    vars.dedup();
    formula.variables.extend(&vars);
    formula.preserved = Some(vars);
    Ok(())
}

fn constraint(lexer: &mut Lexer, names: &mut Names, formula: &mut Formula) -> Result<()> {
    let before = formula.constraints.len();
    // A row's name, which no proof can cite.
    if lexer.precedes_colon() && matches!(lexer.token(), Token::Word | Token::Number) {
        lexer.advance()?;
        lexer.advance()?;
    }
    let mut labels = 0;
    while lexer.token() == Token::Label {
        labels += 1;
        formula.labels.push((formula.label_names.push(lexer.text()), (before + labels) as u32));
        lexer.advance()?;
    }
    if let Some(constraint) = plain::inequality(lexer, names)? {
        add_plain(None, constraint, formula);
    } else {
        add(Relation::read(lexer, names, None)?, formula);
    }
    if labels != 0 && labels != formula.constraints.len() - before {
        return Err(lexer.behind(Error::syntax("an inequality takes one label, and an equality one for each half")));
    }
    Ok(())
}

#[inline]
fn add_plain(label: Option<&[u8]>, constraint: Constraint, formula: &mut Formula) {
    formula.variables.extend(constraint.lits().iter().map(|lit| lit.var()));
    formula.constraints.push(Arc::new(constraint));
    formula.labels.extend(label.map(|label| (formula.label_names.push(label), formula.constraints.len() as u32)));
}

fn add(relation: Relation, formula: &mut Formula) {
    formula.variables.extend(relation.variables());
    let (first, second) = relation.into_constraints();
    formula.constraints.extend([first].into_iter().chain(second).map(Arc::new));
}
