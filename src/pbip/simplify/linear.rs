//! Tells which steps are plain sums: their antecedents added up, with at most literal axioms added.
//!
//! Only such a step may be replaced by its summands inside a larger sum.

use crate::constraint::{Constraint, Int, Lit, Var};
use crate::pbip::{Rule, Step, StepId};

/// A dense accumulator, all zero between calls.
pub struct Adder {
    /// The coefficient of each positive literal.
    weights: Vec<Int>,
    touched: Vec<Var>,
}

impl Adder {
    pub fn new(variables: usize) -> Self {
        Adder { weights: vec![Int::default(); variables], touched: Vec::new() }
    }

    /// Adds a multiple of a constraint, and returns its right-hand side over positive literals.
    fn add(&mut self, constraint: &Constraint, factor: &Int) -> Int {
        let mut degree = constraint.degree() * factor;
        for (lit, coefficient) in constraint.terms() {
            let (weight, term) = (&mut self.weights[lit.var().index()], coefficient * factor);
            if weight.is_zero() {
                self.touched.push(lit.var());
            }
            if lit.is_negative() {
                degree = &degree - &term;
                *weight = &*weight - &term;
            } else {
                *weight = &*weight + &term;
            }
        }
        degree
    }

    /// Whether the target is the sum, weakened at most, once the literals `moot` are false. Those are sorted.
    pub fn is_plain(&mut self, target: &Constraint, summands: &[(StepId, Int)], moot: &[Lit], steps: &[Step]) -> bool {
        let mut margin = self.add(target, &Int::from(-1));
        for (id, factor) in summands {
            margin = &margin + &self.add(&steps[id.index()].constraint, factor);
        }
        for var in self.touched.drain(..) {
            let excess = std::mem::take(&mut self.weights[var.index()]);
            let fixed = moot.binary_search_by_key(&var, |lit| lit.var()).ok().map(|at| moot[at].is_negative());
            if fixed.unwrap_or(excess.is_positive()) {
                margin = &margin - &excess;
            }
        }
        !margin.is_negative()
    }

    /// The summands of an implication that is really a sum or a multiple, as in PBIP files.
    pub fn as_sum(&mut self, steps: &[Step], index: usize) -> Option<Vec<(StepId, Int)>> {
        let Step { constraint, rule: Rule::Implied(ids), .. } = &steps[index] else { return None };
        let factor = match ids[..] {
            [only] if steps[only.index()].constraint.degree().is_positive() => {
                constraint.degree().div_ceil(steps[only.index()].constraint.degree()).max(Int::from(1))
            }
            _ => Int::from(1),
        };
        let summands: Vec<_> = ids.iter().map(|id| (*id, factor.clone())).collect();
        self.is_plain(constraint, &summands, &[], steps).then_some(summands)
    }
}
