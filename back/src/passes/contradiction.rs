//! Ends the proof at its first contradiction.

use std::sync::Arc;

use constraints::Constraint;
use pbip::{Proof, Rule, Step};

/// A RUP step that does not use its negated target has refuted the formula too, whatever it states.
pub fn stop_at_first(proof: &mut Proof) {
    let refutes = |step: &Step| match &step.rule {
        Rule::Rup { units, conflict, .. } => {
            units.iter().map(|unit| unit.reason).chain([*conflict]).all(|reason| reason.premise().is_some())
        }
        Rule::Input(_) | Rule::Define { .. } | Rule::Converse => false,
        _ => step.constraint.is_contradiction(),
    };
    let first = proof.steps.entries().find(|(_, step)| refutes(step)).map(|(id, _)| id);
    if let Some(first) = first {
        let is_early = first.next() < proof.steps.end();
        proof.steps.end_with(first);
        proof.steps.change(first, |last| {
            if let Rule::Quotient(dividend, _) = last.rule {
                last.rule = Rule::Implied(vec![dividend]);
            }
            last.constraint = Arc::new(Constraint::clause([]));
        });
        if is_early {
            proof.drop_unused(false);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::after;

    #[test]
    fn a_step_that_ignores_its_target_ends_the_proof() {
        let proof = "i 1 x1 >= 1 ;|i 1 ~x1 >= 1 ;|i 1 ~x2 >= 1 ;|u 1 x2 >= 1 ; [1 1] [2]|a >= 1 ; 3 4";
        assert_eq!(after(super::stop_at_first, proof), ["i 1 x1 >= 1", "i 1 ~x1 >= 1", "u >= 1 ; 1 2"]);
    }
}
