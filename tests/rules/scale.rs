//! Inputs so long that recursion would overflow the stack, and quadratic work would never end.

use super::*;

const LENGTH: usize = 100_000;

fn repeat(piece: impl Fn(usize) -> String) -> String {
    (1..=LENGTH).map(piece).collect()
}

#[track_caller]
fn assert_refutes(formula: &str, steps: &str) {
    let texts = [formula, &proof("3.0", &format!("{steps} conclusion UNSAT ;"))];
    expect(check(&texts), "VERIFIED UNSAT", "");
    expect(translate(&texts), "CERTIFIED UNSAT", "");
}

fn chain() -> String {
    format!("1 x1 >= 1 ;|{}1 ~x{} >= 1 ;", repeat(|i| format!("1 ~x{i} 1 x{} >= 1 ;|", i + 1)), LENGTH + 1)
}

#[test]
fn a_long_pol_line() {
    assert_refutes(&chain(), &format!("pol 1 {} {} + ;", repeat(|i| format!("{} + ", i + 1)), LENGTH + 2));
}

#[test]
fn a_chain_of_pol_lines() {
    assert_refutes(
        &chain(),
        &format!("pol 1 ; {} pol -1 {} + ;", repeat(|i| format!("pol -1 {} + ;|", i + 1)), LENGTH + 2),
    );
}

#[test]
fn a_chain_of_units() {
    let link = |i: usize| format!("1 ~x{i} 1 x{0} 1 y{i} >= 1 ;|1 ~x{i} 1 x{0} 1 ~y{i} >= 1 ;|", i + 1);
    let formula = format!("1 x1 >= 1 ;|{}1 ~x{} >= 1 ;", repeat(link), LENGTH + 1);
    assert_refutes(&formula, &format!("{} rup >= 1 ;", repeat(|i| format!("rup 1 x{} >= 1 ;|", i + 1))));
}

#[test]
fn a_long_constraint() {
    let formula =
        format!("{} >= {LENGTH} ;|{} >= 1 ;", repeat(|i| format!("1 x{i} ")), repeat(|i| format!("1 ~x{i} ")));
    assert_refutes(&formula, "pol 1 2 + ;");
    assert_refutes(&formula, "rup >= 1 ;");
}

#[test]
fn numbers_that_pol_makes_have_a_limit() {
    let steps = "pol -1 -1 + ;|".repeat(40_000);
    expect(check(&["1 x1 >= 1 ;", &proof("3.0", &steps)]), "3: --max-digits", "");
}

#[test]
fn names_and_errors_keep_their_place_however_far_the_reader_is_ahead() {
    for count in [1, 63, 64, 65, 1000] {
        let named: String = (0..count).map(|n| format!("red 1 new{n} 1 x1 >= 1 : new{n} -> 1 ;|")).collect();
        let run = |last: &str| check(&["1 x1 1 x2 >= 1 ;", &proof("3.0", &format!("{named}{last}"))]);
        let line = count + 2;
        let last = count - 1;
        expect(run("rup 1 late >= 1 ;|syntax error"), &format!("1: file2:{line}: `1 late >= 1` does not"), "rup");
        expect(run("pol @absent ;"), &format!("1: file2:{line}: no constraint has the label @absent"), "label");
        expect(run(&format!("e 1 new{last} 1 x1 >= 1 : -1 ;")), OK, "e");
    }
}

/// `conclusion` is that of a valid proof. The steps are 20,000 of a kind.
#[track_caller]
fn assert_bounds(formula: &str, steps: &str, optimum: usize) {
    let texts = [formula, &proof("3.0", &format!("{steps} conclusion BOUNDS {optimum} {optimum} ;"))];
    expect(check(&texts), &format!("VERIFIED BOUNDS {optimum} {optimum}"), "");
    expect(translate(&texts), &format!("CERTIFIED BOUNDS {optimum} {optimum}"), "");
}

