//! Rewrites a proof so that its translation is smaller. The result refutes the same inputs.
//!
//! A sum whose uses need only clauses of it is *dissolved*: each use proves its own clause from
//! the summands, on the few variables that the clause leaves open. A sum that only feeds another
//! is merged into it, so that the back end can choose the order.

mod assignment;
mod demand;
mod linear;
mod surplus;
mod twins;

use std::collections::BTreeMap;
use std::sync::Arc;

use fxhash::FxHashMap;

use self::assignment::{Assignment, Use};
use self::linear::Adder;
use self::surplus::Pruner;
pub use self::twins::share_twins;
use super::{Antecedent, Place, Proof, Rule, Step, StepId, Unit};
use crate::constraint::{Constraint, Int, Lit};

/// With `hidden_sums`, an implication from several steps may be a sum, as in the files of the paper's tools.
pub fn simplify(mut proof: Proof, hidden_sums: bool) -> Proof {
    stop_at_first_contradiction(&mut proof);
    proof.drop_unused(false);
    let mut adder = Adder::new(proof.names.len());
    for index in 0..proof.steps.len() {
        let is_joint = matches!(&proof.steps[index].rule, Rule::Implied(ids) if ids.len() > 1);
        if let Some(summands) = (hidden_sums || !is_joint).then(|| adder.as_sum(&proof.steps, index)).flatten() {
            proof.steps[index].rule = Rule::Sum(summands);
        }
    }
    let mut assignment = Assignment::new(proof.names.len());
    let (dissolved, uses) = demand::dissolvable(&proof.steps, &mut adder, &mut assignment);
    let old = std::mem::take(&mut proof.steps);
    proof.steps.reserve(2 * old.len());
    let pruner = Pruner::new(proof.names.len());
    let mut rewriter =
        Rewriter { proof, pruner, summed: FxHashMap::default(), dissolved: Vec::with_capacity(old.len()), assignment };
    let mut new_ids = Vec::with_capacity(old.len());
    for ((mut step, dissolved), mut uses) in old.into_iter().zip(dissolved).zip(uses) {
        step.rule.renumber(|id| new_ids[id.index()]);
        uses.iter_mut().for_each(|used| used.step = new_ids[used.step.index()]);
        new_ids.push(rewriter.step(step, dissolved, uses));
    }
    rewriter.proof.drop_unused(false);
    rewriter.proof
}

/// A RUP step that does not use its negated target has refuted the formula.
fn stop_at_first_contradiction(proof: &mut Proof) {
    let refutes = |step: &Step| match &step.rule {
        Rule::Rup { units, conflict, .. } => {
            units.iter().map(|unit| unit.reason).chain([*conflict]).all(|reason| reason.step().is_some())
        }
        Rule::Input(_) | Rule::Define { .. } | Rule::Converse => false,
        _ => step.constraint.is_contradiction(),
    };
    if let Some(first) = proof.steps.iter().position(refutes) {
        proof.steps.truncate(first + 1);
        proof.steps[first].constraint = Arc::new(Constraint::clause([]));
    }
}

/// Whether the back end needs no more than a clause for it.
pub fn is_clausal(constraint: &Constraint) -> bool {
    constraint.is_clause() || constraint.is_contradiction()
}

/// The literals that are false where a clause or a contradiction is.
pub fn denied(clause: &Constraint) -> &[Lit] {
    if clause.is_contradiction() { &[] } else { clause.lits() }
}

/// The antecedents of a step that follows from their sum.
fn summands(rule: &Rule) -> Option<Vec<(StepId, Int)>> {
    match rule {
        Rule::Sum(summands) => Some(summands.clone()),
        Rule::Quotient(id, _) => Some(vec![(*id, Int::from(1))]),
        Rule::Implied(ids) if ids.len() == 1 => Some(vec![(ids[0], Int::from(1))]),
        _ => None,
    }
}

struct Rewriter {
    proof: Proof,
    /// By new id. Dissolved steps are copied too, and dropped at the end.
    dissolved: Vec<bool>,
    assignment: Assignment,
    pruner: Pruner,
    /// The clauses that a sum has proved.
    summed: FxHashMap<Arc<Constraint>, StepId>,
}

