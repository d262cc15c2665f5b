//! A lower bound on an objective from some constraints, by one greedy pass of dual ascent.
//!
//! Let the objective have the costs `c`, and let `sum of a * l >= d` hold. For any ratio `p / q`, multiply by `p`, weaken each
//! coefficient down to `q c`, and divide by `q`. What is left has no coefficient above its cost, so its degree bounds the objective.
//! The best ratio is that of the fractional knapsack: `c / a` of the literal with which the cheapest ones reach `d`. For example,
//!
//! ```text
//! min 3 x + 4 y + 9 z    with    2 x + 2 y + 2 z >= 3    has the ratio 4 / 2, and gives    3 x + 4 y + 4 z >= 5
//! ```
//!
//! Its coefficients are then taken off the costs, and the next constraint is priced at what remains. So the parts add up.

use constraints::{Constraint, Int, Lit, Objective};
use rustc_hash::FxHashMap;

pub struct Dual {
    /// No solution of the constraints has less.
    pub bound: Int,
    pub parts: Vec<Part>,
}

/// `(factor * constraint + axioms) / divisor`.
pub struct Part {
    /// Of the constraint.
    pub index: usize,
    pub factor: Int,
    pub axioms: Vec<(Lit, Int)>,
    pub divisor: Int,
    /// What is divided.
    pub dividend: Constraint,
}

type Costs = FxHashMap<Lit, Int>;

impl Dual {
    /// A contradiction among the constraints is not used.
    pub fn new(objective: &Objective, constraints: &[impl AsRef<Constraint>]) -> Dual {
        let mut costs: Costs = objective.terms().map(|(lit, cost)| (lit, cost.clone())).collect();
        let part = |index: usize, costs: &Costs| Part::new(index, constraints[index].as_ref(), costs);
        let gains = (0..constraints.len()).filter_map(|index| Some((-part(index, &costs)?.quotient().degree(), index)));
        let mut best_first = Vec::from_iter(gains);
        best_first.sort_unstable();
        let mut dual = Dual { bound: objective.constant(), parts: Vec::new() };
        for (_, index) in best_first {
            let Some(part) = part(index, &costs) else { continue };
            let quotient = part.quotient();
            quotient.terms().for_each(|(lit, spent)| *costs.entry(lit).or_default() -= spent);
            dual.bound += quotient.degree();
            dual.parts.push(part);
        }
        dual
    }
}

impl Part {
    /// `None` if the constraint can be satisfied at no cost.
    fn new(index: usize, constraint: &Constraint, costs: &Costs) -> Option<Part> {
        let cost = |lit: Lit| costs.get(&lit).cloned().unwrap_or_default();
        let mut terms = Vec::from_iter(constraint.terms().map(|(lit, weight)| (cost(lit), weight)));
        terms.sort_by(|one, other| (&one.0 * other.1).cmp(&(&other.0 * one.1)));
        let mut missing = constraint.degree().clone();
        let (last_cost, last_weight) = terms.into_iter().find(|(_, weight)| {
            missing -= weight;
            !missing.is_positive()
        })?;
        let common = last_cost.gcd(last_weight);
        let factor = Some(last_cost.div_floor(&common)).filter(Int::is_positive)?;
        let divisor = last_weight.div_floor(&common);
        let multiple = || constraint.terms().map(|(lit, weight)| (lit, weight * &factor));
        let excess = multiple().map(|(lit, weight)| (!lit, weight - &cost(lit) * &divisor));
        let axioms = Vec::from_iter(excess.filter(|axiom| axiom.1.is_positive()));
        let dividend = Constraint::from_terms(multiple().chain(axioms.clone()), constraint.degree() * &factor);
        (!dividend.is_trivial()).then_some(Part { index, factor, axioms, divisor, dividend })
    }

    pub fn quotient(&self) -> Constraint {
        self.dividend.divided(&self.divisor)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use constraints::Var;

    use super::*;

    fn terms(weights: &[i64]) -> impl Iterator<Item = (Lit, Int)> {
        weights.iter().enumerate().map(|(index, &weight)| (Lit::new(Var::new(index), false), weight.into()))
    }

    fn bound(costs: &[i64], rows: &[(&[i64], i64)]) -> Int {
        let rows =
            rows.iter().map(|&(weights, degree)| Arc::new(Constraint::from_terms(terms(weights), degree.into())));
        Dual::new(&Objective::new(terms(costs), Int::ZERO), &Vec::from_iter(rows)).bound
    }

    #[test]
    fn one_row_gives_the_bound_of_its_linear_program() {
        assert_eq!(bound(&[3, 4, 9], &[(&[2, 2, 2], 3)]), 5.into());
        assert_eq!(bound(&[3, 4], &[(&[1, 1, -5], -3)]), 0.into());
    }

    #[test]
    fn no_cost_is_counted_twice() {
        assert_eq!(bound(&[2, 3, 5], &[(&[1, 1, 0], 1), (&[0, 1, 1], 1)]), 3.into());
        assert_eq!(bound(&[2, 9, 5], &[(&[1, 1, 0], 1), (&[0, 1, 1], 1)]), 7.into());
    }
}
