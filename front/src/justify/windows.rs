//! Finds reasons ahead of the backward pass, on several threads.
//!
//! A *search* is a `rup` step with no hints. The searches before the pass are cut into *windows* of equal number, and some
//! consecutive windows make a *wave*. In one *round*, each window that has enough to do is *visited*: a copy of the pass
//! skips back to it, and finds reasons for the facts in it that are needed by then. When all are done, their reasons are
//! taken in. That makes more facts needed, for the next round. The pass itself finds whatever reasons are still missing
//! when it comes to them, so a visit that meets a faulty step just ends.
//!
//! A visit sees nothing of the others in its round, and the cuts depend on the proof alone. So the reasons are the same on
//! any number of threads. The price is that two visits may each pay for a spare fact where one would have served both.
//!
//! A `red` or `dom` step has to know all that is needed after it, and nothing that is needed only before. So no wave
//! reaches past one.
//!
//! Lammich's gratgen divides the backward check of DRAT in a like way, with marks that threads share at once.

use std::ops::Range;
use std::sync::Arc;

use check::facts::FactId;
use constraints::Constraint;
use formats::Result;
use pbip::Tuning;
use pbip::spill::{Changes, Spill};

use super::{Effort, Justifier};
use crate::cost::windows::{self as cost, PER_WAVE};
use crate::ledger::{Fact, Ledger, Origin};
use crate::reason::Reason;

pub const NAME: &str = "windows";

/// What is planned for the facts that the pass comes to next.
pub struct Waves {
    /// The `red` and `dom` steps, in order.
    barriers: Vec<FactId>,
    /// The rest of the present wave, in order.
    windows: Vec<Window>,
    /// The first fact of that wave, or of a stretch that is too short for one.
    start: usize,
    /// By fact from the start on, whether a visit has found its reason.
    is_found: Vec<bool>,
    /// Whether every search is a window, and is visited if it is needed.
    is_eager: bool,
}

struct Window {
    facts: Range<usize>,
    /// As places in [`Ledger::searches`].
    searches: Range<usize>,
    is_visited: bool,
}

/// What a visit notes on its way.
#[derive(Default)]
pub struct Visit {
    /// The facts that it has made needed, lemmas among them.
    pub needed: Vec<FactId>,
    /// Its lemmas of root literals, each after those that it cites.
    pub units: Vec<FactId>,
}

/// What a visit hands back. Its lemmas are numbered from the end of the ledger as the round found it.
struct Findings {
    reasons: Vec<(FactId, Reason)>,
    /// The bodies that it has computed.
    bodies: Vec<(FactId, Arc<Constraint>)>,
    lemmas: Vec<(Fact, Option<Reason>)>,
    visit: Visit,
    effort: Effort,
}

/// The parts of the pass that the visits of a round fork.
struct Frozen {
    facts: Arc<Spill<Fact>>,
    reasons: Arc<Spill<Option<Reason>>>,
}

impl Waves {
    pub fn new(ledger: &Ledger, contradiction: FactId, tuning: &Tuning) -> Waves {
        let is_barrier = |fact: &Fact| matches!(fact.origin, Origin::Redundant(_) | Origin::Dominant { .. });
        let barriers = ledger.facts.unstored().filter(|entry| is_barrier(entry.1)).map(|entry| FactId::new(entry.0));
        let searches = &ledger.searches[..ledger.searches.partition_point(|search| *search < contradiction)];
        let is_eager = tuning.prefers_windows;
        let lead = cost::lead(searches.len(), ledger.has_definitions);
        let first_led = if is_eager { Some(&contradiction) } else { searches.iter().nth_back(lead) };
        let start = first_led.filter(|_| tuning.allows(NAME)).map_or(0, |fact| fact.index());
        Waves { barriers: barriers.collect(), windows: Vec::new(), start, is_found: Vec::new(), is_eager }
    }

    /// Whether a visit has found the reason of a fact that the pass has not gone past.
    pub fn has_found(&self, fact: FactId) -> bool {
        fact.index().checked_sub(self.start).is_some_and(|at| self.is_found.get(at) == Some(&true))
    }

