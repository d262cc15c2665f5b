//! Propagation of clauses by two watched literals, with a set of watch lists for each of two tiers.
//!
//! At the root, a clause with a false watch has a true one. Blocking literals would break that, so they count
//! only under the negated target. This is what lets the root trail be cut anywhere: the clauses to look at
//! again are those that watch a literal which was true.
//!
//! Watches are dropped lazily, when a visit finds that the clause is gone or watches something else.

use std::collections::VecDeque;

use super::{Cause, Progress, Tier, Trail};
use crate::constraint::Lit;
use crate::front::ledger::FactId;

#[derive(Clone, Default)]
struct Clause {
    /// The first two are watched. A unit clause has its literal twice, and a removed one has none.
    lits: Box<[Lit]>,
    /// Where the search for a new watch goes on, which keeps a long clause linear (Gent, 2013).
    search_from: u32,
    needed: bool,
    /// Whether the watch lists of its tier know it.
    watched: bool,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: FactId,
    blocker: Lit,
    /// Then the blocker is the rest of the clause.
    binary: bool,
}

#[derive(Default)]
struct Watches {
    /// By watched literal.
    lists: Vec<Vec<Watch>>,
    /// Clauses whose watches have to be chosen afresh.
    unsettled: VecDeque<FactId>,
    /// The next literal of the trail to visit, and how far the visit has come.
    head: usize,
    cursor: usize,
}

#[derive(Default)]
pub struct Clauses {
    /// By fact.
    clauses: Vec<Clause>,
    /// The spare tier, then the needed one.
    tiers: [Watches; 2],
}

impl Clauses {
    pub fn reserve(&mut self, variables: usize) {
        for tier in self.tiers.iter_mut().filter(|tier| tier.lists.len() < 2 * variables) {
            tier.lists.resize(2 * variables, Vec::new());
        }
    }

    pub fn reserve_facts(&mut self, facts: usize) {
        if self.clauses.len() < facts {
            self.clauses.resize(facts, Clause::default());
        }
    }

    /// The clause has at least one literal.
    pub fn add(&mut self, fact: FactId, lits: &[Lit], tier: Tier) {
        self.reserve_facts(fact.index() + 1);
        let lits = if let [unit] = *lits { [unit, unit].into() } else { lits.into() };
        let needed = tier == Tier::Needed;
        self.clauses[fact.index()] = Clause { lits, search_from: 2, needed, watched: false };
        self.tiers[usize::from(needed)].unsettled.push_back(fact);
    }

    /// Returns its literals, if it was here.
    pub fn remove(&mut self, fact: FactId) -> Box<[Lit]> {
        self.clauses.get_mut(fact.index()).map(|clause| std::mem::take(&mut clause.lits)).unwrap_or_default()
    }

    pub fn promote(&mut self, fact: FactId) {
        if let Some(clause) = self.clauses.get_mut(fact.index()).filter(|clause| !clause.lits.is_empty()) {
            (clause.needed, clause.watched) = (true, false);
            self.tiers[1].unsettled.push_back(fact);
        }
    }

    /// The trail has been cut to this length.
    pub fn rewind(&mut self, len: usize) {
        for tier in &mut self.tiers {
            (tier.head, tier.cursor) = (tier.head.min(len), 0);
        }
    }

    /// Queues the clauses that may be unit now that a root literal is no longer true.
    pub fn release(&mut self, lit: Lit, trail: &Trail<FactId>) {
        for (needed, tier) in [false, true].into_iter().zip(&mut self.tiers) {
            tier.lists[lit.index()].retain(|watch| {
                let clause = &self.clauses[watch.clause.index()];
                let Some(other) = clause.other_watch(lit, needed) else { return false };
                if other == lit || trail.is_false(other) {
                    tier.unsettled.push_back(watch.clause);
                }
                true
            });
        }
    }

