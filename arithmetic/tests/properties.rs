//! Random derivations of any width through the whole argument, judged by the LRAT checker.
//!
//! `PB2LRAT_SEEDS` sets how many cases each test tries, or as `FIRST..END` which.

use arithmetic::{Circuit, Claim, Error, Line, Log, Name, Operand, Placement, Row, Run};
use fastrand::Rng;
use lrat::{ClauseId, Cnf, Hint, Kind, Lit, Tape, Var};
use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{Signed, Zero};

fn seeds(usual: u64) -> std::ops::Range<u64> {
    let seeds = std::env::var("PB2LRAT_SEEDS").unwrap_or(usual.to_string());
    let [first, end] = <[&str; 2]>::from(seeds.split_once("..").unwrap_or(("0", &seeds)));
    first.parse().unwrap()..end.parse().unwrap()
}

struct Recorder {
    tape: Tape,
    variables: u32,
    clauses: u32,
    live: i64,
}

impl Log for Recorder {
    fn variable(&mut self) -> Option<Var> {
        self.variables += 1;
        Var::new(self.variables)
    }

    fn add(&mut self, kind: Kind, lits: &[Lit], hints: &[Hint]) -> Option<ClauseId> {
        self.tape.add(kind, lits, hints);
        self.clauses += 1;
        self.live += 1;
        ClauseId::new(self.clauses)
    }

    fn delete(&mut self, ids: &[ClauseId]) {
        self.tape.delete(ids);
        self.live -= ids.len() as i64;
    }
}

/// `weights . x >= degree`, with signed numbers and positive literals.
#[derive(Clone)]
struct Linear {
    weights: Vec<BigInt>,
    degree: BigInt,
}

struct World {
    rng: Rng,
    variables: Vec<Var>,
    bits: u64,
}

impl World {
    fn number(&mut self, most_bits: u64) -> BigInt {
        (0..self.rng.u64(..most_bits)).fold(BigInt::from(1), |number, _| 2 * number + u8::from(self.rng.bool()))
    }

    fn row(&self, linear: &Linear) -> Row {
        let degree = &linear.degree - linear.weights.iter().filter(|weight| weight.is_negative()).sum::<BigInt>();
        let terms = self.variables.iter().zip(&linear.weights).filter(|term| !term.1.is_zero()).map(|(var, weight)| {
            (if weight.is_negative() { !var.positive() } else { var.positive() }, weight.magnitude().clone())
        });
        if degree.is_positive() {
            Row { terms: terms.collect(), degree: degree.into_parts().1 }
        } else {
            Row::default()
        }
    }

    fn linear(&self, row: &Row) -> Linear {
        let mut linear =
            Linear { weights: vec![BigInt::ZERO; self.variables.len()], degree: row.degree.clone().into() };
        for (lit, weight) in &row.terms {
            let weight = BigInt::from(weight.clone());
            linear.degree -= if lit.is_negative() { weight.clone() } else { BigInt::ZERO };
            linear.weights[self.variables.binary_search(&lit.var()).unwrap()] =
                if lit.is_negative() { -weight } else { weight };
        }
        linear
    }

    fn input(&mut self, is_clause: bool) -> Row {
        let mut row = Row::contradiction();
        for var in self.variables.clone() {
            if self.rng.bool() || row.terms.is_empty() && Some(&var) == self.variables.last() {
                let weight = self.number(if is_clause { 1 } else { self.bits }).into_parts().1;
                row.terms.push((if self.rng.u8(..4) == 0 { !var.positive() } else { var.positive() }, weight));
            }
        }
        if !is_clause {
            row.degree = (total(&row) * self.rng.u8(4..=8)).div_ceil(&8u8.into());
        }
        row
    }

