//! Sets the translation of a proof's own steps against the [attempts](crate::back::attempts) on its whole claim.
//!
//! Estimates for weighted sums can be off by a factor of 30, so they only say whether a contest is worth its time and
//! how much of that. The winner is decided by real bytes.

use bdd::Scope;
use clausal::Lemmas;
use lrat::Cnf;

use super::{bids, order, stepwise};
use crate::back::attempts::{ATTEMPTS, Attempt, Found, Ground, Task};
use crate::back::cost::attempts::*;
use crate::back::cost::walk::NUMBER;
use crate::back::encoding::Foreign;
use crate::back::layout::Layout;
use crate::back::passes::{self, Phase};
use crate::back::plan::{Plan, Recording, SegmentPlan};
use crate::back::strategies::Survey;
use crate::back::{Job, Settings, Warrant};
use crate::constraint::Constraint;
use crate::pbip::{Kind, Outline, Proof, StepId, Steps};
use crate::{Error, Limits, Result};

pub const POLISH: &str = "polish";

/// The front end must have proved every step.
pub fn plan(proof: Proof, given: Option<&Cnf>, settings: &Settings) -> Result<Plan> {
    let follow = |proof: Proof, max_output: u64| {
        let limits = &Limits { max_output, ..settings.limits.clone() };
        stepwise(proof, Warrant::Proved, given, None, None, &Settings { limits, ..*settings })
    };
    let Some(Prospect { estimate, is_worth_attempts }) = prospect(&proof, given, settings)? else {
        return follow(proof, settings.limits.max_output);
    };
    // What is small enough to be polished is not refused by its estimate, so the limit never decides the winner.
    let limit = settings.limits.max_output.max(MOST_WORDS as u64);
    // The shared argument has trimmed itself, and polishing takes ten times as long as writing it.
    let most = |plan: &Plan| if plan.choices.trees.is_empty() { NUMBER * MOST_WORDS as f64 } else { QUICK };
    let alone = |plan: Plan| match settings.tuning.allows(POLISH) && plan.estimate() <= most(&plan) {
        true => polished(&plan, given, MOST_WORDS, settings).map_or(plan, |entry| entry.plan),
        false => plan,
    };
    let mut short = proof.clone();
    if !settings.is_faithful {
        passes::run(&[Phase::Shortcut], &mut short, &[], settings)?;
    }
    if short.steps.len() != proof.steps.len()
        && let Ok(mut plan) = follow(short, limit)
        && plan.estimate() < estimate
    {
        plan.choices.is_shortcut = true;
        return Ok(alone(plan));
    }
    if !is_worth_attempts {
        return follow(proof, settings.limits.max_output);
    }
    let conclusion = proof.steps.last_id().map(|last| proof.steps[last].place).unwrap_or_default();
    // Propagation spares BDDs the product of their widths, but the shared argument pays for each literal that follows.
    let own = |proof: Proof, max_output: u64| {
        let mut propagated = proof.clone();
        passes::run(&[Phase::Dear], &mut propagated, &[], settings)?;
        let is_changed = propagated.steps.len() != proof.steps.len();
        match follow(propagated, max_output) {
            Ok(plan) if plan.choices.trees.is_empty() || !is_changed => Ok(plan),
            Ok(plan) => {
                Ok(follow(proof, max_output).ok().filter(|other| other.estimate() < plan.estimate()).unwrap_or(plan))
            }
            Err(_) => follow(proof, max_output),
        }
    };
    // As many words are six times as many bytes, which is more than polishing takes off.
    let own_within =
        |proof: Proof, bytes: u64| polished(&own(proof, bytes).ok()?, given, MOST_WORDS.min(bytes as usize), settings);
    let is_quick = estimate <= QUICK && !settings.tuning.prefers_attempts;
    let known = is_quick.then(|| own_within(proof.clone(), QUICK as u64)).flatten();
    let to_beat = known.as_ref().map_or(estimate, |own| own.bytes as f64);
    let to_beat = if settings.has_swaps { to_beat.min(MOST_SYMMETRIC) } else { to_beat };
    let attempt = if settings.is_faithful { None } else { best_attempt(&proof, given, to_beat, settings) };
    let entries = match (known, attempt) {
        (None, None) => return own(proof, limit).map(alone),
        (None, Some(attempt)) if estimate <= HOPELESS * attempt.bytes as f64 && !settings.tuning.prefers_attempts => {
            [own_within(proof, attempt.bytes), Some(attempt)]
        }
        (known, attempt) => [known, attempt],
    };
    let least = entries.into_iter().flatten().min_by_key(|entry| entry.bytes);
    let Entry { plan, bytes } = least.ok_or_else(|| Error::unsupported("a contest has no entry").into_defect())?;
    match settings.limits.max_output {
        // Binary LRAT is never this much smaller.
        most if most < bytes / 4 => Err(Error::limit(format!(
            "the smallest LRAT that was found has {bytes} bytes of text; --max-output is {most}"
        ))
        .at_place(conclusion.file, conclusion.line)),
        _ => Ok(plan),
    }
}

