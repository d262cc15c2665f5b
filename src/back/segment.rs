//! Translates the steps of one segment.
//!
//! At its end, every clause that the segment added has been exported or deleted.

use std::cell::Cell;
use std::ops::Range;

use bdd::{Propagation, Prover, Trusted};

use super::batches::Batch;
use super::derivation::Derivation;
use super::{Failure, Job, Standing, given};
use crate::constraint::Constraint;
use crate::pbip::{Antecedent, Rule, Step, StepId, Unit, is_clausal};

pub struct Segment<'j> {
    job: &'j Job,
    range: Range<usize>,
    /// How many of the proof's steps are inputs.
    inputs: usize,
    /// What this segment has proved and not yet released, by step less the start.
    own: Vec<Option<Trusted>>,
    /// The at-most-one constraints that this segment has needed so far.
    classes: fxhash::FxHashMap<StepId, Trusted>,
    /// The batch under way, and the part that each step has in it.
    batch: Option<bdd::Batch>,
    roles: fxhash::FxHashMap<usize, Role>,
}

#[derive(Clone, Copy)]
enum Role {
    /// A sum that is proved together with the RUP step that it serves.
    Merged,
    Conclusion,
}

type Outcome<T> = Result<T, Failure>;

impl<'j> Segment<'j> {
    pub fn new(job: &'j Job, range: Range<usize>) -> Self {
        Segment {
            job,
            inputs: job.inputs().len(),
            own: vec![None; range.len()],
            range,
            classes: Default::default(),
            batch: None,
            roles: Default::default(),
        }
    }

    fn trusted(&self, id: StepId) -> Outcome<&Trusted> {
        let owner = self.job.owners[id.index()];
        let own = owner.index().checked_sub(self.range.start).and_then(|at| self.own[at].as_ref());
        own.or_else(|| self.job.standing[owner.index()].trusted())
            .or_else(|| self.classes.get(&owner))
            .ok_or(Failure::Broken("a step is cited that has not been proved or has been released"))
    }

    /// Lends `work` a lookup that cannot fail, as the prover wants one. If a step was missing, whatever `work` has
    /// made of the trivial constraint in its place is void.
    fn looking_up<'s, T>(
        &'s self,
        work: impl FnOnce(&dyn Fn(StepId) -> &'s Trusted) -> Result<T, bdd::Error>,
    ) -> Outcome<T> {
        static NOTHING: Trusted = Trusted::TRUE;
        let missing = Cell::new(None);
        let result =
            work(&|id| self.trusted(id).inspect_err(|failure| missing.set(Some(*failure))).unwrap_or(&NOTHING));
        missing.get().map_or(result.map_err(Failure::from), Err)
    }

    /// Proves a step and releases what dies with it.
    pub fn step(&mut self, index: usize, prover: &mut Prover) -> Outcome<()> {
        let (job, step) = (self.job, &self.job.proof.steps[index]);
        if let Ok(at) = job.batches.binary_search_by_key(&index, |batch| batch.steps.start) {
            self.open(&job.batches[at], prover)?;
        }
        let is_in_cnf = matches!(job.standing[index], Standing::Cnf(_) | Standing::Unordered(_));
        if job.owners[index].index() == index && !is_in_cnf {
            let vars = job.reserved(index);
            let role = self.roles.remove(&index);
            if !matches!(role, Some(Role::Merged)) {
                self.gather_classes(step)?;
            }
            let proved = match role {
                None => self.prove(index, step, &vars, prover)?,
                Some(Role::Merged) => Vec::new(),
                Some(Role::Conclusion) => vec![self.settle(step, prover)?],
            };
            for (at, trusted) in (index..).zip(proved) {
                if let Standing::Exported(interface) = &job.standing[at] {
                    interface
                        .clauses()
                        .into_iter()
                        .zip(trusted.clauses())
                        .for_each(|(slot, id)| prover.export(slot, id));
                }
                self.own[at - self.range.start] = Some(trusted);
            }
        }
        if index + 1 < job.proof.steps.len() {
            job.deaths(index).for_each(|id| self.release(id, prover));
        }
        Ok(())
    }

    /// Looks up the pairs of the at-most-one constraints that a step cites.
    fn gather_classes(&mut self, step: &Step) -> Outcome<()> {
        let (job, inputs) = (self.job, self.inputs);
        // Inputs are never classes, and they are most of what is cited.
        step.rule.antecedents().filter(|id| id.index() >= inputs).try_for_each(|id| {
            let owner = job.owners[id.index()];
            let step = &job.proof.steps[owner.index()];
            if let Rule::Pairs(pairs) = &step.rule
                && !self.classes.contains_key(&owner)
            {
                self.classes.insert(owner, self.class(&step.constraint, pairs)?);
            }
            Ok(())
        })
    }

    fn open(&mut self, batch: &Batch, prover: &mut Prover) -> Outcome<()> {
        let job = self.job;
        let binaries = (0..self.inputs).filter_map(|index| job.binary(StepId::new(index)));
        let constraint = (batch.bound.cardinality(&batch.groups), self.trusted(batch.bound.id)?);
        self.batch = Some(prover.batch(constraint, binaries, &batch.covers)?);
        for [sum, conclusion] in &batch.roles {
            self.roles.extend([(sum.index(), Role::Merged), (conclusion.index(), Role::Conclusion)]);
        }
        Ok(())
    }

