//! What only a translation has, or does otherwise than the checker: chains, assumptions, `dom` and warnings.

use pb2lrat::WcnfConvention;

use super::implication::{ROWS, SQUARE};
use super::maxsat::WCNF;
use super::orders::UP;
use super::strengthening::{PIGEONS, SWAP_HOLES};
use super::*;

#[test]
fn a_count_warns_of_variables_that_are_only_declared() {
    let steps = proof("3.0", "solx x1 ; rup >= 1 ; conclusion ENUMERATION_COMPLETE 1 : -1 ;");
    for (formula, warnings) in [("p cnf 1 1|1 0|", 0), ("p cnf 3 1|1 0|", 1)] {
        for report in [check(&[formula, &steps]), translate(&[formula, &steps])] {
            let found = report.expect("a valid proof").warnings;
            assert_eq!(found.iter().filter(|warning| warning.ends_with("in no constraint: 2")).count(), warnings);
        }
    }
}

#[test]
fn the_final_bound_makes_early_search_needless() {
    let formula = "min: 1 x1 1 x2 1 x3 ;|1 x1 1 x2 >= 1 ;|1 x2 1 x3 >= 1 ;";
    let steps = "soli x1 ~x2 x3 ; rup 1 x2 >= 1 ; soli ~x1 x2 ~x3 ; rup >= 1 ; conclusion BOUNDS 1 1 ;";
    let report = translate(&[formula, &proof("3.0", steps)]).expect("a valid proof");
    assert_eq!((report.rup_total, report.rup_kept), (2, 1));
}

#[test]
fn format_1_may_end_as_the_later_ones_do() {
    for (steps, conclusion, expected) in [
        ("o x1|u >= 1 ;", "BOUNDS 1 1", "VERIFIED BOUNDS 1 1"),
        ("o x1|u >= 1 ;|c -1", "BOUNDS 0 1", "VERIFIED BOUNDS 0 1"),
        ("o x1|u >= 1 ;|c -1", "SAT", "VERIFIED SAT"),
        ("o x1|u >= 1 ;", "UNSAT", "1: not refuted"),
    ] {
        let text = format!(
            "pseudo-Boolean proof version 1.2|f 1|{steps}|output NONE|conclusion {conclusion}|end pseudo-Boolean proof"
        );
        let texts = ["min: 1 x1 ;|1 x1 >= 1 ;", &text];
        expect(check(&texts), expected, &text);
        expect(translate(&texts), &expected.replace("VERIFIED", "CERTIFIED"), &text);
    }
}

#[test]
fn only_check_judges_the_output() {
    let steps = "rup >= 1 ; output EQUIOPTIMAL IMPLICIT ; conclusion UNSAT ;";
    let texts = ["1 x1 >= 1 ;|1 ~x1 >= 1 ;", &proof("3.0", steps)];
    expect(check(&texts), "1: the formula has no objective", steps);
    expect(translate(&texts), "CERTIFIED UNSAT", steps);
}

#[test]
fn a_chain_goes_on_from_an_output_file() {
    let formula = format!("min: 1 x1 1 x2 ;|{}", database::ROWS);
    let steps = database::PREPROCESSING;
    let rows = database::OUTPUTS;
    // The solution of the second stage has to get x1 back from the witness.
    let first = proof("3.0", steps);
    let second = proof("3.0", "soli ~x2 x3 ; conclusion BOUNDS 1 1 ;");
    expect(translate(&[&formula, &first, rows[0].0, &second]), "CERTIFIED BOUNDS 1 1", steps);
    let concluding = proof("3.0", "soli ~x2 x3 ; conclusion BOUNDS 1 1 : ~x1 ~x2 x3 ;");
    expect(translate(&[&formula, &first, rows[0].0, &concluding]), "CERTIFIED BOUNDS 1 1", steps);
    expect(translate(&[&formula, &first, rows[3].0, &second]), "1: the core set lacks", steps);
    let silent = proof("3.0", &steps.replace("output EQUIOPTIMAL FILE ;", ""));
    expect(translate(&[&formula, &silent, rows[0].0, &second]), "CERTIFIED BOUNDS 1 1", steps);
    expect(translate(&[&formula, &silent, rows[3].0, &second]), "1: does not end with", steps);
    expect(translate(&[&formula, &first, rows[1].0, &second]), "1: the objective is not", steps);
}

