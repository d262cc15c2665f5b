//! Propagation of constraints other than clauses, by counting their slack.
//!
//! A counter's slack accounts for the trail up to `head`. Keeping it exact, where watches would not, is what
//! lets a conflict in any constraint be seen before a spare one is asked to propagate.
//!
//! A constraint solver has hundreds of constraints on the same bits, and few of them do anything when a bit is set. So a
//! falsified literal only lowers one number of each counter, its *margin*: the slack less a *bar*. No open term is heavier
//! than the bar, unless the counter waits in a queue. A counter is looked at when its margin turns negative. Then it is in
//! conflict, or has something to force, or its bar can come down.
//!
//! For example, `8 ~y + 4 a + 2 b + c >= 8` starts with slack 7. Once it has forced `~y`, its bar is 4. Falsifying `c` and
//! `b` leaves a margin of 0, and costs two subtractions.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::sync::Arc;

use constraints::{Cause, Constraint, Int, Lit, Trail};
use rustc_hash::FxHashMap;

use super::engine::{Progress, Tier};
use super::margins::{Margins, Slot, Term};
use crate::facts::FactId;

/// A counter of at least this many terms starts young, if there are no more than so many others.
const LONG: usize = 32;
const MOST_YOUNG: usize = 8;
/// Joining and leaving the occurrence lists costs about as much as this many counts.
const LOOKS: u32 = 16;
/// With more counters due than this, a sweep looks for a conflict before it lets any force.
const CROWD: usize = 16;
/// With a degree up to this size, and as many weights of 32 bits as fit in memory, no slack overflows.
const MOST_DEGREE: i64 = 1 << 60;

#[derive(Clone)]
struct Counter {
    body: Arc<Constraint>,
    cause: Cause<FactId>,
    tier: Tier,
    slack: Slack,
    bar: Bar,
    /// Its heaviest literal, if that alone satisfies it. A definition has one, and it is mostly true or about to be.
    guard: Option<Lit>,
    /// Whether it is in `Counters::disturbed`.
    is_disturbed: bool,
}

/// How a counter's slack is known.
#[derive(Clone)]
enum Slack {
    /// From its margin. These are its terms, from the heaviest down.
    Tracked(Arc<[Term]>),
    /// Many long sums serve one step and die. So a long counter is in no occurrence list at first, and is counted afresh
    /// at each look.
    Young { largest: u32 },
    /// Its numbers are too wide, and are summed at each look. Its margin is in multiples of `unit`, rounded down, and its
    /// weights are rounded up. So the margin turns negative no later than an exact one would.
    Wide { unit: Int },
}

#[derive(Clone, Copy, Default)]
struct Bar {
    height: i64,
    /// So many of the heaviest terms are assigned.
    passed: usize,
}

#[derive(Clone, Default)]
pub struct Counters {
    /// By slot.
    counters: Vec<Option<Counter>>,
    slots: FxHashMap<FactId, Slot>,
    margins: Margins,
    head: usize,
    /// Each with the number of times that it has been counted.
    young: Vec<(Slot, u32)>,
    /// The counters whose bars mean nothing at the root, until they have had a look there.
    disturbed: Vec<Slot>,
    /// The bars that have moved under the negated target, as they were before.
    moved: Vec<(Slot, Bar)>,
    /// The counters that are due for a look.
    due: Vec<Slot>,
    agenda: Agenda,
    /// What one counter forces. It is assigned in the order of the constraint, as by [`Trail::fire`].
    forced: Vec<Lit>,
}

type Queue = BinaryHeap<Reverse<(Cause<FactId>, Slot)>>;

#[derive(Clone, Default)]
struct Agenda {
    /// A conflict at the root lasts until that is cut.
    conflicts: Vec<Slot>,
    /// The counters that may force something, earliest fact first: for the spare tier, then for the needed one.
    queues: [Queue; 2],
    /// Those of the last tier. They never force at the root, so each stays until its margin is back.
    last_resorts: BTreeSet<Slot>,
}

/// What a look finds that a counter has to do.
enum Task {
    None,
    Force(Cause<FactId>, Tier),
    Conflict(Cause<FactId>),
}

fn narrow(number: &Int) -> Option<u32> {
    number.to_i64().and_then(|number| u32::try_from(number).ok())
}

impl Slack {
    fn new(body: &Constraint) -> Slack {
        let greatest = if body.is_cardinality() { body.terms().next() } else { body.terms().max_by_key(|term| term.1) };
        let greatest = greatest.map_or(Int::from(1), |term| term.1.clone());
        let is_low = body.degree().to_i64().is_some_and(|degree| (-MOST_DEGREE..=MOST_DEGREE).contains(&degree));
        match narrow(&greatest).filter(|_| is_low) {
            Some(largest) => Slack::Young { largest },
            None => Slack::Wide { unit: greatest.div_ceil(&Int::from(i64::from(u32::MAX))) },
        }
    }
}

