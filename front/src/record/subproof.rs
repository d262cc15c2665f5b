//! Subproofs, and the goals and scopes inside them.
//!
//! What a block derives is born just before the facts inside it die, so the backward pass still sees them when it comes to that.

use std::sync::Arc;

use check::facts::FactId;
use check::rules;
use check::state::{Ending, Purpose, Subproof, Wanted};
use check::witness::Witness;
use formats::Result;
use formats::veripb::{Goal, Ref, Scope};

use super::Recorder;
use crate::ledger::{Origin, Redundance};

impl Recorder<'_> {
    /// Starts a step's subproof. If none is `written`, that is the whole step.
    pub(super) fn open(&mut self, purpose: Purpose, witness: Witness, written: bool) -> Result<()> {
        self.proved.push(Vec::new());
        self.repeats = Default::default();
        self.state.enter_subproof(purpose, witness, written);
        if written { Ok(()) } else { self.qed(None) }
    }

    pub(super) fn goal(&mut self, goal: Goal) -> Result<()> {
        let start = self.ledger().now();
        rules::proofgoal(&mut self.state, goal)?;
        self.note_block(start);
        Ok(())
    }

    pub(super) fn scope(&mut self, scope: Scope) {
        let start = self.ledger().now();
        self.state.enter_scope(scope);
        self.note_block(start);
    }

    /// A goal or a scope has begun, with the facts from this one on.
    fn note_block(&mut self, start: FactId) {
        self.repeats = Default::default();
        if self.state.has_premises_of_order() {
            for index in start.index()..self.ledger().now().index() {
                self.ledger()[FactId::new(index)].origin = Origin::Order;
            }
        }
    }

    pub(super) fn qed(&mut self, hint: Option<Ref>) -> Result<()> {
        let (ending, inside) = self.state.leave(hint)?;
        self.repeats = Default::default();
        match ending {
            Ending::Subproof(subproof, contradiction) => self.end_subproof(subproof, contradiction),
            Ending::Goal { goal, hypothesis, contradiction } => {
                // A goal on the order's auxiliary variables holds only in its scope.
                let is_of_scope = matches!(&goal, Wanted::Descent(goal) if self.state.has_auxiliaries(goal));
                if let Wanted::Constraint(goal) | Wanted::Descent(goal) = goal {
                    let fact = self.note(goal, Origin::Refuted { hypothesis, contradiction });
                    self.proved.last_mut().filter(|_| !is_of_scope).into_iter().for_each(|proved| proved.push(fact));
                }
            }
            Ending::Nothing => {}
        }
        self.state.remove_range(inside);
        Ok(())
    }

    fn end_subproof(&mut self, subproof: Subproof, contradiction: Option<FactId>) {
        let proved = self.proved.pop().expect("each subproof is opened by `open`");
        let derived = self.state.fulfil(&subproof);
        let Subproof { purpose, witness, hypothesis, .. } = subproof;
        if let Purpose::Update(difference) = &purpose {
            return self.note_update(difference, &proved);
        }
        let (Purpose::Derive(derivation) | Purpose::Dominate(derivation)) = &purpose else { return };
        let Some((fact, hypothesis)) = derived.zip(hypothesis) else { return };
        let step = || Arc::new(Redundance { hypothesis, witness, proved, to_core: derivation.to_core });
        self.state.facts[fact].origin = match (contradiction, &purpose) {
            (Some(contradiction), _) => Origin::Refuted { hypothesis, contradiction },
            (None, Purpose::Dominate(_)) => Origin::Dominant { step: step(), order: self.loaded_order.clone() },
            (None, _) => Origin::Redundant(step()),
        };
    }
}
