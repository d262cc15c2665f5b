//! The conventions of WCNF, and how a proof tells which it follows.

use pb2lrat::WcnfConvention;

use super::*;

/// Its optimum is 3. It has a soft unit, an empty soft clause, a repeated literal and a weight of 0.
const WCNF: &str = "p wcnf 3 5 9|9 1 2 0|1 -1 0|2 0|0 1 -2 0|4 -2 -2 0|";

#[test]
fn the_convention_is_told_from_the_proof_and_reported() {
    for (flag, steps) in [
        ("veripb", "f 3 ; soli x1 ~x2 _b4 _b5 ;"),
        ("maxpre", "f 2 ; soli x1 ~x2 ~_b3 ;"),
        ("qmaxsat", "f 5 ; soli x1 ~x2 x4 x5 ~x6 ~x7 ;"),
        ("roundingsat", "f 5 ; soli x1 ~x2 x4 x5 ~x6 ;"),
        // With no count, the names tell.
        ("qmaxsat", "e 1 ~x1 1 x4 >= 1 ; soli x1 ~x2 x4 x5 ~x6 ~x7 ;"),
    ] {
        let texts = [WCNF, &proof("3.0", &format!("{steps} rup >= 1 ; conclusion BOUNDS 3 3 ;"))];
        for report in [check(&texts), translate(&texts)] {
            let report = report.unwrap_or_else(|error| panic!("{flag}: {error}"));
            assert!(report.verdict.is_some_and(|verdict| verdict.ends_with("BOUNDS 3 3")));
            assert!(
                report.checks.iter().any(|line| line.ends_with(&format!("(--wcnf {flag})"))),
                "{:?}",
                report.checks
            );
        }
    }
}

#[test]
fn a_chosen_convention_is_the_only_one() {
    let mut options = Options::default();
    options.wcnf = Some(WcnfConvention::Qmaxsat);
    let texts = [WCNF, &proof("3.0", "f 2 ; soli x1 ~x2 ~_b3 ; rup >= 1 ; conclusion BOUNDS 3 3 ;")];
    expect(pb2lrat::check(&inputs(&texts), &options), "1: the formula has 5", "check");
    expect(translate_with(&texts, &options), "1: the formula has 5", "translate");
}

#[test]
fn a_fault_is_reported_under_the_convention_that_gets_furthest() {
    let steps = "f 2 ;|soli x1 ~x2 ~_b3 ;|e >= 7 ; conclusion BOUNDS 3 3 ;";
    table(
        "3.0",
        WCNF,
        &[(steps, "1: file2:4: `>= 7` is not in the database\n  file1 is read in the WCNF convention of MaxPre")],
    );
}

#[test]
fn a_claim_is_about_the_file_and_not_its_encoding() {
    // The header understates the variables, and x2 must not become the relaxation variable.
    table("3.0", "p wcnf 1 2 9|9 2 0|1 1 0|", &[("f 2 ; soli x1 x2 ; rup >= 1 ; conclusion BOUNDS 1 1 ;", "1: ")]);
    table(
        "3.0",
        "h 1 0|-2 1 2 0|",
        &[
            ("soli x1 x2 ~_b2 ; rup >= 1 ; conclusion BOUNDS -2 -2 ;", "1: the best solution has value 0"),
            ("soli x1 x2 ~_b2 ; rup >= 1 ; conclusion BOUNDS -2 0 ;", "VERIFIED BOUNDS -2 0"),
            ("output EQUIOPTIMAL IMPLICIT ;", "3: a negative weight"),
        ],
    );
    table(
        "3.0",
        "h 1 0|h 2 0|1 1 2 0|",
        &[
            ("solx _b3 ; conclusion ENUMERATION_COMPLETE 1 : -1 ;", "1: is not a contradiction"),
            ("solx _b3 ; rup >= 1 ; conclusion ENUMERATION_COMPLETE 1 : -1 ;", "VERIFIED ENUMERATION_COMPLETE 1"),
            ("solx _b3 ; solx ~_b3 ; rup >= 1 ; conclusion ENUMERATION_COMPLETE 2 : -1 ;", "1: violates"),
        ],
    );
}

#[test]
fn a_dropped_clause_keeps_its_variables() {
    let steps = "f 1 ; solx x1 ~x2 ; rup >= 1 ; conclusion ENUMERATION_COMPLETE 1 : -1 ;";
    table("3.0", "h 1 0|0 2 0|", &[(steps, "1: ")]);
}

#[test]
fn an_empty_file_is_opb_or_wcnf_as_the_proof_needs() {
    table(
        "3.0",
        "",
        &[
            ("sol ; conclusion BOUNDS 0 0 ;", "VERIFIED BOUNDS 0 0"),
            ("output EQUISATISFIABLE IMPLICIT ;", "VERIFIED OUTPUT EQUISATISFIABLE"),
        ],
    );
    table("3.0", "-2 1 0|", &[("sol ~x1 ; conclusion BOUNDS -2 -2 ;", "VERIFIED BOUNDS -2 -2")]);
    table("3.0", "-1 2 0|1 0|", &[("f 2 ; rup >= 1 ; conclusion UNSAT ;", "2: no `p cnf` line")]);
}
