//! Lets a test state a proof as one line of PBIP, with `|` between its steps, and run the back end on it.

use std::ops::Range;

use formats::{Input, Limits};
use lrat::{Checker, Cnf, Format, Mode};
use pbip::{Proof, Rule, StepId, Tuning, validate};

use super::attempts::ATTEMPTS;
use super::{Job, Settings, StrategyCost, Warrant};
use crate::Observer;

/// What [`Settings`] borrow.
#[derive(Default)]
pub struct Setup {
    limits: Limits,
    tuning: Tuning,
    observer: Observer,
}

impl Setup {
    /// With these passes, strategies and attempts turned off.
    fn without<'n>(names: impl IntoIterator<Item = &'n str>) -> Setup {
        let mut setup = Setup::default();
        setup.tuning.without = names.into_iter().map(String::from).collect();
        setup
    }

    pub fn settings(&self) -> Settings<'_> {
        Settings {
            limits: &self.limits,
            tuning: &self.tuning,
            threads: pbip::Threads::ONE,
            search: true,
            is_faithful: false,
            effort: 1.0,
            deadline: None,
            max_memory: None,
            observer: &self.observer,
        }
    }
}

/// A refutation that the LRAT checker has accepted.
pub struct Translated {
    /// The attempt or shortcut that has taken the place of the proof's steps.
    pub departure: Option<String>,
    pub lrat_bytes: u64,
    pub search_bytes: u64,
    pub strategies: Vec<StrategyCost>,
}

fn input(text: &str) -> Input {
    Input::from_bytes("p", text.replace('|', "\n") + "\n")
}

pub fn read(text: &str) -> Proof {
    pbip::read(&input(text), None, &Limits::default()).unwrap()
}

