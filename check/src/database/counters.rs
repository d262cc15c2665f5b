//! Propagation of constraints other than clauses, by counting their slack.
//!
//! A counter's slack accounts for the trail up to `head`. Keeping it exact, where watches would not, is what
//! lets a conflict in any constraint be seen before a spare one is asked to propagate. A counter whose slack
//! is below its largest coefficient waits in its tier's queue. Numbers too wide to count are summed on demand.
//!
//! Many long sums serve one step and die. So a long counter is *young* at first: it is in no occurrence list, and
//! is counted afresh at each look.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::sync::Arc;

use constraints::{Cause, Constraint, Int, Lit, Trail};
use fxhash::FxHashMap;

use super::engine::{Progress, Tier};
use crate::facts::FactId;

/// A counter of at least this many terms starts young, if there are no more than so many others.
const LONG: usize = 32;
const MOST_YOUNG: usize = 8;
/// Joining and leaving the occurrence lists costs about as much as this many counts.
const LOOKS: u32 = 16;
/// With a degree up to this size, and as many weights of 32 bits as fit in memory, no slack overflows.
const MOST_DEGREE: u64 = 1 << 61;

/// A place in `Counters::counters`. Places are not reused, so stale occurrences are harmless.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot(u32);

struct Counter {
    /// `None` once it is removed.
    body: Option<Arc<Constraint>>,
    cause: Cause<FactId>,
    tier: Tier,
    slack: i64,
    largest: i64,
    /// If it is short and has weights, its terms from the heaviest down. Otherwise none.
    by_weight: Box<[(u32, Lit)]>,
    /// Its `slack` stays at -1 and its occurrences weigh nothing, so every change makes it a suspect.
    wide: bool,
    queued: bool,
    suspected: bool,
}

#[derive(Clone, Copy)]
struct Occurrence {
    slot: Slot,
    weight: u32,
}

#[derive(Default)]
pub struct Counters {
    counters: Vec<Counter>,
    slots: FxHashMap<FactId, Slot>,
    /// By literal.
    occurrences: Vec<Vec<Occurrence>>,
    head: usize,
    agenda: Agenda,
    /// Each with the number of times that it has been counted.
    young: Vec<(Slot, u32)>,
}

/// The counters that may propagate, earliest fact first.
type Queue = BinaryHeap<Reverse<(Cause<FactId>, Slot)>>;

#[derive(Default)]
struct Agenda {
    /// For the spare tier, then the needed one.
    queues: [Queue; 2],
    /// The counters that may be in conflict.
    suspects: Vec<Slot>,
    /// Those of the last tier that may propagate. They never do at the root, so each stays until its slack is back.
    last_resorts: BTreeSet<Slot>,
}

impl Agenda {
    #[inline]
    fn notice(&mut self, slot: Slot, counter: &mut Counter) {
        if counter.slack >= counter.largest {
            return;
        } else if counter.tier == Tier::LastResort {
            self.last_resorts.insert(slot);
            return;
        }
        if !std::mem::replace(&mut counter.queued, true) {
            self.queues[usize::from(counter.tier == Tier::Needed)].push(Reverse((counter.cause, slot)));
        }
        if counter.slack < 0 && !std::mem::replace(&mut counter.suspected, true) {
            self.suspects.push(slot);
        }
    }
}

impl Counter {
    /// Whether it is sure to be in no conflict and to force nothing, until its slack falls or a literal is released.
    ///
    /// The definition of a literal as "this integer is at least 5" nearly always has a slack below its largest coefficient.
    /// A constraint solver has hundreds of those on the same bits, and few of them force anything.
    #[inline]
    fn is_idle(&self, trail: &Trail<FactId>) -> bool {
        let mut too_heavy = self.by_weight.iter().take_while(|term| i64::from(term.0) > self.slack);
        self.slack >= self.largest
            || self.slack >= 0 && !self.by_weight.is_empty() && too_heavy.all(|term| trail.value(term.1).is_some())
    }
    fn exact_slack(&self, body: &Constraint, trail: &Trail<FactId>) -> Int {
        if self.wide { trail.slack(body) } else { Int::from(self.slack) }
    }
}

fn narrow(number: &Int) -> Option<u32> {
    number.to_i64().and_then(|number| u32::try_from(number).ok())
}

fn occurrences(slot: Slot, body: &Constraint, wide: bool) -> impl Iterator<Item = (Lit, Occurrence)> {
    body.terms().map(move |(lit, a)| (lit, Occurrence { slot, weight: narrow(a).filter(|_| !wide).unwrap_or(0) }))
}

impl Counters {
    pub fn reserve(&mut self, variables: usize) {
        if self.occurrences.len() < 2 * variables {
            self.occurrences.resize(2 * variables, Vec::new());
        }
    }