    /// Propagates the needed clauses to a fixpoint, or the spare ones until they force one literal.
    pub fn propagate(&mut self, needed: bool, trail: &mut Trail<FactId>) -> Progress {
        let (clauses, tier) = (&mut self.clauses, &mut self.tiers[usize::from(needed)]);
        loop {
            let progress = if let Some(fact) = tier.unsettled.pop_front() {
                let clause = &mut clauses[fact.index()];
                if clause.lits.is_empty() || clause.needed != needed {
                    continue;
                }
                tier.settle(fact, clause, trail)
            } else if tier.head < trail.lits().len() {
                tier.visit(clauses, needed, trail)
            } else {
                return Progress::Fixpoint;
            };
            match progress {
                Progress::Fixpoint => {}
                Progress::Forced if needed => {}
                _ => return progress,
            }
        }
    }
}

impl Clause {
    /// Its second watch, unless a watch on `lit` in that tier is out of date.
    #[inline]
    fn other_watch(&self, lit: Lit, needed: bool) -> Option<Lit> {
        match *self.lits {
            [first, second, ..] if self.needed == needed && first == lit => Some(second),
            [first, second, ..] if self.needed == needed && second == lit => Some(first),
            _ => None,
        }
    }
}

impl Watches {
    /// Watches two literals that are not false, as far as there are any. This happens only at the root.
    fn settle(&mut self, fact: FactId, clause: &mut Clause, trail: &mut Trail<FactId>) -> Progress {
        let lits = &mut clause.lits;
        let before = [lits[0], lits[1]];
        for place in 0..2 {
            if let Some(open) = (place..lits.len()).find(|&index| !trail.is_false(lits[index])) {
                lits.swap(place, open);
            }
        }
        let (first, second, binary) = (lits[0], lits[1], lits.len() == 2);
        for (lit, blocker) in [(first, second), (second, first)].into_iter().take(if first == second { 1 } else { 2 }) {
            if !clause.watched || !before.contains(&lit) {
                self.lists[lit.index()].push(Watch { clause: fact, blocker, binary });
            }
        }
        clause.watched = true;
        if trail.is_false(first) {
            self.unsettled.push_front(fact);
            Progress::Conflict(Cause::Premise(fact))
        } else if !trail.is_true(first) && (first == second || trail.is_false(second)) {
            trail.assign(first, Cause::Premise(fact), None);
            Progress::Forced
        } else {
            Progress::Fixpoint
        }
    }

    /// Goes on through the watches of the literal at the head, up to a conflict or a spare clause that forces.
    fn visit(&mut self, clauses: &mut [Clause], needed: bool, trail: &mut Trail<FactId>) -> Progress {
        let falsified = !trail.lits()[self.head];
        let blockers_count = trail.assumed_from().is_some();
        let mut list = std::mem::take(&mut self.lists[falsified.index()]);
        let mut progress = Progress::Fixpoint;
        while let Some(watch) = list.get_mut(self.cursor) {
            if blockers_count && trail.is_true(watch.blocker) {
                self.cursor += 1;
                continue;
            }
            let (fact, binary) = (watch.clause, watch.binary);
            let clause = &mut clauses[fact.index()];
            let other = match binary {
                true => Some(watch.blocker).filter(|_| clause.needed == needed && !clause.lits.is_empty()),
                false => clause.other_watch(falsified, needed),
            };
            let Some(other) = other else {
                list.swap_remove(self.cursor);
                continue;
            };
            watch.blocker = other;
            if trail.is_true(other) {
                self.cursor += 1;
                continue;
            }
            let (lits, from) = (&mut clause.lits, clause.search_from as usize);
            if let Some(index) = (from..lits.len()).chain(2..from).find(|&index| !trail.is_false(lits[index])) {
                clause.search_from = index as u32;
                (lits[0], lits[1], lits[index]) = (other, lits[index], falsified);
                self.lists[lits[1].index()].push(list.swap_remove(self.cursor));
            } else if trail.is_false(other) {
                progress = Progress::Conflict(Cause::Premise(fact));
                break;
            } else {
                trail.assign(other, Cause::Premise(fact), binary.then_some(!falsified));
                self.cursor += 1;
                if !needed {
                    progress = Progress::Forced;
                    break;
                }
            }
        }
        self.lists[falsified.index()] = list;
        if progress == Progress::Fixpoint {
            (self.head, self.cursor) = (self.head + 1, 0);
        }
        progress
    }
}