    /// Appends a random line, after those that it cites.
    fn line(&mut self, facts: &[(Name, Row, bool)], depth: u8, lines: &mut Vec<Line>) {
        let mut sum = self.linear(&Row::default());
        let mut summands = Vec::new();
        for _ in 0..self.rng.usize(1..=4) {
            let (name, row, is_clause) = &facts[self.rng.usize(..facts.len())];
            let (operand, row) = match self.rng.u8(..8) {
                0..3 if depth > 0 => {
                    self.line(facts, depth - 1, lines);
                    (Operand::Line(lines.len() - 1), lines[lines.len() - 1].row.clone())
                }
                3 if !is_clause => {
                    let terms = row.terms.iter().map(|(lit, weight)| (!*lit, weight.clone())).collect();
                    (Operand::Fails(*name), Row { terms, degree: total(row) + 1u8 - &row.degree })
                }
                _ => (Operand::Holds(*name), row.clone()),
            };
            let factor = self.number(self.bits.min(12));
            let linear = self.linear(&row);
            sum.weights.iter_mut().zip(&linear.weights).for_each(|(own, weight)| *own += weight * &factor);
            sum.degree += linear.degree * &factor;
            summands.push((operand, factor.into_parts().1));
        }
        let mut row = self.row(&sum);
        if let Some(at) = self.rng.choice(0..row.terms.len()).filter(|at| row.terms[*at].1 < row.degree) {
            row.degree -= row.terms.remove(at).1;
        }
        let divisor = if self.rng.bool() { self.number(self.bits.min(12)).into_parts().1 } else { 1u8.into() };
        let saturates = self.rng.bool();
        row.degree = row.degree.div_ceil(&divisor);
        for (_, weight) in &mut row.terms {
            *weight = weight.div_ceil(&divisor);
            *weight = if saturates { weight.clone().min(row.degree.clone()) } else { weight.clone() };
        }
        lines.push(Line { row, summands, divisor });
    }
}

fn total(row: &Row) -> BigUint {
    row.terms.iter().map(|term| &term.1).sum()
}

