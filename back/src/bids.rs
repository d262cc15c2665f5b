//! Asks the strategies for their offers, and remembers the best, so that no step is planned twice under one order.
//!
//! Passes renumber steps, so a step is remembered by a fingerprint of what it says and cites. An offer depends on
//! nothing else, and it is the same on whichever thread it is made.

use bdd::Scope;
use constraints::Constraint;
use formats::{Result, Whereabouts};
use pbip::{ByStep, Kind, StepId, Steps, View};
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::cost::planner::{SAMPLING, STEPS_PER_ROUND, STEPS_PER_THREAD};
use super::failure::{Failure, explain};
use super::plan::Choice;
use super::settings::Settings;
use super::strategies::{self, Derivation, Offer, Subject, Survey};

/// The offers under one relative order of the variables.
pub struct Bids<'s> {
    settings: Settings<'s>,
    known: FxHashMap<Fingerprint, Option<Offer<Choice>>>,
}

type Fingerprint = u128;

impl<'s> Bids<'s> {
    pub fn new(settings: &Settings<'s>) -> Bids<'s> {
        Bids { settings: *settings, known: FxHashMap::default() }
    }

    /// What `visit` makes of the best offer for each of these steps, on all threads.
    pub fn examine<T: Send>(
        &self,
        survey: Survey,
        ids: &[StepId],
        visit: impl Fn(&Choice, &mut Subject) -> T + Sync,
    ) -> Vec<Option<T>> {
        self.settings.threads.map_with(
            0..ids.len(),
            || (Scope::default(), survey.steps.view()),
            |(scope, view), at| {
                let survey = Survey { steps: view.get(), ..survey };
                let known = fingerprint(survey, ids[at]).and_then(|fingerprint| self.known.get(&fingerprint).cloned());
                let offer = known.unwrap_or_else(|| best(survey, ids[at], scope, &self.settings))?;
                Some(visit(&offer.choice, &mut Subject::new(ids[at], survey, scope)))
            },
        )
    }

    /// About what each of these steps would cost by itself.
    ///
    /// A search has thousands of alike sums of cardinality constraints, and they may all go into runs. So most of those
    /// are not planned, but scaled from the ones that are.
    pub fn forecast(&mut self, survey: Survey, ids: &[StepId]) -> ByStep<f64> {
        let mut forecast = survey.steps.table(0.0);
        let mut alike = Vec::new();
        let mut planned = Vec::new();
        let mut view = survey.steps.view();
        let mut largest_planned = 0.0f64;
        for &id in ids {
            let is_planned = size_if_alike(view.get(), id).is_none_or(|size| {
                let count = alike.len() + 1;
                let is_planned = count <= SAMPLING || count.is_multiple_of(SAMPLING) || size > largest_planned;
                largest_planned = largest_planned.max(size);
                alike.push((id, size, is_planned));
                is_planned
            });
            planned.extend(is_planned.then_some(id));
        }
        drop(view);
        self.plan_in_parallel(survey, &planned, |known, id, fingerprint, offer| {
            forecast[id] = offer.as_ref().map_or(0.0, |offer| offer.bytes);
            known.extend(fingerprint.map(|fingerprint| (fingerprint, offer)));
        });
        let mut planned_size = 0.0f64;
        let mut planned_bytes = 0.0;
        for (id, size, is_planned) in alike {
            if is_planned {
                planned_size += size;
                planned_bytes += forecast[id];
            } else {
                forecast[id] = size * planned_bytes / planned_size.max(1.0);
            }
        }
        forecast
    }

    /// Adds the best offer for each of these steps.
    pub fn settle(mut self, survey: Survey, ids: &[StepId], offers: &mut Vec<(StepId, Offer<Choice>)>) -> Result<()> {
        let mut unwanted = None;
        offers.reserve_exact(ids.len());
        self.plan_in_parallel(survey, ids, |_, id, _, offer| match offer {
            Some(offer) => offers.push((id, offer)),
            None => unwanted = unwanted.or(Some(id)),
        });
        let failure = Failure::Broken("no strategy offers to prove this step");
        unwanted.map_or(Ok(()), |id| Err(explain(failure, survey.steps[id].place, survey.max_nodes)))
    }

    /// Hands `take` the best offer for each step, in order, with its fingerprint if it is worth remembering and new.
    fn plan_in_parallel(
        &mut self,
        survey: Survey,
        ids: &[StepId],
        mut take: impl FnMut(
            &mut FxHashMap<Fingerprint, Option<Offer<Choice>>>,
            StepId,
            Option<Fingerprint>,
            Option<Offer<Choice>>,
        ),
    ) {
        for round in ids.chunks(STEPS_PER_ROUND) {
            let Bids { settings, known, .. } = &*self;
            let plan = |(scope, view): &mut (Scope, View), chunk: &[StepId]| {
                Vec::from_iter(chunk.iter().map(|&id| {
                    let survey = Survey { steps: view.get(), ..survey };
                    let fingerprint = fingerprint(survey, id);
                    match fingerprint.and_then(|fingerprint| known.get(&fingerprint)) {
                        Some(offer) => (id, None, offer.clone()),
                        None => (id, fingerprint, best(survey, id, scope, settings)),
                    }
                }))
            };
            let scratch = || (Scope::default(), survey.steps.view());
            let planned =
                settings.threads.map_with(round.chunks(STEPS_PER_THREAD), scratch, plan).into_iter().flatten();
            planned.for_each(|(id, fingerprint, offer)| take(&mut self.known, id, fingerprint, offer));
        }
    }
}

/// The least offer for a step. Of equal ones, the first in the list wins.
pub fn best(survey: Survey, id: StepId, scope: &mut Scope, settings: &Settings) -> Option<Offer<Choice>> {
    Whereabouts::at(survey.steps[id].place);
    let mut subject = Subject::new(id, survey, scope);
    let mut best = None::<Offer<Choice>>;
    for offer in strategies::listed(settings.tuning).filter_map(|strategy| (strategy.offer)(&mut subject)) {
        let is_final = offer.is_final;
        best = best.filter(|best| best.bytes <= offer.bytes).or(Some(offer));
        if is_final {
            break;
        }
    }
    best
}

/// `None` if asking again takes less time than remembering. An offer that has to reckon with foreign clauses is not
/// remembered either, since one from before the encoding was known does not.
fn fingerprint(Survey { steps, foreign, .. }: Survey, id: StepId) -> Option<Fingerprint> {
    if steps.outline(id).kind == Kind::Input || steps.outline(id).is_clausal_rup() || foreign.is_cited_by(&steps[id]) {
        return None;
    }
    let step = &steps[id];
    let mut rule = steps[id].rule.clone();
    let mut cited = Vec::from_iter(rule.antecedents());
    cited.sort_unstable();
    rule.renumber(|id| StepId::new(cited.partition_point(|other| *other < id)));
    let cited = Vec::from_iter(cited.iter().map(|id| (&steps[*id].constraint, steps.outline(*id).kind == Kind::Pairs)));
    Some(xxh3_128(&postcard::to_stdvec(&(&step.constraint, rule, cited)).ok()?))
}

/// For a plain sum of cardinality constraints, a measure to which its bytes are about proportional.
fn size_if_alike(steps: &Steps, id: StepId) -> Option<f64> {
    let derivation = steps.outline(id).is_derivation().then(|| Derivation::of(&steps[id], steps))??;
    let lengths = || derivation.constraints().map(Constraint::len);
    let is_alike =
        derivation.antecedents.iter().all(|summand| summand.factor.is_one() && summand.constraint.is_cardinality());
    is_alike.then(|| ((lengths().sum::<usize>() - lengths().max().unwrap_or(0)) * lengths().count().pow(2)) as f64)
}
