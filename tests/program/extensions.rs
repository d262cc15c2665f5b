//! `--rup-only` keeps what it promises of each of its files.

use std::collections::{HashMap, HashSet};

use lrat::{Checker, Cnf, Lit, Mode, Step};

use crate::{Sandbox, certified_cases};

/// Returns the number of definitions.
fn audit(sandbox: &Sandbox, cnf: &str) -> usize {
    let [base, extended] =
        [cnf, "out.extended.cnf"].map(|file| Cnf::read(&sandbox.read(file)[..], Mode::Strict).unwrap());
    let (start, definitions) = extended.clauses.split_at(base.clauses.len());
    assert_eq!(start, base.clauses);
    let old: HashSet<_> = start.iter().flatten().map(|lit| lit.var()).collect();
    let mut having: HashMap<Lit, Vec<&[Lit]>> = HashMap::new();
    for clause in definitions {
        let clashes = |other: &&[Lit]| clause[1..].iter().any(|&lit| other.contains(&!lit));
        assert!(
            !old.contains(&clause[0].var()) && having.get(&!clause[0]).into_iter().flatten().all(clashes),
            "{clause:?}"
        );
        clause.iter().for_each(|&lit| having.entry(lit).or_default().push(clause));
    }
    let greatest = extended.clauses.iter().flatten().map(|lit| lit.var()).max();
    let both = [sandbox.read("out.extension.lrat"), sandbox.read("out.lrat")].concat();
    let mut added = 0;
    let read = lrat::read_steps(&both[..], Mode::Strict, |step, _| {
        if let Step::Add { lits, hints, .. } = step {
            let is_rup = !hints.is_empty() && hints.iter().all(|hint| *hint > 0);
            assert!(definitions.get(added).map_or(is_rup, |definition| definition == lits));
            assert!(lits.iter().all(|lit| Some(lit.var()) <= greatest), "Lean would skip {lits:?}");
            added += 1;
        }
        Ok(())
    });
    assert!(read.unwrap() && sandbox.refutes("out.extended.cnf", "out.lrat"));
    Checker::from_dimacs(&sandbox.read(cnf)[..], Mode::Strict).unwrap().check(&both[..], Mode::Strict).unwrap();
    definitions.len()
}

#[test]
fn every_stored_refutation_separates() {
    let mut counts = Vec::new();
    for (sandbox, files, claim) in certified_cases(|case| !case.contains("faults") && !case.contains("wide/")) {
        for flags in ["--binary", "--no-search"].into_iter().filter(|_| claim != "SAT" && !claim.contains("PARTIAL")) {
            let ran = sandbox.run(&format!("translate {} -o out --rup-only --no-verify {flags}", files.join(" ")));
            if !ran.err.contains("search is turned off") {
                assert_eq!(ran.verdict(), format!("CERTIFIED {claim}"), "{files:?}");
                counts.push(audit(&sandbox, if files[0].ends_with(".cnf") { &files[0] } else { "out.cnf" }));
            }
        }
    }
    assert!(counts.contains(&0) && counts.iter().filter(|count| **count > 100).count() > 5, "{counts:?}");
}

#[test]
fn the_extension_is_in_place_before_a_stream() {
    let sandbox = Sandbox::with_example();
    let streamed = sandbox.ok("translate clique.opb clique.pbp -o out --rup-only --lrat -").out;
    sandbox.write("out.lrat", streamed);
    assert!(audit(&sandbox, "out.cnf") > 0);
    assert!(sandbox.ok("translate clique.opb clique.pbp -o out").err.contains("out.extended.cnf is not from this run"));
}
