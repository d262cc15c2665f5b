//! PBIP as text: reading, writing, and checking with the independent BDD package.

use std::sync::Arc;

use formats::{Class, Input, Limits, Result, read_formula};

use super::*;
use crate::validate::check_pbip;

const CNF: &str = "p cnf 5 6\n-2 4 0\n-1 -4 0\n-3 5 0\n-3 -5 0\n1 0\n2 3 0\n";
const INPUTS: &str = "i 1 !x2 1 x4 >= 1 ; 1\ni 1 ~x1 1 ~x4 >= 1 ; 2\ni 1 ~x3 >= 1 ; 3 4\ni 2 x1 1 x2 1 x3 >= 3 ; 5 6\n";

fn checked(cnf: Option<&str>, text: &str) -> Result<Proof> {
    let limits = &Limits::default();
    let formula =
        cnf.map(|cnf| read_formula(&Input::from_bytes("f", cnf), None, &mut Names::default(), limits).unwrap());
    let cnf = formula.and_then(|formula| formula.dimacs).map(crate::cnf_of);
    let proof = read(&Input::from_bytes("p", text), cnf.as_ref(), limits)?;
    check_pbip(&proof, cnf.as_ref(), limits).map(|()| proof)
}

fn written(proof: &Proof) -> String {
    let clauses = |id: StepId| match &proof.steps[id].rule {
        Rule::Input(Source::Clauses(clauses)) => clauses.clone(),
        _ => Vec::new(),
    };
    let mut text = Vec::new();
    write((proof, &[]), &|var| proof.names.number(var).unwrap(), &clauses, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn valid_proofs_survive_writing() {
    for body in [
        "u >= 1 ; [3 -3] [4 1 2] [1 4] [2]",
        "u 1 ~x1 >= 1 ; [-5 x1] [2 ~x4] [1 !x2] [3 ~x3] [4]\r\na >= 1 ; 4 5",
        "u 1 ~x1 1 ~x2 >= 1 ; [1 4] [2]\nd 1 2\ns 1 ~x2 >= 1 ; 3 4 5 5\na >= 1 ; 3 4 6",
        "a 1 ~x1 1 ~x2 >= 1 ; 1 2\ni 1 x1 >= 1 ; 5\na 1 x2 1 x3 = 0 ; 3 5 6\na >= 1 ; 4 7\na >= 0 ;",
        "r x9 1 x2 1 x3 >= 1 ;\na 1 x9 >= 1 ; 4 6\nu >= 1 ; [7 9] [3 -3] [5 2] [4 1] [1 4] [2]",
    ] {
        let proof = checked(Some(CNF), &format!("{INPUTS}{body}")).unwrap();
        assert!(proof.steps.iter().is_sorted_by_key(|step| !matches!(step.rule, Rule::Input(_))));
        assert!(proof.steps.iter().next_back().unwrap().constraint.is_contradiction());
        let again = checked(Some(CNF), &written(&proof)).unwrap();
        let stated = |proof: &Proof| {
            Vec::from_iter(proof.steps.iter().map(|step| step.constraint.display(&proof.names).to_string()))
        };
        assert!(stated(&proof).iter().all(|constraint| stated(&again).contains(constraint)), "{body}");
    }
}

#[test]
fn invalid_proofs_name_their_line_and_cause() {
    for (body, line, cause) in [
        ("a 1 x4 >= 1 ; 1\na >= 1 ;", 5, "counterexample: ~x2 ~x4"),
        ("s >= 1 ; 1 2 3", 5, "the sum"),
        ("i 1 x3 >= 1 ; 3 4\na >= 1 ; 3 5", 5, "counterexample: ~x3"),
        ("i >= 1 ; 7", 5, "no clause 7"),
        ("i >= 1 ;", 5, "no clauses"),
        ("u >= 1 ; [3 -3] [4 1 2] [1 -4] [2]", 5, "does not propagate ~x4"),
        ("u >= 1 ; [3 -3] [4]", 5, "without a conflict"),
        ("a >= 1 ; 5", 5, "no constraint 5"),
        ("d 1\na >= 1 ; 1", 6, "deleted"),
        ("r x4 >= 1 ;", 5, "not fresh"),
        ("r x5 >= 1 ;", 5, "not fresh"),
        ("r x9 1 ~x9 >= 1 ;", 5, "not fresh"),
        ("r x9 >= 1 ;\ni 1 x9 >= 1 ; 1", 6, "defined"),
        ("", 4, "without a contradiction"),
    ] {
        let error = checked(Some(CNF), &format!("{INPUTS}{body}")).unwrap_err();
        assert_eq!((error.class(), error.line()), (Class::Invalid, Some(line)), "{error}");
        assert!(error.message().contains(cause), "{error}");
    }
    assert_eq!(checked(None, INPUTS).unwrap_err().class(), Class::Usage);
}

#[test]
fn pairs_and_multiples_expand_into_plain_lines() {
    let pairs = (1..=5).flat_map(|j| (1..j).map(move |i| format!("i {j} ~x{i} {j} ~x{j} >= {j} ;\n")));
    let all = "1 x1 1 x2 1 x3 1 x4 1 x5";
    let mut proof = checked(
        None,
        &format!("{}i {all} >= 2 ;\na {all} <= 1 ; 1 2 3 4 5 6 7 8 9 10\na >= 1 ; 11 12", String::from_iter(pairs)),
    )
    .unwrap();
    proof.steps.set_rule(StepId::new(11), Rule::Pairs((0..10).map(StepId::new).collect()));
    proof
        .steps
        .set_rule(StepId::new(12), Rule::Sum(vec![(StepId::new(10), Int::from(3)), (StepId::new(11), Int::from(3))]));
    proof.steps.change(StepId::new(12), |step| step.constraint = Arc::new(Constraint::clause([])));
    let again = checked(None, &written(&proof)).unwrap();
    assert!(again.steps.iter().all(|step| !matches!(&step.rule, Rule::Implied(list) if list.len() > 2)));
}

#[test]
fn implications_agree_with_brute_force() {
    let rng = &mut fastrand::Rng::with_seed(3);
    for _ in 0..2_000 {
        let rows: [[i32; 5]; 3] = [(); 3].map(|()| [(); 5].map(|()| rng.i32(-4..=4)));
        let holds =
            |row: &[i32; 5], bits: usize| (0..4).filter(|i| bits >> i & 1 == 1).map(|i| row[i]).sum::<i32>() >= row[4];
        let valid = (0..16).all(|bits| !holds(&rows[0], bits) || !holds(&rows[1], bits) || holds(&rows[2], bits));
        let [a, b, c] = rows.map(|[p, q, r, s, degree]| format!("{p} x3 {q} x1 {r} x4 {s} x2 >= {degree} ;"));
        assert_eq!(checked(None, &format!("i {a}\ni {b}\na {c} 1 2\ni >= 1 ;")).is_ok(), valid, "{rows:?}");
    }
}
