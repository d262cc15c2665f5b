//! `def_order`, `load_order`, `dom`, and the other rules under an order.

use super::*;

const EITHER: &str = "1 x1 1 x2 >= 1 ;";

/// False is below true.
pub const UP: &str = "def_order up vars left u1 ; right v1 ; end ; def 1 ~u1 1 v1 >= 1 ; end ; \
    transitivity vars fresh_right w1 ; end ; proof proofgoal #1 pol 1 2 + 3 + ; qed : -1 ; qed ; end ; end ;";

/// The same order, through an auxiliary variable.
const FLAG: &str = "def_order flag vars left u1 ; right v1 ; aux $a ; end ; \
    spec red 1 ~$a 1 ~u1 1 v1 >= 1 : $a -> 0 ; red 2 $a 1 u1 1 ~v1 >= 2 : $a -> 1 ; end ; def 1 $a >= 1 ; end ; \
    transitivity vars fresh_right w1 ; fresh_aux_1 $b ; fresh_aux_2 $c ; end ; proof qed ; end ; end ;";

/// Runs rows whose steps come after the same start.
#[track_caller]
fn after(start: &str, formula: &str, rows: &[(&str, &str)]) {
    rows.iter().for_each(|(steps, expected)| table("3.0", formula, &[(&format!("{start} {steps}"), expected)]));
}

#[test]
fn a_definition_must_give_a_preorder() {
    for (order, old, new, expected) in [
        (UP, "", "", OK),
        (FLAG, "", "", OK),
        (UP, "right v1", "right v1 v2", "1: `right` has 2 variables, but `left` has 1"),
        (UP, "fresh_right w1", "fresh_right w1 w2", OK),
        (FLAG, "fresh_aux_2 $c ;", "", OK),
        (UP, "transitivity", "reflexivity proof qed ; end ; transitivity", OK),
        (UP, "right v1", "right u1", "1: declares u1 twice"),
        (UP, "fresh_right w1", "fresh_right v1", "1: declares v1 twice"),
        (FLAG, "fresh_aux_2 $c", "fresh_aux_2 $b", "1: declares $b twice"),
        (FLAG, "fresh_aux_1 $b", "fresh_aux_1 $a", "1: declares $a twice"),
        (UP, "1 v1 >= 1", "1 v1 1 w1 >= 1", "1: uses w1"),
        (FLAG, "1 v1 >= 1", "1 v1 1 x1 >= 1", "1: uses x1"),
        (FLAG, "end ; def", "rup 1 x1 >= 0 ; end ; def", "1: uses x1"),
        (FLAG, ": $a -> 0", ": v1 -> 1", "1: may move only auxiliary variables"),
        (FLAG, "2 $a 1 u1 1 ~v1 >= 2", "1 $a >= 1", "1: in the specification of the order `flag`"),
        (FLAG, "def 1 $a", "def 1 ~$a", "1: in the reflexivity"),
        (UP, "1 ~u1 1 v1 >= 1", "1 u1 1 v1 >= 1", "1: is not a contradiction"),
        (UP, "pol 1 2 + 3 +", "pol 1 2 + 4 +", "1: there is no constraint 4"),
        (UP, "pol 1 2 + 3 +", "pol @nowhere", "1: no constraint has the label @nowhere"),
        (UP, "pol 1 2 + 3 +", "a >= 1", "1: is an unchecked assumption"),
    ] {
        table("3.0", EITHER, &[(&order.replacen(old, new, 1), expected)]);
    }
}

