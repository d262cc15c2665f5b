//! The loaded order, and the rule `dom`.
//!
//! `dom C : w` shows that a solution of the whole database that violates C has a strictly smaller neighbour `w(z)`,
//! which satisfies the core. That is enough only while *the core accounts for the derived set*: every solution of
//! the core has one of the whole database that is no larger, in the order and in the objective. Then descending and
//! repairing in turn must end, at a solution of the database that satisfies C. The argument is that of "Certified
//! Dominance and Symmetry Breaking for Combinatorial Optimisation".
//!
//! `red` and checked deletion keep that invariant by their goals for the order. A new order, or an unchecked
//! deletion, starts it afresh with the derived set counted as core.

use std::collections::HashMap;
use std::sync::Arc;

use super::Recorder;
use super::assume::Goals;
use super::subproof::{Derivation, Purpose};
use crate::constraint::Constraint;
use crate::error::{Error, Result};
use crate::formats::Label;
use crate::formats::veripb::{self, Image, Order, OrderUse, Rule};
use crate::front::order::{LoadedOrder, Preorder, roles};
use crate::front::witness::Witness;

#[derive(Default)]
pub struct Orders {
    defined: HashMap<String, Arc<Preorder>>,
    pub loaded: Option<Arc<LoadedOrder>>,
}

impl Orders {
    pub fn define(&mut self, order: Preorder) {
        self.defined.insert(order.name.clone(), Arc::new(order));
    }

    fn get(&self, name: &str) -> Result<&Arc<Preorder>> {
        self.defined.get(name).ok_or_else(|| Error::invalid(format!("no order is named `{name}`")))
    }

    /// `eord_def`.
    pub fn check_definition(&self, stated: &Order) -> Result<()> {
        let order = self.get(&stated.name)?;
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

    /// `eord_loaded`.
    pub fn check_loaded(&self, stated: Option<&OrderUse>) -> Result<()> {
        let loaded = self.loaded.as_ref().map(|loaded| (&loaded.order.name, &loaded.lits));
        if loaded != stated.map(|stated| (&stated.name, &stated.lits)) {
            return Err(Error::invalid("the loaded order is not the one that this step states"));
        }
        Ok(())
    }
}

impl Recorder<'_> {
    pub(super) fn load_order(&mut self, order: Option<OrderUse>) -> Result<()> {
        self.orders.loaded = None;
        let Some(OrderUse { name, lits }) = order else { return Ok(()) };
        let order = self.orders.get(&name)?.clone();
        if order.arity() != lits.len() {
            let (expected, given) = (order.arity(), lits.len());
            return Err(Error::invalid(format!("the order `{name}` takes {expected} literals, not {given}")));
        } else if let Some(lit) = lits.iter().find(|lit| order.is_auxiliary(lit.var())) {
            let var = self.ledger.names.name(lit.var());
            return Err(Error::invalid(format!("the order `{name}` cannot compare its own auxiliary variable {var}")));
        }
        // Each comparison gives them new values, as a witness would.
        self.variables.displace(order.auxiliaries.iter().copied(), self.ledger.now());
        self.orders.loaded = Some(Arc::new(LoadedOrder::new(order, lits)));
        self.move_all_to_core();
        Ok(())
    }

    pub(super) fn dom(
        &mut self,
        body: Constraint,
        witness: veripb::Witness,
        subproof: bool,
        label: Option<Label>,
    ) -> Result<()> {
        if self.orders.loaded.is_none() && self.objective.is_none() {
            return Err(Error::invalid("`dom` needs a loaded order or an objective"));
        }
        if !self.checking() {
            self.settled_objective();
        }
        let witness = Witness::new(witness);
        self.admit(&witness);
        self.move_assumptions(&witness, Goals::Core);
        self.require_assumptions_kept()?;
        let derivation = Derivation { body: Arc::new(body), label, to_core: self.to_core };
        self.open(Purpose::Dominate(derivation), witness, subproof)
    }

    /// Before the order compares `z` with its image, checks that nothing else speaks of the auxiliary variables.
    pub(super) fn check_auxiliaries_are_free(&mut self, loaded: &LoadedOrder, witness: &Witness) -> Result<()> {
        let order = &loaded.order;
        if !self.checking() || order.auxiliaries.is_empty() {
            return Ok(());
        }
        let is_auxiliary = |image| matches!(image, Image::Lit(lit) if order.is_auxiliary(lit.var()));
        let mentions = self.database.mentioning(&mut self.ledger, order.auxiliaries.iter().copied())?;
        let culprit = match mentions.first() {
            Some(&fact) => self.ledger.quote(self.ledger.body(fact)),
            None if witness.pairs().iter().any(|&(var, image)| loaded.compares(var) && is_auxiliary(image)) => {
                "the witness".to_owned()
            }
            None => return Ok(()),
        };
        Err(auxiliary_in_use(order, &culprit))
    }
}

pub fn auxiliary_in_use(order: &Preorder, culprit: &str) -> Error {
    Error::invalid(format!("{culprit} has an auxiliary variable of the order `{}`", order.name))
        .note("those variables must be fresh wherever the order is used")
}
