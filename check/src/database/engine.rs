//! Unit propagation over a changing set of constraints.
//!
//! What the constraints force by themselves, the root of the trail, is kept from one query to the next. It is
//! cut back only when one of its causes is removed.
//!
//! A check wants any conflict, and searches by breadth. A *choosy* engine keeps the refutation small instead: first come
//! the constraints that it needs anyway, clauses before sums, and the earliest sum first.

use std::sync::Arc;

use constraints::{Cause, Constraint, Lit, Trail};
use formats::Error;
use rustc_hash::FxHashMap;

use super::clauses::Clauses;
use super::counters::Counters;
use super::margins::Slot;
use crate::facts::{FactId, Store};

/// How welcome a constraint is as a cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    /// Using it costs nothing more.
    Needed,
    /// Using it means justifying it.
    Spare,
    /// Using it weakens the verdict or ends the translation. It never propagates at the root.
    LastResort,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Fixpoint,
    Forced,
    Conflict(Cause<FactId>),
}

#[derive(Clone, Default)]
pub struct Engine {
    trail: Trail<FactId>,
    clauses: Clauses,
    counters: Counters,
    /// The counter of the negated target, if that was not a clause.
    target: Option<Slot>,
    /// The literals of the trail whose causes have been removed.
    orphans: Vec<Lit>,
    /// The latest unit clause of each literal, while it lives.
    units: FxHashMap<Lit, FactId>,
    /// Clauses that are about to be added, by the literal that they force from those before it on the trail.
    adopters: FxHashMap<Lit, FactId>,
    /// How many root literals have been taken back, beyond `FAIR_CUT` for each query.
    waste: usize,
    /// Whether the caller cares which conflict is found.
    is_choosy: bool,
}

const FAIR_CUT: usize = 128;
/// For each variable.
const MOST_WASTE: usize = 8;

impl Engine {
    pub fn trail(&self) -> &Trail<FactId> {
        &self.trail
    }

    /// From now on, propagates in the order that keeps refutations small. Only then may a fact have another tier than the first.
    pub fn be_choosy(&mut self) {
        self.is_choosy = true;
    }

    /// A measure of the work so far: the watches and the occurrences that it has visited.
    pub fn ticks(&self) -> u64 {
        self.clauses.ticks() + self.counters.ticks()
    }

    /// Takes the trail back to what is left of its root. This must come before `add` and `refute`.
    pub fn rewind(&mut self, variables: usize) {
        self.trail.reserve(variables);
        self.clauses.reserve(variables);
        self.counters.reserve(variables);
        if let Some(slot) = self.target.take() {
            self.counters.remove_slot(slot);
        }
        let root = self.trail.assumed_from().unwrap_or(self.trail.lits().len());
        let mut len = self.first_orphan(root);
        // Units come first on the root, and all their consequences after them. So a backward pass that takes the units
        // away one by one would propagate the whole root each time. Once that shows, the root is built anew.
        self.waste = (self.waste + root - len).saturating_sub(FAIR_CUT);
        let is_wasteful = self.waste > MOST_WASTE * (variables + FAIR_CUT);
        if is_wasteful {
            len = 0;
            self.waste = 0;
        }
        let released = self.trail.lits()[len..root].to_vec();
        self.counters.rewind(len, &self.trail);
        self.clauses.rewind(len);
        self.trail.truncate(len);
        for lit in released {
            self.clauses.release(lit, &self.trail);
            self.counters.release(lit);
        }
        if is_wasteful {
            self.clauses.keep_in_order();
        }
    }

    pub fn has_orphans(&self) -> bool {
        !self.orphans.is_empty()
    }

    /// Says that a fact is about to be added, in time for `rewind` to make it an orphan's cause.
    pub fn announce(&mut self, fact: FactId, body: &Constraint) {
        let trail = &self.trail;
        if !body.is_clause() || body.lits().last().is_none_or(|last| last.var().index() >= trail.variables()) {
            return;
        }
        let Some(&lit) = body.lits().iter().find(|&&lit| trail.is_true(lit)) else { return };
        if body.lits().iter().all(|&other| other == lit || trail.was_false(other, trail.entry(lit).position as usize)) {
            self.adopters.insert(lit, fact);
        }
    }

    /// The position at which the root has to be cut. A solver that derives a unit may delete its reason, and a backward pass
    /// exchanges the two again. If a cut would lose much, the new clause only takes the old one's place.
    fn first_orphan(&mut self, root: usize) -> usize {
        let mut cut = root;
        for lit in self.orphans.drain(..) {
            let position = self.trail.entry(lit).position as usize;
            match self.adopters.get(&lit).or(self.units.get(&lit)).filter(|_| position + FAIR_CUT < root) {
                Some(&clause) => self.trail.change_cause(lit, Cause::Premise(clause)),
                None => cut = cut.min(position),
            }
        }
        if !self.adopters.is_empty() {
            self.adopters = FxHashMap::default();
        }
        cut
    }

