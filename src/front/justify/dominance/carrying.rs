//! Which facts each swap has to carry.
//!
//! Going backwards, a fact that is wanted after a swap is wanted before it too, and so is its image under the witness.

use std::sync::Arc;

use crate::front::cost::steps;
use fxhash::FxHashMap;

use super::super::Justifier;
use super::refusal::Obstacle;
use crate::constraint::{Constraint, Lit};
use crate::error::Result;
use crate::front::database::Database;
use crate::front::ledger::FactId;
use crate::front::propagate::Tier;
use crate::front::reason::Carried;
use crate::front::symmetry::Permutation;

#[derive(Default)]
pub struct Wanted {
    facts: Database,
    /// Facts that can serve as images.
    pub by_body: FxHashMap<Arc<Constraint>, FactId>,
    /// The steps of PBIP for the swaps so far.
    steps: usize,
}

impl Wanted {
    pub fn add(&mut self, fact: FactId) {
        if !self.facts.contains(fact) {
            self.facts.add(fact, Tier::Needed);
        }
    }

    /// Counts more steps, and says whether all of them still fit in memory.
    pub fn spend(&mut self, steps: usize) -> bool {
        self.steps = self.steps.saturating_add(steps);
        self.steps <= steps::MOST
    }

    /// Passes a fact's birth, and says whether it is wanted.
    pub fn pass(&mut self, fact: FactId) -> bool {
        let is_wanted = self.facts.contains(fact);
        self.facts.remove(fact);
        is_wanted
    }
}

impl Justifier<'_> {
    /// Passes a swap. A clause with the literal `gained`, which the swap makes true, needs no image. An image that is not
    /// known yet has to follow from the database.
    pub(super) fn carried(
        &mut self,
        wanted: &mut Wanted,
        symmetry: &Permutation,
        gained: Option<Lit>,
    ) -> Result<Result<Vec<Carried>, Obstacle>> {
        let mut carried = Vec::new();
        for fact in wanted.facts.mentioning(self.ledger, symmetry.support())? {
            let body = self.ledger.body(fact);
            if body.is_clause() && gained.is_some_and(|lit| body.lits().contains(&lit)) {
                carried.push(Carried { fact, image: None });
            } else if let image @ Some(_) = self.image(wanted, symmetry.apply(body), fact)? {
                carried.push(Carried { fact, image });
            } else {
                return Ok(Err(Obstacle::Asymmetric(fact)));
            }
        }
        carried.iter().filter_map(|carried| carried.image).for_each(|image| wanted.add(image));
        let fits = wanted.spend(steps::CARRIED * carried.len() + steps::SUCCESSOR * symmetry.support().len());
        Ok(if fits { Ok(carried) } else { Err(Obstacle::Size) })
    }

    fn image(&mut self, wanted: &mut Wanted, image: Constraint, of: FactId) -> Result<Option<FactId>> {
        if let Some(&known) = wanted.by_body.get(&image) {
            return Ok(Some(known));
        }
        let (copy, image) = (self.database.first_copy(self.ledger, &image)?, Arc::new(image));
        let found = match copy {
            None => self.automatic(&image, &[of])?.map(|reason| self.lemma(image.clone(), reason)),
            copy => copy,
        };
        wanted.by_body.extend(found.map(|fact| (image, fact)));
        Ok(found)
    }
}
