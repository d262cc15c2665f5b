//! The conventions of WCNF, and how a proof tells which it follows.

use super::*;

/// Its optimum is 3. It has a soft unit, an empty soft clause, a repeated literal and a weight of 0.
pub const WCNF: &str = "p wcnf 3 5 9|9 1 2 0|1 -1 0|2 0|0 1 -2 0|4 -2 -2 0|";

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
