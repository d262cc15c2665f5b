//! `certify` with pb2lrat's own search.

use crate::Sandbox;

pub const DRINKS: &str = "max: 3 tea 4 coffee 2 milk +10 ;\n1 tea 1 coffee <= 1 ;\n1 milk 1 coffee <= 1 ;\n";
pub const CYCLE: &str = "h 1 2 0\nh 2 3 0\nh 3 1 0\n3 -1 0\n2 -2 0\n4 -3 0\n2 1 3 -2 0\n";

/// The largest independent set of a random graph, with weights. No search of a moment proves it.
pub fn hard_graph() -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let objective = String::from_iter((0..300).map(|vertex| format!("{} v{vertex} ", rng.u8(1..9))));
    let edge = |_| format!("1 v{} 1 v{} <= 1 ;\n", rng.usize(..150), rng.usize(150..300));
    let mut edges = String::from_iter((0..900).map(edge));
    edges.extend(
        (0..900).map(|index| format!("1 v{} 1 v{} <= 1 ;\n", index % 300, (index % 300 + 1 + rng.usize(..298)) % 300)),
    );
    format!("max: {objective};\n{edges}")
}

pub fn bounds(verdict: &str) -> [i64; 2] {
    let numbers = verdict.strip_prefix("CERTIFIED BOUNDS ").and_then(|numbers| numbers.split_once(' '));
    <[&str; 2]>::from(numbers.expect(verdict)).map(|number| number.parse().unwrap())
}

#[test]
fn each_format_gets_a_bundle_about_the_file_itself() {
    let sandbox = Sandbox::new();
    for (formula, claim) in [
        (DRINKS, "BOUNDS 15 15"),
        (CYCLE, "BOUNDS 5 5"),
        ("min: ;\n1 aa >= 1 ;\n", "BOUNDS 0 0"),
        ("min: 1 aa ;\n1 aa 1 bb >= 3 ;\n", "UNSAT"),
        ("p cnf 3 2\n3 -1 0\n1 0\n", "SAT"),
        ("p cnf 3 3\n3 -1 0\n1 1 0\n-3 0\n", "UNSAT"),
        ("p cnf 0 1\n0\n", "UNSAT"),
    ] {
        sandbox.write("f", formula);
        assert_eq!(sandbox.ok("certify f --bundle b").verdict(), format!("CERTIFIED {claim}"));
        assert_eq!(sandbox.referee("b").verdict(), format!("VERIFIED {claim}"));
    }
}

#[test]
fn the_outputs_are_those_of_a_translation() {
    let sandbox = Sandbox::new();
    sandbox.write("drinks.opb", DRINKS);
    let report = sandbox.ok("certify drinks.opb --pbip --certify-encoding --json").json();
    assert_eq!((&report["value"], &report["solution"]), (&"15".into(), &serde_json::json!(["tea", "~coffee", "milk"])));
    assert!(sandbox.refutes("drinks.cnf", "drinks.lrat"));
    assert_eq!(sandbox.ok("check drinks.cnf drinks.pbip").verdict(), "VERIFIED UNSAT");
    assert!(sandbox.ok("certify drinks.opb --rup-only -o r").out.contains("c true     tea milk\n"));
    assert!(sandbox.refutes("r.extended.cnf", "r.lrat"));
    sandbox.refused("certify drinks.opb --lrat drinks.opb", 2, "would overwrite");
    sandbox.ok("certify drinks.opb");
    sandbox.write("drinks.cnf", "p cnf 1 1\n1 0\n");
    sandbox.refused("certify drinks.opb", 2, "drinks.cnf: the certificate would replace this file");
    sandbox.ok("certify drinks.cnf");
}

#[test]
fn a_shortcut_refutes_what_clause_learning_cannot() {
    let sandbox = Sandbox::new();
    sandbox.ok("generate pigeons 30 -o p");
    assert_eq!(sandbox.ok("certify p.opb --json").json()["route"], "hall");
    assert!(sandbox.refutes("p.cnf", "p.lrat"));
    sandbox.refused("certify p.opb --faithful --effort 0 -o q", 3, "try `--solver roundingsat`");
}

#[test]
fn a_budget_that_ends_first_leaves_the_bounds_reached() {
    let sandbox = Sandbox::new();
    sandbox.write("f", hard_graph());
    let ran = sandbox.ok("certify f --effort 0 --bundle b");
    let [lower, upper] = bounds(ran.verdict());
    assert!(0 < lower && lower < upper && upper < 3 * lower && ran.err.contains("try `--solver"), "{ran:?}");
    assert_eq!(sandbox.referee("b").verdict(), format!("VERIFIED BOUNDS {lower} {upper}"));
    let ran = sandbox.ok("certify f --effort 0 --max-output 1K --bundle c");
    assert!(
        bounds(ran.verdict())[0] == lower && bounds(ran.verdict())[1] > upper && ran.err.contains("is left out"),
        "{ran:?}"
    );
    assert_eq!(sandbox.ok("certify f --effort 0 --max-output 1K -o o --lrat o.lrat.gz").verdict(), ran.verdict());
    sandbox.ok("certify f --effort 0 --bundle c --jobs 1");
    assert!(
        ["claim.txt", "refutation.lrat"]
            .iter()
            .all(|file| sandbox.read(&format!("b/{file}")) == sandbox.read(&format!("c/{file}")))
    );
}

#[test]
fn a_given_solution_is_evaluated_and_then_improved() {
    let sandbox = Sandbox::new();
    sandbox.write("f", DRINKS);
    sandbox.write("s", "v coffee -tea\n");
    assert_eq!(sandbox.ok("certify f --solution s -o o").verdict(), "CERTIFIED BOUNDS 15 15");
    sandbox.write("s", "coffee milk\n");
    sandbox.refused("certify f --solution s -o o", 1, "s: the solution does not satisfy constraint 2");
    sandbox.write("f", "1 tea 1 coffee 1 milk >= 1 ;\n");
    assert_eq!(
        sandbox.ok("certify f --solution s --json").json()["solution"],
        serde_json::json!(["~tea", "coffee", "milk"])
    );
}
