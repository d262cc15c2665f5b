//! The blocks of a proof: subproofs, and the goals and scopes inside them.
//!
//! A rule with no subproof opens an empty one and closes it at once. What a subproof derives is born just
//! before the facts inside it die, so the backward pass still sees them on its turn.
//!
//! Proved goals are told apart by their constraints alone. A scope's premises constrain nothing but the order's
//! auxiliary variables, so a goal without those holds outside the scope too. One that has them holds only for the
//! values that `scope leq` gives them, and is kept apart, where it can serve only as a goal of the order.

use std::sync::Arc;

use super::goals::{GoalName, Wanted};
use super::order::auxiliary_in_use;
use super::{Context, Recorder, Repeats};
use crate::constraint::{Constraint, Objective, Var};
use crate::error::{Error, Result};
use crate::formats::Label;
use crate::formats::veripb::{Goal, Ref, Scope};
use crate::front::ledger::{FactId, Origin, Redundance};
use crate::front::witness::Witness;
use crate::pbip::Place;

pub struct Block {
    /// Its first fact.
    start: FactId,
    contradiction: Option<FactId>,
    kind: Kind,
    /// If it is a `proofgoal`.
    name: Option<GoalName>,
}

enum Kind {
    Subproof(Subproof),
    /// With no hypothesis of its own if that would repeat the subproof's.
    Goal {
        goal: Arc<Constraint>,
        hypothesis: Option<FactId>,
        has_auxiliaries: bool,
    },
    /// The goal [`Wanted::Strictness`].
    Strictness,
    /// `None` if there is no specification, so that the scope has no premises.
    Scope(Option<Scope>),
}

pub struct Subproof {
    pub purpose: Purpose,
    pub witness: Witness,
    pub hypothesis: Option<FactId>,
    pub proved: Vec<FactId>,
    /// The proved goals of the order that have its auxiliary variables. They are not among the others.
    pub descended: Vec<FactId>,
    /// Whether [`Wanted::Strictness`] has been proved.
    pub is_strict: bool,
    place: Place,
    was_core_only: bool,
}

pub enum Purpose {
    /// `red` or `pbc`.
    Derive(Derivation),
    Dominate(Derivation),
    Delete(Arc<Constraint>),
    /// `obju`, with the new objective less the old.
    Update {
        difference: Objective,
    },
    Preserve {
        var: Var,
        meaning: Constraint,
        add: bool,
    },
    /// An order's transitivity or reflexivity, with its goals.
    Preorder(Vec<Constraint>),
}

/// The constraint that a step adds once its subproof has ended.
pub struct Derivation {
    pub body: Arc<Constraint>,
    pub label: Option<Label>,
    pub to_core: bool,
}

fn innermost(blocks: &[Block]) -> &Subproof {
    let found = blocks.iter().rev().find_map(|block| match &block.kind {
        Kind::Subproof(subproof) => Some(subproof),
        _ => None,
    });
    found.expect("the reader allows goals and scopes only inside a subproof")
}

