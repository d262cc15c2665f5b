//! Writes a random proof: steps of every kind, and then a search that builds on them.

use fastrand::Rng;
use num_bigint::BigInt;

use crate::model::{Image, Lit, Row, Table, VARIABLES, members, propagate};
use crate::problem::{OWN, Problem, Task};

pub struct Written {
    pub text: String,
    /// Whether a `red` step is not redundant.
    pub unsound: bool,
}

/// A `careless` proof has `red` steps with no subproofs, valid or not.
pub fn prove(problem: &Problem, rng: &mut Rng, careless: bool) -> Written {
    let objective = if let Task::Minimise(objective) = &problem.task { Some(Row::clone(objective)) } else { None };
    let (to_core, lines) = (rng.u8(..4) == 0, vec!["pseudo-Boolean proof version 3.0".to_owned()]);
    let (entries, values) = Default::default();
    let mut prover = Prover {
        problem,
        rng,
        lines,
        entries,
        next: 1,
        objective,
        values,
        to_core,
        core_only: false,
        careless,
        unsound: false,
    };
    problem.rows.iter().for_each(|row| prover.enter(row.clone(), true));
    if to_core {
        prover.lines.push("strengthening_to_core on ;".into());
    }
    (0..prover.rng.usize(2..24)).for_each(|_| prover.step());
    prover.conclude();
    Written { text: prover.lines.join("\n"), unsound: prover.unsound }
}

struct Entry {
    id: usize,
    row: Row,
    table: Table,
    core: bool,
}

struct Prover<'a> {
    problem: &'a Problem,
    rng: &'a mut Rng,
    lines: Vec<String>,
    entries: Vec<Entry>,
    next: usize,
    objective: Option<Row>,
    /// The objective value of each logged solution.
    values: Vec<BigInt>,
    to_core: bool,
    core_only: bool,
    careless: bool,
    unsound: bool,
}

