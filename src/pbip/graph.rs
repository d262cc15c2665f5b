//! A proof as a graph: which steps a step cites, and dropping those that the last one does not need.

use std::sync::Arc;

use super::read::definition;
use super::{Antecedent, ByStep, Place, Proof, Rule, Source, Step, StepId, Unit};
use crate::constraint::{Constraint, Int, Var};
use crate::propagation::Trace;

impl Rule {
    pub fn rup(Trace { units, conflict }: Trace<StepId>, written: bool) -> Rule {
        Rule::Rup { units: units.into_iter().map(|(reason, lit)| Unit { reason, lit }).collect(), conflict, written }
    }

    /// The antecedents of a step that follows from their sum, with their factors.
    pub fn summands(&self) -> Option<Vec<(StepId, Int)>> {
        match self {
            Rule::Sum(summands) => Some(summands.clone()),
            Rule::Quotient(id, _) => Some(vec![(*id, Int::ONE)]),
            Rule::Implied(ids) if ids.len() == 1 => Some(vec![(ids[0], Int::ONE)]),
            _ => None,
        }
    }

    pub fn source(&self) -> Option<&Source> {
        if let Rule::Input(source) = self { Some(source) } else { None }
    }

    /// In order, and perhaps with repeats.
    pub fn antecedents(&self) -> impl Iterator<Item = StepId> {
        let (mut listed, mut summands, mut units): (&[StepId], &[_], &[Unit]) = (&[], &[], &[]);
        let mut last = None;
        match self {
            Rule::Input(_) | Rule::Define { .. } | Rule::Converse => {}
            Rule::Rup { units: all, conflict, .. } => (units, last) = (all, Some(*conflict)),
            Rule::Sum(all) => summands = all,
            Rule::Quotient(id, _) => listed = std::slice::from_ref(id),
            Rule::Pairs(all) | Rule::Implied(all) => listed = all,
        }
        let reasons = units.iter().map(|unit| unit.reason).chain(last).filter_map(Antecedent::premise);
        listed.iter().copied().chain(summands.iter().map(|summand| summand.0)).chain(reasons)
    }

    pub fn renumber(&mut self, new: impl Fn(StepId) -> StepId) {
        match self {
            Rule::Input(_) | Rule::Define { .. } | Rule::Converse => {}
            Rule::Rup { units, conflict, .. } => {
                for reason in units.iter_mut().map(|unit| &mut unit.reason).chain([conflict]) {
                    *reason = reason.premise().map_or(Antecedent::NegatedTarget, |id| Antecedent::Premise(new(id)));
                }
            }
            Rule::Sum(summands) => summands.iter_mut().for_each(|(id, _)| *id = new(*id)),
            Rule::Quotient(id, _) => *id = new(*id),
            Rule::Pairs(ids) | Rule::Implied(ids) => ids.iter_mut().for_each(|id| *id = new(*id)),
        }
    }
}

impl Proof {
    /// Appends `var -> body` and `body -> var`.
    pub fn define(&mut self, var: Var, body: Arc<Constraint>, place: Place) -> (StepId, StepId) {
        let [forward, converse] = definition(var, &body);
        let mut push = |constraint, rule| self.steps.push(Step { constraint: Arc::new(constraint), rule, place });
        (push(forward, Rule::Define { var, body }), push(converse, Rule::Converse))
    }

    /// If the last step is an input that is a contradiction, derives one from it: LRAT has to add the empty clause.
    pub fn derive_contradiction(&mut self) {
        if let Some(last) = self.steps.last_id()
            && let Step { constraint, rule: Rule::Input(_), place } = &self.steps[last]
            && constraint.is_contradiction()
        {
            let rule = Rule::Rup { units: Vec::new(), conflict: Antecedent::Premise(last), written: false };
            self.steps.push(Step { constraint: Arc::new(Constraint::clause([])), rule, place: *place });
        }
    }

    /// Whether the last step needs each, or it is an input that is to be kept. A definition stays whole.
    pub fn needed(&self, keep_inputs: bool) -> ByStep<bool> {
        let mut needed = self.steps.table(false);
        self.steps.last_id().into_iter().for_each(|last| needed[last] = true);
        for (id, step) in self.steps.entries().rev() {
            match step.rule {
                Rule::Converse => {
                    let either = needed[id.previous()] || needed[id];
                    (needed[id.previous()], needed[id]) = (either, either);
                }
                Rule::Input(_) => needed[id] |= keep_inputs,
                _ if needed[id] => step.rule.antecedents().for_each(|id| needed[id] = true),
                _ => {}
            }
        }
        needed
    }

    /// Keeps what the last step needs, sorted by a key that puts no step before its antecedents.
    pub fn reorder<K: Ord>(&mut self, key: impl Fn(&Step) -> K) {
        let needed = self.needed(false);
        let mut order: Vec<StepId> = self.steps.ids().filter(|id| needed[*id]).collect();
        order.sort_by_cached_key(|id| key(&self.steps[*id]));
        self.steps.arrange(&order);
    }

    /// Keeps what the last step needs, and all inputs if `keep_inputs`.
    pub fn drop_unused(&mut self, keep_inputs: bool) {
        let needed = self.needed(keep_inputs);
        if !needed.values().all(|is_needed| *is_needed) {
            self.steps.retain(&needed);
        }
    }
}
