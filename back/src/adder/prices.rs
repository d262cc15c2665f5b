//! What each step would cost as BDDs.
//!
//! That is a guess, and a good guess takes time. So it starts rough, and is [refined](Prices::refine) only for the steps that
//! are about to be left to BDDs.

use constraints::Constraint;
use pbip::{ByStep, Kind, Step, StepId, Steps};

use super::argued::{argued, is_priced};
use crate::bids::Bids;
use crate::cost::adder::*;
use crate::cost::planner::{OVERRUN, ROUGH_NODES};
use crate::settings::Settings;
use crate::strategies::{Derivation, Survey, width};

/// How the steps that are left to BDDs have been priced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    /// By the strategies' estimates, corrected by a sample.
    Estimated,
    /// By rehearsing each that might pass `--max-nodes`. Neither the steps nor the variable order change after that.
    Measured,
}

pub struct Prices {
    /// Bytes for a step as BDDs: of CNF for an input, and otherwise of LRAT. Infinite if it passes `--max-nodes`.
    pub bdd: ByStep<f64>,
    is_refined: ByStep<bool>,
    basis: Basis,
    /// The bytes that rehearsals have taken so far, where a step that was sure to be in the sample counts for less.
    rehearsed: f64,
    /// What they were estimated at, with the same weights.
    expected: f64,
}

/// Bytes of BDDs for one step that would pay for a small argument of its own.
fn tolerated(step: &Step, steps: &Steps) -> f64 {
    argued(step, steps) + LEAST_FIXED
}

/// A cover is far cheaper in a batch than alone, and its classes are dear to argue.
fn is_cover(step: &Step, steps: &Steps) -> bool {
    step.rule.antecedents().any(|id| steps.outline(id).kind == Kind::Pairs)
}

impl Prices {
    pub fn rough(survey: Survey, basis: Basis, settings: &Settings) -> Prices {
        let steps = survey.steps;
        let derived = steps.end_of_inputs().until(steps.end()).filter(|id| is_priced(steps.outline(*id)));
        let ids = survey.walk(derived, |survey, id| Some(id).filter(|id| !is_cover(&survey.steps[*id], survey.steps)));
        let ids = Vec::from_iter(ids.flatten());
        let rough = Survey { max_nodes: survey.max_nodes.min(ROUGH_NODES), is_rough: true, ..survey };
        let mut bdd = Bids::new(settings).forecast(rough, &ids);
        // Past the nodes that a first look may build, all that is known is that there are more.
        ids.into_iter().for_each(|id| bdd[id] = if bdd[id].is_finite() { bdd[id] } else { PAST_ROUGH });
        let mut is_refined = steps.table(false);
        for (id, input) in steps.inputs().filter(|(id, _)| is_priced(steps.outline(*id))) {
            bdd[id] = encoding(id, &input.constraint, survey);
            is_refined[id] = true;
        }
        Prices { bdd, is_refined, basis, rehearsed: 0.0, expected: 0.0 }
    }

    /// Has the strategies bid in earnest for these steps, and rehearses some of the doubtful ones. Says whether any was new.
    pub fn refine(&mut self, survey: Survey, ids: impl Iterator<Item = StepId>, bids: &mut Bids) -> bool {
        let ids = Vec::from_iter(ids.filter(|id| is_priced(survey.steps.outline(*id)) && !self.is_refined[*id]));
        ids.iter().for_each(|id| self.is_refined[*id] = true);
        let kinds = survey.walk(&ids, |survey, &id| {
            let step = &survey.steps[id];
            let is_weighted = Derivation::of(step, survey.steps).is_some_and(|derivation| derivation.is_weighted());
            (!is_cover(step, survey.steps)).then_some((id, is_weighted))
        });
        let kinds = Vec::from_iter(kinds.flatten());
        let forecast = bids.forecast(survey, &Vec::from_iter(kinds.iter().map(|kind| kind.0)));
        kinds.iter().for_each(|(id, _)| self.bdd[*id] = forecast[*id]);
        let weighted = kinds.into_iter().filter(|(id, is_weighted)| *is_weighted && forecast[*id].is_finite());
        self.correct(survey, &Vec::from_iter(weighted.map(|kind| kind.0)), bids);
        if self.basis == Basis::Measured {
            self.measure(survey, &ids, bids);
        }
        !ids.is_empty()
    }

    /// Proves a sample of these steps for nothing but their size, and scales the others' estimates by how theirs have done.
    fn correct(&mut self, survey: Survey, ids: &[StepId], bids: &Bids) {
        let total: f64 = ids.iter().map(|id| self.bdd[*id]).sum();
        // Each step is in the sample with about the chance of its share of the bytes.
        let stride = if total * MOST_EXCESS < LEAST_FIXED { f64::INFINITY } else { total / REHEARSALS };
        let mut passed = 0.0;
        let (sample, unseen): (Vec<StepId>, Vec<StepId>) = ids.iter().partition(|id| {
            passed += self.bdd[**id];
            let is_taken = passed >= stride;
            passed %= stride;
            is_taken
        });
        let rehearsed = bids.examine(survey, &sample, |choice, subject| {
            let most = (OVERRUN * self.bdd[subject.id]).max(tolerated(subject.step, subject.survey.steps));
            choice.rehearse(subject, most).map(|bytes| (bytes, most))
        });
        for (id, (bytes, most)) in sample.into_iter().zip(rehearsed).filter_map(|(id, bytes)| Some((id, bytes??))) {
            let estimate = self.bdd[id];
            let is_cut_short = bytes >= most && bytes.is_finite();
            self.bdd[id] = if is_cut_short { MOST_EXCESS * estimate.max(most / OVERRUN) } else { bytes };
            let weight = estimate.min(stride) / estimate.max(1.0);
            self.rehearsed += weight * bytes.min(most);
            self.expected += weight * estimate;
        }
        if self.expected > 0.0 {
            unseen.into_iter().for_each(|id| self.bdd[id] *= self.rehearsed / self.expected);
        }
    }

    /// Proves each of these steps that might pass `--max-nodes`. One that is not done within what is [`tolerated`] is
    /// taken to pass it.
    fn measure(&mut self, survey: Survey, ids: &[StepId], bids: &Bids) {
        let measured = bids.examine(survey, ids, |choice, subject| {
            if choice.is_within_limit(subject) {
                return None;
            }
            let most = tolerated(subject.step, subject.survey.steps);
            subject.survey.max_nodes = survey.max_nodes.min((most / LEAST_NODE) as usize);
            Some(choice.rehearse(subject, most).filter(|bytes| *bytes < most).unwrap_or(f64::INFINITY))
        });
        ids.iter().zip(measured).for_each(|(id, bytes)| self.bdd[*id] = bytes.flatten().unwrap_or(self.bdd[*id]));
    }
}

/// Bytes of CNF for an input's BDD. Infinite if that is so much larger than its circuit that it is not built.
fn encoding(id: StepId, input: &Constraint, survey: Survey) -> f64 {
    let most = (NODES_PER_BIT * (input.len() as u64 * input.total().bits()) as f64).max(FEW_NODES);
    let bound = input.len() as f64 * width(input);
    let limit = survey.max_nodes as f64;
    let nodes = match survey.corridor(id) {
        Some(shape) => shape.size() as f64,
        None if input.is_cardinality() => {
            if survey.is_within_limit(input) {
                bound
            } else {
                f64::INFINITY
            }
        }
        None if bound <= FEW_NODES.min(limit) / 100.0 => bound,
        None => Survey { max_nodes: limit.min(most) as usize, ..survey }.nodes(input),
    };
    ENCODED_NODE * nodes
}
