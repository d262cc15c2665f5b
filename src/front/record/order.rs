//! Orders and `dom`, whose proofs are left to the official checker.
//!
//! A subproof that speaks of an order is skipped. Its constraints are only counted, so that the numbers of
//! later ones come out right. The official checker takes `a` on trust, so that rule is refused here.

use std::collections::HashMap;

use super::Recorder;
use crate::constraint::Constraint;
use crate::error::{Error, Result};
use crate::formats::Label;
use crate::formats::veripb::{self, Goal, Order, OrderUse, Rule, Step};
use crate::front::ledger::Origin;
use crate::front::witness::Witness;
use crate::pbip::Place;

#[derive(Default)]
pub struct Orders {
    defined: HashMap<String, Order>,
    loaded: Option<Loaded>,
    /// The open blocks that are being skipped, each with what its end adds.
    skipping: Vec<Ending>,
}

struct Loaded {
    order: OrderUse,
    definitions: usize,
    specifications: usize,
}

enum Ending {
    Nothing,
    Skipped,
    Dominance { body: Constraint, label: Option<Label>, place: Place },
}

impl Orders {
    pub fn is_skipping(&self) -> bool {
        !self.skipping.is_empty()
    }

    pub fn is_loaded(&self) -> bool {
        self.loaded.is_some()
    }

    /// How many proof goals the loaded order gives.
    pub fn definitions(&self) -> usize {
        self.loaded.as_ref().map_or(0, |loaded| loaded.definitions)
    }

    /// How many premises a scope starts with.
    pub fn specifications(&self) -> usize {
        self.loaded.as_ref().map_or(0, |loaded| loaded.specifications)
    }

    /// Whether the witness moves a variable of the loaded order.
    pub fn is_affected_by(&self, witness: &Witness) -> bool {
        self.loaded.as_ref().is_some_and(|loaded| loaded.order.lits.iter().any(|&lit| witness.image(lit).is_some()))
    }

    fn get(&self, name: &str) -> Result<&Order> {
        self.defined.get(name).ok_or_else(|| Error::invalid(format!("no order is named `{name}`")))
    }

    pub fn check_definition(&self, stated: &Order) -> Result<()> {
        let order = self.get(&stated.name)?;
        let (own, listed) = (specification(order), specification(stated));
        let specified = own.len() == listed.len() && own.iter().zip(&listed).all(|(a, b)| a.is_none() || a == b);
        let variables = (&order.left, &order.right, &order.aux) == (&stated.left, &stated.right, &stated.aux);
        if !(specified && variables && order.definition == stated.definition) {
            return Err(Error::invalid(format!("the order `{}` is not the one that this step states", order.name)));
        }
        Ok(())
    }

    pub fn check_loaded(&self, stated: Option<&OrderUse>) -> Result<()> {
        if self.loaded.as_ref().map(|loaded| &loaded.order) != stated {
            return Err(Error::invalid("the loaded order is not the one that this step states"));
        }
        Ok(())
    }
}

/// The constraints that an order's specification leaves. Those of `pol` lines are `None`.
fn specification(order: &Order) -> Vec<Option<&Constraint>> {
    let (mut constraints, mut depth) = (Vec::new(), 0);
    for Step { rule, .. } in order.specification.iter().flatten() {
        constraints.extend(addition(rule).filter(|_| depth == 0));
        depth += usize::from(rule.has_subproof() || matches!(rule, Rule::Goal(_) | Rule::Scope(_)));
        depth -= usize::from(matches!(rule, Rule::Qed(_) | Rule::EndScope));
    }
    constraints
}

/// Whether a rule that may stand in a subproof adds a constraint, and which if it says so.
fn addition(rule: &Rule) -> Option<Option<&Constraint>> {
    match rule {
        Rule::Pol(_) => Some(None),
        Rule::Rup { constraint, .. }
        | Rule::Equals { constraint, add: true, .. }
        | Rule::Implies { constraint, add: true, .. }
        | Rule::Assume(constraint)
        | Rule::Pbc { constraint, .. }
        | Rule::Red { constraint, .. } => Some(Some(constraint)),
        _ => None,
    }
}

