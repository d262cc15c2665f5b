//! `--about` and `--allow-unfinished`: claims that the proof does not state itself.

use crate::Sandbox;
use crate::certify::DRINKS;

/// [`DRINKS`] as Exact would copy it, with a constraint halved.
const COPY: &str = "min: 3 ~x1 4 ~x2 2 ~x3 ;\n1 ~x1 1 ~x2 >= 1 ;\n2 ~x2 2 ~x3 >= 2 ;\n";
const STEPS: &str = "pseudo-Boolean proof version 1.1\nf 2\nsoli ~x1 x2 ~x3\nsoli x1 ~x2 x3\nrup >= 1 ;\n";

fn with_copy(own: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("own", own);
    sandbox.write("copy", COPY);
    sandbox.write("proof", format!("{STEPS}c 5\n"));
    sandbox
}

#[test]
fn the_claim_has_the_names_the_sign_and_the_constant_of_the_users_file() {
    let sandbox = with_copy(DRINKS);
    assert_eq!(sandbox.ok("translate copy proof").verdict(), "CERTIFIED BOUNDS 4 4");
    assert_eq!(sandbox.ok("translate copy proof --about own --bundle b").verdict(), "CERTIFIED BOUNDS 15 15");
    assert_eq!(
        (sandbox.text("b/formula.opb"), &*sandbox.text("b/claim.txt")),
        (DRINKS.into(), "s BOUNDS 15 15\nv tea ~coffee milk\n")
    );
    assert_eq!(sandbox.referee("b").verdict(), "VERIFIED BOUNDS 15 15");

    sandbox.ok("split copy proof --about own -o work --shards 1");
    sandbox.ok("shard work 0");
    sandbox.ok("join work --bundle joined");
    assert_eq!(sandbox.referee("joined").verdict(), "VERIFIED BOUNDS 15 15");
    sandbox.refused("translate copy proof --about own --lrat own", 2, "would overwrite");
}

#[test]
fn names_that_both_files_have_need_not_mean_the_same() {
    let sandbox = with_copy(&DRINKS.replace("tea", "x3").replace("coffee", "x1").replace("milk", "x2"));
    assert_eq!(
        sandbox.ok("translate copy proof --about own --json").json()["solution"],
        serde_json::json!(["x3", "~x1", "x2"])
    );
}

#[test]
fn the_copy_may_number_the_variables_by_their_names() {
    let sandbox = with_copy("max: 2 v10 3 v8 4 v9 ;\n1 v9 1 v10 <= 1 ;\n1 v9 1 v8 <= 1 ;\n");
    let ran = sandbox.ok("translate copy proof --about own");
    assert!(ran.verdict() == "CERTIFIED BOUNDS 5 5" && ran.out.contains("in the order of their names"), "{ran:?}");
}

#[test]
fn the_copys_objective_may_lack_the_variables_that_the_formula_forces() {
    let sandbox =
        with_copy(&format!("{}1 cup >= 1 ;\n1 ~cup 1 ~glass >= 1 ;\n", DRINKS.replace("+10", "-7 cup 5 glass")));
    sandbox.write("copy", format!("{COPY}1 x4 >= 1 ;\n1 ~x4 1 ~x5 >= 1 ;\n"));
    sandbox.write("proof", format!("{}c 7\n", STEPS.replace("f 2", "f 4")));
    assert_eq!(
        sandbox.ok("translate copy proof --about own --faithful --bundle b").verdict(),
        "CERTIFIED BOUNDS -2 -2"
    );
    assert_eq!(sandbox.referee("b").verdict(), "VERIFIED BOUNDS -2 -2");
}

#[test]
fn a_compressed_log_may_break_off_too() {
    let sandbox = with_copy(DRINKS);
    let mut rng = fastrand::Rng::with_seed(1);
    let comments = String::from_iter((0..20_000).map(|_| format!("* {}\n", rng.u64(..))));
    let packed = zstd::encode_all(format!("{STEPS}{comments}c 5\n").as_bytes(), 1).unwrap();
    sandbox.write("proof", &packed[..packed.len() - 100]);
    assert_eq!(sandbox.ok("translate copy proof --allow-unfinished").verdict(), "CERTIFIED BOUNDS 4 4");
}

#[test]
fn the_lrat_is_against_the_users_own_cnf() {
    let sandbox = Sandbox::new();
    sandbox.write("own.cnf", "p cnf 9 4\n7 0\n5 9 0\n-7 -5 0\n5 -7 0\n");
    sandbox.write("copy", "1 x1 >= 1 ;\n1 ~x1 1 ~x2 >= 1 ;\n3 x2 5 ~x1 >= 2 ;\n");
    sandbox.write("proof", "pseudo-Boolean proof version 1.1\nf 3\nrup >= 1 ;\nc 4\n");
    assert_eq!(sandbox.ok("translate copy proof --about own.cnf -o o").verdict(), "CERTIFIED UNSAT");
    assert!(sandbox.refutes("own.cnf", "o.lrat"));
}

#[test]
fn a_copy_of_another_formula_is_refused_with_what_differs() {
    for (own, message) in [
        (
            DRINKS.replace("1 tea 1 coffee <= 1", "1 tea 1 coffee <= 2"),
            "copy: constraint 1, `1 ~x1 1 ~x2 >= 1`, follows from no constraint of own",
        ),
        (
            format!("{DRINKS}1 tea 1 milk <= 1 ;"),
            "own: the solution does not satisfy constraint 3 of the formula, `1 ~tea 1 ~milk >= 1`",
        ),
        (
            DRINKS.replace("2 milk", "3 milk"),
            "copy: the objective is not that of own: they differ in x3, which is milk there",
        ),
        (DRINKS.replace("max", "min"), "copy: the objective is not that of own"),
    ] {
        with_copy(&own).refused("translate copy proof --about own", 1, message);
    }
}

#[test]
fn a_log_that_is_cut_short_has_its_solutions_and_its_bound() {
    let sandbox = with_copy(DRINKS);
    // The last solution would be whole without its line feed too, but the start of a longer one could look the same.
    for (end, claim) in [("x3\nsoli", "14 15"), ("x2 x3", "14 15"), ("x2 x3\n", "15 15"), (";\n", "15 15")] {
        sandbox.write("proof", &STEPS[..STEPS.rfind(end).unwrap() + end.len()]);
        let ran = sandbox.ok("translate copy proof --about own --allow-unfinished --bundle b");
        assert_eq!(ran.verdict(), format!("CERTIFIED BOUNDS {claim}"), "{end:?}");
        assert_eq!(sandbox.referee("b").verdict(), format!("VERIFIED BOUNDS {claim}"));
    }
    sandbox.refused("translate copy proof", 2, "--allow-unfinished");
    sandbox.write("proof", STEPS.replace("rup >= 1", "rup >= 1 ;\nnonsense\nrup >= 1"));
    sandbox.refused("translate copy proof --allow-unfinished", 2, "proof:6:");
    sandbox.write("proof", STEPS.replace("soli x1 ~x2 x3\n", ""));
    sandbox.refused("translate copy proof --allow-unfinished", 1, "proof:4:");
}
