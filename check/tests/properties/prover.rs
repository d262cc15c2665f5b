//! Writes a random proof: steps of every kind, and then a search that builds on them.

use fastrand::Rng;
use num_bigint::BigInt;

use crate::model::{Lit, Row, Table, VARIABLES, members, propagate};
use crate::order::{AUXILIARY, Order};
use crate::problem::{Problem, Task};
use crate::strengthening::Rule;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Care {
    Careful,
    /// `red` and `dom` have no subproofs, and now and then a goal is false.
    Unproved,
    /// Now and then a goal is false, an order is none, scopes are swapped, an auxiliary variable is in use or a
    /// preserved one is moved. All else is proved.
    Reckless,
}

/// What is known of a proof's steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Soundness {
    Sound,
    /// Every goal is true, but one may not follow by itself.
    Unproved,
    /// A step takes a liberty that may do no harm.
    Doubtful,
    /// A step has a false goal.
    Unsound,
}

pub struct Written {
    pub text: String,
    pub soundness: Soundness,
}

pub fn prove(problem: &Problem, rng: &mut Rng, care: Care) -> Written {
    let objective = if let Task::Minimise(objective) = &problem.task { Some(Row::clone(objective)) } else { None };
    let mut prover = Prover {
        problem,
        lines: vec!["pseudo-Boolean proof version 3.0".to_owned(), format!("f {} ;", problem.rows.len())],
        entries: Vec::new(),
        next: 1,
        objective,
        logged: Vec::new(),
        width: if rng.bool() { VARIABLES } else { AUXILIARY },
        dominates: rng.bool(),
        order: None,
        to_core: rng.u8(..4) == 0,
        core_only: false,
        has_unchecked: false,
        care,
        soundness: Soundness::Sound,
        rng,
    };
    problem.rows.iter().for_each(|row| prover.enter(row.clone(), true));
    // There is always a constraint to pick.
    prover.derive("rup >= 0 ;\ncore id -1 ;".into(), Row::default(), true);
    if prover.to_core {
        prover.lines.push("strengthening_to_core on ;".into());
    }
    (0..prover.rng.usize(2..24)).for_each(|_| prover.step());
    prover.conclude();
    let text = prover.lines.join("\n");
    Written { text: problem.maxsat.iter().fold(text, |text, maxsat| maxsat.rename(text)), soundness: prover.soundness }
}

pub struct Entry {
    pub id: usize,
    pub row: Row,
    pub table: Table,
    pub core: bool,
    /// Whether the core has lost what it may have come from.
    pub unaccounted: bool,
}

pub struct Prover<'a> {
    pub problem: &'a Problem,
    pub rng: &'a mut Rng,
    pub lines: Vec<String>,
    pub entries: Vec<Entry>,
    pub next: usize,
    pub objective: Option<Row>,
    /// Each logged solution, with the value that the objective had for it.
    logged: Vec<(usize, BigInt)>,
    /// How many variables the steps use. It may leave one for the orders.
    pub width: usize,
    /// Whether the proof has orders and `dom`.
    dominates: bool,
    pub order: Option<(Order, [Lit; 2])>,
    pub to_core: bool,
    pub core_only: bool,
    pub has_unchecked: bool,
    pub care: Care,
    pub soundness: Soundness,
}