#[test]
fn a_stage_may_end_with_a_witness_on_the_next_formula() {
    let formula = "1 x1 1 x2 >= 1 ;|1 x1 1 x3 >= 1 ;";
    let output = "1 x1 1 x2 >= 1 ;";
    let first = proof("3.0", "del id 2 : x1 -> 1 ; output EQUISATISFIABLE FILE ;");
    let second = proof("3.0", "sol ~x1 x2 ; conclusion SAT ;");
    expect(translate(&[formula, &first, output, &second]), "CERTIFIED SAT", "");
    let unchecked = proof("3.0", "del id 2 ; output DERIVABLE FILE ;");
    expect(translate(&[formula, &unchecked, output, &second]), "1: no solution of the formula", "");
}

#[test]
fn assumptions() {
    let mut options = Options::default();
    options.allow_assumptions = true;
    let run = |formula, steps, options, expected| {
        expect(translate_with(&[formula, &proof("3.0", steps)], options), expected, steps)
    };
    let needed = "a 1 ~x4 >= 1 ; rup >= 1 ; conclusion UNSAT ;";
    run(ROWS, needed, &options, "CERTIFIED UNSAT UNDER ASSUMPTIONS");
    run(SQUARE, "a 1 x2 >= 1 ; rup 1 x1 >= 1 ; rup >= 1 ; conclusion UNSAT ;", &options, "CERTIFIED UNSAT");
    run(
        ROWS,
        "red 1 x3 >= 1 : x3 -> 1 ; a 1 ~x3 >= 1 ; rup >= 1 ; conclusion UNSAT ;",
        &options,
        "3: not about the formula",
    );
}

#[test]
fn a_newer_minor_version_is_warned_of() {
    for (version, warnings) in [("3.0", 0), ("3.1", 1)] {
        let text = proof("3.0", "rup >= 1 ; conclusion UNSAT ;").replace("3.0", version);
        for report in [check(&[">= 1 ;", &text]), translate(&[">= 1 ;", &text])] {
            let found = report.expect("a valid proof").warnings;
            assert!(
                found.len() == warnings && found.iter().all(|warning| warning.contains("version 3.1")),
                "{found:?}"
            );
        }
    }
}

#[test]
fn the_convention_is_told_from_the_proof_and_reported() {
    for (flag, steps) in [
        ("veripb", "f 3 ; soli x1 ~x2 _b4 _b5 ;"),
        ("maxpre", "f 2 ; soli x1 ~x2 ~_b3 ;"),
        ("qmaxsat", "f 5 ; soli x1 ~x2 x4 x5 ~x6 ~x7 ;"),
        ("roundingsat", "f 5 ; soli x1 ~x2 x4 x5 ~x6 ;"),
        // With no count, the names tell.
        ("qmaxsat", "e 1 ~x1 1 x4 >= 1 ; soli x1 ~x2 x4 x5 ~x6 ~x7 ;"),
    ] {
        let texts = [WCNF, &proof("3.0", &format!("{steps} rup >= 1 ; conclusion BOUNDS 3 3 ;"))];
        for report in [check(&texts), translate(&texts)] {
            let report = report.unwrap_or_else(|error| panic!("{flag}: {error}"));
            assert!(report.verdict.is_some_and(|verdict| verdict.ends_with("BOUNDS 3 3")));
            assert!(
                report.checks.iter().any(|line| line.ends_with(&format!("(--wcnf {flag})"))),
                "{:?}",
                report.checks
            );
        }
    }
}

#[test]
fn a_chosen_convention_is_the_only_one() {
    let mut options = Options::default();
    options.wcnf = Some(WcnfConvention::Qmaxsat);
    let texts = [WCNF, &proof("3.0", "f 2 ; soli x1 ~x2 ~_b3 ; rup >= 1 ; conclusion BOUNDS 3 3 ;")];
    expect(pb2lrat::check(&inputs(&texts), &options), "1: the formula has 5", "check");
    expect(translate_with(&texts, &options), "1: the formula has 5", "translate");
}

