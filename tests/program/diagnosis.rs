//! What a solver's author sees of a proof: its trace, the place of a fault, and failures as JSON.

use serde_json::json;

use crate::{Ran, Sandbox};

const FORMULA: &str = "@first 1 aa 1 bb >= 1 ;\n1 ~bb 1 cc >= 1 ;\n2 ~cc 1 dd 1 ee >= 2 ;\n1 ff >= 1 ;\n";

fn run(version: &str, steps: &str, flags: &str) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.write("f.opb", FORMULA);
    sandbox.write("f.pbp", format!("pseudo-Boolean proof version {version}\n{}\n", steps.replace('|', "\n")));
    sandbox.run(&format!("check --no-verify {flags} f.opb f.pbp"))
}

/// The rows of a trace, with single spaces.
fn rows(text: &str) -> Vec<String> {
    let words = text.lines().map(|line| Vec::from_iter(line.split_whitespace().skip(1)));
    words
        .filter(|words| words.first().is_some_and(|line| line.parse::<u64>().is_ok()))
        .map(|words| words.join(" "))
        .collect()
}

#[test]
fn every_version_is_traced_in_the_names_of_the_user() {
    let footer = "output NONE|conclusion NONE|end pseudo-Boolean proof";
    for (version, steps) in [
        ("1.2", "f 4|@sum p @first 2 +|u 1 aa 1 dd >= 1 ;|d 5 0".to_owned()),
        ("2.0", format!("f 4|@sum pol @first 2 +|rup 1 aa 1 dd >= 1 ;|del id 5|{footer}")),
        ("3.0", format!("f 4|@sum pol @first 2 +|rup 1 aa 1 dd >= 1|del id 5|{footer}|").replace('|', ";|")),
    ] {
        let expected = ["3 pol 5 @sum 1 aa 1 cc >= 1", "4 rup 6 1 aa 1 dd >= 1", "5 del 5 @sum 1 aa 1 cc >= 1"];
        for flags in ["--trace=3-5", "--trace 3-5"] {
            let ran = run(version, &steps, flags);
            assert_eq!(
                (ran.verdict(), rows(&ran.out)),
                ("VERIFIED NONE", expected.map(String::from).into()),
                "{version}"
            );
        }
        assert!(rows(&run(version, &steps, "--trace").out)[0].ends_with(" 1 @first 1 aa 1 bb >= 1"), "{version}");
        let beside_json = run(version, &steps, "--trace=4 --json");
        assert_eq!(
            (&beside_json.json()["verdict"], &rows(&beside_json.err)[..]),
            (&json!("VERIFIED NONE"), &[expected[1].into()][..])
        );
    }
}

#[test]
fn a_trace_changes_no_verdict() {
    for line in include_str!("../cases/expected.tsv").lines() {
        let sandbox = Sandbox::new();
        let paths = line.split('\t').next().unwrap().split(' ').skip(1);
        let files = Vec::from_iter(
            paths.filter(|path| path.contains('.')).map(|path| sandbox.copy(&format!("tests/cases/{path}"))),
        );
        if files.len() == 2 && !files[1].contains("pbip") {
            let [plain, traced] =
                ["", "--trace"].map(|flag| sandbox.run(&format!("check --no-verify {flag} {}", files.join(" "))));
            assert_eq!((plain.code, &plain.err), (traced.code, &traced.err), "{line}");
            assert!(plain.code != Some(0) || plain.verdict() == traced.verdict(), "{line}");
            assert!(traced.out.matches(" label ").count() <= 1, "{line}");
        }
    }
}

