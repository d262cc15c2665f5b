//! `red` and `obju`.

use super::*;

const EITHER: &str = "1 x1 1 x2 >= 1 ;|1 ~x1 1 ~x2 >= 1 ;";

/// Three pigeons and two holes.
pub const PIGEONS: &str =
    "1 a1 1 a2 >= 1 ;|1 b1 1 b2 >= 1 ;|1 c1 1 c2 >= 1 ;|1 ~a1 1 ~b1 1 ~c1 >= 2 ;|1 ~a2 1 ~b2 1 ~c2 >= 2 ;";
pub const SWAP_HOLES: &str = "a1 -> a2 a2 -> a1 b1 -> b2 b2 -> b1 c1 -> c2 c2 -> c1";

#[test]
fn red() {
    table(
        "3.0",
        EITHER,
        &[
            ("red 1 x1 >= 1 : x1 -> 1 x2 -> 0 ;", OK),
            ("red 1 x1 >= 1 : x1 -> x2 x2 -> x1 ;", OK),
            ("red 1 x1 >= 1 : x1 -> ~x1 x2 -> ~x2 ;", OK),
            ("red 1 x1 >= 1 : x1 -> 1 ;", "1: proof goal 2, `1 ~x2 >= 1`"),
            ("red 1 x1 >= 1 : x2 -> x2 ;", "1: proof goal"),
            ("red 2 ~y1 1 x1 1 x3 >= 2 : y1 -> 0 ; red 1 y1 1 ~x1 1 ~x3 >= 1 : y1 -> 1 ;", OK),
            ("red 2 ~y1 1 x1 1 x3 >= 2 : y1 -> 0 ; red 1 y1 1 ~x1 >= 1 : y1 -> 1 ;", "1: proof goal"),
            ("red 1 y1 >= 1 : y1 -> 1 ; red 1 ~y1 >= 1 : y1 -> 0 ; rup >= 1 ; conclusion UNSAT ;", "1: proof goal"),
            (
                "red 1 x1 >= 1 : x1 -> x2 x2 -> x1 : subproof proofgoal #1 pol -1 -2 + 1 + ; qed : -1 ; qed ; e 1 x1 >= 1 : 6 ;",
                OK,
            ),
            ("red 1 x1 >= 1 : x1 -> 1 : subproof proofgoal 2 pol -1 1 + ; qed ; qed ;", "1: no contradiction"),
            ("red 1 x1 >= 1 : x1 -> 1 : subproof proofgoal #2 rup >= 1 ; qed ; qed ;", "1: no proof goal #2"),
        ],
    );
    table("1.2", EITHER, &[("f|red 1 x1 >= 1 ; x1 x2 x2 x1 ; begin|proofgoal #1|p -1 -2 + 1 +|c -1|end|end", OK)]);
    table("2.0", EITHER, &[("red 1 x1 1 x2 1 x3 >= 1 ; ; begin|pol -1 1 +|end -1", OK)]);
    let refutation = format!("red 1 a1 >= 1 : {SWAP_HOLES} ; rup >= 1 ; conclusion UNSAT ;");
    table("3.0", PIGEONS, &[(&refutation, "VERIFIED UNSAT")]);
}

#[test]
fn a_goal_follows_from_a_constraint_under_the_units() {
    let formula = "1 x1 1 x2 1 x3 1 x4 1 x5 >= 2 ;|1 ~x6 1 ~x5 >= 1 ;|1 x1 1 x2 1 x3 1 x4 2 x6 >= 2 ;|\
                   1 ~x1 1 ~x2 1 ~x3 1 ~x4 1 x6 >= 3 ;|1 ~x6 1 x7 >= 1 ;|1 ~x1 1 ~x2 1 ~x3 1 ~x4 1 ~x7 >= 4 ;";
    table(
        "3.0",
        formula,
        &[(
            "red 1 ~x6 >= 1 : x6 -> 0 : subproof proofgoal 4 pol 6 5 + 7 + -1 + ; qed ; qed ; \
         pol 3 -1 2 * + 4 + -1 + ; conclusion UNSAT ;",
            "VERIFIED UNSAT",
        )],
    );
}

#[test]
fn a_definition_does_not_outlive_the_meaning_of_its_variables() {
    let steps = "red 1 ~y1 1 x1 >= 1 : y1 -> 0 ; red 1 ~y1 >= 1 : y1 -> 0 ; red 1 y1 1 ~x1 >= 1 : y1 -> 1 ; rup >= 1 ; conclusion UNSAT ;";
    table("3.0", "1 x1 >= 1 ;", &[(steps, "1: proof goal")]);
}

