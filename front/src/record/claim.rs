//! Solutions and the conclusion. The checker's rules judge them, and what they add is traced back to the claim's own inputs:
//! its bound and its blocking clauses.

use std::sync::Arc;

use check::facts::FactId;
use check::rules::{self, Assignment, Exclusion, Refutation, Solution};
use constraints::{Constraint, Int, Lit, Var};
use formats::veripb::{Conclusion, Ref, SolutionKind};
use formats::{Error, Formula, Label, Result};
use pbip::Source;
use rustc_hash::FxHashSet;

use super::Recorder;
use crate::ledger::Origin;

/// The first formula, for a solver that logs many solutions. A large one is mostly binary clauses, which lie end to end here.
pub struct Packed {
    pairs: Vec<[Lit; 2]>,
    others: Vec<Arc<Constraint>>,
}

impl Packed {
    fn new(formula: &Formula) -> Packed {
        let mut packed = Packed { pairs: Vec::new(), others: Vec::new() };
        for constraint in &formula.constraints {
            match *constraint.lits() {
                [first, second] if constraint.is_clause() => packed.pairs.push([first, second]),
                _ => packed.others.push(constraint.clone()),
            }
        }
        packed
    }

    fn is_satisfied_by(&self, assignment: &Assignment) -> bool {
        self.pairs.iter().all(|&[first, second]| assignment.is_true(first) | assignment.is_true(second))
            && self.others.iter().all(|constraint| assignment.satisfies(constraint))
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
        let listed = Assignment::listed(&self.state.facts, lits)?;
        if kind == SolutionKind::Original {
            return listed.check_formula(&self.state).map_err(Error::invalid);
        }
        self.present_bound();
        let solution = match self.complete_by_formula(lits, listed) {
            Some(logged) => Solution { restored: Ok(logged.clone()), logged },
            None => {
                let logged = Assignment::propagated(&mut self.state, lits)?;
                Solution { restored: logged.clone().restored(&self.state), logged }
            }
        };
        let value = self.solutions.log(&mut self.state, &solution, free, stated)?;
        match kind {
            SolutionKind::Improving => self.improve(value.unwrap_or_default(), label),
            SolutionKind::Excluding => self.exclude(solution, lits, free, label),
            SolutionKind::Plain | SolutionKind::Original => Ok(()),
        }
    }

    /// The quick way, which leaves the database unevaluated. It serves while the problem is still the first formula.
    fn complete_by_formula(&mut self, lits: &[Lit], listed: Assignment) -> Option<Assignment> {
        let is_unchanged = self.chain.files.len() == 1
            && self.state.deletions.witnessed.is_empty()
            && self.state.whole_objective().as_deref() == self.state.formula.objective.as_ref();
        if !is_unchanged {
            return None;
        }
        let state = &self.state;
        let is_total = |assignment: &Assignment| {
            !state.formula.variables.iter().chain(&state.preserved).any(|&var| assignment.is_open(var))
        };
        let assignment = if is_total(&listed) { listed } else { self.solutions.propagate_formula(state, lits)? };
        let formula = self.packed.get_or_insert_with(|| Packed::new(&state.formula));
        (is_total(&assignment) && formula.is_satisfied_by(&assignment)).then_some(assignment)
    }

    pub(super) fn improve(&mut self, value: Int, label: Option<Label>) -> Result<()> {
        let bound = self.present_bound();
        let fact = self.solutions.improve(&mut self.state, value, label)?;
        let bound = bound.expect("there is an objective");
        let written = self.ledger().body(fact).clone();
        self.ledger()[fact].origin = Origin::Improving { bound, written };
        Ok(())
    }

    fn exclude(&mut self, solution: Solution, lits: &[Lit], free: &[Var], label: Option<Label>) -> Result<()> {
        let Exclusion { blocking, clause } = self.solutions.exclude(&mut self.state, solution, lits, free)?;
        let source = Source::Blocking(self.solutions.blocking.len() as u32);
        let input = self.note(blocking.clone(), Origin::Input(source));
        // Only the backward pass sees it, and from the start.
        self.ledger()[input].visible = true;
        self.ledger()[input].core_since = Some(FactId::new(0));
        let origin = if Arc::ptr_eq(&clause, &blocking) {
            Origin::Implied(Some(input))
        } else {
            let free: FxHashSet<_> = free.iter().collect();
            let original = self.state.formula.preserved_variables().iter().filter(|var| !free.contains(var));
            let present = self.state.preserved.iter().filter(|var| !free.contains(var));
            Origin::Excluding { projection_changed: !original.eq(present) }
        };
        let fact = self.add(clause, origin, label);
        self.state.move_to_core(fact);
        Ok(())
    }

    /// The rule `c`.
    pub(super) fn contradiction(&mut self, which: Ref) -> Result<()> {
        if self.state.note_contradiction(which)? && self.chain.is_last && self.contradiction.is_none() {
            self.conclude(rules::conclusion_of_contradiction(&self.solutions, which))?;
        }
        Ok(())
    }

    pub(super) fn conclude(&mut self, conclusion: Conclusion) -> Result<()> {
        let bound = matches!(conclusion, Conclusion::Bounds { .. }).then(|| self.present_bound()).flatten();
        let (claim, refutation) =
            rules::conclude(&mut self.state, &mut self.solutions, conclusion, Assignment::propagated)?;
        self.claim = claim;
        let origin = refutation.map(|refutation| match refutation {
            Refutation::Contradiction(from) => Origin::Conclusion { from, bound: None },
            Refutation::Bound(lower, from) => {
                self.state_bounds(&lower);
                // Below a trivial lower bound, the claim's bound is a contradiction by itself.
                Origin::Conclusion { from: from.or(bound).expect("there is an objective"), bound }
            }
        });
        self.contradiction = origin.map(|origin| self.note(Constraint::clause([]), origin));
        Ok(())
    }
}