#[test]
fn an_order_is_named_and_loaded() {
    let stated = |def| format!("eord_def up vars left u1 ; right v1 ; end ; def {def} ; end ; end ;");
    let flag = "eord_def flag vars left u1 ; right v1 ; aux $a ; end ; spec 1 ~$a 1 ~u1 1 v1 >= 1 ; \
        2 $a 1 u1 1 ~v1 >= 2 ; end ; def 1 $a >= 1 ; end ; end ;";
    after(
        &format!("{UP} {FLAG}"),
        EITHER,
        &[
            (&stated("1 ~u1 1 v1 >= 1"), OK),
            (&stated("1 u1 >= 1"), "1: the order `up` is not"),
            (flag, OK),
            (&flag.replace(">= 2", ">= 1"), "1: the order `flag` is not"),
            ("dom 1 x1 >= 1 : x1 -> 1 ;", "1: needs a loaded order"),
            ("load_order down x1 ;", "1: no order is named"),
            ("load_order up x1 x2 ;", "1: takes 1 literals"),
            ("load_order flag $a ;", "1: its own auxiliary variable"),
            ("load_order up ~x1 ; eord_loaded up ~x1 ; load_order ; eord_loaded ;", OK),
            ("load_order up x1 ; eord_loaded ;", "1: the loaded order is not"),
            ("pol 1 ; load_order up x1 ; delc 2 ;", OK),
        ],
    );
}

#[test]
fn dom_goes_strictly_down_and_keeps_the_core() {
    for order in [format!("{UP} load_order up x1 ;"), format!("{FLAG} load_order flag x1 ;")] {
        after(
            &order,
            EITHER,
            &[
                ("dom 1 ~x1 >= 1 : x1 -> 0 x2 -> 1 ;", OK),
                ("dom 1 ~x1 1 x2 >= 1 : x1 -> x2 x2 -> x1 ;", OK),
                ("dom 1 ~x1 >= 1 : x1 -> 0 ;", "1: goal 1 is constraint 1, `1 x1 1 x2 >= 1`, under the witness"),
                ("dom 1 x1 >= 1 : x1 -> 1 ;", "1: proof goal #1"),
                ("dom 1 x1 >= 1 : x1 -> 1 ;", "1: and says that the witness goes no higher"),
                ("dom 1 x2 >= 1 : x2 -> 1 ;", "1: goes strictly down"),
                // A derived constraint has no goal, until it joins the core.
                ("red 1 ~x3 >= 1 : x3 -> 0 ; dom 1 ~x1 >= 1 : x1 -> 0 x2 -> 1 x3 -> 1 ;", OK),
                (
                    "red 1 ~x3 >= 1 : x3 -> 0 ; core id 2 ; dom 1 ~x1 >= 1 : x1 -> 0 x2 -> 1 x3 -> 1 ;",
                    "1: constraint 2",
                ),
                ("pol 1 2 * ; del id 1 ; dom 1 ~x1 >= 1 : x1 -> 0 ;", "1: constraint 2"),
                ("red 1 x1 >= 1 : x1 -> 1 ;", "1: proof goal #2"),
                ("red 1 x1 >= 1 : x1 -> 1 ;", "1: and says that the witness goes no higher"),
                ("red 1 x2 >= 1 : x2 -> 1 ;", OK),
                ("del id 1 : x2 -> 1 : subproof qed ;", OK),
                ("del id 1 : x1 -> 1 : subproof qed ;", "1: goes no higher"),
            ],
        );
    }
}

#[test]
fn a_goal_of_the_order_stands_in_its_own_scope() {
    let dom = |scope: &str, goal: &str| {
        format!(
            "dom 1 ~x1 >= 1 : x1 -> 0 x2 -> 1 : subproof scope {scope} proofgoal {goal} rup >= 1 ; qed ; end ; qed ;"
        )
    };
    let in_scope = |steps: &str| format!("red 1 x3 >= 1 : x3 -> 1 : subproof scope leq {steps} end ; qed ;");
    after(
        &format!("{FLAG} load_order flag x1 ;"),
        EITHER,
        &[
            // The hypothesis, two premises, the negated goal and the contradiction come before it.
            (&format!("{} e 1 ~x1 >= 1 : 7 ;", dom("leq", "#1")), OK),
            (&dom("geq", "#2"), OK),
            (&dom("geq", "1"), OK),
            (&dom("geq", "#1"), "1: cannot be proved in `scope geq`"),
            (&dom("leq", "#2"), "1: cannot be refuted in `scope leq`"),
            (&dom("leq", "#3"), "1: no proof goal #3"),
            (&format!("{} pol 3 ;", dom("leq", "#1")), "1: has been deleted"),
            (&format!("red 1 $a >= 1 : $a -> 1 ; {}", dom("leq", "#1")), "1: has an auxiliary variable"),
            ("red 1 ~$a >= 1 : $a -> 0 ; dom 1 x2 >= 1 : x2 -> 1 ;", "1: has an auxiliary variable"),
            ("red 1 x1 >= 1 : x1 -> $a x2 -> 1 ;", "1: proof goal"),
            ("red 1 ~x1 1 x2 >= 1 : x1 -> $a x2 -> 1 ;", "1: the witness has an auxiliary variable"),
            (&in_scope("rup 1 $a >= 1 ;"), OK),
            (&in_scope("pbc >= 1 : subproof scope geq end ; qed ;"), "1: has an auxiliary variable"),
            ("red 1 x3 >= 1 : x3 -> $a : subproof scope leq proofgoal #1 rup >= 1 ; qed ; end ; qed ;", "1: auxiliary"),
        ],
    );
}

