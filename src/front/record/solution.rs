//! Logged solutions.
//!
//! A solution counts towards the claim only once it has been evaluated against the first formula. To get there
//! it is completed by propagation, and then repaired by the witnesses of deleted constraints, last to first.

use std::sync::Arc;

use fxhash::FxHashSet;

use super::Recorder;
use super::strengthen::preserved;
use crate::constraint::{Constraint, Int, Lit, Objective, Var};
use crate::error::{Error, Result};
use crate::formats::veripb::{Image, SolutionKind, Version};
use crate::formats::{Label, Relaxation};
use crate::front::Claim;
use crate::front::ledger::{FactId, Origin};
use crate::front::propagate::{Engine, Tier};
use crate::pbip::Source;
use crate::propagation::Cause;

#[derive(Default)]
pub struct Solutions {
    /// Propagates the first formula, whose constraints it knows by their indices.
    engine: Option<Engine>,
    /// The best solution that counts, with its value.
    best: Option<(Int, Vec<Lit>)>,
    /// Why the latest solution that does not count fails.
    pub spurious: Option<String>,
    /// The least value that the proof has demanded an improvement on.
    pub improved: Option<Int>,
    /// The latest demand for one: its fact, that of the claim's bound on the same objective, and the value.
    latest_bound: Option<(FactId, FactId, Int)>,
    /// The blocking clause of each excluded solution.
    pub blocking: FxHashSet<Arc<Constraint>>,
    /// When checking, the clauses that exclude solutions and that no later one subsumes, in order.
    open_branches: Vec<FactId>,
    /// Those solutions, if they are to be kept.
    excluded: Vec<Vec<Lit>>,
    /// The first line that has excluded a cube of solutions.
    pub cube: Option<u64>,
}

impl Solutions {
    pub fn best_value(&self) -> Option<&Int> {
        self.best.as_ref().map(|best| &best.0)
    }

    /// Those that a claim rests on, as far as they have been kept.
    pub fn witnesses(&self, claim: &Claim) -> &[Vec<Lit>] {
        claim.witnesses(self.best.as_ref().map(|best| &best.1), &self.excluded)
    }

    pub fn into_best_and_excluded(self) -> (Option<Vec<Lit>>, Vec<Vec<Lit>>) {
        (self.best.map(|best| best.1), self.excluded)
    }
}

/// Values by variable.
#[derive(Clone)]
struct Assignment(Vec<Option<bool>>);

impl Assignment {
    fn new(variables: usize, lits: &[Lit]) -> Assignment {
        let mut values = vec![None; variables];
        lits.iter().for_each(|lit| values[lit.var().index()] = Some(!lit.is_negative()));
        Assignment(values)
    }

    fn set(&mut self, lit: Lit) {
        self.0[lit.var().index()] = Some(!lit.is_negative());
    }

    fn is_true(&self, lit: Lit) -> bool {
        self.0[lit.var().index()] == Some(!lit.is_negative())
    }

    fn unassigned(&self, vars: impl IntoIterator<Item = Var>) -> Option<Var> {
        vars.into_iter().find(|var| self.0[var.index()].is_none())
    }

    /// The true literals of assigned variables.
    fn lits(&self, vars: impl IntoIterator<Item = Var>) -> impl Iterator<Item = Lit> {
        vars.into_iter().map(|var| Lit::new(var, self.0[var.index()] != Some(true)))
    }

    fn satisfies(&self, constraint: &Constraint) -> bool {
        if constraint.degree().is_one() {
            return constraint.lits().iter().any(|&lit| self.is_true(lit));
        }
        self.sum(constraint.terms()) >= *constraint.degree()
    }

    fn value(&self, objective: &Objective) -> Int {
        self.sum(objective.terms()) + objective.constant()
    }

    fn sum<'a>(&self, terms: impl Iterator<Item = (Lit, &'a Int)>) -> Int {
        terms.filter(|term| self.is_true(term.0)).map(|term| term.1).sum()
    }
}

