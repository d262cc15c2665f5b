//! Tries one matching of the variables: states the claim about the formula, and finds its evidence there.

use check::Claim;
use constraints::{Int, Lit, Names};
use formats::{Error, Formula, Result};
use pbip::{Source, Step, StepId};

use super::premises::Premises;
use super::{Subject, known};
use crate::{Outcome, Solution};

/// Inputs that do not follow, after which a matching is given up. Until then the others tell which matching is the best.
const MOST_MISFITS: usize = 100;

/// The outcome under one matching, all but the steps of its refutation.
pub struct Fit {
    claim: Claim,
    formula: Formula,
    names: Names,
    /// Those that the claim rests on.
    solutions: Vec<Vec<Lit>>,
    premises: Premises,
    /// For each input of the refutation that follows from them, its step among the premises.
    derived: Vec<StepId>,
}

/// Why a matching fails.
pub struct Misfit {
    pub fault: Error,
    /// How many inputs do follow under it.
    pub derived: usize,
}

impl Fit {
    /// `formula` has been read with the matching's `names`. `copy` is the name of the file that the outcome is about.
    pub fn new(
        outcome: &Outcome,
        copy: &str,
        subject: &Subject,
        formula: Formula,
        names: Names,
    ) -> Result<Fit, Misfit> {
        let premises = Premises::new(known(&formula, None, &[]), names.len());
        let claim = outcome.claim.clone();
        let mut fit = Fit { claim, formula, names, solutions: Vec::new(), premises, derived: Vec::new() };
        let file = subject.file.name();
        let stated = match &subject.beaten {
            Some(best) if outcome.claim == Claim::Unsat => fit.claim_optimal(best).map_err(|error| error.in_file(file)),
            _ => fit.restate_claim(outcome, file).and_then(|()| fit.evaluate_solutions(outcome, copy, file)),
        };
        let derived = fit.derive_inputs(outcome, file);
        match stated.and(derived) {
            Ok(()) => Ok(fit),
            Err(fault) => Err(Misfit { fault: fault.in_file(copy), derived: fit.derived.len() }),
        }
    }

    fn is_counted(&self) -> bool {
        matches!(self.claim, Claim::EnumerationComplete(_) | Claim::EnumerationPartial(_))
    }

    fn claim_optimal(&mut self, true_variables: &[String]) -> Result<()> {
        let vars = true_variables.iter().filter_map(|name| self.names.find(name));
        let lits = Vec::from_iter(vars.map(|var| Lit::new(var, false)));
        let Solution { lits, value } = Solution::evaluate(&lits, &self.formula, &self.names)?;
        self.claim = Claim::bounds(Some(value.clone()), Some(value), self.formula.maximize);
        self.solutions = vec![lits];
        Ok(())
    }

    fn restate_claim(&mut self, outcome: &Outcome, file: &str) -> Result<()> {
        if let Some(bounds) = self.claim.minimised() {
            let differs = |cause| Error::invalid(format!("the objective is not that of {file}: {cause}"));
            let offset = self.offset(outcome).map_err(differs)?;
            let [lower, upper] = bounds.map(|bound| bound.map(|bound| bound + &offset));
            self.claim = Claim::bounds(lower, upper, self.formula.maximize);
        } else if self.is_counted() && self.formula.preserved_variables() != outcome.formula.preserved_variables() {
            return Err(Error::invalid(format!("its solutions are counted on other variables than those of {file}")));
        }
        Ok(())
    }

    /// By how much the function that the formula minimises exceeds the copy's on every solution, or else a term in which they differ.
    fn offset(&self, outcome: &Outcome) -> Result<Int, String> {
        let (Some(theirs), Some(ours)) = (&outcome.formula.objective, &self.formula.objective) else {
            return Err("that has none".to_owned());
        };
        let difference = ours.plus(&theirs.negated());
        let is_open = |lit: &Lit| !self.premises.is_forced(*lit) && !self.premises.is_forced(!*lit);
        let forced: Int = difference.terms().filter(|term| self.premises.is_forced(term.0)).map(|term| term.1).sum();
        match difference.terms().map(|(lit, _)| lit).find(is_open).map(Lit::var) {
            Some(var) if outcome.formula.mentions(var) => {
                Err(format!("they differ in {}, which is {} there", outcome.names().name(var), self.names.name(var)))
            }
            Some(var) => Err(format!("only that has {}", self.names.name(var))),
            None => Ok(difference.constant() + forced),
        }
    }

    fn evaluate_solutions(&mut self, outcome: &Outcome, copy: &str, file: &str) -> Result<()> {
        let [_, upper] = self.claim.minimised().unwrap_or_default();
        for lits in outcome.claim.witnesses(outcome.solution.as_ref(), &outcome.excluded) {
            let logged = |error: Error| error.note(format!("the proof logs it as a solution of {copy}")).in_file(file);
            let Solution { lits, value } = Solution::evaluate(lits, &self.formula, &self.names).map_err(logged)?;
            if upper.as_ref().is_some_and(|upper| value > *upper) {
                return Err(logged(Error::invalid("the best solution is worse under this file's objective")));
            }
            self.solutions.push(lits);
        }
        Ok(())
    }

    fn derive_inputs(&mut self, outcome: &Outcome, file: &str) -> Result<()> {
        let [lower, _] = self.claim.minimised().unwrap_or_default();
        let excluded = if self.is_counted() { &self.solutions[..] } else { &[] };
        self.premises.extend(known(&self.formula, lower.as_ref(), excluded).split_off(self.formula.constraints.len()));
        let inputs = outcome.proof.iter().flat_map(|proof| proof.steps.inputs()).map(|(_, input)| input);
        let misfits = inputs.filter(|input| self.premises.derive(input).map(|step| self.derived.push(step)).is_none());
        let misfits = Vec::from_iter(misfits.take(MOST_MISFITS));
        let Some(Step { constraint, rule, .. }) = misfits.first() else { return Ok(()) };
        let which = match rule.source() {
            Some(Source::Formula(number)) => format!("constraint {number}"),
            _ => "the claim's constraint".to_owned(),
        };
        let [theirs, ours] = [outcome.names(), &self.names].map(|names| constraint.quoted(names));
        let error = Error::invalid(format!("{which}, {theirs}, follows from no constraint of {file}"));
        Err(error.note(format!("the proof needs it; in that file's names it is {ours}")))
    }

    /// Makes the outcome one about the formula.
    pub fn apply(mut self, outcome: &mut Outcome) -> Result<()> {
        let is_counted = self.is_counted();
        outcome.solution = self.solutions.pop_if(|_| !is_counted);
        outcome.excluded = self.solutions;
        outcome.claim = self.claim;
        outcome.warnings.append(&mut self.formula.warnings);
        outcome.formula = self.formula;
        let Some(mut proof) = outcome.proof.take() else {
            outcome.names = self.names;
            return Ok(());
        };
        proof.names = self.names;
        self.premises.put_under(&mut proof, self.derived);
        outcome.rest_on(proof)
    }
}
