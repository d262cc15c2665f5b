//! Chooses the next literal to fix, down a chain of stabilisers. The choice bears only on size and on reach.

use std::cmp::Reverse;

use fxhash::FxHashMap;

use crate::constraint::{Constraint, Lit};
use crate::error::Result;
use crate::front::database::Database;
use crate::front::ledger::Ledger;
use crate::front::symmetry::{Group, Lexicographic};

/// What to do about a unit that propagates nothing. It takes few swaps, but may cost much of the group: in a Ramsey
/// formula, sorting the edges of one vertex is worth far more than a few fixed edges here and there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Policy {
    Eager,
    Cautious,
}

/// A leader, and the literals of its orbit that are to imply it.
pub struct Level {
    pub leader: Lit,
    pub others: Vec<Lit>,
    /// Whether one of them or the leader is known to be true.
    pub is_clause: bool,
}

pub struct Chooser<'o> {
    pub order: &'o Lexicographic,
    pub policy: Policy,
    /// Whether it has passed over a unit.
    pub has_hesitated: bool,
}

/// For each literal that moves, the least of its orbit.
type Orbits = FxHashMap<Lit, Lit>;

impl Chooser<'_> {
    /// `None` if the group moves nothing. Nothing in the database may propagate.
    pub fn next(&mut self, group: &Group, database: &mut Database, ledger: &mut Ledger) -> Result<Option<Level>> {
        let orbits = group.orbits();
        if let Some(lit) = self.negated(group, &orbits) {
            return Ok(Some(Level { leader: !lit, others: vec![lit], is_clause: false }));
        }
        Ok(self.unit(&orbits, database, ledger)?.or_else(|| self.least(&orbits)))
    }

    fn first(&self, lits: impl Iterator<Item = Lit>) -> Option<Lit> {
        lits.min_by_key(|&lit| self.order.rank(lit))
    }

    /// A literal whose orbit has its negation, so that one swap fixes it. The best is in a small negation and in few others,
    /// since each of those has to be multiplied by it.
    fn negated(&self, group: &Group, orbits: &Orbits) -> Option<Lit> {
        let negations = || group.generators().iter().filter(|generator| generator.is_negation());
        let Some(least) = negations().min_by_key(|negation| negation.support().len()) else {
            return self.first(orbits.keys().copied().filter(|&lit| orbits[&lit] == orbits[&!lit]));
        };
        least.pairs().map(|pair| pair.0).min_by_key(|&lit| negations().filter(|other| other.moves(lit)).count())
    }

    /// Of the constraints that lie within one orbit, that whose first literal propagates most.
    fn unit(&mut self, orbits: &Orbits, database: &mut Database, ledger: &mut Ledger) -> Result<Option<Level>> {
        // By orbit, the shortest.
        let mut within = FxHashMap::default();
        for &fact in database.facts() {
            let lits = ledger.body(fact).lits();
            let orbit = orbits.get(&lits[0]).filter(|&orbit| lits.iter().all(|lit| orbits.get(lit) == Some(orbit)));
            if let (Some(&orbit), Some(leader)) = (orbit, self.first(lits.iter().copied())) {
                let candidate = (lits.len(), self.order.rank(leader), fact, leader);
                within.entry(orbit).and_modify(|best| *best = candidate.min(*best)).or_insert(candidate);
            }
        }
        let mut candidates = Vec::from_iter(within.into_values());
        candidates.sort_unstable();
        let mut best = None;
        for (at, &(.., leader)) in candidates.iter().enumerate() {
            let conflict = database.refute(ledger, &Constraint::clause([!leader]))?;
            best = best.max(Some((conflict.map_or(database.trail().lits().len(), |_| usize::MAX), Reverse(at))));
        }
        let Some((forced, Reverse(at))) = best else { return Ok(None) };
        if forced == 1 && self.policy == Policy::Cautious {
            self.has_hesitated = true;
            return Ok(None);
        }
        let (.., fact, leader) = candidates[at];
        let others = ledger.body(fact).lits().iter().copied().filter(|&lit| lit != leader).collect();
        Ok(Some(Level { leader, others, is_clause: true }))
    }

    /// The order's first literal that still moves is made the least of its orbit, as the proof would have it.
    fn least(&self, orbits: &Orbits) -> Option<Level> {
        let leader = !self.first(orbits.keys().copied())?;
        let mut others =
            Vec::from_iter(orbits.keys().copied().filter(|lit| *lit != leader && orbits[lit] == orbits[&leader]));
        others.sort_unstable_by_key(|&lit| self.order.rank(lit));
        Some(Level { leader, others, is_clause: false })
    }
}
