//! Blind proofs: random steps over four variables, each kept if `check` accepts it, and then every ending that there is.
//!
//! The other provers write what they know to be right or wrong. This one knows nothing, so it finds the combinations that
//! nobody has thought of. It has the loading of format 1.x, assumptions and output guarantees.

use std::collections::{BTreeMap, BTreeSet};

use check::Input;
use fastrand::Rng;
use num_bigint::BigInt;

use crate::cases::seeds;
use crate::model::{Lit, Row, members};
use crate::problem::{Problem, Task};

/// The formula has the first three.
const WIDTH: usize = 4;
const ORDER: &str = "def_order up vars left u1 ; right v1 ; aux ; end ; def 1 ~u1 1 v1 >= 1 ; end ; transitivity vars \
                     fresh_right w1 ; end ; proof qed ; end ; end ;";

/// Each allows assumptions, and gives its verdict if it has one.
#[derive(Clone, Copy)]
pub struct Judges {
    pub check: fn(&[Input]) -> Option<String>,
    pub translate: Option<Translate>,
}

/// Its verdict rests only on the assumptions that it lists.
type Translate = fn(&[Input]) -> Option<(String, Vec<String>)>;

#[derive(Clone)]
struct Walk {
    judges: Judges,
    problem: Problem,
    is_old: bool,
    lines: Vec<String>,
    /// By number less one, while it is alive.
    rows: Vec<Option<Row>>,
    assumed: Vec<Row>,
}

fn lit(rng: &mut Rng, width: usize) -> Lit {
    Lit(rng.usize(..width), rng.bool())
}

fn clause(rng: &mut Rng, width: usize) -> Row {
    let lits = BTreeMap::from_iter((0..rng.usize(1..3)).map(|_| (rng.usize(..width), rng.bool())));
    Row::clause(lits.into_iter().map(|(var, value)| Lit(var, value)))
}

impl Walk {
    fn start(judges: Judges, rng: &mut Rng) -> Walk {
        let objective = Row::new([(Lit(0, true), 1.into()), (Lit(1, true), rng.i8(-1..2).into())], 0.into());
        let task = [Task::Decide, Task::Minimise(Box::new(objective)), Task::Enumerate(2)][rng.usize(..3)].clone();
        let rows = Vec::from_iter((0..rng.usize(1..4)).map(|_| clause(rng, 3)));
        let is_old = rng.u8(..3) == 0;
        let lines = match is_old {
            true => vec!["pseudo-Boolean proof version 1.2".to_owned()],
            false => vec!["pseudo-Boolean proof version 3.0".to_owned(), ORDER.to_owned()],
        };
        let live = rows.iter().filter(|_| !is_old).cloned().map(Some).collect();
        Walk {
            judges,
            problem: Problem { rows, task, bits: 0, maxsat: None },
            is_old,
            lines,
            rows: live,
            assumed: Vec::new(),
        }
    }

    fn write(&mut self, step: String, row: Option<Row>) {
        self.lines.push(if self.is_old { step.replace(':', ";") } else { format!("{step} ;") });
        self.rows.extend(row.map(Some));
    }

    fn step(&mut self, rng: &mut Rng) {
        let row = clause(rng, WIDTH);
        let id = rng.usize(..self.rows.len().max(1)) + 1;
        let moved = row.terms().next().map_or(lit(rng, WIDTH), |term| term.0);
        let witness = match rng.u8(..4) {
            0 => format!("{} -> {}", Lit(moved.0, true), lit(rng, WIDTH)),
            1 => format!("{} -> {}", Lit(rng.usize(..WIDTH), true), rng.u8(..2)),
            _ => format!("{} -> {}", Lit(moved.0, true), u8::from(moved.1)),
        };
        match rng.u8(..16) {
            0..4 if self.is_old => {
                let number = rng.usize(..self.problem.rows.len());
                self.write(format!("l {}", number + 1), Some(self.problem.rows[number].clone()));
            }
            0 => self.write(format!("load_order up {}", lit(rng, WIDTH)), None),
            1 => self.write(format!("strengthening_to_core {}", ["on", "off"][rng.usize(..2)]), None),
            2 | 3 => self.delete(id, &format!(" : {witness}")),
            4 | 5 => {
                self.write(format!("a {row}"), Some(row.clone()));
                self.assumed.push(row);
            }
            6 | 7 => self.write(format!("rup {row}"), Some(row)),
            8 | 9 => self.write(format!("red {row} : {witness}"), Some(row)),
            10 | 11 => self.write(format!("dom {row} : {witness}"), Some(row)),
            12 => self.delete(id, ""),
            13 => self.write(format!("core id {id}"), None),
            _ => self.solution(rng),
        }
    }

