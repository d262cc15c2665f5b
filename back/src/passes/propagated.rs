//! Proves by propagation the weighted sums that follow so from other steps than their summands.
//!
//! A cutting-planes solver logs each learned constraint as the sum that its conflict analysis has made, though many
//! follow by RUP from the formula and the clauses before them. Such a step costs one BDD and a few walks, where the sum
//! costs the product of several, and often the summands are then needed no more.

use pbip::propagation::Hinted;
use pbip::{Proof, Rule, StepId, is_clausal};

use crate::cost::propagated::{MOST_TERMS, SWEEPS};

/// It goes backwards, so that only what is still needed is tried, and cites as few other sums as it can.
pub fn replace_sums(proof: &mut Proof) {
    let steps = &mut proof.steps;
    let mut hinted = Hinted::default();
    let mut effort = MOST_TERMS;
    let mut is_needed = steps.table(false);
    steps.last_id().into_iter().for_each(|last| is_needed[last] = true);
    for id in steps.ids().rev() {
        if !is_needed[id] {
            continue;
        }
        let is_dear = |cited: StepId| !is_clausal(&steps[cited].constraint);
        if steps[id].rule.summands().is_some() && steps[id].rule.antecedents().any(is_dear) && effort > 0 {
            let is_free = |other: &StepId| is_needed[*other] || steps[*other].rule.summands().is_none();
            let earlier = || StepId::new(0).until(id);
            for premises in [Vec::from_iter(earlier().filter(is_free)), earlier().collect()] {
                let terms: usize = premises.iter().map(|premise| steps[*premise].constraint.len()).sum();
                effort = effort.saturating_sub(terms);
                if let Some(conflict) = hinted.refute(&steps[id].constraint, &premises, &*steps, SWEEPS) {
                    steps.set_rule(id, Rule::rup(hinted.trace(&steps[id].constraint, conflict, &*steps), false));
                    break;
                }
            }
        }
        steps[id].rule.antecedents().for_each(|cited| is_needed[cited] = true);
    }
    proof.drop_unused(false);
}

#[cfg(test)]
mod tests {
    use crate::testing::after;

    #[test]
    fn a_sum_that_propagates_from_elsewhere_loses_its_summands() {
        let rows =
            "i 2 x1 1 x2 1 x3 1 x4 >= 3 ;|i 2 x1 1 ~x2 1 ~x3 1 ~x4 >= 2 ;|i 1 x1 1 x5 >= 1 ;|i 1 ~x5 1 ~x1 >= 2 ;";
        let steps = after(super::replace_sums, &format!("{rows}|s 1 x1 >= 1 ; 1 2|u >= 1 ; [5 1] [4] "));
        assert!(steps.iter().all(|line| !line.starts_with('s')), "{steps:?}");
    }
}
