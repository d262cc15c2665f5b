//! `proofgoal`, `scope` and `qed`: a step with a subproof is valid if each of its goals is proved there or follows by itself.
//!
//! Proved goals are told apart by their constraints alone. A scope's premises constrain nothing but the order's
//! auxiliary variables, so a goal without those holds outside the scope too. One that has them holds only for the
//! values that `scope leq` gives them, and is kept apart, where it can serve only as a goal of the order.

use constraints::Constraint;
use formats::veripb::{Goal, Ref, Scope};
use formats::{Error, Result};
use rustc_hash::FxHashSet;

use super::dominance::auxiliary_in_use;
use crate::checker::Checker;
use crate::cutting::Repeats;
use crate::facts::{FactId, Store};
use crate::order::LoadedOrder;
use crate::state::{Ending, GoalName, NumberedGoals, Purpose, State, Subproof, Wanted};
use crate::witness::Witness;

/// What the `proofgoal` blocks of one subproof have shown so far.
#[derive(Default)]
pub struct Proved {
    goals: FxHashSet<Constraint>,
    /// The goals of the order that have its auxiliary variables.
    descents: FxHashSet<Constraint>,
    is_strict: bool,
    /// Of the state, before this subproof.
    was_core_only: bool,
}

/// In a scope, a goal with auxiliary variables must be one of the order, and that scope must be the one for its direction.
pub fn proofgoal(state: &mut State<impl Store>, goal: Goal) -> Result<()> {
    let (wanted, name) = state.wanted(goal)?;
    if let Some((scope, loaded)) = state.scope().zip(state.loaded_order.as_ref()) {
        match (&wanted, scope) {
            (Wanted::Descent(_), Scope::Leq) | (Wanted::Strictness, Scope::Geq) => Ok(()),
            (Wanted::Constraint(goal) | Wanted::Descent(goal), _) if !state.has_auxiliaries(goal) => Ok(()),
            (Wanted::Constraint(goal), _) => Err(auxiliary_in_use(&loaded.order, &state.facts.quote(goal))),
            (Wanted::Descent(_), _) => Err(Error::invalid("a goal of the order cannot be proved in `scope geq`")),
            (Wanted::Strictness, _) => Err(Error::invalid("the negated order cannot be refuted in `scope leq`")),
        }?;
    }
    state.enter_goal(wanted, name);
    Ok(())
}

impl Checker {
    /// Starts a step's subproof. If none is `written`, that is the whole step. ///
    /// A deletion, an `obju` and a change of the preserved set have only the core for their premises.
    pub(crate) fn open(&mut self, purpose: Purpose, witness: Witness, written: bool) -> Result<()> {
        self.proved.push(Proved { was_core_only: self.state.core_only, ..Proved::default() });
        self.state.core_only |= matches!(purpose, Purpose::Delete(_) | Purpose::Update(_) | Purpose::Preserve { .. });
        self.state.enter_subproof(purpose, witness, written);
        if written { Ok(()) } else { self.qed(None) }
    }

    /// Nothing else speaks of the variables that the order's specification defines.
    pub(crate) fn scope(&mut self, scope: Scope) -> Result<()> {
        if let Some(loaded) = self.state.loaded_order.clone().filter(|loaded| !loaded.order.specification.is_empty()) {
            let witness = self.state.subproof().witness.clone();
            self.check_auxiliaries_are_free(&loaded, &witness)?;
        }
        self.state.enter_scope(scope);
        Ok(())
    }

    /// A goal has a contradiction. A subproof has one, or else all its goals hold.
    pub(crate) fn qed(&mut self, hint: Option<Ref>) -> Result<()> {
        let (ending, inside) = self.state.leave(hint)?;
        let mut result = Ok(());
        match ending {
            Ending::Subproof(subproof, contradiction) => result = self.end_subproof(&subproof, contradiction),
            Ending::Goal { goal, .. } => self.note_proved(goal),
            Ending::Nothing => {}
        }
        // The parts of `pol` lines that have been kept for reuse end with the block too.
        self.repeats = Repeats::default();
        self.state.remove_range(inside.clone());
        self.state.facts.free(inside);
        result
    }

    fn note_proved(&mut self, goal: Wanted) {
        let proved = self.proved.last_mut().expect("the reader allows goals only inside a subproof");
        match goal {
            Wanted::Descent(goal) if self.state.has_auxiliaries(&goal) => _ = proved.descents.insert(goal),
            Wanted::Descent(goal) | Wanted::Constraint(goal) => _ = proved.goals.insert(goal),
            Wanted::Strictness => proved.is_strict = true,
        }
    }

    fn end_subproof(&mut self, subproof: &Subproof, contradiction: Option<FactId>) -> Result<()> {
        let proved = self.proved.pop().expect("each subproof is opened by `open`");
        let checked = if contradiction.is_some() { Ok(()) } else { self.check_goals(subproof, &proved) };
        self.state.core_only = proved.was_core_only;
        checked.map_err(|error| error.at_line(subproof.place.line))?;
        self.state.fulfil(subproof);
        Ok(())
    }

