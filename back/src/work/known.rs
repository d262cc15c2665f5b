//! The constraints that a step of one segment can cite: the inputs, what earlier segments export, and its own so far.

use std::ops::Range;

use bdd::{Prover, Trusted};
use pbip::{ByStep, Kind, Rule, Step, StepId, Steps};
use rustc_hash::FxHashMap;

use super::interfaces::Interfaces;
use crate::encoding::Tie;
use crate::failure::Failure;
use crate::held::Held;
use crate::plan::Choices;

pub(super) static TRUE: Trusted = Trusted::TRUE;

/// What all segments of a plan have in common.
#[derive(Clone, Copy)]
pub struct Shared<'j> {
    pub choices: &'j Choices,
    /// How each input follows from the CNF.
    pub ties: &'j ByStep<Tie>,
    pub end_of_inputs: StepId,
    /// The step whose clauses serve for each.
    pub owners: &'j ByStep<StepId>,
    pub interfaces: &'j Interfaces,
}

pub struct Known<'j> {
    pub shared: Shared<'j>,
    /// The segment's first step.
    start: StepId,
    /// What this segment has proved and not yet released, by step less the start.
    own: Vec<Option<Held>>,
    /// The at-most-one constraints that it has needed so far. They are their pairs, and have no clauses of their own.
    classes: FxHashMap<StepId, Trusted>,
}

impl<'j> Known<'j> {
    /// For a segment with the steps `own`.
    pub fn new(shared: Shared<'j>, Range { start, end }: Range<StepId>) -> Self {
        Known { shared, start, own: vec![None; start.until(end).len()], classes: FxHashMap::default() }
    }

    /// Keeps what a step of the segment has proved. If a later segment cites it, its clauses go to their slots.
    pub fn hold(&mut self, id: StepId, held: Held, prover: &mut Prover) {
        if let Some(interface) = self.shared.interfaces.exported(id) {
            for (slot, clause) in interface.clauses().into_iter().zip(held.clauses()) {
                prover.export(slot, clause);
            }
        }
        self.own[id.index() - self.start.index()] = Some(held);
    }

    /// How a step follows from the CNF, if it is an input.
    #[inline]
    pub(super) fn tie(&self, id: StepId) -> Option<&'j Tie> {
        (id < self.shared.end_of_inputs).then(|| &self.shared.ties[id])
    }

    /// A step's clause or BDD, wherever that is held.
    #[inline]
    pub(super) fn trusted(&self, steps: &Steps, id: StepId) -> Result<&Trusted, Failure> {
        let owner = self.shared.owners[id];
        let input = self.tie(owner);
        if let Some(Tie::Exact(trusted)) = input {
            return Ok(trusted);
        }
        match (self.derived(owner).and_then(Held::trusted).or_else(|| self.classes.get(&owner)), input) {
            (Some(trusted), _) => Ok(trusted),
            _ if steps[owner].constraint.is_trivial() => Ok(&TRUE),
            // The one step that cites it takes it as it stands.
            (None, Some(Tie::Diagram(trusted))) => Ok(trusted),
            _ => Err(Failure::Broken("a step is cited that has not been proved or has been released")),
        }
    }

    /// What this segment or an earlier one has proved of a step.
    #[inline]
    pub(super) fn derived(&self, id: StepId) -> Option<&Held> {
        let own = id.index().checked_sub(self.start.index()).and_then(|at| self.own[at].as_ref());
        own.or_else(|| self.shared.interfaces.exported(id))
    }

    /// Looks up the pairs of the at-most-one constraints that a step cites.
    pub fn gather_classes(&mut self, steps: &Steps, step: &Step) -> Result<(), Failure> {
        let Shared { choices, owners, end_of_inputs, .. } = self.shared;
        // Inputs are never classes, and they are most of what is cited.
        for owner in step.rule.antecedents().filter(|id| *id >= end_of_inputs).map(|id| owners[id]) {
            if steps.outline(owner).kind == Kind::Pairs
                && !self.classes.contains_key(&owner)
                && let Step { constraint, rule: Rule::Pairs(pairs), .. } = &steps[owner]
            {
                let clauses = pairs.iter().map(|pair| match self.trusted(steps, *pair)? {
                    Trusted::Clause(id, _) => Ok(*id),
                    _ => Err(Failure::Broken("a pair of an at-most-one constraint is no clause")),
                });
                let clauses = clauses.collect::<Result<_, _>>()?;
                self.classes.insert(owner, Trusted::Pairs(choices.layout.clause(constraint).into(), clauses));
            }
        }
        Ok(())
    }

    /// Deletes a step's clauses.
    pub fn release(&mut self, id: StepId, prover: &mut Prover) {
        let own = id.index().checked_sub(self.start.index()).and_then(|at| self.own[at].take());
        match own.as_ref().or_else(|| self.shared.interfaces.exported(id)) {
            Some(held) => held.delete(prover),
            None => drop(self.classes.remove(&id)),
        }
    }
}
