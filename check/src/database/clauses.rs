//! Propagation of clauses by two watched literals, with a set of watch lists for each of two tiers.
//!
//! At the root, a clause with a false watch has a true one. Blocking literals would break that, so they count
//! only under the negated target. This is what lets the root trail be cut anywhere: the clauses to look at
//! again are those that watch a literal which was true.
//!
//! Watches are dropped lazily, when a visit finds that the clause is gone or watches something else.

use std::collections::VecDeque;
use std::ops::Range;

use constraints::{Cause, Lit, Trail};

use super::engine::{Progress, Tier};
use crate::facts::FactId;

/// A clause of more literals resumes its search for watches also when both are chosen afresh.
const LONG: usize = 1000;

/// The first two of its literals are watched. A unit clause has its literal twice.
#[derive(Clone, Copy, Default)]
struct Clause {
    start: usize,
    len: u32,
    /// Where the search for a new watch goes on, which keeps a long clause linear (Gent, 2013).
    search_from: u32,
}

#[derive(Clone, Copy, Default)]
struct State {
    /// Whether it is in the needed tier. `None` if it is not here.
    needed: Option<bool>,
    /// Whether the watch lists of its tier know it.
    watched: bool,
}

/// The clauses by fact. States lie apart, since a binary clause needs no more than its state and its watch.
#[derive(Default)]
struct Store {
    states: Vec<State>,
    clauses: Vec<Clause>,
    lits: Vec<Lit>,
    /// How many of `lits` belong to removed clauses.
    garbage: usize,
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
    store: Store,
    /// The spare tier, then the needed one.
    tiers: [Watches; 2],
    /// Whether the consequences of each clause are drawn before the next is looked at.
    is_in_order: bool,
}

impl Clauses {
    pub fn reserve(&mut self, variables: usize) {
        for tier in self.tiers.iter_mut().filter(|tier| tier.lists.len() < 2 * variables) {
            tier.lists.resize(2 * variables, Vec::new());
        }
    }

    pub fn reserve_facts(&mut self, facts: usize) {
        if self.store.states.len() < facts {
            self.store.states.resize(facts, State::default());
            self.store.clauses.resize(facts, Clause::default());
        }
    }

    /// The clause has at least one literal.
    pub fn add(&mut self, fact: FactId, lits: &[Lit], tier: Tier) {
        self.reserve_facts(fact.index() + 1);
        self.store.collect_garbage();
        let store = &mut self.store;
        let needed = tier == Tier::Needed;
        store.clauses[fact.index()] = Clause { start: store.lits.len(), len: lits.len().max(2) as u32, search_from: 2 };
        store.states[fact.index()] = State { needed: Some(needed), watched: false };
        store.lits.extend(lits.iter().chain(lits.first().filter(|_| lits.len() == 1)));
        self.tiers[usize::from(needed)].unsettled.push_back(fact);
    }

    /// Returns its literals, if it was here.
    pub fn remove(&mut self, fact: FactId) -> &[Lit] {
        if self.store.states.get_mut(fact.index()).and_then(|state| state.needed.take()).is_none() {
            return &[];
        }
        let range = self.store.clauses[fact.index()].range();
        self.store.garbage += range.len();
        &self.store.lits[range]
    }

    pub fn promote(&mut self, fact: FactId) {
        if let Some(state) = self.store.states.get_mut(fact.index()).filter(|state| state.needed.is_some()) {
            *state = State { needed: Some(true), watched: false };
            self.tiers[1].unsettled.push_back(fact);
        }
    }

    /// The trail has been cut to this length.
    pub fn rewind(&mut self, len: usize) {
        for tier in &mut self.tiers {
            tier.head = tier.head.min(len);
            tier.cursor = 0;
        }
    }

    /// Queues the clauses that may be unit now that a root literal is no longer true.
    pub fn release(&mut self, lit: Lit, trail: &Trail<FactId>) {
        for (needed, tier) in [false, true].into_iter().zip(&mut self.tiers) {
            tier.lists[lit.index()].retain(|watch| {
                let Some(other) = self.store.other_watch(watch, lit, needed) else { return false };
                if other == lit || trail.is_false(other) {
                    tier.unsettled.push_back(watch.clause);
                }
                true
            });
        }
    }

    /// From now on, has the root follow the order of the facts, so that removing the latest cuts off little.
    pub fn keep_in_order(&mut self) {
        self.is_in_order = true;
        self.tiers.iter_mut().for_each(|tier| tier.unsettled.make_contiguous().sort_unstable());
    }

