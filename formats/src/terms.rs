//! The syntax that OPB, VeriPB and PBIP share: literals, sums and constraints.

use constraints::{Constraint, Int, Lit, Names, Objective, Var, number_in};
use smallvec::SmallVec;

use super::lexer::{Lexer, Token};
use super::plain;
use crate::{Error, Result};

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
    while at_literal(lexer) && !lexer.precedes_colon() {
        vars.push(variable(lexer, names)?);
    }
    Ok(vars)
}

/// Terms as written, and perhaps a constant after them.
#[derive(Default)]
pub struct Sum {
    pub terms: Terms,
    constant: Option<Int>,
    /// The places in `terms` at which a line starts.
    line_starts: SmallVec<[usize; 2]>,
}

impl Sum {
    /// `first` is the first number, if the caller has read it already.
    pub fn read(lexer: &mut Lexer, names: &mut Names, first: Option<Int>) -> Result<Sum> {
        Sum::default().read_on(lexer, names, first)
    }

    fn read_on(mut self, lexer: &mut Lexer, names: &mut Names, mut first: Option<Int>) -> Result<Sum> {
        loop {
            if lexer.starts_line() {
                self.line_starts.push(self.terms.len());
            }
            let coefficient = match (first.take(), lexer.token()) {
                (Some(number), _) => number,
                (_, Token::Number) => lexer.integer("a coefficient")?,
                (_, Token::Symbol(sign @ (b'+' | b'-'))) => {
                    lexer.advance()?;
                    let size = if starts_literal(lexer) { implicit(lexer)? } else { lexer.integer("a coefficient")? };
                    if sign == b'-' { -size } else { size }
                }
                (_, Token::Word | Token::NegatedWord) if lexer.starts_line() => return Ok(self),
                (_, Token::Word | Token::NegatedWord) if self.terms.is_empty() && !lexer.is_word("begin") => {
                    implicit(lexer)?
                }
                (_, Token::Word | Token::NegatedWord | Token::Symbol(b'*')) if !self.terms.is_empty() => {
                    return Err(lexer
                        .error(format!("`{}` follows a literal: non-linear terms are not supported", lexer.excerpt()))
                        .note("every term must be one coefficient and one literal"));
                }
                _ => return Ok(self),
            };
            // The first competitions wrote `2*x1`.
            if !starts_literal(lexer) && !lexer.accept(Token::Symbol(b'*'))? {
                return Ok(Sum { constant: Some(coefficient), ..self });
            }
            self.terms.push((literal(lexer, names)?, coefficient));
        }
    }

    /// Takes off the second line of a sum of exactly two. That is the start of a constraint if a comparison follows.
    pub fn split_second_line(&mut self) -> Option<Sum> {
        let ([start], None) = (&self.line_starts[..], &self.constant) else { return None };
        Some(Sum { terms: self.terms.split_off(*start), ..Sum::default() })
    }

    pub fn into_objective(self) -> Objective {
        Objective::new(self.terms, self.constant.unwrap_or_default())
    }
}

/// The coefficient of a literal that is written without one.
fn implicit(lexer: &Lexer) -> Result<Int> {
    if may_be_difference(lexer) { Err(lexer.error(AMBIGUOUS)) } else { Ok(Int::ONE) }
}

const AMBIGUOUS: &str = "a name with `-` and no coefficient could be a difference; write the coefficients";

/// Whether the token is like `x1-x2`, which is one name to VeriPB and two terms to whoever omits coefficients.
fn may_be_difference(lexer: &Lexer) -> bool {
    lexer.text().iter().take_while(|byte| !b"[{(".contains(byte)).any(|&byte| byte == b'-')
}

