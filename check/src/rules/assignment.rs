//! Assignments: from the literals that a proof logs to a solution of its formula.

use constraints::{Cause, Constraint, Int, Lit, Names, Objective, Var};
use formats::veripb::Image;
use formats::{Error, Formula, Relaxation, Result};

use crate::facts::Store;
use crate::state::State;

/// Values by variable.
#[derive(Clone)]
pub struct Assignment(Vec<Option<bool>>);

impl Assignment {
    pub fn new(variables: usize, lits: &[Lit]) -> Assignment {
        let mut assignment = Assignment(vec![None; variables]);
        lits.iter().for_each(|&lit| assignment.set(lit));
        assignment
    }

    /// Of the literals that a step lists, which must be consistent.
    pub fn listed(facts: &impl Store, lits: &[Lit]) -> Result<Assignment> {
        let assignment = Assignment::new(facts.names().len(), lits);
        let Some(lit) = lits.iter().find(|&&lit| !assignment.is_true(lit)) else { return Ok(assignment) };
        Err(Error::invalid(format!("the solution gives {} both values", facts.names().name(lit.var()))))
    }

    /// With all that unit propagation adds. The derived set helps, unless it is in conflict. The core must not be.
    pub fn propagated(state: &mut State<impl Store>, lits: &[Lit]) -> Result<Assignment> {
        Assignment::listed(&state.facts, lits)?;
        let variables = state.facts.names().len();
        let negation = Constraint::clause(lits.iter().map(|&lit| !lit));
        if state.database.refute(&mut state.facts, &negation)?.is_none() {
            return Ok(Assignment::new(variables, state.database.trail().lits()));
        }
        let conflict = state.core.refute(&mut state.facts, &negation)?;
        let trail = state.core.trail();
        let Some(conflict) = conflict else { return Ok(Assignment::new(variables, trail.lits())) };
        let denied = lits.iter().find(|&&lit| trail.is_false(lit)).map(|&lit| trail.entry(lit).cause);
        let culprit = [conflict].into_iter().chain(denied).find_map(Cause::premise);
        let quoted = culprit.map_or("a constraint".to_owned(), |fact| state.quote(fact));
        Err(Error::invalid(format!("the solution violates {quoted}")))
    }

    /// The same, if it satisfies the core by its assigned variables alone.
    pub fn completed(state: &mut State<impl Store>, lits: &[Lit]) -> Result<Assignment> {
        let assignment = Assignment::propagated(state, lits)?;
        // There has been no conflict, so a constraint is satisfied if all its variables have values.
        let open = assignment.variables().filter(|&var| assignment.is_open(var));
        let doubtful = state.core.mentioning(&mut state.facts, open)?;
        if let Some(&fact) = doubtful.iter().rfind(|&&fact| !assignment.satisfies(state.facts.body(fact))) {
            let body = state.quote(fact);
            return Err(Error::invalid(format!("the solution leaves too many variables of {body} open to satisfy it")));
        }
        Ok(assignment)
    }

    /// Turns a solution of the core into one of the formula, or says why that fails. One that is both is never made worse.
    ///
    /// Open variables become false. Then, last to first, the witness of each deleted constraint is applied if that is violated.
    pub fn restored(mut self, state: &State<impl Store>) -> Result<Assignment, String> {
        self.0.iter_mut().for_each(|value| *value = value.or(Some(false)));
        if state.deletions.witnessed.is_empty() {
            return self.check_formula(state).map(|()| self);
        }
        let unrepaired = self.check_formula(state).is_ok().then(|| self.clone());
        for (constraint, witness) in state.deletions.witnessed.iter().rev() {
            if !self.satisfies(constraint) {
                let value = |image| match image {
                    Image::Constant(value) => value,
                    Image::Lit(lit) => self.is_true(lit),
                };
                let images = Vec::from_iter(witness.pairs().iter().map(|&(var, image)| Lit::new(var, !value(image))));
                images.into_iter().for_each(|lit| self.set(lit));
            }
        }
        match (self.check_formula(state), unrepaired) {
            (Ok(()), Some(unrepaired)) if unrepaired.cost(&state.formula) < self.cost(&state.formula) => Ok(unrepaired),
            (Ok(()), _) => Ok(self),
            (Err(cause), unrepaired) => unrepaired.ok_or(cause),
        }
    }

    /// It satisfies the formula that the claim is about.
    pub fn check_formula(&self, state: &State<impl Store>) -> Result<(), String> {
        self.check(&state.formula, state.facts.names())
    }

    /// It satisfies this formula.
    pub fn check(&self, formula: &Formula, names: &Names) -> Result<(), String> {
        let Some(index) = formula.constraints.iter().position(|body| !self.satisfies(body)) else { return Ok(()) };
        let body = formula.constraints[index].quoted(names);
        Err(format!("the solution does not satisfy constraint {} of the formula, {body}", index + 1))
    }

    /// A solution of a WCNF file costs the weights of the clauses that it violates, however it relaxes them.
    pub fn relaxed_least(mut self, formula: &Formula) -> Assignment {
        for &Relaxation { index, lit: relaxation, .. } in &formula.relaxations {
            self.set(!relaxation);
            if !self.satisfies(&formula.constraints[index]) {
                self.set(relaxation);
            }
        }
        self
    }

    /// Its value under the formula's own objective.
    pub fn cost(&self, formula: &Formula) -> Int {
        formula.objective.as_ref().map_or(Int::ZERO, |objective| self.value(objective))
    }

    pub fn value(&self, objective: &Objective) -> Int {
        self.sum(objective.terms()) + objective.constant()
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        (0..self.0.len()).map(Var::new)
    }

    #[inline]
    pub fn is_open(&self, var: Var) -> bool {
        self.0[var.index()].is_none()
    }

    /// The true literal of each variable. An open one counts as false.
    pub fn lits(&self, vars: impl IntoIterator<Item = Var>) -> impl Iterator<Item = Lit> {
        vars.into_iter().map(|var| Lit::new(var, self.0[var.index()] != Some(true)))
    }

    fn set(&mut self, lit: Lit) {
        self.0[lit.var().index()] = Some(!lit.is_negative());
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.0[lit.var().index()] == Some(!lit.is_negative())
    }

    #[inline]
    pub fn satisfies(&self, constraint: &Constraint) -> bool {
        if constraint.degree().is_one() {
            return constraint.lits().iter().any(|&lit| self.is_true(lit));
        }
        self.sum(constraint.terms()) >= *constraint.degree()
    }

    fn sum<'a>(&self, terms: impl Iterator<Item = (Lit, &'a Int)>) -> Int {
        terms.filter(|term| self.is_true(term.0)).map(|term| term.1).sum()
    }
}
