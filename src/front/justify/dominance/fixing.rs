//! Fixes literals down a chain of stabilisers, and refutes what is left.
//!
//! Take a literal l, the *leader*, and another literal o of its orbit. Where o is true, a swap by a symmetry that takes l
//! to o makes l true. That gives the clause `l | ~o`, and it spoils no earlier such clause, since it never makes l false.
//!
//! If a clause lies within the orbit, l becomes a unit, and one swap may take many literals off that clause: it is made
//! where any of them is true, and moves each to one that stays. Either way, what is known is symmetric under the elements
//! that fix l, and they are the next group. See "Orbitopal Fixing in SAT" and "Symmetry Breaking Inequalities from the
//! Schreier-Sims Table".
//!
//! For pigeons: the first is in some hole, so it is put in hole 1. What propagation leaves is a smaller pigeonhole formula,
//! and the stabiliser has all its symmetry.

use std::sync::Arc;

use crate::front::cost::fixing::{MOST_MOVED, MOST_VISITS, TICKS_PER_VISIT};
use fxhash::{FxHashMap, FxHashSet};

use super::super::Justifier;
use super::Epoch;
use super::carrying::Wanted;
use super::leader::{Chooser, Level, Policy};
use crate::constraint::{Constraint, Lit, Var};
use crate::error::Result;
use crate::front::ledger::{FactId, Origin};
use crate::front::propagate::Tier;
use crate::front::reason::{Breaking, Fixing, Reason, Swap};
use crate::front::symmetry::{Group, Lexicographic, Permutation};

/// A refutation of what is alive at the start of an epoch.
pub struct Fixed {
    pub interlude: Vec<FactId>,
    pub contradiction: FactId,
    pub breaking: Breaking,
}

pub struct Attempt {
    pub fixed: Option<Fixed>,
    /// Whether an eager policy would have chosen otherwise.
    pub has_hesitated: bool,
}

#[derive(Default)]
struct Progress {
    /// It has every fact that has been in the database.
    wanted: Wanted,
    /// By the fact that it gains: the literal that a swap is sure to make true, and its symmetry.
    swaps: FxHashMap<FactId, (Option<Lit>, Permutation)>,
    units: usize,
    visits: usize,
    /// The variables that those swaps move, in all.
    moved: usize,
}

