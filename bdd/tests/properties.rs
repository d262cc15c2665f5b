//! Random operations, with biodivine-lib-bdd as the oracle and the strict LRAT checker as the judge.

use bdd::{Diagram, Error, Goal, Linear, Method, Numbering, Propagation, Prover, Scope, Shape, Summand, Term, Trusted};
use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet};
use fastrand::Rng;
use lrat::{ClauseId, Cnf, Lit, Var};

const NODES: usize = 1 << 20;

struct Encoder(Cnf);

impl Numbering for Encoder {
    fn variable(&mut self) -> Result<Var, Error> {
        self.0.variables += 1;
        Ok(Var::new(self.0.variables).unwrap())
    }

    fn clause(&mut self, lits: &[Lit]) -> Result<ClauseId, Error> {
        self.0.clauses.push(lits.to_vec());
        Ok(ClauseId::new(self.0.clauses.len() as u32).unwrap())
    }
}

impl Encoder {
    fn new(variables: usize) -> Encoder {
        Encoder(Cnf { variables: variables as u32, clauses: Vec::new() })
    }

    fn add(&mut self, linear: &Linear<i64>) -> Trusted {
        let lits: Vec<Lit> = linear.terms.iter().map(|term| term.lit).collect();
        if is_clause(linear) {
            return Trusted::Clause(self.clause(&lits).unwrap(), lits.into());
        }
        if lits.len() >= 3 && linear.degree == lits.len() as i64 - 1 && linear.terms.iter().all(|t| t.weight == 1) {
            let pairs = (0..lits.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
            let pairs = pairs.map(|(i, j)| self.clause(&[lits[i], lits[j]]).unwrap()).collect();
            return Trusted::Pairs(lits.into(), pairs);
        }
        Trusted::Diagram(Diagram::encode(&Shape::of(linear, NODES).unwrap(), self).unwrap())
    }

    /// Runs `prove`, and has every step that it logs checked. Says whether they refute the CNF.
    fn check(&self, seed: u64, prove: impl FnOnce(&mut Prover) -> Result<(), Error>) -> Result<bool, Error> {
        let mut tapes = Vec::new();
        let mut sink = |tape| {
            tapes.push(tape);
            true
        };
        let mut prover = Prover::new(self.0.variables, self.0.clauses.len() as u32, NODES, &mut sink);
        prove(&mut prover)?;
        prover.finish(true)?;
        match lrat::check_tapes(&self.0, 0, &[tapes]) {
            Ok(_) => Ok(true),
            Err(lrat::Error::Incomplete) => Ok(false),
            Err(error) => panic!("seed {seed}: {error}"),
        }
    }
}

fn is_clause(linear: &Linear<i64>) -> bool {
    linear.degree > 0 && linear.terms.iter().all(|term| term.weight >= linear.degree)
}

fn total(linear: &Linear<i64>) -> i64 {
    linear.terms.iter().map(|term| term.weight).sum()
}

/// The sum of `weights[i]` times variable i + 1 is at least `degree`.
fn normalised(weights: &[i64], degree: i64) -> Linear<i64> {
    let term = |(at, weight): (usize, &i64)| Term {
        lit: Lit::new((at as i32 + 1) * weight.signum() as i32).unwrap(),
        level: at as u32,
        weight: weight.abs(),
    };
    let terms = weights.iter().enumerate().filter(|(_, weight)| **weight != 0).map(term).collect();
    Linear { terms, degree: degree - weights.iter().filter(|weight| **weight < 0).sum::<i64>() }
}

fn scaled(linear: &Linear<i64>, factor: i64) -> Linear<i64> {
    let terms = linear.terms.iter().map(|term| Term { weight: term.weight * factor, ..term.clone() }).collect();
    Linear { terms, degree: linear.degree * factor }
}

fn sum(linears: &[Linear<i64>], variables: usize) -> Linear<i64> {
    let mut weights = vec![0; variables];
    let mut degree = 0;
    for linear in linears {
        degree += linear.degree;
        for Term { lit, level, weight } in &linear.terms {
            weights[*level as usize] += if lit.is_negative() { -weight } else { *weight };
            degree -= if lit.is_negative() { *weight } else { 0 };
        }
    }
    normalised(&weights, degree)
}

fn negated(linear: &Linear<i64>) -> Linear<i64> {
    let terms = linear.terms.iter().map(|term| Term { lit: !term.lit, ..term.clone() }).collect();
    Linear { terms, degree: total(linear) - linear.degree + 1 }
}

/// Neither always true nor always false.
fn random(rng: &mut Rng, variables: usize) -> Linear<i64> {
    let most = [1, 1, 3, 20][rng.usize(..4)];
    let density = rng.u32(2..=9);
    let mut weight = || if rng.u32(..10) < density { rng.i64(1..=most) * [1, -1][rng.usize(..2)] } else { 0 };
    let mut linear = normalised(&(0..variables).map(|_| weight()).collect::<Vec<_>>(), 0);
    if linear.terms.is_empty() {
        return random(rng, variables);
    }
    linear.degree = [1, (total(&linear) - 1).max(1), rng.i64(1..=total(&linear))][rng.usize(..4).min(2)];
    linear
}

fn function(set: &BddVariableSet, terms: &[Term<i64>], degree: i64) -> Bdd {
    let Some((first, rest)) = terms.split_first().filter(|_| degree > 0) else {
        return if degree > 0 { set.mk_false() } else { set.mk_true() };
    };
    let lit = set.mk_literal(BddVariable::from_index(first.level as usize), !first.lit.is_negative());
    Bdd::if_then_else(&lit, &function(set, rest, degree - first.weight), &function(set, rest, degree))
}

fn derive(prover: &mut Prover, from: &[Summand<i64>], target: &Linear<i64>, method: Method) -> Result<Trusted, Error> {
    let lits: Vec<Lit> = target.terms.iter().map(|term| term.lit).collect();
    match total(target) < target.degree {
        true => prover.derive(from, Goal::Clause(&[]), method),
        false if is_clause(target) => prover.derive(from, Goal::Clause(&lits), method),
        false => prover.derive(from, Goal::Constraint(target, &[]), method),
    }
}

/// Derives the target, and then refutes the CNF with its negation, which shows that it means what it should.
fn prove(
    seed: u64,
    variables: usize,
    from: &[(Linear<i64>, i64)],
    target: &Linear<i64>,
    method: Method,
) -> Result<bool, Error> {
    let mut encoder = Encoder::new(variables);
    let trusted: Vec<_> = from.iter().map(|(linear, _)| encoder.add(linear)).collect();
    let negation = negated(target);
    let denial = encoder.add(&negation);
    let summand = |(trusted, (linear, factor)): (_, &(_, i64))| Summand { trusted, linear: scaled(linear, *factor) };
    let summands: Vec<_> = trusted.iter().zip(from).map(summand).collect();
    encoder.check(seed, |prover| {
        let first = derive(prover, &summands, target, method)?;
        prover.delete(&first);
        // The second time, the cache answers.
        let derived = derive(prover, &summands, target, method)?;
        let both =
            [Summand { trusted: &derived, linear: target.clone() }, Summand { trusted: &denial, linear: negation }];
        prover.derive(&both, Goal::Clause(&[]), Method::Sum).map(drop)
    })
}

#[test]
fn shapes_are_as_small_as_the_oracles() {
    for seed in 0..500 {
        let linear = random(&mut Rng::with_seed(seed), 9);
        let oracle = function(&BddVariableSet::new_anonymous(9), &linear.terms, linear.degree);
        assert_eq!(Shape::of(&linear, NODES).unwrap().size(), oracle.size() - 2, "seed {seed}");
    }
}

#[test]
fn an_encoding_has_exactly_the_constraints_solutions() {
    for seed in 0..300 {
        let linear = random(&mut Rng::with_seed(seed), 7);
        let shape = Shape::of(&linear, NODES).unwrap();
        let mut encoder = Encoder::new(7);
        Diagram::encode(&shape, &mut encoder).unwrap();
        assert!(encoder.0.clauses.len() <= 2 * shape.size());
        for assignment in 0..1u32 << 7 {
            // Each clause has at most one negated auxiliary variable, so starting from all of them true
            // and giving up one only when forced finds a model if there is any.
            let mut value: Vec<bool> =
                (0..encoder.0.variables).map(|at| at >= 7 || assignment >> at & 1 == 1).collect();
            let holds = |value: &[bool], lit: Lit| value[lit.var().number() as usize - 1] != lit.is_negative();
            let satisfiable = loop {
                let Some(broken) = encoder.0.clauses.iter().find(|c| !c.iter().any(|l| holds(&value, *l))) else {
                    break true;
                };
                let Some(parent) = broken.iter().find(|lit| lit.number() < -7) else { break false };
                value[parent.var().number() as usize - 1] = false;
            };
            let left: i64 = linear.terms.iter().filter(|term| holds(&value, term.lit)).map(|term| term.weight).sum();
            assert_eq!(satisfiable, left >= linear.degree, "seed {seed}");
        }
    }
}

#[test]
fn a_conjunction_proves_exactly_what_it_implies() {
    let set = BddVariableSet::new_anonymous(7);
    let mut implied = 0;
    for seed in 0..6000 {
        let rng = &mut Rng::with_seed(seed);
        let from: Vec<_> = (0..rng.usize(1..4)).map(|_| (random(rng, 7), 1)).collect();
        let target = random(rng, 7);
        let all = from.iter().fold(set.mk_true(), |all, (c, _)| all.and(&function(&set, &c.terms, c.degree)));
        let holds = all.imp(&function(&set, &target.terms, target.degree)).is_true();
        let expected = if holds { Ok(true) } else { Err(Error::NotImplied) };
        assert_eq!(prove(seed, 7, &from, &target, Method::Conjunction), expected, "seed {seed}");
        implied += usize::from(holds);
    }
    assert!(implied > 500);
}

#[test]
fn a_sum_proves_its_total_and_the_clauses_of_that() {
    for seed in 0..6000 {
        let rng = &mut Rng::with_seed(seed);
        let variables = rng.usize(3..22);
        let from: Vec<_> = (0..rng.usize(1..8)).map(|_| (random(rng, variables), rng.i64(1..4))).collect();
        let mut target = sum(&from.iter().map(|(c, k)| scaled(c, *k)).collect::<Vec<_>>(), variables);
        if rng.bool() && target.degree > 0 {
            // Weaken literals away at random for as long as a clause is left.
            rng.shuffle(&mut target.terms);
            target.terms.retain(|term| {
                let goes = term.weight < target.degree;
                target.degree -= if goes { term.weight } else { 0 };
                !goes
            });
            target.terms.sort_by_key(|term| term.level);
        }
        if target.degree > 0 {
            assert_eq!(prove(seed, variables, &from, &target, Method::Sum), Ok(true), "seed {seed}");
        }
    }
}

#[test]
fn a_colouring_bounds_a_clique() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let variables = rng.usize(10..70);
        let colours = rng.usize(2..9);
        let colour: Vec<_> = (0..variables).map(|_| rng.usize(..colours * 2)).collect();
        let class = |c: usize| normalised(&colour.iter().map(|own| -i64::from(*own == c)).collect::<Vec<_>>(), -1);
        let mut from: Vec<_> = (0..colours).map(class).filter(|class| class.degree > 0).collect();
        from.push(normalised(&vec![1; variables], colours as i64 + 1));
        let mut target = sum(&from, variables);
        target.degree = 1;
        let from: Vec<_> = from.into_iter().map(|linear| (linear, 1)).collect();
        if total(&from[from.len() - 1].0) > colours as i64 {
            assert_eq!(prove(seed, variables, &from, &target, Method::Sum), Ok(true), "seed {seed}");
        }
    }
}

