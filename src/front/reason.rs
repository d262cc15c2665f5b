//! Why a needed fact holds: what the backward pass hands to the lowering.
//!
//! Reasons speak of the proof's own variables and take hypotheses for granted.

use std::sync::Arc;

use super::ledger::{FactId, Redundance};
use super::propagate::Trace;
use crate::constraint::{Constraint, Int, Lit};
use crate::pbip::Source;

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

    /// Adds the facts that it relies on to a list.
    pub fn list_premises(&self, list: &mut Vec<FactId>) {
        match self {
            Reason::Input(_) | Reason::Hypothesis | Reason::Definition { .. } => {}
            Reason::Rup { trace, .. } => list.extend(trace.premises()),
            Reason::Sum(parts) => list.extend(parts.iter().map(|part| part.0)),
            Reason::Quotient(fact, _) | Reason::Cases { premise: fact, .. } | Reason::Converse(fact) => {
                list.push(*fact)
            }
            Reason::Pairs(clauses) => list.extend(clauses),
            Reason::Refuted { hypothesis, contradiction } => list.extend([hypothesis, contradiction]),
            Reason::Renaming(renaming) => {
                list.extend([renaming.step.hypothesis, renaming.goal]);
                list.extend(renaming.carried.iter().flat_map(|&(fact, goal)| [fact, goal]));
            }
        }
    }
}
