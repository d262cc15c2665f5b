//! Finds the sums that cover one cardinality constraint with at-most-one constraints, as a clique
//! solver's bounds do, and groups them into the batches of the `bdd` crate where that is estimated to pay.

use std::ops::Range;

use bdd::{Cardinality, Cover};

use super::{Job, Standing};
use crate::constraint::{Int, Lit};
use crate::pbip::{Antecedent, Rule, StepId, is_clausal};

/// No batch keeps more clauses live than this.
const MOST_LIVE: usize = 380_000;

/// A sum that a batch proves.
#[derive(Clone, Copy)]
pub struct Entry {
    pub sum: StepId,
    /// The step whose clause comes out: the sum, or the one RUP step that has it as its conflict.
    pub conclusion: StepId,
}

pub struct Batch {
    /// The cardinality constraint.
    pub bound: StepId,
    /// By rising conclusion.
    pub entries: Vec<Entry>,
    /// From the first sum to the last conclusion.
    pub steps: Range<usize>,
}

struct Candidate {
    entry: Entry,
    bound: StepId,
    live: usize,
    classes: usize,
    bytes: f64,
}

/// A cardinality constraint, and where its literals are.
pub struct Bound {
    lits: Vec<lrat::Lit>,
    degree: usize,
    positions: fxhash::FxHashMap<Lit, u32>,
}

impl Bound {
    pub fn new(job: &Job, id: StepId) -> Option<Bound> {
        let constraint = &job.proof.steps[id.index()].constraint;
        let degree = usize::try_from(constraint.degree().to_i64()?).ok()?;
        let is_diagram = matches!(job.standing[id.index()], Standing::Cnf(bdd::Trusted::Diagram(_)) | Standing::Local)
            && !matches!(job.proof.steps[id.index()].rule, Rule::Pairs(_) | Rule::Define { .. } | Rule::Converse);
        if !is_diagram || !constraint.is_cardinality() || !(2..constraint.len()).contains(&degree) {
            return None;
        }
        let mut lits = constraint.lits().to_vec();
        lits.sort_unstable_by_key(|lit| job.layout.levels[lit.var().index()]);
        let positions = lits.iter().copied().zip(0..).collect();
        Some(Bound { lits: lits.into_iter().map(|lit| job.layout.lit(lit)).collect(), degree, positions })
    }

    pub fn cardinality(&self) -> Cardinality<'_> {
        Cardinality { lits: &self.lits, degree: self.degree }
    }

    /// `None` if the sum is no cover. Its summand `bound` is this constraint.
    pub fn cover(&self, job: &Job, bound: StepId, Entry { sum, conclusion }: Entry) -> Option<Cover> {
        let steps = &job.proof.steps;
        let mut is_open = vec![true; self.lits.len()];
        let falsified = &steps[sum.index()].constraint;
        for lit in falsified.lits().iter().filter(|_| !falsified.is_contradiction()) {
            self.positions.get(lit).into_iter().for_each(|position| is_open[*position as usize] = false);
        }
        let mut classes = Vec::new();
        for id in steps[sum.index()].rule.antecedents().map(|id| job.owners[id.index()]).filter(|id| *id != bound) {
            let is_pair = |id: &StepId| job.binary(job.owners[id.index()]).is_some();
            let is_class = match &steps[id.index()].rule {
                Rule::Pairs(pairs) => pairs.iter().all(is_pair),
                _ => is_pair(&id),
            };
            let members = steps[id.index()].constraint.lits().iter().filter_map(|lit| self.positions.get(&!*lit));
            let class: Vec<u32> =
                members.copied().filter(|at| is_class && std::mem::take(&mut is_open[*at as usize])).collect();
            classes.extend((!class.is_empty()).then_some(class));
        }
        let singles = (0..).zip(is_open).filter(|(_, is_open)| *is_open).map(|(position, _)| vec![position]);
        classes.extend(singles.take(self.degree));
        let clause = job.layout.clause(&steps[conclusion.index()].constraint);
        (classes.len() < self.degree).then_some(Cover { clause, classes })
    }
}

