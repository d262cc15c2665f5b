//! The proof goals of each rule, as `proofgoal` names them.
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

use constraints::{Constraint, Int, Lit};
use formats::veripb::{Goal, Scope, Version};
use formats::{Error, Result};

use super::{ConstraintId, Derivation, Purpose, State, Subproof};
use crate::facts::{FactId, Store};
use crate::witness::Witness;

pub enum Wanted {
    Constraint(Constraint),
    /// A constraint of `O(w(z), z)`, whose auxiliary variables are those of `scope leq`.
    Descent(Constraint),
    /// That `O(z, w(z))` is contradictory, with the auxiliary variables of `scope geq`.
    Strictness,
}

#[derive(Clone, Copy)]
pub enum GoalName {
    Numbered(usize),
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
#[derive(Default)]
pub struct NumberedGoals {
    pub own: Vec<Constraint>,
    /// How many constraints of `O(w(z), z)` have a number: all or none.
    pub descents: usize,
    pub has_strictness: bool,
    /// `w(f) <= f`.
    pub objective: Option<Constraint>,
}

impl<S: Store> State<S> {
    pub fn numbered_goals(&self, Subproof { purpose, witness, .. }: &Subproof) -> NumberedGoals {
        let only = |own| NumberedGoals { own, ..NumberedGoals::default() };
        let no_larger = || self.objective.as_ref().map(|objective| objective.goal(witness));
        let descents = self.loaded_order.as_ref().map_or(0, |loaded| loaded.order.definition.len());
        match purpose {
            Purpose::Derive(Derivation { body, .. }) | Purpose::Delete(body) => {
                // Format 1.x gives no number to the goals that hold by reflexivity.
                let descents = if self.version > Version::V1 || self.moves_order(witness) { descents } else { 0 };
                NumberedGoals {
                    own: vec![witness.apply(body)],
                    descents,
                    has_strictness: false,
                    objective: no_larger(),
                }
            }
            Purpose::Dominate(_) if self.loaded_order.is_some() => {
                NumberedGoals { own: Vec::new(), descents, has_strictness: true, objective: no_larger() }
            }
            Purpose::Dominate(_) => only(no_larger().iter().map(Constraint::strict).collect()),
            Purpose::Update(difference) => only(vec![difference.at_least(&Int::ZERO), difference.at_most(&Int::ZERO)]),
            Purpose::Preserve { var, meaning, .. } => {
                let lit = Lit::new(*var, false);
                only(vec![meaning.guarded(!lit), meaning.negated().guarded(lit)])
            }
            Purpose::Preorder(goals) => only(goals.clone()),
        }
    }

    pub fn moves_order(&self, witness: &Witness) -> bool {
        self.loaded_order.as_ref().is_some_and(|loaded| witness.domain().any(|var| loaded.compares(var)))
    }

    /// Whether it mentions an auxiliary variable of the loaded order.
    pub fn has_auxiliaries(&self, goal: &Constraint) -> bool {
        let loaded = self.loaded_order.as_ref();
        loaded.is_some_and(|loaded| goal.lits().iter().any(|lit| loaded.order.is_auxiliary(lit.var())))
    }

    /// The goal of the innermost subproof that a `proofgoal` means.
    pub fn wanted(&mut self, goal: Goal) -> Result<(Wanted, GoalName)> {
        match goal {
            Goal::Numbered(number) => {
                let missing = || Error::invalid(format!("this step has no proof goal #{number}"));
                let wanted = self.numbered_goal(self.subproof(), number as usize - 1).ok_or_else(missing)?;
                Ok((wanted, GoalName::Numbered(number as usize)))
            }
            Goal::Constraint(which) => {
                // Proving it for a derived constraint is harmless, also where only the core has goals.
                let fact = self.live(which)?;
                let body = self.facts.evaluate(fact)?.clone();
                let name = GoalName::Image(self.numbering.id(which)?, fact);
                Ok((Wanted::Constraint(self.subproof().witness.apply(&body)), name))
            }
        }
    }

    fn numbered_goal(&self, subproof: &Subproof, index: usize) -> Option<Wanted> {
        let NumberedGoals { mut own, descents, has_strictness, objective } = self.numbered_goals(subproof);
        match (index.checked_sub(own.len()), &self.loaded_order) {
            (None, _) => Some(Wanted::Constraint(own.swap_remove(index))),
            (Some(at), Some(loaded)) if at < descents => {
                Some(Wanted::Descent(loaded.instance(&loaded.order.definition[at], Scope::Leq, &subproof.witness)))
            }
            (Some(at), _) => {
                let strictness = has_strictness.then_some(Wanted::Strictness);
                strictness.into_iter().chain(objective.map(Wanted::Constraint)).nth(at - descents)
            }
        }
    }

    /// Where a goal comes from, for a message.
    pub fn origin_of(&self, name: GoalName, subproof: &Subproof) -> String {
        let index = match name {
            GoalName::Numbered(number) => number - 1,
            GoalName::Image(id, fact) => {
                return format!("goal {name} is constraint {id}, {}, under the witness", self.quote(fact));
            }
        };
        let quote = |constraint| self.facts.quote(constraint);
        let moved = if subproof.witness.is_empty() { "" } else { " under the witness" };
        let NumberedGoals { own, descents, has_strictness, .. } = self.numbered_goals(subproof);
        let meaning = match (&subproof.purpose, index.checked_sub(own.len()), &self.loaded_order) {
            (_, Some(at), Some(loaded)) if at < descents => {
                let source = quote(&loaded.order.definition[at]);
                format!("is {source} of the order `{}`, and says that the witness goes no higher", loaded.order.name)
            }
            (_, Some(at), Some(loaded)) if has_strictness && at == descents => {
                format!("says that the witness goes strictly down in `{}`", loaded.order.name)
            }
            (_, Some(_), _) => "says that the witness does not raise the objective".to_owned(),
            (Purpose::Derive(derivation), ..) => format!("is the new constraint {}{moved}", quote(&derivation.body)),
            (Purpose::Delete(body), ..) => format!("is the deleted constraint {}{moved}", quote(body)),
            (Purpose::Dominate(_), ..) => "says that the witness lowers the objective".to_owned(),
            (Purpose::Update(_), ..) => {
                format!("says that the new objective is at {} the old", ["least", "most"][index])
            }
            (Purpose::Preserve { var, meaning, .. }, ..) => {
                let verb = ["implies", "follows from"][index];
                format!("says that {} {verb} {}", self.facts.names().name(*var), quote(meaning))
            }
            (Purpose::Preorder(_), ..) => format!("is constraint {} of the order's definition", index + 1),
        };
        format!("goal {name} {meaning}")
    }
}
