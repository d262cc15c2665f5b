//! Clause learning on pseudo-Boolean constraints, with no encoding.
//!
//! A constraint that is no clause gives an *explanation* for each of its propagations: a clause that follows from it alone.
//! So the solver's work comes out as RUP steps on the constraints themselves.

use std::sync::Arc;

use clausal::{Id, Lemmas, Outcome, Row, Solver, Tactics};
use constraints::{Constraint, Lit, Var};
use formats::Place;
use rustc_hash::FxHashMap;

use super::Hinted;
use crate::{Rule, Step, StepId, Steps};

/// `P` is whatever the caller names its constraints by.
pub struct Learner<P> {
    clauses: Vec<P>,
    rows: Vec<P>,
    lemmas: Lemmas,
    solver: Solver,
}

impl<P: Copy> Learner<P> {
    /// A constraint whose sum does not fit in a word is left out. `None` if there are too many variables.
    pub fn new<C: AsRef<Constraint>>(
        variables: usize,
        premises: impl IntoIterator<Item = (P, C)>,
        tactics: Tactics,
    ) -> Option<Learner<P>> {
        let mut clauses = Vec::new();
        let mut cnf = Vec::new();
        let mut rows = Vec::new();
        let mut linear = Vec::new();
        for (premise, body) in premises {
            let body = body.as_ref();
            if body.is_clause() {
                clauses.push(premise);
                cnf.push(body.lits().iter().map(|&lit| outer(lit)).collect::<Option<Vec<_>>>()?);
            } else if let Some(row) = row(body) {
                rows.push(premise);
                linear.push(row);
            }
        }
        let lemmas = Lemmas::new(variables as u32, cnf.iter().map(Vec::as_slice));
        let solver = Solver::with_rows(&lemmas, 1..=lemmas.inputs(), &linear, tactics);
        Some(Learner { clauses, rows, lemmas, solver })
    }

    pub fn ticks(&self) -> u64 {
        self.solver.ticks()
    }

    /// Finds a clause that has some of the goal's literals and no others, within these ticks and words of memory.
    pub fn prove(&mut self, goal: &[Lit], ticks: u64, most_words: usize) -> Outcome {
        let goal = Vec::from_iter(goal.iter().filter_map(|&lit| outer(lit)));
        self.solver.prove_within(&goal, &mut self.lemmas, ticks, most_words)
    }

    /// The true literals. They are a solution just after the empty goal has been found satisfiable.
    pub fn assignment(&self) -> Vec<Lit> {
        self.solver.assignment().map(inner).collect()
    }

    /// Has the next decision on each of these variables make its literal true.
    pub fn prefer(&mut self, lits: impl IntoIterator<Item = Lit>) {
        self.solver.prefer(lits.into_iter().filter_map(outer));
    }

    /// Replaces the last premise, which was no clause, by one with the same terms and a higher degree.
    pub fn tighten_last(&mut self, body: &Constraint) {
        row(body).into_iter().for_each(|row| self.solver.tighten(self.rows.len() - 1, row.degree));
    }

    /// Hands each clause that `last` needs to `add`, with the premises from which it follows by propagation. That gives the
    /// name which stands for it from then on.
    pub fn replay(&self, last: Id, mut add: impl FnMut(Constraint, &[P]) -> Option<P>) -> Option<P> {
        let Learner { clauses, rows, lemmas, solver } = self;
        let mut names: FxHashMap<Id, P> = (1..).zip(clauses.iter().copied()).collect();
        for id in lemmas.needed_by(last) {
            let hints = lemmas.hints(id).iter().map(|&hint| names[&(hint as Id)]);
            let premises = Vec::from_iter(hints.chain(solver.row_of(id).map(|row| rows[row])));
            names.insert(id, add(Constraint::clause(lemmas.lits(id).iter().map(|&lit| inner(lit))), &premises)?);
        }
        Some(names[&last])
    }
}

impl Learner<StepId> {
    /// Appends a RUP step for each clause that `last` needs, and ends the steps with that.
    pub fn conclude(&self, last: Id, steps: &mut Steps, place: Place) -> Option<()> {
        let mut hinted = Hinted::default();
        let last = self.replay(last, |clause, premises| {
            let rule = Rule::rup(hinted.derive(&clause, premises, &*steps)?, false);
            Some(steps.push(Step { constraint: Arc::new(clause), rule, place }))
        })?;
        steps.end_with(last);
        Some(())
    }
}

fn row(body: &Constraint) -> Option<Row> {
    body.total().to_i64()?;
    let terms = body.terms().map(|(lit, weight)| Some((outer(lit)?, weight.to_i64()?)));
    Some(Row { terms: terms.collect::<Option<_>>()?, degree: body.degree().to_i64()? })
}

fn outer(lit: Lit) -> Option<lrat::Lit> {
    let positive = lrat::Var::new(lit.var().index() as u32 + 1)?.positive();
    Some(if lit.is_negative() { !positive } else { positive })
}

fn inner(lit: lrat::Lit) -> Lit {
    Lit::new(Var::new(lit.var().number() as usize - 1), lit.is_negative())
}
