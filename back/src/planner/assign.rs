//! Gives each step to the strategy that bids least for it. No strategy is known by name.

use std::ops::Range;

use formats::Result;
use pbip::{ByStep, Kind, StepId};

use crate::adder::Argued;
use crate::bids::Bids;
use crate::cost::{DIGITS, LINE};
use crate::plan::Choice;
use crate::settings::Settings;
use crate::strategies::{self, Offer, Overview, Runs, Survey};

/// The offer that has been taken for each step, in order, and the variable order that they are for.
pub struct Assignment {
    pub levels: Vec<u32>,
    pub offers: Vec<(StepId, Offer<Choice>)>,
    pub spans: Vec<Range<StepId>>,
}

/// Gives runs of steps to the strategies that are forecast to save by them, and each other step to the least bidder.
pub fn assign<'s>(
    survey: Survey,
    owners: &ByStep<StepId>,
    may_reorder: bool,
    argued: &Argued,
    mut bids: Bids<'s>,
    settings: &Settings<'s>,
) -> Result<Assignment> {
    let needs_proof = |id: &StepId| match survey.steps.outline(*id).kind {
        _ if argued.has(*id) => false,
        Kind::Converse | Kind::Pairs => false,
        Kind::Define => true,
        Kind::Input if survey.foreign.clauses_to_derive_from(*id).is_none() => false,
        _ => owners[*id] == *id && !survey.steps.outline(*id).is_trivial,
    };
    let mut open = Vec::from_iter(survey.steps.ids().filter(needs_proof));
    let mut layout = survey.layout.clone();
    let mut offers = Vec::new();
    let mut spans = Vec::new();
    let mut forecast = bids.forecast(survey, &open);
    for strategy in strategies::listed(settings.tuning) {
        let overview = Overview {
            survey: Survey { layout: &layout, ..survey },
            may_reorder,
            owners,
            forecast: &forecast,
            threads: settings.threads,
        };
        // The order is settled once a run has been taken.
        let runs = (strategy.offer_runs)(&overview).filter(|runs| offers.is_empty() || runs.levels == layout.levels);
        let Some(Runs { levels, offers: offered, spans: joined, credit }) = runs else { continue };
        let mut is_offered = survey.steps.table(false);
        offered.iter().for_each(|(id, _)| is_offered[*id] = true);
        let rest = Vec::from_iter(open.iter().copied().filter(|id| !is_offered[*id]));
        let mut new_bids = (levels != layout.levels).then(|| Bids::new(settings));
        let new_layout = layout.with_levels(levels);
        let new_forecast =
            new_bids.as_mut().unwrap_or(&mut bids).forecast(Survey { layout: &new_layout, ..survey }, &rest);
        let with_runs = new_forecast.values().sum::<f64>() + offered.iter().map(|(_, offer)| offer.bytes).sum::<f64>();
        if with_runs < forecast.values().sum::<f64>() + credit {
            open = rest;
            layout = new_layout;
            forecast = new_forecast;
            bids = new_bids.unwrap_or(bids);
            offers.extend(offered);
            spans.extend(joined);
        }
    }
    drop(forecast);
    bids.settle(Survey { layout: &layout, ..survey }, &open, &mut offers)?;
    offers.extend_from_slice(&argued.offers);
    spans.extend_from_slice(&argued.spans);
    offers.sort_unstable_by_key(|(id, _)| *id);
    scale_to_digits(&mut offers, survey.steps.inputs().len());
    strategies::listed(settings.tuning).for_each(|strategy| (strategy.revise)(&mut offers));
    spans.extend(offers.iter().find(|(_, offer)| offer.choice.leaves_clauses()).map(|(id, _)| *id..survey.steps.end()));
    Ok(Assignment { levels: layout.levels, offers, spans })
}

/// The prices hold for ids of [`DIGITS`] digits. This corrects the offers for the ids that their own LRAT will have.
fn scale_to_digits(offers: &mut [(StepId, Offer<Choice>)], inputs: usize) {
    let lines = inputs as f64 + offers.iter().map(|(_, offer)| offer.bytes).sum::<f64>() / LINE;
    let scale = (libm::log10(lines.clamp(10.0, 1e9)) + 0.5) / (DIGITS + 0.5);
    offers.iter_mut().for_each(|(_, offer)| offer.bytes *= scale);
}
