//! The rules that change more than what is known: `red`, `pbc` and those of the preserved set.
//!
//! Most `red` steps only name a constraint with a fresh variable. When translating, the first step of such a
//! group becomes a definition and the others follow from its converse, so no goal needs a proof.

use std::collections::BTreeSet;
use std::sync::Arc;

use fxhash::FxHashMap;

use super::Recorder;
use super::assume::Goals;
use super::subproof::{Derivation, Purpose};
use crate::constraint::{Constraint, Lit, Var};
use crate::error::{Error, Result};
use crate::formats::veripb::{self, Image, Version};
use crate::formats::{Formula, Label};
use crate::front::ledger::{FactId, Origin};
use crate::front::witness::{Witness, substitute};
use crate::pbip::Place;

/// What has happened to each variable.
#[derive(Default)]
pub struct Variables {
    /// By variable.
    mentioned: Vec<bool>,
    /// The first fact born after a witness last moved a variable.
    moved: FxHashMap<Var, FactId>,
    /// The converse of a variable's definition.
    converses: FxHashMap<Var, FactId>,
    pub preserved: BTreeSet<Var>,
    /// The first witness that moves a preserved variable. That is a fault only if the proof goes on to count solutions.
    pub unpreserved: Option<(Place, Var)>,
}

impl Variables {
    pub fn adopt(&mut self, formula: &Formula) {
        self.mention(formula.variables.iter().copied());
        self.preserved = preserved(formula).iter().copied().collect();
    }

    pub fn mention(&mut self, vars: impl IntoIterator<Item = Var>) {
        for var in vars {
            if var.index() >= self.mentioned.len() {
                self.mentioned.resize(var.index() + 1, false);
            }
            self.mentioned[var.index()] = true;
        }
    }

    fn is_fresh(&self, var: Var) -> bool {
        self.mentioned.get(var.index()) != Some(&true)
    }

    /// Notes that these variables change their values at this time.
    pub fn displace(&mut self, vars: impl Iterator<Item = Var>, now: FactId) {
        self.moved.extend(vars.map(|var| (var, now)));
    }

    /// Whether a witness has moved any variable of a constraint since the birth of a fact, or else ever.
    pub fn is_displaced(&self, body: &Constraint, since: Option<FactId>) -> bool {
        !self.moved.is_empty() && body.lits().iter().any(|lit| self.moved.get(&lit.var()).copied() > since)
    }

    pub fn set_preserved(&mut self, var: Var, preserved: bool) {
        if preserved {
            self.preserved.insert(var);
        } else {
            self.preserved.remove(&var);
        }
    }
}

/// The variables that tell a formula's solutions apart.
pub fn preserved(formula: &Formula) -> &[Var] {
    formula.preserved.as_ref().unwrap_or(&formula.variables)
}

impl Recorder<'_> {
    pub(super) fn pbc(&mut self, constraint: Constraint, subproof: bool, label: Option<Label>) -> Result<()> {
        let derivation = Derivation { body: Arc::new(constraint), label, to_core: false };
        self.open(Purpose::Derive(derivation), Witness::default(), subproof)
    }

    pub(super) fn red(
        &mut self,
        body: Constraint,
        witness: veripb::Witness,
        subproof: bool,
        label: Option<Label>,
    ) -> Result<()> {
        let witness = Witness::new(witness);
        let to_core = self.to_core && (self.version == Version::V3 || !witness.is_empty());
        if let Some(lit) = witness.only_literal().filter(|_| !subproof && !self.checking())
            && let Some(premise) = self.converse_implying(&body, lit).or_else(|| self.define(&body, lit))
        {
            let fact = self.add(body, Origin::Implied(Some(premise)), label);
            if to_core {
                self.move_to_core(fact);
            }
            return Ok(());
        }
        self.settle_objective_for(&witness);
        self.admit(&witness);
        self.move_assumptions(&witness, if self.to_core { Goals::Core } else { Goals::Database });
        if self.to_core && !witness.is_empty() {
            self.require_assumptions_kept()?;
        }
        self.open(Purpose::Derive(Derivation { body: Arc::new(body), label, to_core }), witness, subproof)
    }

    /// Defines the variable of `lit`, if it is fresh and `lit` alone satisfies the constraint.
    fn define(&mut self, constraint: &Constraint, lit: Lit) -> Option<FactId> {
        let satisfies = constraint.terms().any(|term| term.0 == lit && term.1 >= constraint.degree());
        if !satisfies || !self.variables.is_fresh(lit.var()) {
            return None;
        }
        self.admit(&Witness::new(vec![(lit.var(), Image::Constant(!lit.is_negative()))]));
        let body = Arc::new(substitute(constraint, |other| (other == lit).then_some(Image::Constant(false))));
        let (forward, backward) = (body.guarded(lit), body.negated().guarded(!lit));
        let definition = self.note(Some(Arc::new(forward)), Origin::Definition { lit, body });
        let converse = self.note(Some(Arc::new(backward)), Origin::Converse(definition));
        self.variables.converses.insert(lit.var(), converse);
        Some(definition)
    }

    /// The converse of the definition of `lit`, if it still holds and implies the constraint.
    fn converse_implying(&self, constraint: &Constraint, lit: Lit) -> Option<FactId> {
        let converse = *self.variables.converses.get(&lit.var())?;
        let body = self.ledger.body(converse);
        (body.implies(constraint) && !self.variables.is_displaced(body, Some(converse))).then_some(converse)
    }

    /// Takes note of what a witness moves.
    pub(super) fn admit(&mut self, witness: &Witness) {
        let variables = &mut self.variables;
        variables.displace(witness.domain(), self.ledger.now());
        for &(var, image) in witness.pairs() {
            if variables.preserved.contains(&var) {
                variables.unpreserved.get_or_insert((self.place, var));
            }
            variables.mention([var]);
            if let Image::Lit(lit) = image {
                variables.mention([lit.var()]);
            }
        }
    }

    pub(super) fn preserve(&mut self, var: Var, meaning: Constraint, add: bool, subproof: bool) -> Result<()> {
        let (preserved, names) = (&self.variables.preserved, &self.ledger.names);
        if preserved.contains(&var) == add {
            let state = if add { "preserved already" } else { "not preserved" };
            return Err(Error::invalid(format!("{} is {state}", names.name(var))));
        }
        if let Some(other) = meaning.lits().iter().map(|lit| lit.var()).find(|&v| v == var || !preserved.contains(&v)) {
            let name = names.name(other);
            return Err(Error::invalid(format!("the constraint may use only other preserved variables, not {name}")));
        }
        self.variables.mention([var]);
        self.open(Purpose::Preserve { var, meaning, add }, Witness::default(), subproof)
    }

    pub(super) fn epreserved(&self, vars: Vec<Var>) -> Result<()> {
        if BTreeSet::from_iter(vars) != self.variables.preserved {
            return Err(Error::invalid("the preserved variables are not the ones that this step states"));
        }
        Ok(())
    }
}
