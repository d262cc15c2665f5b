//! The PBIP proof under construction.

use std::sync::Arc;

use fxhash::FxHashMap;

use crate::constraint::{Constraint, Int, Lit, Names, Var};
use crate::front::propagate::{Cause, Hinted, Trace};
use crate::pbip::{Antecedent, Place, Proof, Rule, Source, Step, StepId, Unit};

pub struct Steps {
    proof: Proof,
    /// The line that new steps come from.
    pub place: Place,
    /// By number. Format 1.x can load a constraint twice.
    loaded: FxHashMap<u32, StepId>,
    hinted: Hinted,
}

impl Steps {
    pub fn new(names: Names) -> Steps {
        let (place, loaded, hinted) = Default::default();
        Steps { proof: Proof { names, steps: Vec::new() }, place, loaded, hinted }
    }

    pub fn fresh(&mut self) -> Var {
        self.proof.names.fresh()
    }

    pub fn constraint(&self, step: StepId) -> &Arc<Constraint> {
        &self.proof.steps[step.index()].constraint
    }

    pub fn push(&mut self, constraint: Arc<Constraint>, rule: Rule) -> StepId {
        self.proof.steps.push(Step { constraint, rule, place: self.place });
        StepId(self.proof.steps.len() as u32 - 1)
    }

    pub fn input(&mut self, constraint: &Arc<Constraint>, source: &Source) -> StepId {
        let next = StepId(self.proof.steps.len() as u32);
        match source {
            Source::Formula(number) if *self.loaded.entry(*number).or_insert(next) != next => self.loaded[number],
            _ => self.push(constraint.clone(), Rule::Input(source.clone())),
        }
    }

    /// Returns `var -> body` and `body -> var`.
    pub fn define(&mut self, var: Var, body: Arc<Constraint>) -> (StepId, StepId) {
        let (forward, backward) = (body.guarded(Lit::new(var, true)), body.negated().guarded(Lit::new(var, false)));
        (self.push(Arc::new(forward), Rule::Define { var, body }), self.push(Arc::new(backward), Rule::Converse))
    }

    pub fn sum(&mut self, target: Arc<Constraint>, parts: Vec<(StepId, Int)>) -> StepId {
        match parts[..] {
            [(step, _)] if *self.constraint(step) == target => step,
            _ => self.push(target, Rule::Sum(parts)),
        }
    }

    pub fn rup(&mut self, target: Arc<Constraint>, trace: &Trace<StepId>, written: bool) -> StepId {
        let antecedent = |cause| match cause {
            Cause::NegatedTarget => Antecedent::NegatedTarget,
            Cause::Premise(step) => Antecedent::Step(step),
        };
        let mut premises = trace.premises();
        if let (Some(only), None) = (premises.next(), premises.next())
            && *self.constraint(only) == target
        {
            return only;
        }
        let units = trace.units.iter().map(|&(cause, lit)| Unit { reason: antecedent(cause), lit }).collect();
        self.push(target, Rule::Rup { units, conflict: antecedent(trace.conflict), written })
    }

    /// Derives `target` by reverse unit propagation from these steps, if it follows so.
    pub fn propagate(&mut self, target: &Arc<Constraint>, premises: &[StepId]) -> Option<StepId> {
        let bodies: Vec<&Constraint> =
            premises.iter().map(|step| &*self.proof.steps[step.index()].constraint).collect();
        let trace = self.hinted.trace(target, &bodies)?.map(|index| Cause::Premise(premises[index]));
        Some(self.rup(target.clone(), &trace, false))
    }

    /// Derives `target` from steps that imply it together.
    pub fn derive(&mut self, target: Arc<Constraint>, premises: &[StepId]) -> StepId {
        self.propagate(&target, premises).unwrap_or_else(|| self.push(target, Rule::Implied(premises.to_vec())))
    }

    /// As `sum`, but a clause is propagated where it can be, which takes no BDD.
    pub fn sum_or_propagate(&mut self, target: Arc<Constraint>, parts: Vec<(StepId, Int)>) -> StepId {
        let premises: Vec<_> = parts.iter().map(|part| part.0).collect();
        let propagated = if target.is_clause() { self.propagate(&target, &premises) } else { None };
        propagated.unwrap_or_else(|| self.sum(target, parts))
    }

    /// The proof of `last`, a contradiction: the inputs in the order of the CNF, then only the steps it needs.
    pub fn finish(mut self, mut last: StepId) -> Proof {
        if matches!(self.proof.steps[last.index()].rule, Rule::Input(_)) {
            let rule = Rule::Rup { units: Vec::new(), conflict: Antecedent::Step(last), written: false };
            last = self.push(Arc::new(Constraint::clause([])), rule);
        }
        let Proof { names, mut steps } = self.proof;
        let mut needed = vec![false; steps.len()];
        needed[last.index()] = true;
        for (index, step) in steps.iter_mut().enumerate().rev() {
            if matches!(step.rule, Rule::Converse) {
                let either = needed[index] || needed[index - 1];
                needed[index - 1..=index].fill(either);
            } else if needed[index] {
                for_each_premise(&mut step.rule, |premise| needed[premise.index()] = true);
            }
        }
        let mut numbers = vec![StepId(0); steps.len()];
        let mut kept: Vec<_> = steps.into_iter().enumerate().filter(|(index, _)| needed[*index]).collect();
        kept.sort_by_key(|(_, step)| match step.rule {
            Rule::Input(Source::Formula(number)) => (0, number),
            Rule::Input(Source::Bound) => (1, 0),
            Rule::Input(Source::Blocking(number)) => (2, number),
            Rule::Input(_) => (3, 0),
            _ => (4, 0),
        });
        kept.iter().zip(0..).for_each(|((index, _), number)| numbers[*index] = StepId(number));
        let renumbered = kept.into_iter().map(|(_, mut step)| {
            for_each_premise(&mut step.rule, |premise| *premise = numbers[premise.index()]);
            step
        });
        Proof { names, steps: renumbered.collect() }
    }
}

fn for_each_premise(rule: &mut Rule, mut visit: impl FnMut(&mut StepId)) {
    match rule {
        Rule::Input(_) | Rule::Define { .. } | Rule::Converse => {}
        Rule::Rup { units, conflict, .. } => {
            for antecedent in units.iter_mut().map(|unit| &mut unit.reason).chain([conflict]) {
                if let Antecedent::Step(step) = antecedent {
                    visit(step);
                }
            }
        }
        Rule::Sum(parts) => parts.iter_mut().for_each(|part| visit(&mut part.0)),
        Rule::Quotient(step, _) => visit(step),
        Rule::Pairs(steps) | Rule::Implied(steps) => steps.iter_mut().for_each(visit),
    }
}