    /// Cuts the next wave, which ends with the fact `last`. A copy of the pass has about so many `entries`.
    fn plan(&mut self, last: FactId, searches: &[FactId], entries: usize) {
        while self.barriers.pop_if(|barrier| *barrier > last).is_some() {}
        let floor = self.barriers.last().map_or(0, |barrier| searches.partition_point(|search| search < barrier));
        let end = searches.partition_point(|search| *search <= last);
        let size = if self.is_eager { 1 } else { cost::window(searches.len(), entries) };
        let count = ((end - floor) / size).min(PER_WAVE);
        // The last wave takes what is left over.
        let size = if count < PER_WAVE { (end - floor) / count.max(1) } else { size };
        self.is_found.clear();
        if count < 2 {
            self.start = self.barriers.last().map_or(0, |barrier| barrier.index());
            return;
        }
        let start_of = |search: usize| if search == end { last.index() + 1 } else { searches[search].index() };
        let window = |first: usize| Window {
            facts: start_of(first)..start_of(first + size),
            searches: first..first + size,
            is_visited: false,
        };
        self.windows = (end - count * size..end).step_by(size).map(window).collect();
        self.start = self.windows[0].facts.start;
        self.is_found.resize(last.index() + 1 - self.start, false);
    }
}

impl Justifier<'_> {
    /// Runs the rounds that pay, if the pass is about to enter a window by this fact.
    #[inline]
    pub(super) fn work_ahead(&mut self, fact: FactId, waves: &mut Waves) -> Result<()> {
        // The reasons in an epoch of `dom` steps change when the pass comes to its start.
        if fact.index() < waves.start && !self.dominance.is_in_epoch() {
            let entries = self.database.count() + self.ledger.names.len() + self.needed.len() / cost::FACTS_PER_ENTRY;
            waves.plan(fact, &self.ledger.searches, entries);
        }
        if waves.windows.last().is_none_or(|window| window.facts.end != fact.index() + 1) {
            return Ok(());
        }
        while let due = Vec::from_iter((0..waves.windows.len()).filter(|&at| self.is_due(&waves.windows[at], waves)))
            && due.len() > usize::from(!waves.is_eager)
            && self.round(&due, waves)?
        {}
        waves.windows.pop();
        Ok(())
    }

    fn is_due(&self, window: &Window, waves: &Waves) -> bool {
        let is_open = |search: &&FactId| self.needed[search.index()] && !waves.has_found(**search);
        let open = self.ledger.searches[window.searches.clone()].iter().filter(is_open).count();
        open >= if window.is_visited && !waves.is_eager { cost::LEAST_OPEN } else { 1 }
    }

    /// Says whether it has found any reason. If not, the visits have met faulty steps, and would again.
    fn round(&mut self, due: &[usize], waves: &mut Waves) -> Result<bool> {
        let now = waves.windows.last().map_or(0, |window| window.facts.end);
        let cuts = due.iter().map(|&at| &waves.windows[at].facts).flat_map(|facts| [facts.start, facts.end]);
        self.prepare(&Vec::from_iter(cuts), now)?;
        let facts = Arc::new(std::mem::take(&mut self.ledger.facts));
        let frozen = Frozen { facts, reasons: Arc::new(std::mem::take(&mut self.reasons)) };
        let visit = |(): &mut (), &at: &usize| self.visit_window(&frozen, now, &waves.windows[at], waves);
        let findings = self.options.threads.map_with(due.iter(), || (), visit);
        self.ledger.facts = Arc::into_inner(frozen.facts).expect("the forks have ended");
        self.reasons = Arc::into_inner(frozen.reasons).expect("the forks have ended");

        let found = findings.iter().flat_map(|findings| &findings.reasons);
        found.clone().for_each(|(fact, _)| waves.is_found[fact.index() - waves.start] = true);
        due.iter().for_each(|&at| waves.windows[at].is_visited = true);
        let has_found = found.count() > 0;
        let first_lemma = self.ledger.now();
        // The lemmas of an earlier window can serve a later one.
        for (findings, &at) in findings.into_iter().zip(due) {
            self.take_in(findings, FactId::new(waves.windows[at].facts.start), first_lemma);
        }
        Ok(has_found)
    }

    /// Does once what several visits would each have to. The facts that are alive across the `cuts` around their windows may
    /// come from long chains of `pol` lines.
    fn prepare(&mut self, cuts: &[usize], now: usize) -> Result<()> {
        self.database.refute(self.ledger, &Constraint::clause([]))?;
        let [first, last] =
            [cuts[0], now + 1].map(|time| self.ledger.deaths.partition_point(|death| death.0.index() < time));
        for at in first..last {
            let (time, fact) = self.ledger.deaths[at];
            let first_outlived = cuts.get(cuts.partition_point(|cut| *cut <= fact.index()));
            if first_outlived.is_some_and(|cut| *cut <= time.index()) {
                self.ledger.evaluate(fact)?;
            }
        }
        Ok(())
    }

    /// The pass is about to enter the fact before `now`.
    fn visit_window(&self, frozen: &Frozen, now: usize, window: &Window, waves: &Waves) -> Findings {
        let mut ledger = self.ledger.fork(Spill::fork(&frozen.facts, window.facts.clone()));
        let reasons = Spill::fork(&frozen.reasons, window.facts.clone());
        let mut copy = Justifier {
            database: self.database.clone(),
            needed: self.needed.clone(),
            units: self.units.clone(),
            visit: Some(Visit::default()),
            ..Justifier::bare(&mut ledger, reasons, self.contradiction, self.options)
        };
        let end = FactId::new(window.facts.end);
        for fact in (window.facts.end..now).rev().map(FactId::new) {
            if copy.database.contains(fact) && !copy.holds_from_start(fact) {
                copy.database.remove(fact);
            }
        }
        let mut deaths = &self.ledger.deaths[..self.ledger.deaths.partition_point(|death| death.0.index() <= now)];
        deaths = copy.revive_since(end, deaths, end);
        for fact in window.facts.clone().rev().map(FactId::new) {
            deaths = copy.revive_since(fact, deaths, end);
            if !copy.holds_from_start(fact) {
                copy.database.remove(fact);
            }
            if copy.needed[fact.index()] && !waves.has_found(fact) && copy.ledger[fact].origin.is_local() {
                let Ok(()) = copy.reach(fact) else { break };
            } else {
                copy.forget_if_unneeded(fact);
            }
        }
        let Justifier { reasons, visit, effort, .. } = copy;
        Findings::new(ledger.facts.into_changes(), reasons.into_changes(), visit.unwrap_or_default(), effort)
    }

    /// Of a visit to the window that has this `start`.
    fn take_in(
        &mut self,
        Findings { reasons, bodies, mut lemmas, visit, effort }: Findings,
        start: FactId,
        first_lemma: FactId,
    ) {
        let place = |lemma: FactId| lemma.index().checked_sub(first_lemma.index());
        let shift = self.ledger.now().index() - first_lemma.index();
        let mut ids = Vec::from_iter((0..lemmas.len()).map(|at| FactId::new(first_lemma.index() + shift + at)));
        let mut own_units = Vec::new();
        let mut shared_units = Vec::new();
        for at in visit.units.iter().filter_map(|unit| place(*unit)) {
            let (fact, reason) = &mut lemmas[at];
            match fact.body.as_ref().and_then(|unit| self.units.before(unit.lits()[0], start)) {
                Some(shared) => {
                    *reason = None;
                    ids[at] = shared;
                    shared_units.push(shared);
                }
                None => own_units.push(ids[at]),
            }
        }
        let moved = |fact: FactId| place(fact).map_or(fact, |at| ids[at]);
        let relocate = |reason: &mut Reason| {
            if !ids.is_empty() {
                reason.renumber(moved);
            }
        };
        for (fact, mut reason) in lemmas {
            reason.iter_mut().for_each(relocate);
            self.needed.push(false);
            self.reasons.push(reason);
            self.ledger.facts.push(fact);
        }
        for (fact, body) in bodies {
            self.ledger[fact].body = Some(body);
        }
        for (fact, mut reason) in reasons {
            relocate(&mut reason);
            self.reasons[fact.index()] = Some(reason);
        }
        own_units.into_iter().for_each(|unit| self.share_unit(unit));
        self.need(shared_units);
        visit.needed.into_iter().for_each(|fact| self.mark(moved(fact)));
        self.effort += effort;
    }
}

impl Findings {
    fn new(facts: Changes<Fact>, reasons: Changes<Option<Reason>>, visit: Visit, effort: Effort) -> Findings {
        let changed = reasons.changed.into_iter().filter_map(|(index, reason)| Some((FactId::new(index), reason?)));
        let bodies = facts.changed.into_iter().filter_map(|(index, fact)| Some((FactId::new(index), fact.body?)));
        Findings {
            reasons: changed.collect(),
            bodies: bodies.collect(),
            lemmas: facts.pushed.into_iter().zip(reasons.pushed).collect(),
            visit,
            effort,
        }
    }
}
