//! Counting arguments as a subgraph solver makes them: under a guard, some pigeons have too few holes.

use fastrand::Rng;

use super::*;

const PIGEONS: usize = 12;
const HOLES: usize = 8;

/// If the literal `guard` is true, each of the pigeons sits in one of the holes.
#[derive(Clone)]
struct Case {
    guard: String,
    pigeons: Vec<usize>,
    holes: Vec<usize>,
}

fn case(guard: &str, pigeons: usize, holes: usize) -> Case {
    Case { guard: guard.into(), pigeons: (0..pigeons).collect(), holes: (0..holes).collect() }
}

fn cell(pigeon: usize, hole: usize) -> String {
    format!("x{}", pigeon * HOLES + hole + 1)
}

fn not(lit: &str) -> String {
    lit.strip_prefix('~').map_or(format!("~{lit}"), str::to_owned)
}

/// Refutes a formula that wants one of the guards true. Returns the clauses of LRAT, and the PBIP.
fn refute(cases: &[Case]) -> (u64, String) {
    let column = |hole| (0..PIGEONS).map(|pigeon| format!("-1 {} ", cell(pigeon, hole))).collect::<String>();
    let mut rows: Vec<String> = (0..HOLES).map(|hole| format!("{} >= -1 ;", column(hole))).collect();
    let mut steps = String::new();
    for Case { guard, pigeons, holes } in cases {
        let mut summands: Vec<usize> = holes.iter().map(|hole| hole + 1).collect();
        for &pigeon in pigeons {
            let places: String = holes.iter().map(|&hole| format!("1 {} ", cell(pigeon, hole))).collect();
            rows.push(format!("1 {} {places} >= 1 ;", not(guard)));
            summands.push(rows.len());
        }
        let rest: String = summands[1..].iter().map(|id| format!("{id} + ")).collect();
        steps += &format!("pol {} {rest};|rup 1 {} >= 1 : -1 ;|", summands[0], not(guard));
    }
    rows.push(cases.iter().map(|case| format!("1 {} ", case.guard)).collect::<String>() + ">= 1 ;");
    let formula = rows.join("|");
    let proof = proof("3.0", &format!("{steps} rup >= 1 ; conclusion UNSAT ;"));
    let folder = tempfile::tempdir().unwrap();
    let mut options = Options::default();
    options.pbip = true;
    let run = |inputs: &[Input], name| {
        let report = pb2lrat::translate(inputs, &folder.path().join(name), &options);
        report.unwrap_or_else(|error| panic!("{error}\n{formula}\n{proof}"))
    };
    let report = run(&inputs(&[&formula, &proof]), "out");
    let back = run(&["out.cnf", "out.pbip"].map(|name| Input::open(folder.path().join(name)).unwrap()), "back");
    assert_eq!([report.verdict.unwrap(), back.verdict.unwrap()], ["CERTIFIED UNSAT"; 2]);
    (report.lrat_clauses, std::fs::read_to_string(folder.path().join("out.pbip")).unwrap())
}

fn clauses(cases: &[Case]) -> u64 {
    refute(cases).0
}

/// Two cases, so that neither guard is a unit of the formula.
fn two(pigeons: usize) -> [Case; 2] {
    [case("g1", pigeons, 5), case("g2", pigeons, 4)]
}

#[test]
fn pigeons_to_spare_cost_nothing() {
    assert!(clauses(&two(PIGEONS)) <= clauses(&two(6)) * 11 / 10);
}

#[test]
fn twins_are_proved_once_and_written_in_the_papers_pbip() {
    let twins = |count| (0..count).map(|at| case(&format!("g{at}"), 8, 7)).collect::<Vec<_>>();
    let (ten, pbip) = refute(&twins(10));
    assert!(ten < clauses(&twins(2)) * 3 / 2, "{ten}");
    assert_eq!(pbip.lines().filter(|line| line.starts_with("s ")).count(), 10);
    assert!(!pbip.contains("\nr "));
}

#[test]
fn a_hole_that_the_guard_fills_is_left_out() {
    let (_, pbip) = refute(&[case(&cell(11, 0), 6, 6), case(&cell(11, 1), 6, 6)]);
    let summands = |line: &str| line.split_once(';').unwrap().1.split_whitespace().count();
    assert_eq!(pbip.lines().filter(|line| line.starts_with("s ")).map(summands).collect::<Vec<_>>(), [11, 11]);
}

#[test]
fn any_mixture_is_certified() {
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let mut cases = Vec::new();
        for _ in 0..rng.usize(1..4) {
            let holes = rng.usize(2..7);
            let pigeons = rng.choose_multiple(0..9, holes + 1 + seed as usize % 3);
            let holes = rng.choose_multiple(0..HOLES, holes);
            for _ in 0..rng.usize(1..6) {
                let name = if rng.bool() {
                    format!("g{}", rng.u8(..8))
                } else {
                    cell(rng.usize(9..PIGEONS), rng.usize(..HOLES))
                };
                let guard = if rng.u8(..4) == 0 { not(&name) } else { name };
                if cases.iter().all(|case: &Case| case.guard != guard) {
                    cases.push(Case { guard, pigeons: pigeons.clone(), holes: holes.clone() });
                }
            }
        }
        rng.shuffle(&mut cases);
        refute(&cases);
    }
}
