//! Reasons for `dom` steps.
//!
//! A `dom` step says that a solution could be improved until it satisfies the new constraint. Extended resolution has to
//! name the improved solution, and does so by conditional swaps. A later swap may undo what an earlier one has gained, so
//! all the steps under one `load_order`, an *epoch*, are treated together. Their swaps are made at its start, and the proof goes
//! on from there about the swapped variables.
//!
//! The backward pass takes a needed `dom` step for granted until it reaches that start. Then there are two ways:
//!
//! - [`sorting`] makes the needed prefix of every comparison true, and [`reattach`] derives from that the clauses which
//!   the proof has got from its `dom` steps. The rest of the proof stays.
//! - [`fixing`] gets units and binary clauses from products of the witnesses, and refutes what is left by propagation or
//!   by [`search`]. The rest of the proof goes.
//!
//! Both are tried, and the one with the smaller estimate is kept. If neither applies, [`search`] gets the whole claim.

mod carrying;
mod fixing;
mod leader;
mod reattach;
mod refusal;
mod search;
mod sorting;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::front::cost::bytes::*;
use crate::front::cost::fixing::{LEAST_TICKS, SECOND_TRY, worth};
use fxhash::FxHashSet;

use self::fixing::{Attempt, Fixed};
use self::leader::Policy;
use self::refusal::Obstacle;
use super::Justifier;
use crate::constraint::{Constraint, Var};
use crate::error::Result;
use crate::front::ledger::{FactId, Ledger, Origin, Redundance};
use crate::front::order::LoadedOrder;
use crate::front::reason::{Breaking, Reason};
use crate::front::symmetry::{Lexicographic, Permutation};

/// The two ways, as [`Tuning::without`](crate::Tuning) names them.
pub const CONSTRUCTIONS: [&str; 2] = [SORTING, FIXING];
const SORTING: &str = "sorting";
const FIXING: &str = "fixing";

/// What the backward pass keeps about `dom` steps.
#[derive(Default)]
pub struct Dominance {
    /// The epoch that the pass is in, if a step of it is needed.
    open: Option<Epoch>,
    timeline: Option<Timeline>,
    pub interludes: BTreeMap<FactId, Vec<FactId>>,
    /// The latest epoch first.
    pub breakings: Vec<Breaking>,
    /// What fixing and search have taken so far.
    pub ticks: u64,
}

/// Consecutive `dom` steps under one `load_order`.
struct Epoch {
    /// The time of the last addition to the core, or swap, that comes before them.
    start: FactId,
    /// The hypothesis of the first.
    first: FactId,
    loaded: Option<Arc<LoadedOrder>>,
    order: Option<Lexicographic>,
    /// The witnesses of all its steps that are permutations.
    symmetries: Vec<Permutation>,
    /// The steps that are taken for granted, the latest first.
    granted: Vec<Granted>,
}

struct Granted {
    fact: FactId,
    symmetry: Option<Permutation>,
    /// The facts that give the auxiliary variables of its constraint their meaning.
    definitions: Vec<FactId>,
}

impl Dominance {
    pub fn new(ticks: u64) -> Dominance {
        Dominance { ticks, ..Dominance::default() }
    }
}

/// What it takes a pass over the ledger to learn, for all epochs.
struct Timeline {
    /// The `dom` steps of each epoch.
    epochs: Vec<Vec<FactId>>,
    /// The `red` and `dom` steps.
    witnessed: Vec<FactId>,
    /// The times at which the core has grown, sorted.
    core_changes: Vec<FactId>,
}

impl Timeline {
    fn of(ledger: &Ledger) -> Timeline {
        let mut witnessed = Vec::new();
        let mut steps = Vec::new();
        for (index, fact) in ledger.facts.unstored() {
            if let Origin::Dominant { order, .. } = &fact.origin {
                steps.push((FactId::new(index), order.as_ref().map(Arc::as_ptr)));
            }
            if matches!(fact.origin, Origin::Dominant { .. } | Origin::Redundant(_)) {
                witnessed.push(FactId::new(index));
            }
        }
        let epochs = steps.chunk_by(|one, next| one.1 == next.1);
        let epochs = epochs.map(|steps| steps.iter().map(|step| step.0).collect()).collect();
        let mut core_changes = Vec::from_iter(ledger.facts.iter().filter_map(|fact| fact.core_since));
        core_changes.sort_unstable();
        core_changes.dedup();
        Timeline { epochs, witnessed, core_changes }
    }
}

