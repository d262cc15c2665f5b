//! A CDCL solver that logs each learned clause with its hints.
//!
//! It is tuned for a short proof and not for a short time. So it has no inprocessing, whose resolvents cost bytes.

mod analysis;
mod clauses;
mod linear;
mod order;

use lrat::{Lit, Var};
use rustc_hash::FxHashMap;

use self::analysis::Mark;
use self::clauses::{Clauses, DECIDED, Literal, Ref};
pub use self::linear::Row;
use self::linear::Rows;
use self::order::Order;
use crate::cost::solver::{DECISIONS_PER_CONFLICT, SLICE, TICKS_PER_IDLE_DECISION};
use crate::{Id, Lemmas};

/// How a solver searches. No choice is best for all formulas.
#[derive(Clone, Copy, Debug)]
pub struct Tactics {
    /// The share of its activity that a variable keeps at each conflict.
    pub decay: f64,
    /// Conflicts between restarts, times the Luby sequence.
    pub restart: u32,
    /// How far reasons are followed to shorten a learned clause. Each is a hint more.
    pub depth: u32,
    /// Conflicts for which an unused learned clause is kept.
    pub memory: u32,
    /// It breaks ties among the variables.
    pub seed: u64,
    /// The activity that the variables of a learned clause get beyond the others of its conflict.
    pub focus: f64,
}

impl Default for Tactics {
    fn default() -> Tactics {
        Tactics { decay: 0.95, restart: 100, depth: 200, memory: 10_000, seed: 0, focus: 0.0 }
    }
}

/// How an attempt has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// This clause has some of the goal's literals, and no others.
    Proved(Id),
    /// The goal does not follow.
    Satisfiable,
    /// The budget has run out. Another call goes on from there.
    Unknown,
}

impl Outcome {
    /// The clause, if there is one.
    pub fn proved(self) -> Option<Id> {
        if let Outcome::Proved(id) = self { Some(id) } else { None }
    }
}

/// Derives clauses from some of those that a [`Lemmas`] has, and adds them to it.
pub struct Solver {
    tactics: Tactics,
    clauses: Clauses,
    rows: Rows,
    order: Order,
    /// By variable: its number outside, and its last value.
    vars: Vec<Var>,
    phases: Vec<Literal>,
    inner: FxHashMap<Var, u32>,
    /// By variable. All are `None` between conflicts.
    marks: Vec<Mark>,
    marked: Vec<u32>,
    /// The literals of the root that have their unit clauses.
    units: usize,
    /// A clause that is false at the root.
    falsified: Option<Ref>,
    decisions: u64,
    conflicts: u32,
    restarts: u32,
    next_restart: u32,
    next_forgetting: u32,
}

impl Solver {
    /// A solver for these clauses.
    pub fn new(lemmas: &Lemmas, ids: impl Iterator<Item = Id> + Clone, tactics: Tactics) -> Solver {
        Solver::with_rows(lemmas, ids, &[], tactics)
    }

    /// A solver for these clauses and linear constraints.
    pub fn with_rows(lemmas: &Lemmas, ids: impl Iterator<Item = Id> + Clone, rows: &[Row], tactics: Tactics) -> Solver {
        let mut vars = Vec::new();
        let mut inner = FxHashMap::default();
        let of_rows = rows.iter().flat_map(|row| &row.terms).map(|term| &term.0);
        for lit in ids.clone().flat_map(|id| lemmas.lits(id)).chain(of_rows) {
            inner.entry(lit.var()).or_insert_with(|| {
                vars.push(lit.var());
                vars.len() as u32 - 1
            });
        }
        let mut rng = fastrand::Rng::with_seed(tactics.seed);
        let mut solver = Solver {
            tactics,
            clauses: Clauses::new(vars.len()),
            rows: Rows::default(),
            order: Order::new(vars.iter().map(|_| 1.0 + f64::from(rng.u16(..)) * 1e-6).collect()),
            phases: (0..vars.len() as u32).map(|var| 2 * var + 1).collect(),
            marks: vec![Mark::None; vars.len()],
            marked: Vec::new(),
            vars,
            inner,
            units: 0,
            falsified: None,
            decisions: 0,
            conflicts: 0,
            restarts: 0,
            next_restart: 0,
            next_forgetting: tactics.memory,
        };
        let mut lits = Vec::new();
        for id in ids {
            lits.clear();
            lits.extend(lemmas.lits(id).iter().filter_map(|lit| solver.inner(*lit)));
            lits.sort_unstable();
            lits.dedup();
            solver.clauses.ticks += 8 * lits.len() as u64;
            if lits.windows(2).all(|pair| pair[0] ^ 1 != pair[1]) {
                let clause = solver.clauses.add(&lits, id, 0, 0);
                match lits[..] {
                    [unit] if solver.clauses.value(unit) == 0 => solver.clauses.assign(unit, clause),
                    [unit] if solver.clauses.value(unit) > 0 => {}
                    [] | [_] => solver.falsified = Some(clause),
                    _ => {}
                }
            }
        }
        solver.add_rows(rows);
        solver
    }