#[test]
fn a_definition_ties_its_variable_to_the_constraint_both_ways() {
    for seed in 0..1000 {
        let rng = &mut Rng::with_seed(seed);
        let body = random(rng, 8);
        let side = rng.usize(..2);
        let mut encoder = Encoder::new(9);
        let name = Var::new(9).unwrap();
        let (fact, value) =
            if side == 0 { (negated(&body), !name.positive()) } else { (body.clone(), name.positive()) };
        let trusted = encoder.add(&fact);
        let refuted = encoder.check(seed, |prover| {
            let halves = prover.define(name, &Shape::of(&body, NODES)?, &[])?;
            let mut half = negated(&fact);
            half.terms.iter_mut().for_each(|term| term.level += 1);
            half.terms.insert(0, Term { lit: value, level: 0, weight: half.degree });
            let mut fact = fact.clone();
            fact.terms.iter_mut().for_each(|term| term.level += 1);
            let from = [Summand { trusted: &halves[side], linear: half }, Summand { trusted: &trusted, linear: fact }];
            prover.derive(&from, Goal::Clause(&[value]), Method::Sum).map(drop)
        });
        assert_eq!(refuted, Ok(false), "seed {seed}");
    }
}

#[test]
fn propagation_proves_what_a_plain_propagator_does() {
    let mut proved = 0;
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let mut all: Vec<_> = (0..4).map(|_| random(rng, 8)).collect();
        let target = all[0].clone();
        all[0] = negated(&target);
        let mut assigned = Vec::new();
        let mut turns = Vec::new();
        let mut conflict = false;
        for (at, linear) in all.iter().enumerate().cycle().take(32) {
            let open = linear.terms.iter().filter(|term| !assigned.contains(&!term.lit));
            let slack = open.clone().map(|term| term.weight).sum::<i64>() - linear.degree;
            conflict = slack < 0;
            let lits: Vec<Lit> = open.filter(|term| term.weight > slack && !conflict).map(|term| term.lit).collect();
            assigned.extend(&lits);
            turns.push((at, lits));
            if conflict {
                break;
            }
        }
        if conflict {
            let mut encoder = Encoder::new(8);
            let trusted: Vec<_> = all[1..].iter().map(|linear| encoder.add(linear)).collect();
            let turns =
                turns.iter().map(|(at, lits)| Propagation { reason: at.checked_sub(1).map(|at| &trusted[at]), lits });
            let lits: Vec<Lit> = target.terms.iter().map(|term| term.lit).collect();
            let outcome = encoder.check(seed, |prover| match is_clause(&target) {
                true => prover.rup_clause(&lits, turns).map(drop),
                false => prover.rup_constraint(&Shape::of(&target, NODES)?, &[], turns).map(drop),
            });
            assert_eq!(outcome, Ok(false), "seed {seed}");
            proved += 1;
        }
    }
    assert!(proved > 500);
}

