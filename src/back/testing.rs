//! Lets a test state a proof as one line of PBIP, with `|` between its steps.

use std::ops::Range;

use crate::pbip::{self, Proof, Rule, StepId};
use crate::{Input, Limits, Options, Report, verify};

pub fn input(text: &str) -> Input {
    Input::from_bytes("p", text.replace('|', "\n") + "\n")
}

pub fn read(text: &str) -> Proof {
    pbip::read(&input(text), None, &Limits::default()).unwrap()
}

/// The steps that a pass leaves, each with its antecedents but no propagated literals. They are valid.
pub fn after(pass: fn(&mut Proof), text: &str) -> Vec<String> {
    let mut proof = read(text);
    pass(&mut proof);
    verify::validate(&proof, &[], &Limits::default()).unwrap();
    let number = |id: StepId| format!(" {}", id.index() + 1);
    let line = |step: &pbip::Step| {
        let plain = || step.rule.antecedents().map(number).collect::<Vec<_>>();
        let (kind, mut cited) = match &step.rule {
            Rule::Input(_) => ('i', Vec::new()),
            Rule::Define { .. } | Rule::Converse => ('r', Vec::new()),
            Rule::Rup { .. } => ('u', plain()),
            Rule::Sum(summands) => {
                let multiple = |(id, factor): &(StepId, _)| format!(" {factor}*{}", id.index() + 1).replace(" 1*", " ");
                ('s', summands.iter().map(multiple).collect())
            }
            Rule::Quotient(..) | Rule::Pairs(_) | Rule::Implied(_) => ('a', plain()),
        };
        cited.dedup();
        let separator = if cited.is_empty() { "" } else { " ;" };
        format!("{kind} {}{separator}{}", step.constraint.display(&proof.names), cited.concat())
    };
    proof.steps.iter().map(line).collect()
}

/// Translates with these passes and strategies turned off, and checks the LRAT.
pub fn translated(inputs: &[Input], without: &[&str]) -> Report {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), Options::default());
    options.tuning.without = without.iter().map(|name| name.to_string()).collect();
    crate::translate(inputs, &folder.path().join("p"), &options).unwrap()
}

/// The strategy has been used, and its estimate is within this factor of its bytes.
#[track_caller]
pub fn assert_estimate(report: &Report, strategy: &str, factor: f64) {
    let row = report.strategies.iter().find(|row| row.name == strategy);
    let ratio = row.map(|row| row.estimated_bytes as f64 / row.bytes as f64);
    assert!(ratio.is_some_and(|ratio| (1.0 / factor..factor).contains(&ratio)), "{:#?}", report.strategies);
}

/// A file of `tests/cases`.
pub fn case(name: &str) -> Input {
    Input::open(format!("{}/tests/cases/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Literals as in DIMACS, each with coefficient 1 and a space after it.
pub fn terms(lits: impl IntoIterator<Item = i32>) -> String {
    lits.into_iter().map(|lit| format!("1 {}x{} ", if lit < 0 { "~" } else { "" }, lit.abs())).collect()
}

pub fn numbers(range: Range<i32>) -> String {
    range.map(|number| format!("{number} ")).collect()
}

pub fn pigeon(row: i32, hole: i32) -> i32 {
    100 + 100 * row + hole
}

/// The pigeonhole formula, and its refutation by one sum.
pub fn pigeonhole(holes: i32) -> Input {
    let rows = (0..=holes).map(|row| format!("i {}>= 1 ;|", terms((0..holes).map(|hole| pigeon(row, hole)))));
    let columns = (0..holes).map(|hole| format!("i {}>= {holes} ;|", terms((0..=holes).map(|row| -pigeon(row, hole)))));
    input(&format!("{}s >= 1 ; {}", rows.chain(columns).collect::<String>(), numbers(1..2 * holes + 2)))
}
