//! From VeriPB to trimmed, hinted PBIP, and the claim that it supports.
//!
//! There are three passes. [`record`] reads the steps into a [`ledger`] of facts and settles the claim.
//! [`justify`] walks the ledger backwards and finds a reason for each fact that the contradiction needs.
//! [`lower`] walks forwards and turns those reasons into PBIP steps, with subproofs, witnesses and
//! [`symmetry`] breaking replaced by definitions. Only the needed steps are judged here. [`review`] has the
//! checker judge them all.

#![allow(missing_docs, reason = "it has no stable interface beyond what `pb2lrat` exports")]

mod cost;
mod justify;
mod ledger;
mod lower;
mod order;
mod reason;
mod record;
mod review;
mod symmetry;

use std::sync::Arc;

use check::rules::check_solutions_against;
use check::{Claim, Stage};

pub use justify::CONSTRUCTIONS;
pub use reason::Breaking;
use record::Recorder;
pub use review::review;

use constraints::{Constraint, Lit, Names, Var};
use formats::{Formula, Limits, Place, Result};
use pbip::{Rule, Source, Tuning};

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

impl Outcome {
    pub fn names(&self) -> &Names {
        self.proof.as_ref().map_or(&self.names, |proof| &proof.names)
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
pub fn translate(stages: &[Stage], options: &Options) -> Result<Outcome> {
    let mut recorder = Recorder::new(options);
    for (index, stage) in stages.iter().enumerate() {
        // A later stage is read on top of the earlier ones, which a check of each stage alone does not see.
        let read = recorder.read(stage, index + 1 == stages.len());
        read.map_err(|error| if index == 0 { error } else { error.beyond_review() })?;
    }
    let (mut ledger, contradiction, mut outcome) = recorder.into_outcome();
    if let Some(contradiction) = contradiction {
        let files: Vec<_> = stages.iter().map(|stage| stage.proof.name()).collect();
        let mut justified = justify::justify(&mut ledger, contradiction, options).map_err(|e| e.resolve(&files))?;
        outcome.breakings = std::mem::take(&mut justified.breakings);
        let mut proof = lower::lower(ledger, justified, contradiction).map_err(|error| error.resolve(&files))?;
        let searched = outcome.breakings.iter().find_map(|breaking| breaking.searched);
        proof.swaps = outcome.breakings.first().map(|_| pbip::Swaps { searched });
        let assumed = proof.steps.inputs().filter(|(_, step)| matches!(step.rule, Rule::Input(Source::Assumption)));
        outcome.assumptions = assumed.map(|(_, step)| (step.place, step.constraint.clone())).collect();
        let solutions = outcome.claim.witnesses(outcome.solution.as_ref(), &outcome.excluded);
        check_solutions_against(solutions, &outcome.assumptions, &proof.names)
            .map_err(|error| error.resolve(&files))?;
        outcome.proof = Some(proof);
    } else {
        outcome.names = ledger.names;
    }
    Ok(outcome)
}
