//! From a step's references to live facts.

use std::sync::Arc;

use constraints::Constraint;
use formats::veripb::{self, Hint, Pol, Ref};
use formats::{Error, Label, Result};

use super::State;
use crate::cutting::{Op, Scalar};
use crate::event::Event;
use crate::facts::{FactId, Store};

impl<S: Store> State<S> {
    /// The live fact that a step refers to.
    #[inline]
    pub fn live(&mut self, which: Ref) -> Result<FactId> {
        let id = self.numbering.id(which)?;
        let fact = Some(self.numbering.fact(id)).filter(|&fact| self.database.contains(fact));
        fact.ok_or_else(|| Error::invalid(format!("constraint {id} has been deleted")))
    }

    /// The same, if a step may use it here.
    #[inline]
    pub fn premise(&mut self, which: Ref) -> Result<FactId> {
        let fact = self.live(which)?;
        if self.core_only && !self.core.contains(fact) {
            let id = self.numbering.id(which)?;
            return Err(Error::invalid(format!("constraint {id} is not in the core set, which alone counts here")));
        }
        Ok(fact)
    }

    /// The contradiction that a hint points to, or else any.
    pub fn find_contradiction(&mut self, hint: Option<Ref>) -> Result<FactId> {
        let Some(hint) = hint else {
            let (premises, facts) = self.premises();
            let found = premises.search(facts, Constraint::is_contradiction)?;
            return found.ok_or_else(|| Error::invalid("no contradiction has been derived"));
        };
        let fact = self.premise(hint)?;
        self.facts.check_contradiction(fact).map(|()| fact)
    }

    /// The operations of a `pol` line, on premises.
    pub fn operations(&mut self, pol: &Pol) -> Result<Vec<Op>> {
        let mut ops = Vec::with_capacity(pol.ops.len());
        for &op in &pol.ops {
            let numbers = self.facts.numbers_mut();
            let mut scalar = |scalar, number| Op::Scalar(scalar, numbers.intern(pol.number(number)));
            let op = match op {
                veripb::Op::Push(which) => match self.numbering.find(which) {
                    Some(fact) if self.database.contains(fact) && !self.core_only => Op::Push(fact),
                    _ => Op::Push(self.premise(which)?),
                },
                veripb::Op::Axiom(lit) => Op::Axiom(lit),
                veripb::Op::Add => Op::Add,
                veripb::Op::Saturate => Op::Saturate,
                veripb::Op::Weaken(var) => Op::Weaken(var),
                veripb::Op::WeakenBy(var, amount) => Op::WeakenBy(numbers.weakening(var, pol.number(amount))),
                veripb::Op::Multiply(number) => scalar(Scalar::Multiply, number),
                veripb::Op::Lower(number) => scalar(Scalar::Lower, number),
                veripb::Op::Divide(number) => scalar(Scalar::Divide, number),
                veripb::Op::DivideVariables(number) => {
                    ops.push(scalar(Scalar::RoundNegative, number));
                    scalar(Scalar::Divide, number)
                }
                veripb::Op::Mir(number) => scalar(Scalar::Mir, number),
                veripb::Op::MirVariables(number) => scalar(Scalar::MirVariables, number),
            };
            ops.push(op);
        }
        Ok(ops)
    }

    /// The hints of a `rup` before the first that is no premise, and the error for that one.
    ///
    /// A hint that can name no constraint at all leaves the list short of something, so the step counts as one with no hints.
    pub fn hints(&mut self, hints: Vec<Hint>) -> Option<(Arc<[FactId]>, Result<()>)> {
        if hints.contains(&Hint::Void) {
            if !std::mem::replace(&mut self.has_warned_of_hints, true) {
                self.warn(
                    "a hint is too large to be a constraint's number; such steps are checked without their hints",
                );
            }
            return None;
        }
        let mut facts = Vec::with_capacity(hints.len());
        let are_premises = hints.into_iter().try_for_each(|hint| match hint {
            Hint::Constraint(which) => self.premise(which).map(|fact| facts.push(fact)),
            Hint::NegatedTarget | Hint::Void => Ok(()),
        });
        Some((facts.into(), are_premises))
    }

    /// Gives the step's label to a fact that it has found.
    pub fn label_found(&mut self, fact: FactId, label: Option<Label>) {
        if let Some(id) = label.and_then(|_| self.numbering.id_of(fact)) {
            self.label(label, id);
        }
        self.tell(|state| Event::Found(state.cite(fact)));
    }

    /// The error for a constraint that a rule looks for in vain.
    pub fn absent(&self, constraint: &Constraint) -> Error {
        Error::invalid(format!("{} is not in the database", self.facts.quote(constraint)))
    }
}