fn starts_literal(lexer: &Lexer) -> bool {
    at_literal(lexer) || lexer.token() == Token::Symbol(b'~')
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

/// A constraint as written, which may be an equality or an equivalence.
pub struct Relation {
    /// The literals before the arrow, which is `==>`, `<==` or `<==>`.
    conditions: Vec<Lit>,
    arrow: Token,
    terms: Terms,
    /// `>=`, `<=` or `=`.
    comparison: Token,
    bound: Int,
}

const EQUALS: Token = Token::Symbol(b'=');

pub fn at_comparison(lexer: &Lexer) -> bool {
    matches!(lexer.token(), Token::AtLeast | Token::AtMost | Token::Symbol(b'=' | b'>' | b'<'))
}

impl Relation {
    /// `first` is the first coefficient, if the caller has read it already.
    pub fn read(lexer: &mut Lexer, names: &mut Names, first: Option<Int>) -> Result<Relation> {
        let is_ambiguous = first.is_none() && at_literal(lexer) && may_be_difference(lexer);
        let mut conditions = if first.is_none() { literals(lexer, names)? } else { Vec::new() };
        let mut sum = Sum::default();
        let mut arrow = Token::Implies;
        match (&conditions[..], lexer.token()) {
            ([], _) => {}
            (_, Token::Implies) | ([_], Token::ImpliedBy | Token::Equivalent) => {
                arrow = lexer.token();
                lexer.advance()?;
            }
            ([_], _) if at_comparison(lexer) || matches!(lexer.text(), [b'+' | b'-', ..]) => {
                if is_ambiguous {
                    return Err(lexer.behind(Error::syntax(AMBIGUOUS)));
                }
                sum.terms.extend(conditions.pop().map(|lit| (lit, Int::ONE)));
            }
            _ => {
                let error = lexer.unexpected("`==>`, or `<==` or `<==>` after one literal");
                return Err(error.note("a term starts with its coefficient"));
            }
        }
        let relation = Relation::after(sum.read_on(lexer, names, first)?, lexer)?;
        if relation.comparison == EQUALS && arrow != Token::Implies {
            return Err(lexer.behind(Error::syntax("`<==` and `<==>` take an inequality, not an equality")));
        }
        Ok(Relation { conditions, arrow, ..relation })
    }

    /// Reads the comparison and the right-hand side that follow a sum.
    pub fn after(sum: Sum, lexer: &mut Lexer) -> Result<Relation> {
        if sum.constant.is_some() {
            return Err(lexer.unexpected("a literal"));
        } else if !at_comparison(lexer) {
            return Err(lexer.unexpected("a term, `>=` or `<=`"));
        }
        let written = lexer.token();
        lexer.advance()?;
        let bound = signed(lexer, "the right-hand side")?;
        let (comparison, bound) = match written {
            Token::Symbol(b'>') => (Token::AtLeast, bound + Int::ONE),
            Token::Symbol(b'<') => (Token::AtMost, &bound - &Int::ONE),
            _ => (written, bound),
        };
        Ok(Relation { conditions: Vec::new(), arrow: Token::Implies, terms: sum.terms, comparison, bound })
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.conditions.iter().chain(self.terms.iter().map(|term| &term.0)).map(|lit| lit.var())
    }

    /// One constraint; or for an equality `>=` and then `<=`; or for an equivalence `==>` and then `<==`.
    pub fn into_constraints(mut self) -> (Constraint, Option<Constraint>) {
        let at_most = |relation: &Relation| {
            let terms = relation.terms.iter().map(|(lit, coefficient)| (*lit, -coefficient));
            Constraint::from_terms(terms, -&relation.bound)
        };
        let second = (self.comparison == EQUALS).then(|| self.conditional(at_most(&self)));
        let body = match self.comparison {
            Token::AtMost => at_most(&self),
            _ => Constraint::from_terms(std::mem::take(&mut self.terms), self.bound.clone()),
        };
        match (self.arrow, &self.conditions[..]) {
            (Token::ImpliedBy, &[lit]) => (body.negated().guarded(lit), None),
            (Token::Equivalent, &[lit]) => (self.conditional(body.clone()), Some(body.negated().guarded(lit))),
            _ => (self.conditional(body), second),
        }
    }

    /// The conditions imply the body.
    fn conditional(&self, body: Constraint) -> Constraint {
        if self.conditions.is_empty() || body.is_trivial() {
            return body;
        }
        let guards = self.conditions.iter().map(|&lit| (!lit, body.degree()));
        let terms = body.terms().chain(guards).map(|(lit, coefficient)| (lit, coefficient.clone()));
        Constraint::from_terms(terms, body.degree().clone())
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
        _ => Err(lexer.behind(Error::syntax("an equality or equivalence is not allowed here; write its halves"))),
    }
}
