//! The shared argument for cutting planes, through each way out of the program, and `--faithful`.

use crate::Sandbox;

/// A solver's proof with divisions, propagation and a bound, and the flag that gives all of it to the argument.
fn knapsack() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    let files = ["opb", "pbp"].map(|ending| sandbox.copy(&format!("tests/cases/exact-v1/knapsack20.{ending}")));
    (sandbox, format!("{} --form adder", files.join(" ")))
}

fn strategies(report: &serde_json::Value) -> Vec<&str> {
    report["strategies"].as_array().unwrap().iter().map(|row| row["name"].as_str().unwrap()).collect()
}

#[test]
fn threads_and_shards_give_the_same_bytes() {
    let (sandbox, source) = knapsack();
    let report = sandbox.ok(&format!("translate {source} -o one --jobs 1 --json")).json();
    assert_eq!(strategies(&report)[0], "argument");
    sandbox.ok(&format!("split {source} -o work --shards 2"));
    (0..2).for_each(|shard| _ = sandbox.ok(&format!("shard work {shard}")));
    assert_eq!(sandbox.ok("join work -o joined").verdict(), report["verdict"]);
    assert!(sandbox.read("one.lrat") == sandbox.read("joined.lrat") && sandbox.refutes("joined.cnf", "joined.lrat"));
}

#[test]
fn its_encoding_is_vouched_for_and_it_needs_no_rat_step() {
    let (sandbox, source) = knapsack();
    sandbox.ok(&format!("translate {source} -o out --certify-encoding --rup-only --binary"));
    assert_eq!(sandbox.ok("check out.claim.opb out.encoding.pbp out.cnf.opb").verdict(), "VERIFIED OUTPUT DERIVABLE");
    assert!(sandbox.refutes("out.extended.cnf", "out.lrat"));
}

#[test]
fn a_proof_whose_bdds_pass_the_limit_falls_back_on_it() {
    let (sandbox, source) = knapsack();
    let source = source.replace("--form adder", "--faithful --max-nodes 50");
    sandbox.refused(&format!("translate {source} -o out --form bdd"), 3, "--max-nodes");
    assert_eq!(strategies(&sandbox.ok(&format!("translate {source} -o out --json")).json())[0], "argument");
}

#[test]
fn a_faithful_translation_takes_no_shortcut_and_compare_says_which_row_does() {
    let (sandbox, source) = knapsack();
    let source = source.replace(" --form adder", "");
    let [free, faithful] = ["--no-search", "--faithful"]
        .map(|flag| sandbox.ok(&format!("translate {source} -o out {flag} --json")).json());
    assert_eq!(strategies(&free), ["frontier"]);
    assert!(!strategies(&faithful).contains(&"frontier"));

    let compared = sandbox.ok(&format!("compare {source} --no-search --json")).json();
    let sizes = compared["cases"][0]["sizes"].as_array().unwrap();
    let [short, followed] =
        ["lrat", "faithful_lrat"].map(|name| sizes.iter().find(|size| size["formalism"] == name).unwrap());
    assert!(short["bytes"] == free["lrat_bytes"] && short["note"].as_str().unwrap().contains("`frontier`"), "{short}");
    assert!(followed["bytes"] == faithful["lrat_bytes"] && followed["note"].is_null(), "{followed}");
}
