//! Why a needed fact holds: what the backward pass hands to the lowering.
//!
//! Reasons speak of the proof's own variables and take hypotheses for granted.

use std::sync::Arc;

use super::ledger::{FactId, Redundance};
use crate::constraint::{Constraint, Int, Lit};
use crate::pbip::Source;
use crate::propagation::Trace;

#[derive(Clone, Debug)]
pub enum Reason {
    Input(Source),
    Rup {
        trace: Trace<FactId>,
        written: bool,
    },
    /// Syntactically implied by the sum of these multiples.
    Sum(Vec<(FactId, Int)>),
    Quotient(FactId, Int),
    /// At most one literal is false, by a clause for each pair, in any order.
    Pairs(Vec<FactId>),
    /// By cases on `split`. Where it holds, its first multiple implies the fact syntactically. Where it does
    /// not, the sum of the premise and the second multiple of its negation does.
    Cases {
        premise: FactId,
        split: Arc<Constraint>,
        factors: Box<[Int; 2]>,
    },
    Hypothesis,
    Refuted {
        hypothesis: FactId,
        contradiction: FactId,
    },
    Definition {
        lit: Lit,
        body: Arc<Constraint>,
    },
    Converse(FactId),
    Renaming(Box<Renaming>),
}

/// A `red` step that has to change the meaning of variables.
#[derive(Clone, Debug)]
pub struct Renaming {
    pub step: Arc<Redundance>,
    /// The new constraint under the witness.
    pub goal: FactId,
    /// The older facts that are used later and mention a moved variable, each with itself under the witness.
    pub carried: Vec<(FactId, FactId)>,
}

impl Reason {
    /// Syntactically implied by one fact.
    pub fn implied_by(fact: FactId) -> Reason {
        Reason::Sum(vec![(fact, Int::ONE)])
    }

    /// Visits the facts that it relies on, in order.
    #[inline]
    pub fn for_each_premise(&self, mut visit: impl FnMut(FactId)) {
        match self {
            Reason::Input(_) | Reason::Hypothesis | Reason::Definition { .. } => {}
            Reason::Rup { trace, .. } => trace.premises().for_each(visit),
            Reason::Sum(parts) => parts.iter().for_each(|part| visit(part.0)),
            Reason::Quotient(fact, _) | Reason::Cases { premise: fact, .. } | Reason::Converse(fact) => visit(*fact),
            Reason::Pairs(clauses) => clauses.iter().copied().for_each(visit),
            Reason::Refuted { hypothesis, contradiction } => [*hypothesis, *contradiction].into_iter().for_each(visit),
            Reason::Renaming(renaming) => {
                let carried = renaming.carried.iter().flat_map(|&(fact, goal)| [fact, goal]);
                [renaming.step.hypothesis, renaming.goal].into_iter().chain(carried).for_each(visit);
            }
        }
    }
}
