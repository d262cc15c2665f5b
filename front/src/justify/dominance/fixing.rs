//! The construction that uses only the witnesses: it fixes literals down a chain of stabilisers, and refutes what is left.
//!
//! Between two levels of the chain, nothing in the database propagates, and the group takes each of its constraints to
//! another. A level has a literal l, the *leader*, and makes swaps of one of two kinds:
//!
//! ```text
//! known before              condition      symmetry           known after
//! nothing                   o              s(l) = o           l | ~o
//! k1 | k2 | o1 | o2 | R     o1 | o2        s(k1) = o1,        k1 | k2 | R
//!                                          s(k2) = o2
//! ```
//!
//! The first kind is made for several o of l's orbit. It never makes l false, so it spoils no earlier such clause. The
//! second kind, a [`Fold`], is for a clause that lies within the orbit, and is repeated until only the unit l is left.
//! Either way, what is then known is symmetric under the elements that fix l, and they are the next group. See "Orbitopal
//! Fixing in SAT" and "Symmetry Breaking Inequalities from the Schreier-Sims Table".
//!
//! For example, take three pigeons and two holes. The clause that pigeon 1 is in some hole lies within an orbit, and a swap
//! of the holes puts that pigeon in hole 1. Propagation then puts both the others in hole 2, which is a contradiction. With
//! more pigeons it leaves a smaller pigeonhole formula, and the stabiliser has all the symmetry of that.
//!
//! The swaps are made forwards, with nothing carried. Once there is a contradiction, a backward pass keeps the lemmas that
//! it needs and finds what each swap has to [carry](super::carrying).

use std::sync::Arc;

use check::database::Tier;
use check::facts::FactId;
use constraints::{Constraint, Lit, Var};
use formats::Result;
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::Justifier;
use super::Epoch;
use super::carrying::Wanted;
use super::leader::{Chooser, Level};
use super::refusal::Stop;
use crate::cost::fixing::{MOST_MOVED, MOST_VISITS, TICKS_PER_VISIT};
use crate::ledger::Origin;
use crate::reason::{Breaking, Fixing, Reason, Swap};
use crate::symmetry::{Fold, Group, Orbit, Permutation};

/// A refutation of what is alive at the start of an epoch.
pub struct Fixed {
    /// The needed lemmas up to the last swap and its propagation, in order. Those of a search are lowered on demand.
    pub interlude: Vec<FactId>,
    pub contradiction: FactId,
    pub breaking: Breaking,
}

/// The state of one descent down the chain.
#[derive(Default)]
struct Descent {
    /// Nothing is wanted until the backward pass. As images it knows every fact that has been in the database.
    wanted: Wanted,
    /// By the fact that each gains.
    swaps: FxHashMap<FactId, MadeSwap>,
    /// How many of those facts are units.
    units: usize,
    /// The variables that the swaps move, in all.
    moved: usize,
    /// Visits to literals, as a measure of the time taken.
    visits: usize,
}

/// What the backward pass has to know of a swap.
struct MadeSwap {
    symmetry: Permutation,
    /// The literal that is true afterwards if the condition was, if there is one.
    made_true: Option<Lit>,
}

