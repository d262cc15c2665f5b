//! A claim that rests on a few constraints, as for a knapsack, by dynamic programming on their diagrams.
//!
//! Clause learning cannot see that one node of a BDD implies another, and this traversal can. So it is also tried on many
//! constraints, where it is an exhaustive search. It wins on bin packing.

use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

use super::{Attempt, Task, Turn};
use crate::cost::contest::{MOST_WORDS, SHORTENING};
use crate::cost::frontier::*;
use crate::cost::walk::NUMBER;

/// A traversal cannot be taken up again, so each turn starts over with more effort.
struct Frontier {
    name: &'static str,
    /// The numbers of inputs that it is for.
    rows: RangeInclusive<usize>,
    /// The comparisons that each ground had in the last turn.
    effort: u64,
    is_done: bool,
}

pub fn for_few_rows() -> Box<dyn Attempt> {
    Box::new(Frontier { name: "frontier", rows: 0..=FEW_ROWS, effort: 0, is_done: false })
}

pub fn for_many_rows() -> Box<dyn Attempt> {
    Box::new(Frontier { name: "exhaustion", rows: FEW_ROWS + 1..=MOST_ROWS, effort: 0, is_done: false })
}

impl Attempt for Frontier {
    fn advance(&mut self, task: &Task) -> Turn {
        let inputs = task.proof.steps.inputs();
        if self.is_done || !self.rows.contains(&inputs.len()) {
            return Turn::Over;
        }
        let vars: FxHashSet<_> = inputs.flat_map(|(_, input)| input.constraint.lits()).map(|lit| lit.var()).collect();
        if vars.len() > MOST_LEVELS {
            return Turn::Over;
        }
        let grounds = match task.grounds() {
            Ok(grounds) => grounds,
            Err(turn) => return turn,
        };
        let affordable = (task.ticks / grounds.len() as u64 * COMPARISONS_PER_TICK).min(MOST_COMPARISONS);
        let wanted = (GROWTH * self.effort).max(FIRST_COMPARISONS);
        // A turn that would leave too little for the next one takes all.
        let effort = if affordable < LEAST_LEFT * wanted { affordable } else { wanted };
        if effort <= self.effort {
            return Turn::Starved;
        }
        let most_words =
            (task.most_words / grounds.len()).min(MOST_WORDS).min((SHORTENING * task.most_bytes / NUMBER) as usize);
        let traverse = |index: usize| {
            let ground = &grounds[index];
            let rows = ground.rows()?;
            let lemmas = ground.record(most_words, |prover| prover.refute_by_frontier(&rows, effort))?;
            Some(task.found(self.name, ground, lemmas.trimmed()))
        };
        let found = Vec::from_iter(task.settings.threads.map(grounds.len(), traverse).into_iter().flatten());
        self.effort = effort;
        self.is_done = !found.is_empty();
        Turn::Taken { ticks: effort / COMPARISONS_PER_TICK * grounds.len() as u64, found }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{at_once, attempted, by_cases, unsatisfiable};

    #[test]
    fn many_rows_are_refuted_by_exhaustion() {
        let term = |signs: u32, var: u32| format!("1 {}x{} ", if signs >> var & 1 == 1 { "~" } else { "" }, var + 1);
        let clause = |signs| (0..5).map(|var| term(signs, var)).collect::<String>() + ">= 1 ;|";
        attempted("exhaustion", &(0..32).map(clause).collect::<String>(), &at_once);
    }

    #[test]
    fn it_refutes_whatever_is_small() {
        for formula in unsatisfiable().take(300) {
            attempted("frontier", &formula, &by_cases(6));
        }
    }
}
