//! Decides which constraints and steps take the adder form, by estimated bytes.

use std::collections::BTreeSet;

use super::refute::passes;
use crate::back::cost::adder::{BIT, CAUTION, FEW_NODES, NODES_PER_BIT, VALUE};
use crate::back::cost::doubt;
use crate::back::planner::{Bids, Budget};
use crate::back::strategies::{Derivation, Survey};
use crate::constraint::{Constraint, Int};
use crate::pbip::{Antecedent, ByStep, Kind, Rule, Step, StepId, Unit, is_clausal};
use crate::{Form, Limits, Result};

#[derive(Clone, Copy, Default)]
pub struct Forms {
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
    derivation.antecedents.iter().map(|antecedent| antecedent.factor.clone()).chain(closing).collect()
}

/// Between a BDD and a circuit, each value that the terms can add up to needs nodes of its own.
fn conversion_bytes(constraint: &Constraint) -> f64 {
    let values = constraint.total().to_f64().min(libm::exp2(constraint.len().min(1000) as f64));
    BIT * bits(constraint) + VALUE * values * constraint.len() as f64
}

fn sum_bytes(step: &Step, derivation: &Derivation) -> f64 {
    let widest = derivation
        .antecedents
        .iter()
        .map(|one| bits(one.constraint) + (one.constraint.len() as u64 * one.factor.bits()) as f64);
    BIT * widest.fold(bits(derivation.target), f64::max) * (passes(&factors(step, derivation)).len() + 1) as f64
}

/// `encodes` says that the inputs' encoding is ours to choose.
pub fn choose(survey: Survey, encodes: bool, bids: &mut Bids, limits: &Limits) -> Result<ByStep<Forms>> {
    let (Survey { steps, layout, max_nodes, .. }, form) = (survey, limits.form);
    if form == Form::Bdd {
        return Ok(steps.table(Forms::default()));
    }
    let is_wide = |constraint: &Constraint| {
        let budget = (NODES_PER_BIT * bits(constraint)).max(FEW_NODES).min(max_nodes as f64);
        let surely_fits =
            constraint.len() as f64 * constraint.degree().to_f64().min(constraint.total().to_f64()) <= budget;
        let too_large = || !surely_fits && layout.shape(constraint, budget as usize).is_err();
        let is_general = !is_clausal(constraint) && !constraint.is_trivial();
        is_general && (form == Form::Adder || (!constraint.is_cardinality() && too_large()))
    };
    let (mut choices, mut budget, mut any_wide) =
        (ByStep::<Forms>::with_capacity(steps.len()), Budget::new(limits), false);
    let mut view = steps.view();
    for own in steps.ids() {
        let outline = steps.outline(own);
        if !any_wide && (outline.is_clausal_rup() || outline.kind == Kind::Pairs) {
            choices.push(Forms::default());
            continue;
        }
        let steps = view.get();
        let (step, survey) = (&steps[own], Survey { steps, ..survey });
        let wide = match &step.rule {
            Rule::Input(_) => encodes && is_wide(&step.constraint),
            Rule::Define { body, .. } => is_wide(body),
            Rule::Converse => choices[own.previous()].wide,
            Rule::Pairs(_) => false,
            _ => is_wide(&step.constraint),
        };
        let mut by_adder = wide || (any_wide && step.rule.antecedents().any(|id| choices[id].wide));
        any_wide |= wide;
        let bytes = match (&step.rule, Derivation::of(step, steps)) {
            (Rule::Rup { units, .. }, _) if by_adder => {
                let pass = |reason: Antecedent| match reason.premise() {
                    Some(id) if choices[id].wide => bits(&steps[id].constraint),
                    None if wide => bits(&step.constraint),
                    _ => 0.0,
                };
                // Each step of a pass has a node for every false literal so far.
                let is_too_large = |id: StepId| {
                    let reason = &steps[id].constraint;
                    let is_false = |unit: &&Unit| reason.lits().binary_search(&!unit.lit).is_ok();
                    reason.len() * units.len() / 2 > max_nodes
                        && reason.len() * units.iter().filter(is_false).count() / 2 > max_nodes
                };
                let mut reasons =
                    BTreeSet::from_iter(step.rule.antecedents().filter(|id| choices[*id].wide)).into_iter();
                let bytes = BIT * (bits(&step.constraint) + units.iter().map(|unit| pass(unit.reason)).sum::<f64>());
                if reasons.any(is_too_large) { f64::INFINITY } else { bytes }
            }
            (Rule::Sum(_) | Rule::Quotient(..), Some(derivation)) if by_adder || derivation.is_weighted() => {
                let narrow = derivation.antecedents.iter().filter(|one| !choices[one.id].wide);
                let bytes =
                    sum_bytes(step, &derivation) + narrow.map(|one| conversion_bytes(one.constraint)).sum::<f64>();
                by_adder = by_adder || bids.bytes(survey, own) > CAUTION * bytes;
                bytes
            }
            _ => 0.0,
        };
        choices.push(Forms { wide, by_adder });
        budget.add(own, if by_adder { bytes } else { 0.0 }, doubt::COUNTED);
        // Deciding takes time too, so a hopeless proof is refused before all of it has been looked at.
        budget.check(steps)?;
    }
    Ok(choices)
}
