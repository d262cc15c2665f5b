//! Solutions and conclusions.

use super::*;

const COVER: &str = "1 x1 1 x2 >= 1 ;|1 x2 1 x3 >= 1 ;";

#[test]
fn satisfiable() {
    table(
        "3.0",
        COVER,
        &[
            ("sol x2 ; conclusion SAT ;", "VERIFIED SAT"),
            ("sol ~x2 ; conclusion SAT ;", "VERIFIED SAT"),
            ("conclusion SAT : x1 ~x2 x3 ;", "VERIFIED SAT"),
            ("conclusion SAT : x1 ~x2 ~x3 ;", "1: does not satisfy constraint 2"),
            ("conclusion SAT ;", "1: no solution"),
            ("sol ~x1 ~x2 ; conclusion SAT ;", "1: violates `1 x1 1 x2 >= 1`"),
            ("sol x1 ;", "1: too many variables"),
            ("sol x2 ~x2 ;", "1: both values"),
            ("del id 2 ; sol x1 ~x2 ~x3 ; conclusion SAT ;", "1: does not satisfy constraint 2"),
            ("del id 2 : x3 -> 1 ; sol x1 ~x2 ~x3 ; conclusion SAT ;", "VERIFIED SAT"),
            ("soli x2 ;", "1: needs an objective"),
            // Only the core has to be satisfied.
            ("red 1 x1 >= 1 : x1 -> 1 ; sol ~x1 x2 ; conclusion SAT ;", "VERIFIED SAT"),
            ("red 1 x1 >= 1 : x1 -> 1 ; core id 3 ; sol ~x1 x2 ; conclusion SAT ;", "1: violates `1 x1 >= 1`"),
        ],
    );
    table("1.2", COVER, &[("f|ov x2", OK), ("f|del id 2|ov x1 ~x2 ~x3", "1: does not satisfy")]);
}

#[test]
fn bounds() {
    table(
        "3.0",
        &format!("min: 1 x1 3 x2 1 x3 ;|{COVER}"),
        &[
            ("soli ~x2 : 2 ; rup >= 1 ; conclusion BOUNDS 2 2 ;", "VERIFIED BOUNDS 2 2"),
            ("soli ~x1 x2 ~x3 ; soli ~x2 ; rup >= 1 ; conclusion BOUNDS 2 2 ;", "VERIFIED BOUNDS 2 2"),
            ("pol 1 2 + ; conclusion BOUNDS 2 : -1 2 : x1 ~x2 x3 ;", "VERIFIED BOUNDS 2 2"),
            ("sol x1 x2 x3 ; conclusion BOUNDS 1 5 ;", "VERIFIED BOUNDS 1 5"),
            ("conclusion BOUNDS 0 INF ;", "VERIFIED BOUNDS 0 INF"),
            ("rup 1 x1 3 x2 1 x3 >= 2 ; conclusion BOUNDS 2 INF ;", "VERIFIED BOUNDS 2 INF"),
            ("obji 2 ; rup >= 1 ; conclusion BOUNDS 2 INF ;", "VERIFIED BOUNDS 2 INF"),
            ("obji 2 ; rup >= 1 ; conclusion BOUNDS 2 2 ;", "1: no solution"),
            ("obji 2 ; rup >= 1 ; conclusion BOUNDS 3 INF ;", "1: the value 2 has been logged"),
            ("soli ~x2 ; conclusion BOUNDS 2 2 ;", "1: has not been derived"),
            ("soli ~x2 ; rup >= 1 ; conclusion BOUNDS 1 1 ;", "1: the best solution has value 2"),
            ("soli ~x2 ; rup >= 1 ; conclusion BOUNDS 3 2 ;", "1: above the upper bound"),
            ("soli ~x2 ; rup >= 1 ; conclusion BOUNDS INF INF ;", "1: not refuted"),
            ("soli ~x2 ; rup >= 1 ; conclusion UNSAT ;", "1: not refuted"),
            ("soli ~x2 ; rup >= 1 ; conclusion BOUNDS 2 : @gone 2 ;", "VERIFIED BOUNDS 2 2"),
            ("pol 1 2 + ; conclusion BOUNDS 2 : 9 INF ;", "1: there is no constraint 9"),
            ("soli x1 x2 x3 ; sol ~x2 ; output EQUIOPTIMAL IMPLICIT ;", "VERIFIED OUTPUT EQUIOPTIMAL"),
            ("soli x1 x2 x3 ; soli ~x2 ; output EQUIOPTIMAL IMPLICIT ;", "1: has excluded solutions"),
            ("soli ~x2 : 3 ;", "1: value is 2, not 3"),
            ("soli x2 ;", "1: gives no value"),
        ],
    );
    table(
        "3.0",
        "min: 1 x1 ;|1 x1 >= 2 ;",
        &[("conclusion BOUNDS INF INF ;", "VERIFIED BOUNDS INF INF"), ("conclusion UNSAT ;", "VERIFIED UNSAT")],
    );
    table(
        "3.0",
        "max: 1 x1 2 x2 ;|1 ~x1 1 ~x2 >= 1 ;",
        &[
            ("soli x2 ; rup >= 1 ; conclusion BOUNDS -2 -2 ;", "VERIFIED BOUNDS 2 2"),
            ("sol x1 ; conclusion BOUNDS -3 -1 ;", "VERIFIED BOUNDS 1 3"),
            ("conclusion BOUNDS -3 INF ;", "VERIFIED BOUNDS -INF 3"),
        ],
    );
    table(
        "1.0",
        &format!("min: 1 x1 3 x2 1 x3 ;|{COVER}"),
        &[("f 2|o ~x2|u >= 1 ;|c 4", "VERIFIED BOUNDS 2 2"), ("f 2|o ~x2", OK)],
    );
}

