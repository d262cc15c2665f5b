//! The CNF encoding of input constraints. This file, `bdd`'s `Diagram::encode` and `arithmetic`'s `Circuit` are the encoder.
//!
//! A clause stands as it is. Any other constraint is the downward clauses of its BDD, over
//! variables that occur nowhere else. A very large one may have smaller BDDs in its place, which `Shape::follows_from`
//! shows that it implies. An input of the shared argument is the gates of its tree of adders, and that their output is true.

use std::io::{self, Write};
use std::ops::Range;

use bdd::{Diagram, Numbering, Shape, Trusted};
use constraints::Constraint;
use lrat::ClauseId;
use pbip::{Proof, Source, StepId, is_clausal};
use serde::{Deserialize, Serialize};

use super::Tie;
use super::meaning::named;
use crate::held::Tree;
use crate::layout::Layout;
use crate::plan::Choices;

/// Counts off variables and clause ids.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Counter {
    pub variables: u32,
    pub clauses: u32,
}

impl Numbering for Counter {
    fn variable(&mut self) -> Result<lrat::Var, bdd::Error> {
        self.variables = self.variables.saturating_add(1);
        lrat::Var::new(self.variables).ok_or(bdd::Error::OutOfNumbers)
    }

    fn clause(&mut self, _: &[lrat::Lit]) -> Result<ClauseId, bdd::Error> {
        self.clauses = self.clauses.saturating_add(1);
        ClauseId::new(self.clauses).ok_or(bdd::Error::OutOfNumbers)
    }
}

pub struct Encoding {
    pub counter: Counter,
    lits: Vec<lrat::Lit>,
    /// Where each clause ends in `lits`.
    clause_ends: Vec<usize>,
    /// The number of clauses after each input.
    input_ends: Vec<u32>,
}

impl Numbering for Encoding {
    fn variable(&mut self) -> Result<lrat::Var, bdd::Error> {
        self.counter.variable()
    }

    fn clause(&mut self, lits: &[lrat::Lit]) -> Result<ClauseId, bdd::Error> {
        self.lits.extend_from_slice(lits);
        self.clause_ends.push(self.lits.len());
        self.counter.clause(lits)
    }
}

impl Encoding {
    pub fn new(layout: &Layout) -> Encoding {
        let counter = Counter { variables: layout.last, clauses: 0 };
        Encoding { counter, lits: Vec::new(), clause_ends: Vec::new(), input_ends: Vec::new() }
    }

    /// Encodes the next input, by its `corridor` if it has one.
    pub fn add(
        &mut self,
        input: &Constraint,
        corridor: Option<&Shape>,
        layout: &Layout,
        max_nodes: usize,
    ) -> Result<Trusted, bdd::Error> {
        let trusted = if is_clausal(input) {
            let lits = layout.clause(input);
            Trusted::Clause(self.clause(&lits)?, lits.into())
        } else {
            let shape = corridor.map_or_else(|| layout.shape(input, max_nodes), |shape| Ok(shape.clone()))?;
            self.lits.reserve(5 * shape.size());
            self.clause_ends.reserve(2 * shape.size());
            Trusted::Diagram(Diagram::encode(&shape, self)?)
        };
        self.input_ends.push(self.counter.clauses);
        Ok(trusted)
    }

    /// Encodes the next input as a tree of adders.
    pub fn add_tree(&mut self, row: &arithmetic::Row) -> Result<Tie, bdd::Error> {
        let tree = Tree::lay_out(&arithmetic::Circuit::new(row), None, self)?;
        self.input_ends.push(self.counter.clauses);
        Ok(Tie::Tree(Box::new(tree)))
    }

    /// The numbers of an input's clauses.
    pub fn block(&self, input: StepId) -> Range<u32> {
        let input = input.index();
        input.checked_sub(1).map_or(0, |before| self.input_ends[before]) + 1..self.input_ends[input] + 1
    }

    pub fn lits(&self, clause: u32) -> &[lrat::Lit] {
        let index = clause as usize - 1;
        &self.lits[index.checked_sub(1).map_or(0, |before| self.clause_ends[before])..self.clause_ends[index]]
    }

    /// The variables that the user knows get a `c var` line.
    pub fn write(&self, proof: &Proof, choices: &Choices, out: &mut dyn Write) -> io::Result<()> {
        let Proof { names, steps, .. } = proof;
        let layout = &choices.layout;
        let mut out = io::BufWriter::with_capacity(1 << 16, out);
        writeln!(out, "p cnf {} {}", self.counter.variables, self.counter.clauses)?;
        for var in named(proof, choices) {
            let name = names.name(var).to_string().replace(char::is_control, "?");
            writeln!(out, "c var {} {name}", layout.var(var).number())?;
        }
        let mut digits = itoa::Buffer::new();
        let mut before = None;
        for (id, input) in steps.inputs() {
            let source = input.rule.source().map(|source| (source, input.place));
            match source.filter(|_| std::mem::replace(&mut before, source) != source) {
                None => {}
                Some((Source::Formula(number), _)) => writeln!(out, "c constraint {number}")?,
                Some((Source::Bound, _)) => writeln!(out, "c objective bound")?,
                Some((Source::Blocking(number), _)) => writeln!(out, "c blocking clause of solution {number}")?,
                Some((Source::Assumption, place)) => writeln!(out, "c assumption on line {}", place.line)?,
                Some((Source::Clauses(_), place)) => writeln!(out, "c input on line {}", place.line)?,
            }
            for clause in self.block(id) {
                for lit in self.lits(clause) {
                    out.write_all(digits.format(lit.number()).as_bytes())?;
                    out.write_all(b" ")?;
                }
                out.write_all(b"0\n")?;
            }
        }
        out.flush()
    }
}
