//! Has the strategies carry out the tasks of one segment, and keeps what they prove while it is needed.
//!
//! At its end, every clause that the segment added has been exported or deleted.

use std::cell::Cell;
use std::ops::Range;

use bdd::{Prover, Shape, Trusted};
use fxhash::FxHashMap;

use super::{Held, Job, Tree};
use crate::back::encoding::Tie;
use crate::back::failure::Failure;
use crate::back::layout::Layout;
use crate::back::plan::Task;
use crate::back::strategies::States;
use crate::constraint::Constraint;
use crate::pbip::{Kind, Rule, Step, StepId, Steps, Unit};

static TRUE: Trusted = Trusted::TRUE;

pub struct Segment<'j> {
    known: Known<'j>,
    states: States,
    /// Those that are still to come.
    deaths: &'j [(StepId, StepId)],
}

/// The constraints that a step of the segment can cite.
struct Known<'j> {
    job: &'j Job,
    start: StepId,
    end_of_inputs: StepId,
    /// What this segment has proved and not yet released, by step less the start.
    own: Vec<Option<Held>>,
    /// The at-most-one constraints that it has needed so far. They are their pairs, and have no clauses of their own.
    classes: FxHashMap<StepId, Trusted>,
}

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

impl<'j> Segment<'j> {
    pub fn new(job: &'j Job, Range { start, end }: Range<StepId>) -> Self {
        let (own, end_of_inputs) = (vec![None; start.until(end).len()], job.proof.steps.end_of_inputs());
        let known = Known { job, start, end_of_inputs, own, classes: FxHashMap::default() };
        Segment { known, states: States::default(), deaths: job.interfaces.deaths_from(start) }
    }

    /// Carries out the step's task, if it has one, and releases what dies with it.
    /// `steps` are the job's, in this thread's view.
    pub fn step(&mut self, steps: &Steps, id: StepId, task: Option<&Task>, prover: &mut Prover) -> Result<(), Failure> {
        let job = self.known.job;
        let (layout, max_nodes) = (&job.choices.layout, job.choices.max_nodes);
        if let Some(Task { choice, .. }) = task {
            if choice.cites_antecedents() {
                self.known.gather_classes(steps, &steps[id])?;
            }
            prover.mark(id.into());
            let vars = &job.interfaces.reserved(id);
            let work = Work { id, step: &steps[id], steps, layout, max_nodes, vars, known: &self.known };
            for (id, trusted) in [id, id.next()].into_iter().zip(choice.prove(&mut self.states, &work, prover)?) {
                if let Some(interface) = job.interfaces.exported(id) {
                    interface
                        .clauses()
                        .into_iter()
                        .zip(trusted.clauses())
                        .for_each(|(slot, id)| prover.export(slot, id));
                }
                self.known.own[id.index() - self.known.start.index()] = Some(trusted);
            }
        }
        while let [(user, dead), later @ ..] = self.deaths
            && *user == id
            && id.next() < steps.end()
        {
            self.known.release(*dead, prover);
            self.deaths = later;
        }
        Ok(())
    }
}

impl Known<'_> {
    #[inline]
    fn trusted(&self, steps: &Steps, id: StepId) -> Result<&Trusted, Failure> {
        let (job, owner) = (self.job, self.job.owners[id]);
        let input = (owner < self.end_of_inputs).then(|| &job.inputs.ties[owner]);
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

    #[inline]
    fn derived(&self, id: StepId) -> Option<&Held> {
        let own = id.index().checked_sub(self.start.index()).and_then(|at| self.own[at].as_ref());
        own.or_else(|| self.job.interfaces.exported(id))
    }

    /// Looks up the pairs of the at-most-one constraints that a step cites.
    fn gather_classes(&mut self, steps: &Steps, step: &Step) -> Result<(), Failure> {
        let (job, end_of_inputs) = (self.job, self.end_of_inputs);
        // Inputs are never classes, and they are most of what is cited.
        for owner in step.rule.antecedents().filter(|id| *id >= end_of_inputs).map(|id| job.owners[id]) {
            if steps.outline(owner).kind == Kind::Pairs
                && !self.classes.contains_key(&owner)
                && let Step { constraint, rule: Rule::Pairs(pairs), .. } = &steps[owner]
            {
                let clauses = pairs.iter().map(|pair| match self.trusted(steps, *pair)? {
                    Trusted::Clause(id, _) => Ok(*id),
                    _ => Err(Failure::Broken("a pair of an at-most-one constraint is no clause")),
                });
                let clauses = clauses.collect::<Result<_, _>>()?;
                self.classes.insert(owner, Trusted::Pairs(job.choices.layout.clause(constraint).into(), clauses));
            }
        }
        Ok(())
    }

    fn release(&mut self, id: StepId, prover: &mut Prover) {
        let own = id.index().checked_sub(self.start.index()).and_then(|at| self.own[at].take());
        match own.as_ref().or_else(|| self.job.interfaces.exported(id)) {
            Some(held) => held.delete(prover),
            None => drop(self.classes.remove(&id)),
        }
    }
}

impl<'w> Work<'w> {
    /// What the proof knows of an antecedent.
    pub fn trusted(&self, id: StepId) -> Result<&'w Trusted, Failure> {
        self.known.trusted(self.steps, id)
    }

    /// Whether the plan gives a step a tree.
    pub fn is_tree(&self, id: StepId) -> bool {
        self.known.job.choices.is_tree(id)
    }

    /// That tree, once the step has had its turn.
    pub fn tree(&self, id: StepId) -> Option<&'w Tree> {
        let input = (id < self.known.end_of_inputs).then(|| &self.known.job.inputs.ties[id]);
        match (input, self.known.derived(id)) {
            (Some(Tie::Tree(tree)), _) | (_, Some(Held::Tree(tree))) => Some(tree),
            _ => None,
        }
    }

    /// As [`Work::vars`], for any step.
    pub fn reserved(&self, id: StepId) -> Vec<lrat::Var> {
        self.known.job.interfaces.reserved(id)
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
        (self.id < self.known.end_of_inputs).then(|| &self.known.job.inputs.ties[self.id]).ok_or(Failure::MISPLANNED)
    }

    /// The inputs that are binary clauses of the CNF.
    pub fn binary_clauses(&self) -> impl Iterator<Item = (lrat::ClauseId, [lrat::Lit; 2])> {
        self.known.job.inputs.ties.values().filter_map(|tie| match tie {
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