impl Recorder<'_> {
    /// Starts a step's subproof. If none is `written`, that is the whole step.
    pub(super) fn open(&mut self, purpose: Purpose, witness: Witness, written: bool) -> Result<()> {
        let (negated, from_core) = match &purpose {
            Purpose::Derive(derivation) | Purpose::Dominate(derivation) => (Some(&derivation.body), false),
            Purpose::Delete(body) => (Some(body), true),
            Purpose::Update { .. } | Purpose::Preserve { .. } => (None, true),
            Purpose::Preorder(_) => (None, false),
        };
        let negation = negated.map(|body| Arc::new(body.negated()));
        let (start, was_core_only) = (self.ledger.now(), self.core_only);
        self.core_only |= self.checking() && from_core;
        let (place, hypothesis, proved) = (self.place, negation.as_ref().map(|_| start), Vec::new());
        self.enter(Kind::Subproof(Subproof {
            purpose,
            witness,
            hypothesis,
            proved,
            descended: Vec::new(),
            is_strict: false,
            place,
            was_core_only,
        }));
        if let Some(negation) = negation {
            let hypothesis = self.note(Some(negation), Origin::Hypothesis);
            self.reveal(hypothesis);
            if written {
                self.number(hypothesis, None);
            }
        }
        if written { Ok(()) } else { self.qed(None) }
    }

    fn enter(&mut self, kind: Kind) {
        self.repeats = Repeats::default();
        self.blocks.push(Block { start: self.ledger.now(), contradiction: None, kind, name: None });
    }

    /// The innermost subproof.
    fn subproof(&self) -> &Subproof {
        innermost(&self.blocks)
    }

    /// The same, with its contradiction.
    fn subproof_mut(&mut self) -> (&mut Subproof, &mut Option<FactId>) {
        let found = self.blocks.iter_mut().rev().find_map(|block| match &mut block.kind {
            Kind::Subproof(subproof) => Some((subproof, &mut block.contradiction)),
            _ => None,
        });
        found.expect("the reader allows goals and scopes only inside a subproof")
    }

    pub(super) fn goal(&mut self, goal: Goal) -> Result<()> {
        let (wanted, name) = match goal {
            Goal::Constraint(which) => {
                // Proving it for a derived constraint is harmless, also where only the core has goals.
                let fact = self.live(which)?;
                let body = self.ledger.evaluate(fact)?.clone();
                let name = GoalName::Image(self.numbering.id(which)?, fact);
                (Wanted::Constraint(self.subproof().witness.apply(&body)), name)
            }
            Goal::Numbered(number) => (self.numbered_goal(self.subproof(), number)?, GoalName::Numbered(number)),
        };
        self.check_scope(&wanted)?;
        self.enter_goal(wanted);
        self.blocks.last_mut().expect("the goal has just been entered").name = Some(name);
        Ok(())
    }

    fn enter_goal(&mut self, wanted: Wanted) {
        let has_auxiliaries = matches!(&wanted, Wanted::Descent(goal) if self.has_auxiliaries(goal));
        let (Wanted::Constraint(goal) | Wanted::Descent(goal)) = wanted else {
            let ascent =
                self.orders.loaded.iter().flat_map(|loaded| loaded.definition(Scope::Geq, &self.subproof().witness));
            let ascent = ascent.collect();
            return self.enter_with(Kind::Strictness, ascent);
        };
        let (negation, goal) = (goal.negated(), Arc::new(goal));
        if let Some(outer) = self.subproof().hypothesis.filter(|&outer| **self.ledger.body(outer) == negation) {
            self.enter(Kind::Goal { goal, hypothesis: None, has_auxiliaries });
            self.number(outer, None);
        } else {
            self.enter(Kind::Goal { goal, hypothesis: Some(self.ledger.now()), has_auxiliaries });
            self.add(negation, Origin::Hypothesis, None);
        }
    }

    /// Names the innermost open `proofgoal`, if the error of a step has arisen in one.
    pub(super) fn within_goal(&self, error: Error) -> Error {
        let Some(depth) = self.blocks.iter().rposition(|block| block.name.is_some()) else { return error };
        let subproof = innermost(&self.blocks[..depth]);
        self.blocks[depth].name.iter().fold(error, |error, name| {
            let error = error.note(format!("in the proof goal {name} of line {}", subproof.place.line));
            error.note(self.origin_of(*name, subproof))
        })
    }

    /// Checks that a goal may use the premises of the scope that it stands in, if it stands in one.
    fn check_scope(&self, wanted: &Wanted) -> Result<()> {
        let (Some(Block { kind: Kind::Scope(Some(scope)), .. }), Some(loaded)) =
            (self.blocks.last(), &self.orders.loaded)
        else {
            return Ok(());
        };
        match (wanted, scope) {
            (Wanted::Descent(_), Scope::Leq) | (Wanted::Strictness, Scope::Geq) => Ok(()),
            (Wanted::Constraint(goal) | Wanted::Descent(goal), _) if !self.has_auxiliaries(goal) => Ok(()),
            (Wanted::Constraint(goal), _) => Err(auxiliary_in_use(&loaded.order, &self.ledger.quote(goal))),
            (Wanted::Descent(_), _) => Err(Error::invalid("a goal of the order cannot be proved in `scope geq`")),
            (Wanted::Strictness, _) => Err(Error::invalid("the negated order cannot be refuted in `scope leq`")),
        }
    }

    fn has_auxiliaries(&self, goal: &Constraint) -> bool {
        let loaded = self.orders.loaded.as_ref();
        loaded.is_some_and(|loaded| goal.lits().iter().any(|lit| loaded.order.is_auxiliary(lit.var())))
    }

    pub(super) fn scope(&mut self, scope: Scope) -> Result<()> {
        let Some(loaded) = self.orders.loaded.clone().filter(|loaded| !loaded.order.specification.is_empty()) else {
            self.enter(Kind::Scope(None));
            return Ok(());
        };
        let witness = self.subproof().witness.clone();
        self.check_auxiliaries_are_free(&loaded, &witness)?;
        self.enter_with(Kind::Scope(Some(scope)), loaded.specification(scope, &witness));
        Ok(())
    }

    /// Opens a block that starts with constraints of the order.
    fn enter_with(&mut self, kind: Kind, premises: Vec<Constraint>) {
        self.enter(kind);
        for premise in premises {
            self.add(premise, Origin::Order, None);
        }
    }

    /// The rule `c`.
    pub(super) fn contradiction(&mut self, which: Ref, context: &Context) -> Result<()> {
        let contradiction = self.find_contradiction(Some(which))?;
        match self.blocks.last_mut() {
            Some(block) => block.contradiction = Some(contradiction),
            None if context.last => self.conclude_by_contradiction(which)?,
            None => {}
        }
        Ok(())
    }

    /// The contradiction that a hint points to, or else any.
    pub(super) fn find_contradiction(&mut self, hint: Option<Ref>) -> Result<FactId> {
        let Some(hint) = hint else {
            let (premises, ledger) = self.premises();
            let found = premises.search(ledger, Constraint::is_contradiction)?;
            return found.ok_or_else(|| Error::invalid("no contradiction has been derived"));
        };
        let fact = self.premise(hint)?;
        self.ledger.check_contradiction(fact).map(|()| fact)
    }

    /// Closes the innermost block.
    pub(super) fn qed(&mut self, hint: Option<Ref>) -> Result<()> {
        let is_open_goal =
            self.blocks.last().is_some_and(|block| block.name.is_some() && block.contradiction.is_none());
        let found = (hint.is_some() || is_open_goal).then(|| self.find_contradiction(hint)).transpose()?;
        let Block { start, contradiction, kind, .. } = self.blocks.pop().expect("the reader matches blocks");
        let contradiction = found.or(contradiction);
        self.repeats = Repeats::default();
        let (end, is_subproof, mut result) = (self.ledger.now(), matches!(kind, Kind::Subproof(_)), Ok(()));
        match (kind, contradiction) {
            (Kind::Subproof(subproof), _) => result = self.close(subproof, contradiction),
            (Kind::Goal { goal, hypothesis: Some(hypothesis), has_auxiliaries }, Some(contradiction)) => {
                let fact = self.note(Some(goal), Origin::Refuted { hypothesis, contradiction });
                let subproof = self.subproof_mut().0;
                if has_auxiliaries { subproof.descended.push(fact) } else { subproof.proved.push(fact) }
            }
            (Kind::Goal { .. }, _) => *self.subproof_mut().1 = contradiction,
            (Kind::Strictness, _) => self.subproof_mut().0.is_strict = true,
            (Kind::Scope(_), _) => {}
        }
        self.kill_range(start..end);
        if is_subproof && self.checking() {
            // Its proved goals were never in the database.
            (start.index()..end.index()).for_each(|index| self.ledger.forget(FactId::new(index)));
        }
        result
    }

    fn close(&mut self, subproof: Subproof, contradiction: Option<FactId>) -> Result<()> {
        let checked = if self.checking() && contradiction.is_none() { self.check_goals(&subproof) } else { Ok(()) };
        let Subproof { purpose, witness, place, hypothesis, proved, was_core_only, .. } = subproof;
        self.core_only = was_core_only;
        self.place = place;
        checked.map_err(|error| error.at_line(place.line))?;
        let is_dominance = matches!(purpose, Purpose::Dominate(_));
        match (purpose, hypothesis) {
            (Purpose::Derive(derivation) | Purpose::Dominate(derivation), Some(hypothesis)) => {
                let Derivation { body, label, to_core } = derivation;
                let step = || Arc::new(Redundance { hypothesis, witness, proved, to_core });
                let origin = match contradiction {
                    Some(contradiction) => Origin::Refuted { hypothesis, contradiction },
                    None if is_dominance => Origin::Dominant { step: step(), order: self.orders.loaded.clone() },
                    None => Origin::Redundant(step()),
                };
                let fact = self.add(body, origin, label);
                if to_core {
                    self.move_to_core(fact);
                }
            }
            (Purpose::Update { difference }, _) => self.update_objective(&difference, &proved),
            (Purpose::Preserve { var, add, .. }, _) => self.variables.set_preserved(var, add),
            (Purpose::Derive(_) | Purpose::Dominate(_) | Purpose::Delete(_) | Purpose::Preorder(_), _) => {}
        }
        Ok(())
    }
}