#[test]
fn too_many_pigeons_are_refuted_however_the_holes_are_restricted() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let holes = rng.usize(14..20);
        let spare = rng.usize(..3);
        let width = holes + spare;
        let variables = (holes + 3) * (holes + spare);
        let allowed: Vec<bool> = (0..variables).map(|_| seed % 2 == 0 || rng.u32(..8) > 0).collect();
        let row = |row| {
            normalised(&(0..variables).map(|at| i64::from(at / width == row && allowed[at])).collect::<Vec<_>>(), 1)
        };
        let column =
            |hole| normalised(&(0..variables).map(|at| -i64::from(at % width == hole)).collect::<Vec<_>>(), -1);
        let mut from: Vec<_> = (1..holes + 2).map(row).collect();
        from.extend((spare..width).map(column));
        if seed % 4 >= 2 {
            // Doubled coefficients make the holes BDDs, not pairs.
            from = from.iter().map(|linear| scaled(linear, 2)).collect();
        }
        let mut target = sum(&from, variables);
        target.terms.retain(|term| !term.lit.is_negative());
        target.degree = 1;
        let from: Vec<_> = from.into_iter().map(|linear| (linear, 1)).collect();
        assert_eq!(prove(seed, variables, &from, &target, Method::Sum), Ok(true), "seed {seed}");
    }
}

