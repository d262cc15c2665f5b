//! Groups the covers of a cardinality constraint into the batches of the `bdd` crate, where that is estimated to pay.

use std::ops::Range;

use bdd::Cover;

use super::Job;
use super::cost::Estimator;
use super::cover::{self, Bound, Entry};
use crate::pbip::{Antecedent, Rule, StepId, is_clausal};

/// A batch and the CNF together keep about this many clauses live at most, unless the CNF has over half of them.
const MOST_LIVE: usize = 440_000;
/// A cover that is proved by itself also pays about this many bytes for each literal of the constraint,
/// in its clause and in links that its estimate leaves out.
const RESTRICTION: f64 = 20.0;

pub struct Batch {
    /// The cardinality constraint, and its groups.
    pub bound: Bound,
    pub groups: Vec<Range<usize>>,
    /// Each cover's sum and conclusion, by rising conclusion.
    pub roles: Vec<[StepId; 2]>,
    pub covers: Vec<Cover>,
    /// From the first sum to the last conclusion.
    pub steps: Range<usize>,
    bytes: f64,
    /// What its covers save beyond their estimates.
    restrictions: f64,
}

/// Consecutive covers of one constraint.
struct Run {
    bound: Bound,
    entries: Vec<Entry>,
}

/// `costs` are the steps' estimated bytes. If there are batches, the variable order is changed to suit
/// them, and the costs to those with them. A batch's cost is on its last step.
pub fn plan(job: &mut Job, costs: &mut Vec<f64>) -> Vec<Batch> {
    let runs = runs(job, costs);
    let Some(longest) = runs.iter().max_by_key(|run| run.entries.len()) else { return Vec::new() };
    let levels = longest.bound.grouping_levels(job);
    let levels = std::mem::replace(&mut job.layout.levels, levels);
    let mut batches = Vec::new();
    runs.into_iter().for_each(|run| split(job, run, costs, &mut batches));
    if !batches.is_empty() {
        let mut is_batched = vec![false; costs.len()];
        batches.iter().flat_map(|batch| &batch.roles).flatten().for_each(|id| is_batched[id.index()] = true);
        let is_alone = |index: usize| job.owners[index].index() == index && !is_batched[index];
        let mut new = Estimator::new(&job.layout, job.max_nodes).all(&job.proof.steps, is_alone);
        batches.iter().for_each(|batch| new[batch.steps.end - 1] = batch.bytes);
        if new.iter().sum::<f64>() < costs.iter().chain(batches.iter().map(|batch| &batch.restrictions)).sum::<f64>() {
            *costs = new;
            return batches;
        }
    }
    job.layout.levels = levels;
    Vec::new()
}

/// Cuts a run into parts of equal size, and adds a batch for each that pays.
fn split(job: &Job, Run { bound: as_found, mut entries }: Run, costs: &[f64], batches: &mut Vec<Batch>) {
    let bound = as_found.in_present_order(job);
    let (groups, positions) = (bound.groups(job), bound.positions_of(&as_found));
    let members = entries.iter_mut().flat_map(|entry| &mut entry.cover.classes).flatten();
    members.for_each(|position| *position = positions[*position as usize]);
    let live: usize = entries.iter().map(|entry| entry.cover.live_clauses()).sum();
    let share = live.div_ceil(live.div_ceil(MOST_LIVE - job.inputs().len().min(MOST_LIVE / 2)));
    let mut entries = entries.into_iter();
    while entries.len() > 0 {
        let start = batches.last().map_or(0, |before| before.steps.end);
        let (mut roles, mut covers, mut live) = (Vec::new(), Vec::new(), 0);
        while live < share
            && let Some(Entry { sum, conclusion, cover }) = entries.find(|entry| entry.sum.index() >= start)
        {
            live += cover.live_clauses();
            roles.push([sum, conclusion]);
            covers.push(cover);
        }
        let (Some(first), Some([_, last])) = (roles.iter().map(|[sum, _]| sum.index()).min(), roles.last()) else {
            break;
        };
        let (steps, constraint) = (first..last.index() + 1, bound.cardinality(&groups));
        let classes = covers.iter().map(|cover| cover.classes.len()).max().unwrap_or(0);
        let bytes = constraint.estimate(classes) + covers.iter().map(Cover::estimate).sum::<f64>();
        let restrictions = RESTRICTION * (covers.len() * constraint.lits.len()) as f64;
        if bytes < restrictions + roles.iter().map(|[sum, _]| costs[sum.index()]).sum::<f64>() {
            batches.push(Batch {
                bound: bound.clone(),
                groups: groups.clone(),
                roles,
                covers,
                steps,
                bytes,
                restrictions,
            });
        }
    }
}

