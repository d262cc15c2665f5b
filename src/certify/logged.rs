//! A solver that logs a VeriPB proof.
//!
//! It gets a plain copy of the formula, on the variables x1, x2, .., which every version can read. Its log is finished if need be,
//! and its claim is then [restated](front::restate) about the user's file.

use std::io::Write;

use check::Stage;
use constraints::{Constraint, Int, Lit, Objective};
use formats::Labels;
use formats::veripb::{ProofReader, Version};
use front::Subject;

use super::Solved;
use super::outside::{Dialect, Outside, Run};
use super::problem::{Answer, Problem, open_gap};
use super::relaxed;
use crate::pipeline::{Prepared, Review, finish_log, timed, trim_proofs};
use crate::{Class, Error, Input, Options, Report, Result};

/// The name that a solver is given for its log, and that name with the ending which some add.
const LOGS: [&str; 2] = ["log", "log.proof"];
/// Exact's proof is about this copy of its own.
const OWN_COPY: &str = "log.formula";

pub fn solve(problem: &mut Problem, outside: &Outside, options: &Options) -> Result<Solved> {
    let mut report = Report::default();
    if problem.best.is_some() {
        report.warnings.push(format!("{} takes no solution to start from", outside.name()));
    }
    options.observer.phase("solving");
    let mut run = timed(&mut report.seconds.front, || ask(problem, None, outside))?;
    let mut beaten = None;
    let mut has_log = !problem.is_decided();
    if problem.best.is_some() && problem.objective().is_some() && logs_no_solutions(outside, options)? {
        // Its log rests on assumptions. So it gets the demand for a better solution as a constraint, and has to refute that.
        has_log = !run.is_stopped && !relaxed::answer(problem).is_some_and(|answer| answer.is_tight(problem));
        if has_log {
            beaten = Some(problem.true_variables());
            run = timed(&mut report.seconds.front, || ask(problem, problem.value(), outside))?;
            has_log = !run.is_stopped && beaten == Some(problem.true_variables());
        }
    }
    let wrong = |error: Error| match error.class() {
        Class::Invalid | Class::Syntax => outside.wrong(error),
        _ => error,
    };
    let copy = outside.open(&[OWN_COPY, "copy.opb", "copy.cnf"], "copy of the formula")?;
    let log = outside.open(&LOGS, "proof")?.filter(|_| has_log && !(run.is_stopped && problem.objective().is_none()));
    let mut stages = Vec::from_iter(copy.zip(log).map(|(copy, log)| Stage::new(&copy, &log)));
    if stages.is_empty() || !finish_log(&mut stages, options, &mut report).map_err(wrong)? {
        let answer = if problem.is_decided() { Some(Answer::Satisfied) } else { relaxed::answer(problem) };
        return problem.prepare(answer.ok_or_else(|| outside.fruitless(&run, options))?, options, report);
    }
    let mut review = Review::start(&mut stages, options).map_err(wrong)?;
    let outcome = trim_proofs(&stages, &mut review, &options.front(), options, &mut report).map_err(wrong)?;
    let gap = open_gap(&outcome.claim, options);
    report.warnings.extend(gap.clone());
    let subject = Subject { file: problem.file, convention: options.wcnf, beaten };
    let prepared = Prepared::about(outcome, &stages, Some(&subject), options.bundle.is_some(), options, report);
    Ok(Solved { prepared: prepared.map_err(wrong)?, review, has_gap: gap.is_some() })
}

/// Runs the solver on the problem, and gives that the solution which it prints. With a value, the solver gets no objective, but
/// the constraint that a solution is `below` that.
fn ask(problem: &mut Problem, below: Option<Int>, outside: &Outside) -> Result<Run> {
    let run = if outside.dialect == Dialect::Cadical {
        // Under `--veripb=1` it sometimes logs an invalid step.
        let copy = outside.write("copy.cnf", |out| write_dimacs(problem, out))?;
        outside.run(&copy, &["--veripb=4", "--no-binary"], LOGS[0])?
    } else {
        let bound =
            problem.objective().zip(below.as_ref()).map(|(objective, value)| objective.at_least(value).negated());
        let constraints = Vec::from_iter(said(problem).chain(&bound));
        let objective = problem.objective().filter(|_| bound.is_none());
        outside.run(
            &outside.write("copy.opb", |out| write_opb(problem.names.len(), objective, &constraints, out))?,
            &[],
            LOGS[0],
        )?
    };
    let printed =
        run.solution(problem.names.len()).and_then(|lits| lits.iter().try_for_each(|lits| problem.offer(lits)));
    match printed {
        // What is printed at a time limit may end anywhere.
        Err(error) if !run.is_stopped => Err(outside.wrong(error.in_file(problem.file.name()))),
        _ => Ok(run),
    }
}

/// Whether it is a RoundingSat of format 1.0, which states each demand for a better solution as an assumption.
fn logs_no_solutions(outside: &Outside, options: &Options) -> Result<bool> {
    let version = |log: Input| Some(ProofReader::new(&log, Labels::default(), &options.limits).ok()?.version());
    Ok(outside.dialect == Dialect::Roundingsat && outside.open(&LOGS, "proof")?.and_then(version) == Some(Version::V1))
}

fn said<'p>(problem: &'p Problem) -> impl Iterator<Item = &'p Constraint> {
    problem.formula.constraints.iter().map(|body| &**body).filter(|body| !body.is_trivial())
}

fn write_opb(
    variables: usize,
    objective: Option<&Objective>,
    constraints: &[&Constraint],
    out: &mut dyn Write,
) -> Result<()> {
    let objective = objective.map(|objective| objective.at_least(&objective.constant()));
    let sums = constraints.iter().copied().chain(&objective).map(|body| body.total() + body.degree());
    let bits = sums.map(|sum| sum.bits()).max().unwrap_or(1);
    writeln!(out, "* #variable= {variables} #constraint= {} #equal= 0 intsize= {bits}", constraints.len())?;
    let term = |(lit, weight): (Lit, &Int)| {
        format!("+{weight} {}x{} ", if lit.is_negative() { "~" } else { "" }, lit.var().index() + 1)
    };
    if let Some(objective) = &objective {
        writeln!(out, "min: {};", String::from_iter(objective.terms().map(term)))?;
    }
    for body in constraints {
        writeln!(out, "{}>= {} ;", String::from_iter(body.terms().map(term)), body.degree())?;
    }
    Ok(())
}

fn write_dimacs(problem: &Problem, out: &mut dyn Write) -> Result<()> {
    writeln!(out, "p cnf {} {}", problem.names.len(), said(problem).count())?;
    for body in said(problem) {
        for lit in body.lits() {
            write!(out, "{}{} ", if lit.is_negative() { "-" } else { "" }, lit.var().index() + 1)?;
        }
        writeln!(out, "0")?;
    }
    Ok(())
}
