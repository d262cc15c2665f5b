//! The claim that a proof ends with: `conclusion`, and in format 1.x `c`.

use constraints::{Constraint, Int};
use formats::veripb::{Conclusion, Ref};
use formats::{Error, Result};

use super::solution::Complete;
use super::{Assignment, Solutions, check_solutions_against};
use crate::checker::Checker;
use crate::facts::{FactId, Store};
use crate::state::State;
use crate::verdict::Claim;

/// The derived constraint that a claim rests on.
pub enum Refutation {
    Contradiction(FactId),
    /// The fact implies that the objective is at least this. A trivial bound needs none.
    Bound(Int, Option<FactId>),
}

impl Checker {
    /// The constraint is a contradiction. The first one outside all blocks concludes the proof.
    pub(crate) fn c(&mut self, which: Ref) -> Result<()> {
        if self.state.note_contradiction(which)? && !self.findings.is_refuted {
            self.conclusion(conclusion_of_contradiction(&self.solutions, which))?;
        }
        Ok(())
    }

    pub(crate) fn conclusion(&mut self, conclusion: Conclusion) -> Result<()> {
        let (claim, refutation) = conclude(&mut self.state, &mut self.solutions, conclusion, Assignment::completed)?;
        self.check_solutions_behind(&claim)?;
        self.findings.claim = claim;
        self.findings.is_refuted = refutation.is_some();
        Ok(())
    }

    pub(super) fn check_solutions_behind(&self, claim: &Claim) -> Result<()> {
        check_solutions_against(self.solutions.behind(claim), &self.assumptions.all, &self.state.facts.names)
    }
}

pub fn fail() -> Result<()> {
    Err(Error::invalid("the proof gives up with `fail`"))
}

/// Format 1.x has no conclusion, so a contradiction claims what the solutions before it allow.
pub fn conclusion_of_contradiction(solutions: &Solutions, contradiction: Ref) -> Conclusion {
    let hint = Some(contradiction);
    match (solutions.improved.clone(), solutions.blocking.len() as u64) {
        (None, 0) => Conclusion::Unsat(hint),
        (None, count) => Conclusion::EnumerationComplete { count, hint },
        (best, _) => Conclusion::Bounds { lower: best.clone(), hint, upper: best, solution: None },
    }
}

/// The logged solutions and a derived constraint support the claim. `complete` is for a solution that the conclusion gives.
pub fn conclude<S: Store>(
    state: &mut State<S>,
    solutions: &mut Solutions,
    conclusion: Conclusion,
    complete: Complete<S>,
) -> Result<(Claim, Option<Refutation>)> {
    let excluded = solutions.blocking.len() as u64;
    solutions.extend_to(state.facts.names().len());
    Ok(match conclusion {
        Conclusion::None => (Claim::None, None),
        Conclusion::Sat(given) => {
            given.iter().try_for_each(|lits| solutions.conclude_with(state, lits, complete))?;
            best_value(solutions)?;
            (Claim::Sat, None)
        }
        Conclusion::Unsat(hint) => (Claim::Unsat, Some(refute_formula(state, solutions, hint)?)),
        Conclusion::Bounds { lower, hint, upper, solution } => {
            state.required_objective()?;
            if let Some(upper) = &upper {
                if lower.as_ref().is_none_or(|lower| lower > upper) {
                    return Err(Error::invalid("the lower bound is above the upper bound"));
                }
                solution.iter().try_for_each(|lits| solutions.conclude_with(state, lits, complete))?;
                check_upper_bound(solutions, upper)?;
            }
            let refutation = match &lower {
                Some(lower) => refute_below(state, solutions, lower, hint)?,
                None => refute_formula(state, solutions, hint)?,
            };
            (Claim::bounds(lower, upper, state.formula.maximize), Some(refutation))
        }
        Conclusion::EnumerationComplete { count, hint } => {
            check_count(solutions, count, count == excluded)?;
            check_preserved(state)?;
            if solutions.improved.is_some() {
                return Err(Error::invalid("the enumeration is not complete: the proof has bounded the objective"));
            }
            (Claim::EnumerationComplete(count), Some(Refutation::Contradiction(state.find_contradiction(hint)?)))
        }
        Conclusion::EnumerationPartial { count } => {
            check_count(solutions, count, count <= excluded)?;
            (Claim::EnumerationPartial(count), None)
        }
    })
}

