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
    proof.steps.iter().map(|step| line(&step)).collect()
}

/// Translates with these passes and strategies turned off, and checks the LRAT.
pub fn translated(inputs: &[Input], without: &[&str]) -> Report {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), Options::default());
    options.tuning.without = without.iter().map(|name| name.to_string()).collect();
    crate::translate(inputs, &folder.path().join("p"), &options).unwrap()
}

/// Translates a formula with a proof that ends in its contradiction, and has this attempt win if it succeeds.
pub fn attempted(attempt: &str, formula: &str, steps: &str) -> Report {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), Options::default());
    let others = super::attempts::ATTEMPTS.iter().map(|other| other.name).filter(|other| *other != attempt);
    (options.tuning.without, options.tuning.prefers_attempts) =
        (others.chain(["hall"]).map(String::from).collect(), true);
    let proof =
        format!("pseudo-Boolean proof version 3.0|{steps}|output NONE;|conclusion UNSAT;|end pseudo-Boolean proof;");
    crate::translate(&[input(formula), input(&proof)], &folder.path().join("p"), &options).unwrap()
}

/// Steps that refute any unsatisfiable formula on these variables, by listing every assignment.
pub fn by_cases(variables: i32) -> String {
    let clause =
        |length: i32, values: i32| terms((1..=length).map(|var| if values >> (var - 1) & 1 == 1 { var } else { -var }));
    (0..=variables)
        .rev()
        .flat_map(|length| (0..1 << length).map(move |values| format!("rup {}>= 1;|", clause(length, values))))
        .collect()
}

/// Seeded unsatisfiable formulas of a few weighted rows over six variables.
pub fn unsatisfiable() -> impl Iterator<Item = String> {
    (0..).filter_map(|seed| {
        let (mut rng, mut text, mut solutions) = (fastrand::Rng::with_seed(seed), String::new(), Vec::from_iter(0..64));
        for _ in 0..rng.usize(2..7) {
            let weights: Vec<i32> = (0..6).map(|_| if rng.u8(..4) == 0 { 0 } else { rng.i32(-9..=9) }).collect();
            let value = |values: i32| (0..6).map(|var| weights[var] * (values >> var & 1)).sum::<i32>();
            let (degree, is_equality) = (value(rng.i32(0..64)), rng.u8(..5) == 0);
            solutions.retain(|values| value(*values) == degree || !is_equality && value(*values) > degree);
            text.extend(weights.iter().zip(1..).map(|(weight, var)| format!("{weight} x{var} ")));
            text += &format!("{} {degree} ;|", if is_equality { "=" } else { ">=" });
        }
        solutions.is_empty().then_some(text)
    })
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
