//! What a strategy sees while it proves a step. `emit` keeps it up to date, and the strategies only read it.

mod interfaces;
mod known;

use std::cell::Cell;

use bdd::{Shape, Trusted};

pub use self::interfaces::Interfaces;
use self::known::TRUE;
pub use self::known::{Known, Shared};
use constraints::Constraint;
use pbip::{Step, StepId, Steps, Unit};

use super::encoding::Tie;
use super::failure::Failure;
use super::held::{Held, Tree};
use super::layout::Layout;
use super::plan::Choices;

/// What a strategy is given to prove one step.
pub struct Work<'w> {
    pub id: StepId,
    pub step: &'w Step,
    pub steps: &'w Steps,
    pub layout: &'w Layout,
    pub max_nodes: usize,
    /// The variables that the nodes of its diagram must have, if it crosses a cut. Otherwise there are none.
    pub vars: &'w [lrat::Var],
    known: &'w Known<'w>,
}

impl<'w> Work<'w> {
    pub fn new(id: StepId, steps: &'w Steps, vars: &'w [lrat::Var], known: &'w Known<'w>) -> Work<'w> {
        let Choices { layout, max_nodes, .. } = known.shared.choices;
        Work { id, step: &steps[id], steps, layout, max_nodes: *max_nodes, vars, known }
    }

    /// What the proof knows of an antecedent.
    pub fn trusted(&self, id: StepId) -> Result<&'w Trusted, Failure> {
        self.known.trusted(self.steps, id)
    }

    /// Whether the plan gives a step a tree.
    pub fn is_tree(&self, id: StepId) -> bool {
        self.known.shared.choices.is_tree(id)
    }

    /// That tree, once the step has been proved.
    pub fn tree(&self, id: StepId) -> Option<&'w Tree> {
        match (self.known.tie(id), self.known.derived(id)) {
            (Some(Tie::Tree(tree)), _) | (_, Some(Held::Tree(tree))) => Some(tree),
            _ => None,
        }
    }

    /// As [`Work::vars`], for any step.
    pub fn reserved(&self, id: StepId) -> Vec<lrat::Var> {
        self.known.shared.interfaces.reserved(id)
    }

    /// Lends `work` a lookup that cannot fail, as the prover wants one. If a step was missing, whatever `work` has
    /// made of the trivial constraint in its place is void.
    pub fn looking_up<T>(
        &self,
        work: impl FnOnce(&dyn Fn(StepId) -> &'w Trusted) -> Result<T, bdd::Error>,
    ) -> Result<T, Failure> {
        let missing = Cell::new(None);
        let result = work(&|id| self.trusted(id).inspect_err(|failure| missing.set(Some(*failure))).unwrap_or(&TRUE));
        missing.get().map_or(result.map_err(Failure::from), Err)
    }

    /// The clauses of the CNF that stand for this step, which is an input.
    pub fn tie(&self) -> Result<&'w Tie, Failure> {
        self.known.tie(self.id).ok_or(Failure::MISPLANNED)
    }

    /// The inputs that are binary clauses of the CNF.
    pub fn binary_clauses(&self) -> impl Iterator<Item = (lrat::ClauseId, [lrat::Lit; 2])> {
        self.known.shared.ties.values().filter_map(|tie| match tie {
            Tie::Exact(Trusted::Clause(id, lits)) => Some((*id, lits[..].try_into().ok()?)),
            _ => None,
        })
    }

    pub fn shape(&self, constraint: &Constraint) -> Result<Shape, bdd::Error> {
        self.layout.shape(constraint, self.max_nodes)
    }

    pub fn lits(&self, units: &[Unit]) -> Vec<lrat::Lit> {
        units.iter().map(|unit| self.layout.lit(unit.lit)).collect()
    }
}
