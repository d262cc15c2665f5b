//! The rules that derive what the formula implies.

use super::*;

pub const ROWS: &str = "3 x1 2 ~x2 1 x3 >= 2 ;|1 x2 1 x4 >= 1 ;|1 ~x1 1 x4 >= 1 ;";
pub const SQUARE: &str = "1 x1 1 x2 >= 1 ;|1 x1 1 ~x2 >= 1 ;|1 ~x1 1 x2 >= 1 ;|1 ~x1 1 ~x2 >= 1 ;";

#[test]
fn pol() {
    table(
        "3.0",
        ROWS,
        &[
            ("pol 1 2 + ; e 3 x1 1 ~x2 1 x3 1 x4 >= 2 : -1 ;", OK),
            ("pol 1 2 + ; e 3 x1 1 ~x2 1 x3 1 x4 >= 3 : -1 ;", "1: the constraint is"),
            ("pol 2 3 * ; e 3 x2 3 x4 >= 3 : -1 ;", OK),
            ("pol 1 0 * 2 + ; e 1 x2 1 x4 >= 1 : -1 ;", OK),
            ("pol 1 2 d ; e 2 x1 1 ~x2 1 x3 >= 1 : -1 ;", OK),
            ("pol 1 3 c ; e 1 x1 1 x3 >= 0 : -1 ;", OK),
            ("pol 1 3 n ; e 2 x1 2 ~x2 1 x3 >= 2 : -1 ;", OK),
            ("pol 1 x3 + 1 - 4 m ; e 3 x1 1 ~x2 2 x3 >= 1 : -1 ;", OK),
            ("pol 1 s ; e 2 x1 2 ~x2 1 x3 >= 2 : -1 ;", OK),
            ("pol 1 x3 w ; e 3 x1 2 ~x2 >= 1 : -1 ;", OK),
            ("pol 1 x2 w x2 w x9 w ; e 3 x1 1 x3 >= 0 : -1 ;", OK),
            ("pol 2 x2 3 * ~x2 + + x2 w ; e 1 x4 >= -3 : -1 ;", OK),
            ("pol 1 ~x1 + ; e 2 x1 2 ~x2 1 x3 >= 1 : -1 ;", OK),
            ("pol 1 3 - s ; e >= -1 : -1 ;", OK),
            (
                "pol 2 9223372036854775807 * 2 + ; e 9223372036854775808 x2 9223372036854775808 x4 >= 9223372036854775808 ;",
                OK,
            ),
            ("pol 1 2 + ; pol 1 2 + 3 + ; e 2 x1 1 ~x2 1 x3 2 x4 >= 2 : -1 ;", OK),
            ("pol 1 2 + ; del id -1 ; pol 1 2 + 3 + ; e 2 x1 1 ~x2 1 x3 2 x4 >= 2 : -1 ;", OK),
            ("pol 1 2 + ; del id 2 ; pol 1 2 + 3 + ;", "1: constraint 2 has been deleted"),
            ("pol 1 4 + ;", "1: there is no constraint 4"),
            ("pol -4 ;", "1: there is no constraint -4"),
            ("@sum pol 1 2 + ; pol @sum @sum + ;", OK),
            ("pol @sum ;", "1: no constraint has the label @sum"),
            ("pol 1 + ;", "2: file2:2"),
            ("pol 1 0 d ;", "1: positive"),
        ],
    );
}

#[test]
fn at_most_one_needs_every_pair() {
    let pairs = "1 ~x1 1 ~x2 >= 1 ;|1 ~x1 1 ~x3 >= 1 ;|1 ~x2 1 ~x3 >= 1 ;|1 ~x1 1 ~x4 >= 1 ;|1 ~x2 1 ~x4 >= 1 ;|\
                 1 ~x3 1 ~x4 >= 1 ;|1 x1 1 x2 1 x3 1 x4 >= 2 ;";
    table(
        "3.0",
        pairs,
        &[
            ("pol 1 2 + 3 + 2 d 2 * 4 + 5 + 6 + 3 d 7 + ; conclusion UNSAT ;", "VERIFIED UNSAT"),
            ("pol 1 2 + 3 + 2 d ; pol -1 2 * 4 + 5 + 6 + 3 d 7 + ; conclusion UNSAT ;", "VERIFIED UNSAT"),
            ("pol 1 2 + 3 + 2 d 2 * 4 + 5 + 5 + 3 d 7 + ; conclusion UNSAT ;", "1: no contradiction"),
            (
                "pbc >= 1 : subproof pol 1 2 + 3 + 2 d 2 * 4 + 5 + 6 + 3 d 7 + ; qed : -1 ; conclusion UNSAT ;",
                "VERIFIED UNSAT",
            ),
        ],
    );
}

