//! The rules that change more than what is known: `pbc`, `red`, and those on the objective and the preserved set.
//!
//! The condition of each is that its [goals](crate::state::NumberedGoals) are proved, which is checked at its `qed`.

use std::collections::BTreeSet;
use std::sync::Arc;

use constraints::{Constraint, Objective, Var};
use formats::{Error, Label, Result, veripb};

use super::assumption::Goals;
use crate::checker::Checker;
use crate::facts::Store;
use crate::state::{Derivation, Purpose, State};
use crate::witness::Witness;

impl Checker {
    pub(crate) fn pbc(&mut self, body: Constraint, subproof: bool, label: Option<Label>) -> Result<()> {
        let derivation = Derivation { body: Arc::new(body), label, to_core: false };
        self.open(Purpose::Derive(derivation), Witness::default(), subproof)
    }

    /// The witness turns a solution that violates the constraint into one that satisfies it and the database, and is no worse.
    pub(crate) fn red(
        &mut self,
        body: Constraint,
        witness: veripb::Witness,
        subproof: bool,
        label: Option<Label>,
    ) -> Result<()> {
        let witness = Witness::new(witness);
        self.state.note_witness(&witness);
        self.move_assumptions(&witness, if self.state.to_core { Goals::Core } else { Goals::Database });
        if self.state.to_core && !witness.is_empty() {
            self.require_assumptions_kept()?;
        }
        let derivation = self.state.red_purpose(Arc::new(body), &witness, label);
        self.open(Purpose::Derive(derivation), witness, subproof)
    }

    pub(crate) fn obju(&mut self, written: Objective, is_difference: bool, subproof: bool) -> Result<()> {
        let difference = self.state.objective_difference(written, is_difference)?;
        self.open(Purpose::Update(difference), Witness::default(), subproof)
    }

    /// `preserved_add` and `preserved_rm`.
    pub(crate) fn preserve(&mut self, var: Var, meaning: Constraint, add: bool, subproof: bool) -> Result<()> {
        check_preservation(&self.state, var, &meaning, add)?;
        self.open(Purpose::Preserve { var, meaning, add }, Witness::default(), subproof)
    }
}

/// The variable joins or leaves the preserved set, and its meaning has only other preserved variables.
pub fn check_preservation(state: &State<impl Store>, var: Var, meaning: &Constraint, add: bool) -> Result<()> {
    let names = state.facts.names();
    if state.preserved.contains(&var) == add {
        let status = if add { "preserved already" } else { "not preserved" };
        return Err(Error::invalid(format!("{} is {status}", names.name(var))));
    }
    let is_forbidden = |other: &Var| *other == var || !state.preserved.contains(other);
    if let Some(other) = meaning.lits().iter().map(|lit| lit.var()).find(is_forbidden) {
        let name = names.name(other);
        return Err(Error::invalid(format!("the constraint may use only other preserved variables, not {name}")));
    }
    Ok(())
}

pub fn eobj(state: &mut State<impl Store>, stated: &Objective) -> Result<()> {
    if *state.required_objective()?.whole() != *stated {
        return Err(Error::invalid("the objective is not the one that this step states"));
    }
    Ok(())
}

pub fn epreserved(state: &State<impl Store>, stated: Vec<Var>) -> Result<()> {
    if BTreeSet::from_iter(stated) != state.preserved {
        return Err(Error::invalid("the preserved variables are not the ones that this step states"));
    }
    Ok(())
}
