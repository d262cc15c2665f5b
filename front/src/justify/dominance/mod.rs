//! Reasons for `dom` steps.
//!
//! A `dom` step says that a solution could be improved until it satisfies the new constraint. Extended resolution has to
//! name the improved solution, and does so by *swaps*. A swap by a symmetry s under a condition h gives each variable x
//! that s moves a successor, which stands for x from then on:
//!
//! ```text
//! x' = h ? s(x) : x
//! ```
//!
//! For example, `x | y` is symmetric under `(x y)`, and a `dom` step may add `x | ~y`. After a swap under the condition y,
//! both clauses hold of the successors.
//!
//! A later swap may undo what an earlier one has gained. So all the steps under one `load_order`, an *epoch*, are treated
//! together. Their swaps are made at its start, in a run of lemmas that is called an *interlude*.
//!
//! The backward pass takes a needed `dom` step for granted until it reaches that start. Then there are two constructions:
//!
//! - [`sorting`] makes the needed prefix of every comparison true, and [`reattach`] derives from that the clauses which
//!   the proof has got from its `dom` steps. The rest of the proof stays.
//! - [`fixing`] gets units and binary clauses from products of the witnesses, and refutes what is left by propagation or
//!   by [`search`]. The rest of the proof goes.
//!
//! Both are tried, and the one with the smaller [`estimate`] is kept. Either way, once the pass has left an epoch, no
//! needed fact rests on its `dom` steps. If neither applies, [`search`] gets the whole claim.

mod bridges;
mod carrying;
mod estimate;
mod fixing;
mod leader;
mod reattach;
mod refusal;
mod search;
mod sorting;

use std::collections::BTreeMap;
use std::sync::Arc;

use check::facts::FactId;
use constraints::{Constraint, Var};
use formats::Result;
use rustc_hash::FxHashSet;

use self::fixing::Fixed;
use self::leader::{Chooser, Policy};
use self::refusal::{Obstacle, Stop};
use super::Justifier;
use crate::cost;
use crate::ledger::{Ledger, Origin, Redundance};
use crate::order::LoadedOrder;
use crate::reason::{Breaking, Reason};
use crate::symmetry::{Lexicographic, Permutation};

/// The two constructions, as [`Tuning::without`](pbip::Tuning) names them.
pub const CONSTRUCTIONS: [&str; 2] = [SORTING, FIXING];
const SORTING: &str = "sorting";
const FIXING: &str = "fixing";

/// What the backward pass keeps about `dom` steps.
#[derive(Default)]
pub struct Dominance {
    /// The epoch that the pass is in, if a step of it is needed.
    open: Option<Epoch>,
    /// It is made when the first `dom` step is needed.
    timeline: Option<Timeline>,
    /// By the start of an epoch, the lemmas that come just before it, in order.
    pub interludes: BTreeMap<FactId, Vec<FactId>>,
    /// The latest epoch first.
    pub breakings: Vec<Breaking>,
    /// What fixing and search have taken so far.
    pub ticks: u64,
}

impl Dominance {
    pub fn new(ticks: u64) -> Dominance {
        Dominance { ticks, ..Dominance::default() }
    }

    pub fn is_in_epoch(&self) -> bool {
        self.open.is_some()
    }
}

/// Consecutive `dom` steps under one `load_order`.
struct Epoch {
    /// The time at which its swaps are made. See [`Timeline::start_before`].
    start: FactId,
    /// The time at which its first step begins, which is that of the step's hypothesis.
    first_step: FactId,
    /// `None` if the objective is the only order.
    loaded: Option<Arc<LoadedOrder>>,
    /// The loaded order, if it is lexicographic.
    order: Option<Lexicographic>,
    /// The witnesses of all its steps that are permutations.
    symmetries: Vec<Permutation>,
    /// The steps that are taken for granted, the latest first.
    granted: Vec<Granted>,
}

/// A needed `dom` step that has no reason yet.
struct Granted {
    fact: FactId,
    /// Its witness, if that is a permutation.
    symmetry: Option<Permutation>,
    /// The facts that give the auxiliary variables of its constraint their meaning.
    definitions: Vec<FactId>,
}

/// What it takes a pass over the ledger to learn, for all epochs. Every list is sorted.
struct Timeline {
    /// The `dom` steps of each epoch.
    epochs: Vec<Vec<FactId>>,
    /// The `red` and `dom` steps.
    witnessed: Vec<FactId>,
    /// The times at which the core has grown.
    core_changes: Vec<FactId>,
}

impl Timeline {
    fn of(ledger: &Ledger) -> Timeline {
        let mut epochs: Vec<Vec<FactId>> = Vec::new();
        let mut witnessed = Vec::new();
        let mut last_load = None;
        for (index, fact) in ledger.facts.unstored() {
            let id = FactId::new(index);
            if let Origin::Dominant { order, .. } = &fact.origin {
                // Each `load_order` has an allocation of its own.
                let load = order.as_ref().map(Arc::as_ptr);
                match epochs.last_mut() {
                    Some(epoch) if load == last_load => epoch.push(id),
                    _ => epochs.push(vec![id]),
                }
                last_load = load;
            }
            if matches!(fact.origin, Origin::Dominant { .. } | Origin::Redundant(_)) {
                witnessed.push(id);
            }
        }
        let mut core_changes = Vec::from_iter(ledger.facts.iter().filter_map(|fact| fact.core_since));
        core_changes.sort_unstable();
        core_changes.dedup();
        Timeline { epochs, witnessed, core_changes }
    }

