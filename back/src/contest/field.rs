//! The candidates so far. Estimates only order the work: one candidate is dropped for another only by real bytes.

use formats::{Error, Result};

use super::candidate::{Candidate, Origin};
use super::rules::Rules;
use crate::attempts::Finding;
use crate::cost::contest::{PLANNING_SECONDS, QUICK};
use crate::plan::Plan;
use crate::planner::budget::most_text;

pub struct Field<'r> {
    /// In the order of entry, which decides between equals.
    candidates: Vec<Candidate<'r>>,
    /// Why the first candidate that failed did so.
    failure: Option<Error>,
    rules: Rules<'r>,
}

impl<'r> Field<'r> {
    pub fn new(rules: Rules<'r>) -> Field<'r> {
        Field { candidates: Vec::new(), failure: None, rules }
    }

    pub fn has_had_candidates(&self) -> bool {
        !self.candidates.is_empty() || self.failure.is_some()
    }

    pub fn enter(&mut self, candidate: Candidate<'r>) {
        self.candidates.push(candidate);
    }

    /// What an attempt finds takes the place of what it had found before, unless that has been measured since.
    pub fn replace(&mut self, origin: Origin, found: Vec<Finding>) {
        if !found.is_empty() {
            self.candidates.retain(|candidate| candidate.origin != origin || candidate.is_measured());
            self.candidates.extend(found.into_iter().filter_map(|found| Candidate::found(origin, found, self.rules)));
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

    /// Nothing with more bytes can beat the candidates of these origins.
    pub fn most_bytes(&self, counts: impl Fn(Origin) -> bool) -> f64 {
        self.bytes(|candidate| counts(candidate.origin) && candidate.is_counted()).unwrap_or(f64::MAX)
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

    /// Plans a candidate that is only a guess and may yet win, unless time is short and another is in hand.
    /// Says whether it has.
    pub fn plan_contender(&mut self) -> bool {
        if !self.rules.purse.has_time(PLANNING_SECONDS) && self.in_hand().is_some() {
            return false;
        }
        let most = self.most_bytes(|_| true);
        self.leader(|candidate| candidate.is_unplanned() && candidate.least < most).map(|at| self.refine(at)).is_some()
    }

    /// The place of the least candidate whose bytes are real, and can be written before the deadline.
    fn in_hand(&self) -> Option<usize> {
        self.leader(|candidate| candidate.is_counted() && self.rules.purse.can_write(candidate.bytes))
    }

    /// Refines candidates until one is left. If time is short, one that is in hand wins, or else the one that seems smallest.
    pub fn winner(mut self) -> Result<Plan> {
        let Rules { purse, settings, .. } = self.rules;
        let is_attempt = |candidate: &Candidate| matches!(candidate.origin, Origin::Attempt(_));
        if settings.tuning.prefers_attempts && self.candidates.iter().any(is_attempt) {
            self.candidates.retain(is_attempt);
        }
        while let Some(first) = self.leader(|_| true) {
            // The leader may have to be measured before it is written.
            if !purse.has_time(PLANNING_SECONDS) || purse.is_late(2.0 * self.least_bytes()) {
                let chosen = self.in_hand().unwrap_or(first);
                self.candidates = vec![self.candidates.swap_remove(chosen)];
            } else if let Some(best) = self.leader(|candidate| candidate.is_measured()) {
                let best = self.candidates.remove(best);
                self.candidates.retain(|other| other.least < best.bytes);
                self.candidates.insert(0, best);
            } else {
                // A plan that is sure to be refused is no reason to measure a smaller one.
                let leading = self.candidates[first].bytes;
                let most = most_text(settings.limits);
                self.candidates.retain(|other| other.bytes <= leading || !other.is_writable() || other.least <= most);
            }
            // To measure a plan takes as long as to write it, so that comes last.
            match self
                .leader(|candidate| !candidate.is_writable())
                .or(self.leader(|candidate| !candidate.is_measured()))
            {
                Some(next) if self.candidates.len() > 1 || !self.candidates[next].is_writable() => self.refine(next),
                _ => break,
            }
        }
        let plan = self.candidates.pop().and_then(Candidate::into_plan);
        plan.ok_or_else(|| self.failure.unwrap_or_else(|| Error::too_large("every way passes --max-output")))
    }
}
