//! Reasons for subproofs and `red` steps.
//!
//! The pass reaches a `red` step just before its subproof closes, so the database holds its hypothesis. Of its
//! proof goals, only those of the facts that are needed later are proved.

use std::sync::Arc;

use check::database::Automatic;
use check::facts::{FactId, Store};
use constraints::{Cause, Constraint, Int};
use formats::Result;
use rustc_hash::FxHashMap;

use super::Justifier;
use crate::ledger::{Origin, Redundance};
use crate::reason::{Carried, Reason, Renaming};

/// The goals of one step that have a proof already.
type Proved = FxHashMap<Arc<Constraint>, FactId>;

impl Justifier<'_> {
    pub(super) fn refuted(&mut self, fact: FactId, hypothesis: FactId, contradiction: FactId) -> Result<Reason> {
        self.ledger.check_contradiction(contradiction)?;
        self.refutations.push(fact);
        Ok(Reason::Refuted { hypothesis, contradiction })
    }

    /// By now the whole subproof has its reasons. If it is a single propagation, it needs no hypothesis.
    pub(super) fn hypothesis(&mut self, fact: FactId) -> Reason {
        if let Some(&refutation) = self.refutations.last()
            && let Some(Reason::Refuted { hypothesis, contradiction }) = self.reasons[refutation.index()]
            && hypothesis == fact
        {
            self.refutations.pop();
            if let Some(Reason::Rup { trace, written }) = &self.reasons[contradiction.index()]
                && self.ledger.body(contradiction).lits().is_empty()
                && trace.premises().all(|premise| premise <= hypothesis)
            {
                let cause =
                    |premise| if premise == hypothesis { Cause::NegatedTarget } else { Cause::Premise(premise) };
                self.reasons[refutation.index()] = Some(Reason::Rup { trace: trace.map(cause), written: *written });
            }
        }
        Reason::Hypothesis
    }

    pub(super) fn redundance(&mut self, fact: FactId, body: &Constraint, step: Arc<Redundance>) -> Result<Reason> {
        let empty = Arc::new(Constraint::clause([]));
        if let Some(conflict) = self.database.refute(self.ledger, &empty)? {
            let trace = self.analyse(&empty, conflict);
            let contradiction = self.lemma(empty, Reason::Rup { trace, written: false });
            return self.refuted(fact, step.hypothesis, contradiction);
        }
        let mut proved: Proved = step.proved.iter().map(|&goal| (self.ledger.body(goal).clone(), goal)).collect();
        if step.witness.is_empty() {
            let goal = self.required_goal(body.clone(), None, &step, &mut proved)?;
            let sum = Reason::Sum(vec![(goal, Int::ONE), (step.hypothesis, Int::ONE)]);
            let contradiction = self.lemma(empty, sum);
            return self.refuted(fact, step.hypothesis, contradiction);
        }
        // A unit lemma must not serve on both sides of the step.
        self.units.clear();
        let mut touched = self.database.mentioning(self.ledger, step.witness.domain())?;
        touched.retain(|&old| !self.ledger[old].scoped);
        let (wanted, others): (Vec<_>, Vec<_>) = touched.into_iter().partition(|old| self.needed[old.index()]);
        let is_core = |this: &Self, old: FactId| this.ledger[old].core_since.is_some_and(|since| since <= fact);
        let goal = self.required_goal(step.witness.apply(body), None, &step, &mut proved)?;
        let mut carried = Vec::new();
        let mut replays = false;
        for old in wanted {
            if !step.to_core || is_core(self, old) {
                carried.push(Carried { fact: old, image: Some(self.carry(old, &step, &mut proved)?) });
            } else {
                let image = step.witness.apply(self.ledger.body(old));
                let goal = self.goal(image, Some(old), &step, &mut proved)?;
                carried.extend(goal.map(|goal| Carried { fact: old, image: Some(goal) }));
                replays |= goal.is_none();
            }
        }
        // A derived fact with no goal is derived again after the step, from any part of the core.
        for old in others.into_iter().filter(|_| replays) {
            if is_core(self, old) {
                carried.push(Carried { fact: old, image: Some(self.carry(old, &step, &mut proved)?) });
            }
        }
        Ok(Reason::Renaming(Box::new(Renaming { step, goal, carried })))
    }

    /// An older fact under the witness.
    fn carry(&mut self, old: FactId, step: &Redundance, proved: &mut Proved) -> Result<FactId> {
        let image = step.witness.apply(self.ledger.body(old));
        let Origin::Bound { objective, .. } = &self.ledger[old].origin else {
            return self.required_goal(image, Some(old), step, proved);
        };
        let no_larger = self.required_goal(step.witness.objective_goal(objective), None, step, proved)?;
        Ok(self.lemma(Arc::new(image), Reason::Sum(vec![(old, Int::ONE), (no_larger, Int::ONE)])))
    }

    fn required_goal(
        &mut self,
        goal: Constraint,
        of: Option<FactId>,
        step: &Redundance,
        proved: &mut Proved,
    ) -> Result<FactId> {
        self.goal(goal.clone(), of, step, proved)?.ok_or_else(|| self.ledger.unproved(&goal))
    }

    /// A fact for a goal, which may be the image `of` an older fact.
    fn goal(
        &mut self,
        goal: Constraint,
        of: Option<FactId>,
        step: &Redundance,
        proved: &mut Proved,
    ) -> Result<Option<FactId>> {
        if let Some(&fact) = proved.get(&goal) {
            return Ok(Some(fact));
        }
        let likely: Vec<_> = of.into_iter().chain([step.hypothesis]).collect();
        let Some(reason) = self.automatic(&goal, &likely)? else { return Ok(None) };
        let goal = Arc::new(goal);
        let fact = self.lemma(goal.clone(), reason);
        proved.insert(goal, fact);
        Ok(Some(fact))
    }

    pub(super) fn automatic(&mut self, goal: &Constraint, likely: &[FactId]) -> Result<Option<Reason>> {
        Ok(self.database.prove(self.ledger, goal, likely)?.map(|automatic| match automatic {
            Automatic::Trivial => Reason::Sum(Vec::new()),
            Automatic::Implied(fact) => Reason::implied_by(fact),
            Automatic::Propagation(conflict) => Reason::Rup { trace: self.analyse(goal, conflict), written: false },
            Automatic::Restricted(fact) => {
                let premise = self.ledger.body(fact).clone();
                let reason = self.plus_units(fact, &premise, false);
                let restricted = self.lemma(self.database.restricted(goal), reason);
                self.plus_units(restricted, goal, true)
            }
        }))
    }

    /// The sum of a fact and the root units that give this value to terms of `pattern`, each by its coefficient.
    pub(super) fn plus_units(&mut self, fact: FactId, pattern: &Constraint, value: bool) -> Reason {
        let mut parts = vec![(fact, Int::ONE)];
        for (lit, coefficient) in pattern.terms() {
            if self.database.trail().value(lit) == Some(value) {
                parts.push((self.unit(if value { lit } else { !lit }), coefficient.clone()));
            }
        }
        Reason::Sum(parts)
    }
}
