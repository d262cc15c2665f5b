//! The whole claim, by a CDCL solver.
//!
//! The size of its proof depends on the order of the BDDs far more than on anything else, and then on luck. So one
//! solver for each variable order races the others. The winner's CNF is then solved again several times, with the short
//! clauses of the best proof so far as intermediate goals ("Propositional Proof Skeletons").
//!
//! Clause learning cannot see that one node of a BDD implies another. So the [`frontier`] traversal, which can, is then
//! tried as an exhaustive search, however many constraints there are. It wins on bin packing.

use std::sync::Mutex;

use clausal::{Lemmas, Outcome, Solver, Tactics};

use super::{Found, Task, frontier};
use crate::back::cost::attempts::MOST_WORDS;
use crate::back::cost::frontier::{FEW_ROWS, MOST_ROWS};
use crate::back::cost::search::*;

/// One solver's work on one CNF.
struct Run {
    lemmas: Lemmas,
    solver: Solver,
}

impl Run {
    fn new(task: &Task, ground: usize, tactics: Tactics) -> Run {
        let lemmas = task.grounds[ground].cnf.clone();
        Run { solver: Solver::new(&lemmas, 1..=lemmas.inputs(), tactics), lemmas }
    }

    /// Whether the empty clause has been derived by these ticks.
    fn refutes(&mut self, goal: &[lrat::Lit], until: u64) -> bool {
        while self.solver.ticks() < until && self.lemmas.words() < MOST_WORDS {
            match self.solver.prove(goal, &mut self.lemmas, until.min(self.solver.ticks() + SLICE)) {
                Outcome::Unknown => {}
                Outcome::Proved(_) | Outcome::Satisfiable => break,
            }
        }
        self.lemmas.is_refutation()
    }
}

pub fn refute(task: &Task) -> Option<Found> {
    let learned = by_learning(task);
    let most_bytes = learned.as_ref().map_or(task.most_bytes, |found| task.most_bytes.min(found.bytes));
    let is_new = task.grounds.first()?.plan.proof.steps.len() > FEW_ROWS;
    let rest = Task { rival: task.rival.min(most_bytes as f64), most_bytes, ..*task };
    Found::least(learned.into_iter().chain(is_new.then(|| frontier::traverse(&rest, MOST_ROWS)).flatten()))
}

fn by_learning(task: &Task) -> Option<Found> {
    let Winner { ground, mut core, ticks } = race(task, worth(task.rival))?;
    let mut left = worth(core.bytes() as f64).min(MOST_REPEATING);
    for round in 0..ROUNDS {
        let until = (2 * ticks).min(left / 2);
        if until < ticks {
            break;
        }
        let again = |side: usize| {
            let (tactics, longest) = variant(2 * round + side);
            let mut run = Run::new(task, ground, tactics);
            let mut goals = core.derived().map(|id| core.lits(id)).filter(|goal| goal.len() <= longest);
            (goals.any(|goal| run.refutes(goal, until)).then(|| run.lemmas.trimmed()), run.solver.ticks())
        };
        for (lemmas, spent) in task.settings.map(2, again) {
            left = left.saturating_sub(spent);
            core = lemmas.filter(|lemmas| lemmas.bytes() < core.bytes()).unwrap_or(core);
        }
    }
    Some(Found::new(ground, &core))
}

struct Winner {
    ground: usize,
    /// Its refutation, trimmed.
    core: Lemmas,
    ticks: u64,
}

/// Gives each solver ever more ticks until one is done. The least proof by then wins, with its CNF counted in.
fn race(task: &Task, budget: u64) -> Option<Winner> {
    let runs: Vec<_> =
        (0..task.grounds.len()).map(|ground| Mutex::new(Run::new(task, ground, Tactics::default()))).collect();
    let (most, mut until) = (budget / runs.len() as u64, 0);
    while until < most {
        until = (until + (until / 3).max(SLICE)).min(most);
        let go_on = |index: usize| {
            let mut run = runs[index].lock().ok()?;
            run.refutes(&[], until).then(|| Winner {
                ground: index,
                core: run.lemmas.trimmed(),
                ticks: run.solver.ticks(),
            })
        };
        let done = task.settings.map(runs.len(), go_on).into_iter().flatten();
        if let Some(best) = done.min_by_key(|winner| winner.core.bytes() + winner.core.cnf_bytes()) {
            return Some(best);
        }
    }
    None
}

/// The tactics of a repeat, and the length of the longest clause that it takes as a goal. The periods are coprime.
fn variant(index: usize) -> (Tactics, usize) {
    let (decay, focus, depth) =
        ([0.95, 0.98, 0.9][index % 3], [2.0, 0.0, 0.0, 1.0, 0.0][index % 5], [200, 200, 2][index % 7 % 3]);
    (Tactics { seed: index as u64 + 1, decay, focus, depth, ..Tactics::default() }, [0, 6, 3, 10][index % 4])
}

#[cfg(test)]
mod tests {
    use crate::back::testing::{assert_estimate, attempted, by_cases, unsatisfiable};

    #[test]
    fn it_refutes_whatever_is_small() {
        for formula in unsatisfiable().take(300) {
            assert_estimate(&attempted("search", &formula, &by_cases(6)), "search", 1.3);
        }
    }
}
