//! `--bundle`, and its script as a referee runs it.

use std::fs;

use crate::{PROGRAM, Ran, Sandbox, certified_cases};

impl Sandbox {
    pub fn referee(&self, folder: &str) -> Ran {
        let ran = self.prepare("python3").args([&format!("{folder}/check.py"), PROGRAM, "check-lrat"]).output();
        ran.expect("the tests need python3").into()
    }

    /// Bundles a proof in format 3.0 as `b`, and runs the script.
    fn bundled(&self, formula: &str, steps: &str, flags: &str) -> Ran {
        self.write("f", formula.replace('|', "\n"));
        self.write("p", format!("pseudo-Boolean proof version 3.0\n{steps}\nend pseudo-Boolean proof;\n"));
        self.ok(&format!("translate f p --bundle b --no-verify {flags}"));
        self.referee("b")
    }
}

#[test]
fn the_script_verifies_the_stored_cases() {
    for (sandbox, files, claim) in certified_cases(|case| !case.contains("faults")) {
        sandbox.ok(&format!("translate {} --bundle b --no-verify", files.join(" ")));
        assert_eq!(sandbox.referee("b").verdict(), format!("VERIFIED {claim}"), "{files:?}");
        assert_eq!(sandbox.files().len(), files.len() + 1);
    }
}

#[test]
fn the_script_reads_maxima_conditions_and_assumptions() {
    let sandbox = Sandbox::new();
    let steps = "soli x1 ~x2; rup >= 1; output NONE; conclusion BOUNDS -8 -8;";
    let ran = sandbox.bundled("max: 3 x1 2 x2 5 ;|@one 1 x1 1 x2 <= 1 ; * at most", steps, "--binary");
    assert_eq!((ran.verdict(), &*sandbox.text("b/claim.txt")), ("VERIFIED BOUNDS 8 8", "s BOUNDS 8 8\nv x1 ~x2\n"));

    let refute = "rup >= 1; output NONE; conclusion UNSAT;";
    let ran = sandbox.bundled("z1 <==> 1 x1 1 x2 > 1 ;|z1 x2 ==> 1 x3 < 0 ;|1 x1 1 x2 = 2 ;", refute, "");
    assert_eq!(ran.verdict(), "VERIFIED UNSAT");

    let ran = sandbox.bundled("p cnf 2 2|1 -1 0|1 1 0", &format!("a 1 ~x1 >= 1; {refute}"), "--allow-assumptions");
    let digest = "c SHA-256 of formula.cnf: d9fd31317730da93753a29b1f7174d227453a57d457480ad6aa46b7ed018764b";
    assert_eq!(ran.out, format!("{digest}\nc assuming 1 ~x1 >= 1\ns VERIFIED UNSAT UNDER ASSUMPTIONS\n"));
    sandbox.write("b/claim.txt", "s UNSAT\n");
    assert!(sandbox.referee("b").err.contains("refutation.key:5: the row is no constraint"));
}

#[test]
fn the_script_reads_a_formula_in_one_way_only() {
    let sandbox = Sandbox::new();
    sandbox.bundled("1 x1 >= 1 ;|1 ~x1 >= 1 ;", "rup >= 1; output NONE; conclusion UNSAT;", "");
    sandbox.write("b/formula.opb", "@c1~z1 ==> 1 x1 >= 1 ;\n1 ~x1 >= 1 ;\n");
    assert!(sandbox.referee("b").err.contains("'@c1~z1' is no literal"));

    fs::remove_file(sandbox.path("b/formula.opb")).unwrap();
    sandbox.write("b/formula.wcnf", "c1: 1 x1 >= 1 ;\nc2: 1 ~x1 >= 1 ;\n");
    sandbox.write("b/claim.txt", "s SAT\nv\n");
    assert!(sandbox.referee("b").err.contains("no header"));

    let steps = "a 1 _b3 >= 1; rup >= 1; output NONE; conclusion UNSAT;";
    let ran = sandbox.bundled("h 1 0|h -2 0|3 -1 2 0", steps, "--allow-assumptions");
    assert!(ran.out.contains("c assuming 1 _b3 >= 1\nc where ~_b3 says that clause 3 is false\n"), "{ran:?}");
}

