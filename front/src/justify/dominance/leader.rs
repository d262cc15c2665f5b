//! Chooses the *leader*, the literal that [`fixing`](super::fixing) makes true next.
//!
//! Any choice is sound. It bears only on the size of the proof, and on how much is left to search. The first of these that
//! there is, is taken:
//!
//! 1. A literal whose orbit has its negation. One swap makes it a unit.
//! 2. A literal of a constraint that lies within one orbit. Some literal of that is true, so swaps make the leader a unit.
//! 3. The negation of the order's first literal that still moves. Swaps give only `leader | ~other`, for its whole orbit.

use std::cmp::Reverse;

use check::database::Database;
use constraints::{Constraint, Lit};
use formats::Result;
use rustc_hash::FxHashMap;

use crate::ledger::Ledger;
use crate::symmetry::{Group, Lexicographic};

/// What to do about a unit of the second kind that propagates nothing. It takes few swaps, but may cost much of the group:
/// in a Ramsey formula, sorting the edges of one vertex is worth far more than a few fixed edges here and there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Policy {
    /// It is taken.
    Eager,
    /// It is passed over.
    Cautious,
}

/// One level of the chain of stabilisers.
pub struct Level {
    pub leader: Lit,
    /// The literals of its orbit that are to imply it.
    pub others: Vec<Lit>,
    /// Whether the leader or one of the others is known to be true.
    pub is_clause: bool,
}

pub struct Chooser<'o> {
    /// It breaks ties as the proof would.
    order: &'o Lexicographic,
    policy: Policy,
    has_passed_over_unit: bool,
}

/// For each literal that moves, the least of its orbit.
type Orbits = FxHashMap<Lit, Lit>;

impl<'o> Chooser<'o> {
    pub fn new(order: &'o Lexicographic, policy: Policy) -> Chooser<'o> {
        Chooser { order, policy, has_passed_over_unit: false }
    }

    /// Whether the eager policy would have chosen otherwise at some level.
    pub fn has_passed_over_unit(&self) -> bool {
        self.has_passed_over_unit
    }

    /// `None` if the group moves nothing. Nothing in the database may propagate.
    pub fn next(&mut self, group: &Group, database: &mut Database, ledger: &mut Ledger) -> Result<Option<Level>> {
        let orbits = group.orbits();
        if let Some(level) = self.by_negation(group, &orbits) {
            return Ok(Some(level));
        }
        if let Some(level) = self.by_constraint(&orbits, database, ledger)? {
            return Ok(Some(level));
        }
        Ok(self.by_order(&orbits))
    }

    /// The first kind. The best is in the smallest negation and in few others, since each of those has to be multiplied by
    /// that one for the stabiliser.
    fn by_negation(&self, group: &Group, orbits: &Orbits) -> Option<Level> {
        let negations = Vec::from_iter(group.generators().iter().filter(|generator| generator.is_negation()));
        let occurrences = |&lit: &Lit| negations.iter().filter(|negation| negation.moves(lit)).count();
        let lit = match negations.iter().min_by_key(|negation| negation.size()) {
            Some(smallest) => smallest.moved().min_by_key(occurrences)?,
            None => self.first(orbits.keys().copied().filter(|&lit| orbits[&lit] == orbits[&!lit]))?,
        };
        Some(Level { leader: !lit, others: vec![lit], is_clause: false })
    }

    /// The second kind. The best is the first of those whose leaders propagate most.
    fn by_constraint(
        &mut self,
        orbits: &Orbits,
        database: &mut Database,
        ledger: &mut Ledger,
    ) -> Result<Option<Level>> {
        let mut scored = Vec::new();
        for level in self.shortest_within(orbits, database, ledger) {
            let conflict = database.refute(ledger, &Constraint::clause([!level.leader]))?;
            let true_lits = if conflict.is_some() { usize::MAX } else { database.trail().lits().len() };
            scored.push((true_lits, level));
        }
        let best = scored.into_iter().min_by_key(|&(true_lits, _)| Reverse(true_lits));
        let Some((true_lits, level)) = best else { return Ok(None) };
        if true_lits == 1 && self.policy == Policy::Cautious {
            self.has_passed_over_unit = true;
            return Ok(None);
        }
        Ok(Some(level))
    }

    /// For each orbit the shortest constraint that lies within it, with its first literal as the leader. The shortest of
    /// them come first.
    fn shortest_within(&self, orbits: &Orbits, database: &mut Database, ledger: &Ledger) -> Vec<Level> {
        let mut by_orbit = FxHashMap::default();
        for &fact in database.facts() {
            let lits = ledger.body(fact).lits();
            if let Some(orbit) = orbits.get(&lits[0])
                && lits.iter().all(|lit| orbits.get(lit) == Some(orbit))
                && let Some(leader) = self.first(lits.iter().copied())
            {
                let candidate = (lits.len(), self.order.rank(leader), fact, leader);
                let least = by_orbit.entry(orbit).or_insert(candidate);
                *least = candidate.min(*least);
            }
        }
        let mut candidates = Vec::from_iter(by_orbit.into_values());
        candidates.sort_unstable();
        let mut levels = Vec::new();
        for (_, _, fact, leader) in candidates {
            let others = ledger.body(fact).lits().iter().copied().filter(|&lit| lit != leader).collect();
            levels.push(Level { leader, others, is_clause: true });
        }
        levels
    }

    /// The third kind. It makes the order's literal the least of its orbit, as the proof's own constraints do.
    fn by_order(&self, orbits: &Orbits) -> Option<Level> {
        let leader = !self.first(orbits.keys().copied())?;
        let is_other = |lit: &Lit| *lit != leader && orbits[lit] == orbits[&leader];
        let mut others = Vec::from_iter(orbits.keys().copied().filter(is_other));
        others.sort_unstable_by_key(|&lit| self.order.rank(lit));
        Some(Level { leader, others, is_clause: false })
    }

    /// The most significant of these literals.
    fn first(&self, lits: impl Iterator<Item = Lit>) -> Option<Lit> {
        lits.min_by_key(|&lit| self.order.rank(lit))
    }
}
