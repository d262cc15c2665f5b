//! The earlier steps that a rule refers to.

use super::{Antecedent, Rule, StepId, Unit};

impl Rule {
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
        let reasons = units.iter().map(|unit| unit.reason).chain(last).filter_map(|reason| match reason {
            Antecedent::NegatedTarget => None,
            Antecedent::Step(id) => Some(id),
        });
        listed.iter().copied().chain(summands.iter().map(|summand| summand.0)).chain(reasons)
    }

    pub fn renumber(&mut self, new: impl Fn(StepId) -> StepId) {
        match self {
            Rule::Input(_) | Rule::Define { .. } | Rule::Converse => {}
            Rule::Rup { units, conflict, .. } => {
                for reason in units.iter_mut().map(|unit| &mut unit.reason).chain([conflict]) {
                    if let Antecedent::Step(id) = reason {
                        *id = new(*id);
                    }
                }
            }
            Rule::Sum(summands) => summands.iter_mut().for_each(|(id, _)| *id = new(*id)),
            Rule::Quotient(id, _) => *id = new(*id),
            Rule::Pairs(ids) | Rule::Implied(ids) => ids.iter_mut().for_each(|id| *id = new(*id)),
        }
    }
}
