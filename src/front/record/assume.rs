//! The rule `a`, and what it takes for a verdict to be true of the formula *and its assumptions*.
//!
//! The format puts an assumption into the derived set, where it can be deleted, and where `dom` and checked deletion
//! have no goal for it. The argument for a verdict needs it in the core for good. The two agree as long as each witness
//! that moves one of its variables has a goal for it. A proof in which they part may be valid, so it is refused as
//! unsupported, at the first step that depends on the difference.

use std::sync::Arc;

use fxhash::FxHashMap;

use super::Recorder;
use crate::constraint::{Constraint, Var};
use crate::error::{Error, Result};
use crate::formats::Label;
use crate::front::ledger::{FactId, Origin};
use crate::front::witness::Witness;
use crate::pbip::Place;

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

impl Recorder<'_> {
    pub(super) fn assume(&mut self, constraint: Constraint, label: Option<Label>) -> Result<()> {
        let displaced = self.variables.is_displaced(&constraint, None);
        self.check_assumption(&constraint, displaced.then_some("a witness has moved its variables"))?;
        let body = Arc::new(constraint);
        let fact = self.add(body.clone(), Origin::Assumption { displaced }, label);
        if self.judges_assumptions() {
            body.lits().iter().for_each(|lit| self.assumptions.by_variable.entry(lit.var()).or_default().push(fact));
            self.assumptions.all.push((self.place, body));
        }
        Ok(())
    }

    /// In a translation and its review, only the assumptions that the refutation needs matter.
    pub(super) fn judges_assumptions(&self) -> bool {
        self.checking() && !self.options.is_review
    }

    /// Refuses an assumption that is not allowed, or that is `estranged` from the formula for some reason.
    pub(super) fn check_assumption(&self, constraint: &Constraint, estranged: Option<&str>) -> Result<()> {
        let quoted = || self.ledger.quote(constraint);
        match estranged {
            _ if !self.judges_assumptions() => Ok(()),
            _ if !self.options.allow_assumptions => {
                let error = Error::invalid(format!("{} is an unchecked assumption", quoted()));
                Err(if estranged.is_none() {
                    error.note("pass --allow-assumptions to take it on trust")
                } else {
                    error
                })
            }
            Some(why) => {
                Err(Error::unsupported(format!("the assumption {} is not about the formula: {why}", quoted())))
            }
            None => Ok(()),
        }
    }

    /// Notes it if this witness may take a solution out of an assumption.
    pub(super) fn move_assumptions(&mut self, witness: &Witness, goals: Goals) {
        let with_goals = if goals == Goals::Core { &self.core } else { &self.database };
        let Assumptions { by_variable, strayed, .. } = &mut self.assumptions;
        let lacks_goal =
            |var: &Var| by_variable.get(var).is_some_and(|facts| !facts.iter().all(|&fact| with_goals.contains(fact)));
        if strayed.is_none() && !by_variable.is_empty() {
            *strayed = witness.domain().find(lacks_goal).map(|var| (self.place.line, var));
        }
    }

    /// For a step that relies on the core to account for the derived set, which may rest on the assumptions.
    pub(super) fn require_assumptions_kept(&self) -> Result<()> {
        let Some((line, var)) = self.assumptions.strayed else { return Ok(()) };
        let name = self.ledger.names.name(var);
        Err(Error::unsupported(format!(
            "the witness of line {line} moves {name}, and an assumption on it has no proof goal there"
        )))
    }

    /// For an output that is to have no more solutions than the formula with its assumptions.
    pub(super) fn require_assumptions_in_core(&mut self) -> Result<()> {
        self.require_assumptions_kept()?;
        for (place, body) in &self.assumptions.all {
            if self.core.prove(&mut self.ledger, body, &[])?.is_none() {
                let quoted = self.ledger.quote(body);
                return Err(Error::unsupported(format!(
                    "the output lacks the assumption {quoted} of line {}",
                    place.line
                )));
            }
        }
        Ok(())
    }
}
