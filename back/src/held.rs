//! What the proof has of a step: a clause or a BDD, or a tree of adders.

use arithmetic::{Circuit, Placement, Row};
use bdd::{Diagram, Numbering, Prover, Trusted};
use constraints::{Constraint, Int};
use lrat::{ClauseId, Lit};
use num_bigint::BigUint;
use pbip::{Rule, StepId, Steps, is_clausal};

use super::layout::Layout;

#[derive(Clone)]
pub enum Held {
    Trusted(Trusted),
    Tree(Box<Tree>),
}

/// A [`Circuit`] whose gates have their clauses in the CNF or the proof.
#[derive(Clone)]
pub struct Tree {
    pub placement: Placement,
    pub clause_count: u32,
    pub output: Lit,
    /// The unit clause of its output, or for a definition the two clauses that tie that to the variable.
    pub assertions: Vec<(ClauseId, Vec<Lit>)>,
}

impl Tree {
    /// With no assertion yet. `None` if the circuit's output is a constant.
    pub fn new(circuit: &Circuit, placement: Placement) -> Option<Tree> {
        let output = circuit.output(placement.first_variable)?;
        Some(Tree { placement, clause_count: circuit.clause_count(), output, assertions: Vec::new() })
    }

    /// The clauses that give a variable the value of an output.
    pub fn naming(name: Lit, output: Lit) -> [[Lit; 2]; 2] {
        [[name, !output], [!name, output]]
    }

    /// Takes the next numbers for a tree that holds, or that defines `name`. This is also the CNF encoding of an input.
    pub fn lay_out(circuit: &Circuit, name: Option<Lit>, numbering: &mut impl Numbering) -> Result<Tree, bdd::Error> {
        let variables = (0..circuit.gate_count()).map(|_| numbering.variable()).collect::<Result<Vec<_>, _>>()?;
        let first_variable = variables.first().map_or(0, |var| var.number());
        let ids = circuit.clauses(first_variable).map(|lits| numbering.clause(&lits)).collect::<Result<Vec<_>, _>>()?;
        let placement = Placement { first_variable, first_clause: ids.first().map_or(0, |id| id.number()) };
        let is_consecutive = variables.iter().zip(first_variable..).all(|(var, number)| var.number() == number)
            && ids.iter().zip(placement.first_clause..).all(|(id, number)| id.number() == number);
        let mut tree = Tree::new(circuit, placement).filter(|_| is_consecutive).ok_or(bdd::Error::OutOfNumbers)?;
        for lits in name.map_or(vec![vec![tree.output]], |name| Tree::naming(name, tree.output).map(Vec::from).into()) {
            tree.assertions.push((numbering.clause(&lits)?, lits));
        }
        Ok(tree)
    }
}

impl From<Trusted> for Held {
    fn from(trusted: Trusted) -> Held {
        Held::Trusted(trusted)
    }
}

impl Held {
    pub fn trusted(&self) -> Option<&Trusted> {
        if let Held::Trusted(trusted) = self { Some(trusted) } else { None }
    }

    /// The clauses that it owns, in an order that depends only on its step.
    pub fn clauses(&self) -> Vec<ClauseId> {
        match self {
            Held::Trusted(trusted) => trusted.clauses(),
            Held::Tree(tree) => {
                let gates = (tree.placement.first_clause..).take(tree.clause_count as usize).filter_map(ClauseId::new);
                gates.chain(tree.assertions.iter().map(|assertion| assertion.0)).collect()
            }
        }
    }

    pub fn delete(&self, prover: &mut Prover) {
        match self {
            Held::Trusted(trusted) => prover.delete(trusted),
            Held::Tree(_) => prover.retire(self.clauses()),
        }
    }
}

/// A constraint that has been derived as a clause or a BDD, with the next numbers.
pub fn statement(
    constraint: &Constraint,
    layout: &Layout,
    max_nodes: usize,
    numbering: &mut impl Numbering,
) -> Result<Trusted, bdd::Error> {
    if is_clausal(constraint) {
        let lits = layout.clause(constraint);
        return Ok(Trusted::Clause(numbering.clause(&lits)?, lits.into()));
    }
    Ok(Trusted::Diagram(Diagram::derived(&layout.shape(constraint, max_nodes)?, numbering)?))
}

/// The constraint that a step's tree is the circuit of.
pub fn tree_row(id: StepId, steps: &Steps, layout: &Layout) -> Row {
    let step = steps.get(id);
    row(if let Rule::Define { body, .. } = &step.rule { body } else { &step.constraint }, layout)
}

/// The magnitude of a number.
pub fn natural(int: &Int) -> BigUint {
    int.to_big().into_parts().1
}

/// A constraint in the terms of the `arithmetic` crate.
pub fn row(constraint: &Constraint, layout: &Layout) -> Row {
    if constraint.is_trivial() {
        return Row::default();
    }
    let mut terms = Vec::from_iter(constraint.terms().map(|(lit, weight)| (layout.lit(lit), natural(weight))));
    terms.sort_by_key(|term| term.0.var());
    Row { terms, degree: natural(constraint.degree()) }
}
