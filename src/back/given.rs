//! Ties input constraints to the clauses of the user's own CNF.
//!
//! The clauses are used as they stand where they are the constraint or its BDD. Otherwise the
//! constraint is derived from them.

use std::collections::BTreeSet;

use bdd::{Diagram, Numbering, Prover, Recognised, Trusted};
use fxhash::FxHashMap;
use lrat::ClauseId;

use super::bucket;
use super::layout::Layout;
use crate::constraint::{Constraint, Var};
use crate::pbip::{Source, Step, is_clausal};
use crate::{Error, Result};

/// How an input follows from its clauses.
pub enum Tie {
    /// They are its clause or its diagram.
    Exact(Trusted),
    /// They are some other diagram.
    Diagram(Trusted),
    /// Their auxiliary variables have to be eliminated.
    Clauses(Vec<Trusted>),
}

/// An input with its clauses, less tautologies and repeated literals.
pub struct Listed<'p> {
    constraint: &'p Constraint,
    clauses: Vec<(ClauseId, Vec<lrat::Lit>)>,
    /// A clause repeats a literal, which not every checker takes as a unit.
    repeats: bool,
    recognised: Option<Recognised>,
}

/// The constraint's variables by their DIMACS numbers.
fn own(constraint: &Constraint, layout: &Layout) -> FxHashMap<lrat::Var, Var> {
    constraint.lits().iter().map(|lit| (layout.var(lit.var()), lit.var())).collect()
}

fn sorted(lits: &[lrat::Lit]) -> Vec<lrat::Lit> {
    let mut lits = lits.to_vec();
    lits.sort_unstable_by_key(|lit| lit.index());
    lits
}

/// Has our encoder run against clauses that exist, and fails unless they are what it would write.
struct Replay<'c> {
    variables: BTreeSet<lrat::Var>,
    clauses: std::slice::Iter<'c, (ClauseId, Vec<lrat::Lit>)>,
}

impl Numbering for Replay<'_> {
    fn variable(&mut self) -> Result<lrat::Var, bdd::Error> {
        self.variables.pop_first().ok_or(bdd::Error::OutOfNumbers)
    }

    fn clause(&mut self, lits: &[lrat::Lit]) -> Result<ClauseId, bdd::Error> {
        self.clauses.next().filter(|clause| clause.1 == lits).map(|clause| clause.0).ok_or(bdd::Error::OutOfNumbers)
    }
}

impl<'p> Listed<'p> {
    pub fn new(input: &'p Step, given: &lrat::Cnf, layout: &Layout) -> Result<Listed<'p>> {
        let numbers = match input.rule.source() {
            Some(Source::Formula(number)) => std::slice::from_ref(number),
            Some(Source::Clauses(numbers)) => numbers,
            _ => return Err(Error::usage("an input that is not in the formula needs a CNF of its own")),
        };
        let mut listed =
            Listed { constraint: &input.constraint, clauses: Vec::new(), repeats: false, recognised: None };
        for &number in numbers {
            let found = ClauseId::new(number).zip(given.clauses.get((number as usize).wrapping_sub(1)));
            let (id, written) = found.ok_or_else(|| Error::invalid(format!("the CNF has no clause {number}")))?;
            let mut lits = sorted(written);
            lits.dedup();
            listed.repeats |= lits.len() < written.len();
            if lits.windows(2).all(|pair| pair[0] != !pair[1]) {
                listed.clauses.push((id, if lits.len() < written.len() { lits } else { written.clone() }));
            }
        }
        if !is_clausal(&input.constraint) {
            let own = own(&input.constraint, layout);
            let clauses = listed.clauses.iter().map(|(id, lits)| (*id, &lits[..]));
            listed.recognised = Recognised::new(clauses, |var| own.contains_key(&var));
        }
        Ok(listed)
    }

    /// Pairs of variables that its diagram has in this order.
    pub fn precedences(&self, layout: &Layout) -> Vec<(Var, Var)> {
        let Some(recognised) = &self.recognised else { return Vec::new() };
        let own = own(self.constraint, layout);
        recognised.precedences().into_iter().map(|(above, below)| (own[&above], own[&below])).collect()
    }

    pub fn tie(self, layout: &Layout, max_nodes: usize) -> Result<Tie, bdd::Error> {
        if let Some(recognised) = &self.recognised {
            let own = own(self.constraint, layout);
            let all = self.clauses.iter().flat_map(|(_, lits)| lits).map(|lit| lit.var());
            let variables = all.filter(|var| !own.contains_key(var)).collect();
            let mut replay = Replay { variables, clauses: self.clauses.iter() };
            if let Ok(diagram) = Diagram::encode(&layout.shape(self.constraint, max_nodes)?, &mut replay) {
                return Ok(Tie::Exact(Trusted::Diagram(diagram)));
            }
            if let Some(diagram) = recognised.diagram(|lit| layout.levels[own[&lit.var()].index()]) {
                return Ok(Tie::Diagram(diagram));
            }
        }
        let wanted = sorted(&layout.clause(self.constraint));
        let is_it = |lits: &[lrat::Lit]| !self.repeats && is_clausal(self.constraint) && sorted(lits) == wanted;
        let clause = |(id, lits): &(ClauseId, Vec<lrat::Lit>)| Trusted::Clause(*id, lits[..].into());
        Ok(match self.clauses.iter().find(|(_, lits)| is_it(lits)) {
            Some(found) => Tie::Exact(clause(found)),
            None => Tie::Clauses(self.clauses.iter().map(clause).collect()),
        })
    }
}

/// Proves a constraint from trusted ones over the variables of `over`, none of which need be monotone.
pub fn conclude(
    from: &[&Trusted],
    over: &[&Constraint],
    (target, vars): (&Constraint, &[lrat::Var]),
    (layout, max_nodes): (&Layout, usize),
    prover: &mut Prover,
) -> Result<Trusted, bdd::Error> {
    let own: FxHashMap<_, _> = over.iter().chain([&target]).flat_map(|constraint| own(constraint, layout)).collect();
    let level = |lit: lrat::Lit| layout.levels[own[&lit.var()].index()];
    if is_clausal(target) {
        prover.conclude_clause(from, &layout.clause(target), level)
    } else {
        prover.conclude(from, (&layout.shape(target, max_nodes)?, vars), level)
    }
}

impl Tie {
    pub fn derive(
        &self,
        (input, vars): (&Constraint, &[lrat::Var]),
        (layout, max_nodes): (&Layout, usize),
        prover: &mut Prover,
    ) -> Result<Trusted, bdd::Error> {
        let (clauses, made) = match self {
            Tie::Exact(diagram) | Tie::Diagram(diagram) => (vec![diagram], Vec::new()),
            Tie::Clauses(clauses) => {
                let own = own(input, layout).into_iter().map(|(number, var)| (number, layout.levels[var.index()]));
                bucket::eliminate(clauses, &own.collect(), max_nodes, prover)?
            }
        };
        let from: Vec<_> = clauses.into_iter().chain(&made).collect();
        let trusted = conclude(&from, &[], (input, vars), (layout, max_nodes), prover)?;
        made.iter().for_each(|diagram| prover.delete(diagram));
        Ok(trusted)
    }
}
