//! The syntax that OPB, VeriPB and PBIP share: literals, sums and constraints.

use super::lexer::{Lexer, Token};
use super::plain;
use crate::constraint::{Constraint, Int, Lit, Names, Objective, Var, number_in};
use crate::error::{Error, Result};

type Terms = Vec<(Lit, Int)>;

#[inline]
pub fn at_literal(lexer: &Lexer) -> bool {
    matches!(lexer.token(), Token::Word | Token::NegatedWord)
}

#[inline]
pub fn literal(lexer: &mut Lexer, names: &mut Names) -> Result<Lit> {
    let spaced_negation = lexer.accept(Token::Symbol(b'~'))?;
    let (negative, name) = match lexer.token() {
        Token::Word => (spaced_negation, lexer.text()),
        Token::NegatedWord if !spaced_negation => (true, &lexer.text()[1..]),
        _ => return Err(lexer.unexpected("a literal")),
    };
    let var = match number_in(name) {
        Some(number) => names.numbered(number),
        // One letter would be an operator in `pol`.
        None => match std::str::from_utf8(name) {
            Ok(name) if name.len() > 1 => names.intern(name),
            _ => return Err(lexer.unexpected("a variable, whose name has at least two characters")),
        },
    };
    lexer.advance()?;
    Ok(Lit::new(var, negative))
}

pub fn literals(lexer: &mut Lexer, names: &mut Names) -> Result<Vec<Lit>> {
    let mut lits = Vec::new();
    while at_literal(lexer) {
        lits.push(literal(lexer, names)?);
    }
    Ok(lits)
}

pub fn variable(lexer: &mut Lexer, names: &mut Names) -> Result<Var> {
    if lexer.token() != Token::Word {
        return Err(lexer.unexpected("a variable"));
    }
    Ok(literal(lexer, names)?.var())
}

pub fn variables(lexer: &mut Lexer, names: &mut Names) -> Result<Vec<Var>> {
    let mut vars = Vec::new();
    while at_literal(lexer) {
        vars.push(variable(lexer, names)?);
    }
    Ok(vars)
}

/// Terms as written, and perhaps a constant after them.
pub struct Sum {
    pub terms: Terms,
    constant: Option<Int>,
}

impl Sum {
    /// `first` is the first number, if the caller has read it already.
    pub fn read(lexer: &mut Lexer, names: &mut Names, mut first: Option<Int>) -> Result<Sum> {
        let mut terms = Vec::with_capacity(4);
        loop {
            let coefficient = match (first.take(), lexer.token()) {
                (Some(number), _) => number,
                (_, Token::Number | Token::Symbol(b'+' | b'-')) => signed(lexer, "a coefficient")?,
                (_, Token::Word | Token::NegatedWord | Token::Symbol(b'*')) if !terms.is_empty() => {
                    return Err(lexer
                        .error(format!("`{}` follows a literal: non-linear terms are not supported", lexer.excerpt()))
                        .note("every term must be one coefficient and one literal"));
                }
                _ => return Ok(Sum { terms, constant: None }),
            };
            // The first competitions wrote `2*x1`.
            if !at_literal(lexer) && !lexer.accept(Token::Symbol(b'*'))? && lexer.token() != Token::Symbol(b'~') {
                return Ok(Sum { terms, constant: Some(coefficient) });
            }
            terms.push((literal(lexer, names)?, coefficient));
        }
    }

    pub fn into_objective(self) -> Objective {
        Objective::new(self.terms, self.constant.unwrap_or_default())
    }
}

/// A number whose sign may stand apart.
#[inline]
fn signed(lexer: &mut Lexer, what: &str) -> Result<Int> {
    if lexer.accept(Token::Symbol(b'-'))? {
        return Ok(-lexer.integer(what)?);
    }
    lexer.accept(Token::Symbol(b'+'))?;
    lexer.integer(what)
}

/// A constraint as written, which may be an equality.
pub struct Relation {
    /// The literals before `==>` or `<==`.
    conditions: Vec<Lit>,
    converse: bool,
    terms: Terms,
    comparison: Token,
    bound: Int,
}

const EQUALS: Token = Token::Symbol(b'=');

impl Relation {
    /// `first` is the first coefficient, if the caller has read it already.
    pub fn read(lexer: &mut Lexer, names: &mut Names, first: Option<Int>) -> Result<Relation> {
        let conditions = if first.is_none() { literals(lexer, names)? } else { Vec::new() };
        let converse = conditions.len() == 1 && lexer.accept(Token::ImpliedBy)?;
        if !conditions.is_empty() && !converse && !lexer.accept(Token::Implies)? {
            return Err(lexer
                .unexpected("`==>`, or `<==` after one literal")
                .note("a term starts with its coefficient"));
        }
        let Sum { terms, constant: None } = Sum::read(lexer, names, first)? else {
            return Err(lexer.unexpected("a literal"));
        };
        let comparison = lexer.token();
        if !matches!(comparison, Token::AtLeast | Token::AtMost) && (comparison != EQUALS || converse) {
            return Err(lexer.unexpected("a term, `>=` or `<=`"));
        }
        lexer.advance()?;
        let bound = signed(lexer, "the right-hand side")?;
        Ok(Relation { conditions, converse, terms, comparison, bound })
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.conditions.iter().chain(self.terms.iter().map(|term| &term.0)).map(|lit| lit.var())
    }

    /// One constraint, or for an equality `>=` and then `<=`.
    pub fn into_constraints(mut self) -> (Constraint, Option<Constraint>) {
        let at_most = |relation: &Relation| {
            let terms = relation.terms.iter().map(|(lit, coefficient)| (*lit, -coefficient));
            relation.reify(Constraint::from_terms(terms, -&relation.bound))
        };
        if self.comparison == Token::AtMost {
            return (at_most(&self), None);
        }
        let second = (self.comparison == EQUALS).then(|| at_most(&self));
        let at_least = Constraint::from_terms(std::mem::take(&mut self.terms), self.bound.clone());
        (self.reify(at_least), second)
    }

    fn reify(&self, body: Constraint) -> Constraint {
        match self.conditions[..] {
            [] => body,
            [lit] if self.converse => body.negated().guarded(lit),
            _ if body.is_trivial() => body,
            _ => {
                let guards = self.conditions.iter().map(|&lit| (!lit, body.degree()));
                let terms = body.terms().chain(guards).map(|(lit, coefficient)| (lit, coefficient.clone()));
                Constraint::from_terms(terms, body.degree().clone())
            }
        }
    }
}

/// Reads a constraint where an equality is not allowed.
pub fn inequality(lexer: &mut Lexer, names: &mut Names, first: Option<Int>) -> Result<Constraint> {
    if first.is_none()
        && let Some(constraint) = plain::inequality(lexer, names)?
    {
        return Ok(constraint);
    }
    match Relation::read(lexer, names, first)?.into_constraints() {
        (constraint, None) => Ok(constraint),
        _ => Err(lexer.behind(Error::syntax("an equality is not allowed here; write two inequalities"))),
    }
}
