//! The claim's bound on the objective, as that changes.
//!
//! The bound holds from the start, though its value is known only at the end. A run of `obju` steps is collected, each with its
//! goal `new <= old`, until some step needs the objective whole. The bound on the new objective is then one fact: the sum of the
//! bound before and all those goals.

use std::sync::Arc;

use check::facts::{FactId, Store};
use check::rules;
use check::state::Purpose;
use check::witness::Witness;
use constraints::{Constraint, Int, Objective};
use formats::Result;

use super::Recorder;
use crate::ledger::Origin;

#[derive(Default)]
pub struct Bounds {
    /// One for each objective that has been needed whole, in order.
    facts: Vec<FactId>,
    /// Of the updates since the last.
    goals: Vec<FactId>,
}

impl Recorder<'_> {
    pub(super) fn start_bounds(&mut self) {
        self.note_bound(Vec::new());
    }

    /// The bound on the present objective, if there is one.
    pub(super) fn present_bound(&mut self) -> Option<FactId> {
        let old = *self.bounds.facts.last()?;
        if !self.bounds.goals.is_empty() {
            let summands = [old].into_iter().chain(self.bounds.goals.drain(..)).collect();
            self.note_bound(summands);
            self.ledger().on_leaving_database(old);
        }
        self.bounds.facts.last().copied()
    }

    /// Makes room for a bound. Only the backward pass sees that fact.
    fn note_bound(&mut self, summands: Vec<FactId>) {
        let Some(objective) = self.state.whole_objective() else { return };
        let bound = self.note(Constraint::default(), Origin::Bound { objective, summands: summands.into() });
        let fact = &mut self.ledger()[bound];
        fact.visible = true;
        fact.scoped = false;
        fact.core_since = Some(bound);
        self.bounds.facts.push(bound);
    }

    /// Makes every bound say that its objective is below this value.
    pub(super) fn state_bounds(&mut self, lower: &Int) {
        for &bound in &self.bounds.facts {
            let fact = &mut self.state.facts[bound];
            if let Origin::Bound { objective, .. } = &fact.origin {
                fact.body = Some(Arc::new(objective.at_most(&(lower - &Int::ONE))));
            }
        }
    }

    pub(super) fn obju(&mut self, written: Objective, is_difference: bool, subproof: bool) -> Result<()> {
        if !is_difference {
            self.present_bound();
        }
        let difference = self.state.objective_difference(written, is_difference)?;
        self.ledger().mention(difference.terms().map(|term| term.0.var()));
        self.open(Purpose::Update(difference), Witness::default(), subproof)
    }

    /// Ends an `obju`, whose subproof has `proved` these goals.
    pub(super) fn note_update(&mut self, difference: &Objective, proved: &[FactId]) {
        let goal = difference.at_most(&Int::ZERO);
        let written = proved.iter().copied().find(|&fact| **self.state.facts.body(fact) == goal);
        // A fact inside a subproof is lowered only on demand, and by then its premises may have been renamed.
        let fact = self.note(goal, written.map_or(Origin::Obligation, |fact| Origin::Implied(Some(fact))));
        self.bounds.goals.push(fact);
    }

    /// Inside a subproof there is no room for a bound, so there this step is left to the review.
    pub(super) fn eobj(&mut self, stated: &Objective) -> Result<()> {
        if self.state.is_in_block() {
            return Ok(());
        }
        self.present_bound();
        rules::eobj(&mut self.state, stated)
    }
}
