//! The CNF that a plan refutes, and how each input follows from it.

use std::io::Write;

use clausal::Lemmas;
use constraints::Var;
use formats::{Error, Result};
use lrat::Cnf;
use pbip::{ByStep, Proof, Source, StepId, Steps};

use super::cnf::{Counter, Encoding};
use super::given::{self, Tie};
use crate::failure::explain;
use crate::held::tree_row;
use crate::layout::Layout;
use crate::plan::{Choices, Corridor};

pub struct Inputs {
    /// For each input. Our own encoding is always exact.
    pub ties: ByStep<Tie>,
    /// `None` if the CNF is the user's own.
    pub encoding: Option<Encoding>,
    /// The last variable and the last clause of the CNF.
    pub counter: Counter,
}

impl Inputs {
    pub fn of(steps: &Steps, choices: &Choices, given: Option<&Cnf>) -> Result<Inputs> {
        Inputs::new(steps, &choices.layout, &choices.corridors, &choices.trees, given, choices.max_nodes)
    }

    pub fn new(
        steps: &Steps,
        layout: &Layout,
        corridors: &[Corridor],
        trees: &[StepId],
        given: Option<&Cnf>,
        max_nodes: usize,
    ) -> Result<Inputs> {
        if let Some(given) = given {
            let clauses = u32::try_from(given.clauses.len()).map_err(Error::unsupported)?;
            let ties = given::ties(steps, given, layout, trees, max_nodes)?;
            return Ok(Inputs { ties, encoding: None, counter: Counter { variables: layout.last, clauses } });
        }
        let mut encoding = Encoding::new(layout);
        let mut corridors = corridors.iter().peekable();
        let ties = steps.inputs().map(|(id, input)| {
            let corridor = corridors.next_if(|corridor| corridor.input == id).map(|corridor| &corridor.shape);
            if corridor.is_some_and(|shape| !layout.implies(&input.constraint, shape)) {
                return Err(Error::unsupported("an input does not imply the BDD that is to encode it").into_defect());
            }
            let tie = match trees.binary_search(&id) {
                Ok(_) => encoding.add_tree(&tree_row(id, steps, layout)),
                Err(_) => encoding.add(&input.constraint, corridor, layout, max_nodes).map(Tie::Exact),
            };
            tie.map_err(|error| explain(error, input.place, max_nodes)).map_err(|error| match input.rule.source() {
                Some(Source::Formula(number)) => error.note(format!("it encodes constraint {number} of the formula")),
                _ => error,
            })
        });
        Ok(Inputs { ties: ties.collect::<Result<_>>()?, counter: encoding.counter, encoding: Some(encoding) })
    }

    /// The CNF, for a proof in memory. `given` is the one that these inputs were tied to.
    pub fn clauses(&self, given: Option<&Cnf>) -> Lemmas {
        Lemmas::new(self.counter.variables, self.lits(given))
    }

    pub fn lits<'i>(&'i self, given: Option<&'i Cnf>) -> impl Iterator<Item = &'i [lrat::Lit]> {
        let own =
            self.encoding.iter().flat_map(|encoding| (1..=self.counter.clauses).map(|number| encoding.lits(number)));
        own.chain(given.into_iter().flat_map(|given| &given.clauses).map(Vec::as_slice))
    }

    /// Writes a proof that has these inputs as PBIP, against the CNF.
    pub fn write_pbip(&self, proof: &Proof, layout: &Layout, out: &mut dyn Write) -> Result<()> {
        let mut occurs = vec![false; proof.names.len()];
        proof
            .steps
            .iter()
            .for_each(|step| step.constraint.lits().iter().for_each(|lit| occurs[lit.var().index()] = true));
        let mut vars: Vec<Var> = (0..occurs.len()).filter(|index| occurs[*index]).map(Var::new).collect();
        vars.sort_unstable_by_key(|var| layout.levels[var.index()]);
        let number = |var: Var| layout.var(var).number();
        let clauses_of = |input: StepId| match (&self.encoding, proof.steps[input].rule.source()) {
            (Some(encoding), Some(_)) => encoding.block(input).collect(),
            (None, Some(Source::Formula(number))) => vec![*number],
            (None, Some(Source::Clauses(numbers))) => numbers.clone(),
            _ => Vec::new(),
        };
        Ok(pbip::write((proof, &Vec::from_iter(vars.into_iter().map(number))), &number, &clauses_of, out)?)
    }
}
