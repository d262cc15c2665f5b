//! Each command and flag does what its help says.

use crate::Sandbox;

const CLIQUE: &str = "translate clique.opb clique.pbp";
const BOUNDS: &str = "CERTIFIED BOUNDS 32 32";

fn proof(steps: &str, conclusion: &str) -> String {
    format!(
        "pseudo-Boolean proof version 3.0\n{steps}output NONE;\nconclusion {conclusion};\nend pseudo-Boolean proof;\n"
    )
}

#[test]
fn json_gives_the_sizes_of_the_files() {
    let sandbox = Sandbox::with_example();
    let report = sandbox.ok(&format!("{CLIQUE} --json")).json();
    assert_eq!(report["verdict"], BOUNDS);
    assert_eq!(report["cnf_bytes"], sandbox.read("clique.cnf").len());
    assert_eq!(report["lrat_bytes"], sandbox.read("clique.lrat").len());
    assert_eq!(report["lrat_clauses"], sandbox.text("clique.lrat").lines().filter(|line| !line.contains('d')).count());
    assert_eq!(report["rup_total"], sandbox.text("clique.pbp").lines().filter(|line| line.starts_with("rup")).count());
    assert!(report["rup_kept"].as_u64() < report["rup_total"].as_u64());
    let kinds = report["lrat_bytes_by_kind"].as_object().unwrap();
    assert_eq!(report["lrat_bytes"], kinds.values().map(|bytes| bytes.as_u64().unwrap()).sum::<u64>());
    assert!(["front", "plan", "back", "verify", "total"].iter().all(|phase| report["seconds"][phase].is_f64()));
}

#[test]
fn the_verdict_says_whether_the_lrat_was_checked() {
    let sandbox = Sandbox::with_example();
    assert_eq!(sandbox.ok(&format!("{CLIQUE} --no-check")).verdict(), "TRANSLATED BOUNDS 32 32");
    assert_eq!(sandbox.ok("check clique.opb clique.pbp").verdict(), "VERIFIED BOUNDS 32 32");
}

#[test]
fn binary_lrat_is_smaller_and_checks() {
    let sandbox = Sandbox::with_example();
    sandbox.ok(&format!("{CLIQUE} -o text"));
    assert_eq!(sandbox.ok(&format!("{CLIQUE} -o binary --binary")).verdict(), BOUNDS);
    assert!(sandbox.refutes("binary.cnf", "binary.lrat"));
    assert!(sandbox.read("binary.lrat").len() < sandbox.read("text.lrat").len());
}

#[test]
fn our_pbip_checks() {
    let sandbox = Sandbox::new();
    sandbox.ok("generate chessboard 4 -o p");
    sandbox.ok("translate p.opb p.pbp --pbip");
    assert_eq!(sandbox.ok("check p.cnf p.pbip").verdict(), "VERIFIED UNSAT");
}

#[test]
fn our_pbip_translates_back() {
    let sandbox = Sandbox::with_example();
    sandbox.ok(&format!("{CLIQUE} -o out --pbip"));
    assert_eq!(sandbox.ok("translate out.cnf out.pbip -o again").verdict(), "CERTIFIED UNSAT");
    assert!(sandbox.refutes("out.cnf", "again.lrat"));

    // The inputs are trees of adders, and the file does not say where it divides.
    let files = ["opb", "pbp"].map(|ending| sandbox.copy(&format!("tests/cases/exact-v1/knapsack20.{ending}")));
    sandbox.ok(&format!("translate {} -o adders --form adder --pbip", files.join(" ")));
    sandbox.ok("translate adders.cnf adders.pbip -o again --max-output 200M --max-nodes 100000");
    assert!(sandbox.read("again.lrat").len() < 2 * sandbox.read("adders.lrat").len());
}

