//! Tells which steps are plain sums: their antecedents added up, with at most literal axioms added.
//!
//! Only such a step may be replaced by its summands inside a larger sum.

use constraints::{Constraint, Int, Lit, Var};
use pbip::{StepId, Steps};

/// A dense accumulator, all zero between calls.
pub struct Accumulator {
    /// The coefficient of each positive literal.
    weights: Vec<Int>,
    touched: Vec<Var>,
}

impl Accumulator {
    pub fn new(variables: usize) -> Self {
        Accumulator { weights: vec![Int::default(); variables], touched: Vec::new() }
    }

    /// Adds a multiple of a constraint, and returns its right-hand side over positive literals.
    fn add(&mut self, constraint: &Constraint, factor: &Int) -> Int {
        let mut degree = constraint.degree() * factor;
        for (lit, coefficient) in constraint.terms() {
            let weight = &mut self.weights[lit.var().index()];
            let term = coefficient * factor;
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

    /// Whether the target is the sum, weakened at most, once the literals `assumed_false` are false. Those are sorted.
    pub fn is_plain(
        &mut self,
        target: &Constraint,
        summands: &[(StepId, Int)],
        assumed_false: &[Lit],
        steps: &Steps,
    ) -> bool {
        let mut margin = self.add(target, &Int::from(-1));
        for (id, factor) in summands {
            margin = &margin + &self.add(&steps[*id].constraint, factor);
        }
        for var in self.touched.drain(..) {
            let excess = std::mem::take(&mut self.weights[var.index()]);
            let fixed = assumed_false
                .binary_search_by_key(&var, |lit| lit.var())
                .ok()
                .map(|at| assumed_false[at].is_negative());
            if fixed.unwrap_or(excess.is_positive()) {
                margin = &margin - &excess;
            }
        }
        !margin.is_negative()
    }
}