    fn inner(&self, lit: Lit) -> Option<Literal> {
        Some(2 * self.inner.get(&lit.var())? + u32::from(lit.is_negative()))
    }

    fn outer(&self, lit: Literal) -> Lit {
        let positive = self.vars[lit as usize / 2].positive();
        if lit % 2 == 1 { !positive } else { positive }
    }

    /// The work so far. A hundred million ticks take about a second.
    pub fn ticks(&self) -> u64 {
        self.clauses.ticks
    }

    /// Derives a clause, and keeps it. It gives up once its ticks pass `until`.
    pub fn prove(&mut self, goal: &[Lit], lemmas: &mut Lemmas, until: u64) -> Outcome {
        let goal: Vec<Literal> = goal.iter().filter_map(|lit| self.inner(*lit)).collect();
        self.backtrack(0);
        loop {
            let conflict = self.falsified.or_else(|| self.propagate(lemmas));
            if self.clauses.levels.is_empty() {
                self.log_units(lemmas);
                self.falsified = conflict;
            }
            match conflict {
                Some(conflict) if self.clauses.levels.is_empty() => {
                    return Outcome::Proved(self.log(conflict, &[], lemmas).0);
                }
                Some(conflict)
                    if self.clauses.levels.iter().all(|at| goal.contains(&(self.clauses.trail[*at] ^ 1))) =>
                {
                    return self.conclude(conflict, &goal, lemmas);
                }
                Some(conflict) => self.learn(conflict, lemmas),
                None if self.clauses.ticks > until => return Outcome::Unknown,
                None if self.conflicts >= self.next_restart => self.restart(),
                None => match goal.iter().find(|lit| self.clauses.value(**lit) >= 0) {
                    Some(&lit) if self.clauses.value(lit) == 0 => self.clauses.decide(lit ^ 1),
                    Some(&lit) if self.clauses.of(lit).reason == DECIDED => return Outcome::Satisfiable,
                    // With that literal false, its reason is the conflict.
                    Some(&lit) => return self.conclude(self.clauses.of(lit).reason, &goal, lemmas),
                    None => {
                        match std::iter::from_fn(|| self.order.pop()).find(|var| self.clauses.value(2 * var) == 0) {
                            Some(var) => self.decide(var),
                            None => return Outcome::Satisfiable,
                        }
                    }
                },
            }
        }
    }

    /// As [`Solver::prove`], but it also gives up once the lemmas have `most_words`.
    ///
    /// It looks at them after each [`SLICE`] of ticks, and then goes on from the root.
    pub fn prove_within(&mut self, goal: &[Lit], lemmas: &mut Lemmas, until: u64, most_words: usize) -> Outcome {
        let mut outcome = Outcome::Unknown;
        while outcome == Outcome::Unknown && self.ticks() < until && lemmas.words() < most_words {
            outcome = self.prove(goal, lemmas, until.min(self.ticks() + SLICE));
        }
        outcome
    }