/// Proves random claims, and has the checker derive each as a clause. Returns how many there were.
fn try_run(seed: u64) -> usize {
    let mut rng = Rng::with_seed(seed);
    let spread = [3, 12, 200][rng.usize(..3)];
    let mut variables = Vec::from_iter((0..rng.usize(1..10)).filter_map(|_| Var::new(rng.u32(1..=spread))));
    variables.sort_unstable();
    variables.dedup();
    let bits = if seed % 40 == 39 { 70 } else { [1, 2, 3, 6][rng.usize(..4)] };
    let mut world = World { rng, variables, bits };

    let mut run = Run::default();
    let mut facts = Vec::new();
    let mut claims = Vec::new();
    for _ in 0..world.rng.usize(1..5) {
        let is_clause = world.rng.u8(..3) == 0;
        let row = world.input(is_clause);
        let lits = Vec::from_iter(row.terms.iter().map(|term| term.0));
        facts.push((if is_clause { run.name_clause(&lits) } else { run.name(row.clone()) }, row, is_clause));
    }
    for _ in 0..world.rng.usize(1..5) {
        let mut lines = Vec::new();
        world.line(&facts, seed as u8 % 3, &mut lines);
        let row = lines[lines.len() - 1].row.clone();
        let false_terms = Vec::from_iter(row.terms.iter().filter(|_| world.rng.u8(..3) == 0));
        let mut assumed = Vec::from_iter(false_terms.iter().map(|term| !term.0));
        let is_refuted = total(&row) - false_terms.iter().map(|term| &term.1).sum::<BigUint>() < row.degree;
        if row.degree.is_zero() {
            continue;
        } else if !is_refuted && world.rng.u8(..8) == 0 {
            assumed = row.terms.iter().map(|term| term.0).collect();
        }
        let conclusion = (!is_refuted).then(|| run.name(row.clone()));
        let operands = Vec::from_iter(lines.iter().flat_map(|line| &line.summands).map(|summand| summand.0));
        let claim = run.claim(Claim { assumed: assumed.clone(), lines, conclusion });
        claims.push((claim.unwrap_or_else(|error| panic!("seed {seed}: {error}")), assumed, operands, conclusion));
        facts.extend(conclusion.map(|name| (name, row, false)));
    }
    if claims.is_empty() {
        return 0;
    }

    // The CNF has each clause under a guard, and a last variable that is both true and false, to end the proof with.
    let lit = |number: u32| Var::new(number).unwrap().positive();
    let guard = |index: usize| lit(spread + 1 + index as u32);
    let last = guard(facts.len());
    let guarded = |index: usize| facts[index].1.terms.iter().map(|term| term.0).chain([!guard(index)]).collect();
    let clauses: Vec<Vec<Lit>> = (0..facts.len()).map(guarded).chain([vec![last], vec![!last]]).collect();
    let cnf = Cnf { variables: last.var().number(), clauses };
    let mut log =
        Recorder { tape: Tape::default(), variables: cnf.variables, clauses: cnf.clauses.len() as u32, live: 0 };
    let mut placements = Vec::new();
    let mut truths = Vec::new();
    for (index, (name, row, is_clause)) in facts.iter().enumerate() {
        if *is_clause {
            truths.push(guard(index));
            continue;
        }
        let circuit = Circuit::new(row);
        let first_variable = log.variables + 1;
        placements.push((*name, Placement { first_variable, first_clause: log.clauses + 1 }));
        log.variables += circuit.gate_count();
        circuit.define(first_variable, &mut log).unwrap();
        truths.push(circuit.output(first_variable).unwrap());
    }
    let mut expected_live = log.live;
    let placement = |name: Name| placements.iter().find(|placed| placed.0 == name).map(|placed| placed.1);
    let mut proved = run.prove(&placement, &mut log).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    proved.sweep(&mut log);
    let id = |index: usize| ClauseId::new(index as u32 + 1).unwrap();
    let known = Vec::from_iter((0..facts.len()).filter(|at| facts[*at].2).map(|at| (id(at), cnf.clauses[at].clone())));
    let truth = |name: Name| truths[facts.iter().position(|fact| fact.0 == name).unwrap()];
    for (claim, assumed, operands, conclusion) in &claims {
        let premises = operands.iter().filter_map(|operand| match *operand {
            Operand::Holds(name) => Some(truth(name)),
            Operand::Fails(name) => Some(!truth(name)),
            Operand::Line(_) => None,
        });
        let mut goal =
            Vec::from_iter(premises.chain(assumed.iter().copied()).map(|lit| !lit).chain(conclusion.map(truth)));
        goal.sort_unstable();
        goal.dedup();
        if !goal.iter().any(|lit| goal.contains(&!*lit)) {
            proved
                .conclude(&goal, &[*claim], &known, None, &mut log)
                .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
            expected_live += 1;
        }
    }
    proved.close(&mut log);
    assert_eq!(log.live, expected_live, "seed {seed}");
    log.add(Kind::Rup, &[], &[facts.len(), facts.len() + 1].map(|index| Hint::propagate(id(index))));
    lrat::check_tapes(&cnf, 0, &[vec![log.tape]]).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    claims.len()
}

#[test]
fn random_claims_are_proved_and_leave_no_clause_behind() {
    let count = seeds(160).count();
    assert!(seeds(160).map(try_run).sum::<usize>() >= count / 2);
}

#[test]
fn a_claim_that_is_too_strong_is_refused() {
    let row = |weights: [u8; 2], degree: u8| Row {
        terms: (1..).filter_map(Lit::new).zip(weights.map(BigUint::from)).collect(),
        degree: degree.into(),
    };
    for (target, divisor, expected) in [
        (row([2, 1], 2), 2u8, Ok(())),
        (row([2, 1], 3), 2, Err(Error::NotImplied)),
        (row([3, 2], 3), 1, Ok(())),
        (row([2, 2], 3), 1, Err(Error::NotImplied)),
    ] {
        let mut run = Run::default();
        let summands = vec![(Operand::Holds(run.name(row([4, 2], 3))), 1u8.into())];
        let conclusion = Some(run.name(target.clone()));
        let lines = vec![Line { row: target, summands, divisor: divisor.into() }];
        assert_eq!(run.claim(Claim { assumed: Vec::new(), lines, conclusion }).map(drop), expected);
    }
}
