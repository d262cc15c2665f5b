//! Subproofs and their goals, for every rule that has them.
//!
//! A rule with no subproof opens an empty one and closes it at once. What a subproof derives is born just
//! before the facts inside it die, so the backward pass still sees them on its turn. Goals are told apart by
//! their constraints alone.

use std::sync::Arc;

use fxhash::FxHashSet;

use super::{Context, Recorder, Repeats};
use crate::constraint::{Constraint, Int, Lit, Objective, Var};
use crate::error::{Error, Result};
use crate::formats::Label;
use crate::formats::veripb::{Goal, Ref};
use crate::front::database::unproved;
use crate::front::ledger::{FactId, Origin, Redundance};
use crate::front::witness::Witness;
use crate::pbip::Place;

pub struct Block {
    /// Its first fact.
    start: FactId,
    contradiction: Option<FactId>,
    kind: Kind,
}

enum Kind {
    Subproof(Subproof),
    /// With no hypothesis of its own if that would repeat the subproof's.
    Goal {
        goal: Arc<Constraint>,
        hypothesis: Option<FactId>,
    },
    Scope,
}

struct Subproof {
    purpose: Purpose,
    witness: Witness,
    place: Place,
    hypothesis: Option<FactId>,
    proved: Vec<FactId>,
    /// Whether a scope with an order's specification has been skipped.
    skipped: bool,
    was_core_only: bool,
}

pub enum Purpose {
    Derive {
        body: Arc<Constraint>,
        label: Option<Label>,
        to_core: bool,
    },
    Delete(Arc<Constraint>),
    /// `obju`, with the new objective less the old.
    Update {
        objective: Arc<Objective>,
        difference: Objective,
    },
    Preserve {
        var: Var,
        meaning: Constraint,
        add: bool,
    },
}

