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

/// Where a clause's literals start in [`Store::words`]. The first two are watched, and a unit clause has its literal twice.
///
/// Two words come before them, so that one cache line has all: how many there are, and where the search for a new watch
/// goes on. That keeps a long clause linear (Gent, 2013).
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Start(u32);

const HEADER: usize = 2;

#[derive(Clone, Copy, Default)]
struct State {
    /// Whether it is in the needed tier. `None` if it is not here.
    needed: Option<bool>,
    /// Whether the watch lists of its tier know it.
    watched: bool,
}

/// The clauses by fact. States lie apart, since a binary clause needs no more than its state and its watch.
#[derive(Clone, Default)]
struct Store {
    states: Vec<State>,
    starts: Vec<Start>,
    /// Headers, and literals by their index.
    words: Vec<u32>,
    /// How many of those belong to removed clauses.
    garbage: usize,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: FactId,
    blocker: Lit,
    /// It has none if the blocker is the rest of the clause.
    start: Start,
}

impl Watch {
    #[inline]
    fn is_binary(self) -> bool {
        self.start == Start::default()
    }
}

#[derive(Clone, Default)]
struct Watches {
    /// By watched literal.
    lists: Vec<Vec<Watch>>,
    /// Clauses whose watches have to be chosen afresh.
    unsettled: VecDeque<FactId>,
    /// The next literal of the trail to visit, and how far the visit has come.
    head: usize,
    cursor: usize,
    /// How many watches have been visited.
    ticks: u64,
}