#[test]
fn the_script_refuses_text_that_a_comment_may_hide() {
    let sandbox = Sandbox::new();
    sandbox.bundled("1 x1 >= 1 ;|1 ~x1 >= 1 ;", "rup >= 1; output NONE; conclusion UNSAT;", "");
    for (formula, holds) in [
        ("1 x1 >= 1 ;\n* note\r1 ~x1 >= 1 ;\n", false),
        ("1 x1 >= 1 ; * note\r1 ~x1 >= 1 ;\n", false),
        ("1 x1 >= 1 ;\r* note\r1 ~x1 >= 1 ;\r", true),
        ("1 x1 >= 1 ;\r\n* note\r* more\r\r\n1 ~x1 >= 1 ;\r\n", true),
    ] {
        sandbox.write("b/formula.opb", formula);
        let ran = sandbox.referee("b");
        assert!(if holds { ran.code == Some(0) } else { ran.err.contains("carriage return") }, "{formula:?}: {ran:?}");
    }
    sandbox.bundled("p cnf 1 2|1 0|-1 0", "rup >= 1; output NONE; conclusion UNSAT;", "");
    for formula in ["p cnf 1 1\n1 0\nc note\r-1 0\n", "p cnf 1 1\n1 0\nc note\r\x0c-1 0\n", "p cnf\r1 0\n-1 0\n"] {
        sandbox.write("b/formula.cnf", formula);
        assert!(sandbox.referee("b").err.contains("carriage return"), "{formula:?}");
    }
}

#[test]
fn the_script_holds_solutions_to_the_assumptions_and_tells_what_it_does_not_count() {
    let sandbox = Sandbox::new();
    let steps = "a 1 x1 1 y1 >= 2; soli x1 ~x2 y1; rup >= 1; output NONE; conclusion BOUNDS 1 1;";
    let ran = sandbox.bundled("min: 1 x1 ;|1 x1 1 x2 >= 1 ;", steps, "--allow-assumptions");
    assert_eq!(ran.verdict(), "VERIFIED BOUNDS 1 1 UNDER ASSUMPTIONS");
    sandbox.write("b/claim.txt", "s BOUNDS 1 0 UNDER ASSUMPTIONS\na 1 x1 1 y1 >= 2\nv ~x1 x2 y1\n");
    assert!(sandbox.referee("b").err.contains("violates an assumption"));

    let steps = "solx x1; rup >= 1; output NONE; conclusion ENUMERATION_COMPLETE 1;";
    for formula in ["p cnf 3 1|1 0", "* #variable= 3 #constraint= 1|1 x1 >= 1 ;"] {
        assert!(sandbox.bundled(formula, steps, "").out.contains("not counted: 2 variables"));
    }
}

#[test]
fn a_warning_comes_exactly_if_the_script_cannot_read_the_formula() {
    let sandbox = Sandbox::new();
    let mut warned = 0;
    sandbox.write(
        "p",
        "pseudo-Boolean proof version 3.0\nrup >= 1; output NONE; conclusion UNSAT;\nend pseudo-Boolean proof;\n",
    );
    let spellings = [
        "+1*x1 >= 1 ;",
        "row: 1 x1 >= 1 ;",
        "+ 1 x1 >= 1 ;",
        "x1 >= 1 ;",
        "1 x1 ≥ 1 ;",
        "1 x1 >= 1 ; % why",
        "1 ~ x1 <= 0 ;",
        "1x1 >= 1 ;",
        "1 x1 >= + 1 ;",
        "min: 1 x1\n1 x1 >= 1 ;",
        "1 x1 >= 1 ;\n1 is(a>=3) >= 0 ;",
        "1 x1>=1;* why ; not",
        "\u{feff}min:1 x1 -2;\r\n@a @b 1 x1\n= 1;",
        "preserved: x1 ;\ny1 <==> 1 x1 > 0 ;1 y1 >= 1 ;",
        "* a\r1 x1 >= 1 ;\r",
    ];
    let opb = spellings.map(|first| format!("{first}{}1 ~x1 >= 1 ;", if first.ends_with('\r') { "" } else { "\n" }));
    let others = [
        "p cnf 1 2\n1 0\n-1 0\n%\n0\n",
        "C loud\np cnf 1 2\n1 0\n-1 0\n",
        "c\np cnf 1 2\n1\n0 -1 0",
        "h 1 0\nh -1 0\n\x1a",
        "p cnf 1 2\n1 0 c why\n-1 0\n",
    ];
    let utf16 = Vec::from_iter("1 x1 >= 2 ;\n".encode_utf16().flat_map(u16::to_le_bytes));
    for formula in opb.iter().map(String::as_bytes).chain(others.map(str::as_bytes)).chain([&utf16[..]]) {
        sandbox.write("f", formula);
        let warns = sandbox.ok("translate f p --bundle b --no-verify").err.contains("check.py cannot read line");
        assert_eq!(warns, sandbox.referee("b").code != Some(0), "{}", formula.escape_ascii());
        warned += usize::from(warns);
    }
    assert_eq!(warned, 16);
}