impl Recorder<'_> {
    pub(super) fn define_order(&mut self, order: Order) -> Result<()> {
        self.defer();
        let transitivity = order.transitivity.iter().flat_map(|transitivity| &transitivity.proof);
        for step in order.specification.iter().chain(&order.reflexivity).flatten().chain(transitivity) {
            self.refuse_assumption(step)?;
        }
        self.orders.defined.insert(order.name.clone(), Order { transitivity: None, reflexivity: None, ..order });
        Ok(())
    }

    pub(super) fn load_order(&mut self, order: Option<OrderUse>) -> Result<()> {
        self.orders.loaded = None;
        let Some(order) = order else { return Ok(()) };
        let defined = self.orders.get(&order.name)?;
        if defined.left.len() != order.lits.len() {
            let (name, expected, given) = (&order.name, defined.left.len(), order.lits.len());
            return Err(Error::invalid(format!("the order `{name}` takes {expected} literals, not {given}")));
        }
        let (definitions, specifications) = (defined.definition.len(), specification(defined).len());
        self.orders.loaded = Some(Loaded { order, definitions, specifications });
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
        if !self.orders.is_loaded() && self.objective.is_none() {
            return Err(Error::invalid("`dom` needs a loaded order or an objective"));
        }
        let witness = Witness::new(witness);
        self.admit(&witness)?;
        self.spare_assumptions(&witness)?;
        self.defer();
        let ending = Ending::Dominance { body, label, place: self.place };
        if subproof {
            self.begin_skipping(1, ending);
        } else {
            self.end_skipping(ending);
        }
        Ok(())
    }

    /// Skips a goal or a scope that starts with this many premises.
    pub(super) fn skip_block(&mut self, premises: usize) -> Result<()> {
        self.defer();
        self.begin_skipping(premises, Ending::Nothing);
        Ok(())
    }

    fn refuse_assumption(&self, step: &Step) -> Result<()> {
        let Rule::Assume(constraint) = &step.rule else { return Ok(()) };
        self.check_assumption(constraint, Some("it is part of a proof about an order"))
            .map_err(|e| e.at_line(step.line))
    }

    pub(super) fn skip(&mut self, step: Step) -> Result<()> {
        self.refuse_assumption(&step)?;
        let definitions = self.orders.definitions();
        let in_dominance = self.orders.skipping.iter().rev().find(|ending| !matches!(ending, Ending::Nothing));
        let negates_order = self.orders.is_loaded() && matches!(in_dominance, Some(Ending::Dominance { .. }));
        match step.rule {
            Rule::Qed(_) | Rule::EndScope => {
                self.orders.skipping.pop().into_iter().for_each(|end| self.end_skipping(end))
            }
            Rule::Goal(Goal::Numbered(number)) if negates_order && number as usize == definitions + 1 => {
                self.begin_skipping(definitions, Ending::Nothing);
            }
            Rule::Goal(_) => self.begin_skipping(1, Ending::Nothing),
            Rule::Scope(_) => self.begin_skipping(self.orders.specifications(), Ending::Nothing),
            rule if rule.has_subproof() => self.begin_skipping(1, Ending::Skipped),
            rule if addition(&rule).is_some() => self.numbering.push(None, step.label),
            _ => {}
        }
        Ok(())
    }

    fn begin_skipping(&mut self, premises: usize, ending: Ending) {
        (0..premises).for_each(|_| self.numbering.push(None, None));
        self.orders.skipping.push(ending);
    }

    fn end_skipping(&mut self, ending: Ending) {
        match ending {
            Ending::Nothing => {}
            Ending::Skipped => self.numbering.push(None, None),
            Ending::Dominance { body, label, place } => {
                self.place = place;
                let fact = self.add(body, Origin::Dominance, label);
                if self.to_core {
                    self.move_to_core(fact);
                }
            }
        }
    }
}