    fn delete(&mut self, id: usize, witness: &str) {
        self.write(format!("del id {id}{witness}"), None);
        self.rows.get_mut(id - 1).into_iter().for_each(|row| *row = None);
    }

    fn solution(&mut self, rng: &mut Rng) {
        let point = rng.usize(..1 << WIDTH);
        let lits = (0..WIDTH).map(|var| Lit(var, point >> var & 1 == 1));
        let listed: String = lits.clone().map(|lit| format!(" {lit}")).collect();
        match self.problem.task.clone() {
            Task::Decide => self.write(format!("sol{listed}"), None),
            Task::Minimise(objective) => {
                let bound = objective.value(point);
                let step = if rng.u8(..4) == 0 { format!("obji {bound}") } else { format!("soli{listed}") };
                self.write(step, Some(Row { bound, ..*objective }.negated()));
            }
            Task::Enumerate(preserved) => {
                let blocked = lits.take(if self.is_old { WIDTH } else { preserved });
                self.write(format!("solx{listed}"), Some(Row::clause(blocked.map(|lit| Lit(lit.0, !lit.1)))));
            }
        }
    }

    fn inputs(&self, output: &str, conclusion: &str) -> Vec<Input> {
        let mut ended = self.clone();
        for step in [format!("output {output}"), format!("conclusion {conclusion}"), "end pseudo-Boolean proof".into()]
        {
            ended.write(step, None);
        }
        vec![Input::from_bytes("f.opb", self.problem.to_string()), Input::from_bytes("f.pbp", ended.lines.join("\n"))]
    }

    /// Takes the change if the proof stays valid.
    fn attempt(&mut self, change: impl FnOnce(&mut Walk)) {
        let mut next = self.clone();
        change(&mut next);
        if (self.judges.check)(&next.inputs("NONE", "NONE")).is_some() {
            *self = next;
        }
    }

    /// The problem that a verdict is about.
    fn meant(&self, assumed: impl IntoIterator<Item = Row>) -> Problem {
        Problem { rows: self.problem.rows.iter().cloned().chain(assumed).collect(), ..self.problem.clone() }
    }

    /// Returns the verdicts that were given.
    fn try_claims(&self) -> Vec<String> {
        let bounds = ["-1", "0", "1", "2", "INF"].into_iter().flat_map(|bound| [[bound, bound], [bound, "INF"]]);
        let claims: Vec<String> = match self.problem.task {
            Task::Decide => vec!["UNSAT".into(), "SAT".into()],
            Task::Minimise(_) => bounds.map(|[lower, upper]| format!("BOUNDS {lower} {upper}")).collect(),
            Task::Enumerate(_) => {
                (0..3).flat_map(|n| ["COMPLETE", "PARTIAL"].map(|kind| format!("ENUMERATION_{kind} {n}"))).collect()
            }
        };
        let mut verdicts = Vec::new();
        for inputs in claims.iter().map(|claim| self.inputs("NONE", claim)) {
            let Some(checked) = (self.judges.check)(&inputs) else { continue };
            let mut judged = vec![(checked, self.assumed.clone())];
            if let Some((verdict, listed)) = self.judges.translate.and_then(|translate| translate(&inputs)) {
                let is_listed = |row: &&Row| listed.iter().any(|listed| has_same_words(listed, row));
                judged.push((verdict, self.assumed.iter().filter(is_listed).cloned().collect()));
            }
            for (verdict, assumed) in judged {
                let is_true = self.meant(assumed).bears_out(verdict.trim_end_matches(" UNDER ASSUMPTIONS"));
                assert!(is_true, "{verdict} is false of\n{}\n{}", self.problem, self.lines.join("\n"));
                verdicts.push(verdict);
            }
        }
        verdicts
    }