impl Justifier<'_> {
    /// `None` unless what the swaps leave is refuted within these ticks of search.
    pub(super) fn fix(&mut self, epoch: &Epoch, chooser: &mut Chooser, ticks: u64) -> Result<Option<Fixed>> {
        let given = self.given_facts(epoch)?;
        self.with_empty_database(|this| {
            let first_lemma = this.ledger.now();
            let mut descent = Descent::default();
            for fact in given {
                this.enter(&mut descent, fact);
            }
            let contradiction = this.descend(&mut descent, &epoch.symmetries, chooser)?;
            this.dominance.ticks += TICKS_PER_VISIT * (descent.visits + descent.moved) as u64;
            this.complete(descent, first_lemma, contradiction, ticks)
        })
    }

    /// The live facts that the witnesses can be expected to preserve, in order: the core as it stands at the epoch's first
    /// step, and those whose variables do not move.
    fn given_facts(&mut self, epoch: &Epoch) -> Result<Vec<FactId>> {
        let moved: FxHashSet<Var> = epoch.symmetries.iter().flat_map(Permutation::support).collect();
        let deaths_until = |time: FactId| self.ledger.deaths.partition_point(|death| death.0 <= time);
        let deaths = &self.ledger.deaths[deaths_until(epoch.start)..deaths_until(epoch.first_step)];
        let deleted: FxHashSet<FactId> = deaths.iter().map(|&(_, fact)| fact).collect();
        let mut given = Vec::new();
        for fact in self.database.facts().to_vec() {
            let was_core = self.ledger[fact].core_since.is_some_and(|since| since <= epoch.start);
            let is_core = was_core && !deleted.contains(&fact);
            let is_unmoved = self.ledger.evaluate(fact)?.lits().iter().all(|lit| !moved.contains(&lit.var()));
            // To need one more of these could have the proof refused.
            let is_risky = matches!(self.ledger[fact].origin, Origin::Assumption { .. } | Origin::Dominant { .. });
            if (is_core || is_unmoved) && (!is_risky || self.needed[fact.index()]) {
                given.push(fact);
            }
        }
        given.sort_unstable();
        Ok(given)
    }

    /// Goes down the chain of stabilisers, to a contradiction, to its end, or as far as the limits allow.
    fn descend(
        &mut self,
        descent: &mut Descent,
        witnesses: &[Permutation],
        chooser: &mut Chooser,
    ) -> Result<Option<FactId>> {
        if let Some(contradiction) = self.simplify(descent)? {
            return Ok(Some(contradiction));
        }
        let mut group = self.symmetry_group(descent, witnesses)?;
        while descent.visits < MOST_VISITS && descent.moved < MOST_MOVED {
            let Some(level) = chooser.next(&group, &mut self.database, self.ledger)? else { break };
            let Some(orbit) = Orbit::new(group.generators(), level.leader) else { break };
            self.fix_level(descent, level, &orbit)?;
            let contradiction = self.simplify(descent)?;
            let open = self.open_variables(descent);
            if contradiction.is_some() {
                return Ok(contradiction);
            }
            group = group.stabiliser(&orbit).restricted(|var| open.contains(&var));
        }
        Ok(None)
    }

    /// Makes the swaps of one level, and puts what they gain into the database.
    fn fix_level(&mut self, descent: &mut Descent, level: Level, orbit: &Orbit) -> Result<()> {
        let Level { leader, others, is_clause } = level;
        let mut clause = [&[leader], &others[..]].concat();
        let body = Arc::new(Constraint::clause(clause.clone()));
        if is_clause && let Some(reason) = self.propagated(&body)? {
            let mut fact = self.lemma(body, reason);
            while let Some(Fold { symmetry, removed }) = orbit.best_fold(&clause) {
                descent.visits += clause.len();
                clause.retain(|lit| !removed.contains(lit));
                fact = self.swap(descent, symmetry, removed, Some(fact), &clause);
            }
            self.enter(descent, fact);
        } else {
            for other in others {
                let fact = self.swap(descent, orbit.representative(other), vec![other], None, &[leader, !other]);
                self.enter(descent, fact);
            }
        }
        Ok(())
    }

    /// Makes a swap where one of the conditions is true, and returns the fact of the clause that it gains. That clause
    /// starts with the leader. `from` is the clause that it shortens, for a fold.
    fn swap(
        &mut self,
        descent: &mut Descent,
        symmetry: &Permutation,
        conditions: Vec<Lit>,
        from: Option<FactId>,
        gained: &[Lit],
    ) -> FactId {
        let made_true = (conditions.len() == 1).then_some(gained[0]);
        let body = Constraint::clause(gained.to_vec());
        descent.units += usize::from(body.len() == 1);
        descent.moved += symmetry.size();
        let swap = Swap { witness: symmetry.witness(), carried: Vec::new() };
        let fact = self.lemma(Arc::new(body), Reason::Fixing(Box::new(Fixing { from, conditions, swap })));
        descent.swaps.insert(fact, MadeSwap { symmetry: symmetry.clone(), made_true });
        fact
    }

    /// Puts a fact into the database, unless that has or had the same constraint.
    fn enter(&mut self, descent: &mut Descent, fact: FactId) {
        let body = self.ledger.body(fact);
        if body.is_trivial() {
            return;
        }
        let first = *descent.wanted.by_body.entry(body.clone()).or_insert(fact);
        if first == fact {
            self.database.add(fact, Tier::Needed);
        }
    }

    /// Propagates, and puts in the place of each fact what the units leave of it. Returns a contradiction if there is one.
    fn simplify(&mut self, descent: &mut Descent) -> Result<Option<FactId>> {
        let empty = Arc::new(Constraint::clause([]));
        if let Some(reason) = self.propagated(&empty)? {
            return Ok(Some(self.lemma(empty, reason)));
        }
        let assigned = self.database.trail().lits().to_vec();
        for &lit in &assigned {
            self.unit(lit);
        }
        let touched = self.database.mentioning(self.ledger, assigned.iter().map(|lit| lit.var()))?;
        for &fact in &touched {
            let body = self.ledger.body(fact).clone();
            let rest = self.database.restricted(&body);
            if !rest.is_trivial() {
                let reason = self.plus_units(fact, &body, false);
                let lemma = self.lemma(Arc::new(rest.saturated()), reason);
                self.enter(descent, lemma);
            }
        }
        for fact in touched {
            self.database.remove(fact);
        }
        Ok(None)
    }

    /// The variables that the database still mentions.
    fn open_variables(&mut self, descent: &mut Descent) -> FxHashSet<Var> {
        let mut open = FxHashSet::default();
        for &fact in self.database.facts() {
            let lits = self.ledger.body(fact).lits();
            descent.visits += lits.len();
            open.extend(lits.iter().map(|lit| lit.var()));
        }
        open
    }

    /// The group of those witnesses that take each constraint of the database to another, on the open variables.
    fn symmetry_group(&mut self, descent: &mut Descent, witnesses: &[Permutation]) -> Result<Group> {
        let open = self.open_variables(descent);
        let mut symmetries = Vec::new();
        for witness in witnesses {
            let touched = self.database.mentioning(self.ledger, witness.support())?;
            let has_image = |fact: FactId| {
                let image = descent.wanted.by_body.get(&witness.apply(self.ledger.body(fact)));
                image.is_some_and(|&image| self.database.contains(image))
            };
            if touched.into_iter().all(has_image) {
                symmetries.push(witness.restricted(|var| open.contains(&var)));
            }
        }
        Ok(Group::new(symmetries).shortened())
    }

    /// Makes a whole refutation of a descent. It searches if propagation has given no contradiction.
    fn complete(
        &mut self,
        mut descent: Descent,
        first_lemma: FactId,
        propagated: Option<FactId>,
        ticks: u64,
    ) -> Result<Option<Fixed>> {
        let end = self.ledger.now();
        let conclusion = self.ledger[self.contradiction].place;
        let contradiction = if let Some(contradiction) = propagated {
            descent.wanted.add(contradiction);
            contradiction
        } else {
            // The lemmas of a search are counted under the proof's conclusion, and not under its `dom` step.
            let place = std::mem::replace(&mut self.place, conclusion);
            let found = self.search(&[], ticks);
            self.place = place;
            let Some(contradiction) = found else { return Ok(None) };
            self.want_before(&mut descent.wanted, vec![contradiction], end);
            contradiction
        };
        let Ok(interlude) = Stop::split(self.trim_descent(&mut descent, first_lemma, end))? else { return Ok(None) };

        let swaps = interlude.iter().filter(|fact| descent.swaps.contains_key(fact)).count();
        let ending = if propagated.is_some() { "propagation" } else { "search" };
        let breaking = Breaking {
            place: self.place,
            construction: format!("fixing and {ending}; units {}, swaps {swaps}", descent.units),
            searched: propagated.is_none().then_some(conclusion),
            is_fixing: true,
        };
        Ok(Some(Fixed { interlude, contradiction, breaking }))
    }

    /// The backward pass over the lemmas from `first` up to `end`. It returns those that are wanted, in order, and gives
    /// each swap among them the facts that it has to carry.
    fn trim_descent(&mut self, descent: &mut Descent, first: FactId, end: FactId) -> Result<Vec<FactId>, Stop> {
        let Descent { wanted, swaps, .. } = descent;
        let mut kept = Vec::new();
        for fact in (first.index()..end.index()).rev().map(FactId::new) {
            if !wanted.take(fact) {
                continue;
            }
            kept.push(fact);
            if let Some(swap) = swaps.get(&fact) {
                let carried = self.pass_swap(wanted, &swap.symmetry, swap.made_true)?;
                if let Some(Reason::Fixing(fixing)) = &mut self.reasons[fact.index()] {
                    fixing.swap.carried = carried;
                }
            }
            self.want_before(wanted, self.premises(fact), fact);
        }
        kept.reverse();
        Ok(kept)
    }

    /// Wants those of these facts that come before `now`. A later one is a lemma that is lowered on demand, and its
    /// premises are wanted in its place.
    fn want_before(&self, wanted: &mut Wanted, mut facts: Vec<FactId>, now: FactId) {
        let mut seen = FxHashSet::default();
        while let Some(fact) = facts.pop() {
            if fact < now {
                wanted.add(fact);
            } else if seen.insert(fact) {
                facts.extend(self.premises(fact));
            }
        }
    }
}