    /// The true literals. They are a solution just after the empty goal has been found [`Outcome::Satisfiable`].
    pub fn assignment(&self) -> impl Iterator<Item = Lit> {
        self.clauses.trail.iter().map(|&lit| self.outer(lit))
    }

    /// Has the next decision on each of these variables make its literal true.
    pub fn prefer(&mut self, lits: impl IntoIterator<Item = Lit>) {
        self.backtrack(0);
        for lit in lits {
            self.inner(lit).into_iter().for_each(|lit| self.phases[lit as usize / 2] = lit);
        }
    }

    fn decide(&mut self, var: u32) {
        self.decisions += 1;
        if self.decisions > DECISIONS_PER_CONFLICT * u64::from(self.conflicts) + 10 * self.vars.len() as u64 {
            self.clauses.ticks += TICKS_PER_IDLE_DECISION;
        }
        self.clauses.decide(self.phases[var as usize]);
    }

    /// Logs the part of the goal that this conflict needs, and keeps it for later goals.
    fn conclude(&mut self, conflict: Ref, goal: &[Literal], lemmas: &mut Lemmas) -> Outcome {
        if self.clauses.lits(conflict).iter().all(|lit| goal.contains(lit)) {
            return Outcome::Proved(self.clauses.id(conflict));
        }
        let is_false = |lit: &Literal| self.clauses.value(*lit) < 0 || self.clauses.lits(conflict).contains(lit);
        let (id, mut lits) = self.log(conflict, &Vec::from_iter(goal.iter().copied().filter(is_false)), lemmas);
        self.backtrack(0);
        lits.sort_by_key(|lit| self.clauses.value(*lit) < 0);
        let clause = self.clauses.add(&lits, id, 0, 0);
        match lits.first().map(|lit| self.clauses.value(*lit)) {
            None | Some(..0) => self.falsified = Some(clause),
            Some(0) if lits.get(1).is_none_or(|lit| self.clauses.value(*lit) < 0) => {
                self.clauses.assign(lits[0], clause)
            }
            Some(_) => {}
        }
        Outcome::Proved(id)
    }

    fn learn(&mut self, conflict: Ref, lemmas: &mut Lemmas) {
        self.conflicts += 1;
        let learned = self.analyse(conflict);
        let (id, _) = self.log(conflict, &learned, lemmas);
        let mut levels: Vec<u32> = learned.iter().map(|lit| self.clauses.of(*lit).level).collect();
        self.backtrack(levels.get(1).map_or(0, |level| *level as usize));
        levels.sort_unstable();
        levels.dedup();
        let clause = self.clauses.add(&learned, id, levels.len() as u32, self.conflicts);
        self.clauses.assign(learned[0], clause);
        self.order.decay(self.tactics.decay);
    }

    fn restart(&mut self) {
        self.backtrack(0);
        self.restarts += 1;
        self.next_restart = self.conflicts.saturating_add(self.tactics.restart.saturating_mul(luby(self.restarts)));
        if self.conflicts >= self.next_forgetting {
            let now = self.conflicts;
            let memory = self.tactics.memory;
            self.clauses.forget(|glue, used| glue > 2 && now - used > if glue <= 6 { 3 * memory } else { memory });
            self.next_forgetting = now + memory / 2;
        }
    }

    fn backtrack(&mut self, level: usize) {
        self.clauses.backtrack(level, |lit| {
            self.phases[lit as usize / 2] = lit;
            self.order.insert(lit / 2);
        });
        self.rows.checked = self.rows.checked.min(self.clauses.trail.len());
    }
}

/// 1, 1, 2, 1, 1, 2, 4, .., from index 1.
fn luby(mut index: u32) -> u32 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

impl Lemmas {
    /// Derives each goal, or a part of it, from a few premises. `None` if one does not follow within these ticks.
    pub fn derive(&mut self, goals: &[Vec<Lit>], premises: &[Id], ticks: u64) -> Option<Vec<Id>> {
        let mut solver = Solver::new(self, premises.iter().copied(), Tactics::default());
        goals.iter().map(|goal| solver.prove(goal, self, ticks).proved()).collect()
    }
}
