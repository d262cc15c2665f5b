//! A proof's output formula, and the next stage of a chain.

use std::sync::Arc;

use fxhash::FxHashSet;

use super::strengthen::preserved;
use super::{Context, Recorder};
use crate::constraint::Constraint;
use crate::error::{Error, Result};
use crate::formats::veripb::{Guarantee, OutputKind};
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
            let Some(older) = self.database.first_copy(&mut self.ledger, body)? else {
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

    /// Ends a stage. The verdict is about the output if its formula is given, or if the proof claims nothing else.
    pub(super) fn end_output(&mut self, context: &Context) -> Result<()> {
        if !self.findings.has_output {
            return self.check_output(None, context);
        }
        let is_verdict = context.output.is_some() || self.findings.claim == Claim::None;
        self.findings.output_caveat.take().filter(|_| is_verdict && !self.options.is_review).map_or(Ok(()), Err)
    }

    fn check_output(&mut self, output: Option<(Guarantee, OutputKind)>, context: &Context) -> Result<()> {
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
                self.findings.absent_in_output = formula.absent_variables();
                self.findings.warnings.extend(formula.warnings.iter().cloned());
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
        self.findings.output_caveat = self.check_meaning(guarantee).err().map(|error| error.at_line(self.place.line));
        Ok(())
    }

    /// What a verdict on the output needs beyond the format's own conditions.
    fn check_meaning(&mut self, guarantee: Guarantee) -> Result<()> {
        if self.removes_solutions() {
            if !self.keeps_optimum() {
                let error = Error::unsupported(
                    "the proof has excluded solutions, so the output may have none though the input has",
                );
                return Err(
                    error.note("`DERIVABLE` is verified only if the output is satisfiable whenever the input is")
                );
            }
            self.check_witnesses(&Claim::Sat)?;
        }
        if guarantee == Guarantee::Derivable { Ok(()) } else { self.require_assumptions_in_core() }
    }

    fn check_guarantee(&self, guarantee: Guarantee) -> Result<()> {
        let refuse = |cause: &str| Err(Error::invalid(format!("the output is not {}: {cause}", guarantee.keyword())));
        let is_missing = |&index: &usize| {
            !self.is_loaded[index] && !self.formula.constraints.get(index).is_some_and(|body| body.is_trivial())
        };
        if let Some(index) = (0..self.is_loaded.len()).find(is_missing).filter(|_| guarantee != Guarantee::Derivable) {
            return refuse(&format!("constraint {} of the formula has never been loaded", index + 1));
        }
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

    /// Whether a logged solution is within every bound that the proof has put on the objective, and so the optimum is.
    fn keeps_optimum(&self) -> bool {
        let best_and_bound = self.solutions.best_value().zip(self.solutions.improved.as_ref());
        self.solutions.blocking.is_empty() && best_and_bound.is_some_and(|(best, bound)| best < bound)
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