    /// Proves the goals that the subproof has left.
    fn check_goals(&mut self, subproof: &Subproof, proved: &Proved) -> Result<()> {
        if self.is_contradictory()? {
            return Ok(());
        }
        let NumberedGoals { own, descents, has_strictness, objective } = self.state.numbered_goals(subproof);
        let first_descent = own.len() + 1;
        let last = first_descent + descents + usize::from(has_strictness);
        for (number, goal) in (1..).zip(own).chain((last..).zip(objective)) {
            if !proved.goals.contains(&goal) {
                self.require_goal(number, &goal, subproof)?;
            }
        }
        self.check_images(subproof, proved)?;

        // If the witness leaves the order's literals alone, it goes no higher by reflexivity.
        let is_ordered = has_strictness || self.state.moves_order(&subproof.witness);
        let Some(loaded) = self.state.loaded_order.clone().filter(|_| is_ordered) else { return Ok(()) };
        self.check_auxiliaries_are_free(&loaded, &subproof.witness)?;
        self.check_descents(&loaded, first_descent, subproof, proved)?;
        if has_strictness && !proved.is_strict { self.check_strictness(&loaded, subproof) } else { Ok(()) }
    }

    /// `w(D)`, for the older constraints D that the witness touches.
    fn check_images(&mut self, subproof: &Subproof, proved: &Proved) -> Result<()> {
        let (premises, facts) = self.state.premises();
        for fact in premises.mentioning(facts, subproof.witness.domain())? {
            let body = self.state.facts.body(fact);
            if fact >= subproof.first_scoped || !self.has_goal(fact, subproof) || subproof.witness.keeps(body) {
                continue;
            }
            let goal = subproof.witness.apply(body);
            if !proved.goals.contains(&goal)
                && !self.follows(&goal, &[&[fact], subproof.hypothesis.as_slice()].concat())?
            {
                let id = self.state.numbering.id_of(fact).expect("outside subproofs, every live fact has a number");
                return Err(self.unproved(GoalName::Image(id, fact), &goal, subproof));
            }
        }
        Ok(())
    }

    fn has_goal(&self, fact: FactId, subproof: &Subproof) -> bool {
        match subproof.purpose {
            _ if self.state.core.contains(fact) => true,
            Purpose::Dominate(_) => self.state.deletions.is_unaccounted(fact),
            _ => !self.state.to_core,
        }
    }

    /// `O(w(z), z)`, given `S(w(z), z)`. Its goals are numbered from `first`.
    fn check_descents(
        &mut self,
        loaded: &LoadedOrder,
        first: usize,
        subproof: &Subproof,
        proved: &Proved,
    ) -> Result<()> {
        let mut goals = Vec::from_iter((first..).zip(loaded.definition(Scope::Leq, &subproof.witness)));
        goals.retain(|(_, goal)| !proved.goals.contains(goal) && !proved.descents.contains(goal));
        if goals.is_empty() {
            return Ok(());
        }
        self.supposing(loaded.specification(Scope::Leq, &subproof.witness), |this| {
            goals.iter().try_for_each(|(number, goal)| this.require_goal(*number, goal, subproof))
        })
    }

    /// `S(z, w(z))` and `O(z, w(z))` are contradictory.
    fn check_strictness(&mut self, loaded: &LoadedOrder, subproof: &Subproof) -> Result<()> {
        let ascent = loaded.definition(Scope::Geq, &subproof.witness);
        let premises = [loaded.specification(Scope::Geq, &subproof.witness), ascent.clone()].concat();
        self.supposing(premises, |this| {
            if this.is_contradictory()? {
                return Ok(());
            }
            for body in &ascent {
                if this.follows(&body.negated(), subproof.hypothesis.as_slice())? {
                    return Ok(());
                }
            }
            let name = GoalName::Numbered(ascent.len() + 1);
            let error = Error::invalid(format!("the proof goal {name} has no subproof, and does not follow by itself"));
            let error = error.note(this.state.origin_of(name, subproof));
            Err(this.with_trail(error, &Constraint::clause([]), Some(name)))
        })
    }

    fn require_goal(&mut self, number: usize, goal: &Constraint, subproof: &Subproof) -> Result<()> {
        if self.follows(goal, subproof.hypothesis.as_slice())? {
            return Ok(());
        }
        Err(self.unproved(GoalName::Numbered(number), goal, subproof))
    }

    fn unproved(&mut self, name: GoalName, goal: &Constraint, subproof: &Subproof) -> Error {
        let quoted = self.state.facts.quote(goal);
        let cause = format!("the proof goal {name}, {quoted}, has no subproof, and does not follow by itself");
        self.with_trail(Error::invalid(cause).note(self.state.origin_of(name, subproof)), goal, Some(name))
    }

    fn is_contradictory(&mut self) -> Result<bool> {
        let (premises, facts) = self.state.premises();
        Ok(premises.refute(facts, &Constraint::clause([]))?.is_some())
    }

    /// Whether a goal follows by itself. The `likely` premises are tried first.
    fn follows(&mut self, goal: &Constraint, likely: &[FactId]) -> Result<bool> {
        let (premises, facts) = self.state.premises();
        Ok(premises.prove(facts, goal, likely)?.is_some())
    }

    /// Does some work with more premises, which get no numbers.
    fn supposing(&mut self, premises: Vec<Constraint>, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let start = self.state.facts.now();
        for premise in premises {
            let fact = self.state.new_fact(premise);
            self.state.admit_unnumbered(fact);
        }
        let result = work(self);
        self.state.remove_range(start..self.state.facts.now());
        result
    }
}
