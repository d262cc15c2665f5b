//! The blocks of a proof: subproofs, and the goals and scopes inside them.
//!
//! A step with no subproof opens an empty one and ends it at once. Whoever ends a block first [`leave`](State::leave)s it,
//! then deals with its [`Ending`] while the facts inside are still alive, and last removes those.

use std::ops::Range;
use std::sync::Arc;

use constraints::{Constraint, Objective, Var};
use formats::veripb::{Ref, Scope, Version};
use formats::{Error, Label, Place, Result};

use super::{GoalName, State, Wanted};
use crate::event::Event;
use crate::facts::{FactId, Store};
use crate::witness::Witness;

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
    Goal(Wanted, Option<FactId>),
    /// `None` if the order has no specification, so that the scope has no premises.
    Scope(Option<Scope>),
}

pub struct Subproof {
    pub purpose: Purpose,
    pub witness: Witness,
    /// The negation of the constraint that is derived or deleted.
    pub hypothesis: Option<FactId>,
    /// The live facts from this one on are inside some block.
    pub first_scoped: FactId,
    pub place: Place,
}

pub enum Purpose {
    /// `red` or `pbc`.
    Derive(Derivation),
    Dominate(Derivation),
    Delete(Arc<Constraint>),
    /// `obju`, with the new objective less the old.
    Update(Objective),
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

/// What a block has come to.
pub enum Ending {
    /// With a contradiction, if its hypothesis has led to one, which settles all its goals.
    Subproof(Subproof, Option<FactId>),
    /// A `proofgoal` has refuted its hypothesis, or for [`Wanted::Strictness`] its premises.
    Goal {
        goal: Wanted,
        hypothesis: FactId,
        contradiction: FactId,
    },
    Nothing,
}

fn innermost(blocks: &[Block]) -> (usize, &Subproof) {
    let found = blocks.iter().enumerate().rev().find_map(|(depth, block)| match &block.kind {
        Kind::Subproof(subproof) => Some((depth, subproof)),
        _ => None,
    });
    found.expect("the reader allows goals and scopes only inside a subproof")
}

impl<S: Store> State<S> {
    pub fn is_in_block(&self) -> bool {
        !self.blocks.is_empty()
    }

    /// The innermost subproof.
    pub fn subproof(&self) -> &Subproof {
        innermost(&self.blocks).1
    }

    /// The scope whose premises a goal would have here.
    pub fn scope(&self) -> Option<Scope> {
        if let Kind::Scope(scope) = self.blocks.last()?.kind { scope } else { None }
    }

    /// Whether the innermost block has started from constraints of the order, and not from a hypothesis.
    pub fn has_premises_of_order(&self) -> bool {
        matches!(self.blocks.last(), Some(Block { kind: Kind::Scope(_) | Kind::Goal(Wanted::Strictness, _), .. }))
    }

    /// What a `red` step with this witness derives. Before format 3.0, one with no witness never goes to the core.
    pub fn red_purpose(&self, body: Arc<Constraint>, witness: &Witness, label: Option<Label>) -> Derivation {
        Derivation { body, label, to_core: self.to_core && (self.version == Version::V3 || !witness.is_empty()) }
    }

    /// Starts a step's subproof. Its hypothesis gets a number only if the subproof is `written`.
    pub fn enter_subproof(&mut self, purpose: Purpose, witness: Witness, written: bool) {
        let negation = match &purpose {
            Purpose::Derive(derivation) | Purpose::Dominate(derivation) => Some(derivation.body.negated()),
            Purpose::Delete(body) => Some(body.negated()),
            Purpose::Update(_) | Purpose::Preserve { .. } | Purpose::Preorder(_) => None,
        };
        let hypothesis = negation.is_some().then_some(self.facts.now());
        let first_scoped = self.blocks.first().map_or(self.facts.now(), |outermost| outermost.start);
        self.enter(Kind::Subproof(Subproof { purpose, witness, hypothesis, first_scoped, place: self.place }), None);
        if let Some(negation) = negation {
            let fact = self.new_fact(negation);
            self.admit_unnumbered(fact);
            if written {
                self.number(fact, None);
            }
        }
    }

    fn enter(&mut self, kind: Kind, name: Option<GoalName>) {
        self.blocks.push(Block { start: self.facts.now(), contradiction: None, kind, name });
    }

