//! Asks the strategies for their offers, and remembers the best, so that no step is planned twice under one order.
//!
//! Passes renumber steps, so a step is remembered by the very constraints that it has and cites. An offer depends on
//! nothing else, and it is the same on whichever thread it is made.

use std::sync::Arc;

use bdd::Scope;
use fxhash::FxHashMap;

use crate::back::Settings;
use crate::back::cost::planner::{SAMPLING, STEPS_PER_THREAD};
use crate::back::failure::{Failure, explain};
use crate::back::strategies::{self, Choice, Derivation, Offer, Subject, Survey};
use crate::constraint::{Constraint, Int};
use crate::pbip::{ByStep, Rule, StepId, Steps, is_clausal};
use crate::{Result, Whereabouts};

/// The offers under one relative order of the variables.
pub struct Bids<'s> {
    settings: Settings<'s>,
    scope: Scope,
    /// By the address of the step's constraint, which the entry keeps alive.
    known: FxHashMap<usize, Known>,
}

struct Known {
    /// The step's constraint, and then its antecedents, each with its factor.
    constraints: Vec<(Arc<Constraint>, Int)>,
    offer: Option<Offer<Choice>>,
}

impl<'s> Bids<'s> {
    pub fn new(settings: &Settings<'s>) -> Bids<'s> {
        Bids { settings: *settings, scope: Scope::default(), known: FxHashMap::default() }
    }

    /// The estimate of the best offer for a step, or 0 if there is none.
    pub fn bytes(&mut self, survey: Survey, id: StepId) -> f64 {
        if let Some(known) = self.recall(survey, id) {
            return known.offer.as_ref().map_or(0.0, |offer| offer.bytes);
        }
        let offer = best(survey, id, &mut self.scope, &self.settings);
        let bytes = offer.as_ref().map_or(0.0, |offer| offer.bytes);
        self.remember(survey.steps, id, offer);
        bytes
    }

    /// About what each of these steps would cost by itself.
    ///
    /// A search has thousands of alike sums of cardinality constraints, and they may all go into runs. So most of those
    /// are not planned, but scaled from the ones that are.
    pub fn forecast(&mut self, survey: Survey, ids: &[StepId]) -> ByStep<f64> {
        let (mut alike, mut largest_planned) = (0usize, 0.0f64);
        let sized = ids.iter().map(|&id| {
            let Some(size) = size_if_alike(survey.steps, id) else { return (id, None, true) };
            alike += 1;
            let is_planned = alike <= SAMPLING || alike.is_multiple_of(SAMPLING) || size > largest_planned;
            largest_planned = largest_planned.max(size);
            (id, Some(size), is_planned)
        });
        let sized: Vec<(StepId, Option<f64>, bool)> = sized.collect();
        let planned = sized.iter().filter(|(_, _, is_planned)| *is_planned).map(|(id, ..)| *id);
        for (id, offer) in self.plan_in_parallel(survey, planned) {
            self.remember(survey.steps, id, offer);
        }
        let (mut forecast, mut planned_size, mut planned_bytes) = (survey.steps.table(0.0), 0.0f64, 0.0);
        for (id, size, is_planned) in sized {
            forecast[id] = if is_planned {
                self.bytes(survey, id)
            } else {
                size.unwrap_or(0.0) * planned_bytes / planned_size.max(1.0)
            };
            if let Some(size) = size.filter(|_| is_planned) {
                (planned_size, planned_bytes) = (planned_size + size, planned_bytes + forecast[id]);
            }
        }
        forecast
    }

    /// The best offer for each of these steps, in no order.
    pub fn settle(mut self, survey: Survey, ids: &[StepId]) -> Result<Vec<(StepId, Offer<Choice>)>> {
        let mut offers = self.plan_in_parallel(survey, ids.iter().copied());
        for &id in ids {
            if is_cheap(survey.steps, id) {
                offers.push((id, best(survey, id, &mut self.scope, &self.settings)));
            } else if let Some(known) = self.recall(survey, id) {
                offers.push((id, known.offer.clone()));
            }
        }
        let unwanted = |id: StepId| {
            explain(Failure::Broken("no strategy offers to prove this step"), survey.steps[id].place, survey.max_nodes)
        };
        offers.into_iter().map(|(id, offer)| Ok((id, offer.ok_or_else(|| unwanted(id))?))).collect()
    }

    /// The offers for those of these steps that are neither cheap nor known, in order.
    fn plan_in_parallel(
        &mut self,
        survey: Survey,
        ids: impl Iterator<Item = StepId>,
    ) -> Vec<(StepId, Option<Offer<Choice>>)> {
        let ids: Vec<_> = ids.filter(|id| !is_cheap(survey.steps, *id) && self.recall(survey, *id).is_none()).collect();
        let (settings, chunks) = (&self.settings, Vec::from_iter(ids.chunks(STEPS_PER_THREAD)));
        let plan = |scope: &mut Scope, at: usize| {
            Vec::from_iter(chunks[at].iter().map(|&id| (id, best(survey, id, scope, settings))))
        };
        settings.map_with(chunks.len(), plan).into_iter().flatten().collect()
    }

    fn recall(&self, survey: Survey, id: StepId) -> Option<&Known> {
        let known = self.known.get(&Arc::as_ptr(&survey.steps[id].constraint).addr())?;
        let address = |(constraint, factor): (&Arc<Constraint>, &Int)| (Arc::as_ptr(constraint), factor.clone());
        let is_same =
            constraints(survey.steps, id).map(address).eq(known.constraints.iter().map(|(c, k)| address((c, k))));
        // An offer from before the encoding was known does not reckon with foreign clauses.
        (is_same && !survey.foreign.is_cited_by(&survey.steps[id])).then_some(known)
    }

    fn remember(&mut self, steps: &Steps, id: StepId, offer: Option<Offer<Choice>>) {
        if !is_cheap(steps, id) {
            let constraints = constraints(steps, id).map(|(constraint, factor)| (constraint.clone(), factor.clone()));
            self.known
                .insert(Arc::as_ptr(&steps[id].constraint).addr(), Known { constraints: constraints.collect(), offer });
        }
    }
}

/// The least offer for a step. Of equal ones, the first in the list wins.
pub fn best(survey: Survey, id: StepId, scope: &mut Scope, settings: &Settings) -> Option<Offer<Choice>> {
    Whereabouts::at(survey.steps[id].place);
    let (mut subject, mut best) = (Subject::new(id, survey, scope), None::<Offer<Choice>>);
    for offer in strategies::listed(settings.tuning).filter_map(|strategy| (strategy.offer)(&mut subject)) {
        let is_final = offer.is_final;
        best = best.filter(|best| best.bytes <= offer.bytes).or(Some(offer));
        if is_final {
            break;
        }
    }
    best
}

/// Whether asking again takes less time than remembering.
fn is_cheap(steps: &Steps, id: StepId) -> bool {
    match steps[id].rule {
        Rule::Input(_) => true,
        Rule::Rup { .. } => is_clausal(&steps[id].constraint),
        _ => false,
    }
}

fn constraints(steps: &Steps, id: StepId) -> impl Iterator<Item = (&Arc<Constraint>, &Int)> {
    static ONE: Int = Int::ONE;
    let summands = if let Rule::Sum(summands) = &steps[id].rule { &summands[..] } else { &[] };
    let factors = summands.iter().map(|(_, factor)| factor).chain(std::iter::repeat(&ONE));
    [(&steps[id].constraint, &ONE)]
        .into_iter()
        .chain(steps[id].rule.antecedents().map(|id| &steps[id].constraint).zip(factors))
}

/// For a plain sum of cardinality constraints, a measure to which its bytes are about proportional.
fn size_if_alike(steps: &Steps, id: StepId) -> Option<f64> {
    let derivation = Derivation::of(&steps[id], steps)?;
    let lengths = || derivation.constraints().map(Constraint::len);
    let is_alike =
        derivation.antecedents.iter().all(|summand| summand.factor.is_one() && summand.constraint.is_cardinality());
    is_alike.then(|| ((lengths().sum::<usize>() - lengths().max().unwrap_or(0)) * lengths().count().pow(2)) as f64)
}