fn fifth(piece: impl Fn(usize) -> String) -> String {
    (1..=LENGTH / 5).map(piece).collect()
}

#[test]
fn a_long_objective_is_updated_by_a_term_at_a_time() {
    let formula = format!("min: {};|{}", fifth(|i| format!("1 x{i} ")), fifth(|i| format!("1 x{i} >= 1 ;|")));
    let steps = fifth(|i| format!("obju diff -1 x{i} 1 ;|red 1 y{i} >= 1 : y{i} -> 1 ;|"));
    assert_bounds(&formula, &format!("{steps} soli x1 ; rup >= 1 ;"), LENGTH / 5);
}

#[test]
fn many_solutions_improve_on_each_other() {
    let bits = |each: &dyn Fn(usize) -> String| (0..15).map(each).collect::<String>();
    let formula = format!("min: {};|{}>= 1 ;", bits(&|i| format!("{} b{i} ", 1 << i)), bits(&|i| format!("1 b{i} ")));
    let solution = |n: usize| bits(&|i| format!("{}b{i} ", ["~", ""][(LENGTH / 5 + 1 - n) >> i & 1]));
    assert_bounds(&formula, &format!("{} rup >= 1 ;", fifth(|n| format!("soli {};|", solution(n)))), 1);
}

#[test]
fn many_disjoint_cores_meet_a_bound_that_has_no_room_for_its_bdd() {
    let formula =
        format!("min: {};|{}", fifth(|i| format!("1 a{i} 1 b{i} ")), fifth(|i| format!("1 a{i} 1 b{i} >= 1 ;|")));
    let steps = format!("soli {}; pol -1 {};", fifth(|i| format!("a{i} ~b{i} ")), fifth(|i| format!("{i} + ")));
    assert_bounds(&formula, &steps, LENGTH / 5);
}

#[test]
fn steps_that_search_the_database_or_touch_a_long_constraint() {
    let long = format!("{}>= 1 ;|1 p1 >= 1 ;|1 ~p1 1 p2 >= 1 ;|", repeat(|i| format!("1 x{i} ")));
    let copy = "1 p1 1 p2 1 p3 >= 1 ;|";
    for steps in [
        repeat(|i| format!("red 1 x{i} >= 1 : x{i} -> 1 ;|")),
        repeat(|_| format!("rup {copy}")) + repeat(|_| format!("del spec {copy}")).as_str(),
        repeat(|i| format!("rup 1 p1 1 a{i} >= 1 ;|")) + repeat(|i| format!("ia 1 p1 1 a{i} 1 z1 >= 1 ;|")).as_str(),
    ] {
        expect(check(&[&long, &proof("3.0", &steps)]), OK, "");
    }
}

#[test]
fn units_whose_reasons_are_deleted() {
    let formula =
        chain().replace(&format!("1 ~x{} >= 1 ;", LENGTH + 1), &format!("1 ~x{} 1 p1 1 p2 >= 1 ;|", LENGTH + 1));
    let steps = repeat(|i| format!("rup 1 x{0} >= 1 ;|del id {0} ;|", i + 1));
    let square = "1 p1 1 ~p2 >= 1 ;|1 ~p1 1 p2 >= 1 ;|1 ~p1 1 ~p2 >= 1 ;";
    assert_refutes(&(formula + square), &format!("{steps} rup 1 p1 >= 1 ; rup >= 1 ;"));
}

#[test]
fn a_sum_that_grows_and_is_saturated_each_time() {
    let formula = format!("1 x1 >= 1 ;|{}", repeat(|i| format!("1 ~x{i} 1 x{} 1 y{i} 1 zz >= 1 ;|", i + 1)));
    let result = format!("{}1 x{} 1 zz >= 1", repeat(|i| format!("1 y{i} ")), LENGTH + 1);
    let steps = format!("pol 1 {};|e {result} : -1 ;", repeat(|i| format!("{} + s ", i + 1)));
    expect(check(&[&formula, &proof("3.0", &steps)]), OK, "");
}
