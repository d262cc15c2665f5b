//! Roughly how many bytes of LRAT a refutation takes. It only chooses between two constructions for one epoch.
//!
//! It counts the reasons that there are so far. The facts before the epoch have none yet, and count for nothing.

use check::facts::FactId;

use super::super::Justifier;
use crate::cost::bytes::{DEFINED_TERM, DEFINITION, LINE, NUMBER, PLACE, SUCCESSOR, TERM};
use crate::reason::{Carried, Reason};

impl Justifier<'_> {
    /// For a fact and all that it rests on.
    pub(super) fn estimate(&self, root: FactId) -> f64 {
        let bytes = |fact: FactId| match &self.reasons[fact.index()] {
            Some(reason) => self.swap_bytes(reason) + self.own_bytes(fact, reason),
            None => 0.0,
        };
        self.cone(root).into_iter().map(bytes).sum()
    }

    /// For the successors that a reason's swaps define, and the facts that they carry.
    fn swap_bytes(&self, reason: &Reason) -> f64 {
        // A carried fact takes a step for each value of the condition, with a hint for each of its terms.
        let carrying = |&Carried { fact, .. }: &Carried| 2.0 * self.step_bytes(fact, self.ledger.body(fact).len());
        let mut bytes = 0.0;
        for (witness, carried) in reason.swaps() {
            bytes += SUCCESSOR * witness.pairs().len() as f64 + carried.iter().map(carrying).sum::<f64>();
        }
        bytes
    }

    /// For the rest of a reason.
    fn own_bytes(&self, fact: FactId, reason: &Reason) -> f64 {
        match reason {
            Reason::Input(_) | Reason::Fixing(_) => 0.0,
            Reason::Rup { trace, .. } => self.step_bytes(fact, trace.premises().count()),
            Reason::Sorting(sorting) => PLACE * (sorting.swaps.len() * sorting.family.places()) as f64,
            Reason::Hypothesis | Reason::Definition { .. } => {
                DEFINITION + DEFINED_TERM * self.ledger.body(fact).len() as f64
            }
            _ => self.step_bytes(fact, 2),
        }
    }

    /// For one step that derives a fact with so many hints.
    fn step_bytes(&self, fact: FactId, hints: usize) -> f64 {
        let body = self.ledger.body(fact);
        let terms = body.len() as f64;
        let diagram = if body.is_clause() { 0.0 } else { TERM * terms };
        LINE + NUMBER * (terms + hints as f64) + diagram
    }
}
