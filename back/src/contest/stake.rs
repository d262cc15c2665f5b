//! How many of a proof's bytes another way might save.
//!
//! Clauses that propagate are as cheap as steps get, and so are covers. The other steps are *doubtful*.

use bdd::Scope;
use formats::Result;
use lrat::Cnf;
use pbip::{ByStep, Kind, Proof, StepId, Steps, Threads};

use crate::attempts::reading;
use crate::bids;
use crate::cost::contest::{LEAST_PROMISE, LEAST_SHARE, MOST_SYMMETRIC, SAMPLE};
use crate::cost::planner::{DEAREST_STEP, ROUGH_NODES};
use crate::encoding::Foreign;
use crate::layout::Layout;
use crate::plan::{Choice, Plan};
use crate::settings::Settings;
use crate::strategies::Survey;

/// Estimated bytes of LRAT, by what might become of them.
#[derive(Clone, Copy, Default)]
pub struct Stake {
    /// For doubtful steps, which an attempt might do without.
    open: f64,
    /// For doubtful steps that make a counting argument, which only a shortcut can match.
    counting: f64,
    rest: f64,
    /// Below so many there is too little to win.
    least: f64,
    /// Whether the steps have swaps in the place of `dom`. On a small formula those cost more than they save.
    has_swaps: bool,
}

/// Whether there is anything to hold a contest for.
pub fn is_open(Proof { steps, .. }: &Proof, settings: &Settings) -> bool {
    let doubt = Doubt::new(steps);
    settings.tuning.prefers_attempts || steps.ids().any(|id| doubt.is_on(id, steps))
}

/// Tells the doubtful steps.
struct Doubt {
    /// As the outlines say, in less of the cache.
    is_clausal: ByStep<bool>,
}

impl Doubt {
    fn new(steps: &Steps) -> Doubt {
        Doubt { is_clausal: steps.ids().map(|id| steps.outline(id).is_clausal).collect() }
    }

    fn is_on(&self, id: StepId, steps: &Steps) -> bool {
        match steps.outline(id).kind {
            Kind::Input | Kind::Converse | Kind::Pairs => false,
            Kind::Define => true,
            Kind::Rup(_) => {
                !steps.get(id).rule.antecedents().fold(self.is_clausal[id], |all, id| all & self.is_clausal[id])
            }
            Kind::Sum | Kind::Quotient | Kind::Implied => {
                !steps.get(id).rule.antecedents().any(|cited| steps.outline(cited).kind == Kind::Pairs)
            }
        }
    }
}

/// For each of these steps, whether it is doubtful.
fn doubts(ids: &[StepId], steps: &Steps, threads: Threads) -> Vec<bool> {
    let doubt = Doubt::new(steps);
    steps.walk_on(threads, ids, || (), |(), steps, id| doubt.is_on(*id, steps))
}

impl Stake {
    /// From rough offers for a sample of the steps.
    pub fn guess(proof: &Proof, given: Option<&Cnf>, settings: &Settings) -> Result<Stake> {
        let steps = &proof.steps;
        let layout = Layout::new(proof, given, settings.limits)?;
        let foreign = Foreign::default();
        let survey = Survey { is_rough: true, ..Survey::new(steps, &layout, &foreign, ROUGH_NODES) };
        let least = LEAST_PROMISE.max(reading(steps));
        let mut stake = Stake { least, has_swaps: proof.swaps.is_some(), ..Stake::default() };
        let mut scope = Scope::default();
        let derived = Vec::from_iter(steps.end_of_inputs().until(steps.end()));
        let mut doubts = doubts(&derived, steps, settings.threads).into_iter();
        let (doubtful, sure): (Vec<StepId>, Vec<StepId>) =
            derived.into_iter().partition(|_| doubts.next() == Some(true));
        for (ids, are_doubtful) in [(doubtful, true), (sure, false)] {
            let stride = ids.len().div_ceil(SAMPLE).max(1);
            let sample = ids.into_iter().rev().step_by(stride);
            for offer in sample.filter_map(|id| bids::best(survey, id, &mut scope, settings)) {
                stake.add(stride as f64 * offer.bytes.min(DEAREST_STEP), &offer.choice, are_doubtful);
            }
        }
        Ok(stake)
    }

    /// The same for a plan of that proof.
    pub fn planned(self, plan: &Plan, threads: Threads) -> Stake {
        let mut stake = Stake { open: 0.0, counting: 0.0, rest: 0.0, ..self };
        let doubts = doubts(&Vec::from_iter(plan.choices.tasks().map(|task| task.step)), &plan.proof.steps, threads);
        for (task, is_doubtful) in plan.choices.tasks().zip(doubts) {
            stake.add(task.bytes as f64, &task.choice, is_doubtful);
        }
        stake
    }

    /// For an attempt's clauses, any of which another might do without.
    pub fn of_clauses(bytes: f64) -> Stake {
        Stake { open: bytes, ..Stake::default() }
    }

    fn add(&mut self, bytes: f64, choice: &Choice, is_doubtful: bool) {
        if !is_doubtful {
            self.rest += bytes;
        } else if choice.is_beyond_search() {
            self.counting += bytes;
        } else {
            self.open += bytes;
        }
    }

    pub fn bytes(&self) -> f64 {
        self.open + self.counting + self.rest
    }

    pub fn is_worth_a_shortcut(&self) -> bool {
        self.open + self.counting >= self.least || self.has_swaps
    }

    /// Whether most of its bytes are open, and they are enough.
    pub fn is_worth_attempts(&self) -> bool {
        self.open >= self.least.max(LEAST_SHARE * (self.counting + self.rest)) || self.has_swaps
    }

    /// What the attempts are to play for, if the whole takes these bytes.
    pub fn promise(&self, bytes: f64) -> f64 {
        match self.is_worth_attempts() {
            true if self.has_swaps => bytes.min(MOST_SYMMETRIC),
            true => bytes,
            false => 0.0,
        }
    }
}
