//! Linear constraints over literals, with exact arithmetic.
//!
//! A [`Constraint`] is always normalised: its terms are sorted by variable, no variable occurs twice,
//! and every coefficient is positive. It is not saturated, and its degree may be zero or negative.

#![allow(missing_docs, clippy::len_without_is_empty, reason = "it has no stable interface")]

mod int;
mod lit;
mod names;
mod objective;
pub mod packed;
mod trail;

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

pub use int::Int;
pub use lit::{Lit, Var};
pub use names::{Names, NewNames, number_in};
pub use objective::Objective;
pub use trail::{Cause, Numbered, Trail};

static ONE: Int = Int::ONE;

/// `sum of coefficient * literal >= degree`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Constraint {
    /// Most constraints of a large formula are short clauses, which are thus one allocation.
    #[serde(with = "crate::packed")]
    lits: SmallVec<[Lit; 4]>,
    /// Empty exactly when every coefficient is 1.
    coefficients: Box<[Int]>,
    degree: Int,
}

impl Constraint {
    /// Normalises any terms: in any order, of any sign, with repeated variables.
    pub fn from_terms(terms: impl IntoIterator<Item = (Lit, Int)>, mut degree: Int) -> Constraint {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.sort_unstable_by_key(|term| term.0);
        terms.dedup_by(|(lit, coefficient), (kept_lit, kept)| {
            if lit == kept_lit {
                *kept += coefficient;
            } else if *lit == !*kept_lit {
                *kept -= coefficient;
                degree -= coefficient;
            }
            lit.var() == kept_lit.var()
        });
        terms.retain_mut(|(lit, coefficient)| {
            if coefficient.is_negative() {
                degree -= coefficient;
                *lit = !*lit;
                *coefficient = -&*coefficient;
            }
            !coefficient.is_zero()
        });
        let lits = exactly(terms.iter().map(|term| term.0));
        if terms.iter().all(|term| term.1.is_one()) {
            return Constraint { lits, coefficients: Box::default(), degree };
        }
        Constraint { lits, coefficients: terms.into_iter().map(|term| term.1).collect(), degree }
    }

    /// The fast path of [`Constraint::from_terms`]. `None` if a variable occurs twice or times 0, or on an overflow.
    #[inline]
    pub fn from_narrow(terms: &mut [(Lit, i64)], mut degree: i64) -> Option<Constraint> {
        let mut is_cardinality = true;
        for (lit, coefficient) in terms.iter_mut() {
            if *coefficient <= 0 {
                degree = degree.checked_sub(*coefficient).filter(|_| *coefficient != 0)?;
                (*lit, *coefficient) = (!*lit, coefficient.checked_neg()?);
            }
            is_cardinality &= *coefficient == 1;
        }
        let is_sorted = |terms: &[(Lit, i64)]| terms.is_sorted_by(|a, b| a.0.var() < b.0.var());
        if !is_sorted(terms) {
            terms.sort_by_key(|term| term.0);
            is_sorted(terms).then_some(())?;
        }
        let coefficients =
            if is_cardinality { Box::default() } else { terms.iter().map(|term| term.1.into()).collect() };
        Some(Constraint { lits: exactly(terms.iter().map(|term| term.0)), coefficients, degree: degree.into() })
    }

    /// At least `degree` of the literals are true. Their variables are distinct.
    pub fn cardinality(lits: impl ExactSizeIterator<Item = Lit>, degree: Int) -> Constraint {
        let mut lits = exactly(lits);
        lits.sort_unstable();
        Constraint { lits, coefficients: Box::default(), degree }
    }

    /// At least one of the literals is true. A repeated literal counts once.
    pub fn clause(lits: impl IntoIterator<Item = Lit>) -> Constraint {
        let mut lits: Vec<_> = lits.into_iter().collect();
        if !lits.is_sorted_by(|a, b| a.var() < b.var()) {
            lits.sort_unstable();
            lits.dedup();
            if lits.windows(2).any(|pair| pair[0] == !pair[1]) {
                return Constraint::from_terms(lits.into_iter().map(|lit| (lit, Int::ONE)), Int::ONE);
            }
        }
        Constraint { lits: SmallVec::from_slice(&lits), coefficients: Box::default(), degree: Int::ONE }
    }

