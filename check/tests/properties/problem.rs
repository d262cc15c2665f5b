//! Random formulas, and the truth about them by brute force.

use std::collections::BTreeSet;
use std::fmt;

use fastrand::Rng;
use num_bigint::BigInt;

use crate::maxsat::{Encoding, Maxsat};
use crate::model::{Lit, Row, Table, members};

/// The formula's variables. The others are left for the proof.
pub const OWN: usize = 5;

#[derive(Clone)]
pub enum Task {
    Decide,
    /// The row's left side less its bound.
    Minimise(Box<Row>),
    /// Preserves this many variables, from the first.
    Enumerate(usize),
}

#[derive(Clone)]
pub struct Problem {
    pub rows: Vec<Row>,
    pub task: Task,
    /// Large coefficients lie on both sides of two to this power.
    pub bits: u32,
    /// The file that the rows and the task are an encoding of, if it is not OPB.
    pub maxsat: Option<Maxsat>,
}

impl Problem {
    pub fn random(rng: &mut Rng, bits: u32) -> Problem {
        if rng.u8(..6) == 0 {
            return Problem::encoding(Maxsat::random(rng));
        }
        let mut problem = Problem { rows: Vec::new(), task: Task::Decide, bits, maxsat: None };
        problem.task = match rng.u8(..3) {
            0 => Task::Decide,
            1 => Task::Minimise(Box::new(Row { bound: 0.into(), ..problem.row(rng, OWN) })),
            _ => Task::Enumerate(rng.usize(1..OWN)),
        };
        let size = if matches!(problem.task, Task::Decide) { rng.usize(4..16) } else { rng.usize(1..7) };
        problem.rows = (0..size).map(|_| problem.row(rng, OWN)).collect();
        problem
    }

    fn encoding(maxsat: Maxsat) -> Problem {
        let Encoding { rows, objective, .. } = maxsat.encode();
        Problem { rows, task: Task::Minimise(Box::new(objective)), bits: 0, maxsat: Some(maxsat) }
    }

    /// With another constraint in the place of one.
    pub fn altered(&self, rng: &mut Rng) -> Problem {
        if let Some(maxsat) = &self.maxsat {
            return Problem::encoding(maxsat.altered(rng));
        }
        let mut other = self.clone();
        other.rows[rng.usize(..self.rows.len())] = self.row(rng, OWN);
        other
    }

    /// The assignments that satisfy the rows.
    pub fn solutions(&self) -> Table {
        self.rows.iter().fold(Table::MAX, |all, row| all & row.table())
    }

    /// What a solution costs in the file's own terms.
    pub fn cost(&self, point: usize) -> BigInt {
        match (&self.maxsat, &self.task) {
            (Some(maxsat), _) => maxsat.cost(point).expect("a solution satisfies the hard clauses"),
            (None, Task::Minimise(objective)) => objective.value(point),
            (None, _) => 0.into(),
        }
    }

    pub fn number(&self, rng: &mut Rng) -> BigInt {
        if self.bits == 0 || rng.u8(..4) == 0 {
            rng.u8(1..5).into()
        } else {
            (BigInt::from(1) << self.bits) + rng.i8(-2..3)
        }
    }

    /// A clause or a constraint over the first variables, which most assignments satisfy.
    pub fn row(&self, rng: &mut Rng, variables: usize) -> Row {
        let size = rng.usize(2..5);
        let mut vars = Vec::from_iter(0..variables);
        rng.shuffle(&mut vars);
        let lits: Vec<_> = vars.into_iter().take(size).map(|var| Lit(var, rng.bool())).collect();
        if rng.bool() {
            return Row::clause(lits);
        }
        let terms: Vec<_> = lits.into_iter().map(|lit| (lit, self.number(rng))).collect();
        let degree = terms.iter().map(|term| &term.1).sum::<BigInt>() * rng.u8(1..5) / 8 + 1;
        Row::new(terms, degree)
    }

    /// Whether the words of a verdict after its first are true.
    pub fn bears_out(&self, verdict: &str) -> bool {
        let solutions: Vec<_> = match &self.maxsat {
            Some(maxsat) => members(Table::MAX).filter(|&point| maxsat.cost(point).is_some()).collect(),
            None => members(self.solutions()).collect(),
        };
        let count =
            |preserved: usize| BTreeSet::from_iter(solutions.iter().map(|point| point % (1 << preserved))).len();
        match (&verdict.split(' ').collect::<Vec<_>>()[1..], &self.task) {
            (["NONE"], _) => true,
            (["UNSAT"], _) => solutions.is_empty(),
            (["SAT"], _) => !solutions.is_empty(),
            (["BOUNDS", lower, upper], Task::Minimise(_)) => {
                // Infinity sorts last.
                let bound = |word: &str| word.parse::<BigInt>().map_or((true, 0.into()), |value| (false, value));
                let optimum = solutions.iter().map(|&point| (false, self.cost(point))).min();
                (bound(lower)..=bound(upper)).contains(&optimum.unwrap_or_else(|| bound("INF")))
            }
            (["ENUMERATION_COMPLETE", n], &Task::Enumerate(preserved)) => n.parse() == Ok(count(preserved)),
            (["ENUMERATION_PARTIAL", n], &Task::Enumerate(preserved)) => {
                n.parse().is_ok_and(|n: usize| n <= count(preserved))
            }
            _ => false,
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(maxsat) = &self.maxsat {
            return maxsat.fmt(f);
        }
        match &self.task {
            Task::Decide => {}
            Task::Minimise(objective) => writeln!(f, "min: {};", objective.left_side())?,
            Task::Enumerate(preserved) => {
                writeln!(
                    f,
                    "preserved: {};",
                    String::from_iter((0..*preserved).map(|var| format!("{} ", Lit(var, true))))
                )?;
            }
        }
        self.rows.iter().try_for_each(|row| writeln!(f, "{row} ;"))
    }
}
