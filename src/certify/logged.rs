//! A solver that logs a VeriPB proof.
//!
//! It gets a plain copy of the formula, on the variables x1, x2, .., which every version can read. Its log is finished if need be,
//! and its claim is then [restated](front::restate) about the user's file.

use std::io::Write;

use check::{Claim, Stage};
use constraints::{Constraint, Int, Lit};
use formats::Labels;
use formats::veripb::{ProofReader, Version};

use super::outside::{Dialect, Outside, Run};
use super::problem::{Answer, Problem, open_gap};
use super::relaxed;
use crate::pipeline::{Prepared, Review, finish_log, timed, trim_proofs};
use crate::{Class, Error, Input, Options, Report, Result};

/// The solver is told the first. Some add an ending to it.
const LOGS: [&str; 2] = ["log", "log.proof"];
/// Exact's proof is about this copy of its own.
const OWN_COPY: &str = "log.formula";

pub fn solve(mut problem: Problem, outside: &Outside, options: &Options) -> Result<(Prepared, Review)> {
    let mut report = Report::default();
    if problem.best.is_some() {
        report.warnings.push(format!("{} takes no solution to start from", outside.name()));
    }
    options.observer.phase("solving");
    let solved = timed(&mut report.seconds.front, || run(&problem, outside, options))?;
    let Solved { run, mut stages, assumes_bounds } = solved;
    let wrong = |error: Error| match error.class() {
        Class::Invalid | Class::Syntax => outside.wrong(error),
        _ => error,
    };
    // What is printed at a time limit may end anywhere.
    let printed =
        run.solution(problem.names.len()).and_then(|lits| lits.iter().try_for_each(|lits| problem.offer(lits)));
    printed.or_else(|error| if run.is_stopped { Ok(()) } else { Err(wrong(error.in_file(problem.file.name()))) })?;

    let is_useless = problem.is_decided() || run.is_stopped && (assumes_bounds || problem.objective().is_none());
    if is_useless || stages.is_empty() || !finish_log(&mut stages, options, &mut report).map_err(wrong)? {
        let answer = if problem.is_decided() { Some(Answer::Satisfied) } else { relaxed::answer(&problem) };
        let answer = answer.ok_or_else(|| outside.fruitless(&run, options))?;
        return Ok((problem.prepare(answer, options, report)?, Review::default()));
    }
    let mut review = Review::start(&mut stages, options).map_err(wrong)?;
    let front = front::Options { allow_assumptions: options.allow_assumptions || assumes_bounds, ..options.front() };
    let mut outcome = trim_proofs(&stages, &mut review, &front, options, &mut report).map_err(wrong)?;
    if let Some(best) = problem.best.as_ref().filter(|_| assumes_bounds && outcome.claim == Claim::Unsat) {
        let own = |lit: &Lit| Some(Lit::new(outcome.names().find(&name(*lit))?, lit.is_negative()));
        let lits = Vec::from_iter(best.lits.iter().filter_map(own));
        outcome.claim_optimal(&lits).map_err(|error| wrong(error.in_file(stages[0].proof.name())))?;
    }
    if !outcome.assumptions.is_empty() && !options.allow_assumptions {
        return Err(wrong(Error::invalid("the proof needs an unchecked assumption").in_file(stages[0].proof.name())));
    }
    report.warnings.extend(open_gap(&outcome.claim, options));
    let prepared = Prepared::about(outcome, &stages, Some(problem.file), options.bundle.is_some(), options, report);
    Ok((prepared.map_err(wrong)?, review))
}

struct Solved {
    run: Run,
    /// One, unless there is no log.
    stages: Vec<Stage>,
    /// Whether the log has no solutions, and each demand for a better one as an assumption.
    assumes_bounds: bool,
}

fn run(problem: &Problem, outside: &Outside, options: &Options) -> Result<Solved> {
    let (copy, flags): (_, &[_]) = match outside.dialect {
        // Under the other values of that flag, it sometimes logs an invalid step.
        Dialect::Cadical => {
            (outside.write("copy.cnf", |out| write_dimacs(problem, out))?, &["--veripb=4", "--no-binary"])
        }
        _ => (outside.write("copy.opb", |out| write_opb(problem, out))?, &[]),
    };
    let mut run = outside.run(&copy, flags, LOGS[0])?;
    let version = |log: Input| Some(ProofReader::new(&log, Labels::default(), &options.limits).ok()?.version());
    let is_old = outside.open(&LOGS, "proof")?.and_then(version) == Some(Version::V1);
    let assumes_bounds = is_old && outside.dialect == Dialect::Roundingsat && problem.objective().is_some();
    if assumes_bounds && !run.is_stopped {
        // Its core-guided search assumes much else too.
        run = outside.run(&copy, &["--opt-mode=linear"], LOGS[0])?;
    }
    let copy = outside.open(&[OWN_COPY, "copy.opb", "copy.cnf"], "copy of the formula")?;
    let stage = copy.zip(outside.open(&LOGS, "proof")?).map(|(copy, log)| Stage::new(&copy, &log));
    Ok(Solved { run, stages: Vec::from_iter(stage), assumes_bounds })
}

fn name(lit: Lit) -> String {
    format!("x{}", lit.var().index() + 1)
}

fn said<'p>(problem: &'p Problem) -> impl Iterator<Item = &'p Constraint> {
    problem.formula.constraints.iter().map(|body| &**body).filter(|body| !body.is_trivial())
}

fn write_opb(problem: &Problem, out: &mut dyn Write) -> Result<()> {
    let objective = problem.objective().map(|objective| objective.at_least(&objective.constant()));
    let bits = said(problem).chain(&objective).map(|body| (body.total() + body.degree()).bits()).max().unwrap_or(1);
    let [variables, constraints] = [problem.names.len(), said(problem).count()];
    writeln!(out, "* #variable= {variables} #constraint= {constraints} #equal= 0 intsize= {bits}")?;
    let term =
        |(lit, weight): (Lit, &Int)| format!("+{weight} {}{} ", if lit.is_negative() { "~" } else { "" }, name(lit));
    if let Some(objective) = &objective {
        writeln!(out, "min: {};", String::from_iter(objective.terms().map(term)))?;
    }
    for body in said(problem) {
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
