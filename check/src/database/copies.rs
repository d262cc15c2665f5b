//! Finds the live facts that have a given body.
//!
//! Nearly every body has one copy, so facts are listed by a hash, and the dead are dropped when a list is read. A body with
//! many copies becomes a *crowd*, which is kept exact, so that counting its copies takes no time.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::sync::Arc;

use constraints::Constraint;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::facts::{FactId, Store};

const LEAST_CROWD: usize = 16;

#[derive(Clone, Default)]
pub struct Copies {
    by_hash: FxHashMap<u64, SmallVec<[FactId; 2]>>,
    crowds: FxHashMap<Arc<Constraint>, BTreeSet<FactId>>,
    /// The body of each fact in a crowd.
    crowded: FxHashMap<FactId, Arc<Constraint>>,
}

pub enum Found<'c> {
    Few(SmallVec<[FactId; 2]>),
    Crowd(&'c BTreeSet<FactId>),
}

impl Found<'_> {
    pub fn len(&self) -> usize {
        match self {
            Found::Few(facts) => facts.len(),
            Found::Crowd(facts) => facts.len(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = FactId> {
        let (few, crowd) = match self {
            Found::Few(facts) => (&facts[..], None),
            Found::Crowd(facts) => (&[][..], Some(*facts)),
        };
        few.iter().chain(crowd.into_iter().flatten()).copied()
    }
}

impl Copies {
    pub fn add(&mut self, fact: FactId, body: &Constraint) {
        self.by_hash.entry(FxBuildHasher.hash_one(body)).or_default().push(fact);
    }

    pub fn remove(&mut self, fact: FactId) {
        if !self.crowded.is_empty()
            && let Some(body) = self.crowded.remove(&fact)
            && let Some(crowd) = self.crowds.get_mut(&body)
        {
            crowd.remove(&fact);
            if crowd.is_empty() {
                self.crowds.remove(&body);
            }
        }
    }

    pub fn retain(&mut self, is_live: impl Fn(FactId) -> bool) {
        self.by_hash.retain(|_, alike| {
            alike.retain(|fact| is_live(*fact));
            !alike.is_empty()
        });
    }

    pub fn find(&mut self, store: &impl Store, body: &Constraint, is_live: impl Fn(FactId) -> bool) -> Found<'_> {
        let mut few = SmallVec::new();
        if let Some(alike) = self.by_hash.get_mut(&FxBuildHasher.hash_one(body)) {
            alike.retain(|fact| is_live(*fact));
            few.extend(alike.iter().copied().filter(|&fact| **store.body(fact) == *body));
            if let Some(&first) = few.first()
                && (few.len() >= LEAST_CROWD || self.crowds.contains_key(body))
            {
                let shared = store.body(first);
                alike.retain(|fact| store.body(*fact) != shared);
                self.crowded.extend(few.iter().map(|&fact| (fact, shared.clone())));
                self.crowds.entry(shared.clone()).or_default().extend(few.iter().copied());
            }
        }
        self.crowds.get(body).map_or(Found::Few(few), Found::Crowd)
    }
}
