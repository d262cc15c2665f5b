//! The proof goals of each rule, and the automatic proof of those that a subproof leaves.
//!
//! For a constraint C, a witness w, the order's definition O on the literals z, and the objective f:
//!
//! | rule | `#1`, `#2` and so on | `w(D)`, for each D in |
//! |---|---|---|
//! | `red`, `pbc` | `w(C)`; each of `O(w(z), z)`; `w(f) <= f` | the database; under `strengthening_to_core`, the core |
//! | checked deletion | the same | the core, which alone gives the premises |
//! | `dom` | each of `O(w(z), z)`; not all of `O(z, w(z))`; `w(f) <= f` | the core |
//! | `dom` with no order | `w(f) < f` | the core |
//! | `obju` | new `>=` old; new `<=` old | |
//! | `preserved_add`, `preserved_rm` | `x ==> C`; `x <== C` | |

use std::fmt;
use std::ops::Range;

use fxhash::FxHashSet;

use super::Recorder;
use super::numbering::ConstraintId;
use super::subproof::{Derivation, Purpose, Subproof};
use super::tracer::Stuck;
use crate::constraint::{Constraint, Int, Lit};
use crate::error::{Error, Result};
use crate::formats::veripb::{Scope, Version};
use crate::front::ledger::{FactId, Origin};
use crate::front::order::LoadedOrder;
use crate::front::witness::Witness;

pub enum Wanted {
    Constraint(Constraint),
    /// A constraint of `O(w(z), z)`, whose auxiliary variables are those of `scope leq`.
    Descent(Constraint),
    /// That `O(z, w(z))` is contradictory, with the auxiliary variables of `scope geq`.
    Strictness,
}

/// What `proofgoal` calls a goal.
#[derive(Clone, Copy)]
pub enum GoalName {
    Numbered(u32),
    /// The image of an older constraint under the witness.
    Image(ConstraintId, FactId),
}

impl fmt::Display for GoalName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            GoalName::Numbered(number) => write!(f, "#{number}"),
            GoalName::Image(id, _) => id.fmt(f),
        }
    }
}

/// The numbered goals of one step, in order. Those of the order are large, and are made only on demand.
struct Numbered {
    before: Vec<Constraint>,
    /// Places in the order's definition.
    descents: Range<usize>,
    has_strictness: bool,
    after: Option<Constraint>,
}