#[test]
fn rup() {
    table(
        "3.0",
        ROWS,
        &[
            ("rup 1 x4 >= 1 ;", OK),
            ("rup 1 x1 >= 1 ;", "1: does not follow by unit propagation"),
            ("rup 2 x4 1 x1 1 x3 >= 2 ;", OK),
            ("rup 1 x4 1 x1 >= 2 ;", "1: does not follow by unit propagation"),
            ("rup 1 x1 >= 0 ;", OK),
            ("rup 1 x4 >= 1 : ~ 2 3 1 ;", OK),
            ("rup 1 x4 >= 1 : 1 3 2 ;", OK),
            ("rup 1 x4 >= 1 : 2 3 ;", "1: only the hints are used"),
            ("rup 1 x4 >= 1 ; del id 1 4 ; rup 1 x4 >= 1 ;", "1: does not follow"),
        ],
    );
    table(
        "3.0",
        SQUARE,
        &[
            ("rup 1 x1 >= 1 ; rup >= 1 ; conclusion UNSAT ;", "VERIFIED UNSAT"),
            ("rup 1 x1 >= 1 : 1 2 ; rup >= 1 : -1 3 4 ; conclusion UNSAT ;", "VERIFIED UNSAT"),
            ("rup >= 1 ; conclusion UNSAT ;", "1: does not follow"),
            ("rup 1 x1 >= 1 ; del id -1 ; rup >= 1 ; conclusion UNSAT ;", "1: does not follow"),
        ],
    );
}

#[test]
fn rup_with_a_degree_at_the_edge_of_a_machine_integer() {
    for degree in (-2..=3).flat_map(|offset: i128| [(1 << 61) + offset, (1 << 63) + offset]) {
        let false_step = format!("rup 1 x1 >= {degree} ; conclusion UNSAT ;");
        let true_step = format!("rup 1 x1 1 x2 >= -{degree} ; rup 1 x4 >= 1 ;");
        table("3.0", ROWS, &[(&false_step, "1: does not follow"), (&true_step, OK)]);
    }
}

#[test]
fn a_contradiction_implies_anything() {
    table(
        "3.0",
        "1 x1 1 x2 >= 3 ;",
        &[
            ("i 1 x3 1 ~x1 >= 2 : 1 ; i 5 x3 >= 5 ;", OK),
            ("ia 2 ~x1 2 ~x2 >= 5 : 1 ; conclusion UNSAT : 2 ;", "VERIFIED UNSAT"),
            ("ia 1 x3 1 x4 >= 2 ; ia 1 ~x3 1 ~x4 >= 1 ; pol 2 3 + ; conclusion UNSAT : 4 ;", "VERIFIED UNSAT"),
        ],
    );
}

#[test]
fn equals_and_implies() {
    table(
        "3.0",
        ROWS,
        &[
            ("e 1 x4 1 x2 >= 1 ;", OK),
            ("e 2 x4 2 x2 >= 2 ;", "1: is not in the database"),
            ("@found e 1 x4 1 x2 >= 1 ; e 1 x2 1 x4 >= 1 : @found ;", OK),
            ("i 1 x1 1 ~x2 >= 1 : 1 ;", OK),
            ("i 1 x1 1 ~x2 >= 1 ;", OK),
            ("i 1 x1 1 ~x2 >= 1 : 2 ;", "1: does not imply"),
            ("i 1 x4 >= 1 ;", "1: no constraint implies"),
            ("i 1 x1 1 ~x2 >= 1 ; pol 4 ;", "1: there is no constraint 4"),
            ("ia 1 x1 1 ~x2 >= 1 ; e 1 x1 1 ~x2 >= 1 : 4 ;", OK),
        ],
    );
    table(
        "3.0",
        SQUARE,
        &[
            ("pol 1 2 + ; ia 1 x1 >= 1 ; del id 5 ; rup >= 1 ; conclusion UNSAT ;", "VERIFIED UNSAT"),
            ("ia 1 x1 >= 1 : 1 ; rup >= 1 ; conclusion UNSAT ;", "1: does not imply"),
        ],
    );
    table("2.0", ROWS, &[("ia 1 : 1 x1 1 ~x2 >= 1 ;|ea 1 x2 1 x4 >= 1 ; 2|pol 4 5 + 0", OK)]);
    table(
        "1.2",
        ROWS,
        &[("f 3|j 1 1 x1 1 ~x2 >= 1 ;|e 4 1 x1 1 ~x2 >= 1 ;", OK), ("f 3|j 2 1 x2 >= 1 ;", "1: does not imply")],
    );
}