    pub fn add(&mut self, cause: Cause<FactId>, body: Arc<Constraint>, tier: Tier, trail: &Trail<FactId>) -> Slot {
        let largest = match body.is_cardinality() {
            true => Some(u32::from(body.len() > 0)),
            false => body.terms().try_fold(0, |largest, term| Some(narrow(term.1)?.max(largest))),
        };
        let numbers = body.degree().to_i64().filter(|degree| degree.unsigned_abs() <= MOST_DEGREE).zip(largest);
        let slot = Slot(self.counters.len() as u32);
        let wide = numbers.is_none();
        let (degree, largest) = numbers.unwrap_or((1, 0));
        let mut slack = -degree;
        let largest = i64::from(largest);
        if !wide && body.len() >= LONG && self.young.len() < MOST_YOUNG {
            self.young.push((slot, 0));
            // No queue takes it before its first count.
            slack = largest;
        } else {
            for (lit, occurrence) in occurrences(slot, &body, wide) {
                self.occurrences[lit.index()].push(occurrence);
                slack += if trail.was_false(lit, self.head) { 0 } else { i64::from(occurrence.weight) };
            }
        }
        let mut by_weight: Box<[_]> = Box::default();
        if !wide && !body.is_cardinality() && body.len() < LONG {
            by_weight = occurrences(slot, &body, wide).map(|(lit, term)| (term.weight, lit)).collect();
            by_weight.sort_unstable_by_key(|term| Reverse(term.0));
        }
        let body = Some(body);
        let mut counter =
            Counter { body, cause, tier, slack, largest, by_weight, wide, queued: false, suspected: false };
        self.agenda.notice(slot, &mut counter);
        self.counters.push(counter);
        if let Cause::Premise(fact) = cause {
            self.slots.insert(fact, slot);
        }
        slot
    }

    /// Returns its body, if it was here.
    pub fn remove(&mut self, fact: FactId) -> Option<Arc<Constraint>> {
        self.slots.remove(&fact).and_then(|slot| self.remove_slot(slot))
    }

    pub fn remove_slot(&mut self, slot: Slot) -> Option<Arc<Constraint>> {
        let counter = &mut self.counters[slot.0 as usize];
        counter.by_weight = Box::default();
        counter.body.take()
    }

    pub fn promote(&mut self, fact: FactId) {
        if let Some(&slot) = self.slots.get(&fact) {
            let counter = &mut self.counters[slot.0 as usize];
            counter.tier = Tier::Needed;
            counter.queued = false;
            self.agenda.notice(slot, counter);
        }
    }

    /// The trail is about to be cut to this length.
    pub fn rewind(&mut self, len: usize, trail: &Trail<FactId>) {
        for &lit in trail.lits().get(len..self.head).unwrap_or_default() {
            for occurrence in &self.occurrences[(!lit).index()] {
                self.counters[occurrence.slot.0 as usize].slack += i64::from(occurrence.weight);
            }
        }
        self.head = self.head.min(len);
    }

    /// Queues the counters that may force a root literal that is no longer true.
    pub fn release(&mut self, lit: Lit) {
        self.notice_occurrences(lit, |_, _| true);
    }

    /// Catches up with the trail, and returns the earliest fact in conflict.
    pub fn conflict(&mut self, trail: &Trail<FactId>) -> Option<Cause<FactId>> {
        for &lit in &trail.lits()[self.head..] {
            self.notice_occurrences(!lit, |counter, weight| {
                counter.slack -= weight;
                counter.tier == Tier::LastResort || !counter.is_idle(trail)
            });
        }
        self.head = trail.lits().len();
        self.count_young(trail);
        self.agenda.suspects.retain(|slot| {
            let counter = &mut self.counters[slot.0 as usize];
            counter.suspected =
                counter.body.as_ref().is_some_and(|body| counter.exact_slack(body, trail).is_negative());
            counter.suspected
        });
        self.agenda.suspects.iter().map(|slot| self.counters[slot.0 as usize].cause).min()
    }

    /// Lets the first counter of a tier that forces anything do so. No counter may be in conflict.
    pub fn propagate(&mut self, needed: bool, trail: &mut Trail<FactId>) -> Progress {
        while let Some(Reverse((cause, slot))) = self.agenda.queues[usize::from(needed)].pop() {
            let counter = &mut self.counters[slot.0 as usize];
            counter.queued = false;
            if let Some(body) = &counter.body
                && counter.slack < counter.largest
                && trail.force(body, &counter.exact_slack(body, trail), cause)
            {
                return Progress::Forced;
            }
        }
        Progress::Fixpoint
    }

    /// Lets the first counter of the last tier that can do anything do so.
    pub fn resort(&mut self, trail: &mut Trail<FactId>) -> Progress {
        self.agenda.last_resorts.retain(|slot| {
            let counter = &self.counters[slot.0 as usize];
            counter.body.is_some() && counter.tier == Tier::LastResort && counter.slack < counter.largest
        });
        for counter in self.agenda.last_resorts.iter().map(|slot| &self.counters[slot.0 as usize]) {
            let Some(body) = &counter.body else { continue };
            let slack = counter.exact_slack(body, trail);
            if slack.is_negative() {
                return Progress::Conflict(counter.cause);
            } else if trail.force(body, &slack, counter.cause) {
                return Progress::Forced;
            }
        }
        Progress::Fixpoint
    }

    fn count_young(&mut self, trail: &Trail<FactId>) {
        self.young.retain_mut(|(slot, looks)| {
            let counter = &mut self.counters[slot.0 as usize];
            let Some(body) = &counter.body else { return false };
            counter.slack = trail.slack(body).to_i64().expect("the numbers of a young counter are narrow");
            *looks += 1;
            if *looks == LOOKS {
                occurrences(*slot, body, false).for_each(|(lit, new)| self.occurrences[lit.index()].push(new));
            }
            self.agenda.notice(*slot, counter);
            *looks < LOOKS
        });
    }

    /// Gives `change` each counter that has the literal, with its weight there. It says whether the counter needs a look.
    #[inline]
    fn notice_occurrences(&mut self, lit: Lit, change: impl Fn(&mut Counter, i64) -> bool) {
        self.occurrences[lit.index()].retain(|occurrence| {
            let counter = &mut self.counters[occurrence.slot.0 as usize];
            if counter.body.is_some() && change(counter, i64::from(occurrence.weight)) {
                self.agenda.notice(occurrence.slot, counter);
            }
            counter.body.is_some()
        });
    }
}
