//! Real solvers' proofs give the expected verdicts, and the certificates say no more than they should.

use std::collections::HashMap;
use std::fs;

use lrat::{Cnf, Lit, Mode};

use crate::{Sandbox, in_repository};

#[test]
fn every_stored_case_ends_as_expected() {
    for case in fs::read_to_string(in_repository("tests/cases/expected.tsv")).unwrap().lines() {
        let (command, expected) = case.split_once('\t').unwrap();
        let (verb, paths) = command.split_once(' ').unwrap();
        let sandbox = Sandbox::new();
        let files: Vec<_> = paths.split(' ').map(|path| sandbox.copy(&format!("tests/cases/{path}"))).collect();
        let ran =
            sandbox.run(&format!("{verb} {} {}", files.join(" "), if verb == "translate" { "-o out" } else { "" }));
        let got = if ran.code == Some(0) { ran.verdict().to_owned() } else { format!("exit {}", ran.code.unwrap()) };
        assert!(expected.split(" | ").any(|allowed| allowed == got), "{case}: {ran:?}");
        if ["UNSAT", "BOUNDS", "ENUMERATION_COMPLETE"]
            .iter()
            .any(|claim| got.starts_with(&format!("CERTIFIED {claim}")))
        {
            let cnf = if files[0].ends_with(".cnf") { &files[0] } else { "out.cnf" };
            assert!(sandbox.refutes(cnf, "out.lrat"), "{case}");
        } else {
            assert_eq!(sandbox.files().len(), files.len(), "{case}");
            assert!(ran.code == Some(0) || files.iter().any(|file| ran.err.contains(file)), "{case}: {ran:?}");
        }
    }
}

#[test]
fn a_claim_needs_no_output_formula() {
    let sandbox = Sandbox::new();
    let refuted = "soli x1;\nrup >= 1;\noutput DERIVABLE FILE;\nconclusion BOUNDS 1 1;";
    let counted = "solx x1;\nrup >= 1;\noutput DERIVABLE FILE;\nconclusion ENUMERATION_COMPLETE 1 : -1;";
    for (objective, steps, claim) in [("min: 1 x1 ;\n", refuted, "BOUNDS 1 1"), ("", counted, "ENUMERATION_COMPLETE 1")]
    {
        sandbox.write("f.opb", format!("{objective}1 x1 >= 1 ;\n"));
        sandbox.write("f.pbp", format!("pseudo-Boolean proof version 3.0\n{steps}\nend pseudo-Boolean proof;\n"));
        let ran = sandbox.ok("translate f.opb f.pbp");
        assert_eq!((ran.verdict(), &*ran.err), (&*format!("CERTIFIED {claim}"), ""));
    }
}

/// Whether the clauses have a model that extends `values`.
fn satisfiable(clauses: &[Vec<Lit>], mut values: HashMap<u32, bool>) -> bool {
    let value =
        |values: &HashMap<u32, bool>, lit: &Lit| values.get(&lit.var().number()).map(|&v| v != lit.is_negative());
    loop {
        let open = clauses.iter().filter(|clause| clause.iter().all(|lit| value(&values, lit) != Some(true)));
        let free = |clause: &Vec<Lit>| clause.iter().filter(|lit| value(&values, lit).is_none()).copied().collect();
        match open.map(free).min_by_key(Vec::len).as_deref() {
            None => return true,
            Some([]) => return false,
            Some([unit]) => drop(values.insert(unit.var().number(), !unit.is_negative())),
            Some([lit, ..]) => {
                let with = |truth| values.clone().into_iter().chain([(lit.var().number(), truth)]).collect();
                return satisfiable(clauses, with(!lit.is_negative())) || satisfiable(clauses, with(lit.is_negative()));
            }
        }
    }
}