#[test]
fn enumeration() {
    let three = "solx x1 x2 ; solx x1 ~x2 ; solx ~x1 ; rup 1 x1 >= 1 ; rup >= 1 ;";
    table(
        "3.0",
        &format!("preserved: x1 x2 ;|{COVER}"),
        &[
            (&format!("{three} conclusion ENUMERATION_COMPLETE 3 : -1 ;"), "VERIFIED ENUMERATION_COMPLETE 3"),
            (&format!("{three} conclusion ENUMERATION_COMPLETE 2 : -1 ;"), "1: has excluded 3"),
            (&format!("{three} conclusion ENUMERATION_PARTIAL 2 ;"), "VERIFIED ENUMERATION_PARTIAL 2"),
            (&format!("{three} conclusion ENUMERATION_PARTIAL 4 ;"), "1: has excluded 3"),
            (&format!("{three} conclusion UNSAT ;"), "1: not refuted"),
            ("solx ~x1 ; rup >= 1 ; conclusion ENUMERATION_COMPLETE 1 : -1 ;", "1: does not follow"),
            ("solx ~x1 x3 ; del id -1 ; solx ~x1 ~x3 ; conclusion ENUMERATION_PARTIAL 2 ;", "1: the same values"),
            ("del id 1 ; solx ~x1 ~x2 ; conclusion ENUMERATION_PARTIAL 1 ;", "1: does not satisfy constraint 1"),
            (
                "red 1 x1 >= 1 : x1 -> 1 ;|solx x1 x2 ; conclusion ENUMERATION_PARTIAL 1 ;",
                "VERIFIED ENUMERATION_PARTIAL 1",
            ),
            (
                "red 1 x1 >= 1 : x1 -> 1 ;|solx x1 x2 ; solx x1 ~x2 ; rup >= 1 ; conclusion ENUMERATION_COMPLETE 2 ;",
                "1: file2:2: the witness moves a preserved variable, x1",
            ),
            ("solx x2 ;", "1: no value to the preserved variable x1"),
        ],
    );
    table(
        "3.0",
        "min: 1 x2 ;|preserved: x1 ;|1 x1 1 x2 >= 1 ;",
        &[
            ("soli x1 ~x2 ; conclusion ENUMERATION_COMPLETE 0 : -1 ;", "1: has bounded the objective"),
            ("solx x1 x2 ; rup 1 x2 >= 1 ; conclusion BOUNDS 1 1 ;", "3: also excludes solutions"),
        ],
    );
    table(
        "1.0",
        "1 x1 1 x2 >= 1 ;",
        &[
            ("f 1|v x1 x2|v ~x1|v ~x2|u >= 1 ;|c 5", "VERIFIED ENUMERATION_COMPLETE 3"),
            ("f 1|v x1", "1: no value"),
            ("f 1|red 1 x2 >= 1 ; x2 -> 1|v x1|v ~x1|u >= 1 ;|c -1", "1: moves a preserved variable"),
        ],
    );
}

#[test]
fn a_repair_does_not_worsen_a_solution() {
    let formula = "min: 1 x1 ;|1 x1 1 x2 >= 1 ;";
    let steps = "red 1 ~x2 1 x3 >= 1 : x3 -> 1 ; core id 2 ; del id 2 : x1 -> 1 ; conclusion BOUNDS 0 0 : ~x1 x2 ~x3 ;";
    table("3.0", formula, &[(steps, "VERIFIED BOUNDS 0 0")]);
}
