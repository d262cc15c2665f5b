//! The present objective.
//!
//! A presolver changes a long objective by a term at a time. So updates are only collected, until some step needs the
//! objective whole.

use std::sync::Arc;

use constraints::{Constraint, Int, Lit, Objective, Var};
use formats::{Error, Result};
use rustc_hash::FxHashMap;

use super::State;
use crate::facts::Store;
use crate::witness::Witness;

pub struct Present {
    /// As it was when it was last needed whole.
    earlier: Arc<Objective>,
    /// What the updates since then have added to the coefficient of each variable that they mention, and to the constant.
    changes: FxHashMap<Var, Int>,
    constant: Int,
    has_updates: bool,
}

impl Present {
    pub fn new(objective: Objective) -> Present {
        Present { earlier: Arc::new(objective), changes: FxHashMap::default(), constant: Int::ZERO, has_updates: false }
    }

    pub fn add(&mut self, difference: &Objective) {
        self.has_updates = true;
        self.constant += &difference.constant();
        for (lit, weight) in difference.terms() {
            let change = self.changes.entry(lit.var()).or_default();
            if lit.is_negative() {
                *change -= weight;
                self.constant += weight;
            } else {
                *change += weight;
            }
        }
    }

    /// It stays the same `Arc` until the next update.
    pub fn whole(&mut self) -> Arc<Objective> {
        if std::mem::take(&mut self.has_updates) {
            let changes = self.changes.drain().map(|(var, change)| (Lit::new(var, false), change));
            self.earlier = Arc::new(self.earlier.plus(&Objective::new(changes, std::mem::take(&mut self.constant))));
        }
        self.earlier.clone()
    }

    pub fn may_mention(&self, var: Var) -> bool {
        self.changes.contains_key(&var) || self.earlier.term(var).is_some()
    }

    /// The proof goal that a witness does not make it larger. It takes time only in the size of the witness.
    pub fn goal(&self, witness: &Witness) -> Constraint {
        let changes = witness.domain().filter_map(|var| Some((Lit::new(var, false), self.changes.get(&var)?.clone())));
        let terms = witness.domain().filter_map(|var| self.earlier.term(var));
        let terms = terms.map(|(lit, weight)| (lit, weight.clone()));
        witness.objective_goal(&Objective::new(terms.chain(changes), Int::ZERO))
    }
}

impl<S: Store> State<S> {
    pub fn whole_objective(&mut self) -> Option<Arc<Objective>> {
        self.objective.as_mut().map(Present::whole)
    }

    pub fn required_objective(&mut self) -> Result<&mut Present> {
        self.objective.as_mut().ok_or_else(|| Error::invalid("this step needs an objective, and the formula has none"))
    }

    /// The new objective of an `obju` less the old.
    pub fn objective_difference(&mut self, written: Objective, is_difference: bool) -> Result<Objective> {
        let present = self.required_objective()?;
        Ok(if is_difference { written } else { written.plus(&present.whole().negated()) })
    }
}