#[inline]
fn weight_at(terms: &[Term], place: usize) -> i64 {
    terms.get(place).map_or(0, |term| term.weight.into())
}

impl Counters {
    pub fn reserve(&mut self, variables: usize) {
        self.margins.reserve(variables);
    }

    /// How many margins have been lowered and terms counted so far.
    pub fn ticks(&self) -> u64 {
        self.margins.ticks
    }

    pub fn add(&mut self, cause: Cause<FactId>, body: Arc<Constraint>, tier: Tier, trail: &Trail<FactId>) -> Slot {
        let slot = self.margins.open();
        let slack = Slack::new(&body);
        let is_young = matches!(slack, Slack::Young { .. })
            && body.len() >= LONG
            && self.young.len() < MOST_YOUNG
            && tier != Tier::LastResort;
        if slot.index() == self.counters.len() {
            self.counters.push(None);
        }
        self.counters[slot.index()] =
            Some(Counter { body, cause, tier, slack, bar: Bar::default(), guard: None, is_disturbed: false });
        if is_young {
            self.young.push((slot, 0));
        } else {
            self.attach(slot, trail);
        }
        if let Cause::Premise(fact) = cause {
            self.slots.insert(fact, slot);
        }
        slot
    }

    /// Puts a counter into the occurrence lists.
    fn attach(&mut self, slot: Slot, trail: &Trail<FactId>) {
        let Some(counter) = &mut self.counters[slot.index()] else { return };
        let body = &counter.body;
        let is_false = |lit| trail.was_false(lit, self.head);
        if let Slack::Wide { unit } = &counter.slack {
            let scaled =
                |weight: &Int| narrow(&weight.div_ceil(unit)).expect("the unit makes the greatest weight narrow");
            self.margins.attach(
                slot,
                body.terms().map(|(lit, weight)| Term { lit, weight: scaled(weight) }),
                0,
                is_false,
            );
        } else {
            let term = |(lit, weight)| Term { lit, weight: narrow(weight).expect("a young counter is narrow") };
            let mut terms = Vec::from_iter(body.terms().map(term));
            terms.sort_by_key(|term| Reverse(term.weight));
            let degree = body.degree().to_i64().expect("a young counter is narrow");
            self.margins.attach(slot, terms.iter().copied(), degree, is_false);
            counter.guard = terms.first().filter(|term| i64::from(term.weight) >= degree).map(|term| term.lit);
            counter.slack = Slack::Tracked(terms.into());
        }
        if trail.assumed_from().is_some() {
            self.due.push(slot);
        }
        self.disturb(slot);
    }

    /// Returns its body, if it was here.
    pub fn remove(&mut self, fact: FactId) -> Option<Arc<Constraint>> {
        self.slots.remove(&fact).and_then(|slot| self.remove_slot(slot))
    }

    pub fn remove_slot(&mut self, slot: Slot) -> Option<Arc<Constraint>> {
        let Counter { body, slack, .. } = self.counters[slot.index()].take()?;
        if let Slack::Young { .. } = slack {
            self.young.retain(|young| young.0 != slot);
            self.margins.close(slot, &[]);
        } else {
            self.margins.close(slot, body.lits());
        }
        Some(body)
    }

    pub fn promote(&mut self, fact: FactId) {
        if let Some(&slot) = self.slots.get(&fact)
            && let Some(counter) = &mut self.counters[slot.index()]
        {
            counter.tier = Tier::Needed;
            self.disturb(slot);
        }
    }

    fn disturb(&mut self, slot: Slot) {
        disturb(slot, &mut self.counters, &mut self.disturbed);
    }

    /// The trail is about to be cut to this length, which is within its root.
    pub fn rewind(&mut self, len: usize, trail: &Trail<FactId>) {
        trail.lits().get(len..self.head).unwrap_or_default().iter().for_each(|&lit| self.margins.restore(!lit));
        self.head = self.head.min(len);
        for (slot, bar) in self.moved.drain(..).rev() {
            if let Some(counter) = &mut self.counters[slot.index()] {
                self.margins[slot] += counter.bar.height - bar.height;
                counter.bar = bar;
            }
        }
        // The root had nothing left to do when the target was assumed.
        if trail.assumed_from().is_some() {
            self.due.clear();
            self.agenda.conflicts.clear();
            self.agenda.queues.iter_mut().for_each(BinaryHeap::clear);
        }
    }

    /// Says that a root literal is no longer true.
    pub fn release(&mut self, lit: Lit) {
        let slots = self.margins.slots_with(lit).chain(self.margins.slots_with(!lit));
        slots.for_each(|slot| disturb(slot, &mut self.counters, &mut self.disturbed));
    }