impl Rewriter {
    fn push(&mut self, step: Step, dissolved: bool) -> StepId {
        if matches!(step.rule, Rule::Sum(_)) && step.constraint.is_clause() {
            self.summed.insert(step.constraint.clone(), StepId::new(self.proof.steps.len()));
        }
        self.dissolved.push(dissolved);
        self.proof.push(step)
    }

    fn step(&mut self, mut step: Step, dissolved: bool, uses: Vec<Use>) -> StepId {
        match (summands(&step.rule), &step.rule) {
            _ if dissolved => {}
            (Some(summands), _) if is_clausal(&step.constraint) => {
                step.rule = self.clause(&step.constraint, summands, step.place)
            }
            (Some(summands), Rule::Sum(_)) => step.rule = Rule::Sum(self.flatten(summands)),
            (_, Rule::Rup { .. }) => self.specialise(&mut step, uses),
            _ => {}
        }
        self.push(step, dissolved)
    }

    /// Replaces dissolved summands by their own.
    fn flatten(&self, given: Vec<(StepId, Int)>) -> Vec<(StepId, Int)> {
        let (mut open, mut flat) = (BTreeMap::<StepId, Int>::new(), Vec::new());
        let add = |open: &mut BTreeMap<StepId, Int>, id, factor: Int| {
            let total = open.entry(id).or_default();
            *total = &*total + &factor;
        };
        if !given.iter().any(|(id, _)| self.dissolved[id.index()]) {
            return given;
        }
        given.into_iter().for_each(|(id, factor)| add(&mut open, id, factor));
        while let Some((id, factor)) = open.pop_last() {
            match self.dissolved[id.index()].then(|| summands(&self.proof.steps[id.index()].rule)).flatten() {
                Some(inner) => inner.iter().for_each(|(id, times)| add(&mut open, *id, times * &factor)),
                None => flat.push((id, factor)),
            }
        }
        flat.reverse();
        flat
    }

    /// The cheapest rule for a clause that follows from a sum.
    fn clause(&mut self, clause: &Constraint, summands: Vec<(StepId, Int)>, place: Place) -> Rule {
        let mut summands = self.flatten(summands);
        let ids: Vec<StepId> = summands.iter().map(|(id, _)| *id).collect();
        let steps = &self.proof.steps;
        let (units, conflict) = self.assignment.refute(clause, &ids, steps);
        if let Some(conflict) = conflict {
            return self.assignment.rup(units, conflict, steps);
        }
        // The sum proves the clause of its false literals, among which may be some that were propagated.
        let Some(core) = self.pruner.prune(&units, &mut summands, steps).map(Constraint::clause) else {
            return Rule::Sum(summands);
        };
        let denied = denied(clause);
        let id = match self.summed.get(&core) {
            Some(id) => *id,
            None if core.lits().iter().all(|lit| denied.binary_search(lit).is_ok()) => return Rule::Sum(summands),
            None => self.push(Step { constraint: Arc::new(core), rule: Rule::Sum(summands), place }, false),
        };
        self.assignment.rup(units, id, &self.proof.steps)
    }

    /// Gives each use of a dissolved step in a RUP step a clause of its own.
    fn specialise(&mut self, step: &mut Step, mut uses: Vec<Use>) {
        uses.retain(|used| self.dissolved[used.step.index()]);
        let Rule::Rup { units, conflict, .. } = &mut step.rule else { return };
        for used in uses {
            for at in used.turns {
                let implied = units.get(at).map(|unit: &Unit| unit.lit);
                let clause = Constraint::clause(used.falsified.iter().copied().chain(implied));
                let rule = self.clause(&clause, vec![(used.step, Int::from(1))], step.place);
                let id = self.push(Step { constraint: Arc::new(clause), rule, place: step.place }, false);
                *units.get_mut(at).map_or(&mut *conflict, |unit| &mut unit.reason) = Antecedent::Step(id);
            }
        }
    }
}
