//! `certify --solver`, with stand-ins that behave as the real solvers do or fail as they might.
//!
//! `CADICAL=PATH cargo test --test program -- --ignored` tries the real CaDiCaL.

use std::io::Read;
use std::process::Stdio;

use crate::Sandbox;
use crate::certify::{CYCLE, DRINKS, bounds, hard_graph};

/// Sets `log` to where the proof is to go, and `formula` to the last argument.
const FLAGS: &str = r#"for formula; do case $formula in --proof-log=*) log=${formula#*=};; esac; done"#;
const FORMAT_2: &str = r"pseudo-Boolean proof version 2.0\nf 2\nsoli ~x1 x2 ~x3\n";
const ENDING: &str = r"soli x1 ~x2 x3\nrup >= 1 ;\noutput NONE\nconclusion BOUNDS 4 4\nend pseudo-Boolean proof\n";

fn with_solver(name: &str, body: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f", DRINKS);
    sandbox.script(name, &format!("{FLAGS}\n{body}"));
    sandbox
}

#[test]
fn a_solver_gets_a_plain_copy_and_its_proof_is_about_the_users_file() {
    let sandbox = with_solver(
        "roundingsat",
        &format!(r#"cp "$formula" seen; echo "$@" >flags; printf '{FORMAT_2}{ENDING}' >"$log""#),
    );
    assert_eq!(sandbox.ok("certify f --solver ./roundingsat --bundle b").verdict(), "CERTIFIED BOUNDS 15 15");
    assert_eq!(sandbox.referee("b").verdict(), "VERIFIED BOUNDS 15 15");
    let copy = "min: +3 ~x1 +4 ~x2 +2 ~x3 ;\n+1 ~x1 +1 ~x2 >= 1 ;\n+1 ~x2 +1 ~x3 >= 1 ;\n";
    assert_eq!(sandbox.text("seen"), format!("* #variable= 3 #constraint= 2 #equal= 0 intsize= 4\n{copy}"));
    assert!(sandbox.text("flags").contains("--lp=0"));
    assert_eq!(sandbox.files(), ["b", "f", "flags", "roundingsat", "seen"]);
}

#[test]
fn a_solver_that_logs_no_solutions_is_asked_again_to_refute_a_better_one() {
    let optimising =
        r#"printf 'pseudo-Boolean proof version 1.0\nf 3\na >= 1 ;\nc 4 0\n' >"$log.proof"; echo 'v -x1 x2 -x3 -x4'"#;
    let refuting = r#"printf 'pseudo-Boolean proof version 1.0\nf 4\nu 1 ~x1 >= 1 ;\nu >= 1 ;\nc 6 0\n' >"$log.proof""#;
    let sandbox =
        with_solver("RoundingSat-1", &format!(r#"if grep -q min: "$formula"; then {optimising}; else {refuting}; fi"#));
    sandbox.write("f", "max: 1 aa 1 bb 1 cc ;\n1 aa 1 bb <= 1 ;\n1 bb 1 cc <= 1 ;\n1 aa 1 cc <= 1 ;\n");
    let ran = sandbox.ok("certify f --solver ./RoundingSat-1 --bundle b");
    assert!(ran.verdict() == "CERTIFIED BOUNDS 1 1" && ran.out.contains("c true     bb\n"), "{ran:?}");
    assert_eq!(sandbox.referee("b").verdict(), "VERIFIED BOUNDS 1 1");
}

#[test]
fn a_solver_that_fails_gets_a_clear_error_and_leaves_nothing() {
    let false_proof = format!(r#"printf '{FORMAT_2}rup >= 1 ;\n' >"$log"; echo s OPTIMUM FOUND"#);
    let other_copy =
        format!(r#"printf '{FORMAT_2}{ENDING}' >"$log.proof"; sed 's/+2 ~x3/+1 ~x3/' "$formula" >"$log.formula""#);
    for (body, code, message) in [
        ("echo out of memory >&2; exit 7", 2, "Exact has failed (exit status: 7)\n  > out of memory"),
        ("kill -s KILL $$", 2, "Exact has failed (signal: 9"),
        ("echo s UNSATISFIABLE; exit 20", 1, "neither a solution nor a proof of any claim\n  > s UNSATISFIABLE"),
        ("echo v x1 x2 x3", 1, "does not satisfy constraint 1"),
        (r#"echo nonsense >"$log""#, 2, "./exact has answered wrongly"),
        (&false_proof, 1, "Exact's proof:4:"),
        (&other_copy, 1, "the objective is not that of f"),
    ] {
        with_solver("exact", body).refused("certify f --solver ./exact --bundle b", code, message);
    }
    let sandbox = with_solver("other", "");
    sandbox.refused("certify f --solver ./other", 2, "cannot tell which flags");
    sandbox.refused("certify f --solver ./roundingsat-absent", 2, "the solver cannot be started");
}

#[test]
fn a_sat_solver_that_answers_wrongly_is_caught() {
    for (formula, body, message) in [
        ("1 aa 1 bb 1 cc >= 2 ;", r#"echo '9 0 1 0' >"$formula"; exit 20"#, "CaDiCaL's proof"),
        ("1 aa 1 bb 1 cc >= 2 ;", "echo v -1 -2 -3 0; exit 10", "does not satisfy constraint 1"),
        ("p cnf 1 1\n1 0\n", "echo v -1 0; exit 10", "does not satisfy constraint 1"),
    ] {
        let sandbox = with_solver("cadical", body);
        sandbox.write("f", formula);
        sandbox.refused("certify f --solver ./cadical -o o", 1, message);
    }
}

#[test]
fn a_solver_that_is_stopped_leaves_its_bounds_or_an_error() {
    // It ignores the request to end, as one that hangs would.
    let hang = "trap '' TERM; sleep 1000";
    with_solver("exact", hang).refused(
        "certify f --solver ./exact --solver-timeout 0.1",
        3,
        "Exact has found no answer within",
    );
    let sandbox = with_solver("exact", &format!(r#"trap '' TERM; printf '{FORMAT_2}soli x1 ~' >"$log"; sleep 1000"#));
    let ran = sandbox.ok("certify f --solver ./exact --solver-timeout 2");
    assert!(ran.verdict() == "CERTIFIED BOUNDS 14 15" && ran.err.contains("--solver-timeout"), "{ran:?}");
}

#[test]
fn an_interrupt_ends_the_solvers_own_children_and_leaves_no_file() {
    let sandbox = with_solver("exact", r#"echo start >"$log"; sleep 1000 >alive & wait"#);
    sandbox.shell("mkfifo alive");
    let before = sandbox.files();
    let mut run = sandbox.command("certify f --solver ./exact --bundle b").stderr(Stdio::null()).spawn().unwrap();
    // Opening the pipe waits for the child, and reading it for the child's end.
    let mut alive = std::fs::File::open(sandbox.path("alive")).unwrap();
    sandbox.shell(&format!("kill -s INT {}", run.id()));
    assert_eq!((run.wait().unwrap().code(), alive.read(&mut [0]).unwrap()), (Some(130), 0));
    assert_eq!(sandbox.files(), before);
}

#[test]
#[ignore = "it needs CaDiCaL 2.1 or later, named by the variable CADICAL"]
fn the_real_cadical_serves_for_every_kind_of_formula() {
    let solver = format!("--solver {}", std::env::var("CADICAL").expect("the path of CaDiCaL"));
    let sandbox = Sandbox::with_example();
    sandbox.ok("generate pigeons 6 -o p");
    sandbox.ok("encode p.opb -o p");
    sandbox.write("cycle", CYCLE);
    sandbox.write("sat.cnf", "p cnf 9 2\n9 -4 0\n4 0\n");
    sandbox.write("sat.opb", "2 aa 1 bb 1 cc = 3 ;\n");
    sandbox.write("empty.opb", "1 aa 1 bb 1 cc >= 2 ;\n1 aa >= 2 ;\n");
    for (file, claim) in [
        ("p.cnf", "UNSAT"),
        ("p.opb", "UNSAT"),
        ("empty.opb", "UNSAT"),
        ("sat.cnf", "SAT"),
        ("sat.opb", "SAT"),
        ("cycle", "BOUNDS 5 5"),
        ("clique.opb", "BOUNDS 32 32"),
    ] {
        assert_eq!(sandbox.ok(&format!("certify {file} {solver} --bundle b")).verdict(), format!("CERTIFIED {claim}"));
        assert_eq!(sandbox.referee("b").verdict(), format!("VERIFIED {claim}"));
    }
    sandbox.ok("generate pigeons 20 -o hard");
    sandbox.refused(&format!("certify hard.opb {solver} --solver-timeout 0.3"), 3, "CaDiCaL has found no answer");
    sandbox.write("graph", hard_graph());
    let [lower, upper] =
        bounds(sandbox.ok(&format!("certify graph {solver} --solver-timeout 0.3 --effort 0")).verdict());
    assert!(lower < upper);
}
