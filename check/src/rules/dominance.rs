//! `dom`, and the rules that load an order or look at one.
//!
//! `dom C : w` shows that a solution of the whole database that violates C has a strictly smaller neighbour `w(z)`,
//! which satisfies the core. That is enough only while *the core accounts for the derived set*: every solution of
//! the core has one of the whole database that is no larger, in the order and in the objective. Then descending and
//! repairing in turn must end, at a solution of the database that satisfies C. The argument is that of "Certified
//! Dominance and Symmetry Breaking for Combinatorial Optimisation".
//!
//! `red` and checked deletion keep that invariant by their goals for the order. A new order, or an unchecked
//! deletion, starts it afresh with the derived set counted as core.

use std::sync::Arc;

use constraints::Constraint;
use formats::veripb::{self, Image, Order, OrderUse, Rule};
use formats::{Error, Label, Result};

use super::assumption::Goals;
use crate::checker::Checker;
use crate::facts::Store;
use crate::order::{LoadedOrder, Preorder, roles};
use crate::state::{Derivation, Purpose, State};
use crate::witness::Witness;

impl Checker {
    /// The witness turns a solution that violates the constraint into a strictly better solution of the core.
    pub(crate) fn dom(
        &mut self,
        body: Constraint,
        witness: veripb::Witness,
        subproof: bool,
        label: Option<Label>,
    ) -> Result<()> {
        check_dom_has_order(&self.state)?;
        let witness = Witness::new(witness);
        self.state.note_witness(&witness);
        self.move_assumptions(&witness, Goals::Core);
        self.require_assumptions_kept()?;
        let derivation = Derivation { body: Arc::new(body), label, to_core: self.state.to_core };
        self.open(Purpose::Dominate(derivation), witness, subproof)
    }

    /// Before the order compares `z` with its image, checks that nothing else speaks of the auxiliary variables.
    pub(crate) fn check_auxiliaries_are_free(&mut self, loaded: &LoadedOrder, witness: &Witness) -> Result<()> {
        let order = &loaded.order;
        let mentions = self.state.database.mentioning(&mut self.state.facts, order.auxiliaries.iter().copied())?;
        if let Some(&fact) = mentions.first() {
            return Err(auxiliary_in_use(order, &self.state.quote(fact)));
        }
        let is_auxiliary = |image| matches!(image, Image::Lit(lit) if order.is_auxiliary(lit.var()));
        if witness.pairs().iter().any(|&(var, image)| loaded.compares(var) && is_auxiliary(image)) {
            return Err(auxiliary_in_use(order, "the witness"));
        }
        Ok(())
    }
}

pub fn auxiliary_in_use(order: &Preorder, culprit: &str) -> Error {
    Error::invalid(format!("{culprit} has an auxiliary variable of the order `{}`", order.name))
        .note("those variables must be fresh wherever the order is used")
}

pub fn check_dom_has_order(state: &State<impl Store>) -> Result<()> {
    if state.loaded_order.is_none() && state.objective.is_none() {
        return Err(Error::invalid("`dom` needs a loaded order or an objective"));
    }
    Ok(())
}

/// The order takes as many literals as are given, and none is auxiliary. The derived set moves to the core.
pub fn load_order(state: &mut State<impl Store>, stated: Option<OrderUse>) -> Result<()> {
    state.loaded_order = None;
    let Some(OrderUse { name, lits }) = stated else { return Ok(()) };
    let order = named(state, &name)?;
    if order.arity() != lits.len() {
        return Err(Error::invalid(format!("the order `{name}` takes {} literals, not {}", order.arity(), lits.len())));
    } else if let Some(lit) = lits.iter().find(|lit| order.is_auxiliary(lit.var())) {
        let var = state.facts.names().name(lit.var());
        return Err(Error::invalid(format!("the order `{name}` cannot compare its own auxiliary variable {var}")));
    }
    // Each comparison gives them new values, as a witness would.
    state.displace(order.auxiliaries.iter().copied());
    state.loaded_order = Some(Arc::new(LoadedOrder::new(order, lits)));
    state.move_all_to_core();
    Ok(())
}

pub fn eord_def(state: &State<impl Store>, stated: &Order) -> Result<()> {
    let order = named(state, &stated.name)?;
    let listed = stated.specification.iter().map(|step| match &step.rule {
        Rule::Assume(body) => Some(body),
        _ => None,
    });
    let is_specified = listed.eq(order.specification.iter().map(|body| Some(&**body)));
    if !(is_specified && order.roles == roles(stated) && order.definition == stated.definition) {
        return Err(Error::invalid(format!("the order `{}` is not the one that this step states", order.name)));
    }
    Ok(())
}

pub fn eord_loaded(state: &State<impl Store>, stated: Option<&OrderUse>) -> Result<()> {
    let loaded = state.loaded_order.as_ref().map(|loaded| (&loaded.order.name, &loaded.lits));
    if loaded != stated.map(|stated| (&stated.name, &stated.lits)) {
        return Err(Error::invalid("the loaded order is not the one that this step states"));
    }
    Ok(())
}

fn named(state: &State<impl Store>, name: &str) -> Result<Arc<Preorder>> {
    state.orders.get(name).cloned().ok_or_else(|| Error::invalid(format!("no order is named `{name}`")))
}