impl Justifier<'_> {
    /// What is left has to be refuted within these ticks of search.
    pub(super) fn fix(&mut self, epoch: &Epoch, policy: Policy, ticks: u64) -> Result<Attempt> {
        let moved: FxHashSet<Var> = epoch.symmetries.iter().flat_map(Permutation::support).collect();
        let deaths = &self.ledger.deaths[..self.ledger.deaths.partition_point(|death| death.0 <= epoch.first)];
        let (deleted, mut given) = (
            FxHashSet::from_iter(deaths.iter().rev().take_while(|death| death.0 > epoch.start).map(|death| death.1)),
            Vec::new(),
        );
        for fact in self.database.facts().to_vec() {
            // Only the core need be symmetric, as it stands at the first step.
            let is_core =
                self.ledger[fact].core_since.is_some_and(|since| since <= epoch.start) && !deleted.contains(&fact);
            let is_still = self.ledger.evaluate(fact)?.lits().iter().all(|lit| !moved.contains(&lit.var()));
            let is_dear = matches!(self.ledger[fact].origin, Origin::Assumption { .. } | Origin::Dominant { .. });
            given.extend(((is_core || is_still) && (!is_dear || self.needed[fact.index()])).then_some(fact));
        }
        given.sort_unstable();
        let by_number = Lexicographic::new([]);
        let mut chooser = Chooser { order: epoch.order.as_ref().unwrap_or(&by_number), policy, has_hesitated: false };
        let fixed = self.aside(|this| {
            let (first, mut progress) = (this.ledger.now(), Progress::default());
            given.into_iter().for_each(|fact| this.assume(&mut progress, fact));
            let contradiction = this.descend(&epoch.symmetries, &mut chooser, &mut progress)?;
            this.dominance.ticks += TICKS_PER_VISIT * (progress.visits + progress.moved) as u64;
            this.conclude(first, contradiction, progress, ticks)
        })?;
        Ok(Attempt { fixed, has_hesitated: chooser.has_hesitated })
    }

    /// Goes down the chain of stabilisers, to its end or to a contradiction. The swaps carry nothing yet.
    fn descend(
        &mut self,
        witnesses: &[Permutation],
        chooser: &mut Chooser,
        progress: &mut Progress,
    ) -> Result<Option<FactId>> {
        let mut contradiction = self.simplify(progress)?;
        let mut group = if contradiction.is_none() { self.group(witnesses, progress)? } else { Group::default() };
        while contradiction.is_none()
            && progress.visits < MOST_VISITS
            && progress.moved < MOST_MOVED
            && let Some(Level { leader, others, is_clause }) = chooser.next(&group, &mut self.database, self.ledger)?
            && let Some(orbit) = group.orbit(leader)
        {
            let mut clause = [&[leader], &others[..]].concat();
            let body = Arc::new(Constraint::clause(clause.clone()));
            if is_clause && let Some(reason) = self.propagated(&body)? {
                let mut fact = self.lemma(body, reason);
                while let Some((symmetry, moved)) = orbit.narrowing(&clause) {
                    progress.visits += clause.len();
                    clause.retain(|lit| !moved.contains(lit));
                    fact = self.swap(progress, &clause, Some(fact), moved, symmetry);
                }
                self.assume(progress, fact);
            } else {
                for other in others {
                    let fact = self.swap(progress, &[leader, !other], None, vec![other], orbit.witness(other));
                    self.assume(progress, fact);
                }
            }
            contradiction = self.simplify(progress)?;
            let open = self.open_variables(progress);
            group = group.stabiliser(&orbit).restricted(|var| open.contains(&var));
        }
        Ok(contradiction)
    }

    /// The fact of a clause that a swap gains. Its first literal is the leader.
    fn swap(
        &mut self,
        progress: &mut Progress,
        gained: &[Lit],
        from: Option<FactId>,
        conditions: Vec<Lit>,
        symmetry: &Permutation,
    ) -> FactId {
        let (leader, gained) = (gained[0], Constraint::clause(gained.to_vec()));
        let made_true = (conditions.len() == 1).then_some(leader);
        progress.units += usize::from(gained.len() == 1);
        progress.moved += symmetry.support().len();
        let fixing = Fixing { from, conditions, swap: Swap { witness: symmetry.witness(), carried: Vec::new() } };
        let fact = self.lemma(Arc::new(gained), Reason::Fixing(Box::new(fixing)));
        progress.swaps.insert(fact, (made_true, symmetry.clone()));
        fact
    }

    /// Searches if there is no contradiction yet. Then goes back through the lemmas from `first` on, keeps those that are
    /// needed, and gives each swap what it has to carry.
    fn conclude(
        &mut self,
        first: FactId,
        contradiction: Option<FactId>,
        progress: Progress,
        ticks: u64,
    ) -> Result<Option<Fixed>> {
        let (last, searched) =
            (self.ledger.now(), contradiction.is_none().then(|| self.ledger[self.contradiction].place));
        let place = std::mem::replace(&mut self.place, self.ledger[self.contradiction].place);
        let contradiction = contradiction.or_else(|| self.search(&[], ticks));
        self.place = place;
        let Some(contradiction) = contradiction else { return Ok(None) };
        let Progress { mut wanted, swaps, units, .. } = progress;
        if contradiction < last {
            wanted.add(contradiction)
        } else {
            self.want_premises(&mut wanted, contradiction, last)
        }
        let mut interlude = Vec::new();
        for fact in (first.index()..last.index()).rev().map(FactId::new) {
            if !wanted.pass(fact) {
                continue;
            }
            interlude.push(fact);
            if let Some((made_true, symmetry)) = swaps.get(&fact) {
                let Ok(carried) = self.carried(&mut wanted, symmetry, *made_true)? else { return Ok(None) };
                if let Some(Reason::Fixing(fixing)) = &mut self.reasons[fact.index()] {
                    fixing.swap.carried = carried;
                }
            }
            self.want_premises(&mut wanted, fact, fact);
        }
        interlude.reverse();
        let swaps = interlude.iter().filter(|fact| swaps.contains_key(fact)).count();
        let end = if searched.is_some() { "search" } else { "propagation" };
        let construction = format!("fixing and {end}; units {units}, swaps {swaps}");
        Ok(Some(Fixed {
            interlude,
            contradiction,
            breaking: Breaking { place, construction, searched, is_fixing: true },
        }))
    }

    /// Wants the facts before `now` that a lemma rests on, also by way of later lemmas.
    fn want_premises(&self, wanted: &mut Wanted, lemma: FactId, now: FactId) {
        let (mut waiting, mut seen) = (vec![lemma], FxHashSet::default());
        while let Some(fact) = waiting.pop() {
            let visit = |premise| {
                if premise < now {
                    wanted.add(premise)
                } else {
                    waiting.extend(seen.insert(premise).then_some(premise))
                }
            };
            self.premises(fact).into_iter().for_each(visit);
        }
    }

    /// Puts a fact into the database, unless that has or had the same constraint.
    fn assume(&mut self, progress: &mut Progress, fact: FactId) {
        let body = self.ledger.body(fact);
        if !body.is_trivial() && *progress.wanted.by_body.entry(body.clone()).or_insert(fact) == fact {
            self.database.add(fact, Tier::Needed);
        }
    }

    /// Propagates, and puts in the place of each fact what the units leave of it. Returns a contradiction if there is one.
    fn simplify(&mut self, progress: &mut Progress) -> Result<Option<FactId>> {
        let empty = Arc::new(Constraint::clause([]));
        if let Some(reason) = self.propagated(&empty)? {
            return Ok(Some(self.lemma(empty, reason)));
        }
        let assigned = self.database.trail().lits().to_vec();
        assigned.iter().for_each(|&lit| _ = self.unit(lit));
        let touched = self.database.mentioning(self.ledger, assigned.iter().map(|lit| lit.var()))?;
        for &fact in &touched {
            let body = self.ledger.body(fact).clone();
            let rest = self.database.restricted(&body);
            if !rest.is_trivial() {
                let reason = self.plus_units(fact, &body, false);
                let lemma = self.lemma(Arc::new(rest.saturated()), reason);
                self.assume(progress, lemma);
            }
        }
        touched.into_iter().for_each(|fact| self.database.remove(fact));
        Ok(None)
    }

    fn open_variables(&mut self, progress: &mut Progress) -> FxHashSet<Var> {
        let lits = self.database.facts().iter().flat_map(|&fact| self.ledger.body(fact).lits());
        lits.inspect(|_| progress.visits += 1).map(|lit| lit.var()).collect()
    }

    /// The group of those witnesses that take each constraint of the database to another.
    fn group(&mut self, witnesses: &[Permutation], progress: &mut Progress) -> Result<Group> {
        let (mut symmetries, open) = (Vec::new(), self.open_variables(progress));
        for witness in witnesses {
            let touched = self.database.mentioning(self.ledger, witness.support())?;
            let image = |fact: FactId| progress.wanted.by_body.get(&witness.apply(self.ledger.body(fact)));
            if touched.into_iter().all(|fact| image(fact).is_some_and(|&image| self.database.contains(image))) {
                symmetries.push(witness.restricted(|var| open.contains(&var)));
            }
        }
        Ok(Group::new(symmetries).shortened())
    }
}
