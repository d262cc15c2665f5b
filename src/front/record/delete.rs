//! Deletion, levels and the core set.
//!
//! Deleting never helps a refutation, so only `check` proves that a core constraint could be derived again.
//! The first that could not ends checked deletion, and with it every guarantee about the output formula.
//! The core may then no longer account for the derived set, which `dom` and `strengthening_to_core` rely on.

use std::sync::Arc;

use fxhash::{FxHashMap, FxHashSet};

use super::Recorder;
use super::assume::Goals;
use super::derive::absent;
use super::subproof::Purpose;
use crate::constraint::Constraint;
use crate::error::{Class, Error, Result};
use crate::formats::veripb::{self, Selection, Set, Version};
use crate::front::ledger::FactId;
use crate::front::witness::Witness;

#[derive(Default)]
pub struct Deletions {
    /// How often each constraint has been deleted by its text. Its copies all go once that is as often as it occurs.
    by_text: FxHashMap<Arc<Constraint>, usize>,
    /// The line of the first deletion from the core that could not be checked.
    pub unchecked: Option<u64>,
    /// The derived facts before this one may not follow from the core, so `dom` treats them as part of it.
    unaccounted_until: Option<FactId>,
    /// When translating, whether a deletion has moved the derived set to the core if it is an unchecked one.
    is_core_uncertain: bool,
    /// The core constraints deleted with a witness, in order. These repair a solution that violates them.
    pub witnessed: Vec<(Arc<Constraint>, Witness)>,
}

impl Deletions {
    pub fn forget_texts(&mut self) {
        self.by_text.clear();
    }

    pub fn is_unaccounted(&self, derived: FactId) -> bool {
        Some(derived) < self.unaccounted_until
    }
}