    /// Catches up with the trail, puts what there is to force into the queues, and returns the earliest fact in conflict.
    pub fn conflict(&mut self, trail: &Trail<FactId>) -> Progress {
        self.catch_up(trail.lits());
        self.age(trail);
        if trail.assumed_from().is_none() {
            self.review_root();
        }
        let mut earliest = None;
        while let Some(slot) = self.due.pop() {
            match self.look(slot, trail) {
                Task::Force(cause, tier) => {
                    self.agenda.queues[usize::from(tier == Tier::Needed)].push(Reverse((cause, slot)))
                }
                Task::Conflict(cause) => {
                    self.agenda.conflicts.push(slot);
                    earliest = earliest.into_iter().chain([cause]).min();
                }
                Task::None => {}
            }
        }
        earliest.map_or(Progress::Fixpoint, Progress::Conflict)
    }

    /// Under the negated target, catches up with the trail as far as `end`. Counters force as they are met, the latest first,
    /// and the first that is in conflict ends the sweep. A long one waits in the queue instead: "at most 3 of n" would
    /// force n literals just before the fourth turns up.
    pub fn sweep(&mut self, end: usize, trail: &mut Trail<FactId>) -> Progress {
        self.age(trail);
        loop {
            // Sums that overlap force the same literals, and each would pass them all. A conflict in this layer saves that.
            if self.due.len() > CROWD {
                self.catch_up(&trail.lits()[..end]);
                if let Some(cause) = self.due.iter().find_map(|&slot| self.overdrawn(slot)) {
                    return Progress::Conflict(cause);
                }
            }
            while let Some(slot) = self.due.pop() {
                match self.look(slot, trail) {
                    Task::Force(cause, _) if self.is_long(slot) => self.agenda.queues[1].push(Reverse((cause, slot))),
                    Task::Force(..) => self.force(slot, trail),
                    Task::Conflict(cause) => return Progress::Conflict(cause),
                    Task::None => {}
                }
            }
            let Some(&lit) = trail.lits()[..end].get(self.head) else { return Progress::Fixpoint };
            self.margins.falsify(!lit, &mut self.due);
            self.head += 1;
        }
    }

    fn is_long(&self, slot: Slot) -> bool {
        self.counters[slot.index()].as_ref().is_some_and(|counter| counter.body.len() >= LONG)
    }

    fn catch_up(&mut self, lits: &[Lit]) {
        lits[self.head..].iter().for_each(|&lit| self.margins.falsify(!lit, &mut self.due));
        self.head = lits.len();
    }

    /// The counter's cause, if its margin alone shows a conflict.
    fn overdrawn(&self, slot: Slot) -> Option<Cause<FactId>> {
        let counter = self.counters[slot.index()].as_ref().filter(|it| matches!(it.slack, Slack::Tracked(_)))?;
        (self.margins[slot] + counter.bar.height < 0).then_some(counter.cause)
    }

    /// Makes the young counters due, and attaches those that have had enough looks.
    fn age(&mut self, trail: &Trail<FactId>) {
        for (slot, looks) in &mut self.young {
            *looks += 1;
            self.due.extend((*looks < LOOKS).then_some(*slot));
        }
        while let Some(at) = self.young.iter().position(|young| young.1 == LOOKS) {
            let (slot, _) = self.young.remove(at);
            self.attach(slot, trail);
        }
    }

    /// Makes due what may have changed since the root was last seen.
    fn review_root(&mut self) {
        for slot in self.disturbed.drain(..) {
            if let Some(counter) = &mut self.counters[slot.index()]
                && std::mem::take(&mut counter.is_disturbed)
            {
                counter.bar.passed = 0;
                self.due.push(slot);
            }
        }
        self.agenda.conflicts.sort_unstable();
        self.agenda.conflicts.dedup();
        self.due.append(&mut self.agenda.conflicts);
    }

