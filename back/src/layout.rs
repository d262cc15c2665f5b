//! Gives each variable its DIMACS number and its level, and states constraints in those terms.

use bdd::{Linear, Shape, Term, Weight};
use constraints::{Constraint, Int, Lit, Names, Var};
use formats::{Error, Limits, Result};
use lrat::Cnf;
use num_bigint::BigInt;
use pbip::{Proof, denied};
use serde::{Deserialize, Serialize};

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

fn numbered(number: u32) -> Result<lrat::Lit> {
    lrat::Var::new(number)
        .map(lrat::Var::positive)
        .ok_or_else(|| Error::unsupported("the CNF would have more than 2^31 variables"))
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Layout {
    /// By variable, its positive literal.
    numbers: Vec<lrat::Lit>,
    /// By variable. Level 0 is the top of a BDD.
    pub levels: Vec<u32>,
    /// The greatest number in use.
    pub last: u32,
}

impl Layout {
    /// Numbers the variables. Those of the user's CNF keep their numbers, and so do the formula's `x<n>`. The others
    /// that occur come after.
    pub fn new(Proof { names, steps, .. }: &Proof, given: Option<&Cnf>, limits: &Limits) -> Result<Layout> {
        let mut occurs = vec![false; names.len()];
        let mut is_defined = vec![false; names.len()];
        for (var, body) in steps.definitions() {
            occurs[var.index()] = true;
            is_defined[var.index()] = true;
            body.lits().iter().for_each(|lit| occurs[lit.var().index()] = true);
        }
        let (reserved, greatest) = given.map_or((0, limits.max_variable), |given| (given.variables, given.variables));
        let vars = || (0..names.len()).map(Var::new);
        let kept = |var: Var| names.number(var).filter(|number| !is_defined[var.index()] && *number <= greatest);
        if vars().any(|var| kept(var).is_none() && !occurs[var.index()]) {
            for step in steps.iter() {
                step.constraint.lits().iter().for_each(|lit| occurs[lit.var().index()] = true);
            }
        }
        let mut last = vars().filter_map(kept).fold(reserved, u32::max);
        let mut number = |var: Var| {
            let number = kept(var).unwrap_or_else(|| {
                last = last.saturating_add(u32::from(occurs[var.index()]));
                last.max(1)
            });
            numbered(number)
        };
        let numbers = vars().map(&mut number).collect::<Result<_>>()?;
        Ok(Layout { numbers, levels: (0..names.len() as u32).collect(), last })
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

    pub fn with_levels(&self, levels: Vec<u32>) -> Layout {
        Layout { numbers: self.numbers.clone(), levels, last: self.last }
    }

    pub fn var(&self, var: Var) -> lrat::Var {
        self.numbers[var.index()].var()
    }

    #[inline]
    pub fn lit(&self, lit: Lit) -> lrat::Lit {
        let positive = self.numbers[lit.var().index()];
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

    pub fn implies(&self, constraint: &Constraint, shape: &Shape) -> bool {
        shape.follows_from(&self.linear::<BigInt>(constraint, &Int::ONE))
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