#[test]
fn pbc() {
    table(
        "3.0",
        SQUARE,
        &[
            ("pbc 1 x1 >= 0 ;", OK),
            ("pbc >= 1 ;", "1: proof goal"),
            ("pbc 1 x1 >= 1 : subproof pol 1 2 + -1 2 * + ; qed : -1 ; e 1 x1 >= 1 : 7 ;", OK),
            ("pbc 1 x1 >= 1 : subproof pol 1 2 + ; qed : -1 ;", "1: is not a contradiction"),
            ("pbc 1 x1 >= 1 : subproof rup >= 1 ; qed ; pol 6 ;", "1: constraint 6 has been deleted"),
            (
                "pbc 1 x1 1 x2 >= 2 : subproof pbc 1 x1 >= 1 : subproof rup >= 1 ; qed ; qed ; rup >= 1 ; conclusion UNSAT ;",
                "VERIFIED UNSAT",
            ),
        ],
    );
}

#[test]
fn loading() {
    table("3.0", ROWS, &[("f 3 ;", OK), ("f 4 ;", "1: the formula has 3"), ("fail ;", "1: gives up")]);
    table(
        "1.0",
        SQUARE,
        &[
            ("l 4|l 3|l 2|l 1|l 1|u 1 x1 >= 1 ;|u >= 1 ;|c 7 0", "VERIFIED UNSAT"),
            ("l 1|u 1 x1 >= 1 ;", "1: does not follow"),
            ("l 5", "1: no constraint 5 to load"),
            ("f 4 0|c 1 0", "1: is not a contradiction"),
            ("red 1 x1 >= 1 ; x1 -> 1|l 3", "1: after a witness has moved"),
        ],
    );
}

#[test]
fn partial_weakening() {
    table(
        "3.0",
        "3 x1 2 ~x2 2 x3 >= 4 ;",
        &[
            ("pol 1 1 x1 W ; e 2 x1 2 ~x2 2 x3 >= 3 : -1 ;", OK),
            ("pol 1 1 x2 W 0 x3 W 5 x4 W ; e 3 x1 1 ~x2 2 x3 >= 3 : -1 ;", OK),
            ("pol 1 99999999999 x2 W ; e 3 x1 2 x3 >= 2 : -1 ;", OK),
            ("pol 1 1 x1 + + 1 x2 w + ; e 10 x1 4 ~x2 6 x3 >= 10 : -1 ;", OK),
        ],
    );
}

#[test]
fn a_hint_matters_only_if_it_is_reached() {
    table(
        "3.0",
        "1 x1 1 x2 >= 1 ;|1 x1 1 ~x2 >= 1 ;",
        &[
            ("rup 1 x1 >= 1 : ;", OK),
            ("rup 1 x1 >= 1 : 1 2 9 ; rup 1 x1 >= 1 : 1 2 @none ;", OK),
            ("rup 1 x1 >= 1 : 1 9 2 ;", "1: there is no constraint 9"),
            ("rup 1 x1 >= 1 : 1 2 @none ; rup 1 x2 >= 1 ;", "1: does not follow"),
        ],
    );
}

#[test]
fn an_assumption_is_an_invalid_step() {
    table("3.0", ROWS, &[("a 1 ~x4 >= 1 ; rup >= 1 ; conclusion UNSAT ;", "1: unchecked assumption")]);
}