/// No witness has moved a preserved variable.
pub(super) fn check_preserved(state: &State<impl Store>) -> Result<()> {
    let Some((place, var)) = state.unpreserved else { return Ok(()) };
    let name = state.facts.names().name(var);
    let mut error = Error::invalid(format!("the witness moves a preserved variable, {name}"))
        .note(format!("solutions may be lost, and line {} counts them", state.place.line));
    if state.formula.preserved.is_none() {
        error = error.note("with no `preserved:` line, every variable of the formula is preserved");
    }
    Err(error.at_place(place.file, place.line))
}

fn check_count(solutions: &Solutions, claimed: u64, is_supported: bool) -> Result<()> {
    if let Some(line) = solutions.cube {
        return Err(Error::unsupported(format!("line {line} excludes a cube of solutions, and those are not counted")));
    } else if is_supported {
        return Ok(());
    }
    let logged = solutions.blocking.len();
    Err(Error::invalid(format!("the conclusion counts {claimed} solutions, but the proof has excluded {logged}")))
}

fn best_value(solutions: &Solutions) -> Result<Int> {
    let error = || Error::invalid("no solution of the formula has been logged");
    solutions.best_value().cloned().ok_or_else(|| solutions.spurious.iter().fold(error(), Error::note))
}

fn check_upper_bound(solutions: &Solutions, upper: &Int) -> Result<()> {
    let best = best_value(solutions)?;
    if best > *upper {
        let error = Error::invalid(format!("the upper bound is {upper}, but the best solution has value {best}"));
        return Err(solutions.spurious.iter().fold(error, Error::note));
    }
    Ok(())
}

/// There is a contradiction, and no solution has been removed on the way to it.
fn refute_formula(state: &mut State<impl Store>, solutions: &Solutions, hint: Option<Ref>) -> Result<Refutation> {
    if solutions.are_removed() {
        return Err(Error::invalid("the formula is not refuted: the proof has logged solutions and excluded them"));
    }
    state.find_contradiction(hint).map(Refutation::Contradiction)
}

/// A live constraint implies the lower bound, and no solution below that has been removed on the way to it.
fn refute_below(
    state: &mut State<impl Store>,
    solutions: &Solutions,
    lower: &Int,
    hint: Option<Ref>,
) -> Result<Refutation> {
    if let Some(best) = solutions.improved.as_ref().filter(|&best| best < lower) {
        return Err(Error::invalid(format!("the lower bound is {lower}, but the value {best} has been logged")));
    } else if !solutions.blocking.is_empty() {
        return Err(Error::unsupported("a bound cannot be established by a proof that also excludes solutions"));
    }
    let goal = state.required_objective()?.whole().at_least(lower);
    let suffices = |body: &Constraint| body.is_contradiction() || body.implies(&goal);
    let underived = || Error::invalid(format!("the lower bound {lower} has not been derived"));
    let from = match hint.map(|hint| state.premise(hint)) {
        Some(Err(stale)) => forgive_hint(state, stale)?,
        _ if goal.is_trivial() => return Ok(Refutation::Bound(lower.clone(), None)),
        Some(Ok(fact)) if suffices(state.facts.evaluate(fact)?) => fact,
        Some(Ok(_)) => forgive_hint(state, underived())?,
        None => state.database.search(&mut state.facts, suffices)?.ok_or_else(underived)?,
    };
    Ok(Refutation::Bound(lower.clone(), Some(from)))
}

/// A contradiction, which gives any bound whatever the hint says. If there is none, the hint's `fault` stands.
fn forgive_hint(state: &mut State<impl Store>, fault: Error) -> Result<FactId> {
    let contradiction = state.database.search(&mut state.facts, Constraint::is_contradiction)?.ok_or(fault)?;
    state.numbering.forget_unknown_label();
    state.warn("the hint does not give the lower bound, but a contradiction does");
    Ok(contradiction)
}