impl Recorder<'_> {
    pub(super) fn solution(
        &mut self,
        kind: SolutionKind,
        lits: &[Lit],
        free: &[Var],
        stated: Option<Int>,
        label: Option<Label>,
    ) -> Result<()> {
        if kind == SolutionKind::Original {
            return self.evaluate(&self.assign(lits)?).map_err(Error::invalid);
        }
        let objective = self.settled_objective();
        let (logged, restored) = self.complete(lits)?;
        self.check_free(free, &logged)?;
        let value = objective.filter(|_| free.is_empty() || stated.is_some()).map(|(objective, _)| {
            let missing = logged.unassigned(objective.terms().map(|term| term.0.var()));
            self.require_value(missing, "objective's").map(|()| logged.value(&objective))
        });
        let value = value.transpose()?;
        if let Some(stated) = stated.filter(|stated| Some(stated) != value.as_ref()) {
            self.required_objective()?;
            let value = value.unwrap_or_default();
            return Err(Error::invalid(format!("the solution's value is {value}, not {stated}")));
        }
        if let Some(value) = &value {
            self.trace_remark(|_| format!("a solution of value {value}"));
        }
        match &restored {
            Ok(restored) => self.count(restored.clone()),
            Err(cause) => self.solutions.spurious = Some(format!("line {}: {cause}", self.place.line)),
        }
        match kind {
            SolutionKind::Improving => self.improve(value.unwrap_or_default(), label),
            SolutionKind::Excluding => self.exclude(lits, free, &logged, &restored.map_err(Error::invalid)?, label),
            SolutionKind::Plain | SolutionKind::Original => Ok(()),
        }
    }

    /// The solution that a conclusion gives.
    pub(super) fn concluding_solution(&mut self, lits: &[Lit]) -> Result<()> {
        let given = self.assign(lits)?;
        let given = self.propagate_formula(lits).unwrap_or(given);
        let restored = match self.evaluate(&given) {
            Ok(()) => self.restore(given),
            // The database refuses a solution that the proof has since demanded an improvement on.
            Err(_) => self.complete(lits).ok().and_then(|both| both.1.ok()).map_or_else(|| self.restore(given), Ok),
        };
        self.count(restored.map_err(Error::invalid)?);
        Ok(())
    }

    /// Adds the constraint that the objective is below this value.
    pub(super) fn improve(&mut self, value: Int, label: Option<Label>) -> Result<()> {
        let (objective, bound) = self.required_objective()?;
        let written = Arc::new(objective.at_most(&(&value - &Int::ONE)));
        let fact = self.add(written.clone(), Origin::Improving { bound, written }, label);
        self.move_to_core(fact);
        // A solver may find thousands of solutions, and never delete the bounds that they have outdone.
        if let Some((weaker, ..)) = self.solutions.latest_bound.take().filter(|old| old.1 == bound && value <= old.2) {
            [&mut self.database, &mut self.core].into_iter().for_each(|premises| premises.supersede(weaker, fact));
        }
        self.solutions.latest_bound = Some((fact, bound, value.clone()));
        self.solutions.improved = self.solutions.improved.take().into_iter().chain([value]).min();
        Ok(())
    }

    /// A solution satisfies the core by its assigned variables alone. So one that is still open can take either value.
    fn check_free(&mut self, free: &[Var], logged: &Assignment) -> Result<()> {
        for &var in free {
            let name = self.ledger.names.name(var);
            if !self.variables.preserved.contains(&var) {
                return Err(Error::invalid(format!("`*{name}` leaves a variable free that is not preserved")));
            } else if logged.unassigned([var]).is_none() {
                return Err(Error::invalid(format!("`*{name}` is not free: the solution forces its value")));
            }
            self.solutions.cube.get_or_insert(self.place.line);
        }
        Ok(())
    }

    fn exclude(
        &mut self,
        lits: &[Lit],
        free: &[Var],
        logged: &Assignment,
        restored: &Assignment,
        label: Option<Label>,
    ) -> Result<()> {
        let free: FxHashSet<Var> = free.iter().copied().collect();
        let original = preserved(&self.formula).iter().copied().filter(|var| !free.contains(var));
        let present = self.variables.preserved.iter().copied().filter(|var| !free.contains(var));
        self.require_value(logged.unassigned(present.clone()), "preserved")?;
        let projection_changed = !original.clone().eq(present.clone());
        let blocking = Arc::new(Constraint::clause(restored.lits(original).map(|lit| !lit)));
        let clause = match self.version {
            Version::V1 => Constraint::clause(lits.iter().map(|&lit| !lit)),
            Version::V2 | Version::V3 => Constraint::clause(logged.lits(present).map(|lit| !lit)),
        };
        if !self.solutions.blocking.insert(blocking.clone()) {
            return Err(Error::invalid("an earlier solution has the same values for the preserved variables"));
        } else if self.options.keeps_solutions || self.options.allow_assumptions {
            self.solutions.excluded.push(self.kept_lits(&self.relaxed_least(restored.clone())));
        }
        let source = Source::Blocking(self.solutions.blocking.len() as u32);
        let input = self.note(Some(blocking.clone()), Origin::Input(source));
        // Only the backward pass sees it, and from the start.
        (self.ledger[input].visible, self.ledger[input].core_since) = (true, Some(FactId::new(0)));
        let fact = if clause == *blocking {
            self.add(blocking, Origin::Implied(Some(input)), label)
        } else {
            // Repairing a solution keeps its preserved variables, and so could lead into any other clause.
            if clause.lits().iter().any(|lit| !self.variables.preserved.contains(&lit.var())) {
                self.detach_derived();
            }
            self.add(clause, Origin::Excluding { projection_changed }, label)
        };
        self.move_to_core(fact);
        self.solutions.open_branches.extend(self.checking().then_some(fact));
        Ok(())
    }

    /// An enumerator that backtracks derives a clause which subsumes the latest blocking clauses, and need not delete those.
    /// They are spared the engine, where each would slow every later step.
    pub(super) fn close_branch(&mut self, fact: FactId) {
        let Recorder { solutions: Solutions { open_branches: open, .. }, database, ledger, .. } = self;
        if open.is_empty() || !self.blocks.is_empty() || !ledger.body(fact).is_clause() {
            return;
        }
        let (before, is_subsumed) =
            (open.len(), |old: FactId| ledger.body(old).is_clause() && ledger.body(fact).implies(ledger.body(old)));
        while let Some(old) = open.pop_if(|old| !database.contains(*old) || is_subsumed(*old)) {
            database.supersede(old, fact);
        }
        open.extend((open.len() < before).then_some(fact));
    }

    fn require_value(&self, missing: Option<Var>, role: &str) -> Result<()> {
        let Some(var) = missing else { return Ok(()) };
        Err(Error::invalid(format!(
            "the solution gives no value to the {role} variable {}",
            self.ledger.names.name(var)
        )))
    }

    fn assign(&self, lits: &[Lit]) -> Result<Assignment> {
        let assignment = Assignment::new(self.ledger.names.len(), lits);
        match lits.iter().find(|&&lit| !assignment.is_true(lit)) {
            Some(lit) => {
                Err(Error::invalid(format!("the solution gives {} both values", self.ledger.names.name(lit.var()))))
            }
            None => Ok(assignment),
        }
    }

    /// A solution as the proof sees it, and as a solution of the first formula or the reason that it is none.
    fn complete(&mut self, lits: &[Lit]) -> Result<(Assignment, Result<Assignment, String>)> {
        let listed = self.assign(lits)?;
        if !self.checking()
            && let Some(assignment) = self.complete_by_formula(lits, listed)
        {
            return Ok((assignment.clone(), Ok(assignment)));
        }
        let logged = self.complete_by_database(lits)?;
        Ok((logged.clone(), self.restore(logged)))
    }

    /// The quick way, which leaves the database unevaluated. It serves while the problem is still the first formula.
    fn complete_by_formula(&mut self, lits: &[Lit], listed: Assignment) -> Option<Assignment> {
        let unchanged = self.stages == 1
            && self.deletions.witnessed.is_empty()
            && self.objective.iter().zip(&self.formula.objective).all(|(present, first)| present.is(first));
        let is_total = |this: &Self, assignment: &Assignment| {
            assignment.unassigned(this.formula.variables.iter().chain(&this.variables.preserved).copied()).is_none()
        };
        let assignment = if is_total(self, &listed) { listed } else { self.propagate_formula(lits)? };
        (unchanged && is_total(self, &assignment) && self.evaluate(&assignment).is_ok()).then_some(assignment)
    }

    fn propagate_formula(&mut self, lits: &[Lit]) -> Option<Assignment> {
        let variables = self.ledger.names.len();
        let engine = self.solutions.engine.get_or_insert_with(|| {
            let mut engine = Engine::default();
            engine.rewind(variables);
            for (index, constraint) in self.formula.constraints.iter().enumerate() {
                engine.add(FactId::new(index), constraint, Tier::Needed);
            }
            engine
        });
        engine.rewind(variables);
        let conflict = engine.refute(&Constraint::clause(lits.iter().map(|&lit| !lit)));
        conflict.is_none().then(|| Assignment::new(variables, engine.trail().lits()))
    }

    /// A solution has to satisfy only the core. The derived set helps to complete it, unless it is in conflict.
    fn complete_by_database(&mut self, lits: &[Lit]) -> Result<Assignment> {
        let negation = Constraint::clause(lits.iter().map(|&lit| !lit));
        let trail = if self.database.refute(&mut self.ledger, &negation)?.is_none() {
            self.database.trail()
        } else if let Some(conflict) = self.core.refute(&mut self.ledger, &negation)? {
            let trail = self.core.trail();
            let denied = lits.iter().find(|&&lit| trail.is_false(lit)).map(|&lit| trail.entry(lit).cause);
            let culprit = [conflict].into_iter().chain(denied).find_map(Cause::premise);
            let cause = culprit.map_or("a constraint".to_owned(), |fact| self.ledger.quote(self.ledger.body(fact)));
            return Err(Error::invalid(format!("the solution violates {cause}")));
        } else {
            self.core.trail()
        };
        let assignment = Assignment::new(self.ledger.names.len(), trail.lits());
        // There has been no conflict, so a constraint is satisfied if all its variables have values.
        let open = (0..assignment.0.len()).filter(|&index| assignment.0[index].is_none()).map(Var::new);
        let doubtful = if self.checking() { self.core.mentioning(&mut self.ledger, open)? } else { Vec::new() };
        if let Some(&fact) = doubtful.iter().rfind(|&&fact| !assignment.satisfies(self.ledger.body(fact))) {
            let body = self.ledger.quote(self.ledger.body(fact));
            return Err(Error::invalid(format!("the solution leaves too many variables of {body} open to satisfy it")));
        }
        Ok(assignment)
    }

    /// Turns a solution of the core into one of the first formula. One that is both is never made worse.
    fn restore(&self, mut assignment: Assignment) -> Result<Assignment, String> {
        assignment.0.iter_mut().for_each(|value| *value = value.or(Some(false)));
        let unrepaired = self.evaluate(&assignment).is_ok().then(|| assignment.clone());
        for (constraint, witness) in self.deletions.witnessed.iter().rev() {
            if !assignment.satisfies(constraint) {
                let value = |image| match image {
                    Image::Constant(value) => value,
                    Image::Lit(lit) => assignment.is_true(lit),
                };
                let values: Vec<_> = witness.pairs().iter().map(|&(var, image)| (var, value(image))).collect();
                values.into_iter().for_each(|(var, value)| assignment.0[var.index()] = Some(value));
            }
        }
        match (self.evaluate(&assignment), unrepaired) {
            (Ok(()), Some(unrepaired)) if self.value(&unrepaired) < self.value(&assignment) => Ok(unrepaired),
            (Ok(()), _) => Ok(assignment),
            (Err(cause), unrepaired) => unrepaired.ok_or(cause),
        }
    }

    fn evaluate(&self, assignment: &Assignment) -> Result<(), String> {
        let Some(index) = self.formula.constraints.iter().position(|body| !assignment.satisfies(body)) else {
            return Ok(());
        };
        let body = self.ledger.quote(&self.formula.constraints[index]);
        Err(format!("the solution does not satisfy constraint {} of the formula, {body}", index + 1))
    }

    fn value(&self, solution: &Assignment) -> Int {
        self.formula.objective.as_ref().map_or(Int::ZERO, |objective| solution.value(objective))
    }

    /// A solution of a WCNF file costs the weights of the clauses that it violates, however it relaxes them.
    fn relaxed_least(&self, mut solution: Assignment) -> Assignment {
        for &Relaxation { index, lit: relaxation, .. } in &self.formula.relaxations {
            solution.set(!relaxation);
            if !solution.satisfies(&self.formula.constraints[index]) {
                solution.set(relaxation);
            }
        }
        solution
    }

    fn count(&mut self, solution: Assignment) {
        let solution = self.relaxed_least(solution);
        let value = self.value(&solution);
        if self.solutions.best_value().is_none_or(|best| value < *best) {
            self.solutions.best = Some((value, self.kept_lits(&solution)));
        }
    }

    /// What is kept of a solution, in the order of the variables. An assumption may have any variable.
    fn kept_lits(&self, solution: &Assignment) -> Vec<Lit> {
        match self.options.allow_assumptions {
            true => solution.lits((0..solution.0.len()).map(Var::new)).collect(),
            false => solution.lits(self.formula.variables.iter().copied()).collect(),
        }
    }
}
