//! Groups the covers of a cardinality constraint into batches, where that is estimated to pay.

use pbip::{Antecedent, ByStep, Kind, Rule, StepId, Steps};

use super::cover::{self, Bound, Entry};
use crate::cost::batch::{MOST_LIVE, RESTRICTION};
use crate::plan::{Batch, Opening};
use crate::strategies::{Offer, Overview, Runs, Survey};

/// Consecutive covers of one constraint.
struct Run {
    bound: Bound,
    entries: Vec<Entry>,
}

/// The variable order is changed to suit the constraint that has the most covers.
pub fn find(overview: &Overview) -> Option<Runs<Batch>> {
    let runs = runs(overview);
    let levels = runs.iter().max_by_key(|run| run.entries.len())?.bound.grouping_levels(&overview.survey);
    let layout = overview.survey.layout.with_levels(levels);
    let survey = Survey { layout: &layout, ..overview.survey };
    let mut found = Runs { levels: Vec::new(), offers: Vec::new(), spans: Vec::new(), credit: 0.0 };
    runs.into_iter().for_each(|run| split(run, &survey, overview.forecast, &mut found));
    (!found.offers.is_empty()).then_some(Runs { levels: layout.levels, ..found })
}

/// Cuts a run into parts of equal size, and adds a batch for each that pays.
fn split(Run { bound: as_found, mut entries }: Run, survey: &Survey, forecast: &ByStep<f64>, found: &mut Runs<Batch>) {
    let bound = as_found.in_order_of(survey);
    let groups = bound.groups(survey.steps);
    let positions = bound.positions_of(&as_found);
    entries.iter_mut().for_each(|entry| entry.cover.relocate(&positions));
    let live: usize = entries.iter().map(|entry| entry.live_clauses).sum();
    let share = live.div_ceil(live.div_ceil(MOST_LIVE - survey.steps.inputs().len().min(MOST_LIVE / 2)));
    let mut entries = entries.into_iter();
    while entries.len() > 0 {
        // A sum from before the end of the batch before is left to be proved by itself.
        let start = found.spans.last().map(|before| before.end);
        let mut taken = Vec::new();
        let mut live = 0;
        while live < share
            && let Some(entry) = entries.find(|entry| Some(entry.sum) >= start)
        {
            live += entry.live_clauses;
            taken.push(entry);
        }
        let Some((first, last)) = taken.iter().map(|entry| entry.sum).min().zip(taken.last()) else { break };
        let span = first..last.conclusion.next();
        let constraint = bound.cardinality(&groups);
        let common = constraint.estimate(taken.iter().map(|entry| entry.classes).max().unwrap_or(0));
        let credit = RESTRICTION * (taken.len() * bound.len()) as f64;
        if common < credit + taken.iter().map(|entry| forecast[entry.sum] - entry.bytes).sum::<f64>() {
            let lits = constraint.lits.to_vec();
            let degree = constraint.degree;
            let opening = Opening { bound: bound.id, lits, degree, groups: groups.clone(), covers: Vec::new() };
            found.offers.extend(offers(taken, opening, common));
            found.spans.push(span);
            found.credit += credit;
        }
    }
}

/// The offer for each step of one batch, whose `common` bytes go to the first.
fn offers(entries: Vec<Entry>, mut opening: Opening, common: f64) -> Vec<(StepId, Offer<Batch>)> {
    let mut offers = Vec::with_capacity(2 * entries.len());
    for Entry { sum, conclusion, cover, bytes, .. } in entries {
        offers
            .extend((sum != conclusion).then(|| (sum, Offer::new(Batch { opening: None, is_conclusion: false }, 0.0))));
        offers.push((conclusion, Offer::new(Batch { opening: None, is_conclusion: true }, bytes)));
        opening.covers.push(cover);
    }
    if let Some((_, first)) = offers.iter_mut().min_by_key(|(id, _)| *id) {
        first.choice.opening = Some(Box::new(opening));
        first.bytes += common;
    }
    offers
}

/// The runs that would cost more alone than the least that a batch of theirs can.
fn runs(overview @ Overview { survey, owners, forecast, threads, .. }: &Overview) -> Vec<Run> {
    let steps = survey.steps;
    let is_own_clause = |id: StepId| owners[id] == id && steps.outline(id).is_clausal;
    let bound_of = |steps: &Steps, id: StepId| {
        let Rule::Sum(summands) = &steps[id].rule else { return None };
        let bound = owners[summands.iter().map(|(id, _)| *id).max_by_key(|id| steps[*id].constraint.len())?];
        Bound::suits(&steps[bound]).then_some((id, bound))
    };
    let mut sums: Vec<(StepId, StepId)> = steps
        .walk(steps.ids_where(|step| step.kind == Kind::Sum).filter(|id| is_own_clause(*id)), bound_of)
        .flatten()
        .collect();
    if sums.len() < 2 {
        return Vec::new();
    }
    let conclusions = conclusions(steps);
    let is_class = cover::classes(overview);
    let conclusion = |sum: StepId| conclusions[sum].filter(|id| is_own_clause(*id)).unwrap_or(sum);
    sums.sort_by_key(|(sum, _)| conclusion(*sum));
    let run = |sums: &[(StepId, StepId)]| {
        // Looking closer takes time in the size of the formula, which only a costly run is worth.
        let bytes: f64 = sums.iter().map(|(sum, _)| forecast[*sum]).sum();
        let is_costly = bytes > (survey.layout.levels.len() + steps.inputs().len()) as f64;
        let bound = Bound::new(survey, sums.get(1).filter(|_| is_costly)?.1)?;
        let entry = |(): &mut (), steps: &Steps, &(sum, _): &(StepId, StepId)| {
            bound.entry(&Overview { survey: Survey { steps, ..*survey }, ..*overview }, &is_class, sum, conclusion(sum))
        };
        let entries = steps.walk_on(*threads, sums, || (), entry).into_iter().flatten();
        // A sum that stands alone has a long clause, which may make it dearer in a batch.
        let pays = |entry: &Entry| entry.conclusion != entry.sum || entry.bytes < forecast[entry.sum];
        let entries: Vec<Entry> = entries.filter(pays).collect();
        let alone = |entry: &Entry| forecast[entry.sum] + RESTRICTION * bound.len() as f64;
        let saving: f64 = entries.iter().map(|entry| alone(entry) - entry.bytes).sum();
        (saving > bound.least_bytes()).then_some(Run { bound, entries })
    };
    sums.chunk_by(|a, b| a.1 == b.1).filter_map(run).collect()
}

/// For each step whose only use is as the conflict of a RUP step, that step.
fn conclusions(steps: &Steps) -> ByStep<Option<StepId>> {
    let mut conclusions = steps.table(None);
    let mut is_used = steps.table(false);
    let derived = steps.end_of_inputs();
    for (own, step) in steps.entries_where(|step| step.kind != Kind::Input) {
        // The conflict comes last.
        let mut first_use = None;
        step.rule.antecedents().filter(|id| *id >= derived).for_each(|id| {
            first_use = (!std::mem::replace(&mut is_used[id], true)).then_some(id);
            conclusions[id] = None;
        });
        if let Rule::Rup { conflict: Antecedent::Premise(id), .. } = step.rule
            && first_use == Some(id)
        {
            conclusions[id] = Some(own);
        }
    }
    conclusions
}
