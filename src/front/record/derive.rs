//! The rules that load the formula or derive what it implies: `f`, `l`, `pol`, `rup`, `e` and `i`.

use std::sync::Arc;

use super::tracer::Stuck;
use super::{Context, Recorder};
use crate::constraint::Constraint;
use crate::error::{Error, Result};
use crate::formats::Label;
use crate::formats::veripb::{self, Hint, Pol, Ref, Version};
use crate::front::cutting::{Op, Scalar};
use crate::front::ledger::{FactId, Ledger, Origin};
use crate::front::propagate;
use crate::pbip::Source;

/// A formula is live throughout, and takes about this much for each constraint. The ledger may keep as much again.
const BYTES_PER_INPUT: usize = 512;

impl Recorder<'_> {
    pub(super) fn formula(&mut self, count: Option<u32>, context: &Context) -> Result<()> {
        let size = self.formula_size(context);
        if let Some(count) = count.filter(|&count| count != size) {
            let error = Error::invalid(format!("the proof expects {count} constraints, but the formula has {size}"));
            return Err(error.note("an equality counts twice; is this the formula that the proof was written for?"));
        }
        if self.version == Version::V1 { self.load_formula(context) } else { Ok(()) }
    }

    pub(super) fn load_formula(&mut self, context: &Context) -> Result<()> {
        // With room for the proof too, the formula's facts are not copied as the ledger grows.
        let room = 2 * self.formula_size(context) as usize;
        self.ledger.facts.allow(BYTES_PER_INPUT * self.formula_size(context) as usize);
        self.ledger.facts.reserve(room);
        self.database.reserve(room);
        (1..=self.formula_size(context)).try_for_each(|number| self.load(number, None, context))
    }

    fn formula_size(&self, context: &Context) -> u32 {
        context.inherited.as_ref().map_or(self.formula.constraints.len(), Vec::len) as u32
    }

    pub(super) fn load(&mut self, number: u32, label: Option<Label>, context: &Context) -> Result<()> {
        let size = self.formula_size(context);
        if !(1..=size).contains(&number) {
            self.findings.loads_past_formula = true;
            return Err(Error::invalid(format!("there is no constraint {number} to load: the formula has {size}")));
        }
        let index = number as usize - 1;
        let (body, origin, since) = match &context.inherited {
            Some(facts) => (self.ledger.body(facts[index]), Origin::Implied(Some(facts[index])), Some(facts[index])),
            None => (&self.formula.constraints[index], Origin::Input(Source::Formula(number)), None),
        };
        if self.variables.is_displaced(body, since) {
            let cause = format!("constraint {number} is loaded after a witness has moved one of its variables");
            return Err(Error::invalid(cause));
        }
        let (body, waiting) = (body.clone(), &context.waiting_labels);
        self.is_loaded[index] = true;
        let own =
            waiting[waiting.partition_point(|entry| entry.1 < number)..].iter().take_while(|entry| entry.1 == number);
        own.for_each(|entry| self.label(entry.0, self.numbering.next()));
        let fact = self.add(body, origin, label);
        self.move_to_core(fact);
        Ok(())
    }

    pub(super) fn pol(&mut self, pol: &Pol, label: Option<Label>) -> Result<()> {
        let mut ops = Vec::with_capacity(pol.ops.len());
        for &op in &pol.ops {
            let numbers = &mut self.ledger.numbers;
            let mut scalar = |scalar, number| Op::Scalar(scalar, numbers.intern(pol.number(number)));
            let op = match op {
                veripb::Op::Push(which) => Op::Push(self.premise(which)?),
                veripb::Op::Axiom(lit) => {
                    self.variables.mention([lit.var()]);
                    Op::Axiom(lit)
                }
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
        let ops = self.without_repeats(ops);
        let fact = self.note(None, Origin::Pol(ops));
        self.reveal(fact);
        if self.checking() {
            self.ledger.evaluate(fact)?;
        }
        self.number(fact, label);
        Ok(())
    }

    pub(super) fn rup(&mut self, target: Constraint, hints: Option<Vec<Hint>>, label: Option<Label>) -> Result<()> {
        // A hint that can name no constraint leaves the list short of something, so the step is judged as one with no hints.
        let has_void_hint = hints.as_ref().is_some_and(|hints| hints.contains(&Hint::Void));
        if has_void_hint && !std::mem::replace(&mut self.findings.has_void_hint, true) {
            self.warn("a hint is too large to be a constraint's number; such steps are checked without their hints");
        }
        let (hints, bad_hint) = hints.filter(|_| !has_void_hint).map(|hints| self.resolve_hints(hints)).unzip();
        match &hints {
            _ if !self.checking() => {}
            Some(hints) => {
                if self.hinted.refute(&target, hints, &self.ledger, usize::MAX).is_none() {
                    bad_hint.flatten().map_or(Ok(()), Err)?;
                    let error = propagate::stuck(self.hinted.trail(), &self.ledger, &target);
                    return Err(self.with_trail(error.note("only the hints are used"), &target, Stuck::OnHints));
                }
            }
            None => {
                let (premises, ledger) = self.premises();
                if premises.refute(ledger, &target)?.is_none() {
                    let error = propagate::stuck(premises.trail(), ledger, &target);
                    return Err(self.with_trail(error, &target, Stuck::OnPremises(None)));
                }
            }
        }
        self.numbering.forgive();
        let fact = self.add(target, Origin::Rup { hints }, label);
        self.close_branch(fact);
        Ok(())
    }

    /// The hints before the first that is no premise, and the error for that one. It matters only if it is reached.
    fn resolve_hints(&mut self, hints: Vec<Hint>) -> (Arc<[FactId]>, Option<Error>) {
        let mut facts = Vec::with_capacity(hints.len());
        for hint in hints {
            if let Hint::Constraint(which) = hint {
                match self.premise(which) {
                    Ok(fact) => facts.push(fact),
                    Err(error) => return (facts.into(), Some(error)),
                }
            }
        }
        (facts.into(), None)
    }

    pub(super) fn equals(
        &mut self,
        target: Constraint,
        hint: Option<Ref>,
        add: bool,
        label: Option<Label>,
    ) -> Result<()> {
        let mut found = hint.map(|hint| self.premise(hint)).transpose()?;
        let must_find = self.checking() || label.is_some();
        let (premises, ledger) = self.premises();
        match found {
            _ if !must_find => {}
            Some(fact) if **ledger.evaluate(fact)? == target => {}
            Some(fact) => {
                let (body, target) = (ledger.quote(ledger.body(fact)), ledger.quote(&target));
                return Err(Error::invalid(format!("the constraint is {body}, not {target}")));
            }
            None => found = Some(premises.first_copy(ledger, &target)?.ok_or_else(|| absent(ledger, &target))?),
        }
        self.add_or_label(target, found, add, label);
        Ok(())
    }

    pub(super) fn implies(
        &mut self,
        target: Constraint,
        hint: Option<Ref>,
        add: bool,
        label: Option<Label>,
    ) -> Result<()> {
        let mut found = hint.map(|hint| self.premise(hint)).transpose()?;
        if self.checking() || label.is_some() && !add {
            let (premises, ledger) = self.premises();
            if found.is_none() && label.is_some() && !add {
                // The label goes to an equal constraint before a stronger one, and among those to the latest.
                found = premises.first_copy(ledger, &target)?;
                if found.is_none() {
                    found = premises.search(ledger, |body| body.implies(&target) || body.is_contradiction())?;
                }
            }
            found = Some(premises.implying(ledger, &target, found)?);
        }
        self.add_or_label(target, found, add, label);
        Ok(())
    }

    fn add_or_label(&mut self, target: Constraint, found: Option<FactId>, add: bool, label: Option<Label>) {
        if add {
            self.add(target, Origin::Implied(found), label);
        } else if let Some(fact) = found {
            if let Some(label) = label
                && let Some(id) = self.numbering.id_of(fact)
            {
                self.label(label, id);
            }
            self.trace_fact(fact);
        }
    }
}

/// The error for a constraint that a rule looks for in vain.
pub fn absent(ledger: &Ledger, constraint: &Constraint) -> Error {
    Error::invalid(format!("{} is not in the database", ledger.quote(constraint)))
}