    /// Starts a `proofgoal`, with the negation of the goal.
    pub fn enter_goal(&mut self, wanted: Wanted, name: GoalName) {
        let subproof = self.subproof();
        let (Wanted::Constraint(goal) | Wanted::Descent(goal)) = &wanted else {
            let ascent = self.loaded_order.as_ref().map(|loaded| loaded.definition(Scope::Geq, &subproof.witness));
            self.enter(Kind::Goal(wanted, Some(self.facts.now())), Some(name));
            return self.add_all(ascent.unwrap_or_default());
        };
        let negation = goal.negated();
        if let Some(outer) = subproof.hypothesis.filter(|&outer| **self.facts.body(outer) == negation) {
            self.enter(Kind::Goal(wanted, None), Some(name));
            self.number(outer, None);
        } else {
            self.enter(Kind::Goal(wanted, Some(self.facts.now())), Some(name));
            self.add(negation, None);
        }
    }

    /// Starts a `scope`, with the order's specification.
    pub fn enter_scope(&mut self, scope: Scope) {
        let specification =
            self.loaded_order.as_ref().map(|loaded| loaded.specification(scope, &self.subproof().witness));
        let premises = specification.unwrap_or_default();
        self.enter(Kind::Scope(Some(scope).filter(|_| !premises.is_empty())), None);
        self.add_all(premises);
    }

    fn add_all(&mut self, premises: Vec<Constraint>) {
        for premise in premises {
            self.add(premise, None);
        }
    }

    /// The rule `c` of format 1.x. Says whether it stands outside all blocks, where it ends the proof.
    pub fn note_contradiction(&mut self, which: Ref) -> Result<bool> {
        let contradiction = self.find_contradiction(Some(which))?;
        let Some(block) = self.blocks.last_mut() else { return Ok(true) };
        block.contradiction = Some(contradiction);
        Ok(false)
    }

    /// Leaves the innermost block, which must have a contradiction if it is a goal. Also returns the facts inside.
    pub fn leave(&mut self, hint: Option<Ref>) -> Result<(Ending, Range<FactId>)> {
        let block = self.blocks.last().expect("the reader matches blocks");
        let contradiction = match block.contradiction {
            None if hint.is_none() && block.name.is_none() => None,
            Some(noted) if hint.is_none() => Some(noted),
            _ => Some(self.find_contradiction(hint)?),
        };
        let Block { start, kind, .. } = self.blocks.pop().expect("it has just been looked at");
        let ending = match (kind, contradiction) {
            (Kind::Subproof(subproof), _) => Ending::Subproof(subproof, contradiction),
            (Kind::Goal(goal, Some(hypothesis)), Some(contradiction)) => {
                Ending::Goal { goal, hypothesis, contradiction }
            }
            (Kind::Goal(..), _) => {
                // It has assumed nothing beyond the subproof's own hypothesis.
                let depth = innermost(&self.blocks).0;
                self.blocks[depth].contradiction = contradiction;
                Ending::Nothing
            }
            (Kind::Scope(_), _) => Ending::Nothing,
        };
        Ok((ending, start..self.facts.now()))
    }

    /// Does what a subproof was for, as of the line where its step starts. Returns the fact that it derives, if any.
    pub fn fulfil(&mut self, subproof: &Subproof) -> Option<FactId> {
        self.place = subproof.place;
        match &subproof.purpose {
            Purpose::Derive(derivation) | Purpose::Dominate(derivation) => return Some(self.derive(derivation)),
            Purpose::Update(difference) => {
                self.objective.iter_mut().for_each(|present| present.add(difference));
                self.tell(|_| Event::ObjectiveChanged(difference.clone()));
            }
            Purpose::Preserve { var, add: true, .. } => _ = self.preserved.insert(*var),
            Purpose::Preserve { var, add: false, .. } => _ = self.preserved.remove(var),
            Purpose::Delete(_) | Purpose::Preorder(_) => {}
        }
        None
    }

    pub fn derive(&mut self, derivation: &Derivation) -> FactId {
        let fact = self.add(derivation.body.clone(), derivation.label);
        if derivation.to_core {
            self.move_to_core(fact);
        }
        fact
    }

    /// Names the innermost open `proofgoal`, if the error of a step has arisen in one.
    pub fn within_goal(&self, error: Error) -> Error {
        let mut goals = self.blocks.iter().enumerate().filter_map(|(depth, block)| Some((depth, block.name?)));
        let Some((depth, name)) = goals.next_back() else { return error };
        let subproof = innermost(&self.blocks[..depth]).1;
        let error = error.note(format!("in the proof goal {name} of line {}", subproof.place.line));
        error.note(self.origin_of(name, subproof))
    }
}
