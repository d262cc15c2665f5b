//! The solver against brute force, and every proof against the LRAT checker.

use clausal::{Lemmas, Outcome, Row, Solver, Tactics};
use fastrand::Rng;
use lrat::{Cnf, Lit};

fn clause(rng: &mut Rng, variables: u32, length: usize) -> Vec<Lit> {
    let mut vars = rng.choose_multiple(1..=variables as i32, length);
    rng.shuffle(&mut vars);
    vars.into_iter().filter_map(|var| Lit::new(if rng.bool() { var } else { -var })).collect()
}

fn start(cnf: &Cnf, tactics: Tactics) -> (Lemmas, Solver) {
    let lemmas = Lemmas::new(cnf.variables, cnf.clauses.iter().map(Vec::as_slice));
    let solver = Solver::new(&lemmas, 1..=lemmas.inputs(), tactics);
    (lemmas, solver)
}

fn assert_refutes(lemmas: &Lemmas, cnf: &Cnf) {
    lrat::check_tapes(cnf, 0, &[lemmas.tapes()]).unwrap();
}

#[test]
fn a_goal_is_proved_exactly_if_it_follows() {
    let mut refuted = 0;
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let clauses = (0..rng.usize(10..60))
            .map(|index| clause(rng, 9, [3, 3, 4, 3, 2, 3, 3][index % 7] - usize::from(index == 4 && seed % 3 == 0)));
        let cnf = Cnf { variables: 9, clauses: clauses.collect() };
        let holds = |clause: &[Lit], values: u32| {
            clause.iter().any(|lit| (values >> (lit.var().number() - 1) & 1 == 1) != lit.is_negative())
        };
        let solutions: Vec<u32> =
            (0..512).filter(|values| cnf.clauses.iter().all(|clause| holds(clause, *values))).collect();
        let (mut lemmas, mut solver) = start(&cnf, Tactics { seed, restart: 1, memory: 2, ..Tactics::default() });
        for length in [4, 3, 3, 2, 2, 1, 1, 0] {
            let goal = clause(rng, 9, length);
            match solver.prove(&goal, &mut lemmas, u64::MAX) {
                Outcome::Proved(id) => {
                    assert!(lemmas.lits(id).iter().all(|lit| goal.contains(lit)), "seed {seed}");
                    assert!(solutions.iter().all(|values| holds(lemmas.lits(id), *values)), "seed {seed}");
                }
                outcome => assert!(
                    outcome == Outcome::Satisfiable && solutions.iter().any(|values| !holds(&goal, *values)),
                    "seed {seed}"
                ),
            }
            if lemmas.is_refutation() {
                [&lemmas, &lemmas.shortened()].into_iter().for_each(|lemmas| assert_refutes(lemmas, &cnf));
                refuted += 1;
                break;
            }
        }
    }
    assert!(refuted > 300);
}

/// Each literal reaches its clauses by a chain of binary ones, as it does in a BDD.
#[test]
fn shared_hints_become_lemmas() {
    const LINKS: i32 = 6;
    let rng = &mut Rng::with_seed(1);
    let link = |lit: Lit, at: i32| if at == 0 { lit } else { Lit::new(100 + LINKS * lit.index() as i32 + at).unwrap() };
    let lits = (-60..=60).filter_map(Lit::new);
    let mut clauses: Vec<_> =
        lits.flat_map(|lit| (0..LINKS).map(move |at| vec![link(lit, at), !link(lit, at + 1)])).collect();
    clauses.extend((0..330).map(|_| clause(rng, 60, 3).into_iter().map(|lit| link(lit, LINKS)).collect()));
    let cnf = Cnf { variables: 1000, clauses };
    let (mut lemmas, mut solver) = start(&cnf, Tactics::default());
    assert_eq!(solver.prove(&[], &mut lemmas, 0), Outcome::Unknown);
    assert!(matches!(solver.prove(&[], &mut lemmas, u64::MAX), Outcome::Proved(_)));
    assert_refutes(&lemmas.shortened(), &cnf);
    assert!(lemmas.shortened().bytes() < lemmas.trimmed().bytes() * 4 / 5);
}

#[test]
fn a_definition_keeps_only_the_clauses_that_are_used() {
    let [a, b] = [1, 2].map(|number| Lit::new(number).unwrap());
    let cnf = Cnf { variables: 2, clauses: vec![vec![a], vec![b], vec![!a, !b]] };
    let (mut lemmas, _) = start(&cnf, Tactics::default());
    let both = lemmas.fresh();
    let definition = lemmas.define(&[vec![!both, a], vec![!both, b], vec![both, !a, !b]]);
    let holds = lemmas.derive(&[vec![both]], &[1, 2, definition.end - 1], u64::MAX).unwrap();
    lemmas.derive(&[vec![]], &[holds[0], definition.start, 2, 3], u64::MAX).unwrap();
    assert_refutes(&lemmas.trimmed(), &cnf);
    assert_eq!(lemmas.trimmed().derived().count() + 1, lemmas.derived().count());
}

#[test]
fn rows_are_refuted_exactly_if_they_have_no_solution() {
    let mut refuted = 0;
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let row = |rng: &mut Rng| {
            let terms: Vec<_> = clause(rng, 9, 7).into_iter().map(|lit| (lit, rng.i64(1..6))).collect();
            Row { degree: terms.iter().map(|term| term.1).sum::<i64>() - rng.i64(3..14), terms }
        };
        let rows: Vec<Row> = (0..rng.usize(2..7)).map(|_| row(rng)).collect();
        let is_true = |lit: &Lit, values: u32| (values >> (lit.var().number() - 1) & 1 == 1) != lit.is_negative();
        let holds = |row: &Row, values| {
            row.terms.iter().filter(|t| is_true(&t.0, values)).map(|t| t.1).sum::<i64>() >= row.degree
        };
        let mut lemmas = Lemmas::new(9, []);
        let tactics = Tactics { seed, restart: 1, memory: 2, ..Tactics::default() };
        let mut solver = Solver::with_rows(&lemmas, 1..1, &rows, tactics);
        let outcome = solver.prove(&[], &mut lemmas, u64::MAX);
        assert_eq!(outcome == Outcome::Satisfiable, (0..512).any(|values| rows.iter().all(|row| holds(row, values))));
        for id in lemmas.derived() {
            assert_eq!(solver.row_of(id).is_some(), lemmas.hints(id).is_empty());
            let mut solutions =
                (0..512).filter(|&values| solver.row_of(id).is_some_and(|row| holds(&rows[row], values)));
            assert!(solutions.all(|values| lemmas.lits(id).iter().any(|lit| is_true(lit, values))), "seed {seed}");
        }
        refuted += usize::from(lemmas.is_refutation());
    }
    assert!((100..500).contains(&refuted), "{refuted}");
}
