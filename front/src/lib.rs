//! From VeriPB to trimmed, hinted PBIP, and the claim that it supports.
//!
//! There are three passes. [`record`] reads the steps into a [`ledger`] of facts and settles the claim.
//! [`justify`] walks the ledger backwards and finds a reason for each fact that the contradiction needs.
//! [`lower`] walks forwards and turns those reasons into PBIP steps, with subproofs, witnesses and
//! [`symmetry`] breaking replaced by definitions. Only the needed steps are judged here. [`review`] has the
//! checker judge them all, with the [`advice`] of the backward pass.
//!
//! Before those passes, [`unfinished`] gives an ending to a log that was cut short. After them, [`about`] turns a claim about
//! a solver's copy of a formula into one about the formula.

#![allow(missing_docs, reason = "it has no stable interface beyond what `pb2lrat` exports")]

mod about;
mod advice;
mod cost;
mod dual;
mod justify;
mod ledger;
mod lower;
mod order;
mod reason;
mod record;
mod review;
mod symmetry;
mod unfinished;

use std::sync::Arc;

use check::rules::{Assignment, check_solutions_against};
use check::{Claim, Stage};

pub use about::{Subject, known, restate};
pub use advice::Advice;
pub use dual::Dual;
pub use justify::optional;
pub use reason::Breaking;
use record::Recorder;
pub use review::review;
pub use unfinished::{Finished, finish};

use constraints::{Constraint, Int, Lit, Names, Var};
use formats::{Error, Formula, Limits, Place, Result};
use pbip::{Rule, Source, Threads, Tuning};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Whether the rule `a` may be relied on. Otherwise it is an invalid step.
    pub allow_assumptions: bool,

    /// Whether a SAT solver may refute what is left once `dom` steps have broken a symmetry.
    pub search: bool,
    /// Whether `dom` steps must be translated as they stand, by sorting.
    pub is_faithful: bool,
    pub tuning: Tuning,
    /// Whether the outcome has the solutions of an enumeration.
    pub keeps_solutions: bool,
    /// The outcome does not depend on them.
    pub threads: Threads,
    pub limits: Limits,
}

/// What the last proof claims about the first formula, and the evidence.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub claim: Claim,
    /// The refutation, unless the claim rests on solutions alone.
    pub proof: Option<pbip::Proof>,
    /// The first formula.
    pub formula: Formula,
    /// The best solution, over at least the first formula's variables.
    pub solution: Option<Vec<Lit>>,
    /// The solutions that the proof has excluded, likewise, if they are to be kept or assumptions are allowed.
    pub excluded: Vec<Vec<Lit>>,
    /// Of the formula's and the proof's variables, if there is no refutation to hold them.
    names: Names,
    /// The assumptions that the refutation needs.
    pub assumptions: Vec<(Place, Arc<Constraint>)>,
    /// What has become of the `dom` steps that it needs.
    pub breakings: Vec<Breaking>,
    /// The `rup` lines in all the proofs.
    pub rup_total: u64,
    /// Whether the last proof just stops, with neither a contradiction nor a conclusion. Only format 1.x can.
    pub is_unfinished: bool,
    pub warnings: Vec<String>,
}

/// An assignment that has been found to satisfy a formula.
#[derive(Clone, Debug)]
pub struct Solution {
    /// One for each of the names, in order.
    pub lits: Vec<Lit>,
    /// Of the function that is minimised, or 0.
    pub value: Int,
}

impl Solution {
    /// Makes these literals true, and any other variable false. The error names a constraint that is violated then.
    pub fn evaluate(lits: &[Lit], formula: &Formula, names: &Names) -> Result<Solution> {
        let listed = Assignment::new(names.len(), lits);
        let total = Assignment::new(names.len(), &Vec::from_iter(listed.lits(listed.variables())));
        let least = total.relaxed_least(formula);
        least.check(formula, names).map_err(Error::invalid)?;
        Ok(Solution { lits: least.lits(least.variables()).collect(), value: least.cost(formula) })
    }
}

impl Outcome {
    /// For a claim that comes from no VeriPB proof.
    pub fn new(claim: Claim, formula: Formula, names: Names) -> Outcome {
        Outcome {
            claim,
            proof: None,
            formula,
            solution: None,
            excluded: Vec::new(),
            names,
            assumptions: Vec::new(),
            breakings: Vec::new(),
            rup_total: 0,
            is_unfinished: false,
            warnings: Vec::new(),
        }
    }

    pub fn names(&self) -> &Names {
        self.proof.as_ref().map_or(&self.names, |proof| &proof.names)
    }

    /// Takes this refutation with its assumptions, which the claim's solutions must satisfy.
    fn rest_on(&mut self, proof: pbip::Proof) -> Result<()> {
        let assumed = proof.steps.inputs().filter(|(_, step)| matches!(step.rule, Rule::Input(Source::Assumption)));
        self.assumptions = assumed.map(|(_, step)| (step.place, step.constraint.clone())).collect();
        let solutions = self.claim.witnesses(self.solution.as_ref(), &self.excluded);
        check_solutions_against(solutions, &self.assumptions, &proof.names)?;
        self.proof = Some(proof);
        Ok(())
    }

    /// A solution's literals on the variables that the formula's file has.
    pub fn named(&self, solution: &[Lit]) -> impl Iterator<Item = String> {
        self.spelled(solution, |var| self.formula.is_written(var))
    }

    /// The same, with those that only the needed assumptions have.
    pub fn named_with_assumed(&self, solution: &[Lit]) -> impl Iterator<Item = String> {
        self.spelled(solution, |var| {
            let is_assumed = || self.assumptions.iter().any(|(_, body)| body.position(var).is_some());
            self.formula.is_written(var) || !self.formula.mentions(var) && is_assumed()
        })
    }

    fn spelled(&self, solution: &[Lit], is_shown: impl Fn(Var) -> bool) -> impl Iterator<Item = String> {
        solution.iter().filter(move |lit| is_shown(lit.var())).map(|&lit| self.names().literal(lit).to_string())
    }
}

/// Reads a chain of at least one stage, and checks the steps that its claim needs.
///
/// `advise` is called as soon as the backward pass has ended, if there is one. It gets advice where that saves time.
pub fn translate(
    stages: &[Stage],
    options: &Options,
    advise: Option<&mut dyn FnMut(Option<Advice>)>,
) -> Result<Outcome> {
    let (mut ledger, contradiction, mut outcome) = Recorder::of_chain(stages, options)?.into_outcome();
    if let Some(contradiction) = contradiction {
        let files: Vec<_> = stages.iter().map(|stage| stage.proof.name()).collect();
        let mut justified = justify::justify(&mut ledger, contradiction, options).map_err(|e| e.resolve(&files))?;
        outcome.breakings = std::mem::take(&mut justified.breakings);
        if let Some(advise) = advise {
            // A full disk only costs time.
            advise(justified.is_worth_advice.then(|| Advice::new(&ledger, &justified).ok()).flatten());
        }
        let lowered = lower::lower(ledger, justified, contradiction, options.threads);
        let mut proof = lowered.map_err(|error| error.resolve(&files))?;
        let searched = outcome.breakings.iter().find_map(|breaking| breaking.searched);
        proof.swaps = outcome.breakings.first().map(|_| pbip::Swaps { searched });
        outcome.rest_on(proof).map_err(|error| error.resolve(&files))?;
    } else {
        outcome.names = ledger.names;
    }
    Ok(outcome)
}