    /// Makes room at once for the facts below this number.
    pub fn reserve(&mut self, facts: usize) {
        self.clauses.reserve_facts(facts);
    }

    pub fn add(&mut self, fact: FactId, body: &Arc<Constraint>, tier: Tier) {
        if body.is_clause() && !body.lits().is_empty() && tier != Tier::LastResort {
            if let [unit] = *body.lits() {
                self.units.insert(unit, fact);
            }
            self.clauses.add(fact, body.lits(), tier);
        } else if !body.is_trivial() {
            self.counters.add(Cause::Premise(fact), body.clone(), tier, &self.trail);
        }
    }

    pub fn remove(&mut self, fact: FactId) {
        let caused = |&lit: &Lit| self.trail.is_true(lit) && self.trail.entry(lit).cause == Cause::Premise(fact);
        if let Some(lits) = self.clauses.remove(fact) {
            let mut lits = lits.peekable();
            if let Some(first) = lits.peek().filter(|first| self.units.get(first) == Some(&fact)) {
                self.units.remove(first);
            }
            self.orphans.extend(lits.filter(caused));
        } else if let Some(body) = self.counters.remove(fact) {
            self.orphans.extend(body.lits().iter().copied().filter(caused));
        }
    }

    /// Moves a constraint to the needed tier.
    pub fn promote(&mut self, fact: FactId) {
        self.clauses.promote(fact);
        self.counters.promote(fact);
    }

    /// Assumes that `target` is false, and propagates up to a conflict or a fixpoint. The `likely` facts must be among its own,
    /// and are tried first, in their order.
    pub fn refute<'b>(
        &mut self,
        target: &Constraint,
        likely: impl IntoIterator<Item = (FactId, &'b Constraint)>,
    ) -> Option<Cause<FactId>> {
        if let Some(conflict) = self.propagate() {
            return Some(conflict);
        }
        self.trail.begin_assuming();
        if target.is_trivial() {
            return Some(Cause::NegatedTarget);
        } else if !target.is_clause() {
            let negation = Arc::new(target.negated());
            self.target = Some(self.counters.add(Cause::NegatedTarget, negation.clone(), Tier::Needed, &self.trail));
            if self.trail.fire(&negation, Cause::NegatedTarget) {
                return Some(Cause::NegatedTarget);
            }
        } else if target.lits().iter().any(|&lit| self.trail.is_true(lit)) {
            return Some(Cause::NegatedTarget);
        } else {
            for &lit in target.lits() {
                if !self.trail.is_false(lit) {
                    self.trail.assign(!lit, Cause::NegatedTarget, None);
                }
            }
        }
        let conflict = likely.into_iter().find(|&(fact, body)| self.trail.fire(body, Cause::Premise(fact)));
        conflict.map(|(fact, _)| Cause::Premise(fact)).or_else(|| self.propagate())
    }

    /// Takes the needed tier one step further.
    fn advance(&mut self) -> Progress {
        let Engine { trail, clauses, counters, .. } = self;
        if self.is_choosy || trail.assumed_from().is_none() {
            return clauses
                .propagate(true, trail)
                .or_else(|| counters.conflict(trail))
                .or_else(|| counters.propagate(true, trail));
        }
        // One layer of a search by breadth.
        let end = trail.lits().len();
        let swept = counters.sweep(end, trail).or_else(|| clauses.sweep(end, trail));
        swept.or_else(|| if trail.lits().len() > end { Progress::Forced } else { counters.propagate(true, trail) })
    }

    fn propagate(&mut self) -> Option<Cause<FactId>> {
        loop {
            let progress = self.advance();
            let Engine { trail, clauses, counters, .. } = self;
            let progress = progress
                .or_else(|| clauses.propagate(false, trail))
                .or_else(|| counters.propagate(false, trail))
                .or_else(|| if trail.assumed_from().is_some() { counters.resort(trail) } else { Progress::Fixpoint });
            match progress {
                Progress::Fixpoint => return None,
                Progress::Forced => {}
                Progress::Conflict(cause) => return Some(cause),
            }
        }
    }
}

impl Progress {
    fn or_else(self, next: impl FnOnce() -> Progress) -> Progress {
        if self == Progress::Fixpoint { next() } else { self }
    }
}

/// The error for a `rup` step that ends on this trail with no conflict.
pub fn stuck(trail: &Trail<FactId>, store: &impl Store, target: &Constraint) -> Error {
    const SHOWN: usize = 12;
    // What holds without the negation is of less interest, unless it is all that there is.
    let assumed = &trail.lits()[trail.assumed_from().filter(|&start| start < trail.lits().len()).unwrap_or(0)..];
    let lits: String = assumed.iter().take(SHOWN).map(|&lit| format!(" {}", store.names().literal(lit))).collect();
    let count = assumed.len();
    let rest = if assumed.len() > SHOWN { " ..." } else { "" };
    Error::invalid(format!("{} does not follow by unit propagation", store.quote(target)))
        .note(format!("propagation stops after {count} literals with no conflict:{lits}{rest}"))
}
