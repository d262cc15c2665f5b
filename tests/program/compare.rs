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
    let whole = &whole["cases"][0];
    let cut = &ran.json()["cases"][0];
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
    sandbox.script("quick", r#"printf "1 0\nd 1 0\n0\n" >"$3"; exit 20"#);
    sandbox.script("slow", "exec sleep 1000");
    let row = |flags, formalism: &str| {
        let compared = sandbox.ok(&format!("compare p.opb p.pbp --json {flags}")).json();
        compared["cases"][0]["sizes"]
            .as_array()
            .unwrap()
            .iter()
            .find(|size| size["formalism"] == formalism)
            .cloned()
            .unwrap()
    };
    let quick = row("--solver ./quick", "drat");
    assert_eq!((quick["steps"].as_u64(), quick["bytes"].as_u64()), (Some(2), Some(12)));
    assert!(row("--solver ./quick", "solver_lrat")["note"].as_str().unwrap().contains("proof is refused"));
    assert_eq!(row("--solver ./slow --solver-timeout 1", "drat")["note"], "no proof within 1s");
}

#[cfg(unix)]
#[test]
fn the_solvers_lrat_is_counted_without_the_steps_that_it_does_not_need() {
    let sandbox = Sandbox::new();
    sandbox.write("f.cnf", "p cnf 2 4\n1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n");
    sandbox.write("f.pbp", "pseudo-Boolean proof version 1.2\nf 4\nu 1 x1 >= 1 ;\nu >= 1 ;\nc 6\n");
    sandbox.script("solver", r#"printf '50 2 0 1 3 0\n70 1 0 1 2 0\n90 0 70 3 4 0\n' >"$3"; exit 20"#);
    let csv = sandbox.ok("compare f.cnf f.pbp --csv --solver ./solver").out;
    assert!(csv.contains(&format!(",solver's LRAT,2,{},", "5 1 0 1 2 0\n6 0 5 3 4 0\n".len())), "{csv}");
}

#[test]
fn a_family_is_plotted_against_its_number_with_its_exponent() {
    let sandbox = Sandbox::new();
    for holes in [4, 8, 16] {
        sandbox.ok(&format!("generate pigeons {holes} -o cases/php{holes}"));
    }
    sandbox.ok("generate pigeons 3 -o cases/alone");
    let command = "compare cases --no-verify --plot p.svg --x-axis name --y-axis steps --rows veripb,cnf";
    let ran = sandbox.ok(&format!("{command} --json"));
    assert!(ran.err.contains("alone has no number"));
    let compared = ran.json();
    let steps = |case: usize| compared["cases"][case]["sizes"][4]["steps"].as_f64().unwrap();
    let [_, cnf] = &compared["fits"].as_array().unwrap()[..] else { panic!("{compared}") };
    assert_eq!((&cnf["family"], &cnf["formalism"], &cnf["cases"]), (&"cases/phpN".into(), &"cnf".into(), &3.into()));
    // Through three points at even distances, the fitted line has the slope from the first to the last.
    let exponent = cnf["exponent"].as_f64().unwrap();
    assert!((exponent - (steps(3) / steps(1)).log(4.0)).abs() < 0.001);
    let plot = sandbox.text("p.svg");
    assert!(plot.contains(&format!("phpN: slope {exponent:.1}")) && !plot.contains("LRAT"), "{plot}");
    assert!(sandbox.ok(command).out.contains(&format!("{exponent:.2}  CNF, on 3 of cases/phpN")));
}

#[test]
fn a_folder_is_paired_and_sorted_as_people_expect() {
    let sandbox = Sandbox::new();
    for (holes, name) in [(2, "p9"), (3, "p10"), (4, "p9.5")] {
        sandbox.ok(&format!("generate pigeons {holes} -o {name}"));
    }
    sandbox.write("p9.formula", sandbox.read("p10.opb"));
    std::fs::rename(sandbox.path("p10.pbp"), sandbox.path("p10.proof")).unwrap();
    sandbox.write("p10.formula", sandbox.read("p10.opb"));
    sandbox.write("p10.opb", "the model, before the solver has renamed it");
    let csv = sandbox.ok("compare . --csv --no-verify").out;
    assert!(csv.starts_with(
        "case,formalism,steps,bytes,ratio,seconds,note,formula_variables,formula_constraints,formula_bytes\n"
    ));
    let rows = csv.lines().filter(|row| row.contains(",VeriPB,")).map(|row| Vec::from_iter(row.split(',')));
    let sizes = Vec::from_iter(rows.map(|cells| [cells[0], cells[7], cells[8]]));
    assert_eq!(sizes, [["./p9", "6", "5"], ["./p9.5", "20", "9"], ["./p10", "12", "7"]]);
    assert!(sandbox.ok("compare p9.opb p9.pbp").out.contains("5 constraints, 6 variables"));
}

#[test]
fn a_plot_has_the_format_of_its_name() {
    let sandbox = Sandbox::with_example();
    sandbox.refused("compare . --plot sizes.png", 2, "not .png");
    sandbox.ok("compare . --plot sizes.PDF");
    assert!(sandbox.read("sizes.PDF").starts_with(b"%PDF-"));
}

#[cfg(unix)]
#[test]
fn what_has_no_size_is_at_the_edge_of_the_plot() {
    let sandbox = Sandbox::new();
    sandbox.ok("generate pigeons 8 -o <large>");
    sandbox.script("slow", "exec sleep 1000");
    let ran = sandbox.run("compare . --max-output 15000 --solver ./slow --solver-timeout 0 --plot sizes.svg");
    let plot = sandbox.text("sizes.svg");
    assert_eq!(ran.code, Some(3));
    assert!(["refused", "solver: no proof", "&lt;large&gt;"].iter().all(|words| plot.contains(words)), "{plot}");
    assert!(!plot.contains("invalid"));
}

#[cfg(unix)]
#[test]
fn a_plot_goes_through_a_link_or_a_pipe_and_replaces_neither() {
    let sandbox = Sandbox::with_example();
    let ran = sandbox.shell(
        "touch real; ln -s real link; mkfifo pipe; cat pipe >piped &
         $0 compare . --plot link && $0 compare . --plot pipe && wait && test -L link -a -p pipe",
    );
    assert_eq!(ran.code, Some(0), "{ran:?}");
    assert!(sandbox.text("real").starts_with("<svg") && sandbox.read("real") == sandbox.read("piped"));
    sandbox.shell("mkfifo out.cnf");
    sandbox.refused("translate clique.opb clique.pbp -o out", 2, "would replace a pipe");
}
