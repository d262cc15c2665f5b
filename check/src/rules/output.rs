//! The rule `output`: the core set and the present objective are a formula, with a guarantee about it.

use std::sync::Arc;

use constraints::Constraint;
use formats::veripb::{Guarantee, OutputKind};
use formats::{Error, Formula, Result, read_formula};
use rustc_hash::FxHashSet;

use super::conclusion::check_preserved;
use crate::checker::Checker;
use crate::facts::Store;
use crate::state::State;
use crate::verdict::Claim;

impl Checker {
    /// The steps so far allow the guarantee, and the formula that it is about is the core set.
    pub(crate) fn output(&mut self, output: Option<(Guarantee, OutputKind)>) -> Result<()> {
        self.findings.has_output_line = true;
        let Some((guarantee, kind)) = output else { return Ok(()) };
        self.check_guarantee(guarantee)?;
        check_optimum_is_kept(&self.state.formula, guarantee)?;
        match kind {
            OutputKind::Implicit => {}
            OutputKind::Permutation(ids) => {
                let listed = ids.into_iter().map(|id| self.state.premise(id)).collect::<Result<Vec<_>>>()?;
                self.check_core(&Vec::from_iter(listed.into_iter().map(|fact| self.state.facts.body(fact).clone())))?;
            }
            OutputKind::File => self.check_file(guarantee)?,
        }
        self.findings.output = Some(guarantee);
        let line = self.state.place.line;
        let caveat = self
            .check_meaning(guarantee)
            .err()
            .map(|error| error.resolve(&[&self.state.loading.proof_name]).at_line(line));
        self.findings.output_caveat = caveat;
        Ok(())
    }

    fn check_guarantee(&self, guarantee: Guarantee) -> Result<()> {
        let refuse = |cause: &str| Err(Error::invalid(format!("the output is not {}: {cause}", guarantee.keyword())));
        let mut constraints = self.state.formula.constraints.iter().zip(&self.state.loading.is_loaded);
        let unloaded = constraints.position(|(body, is_loaded)| !is_loaded && !body.is_trivial());
        let has_objective = self.state.objective.is_some();
        match (guarantee, unloaded, self.findings.unchecked_deletion) {
            (Guarantee::Derivable, ..) => Ok(()),
            (_, Some(index), _) => refuse(&format!("constraint {} of the formula has never been loaded", index + 1)),
            (_, _, Some(line)) => refuse(&format!("the core does not give back what line {line} deletes")),
            (Guarantee::Equisatisfiable, ..) if has_objective => refuse("the formula has an objective"),
            (Guarantee::Equioptimal, ..) if !has_objective => refuse("the formula has no objective"),
            (Guarantee::Equioptimal, ..) if self.keeps_optimum() => Ok(()),
            _ if self.solutions.are_removed() => refuse("the proof has excluded solutions"),
            (Guarantee::Equienumerable, ..) => check_preserved(&self.state),
            _ => Ok(()),
        }
    }

    /// The given file has the core set, the objective, and where solutions are counted the preserved variables.
    fn check_file(&mut self, guarantee: Guarantee) -> Result<()> {
        let missing = || Error::usage("give the output formula as the third file");
        let (file, convention) = self.output.as_ref().ok_or_else(missing)?;
        let formula = read_formula(file, *convention, &mut self.state.facts.names, &self.options.limits)?;
        check_optimum_is_kept(&formula, guarantee)?;
        self.findings.absent_in_output = formula.absent_variables();
        self.state.warnings.extend(formula.warnings.iter().cloned());
        check_final_objective(&mut self.state, &formula)?;
        self.check_core(&formula.constraints)?;
        if guarantee == Guarantee::Equienumerable && !self.state.preserved.iter().eq(formula.preserved_variables()) {
            return Err(Error::invalid("the output formula does not preserve the variables that the proof does"));
        }
        Ok(())
    }

    /// These are the constraints of the core set.
    fn check_core(&mut self, output: &[Arc<Constraint>]) -> Result<()> {
        let core = Vec::from_iter(self.state.core.facts().iter().map(|&fact| self.state.facts.body(fact).clone()));
        for (these, those, cause) in [(output, &core[..], "the core set lacks"), (&core, output, "the output lacks")] {
            let those: FxHashSet<_> = those.iter().collect();
            if let Some(body) = these.iter().find(|body| !those.contains(body)) {
                return Err(Error::invalid(format!("{cause} {}", self.state.facts.quote(body))));
            }
        }
        Ok(())
    }

    /// What a verdict on the output needs beyond the format's own conditions.
    fn check_meaning(&mut self, guarantee: Guarantee) -> Result<()> {
        if self.solutions.are_removed() {
            if !self.keeps_optimum() {
                let cause = "the proof has excluded solutions, so the output may have none though the input has";
                let meaning = "`DERIVABLE` is verified only if the output is satisfiable whenever the input is";
                return Err(Error::unsupported(cause).note(meaning));
            }
            self.solutions.extend_to(self.state.facts.names.len());
            self.check_solutions_behind(&Claim::Sat)?;
        }
        if guarantee == Guarantee::Derivable { Ok(()) } else { self.require_assumptions_in_core() }
    }

    /// Whether a logged solution is within every bound that the proof has put on the objective, and so the optimum is.
    fn keeps_optimum(&self) -> bool {
        let best_and_bound = self.solutions.best_value().zip(self.solutions.improved.as_ref());
        self.solutions.blocking.is_empty() && best_and_bound.is_some_and(|(best, bound)| best < bound)
    }
}

pub fn check_final_objective(state: &mut State<impl Store>, output: &Formula) -> Result<()> {
    if state.whole_objective().as_deref() != output.objective.as_ref() {
        return Err(Error::invalid("the objective is not the one that the proof ends with"));
    }
    Ok(())
}

/// Refuses a guarantee about the optimum of a file, if that may differ from the optimum of its constraints.
fn check_optimum_is_kept(formula: &Formula, guarantee: Guarantee) -> Result<()> {
    if formula.rewards_relaxation && matches!(guarantee, Guarantee::Equioptimal | Guarantee::Equienumerable) {
        let cause = "a relaxed soft clause has a negative weight, so its constraint need not have the file's optimum";
        return Err(Error::unsupported(cause));
    }
    Ok(())
}