    fn try_outputs(&self) -> Vec<String> {
        let input = self.meant(self.assumed.clone());
        let output = Problem { rows: self.rows.iter().flatten().cloned().collect(), ..self.problem.clone() };
        let optimum =
            |problem: &Problem| -> Option<BigInt> { members(problem.solutions()).map(|at| problem.cost(at)).min() };
        let count = |problem: &Problem| BTreeSet::from_iter(members(problem.solutions()).map(|point| point % 4)).len();
        let mut verdicts = Vec::new();
        for (guarantee, is_true) in [
            ("DERIVABLE", input.solutions() == 0 || output.solutions() != 0),
            ("EQUISATISFIABLE", (input.solutions() == 0) == (output.solutions() == 0)),
            ("EQUIOPTIMAL", optimum(&input) == optimum(&output)),
            ("EQUIENUMERABLE", !matches!(input.task, Task::Enumerate(_)) || count(&input) == count(&output)),
        ] {
            let mut inputs = self.inputs(&format!("{guarantee} FILE"), "NONE");
            inputs.push(Input::from_bytes("g.opb", output.to_string()));
            let Some(verdict) = (self.judges.check)(&inputs) else { continue };
            assert!(is_true, "{guarantee} is false of\n{}\n{}\n{output}", self.problem, self.lines.join("\n"));
            verdicts.push(verdict);
        }
        verdicts
    }
}

/// Whether an entry of a report's assumptions is this row, in any order of the terms.
fn has_same_words(listed: &str, row: &Row) -> bool {
    let words = |text: &str| BTreeSet::from_iter(text.split(' ').map(str::to_owned));
    listed.split_once(": ").is_some_and(|(_, text)| words(text) == words(&row.to_string()))
}

/// Asserts that whatever the judges accept is true, and that they accept every kind of claim.
pub fn explore(judges: Judges) {
    let mut verdicts = Vec::new();
    let mut of_old = Vec::new();
    for seed in seeds(1_500) {
        let rng = &mut Rng::with_seed(seed);
        let mut walk = Walk::start(judges, rng);
        (0..rng.usize(1..24)).for_each(|_| walk.attempt(|next| next.step(rng)));
        let mut refuted = walk.clone();
        refuted.attempt(|next| next.write("rup >= 1".into(), Some(Row::clause([]))));
        verdicts.extend(refuted.try_claims());

        // What is left is all in the core.
        for id in 1..=walk.rows.len() {
            if rng.u8(..4) == 0 {
                walk.attempt(|next| next.delete(id, ""));
            }
            walk.attempt(|next| next.write(format!("core id {id}"), None));
        }
        if walk.is_old { &mut of_old } else { &mut verdicts }.extend(walk.try_outputs());
    }
    let count = |verdicts: &[String], words: [&str; 2]| {
        verdicts.iter().filter(|verdict| words.iter().all(|word| verdict.contains(word))).count()
    };
    for claim in ["UNSAT", "BOUNDS", "COMPLETE", "DERIVABLE", "EQUISATISFIABLE", "EQUIOPTIMAL", "EQUIENUMERABLE"] {
        assert!(count(&verdicts, [claim, "ASSUMPTIONS"]) >= 5, "{claim}");
    }
    assert!(count(&of_old, ["OUTPUT", "EQUI"]) >= 20);
}