#[test]
fn dominance_is_trimmed_or_translated() {
    let dom = format!("{UP} load_order up a1 ; dom 1 ~a1 1 a2 >= 1 : {SWAP_HOLES} ;");
    let run = |steps: &str, expected| {
        expect(translate(&[PIGEONS, &proof("3.0", &format!("{dom} {steps}"))]), expected, steps)
    };
    run("pol 1 2 + 3 + 4 + 5 + ; conclusion UNSAT : -1 ;", "CERTIFIED UNSAT");
    run("rup 1 a2 >= 1 : 1 6 ; rup >= 1 ; conclusion UNSAT ;", "CERTIFIED UNSAT");
    run("rup 1 a2 >= 1 : 1 6 ; rup >= 1 ;|e >= 2 ; conclusion UNSAT ;", "1: file2:3: `>= 2` is not in the database");
}

#[test]
fn a_refusal_names_the_line_and_the_symmetry() {
    let ramsey = [
        include_str!("../cases/dominance/vertices-ramsey34.cnf"),
        include_str!("../cases/dominance/vertices-ramsey34.pbp"),
    ];
    let mut options = Options::default();
    options.search = false;
    let refusal = translate_with(&ramsey, &options).expect_err("propagation cannot refute it");
    for words in
        ["file2:23: the refutation needs this `dom` step", "a graph's vertices (witnesses 8", "`pb2lrat check` can"]
    {
        expect(Err(refusal.clone()), &format!("3: {words}"), "");
    }
    options.search = true;
    options.tuning.without = vec!["search".to_owned()];
    let report = translate_with(&ramsey, &options).expect("search closes it");
    assert!(report.dominance[0].starts_with("file2:23: fixing and search"), "{:?}", report.dominance);
    assert!(0 < report.search_bytes && report.search_bytes < report.lrat_bytes / 2);
}

#[test]
fn a_step_that_spoils_nothing_needs_no_order() {
    let formula = "min: 2 x1 1 x2 ;|1 x1 1 x2 >= 1 ;|1 ~x2 1 x3 1 x1 >= 1 ;|1 ~x2 1 ~x3 1 x4 >= 1 ;";
    let dom = "dom 1 ~x1 >= 1 : x1 -> 0 x2 -> 1 x3 -> 1 x4 -> 1 ;";
    let steps = format!("{dom} rup 1 x2 >= 1 : 1 4 ; soli ~x1 x2 x3 x4 ; pol 5 -1 + ; conclusion BOUNDS 1 : -1 1 ;");
    let report = translate(&[formula, &proof("3.0", &steps)]).expect("it is valid");
    assert_eq!((report.verdict.as_deref(), report.dominance.len()), (Some("CERTIFIED BOUNDS 1 1"), 0));
}

#[test]
fn an_assumption_must_be_about_the_formula() {
    let mut options = Options::default();
    options.allow_assumptions = true;
    let red = "red 1 ~x1 >= 1 : x1 -> 0 x2 -> 1 ;";
    let refute = "pol 2 3 + ; conclusion UNSAT : -1 ;";
    for (steps, expected) in [
        (format!("{red} a 1 x1 >= 1 ; {refute}"), "3: is not about the formula"),
        (format!("strengthening_to_core on ; a 1 x1 >= 1 ; {red} {refute}"), "3: assumption"),
        (format!("a 1 x1 >= 1 ; {red} {refute}"), "1: proof goal"),
    ] {
        let texts = ["1 x1 1 x2 >= 1 ;", &proof("3.0", &steps)];
        expect(pb2lrat::check(&inputs(&texts), &options), expected, &steps);
        expect(translate_with(&texts, &options), expected, &steps);
    }
}

#[test]
fn the_solution_of_a_chain_may_leave_variables_open() {
    let output = "1 ~x3 1 ~x4 >= 1 ;|1 x5 >= 1 ;";
    let first = proof("3.0", "del id 1 ; output DERIVABLE FILE ;");
    let second = proof("3.0", "red 1 x1 >= 1 : x1 -> 1 ; conclusion SAT : x5 ;");
    expect(translate(&[&format!("1 x1 1 x2 >= 1 ;|{output}"), &first, output, &second]), "CERTIFIED SAT", "");
}
