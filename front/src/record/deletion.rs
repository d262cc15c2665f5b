//! Deletions. None helps a refutation, so none is proved. A subproof is still read, since it takes numbers.

use check::facts::FactId;
use check::rules;
use check::state::Purpose;
use check::witness::Witness;
use formats::Result;
use formats::veripb::{self, Selection, Set};

use super::Recorder;

impl Recorder<'_> {
    pub(super) fn del(
        &mut self,
        which: &Selection,
        from: Option<Set>,
        witness: veripb::Witness,
        subproof: bool,
    ) -> Result<()> {
        let facts = self.state.select_to_delete(which)?;
        if !self.is_core_uncertain {
            rules::check_set(&self.state, &facts, from)?;
        } else if let [fact] = facts[..]
            && (subproof || !witness.is_empty() && !self.state.to_core)
        {
            // The step treats it as a core constraint, and the review decides whether it is right about that.
            self.state.move_to_core(fact);
        }
        self.delete(facts, &Witness::new(witness), subproof)
    }

    pub(super) fn wipe_level(&mut self, level: u32) -> Result<()> {
        let facts = self.state.select_level(level);
        self.delete(facts, &Witness::default(), false)
    }

    fn delete(&mut self, facts: Vec<FactId>, witness: &Witness, subproof: bool) -> Result<()> {
        let core = self.state.delete_derived(facts)?;
        rules::check_witness_of_deletion(&self.state, core.len(), witness, subproof)?;
        for fact in core {
            self.mention_witness(witness);
            self.state.delete_core(fact, witness)?;
            self.is_core_uncertain |= self.state.relies_on_core();
            if subproof {
                let body = self.ledger().evaluate(fact)?.clone();
                self.state.account_before_subproof();
                self.open(Purpose::Delete(body), witness.clone(), true)?;
            }
        }
        Ok(())
    }
}