impl Recorder<'_> {
    pub(super) fn del(
        &mut self,
        which: &Selection,
        from: Option<Set>,
        witness: veripb::Witness,
        subproof: bool,
    ) -> Result<()> {
        let facts = match which {
            Selection::Spec(constraint) => {
                let copies = self.database.count_copies(&mut self.ledger, constraint)?;
                let count = self.deletions.by_text.entry(Arc::new(constraint.clone())).or_default();
                *count += 1;
                if *count < copies { Vec::new() } else { self.select(which)? }
            }
            _ => self.select(which)?,
        };
        if self.deletions.is_core_uncertain {
            // The review decides whether the step is right about that.
            if facts.len() == 1 && (subproof || !witness.is_empty() && !self.to_core) {
                self.move_to_core(facts[0]);
            }
            return self.delete(facts, Witness::new(witness), subproof);
        }
        let is_core = |fact: &FactId| self.ledger[*fact].core_since.is_some();
        match from {
            Some(Set::Core) if !facts.iter().all(is_core) => Err(Error::invalid("`delc` names a derived constraint")),
            Some(Set::Derived) if facts.iter().any(is_core) => Err(Error::invalid("`deld` names a core constraint")),
            _ => self.delete(facts, Witness::new(witness), subproof),
        }
    }

    pub(super) fn set_level(&mut self, level: u32) -> Result<()> {
        self.numbering.set_level(level);
        Ok(())
    }

    pub(super) fn wipe_level(&mut self, level: u32) -> Result<()> {
        let mut facts = self.numbering.wipe(level);
        facts.retain(|&fact| self.database.contains(fact));
        self.delete(facts, Witness::default(), false)
    }

    pub(super) fn core(&mut self, which: &Selection) -> Result<()> {
        for fact in self.select(which)? {
            self.trace_fact(fact);
            self.move_to_core(fact);
        }
        Ok(())
    }

    pub(super) fn strengthening_to_core(&mut self, on: bool) -> Result<()> {
        if on {
            self.move_all_to_core();
        }
        self.to_core = on;
        Ok(())
    }

    pub(super) fn move_all_to_core(&mut self) {
        let first = std::mem::replace(&mut self.first_derived, self.ledger.now());
        for fact in (first.index()..self.ledger.now().index()).map(FactId::new) {
            if self.database.contains(fact) {
                self.move_to_core(fact);
            }
        }
    }

    /// Restores the invariant of `dom`, after the core may have stopped accounting for the derived set.
    ///
    /// Under an order or `strengthening_to_core` the derived set joins the core. Otherwise the format leaves it
    /// where it is, and only a later `dom` on the objective has to treat it so.
    pub(super) fn detach_derived(&mut self) {
        if self.relies_on_core() {
            self.move_all_to_core();
        } else {
            self.deletions.unaccounted_until = Some(self.ledger.now());
        }
    }

    fn relies_on_core(&self) -> bool {
        self.to_core || self.orders.loaded.is_some()
    }

    pub(super) fn is_deleted(&mut self, constraint: &Constraint) -> Result<()> {
        if self.checking() && self.database.count_copies(&mut self.ledger, constraint)? > 0 {
            return Err(Error::invalid(format!("{} is still in the database", self.ledger.quote(constraint))));
        }
        Ok(())
    }

    /// The live facts that a selection means.
    fn select(&mut self, which: &Selection) -> Result<Vec<FactId>> {
        let mut facts = Vec::new();
        match which {
            Selection::Ids(ids) if self.checking() && self.version > Version::V1 => {
                facts = ids.iter().map(|&id| self.premise(id)).collect::<Result<_>>()?;
            }
            Selection::Ids(ids) => {
                for &id in ids {
                    let id = self.numbering.id(id)?;
                    facts.push(self.numbering.fact(id));
                }
            }
            Selection::Range(start, end) => facts = self.numbering.range(*start..*end)?,
            Selection::Spec(constraint) => {
                facts = self.database.copies(&mut self.ledger, constraint)?;
                if facts.is_empty() {
                    return Err(absent(&self.ledger, constraint));
                }
            }
        }
        facts.retain(|&fact| self.database.contains(fact));
        Ok(facts)
    }

    fn delete(&mut self, facts: Vec<FactId>, witness: Witness, subproof: bool) -> Result<()> {
        let facts = self.with_spent_copies(facts)?;
        facts.iter().for_each(|&fact| self.trace_fact(fact));
        let (mut core, derived): (Vec<_>, Vec<_>) =
            facts.iter().partition(|&&fact| self.ledger[fact].core_since.is_some());
        if derived.iter().any(|&fact| self.deletions.is_unaccounted(fact)) {
            self.detach_derived();
        }
        derived.into_iter().for_each(|fact| self.kill(fact));
        core.dedup();
        if subproof && core.len() != 1 || !witness.is_empty() && core.len() > 1 {
            return Err(Error::invalid("a deletion with a witness or a subproof must remove one core constraint"));
        }
        for fact in core {
            self.delete_core(fact, witness.clone(), subproof)?;
        }
        Ok(())
    }

    /// Adds the copies that only deletions by text have been keeping alive.
    fn with_spent_copies(&mut self, mut facts: Vec<FactId>) -> Result<Vec<FactId>> {
        if self.deletions.by_text.is_empty() {
            return Ok(facts);
        }
        let doomed: FxHashSet<_> = facts.iter().copied().collect();
        let mut doomed_copies: FxHashMap<Arc<Constraint>, usize> = FxHashMap::default();
        for &fact in &doomed {
            *doomed_copies.entry(self.ledger.evaluate(fact)?.clone()).or_default() += 1;
        }
        for fact in facts.clone() {
            let body = self.ledger.body(fact).clone();
            let Some(&count) = self.deletions.by_text.get(&body) else { continue };
            if self.database.count_copies(&mut self.ledger, &body)? - doomed_copies[&body] <= count {
                self.deletions.by_text.remove(&body);
                let copies = self.database.copies(&mut self.ledger, &body)?;
                facts.extend(copies.into_iter().filter(|copy| !doomed.contains(copy)));
            }
        }
        Ok(facts)
    }

    fn delete_core(&mut self, fact: FactId, witness: Witness, subproof: bool) -> Result<()> {
        let proving = subproof || self.checking() && self.deletions.unchecked.is_none();
        if !self.database.contains(fact) {
            return Ok(());
        }
        let body = if proving || !witness.is_empty() { Some(self.ledger.evaluate(fact)?.clone()) } else { None };
        self.kill(fact);
        if let Some(body) = body.as_ref().filter(|_| !witness.is_empty()) {
            if self.to_core {
                return Err(Error::invalid("under `strengthening_to_core`, a deletion may not have a witness"));
            }
            self.admit(&witness);
            self.move_assumptions(&witness, Goals::Core);
            self.deletions.witnessed.push((body.clone(), witness.clone()));
        }
        self.deletions.is_core_uncertain |= !self.checking() && self.relies_on_core();
        match body.filter(|_| proving) {
            Some(body) if subproof => {
                // The subproof has no goals for the facts that only `dom` counts as core.
                if self.deletions.unaccounted_until.is_some() && !self.relies_on_core() {
                    self.detach_derived();
                }
                return self.open(Purpose::Delete(body), witness, true);
            }
            Some(body) if !self.is_redundant(&body, witness)? => {
                self.trace_remark(|_| "the core does not give it back, so deletions are unchecked from here on".into());
                self.deletions.unchecked = Some(self.place.line);
            }
            _ => {}
        }
        if self.deletions.unchecked.is_some() {
            self.detach_derived();
        }
        Ok(())
    }

    /// Whether the core gives back a constraint that has just been deleted from it.
    fn is_redundant(&mut self, body: &Arc<Constraint>, witness: Witness) -> Result<bool> {
        if witness.is_empty() && self.core.refute(&mut self.ledger, body)?.is_some() {
            return Ok(true);
        }
        match self.open(Purpose::Delete(body.clone()), witness, false) {
            Err(error) if error.class() == Class::Invalid => Ok(false),
            result => result.map(|()| true),
        }
    }
}
