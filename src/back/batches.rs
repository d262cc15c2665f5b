//! Groups the covers of a cardinality constraint into the batches of the `bdd` crate, where that is estimated to pay.

use std::ops::Range;

use super::Job;
use super::cost::Estimator;
use super::cover::{Bound, Entry};
use crate::pbip::{Antecedent, Rule, StepId, is_clausal};

/// A batch and the CNF together keep no more clauses live than this, unless the CNF has over half of them.
const MOST_LIVE: usize = 440_000;

pub struct Batch {
    /// The cardinality constraint.
    pub bound: StepId,
    /// By rising conclusion.
    pub entries: Vec<Entry>,
    /// From the first sum to the last conclusion.
    pub steps: Range<usize>,
    bytes: f64,
}

struct Candidate {
    entry: Entry,
    bound: StepId,
    live: usize,
    classes: usize,
    bytes: f64,
}

/// `costs` are the steps' estimated bytes. If there are batches, the variable order is changed to suit
/// them, and the costs to those with them. A batch's cost is on its last step.
pub fn plan(job: &mut Job, costs: &mut Vec<f64>) -> Vec<Batch> {
    let candidates = candidates(job, costs);
    let runs = || candidates.chunk_by(|a, b| a.bound == b.bound);
    let Some(bound) = runs().max_by_key(|run| run.len()).and_then(|run| Bound::new(job, run[0].bound)) else {
        return Vec::new();
    };
    let levels = bound.grouping_levels(job);
    let levels = std::mem::replace(&mut job.layout.levels, levels);
    let mut batches = Vec::new();
    runs().for_each(|run| split(job, run, costs, &mut batches));
    if !batches.is_empty() {
        let mut is_batched = vec![false; costs.len()];
        let entries = batches.iter().flat_map(|batch| &batch.entries);
        entries.flat_map(|entry| [entry.sum, entry.conclusion]).for_each(|id| is_batched[id.index()] = true);
        let is_alone = |index: usize| job.owners[index].index() == index && !is_batched[index];
        let mut new = Estimator::new(&job.layout, job.max_nodes).all(&job.proof.steps, is_alone);
        batches.iter().for_each(|batch| new[batch.steps.end - 1] = batch.bytes);
        if new.iter().sum::<f64>() < costs.iter().sum::<f64>() {
            *costs = new;
            return batches;
        }
    }
    job.layout.levels = levels;
    Vec::new()
}

/// Adds the batches for consecutive covers of one constraint.
fn split(job: &Job, run: &[Candidate], costs: &[f64], batches: &mut Vec<Batch>) {
    let saving = |group: &[&Candidate]| group.iter().map(|it| costs[it.entry.sum.index()] - it.bytes).sum::<f64>();
    let Some(bound) = Bound::new(job, run[0].bound).filter(|_| run.len() > 1) else { return };
    let (groups, live) = (bound.groups(job), run.iter().map(|candidate| candidate.live).sum::<usize>());
    let share = live.div_ceil(live.div_ceil(MOST_LIVE - job.inputs().len().min(MOST_LIVE / 2)));
    let mut rest = run;
    while !rest.is_empty() {
        let sums = rest.iter().scan(0, |live, candidate| Some(std::mem::replace(live, *live + candidate.live)));
        let group;
        (group, rest) = rest.split_at(sums.take_while(|before| *before < share).count());
        let start = batches.last().map_or(0, |before| before.steps.end);
        let group: Vec<_> = group.iter().filter(|candidate| candidate.entry.sum.index() >= start).collect();
        let classes = group.iter().map(|candidate| candidate.classes).max().unwrap_or(0);
        let common = bound.cardinality(&groups).estimate(classes);
        let first = group.iter().map(|candidate| candidate.entry.sum.index()).min();
        if let (Some(first), Some(last), true) = (first, group.last(), saving(&group) > common) {
            batches.push(Batch {
                bound: last.bound,
                entries: group.iter().map(|candidate| candidate.entry).collect(),
                steps: first..last.entry.conclusion.index() + 1,
                bytes: common + group.iter().map(|candidate| candidate.bytes).sum::<f64>(),
            });
        }
    }
}

/// The covers that would add less to a batch than they cost alone, by rising conclusion.
fn candidates(job: &Job, costs: &[f64]) -> Vec<Candidate> {
    let steps = &job.proof.steps;
    let is_own = |index: usize| job.owners[index].index() == index && is_clausal(&steps[index].constraint);
    let (mut candidates, mut known) = (Vec::new(), None::<(StepId, Option<Bound>)>);
    let conclusions = conclusions(job);
    for (index, step) in steps.iter().enumerate() {
        let Rule::Sum(summands) = &step.rule else { continue };
        let longest = summands.iter().map(|(id, _)| *id).max_by_key(|id| steps[id.index()].constraint.len());
        let Some(id) = longest.filter(|_| is_own(index)).map(|id| job.owners[id.index()]) else { continue };
        let conclusion = conclusions[index].filter(|id| is_own(id.index())).unwrap_or(StepId(index as u32));
        let entry = Entry { sum: StepId(index as u32), conclusion };
        known.take_if(|known| known.0 != id);
        let (_, bound) = known.get_or_insert_with(|| (id, Bound::new(job, id)));
        let Some(cover) = bound.as_ref().and_then(|bound| bound.cover(job, entry)) else { continue };
        let (live, bytes) = (cover.live_clauses(), cover.estimate());
        if conclusion != entry.sum || bytes < costs[index] {
            candidates.push(Candidate { entry, bound: id, live, classes: cover.classes.len(), bytes });
        }
    }
    candidates.sort_by_key(|candidate| candidate.entry.conclusion);
    candidates
}

/// For each step whose only use is as the conflict of a RUP step, that step.
fn conclusions(job: &Job) -> Vec<Option<StepId>> {
    let steps = &job.proof.steps;
    let (mut conclusions, mut is_used) = (vec![None; steps.len()], vec![false; steps.len()]);
    for (step, own) in steps.iter().zip(0..) {
        let is_first = |id: StepId| !is_used[id.index()];
        let only = match &step.rule {
            Rule::Rup { units, conflict: conflict @ Antecedent::Step(id), .. } if is_first(*id) => {
                units.iter().all(|unit| unit.reason != *conflict).then_some(*id)
            }
            _ => None,
        };
        step.rule.antecedents().for_each(|id| (is_used[id.index()], conclusions[id.index()]) = (true, None));
        only.into_iter().for_each(|id| conclusions[id.index()] = Some(StepId(own)));
    }
    conclusions
}
