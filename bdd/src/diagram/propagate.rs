//! Reverse unit propagation over trusted constraints, as a single clausal step.
//!
//! A BDD propagates by one walk down its clauses: along `lo` where the literal is false and `hi`
//! elsewhere. A literal on that path is implied if the walk from its `lo` child ends at the false
//! leaf, and the same clauses, read upwards, say so. No lemma is needed.

use lrat::{Kind, Lit, Var};

use crate::diagram::trusted::pair;
use crate::diagram::two_sided::define_both_sides;
use crate::kernel::derive::{Cite, Deriver};
use crate::{Diagram, Error, NodeId, Prover, Shape, Trusted};

/// A constraint that propagates, or is falsified, at its place in a RUP step.
#[derive(Clone, Copy, Debug)]
pub struct Propagation<'a> {
    /// The constraint, or `None` for the negated target.
    pub reason: Option<&'a Trusted>,
    /// The literals that it implies. None, for the conflict.
    pub lits: &'a [Lit],
}

/// Where a walk goes from a node: the child, and the clause that leads there.
fn step(diagram: &Diagram, rup: &Deriver, at: NodeId) -> (NodeId, Option<Cite>) {
    let branch = diagram.node(at).branch;
    let hi = !rup.is_true(!branch.lit);
    (if hi { branch.hi } else { branch.lo }, diagram.edge(at, hi))
}

/// `wanted` is sorted.
fn walk(diagram: &Diagram, rup: &mut Deriver, wanted: &[Lit]) {
    rup.cite(&diagram.assertion());
    let mut at = diagram.root;
    let mut forks = Vec::new();
    while !at.is_leaf() && !rup.is_closed() {
        if wanted.binary_search(&diagram.node(at).branch.lit).is_ok() {
            forks.push(at);
        }
        let (next, clause) = step(diagram, rup, at);
        rup.cite(&clause);
        at = next;
    }
    let mut clauses = Vec::new();
    // From the bottom up, so that each side path soon meets a node that is known to be false.
    for fork in forks.into_iter().rev() {
        clauses.extend(diagram.edge(fork, false));
        let mut at = diagram.node(fork).branch.lo;
        while !at.is_leaf() && !diagram.guard(at).is_some_and(|guard| rup.is_true(!guard)) {
            let (next, clause) = step(diagram, rup, at);
            clauses.extend(clause);
            at = next;
        }
        rup.cite(clauses.iter().rev());
        clauses.clear();
    }
}

pub(crate) fn propagate(trusted: &Trusted, rup: &mut Deriver, wanted: &[Lit]) {
    match trusted {
        Trusted::Clause(id, lits) => rup.offer(*id, lits),
        Trusted::Diagram(diagram) => walk(diagram, rup, wanted),
        Trusted::Pairs(lits, clauses) => {
            if let Some(i) = lits.iter().position(|lit| rup.is_true(!*lit)) {
                for j in (0..lits.len()).filter(|j| *j != i) {
                    rup.offer(pair(clauses, i, j), &[lits[i], lits[j]]);
                }
            }
        }
    }
}

fn replay<'a>(rup: &mut Deriver, negation: Option<&Diagram>, steps: impl IntoIterator<Item = Propagation<'a>>) {
    let mut wanted = Vec::new();
    for Propagation { reason, lits } in steps {
        wanted.clear();
        wanted.extend_from_slice(lits);
        wanted.sort_unstable();
        match (reason, negation) {
            (Some(trusted), _) => propagate(trusted, rup, &wanted),
            (None, Some(negation)) => walk(negation, rup, &wanted),
            (None, None) => {}
        }
    }
}

impl Prover<'_> {
    /// Proves a clause by reverse unit propagation.
    pub fn rup_clause<'a>(
        &mut self,
        clause: &[Lit],
        steps: impl IntoIterator<Item = Propagation<'a>>,
    ) -> Result<Trusted, Error> {
        self.rup.deny(clause);
        replay(&mut self.rup, None, steps);
        Ok(Trusted::Clause(self.rup.conclude(&mut self.log, Kind::Rup)?, clause.into()))
    }

    /// Proves a constraint that is not a clause by reverse unit propagation. Its nodes take the
    /// variables `vars`, or fresh ones where that is empty.
    pub fn rup_constraint<'a>(
        &mut self,
        target: &Shape,
        vars: &[Var],
        steps: impl IntoIterator<Item = Propagation<'a>>,
    ) -> Result<Trusted, Error> {
        let mut sides = define_both_sides(target, vars, &mut self.log, &mut self.rup)?;
        self.rup.deny(sides.holds.guard(target.root).as_slice());
        replay(&mut self.rup, Some(&sides.fails), steps);
        sides.holds.unit = Some(self.rup.conclude(&mut self.log, Kind::Rup)?);
        self.log.retire(sides.fails.clauses());
        Ok(Trusted::Diagram(sides.holds))
    }
}
