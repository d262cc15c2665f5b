//! The present objective, and the rules on it: `obju` and `eobj`.
//!
//! A presolver changes a long objective by a term at a time. So updates are only collected, each with its goal
//! `new <= old`, until some step needs the objective whole. That step *settles* them: the claim's bound on the new
//! objective becomes one fact, the sum of the bound before and all those goals.

use std::sync::Arc;

use fxhash::FxHashMap;

use super::Recorder;
use super::subproof::Purpose;
use crate::constraint::{Constraint, Int, Lit, Objective, Var};
use crate::error::{Error, Result};
use crate::front::ledger::{FactId, Origin};
use crate::front::witness::Witness;

pub struct Present {
    /// As it was last settled.
    settled: Arc<Objective>,
    /// The facts that will hold the claim's bound on each settled objective. The last is on this one.
    bounds: Vec<FactId>,
    /// What the updates since then have added to the coefficient of each variable that they mention, and to the constant.
    changes: FxHashMap<Var, Int>,
    constant: Int,
    /// Their goals.
    goals: Vec<FactId>,
    is_settled: bool,
}

impl Present {
    /// The proof goal that a witness does not make it larger. It takes time only in the size of the witness.
    pub fn goal(&self, witness: &Witness) -> Constraint {
        let changes = witness.domain().filter_map(|var| Some((Lit::new(var, false), self.changes.get(&var)?.clone())));
        let terms =
            witness.domain().filter_map(|var| self.settled.term(var)).map(|(lit, weight)| (lit, weight.clone()));
        witness.objective_goal(&Objective::new(terms.chain(changes), Int::ZERO))
    }

    pub fn bounds(&self) -> &[FactId] {
        &self.bounds
    }

    /// Whether it is known to be this one still.
    pub fn is(&self, objective: &Objective) -> bool {
        self.is_settled && *self.settled == *objective
    }
}

fn missing() -> Error {
    Error::invalid("this step needs an objective, and the formula has none")
}

impl Recorder<'_> {
    pub(super) fn start_objective(&mut self, objective: Objective) {
        let (settled, (changes, constant, goals)) = (Arc::new(objective), Default::default());
        let bounds = vec![self.note_bound(&settled, Vec::new())];
        self.objective = Some(Present { settled, bounds, changes, constant, goals, is_settled: true });
    }

    /// Makes room for the claim's bound. Only the backward pass sees that fact.
    fn note_bound(&mut self, objective: &Arc<Objective>, summands: Vec<FactId>) -> FactId {
        let origin = Origin::Bound { objective: objective.clone(), summands: summands.into() };
        let bound = self.note(Some(Arc::default()), origin);
        // A subproof may ask for the objective, which outlasts it.
        let fact = &mut self.ledger[bound];
        (fact.visible, fact.scoped, fact.core_since) = (true, false, Some(bound));
        bound
    }

    /// The objective whole, if there is one, and the fact of the claim's bound on it.
    pub(super) fn settled_objective(&mut self) -> Option<(Arc<Objective>, FactId)> {
        let mut present = self.objective.take()?;
        if !std::mem::replace(&mut present.is_settled, true) {
            let changes = present.changes.drain().map(|(var, change)| (Lit::new(var, false), change));
            present.settled =
                Arc::new(present.settled.plus(&Objective::new(changes, std::mem::take(&mut present.constant))));
            let old = present.bounds[present.bounds.len() - 1];
            let summands = [old].into_iter().chain(present.goals.drain(..)).collect();
            present.bounds.push(self.note_bound(&present.settled, summands));
            self.bury(old);
        }
        let present = self.objective.insert(present);
        Some((present.settled.clone(), present.bounds[present.bounds.len() - 1]))
    }

    pub(super) fn required_objective(&mut self) -> Result<(Arc<Objective>, FactId)> {
        self.settled_objective().ok_or_else(missing)
    }

    /// A translation carries the bound across a witness by the goal on the present objective, which it must be about.
    pub(super) fn settle_objective_for(&mut self, witness: &Witness) {
        let is_touched = |present: &Present| {
            witness.domain().any(|var| present.changes.contains_key(&var) || present.settled.term(var).is_some())
        };
        if !self.checking() && self.objective.as_ref().is_some_and(is_touched) {
            self.settled_objective();
        }
    }

    pub(super) fn obju(&mut self, written: Objective, is_difference: bool, subproof: bool) -> Result<()> {
        self.objective.as_ref().ok_or_else(missing)?;
        let difference = if is_difference { written } else { written.plus(&self.required_objective()?.0.negated()) };
        self.variables.mention(difference.terms().map(|term| term.0.var()));
        self.open(Purpose::Update { difference }, Witness::default(), subproof)
    }

    /// Ends an `obju`, whose subproof has `proved` these goals.
    pub(super) fn update_objective(&mut self, difference: &Objective, proved: &[FactId]) {
        let goal = (!self.checking()).then(|| {
            let goal = difference.at_most(&Int::ZERO);
            let written = proved.iter().copied().find(|&fact| **self.ledger.body(fact) == goal);
            // A fact inside a subproof is lowered only on demand, and by then its premises may have been renamed.
            self.note(Some(Arc::new(goal)), written.map_or(Origin::Obligation, |fact| Origin::Implied(Some(fact))))
        });
        let Some(present) = &mut self.objective else { return };
        present.constant += &difference.constant();
        for (lit, weight) in difference.terms() {
            let change = present.changes.entry(lit.var()).or_default();
            if lit.is_negative() {
                *change -= weight;
                present.constant += weight;
            } else {
                *change += weight;
            }
        }
        present.goals.extend(goal);
        present.is_settled = false;
        if let Some((objective, _)) = self.is_tracing().then(|| self.settled_objective()).flatten() {
            self.trace_remark(|this| format!("min: {}", objective.display(&this.ledger.names)));
        }
    }

    pub(super) fn eobj(&mut self, expected: &Objective) -> Result<()> {
        // Inside a subproof, a translation cannot make room for a bound. It leaves this step to the review.
        if (self.checking() || self.blocks.is_empty()) && *self.required_objective()?.0 != *expected {
            return Err(Error::invalid("the objective is not the one that this step states"));
        }
        Ok(())
    }
}
