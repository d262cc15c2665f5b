//! The official checker must accept what `trim` writes.

use std::fs;

use check::Stage;
use formats::Input;

use crate::{Class, Result};

/// The core and the proof, once the official checker has accepted them.
fn trimmed(formula: &str, rules: &str, conclusion: &str) -> Result<(String, String)> {
    let proof = format!(
        "pseudo-Boolean proof version 3.0\n{rules}\noutput NONE;\nconclusion {conclusion};\nend pseudo-Boolean proof;\n"
    );
    let stage = Stage::new(&Input::from_bytes("f", formula), &Input::from_bytes("p", proof));
    let outcome = front::translate(&[stage], &front::Options::default(), None).unwrap();
    let mut core = Vec::new();
    let mut proof = Vec::new();
    super::write(&outcome, &mut core, &mut proof)?;
    let [core, proof] = [core, proof].map(|bytes| String::from_utf8(bytes).unwrap());

    let folder = tempfile::tempdir()?;
    let formula = folder.path().join("core.opb");
    let derivation = folder.path().join("core.pbp");
    fs::write(&formula, &core)?;
    fs::write(&derivation, &proof)?;
    let verdict = veripb::run_checker(veripb::args::Args { formula, derivation, ..Default::default() });
    assert!(verdict.is_ok(), "{verdict:?}\n{core}{proof}");
    assert!(proof.lines().filter(|line| line.starts_with("rup")).all(|line| line.contains(':')));
    Ok((core, proof))
}

const TRIANGLE: &str = "1 x1 1 x2 >= 1 ;\n1 x1 1 x3 >= 1 ;\n1 x2 1 x3 >= 1 ;\n";

#[test]
fn the_core_has_only_what_is_needed() {
    let formula = "min: 1 x9 ;\n1 x1 1 x2 >= 1 ;\n1 x7 >= 1 ;\n1 ~x1 >= 1 ;\n1 ~x2 >= 1 ;";
    let (core, proof) = trimmed(formula, "rup 1 x7 1 x8 >= 1; rup >= 1;", "UNSAT").unwrap();
    assert_eq!(core, "* #variable= 2 #constraint= 3\n1 x1 1 x2 >= 1 ;\n1 ~x1 >= 1 ;\n1 ~x2 >= 1 ;\n");
    assert!(!proof.contains("x8"));
}

#[test]
fn bounds_are_kept() {
    let minimum = "min: 1 x1 1 x2 1 x3 ;\n";
    let maximum = "max: -1 x1 -1 x2 -1 x3 ;\n";
    for (objective, solution, lower, upper) in [
        (minimum, "soli x1 x2 ~x3;", "2", "2"),
        (minimum, "soli x1 x2 x3;", "2", "3"),
        (minimum, "", "2", "INF"),
        (maximum, "soli x1 x2 ~x3;", "2", "2"),
    ] {
        let rules = format!("{solution} pol 1 2 + 3 + 2 d;");
        let (core, proof) =
            trimmed(&format!("{objective}{TRIANGLE}"), &rules, &format!("BOUNDS {lower} {upper}")).unwrap();
        assert!(core.contains(&objective[..4]));
        let conclusion: Vec<_> = proof.lines().nth_back(1).unwrap().split([' ', ';']).collect();
        assert_eq!([conclusion[2], conclusion[5]], [lower, upper]);
    }
}

#[test]
fn every_kind_of_step_is_written() {
    let formula = format!("{TRIANGLE}1 x1 1 x2 1 x3 <= 1 ;");
    for rules in [
        "pol 1 2 + 3 + 2 d 4 +;",
        "pol 1 3 * 2 3 * + 3 3 * + ~x1 + 1 - s 6 d 4 +;",
        "red y1 ==> 1 x1 1 x2 >= 2 : y1 0; red y1 <== 1 x1 1 x2 >= 2 : y1 1; pol 5 4 2 * + s; rup 1 x3 >= 1 : ~ 7 6 2 3; rup >= 1;",
        "pbc 1 x1 1 x2 1 x3 >= 2 : subproof pol -1 2 * 1 + 2 + 3 +; qed; pol -1 4 +;",
        "red 1 x1 1 ~x2 >= 1 : x1 x2 x2 x1; pol 1 5 + s; pol -1 4 + 3 +;",
    ] {
        trimmed(&formula, rules, "UNSAT").unwrap();
    }
}

#[test]
fn rounding_is_written() {
    for operator in ["c", "m", "n"] {
        trimmed("3 x1 3 x2 3 x3 >= 4 ;\n1 x1 1 x2 1 x3 <= 1 ;", &format!("pol 1 3 {operator} 2 +;"), "UNSAT").unwrap();
    }
}

#[test]
fn an_enumeration_is_refused() {
    let counted = trimmed("1 x1 >= 1 ;", "solx x1; rup >= 1;", "ENUMERATION_COMPLETE 1 : -1").unwrap_err();
    assert_eq!(counted.class(), Class::Unsupported);
}