/// The steps that a pass leaves, each with its antecedents but no propagated literals. They are valid.
pub fn after(pass: fn(&mut Proof), text: &str) -> Vec<String> {
    let mut proof = read(text);
    pass(&mut proof);
    validate::validate(&proof, &[], &Limits::default()).unwrap();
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

/// Takes a proof through the whole back end, and checks the LRAT against the CNF.
fn translate(mut proof: Proof, warrant: Warrant, given: Option<&Cnf>, setup: &Setup) -> Translated {
    let settings = setup.settings();
    proof.drop_unused(false);
    super::simplify(&mut proof, warrant == Warrant::Claimed, &settings).unwrap();
    let plan = super::plan(proof, warrant, given, None, &settings).unwrap();
    let departure = plan.choices.departure().map(String::from);
    let job = Job::new(plan, given).unwrap();

    let mut lrat = Vec::new();
    let mut marks = Vec::new();
    let mut linker = job.linker();
    for segment in 0..job.segments() {
        let mut write = |tape| {
            let (bytes, _) = linker.place(tape).unwrap().itemise(Format::Text, &mut marks).unwrap();
            lrat.extend(bytes);
            Ok(())
        };
        job.translate(segment, &mut write).unwrap();
        linker.next_segment();
    }
    let mut cnf = Vec::new();
    job.write_clauses(given, &mut cnf).unwrap();
    Checker::from_dimacs(&cnf[..], Mode::Strict).unwrap().check(&lrat[..], Mode::Strict).unwrap();

    let mut account = job.account(Format::Text);
    marks.into_iter().for_each(|(mark, bytes)| account.add(mark, bytes));
    Translated {
        departure,
        lrat_bytes: lrat.len() as u64,
        search_bytes: account.searched(),
        strategies: account.strategies(),
    }
}

/// Follows a proof's steps, with these passes and strategies turned off.
pub fn translated(proof: &str, without: &[&str]) -> Translated {
    translate(read(proof), Warrant::Claimed, None, &Setup::without(without.iter().copied()))
}

/// Follows a proof whose inputs list clauses of this CNF, which has `|` between its lines too.
pub fn translated_against(cnf: &str, proof: &str) -> Translated {
    let cnf = Cnf::read((cnf.replace('|', "\n") + "\n").as_bytes(), Mode::Strict).unwrap();
    let proof = pbip::read(&input(proof), Some(&cnf), &Limits::default()).unwrap();
    translate(proof, Warrant::Claimed, Some(&cnf), &Setup::default())
}

/// Asserts that this attempt refutes a formula, which has `|` after each constraint. `steps` are a valid refutation of so
/// many inputs.
#[track_caller]
pub fn attempted(attempt: &str, formula: &str, steps: &dyn Fn(i32) -> String) -> Translated {
    let others = ATTEMPTS.iter().map(|other| other.name).filter(|other| *other != attempt);
    let mut setup = Setup::without(others.chain(["hall"]));
    setup.tuning.prefers_attempts = true;
    let inputs = Vec::from_iter(formula.split_terminator('|').map(|constraint| format!("i {constraint}|")));
    let proof = read(&(inputs.concat() + &steps(inputs.len() as i32)));
    let translated = translate(proof, Warrant::Proved, None, &setup);
    assert_eq!(translated.departure.as_deref(), Some(attempt), "{formula}");
    translated
}

/// The one step that refutes any unsatisfiable formula of so many inputs.
pub fn at_once(inputs: i32) -> String {
    format!("a >= 1 ; {}", numbers(1..inputs + 1))
}

/// Steps that refute any unsatisfiable formula on these variables, by listing every assignment.
pub fn by_cases(variables: i32) -> impl Fn(i32) -> String {
    move |inputs| {
        let mut steps = Vec::new();
        derive_by_cases(&[], variables, inputs, &mut steps);
        steps.join("|")
    }
}

/// Appends steps that end in a clause on the first few variables, and returns the number of the last.
fn derive_by_cases(clause: &[i32], variables: i32, inputs: i32, steps: &mut Vec<String>) -> i32 {
    let next = clause.len() as i32 + 1;
    let hints: String = if next > variables {
        // Every variable has a value, so some input is false.
        (1..=inputs).map(|input| format!("[{input}] ")).collect()
    } else {
        let [positive, negative] =
            [next, -next].map(|lit| derive_by_cases(&[clause, &[lit]].concat(), variables, inputs, steps));
        format!("[{positive} {next}] [{negative}]")
    };
    steps.push(format!("u {}>= 1 ; {hints}", terms(clause.iter().copied())));
    inputs + steps.len() as i32
}

/// Seeded unsatisfiable formulas of a few weighted rows over six variables.
pub fn unsatisfiable() -> impl Iterator<Item = String> {
    (0..).filter_map(|seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut text = String::new();
        let mut solutions = Vec::from_iter(0..64);
        for _ in 0..rng.usize(2..7) {
            let weights: Vec<i32> = (0..6).map(|_| if rng.u8(..4) == 0 { 0 } else { rng.i32(-9..=9) }).collect();
            let value = |values: i32| (0..6).map(|var| weights[var] * (values >> var & 1)).sum::<i32>();
            let degree = value(rng.i32(0..64));
            let is_equality = rng.u8(..5) == 0;
            solutions.retain(|values| value(*values) == degree || !is_equality && value(*values) > degree);
            text.extend(weights.iter().zip(1..).map(|(weight, var)| format!("{weight} x{var} ")));
            text += &format!("{} {degree} ;|", if is_equality { "=" } else { ">=" });
        }
        solutions.is_empty().then_some(text)
    })
}

/// The strategy has been used, and its estimate is within this factor of its bytes.
#[track_caller]
pub fn assert_estimate(Translated { strategies, .. }: &Translated, strategy: &str, factor: f64) {
    let row = strategies.iter().find(|row| row.name == strategy);
    let ratio = row.map(|row| row.estimated_bytes as f64 / row.bytes as f64);
    assert!(ratio.is_some_and(|ratio| (1.0 / factor..factor).contains(&ratio)), "{strategies:#?}");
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
pub fn pigeonhole(holes: i32) -> String {
    let rows = (0..=holes).map(|row| format!("i {}>= 1 ;|", terms((0..holes).map(|hole| pigeon(row, hole)))));
    let columns = (0..holes).map(|hole| format!("i {}>= {holes} ;|", terms((0..=holes).map(|row| -pigeon(row, hole)))));
    format!("{}s >= 1 ; {}", rows.chain(columns).collect::<String>(), numbers(1..2 * holes + 2))
}