/// An LRAT checker cannot see a CNF that says too much.
#[test]
fn only_the_bound_excludes_the_logged_solution() {
    let sandbox = Sandbox::with_example();
    sandbox.ok("translate clique.opb clique.pbp -o out");
    let proof = sandbox.text("clique.pbp");
    let cnf = sandbox.text("out.cnf");
    let numbers: HashMap<&str, u32> = cnf
        .lines()
        .filter_map(|line| line.strip_prefix("c var ")?.split_once(' '))
        .map(|(number, name)| (name, number.parse().unwrap()))
        .collect();
    let best = proof.lines().rfind(|line| line.starts_with("soli ")).unwrap();
    let solution: HashMap<u32, bool> = best
        .split([' ', ';'])
        .filter_map(|lit| Some((*numbers.get(lit.trim_start_matches('~'))?, !lit.starts_with('~'))))
        .collect();
    assert_eq!(solution.len(), 40);

    let bound = cnf.lines().position(|line| line.starts_with("c ") && line.contains("bound")).unwrap();
    let without_bound = cnf.lines().take(bound).collect::<Vec<_>>().join("\n");
    let clauses = |text: &str| Cnf::read(text.as_bytes(), Mode::Lenient).unwrap().clauses;
    assert!(!clauses(&without_bound).is_empty());
    assert!(satisfiable(&clauses(&without_bound), solution.clone()));
    assert!(!satisfiable(&clauses(&cnf), solution));
}

/// Whatever is done to the LRAT, no checker may accept it against a satisfiable formula.
#[test]
fn damaged_lrat_never_refutes_a_satisfiable_formula() {
    let sandbox = Sandbox::new();
    sandbox.ok("generate pigeons 3 -o p");
    sandbox.ok("translate p.opb p.pbp");
    let cnf = Cnf::read(&sandbox.read("p.cnf")[..], Mode::Strict).unwrap();
    let proof = sandbox.text("p.lrat");
    let mut rng = fastrand::Rng::with_seed(7);
    let mut tried = 0;
    for weakened in 0..cnf.clauses.len() {
        let mut cnf = cnf.clone();
        cnf.variables = 1 << 20;
        cnf.clauses[weakened].push(Lit::new(1 << 20).unwrap());
        if !satisfiable(&cnf.clauses, HashMap::new()) {
            continue;
        }
        let mut dimacs = Vec::new();
        cnf.write(&mut dimacs).unwrap();
        for damage in 0..12 {
            let mut words: Vec<String> = proof.split(' ').map(String::from).collect();
            for _ in 0..damage % 4 {
                let at = rng.usize(..words.len());
                let other = rng.usize(..words.len());
                match rng.u8(..3) {
                    0 => drop(words.remove(at)),
                    1 => words[at] = words[other].clone(),
                    _ => words[at].insert(0, '-'),
                }
            }
            let checker = lrat::Checker::from_dimacs(&dimacs[..], Mode::Strict).unwrap();
            assert!(checker.check(words.join(" ").as_bytes(), Mode::Lenient).is_err());
            tried += 1;
        }
    }
    assert!(tried > 100);
}

#[test]
fn check_lrat_names_the_line_at_fault() {
    let sandbox = Sandbox::new();
    sandbox.write("f.cnf", "p cnf 2 3\n1 2 0\n-1 0\n-2 0\n");
    sandbox.write("good.lrat", "4 2 0 2 1 0\n5 0 4 3 0\n");
    sandbox.write("bad.lrat", "4 2 0 2 1 0\n5 0 4 2 0\n");
    sandbox.write("short.lrat", "4 2 0 2 1 0\n");
    sandbox.write("noise.lrat", "4 2 0 2 1 0\nhello\n");
    assert_eq!(sandbox.ok("check-lrat f.cnf good.lrat").verdict(), "VERIFIED UNSAT");
    sandbox.refused("check-lrat f.cnf bad.lrat", 1, "bad.lrat:2: step 5");
    sandbox.refused("check-lrat f.cnf short.lrat", 1, "without the empty clause");
    sandbox.refused("check-lrat f.cnf noise.lrat", 2, "noise.lrat:2:");
    sandbox.refused("check-lrat f.cnf absent.lrat", 2, "absent.lrat");
}

#[test]
fn check_lrat_accepts_cadicals_text_and_binary() {
    let sandbox = Sandbox::new();
    let cnf = sandbox.copy("tests/cases/cadical-lrat/pigeons5.cnf");
    for name in ["text", "binary"] {
        let proof = sandbox.copy(&format!("tests/cases/cadical-lrat/{name}.lrat"));
        assert_eq!(sandbox.ok(&format!("check-lrat {cnf} {proof}")).verdict(), "VERIFIED UNSAT");
    }
}