impl Recorder<'_> {
    fn numbered(&self, Subproof { purpose, witness, .. }: &Subproof) -> Numbered {
        let plain = |before| Numbered { before, descents: 0..0, has_strictness: false, after: None };
        let no_larger = || self.objective.as_ref().map(|objective| objective.goal(witness));
        let descents = 0..self.orders.loaded.as_ref().map_or(0, |loaded| loaded.order.definition.len());
        match purpose {
            Purpose::Derive(Derivation { body, .. }) | Purpose::Delete(body) => {
                // Format 1.x gives no number to the goals that hold by reflexivity.
                let is_listed = self.version > Version::V1 || self.moves_order(witness);
                let descents = if is_listed { descents } else { 0..0 };
                Numbered { descents, after: no_larger(), ..plain(vec![witness.apply(body)]) }
            }
            Purpose::Dominate(_) if self.orders.loaded.is_some() => {
                Numbered { before: Vec::new(), descents, has_strictness: true, after: no_larger() }
            }
            Purpose::Dominate(_) => plain(no_larger().iter().map(Constraint::strict).collect()),
            Purpose::Update { difference, .. } => {
                plain(vec![difference.at_least(&Int::ZERO), difference.at_most(&Int::ZERO)])
            }
            Purpose::Preserve { var, meaning, .. } => {
                let lit = Lit::new(*var, false);
                plain(vec![meaning.guarded(!lit), meaning.negated().guarded(lit)])
            }
            Purpose::Preorder(goals) => plain(goals.clone()),
        }
    }

    fn moves_order(&self, witness: &Witness) -> bool {
        self.orders.loaded.as_ref().is_some_and(|loaded| witness.domain().any(|var| loaded.compares(var)))
    }

    /// The goal `#number`.
    pub(super) fn numbered_goal(&self, subproof: &Subproof, number: u32) -> Result<Wanted> {
        let Numbered { mut before, descents, has_strictness, after } = self.numbered(subproof);
        let index = number as usize - 1;
        let found = match (index.checked_sub(before.len()), &self.orders.loaded) {
            (None, _) => Some(Wanted::Constraint(before.swap_remove(index))),
            (Some(at), Some(loaded)) if descents.contains(&at) => {
                Some(Wanted::Descent(loaded.instance(&loaded.order.definition[at], Scope::Leq, &subproof.witness)))
            }
            (Some(at), _) => {
                let rest = has_strictness.then_some(Wanted::Strictness).into_iter();
                rest.chain(after.map(Wanted::Constraint)).nth(at - descents.len())
            }
        };
        found.ok_or_else(|| Error::invalid(format!("this step has no proof goal #{number}")))
    }

    /// Where a goal comes from, for a message.
    pub(super) fn origin_of(&self, name: GoalName, subproof: &Subproof) -> String {
        let (ledger, moved) = (&self.ledger, if subproof.witness.is_empty() { "" } else { " under the witness" });
        let index = match name {
            GoalName::Numbered(number) => number as usize - 1,
            GoalName::Image(id, fact) => {
                return format!(
                    "goal {name} is constraint {id}, {}, under the witness",
                    ledger.quote(ledger.body(fact))
                );
            }
        };
        let Numbered { before, descents, has_strictness, .. } = self.numbered(subproof);
        let meaning = match (&subproof.purpose, index.checked_sub(before.len()), &self.orders.loaded) {
            (_, Some(at), Some(loaded)) if descents.contains(&at) => {
                let (source, order) = (ledger.quote(&loaded.order.definition[at]), &loaded.order.name);
                format!("is {source} of the order `{order}`, and says that the witness goes no higher")
            }
            (_, Some(at), Some(loaded)) if has_strictness && at == descents.len() => {
                format!("says that the witness goes strictly down in `{}`", loaded.order.name)
            }
            (_, Some(_), _) => "says that the witness does not raise the objective".to_owned(),
            (Purpose::Derive(Derivation { body, .. }), ..) => {
                format!("is the new constraint {}{moved}", ledger.quote(body))
            }
            (Purpose::Delete(body), ..) => format!("is the deleted constraint {}{moved}", ledger.quote(body)),
            (Purpose::Dominate(_), ..) => "says that the witness lowers the objective".to_owned(),
            (Purpose::Update { .. }, ..) => {
                format!("says that the new objective is at {} the old", ["least", "most"][index])
            }
            (Purpose::Preserve { var, meaning, .. }, ..) => {
                format!(
                    "says that {} {} {}",
                    ledger.names.name(*var),
                    ["implies", "follows from"][index],
                    ledger.quote(meaning)
                )
            }
            (Purpose::Preorder(_), ..) => format!("is constraint {} of the order's definition", index + 1),
        };
        format!("goal {name} {meaning}")
    }

    /// The error for a goal that has no subproof and needs one.
    fn unproved(&mut self, name: GoalName, goal: &Constraint, subproof: &Subproof) -> Error {
        let quoted = self.ledger.quote(goal);
        let error =
            Error::invalid(format!("the proof goal {name}, {quoted}, has no subproof, and does not follow by itself"));
        self.with_trail(error.note(self.origin_of(name, subproof)), goal, Stuck::OnPremises(Some(name)))
    }

    /// Proves the goals that the subproof has left.
    pub(super) fn check_goals(&mut self, subproof: &Subproof) -> Result<()> {
        if self.is_contradictory()? {
            return Ok(());
        }
        let (Numbered { before, descents, has_strictness, after }, witness) =
            (self.numbered(subproof), &subproof.witness);
        let proved: FxHashSet<_> = subproof.proved.iter().map(|&fact| self.ledger.body(fact).clone()).collect();
        let (first_descent, hypothesis) = (before.len() + 1, subproof.hypothesis.as_slice());
        let last = (first_descent + descents.len() + usize::from(has_strictness), after);
        for (number, goal) in (1..).zip(before).chain(last.1.map(|goal| (last.0, goal))) {
            if !proved.contains(&goal) && !self.follows(&goal, hypothesis)? {
                return Err(self.unproved(GoalName::Numbered(number as u32), &goal, subproof));
            }
        }
        for fact in self.with_goals(subproof)? {
            if witness.keeps(self.ledger.body(fact)) {
                continue;
            }
            let goal = witness.apply(self.ledger.body(fact));
            if !proved.contains(&goal) && !self.follows(&goal, &[&[fact], hypothesis].concat())? {
                let id = self.numbering.id_of(fact).expect("outside subproofs, every live fact has a number");
                return Err(self.unproved(GoalName::Image(id, fact), &goal, subproof));
            }
        }

        let Some(loaded) = self.orders.loaded.clone().filter(|_| has_strictness || self.moves_order(witness)) else {
            return Ok(());
        };
        self.check_auxiliaries_are_free(&loaded, witness)?;
        let mut descents: Vec<_> = (first_descent..).zip(loaded.definition(Scope::Leq, witness)).collect();
        let descended: FxHashSet<_> = subproof.descended.iter().map(|&fact| &**self.ledger.body(fact)).collect();
        descents.retain(|(_, goal)| !proved.contains(goal) && !descended.contains(goal));
        if !descents.is_empty() {
            self.supposing(loaded.specification(Scope::Leq, witness), |this| {
                for (number, goal) in descents {
                    if !this.follows(&goal, hypothesis)? {
                        return Err(this.unproved(GoalName::Numbered(number as u32), &goal, subproof));
                    }
                }
                Ok(())
            })?;
        }
        if has_strictness && !subproof.is_strict { self.require_strictness(&loaded, subproof) } else { Ok(()) }
    }

    /// The older facts whose images under the witness are goals.
    fn with_goals(&mut self, subproof: &Subproof) -> Result<Vec<FactId>> {
        if subproof.witness.is_empty() {
            return Ok(Vec::new());
        }
        let (premises, ledger) = self.premises();
        let mut facts = premises.mentioning(ledger, subproof.witness.domain())?;
        let is_dominance = matches!(subproof.purpose, Purpose::Dominate(_));
        let has_goal = |fact: FactId| match self.ledger[fact].core_since {
            None if is_dominance => self.deletions.is_unaccounted(fact),
            None => !self.to_core,
            Some(_) => true,
        };
        facts.retain(|&fact| !self.ledger[fact].scoped && has_goal(fact));
        Ok(facts)
    }

    fn require_strictness(&mut self, loaded: &LoadedOrder, subproof: &Subproof) -> Result<()> {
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
            let name = GoalName::Numbered(ascent.len() as u32 + 1);
            let error = Error::invalid(format!("the proof goal {name} has no subproof, and does not follow by itself"));
            let error = error.note(this.origin_of(name, subproof));
            Err(this.with_trail(error, &Constraint::clause([]), Stuck::OnPremises(Some(name))))
        })
    }

    fn is_contradictory(&mut self) -> Result<bool> {
        let (premises, ledger) = self.premises();
        Ok(premises.refute(ledger, &Constraint::clause([]))?.is_some())
    }

    /// Whether a goal can be proved automatically. The `likely` facts are tried first.
    fn follows(&mut self, goal: &Constraint, likely: &[FactId]) -> Result<bool> {
        let (premises, ledger) = self.premises();
        Ok(premises.prove(ledger, goal, likely)?.is_some())
    }

    /// Does some work with more premises, which get no numbers.
    fn supposing(&mut self, premises: Vec<Constraint>, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let start = self.ledger.now();
        for premise in premises {
            let fact = self.note(Some(premise.into()), Origin::Hypothesis);
            self.reveal(fact);
        }
        let result = work(self);
        self.kill_range(start..self.ledger.now());
        result
    }
}