#[derive(Clone, Default)]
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
            self.store.starts.resize(facts, Start::default());
        }
    }

    pub fn ticks(&self) -> u64 {
        self.tiers.iter().map(|tier| tier.ticks).sum()
    }

    /// The clause has at least one literal.
    pub fn add(&mut self, fact: FactId, lits: &[Lit], tier: Tier) {
        self.reserve_facts(fact.index() + 1);

        let store = &mut self.store;
        let needed = tier == Tier::Needed;
        store.words.extend([lits.len().max(2) as u32, 2]);
        store.starts[fact.index()] = Start::at(store.words.len());
        store.states[fact.index()] = State { needed: Some(needed), watched: false };
        store.words.extend(lits.iter().map(|lit| lit.index() as u32));
        store.words.extend((lits.len() == 1).then(|| lits[0].index() as u32));
        self.tiers[usize::from(needed)].unsettled.push_back(fact);
    }

    /// Drops the words and the watches of removed clauses, once that takes about as long as adding them did.
    fn collect_garbage(&mut self) {
        let Store { states, starts, words, garbage } = &mut self.store;
        if *garbage <= words.len() / 4 + states.len() / 4 + self.tiers[0].lists.len() {
            return;
        }
        let mut kept = Vec::with_capacity(words.len());
        for (start, _) in starts.iter_mut().zip(&*states).filter(|(_, state)| state.needed.is_some()) {
            let range = start.range(words);
            *start = Start::at(kept.len() + HEADER);
            kept.extend_from_slice(&words[range.start - HEADER..range.end]);
        }
        *words = kept;
        *garbage = 0;
        for (needed, tier) in [false, true].into_iter().zip(&mut self.tiers) {
            for list in &mut tier.lists {
                list.retain(|watch| states[watch.clause.index()].needed == Some(needed));
                let long = list.iter_mut().filter(|watch| !watch.is_binary());
                long.for_each(|watch| watch.start = starts[watch.clause.index()]);
            }
        }
    }

    /// Returns its literals, if it was here.
    pub fn remove(&mut self, fact: FactId) -> Option<impl Iterator<Item = Lit>> {
        let store = &mut self.store;
        store.states.get_mut(fact.index())?.needed.take()?;
        let range = store.starts[fact.index()].range(&store.words);
        store.garbage += HEADER + range.len();
        Some(store.words[range].iter().copied().map(Lit::at))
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
        self.collect_garbage();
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

    /// Under the negated target, has the needed clauses catch up with the trail as far as `end`.
    pub fn sweep(&mut self, end: usize, trail: &mut Trail<FactId>) -> Progress {
        let tier = &mut self.tiers[1];
        while tier.head < end {
            if let conflict @ Progress::Conflict(_) = tier.visit(&mut self.store, true, trail) {
                return conflict;
            }
        }
        Progress::Fixpoint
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

impl Start {
    fn at(place: usize) -> Start {
        Start(u32::try_from(place).expect("memory runs out long before 2^32 literals are alive"))
    }

    #[inline]
    fn range(self, words: &[u32]) -> Range<usize> {
        let start = self.0 as usize;
        start..start + words[start - HEADER] as usize
    }

    #[inline]
    fn watched(self, words: &[u32]) -> [Lit; 2] {
        [0, 1].map(|at| Lit::at(words[self.0 as usize + at]))
    }

    /// The place where its search goes on, and its literals.
    #[inline]
    fn parts(self, words: &mut [u32]) -> (&mut u32, &mut [u32]) {
        let range = self.range(words);
        words[range.start - 1..range.end].split_first_mut().expect("it has a header")
    }
}

impl Store {
    /// The clause's second watch, unless this one on `lit` in that tier is out of date.
    #[inline]
    fn other_watch(&self, watch: &Watch, lit: Lit, needed: bool) -> Option<Lit> {
        if self.states[watch.clause.index()].needed != Some(needed) {
            return None;
        } else if watch.is_binary() {
            return Some(watch.blocker);
        }
        let [first, second] = watch.start.watched(&self.words);
        if first == lit { Some(second) } else { Some(first).filter(|_| second == lit) }
    }

    /// Puts a literal that is not false in the place of the second watch, if there is one.
    #[inline]
    fn rewatch(&mut self, start: Start, [kept, falsified]: [Lit; 2], trail: &Trail<FactId>) -> Option<Lit> {
        let (search_from, lits) = start.parts(&mut self.words);
        let from = *search_from as usize;
        let is_open = |lit: &u32| !trail.is_false(Lit::at(*lit));
        let open = |range: Range<usize>| Some(range.start + lits[range].iter().position(is_open)?);
        let index = open(from..lits.len()).or_else(|| open(2..from))?;
        *search_from = index as u32;
        (lits[0], lits[1], lits[index]) = (kept.index() as u32, lits[index], falsified.index() as u32);
        Some(Lit::at(lits[1]))
    }
}

impl Watches {
    /// Watches two literals that are not false, as far as there are any. This happens only at the root.
    fn settle(&mut self, fact: FactId, store: &mut Store, trail: &mut Trail<FactId>) -> Progress {
        let start = store.starts[fact.index()];
        let state = &mut store.states[fact.index()];
        let before = start.watched(&store.words);
        let (search_from, lits) = start.parts(&mut store.words);
        let from = if lits.len() > LONG { *search_from as usize } else { 2 };
        for place in 0..2 {
            let mut places = (place..2).chain(from..lits.len()).chain(2..from);
            if let Some(open) = places.find(|&index| !trail.is_false(Lit::at(lits[index]))) {
                lits.swap(place, open);
                if lits.len() > LONG && open >= 2 {
                    *search_from = open as u32;
                }
            }
        }
        let [first, second] = [lits[0], lits[1]].map(Lit::at);
        let start = if lits.len() == 2 { Start::default() } else { start };
        for (lit, blocker) in [(first, second), (second, first)].into_iter().take(if first == second { 1 } else { 2 }) {
            if !state.watched || !before.contains(&lit) {
                self.lists[lit.index()].push(Watch { clause: fact, blocker, start });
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
    #[inline]
    fn visit(&mut self, store: &mut Store, needed: bool, trail: &mut Trail<FactId>) -> Progress {
        let falsified = !trail.lits()[self.head];
        if self.lists[falsified.index()].is_empty() {
            self.head += 1;
            self.cursor = 0;
            return Progress::Fixpoint;
        }
        let blockers_count = trail.assumed_from().is_some();
        let mut list = std::mem::take(&mut self.lists[falsified.index()]);
        let mut cursor = self.cursor;
        let mut progress = Progress::Fixpoint;
        self.ticks += list.len().saturating_sub(cursor) as u64;
        while let Some(watch) = list.get_mut(cursor) {
            if blockers_count && trail.is_true(watch.blocker) {
                cursor += 1;
                continue;
            }
            let Some(other) = store.other_watch(watch, falsified, needed) else {
                list.swap_remove(cursor);
                continue;
            };
            watch.blocker = other;
            let watch = *watch;
            if trail.is_true(other) {
                cursor += 1;
            } else if !watch.is_binary()
                && let Some(new) = store.rewatch(watch.start, [other, falsified], trail)
            {
                self.lists[new.index()].push(list.swap_remove(cursor));
            } else if trail.is_false(other) {
                progress = Progress::Conflict(Cause::Premise(watch.clause));
                break;
            } else {
                trail.assign(other, Cause::Premise(watch.clause), watch.is_binary().then_some(!falsified));
                cursor += 1;
                if !needed {
                    progress = Progress::Forced;
                    break;
                }
            }
        }
        self.lists[falsified.index()] = list;
        self.cursor = if progress == Progress::Fixpoint { 0 } else { cursor };
        self.head += usize::from(progress == Progress::Fixpoint);
        progress
    }
}