/// In such an order no sum of BDDs is feasible.
#[test]
fn too_many_pigeons_are_refuted_in_any_variable_order() {
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let holes = rng.usize(12..18);
        let extra = rng.usize(1..4);
        let density = rng.u32(3..=10);
        let pigeons = holes + extra;
        let guard = (holes + extra) * holes;
        let mut places: Vec<usize> = (0..guard).collect();
        rng.shuffle(&mut places);
        let allowed: Vec<bool> =
            (0..guard).map(|at| at % holes == at / holes % holes || rng.u32(..10) < density).collect();
        // Every row has the target's literal. For odd seeds it is no clause, and has one more to weaken away.
        let row = |row| {
            let weights = places.iter().map(|&at| i64::from(at / holes == row && allowed[at]));
            normalised(&weights.chain([1, (seed % 2) as i64]).collect::<Vec<_>>(), 1 + (seed % 2) as i64)
        };
        let column = |hole| {
            let weights: Vec<_> = places.iter().map(|&at| -i64::from(at % holes == hole)).collect();
            scaled(&normalised(&weights, -1), 1 + i64::from(seed % 4 >= 2))
        };
        let from = (0..pigeons).map(|at| (row(at), 1 + i64::from(seed % 4 >= 2)));
        let from: Vec<_> = from.chain((0..holes).map(|hole| (column(hole), 1))).collect();
        let target = normalised(&[vec![0; guard], vec![1]].concat(), 1);
        assert_eq!(prove(seed, guard + 2, &from, &target, Method::Sum), Ok(true), "seed {seed}");
    }
}