impl Prover<'_> {
    pub fn enter(&mut self, row: Row, core: bool) {
        let core = core || self.core_only;
        self.entries.push(Entry { id: self.next, table: row.table(), row, core, unaccounted: false });
        self.next += 1;
    }

    fn derive(&mut self, line: String, row: Row, core: bool) {
        self.lines.push(line);
        self.enter(row, core);
    }

    pub fn usable(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| entry.core || !self.core_only)
    }

    pub fn solutions(&self) -> Table {
        self.usable().fold(Table::MAX, |all, entry| all & entry.table)
    }

    fn propagate_against(&self, target: &Row) -> Option<Vec<Lit>> {
        propagate(&self.usable().map(|entry| &entry.row).chain([&target.negated()]).collect::<Vec<_>>())
    }

    fn pick(&mut self) -> (usize, Row) {
        let index = self.rng.usize(..self.usable().count());
        self.usable().nth(index).map(|entry| (entry.id, entry.row.clone())).expect("the index is in range")
    }

    fn step(&mut self) {
        match self.rng.u8(..if self.dominates { 22 } else { 16 }) {
            0..5 => self.implication(2),
            5..9 => self.strengthen(Rule::Red),
            9 => self.reification(),
            10..13 => self.deletion(),
            13 => self.objective_update(),
            14 if !matches!(self.problem.task, Task::Decide) && self.loggable() != 0 => self.solution(),
            17.. if self.order.is_some() || self.objective.is_some() => self.strengthen(Rule::Dom),
            16.. => self.load_order(),
            _ => {
                let (id, _) = self.pick();
                self.lines.push(format!("core id {id} ;"));
                self.entries.iter_mut().for_each(|entry| entry.core |= entry.id == id);
            }
        }
    }

    fn implication(&mut self, depth: u32) {
        let row = self.problem.row(self.rng, self.width);
        if self.solutions() & !row.table() != 0 || self.rng.u8(..4) == 0 {
            self.cutting_planes();
        } else if self.propagate_against(&row).is_none() && self.rng.bool() {
            let hints: String = self.usable().map(|entry| format!(" {}", entry.id)).collect();
            let hints = if self.rng.bool() { format!(" : ~{hints}") } else { String::new() };
            self.derive(format!("rup {row}{hints} ;"), row, false);
        } else {
            self.refute(format!("pbc {row} : subproof"), vec![row.negated()], depth);
            self.enter(row, false);
        }
    }

    fn cutting_planes(&mut self) {
        let (id, mut row) = self.pick();
        let mut line = format!("pol {id}");
        for _ in 0..self.rng.usize(1..5) {
            let number = self.problem.number(self.rng);
            let (id, other) = self.pick();
            let lit = Lit(self.rng.usize(..self.width), self.rng.bool());
            let (words, result) = match self.rng.choice(*b"+++*xwsdcnm-").map(char::from).expect("there are operations")
            {
                '+' => (format!("{id} +"), row.plus(&other)),
                '*' => (format!("{id} {number} * +"), row.plus(&other.times(&number))),
                'x' => (format!("{lit} +"), row.plus(&Row::new([(lit, 1.into())], 0.into()))),
                'w' => (format!("{} w", Lit(lit.0, true)), row.weakened(lit.0)),
                's' => ("s".to_owned(), row.saturated()),
                '-' => ("1 -".to_owned(), row.lowered(&1.into())),
                cut => (format!("{number} {cut}"), row.cut(cut, &number)),
            };
            line = format!("{line} {words}");
            row = result;
        }
        self.derive(format!("{line} ;\ne {row} : -1 ;"), row.clone(), false);
        if self.rng.u8(..4) == 0 {
            let weaker = row.weakened(self.rng.usize(..VARIABLES)).saturated();
            let hint = if self.rng.bool() { ": -1 " } else { "" };
            self.derive(format!("ia {weaker} {hint};"), weaker, false);
        }
    }

    /// Writes a block that starts from rows which the database contradicts, and ends in a contradiction.
    pub fn refute(&mut self, opening: String, hypotheses: Vec<Row>, depth: u32) {
        let size = self.entries.len();
        self.lines.push(opening);
        hypotheses.into_iter().for_each(|row| self.enter(row, false));
        (0..self.rng.u32(..=depth)).for_each(|_| self.implication(depth - 1));
        self.search(Vec::new());
        self.lines.push("qed : -1 ;".into());
        self.entries.truncate(size);
    }

    /// Derives a clause that holds because there is no solution, with a case split wherever propagation stops.
    fn search(&mut self, clause: Vec<Lit>) {
        let row = Row::clause(clause.iter().copied());
        if let Some(trail) = self.propagate_against(&row) {
            let open = (0..VARIABLES).filter(|&var| trail.iter().all(|lit| lit.0 != var));
            let var = self.rng.choice(open.collect::<Vec<_>>()).expect("a full assignment is in conflict");
            self.search([&clause[..], &[Lit(var, self.problem.bits.is_multiple_of(2))]].concat());
            return self.search(clause);
        }
        self.derive(format!("rup {row} ;"), row, false);
    }

    /// Adds a term to the objective that the core makes zero.
    fn objective_update(&mut self) {
        let Some(objective) = self.objective.clone() else { return };
        self.core_only = true;
        let is_zero = |&var: &usize| self.solutions() & Row::clause([Lit(var, true)]).table() == 0;
        if let Some(var) = (0..self.width).find(is_zero) {
            let factor = self.problem.number(self.rng) * if self.rng.bool() { 1 } else { -1 };
            let difference = Row::new([(Lit(var, true), factor)], 0.into());
            self.lines.push(format!("obju diff {} : subproof", difference.left_side()));
            self.refute("proofgoal #1".into(), vec![difference.negated()], 1);
            self.refute("proofgoal #2".into(), vec![difference.times(&(-1).into()).negated()], 1);
            self.lines.push("qed ;".into());
            self.objective = Some(objective.plus(&difference));
        }
        self.core_only = false;
    }

    /// The solutions of the database that may be logged. Those of an optimisation need not be the formula's.
    fn loggable(&self) -> Table {
        match self.problem.task {
            Task::Minimise(_) => self.solutions(),
            Task::Decide => self.solutions() & self.problem.solutions(),
            Task::Enumerate(preserved) => {
                let is_new =
                    |point: &usize| self.logged.iter().all(|old| !(old.0 ^ point).is_multiple_of(1 << preserved));
                members(self.solutions() & self.problem.solutions()).filter(is_new).map(|point| 1 << point).sum()
            }
        }
    }

    fn solution(&mut self) {
        let point = self.rng.choice(members(self.loggable()).collect::<Vec<_>>()).expect("there is a solution");
        let lits = (0..VARIABLES).map(|var| Lit(var, point >> var & 1 == 1));
        let listed: String = lits.clone().map(|lit| format!("{lit} ")).collect();
        let objective = self.objective.clone().unwrap_or_default();
        self.logged.push((point, objective.value(point) - &objective.bound));
        match self.problem.task {
            Task::Decide => self.lines.push(format!("sol {listed};")),
            Task::Minimise(_) => {
                let improving = Row { bound: objective.value(point), ..objective }.negated();
                self.derive(format!("soli {listed};"), improving, true);
            }
            Task::Enumerate(preserved) => {
                let blocking = Row::clause(lits.take(preserved).map(|lit| Lit(lit.0, !lit.1)));
                self.derive(format!("solx {listed};"), blocking, true);
            }
        }
    }

    /// After a deletion, the database may have solutions that the formula has not, and the claim is then weaker.
    fn conclude(&mut self) {
        let is_decision = matches!(self.problem.task, Task::Decide);
        while self.loggable() != 0 && (!is_decision || self.logged.is_empty()) {
            self.solution();
        }
        let is_refuted = self.solutions() == 0;
        if is_refuted {
            self.search(Vec::new());
        }
        let shown = |bound: Option<BigInt>| bound.map_or("INF".to_owned(), |bound| bound.to_string());
        let conclusion = match self.problem.task {
            Task::Decide if is_refuted => "UNSAT".to_owned(),
            Task::Decide => if self.logged.is_empty() { "NONE" } else { "SAT" }.to_owned(),
            Task::Minimise(_) => {
                let real = self.logged.iter().filter(|logged| self.problem.solutions() >> logged.0 & 1 == 1);
                let upper = real.map(|logged| self.problem.cost(logged.0)).min();
                format!("BOUNDS {} {}", shown(self.logged.iter().map(|logged| logged.1.clone()).min()), shown(upper))
            }
            Task::Enumerate(_) if is_refuted => format!("ENUMERATION_COMPLETE {} : -1", self.logged.len()),
            Task::Enumerate(_) => format!("ENUMERATION_PARTIAL {}", self.logged.len()),
        };
        self.lines.push(format!("output NONE ;\nconclusion {conclusion} ;\nend pseudo-Boolean proof ;\n"));
    }
}
