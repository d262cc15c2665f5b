//! The claim that a proof ends with.

use std::sync::Arc;

use super::Recorder;
use crate::constraint::{Constraint, Int, Lit};
use crate::error::{Error, Result};
use crate::formats::veripb::{Conclusion, Ref};
use crate::front::ledger::{FactId, Origin};
use crate::front::{Claim, solutions};

impl Recorder<'_> {
    pub(super) fn check_preserved(&self) -> Result<()> {
        let Some((place, var)) = self.variables.unpreserved else { return Ok(()) };
        let name = self.ledger.names.name(var);
        let mut error = Error::invalid(format!("the witness moves a preserved variable, {name}"))
            .note(format!("solutions may be lost, and line {} counts them", self.place.line));
        if self.formula.preserved.is_none() {
            error = error.note("with no `preserved:` line, every variable of the formula is preserved");
        }
        Err(error.at_place(place.file, place.line))
    }

    pub(super) fn removes_solutions(&self) -> bool {
        self.solutions.improved.is_some() || !self.solutions.blocking.is_empty()
    }

    /// Checks that the solutions on which a claim rests satisfy the assumptions.
    pub(super) fn check_witnesses(&self, claim: &Claim) -> Result<()> {
        solutions::check_assumptions(self.solutions.witnesses(claim), &self.assumptions.all, &self.ledger.names)
    }

    /// Format 1.x has no conclusion, so its first contradiction claims what the solutions before it allow.
    pub(super) fn conclude_by_contradiction(&mut self, contradiction: Ref) -> Result<()> {
        let hint = Some(contradiction);
        let conclusion = match (self.solutions.improved.clone(), self.solutions.blocking.len() as u64) {
            _ if self.findings.contradiction.is_some() => return Ok(()),
            (None, 0) => Conclusion::Unsat(hint),
            (None, count) => Conclusion::EnumerationComplete { count, hint },
            (best, _) => Conclusion::Bounds { lower: best.clone(), hint, upper: best, solution: None },
        };
        self.conclude(conclusion)
    }

    pub(super) fn conclude(&mut self, conclusion: Conclusion) -> Result<()> {
        // In format 1.x it takes the place of an earlier `c`.
        self.findings.contradiction = None;
        self.findings.claim = match conclusion {
            Conclusion::None => Claim::None,
            Conclusion::Sat(solution) => {
                self.best_value(solution.as_deref())?;
                Claim::Sat
            }
            Conclusion::Unsat(hint) => {
                self.refute_formula(hint)?;
                Claim::Unsat
            }
            Conclusion::Bounds { lower, hint, upper, solution } => {
                self.required_objective()?;
                if let Some(upper) = &upper {
                    self.check_upper_bound(lower.as_ref(), upper, solution.as_deref())?;
                }
                match &lower {
                    Some(lower) => self.refute_bound(lower, hint)?,
                    None => self.refute_formula(hint)?,
                }
                Claim::bounds(lower, upper, self.formula.maximize)
            }
            Conclusion::EnumerationComplete { count, hint } => {
                self.check_count(count, count == self.solutions.blocking.len() as u64)?;
                self.check_preserved()?;
                if self.solutions.improved.is_some() {
                    return Err(Error::invalid("the enumeration is not complete: the proof has bounded the objective"));
                }
                let from = self.find_contradiction(hint)?;
                self.end_with(from, None);
                Claim::EnumerationComplete(count)
            }
            Conclusion::EnumerationPartial { count } => {
                self.check_count(count, count <= self.solutions.blocking.len() as u64)?;
                Claim::EnumerationPartial(count)
            }
        };
        self.check_witnesses(&self.findings.claim)
    }

    fn check_count(&self, claimed: u64, supported: bool) -> Result<()> {
        if let Some(line) = self.solutions.cube {
            return Err(Error::unsupported(format!(
                "line {line} excludes a cube of solutions, and those are not counted"
            )));
        } else if supported {
            return Ok(());
        }
        let logged = self.solutions.blocking.len();
        Err(Error::invalid(format!("the conclusion counts {claimed} solutions, but the proof has excluded {logged}")))
    }

    /// The value of the best solution, after taking in the one that the conclusion may give.
    fn best_value(&mut self, solution: Option<&[Lit]>) -> Result<Int> {
        if let Some(lits) = solution {
            self.concluding_solution(lits)?;
        }
        let error = || Error::invalid("no solution of the formula has been logged");
        self.solutions.best_value().cloned().ok_or_else(|| self.solutions.spurious.iter().fold(error(), Error::note))
    }

    fn check_upper_bound(&mut self, lower: Option<&Int>, upper: &Int, solution: Option<&[Lit]>) -> Result<()> {
        if lower.is_none_or(|lower| lower > upper) {
            return Err(Error::invalid("the lower bound is above the upper bound"));
        }
        let best = self.best_value(solution)?;
        if best > *upper {
            let error = Error::invalid(format!("the upper bound is {upper}, but the best solution has value {best}"));
            return Err(self.solutions.spurious.iter().fold(error, Error::note));
        }
        Ok(())
    }

    fn refute_formula(&mut self, hint: Option<Ref>) -> Result<()> {
        if self.removes_solutions() {
            return Err(Error::invalid("the formula is not refuted: the proof has logged solutions and excluded them"));
        }
        let from = self.find_contradiction(hint)?;
        self.end_with(from, None);
        Ok(())
    }

    fn refute_bound(&mut self, lower: &Int, hint: Option<Ref>) -> Result<()> {
        if let Some(best) = self.solutions.improved.as_ref().filter(|&best| best < lower) {
            return Err(Error::invalid(format!("the lower bound is {lower}, but the value {best} has been logged")));
        } else if !self.solutions.blocking.is_empty() {
            return Err(Error::unsupported("a bound cannot be established by a proof that also excludes solutions"));
        }
        let (objective, bound) = self.required_objective()?;
        let goal = objective.at_least(lower);
        let suffices = |body: &Constraint| body.is_contradiction() || body.implies(&goal);
        let underived = || Error::invalid(format!("the lower bound {lower} has not been derived"));
        let from = match hint.map(|hint| self.premise(hint)) {
            Some(Err(stale)) => self.forgive_hint(stale)?,
            _ if goal.is_trivial() => bound,
            Some(Ok(fact)) if suffices(self.ledger.evaluate(fact)?) => fact,
            Some(Ok(_)) => self.forgive_hint(underived())?,
            None => self.database.search(&mut self.ledger, suffices)?.ok_or_else(underived)?,
        };
        for &fact in self.objective.iter().flat_map(|objective| objective.bounds()) {
            let fact = &mut self.ledger[fact];
            if let Origin::Bound { objective, .. } = &fact.origin {
                fact.body = Some(Arc::new(objective.at_most(&(lower - &Int::ONE))));
            }
        }
        self.end_with(from, Some(bound));
        Ok(())
    }

    /// A contradiction, which gives any bound whatever the hint says. If there is none, the hint's `fault` stands.
    fn forgive_hint(&mut self, fault: Error) -> Result<FactId> {
        let Some(contradiction) = self.database.search(&mut self.ledger, Constraint::is_contradiction)? else {
            return Err(fault);
        };
        self.numbering.forgive();
        self.warn("the hint does not give the lower bound, but a contradiction does");
        Ok(contradiction)
    }

    fn end_with(&mut self, from: FactId, bound: Option<FactId>) {
        let empty = Arc::new(Constraint::clause([]));
        self.findings.contradiction = Some(self.note(Some(empty), Origin::Conclusion { from, bound }));
    }
}
