//! One way to the LRAT, and how well its size is known.
//!
//! To know it better takes ever more time, so a candidate is refined only while that can change the winner or a budget:
//!
//! ```text
//! Unplanned -> Drafted -> Planned -> Measured        steps of PBIP; a short draft is polished, and so measured at once
//!                Found -----------> Measured         an attempt's clauses
//! ```

use std::borrow::Cow;

use formats::Result;
use pbip::{Outline, Proof};

use super::measure::{measure, polished};
use super::rules::Rules;
use super::stake::Stake;
use crate::attempts::{Finding, Found, Listed};
use crate::cost::adder::LEAST_FIXED;
use crate::cost::contest::*;
use crate::cost::walk;
use crate::failure::Warrant;
use crate::passes::{self, Phase};
use crate::plan::Plan;
use crate::planner::budget::{self, most_text};
use crate::planner::{Brief, Draft};
use crate::settings::Settings;

pub const POLISH: &str = "polish";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Steps,
    /// The pass of this name.
    Shortcut(&'static str),
    Attempt(&'static Listed),
}

enum State<'r> {
    Unplanned(Box<Cow<'r, Proof>>),
    Drafted(Box<Draft<'r>>),
    Found(Box<Found>),
    Planned(Box<Plan>),
    Measured(Box<Plan>),
}

pub struct Candidate<'r> {
    pub origin: Origin,
    state: State<'r>,
    /// Of CNF and text LRAT once it is measured. Until then an estimate, and for steps one of the LRAT alone.
    pub bytes: f64,
    /// It has no fewer.
    pub least: f64,
    stake: Stake,
}

impl<'r> Candidate<'r> {
    /// The guess is for BDDs, and however large it is, the shared argument may need little more than its fixed part.
    pub fn unplanned(origin: Origin, proof: Cow<'r, Proof>, stake: Stake) -> Candidate<'r> {
        let bytes = stake.bytes().min(GUESS_DOUBT * LEAST_FIXED);
        Candidate { origin, state: State::Unplanned(Box::new(proof)), bytes, least: bytes / GUESS_DOUBT, stake }
    }

    pub fn found(origin: Origin, finding: Finding, Rules { given, settings, .. }: Rules) -> Option<Candidate<'r>> {
        let found = match finding {
            Finding::Clauses(found) => found,
            Finding::Steps(proof) => {
                let stake = Stake::guess(&proof, given, settings).ok()?;
                return Some(Candidate::unplanned(origin, Cow::Owned(*proof), stake));
            }
        };
        let [lrat, cnf] = [found.lemmas.bytes(), found.cnf_bytes].map(|bytes| bytes as f64);
        let bytes = cnf + lrat;
        let least = cnf + lrat / SHORTENING;
        Some(Candidate { origin, state: State::Found(found), bytes, least, stake: Stake::of_clauses(lrat) })
    }

    pub fn is_unplanned(&self) -> bool {
        matches!(self.state, State::Unplanned(_))
    }

    /// Whether its steps have no plan yet that could be written.
    pub fn is_provisional(&self) -> bool {
        matches!(self.state, State::Unplanned(_) | State::Drafted(_))
    }

    pub fn is_measured(&self) -> bool {
        matches!(self.state, State::Measured(_))
    }

    /// Whether its bytes are real, though it may yet be shortened.
    pub fn is_counted(&self) -> bool {
        matches!(self.state, State::Found(_) | State::Measured(_))
    }

    pub fn is_writable(&self) -> bool {
        matches!(self.state, State::Planned(_) | State::Measured(_))
    }

    /// The bytes that it is safe for attempts to play for.
    pub fn promise(&self) -> f64 {
        let discounted = LEAST_GUESS.max(self.bytes / GUESS_DISCOUNT);
        self.stake.promise(if self.is_unplanned() { discounted } else { self.bytes })
    }

    pub fn into_plan(self) -> Option<Plan> {
        let (State::Planned(mut plan) | State::Measured(mut plan)) = self.state else { return None };
        plan.choices.rewriter = match self.origin {
            Origin::Shortcut(name) => Some(name.to_owned()),
            Origin::Attempt(attempt) if !plan.choices.is_attempt() => Some(attempt.name.to_owned()),
            _ => None,
        };
        Some(*plan)
    }

    /// Takes it one state further. `None` if it has turned out larger than a `rival` of these bytes.
    pub fn refine(self, rival: Option<f64>, rules: Rules<'r>) -> Result<Option<Candidate<'r>>> {
        let Candidate { origin, state, bytes, stake, .. } = self;
        let Rules { given, purse, settings } = rules;
        let measured = |plan: Plan, [most, most_lrat]: [f64; 2]| {
            let bytes = measure(&plan, given, most, most_lrat)?;
            Ok(bytes.map(|bytes| Candidate {
                origin,
                state: State::Measured(Box::new(plan)),
                bytes,
                least: bytes,
                stake,
            }))
        };
        let planned = |plan: Plan| {
            let bytes = plan.estimate();
            let least = budget::least(&plan);
            let stake = stake.planned(&plan, settings.threads);
            Some(Candidate { origin, state: State::Planned(Box::new(plan)), bytes, least, stake })
        };
        match state {
            State::Unplanned(proof) => {
                let draft = draft(*proof, stake.is_worth_attempts(), rules)?;
                if draft.plan.choices.tasks().any(|task| task.is_hopeless()) {
                    return draft.confirm(None, settings).map(planned);
                }
                let gain = if is_short(&draft.plan, settings) { SHORTENING } else { 1.0 };
                let bytes = draft.plan.estimate();
                let least = budget::least(&draft.plan) / gain;
                // Cheap steps that were guessed to be dear are still worth polishing, and the other way round.
                let stake = Some(stake.planned(&draft.plan, settings.threads))
                    .filter(Stake::is_worth_attempts)
                    .unwrap_or(stake);
                Ok(Some(Candidate { origin, state: State::Drafted(Box::new(draft)), bytes, least, stake }))
            }
            State::Drafted(draft) => {
                let is_wanted = origin != Origin::Steps || stake.is_worth_attempts();
                if is_wanted && is_short(&draft.plan, settings) && purse.has_time(bytes / POLISHED_PER_SECOND) {
                    let room = MOST_WORDS.min(purse.words);
                    let useful = rival.map_or(usize::MAX, |rival| (SHORTENING * rival / walk::NUMBER) as usize);
                    match polished(&draft.plan, given, room.min(useful)) {
                        Some(plan) => return measured(plan, [f64::INFINITY; 2]),
                        None if useful < room && rival < Some(LEAST_FIXED) => return Ok(None),
                        None => {}
                    }
                }
                draft.confirm(None, settings).map(planned)
            }
            State::Found(found) => {
                measured(found.into_plan(purse.has_time(bytes / POLISHED_PER_SECOND)), [f64::INFINITY; 2])
            }
            State::Planned(plan) | State::Measured(plan) => {
                measured(*plan, [rival.unwrap_or(f64::INFINITY), most_text(settings.limits)])
            }
        }
    }
}

/// Whether it is short enough to be polished. The shared argument has trimmed itself, and polishing takes ten times as long
/// as writing it.
fn is_short(plan: &Plan, settings: &Settings) -> bool {
    let most = if plan.choices.trees.is_empty() { walk::NUMBER * MOST_WORDS as f64 } else { QUICK };
    settings.tuning.allows(POLISH) && plan.estimate() <= most
}

/// If the steps look dear, the passes for that come first. They spare BDDs the product of their widths by propagation, but
/// the shared argument pays for each literal that follows. So a proof that needs that is planned both ways.
fn draft<'r>(proof: Cow<'r, Proof>, is_dear: bool, Rules { given, settings, .. }: Rules<'r>) -> Result<Draft<'r>> {
    let brief = Brief { warrant: Warrant::Proved, given, writes_pbip: false };
    if !is_dear {
        return Draft::new(proof, brief, settings);
    }
    let mut propagated = proof.as_ref().clone();
    passes::run(&[Phase::Dear], &mut propagated, &[], settings)?;
    let sums = |proof: &Proof| proof.steps.ids_where(Outline::is_derivation).count();
    let is_changed = sums(&propagated) != sums(&proof);
    let first = Draft::new(Cow::Owned(propagated), brief, settings)?;
    if first.plan.choices.trees.is_empty() || !is_changed {
        return Ok(first);
    }
    let second = Draft::new(proof, brief, settings).ok();
    Ok(second.filter(|second| second.plan.estimate() < first.plan.estimate()).unwrap_or(first))
}
