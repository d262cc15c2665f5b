//! The estimates of the strategies that only a solver's own proof brings out, against their real bytes.

use pb2lrat::{Form, Input, Options, Report};

use crate::{Sandbox, in_repository};

/// Translates a formula and a proof of `tests/cases`.
fn translated(files: [String; 2], options: &Options) -> Report {
    let inputs = files.map(|file| Input::open(in_repository(&format!("tests/cases/{file}"))).unwrap());
    pb2lrat::translate(&inputs, &Sandbox::new().path("out"), options).unwrap()
}

/// The strategy has been used, and its estimate is within this factor of its bytes.
#[track_caller]
fn assert_estimate(report: &Report, strategy: &str, factor: f64) {
    let row = report.strategies.iter().find(|row| row.name == strategy);
    let ratio = row.map(|row| row.estimated_bytes as f64 / row.bytes as f64);
    assert!(ratio.is_some_and(|ratio| (1.0 / factor..factor).contains(&ratio)), "{:#?}", report.strategies);
}

#[test]
fn the_shared_argument_costs_as_estimated() {
    let mut options = Options::default();
    options.limits.form = Form::Adder;
    for name in ["knapsack20", "knapsack18-wide", "cover6x7"] {
        let files = ["opb", "pbp"].map(|ending| format!("exact-v1/{name}.{ending}"));
        assert_estimate(&translated(files, &options), "argument", 1.5);
    }
}

#[test]
fn a_batch_costs_as_estimated_and_less_than_its_sums_alone() {
    let files = ["opb", "pbp"].map(|ending| format!("clique-v3/random80.{ending}.xz"));
    let mut options = Options::default();
    let with = translated(files.clone(), &options);
    options.tuning.without = vec!["batch".into()];
    let without = translated(files, &options);
    assert_estimate(&with, "batch", 1.6);
    assert!(with.lrat_bytes < without.lrat_bytes * 2 / 3);
}
