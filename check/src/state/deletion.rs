//! Which constraints a deletion means, and the moves from the derived set to the core.

use std::sync::Arc;

use constraints::Constraint;
use formats::Result;
use formats::veripb::Selection;
use rustc_hash::{FxHashMap, FxHashSet};

use super::State;
use crate::event::Event;
use crate::facts::{FactId, Store};
use crate::witness::Witness;

#[derive(Default)]
pub struct Deletions {
    /// How often each constraint has been deleted by its text. Its copies all go once that is as often as it occurs.
    pub by_text: FxHashMap<Arc<Constraint>, usize>,
    /// The core constraints deleted with a witness, in order. These repair a solution that violates them.
    pub witnessed: Vec<(Arc<Constraint>, Witness)>,
    /// The derived facts before this one may not follow from the core, so `dom` treats them as part of it.
    pub unaccounted_until: Option<FactId>,
    /// Every live fact with an index below this is in the core.
    first_derived: usize,
}

impl Deletions {
    pub fn is_unaccounted(&self, derived: FactId) -> bool {
        Some(derived) < self.unaccounted_until
    }
}

impl<S: Store> State<S> {
    /// The live facts that a selection means.
    pub fn select(&mut self, which: &Selection) -> Result<Vec<FactId>> {
        let mut facts = Vec::new();
        match which {
            Selection::Ids(ids) => {
                for &id in ids {
                    let id = self.numbering.id(id)?;
                    facts.push(self.numbering.fact(id));
                }
            }
            Selection::Range(start, end) => facts = self.numbering.range(*start..*end)?,
            Selection::Spec(constraint) => {
                facts = self.database.copies(&mut self.facts, constraint)?;
                if facts.is_empty() {
                    return Err(self.absent(constraint));
                }
            }
        }
        facts.retain(|&fact| self.database.contains(fact));
        Ok(facts)
    }

    /// The same for a deletion. One by text means nothing until each copy of the constraint has had one.
    pub fn select_to_delete(&mut self, which: &Selection) -> Result<Vec<FactId>> {
        if let Selection::Spec(constraint) = which {
            let copies = self.database.count_copies(&mut self.facts, constraint)?;
            let count = self.deletions.by_text.entry(Arc::new(constraint.clone())).or_default();
            *count += 1;
            if *count < copies {
                return Ok(Vec::new());
            }
        }
        self.select(which)
    }

    /// The live facts of this level and above.
    pub fn select_level(&mut self, level: u32) -> Vec<FactId> {
        let mut facts = self.numbering.wipe(level);
        facts.retain(|&fact| self.database.contains(fact));
        facts
    }

    /// Deletes those of the facts that are derived, and returns those of the core, which are still there.
    pub fn delete_derived(&mut self, facts: Vec<FactId>) -> Result<Vec<FactId>> {
        let facts = self.with_spent_copies(facts)?;
        facts.iter().for_each(|&fact| self.tell(|state| Event::Deleted(state.cite(fact))));
        let (mut core, derived): (Vec<_>, Vec<_>) = facts.iter().partition(|&&fact| self.core.contains(fact));
        if derived.iter().any(|&fact| self.deletions.is_unaccounted(fact)) {
            self.detach_derived();
        }
        derived.into_iter().for_each(|fact| self.remove(fact));
        core.dedup();
        Ok(core)
    }

    /// Adds the copies that only deletions by text have been keeping alive.
    fn with_spent_copies(&mut self, mut facts: Vec<FactId>) -> Result<Vec<FactId>> {
        if self.deletions.by_text.is_empty() {
            return Ok(facts);
        }
        let doomed: FxHashSet<_> = facts.iter().copied().collect();
        let mut doomed_copies: FxHashMap<Arc<Constraint>, usize> = FxHashMap::default();
        for &fact in &doomed {
            *doomed_copies.entry(self.facts.evaluate(fact)?.clone()).or_default() += 1;
        }
        for fact in facts.clone() {
            let body = self.facts.body(fact).clone();
            let Some(&count) = self.deletions.by_text.get(&body) else { continue };
            if self.database.count_copies(&mut self.facts, &body)? - doomed_copies[&body] <= count {
                self.deletions.by_text.remove(&body);
                let copies = self.database.copies(&mut self.facts, &body)?;
                facts.extend(copies.into_iter().filter(|copy| !doomed.contains(copy)));
            }
        }
        Ok(facts)
    }

    /// Deletes a live fact of the core, and keeps the witness for the repair of solutions.
    pub fn delete_core(&mut self, fact: FactId, witness: &Witness) -> Result<()> {
        if !witness.is_empty() {
            let body = self.facts.evaluate(fact)?.clone();
            self.deletions.witnessed.push((body, witness.clone()));
            self.note_witness(witness);
        }
        self.remove(fact);
        Ok(())
    }

    pub fn move_selection_to_core(&mut self, which: &Selection) -> Result<()> {
        for fact in self.select(which)? {
            self.tell(|state| Event::MovedToCore(state.cite(fact)));
            self.move_to_core(fact);
        }
        Ok(())
    }

    /// The rule `strengthening_to_core`, which has no condition.
    pub fn strengthen_to_core(&mut self, on: bool) {
        if on {
            self.move_all_to_core();
        }
        self.to_core = on;
    }

    pub fn move_all_to_core(&mut self) {
        let end = self.facts.now().index();
        let first = std::mem::replace(&mut self.deletions.first_derived, end);
        for fact in (first..end).map(FactId::new) {
            if self.database.contains(fact) {
                self.move_to_core(fact);
            }
        }
    }

    /// Restores the invariant of `dom`, after the core may have stopped accounting for the derived set.
    ///
    /// Under an order or `strengthening_to_core` the derived set joins the core. Otherwise the format leaves it
    /// where it is, and only a later `dom` on the objective has to treat it so.
    pub fn detach_derived(&mut self) {
        if self.relies_on_core() {
            self.move_all_to_core();
        } else {
            self.deletions.unaccounted_until = Some(self.facts.now());
        }
    }

    /// Comes before the subproof of a deletion. The witness may lead out of a derived fact that `dom` counts as core, since
    /// that has no goal there. All that has been derived from such a fact then has to count as core too.
    pub fn account_before_subproof(&mut self) {
        if self.deletions.unaccounted_until.is_some() && !self.relies_on_core() {
            self.detach_derived();
        }
    }

    pub fn relies_on_core(&self) -> bool {
        self.to_core || self.loaded_order.is_some()
    }
}
