//! A SAT solver on a formula that has an objective, or constraints that are no clauses.
//!
//! It gets the CNF that the certificate will have, with the demand to beat the best solution, and again after each one that it
//! finds. Its last run is a refutation in LRAT, which is trimmed and written as an attempt's would be.

use back::Encoded;
use lrat::{Checker, Mode};

use super::cost::HEAD_START;
use super::descent::{Room, descend, explore, is_narrow};
use super::outside::Outside;
use super::problem::{Answer, Problem, Refutation};
use super::relaxed;
use crate::solver::MOST_LRAT;
use crate::{Error, Input, Options, Result};

const LOG: &str = "log.lrat";

pub fn solve(problem: &mut Problem, outside: &Outside, options: &Options) -> Result<Answer> {
    if options.pbip {
        return Err(Error::usage(
            "a SAT solver's proof of an encoded formula has no PBIP; leave out --pbip or --solver",
        ));
    }
    options.observer.phase("solving");
    if problem.objective().is_some() && is_narrow(problem) {
        let room = Room::new(options);
        descend(problem, problem.value(), HEAD_START / 10, room)?;
        explore(problem, HEAD_START, room)?;
    }
    let file = problem.file.name();
    while !problem.is_decided() {
        if let Some(answer) = relaxed::answer(problem).filter(|answer| answer.is_tight(problem)) {
            return Ok(answer);
        }
        let before = problem.value();
        let encoded = Encoded::new(problem.inputs(before.as_ref()), &options.back());
        let encoded = encoded.map_err(|error| error.resolve(&[file]).in_file(file))?;
        let cnf = outside.write("encoded.cnf", |out| encoded.write(out))?;
        let run = outside.run(&cnf, &["--lrat"], LOG)?;
        let solution = if run.is_stopped { None } else { run.solution(encoded.variables())? };
        if let Some(lits) = solution {
            let offered = problem.offer(&encoded.decode(&lits));
            offered.map_err(|error| outside.wrong(error.in_file(file)))?;
            if problem.value() == before {
                return Err(
                    outside.wrong(Error::invalid("the solution is no better than the one before").in_file(file))
                );
            }
        } else if let Some(log) = outside.open(&[LOG], "proof")?.filter(|_| !run.is_stopped) {
            check(&Input::open(cnf)?, &log).map_err(|error| outside.wrong(error))?;
            if log.size() > MOST_LRAT {
                return Err(Error::limit("the proof is too large to be trimmed in memory").in_file(log.name()));
            }
            options.observer.phase("trimming");
            let plan = encoded.refuted_by("solver", log.stored()?)?;
            return Ok(Answer::Refuted(before, Refutation::Planned(Box::new(plan))));
        } else {
            return relaxed::answer(problem).filter(|_| run.is_stopped).ok_or_else(|| outside.fruitless(&run, options));
        }
    }
    Ok(Answer::Satisfied)
}

fn check(cnf: &Input, lrat: &Input) -> Result<()> {
    let proof = lrat.stored()?;
    let checked =
        Checker::from_dimacs(cnf.stored()?, Mode::Strict).and_then(|checker| checker.check(proof, Mode::Lenient));
    checked.map(drop).map_err(|error| Error::invalid(error).in_file(lrat.name()))
}
