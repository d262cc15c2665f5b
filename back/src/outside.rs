//! The CNF of some inputs for another program's SAT solver, and the plan that writes that solver's refutation.

use std::io::{Read, Write};

use constraints::Lit;
use formats::{Error, Result};
use lrat::Cnf;
use pbip::Proof;

use crate::attempts::{Found, Ground};
use crate::cost::contest::{ALL_WORDS, MOST_WORDS};
use crate::failure::from_lrat;
use crate::layout::Layout;
use crate::plan::Plan;
use crate::planner::{self, order};
use crate::settings::Settings;

pub struct Encoded(Ground);

impl Encoded {
    /// The proof has inputs, and no other steps.
    pub fn new(inputs: Proof, settings: &Settings) -> Result<Encoded> {
        let layout = Layout::new(&inputs, None, settings.limits)?;
        let levels = order::for_inputs(&inputs.steps, &inputs.steps, &layout, true).swap_remove(0);
        let ground = Ground::new(planner::encode(inputs, None, levels, settings)?, None, ALL_WORDS as usize);
        ground.map(Encoded).ok_or_else(|| Error::limit("the formula is too large as a CNF for a SAT solver"))
    }

    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        let inputs = &self.0.inputs;
        let clauses = inputs.lits(None).map(<[_]>::to_vec).collect();
        Ok(Cnf { variables: inputs.counter.variables, clauses }.write(out)?)
    }

    pub fn variables(&self) -> usize {
        self.0.inputs.counter.variables as usize
    }

    /// The inputs' variables that a solution of the CNF makes true. Its variable n has the index n - 1.
    pub fn decode(&self, solution: &[Lit]) -> Vec<Lit> {
        let mut is_true = vec![false; self.variables()];
        solution.iter().for_each(|lit| is_true[lit.var().index()] = !lit.is_negative());
        let Plan { proof, choices, .. } = &self.0.plan;
        let vars = proof.steps.inputs().flat_map(|(_, input)| input.constraint.lits()).map(|lit| lit.var());
        vars.filter(|var| is_true[choices.layout.var(*var).number() as usize - 1])
            .map(|var| Lit::new(var, false))
            .collect()
    }

    /// A checker must have accepted the LRAT. The report has the plan under this name.
    pub fn refuted_by(self, name: &str, lrat: impl Read) -> Result<Plan> {
        let mut lemmas = self.0.cnf.clone();
        lemmas.read(lrat).map_err(from_lrat)?;
        let lemmas = lemmas.trimmed();
        let is_short = lemmas.words() <= MOST_WORDS;
        Ok(Found::new(name, &self.0.plan.proof.steps, &self.0, lemmas).into_plan(is_short))
    }
}