    /// The epoch of a `dom` step under this order, with nothing granted yet.
    fn epoch_of(&self, ledger: &Ledger, fact: FactId, loaded: Option<Arc<LoadedOrder>>) -> Epoch {
        let begun = self.epochs.partition_point(|facts| facts[0] <= fact);
        let mut steps = Vec::new();
        for &fact in &self.epochs[begun - 1] {
            if let Origin::Dominant { step, .. } = &ledger[fact].origin {
                steps.push(step);
            }
        }
        let first_step = steps[0].hypothesis;
        Epoch {
            start: self.start_before(ledger, first_step, loaded.as_deref()),
            first_step,
            order: loaded.as_deref().and_then(Lexicographic::recognise),
            symmetries: steps.iter().filter_map(|step| Permutation::of(&step.witness)).collect(),
            loaded,
            granted: Vec::new(),
        }
    }

    /// The start of the epoch whose first step begins at this time.
    ///
    /// It is early, so that what the proof defines for that step comes after the swaps. But it is not before the last
    /// addition to the core, since the witnesses are symmetries of the core as it then stands. Nor is it before another
    /// epoch's step, or a `red` step that moves a compared variable.
    fn start_before(&self, ledger: &Ledger, first_step: FactId, loaded: Option<&LoadedOrder>) -> FactId {
        let is_compared = |var| loaded.is_none_or(|loaded| loaded.compares(var));
        let moves_compared = |fact: FactId| match &ledger[fact].origin {
            Origin::Redundant(step) => step.witness.domain().any(is_compared),
            _ => true,
        };
        let witnessed = &self.witnessed[..self.witnessed.partition_point(|&fact| fact < first_step)];
        let last_move = witnessed.iter().rfind(|&&fact| moves_compared(fact));
        let after_move = last_move.map(|fact| FactId::new(fact.index() + 1));
        let changes = &self.core_changes[..self.core_changes.partition_point(|&time| time <= first_step)];
        after_move.max(changes.last().copied()).unwrap_or(first_step)
    }
}