impl Epoch {
    fn around(ledger: &Ledger, timeline: &Timeline, fact: FactId, loaded: Option<Arc<LoadedOrder>>) -> Epoch {
        let facts = &timeline.epochs[timeline.epochs.partition_point(|facts| facts[0] <= fact) - 1];
        let steps = Vec::from_iter(facts.iter().filter_map(|&fact| match &ledger[fact].origin {
            Origin::Dominant { step, .. } => Some(&**step),
            _ => None,
        }));
        let first = steps[0].hypothesis;
        let is_swap = |&&fact: &&FactId| match &ledger[fact].origin {
            Origin::Redundant(step) => step.witness.domain().any(|var| loaded.as_ref().is_none_or(|z| z.compares(var))),
            _ => true,
        };
        let Timeline { witnessed, core_changes, .. } = timeline;
        let last_swap = witnessed[..witnessed.partition_point(|&fact| fact < first)].iter().rfind(is_swap);
        let last_change = core_changes[..core_changes.partition_point(|&time| time <= first)].last();
        Epoch {
            start: last_swap.map(|fact| FactId::new(fact.index() + 1)).max(last_change.copied()).unwrap_or(first),
            first,
            order: loaded.as_deref().and_then(Lexicographic::recognise),
            symmetries: steps.iter().filter_map(|step| Permutation::of(&step.witness)).collect(),
            loaded,
            granted: Vec::new(),
        }
    }
}