#[test]
fn a_failing_step_shows_its_whole_trail_with_reasons() {
    let ran = run("3.0", "rup 1 aa >= 1 ;", "--trace=2");
    let trail = [
        "2 rup stuck: 1 aa >= 1",
        "2 trail 4 ff, by 1 ff >= 1",
        "2 trail ~aa, by the negation",
        "2 trail 1 @first bb, by 1 aa 1 bb >= 1",
        "2 trail 2 cc, by 1 ~bb 1 cc >= 1",
        "2 trail 3 dd, by 2 ~cc 1 dd 1 ee >= 2",
        "2 trail 3 ee, by the same",
    ];
    assert_eq!((ran.code, rows(&ran.out)), (Some(1), trail.map(String::from).into()));
    assert!(run("3.0", "rup 1 aa >= 1 ;", "").err.contains("`pb2lrat check --trace=2`"));
    assert_eq!(rows(&run("3.0", "rup 1 aa >= 1 : 1 ;", "--trace=2").out)[1..], trail[2..4]);
    assert!(rows(&run("3.0", "red 1 aa >= 1 ;", "--trace=2").out).ends_with(&trail.map(String::from)[3..]));
}

#[test]
fn a_failing_goal_has_the_name_that_its_subproof_needs() {
    for (steps, words) in [
        ("red 1 aa >= 1 : bb -> 1 ;", ["goal #1, `1 aa >= 1`,", "is the new constraint `1 aa >= 1` under the witness"]),
        ("red 1 ~ff >= 1 : ff -> 0 ;", ["goal 4, `>= 1`,", "is constraint 4, `1 ff >= 1`, under the witness"]),
        (
            "red 1 ~ff >= 1 : ff -> 0 : subproof|proofgoal -2|qed ;",
            ["4: no contradiction", "in the proof goal 4 of line 2"],
        ),
        (
            "pbc 1 aa >= 1 : subproof|proofgoal #1|rup >= 1 ;",
            ["in the proof goal #1 of line 2", "constraint `1 aa >= 1`"],
        ),
    ] {
        let ran = run("3.0", steps, "");
        assert!(ran.code == Some(1) && words.iter().all(|words| ran.err.contains(words)), "{steps}: {}", ran.err);
    }
}

#[test]
fn only_a_log_that_stops_at_a_missing_constraint_is_called_unfinished() {
    let is_unfinished = |steps: &str| {
        let ran = run("1.1", steps, "");
        assert!(ran.code == Some(1) && ran.err.contains("there is no constraint 5 to load"), "{ran:?}");
        ran.err.contains("ends unfinished") && ran.err.contains("runFull(True)")
    };
    assert!(is_unfinished("l 1|l 5||* the end"));
    assert!(!is_unfinished("l 5|l 1") && !is_unfinished("l 5|nonsense"));
    assert!(
        is_unfinished(&format!("{}l 5", "l 1|".repeat(63))) && !is_unfinished(&format!("{}l 5|l 1", "l 1|".repeat(63)))
    );
}

#[test]
fn a_failure_is_an_object_under_json() {
    let message = "there is no constraint 9: the latest is 4";
    let error = json!({ "class": "invalid", "file": "f.pbp", "line": 2, "message": message });
    assert_eq!(run("3.0", "pol 9 ;", "--json").json(), json!({ "verdict": null, "error": error }));
    let sandbox = Sandbox::with_example();
    for (words, code, class, file) in [
        ("check clique.opb absent", 2, "io", Some("absent")),
        ("check clique.pbp clique.opb", 2, "syntax", Some("clique.pbp")),
        ("check --colour", 2, "usage", None),
        ("compare absent", 2, "usage", Some("absent")),
        ("compare . --max-output 9", 3, "limit", Some("./clique.pbp")),
    ] {
        let ran = sandbox.run(&format!("{words} --json"));
        let error = &ran.json()["error"];
        assert_eq!(
            (ran.code, error["class"].as_str(), error["file"].as_str()),
            (Some(code), Some(class), file),
            "{ran:?}"
        );
        assert!(ran.err.contains(error["message"].as_str().unwrap()), "{ran:?}");
    }
}

#[test]
fn a_label_of_the_formula_follows_its_constraint_when_that_is_loaded() {
    let ran = run("1.1", "l 2|l 1|p @first 0", "--trace=3-");
    assert_eq!(rows(&ran.out), ["3 l 2 @first 1 aa 1 bb >= 1", "4 pol 3 1 aa 1 bb >= 1"]);
}