/// A plan that has its tapes, and their bytes of text LRAT.
struct Entry {
    plan: Plan,
    bytes: u64,
}

struct Prospect {
    /// Bytes for the proof's own steps, roughly.
    estimate: f64,
    /// Whether most of them are for steps that an attempt might do without.
    is_worth_attempts: bool,
}

/// `None` if there is too little to win. Clauses that propagate are as cheap as steps get, and so are covers.
fn prospect(proof: &Proof, given: Option<&Cnf>, settings: &Settings) -> Result<Option<Prospect>> {
    let steps = &proof.steps;
    let derived = steps.end_of_inputs().until(steps.end());
    let (doubtful, sure): (Vec<StepId>, Vec<StepId>) = derived.partition(|id| is_doubtful(*id, steps));
    if doubtful.is_empty() && !settings.tuning.prefers_attempts {
        return Ok(None);
    }
    let (layout, mut scope) = (Layout::new(proof, given, settings.limits)?, Scope::default());
    let survey =
        Survey { steps, layout: &layout, foreign: &Foreign::default(), max_nodes: ROUGH_NODES, is_rough: true };
    let mut total = |ids: &[StepId]| {
        let stride = ids.len().div_ceil(SAMPLE).max(1);
        let offers = ids.iter().rev().step_by(stride).filter_map(|id| bids::best(survey, *id, &mut scope, settings));
        offers.fold([0.0; 2], |mut sums, offer| {
            sums[usize::from(offer.choice.is_beyond_search())] += stride as f64 * offer.bytes.min(DEAREST_STEP);
            sums
        })
    };
    let [promise, counting] = total(&doubtful);
    let reading: f64 = steps.inputs().map(|(_, input)| least_encoding(&input.constraint)).sum();
    let least = LEAST_PROMISE.max(reading);
    if settings.tuning.prefers_attempts {
        return Ok(Some(Prospect { estimate: promise.max(least), is_worth_attempts: true }));
    } else if promise + counting < least && !settings.has_swaps {
        return Ok(None);
    }
    let rest = counting + total(&sure).iter().sum::<f64>();
    let is_worth_attempts = settings.has_swaps || promise >= least.max(LEAST_SHARE * rest);
    Ok(Some(Prospect { estimate: promise + rest, is_worth_attempts }))
}

/// Bytes of CNF that an input takes at least. An attempt has to read them all, so it must have more than that to win.
fn least_encoding(input: &Constraint) -> f64 {
    let slack = &input.total() - input.degree();
    let width = input.degree().to_f64().min(slack.to_f64() + 1.0).min(input.len() as f64).max(1.0);
    2.0 * NUMBER * width * input.len() as f64
}

fn is_doubtful(id: StepId, steps: &Steps) -> bool {
    let cites = |is_such: fn(Outline) -> bool| steps.get(id).rule.antecedents().any(|id| is_such(steps.outline(id)));
    match steps.outline(id).kind {
        Kind::Input | Kind::Converse | Kind::Pairs => false,
        Kind::Define => true,
        Kind::Rup(_) => !steps.outline(id).is_clausal || cites(|cited| !cited.is_clausal),
        Kind::Sum | Kind::Quotient | Kind::Implied => !cites(|cited| cited.kind == Kind::Pairs),
    }
}

