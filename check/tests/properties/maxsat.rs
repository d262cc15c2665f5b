//! Random WCNF files, each with the constraints that one of the tools makes of it.

use std::fmt;

use check::WcnfConvention as Tool;
use fastrand::Rng;
use num_bigint::BigInt;

use crate::model::{Lit, Row};

/// The file's variables. The next three may relax soft clauses.
const DECLARED: usize = 3;
const HARD: i8 = 9;

#[derive(Clone)]
pub struct Maxsat {
    clauses: Vec<(i8, Vec<Lit>)>,
    pub tool: Tool,
}

pub struct Encoding {
    pub rows: Vec<Row>,
    /// Its bound is the negated constant.
    pub objective: Row,
    /// The tool's name for each variable after the file's.
    pub names: Vec<String>,
}

impl Maxsat {
    pub fn random(rng: &mut Rng) -> Maxsat {
        let mut weights: Vec<_> = (0..rng.usize(..4)).map(|_| HARD).chain((0..3).map(|_| 0)).collect();
        weights.iter_mut().filter(|weight| **weight == 0).for_each(|weight| *weight = rng.i8(-1..6));
        rng.shuffle(&mut weights);
        let clauses = weights.into_iter().map(|weight| (weight, Maxsat::clause(rng, weight))).collect();
        Maxsat { clauses, tool: [Tool::Veripb, Tool::Maxpre, Tool::Qmaxsat, Tool::Roundingsat][rng.usize(..4)] }
    }

    /// It may be empty, and may repeat a variable with either sign.
    fn clause(rng: &mut Rng, weight: i8) -> Vec<Lit> {
        (0..rng.usize(usize::from(weight == HARD)..4)).map(|_| Lit(rng.usize(..DECLARED), rng.bool())).collect()
    }

    /// With other literals in one clause.
    pub fn altered(&self, rng: &mut Rng) -> Maxsat {
        let mut other = self.clone();
        let index = rng.usize(..self.clauses.len());
        other.clauses[index].1 = Maxsat::clause(rng, self.clauses[index].0);
        other
    }

    /// The weight of the violated clauses, unless one is hard.
    pub fn cost(&self, point: usize) -> Option<BigInt> {
        let is_true = |lit: &Lit| (point >> lit.0 & 1 == 1) == lit.1;
        let violated = self.clauses.iter().filter(|clause| !clause.1.iter().any(is_true));
        violated.map(|clause| (clause.0 != HARD).then(|| BigInt::from(clause.0))).sum()
    }

    pub fn encode(&self) -> Encoding {
        let numbers_on = matches!(self.tool, Tool::Qmaxsat | Tool::Roundingsat);
        let keeps = |weight| weight != 0 || matches!(self.tool, Tool::Veripb | Tool::Qmaxsat);
        let mut rows = Vec::new();
        let mut costs = Vec::new();
        let mut constant = 0;
        let mut names = Vec::new();
        for ((weight, written), number) in self.clauses.iter().filter(|clause| keeps(clause.0)).zip(1..) {
            let mut lits = Vec::new();
            written.iter().for_each(|lit| lits.extend((numbers_on || !lits.contains(lit)).then_some(*lit)));
            match (self.tool, written.len(), lits.len()) {
                _ if *weight == HARD => rows.push(Row::clause(lits)),
                (Tool::Veripb, 0, _) => constant += weight,
                (Tool::Veripb, 1, _) | (Tool::Maxpre, _, 1) => costs.push((Lit(lits[0].0, !lits[0].1), *weight)),
                _ => {
                    let relaxation = Lit(DECLARED + names.len(), numbers_on);
                    names.push(if numbers_on { relaxation.to_string() } else { format!("_b{number}") });
                    costs.push((relaxation, *weight));
                    rows.push(Row::clause(lits.into_iter().chain([relaxation])));
                }
            }
        }
        if self.tool == Tool::Roundingsat {
            rows.resize(self.clauses.len(), Row::default());
        }
        let objective = Row::new(costs.into_iter().map(|(lit, weight)| (lit, weight.into())), (-constant).into());
        Encoding { rows, objective, names }
    }

    /// A proof about the encoding, in the tool's names.
    pub fn rename(&self, proof: String) -> String {
        let names = self.encode().names.into_iter().zip(DECLARED..);
        names.fold(proof, |proof, (name, var)| proof.replace(&Lit(var, true).to_string(), &name))
    }
}

impl fmt::Display for Maxsat {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "p wcnf {DECLARED} {} {HARD}", self.clauses.len())?;
        for (weight, lits) in &self.clauses {
            let lits = lits.iter().map(|lit| format!("{}{} ", if lit.1 { "" } else { "-" }, lit.0 + 1));
            writeln!(f, "{weight} {}0", String::from_iter(lits))?;
        }
        Ok(())
    }
}