#[test]
fn what_a_scope_proves_of_an_auxiliary_variable_holds_only_there() {
    let order = "def_order one vars left u1 ; right v1 ; aux x2 ; end ; spec red 1 x2 >= 1 : x2 -> 1 ; end ; \
        def 1 x2 >= 1 ; end ; end ; load_order one x3 ;";
    let red = "red 1 x1 >= 1 : x1 -> x2 x2 -> 0 : subproof scope leq proofgoal #2 rup >= 1 ; qed ; end ; qed ;";
    let claim = format!("{red} soli x1 ~x2 x3 x4 ; rup >= 1 ; conclusion BOUNDS 1 1 ;");
    after(order, "min: 1 x1 1 x2 ;|1 x3 1 x4 >= 1 ;", &[(&claim, "1: proof goal #1")]);
}

#[test]
fn dom_on_the_objective() {
    let formula = "min: 2 x1 1 x2 ;|1 x1 1 x2 >= 1 ;";
    let lose_source = "red 1 x3 >= 1 : x3 -> 1 ; core id 2 ; pol 2 2 * ; del id 2 ;";
    table(
        "3.0",
        formula,
        &[
            ("dom 1 ~x1 >= 1 : x1 -> 0 x2 -> 1 ;", OK),
            ("dom 1 x3 >= 1 : x3 -> 1 ;", "1: proof goal #1"),
            ("red 1 x3 >= 1 : x3 -> 1 ; dom 1 ~x1 >= 1 : x1 -> 0 x2 -> 1 x3 -> 0 ;", OK),
            // An unchecked deletion gives goals to what was derived before it, and to nothing later.
            (&format!("{lose_source} dom 1 ~x1 >= 1 : x1 -> 0 x2 -> 1 x3 -> 0 ;"), "1: constraint 3"),
            (
                &format!("{lose_source} pol 3 ; del id 3 ; dom 1 ~x1 >= 1 : x1 -> 0 x2 -> 1 x3 -> 0 ;"),
                "1: constraint 4",
            ),
            (&format!("{lose_source} red 1 x4 >= 1 : x4 -> 1 ; dom 1 ~x1 >= 1 : x1 -> 0 x2 -> 1 x4 -> 0 ;"), OK),
            (&format!("{UP} load_order up x2 ; dom 1 ~x2 >= 1 : x2 -> 0 x1 -> 1 ;"), "1: proof goal #3"),
        ],
    );
}

#[test]
fn format_1_numbers_only_the_goals_of_an_order_that_is_moved() {
    let order = "pre_order up|vars|left u1|right v1|qed|def|1 ~u1 1 v1 >= 1 ;|qed|qed|f|load_order up x1";
    let red = |goal| format!("{order}|red 1 ~x2 >= 1 ; x2 -> 0 ; begin|proofgoal {goal}|u >= 1 ;|c -1|qed|qed");
    table("1.2", "min: 1 x2 ;|1 x1 >= 1 ;", &[(&red("#2"), OK)]);
    expect(check(&["min: 1 x2 ;|1 x1 >= 1 ;", &proof("1.2", &red("#3"))]), "1: no proof goal #3", "#3");
}