impl Justifier<'_> {
    /// `None` if the step is taken for granted until the start of its epoch.
    pub(super) fn dominant(
        &mut self,
        fact: FactId,
        step: Arc<Redundance>,
        loaded: Option<Arc<LoadedOrder>>,
    ) -> Result<Option<Reason>> {
        let timeline = self.dominance.timeline.get_or_insert_with(|| Timeline::of(self.ledger));
        let mut epoch =
            self.dominance.open.take().unwrap_or_else(|| Epoch::around(self.ledger, timeline, fact, loaded));
        let body = self.ledger.body(fact).clone();
        // One swap is enough if it spoils nothing that is needed later. That makes it a `red` step, whatever the order.
        let is_wide = epoch.order.is_some() && !body.is_clause() && step.witness.pairs().len() > 1;
        let as_red = (epoch.granted.is_empty() && !is_wide).then(|| self.redundance(fact, &body, step.clone()));
        let reason = as_red.and_then(Result::ok);
        if reason.is_none() {
            let definitions = self.definitions(&body, &epoch)?;
            self.need(definitions.clone());
            epoch.granted.push(Granted { fact, symmetry: Permutation::of(&step.witness), definitions });
        }
        self.dominance.open = Some(epoch);
        Ok(reason)
    }

    /// The `red` steps of the epoch that a constraint reaches by way of variables which the order does not compare.
    fn definitions(&mut self, body: &Constraint, epoch: &Epoch) -> Result<Vec<FactId>> {
        let Some(order) = &epoch.order else { return Ok(Vec::new()) };
        let mut seen = FxHashSet::default();
        let mut unseen = |body: &Constraint| -> Vec<Var> {
            body.lits().iter().map(|lit| lit.var()).filter(|&var| !order.compares(var) && seen.insert(var)).collect()
        };
        let (mut vars, mut found) = (unseen(body), Vec::new());
        while !vars.is_empty() {
            let mut facts = self.database.mentioning(self.ledger, vars.into_iter())?;
            facts.retain(|&fact| {
                let is_red = matches!(self.ledger[fact].origin, Origin::Implied(Some(_)) | Origin::Redundant(_));
                is_red && fact >= epoch.start && !self.ledger[fact].scoped
            });
            vars = facts.iter().flat_map(|&fact| unseen(self.ledger.body(fact))).collect();
            found.extend(facts);
        }
        found.sort_unstable();
        found.dedup();
        Ok(found)
    }

    /// Makes good the steps that have been taken for granted, if the pass has come to the start of their epoch.
    pub(super) fn close_epoch(&mut self, now: FactId) -> Result<()> {
        let Some(epoch) = self.dominance.open.take_if(|epoch| epoch.start == now) else { return Ok(()) };
        let Some(first) = epoch.granted.last().map(|granted| granted.fact) else { return Ok(()) };
        // A unit lemma must not serve on both sides of the swaps.
        self.units.clear();
        self.place = self.ledger[first].place;
        let sorted = if self.options.tuning.allows(SORTING) { self.sort(&epoch)? } else { Err(Obstacle::Overlap) };
        let to_beat = sorted.is_ok().then(|| self.bytes(self.contradiction));
        let may_fix = self.options.tuning.allows(FIXING) && !self.options.is_faithful;
        let fixed = if may_fix { self.best_fixing(&epoch, to_beat)? } else { None };
        let breaking = match fixed {
            None => sorted.map_err(|obstacle| self.ledger.blame(first, self.refusal(&epoch, obstacle)))?,
            Some(Fixed { interlude, contradiction, breaking }) => {
                self.dominance.breakings.clear();
                self.dominance.interludes = BTreeMap::from([(now, interlude)]);
                self.reasons[self.contradiction.index()] = Some(Reason::implied_by(contradiction));
                breaking
            }
        };
        self.dominance.breakings.push(breaking);
        self.need_afresh(now);
        self.units.clear();
        Ok(())
    }

    /// The smallest refutation that fixing gives under either policy, if that has fewer bytes than these.
    fn best_fixing(&mut self, epoch: &Epoch, mut to_beat: Option<f64>) -> Result<Option<Fixed>> {
        let (mut best, mut most) = (None, u64::MAX);
        for policy in [Policy::Cautious, Policy::Eager] {
            // The budget is for all epochs together, and each search leaves a part of it to the next.
            let before = self.dominance.ticks;
            let Some(budget) = to_beat.map_or(u64::MAX, worth).checked_sub(before) else { break };
            let left = if self.options.search { crate::front::cost::search::share(before) } else { 0 };
            let Attempt { fixed, has_hesitated } = self.fix(epoch, policy, budget.min(left).min(most))?;
            if let Some(fixed) = fixed {
                let bytes = self.bytes(fixed.contradiction);
                most = SECOND_TRY * (self.dominance.ticks - before).max(LEAST_TICKS);
                if to_beat.is_none_or(|least| bytes < least) {
                    (best, to_beat) = (Some(fixed), Some(bytes));
                }
            }
            if !has_hesitated {
                break;
            }
        }
        Ok(best)
    }

    /// Forgets what is no longer needed, now that reasons from this time on have changed.
    fn need_afresh(&mut self, since: FactId) {
        self.needed.fill(false);
        self.need(vec![self.contradiction]);
        let unneeded = (since.index()..self.contradiction.index()).filter(|&index| !self.needed[index]);
        unneeded.for_each(|index| self.reasons[index] = None);
        self.dominance.interludes.values_mut().for_each(|facts| facts.retain(|fact| self.needed[fact.index()]));
    }

    /// Those of its reason, if it has one yet.
    fn premises(&self, fact: FactId) -> Vec<FactId> {
        let mut premises = Vec::new();
        self.reasons[fact.index()].iter().for_each(|reason| reason.for_each_premise(|premise| premises.push(premise)));
        premises
    }

    /// A fact and all that its reason rests on, as far as there are reasons yet.
    fn cone(&self, root: FactId) -> Vec<FactId> {
        let (mut cone, mut is_in, mut next) = (vec![root], vec![false; self.reasons.len()], 0);
        while let Some(&fact) = cone.get(next) {
            cone.extend(
                self.premises(fact).into_iter().filter(|premise| !std::mem::replace(&mut is_in[premise.index()], true)),
            );
            next += 1;
        }
        cone
    }

    /// Bytes of LRAT for a cone, roughly.
    fn bytes(&self, root: FactId) -> f64 {
        let line = |fact: FactId, hints: usize| {
            let body = self.ledger.body(fact);
            let length = body.len() as f64;
            LINE + NUMBER * (length + hints as f64) + if body.is_clause() { 0.0 } else { TERM * length }
        };
        let of = |fact: FactId| {
            let Some(reason) = &self.reasons[fact.index()] else { return 0.0 };
            let swapping = reason.swaps().map(|(witness, carried)| {
                let cases =
                    carried.iter().map(|carried| 2.0 * line(carried.fact, self.ledger.body(carried.fact).len()));
                SUCCESSOR * witness.pairs().len() as f64 + cases.sum::<f64>()
            });
            swapping.sum::<f64>()
                + match reason {
                    Reason::Input(_) | Reason::Fixing(_) => 0.0,
                    Reason::Rup { trace, .. } => line(fact, trace.premises().count()),
                    Reason::Sorting(sorting) => {
                        PLACE * (sorting.swaps.len() * sorting.family.members[0].1.len()) as f64
                    }
                    Reason::Hypothesis | Reason::Definition { .. } => {
                        DEFINITION + DEFINED_TERM * self.ledger.body(fact).len() as f64
                    }
                    _ => line(fact, 2),
                }
        };
        self.cone(root).into_iter().map(of).sum()
    }

    /// Does some work with a database that starts empty in the place of the proof's own.
    fn aside<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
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
