//! The end of a proof: its output formula, the next stage of a chain, and the claim.

use std::sync::Arc;

use fxhash::FxHashSet;

use super::strengthen::preserved;
use super::{Context, Recorder};
use crate::constraint::{Constraint, Int, Lit};
use crate::error::{Error, Result};
use crate::formats::veripb::{Conclusion, Guarantee, OutputKind, Ref};
use crate::formats::{Formula, read_formula};
use crate::front::Claim;
use crate::front::ledger::{FactId, Origin};

impl Recorder<'_> {
    /// Starts a later stage. Returns a fact for each of its formula's constraints, and kills all others.
    pub(super) fn inherit(&mut self, formula: &Formula) -> Result<Vec<FactId>> {
        const ADVICE: &str = "in a chain, each formula must be the output of the proof before it";
        self.check_objective(formula).map_err(|error| error.note(ADVICE))?;
        let mut inherited = Vec::new();
        for body in &formula.constraints {
            let Some(&older) = self.database.copies(&mut self.ledger, body)?.first() else {
                let cause = format!("the proof before does not end with {}", self.ledger.quote(body));
                return Err(Error::invalid(cause).note(ADVICE));
            };
            inherited.push(self.note(Some(body.clone()), Origin::Implied(Some(older))));
        }
        self.database.facts().to_vec().into_iter().for_each(|fact| self.kill(fact));
        (self.to_core, self.orders, self.repeats) = Default::default();
        self.deletions.forget_texts();
        Ok(inherited)
    }

    fn check_objective(&mut self, formula: &Formula) -> Result<()> {
        if self.settled_objective().as_ref().map(|(objective, _)| &**objective) != formula.objective.as_ref() {
            return Err(Error::invalid("the objective is not the one that the proof ends with"));
        }
        Ok(())
    }

    pub(super) fn output(&mut self, output: Option<(Guarantee, OutputKind)>, context: &Context) -> Result<()> {
        self.findings.has_output = true;
        self.check_output(output, context)
    }

    pub(super) fn check_output(&mut self, output: Option<(Guarantee, OutputKind)>, context: &Context) -> Result<()> {
        // What a translation certifies does not rest on the output, unless a chain goes on from there.
        if self.options.is_review && context.output.is_none() {
            return Ok(());
        }
        let is_unmentioned = !matches!(output, Some((_, OutputKind::File))) && !self.options.is_review;
        if let Some(name) = context.output.filter(|_| is_unmentioned).map(|file| file.name()) {
            return Err(Error::usage(format!(
                "the proof has no `output ... FILE` line, so it says nothing about {name}"
            )));
        }
        let Some((guarantee, kind)) = output.filter(|_| self.checking()) else { return Ok(()) };
        self.check_guarantee(guarantee)?;
        check_optimum_is_kept(&self.formula, guarantee)?;
        match kind {
            OutputKind::Implicit => {}
            OutputKind::Permutation(ids) => {
                let facts = ids.into_iter().map(|id| self.premise(id)).collect::<Result<Vec<_>>>()?;
                self.check_core(&facts.into_iter().map(|fact| self.ledger.body(fact).clone()).collect::<Vec<_>>())?;
            }
            OutputKind::File => {
                let file = context.output.ok_or_else(|| Error::usage("give the output formula as the third file"))?;
                let formula = read_formula(file, context.convention, &mut self.ledger.names, &self.options.limits)?;
                check_optimum_is_kept(&formula, guarantee)?;
                self.check_objective(&formula)?;
                self.check_core(&formula.constraints)?;
                if guarantee == Guarantee::Equienumerable && !self.variables.preserved.iter().eq(preserved(&formula)) {
                    return Err(Error::invalid(
                        "the output formula does not preserve the variables that the proof does",
                    ));
                }
            }
        }
        self.findings.output = Some(guarantee);
        Ok(())
    }

    fn check_guarantee(&self, guarantee: Guarantee) -> Result<()> {
        let refuse = |cause: &str| Err(Error::invalid(format!("the output is not {}: {cause}", guarantee.keyword())));
        match (guarantee, self.deletions.unchecked) {
            (Guarantee::Derivable, _) => Ok(()),
            (_, Some(line)) => refuse(&format!("the core does not give back what line {line} deletes")),
            (Guarantee::Equisatisfiable, _) if self.objective.is_some() => refuse("the formula has an objective"),
            (Guarantee::Equioptimal, _) if self.objective.is_none() => refuse("the formula has no objective"),
            (Guarantee::Equioptimal, _) if self.keeps_optimum() => Ok(()),
            _ if self.removes_solutions() => refuse("the proof has excluded solutions"),
            (Guarantee::Equienumerable, _) => self.check_preserved(),
            _ => Ok(()),
        }
    }

    /// Checks that these are the constraints of the core set.
    fn check_core(&mut self, output: &[Arc<Constraint>]) -> Result<()> {
        let core: Vec<_> = self.core.facts().iter().map(|&fact| self.ledger.body(fact).clone()).collect();
        for (these, those, cause) in [(output, &core[..], "the core set lacks"), (&core, output, "the output lacks")] {
            let those: FxHashSet<_> = those.iter().collect();
            if let Some(body) = these.iter().find(|body| !those.contains(body)) {
                return Err(Error::invalid(format!("{cause} {}", self.ledger.quote(body))));
            }
        }
        Ok(())
    }

    fn check_preserved(&self) -> Result<()> {
        let Some((place, var)) = self.variables.unpreserved else { return Ok(()) };
        let name = self.ledger.names.name(var);
        let mut error = Error::invalid(format!("the witness moves a preserved variable, {name}"))
            .note(format!("solutions may be lost, and line {} counts them", self.place.line));
        if self.formula.preserved.is_none() {
            error = error.note("with no `preserved:` line, every variable of the formula is preserved");
        }
        Err(error.at_place(place.file, place.line))
    }

    /// Whether a logged solution is within every bound that the proof has put on the objective, and so the optimum is.
    fn keeps_optimum(&self) -> bool {
        let best_and_bound = self.solutions.best_value().zip(self.solutions.improved.as_ref());
        self.solutions.blocking.is_empty() && best_and_bound.is_some_and(|(best, bound)| best < bound)
    }

    fn removes_solutions(&self) -> bool {
        self.solutions.improved.is_some() || !self.solutions.blocking.is_empty()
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
        Ok(())
    }

    fn check_count(&self, claimed: u64, supported: bool) -> Result<()> {
        if supported {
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
        let (file, line) = (&self.files[self.place.file as usize], self.place.line);
        self.findings
            .warnings
            .push(format!("{file}:{line}: the hint does not give the lower bound, but a contradiction does"));
        Ok(contradiction)
    }

    fn end_with(&mut self, from: FactId, bound: Option<FactId>) {
        let empty = Arc::new(Constraint::clause([]));
        self.findings.contradiction = Some(self.note(Some(empty), Origin::Conclusion { from, bound }));
    }
}

/// Refuses a guarantee about the optimum of a file, if that may differ from the optimum of its constraints.
fn check_optimum_is_kept(formula: &Formula, guarantee: Guarantee) -> Result<()> {
    if formula.rewards_relaxation && matches!(guarantee, Guarantee::Equioptimal | Guarantee::Equienumerable) {
        let cause = "a relaxed soft clause has a negative weight, so its constraint need not have the file's optimum";
        return Err(Error::unsupported(cause));
    }
    Ok(())
}
