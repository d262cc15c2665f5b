//! Drops the summands that a contradiction does not need.
//!
//! A sum is a contradiction by some *margin*: its degree, less the most that its terms can give. A solver that
//! adds up all that it has, such as ten pigeons for three holes, leaves a margin that pays for most of the summands.

use std::cmp::Reverse;
use std::ops::Range;

use constraints::{Constraint, Int, Lit, Trail, Var};
use pbip::{StepId, Steps};

/// Dropping one summand can make another useless, which the next round finds.
const ROUNDS: usize = 4;

/// A summand's open terms and its degree, over positive literals.
struct Part {
    place: usize,
    terms: Range<usize>,
    degree: i64,
}

/// All zero between calls.
pub struct Pruner {
    /// The coefficient of each positive literal in the sum.
    weights: Vec<i64>,
    terms: Vec<(Var, i64)>,
}

impl Pruner {
    pub fn new(variables: usize) -> Self {
        Pruner { weights: vec![0; variables], terms: Vec::new() }
    }

    /// Keeps enough summands for a contradiction under the trail, and returns their false literals: the clause
    /// that they prove. `None`, with no change, if the sum is no contradiction or its numbers are large.
    pub fn prune(
        &mut self,
        trail: &Trail<StepId>,
        summands: &mut Vec<(StepId, Int)>,
        steps: &Steps,
    ) -> Option<Vec<Lit>> {
        let constraint = |id: &StepId| &*steps[*id].constraint;
        let parts =
            summands.iter().enumerate().map(|(place, (id, factor))| self.part(place, constraint(id), factor, trail));
        let needed = parts.collect::<Option<_>>().and_then(|parts| self.needed(parts));
        let clause = needed.map(|places| {
            *summands = places.into_iter().map(|place| summands[place].clone()).collect();
            let lits = summands.iter().flat_map(|(id, _)| constraint(id).lits());
            lits.copied().filter(|lit| trail.is_false(*lit)).collect()
        });
        self.terms.drain(..).for_each(|(var, _)| self.weights[var.index()] = 0);
        clause
    }

    /// Its numbers have 32 bits, so that no sum of them overflows.
    fn part(&mut self, place: usize, constraint: &Constraint, factor: &Int, trail: &Trail<StepId>) -> Option<Part> {
        let factor = factor.to_i64()?;
        let times = |number: &Int| i32::try_from(number.to_i64()?.checked_mul(factor)?).ok().map(i64::from);
        let start = self.terms.len();
        let mut degree = times(constraint.degree())?;
        for (lit, coefficient) in constraint.terms().filter(|(lit, _)| !trail.is_false(*lit)) {
            let weight = times(coefficient)?;
            let is_true = trail.is_true(lit);
            if is_true || lit.is_negative() {
                degree -= weight;
            }
            if !is_true {
                self.terms.push((lit.var(), if lit.is_negative() { -weight } else { weight }));
            }
        }
        Some(Part { place, terms: start..self.terms.len(), degree })
    }

    /// The places of the parts that are kept, in order. The longest are the first to go.
    fn needed(&mut self, mut parts: Vec<Part>) -> Option<Vec<usize>> {
        let mut margin = Some(parts.iter().map(|part| self.add(part, 1)).sum::<i64>()).filter(|margin| *margin > 0)?;
        parts.sort_by_key(|part| Reverse((part.terms.len(), self.terms[part.terms.clone()].first().copied())));
        for _ in 0..ROUNDS {
            let before = parts.len();
            parts.retain(|part| {
                margin += self.add(part, -1);
                let is_needed = margin <= 0;
                if is_needed {
                    margin += self.add(part, 1);
                }
                is_needed
            });
            if parts.len() == before {
                break;
            }
        }
        let mut places: Vec<usize> = parts.iter().map(|part| part.place).collect();
        places.sort_unstable();
        Some(places)
    }

    /// Adds a part or takes it away, and returns the change in the margin.
    fn add(&mut self, part: &Part, sign: i64) -> i64 {
        let mut change = sign * part.degree;
        for (var, weight) in &self.terms[part.terms.clone()] {
            let total = &mut self.weights[var.index()];
            change += (*total).max(0);
            *total += sign * weight;
            change -= (*total).max(0);
        }
        change
    }
}
