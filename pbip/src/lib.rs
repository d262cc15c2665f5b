//! The intermediate proof: PBIP, from "Translating Pseudo-Boolean Proofs into Boolean Clausal Proofs".
//!
//! Every step is implied by earlier steps or defines a fresh variable. Inputs come first, and the
//! last step is a contradiction. Deletions are implicit: a step dies after its last use.

#![allow(
    missing_docs,
    clippy::len_without_is_empty,
    reason = "it has no stable interface beyond what `pb2lrat` exports"
)]

mod graph;
mod outline;
pub mod pairs;
pub mod propagation;
mod read;
mod replay;
pub mod spill;
mod store;
#[cfg(test)]
mod text_tests;
mod threads;
mod tuning;
pub mod validate;
mod write;

use std::sync::Arc;

use formats::Place;
use serde::{Deserialize, Serialize};

pub use outline::{Kind, Outline};
pub use read::{cnf_of, definition, is_own, read};
pub use store::{ByStep, StepId, Steps, View};
pub use threads::Threads;
pub use tuning::Tuning;
pub use write::write;

use constraints::packed::{self, Pair};
use constraints::{Cause, Constraint, Int, Lit, Names, Var};

#[derive(Clone, Debug, Default)]
pub struct Proof {
    /// The formula's variables first, then those that the proof and its lowering introduce.
    pub names: Names,
    pub steps: Steps,
    /// `None` if it has needed no `dom` step.
    pub swaps: Option<Swaps>,
}

/// What the back end is told of the steps that stand for a proof's `dom` steps. It bears only on budgets and reports, so
/// neither PBIP text nor a stored proof has it.
#[derive(Clone, Copy, Debug)]
pub struct Swaps {
    /// The place of those steps that a SAT solver has found, if there are any.
    pub searched: Option<Place>,
}

impl Proof {
    pub fn new(names: Names, steps: Steps) -> Proof {
        Proof { names, steps, swaps: None }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub constraint: Arc<Constraint>,
    pub rule: Rule,
    /// Where the step comes from, for messages.
    pub place: Place,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Rule {
    Input(Source),
    /// `var -> body`, where `var` is fresh and means `body`. The next step is always the `Converse`.
    Define {
        var: Var,
        body: Arc<Constraint>,
    },
    /// `body -> var`, for the definition in the step before.
    Converse,
    /// Reverse unit propagation, with only the propagations that the conflict needs.
    /// `written` marks the steps that were `rup` lines in the input.
    Rup {
        #[serde(with = "packed")]
        units: Vec<Unit>,
        conflict: Antecedent,
        written: bool,
    },
    /// Implied by the sum of these multiples, all positive. From the front end the implication is
    /// syntactic, as for the rule `ia`: it takes only literal axioms and saturation.
    Sum(Vec<(StepId, Int)>),
    /// Exactly the antecedent divided by a positive number, rounding up.
    Quotient(StepId, Int),
    /// At most one of m >= 3 literals is false. For each i < j, in the order of the constraint's
    /// terms, entry `j * (j - 1) / 2 + i` is the clause of literals i and j.
    Pairs(Vec<StepId>),
    /// Implied by the conjunction of these.
    Implied(Vec<StepId>),
}

/// Why a constraint belongs in the CNF.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Source {
    /// The formula's constraint with this number, from 1. In DIMACS it is the clause's number.
    Formula(u32),
    /// The claim's bound on the objective.
    Bound,
    /// The claim's blocking clause for the solution with this number, from 1.
    Blocking(u32),
    /// An unchecked assumption of the proof.
    Assumption,
    /// These clauses of the user's own CNF imply it (an `i` line of a PBIP file).
    Clauses(Vec<u32>),
}

/// A literal that an antecedent propagates under the units before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unit {
    pub reason: Antecedent,
    pub lit: Lit,
}

impl Pair for Unit {
    #[inline]
    fn split(self) -> [u32; 2] {
        (self.reason, self.lit).split()
    }

    #[inline]
    fn join(halves: [u32; 2]) -> Unit {
        let (reason, lit) = Pair::join(halves);
        Unit { reason, lit }
    }
}

/// Units that the negated target propagates are listed like any others, also for a clause.
pub type Antecedent = Cause<StepId>;

/// Whether a constraint is one clause of LRAT, and needs no BDD.
pub fn is_clausal(constraint: &Constraint) -> bool {
    constraint.is_clause() || constraint.is_contradiction()
}

/// The literals that are false where a clause or a contradiction is.
pub fn denied(clause: &Constraint) -> &[Lit] {
    if clause.is_contradiction() { &[] } else { clause.lits() }
}
