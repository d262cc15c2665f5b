//! Makes every choice, on two levels, since their costs are not independent.
//!
//! First come the choices that all steps share: the variable [`order`], and which constraints take the
//! [adder](super::adder) form. Then each step goes to the strategy that bids least for it. No strategy is known by name.

mod bids;
mod budget;
mod contest;
mod corridors;
pub mod order;
mod segments;

use std::io::Write;

use lrat::Cnf;

pub use self::bids::Bids;
use self::budget::Budget;
use super::adder::{self, Argued};
use super::cost::{DIGITS, LINE};
use super::encoding::{self, Foreign, Inputs};
use super::layout::Layout;
use super::passes::{self, Phase};
use super::plan::{Choices, Plan, Task};
use super::strategies::{self, Choice, Offer, Overview, Runs, Survey};
use super::{Settings, Warrant};
use crate::pbip::{ByStep, Kind, Proof, StepId};
use crate::{Error, Form, Result};

/// The planner's own choices that can be turned off, to measure them.
pub const OPTIONAL: [&str; 4] = [ORDER, ALIASES, CORRIDORS, contest::POLISH];
const ORDER: &str = "order";
const ALIASES: &str = "aliases";
const CORRIDORS: &str = "corridors";

/// Plans the translation of a simplified proof. `given` is the user's own CNF, if the LRAT is to refute that.
///
/// The proof goes to `pbip` as text, at the last point where the format of the paper can express it.
pub fn plan(
    proof: Proof,
    warrant: Warrant,
    given: Option<&Cnf>,
    pbip: Option<&mut dyn Write>,
    settings: &Settings,
) -> Result<Plan> {
    // Translating a claimed step is what checks it, and a proof that is written as PBIP or has its form forced is followed.
    let is_free = warrant == Warrant::Proved && pbip.is_none() && settings.limits.form == Form::Auto;
    if is_free { contest::plan(proof, given, settings) } else { stepwise(proof, warrant, given, None, pbip, settings) }
        .map_err(|error| warrant.blame(error))
}

/// Plans to prove each step. The variable order is chosen unless its `levels` are given.
fn stepwise(
    mut proof: Proof,
    warrant: Warrant,
    given: Option<&Cnf>,
    levels: Option<Vec<u32>>,
    pbip: Option<&mut dyn Write>,
    settings: &Settings,
) -> Result<Plan> {
    let Settings { limits, tuning, .. } = *settings;
    let (max_nodes, named) = (usize::try_from(limits.max_nodes).unwrap_or(usize::MAX).min(1 << 30), proof.names.len());
    proof.derive_contradiction();
    let (mut layout, mut bids, nothing_foreign) =
        (Layout::new(&proof, given, limits)?, Bids::new(settings), Foreign::default());
    let precedences = given.map_or(Ok(Vec::new()), |given| encoding::precedences(&proof.steps, given, &layout))?;
    let survey = Survey { steps: &proof.steps, layout: &layout, foreign: &nothing_foreign, max_nodes, is_rough: true };
    layout.levels = levels.unwrap_or_else(|| order::choose(survey, &precedences, tuning.allows(ORDER), settings));

    let survey = Survey { steps: &proof.steps, layout: &layout, foreign: &nothing_foreign, max_nodes, is_rough: false };
    let given_trees = given.map(|given| encoding::trees(&proof.steps, given, &layout)).transpose()?;
    let forms = adder::choose(survey, given_trees.as_deref(), warrant, &mut bids, settings);
    let is_argued = forms.is_some();
    let mut argued = Argued::default();
    // The passes that come from here on would make sums that the argument cannot take, and lose track of its steps.
    if let Some(forms) = forms {
        let lowered = adder::lower(proof, &forms, warrant, max_nodes);
        let lowered =
            lowered.ok_or_else(|| Error::unsupported("a step is cited in a form that it lacks").into_defect())?;
        layout.extend(&lowered.proof.names)?;
        (proof, argued) = adder::cut(lowered, &layout, tuning)?;
        settings.validate("adders", &proof, &layout.levels)?;
    } else {
        passes::run(&[Phase::Late], &mut proof, &layout.levels, settings)?;
        layout = Layout::new(&proof, given, limits)?.with_levels(layout.levels);
    }

    // PBIP says that an input's clauses imply it, and a corridor's do not.
    let may_narrow = given.is_none() && pbip.is_none() && !is_argued && tuning.allows(CORRIDORS);
    if let Some(out) = pbip {
        Inputs::new(&proof.steps, &layout, &[], &argued.trees, given, max_nodes)?.write_pbip(&proof, &layout, out)?;
    }
    if !is_argued {
        passes::run(&[Phase::Unwritten], &mut proof, &layout.levels, settings)?;
        layout.extend(&proof.names)?;
    }
    let divide = || corridors::divide(&mut proof, &layout, max_nodes, tuning.prefers_corridors);
    let corridors = may_narrow.then(divide).unwrap_or_default();

    let steps = &proof.steps;
    let mut aliases = if tuning.allows(ALIASES) { segments::aliases(steps, &argued) } else { Vec::new() };
    aliases.append(&mut argued.aliases);
    let owners = super::plan::owners(steps, &aliases);
    let trees = std::mem::take(&mut argued.trees);
    let foreign = given.map(|given| Foreign::find(steps, &owners, given, &layout, &trees, max_nodes)).transpose()?;
    let survey = Survey {
        steps,
        layout: &layout,
        foreign: foreign.as_ref().unwrap_or(&nothing_foreign),
        max_nodes,
        is_rough: false,
    };
    let Assignment { levels, offers, spans } =
        assign(survey, &owners, given.is_none() && corridors.is_empty() && !is_argued, argued, bids, settings)?;
    let tasks =
        offers.into_iter().map(|(step, Offer { choice, bytes, .. })| Task { step, bytes: bytes as u64, choice });
    let (segments, layout) =
        (segments::cut(steps, tasks.collect(), &spans, tuning.prefers_short_runs), layout.with_levels(levels));
    Ok(Plan {
        proof,
        choices: Choices {
            warrant,
            max_nodes,
            named,
            layout,
            circuits: Vec::new(),
            trees,
            corridors,
            aliases,
            segments,
            recording: None,
            searched: None,
            is_shortcut: false,
        },
        tapes: Vec::new(),
    })
}