impl Prover<'_> {
    fn enter(&mut self, row: Row, core: bool) {
        self.entries.push(Entry { id: self.next, table: row.table(), row, core: core || self.core_only });
        self.next += 1;
    }

    fn derive(&mut self, line: String, row: Row, core: bool) {
        self.lines.push(line);
        self.enter(row, core);
    }

    fn usable(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| entry.core || !self.core_only)
    }

    fn solutions(&self) -> Table {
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
        match self.rng.u8(..14) {
            0..5 => self.implication(2),
            5..9 => self.redundance(),
            9 => self.reification(),
            10 => self.deletion(),
            11 => self.objective_update(),
            12 if !matches!(self.problem.task, Task::Decide) && self.solutions() != 0 => self.solution(),
            _ => {
                let (id, _) = self.pick();
                self.lines.push(format!("core id {id} ;"));
                self.entries.iter_mut().for_each(|entry| entry.core |= entry.id == id);
            }
        }
    }

    fn implication(&mut self, depth: u32) {
        let row = self.problem.row(self.rng, VARIABLES);
        if self.solutions() & !row.table() != 0 || self.rng.u8(..4) == 0 {
            self.cutting_planes();
        } else if self.propagate_against(&row).is_none() && self.rng.bool() {
            let hints: String = self.usable().map(|entry| format!(" {}", entry.id)).collect();
            let hints = if self.rng.bool() { format!(" : ~{hints}") } else { String::new() };
            self.derive(format!("rup {row}{hints} ;"), row, false);
        } else {
            self.refute_negation(format!("pbc {row} : subproof"), &row, depth);
            self.enter(row, false);
        }
    }

    fn cutting_planes(&mut self) {
        let (id, mut row) = self.pick();
        let mut line = format!("pol {id}");
        for _ in 0..self.rng.usize(1..5) {
            let (number, (id, other)) = (self.problem.number(self.rng), self.pick());
            let lit = Lit(self.rng.usize(..VARIABLES), self.rng.bool());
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
            (line, row) = (format!("{line} {words}"), result);
        }
        self.derive(format!("{line} ;\ne {row} : -1 ;"), row.clone(), false);
        if self.rng.u8(..4) == 0 {
            let weaker = row.weakened(self.rng.usize(..VARIABLES)).saturated();
            let hint = if self.rng.bool() { ": -1 " } else { "" };
            self.derive(format!("ia {weaker} {hint};"), weaker, false);
        }
    }

    /// Writes a block that starts from the negation of an implied row, and ends in a contradiction.
    fn refute_negation(&mut self, opening: String, row: &Row, depth: u32) {
        let size = self.entries.len();
        self.derive(opening, row.negated(), false);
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

    fn movable(&mut self) -> usize {
        self.rng.usize(if let Task::Enumerate(preserved) = self.problem.task { preserved } else { 0 }..VARIABLES)
    }

    fn redundance(&mut self) {
        for _ in 0..if self.careless { 3 } else { 30 } {
            let mut witness: Vec<(usize, Image)> = Vec::new();
            for _ in 0..self.rng.usize(1..4) {
                let (var, lit) = (self.movable(), Lit(self.rng.usize(..VARIABLES), self.rng.bool()));
                witness.retain(|pair| pair.0 != var);
                witness.push((var, if self.rng.bool() { Image::Constant(lit.1) } else { Image::Lit(lit) }));
            }
            let row = self.problem.row(self.rng, VARIABLES);
            let (lost, is_sound) = (self.solutions() & !row.table(), self.is_redundant(&row, &witness));
            if lost != 0 && (is_sound || self.careless && self.rng.u8(..8) == 0) {
                self.unsound |= !is_sound;
                return self.red(row, &witness);
            }
        }
    }

    fn reification(&mut self) {
        let (var, meaning) = (self.rng.usize(OWN..VARIABLES), self.problem.row(self.rng, OWN));
        let value = self.rng.bool();
        for (row, value) in [(meaning.or(Lit(var, value)), value), (meaning.negated().or(Lit(var, !value)), !value)] {
            if self.is_redundant(&row, &[(var, Image::Constant(value))]) {
                self.red(row, &[(var, Image::Constant(value))]);
            }
        }
    }

    fn goals(&self, row: &Row, witness: &[(usize, Image)]) -> Vec<(String, Row)> {
        let no_larger = |objective: &Row| objective.plus(&objective.under(witness).times(&(-1).into()));
        let numbered = [row.under(witness)].into_iter().chain(self.objective.as_ref().map(no_larger));
        let older = self.entries.iter().filter(|entry| entry.core || !self.to_core);
        let older = older.map(|entry| (entry.id.to_string(), entry.row.under(witness)));
        numbered.zip(1..).map(|(goal, number)| (format!("#{number}"), goal)).chain(older).collect()
    }

    fn is_redundant(&self, row: &Row, witness: &[(usize, Image)]) -> bool {
        let lost = self.solutions() & !row.table();
        self.goals(row, witness).iter().all(|(_, goal)| members(lost).all(|point| goal.value(point) >= goal.bound))
    }

    fn red(&mut self, row: Row, witness: &[(usize, Image)]) {
        let pair = |&(var, image): &(usize, Image)| match image {
            Image::Constant(value) => format!(" {} -> {}", Lit(var, true), u8::from(value)),
            Image::Lit(lit) => format!(" {} -> {lit}", Lit(var, true)),
        };
        let line = format!("red {row} :{}", String::from_iter(witness.iter().map(pair)));
        let (mut goals, size) = (self.goals(&row, witness), self.entries.len());
        self.enter(row.negated(), false);
        goals.retain(|(_, goal)| self.entries.iter().all(|e| e.row != *goal) && self.propagate_against(goal).is_some());
        if goals.is_empty() || self.careless {
            self.next -= 1;
            self.lines.push(format!("{line} ;"));
        } else {
            self.lines.push(format!("{line} : subproof"));
            goals.iter().for_each(|(name, goal)| self.refute_negation(format!("proofgoal {name}"), goal, 1));
            self.lines.push("qed ;".into());
        }
        self.entries.truncate(size);
        self.enter(row, self.to_core);
    }

    /// Deletes a derived constraint, or one that the rest of the core implies.
    fn deletion(&mut self) {
        let index = self.rng.usize(..self.entries.len());
        let entry = self.entries.remove(index);
        let core: Vec<_> = self.entries.iter().filter(|other| other.core).map(|other| other.table).collect();
        let implied = !core.is_empty() && core.iter().fold(!entry.table, |all, table| all & table) == 0;
        if !entry.core || implied && !self.to_core {
            self.lines.push(format!("del id {} ;", entry.id));
        } else {
            self.entries.insert(index, entry);
        }
    }

    /// Adds a term to the objective that the core makes zero.
    fn objective_update(&mut self) {
        let Some(objective) = self.objective.clone() else { return };
        self.core_only = true;
        let is_zero = |&var: &usize| self.solutions() & Row::clause([Lit(var, true)]).table() == 0;
        if let Some(var) = (0..VARIABLES).find(is_zero) {
            let factor = self.problem.number(self.rng) * if self.rng.bool() { 1 } else { -1 };
            let difference = Row::new([(Lit(var, true), factor)], 0.into());
            self.lines.push(format!("obju diff {} : subproof", difference.left_side()));
            self.refute_negation("proofgoal #1".into(), &difference, 1);
            self.refute_negation("proofgoal #2".into(), &difference.times(&(-1).into()), 1);
            self.lines.push("qed ;".into());
            self.objective = Some(objective.plus(&difference));
        }
        self.core_only = false;
    }

    fn solution(&mut self) {
        let point = self.rng.choice(members(self.solutions()).collect::<Vec<_>>()).expect("there is a solution");
        let lits = (0..VARIABLES).map(|var| Lit(var, point >> var & 1 == 1));
        let listed: String = lits.clone().map(|lit| format!("{lit} ")).collect();
        let objective = self.objective.clone().unwrap_or_default();
        self.values.push(objective.value(point));
        match self.problem.task {
            Task::Decide => self.lines.push(format!("sol {listed};")),
            Task::Minimise(_) => {
                self.derive(
                    format!("soli {listed};"),
                    Row { bound: objective.value(point), ..objective }.negated(),
                    true,
                );
            }
            Task::Enumerate(preserved) => {
                self.derive(
                    format!("solx {listed};"),
                    Row::clause(lits.take(preserved).map(|lit| Lit(lit.0, !lit.1))),
                    true,
                );
            }
        }
    }

    fn conclude(&mut self) {
        let conclusion = if matches!(self.problem.task, Task::Decide) && self.solutions() != 0 {
            self.solution();
            "SAT".to_owned()
        } else {
            while self.solutions() != 0 {
                self.solution();
            }
            self.search(Vec::new());
            let best = self.values.last().map_or("INF".to_owned(), BigInt::to_string);
            match self.problem.task {
                Task::Decide => "UNSAT".to_owned(),
                Task::Minimise(_) => format!("BOUNDS {best} {best}"),
                Task::Enumerate(_) => format!("ENUMERATION_COMPLETE {} : -1", self.values.len()),
            }
        };
        self.lines.push(format!("output NONE ;\nconclusion {conclusion} ;\nend pseudo-Boolean proof ;\n"));
    }
}
