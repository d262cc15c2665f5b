//! The candidates so far. Estimates only order the work: one candidate is dropped for another only by real bytes.

use super::Rules;
use super::candidate::{Candidate, Origin};
use crate::back::attempts::Found;
use crate::back::cost::contest::{PLANNING_SECONDS, QUICK};
use crate::back::plan::Plan;
use crate::{Error, Result};

pub struct Field<'r> {
    /// In the order of entry, which decides between equals.
    candidates: Vec<Candidate<'r>>,
    /// Why the first candidate that failed did so.
    failure: Option<Error>,
    rules: Rules<'r>,
}

impl<'r> Field<'r> {
    pub fn new(first: Candidate<'r>, rules: Rules<'r>) -> Field<'r> {
        Field { candidates: vec![first], failure: None, rules }
    }

    pub fn enter(&mut self, candidate: Candidate<'r>) {
        self.candidates.push(candidate);
    }

    /// What an attempt finds takes the place of what it had found before.
    pub fn replace(&mut self, origin: Origin, found: Vec<Found>) {
        if !found.is_empty() {
            self.candidates.retain(|candidate| candidate.origin != origin);
            self.candidates.extend(found.into_iter().map(|found| Candidate::found(origin, found)));
        }
    }

    /// The place of the one with the fewest bytes among those that count.
    fn leader(&self, counts: impl Fn(&Candidate) -> bool) -> Option<usize> {
        let places = (0..self.candidates.len()).filter(|at| counts(&self.candidates[*at]));
        places.min_by(|a, b| self.candidates[*a].bytes.total_cmp(&self.candidates[*b].bytes))
    }

    fn bytes(&self, counts: impl Fn(&Candidate) -> bool) -> Option<f64> {
        self.leader(counts).map(|at| self.candidates[at].bytes)
    }

    /// The best size so far, or 0 if there is only a guess.
    pub fn least_bytes(&self) -> f64 {
        self.bytes(|candidate| !candidate.is_unplanned()).unwrap_or(0.0)
    }

    /// Nothing with more bytes can win.
    pub fn most_bytes(&self) -> f64 {
        self.bytes(|candidate| !candidate.is_provisional() && (candidate.is_measured() || !candidate.is_writable()))
            .unwrap_or(f64::INFINITY)
    }

    /// The bytes to play for against the candidates of these origins. With none, anything is better than nothing.
    pub fn promise(&self, counts: impl Fn(Origin) -> bool) -> f64 {
        let leader = self.leader(|candidate| counts(candidate.origin));
        let promise = leader.map_or(f64::INFINITY, |at| self.candidates[at].promise());
        if self.rules.settings.tuning.prefers_attempts { promise.max(QUICK) } else { promise }
    }

    fn refine(&mut self, at: usize) {
        self.rules.settings.observer.phase("planning");
        let candidate = self.candidates.remove(at);
        match candidate.refine(self.bytes(|other| other.is_measured()), self.rules) {
            Ok(refined) => self.candidates.splice(at..at, refined).for_each(drop),
            Err(error) => _ = self.failure.get_or_insert(error),
        }
    }

    /// Finds out what is at stake, where that takes only a moment or nothing seems to be.
    pub fn review(&mut self) {
        let is_due = |leader: &Candidate| {
            leader.is_provisional() && leader.bytes <= QUICK || leader.is_unplanned() && leader.promise() == 0.0
        };
        while let Some(at) = self.leader(|_| true).filter(|at| is_due(&self.candidates[*at])) {
            self.refine(at);
        }
    }

    /// Plans the leader, if it is only a guess. Says whether it was.
    pub fn plan_leader(&mut self) -> bool {
        let unplanned = self.leader(|_| true).filter(|at| self.candidates[*at].is_unplanned());
        unplanned.map(|at| self.refine(at)).is_some()
    }

    /// Refines candidates, the smallest first, until one is left.
    pub fn winner(mut self) -> Result<Plan> {
        let is_attempt = |candidate: &Candidate| matches!(candidate.origin, Origin::Attempt(_));
        if self.rules.settings.tuning.prefers_attempts && self.candidates.iter().any(is_attempt) {
            self.candidates.retain(is_attempt);
        }
        loop {
            let best = self.leader(|candidate| candidate.is_measured());
            let most = best.map_or(f64::INFINITY, |at| self.candidates[at].bytes);
            let is_hurried =
                !self.rules.purse.has_time(PLANNING_SECONDS) || self.rules.purse.is_late(self.least_bytes());
            let first = self.leader(|_| true);
            let is_open = |candidate: &Candidate| !candidate.is_measured() && candidate.least < most;
            let open = self.candidates.iter().filter(|candidate| is_open(candidate)).count();
            let is_decided = is_hurried || open + usize::from(best.is_some()) == 1;
            let winner =
                match (first.filter(|at| is_decided && self.candidates[*at].is_writable()), self.leader(is_open)) {
                    (Some(first), _) => Some(first),
                    (None, Some(next)) => {
                        self.refine(next);
                        continue;
                    }
                    (None, None) => best,
                };
            let plan = winner.and_then(|at| self.candidates.swap_remove(at).into_plan());
            let failure = self.failure.take();
            return plan.ok_or_else(|| failure.unwrap_or_else(|| Error::too_large("every way passes --max-output")));
        }
    }
}