/// `costs` are the steps' estimated bytes without batches, and are changed to those with them. A
/// batch's are all put on its last step, so that no segment ends within it.
pub fn plan(job: &Job, costs: &mut [f64]) -> Vec<Batch> {
    let mut batches: Vec<Batch> = Vec::new();
    let candidates = candidates(job, costs);
    for run in candidates.chunk_by(|a, b| a.bound == b.bound) {
        let count = run.iter().map(|candidate| candidate.live).sum::<usize>().div_ceil(MOST_LIVE);
        let Some(bound) = Bound::new(job, run[0].bound) else { continue };
        for group in run.chunks(run.len().div_ceil(count)) {
            let start = batches.last().map_or(0, |before| before.steps.end);
            let group: Vec<_> = group.iter().filter(|candidate| candidate.entry.sum.index() >= start).collect();
            let classes = group.iter().map(|candidate| candidate.classes).max().unwrap_or(0);
            let bytes = bound.cardinality().estimate(classes) + group.iter().map(|it| it.bytes).sum::<f64>();
            let entries: Vec<Entry> = group.iter().map(|candidate| candidate.entry).collect();
            if entries.iter().map(|entry| costs[entry.sum.index()]).sum::<f64>() <= bytes {
                continue;
            }
            entries.iter().flat_map(|entry| [entry.sum, entry.conclusion]).for_each(|id| costs[id.index()] = 0.0);
            let first = entries.iter().map(|entry| entry.sum.index()).min().unwrap_or(start);
            let last = entries.last().map_or(start, |entry| entry.conclusion.index());
            costs[last] = bytes + costs[first..last].iter_mut().map(std::mem::take).sum::<f64>();
            batches.push(Batch { bound: run[0].bound, entries, steps: first..last + 1 });
        }
    }
    batches
}

/// The covers that would add less to a batch than they cost alone, by rising conclusion.
fn candidates(job: &Job, costs: &[f64]) -> Vec<Candidate> {
    let steps = &job.proof.steps;
    let is_own = |index: usize| job.owners[index].index() == index && is_clausal(&steps[index].constraint);
    let mut uses = vec![0u32; steps.len()];
    steps.iter().flat_map(|step| step.rule.antecedents()).for_each(|id| uses[id.index()] += 1);
    let mut conclusions: Vec<StepId> = (0..steps.len() as u32).map(StepId).collect();
    for (index, step) in steps.iter().enumerate() {
        if let Rule::Rup { conflict: Antecedent::Step(id), .. } = step.rule
            && uses[id.index()] == 1
            && is_own(index)
        {
            conclusions[id.index()] = StepId(index as u32);
        }
    }
    let (mut candidates, mut known) = (Vec::new(), None::<(StepId, Option<Bound>)>);
    for (index, step) in steps.iter().enumerate().filter(|(index, _)| is_own(*index)) {
        let Rule::Sum(summands) = &step.rule else { continue };
        let length = |(id, _): &&(StepId, Int)| steps[id.index()].constraint.len();
        let Some(id) = summands.iter().max_by_key(length).map(|(id, _)| job.owners[id.index()]) else { continue };
        let entry = Entry { sum: StepId(index as u32), conclusion: conclusions[index] };
        known.take_if(|known| known.0 != id);
        let (_, bound) = known.get_or_insert_with(|| (id, Bound::new(job, id)));
        let Some(cover) = bound.as_ref().and_then(|bound| bound.cover(job, id, entry)) else { continue };
        let (live, bytes) = (cover.live_clauses(), cover.estimate());
        if bytes < costs[index] {
            candidates.push(Candidate { entry, bound: id, live, classes: cover.classes.len(), bytes });
        }
    }
    candidates.sort_by_key(|candidate| candidate.entry.conclusion);
    candidates
}
