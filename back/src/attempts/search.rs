//! The whole claim, by a CDCL solver.
//!
//! The size of its proof depends on the order of the BDDs far more than on anything else, and then on luck. So one
//! solver for each variable order races the others. The winner's CNF is then solved again several times, with the short
//! clauses of the best proof so far as intermediate goals ("Propositional Proof Skeletons").

use std::sync::Mutex;

use clausal::{Lemmas, Outcome, Solver, Tactics};

use super::{Attempt, Ground, Task, Turn};
use crate::cost::search::*;

const NAME: &str = "search";

#[derive(Default)]
pub struct Search {
    /// One for each ground, until one has won.
    runs: Vec<Mutex<Run>>,
    /// The ticks that each has been given.
    until: u64,
    winner: Option<Winner>,
}

/// One solver's work on one CNF.
struct Run {
    lemmas: Lemmas,
    solver: Solver,
    most_words: usize,
    /// That can be only where there is no proof of the claim.
    has_solution: bool,
}

struct Winner {
    ground: usize,
    /// The best refutation of it so far, trimmed.
    core: Lemmas,
    /// What the first one took.
    ticks: u64,
    /// The pairs of repeats so far, and the ticks for further ones.
    round: usize,
    left: u64,
}

impl Run {
    fn new(ground: &Ground, tactics: Tactics, most_words: usize) -> Run {
        let lemmas = ground.cnf.clone();
        Run { solver: Solver::new(&lemmas, 1..=lemmas.inputs(), tactics), lemmas, most_words, has_solution: false }
    }

    fn is_full(&self) -> bool {
        self.lemmas.words() >= self.most_words
    }

    /// Whether the empty clause has been derived by these ticks.
    fn refutes(&mut self, goal: &[lrat::Lit], until: u64) -> bool {
        let outcome = self.solver.prove_within(goal, &mut self.lemmas, until, self.most_words);
        self.has_solution |= goal.is_empty() && outcome == Outcome::Satisfiable;
        self.lemmas.is_refutation()
    }
}

/// What [`CACHED_WORDS`] ticks of a solver on this ground take of the budget.
fn charge(ground: &Ground) -> u64 {
    (ground.cnf.words() as u64).clamp(CACHED_WORDS, MOST_CHARGE * CACHED_WORDS)
}

impl Attempt for Search {
    fn advance(&mut self, task: &Task) -> Turn {
        match (task.grounds(), &mut self.winner) {
            (Err(turn), _) => turn,
            (Ok(grounds), Some(winner)) => winner.repeat(&grounds[winner.ground], task),
            (Ok(grounds), None) => self.race(grounds, task),
        }
    }
}

impl Search {
    /// Gives each solver more ticks. Of those that are done by then, the least proof wins, with its CNF counted in.
    fn race(&mut self, grounds: &[Ground], task: &Task) -> Turn {
        if self.runs.is_empty() {
            let start = |ground| Mutex::new(Run::new(ground, Tactics::default(), task.most_words / grounds.len()));
            self.runs = grounds.iter().map(start).collect();
        }
        if self.runs.iter().any(|run| run.lock().is_ok_and(|run| run.has_solution)) {
            return Turn::Over;
        }
        let is_running = |(run, _): &(&Mutex<Run>, _)| run.lock().is_ok_and(|run| !run.is_full());
        let charges = self.runs.iter().zip(grounds).filter(is_running).map(|(_, ground)| charge(ground));
        let charge: u64 = charges.sum();
        let Some(affordable) = task.ticks.saturating_mul(CACHED_WORDS).checked_div(charge) else { return Turn::Over };
        let more = (self.until / LAP_PARTS).clamp(SLICE, LONGEST_LAP).min(affordable);
        if more == 0 {
            return Turn::Starved;
        }
        self.until += more;
        let go_on = |ground: usize| {
            let mut run = self.runs[ground].lock().ok()?;
            let core = run.refutes(&[], self.until).then(|| run.lemmas.trimmed())?;
            let left = (REPEATING_PER_BYTE * core.bytes()).min(MOST_REPEATING);
            Some(Winner { ground, core, ticks: run.solver.ticks(), round: 0, left })
        };
        let done = task.settings.threads.map(grounds.len(), go_on).into_iter().flatten();
        self.winner = done.min_by_key(|winner| winner.core.bytes() + winner.core.cnf_bytes());
        let found = self.winner.iter().map(|winner| task.found(NAME, &grounds[winner.ground], winner.core.clone()));
        let found = Vec::from_iter(found);
        if !found.is_empty() {
            self.runs.clear();
        }
        Turn::Taken { ticks: (more * charge).div_ceil(CACHED_WORDS), found }
    }
}

impl Winner {
    /// Solves its CNF twice more, with other tactics.
    fn repeat(&mut self, ground: &Ground, task: &Task) -> Turn {
        let until = (2 * self.ticks).min(self.left.min(task.ticks) / 2);
        if until < self.ticks || self.round == ROUNDS {
            return Turn::Over;
        }
        let core = &self.core;
        let again = |side: usize| {
            let (tactics, longest) = variant(2 * self.round + side);
            // Two run at once, and each holds a trimmed copy in the end.
            let mut run = Run::new(ground, tactics, task.most_words / 4);
            let mut goals = core.derived().map(|id| core.lits(id)).filter(|goal| goal.len() <= longest);
            (goals.any(|goal| run.refutes(goal, until)).then(|| run.lemmas.trimmed()), run.solver.ticks())
        };
        let (repeats, spent): (Vec<_>, Vec<_>) = task.settings.threads.map(2, again).into_iter().unzip();
        let ticks = spent.into_iter().sum();
        self.round += 1;
        self.left = self.left.saturating_sub(ticks);
        let least = repeats.into_iter().flatten().min_by_key(Lemmas::bytes);
        let found = least.filter(|lemmas| lemmas.bytes() < self.core.bytes()).map(|lemmas| {
            self.core = lemmas.clone();
            task.found(NAME, ground, lemmas)
        });
        Turn::Taken { ticks, found: Vec::from_iter(found) }
    }
}

/// The tactics of a repeat, and the length of the longest clause that it takes as a goal. The periods are coprime.
pub fn variant(index: usize) -> (Tactics, usize) {
    let decay = [0.95, 0.98, 0.9][index % 3];
    let focus = [2.0, 0.0, 0.0, 1.0, 0.0][index % 5];
    let depth = [200, 200, 2][index % 7 % 3];
    (Tactics { seed: index as u64 + 1, decay, focus, depth, ..Tactics::default() }, [0, 6, 3, 10][index % 4])
}

#[cfg(test)]
mod tests {
    use crate::testing::{attempted, by_cases, unsatisfiable};

    #[test]
    fn it_refutes_whatever_is_small() {
        for formula in unsatisfiable().take(300) {
            attempted("search", &formula, &by_cases(6));
        }
    }
}
