//! Gives each variable its DIMACS number and its level, and states constraints in those terms.

use bdd::{Linear, Scope, Shape, Term, Weight};
use num_bigint::BigInt;

use super::Edition;
use crate::constraint::{Constraint, Int, Lit, Names, Var};
use crate::pbip::denied;
use crate::{Error, Result};

/// Below this, sums of weights cannot overflow in the `bdd` crate's `i64` arithmetic.
const NARROW_BITS: u64 = 58;

/// A type in which the `bdd` crate computes.
pub trait Number: Weight {
    fn of(int: &Int) -> Self;
}

impl Number for i64 {
    /// Only after [`fits`].
    fn of(int: &Int) -> i64 {
        int.to_i64().unwrap_or(i64::MAX)
    }
}

impl Number for BigInt {
    fn of(int: &Int) -> BigInt {
        int.to_big()
    }
}

/// Whether an operation on these multiples can be done in `i64`.
pub fn fits<'c>(multiples: impl IntoIterator<Item = (&'c Constraint, &'c Int)>) -> bool {
    let size = |(constraint, factor): (&Constraint, &Int)| &(&constraint.total() + &constraint.degree().abs()) * factor;
    multiples.into_iter().fold(Int::default(), |sum, multiple| &sum + &size(multiple)).bits() <= NARROW_BITS
}

fn numbered(number: u32) -> Result<lrat::Var> {
    lrat::Var::new(number).ok_or_else(|| Error::unsupported("the CNF would have more than 2^31 variables"))
}

#[derive(Clone)]
pub struct Layout {
    numbers: Vec<lrat::Var>,
    /// By DIMACS number would be sparse, so these go by the proof's own variables.
    pub levels: Vec<u32>,
    /// The greatest number in use.
    pub last: u32,
    pub edition: Edition,
}

impl Layout {
    /// A variable named `x<n>` keeps its n if `keeps` says so. The others that `occur` come after
    /// those and after `reserved`, the variables of the user's own CNF.
    pub fn new(
        names: &Names,
        keeps: impl Fn(Var, u32) -> bool,
        occurs: &[bool],
        reserved: u32,
        edition: Edition,
    ) -> Result<Layout> {
        let vars = || (0..names.len()).map(Var::new);
        let kept = |var: Var| names.number(var).filter(|number| keeps(var, *number));
        let mut last = vars().filter_map(kept).fold(reserved, u32::max);
        let mut number = |var: Var| {
            let number = kept(var).unwrap_or_else(|| {
                last = last.saturating_add(u32::from(occurs[var.index()]));
                last.max(1)
            });
            numbered(number)
        };
        let numbers = vars().map(&mut number).collect::<Result<_>>()?;
        Ok(Layout { numbers, levels: (0..names.len() as u32).collect(), last, edition })
    }

    /// Gives the names that have been added the next numbers, and the top levels.
    pub fn extend(&mut self, names: &Names) -> Result<()> {
        let added = (names.len() - self.numbers.len()) as u32;
        self.levels.iter_mut().for_each(|level| *level += added);
        for level in 0..added {
            self.last = self.last.saturating_add(1);
            self.numbers.push(numbered(self.last)?);
            self.levels.push(level);
        }
        Ok(())
    }

    /// For estimates.
    pub fn scope(&self) -> Scope {
        if self.edition == Edition::First { Scope::first_edition() } else { Scope::default() }
    }

    pub fn var(&self, var: Var) -> lrat::Var {
        self.numbers[var.index()]
    }

    pub fn lit(&self, lit: Lit) -> lrat::Lit {
        let positive = self.var(lit.var()).positive();
        if lit.is_negative() { !positive } else { positive }
    }

    /// The clause that a clausal constraint is. A contradiction is the empty one.
    pub fn clause(&self, constraint: &Constraint) -> Vec<lrat::Lit> {
        denied(constraint).iter().map(|lit| self.lit(*lit)).collect()
    }

    pub fn linear<W: Number>(&self, constraint: &Constraint, factor: &Int) -> Linear<W> {
        let factor = W::of(factor);
        let term = |(lit, coefficient): (Lit, &Int)| Term {
            lit: self.lit(lit),
            level: self.levels[lit.var().index()],
            weight: W::of(coefficient) * factor.clone(),
        };
        let mut terms: Vec<_> = constraint.terms().map(term).collect();
        terms.sort_unstable_by_key(|term| term.level);
        Linear { terms, degree: W::of(constraint.degree()) * factor }
    }

    pub fn shape(&self, constraint: &Constraint, max_nodes: usize) -> Result<Shape, bdd::Error> {
        let one = Int::from(1);
        if fits([(constraint, &one)]) {
            Shape::of(&self.linear::<i64>(constraint, &one), max_nodes)
        } else {
            Shape::of(&self.linear::<BigInt>(constraint, &one), max_nodes)
        }
    }
}