impl Justifier<'_> {
    /// The reason of a needed `dom` step, or `None` if it is taken for granted until the start of its epoch.
    pub(super) fn dominant(
        &mut self,
        fact: FactId,
        step: Arc<Redundance>,
        loaded: Option<Arc<LoadedOrder>>,
    ) -> Result<Option<Reason>> {
        let timeline = self.dominance.timeline.get_or_insert_with(|| Timeline::of(self.ledger));
        let mut epoch = self.dominance.open.take().unwrap_or_else(|| timeline.epoch_of(self.ledger, fact, loaded));
        let body = self.ledger.body(fact).clone();
        // One swap is enough if it spoils nothing that is needed later. That makes it a `red` step, whatever the order.
        // It is not tried on a wide lex-leader constraint, whose exponential coefficients would reach the back end.
        let is_wide = epoch.order.is_some() && !body.is_clause() && step.witness.pairs().len() > 1;
        let may_be_red = epoch.granted.is_empty() && !is_wide;
        let reason = if may_be_red { self.redundance(fact, &body, step.clone()).ok() } else { None };
        if reason.is_none() {
            let definitions = self.definitions(&body, &epoch)?;
            self.need(definitions.clone());
            epoch.granted.push(Granted { fact, symmetry: Permutation::of(&step.witness), definitions });
        }
        self.dominance.open = Some(epoch);
        Ok(reason)
    }

    /// The `red` steps of the epoch that mention an auxiliary variable of a constraint, or one of those steps', and so on.
    /// A variable is *auxiliary* if the order does not compare it.
    fn definitions(&mut self, body: &Constraint, epoch: &Epoch) -> Result<Vec<FactId>> {
        let Some(order) = &epoch.order else { return Ok(Vec::new()) };
        let mut seen = FxHashSet::default();
        let mut new_auxiliaries = |body: &Constraint| -> Vec<Var> {
            let vars = body.lits().iter().map(|lit| lit.var());
            vars.filter(|&var| !order.compares(var) && seen.insert(var)).collect()
        };
        let mut definitions = Vec::new();
        let mut vars = new_auxiliaries(body);
        while !vars.is_empty() {
            let mut facts = self.database.mentioning(self.ledger, vars.into_iter())?;
            facts.retain(|&fact| {
                let is_red = matches!(self.ledger[fact].origin, Origin::Implied(Some(_)) | Origin::Redundant(_));
                is_red && fact >= epoch.start && !self.ledger[fact].scoped
            });
            vars = facts.iter().flat_map(|&fact| new_auxiliaries(self.ledger.body(fact))).collect();
            definitions.extend(facts);
        }
        definitions.sort_unstable();
        definitions.dedup();
        Ok(definitions)
    }

    /// Does without the steps that have been taken for granted, if the pass has come to the start of their epoch.
    pub(super) fn close_epoch(&mut self, now: FactId) -> Result<()> {
        let Some(epoch) = self.dominance.open.take_if(|epoch| epoch.start == now) else { return Ok(()) };
        let Some(first) = epoch.granted.last().map(|granted| granted.fact) else { return Ok(()) };
        // A unit lemma must not serve on both sides of the swaps.
        self.units.clear();
        self.place = self.ledger[first].place;

        let may_sort = self.options.tuning.allows(SORTING);
        let sorted = if may_sort { Stop::split(self.sort(&epoch))? } else { Err(Obstacle::Overlap) };
        let to_beat = sorted.is_ok().then(|| self.estimate(self.contradiction));
        let may_fix = self.options.tuning.allows(FIXING) && !self.options.is_faithful;
        let fixed = if may_fix { self.best_fixing(&epoch, to_beat)? } else { None };

        let breaking = match (fixed, sorted) {
            (Some(fixed), _) => self.adopt(fixed, now),
            (None, Ok(breaking)) => breaking,
            (None, Err(obstacle)) => return Err(self.ledger.blame(first, self.refusal(&epoch, obstacle))),
        };
        self.dominance.breakings.push(breaking);
        self.need_afresh(now);
        self.units.clear();
        Ok(())
    }

    /// The smallest refutation that fixing gives under either policy, if that has fewer bytes than these.
    fn best_fixing(&mut self, epoch: &Epoch, mut to_beat: Option<f64>) -> Result<Option<Fixed>> {
        let by_number = Lexicographic::new([]);
        let order = epoch.order.as_ref().unwrap_or(&by_number);
        let mut best = None;
        // The ticks for a try after one that has succeeded.
        let mut patience = u64::MAX;
        for policy in [Policy::Cautious, Policy::Eager] {
            // Both budgets are for all epochs together.
            let spent = self.dominance.ticks;
            let Some(worth) = to_beat.map_or(u64::MAX, cost::fixing::worth).checked_sub(spent) else { break };
            let share = if self.options.search { cost::search::share(spent) } else { 0 };
            let mut chooser = Chooser::new(order, policy);
            if let Some(fixed) = self.fix(epoch, &mut chooser, worth.min(share).min(patience))? {
                let ticks = self.dominance.ticks - spent;
                patience = cost::fixing::SECOND_TRY * ticks.max(cost::fixing::LEAST_TICKS);
                let bytes = self.estimate(fixed.contradiction);
                if to_beat.is_none_or(|least| bytes < least) {
                    best = Some(fixed);
                    to_beat = Some(bytes);
                }
            }
            if !chooser.has_passed_over_unit() {
                // The other policy would choose the same leaders.
                break;
            }
        }
        Ok(best)
    }

    /// Puts a refutation by fixing in the place of all that follows the start of its epoch, later epochs included.
    fn adopt(&mut self, fixed: Fixed, start: FactId) -> Breaking {
        self.dominance.breakings.clear();
        self.dominance.interludes = BTreeMap::from([(start, fixed.interlude)]);
        self.reasons[self.contradiction.index()] = Some(Reason::implied_by(fixed.contradiction));
        fixed.breaking
    }

    /// Forgets what is no longer needed, now that reasons from this time on have changed.
    fn need_afresh(&mut self, since: FactId) {
        self.needed.fill(false);
        self.need(vec![self.contradiction]);
        for index in since.index()..self.contradiction.index() {
            if !self.needed[index] {
                self.reasons[index] = None;
            }
        }
        for interlude in self.dominance.interludes.values_mut() {
            interlude.retain(|fact| self.needed[fact.index()]);
        }
    }

    /// The premises of a fact's reason, if it has one yet.
    fn premises(&self, fact: FactId) -> Vec<FactId> {
        let mut premises = Vec::new();
        if let Some(reason) = &self.reasons[fact.index()] {
            reason.for_each_premise(|premise| premises.push(premise));
        }
        premises
    }

    /// A fact and all that its reason rests on, as far as there are reasons yet, in breadth-first order.
    fn cone(&self, root: FactId) -> Vec<FactId> {
        let mut cone = vec![root];
        let mut is_reached = vec![false; self.reasons.len()];
        let mut next = 0;
        while let Some(&fact) = cone.get(next) {
            for premise in self.premises(fact) {
                if !is_reached[premise.index()] {
                    is_reached[premise.index()] = true;
                    cone.push(premise);
                }
            }
            next += 1;
        }
        cone
    }

    /// Does some work with an empty database in the place of the proof's own.
    fn with_empty_database<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let own = std::mem::take(&mut self.database);
        self.units.clear();
        let result = work(self);
        self.units.clear();
        self.database = own;
        result
    }

    /// The reason of a constraint that follows from the database by reverse unit propagation.
    fn propagated(&mut self, target: &Constraint) -> Result<Option<Reason>> {
        let conflict = self.database.refute(self.ledger, target)?;
        Ok(conflict.map(|conflict| Reason::Rup { trace: self.analyse(target, conflict), written: false }))
    }
}