#[test]
fn a_trimmed_proof_checks() {
    let sandbox = Sandbox::with_example();
    sandbox.ok("trim clique.opb clique.pbp -o core");
    let checked = sandbox.ok("check core.opb core.pbp --json").json();
    assert!(!cfg!(feature = "official") || checked["warnings"] == serde_json::json!([]), "{checked}");
    let constraints = |name| sandbox.text(name).matches(">=").count();
    assert!(constraints("core.opb") < constraints("clique.opb") * 2 / 3);
}

#[test]
fn the_encoding_is_certified_for_both_commands() {
    let sandbox = Sandbox::with_example();
    sandbox.write("wide.opb", "3 x1 5 x2 6 ~x3 7 x4 1 x5 >= 9;\n");
    for command in [CLIQUE, "encode clique.opb", "encode wide.opb --form adder"] {
        let ran = sandbox.ok(&format!("{command} -o out --certify-encoding"));
        assert_eq!(ran.out.contains("accepts the proof of the encoding"), cfg!(feature = "official"));
        let checked = sandbox.ok("check out.claim.opb out.encoding.pbp out.cnf.opb");
        assert_eq!(checked.verdict(), "VERIFIED OUTPUT DERIVABLE");
    }
}

#[test]
fn assumptions_need_the_flag_and_are_listed() {
    let sandbox = Sandbox::new();
    sandbox.write("f.cnf", "p cnf 1 1\n1 0\n");
    sandbox.write("p.pbp", proof("a 1 ~x1 >= 1;\nrup >= 1;\n", "UNSAT"));
    sandbox.refused("translate f.cnf p.pbp", 1, "p.pbp:2:");
    let ran = sandbox.ok("translate f.cnf p.pbp --allow-assumptions");
    assert_eq!(ran.verdict(), "CERTIFIED UNSAT UNDER ASSUMPTIONS");
    assert!(ran.out.contains("p.pbp:2: 1 ~x1 >= 1") && sandbox.refutes("p.cnf", "p.lrat"), "{ran:?}");
}

#[test]
fn a_proof_that_claims_nothing_is_for_check() {
    let sandbox = Sandbox::new();
    sandbox.write("f.opb", "1 x1 >= 1;\n");
    sandbox.write("f.pbp", proof("", "NONE"));
    sandbox.refused("translate f.opb f.pbp", 2, "pb2lrat check");
    sandbox.refused("translate f.opb", 2, "expected a formula and its proof");
    assert_eq!(sandbox.ok("check f.opb f.pbp").verdict(), "VERIFIED NONE");
}

#[test]
fn an_unneeded_invalid_step_is_found_by_the_review_and_outranks_a_limit() {
    let sandbox = Sandbox::new();
    sandbox.write("f.opb", "1 x1 1 x2 1 x3 >= 2;\n1 ~x1 1 ~x2 1 ~x3 >= 2;\n1 x4 1 x5 >= 1;\n");
    sandbox.write("f.pbp", proof("rup 1 x4 >= 1;\npol 1 2 +;\n", "UNSAT : -1"));
    sandbox.refused("translate f.opb f.pbp", 1, "f.pbp:2:");
    sandbox.refused("translate f.opb f.pbp --max-output 1", 1, "f.pbp:2:");
    sandbox.refused("translate f.opb f.pbp --no-verify", 1, "f.pbp:2:");
    sandbox.refused("translate f.opb f.pbp --no-check", 1, "f.pbp:2:");
    assert_eq!(sandbox.ok("translate f.opb f.pbp --no-verify --no-check").verdict(), "TRANSLATED UNSAT");
}

#[test]
fn every_command_names_the_line_that_check_names() {
    let sandbox = Sandbox::with_example();
    let valid = sandbox.text("clique.pbp");
    // One false step shifts all later numbers. The other is the last, and would be quoted as `>= 1`.
    let (head, tail) = valid.split_at(valid.match_indices('\n').nth(2).unwrap().0 + 1);
    let terms: String = (1..=40).map(|vertex| format!("1 ~x{vertex} ")).collect();
    for false_proof in
        [format!("{head}rup 1 x1 >= 1;\n{tail}"), proof(&format!("rup {terms}>= 32;\n"), "BOUNDS 32 INF")]
    {
        sandbox.write("false.pbp", false_proof);
        let expected = sandbox.run("check clique.opb false.pbp --no-verify").err;
        assert!(expected.contains("does not follow") && !expected.contains("`>= 1`"), "{expected}");
        for command in ["translate", "translate --no-check", "trim -o t", "split -o s --shards 2"] {
            sandbox.refused(&format!("{command} clique.opb false.pbp --no-verify"), 1, &expected);
        }
        assert!(
            sandbox
                .run("compare clique.opb false.pbp --no-verify")
                .err
                .contains(expected.trim_start_matches("error: "))
        );
    }
}