/// A hole that the target's literal switches off, or lets take one more pigeon.
#[test]
fn too_many_pigeons_are_refuted_in_holes_with_a_guard() {
    let holes = 12;
    let variables = 12 * 13 + 1;
    for (guard, weight) in [0, 50, variables - 1].into_iter().flat_map(|guard| [(guard, 1), (guard, 12)]) {
        let weights = |of_guard: i64, of_cell: &dyn Fn(usize) -> i64| {
            let mut weights: Vec<_> = (0..variables - 1).map(of_cell).collect();
            weights.insert(guard, of_guard);
            weights
        };
        let rows = (0..=holes).map(|row| normalised(&weights(0, &|at| i64::from(at / holes == row)), 1));
        let columns = (0..holes).map(|hole| normalised(&weights(weight, &|at| -i64::from(at % holes == hole)), -1));
        let from: Vec<_> = rows.chain(columns).map(|linear| (linear, 1)).collect();
        let target = normalised(&weights(1, &|_| 0), 1);
        assert_eq!(prove(0, variables, &from, &target, Method::Sum), Ok(true), "{weight} times variable {guard}");
    }
}

/// The least limit that the bound allows is the hardest case for it.
#[test]
fn a_sum_that_is_said_to_be_within_a_limit_does_not_pass_it() {
    let mut scope = Scope::default();
    let mut tight = 0;
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let variables = rng.usize(3..16);
        let from: Vec<_> = (0..rng.usize(1..7)).map(|_| (random(rng, variables), rng.i64(1..4))).collect();
        let scaled = Vec::from_iter(from.iter().map(|(linear, factor)| scaled(linear, *factor)));
        let target = sum(&scaled, variables);
        if target.degree <= 0 || target.degree > total(&target) || is_clause(&target) {
            continue;
        }
        let mut encoder = Encoder::new(variables);
        let trusted = Vec::from_iter(from.iter().map(|(linear, _)| encoder.add(linear)));
        let summands = Vec::from_iter(trusted.iter().zip(scaled).map(|(trusted, linear)| Summand { trusted, linear }));
        let goal = Goal::Constraint(&target, &[]);
        let (stages, _) = scope.restrict(&summands, &goal).stages(Method::Sum);
        let mut limits = std::iter::successors(Some(1), |limit| Some(limit + limit / 8 + 1)).take(120);
        let Some(least) = limits.find(|limit| scope.is_within(&summands, &goal, &stages, *limit)) else { continue };
        let derive = |limit: usize| {
            let mut sink = |_| true;
            let mut prover = Prover::new(encoder.0.variables, encoder.0.clauses.len() as u32, limit, &mut sink);
            prover.derive_in_stages(&summands, goal, &stages).map(drop)
        };
        assert_eq!(derive(least), Ok(()), "seed {seed}");
        tight += usize::from(derive(least / 8) == Err(Error::TooManyNodes));
    }
    assert!(tight > 100, "{tight}");
}