/// The offer that has been taken for each step, in order, and the variable order that they are for.
struct Assignment {
    levels: Vec<u32>,
    offers: Vec<(StepId, Offer<Choice>)>,
    spans: Vec<std::ops::Range<StepId>>,
}

/// Gives runs of steps to the strategies that are forecast to save by them, and each other step to the least bidder.
fn assign<'s>(
    survey: Survey,
    owners: &ByStep<StepId>,
    encodes: bool,
    argued: Argued,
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
    let (mut open, mut layout) = (Vec::from_iter(survey.steps.ids().filter(needs_proof)), survey.layout.clone());
    let (mut offers, mut spans, mut forecast) = (Vec::new(), Vec::new(), bids.forecast(survey, &open));
    for strategy in strategies::listed(settings.tuning) {
        let overview = Overview { survey: Survey { layout: &layout, ..survey }, encodes, owners, forecast: &forecast };
        // The order is settled once a run has been taken.
        let runs = (strategy.offer_runs)(&overview).filter(|runs| offers.is_empty() || runs.levels == layout.levels);
        let Some(Runs { levels, offers: offered, spans: joined, credit }) = runs else { continue };
        let mut is_offered = survey.steps.table(false);
        offered.iter().for_each(|(id, _)| is_offered[*id] = true);
        let rest = Vec::from_iter(open.iter().copied().filter(|id| !is_offered[*id]));
        let (mut new_bids, new_layout) =
            ((levels != layout.levels).then(|| Bids::new(settings)), layout.with_levels(levels));
        let new_forecast =
            new_bids.as_mut().unwrap_or(&mut bids).forecast(Survey { layout: &new_layout, ..survey }, &rest);
        let with_runs = new_forecast.values().sum::<f64>() + offered.iter().map(|(_, offer)| offer.bytes).sum::<f64>();
        if with_runs < forecast.values().sum::<f64>() + credit {
            (open, layout, forecast, bids) = (rest, new_layout, new_forecast, new_bids.unwrap_or(bids));
            offers.extend(offered);
            spans.extend(joined);
        }
    }
    drop(forecast);
    bids.settle(Survey { layout: &layout, ..survey }, &open, &mut offers)?;
    offers.extend(argued.offers);
    spans.extend(argued.spans);
    offers.sort_unstable_by_key(|(id, _)| *id);
    let lines = survey.steps.inputs().len() as f64 + offers.iter().map(|(_, offer)| offer.bytes).sum::<f64>() / LINE;
    let scale = (libm::log10(lines.clamp(10.0, 1e9)) + 0.5) / (DIGITS + 0.5);
    offers.iter_mut().for_each(|(_, offer)| offer.bytes *= scale);
    let mut budget = Budget::new(settings.limits);
    offers.iter().for_each(|(id, offer)| budget.add(*id, offer.bytes, offer.choice.doubt()));
    budget.check(survey.steps).map(|()| Assignment { levels: layout.levels, offers, spans })
}
