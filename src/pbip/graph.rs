//! A proof as a graph: which steps a step cites, and dropping those that the last one does not need.

use std::sync::Arc;

use super::read::definition;
use super::{Antecedent, Place, Proof, Rule, Source, StepId, Unit};
use crate::constraint::{Constraint, Var};

impl Rule {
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
        let reasons = units.iter().map(|unit| unit.reason).chain(last).filter_map(Antecedent::step);
        listed.iter().copied().chain(summands.iter().map(|summand| summand.0)).chain(reasons)
    }

    pub fn renumber(&mut self, new: impl Fn(StepId) -> StepId) {
        match self {
            Rule::Input(_) | Rule::Define { .. } | Rule::Converse => {}
            Rule::Rup { units, conflict, .. } => {
                for reason in units.iter_mut().map(|unit| &mut unit.reason).chain([conflict]) {
                    *reason = reason.step().map_or(Antecedent::NegatedTarget, |id| Antecedent::Step(new(id)));
                }
            }
            Rule::Sum(summands) => summands.iter_mut().for_each(|(id, _)| *id = new(*id)),
            Rule::Quotient(id, _) => *id = new(*id),
            Rule::Pairs(ids) | Rule::Implied(ids) => ids.iter_mut().for_each(|id| *id = new(*id)),
        }
    }
}

impl Antecedent {
    pub fn step(self) -> Option<StepId> {
        match self {
            Antecedent::Step(id) => Some(id),
            Antecedent::NegatedTarget => None,
        }
    }
}

impl Proof {
    /// Appends a step.
    pub fn push(&mut self, step: super::Step) -> StepId {
        self.steps.push(step);
        StepId::new(self.steps.len() - 1)
    }

    /// Appends `var -> body` and `body -> var`.
    pub fn define(&mut self, var: Var, body: Arc<Constraint>, place: Place) -> (StepId, StepId) {
        let [forward, converse] = definition(var, &body);
        let mut push = |constraint, rule| self.push(super::Step { constraint: Arc::new(constraint), rule, place });
        (push(forward, Rule::Define { var, body }), push(converse, Rule::Converse))
    }

    /// By step, whether the last one needs it, or it is an input that is to be kept. A definition stays whole.
    fn needed(&self, keep_inputs: bool) -> Vec<bool> {
        let mut needed = vec![false; self.steps.len()];
        if let Some(last) = needed.last_mut() {
            *last = true;
        }
        for (index, step) in self.steps.iter().enumerate().rev() {
            match step.rule {
                Rule::Converse => {
                    let either = needed[index - 1] || needed[index];
                    needed[index - 1..=index].fill(either);
                }
                Rule::Input(_) => needed[index] |= keep_inputs,
                _ if needed[index] => step.rule.antecedents().for_each(|id| needed[id.index()] = true),
                _ => {}
            }
        }
        needed
    }

    /// Keeps what the last step needs, sorted by a key that puts no step before its antecedents.
    pub fn reorder<K: Ord>(&mut self, key: impl Fn(&super::Step) -> K) {
        let needed = self.needed(false);
        let mut order: Vec<(K, usize)> = self.steps.iter().map(key).zip(0..).filter(|(_, at)| needed[*at]).collect();
        order.sort();
        let mut new_ids = vec![StepId::new(0); needed.len()];
        order.iter().zip(0..).for_each(|((_, old), new)| new_ids[*old] = StepId::new(new));
        let mut old: Vec<_> = std::mem::take(&mut self.steps).into_iter().map(Some).collect();
        self.steps.reserve(order.len());
        for mut step in order.into_iter().filter_map(|(_, at)| old[at].take()) {
            step.rule.renumber(|id| new_ids[id.index()]);
            self.steps.push(step);
        }
    }

    /// Keeps what the last step needs, and all inputs if `keep_inputs`.
    pub fn drop_unused(&mut self, keep_inputs: bool) {
        let needed = self.needed(keep_inputs);
        if !needed.contains(&false) {
            return;
        }
        let mut new_ids = Vec::with_capacity(needed.len());
        let mut kept = 0;
        self.steps.retain_mut(|step| {
            let keep = needed[new_ids.len()];
            new_ids.push(StepId::new(kept));
            if keep {
                step.rule.renumber(|id| new_ids[id.index()]);
                kept += 1;
            }
            keep
        });
    }
}