    /// Sets a counter's bar, and returns what it has to do.
    #[inline(always)]
    fn look(&mut self, slot: Slot, trail: &Trail<FactId>) -> Task {
        let Some(counter) = &mut self.counters[slot.index()] else { return Task::None };
        let mut task = Task::None;
        let slack = self.margins[slot] + counter.bar.height;
        let mut bar = Bar { height: 0, ..counter.bar };
        match &counter.slack {
            kind if counter.tier == Tier::LastResort => {
                // A wide one's margin has to stay negative.
                bar.height = if let Slack::Tracked(terms) = kind { weight_at(terms, 0) } else { MOST_DEGREE };
                self.agenda.last_resorts.extend((slack < bar.height).then_some(slot));
            }
            Slack::Tracked(_) if slack < 0 => task = Task::Conflict(counter.cause),
            Slack::Tracked(_) if counter.guard.is_some_and(|guard| trail.is_true(guard)) => {}
            Slack::Tracked(terms) => {
                let is_passed = |term: &&Term| i64::from(term.weight) > slack && trail.value(term.lit).is_some();
                bar.passed += terms[bar.passed..].iter().take_while(is_passed).count();
                match weight_at(terms, bar.passed) {
                    weight if weight > slack => task = Task::Force(counter.cause, counter.tier),
                    weight => bar.height = weight,
                }
            }
            Slack::Young { largest } => {
                self.margins.ticks += counter.body.len() as u64;
                return match trail.slack(&counter.body) {
                    exact if exact.is_negative() => Task::Conflict(counter.cause),
                    exact if exact < Int::from(i64::from(*largest)) => Task::Force(counter.cause, counter.tier),
                    _ => Task::None,
                };
            }
            Slack::Wide { unit } => {
                self.margins.ticks += counter.body.len() as u64;
                let exact = trail.slack(&counter.body);
                let open = counter.body.terms().filter(|term| trail.value(term.0).is_none());
                let room = open.map(|term| term.1).max().map_or_else(|| exact.clone(), |heaviest| &exact - heaviest);
                if exact.is_negative() {
                    task = Task::Conflict(counter.cause);
                } else if room.is_negative() {
                    task = Task::Force(counter.cause, counter.tier);
                }
                let margin = room.div_floor(unit).clamp(Int::from(0), Int::from(MOST_DEGREE));
                bar.height = slack - margin.to_i64().expect("it has been clamped");
            }
        }
        self.margins[slot] = slack - bar.height;
        let before = std::mem::replace(&mut counter.bar, bar);
        if trail.assumed_from().is_some() {
            self.moved.push((slot, before));
        }
        task
    }

    /// Lets the first counter in a tier's queue that forces anything do so. No counter may be in conflict.
    pub fn propagate(&mut self, needed: bool, trail: &mut Trail<FactId>) -> Progress {
        let before = trail.lits().len();
        while trail.lits().len() == before
            && let Some(Reverse((cause, slot))) = self.agenda.queues[usize::from(needed)].pop()
        {
            // The slot may have gone to another counter since.
            if self.counters[slot.index()].as_ref().is_some_and(|counter| counter.cause == cause) {
                self.force(slot, trail);
            }
        }
        if trail.lits().len() == before { Progress::Fixpoint } else { Progress::Forced }
    }

    /// The trail may have run ahead of the margins. What that hides is found when they catch up.
    #[inline]
    fn force(&mut self, slot: Slot, trail: &mut Trail<FactId>) {
        let Some(counter) = &mut self.counters[slot.index()] else { return };
        let Slack::Tracked(terms) = &counter.slack else {
            trail.fire(&counter.body, counter.cause);
            return;
        };
        // The look that has queued it has noted the bar that it had at the root.
        let bar = &mut counter.bar;
        let slack = self.margins[slot] + bar.height;
        let heavy = terms[bar.passed..].iter().take_while(|term| i64::from(term.weight) > slack);
        bar.passed += heavy.clone().count();
        self.forced.extend(heavy.map(|term| term.lit).filter(|&lit| trail.value(lit).is_none()));
        self.forced.sort_unstable();
        self.forced.drain(..).for_each(|lit| trail.assign(lit, counter.cause, None));
        let is_satisfied = counter.guard.is_some_and(|guard| trail.is_true(guard));
        bar.height = if is_satisfied { 0 } else { weight_at(terms, bar.passed) };
        self.margins[slot] = slack - bar.height;
    }

    /// Lets the first counter of the last tier that can do anything do so.
    pub fn resort(&mut self, trail: &mut Trail<FactId>) -> Progress {
        let last_resort = |slot: Slot| self.counters[slot.index()].as_ref().filter(|it| it.tier == Tier::LastResort);
        self.agenda.last_resorts.retain(|&slot| last_resort(slot).is_some() && self.margins[slot] < 0);
        let mut waiting = Vec::from_iter(self.agenda.last_resorts.iter().filter_map(|&slot| last_resort(slot)));
        waiting.sort_by_key(|counter| counter.cause);
        for counter in waiting {
            let before = trail.lits().len();
            if trail.fire(&counter.body, counter.cause) {
                return Progress::Conflict(counter.cause);
            } else if trail.lits().len() > before {
                return Progress::Forced;
            }
        }
        Progress::Fixpoint
    }
}

fn disturb(slot: Slot, counters: &mut [Option<Counter>], disturbed: &mut Vec<Slot>) {
    if let Some(counter) = &mut counters[slot.index()]
        && !std::mem::replace(&mut counter.is_disturbed, true)
    {
        disturbed.push(slot);
    }
}
