//! The steps that change more than what is known: `red`, `pbc`, `dom`, and those of the order and the preserved set.
//!
//! Most `red` steps only name a constraint with a fresh variable. The first step of such a group becomes a definition and the
//! others follow from its converse, so no goal needs a proof.

use std::sync::Arc;

use check::facts::FactId;
use check::rules;
use check::state::{Derivation, Purpose};
use check::witness::{Witness, substitute};
use constraints::{Constraint, Lit, Var};
use formats::veripb::{self, Image, OrderUse};
use formats::{Label, Result};

use super::Recorder;
use crate::ledger::Origin;
use crate::order::LoadedOrder;

impl Recorder<'_> {
    pub(super) fn pbc(&mut self, body: Constraint, subproof: bool, label: Option<Label>) -> Result<()> {
        let derivation = Derivation { body: Arc::new(body), label, to_core: false };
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
        let derivation = self.state.red_purpose(Arc::new(body), &witness, label);
        if let Some(lit) = witness.only_literal().filter(|_| !subproof)
            && let Some(premise) =
                self.converse_implying(&derivation.body, lit).or_else(|| self.define(&derivation.body, lit, &witness))
        {
            let fact = self.state.derive(&derivation);
            self.ledger()[fact].origin = Origin::Implied(Some(premise));
            return Ok(());
        }
        // The bound is carried across a witness by the goal on the present objective, which it must be about.
        if self.state.objective.as_ref().is_some_and(|objective| witness.domain().any(|var| objective.may_mention(var)))
        {
            self.present_bound();
        }
        self.note_witness(&witness);
        self.open(Purpose::Derive(derivation), witness, subproof)
    }

    /// Defines the variable of `lit`, which the witness makes true, if it is fresh and `lit` alone satisfies the constraint.
    fn define(&mut self, constraint: &Constraint, lit: Lit, witness: &Witness) -> Option<FactId> {
        let satisfies = constraint.terms().any(|term| term.0 == lit && term.1 >= constraint.degree());
        if !satisfies || !self.ledger().is_fresh(lit.var()) {
            return None;
        }
        self.note_witness(witness);
        let body = Arc::new(substitute(constraint, |other| (other == lit).then_some(Image::Constant(false))));
        let backward = body.negated().guarded(!lit);
        let definition = self.note(body.guarded(lit), Origin::Definition { lit, body });
        let converse = self.note(backward, Origin::Converse(definition));
        self.converses.insert(lit.var(), converse);
        Some(definition)
    }

    /// The converse of the definition of `lit`, if it still holds and implies the constraint.
    fn converse_implying(&self, constraint: &Constraint, lit: Lit) -> Option<FactId> {
        let converse = *self.converses.get(&lit.var())?;
        let body = self.state.facts.body(converse);
        (body.implies(constraint) && !self.state.is_displaced(body, Some(converse))).then_some(converse)
    }

    pub(super) fn dom(
        &mut self,
        body: Constraint,
        witness: veripb::Witness,
        subproof: bool,
        label: Option<Label>,
    ) -> Result<()> {
        rules::check_dom_has_order(&self.state)?;
        self.present_bound();
        let witness = Witness::new(witness);
        self.note_witness(&witness);
        let derivation = Derivation { body: Arc::new(body), label, to_core: self.state.to_core };
        self.open(Purpose::Dominate(derivation), witness, subproof)
    }

    pub(super) fn load_order(&mut self, order: Option<OrderUse>) -> Result<()> {
        rules::load_order(&mut self.state, order)?;
        self.loaded_order = self.state.loaded_order.clone().map(|loaded| {
            let digits = self.digits.entry(loaded.order.name.clone()).or_default().clone();
            Arc::new(LoadedOrder { loaded, digits })
        });
        Ok(())
    }

    pub(super) fn preserve(&mut self, var: Var, meaning: Constraint, add: bool, subproof: bool) -> Result<()> {
        rules::check_preservation(&self.state, var, &meaning, add)?;
        self.ledger().mention([var]);
        self.open(Purpose::Preserve { var, meaning, add }, Witness::default(), subproof)
    }

    fn note_witness(&mut self, witness: &Witness) {
        self.state.note_witness(witness);
        self.mention_witness(witness);
    }

    pub(super) fn mention_witness(&mut self, witness: &Witness) {
        for &(var, image) in witness.pairs() {
            self.ledger().mention([var]);
            if let Image::Lit(lit) = image {
                self.ledger().mention([lit.var()]);
            }
        }
    }
}
