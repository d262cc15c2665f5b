//! The formula that is to be certified, with the best solution so far.

use std::sync::Arc;

use back::Plan;
use check::Claim;
use constraints::{Constraint, Int, Lit, Names, Objective};
use formats::{Formula, Place};
use front::{Outcome, Solution};
use lrat::Cnf;
use pbip::{Proof, Rule, Step};

use super::Solved;
use crate::pipeline::{Prepared, Review};
use crate::{Error, Input, Options, Report, Result};

#[derive(Clone)]
pub struct Problem<'f> {
    pub file: &'f Input,
    pub formula: Formula,
    pub names: Names,
    pub best: Option<Solution>,
}

/// What is known beside the best solution.
pub enum Answer {
    /// There is no objective, so any solution will do.
    Satisfied,
    /// No solution has a value below this. With none, there is no solution.
    Refuted(Option<Int>, Refutation),
}

pub enum Refutation {
    /// With what the report calls the way that they were found.
    Steps(&'static str, Box<Proof>),
    Planned(Box<Plan>),
}

impl<'f> Problem<'f> {
    pub fn read(file: &'f Input, options: &Options) -> Result<Problem<'f>> {
        options.observer.phase("reading");
        let mut names = Names::default();
        let formula = formats::read_formula(file, options.wcnf, &mut names, &options.limits)?;
        if formula.rewards_relaxation {
            let cause = "a soft clause of several literals has a negative weight, and no solver's bound would be tight";
            return Err(Error::unsupported(cause).in_file(file.name()));
        }
        Ok(Problem { file, formula, names, best: None })
    }

    pub fn start_from(&mut self, solution: &Input) -> Result<()> {
        let lits = formats::read_solution(solution, &self.names, false)?.unwrap_or_default();
        let advice = "a variable that the file does not list is false";
        self.offer(&lits).map_err(|error| error.note(advice).in_file(solution.name()))
    }

    /// Keeps the assignment if it is better than the best. It must be a solution.
    pub fn offer(&mut self, lits: &[Lit]) -> Result<()> {
        let solution = Solution::evaluate(lits, &self.formula, &self.names)?;
        if self.value().is_none_or(|best| solution.value < best) {
            self.best = Some(solution);
        }
        Ok(())
    }

    pub fn objective(&self) -> Option<&Objective> {
        self.formula.objective.as_ref()
    }

    /// Of the best solution, under the function that is minimised.
    pub fn value(&self) -> Option<Int> {
        self.best.as_ref().map(|best| best.value.clone())
    }

    /// By name, those of the best solution.
    pub fn true_variables(&self) -> Vec<String> {
        let lits = self.best.iter().flat_map(|best| &best.lits).filter(|lit| !lit.is_negative());
        lits.map(|lit| self.names.name(lit.var()).to_string()).collect()
    }

    pub fn is_decided(&self) -> bool {
        self.best.is_some() && self.objective().is_none()
    }

    /// The answer, if it takes no solver: a solution is in hand, or a constraint is a contradiction by itself.
    pub fn evident(&self) -> Option<Answer> {
        if self.is_decided() {
            return Some(Answer::Satisfied);
        }
        let mut proof = self.inputs(None);
        let (contradiction, _) = proof.steps.inputs().find(|(_, input)| input.constraint.is_contradiction())?;
        proof.steps.arrange(&[contradiction], pbip::Threads::ONE);
        proof.derive_contradiction();
        Some(Answer::Refuted(None, Refutation::Steps("propagation", Box::new(proof))))
    }

    /// Whether a SAT solver can take it as it is.
    pub fn is_clausal(&self) -> bool {
        let is_clausal = |body: &Arc<Constraint>| body.is_clause() || body.is_trivial();
        self.objective().is_none() && self.formula.constraints.iter().all(is_clausal)
    }

    /// A proof with no steps but its inputs: the constraints, and last that the objective is `below` a value.
    pub fn inputs(&self, below: Option<&Int>) -> Proof {
        let known = front::known(&self.formula, below, &[]).into_iter().filter(|(_, body)| !body.is_trivial());
        let input = |(source, constraint)| Step { constraint, rule: Rule::Input(source), place: Place::default() };
        Proof::new(self.names.clone(), known.map(input).collect())
    }

    /// The user's own CNF, which a refutation is against.
    pub fn given(&self) -> Option<Cnf> {
        self.formula.dimacs.clone().map(pbip::cnf_of)
    }

    pub fn prepare(&self, answer: Answer, options: &Options, mut report: Report) -> Result<Solved> {
        let upper = self.value();
        let Problem { file, mut formula, names, best } = self.clone();
        report.warnings.append(&mut formula.warnings);
        report.checks.extend(best.as_ref().map(|_| format!("the solution satisfies {}", file.name())));
        let (claim, refutation) = match answer {
            Answer::Satisfied => (Claim::Sat, None),
            Answer::Refuted(None, refutation) => (Claim::Unsat, Some(refutation)),
            Answer::Refuted(lower, refutation) => (Claim::bounds(lower, upper, formula.maximize), Some(refutation)),
        };
        let gap = open_gap(&claim, options);
        report.warnings.extend(gap.clone());
        let mut outcome = Outcome::new(claim, formula, names);
        outcome.solution = best.map(|best| best.lits);
        let mut plan = None;
        let mut own_steps = "";
        match refutation {
            Some(Refutation::Steps(name, proof)) => {
                outcome.proof = Some(*proof);
                own_steps = name;
            }
            Some(Refutation::Planned(planned)) => plan = Some(*planned),
            None => {}
        }
        let files = vec![file.name().to_owned()];
        let mut prepared = Prepared::claimed(outcome, file, files, options.bundle.is_some(), options, report)?;
        prepared.plan = plan;
        prepared.report.steps_kept = 0;
        prepared.own_steps = own_steps;
        Ok(Solved { prepared, review: Review::default(), has_gap: gap.is_some() })
    }
}

/// What to try if a search has ended too soon.
pub fn advice(options: &Options) -> &'static str {
    match (&options.solver, options.deadline) {
        (None, None) => {
            "try `--solver roundingsat` or `--solver exact`, for clauses `--solver cadical`, or a higher --effort"
        }
        (None, Some(_)) => {
            "try `--solver roundingsat` or `--solver exact`, for clauses `--solver cadical`, or a longer --timeout"
        }
        (Some(_), None) => "try a longer --solver-timeout, or another solver",
        (Some(_), Some(_)) => "try a longer --timeout and --solver-timeout, or another solver",
    }
}

/// The warning for bounds that do not meet.
pub fn open_gap(claim: &Claim, options: &Options) -> Option<String> {
    let [lower, upper] = claim.minimised()?;
    (lower != upper).then(|| format!("the search has ended before the bounds met\n  {}", advice(options)))
}