/// The runs that would cost more alone than the least that a batch of theirs can.
fn runs(job: &Job, costs: &[f64]) -> Vec<Run> {
    let steps = &job.proof.steps;
    let is_own = |index: usize| job.owners[index].index() == index && is_clausal(&steps[index].constraint);
    let bound_of = |index: usize| {
        let Rule::Sum(summands) = &steps[index].rule else { return None };
        let longest = summands.iter().map(|(id, _)| *id).max_by_key(|id| steps[id.index()].constraint.len())?;
        let bound = job.owners[longest.index()];
        (is_own(index) && Bound::suits(&steps[bound.index()])).then_some((StepId::new(index), bound))
    };
    let mut sums: Vec<(StepId, StepId)> = (0..steps.len()).filter_map(bound_of).collect();
    if sums.len() < 2 {
        return Vec::new();
    }
    let (conclusions, is_class) = (conclusions(job), cover::classes(job));
    let conclusion = |sum: StepId| conclusions[sum.index()].filter(|id| is_own(id.index())).unwrap_or(sum);
    sums.sort_by_key(|(sum, _)| conclusion(*sum));
    let run = |sums: &[(StepId, StepId)]| {
        // Looking closer takes time in the size of the formula, which only a costly run is worth.
        let bytes: f64 = sums.iter().map(|(sum, _)| costs[sum.index()]).sum();
        let is_costly = bytes > (job.proof.names.len() + job.inputs().len()) as f64;
        let bound = Bound::new(job, sums.get(1).filter(|_| is_costly)?.1)?;
        let entries = sums.iter().filter_map(|(sum, _)| bound.entry(job, &is_class, *sum, conclusion(*sum)));
        // A sum that stands alone has a long clause, which may make it dearer in a batch.
        let pays = |entry: &Entry| entry.conclusion != entry.sum || entry.cover.estimate() < costs[entry.sum.index()];
        let entries: Vec<Entry> = entries.filter(pays).collect();
        let alone = |entry: &Entry| costs[entry.sum.index()] + RESTRICTION * bound.len() as f64;
        let saving: f64 = entries.iter().map(|entry| alone(entry) - entry.cover.estimate()).sum();
        (saving > bound.least_bytes()).then_some(Run { bound, entries })
    };
    sums.chunk_by(|a, b| a.1 == b.1).filter_map(run).collect()
}

/// For each step whose only use is as the conflict of a RUP step, that step.
fn conclusions(job: &Job) -> Vec<Option<StepId>> {
    let (steps, inputs) = (&job.proof.steps, job.inputs().len());
    let (mut conclusions, mut is_used) = (vec![None; steps.len()], vec![false; steps.len()]);
    for (step, own) in steps.iter().zip(0..) {
        let is_first = |id: StepId| !is_used[id.index()];
        let only = match &step.rule {
            Rule::Rup { units, conflict: conflict @ Antecedent::Step(id), .. }
                if id.index() >= inputs && is_first(*id) =>
            {
                units.iter().all(|unit| unit.reason != *conflict).then_some(*id)
            }
            _ => None,
        };
        let derived = step.rule.antecedents().filter(|id| id.index() >= inputs);
        derived.for_each(|id| (is_used[id.index()], conclusions[id.index()]) = (true, None));
        only.into_iter().for_each(|id| conclusions[id.index()] = Some(StepId::new(own)));
    }
    conclusions
}
