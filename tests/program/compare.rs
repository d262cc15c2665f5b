//! `compare` counts what the other commands write.

use crate::Sandbox;

#[test]
fn the_sizes_are_those_of_the_files() {
    let sandbox = Sandbox::with_example();
    let compared = sandbox.ok("compare clique.opb clique.pbp --json").json();
    assert_eq!(sandbox.files(), ["clique.opb", "clique.pbp"]);
    let translated = sandbox.ok("translate clique.opb clique.pbp --pbip --json").json();
    sandbox.ok("translate clique.opb clique.pbp --binary -o binary");
    sandbox.ok("trim clique.opb clique.pbp -o core");
    let sizes = compared["cases"][0]["sizes"].as_array().unwrap();
    let size = |formalism: &str| sizes.iter().find(|size| size["formalism"] == formalism).unwrap();
    for (formalism, file) in [
        ("veripb", "clique.pbp"),
        ("trimmed", "core.pbp"),
        ("pbip", "clique.pbip"),
        ("cnf", "clique.cnf"),
        ("lrat", "clique.lrat"),
        ("binary_lrat", "binary.lrat"),
    ] {
        assert_eq!(size(formalism)["bytes"], sandbox.read(file).len(), "{formalism}");
    }
    assert_eq!(size("lrat")["steps"], translated["lrat_clauses"]);
    assert_eq!(size("elaborated")["bytes"].is_u64(), cfg!(feature = "official"));
}

#[test]
fn a_failing_case_does_not_stop_the_folder() {
    let sandbox = Sandbox::new();
    sandbox.ok("generate pigeons 3 -o =cases/deep/z,1");
    sandbox.ok("generate pigeons 3 -o =cases/bad");
    sandbox.write("=cases/bad.pbp", sandbox.text("=cases/bad.pbp").replace(" 2 +", ""));
    sandbox.write("=cases/alone.pbp", "");
    let ran = sandbox.run("compare =cases --csv --plot sizes.svg");
    assert_eq!(ran.code, Some(1));
    assert!(ran.err.contains("bad.pbp:") && ran.err.contains("alone.pbp: no formula"), "{ran:?}");
    assert!(ran.out.contains("\n\"'=cases/deep/z,1\",binary LRAT,"), "{ran:?}");
    assert!(sandbox.text("sizes.svg").contains("binary LRAT"));
}

#[test]
fn a_limit_leaves_the_sizes_before_it() {
    let sandbox = Sandbox::with_example();
    let whole = sandbox.ok("compare clique.opb clique.pbp --json").json();
    let ran = sandbox.run("compare clique.opb clique.pbp --json --max-output 20000");
    assert_eq!(ran.code, Some(3), "{ran:?}");
    let (whole, cut) = (&whole["cases"][0], &ran.json()["cases"][0]);
    assert!(cut["error"].as_str().unwrap().contains("--max-output"), "{ran:?}");
    assert_eq!(cut["sizes"][2]["formalism"], "trimmed");
    assert_eq!(cut["sizes"][2]["bytes"], whole["sizes"][2]["bytes"]);
    assert!(cut["sizes"].as_array().unwrap().iter().all(|size| size["formalism"] != "lrat"), "{ran:?}");
}

#[cfg(unix)]
#[test]
fn the_solver_is_measured_or_stopped() {
    let sandbox = Sandbox::new();
    sandbox.ok("generate pigeons 2 -o p");
    sandbox.shell(
        r#"printf '%s\n' '#!/bin/sh' 'printf "1 0\nd 1 0\n0\n" >"$3"; exit 20' >quick
           printf '%s\n' '#!/bin/sh' 'exec sleep 1000' >slow
           chmod +x quick slow"#,
    );
    let last = |flags| {
        let compared = sandbox.ok(&format!("compare p.opb p.pbp --json {flags}")).json();
        compared["cases"][0]["sizes"].as_array().unwrap().last().unwrap().clone()
    };
    let quick = last("--solver ./quick");
    assert_eq!((quick["steps"].as_u64(), quick["bytes"].as_u64()), (Some(2), Some(12)));
    assert_eq!(last("--solver ./slow --solver-timeout 1")["note"], "no proof within 1s");
}