#[test]
fn a_limit_names_its_flag() {
    let sandbox = Sandbox::with_example();
    sandbox.refused(&format!("{CLIQUE} --max-output 1K"), 3, "--max-output");
    sandbox.refused(&format!("{CLIQUE} --max-nodes 5 --form bdd"), 3, "--max-nodes");
    sandbox.refused("generate pigeons 4000000000 -o p", 3, "--max-variable");
}

#[test]
fn generated_formulas_are_refuted_at_every_small_size() {
    let sandbox = Sandbox::new();
    for (family, sizes) in [("pigeons", 1..=5), ("chessboard", 3..=6)] {
        sandbox.refused(&format!("generate {family} {} -o p", sizes.start() - 1), 2, "at least");
        for n in sizes {
            sandbox.ok(&format!("generate {family} {n} -o p"));
            assert_eq!(sandbox.ok("translate p.opb p.pbp").verdict(), "CERTIFIED UNSAT");
            let formula = sandbox.text("p.opb");
            let greatest = formula.split('x').filter_map(|rest| rest.split(' ').next()?.parse::<u32>().ok()).max();
            assert!(formula.starts_with(&format!("* #variable= {} ", greatest.unwrap())));
        }
    }
}

#[test]
fn the_manuals_cover_the_flags() {
    let sandbox = Sandbox::new();
    assert!(sandbox.ok("completions bash").out.contains("--certify-encoding"));
    assert!(sandbox.ok("man").out.contains(r"\-\-certify\-encoding"));
}

#[test]
fn colour_is_off_unless_asked_for() {
    let sandbox = Sandbox::new();
    let coloured = |variables: &[&str]| {
        let mut command = sandbox.command("translate absent.opb absent.pbp");
        command.env_remove("NO_COLOR").envs(variables.iter().map(|name| (name, "1")));
        command.output().unwrap().stderr.contains(&0x1b)
    };
    assert_eq!([&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]].map(coloured), [false, true, false]);
}

#[test]
fn explain_accounts_for_every_byte() {
    let sandbox = Sandbox::with_example();
    let report = sandbox.ok("translate clique.opb clique.pbp --json").json();
    let bytes = report["strategies"].as_array().unwrap().iter().map(|row| row["bytes"].as_u64().unwrap());
    assert_eq!(Some(bytes.sum()), report["lrat_bytes"].as_u64());
    let explained = sandbox.ok("translate clique.opb clique.pbp --explain").out;
    let dearest = explained.lines().filter(|line| line.starts_with("c dearest") && line.contains(" clique.pbp:"));
    assert!(dearest.count() == 10 && explained.contains("c strategy propagation"), "{explained}");
    sandbox.refused("translate clique.opb clique.pbp --without stages", 2, "cannot be turned off");
}

#[test]
fn the_limit_on_output_is_about_real_bytes() {
    let sandbox = Sandbox::with_example();
    sandbox.ok("generate chessboard 10 -o board");
    for files in ["clique.opb clique.pbp", "board.opb board.pbp", "board.opb board.pbp --binary"] {
        let bytes = sandbox.ok(&format!("translate {files} --json")).json()["lrat_bytes"].as_u64().unwrap();
        sandbox.ok(&format!("translate {files} --max-output {bytes}"));
        sandbox.refused(&format!("translate {files} --max-output {} -o less", bytes - 1), 3, "--max-output");
    }
}