#[test]
fn strengthening_to_core() {
    let steps = format!("red 1 a1 1 ~a2 >= 1 : {SWAP_HOLES} ;");
    table(
        "3.0",
        PIGEONS,
        &[
            (&format!("strengthening_to_core on ; {steps} delc -1 ;"), OK),
            (&format!("{steps} delc -1 ;"), "1: derived"),
        ],
    );
    // The derived constraint is not symmetric, so it has to be derived again after the swap.
    let formula =
        "1 x1 1 x2 1 x3 >= 2 ;|1 x4 1 x5 1 x6 >= 2 ;|1 ~x1 1 ~x4 >= 1 ;|1 ~x2 1 ~x5 >= 1 ;|1 ~x3 1 ~x6 >= 1 ;";
    let steps = "pol 1 3 + ; red 1 ~x1 1 x2 >= 1 : x1 -> x2 x2 -> x1 x4 -> x5 x5 -> x4 ; pol 6 2 + 4 + 5 + 3 * 7 + ;";
    table("3.0", formula, &[(&format!("strengthening_to_core on ; {steps} conclusion UNSAT ;"), "VERIFIED UNSAT")]);
}

#[test]
fn objectives() {
    table(
        "3.0",
        &format!("min: 1 x1 2 x2 ;|{EITHER}"),
        &[
            ("red 1 x1 >= 1 : x1 -> 1 x2 -> 0 ; soli x1 ; rup >= 1 ; conclusion BOUNDS 1 1 ;", "VERIFIED BOUNDS 1 1"),
            ("red 1 x2 >= 1 : x1 -> 0 x2 -> 1 ; soli x2 ; rup >= 1 ; conclusion BOUNDS 2 2 ;", "1: proof goal"),
            ("obju new 1 x2 1 ; eobj 1 x2 1 ; soli x1 ; conclusion BOUNDS 1 1 ;", "VERIFIED BOUNDS 1 1"),
            ("obju diff -1 x1 -1 x2 1 ; eobj 1 x2 1 ;", OK),
            ("obju new 1 x2 2 ; soli x1 ; conclusion BOUNDS 2 2 ;", "1: proof goal"),
            ("red 1 x1 >= 1 : x1 -> 1 x2 -> 0 ; obju new 1 ;", "1: proof goal"),
            ("eobj 1 x1 ;", "1: the objective is not"),
        ],
    );
    table("3.0", EITHER, &[("obju new 1 x1 ;", "1: needs an objective")]);
}

#[test]
fn a_scope_holds_goals() {
    let red = |proof: &str| format!("red 1 x1 >= 1 : x1 -> 1 x2 -> 0 : subproof scope leq {proof} end scope ; qed ;");
    let valid = red("proofgoal #1 rup >= 1 ; qed ;");
    let invalid = red("rup 1 ~x2 >= 1 ;");
    table(
        "3.0",
        EITHER,
        &[(&valid, OK), (&invalid, "1: does not follow"), ("scope leq end scope ;", "2: inside a subproof")],
    );
}

#[test]
fn what_a_stronger_constraint_has_outdone_propagates_again_once_that_is_gone() {
    let bounded = |steps: &str| format!("obji 3 ; obji 2 ; obji 1 ; rup 1 ~x1 >= 1 ; deld 5 ; {steps}");
    let excluded = |steps: &str| format!("solx x4 x1 x2 x3 ; solx x4 x1 x2 ~x3 ; rup 1 ~x1 1 ~x2 >= 1 ; {steps}");
    table(
        "3.0",
        "min: 1 x1 1 x2 1 x3 ;|1 x4 >= 1 ;",
        &[
            (&bounded("delc 4 ; rup 1 ~x1 1 ~x2 >= 1 ;"), OK),
            (&bounded("delc 3 4 ; rup 1 ~x1 1 ~x2 1 ~x3 >= 1 ;"), OK),
            (&bounded("delc 4 3 ; rup 1 ~x1 1 ~x2 >= 1 ;"), "1: does not follow"),
            (&excluded("rup 1 ~x1 1 ~x2 >= 1 ; deld 4 5 ; rup 1 ~x1 1 ~x2 >= 1 ;"), OK),
            (&excluded("delc 3 ; deld 4 ; rup 1 ~x1 1 ~x2 >= 1 ;"), "1: does not follow"),
        ],
    );
}