impl Recorder<'_> {
    /// Starts a step's subproof. If none is `written`, that is the whole step.
    pub(super) fn open(&mut self, purpose: Purpose, witness: Witness, written: bool) -> Result<()> {
        let negation = match &purpose {
            Purpose::Derive { body, .. } | Purpose::Delete(body) => Some(Arc::new(body.negated())),
            Purpose::Update { .. } | Purpose::Preserve { .. } => None,
        };
        let (start, was_core_only) = (self.ledger.now(), self.core_only);
        self.core_only |= self.checking() && !matches!(purpose, Purpose::Derive { .. });
        let (place, hypothesis) = (self.place, negation.as_ref().map(|_| start));
        self.enter(Kind::Subproof(Subproof {
            purpose,
            witness,
            place,
            hypothesis,
            proved: Vec::new(),
            skipped: false,
            was_core_only,
        }));
        if let Some(negation) = negation {
            let hypothesis = self.note(Some(negation), Origin::Hypothesis);
            self.reveal(hypothesis);
            if written {
                self.numbering.push(Some(hypothesis), None);
            }
        }
        if written { Ok(()) } else { self.qed(None) }
    }

    fn enter(&mut self, kind: Kind) {
        self.repeats = Repeats::default();
        self.blocks.push(Block { start: self.ledger.now(), contradiction: None, kind });
    }

    fn subproof(&mut self) -> (&mut Subproof, &mut Option<FactId>) {
        let found = self.blocks.iter_mut().rev().find_map(|block| match &mut block.kind {
            Kind::Subproof(subproof) => Some((subproof, &mut block.contradiction)),
            _ => None,
        });
        found.expect("the reader allows goals and scopes only inside a subproof")
    }

    /// The goals `#1`, `#2` and so on. Those of an order are `None`.
    fn numbered_goals(&self, subproof: &Subproof) -> Vec<Option<Constraint>> {
        match &subproof.purpose {
            Purpose::Derive { body, .. } | Purpose::Delete(body) => {
                let mut goals = vec![None; 1 + self.orders.definitions()];
                goals[0] = Some(subproof.witness.apply(body));
                goals.extend(
                    self.objective.iter().map(|(objective, _)| Some(subproof.witness.objective_goal(objective))),
                );
                goals
            }
            Purpose::Update { difference, .. } => {
                vec![Some(difference.at_least(&Int::ZERO)), Some(difference.at_most(&Int::ZERO))]
            }
            Purpose::Preserve { var, meaning, .. } => {
                let lit = Lit::new(*var, false);
                vec![Some(meaning.guarded(!lit)), Some(meaning.negated().guarded(lit))]
            }
        }
    }

    pub(super) fn goal(&mut self, goal: Goal) -> Result<()> {
        let goal = match goal {
            Goal::Constraint(which) => {
                let fact = self.premise(which)?;
                let body = self.ledger.evaluate(fact)?.clone();
                self.subproof().0.witness.apply(&body)
            }
            Goal::Numbered(number) => {
                let goals = self.blocks.iter().rev().find_map(|block| match &block.kind {
                    Kind::Subproof(subproof) => Some(self.numbered_goals(subproof)),
                    _ => None,
                });
                match goals.into_iter().flatten().nth((number as usize).wrapping_sub(1)) {
                    Some(Some(goal)) => goal,
                    Some(None) => return self.skip_block(1),
                    None => return Err(Error::invalid(format!("this step has no proof goal #{number}"))),
                }
            }
        };
        let (goal, negation) = (Arc::new(goal.clone()), goal.negated());
        if let Some(outer) = self.subproof().0.hypothesis.filter(|&outer| **self.ledger.body(outer) == negation) {
            self.enter(Kind::Goal { goal, hypothesis: None });
            self.numbering.push(Some(outer), None);
        } else {
            self.enter(Kind::Goal { goal, hypothesis: Some(self.ledger.now()) });
            self.add(negation, Origin::Hypothesis, None);
        }
        Ok(())
    }

    pub(super) fn scope(&mut self) -> Result<()> {
        match self.orders.specifications() {
            0 => self.enter(Kind::Scope),
            premises => {
                self.subproof().0.skipped = true;
                self.skip_block(premises)?;
            }
        }
        Ok(())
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
        let Block { start, mut contradiction, kind } = self.blocks.pop().expect("the reader matches blocks");
        self.repeats = Repeats::default();
        if hint.is_some() || contradiction.is_none() && matches!(kind, Kind::Goal { .. }) {
            contradiction = Some(self.find_contradiction(hint)?);
        }
        let end = self.ledger.now();
        let result = match (kind, contradiction) {
            (Kind::Subproof(subproof), _) => self.close(subproof, contradiction),
            (Kind::Goal { goal, hypothesis: Some(hypothesis) }, Some(contradiction)) => {
                let fact = self.note(Some(goal), Origin::Refuted { hypothesis, contradiction });
                self.subproof().0.proved.push(fact);
                Ok(())
            }
            (Kind::Goal { .. }, _) => {
                *self.subproof().1 = contradiction;
                Ok(())
            }
            (Kind::Scope, _) => Ok(()),
        };
        (start.index()..end.index()).for_each(|index| self.kill(FactId::new(index)));
        result
    }

    fn close(&mut self, subproof: Subproof, contradiction: Option<FactId>) -> Result<()> {
        let checked = if self.checking() && contradiction.is_none() { self.check_goals(&subproof) } else { Ok(()) };
        let Subproof { purpose, witness, place, hypothesis, proved, skipped, was_core_only } = subproof;
        self.core_only = was_core_only;
        self.place = place;
        checked.map_err(|error| error.at_line(place.line))?;
        match (purpose, hypothesis) {
            (Purpose::Derive { body, label, to_core }, Some(hypothesis)) => {
                let origin = match contradiction {
                    Some(contradiction) => Origin::Refuted { hypothesis, contradiction },
                    None => Origin::Redundant(Arc::new(Redundance { hypothesis, witness, proved, to_core, skipped })),
                };
                let fact = self.add(body, origin, label);
                if to_core {
                    self.move_to_core(fact);
                }
            }
            (Purpose::Update { objective, difference }, _) => {
                let goal = difference.at_most(&Int::ZERO);
                let written = proved.into_iter().find(|&fact| **self.ledger.body(fact) == goal);
                let no_larger = written.unwrap_or_else(|| self.note(Some(Arc::new(goal)), Origin::Obligation));
                self.set_objective(objective, Some(no_larger));
            }
            (Purpose::Preserve { var, add, .. }, _) => self.variables.set_preserved(var, add),
            (Purpose::Derive { .. } | Purpose::Delete(_), _) => {}
        }
        Ok(())
    }

    /// Proves the goals that the subproof has left.
    fn check_goals(&mut self, subproof: &Subproof) -> Result<()> {
        let (numbered, witness) = (self.numbered_goals(subproof), &subproof.witness);
        if subproof.skipped || self.orders.is_affected_by(witness) {
            self.defer();
        }
        let core_suffices = self.to_core;
        let (premises, ledger) = self.premises();
        if subproof.skipped || premises.refute(ledger, &Constraint::clause([]))?.is_some() {
            return Ok(());
        }
        let mut older = if witness.is_empty() { Vec::new() } else { premises.mentioning(ledger, witness.domain())? };
        older.retain(|&fact| !ledger[fact].scoped && (!core_suffices || ledger[fact].core_since.is_some()));
        let images: Vec<_> = older.into_iter().map(|fact| (witness.apply(ledger.body(fact)), Some(fact))).collect();
        let proved: FxHashSet<_> = subproof.proved.iter().map(|&fact| ledger.body(fact).clone()).collect();
        for (goal, of) in numbered.into_iter().flatten().map(|goal| (goal, None)).chain(images) {
            let likely: Vec<_> = of.into_iter().chain(subproof.hypothesis).collect();
            if !proved.contains(&goal) && premises.prove(ledger, &goal, &likely)?.is_none() {
                return Err(unproved(ledger, &goal));
            }
        }
        Ok(())
    }
}
