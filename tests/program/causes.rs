//! Messages name the cause: of a refusal, or of what may surprise in a verdict.

use crate::Sandbox;

const NOTHING: &str = "pseudo-Boolean proof version 3.0\noutput NONE;\nconclusion NONE;\nend pseudo-Boolean proof;\n";

#[test]
fn foreign_formats_are_named() {
    let sandbox = Sandbox::new();
    sandbox.write("p", NOTHING);
    for (formula, says) in [
        ("NAME k\nROWS\n N  profit\n", "this is MPS\n  if all its variables are 0-1, SCIP writes it as OPB"),
        ("\\ a model\nMaximize\n obj: 3 x + 2 y\nSubject To\n", "this is the LP format"),
        ("% queens\nint: n = 8;\nsolve satisfy;\n", "this is MiniZinc"),
        ("var bool: X_INTRODUCED_0_;\n", "this is FlatZinc"),
        ("p knf 3 1\nk 2 1 2 3 0\n", "this is KNF"),
        ("p cnf+ 3 1\n1 2 3 <= 2\n", "`p cnf+`"),
        ("h 1 2 0\no1 3 -1 0\no2 1 2 0\n", "this is MCNF, which has several objectives"),
        ("min1: 1 x1 ;\nmin2: 1 x2 ;\n", "several objectives"),
        ("min: 1 x1 ;\nmin: 1 x2 ;\n", "several objectives"),
        ("p cnf 2 1\nx1 -2 0\n", "f:2: the formula has XOR lines"),
        ("p cnf 2 1\ne 1 2 0\n1 2 0\n", "QDIMACS"),
        ("+1e+06 x1 >= 1 ;\n", "`+1e+06` has an exponent"),
        ("2E5 x1 >= 1 ;\n", "`2E5` has an exponent"),
        ("1 x1 >=1e6;\n", "`1e6` has an exponent"),
    ] {
        sandbox.write("f", formula);
        sandbox.refused("check f p", 2, says);
    }
    sandbox.write("f", "1 x1 >= 1 ;\n");
    for (proof, says) in [
        ("a 1 [seat == 2]\nn 2 0 1\n", "DRCP"),
        ("i 1 2 0 1 c:1\n", "DRCP"),
        ("% SCIP\nVER 1.0\nVAR 2\n", "VIPR"),
        ("o 1 1 0\n", "FRAT"),
    ] {
        sandbox.write("p", proof);
        sandbox.refused("check f p", 2, says);
    }
}

#[test]
fn text_that_a_comment_may_hide_is_refused_in_a_formula_and_skipped_in_a_proof() {
    let sandbox = Sandbox::new();
    sandbox.write("p", NOTHING.replace("output", "% 10%\r20%\routput SOMETHING\noutput"));
    sandbox.write("l", "3 0 1 2 0\n");
    for formula in [
        "1 x1 >= 1 ;\n* a\r1 ~x1 >= 1 ;\n",
        "* a\r1 x1 >= 1 ;\r\n",
        "h 1 0\nc a\rc b\r h -1 0\n",
        "p cnf 1 1\n1 0\nc\r-1 0\n",
    ] {
        sandbox.write("f", formula);
        sandbox.refused("check f p", 2, "a comment holds a carriage return");
    }
    sandbox.refused("check-lrat f l", 2, "f:3: a comment holds a carriage return");
    for formula in ["* a\r1 x1 >= 1 ;\r", "* a\r* b\r\r\n1 x1 >= 1 ; % c\r\n"] {
        sandbox.write("f", formula);
        assert_eq!(sandbox.ok("check f p").verdict(), "VERIFIED NONE");
    }
}

