//! The rule `a`, and what it takes for a verdict to be true of the formula *and its assumptions*.
//!
//! The format puts an assumption into the derived set, where it can be deleted, and where `dom` and checked deletion
//! have no goal for it. The argument for a verdict needs it in the core for good. The two agree as long as each witness
//! that moves one of its variables has a goal for it. A proof in which they part may be valid, so it is refused as
//! unsupported, at the first step that depends on the difference.

use std::sync::Arc;

use constraints::{Constraint, Int, Lit, Names, Var};
use formats::{Error, Label, Place, Result};
use rustc_hash::FxHashMap;

use crate::checker::Checker;
use crate::facts::{FactId, Store};
use crate::witness::Witness;

/// What becomes of the rule `a`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Assumed {
    /// It is an invalid step.
    #[default]
    Refused,
    /// The verdict is about the formula and the assumptions together.
    Allowed,
    /// The step passes, and the caller answers for it. The claim is then established only if the caller's own check holds.
    #[doc(hidden)]
    Unjudged,
}

impl Assumed {
    /// Refuses an assumption that is not allowed, or that is `estranged` from the formula for some reason.
    pub(crate) fn check(self, facts: &impl Store, body: &Constraint, estranged: Option<&str>) -> Result<()> {
        let unchecked = || Error::invalid(format!("{} is an unchecked assumption", facts.quote(body)));
        match (self, estranged) {
            (Assumed::Unjudged, _) | (Assumed::Allowed, None) => Ok(()),
            (Assumed::Refused, None) => Err(unchecked().note("pass --allow-assumptions to take it on trust")),
            (Assumed::Refused, Some(_)) => Err(unchecked()),
            (Assumed::Allowed, Some(why)) => {
                Err(Error::unsupported(format!("the assumption {} is not about the formula: {why}", facts.quote(body))))
            }
        }
    }
}

#[derive(Default)]
pub struct Assumptions {
    /// In order, the deleted ones too.
    pub all: Vec<(Place, Arc<Constraint>)>,
    by_variable: FxHashMap<Var, Vec<FactId>>,
    /// The first witness that has moved a variable of one with no goal for it: its line, and that variable.
    strayed: Option<(u64, Var)>,
}

/// The constraints whose images under a step's witness are its goals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goals {
    Database,
    Core,
}

impl Checker {
    /// Assumptions are allowed, and no witness has moved a variable of this one.
    pub(crate) fn a(&mut self, body: Constraint, label: Option<Label>) -> Result<()> {
        let estranged = self.state.is_displaced(&body, None).then_some("a witness has moved its variables");
        self.options.assumptions.check(&self.state.facts, &body, estranged)?;
        let body = Arc::new(body);
        let fact = self.state.add(body.clone(), label);
        if self.options.assumptions == Assumed::Allowed {
            body.lits().iter().for_each(|lit| self.assumptions.by_variable.entry(lit.var()).or_default().push(fact));
            self.assumptions.all.push((self.state.place, body));
        }
        Ok(())
    }

    /// Notes it if this witness may take a solution out of an assumption.
    pub(crate) fn move_assumptions(&mut self, witness: &Witness, goals: Goals) {
        let with_goals = if goals == Goals::Core { &self.state.core } else { &self.state.database };
        let Assumptions { by_variable, strayed, .. } = &mut self.assumptions;
        let lacks_goal =
            |var: &Var| by_variable.get(var).is_some_and(|facts| !facts.iter().all(|&fact| with_goals.contains(fact)));
        if strayed.is_none() && !by_variable.is_empty() {
            *strayed = witness.domain().find(lacks_goal).map(|var| (self.state.place.line, var));
        }
    }

    /// For a step that relies on the core to account for the derived set, which may rest on the assumptions.
    pub(crate) fn require_assumptions_kept(&self) -> Result<()> {
        let Some((line, var)) = self.assumptions.strayed else { return Ok(()) };
        let name = self.state.facts.names.name(var);
        let cause = format!("the witness of line {line} moves {name}, and an assumption on it has no proof goal there");
        Err(Error::unsupported(cause))
    }

    /// For an output that is to have no more solutions than the formula with its assumptions.
    pub(crate) fn require_assumptions_in_core(&mut self) -> Result<()> {
        self.require_assumptions_kept()?;
        for (Place { line, .. }, body) in &self.assumptions.all {
            if self.state.core.prove(&mut self.state.facts, body, &[])?.is_none() {
                let quoted = self.state.facts.quote(body);
                return Err(Error::unsupported(format!("the output lacks the assumption {quoted} of line {line}")));
            }
        }
        Ok(())
    }
}

/// Each solution satisfies each assumption. A solution is sorted, and a variable to which it gives no value counts against it.
pub fn check_solutions_against(
    solutions: &[Vec<Lit>],
    assumptions: &[(Place, Arc<Constraint>)],
    names: &Names,
) -> Result<()> {
    for (place, assumption) in assumptions {
        let is_satisfied = |solution: &Vec<Lit>| {
            let true_terms = assumption.terms().filter(|term| solution.binary_search(&term.0).is_ok());
            true_terms.map(|term| term.1).sum::<Int>() >= *assumption.degree()
        };
        if !solutions.iter().all(is_satisfied) {
            let shown = assumption.display(names);
            let error =
                Error::unsupported(format!("a solution that the claim rests on violates the assumption `{shown}`"));
            let error = error.note("the claim would not be true of the formula with its assumptions");
            return Err(error.at_place(place.file, place.line));
        }
    }
    Ok(())
}
