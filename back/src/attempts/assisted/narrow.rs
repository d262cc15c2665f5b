//! Derives premises again with short multipliers.
//!
//! An LP solver logs its dual solution with up to 50 bits, and the shared argument's fixed part is quadratic in those. Any
//! multipliers give a valid constraint, and ones that are nearly proportional give one that is nearly as strong:
//!
//! ```text
//! 1000003 (2 x + 3 y >= 3) + 1999998 (~x >= 1)      becomes      1 (2 x + 3 y >= 3) + 2 (~x >= 1)
//! ```
//!
//! A division of such a sum is left out. What it gained by rounding is lost, and is for the search to make up.

use std::sync::Arc;

use constraints::{Constraint, Int};
use formats::Place;
use pbip::{Rule, Step, StepId, Steps};
use rustc_hash::FxHashMap;

/// A step whose constraint is about `scale` times that of another.
#[derive(Clone, Copy)]
struct StandIn {
    id: StepId,
    scale: f64,
}

/// Appends the narrow steps for `derived`, and returns those that stand for the premises. Some may have none.
pub fn premises(steps: &mut Steps, derived: &[StepId], premises: &[StepId], bits: u64) -> Vec<StepId> {
    let mut changed = FxHashMap::<StepId, Option<StandIn>>::default();
    for &id in derived {
        let step = steps.get(id).into_owned();
        let stand_in = |id: StepId| changed.get(&id).copied().unwrap_or(Some(StandIn { id, scale: 1.0 }));
        let is_intact = step.rule.antecedents().all(|cited| !changed.contains_key(&cited));
        let new = match &step.rule {
            Rule::Sum(summands) if !is_intact || summands.iter().any(|(_, factor)| factor.bits() > bits) => {
                let weighted = summands.iter().filter_map(|(id, factor)| {
                    stand_in(*id).map(|StandIn { id, scale }| (id, factor.to_f64() / scale))
                });
                sum(steps, &Vec::from_iter(weighted), bits, step.place)
            }
            Rule::Quotient(dividend, divisor) if !is_intact || divisor.bits() > bits => {
                stand_in(*dividend).map(|StandIn { id, scale }| StandIn { id, scale: scale * divisor.to_f64() })
            }
            _ if is_intact => continue,
            _ => None,
        };
        changed.insert(id, new);
    }
    let stand_in = |id: &StepId| changed.get(id).map_or(Some(*id), |new| new.map(|new| new.id));
    let mut ids = Vec::from_iter(premises.iter().filter_map(stand_in));
    ids.sort_unstable();
    ids.dedup();
    ids
}

fn greatest_bits(constraint: &Constraint) -> u64 {
    constraint.terms().map(|term| term.1.bits()).max().unwrap_or(0)
}

/// Appends a sum with about these factors, at a scale where its coefficients have about so many bits.
///
/// The heaviest summand sets the scale, and so is not rounded at all. It is usually the bound on the objective.
fn sum(steps: &mut Steps, summands: &[(StepId, f64)], bits: u64, place: Place) -> Option<StandIn> {
    let weight = |(id, factor): &&(StepId, f64)| factor * steps.get(*id).constraint.total().to_f64();
    let &(heaviest, factor) = summands.iter().max_by(|a, b| weight(a).total_cmp(&weight(b)))?;
    let spare = bits.saturating_sub(greatest_bits(&steps.get(heaviest).constraint));
    let scale = (1u64 << spare) as f64 / factor;
    let rounded = summands.iter().map(|(id, factor)| (*id, Int::from((factor * scale).round() as i64)));
    let rounded = Vec::from_iter(rounded.filter(|(id, factor)| factor.is_positive() && !steps.outline(*id).is_trivial));
    let total = Constraint::sum(rounded.iter().map(|(id, factor)| (&*steps[*id].constraint, factor))).saturated();
    if total.is_trivial() {
        return None;
    }
    let excess = greatest_bits(&total).saturating_sub(bits + 1).min(62);
    let divisor = Int::from(1i64 << excess);
    let quotient = Arc::new(total.divided(&divisor));
    let id = steps.push(Step { constraint: Arc::new(total), rule: Rule::Sum(rounded), place });
    if excess == 0 {
        return Some(StandIn { id, scale });
    }
    let scale = scale / divisor.to_f64();
    Some(StandIn { id: steps.push(Step { constraint: quotient, rule: Rule::Quotient(id, divisor), place }), scale })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::read;

    /// The premise for the last of these sums and quotients of `2 x1 + 3 x2 >= 3` and `~x1 + x3 >= 1`.
    fn narrowed(rules: Vec<Rule>, bits: u64) -> Vec<String> {
        let mut proof = read("i 2 x1 3 x2 >= 3 ;|i 1 ~x1 1 x3 >= 1 ;|i >= 1 ;");
        let steps = &mut proof.steps;
        let push = |rule: Rule| {
            let constraint = Arc::new(match &rule {
                Rule::Sum(all) => Constraint::sum(all.iter().map(|(id, factor)| (&*steps[*id].constraint, factor))),
                Rule::Quotient(id, divisor) => steps[*id].constraint.divided(divisor),
                _ => unreachable!(),
            });
            steps.push(Step { constraint, rule, place: Place::default() })
        };
        let derived = Vec::from_iter(rules.into_iter().map(push));
        let ids = premises(steps, &derived, &derived[derived.len() - 1..], bits);
        ids.iter().map(|id| proof.steps[*id].constraint.display(&proof.names).to_string()).collect()
    }

    fn sum(summands: [(usize, i64); 2]) -> Rule {
        Rule::Sum(summands.map(|(index, factor)| (StepId::new(index), Int::from(factor))).into())
    }

    #[test]
    fn long_multipliers_are_rounded_in_proportion_and_short_ones_stay() {
        assert_eq!(narrowed(vec![sum([(0, 1_000_003), (1, 1_999_998)])], 2), ["3 x2 2 x3 >= 3"]);
        assert_eq!(narrowed(vec![sum([(0, 3), (1, 6)])], 3), ["9 x2 6 x3 >= 9"]);
    }

    #[test]
    fn a_later_sum_makes_up_for_the_scale_of_its_summands() {
        let first = sum([(0, 1_000_000), (1, 2_000_000)]);
        let quotient = Rule::Quotient(StepId::new(3), Int::from(1000i64));
        assert_eq!(narrowed(vec![first, quotient, sum([(4, 2), (1, 2000)])], 2), ["1 ~x1 3 x2 3 x3 >= 4"]);
    }
}
