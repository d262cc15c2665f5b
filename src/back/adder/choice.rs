//! Decides which constraints and steps take the adder form, by estimated bytes.

use super::Form;
use super::refute::passes;
use crate::back::cost::{Estimator, check_total};
use crate::back::derivation::Derivation;
use crate::back::layout::Layout;
use crate::constraint::{Constraint, Int};
use crate::pbip::{Antecedent, Rule, Step, is_clausal};
use crate::{Limits, Result};

/// Bytes of text LRAT for one bit of one term in one pass.
const BIT: f64 = 15_000.0;
/// Bytes for one value at one term of a conversion.
const VALUE: f64 = 300.0;
/// A constraint keeps its BDD up to this many nodes for each bit of each term. A node costs a few
/// hundred bytes in each step that uses it, and a step in adder form takes several passes.
const NODES_PER_BIT: f64 = 60.0;
/// Up to this many it keeps its BDD in any case: conversions would cost more than circuits save.
const FEW_NODES: f64 = 150_000.0;
/// Estimates for BDDs of weighted constraints run about this many times too high.
const CAUTION: f64 = 8.0;

#[derive(Clone, Copy, Default)]
pub struct Choice {
    /// The constraint gets no BDD.
    pub wide: bool,
    /// The step is proved on circuits.
    pub by_adder: bool,
}

fn bits(constraint: &Constraint) -> f64 {
    (constraint.len() as u64 * constraint.total().bits()) as f64
}

/// The multipliers of a step's antecedents, and last of its negated target.
fn factors(step: &Step, derivation: &Derivation) -> Vec<Int> {
    let closing = match &step.rule {
        _ if is_clausal(&step.constraint) => None,
        Rule::Quotient(_, divisor) => Some(divisor.clone()),
        _ => Some(Int::from(1)),
    };
    derivation.antecedents.iter().map(|antecedent| antecedent.2.clone()).chain(closing).collect()
}

/// Between a BDD and a circuit, each value that the terms can add up to needs nodes of its own.
fn conversion_bytes(constraint: &Constraint) -> f64 {
    let values = constraint.total().to_f64().min(2f64.powi(constraint.len().min(1000) as i32));
    BIT * bits(constraint) + VALUE * values * constraint.len() as f64
}

fn sum_bytes(step: &Step, derivation: &Derivation) -> f64 {
    let widest = derivation.antecedents.iter().map(|(_, c, factor)| bits(c) + (c.len() as u64 * factor.bits()) as f64);
    BIT * widest.fold(bits(derivation.target), f64::max) * (passes(&factors(step, derivation)).len() + 1) as f64
}

/// `encodes` says that the inputs' encoding is ours to choose.
pub fn choose(steps: &[Step], layout: &Layout, encodes: bool, form: Form, limits: &Limits) -> Result<Vec<Choice>> {
    let max_nodes = limits.max_nodes.min(1 << 30) as f64;
    let is_wide = |constraint: &Constraint| {
        let budget = (NODES_PER_BIT * bits(constraint)).max(FEW_NODES).min(max_nodes);
        let surely_fits =
            constraint.len() as f64 * constraint.degree().to_f64().min(constraint.total().to_f64()) <= budget;
        let too_large = || !surely_fits && layout.shape(constraint, budget as usize).is_err();
        let is_general = !is_clausal(constraint) && !constraint.is_trivial();
        is_general && (form == Form::Adder || (!constraint.is_cardinality() && too_large()))
    };
    let mut estimator = Estimator::new(layout, max_nodes as usize);
    let (mut choices, mut costs) = (Vec::<Choice>::with_capacity(steps.len()), Vec::new());
    let (mut total, mut any_wide) = (0.0, false);
    for step in steps {
        let wide = match &step.rule {
            Rule::Input(_) => encodes && is_wide(&step.constraint),
            Rule::Define { body, .. } => is_wide(body),
            Rule::Converse => choices.last().is_some_and(|forward| forward.wide),
            Rule::Pairs(_) => false,
            _ => is_wide(&step.constraint),
        };
        let mut by_adder = wide || (any_wide && step.rule.antecedents().any(|id| choices[id.index()].wide));
        any_wide |= wide;
        let bytes = match (&step.rule, Derivation::of(step, steps)) {
            (Rule::Rup { units, .. }, _) if by_adder => {
                let pass = |reason: Antecedent| match reason.step() {
                    Some(id) if choices[id.index()].wide => bits(&steps[id.index()].constraint),
                    None if wide => bits(&step.constraint),
                    _ => 0.0,
                };
                BIT * (bits(&step.constraint) + units.iter().map(|unit| pass(unit.reason)).sum::<f64>())
            }
            (Rule::Sum(_) | Rule::Quotient(..), Some(derivation)) => {
                let is_weighted =
                    |(_, c, k): &(_, &Constraint, Int)| !k.is_one() || !(c.is_cardinality() || c.is_clause());
                if by_adder || derivation.antecedents.iter().any(is_weighted) {
                    let narrow = derivation.antecedents.iter().filter(|(id, ..)| !choices[id.index()].wide);
                    let bytes = sum_bytes(step, &derivation) + narrow.map(|(_, c, _)| conversion_bytes(c)).sum::<f64>();
                    by_adder = by_adder || estimator.derivation(&derivation) > CAUTION * bytes;
                    bytes
                } else {
                    0.0
                }
            }
            _ => 0.0,
        };
        choices.push(Choice { wide, by_adder });
        costs.push(if by_adder { bytes } else { 0.0 });
        total += costs[costs.len() - 1];
        // Deciding takes time too, so a hopeless proof is refused before all of it has been looked at.
        check_total(total, steps.iter().zip(costs.iter().copied()), limits)?;
    }
    Ok(choices)
}