    /// Propagates the needed clauses to a fixpoint, or the spare ones until they force one literal.
    pub fn propagate(&mut self, needed: bool, trail: &mut Trail<FactId>) -> Progress {
        let store = &mut self.store;
        let tier = &mut self.tiers[usize::from(needed)];
        loop {
            let is_deferred = self.is_in_order && tier.head < trail.lits().len();
            let progress = if !is_deferred && let Some(fact) = tier.unsettled.pop_front() {
                if store.states[fact.index()].needed != Some(needed) {
                    continue;
                }
                tier.settle(fact, store, trail)
            } else if tier.head < trail.lits().len() {
                tier.visit(store, needed, trail)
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
    #[inline]
    fn range(self) -> Range<usize> {
        self.start..self.start + self.len as usize
    }
}

impl Store {
    /// The clause's second watch, unless this one on `lit` in that tier is out of date.
    #[inline]
    fn other_watch(&self, watch: &Watch, lit: Lit, needed: bool) -> Option<Lit> {
        if self.states[watch.clause.index()].needed != Some(needed) {
            return None;
        } else if watch.binary {
            return Some(watch.blocker);
        }
        let start = self.clauses[watch.clause.index()].start;
        let first = self.lits[start];
        let second = self.lits[start + 1];
        if first == lit { Some(second) } else { Some(first).filter(|_| second == lit) }
    }

    /// Puts a literal that is not false in the place of the second watch, if there is one.
    #[inline]
    fn rewatch(&mut self, fact: FactId, [kept, falsified]: [Lit; 2], trail: &Trail<FactId>) -> Option<Lit> {
        let clause = &mut self.clauses[fact.index()];
        let lits = &mut self.lits[clause.range()];
        let from = clause.search_from as usize;
        let open = |range: Range<usize>| Some(range.start + lits[range].iter().position(|lit| !trail.is_false(*lit))?);
        let index = open(from..lits.len()).or_else(|| open(2..from))?;
        clause.search_from = index as u32;
        (lits[0], lits[1], lits[index]) = (kept, lits[index], falsified);
        Some(lits[1])
    }

    /// Drops the literals of removed clauses, once that takes no longer than adding them did.
    fn collect_garbage(&mut self) {
        if self.garbage <= self.lits.len() / 2 + self.states.len() {
            return;
        }
        let mut kept = Vec::with_capacity(self.lits.len());
        for (clause, _) in self.clauses.iter_mut().zip(&self.states).filter(|(_, state)| state.needed.is_some()) {
            let lits = &self.lits[clause.range()];
            clause.start = kept.len();
            kept.extend_from_slice(lits);
        }
        self.lits = kept;
        self.garbage = 0;
    }
}

impl Watches {
    /// Watches two literals that are not false, as far as there are any. This happens only at the root.
    fn settle(&mut self, fact: FactId, store: &mut Store, trail: &mut Trail<FactId>) -> Progress {
        let clause = &mut store.clauses[fact.index()];
        let state = &mut store.states[fact.index()];
        let lits = &mut store.lits[clause.range()];
        let before = [lits[0], lits[1]];
        let from = if lits.len() > LONG { clause.search_from as usize } else { 2 };
        for place in 0..2 {
            let mut places = (place..2).chain(from..lits.len()).chain(2..from);
            if let Some(open) = places.find(|&index| !trail.is_false(lits[index])) {
                lits.swap(place, open);
                if lits.len() > LONG && open >= 2 {
                    clause.search_from = open as u32;
                }
            }
        }
        let first = lits[0];
        let second = lits[1];
        let binary = lits.len() == 2;
        for (lit, blocker) in [(first, second), (second, first)].into_iter().take(if first == second { 1 } else { 2 }) {
            if !state.watched || !before.contains(&lit) {
                self.lists[lit.index()].push(Watch { clause: fact, blocker, binary });
            }
        }
        state.watched = true;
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
    fn visit(&mut self, store: &mut Store, needed: bool, trail: &mut Trail<FactId>) -> Progress {
        let falsified = !trail.lits()[self.head];
        let blockers_count = trail.assumed_from().is_some();
        let mut list = std::mem::take(&mut self.lists[falsified.index()]);
        let mut progress = Progress::Fixpoint;
        while let Some(watch) = list.get_mut(self.cursor) {
            if blockers_count && trail.is_true(watch.blocker) {
                self.cursor += 1;
                continue;
            }
            let fact = watch.clause;
            let binary = watch.binary;
            let Some(other) = store.other_watch(watch, falsified, needed) else {
                list.swap_remove(self.cursor);
                continue;
            };
            watch.blocker = other;
            if trail.is_true(other) {
                self.cursor += 1;
            } else if !binary && let Some(new) = store.rewatch(fact, [other, falsified], trail) {
                self.lists[new.index()].push(list.swap_remove(self.cursor));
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
            self.head += 1;
            self.cursor = 0;
        }
        progress
    }
}