/// The plan of the smallest refutation that an attempt finds.
fn best_attempt(proof: &Proof, given: Option<&Cnf>, to_beat: f64, settings: &Settings) -> Option<Entry> {
    let inputs =
        Proof { names: proof.names.clone(), steps: proof.steps.inputs().map(|(_, input)| input.clone()).collect() };
    if inputs
        .steps
        .iter()
        .any(|input| input.constraint.total().bits() > MOST_BITS && input.constraint.len() as u64 > MOST_BITS / 2)
    {
        return None;
    }
    let ground =
        |levels| Ground::new(stepwise(inputs.clone(), Warrant::Proved, given, Some(levels), None, settings)?, given);
    let orders = order::for_attempts(
        &proof.steps,
        &inputs.steps,
        &Layout::new(&inputs, given, settings.limits).ok()?,
        given.is_none(),
    );
    let mut grounds: Vec<Ground> = orders.into_iter().filter_map(|levels| ground(levels).ok()).collect();
    let is_allowed =
        |attempt: &&Attempt| settings.tuning.allows(attempt.name) && (settings.search || !attempt.is_search);
    let mut best: Option<(&str, Found)> = None;
    for attempt in ATTEMPTS.iter().filter(is_allowed).filter(|_| !grounds.is_empty()) {
        let bytes = best.as_ref().map(|(_, found)| found.bytes);
        let (rival, most_bytes) = (bytes.map_or(to_beat, |bytes| bytes as f64), bytes.unwrap_or(u64::MAX));
        let found = (attempt.run)(&Task { grounds: &grounds, rival, most_bytes, settings });
        if let Some(found) = found.filter(|found| best.as_ref().is_none_or(|(_, best)| found.with_cnf < best.with_cnf))
        {
            best = Some((attempt.name, found));
        }
    }
    let (name, Found { ground, lemmas, bytes, .. }) = best?;
    let mut plan = grounds.swap_remove(ground).plan;
    let replaced = proof.steps.end_of_inputs().until(proof.steps.end());
    let place = replaced.clone().next_back().map(|last| proof.steps[last].place).unwrap_or_default();
    plan.choices.segments = vec![SegmentPlan { end: plan.proof.steps.end(), tasks: Vec::new() }];
    plan.choices.recording = Some(Recording {
        name: name.to_owned(),
        steps: replaced.len() as u64,
        bytes,
        file: place.file,
        line: place.line,
    });
    plan.tapes = lemmas.tapes();
    Some(Entry { plan, bytes })
}

/// Translates in memory and as one segment, and shortens the result. `None` if that passes this many
/// literals and hints.
fn polished(plan: &Plan, given: Option<&Cnf>, most_words: usize, settings: &Settings) -> Option<Entry> {
    let tasks: Vec<_> = plan.choices.segments.iter().flat_map(|segment| segment.tasks.iter().cloned()).collect();
    let mut whole = plan.clone();
    whole.choices.segments = vec![SegmentPlan { end: plan.proof.steps.end(), tasks }];
    let job = Job::new(whole.clone(), given).ok()?;
    let mut lemmas: Lemmas = job.clauses(given);
    let most_words = lemmas.words() + most_words;
    let mut record = |mut tape| {
        lemmas.record(&mut tape);
        if lemmas.words() <= most_words { Ok(()) } else { Err(Error::limit("it is too large to hold")) }
    };
    job.translate(0, &mut record).ok()?;
    let raw = lemmas.bytes();
    let lemmas = if settings.tuning.allows(POLISH) { lemmas.shortened() } else { lemmas };
    let bytes = lemmas.bytes();
    for task in &mut whole.choices.segments[0].tasks {
        task.bytes = (task.bytes as f64 * bytes as f64 / raw as f64) as u64;
    }
    whole.tapes = lemmas.tapes();
    Some(Entry { plan: whole, bytes })
}