    /// The sum of these multiples, whose factors are not negative.
    pub fn sum<'a>(summands: impl IntoIterator<Item = (&'a Constraint, &'a Int)>) -> Constraint {
        let mut terms = Vec::new();
        let mut degree = Int::ZERO;
        for (summand, factor) in summands {
            terms.extend(summand.terms().map(|(lit, coefficient)| (lit, coefficient * factor)));
            degree += &(summand.degree() * factor);
        }
        Constraint::from_terms(terms, degree)
    }

    #[inline]
    pub fn lits(&self) -> &[Lit] {
        &self.lits
    }

    #[inline]
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (Lit, &Int)> + ExactSizeIterator + Clone {
        self.lits.iter().enumerate().map(|(i, &lit)| (lit, self.coefficient(i)))
    }

    /// The coefficient of `lits()[i]`.
    #[inline]
    pub fn coefficient(&self, i: usize) -> &Int {
        self.coefficients.get(i).unwrap_or(&ONE)
    }

    /// Where the variable is in `lits()`.
    #[inline]
    pub fn position(&self, var: Var) -> Option<usize> {
        self.lits.binary_search_by_key(&var, |lit| lit.var()).ok()
    }

    #[inline]
    pub fn degree(&self) -> &Int {
        &self.degree
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.lits.len()
    }

    /// About the memory that it takes.
    #[inline]
    pub fn bytes(self: &Arc<Constraint>) -> usize {
        2 * size_of::<usize>() + size_of::<Constraint>() + size_of_val(self.lits()) + size_of_val(&*self.coefficients)
    }

    /// The sum of the coefficients.
    pub fn total(&self) -> Int {
        if self.is_cardinality() { Int::from(self.len() as i64) } else { self.coefficients.iter().sum() }
    }

    /// Whether every coefficient is 1.
    #[inline]
    pub fn is_cardinality(&self) -> bool {
        self.coefficients.is_empty()
    }

    /// Whether it holds exactly when one of its literals does.
    #[inline]
    pub fn is_clause(&self) -> bool {
        self.degree.is_one() || self.degree.is_positive() && self.terms().all(|term| *term.1 >= self.degree)
    }

    /// Whether every assignment satisfies it.
    #[inline]
    pub fn is_trivial(&self) -> bool {
        !self.degree.is_positive()
    }

    /// Whether no assignment satisfies it.
    #[inline]
    pub fn is_contradiction(&self) -> bool {
        self.total() < self.degree
    }

    pub fn negated(&self) -> Constraint {
        Constraint {
            lits: exactly(self.lits.iter().map(|&lit| !lit)),
            coefficients: self.coefficients.clone(),
            degree: self.total() - &self.degree + Int::ONE,
        }
    }

    /// With `>` in the place of `>=`.
    pub fn strict(&self) -> Constraint {
        Constraint { degree: &self.degree + &Int::ONE, ..self.clone() }
    }

    /// With no coefficient above the degree. A trivial constraint loses all its terms.
    pub fn saturated(&self) -> Constraint {
        if self.is_trivial() {
            return Constraint { degree: self.degree.clone(), ..Constraint::default() };
        }
        self.with_coefficients(|coefficient| coefficient.min(&self.degree).clone(), self.degree.clone())
    }

    /// Divided by a positive number, rounding up.
    pub fn divided(&self, divisor: &Int) -> Constraint {
        self.with_coefficients(|coefficient| coefficient.div_ceil(divisor), self.degree.div_ceil(divisor))
    }

    /// `change` keeps numbers positive, and takes 1 to 1.
    fn with_coefficients(&self, change: impl Fn(&Int) -> Int, degree: Int) -> Constraint {
        let mut coefficients: Box<[Int]> = self.coefficients.iter().map(change).collect();
        if coefficients.iter().all(Int::is_one) {
            coefficients = Box::default();
        }
        Constraint { lits: SmallVec::from_slice(&self.lits), coefficients, degree }
    }

    /// Whether `other` follows by adding literal axioms, saturating, and adding literal axioms again.
    pub fn implies(&self, other: &Constraint) -> bool {
        let mut degree = self.degree.clone();
        for (lit, coefficient) in self.terms() {
            let Ok(i) = other.lits.binary_search(&lit) else {
                degree -= coefficient;
                continue;
            };
            let kept = other.coefficient(i);
            if kept < coefficient && *kept < other.degree {
                degree -= &(coefficient - kept);
            }
        }
        other.is_trivial() || degree >= other.degree
    }

    /// `degree * lit + self`, which says that `lit` is true or `self` holds. A trivial constraint stays as it is.
    pub fn guarded(&self, lit: Lit) -> Constraint {
        let guard = (lit, self.degree.clone().max(Int::ZERO));
        Constraint::from_terms(self.terms().map(|(lit, c)| (lit, c.clone())).chain([guard]), self.degree.clone())
    }

    /// As OPB writes it, without the semicolon: `1 x1 2 ~x2 >= 2`.
    pub fn display<'a>(&'a self, names: &'a Names) -> impl fmt::Display + 'a {
        Displayed { constraint: self, names }
    }

    /// For a message: in quotes, and cut short if it is long.
    pub fn quoted(&self, names: &Names) -> String {
        const SHOWN: usize = 12;
        let term = |(lit, coefficient)| format!("{coefficient} {} ", names.literal(lit));
        let terms: String = self.terms().take(SHOWN).map(term).collect();
        let rest = if self.len() > SHOWN { "... " } else { "" };
        format!("`{terms}{rest}>= {}`", self.degree)
    }
}

/// Collects with no room to spare.
#[inline]
fn exactly(lits: impl ExactSizeIterator<Item = Lit>) -> SmallVec<[Lit; 4]> {
    if lits.len() <= 4 { lits.collect() } else { SmallVec::from_vec(lits.collect()) }
}

struct Displayed<'a> {
    constraint: &'a Constraint,
    names: &'a Names,
}

impl fmt::Display for Displayed<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (lit, coefficient) in self.constraint.terms() {
            write!(f, "{coefficient} {} ", self.names.literal(lit))?;
        }
        write!(f, ">= {}", self.constraint.degree)
    }
}

#[cfg(test)]
mod tests;
