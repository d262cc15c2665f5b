//! Chooses the steps that a search may rest on: the most cited, each with all that it is derived from, while there is room.
//!
//! Room is counted in *terms*, the lengths of the constraints that a step reads.

use std::cmp::Reverse;

use pbip::{ByStep, Kind, StepId, Steps};

use crate::cost::assisted::{CANDIDATES, STEP_TERMS, VISITS_PER_STEP};

/// Both are in order, and have no input.
pub struct Kept {
    /// The steps that are kept.
    pub derived: Vec<StepId>,
    /// Those of them that the rest of the proof cites. The others are only on the way, and would slow the solver down.
    pub premises: Vec<StepId>,
}

/// The steps that are kept have at most this share of the proof's terms.
pub fn choose(steps: &Steps, share: f64) -> Kept {
    let terms = terms(steps);
    let mut room = (share * terms.values().sum::<usize>() as f64) as usize;
    let mut citations = steps.table(0usize);
    steps.iter().for_each(|step| step.rule.antecedents().for_each(|cited| citations[cited] += 1));
    let all = steps.end_of_inputs().until(steps.end());
    let mut ranked = Vec::from_iter(all.clone());
    ranked.sort_by_key(|id| Reverse(citations[*id]));

    let mut is_kept = steps.table(false);
    let mut visits = 0;
    for root in ranked.into_iter().take(CANDIDATES) {
        if visits > VISITS_PER_STEP * steps.len() {
            break;
        }
        let mut cone = Vec::new();
        let mut open = vec![root];
        let mut added = 0;
        while let Some(id) = open.pop().filter(|_| added <= room) {
            if !std::mem::replace(&mut is_kept[id], true) {
                cone.push(id);
                added += terms[id];
                open.extend(steps.get(id).rule.antecedents());
            }
        }
        visits += cone.len();
        match room.checked_sub(added) {
            Some(left) => room = left,
            None => cone.into_iter().for_each(|id| is_kept[id] = false),
        }
    }

    let mut is_premise = steps.table(false);
    for (_, step) in steps.entries().filter(|(id, _)| !is_kept[*id]) {
        step.rule.antecedents().for_each(|cited| is_premise[cited] = is_kept[cited]);
    }
    Kept {
        derived: all.clone().filter(|id| is_kept[*id]).collect(),
        premises: all.filter(|id| is_premise[*id]).collect(),
    }
}

/// Propagating a clause takes one hint, which is next to nothing.
fn terms(steps: &Steps) -> ByStep<usize> {
    let lengths: ByStep<usize> = steps.iter().map(|step| step.constraint.len()).collect();
    let of_step = |id: StepId| {
        let is_rup = matches!(steps.outline(id).kind, Kind::Rup(_));
        let step = steps.get(id);
        let read = step.rule.antecedents().filter(|cited| !is_rup || !steps.outline(*cited).is_clausal);
        read.map(|cited| STEP_TERMS + lengths[cited]).sum()
    };
    steps.ids().map(of_step).collect()
}

#[cfg(test)]
mod tests {
    use pbip::StepId;

    use crate::testing::read;

    #[test]
    fn the_most_cited_step_comes_first_and_only_the_end_of_its_derivation_is_a_premise() {
        let inputs = "i 1 x1 1 x2 >= 1 ;|i 1 x3 1 x4 >= 1 ;|i 1 x5 1 x6 >= 1 ;";
        let first = "s 1 x1 1 x2 1 x3 1 x4 >= 2 ; 2 3|s 1 x1 1 x2 1 x3 1 x4 1 x5 1 x6 >= 3 ; 4 5";
        let uses = "|s 1 x1 1 x2 1 x3 1 x4 1 x5 >= 2 ; 6".repeat(6);
        let proof = read(&format!("i >= 1 ;|{inputs}|{first}{uses}|s >= 1 ; 1"));
        let numbers = |ids: Vec<StepId>| Vec::from_iter(ids.into_iter().map(|id| id.index() + 1));
        let kept = super::choose(&proof.steps, 0.32);
        assert_eq!((numbers(kept.derived), numbers(kept.premises)), (vec![5, 6], vec![6]));
    }
}
