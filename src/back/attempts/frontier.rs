//! A claim that rests on a few constraints, as for a knapsack, by dynamic programming on their diagrams.

use fxhash::FxHashSet;

use super::{Found, Task};
use crate::back::cost::attempts::MOST_WORDS;
use crate::back::cost::frontier::{COMPARISONS_PER_BYTE, FEW_ROWS, MOST_COMPARISONS, MOST_LEVELS};

pub fn refute(task: &Task) -> Option<Found> {
    traverse(task, FEW_ROWS)
}

/// The same for up to this many constraints.
pub fn traverse(task: &Task, most_rows: usize) -> Option<Found> {
    let effort = (task.rival * COMPARISONS_PER_BYTE).min(MOST_COMPARISONS) as u64;
    let attempt = |index: usize| {
        let ground = &task.grounds[index];
        let rows = (ground.plan.proof.steps.len() <= most_rows).then(|| ground.rows())??;
        let levels: FxHashSet<u32> = rows.iter().flat_map(|row| &row.linear.terms).map(|term| term.level).collect();
        let most_words = (task.most_bytes as usize).min(MOST_WORDS);
        let record = || ground.record(most_words, |prover| prover.refute_by_frontier(&rows, effort));
        Some(Found::new(index, &(levels.len() <= MOST_LEVELS).then(record)??))
    };
    Found::least(task.settings.map(task.grounds.len(), attempt).into_iter().flatten())
}

#[cfg(test)]
mod tests {
    use crate::back::testing::{assert_estimate, attempted, by_cases, unsatisfiable};

    #[test]
    fn it_refutes_whatever_is_small() {
        for formula in unsatisfiable().take(300) {
            assert_estimate(&attempted("frontier", &formula, &by_cases(6)), "frontier", 1.3);
        }
    }
}
