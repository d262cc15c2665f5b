//! The CNF of a proof's inputs alone, which an attempt starts from.

use bdd::{Prover, Summand};
use clausal::Lemmas;
use lrat::Cnf;

use crate::Result;
use crate::back::encoding::{Inputs, Tie};
use crate::back::layout::fits;
use crate::back::plan::Plan;
use crate::constraint::Int;

pub struct Ground {
    /// It has inputs, and no other steps.
    pub plan: Plan,
    pub inputs: Inputs,
    /// The CNF, with nothing derived.
    pub cnf: Lemmas,
}

impl Ground {
    pub fn new(plan: Plan, given: Option<&Cnf>) -> Result<Ground> {
        let inputs = Inputs::of(&plan.proof.steps, &plan.choices, given)?;
        Ok(Ground { cnf: inputs.clauses(given), plan, inputs })
    }

    /// The inputs that can fail, with their clauses. `None` if one has large numbers, or other clauses than ours.
    pub fn rows(&self) -> Option<Vec<Summand<'_, i64>>> {
        let inputs = self.plan.proof.steps.inputs().filter(|(_, input)| !input.constraint.is_trivial());
        let row = |(id, input): (_, &crate::pbip::Step)| match &self.inputs.ties[id] {
            Tie::Exact(trusted) if fits([(&*input.constraint, &Int::ONE)]) && !input.constraint.is_contradiction() => {
                Some(Summand { trusted, linear: self.plan.choices.layout.linear(&input.constraint, &Int::ONE) })
            }
            _ => None,
        };
        inputs.map(row).collect()
    }

    /// The CNF with the clauses that `work` proves, unless that fails or they pass this many literals and hints.
    pub fn record(
        &self,
        most_words: usize,
        work: impl FnOnce(&mut Prover) -> Result<(), bdd::Error>,
    ) -> Option<Lemmas> {
        let (mut lemmas, counter) = (self.cnf.clone(), self.inputs.counter);
        let mut sink = |mut tape| {
            lemmas.record(&mut tape);
            lemmas.words() - self.cnf.words() <= most_words
        };
        let mut prover = Prover::new(counter.variables, counter.clauses, self.plan.choices.max_nodes, &mut sink);
        work(&mut prover).ok()?;
        prover.finish(false).ok()?;
        Some(lemmas)
    }
}
