//! Which facts each swap has to *carry*: to derive again, over the successors of the variables that it moves.
//!
//! A fact C holds after a swap by s, by cases on the swap's condition h:
//!
//! ```text
//! ~h & C    -> C'
//!  h & s(C) -> C'
//! ```
//!
//! So the swaps are passed backwards, with the set of the facts that are *wanted* from that time on. A fact that is wanted
//! after a swap is wanted before it too, and so is its image. For example, if `x | y` is wanted after a swap by `(y z)`,
//! then `x | y` and `x | z` are wanted before it.

use std::sync::Arc;

use check::database::{Database, Tier};
use check::facts::FactId;
use constraints::{Constraint, Lit};
use formats::Result;
use rustc_hash::FxHashMap;

use super::super::Justifier;
use super::refusal::{Obstacle, Stop};
use crate::cost::steps;
use crate::reason::Carried;
use crate::symmetry::Permutation;

/// The state of a backward pass over swaps.
#[derive(Default)]
pub struct Wanted {
    facts: Database,
    /// The facts that can serve as images, whether or not they are wanted yet.
    pub by_body: FxHashMap<Arc<Constraint>, FactId>,
    /// The steps of PBIP for the swaps that have been passed.
    steps: usize,
}

impl Wanted {
    pub fn add(&mut self, fact: FactId) {
        if !self.facts.contains(fact) {
            self.facts.add(fact, Tier::Needed);
        }
    }

    /// Passes the time at which a fact is derived, and says whether it was wanted after that.
    pub fn take(&mut self, fact: FactId) -> bool {
        let is_wanted = self.facts.contains(fact);
        self.facts.remove(fact);
        is_wanted
    }

    /// Counts more steps, and fails if all of them together would not fit in memory.
    pub fn spend(&mut self, more: usize) -> Result<(), Obstacle> {
        self.steps = self.steps.saturating_add(more);
        if self.steps <= steps::MOST { Ok(()) } else { Err(Obstacle::Size) }
    }
}

impl Justifier<'_> {
    /// Passes a swap backwards: returns the wanted facts that it moves, and wants their images.
    ///
    /// If the literal `made_true` is true after the swap whenever its condition was, a clause that has it needs no image.
    pub(super) fn pass_swap(
        &mut self,
        wanted: &mut Wanted,
        symmetry: &Permutation,
        made_true: Option<Lit>,
    ) -> Result<Vec<Carried>, Stop> {
        let mut carried = Vec::new();
        for fact in wanted.facts.mentioning(self.ledger, symmetry.support())? {
            let body = self.ledger.body(fact);
            if body.is_clause() && made_true.is_some_and(|lit| body.lits().contains(&lit)) {
                carried.push(Carried { fact, image: None });
            } else {
                let image = self.image(wanted, symmetry, fact)?.ok_or(Obstacle::Asymmetric(fact))?;
                carried.push(Carried { fact, image: Some(image) });
            }
        }
        for image in carried.iter().filter_map(|carried| carried.image) {
            wanted.add(image);
        }
        wanted.spend(steps::CARRIED * carried.len() + steps::SUCCESSOR * symmetry.size())?;
        Ok(carried)
    }

    /// A fact that states the image of this one: a known one, or else a lemma that follows from the database as a proof
    /// goal with no subproof would.
    fn image(&mut self, wanted: &mut Wanted, symmetry: &Permutation, fact: FactId) -> Result<Option<FactId>> {
        let body = symmetry.apply(self.ledger.body(fact));
        if let Some(&known) = wanted.by_body.get(&body) {
            return Ok(Some(known));
        }
        let body = Arc::new(body);
        let image = match self.database.first_copy(self.ledger, &body)? {
            Some(copy) => copy,
            None => {
                let Some(reason) = self.automatic(&body, &[fact])? else { return Ok(None) };
                self.lemma(body.clone(), reason)
            }
        };
        wanted.by_body.insert(body, image);
        Ok(Some(image))
    }
}
