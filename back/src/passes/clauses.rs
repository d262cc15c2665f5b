//! Finds the cheapest rule for each clause that follows from a sum.
//!
//! With the clause assumed false, the summands propagate. If that gives a conflict, the step becomes RUP and needs no
//! BDD. If not, the sum is a contradiction under all that has been propagated, often with a margin to spare, and
//! [`surplus`](super::surplus) drops summands. What is left proves a *core* clause, on the false literals of those
//! summands. Many steps of a search come down to one core, which is then proved once and cited by RUP.

use std::sync::Arc;

use constraints::{Cause, Constraint, Int};
use formats::Place;
use fxhash::FxHashMap;
use pbip::propagation::{FEW_SWEEPS, Hinted};
use pbip::{ByStep, Kind, Proof, Rule, Step, StepId, Steps, denied, is_clausal};

use super::surplus::Pruner;

pub fn cheapen(proof: &mut Proof) {
    if proof.steps.ids_where(|step| step.kind == Kind::Sum && step.is_clausal).next().is_none() {
        return;
    }
    let steps = Steps::with_capacity(proof.steps.len() * 9 / 8);
    let pruner = Pruner::new(proof.names.len());
    let mut rewriter = Rewriter { steps, pruner, hinted: Hinted::default(), summed: FxHashMap::default() };
    let mut new_ids = ByStep::with_capacity(proof.steps.len());
    for (_, Step { constraint, mut rule, place }) in std::mem::take(&mut proof.steps).into_entries() {
        rule.renumber(|id| new_ids[id]);
        let rule = match rule {
            Rule::Sum(summands) if is_clausal(&constraint) => rewriter.cheapest(&constraint, summands, place),
            rule => rule,
        };
        new_ids.push(rewriter.push(Step { constraint, rule, place }));
    }
    proof.steps = rewriter.steps;
    proof.drop_unused(false);
}

struct Rewriter {
    steps: Steps,
    hinted: Hinted<StepId>,
    pruner: Pruner,
    /// The clauses that a sum has proved.
    summed: FxHashMap<Arc<Constraint>, StepId>,
}

impl Rewriter {
    fn push(&mut self, step: Step) -> StepId {
        if matches!(step.rule, Rule::Sum(_)) && step.constraint.is_clause() {
            self.summed.insert(step.constraint.clone(), self.steps.end());
        }
        self.steps.push(step)
    }

    fn cheapest(&mut self, clause: &Constraint, mut summands: Vec<(StepId, Int)>, place: Place) -> Rule {
        // A solver adds the reasons of a conflict from the latest to the earliest.
        let ids: Vec<StepId> = summands.iter().rev().map(|(id, _)| *id).collect();
        if let Some(conflict) = self.hinted.refute(clause, &ids, &self.steps, FEW_SWEEPS) {
            return Rule::rup(self.hinted.trace(clause, conflict, &self.steps), false);
        }
        let Some(core) = self.pruner.prune(self.hinted.trail(), &mut summands, &self.steps).map(Constraint::clause)
        else {
            return Rule::Sum(summands);
        };
        let id = match self.summed.get(&core) {
            Some(id) => *id,
            None if core.lits().iter().all(|lit| denied(clause).binary_search(lit).is_ok()) => {
                return Rule::Sum(summands);
            }
            None => self.push(Step { constraint: Arc::new(core), rule: Rule::Sum(summands), place }),
        };
        Rule::rup(self.hinted.trace(clause, Cause::Premise(id), &self.steps), false)
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::after;

    #[test]
    fn a_clause_that_propagates_needs_no_sum() {
        let proof = "i 1 x1 1 x2 >= 1 ;|i 1 x1 1 ~x2 >= 1 ;|i 1 ~x1 >= 1 ;|s 1 x1 >= 1 ; 1 2|s >= 1 ; 3 4";
        assert!(after(super::cheapen, proof)[3..].iter().all(|line| line.starts_with("u ")));
    }

    #[test]
    fn surplus_summands_go() {
        let rows = "i 1 x1 1 x2 1 x3 1 x4 >= 3 ;|i 1 ~x1 1 ~x2 1 ~x3 1 ~x4 >= 3 ;|i 1 x5 1 x6 1 x7 >= 2 ;";
        assert_eq!(after(super::cheapen, &format!("{rows}|s >= 1 ; 1 2 3"))[2..], ["s >= 1 ; 1 2"]);
    }
}
