//! `del`, `wiplvl`, `core` and `is_deleted`.
//!
//! Any constraint may be deleted, since that never helps a refutation. A deletion from the core is *checked* if the rest of
//! the core gives the constraint back by `red`. The first that is not ends every guarantee about the output formula.
//! The core may then no longer account for the derived set, which `dom` and `strengthening_to_core` rely on.

use std::sync::Arc;

use constraints::Constraint;
use formats::veripb::{self, Selection, Set, Version};
use formats::{Class, Error, Result};

use super::assumption::Goals;
use crate::checker::Checker;
use crate::event::Event;
use crate::facts::{FactId, Store};
use crate::state::{Purpose, State};
use crate::witness::Witness;

impl Checker {
    /// The constraints are alive, and all in the set that it is `from`.
    pub(crate) fn del(
        &mut self,
        which: &Selection,
        from: Option<Set>,
        witness: veripb::Witness,
        subproof: bool,
    ) -> Result<()> {
        self.check_alive(which)?;
        let facts = self.state.select_to_delete(which)?;
        check_set(&self.state, &facts, from)?;
        self.delete(facts, &Witness::new(witness), subproof)
    }

    /// The constraints are alive.
    pub(crate) fn core(&mut self, which: &Selection) -> Result<()> {
        self.check_alive(which)?;
        self.state.move_selection_to_core(which)
    }

    /// A range passes over deleted constraints, and so does a list of numbers in format 1.x.
    fn check_alive(&mut self, which: &Selection) -> Result<()> {
        match which {
            Selection::Ids(ids) if self.state.version > Version::V1 => {
                ids.iter().try_for_each(|&id| self.state.live(id).map(drop))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn wiplvl(&mut self, level: u32) -> Result<()> {
        let facts = self.state.select_level(level);
        self.delete(facts, &Witness::default(), false)
    }

    pub(crate) fn is_deleted(&mut self, constraint: &Constraint) -> Result<()> {
        if self.state.database.count_copies(&mut self.state.facts, constraint)? > 0 {
            return Err(Error::invalid(format!("{} is still in the database", self.state.facts.quote(constraint))));
        }
        Ok(())
    }

    fn delete(&mut self, facts: Vec<FactId>, witness: &Witness, subproof: bool) -> Result<()> {
        let core = self.state.delete_derived(facts)?;
        check_witness_of_deletion(&self.state, core.len(), witness, subproof)?;
        for fact in core {
            if self.state.database.contains(fact) {
                self.delete_core(fact, witness, subproof)?;
            }
        }
        Ok(())
    }

    fn delete_core(&mut self, fact: FactId, witness: &Witness, subproof: bool) -> Result<()> {
        let body = self.state.facts.body(fact).clone();
        self.state.delete_core(fact, witness)?;
        self.move_assumptions(witness, Goals::Core);
        if subproof {
            self.state.account_before_subproof();
            return self.open(Purpose::Delete(body), witness.clone(), true);
        }
        if self.findings.unchecked_deletion.is_none() && !self.is_given_back(body, witness)? {
            self.state.tell(|_| Event::DeletionsUnchecked);
            self.findings.unchecked_deletion = Some(self.state.place.line);
        }
        if self.findings.unchecked_deletion.is_some() {
            self.state.detach_derived();
        }
        Ok(())
    }

    /// Whether the core gives back a constraint that has just been deleted from it.
    fn is_given_back(&mut self, body: Arc<Constraint>, witness: &Witness) -> Result<bool> {
        if witness.is_empty() && self.state.core.refute(&mut self.state.facts, &body)?.is_some() {
            return Ok(true);
        }
        match self.open(Purpose::Delete(body), witness.clone(), false) {
            Err(error) if error.class() == Class::Invalid => Ok(false),
            result => result.map(|()| true),
        }
    }
}

pub fn check_set(state: &State<impl Store>, facts: &[FactId], from: Option<Set>) -> Result<()> {
    let is_core = |fact: &FactId| state.core.contains(*fact);
    match from {
        Some(Set::Core) if !facts.iter().all(is_core) => Err(Error::invalid("`delc` names a derived constraint")),
        Some(Set::Derived) if facts.iter().any(is_core) => Err(Error::invalid("`deld` names a core constraint")),
        _ => Ok(()),
    }
}

/// A witness or a subproof serves one constraint. The step deletes `count` from the core.
pub fn check_witness_of_deletion(
    state: &State<impl Store>,
    count: usize,
    witness: &Witness,
    subproof: bool,
) -> Result<()> {
    if subproof && count != 1 || !witness.is_empty() && count > 1 {
        return Err(Error::invalid("a deletion with a witness or a subproof must remove one core constraint"));
    } else if state.to_core && !witness.is_empty() && count > 0 {
        return Err(Error::invalid("under `strengthening_to_core`, a deletion may not have a witness"));
    }
    Ok(())
}