#[test]
fn what_may_be_meant_otherwise_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("p", NOTHING);
    for (formula, says) in
        [("1 x1 1 x01 >= 1 ;", "x1 and x01 are two"), ("1 x007 1 x07 >= 1 ;", "x007 and x07 are two")]
    {
        sandbox.write("f", formula);
        assert!(sandbox.ok("check f p").err.contains(says) && sandbox.ok("encode f -o e").err.contains(says));
    }
    sandbox.write("f", "1 x01 1 x2 >= 1 ;");
    assert_eq!((sandbox.ok("check f p").err, sandbox.ok("encode f -o e").err), (String::new(), String::new()));
    for (formula, says) in
        [("min: 1 x1 ;\n1 x1 1 x2 >= 1 ;", "the objective is left out"), ("h 1 0\n3 -1 2 0", "soft clauses")]
    {
        sandbox.write("f", formula);
        assert!(sandbox.ok("encode f -o e").err.contains(says));
    }
    sandbox.write("f", "1 x1 >= 1 ;\n1 ~x1 1 x2 >= 1 ;\n");
    sandbox.write("p", "pseudo-Boolean proof version 1.2\nf\nu 1 x2 >= 1 ;\n");
    assert!(sandbox.ok("check f p").err.contains("the log ends unfinished"));
    sandbox.write("p", "pseudo-Boolean proof version 1.2\nu 1 x2 >= 1 ;\n");
    sandbox.refused("check f p", 1, "no `f` or `l` has come before");
}

#[test]
fn a_hint_that_can_be_no_number_is_forgiven_where_the_step_holds() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "1 x1 >= 1 ;\n1 ~x1 1 x2 >= 1 ;\n");
    sandbox.write("p", NOTHING.replace("output", "rup 1 x2 >= 1 : 18446744073709551615 2 ;\noutput"));
    assert!(sandbox.ok("check f p").err.contains("p:2: a hint is too large"));
    sandbox.write("p", NOTHING.replace("output", "rup 1 x3 >= 1 : 18446744073709551615 2 ;\noutput"));
    sandbox.refused("check f p", 1, "does not follow");
}

#[test]
fn the_solvers_copy_of_the_formula_is_pointed_out() {
    let sandbox = Sandbox::new();
    sandbox.write("own.opb", "1 a1 >= 1 ;\n");
    sandbox.write("log.formula", "1 x1 >= 1 ;\n1 ~x1 >= 1 ;\n");
    sandbox.write("log.proof", "pseudo-Boolean proof version 1.1\nl 1\nl 2\nu >= 1 ;\nc 3\n");
    sandbox.refused("check own.opb log.proof", 1, "log.formula lies beside the proof");
    sandbox.refused("translate own.opb log.proof", 1, "log.formula lies beside the proof");
    sandbox.write("log.formula", "1 x1 >= 1 ;\n");
    assert!(!sandbox.run("check log.formula log.proof").err.contains("lies beside"));
}

#[cfg(unix)]
#[test]
fn a_missing_temporary_folder_costs_only_what_needs_it() {
    let sandbox = Sandbox::with_example();
    let checked = sandbox.shell("TMPDIR=absent $0 check clique.opb clique.pbp");
    assert_eq!(checked.verdict(), "VERIFIED BOUNDS 32 32");
    assert_eq!(checked.err.contains("could not be started: absent: "), cfg!(feature = "official"), "{checked:?}");
    let piped = sandbox.shell("cat clique.pbp | TMPDIR=absent $0 check clique.opb -");
    assert!(
        piped.code == Some(2) && piped.err.contains("error: absent: ") && piped.err.contains("TMPDIR"),
        "{piped:?}"
    );
}

#[test]
fn an_output_folder_that_cannot_be_made_is_noticed_before_planning() {
    let sandbox = Sandbox::with_example();
    // The limit would end the planning.
    for command in ["translate clique.opb clique.pbp", "split clique.opb clique.pbp --shards 2", "encode clique.opb"] {
        sandbox.refused(
            &format!("{command} -o clique.opb/deep/out --max-nodes 1"),
            2,
            "no file can be made in clique.opb",
        );
    }
}