    fn settle(&mut self, step: &Step, prover: &mut Prover) -> Outcome<Trusted> {
        let mut batch = self.batch.take().ok_or(Failure::Broken("a step belongs to a batch, and none is open"))?;
        let units = if let Rule::Rup { units, .. } = &step.rule { &units[..] } else { &[] };
        let lits = self.lits(units);
        let trusted =
            self.looking_up(|trusted| prover.settle(&mut batch, &lits, |at| units[at].reason.step().map(trusted)));
        self.batch = (!self.roles.is_empty()).then_some(batch);
        trusted
    }

    /// Adds the empty clause if the last step has not: an input can be a contradiction by itself.
    pub fn refute(&self, prover: &mut Prover) -> Outcome<()> {
        let last = self.range.end.checked_sub(1).ok_or(Failure::Broken("the proof has no steps"))?;
        if self.own.last().is_some_and(Option::is_some) {
            return Ok(());
        }
        prover.rup_clause(&[], [Propagation { reason: Some(self.trusted(StepId::new(last))?), lits: &[] }])?;
        Ok(())
    }

    fn release(&mut self, id: StepId, prover: &mut Prover) {
        let standing = &self.job.standing[id.index()];
        let own = id.index().checked_sub(self.range.start).and_then(|at| self.own[at].take());
        match (own, standing) {
            (Some(trusted), _) => prover.delete(&trusted),
            (None, Standing::Exported(interface)) => prover.delete(interface),
            _ => drop(self.classes.remove(&id)),
        }
    }

    fn prove(&self, index: usize, step: &Step, vars: &[lrat::Var], prover: &mut Prover) -> Outcome<Vec<Trusted>> {
        let Job { layout, max_nodes, proof, standing, .. } = self.job;
        let target = &*step.constraint;
        let trusted = match (&step.rule, Derivation::of(step, &proof.steps), &standing[index]) {
            (Rule::Converse | Rule::Pairs(_), ..) => return Ok(Vec::new()),
            (Rule::Define { var, body }, ..) => {
                let halves = prover.define(layout.var(*var), &layout.shape(body, *max_nodes)?, vars)?;
                let halves = halves.into_iter().zip(&proof.steps[index..]);
                return halves.map(|(half, step)| self.as_stated(half, &step.constraint, prover)).collect();
            }
            _ if target.is_trivial() => Trusted::TRUE,
            (Rule::Rup { units, conflict, .. }, ..) => self.rup(target, (units, *conflict), vars, prover)?,
            (_, Some(derivation), _) => {
                let ids = || derivation.antecedents.iter().map(|antecedent| antecedent.0);
                if ids().any(|id| matches!(standing[id.index()], Standing::Unordered(_))) {
                    let from: Vec<_> = ids().map(|id| self.trusted(id)).collect::<Outcome<_>>()?;
                    let over: Vec<_> = derivation.antecedents.iter().map(|antecedent| antecedent.1).collect();
                    given::conclude(&from, &over, (target, vars), (layout, *max_nodes), prover)?
                } else {
                    self.looking_up(|trusted| derivation.prove(layout, trusted, vars, prover))?
                }
            }
            _ => self
                .job
                .ties
                .get(&index)
                .ok_or(Failure::Broken("an input is neither in the CNF nor tied to it"))?
                .derive((target, vars), (layout, *max_nodes), prover)?,
        };
        Ok(vec![trusted])
    }

    /// Turns the diagram of a clause into the clause.
    fn as_stated(&self, diagram: Trusted, statement: &Constraint, prover: &mut Prover) -> Outcome<Trusted> {
        if !is_clausal(statement) {
            return Ok(diagram);
        }
        let clause = prover
            .rup_clause(&self.job.layout.clause(statement), [Propagation { reason: Some(&diagram), lits: &[] }])?;
        prover.delete(&diagram);
        Ok(clause)
    }

    fn class(&self, class: &Constraint, pairs: &[StepId]) -> Outcome<Trusted> {
        let id = |pair: &StepId| match self.trusted(*pair)? {
            Trusted::Clause(id, _) => Ok(*id),
            _ => Err(Failure::Broken("a pair of an at-most-one constraint is no clause")),
        };
        Ok(Trusted::Pairs(self.job.layout.clause(class).into(), pairs.iter().map(id).collect::<Outcome<_>>()?))
    }

    fn lits(&self, units: &[Unit]) -> Vec<lrat::Lit> {
        units.iter().map(|unit| self.job.layout.lit(unit.lit)).collect()
    }

    fn rup(
        &self,
        target: &Constraint,
        (units, conflict): (&[Unit], Antecedent),
        vars: &[lrat::Var],
        prover: &mut Prover,
    ) -> Outcome<Trusted> {
        let Job { layout, max_nodes, .. } = self.job;
        let lits = self.lits(units);
        let (shape, mut rest) =
            (if is_clausal(target) { None } else { Some(layout.shape(target, *max_nodes)?) }, &lits[..]);
        self.looking_up(|trusted| {
            let turns = units.chunk_by(|a, b| a.reason == b.reason).map(|turn| {
                let lits;
                (lits, rest) = rest.split_at(turn.len());
                Propagation { reason: turn[0].reason.step().map(trusted), lits }
            });
            let turns = turns.chain([Propagation { reason: conflict.step().map(trusted), lits: &[] }]);
            match &shape {
                Some(shape) => prover.rup_constraint(shape, vars, turns),
                None => prover.rup_clause(&layout.clause(target), turns),
            }
        })
    }
}