#[test]
fn the_script_gives_help_and_no_success_with_it() {
    let sandbox = Sandbox::new();
    sandbox.bundled("1 a1 >= 1 ;", "output NONE; conclusion SAT : a1;", "");
    let ran: Ran = sandbox.prepare("python3").args(["b/check.py", "--help"]).output().unwrap().into();
    assert!(ran.code == Some(2) && ran.out.starts_with("Checks a claim"), "{ran:?}");
}

#[test]
fn a_solution_alone_is_a_bundle_and_is_in_the_json() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.bundled("1 a1 1 ~b1 >= 2 ;", "output NONE; conclusion SAT : a1 ~b1;", "").verdict(),
        "VERIFIED SAT"
    );
    assert!(!sandbox.path("b/refutation.cnf").exists());
    assert_eq!(sandbox.ok("translate f p --json").json()["solution"], serde_json::json!(["a1", "~b1"]));
    // The script loads no module from the folder that it judges.
    sandbox.write("b/hashlib.py", "raise SystemExit(7)");
    assert_eq!(sandbox.referee("b").code, Some(0));
}

#[test]
fn a_bundle_replaces_only_another_and_appears_whole() {
    let sandbox = Sandbox::with_example();
    sandbox.refused("translate clique.opb clique.pbp --bundle b --max-output 100", 3, "--max-output");
    sandbox.refused("translate clique.opb clique.pbp --bundle .", 2, "would be lost");
    assert_eq!(sandbox.bundled("p cnf 1 2|1 0|-1 0", "rup >= 1; output NONE; conclusion UNSAT;", "").code, Some(0));
    sandbox.refused("translate b/formula.cnf p --bundle b", 2, "formula.cnf: a bundle replaces");
    sandbox.refused("translate clique.opb clique.pbp --bundle b --max-output 100", 3, "--max-output");
    assert_eq!(sandbox.referee("b").verdict(), "VERIFIED UNSAT");
    sandbox.ok("translate clique.opb clique.pbp --bundle b/");
    assert_eq!(sandbox.referee("b").verdict(), "VERIFIED BOUNDS 32 32");
    assert_eq!(sandbox.read("b/formula.opb"), sandbox.read("clique.opb"));
    sandbox.refused("translate clique.opb clique.pbp --bundle b -o b/x --pbip", 2, "inside the bundle");
    sandbox.write("b/notes.txt", "");
    sandbox.refused("translate clique.opb clique.pbp --bundle b", 2, "notes.txt: a bundle replaces");
    assert_eq!(sandbox.run("translate clique.opb clique.pbp --bundle missing/../b").code, Some(2));
    assert!(sandbox.path("b/notes.txt").exists());
}

#[test]
fn join_writes_the_same_bundle_without_the_formula() {
    let sandbox = Sandbox::with_example();
    sandbox.ok("translate clique.opb clique.pbp --bundle direct");
    sandbox.ok("split clique.opb clique.pbp -o work --shards 1");
    fs::remove_file(sandbox.path("clique.opb")).unwrap();
    sandbox.ok("shard work 0");
    let files = sandbox.ok("join work --bundle joined --json").json()["files"].clone();
    let files = Vec::from_iter(files.as_array().unwrap().iter().map(|file| file.as_str().unwrap()));
    assert_eq!(files.len(), 7);
    assert!(files.iter().all(|file| sandbox.read(file) == sandbox.read(&file.replace("joined", "direct"))));
}
