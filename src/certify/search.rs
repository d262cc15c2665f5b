//! pb2lrat's own search, in rounds of growing budgets.
//!
//! A round looks for better solutions near the best one, and then [descends](super::descent). If that neither finds one nor
//! refutes that there is one, the shortcuts and attempts of a translation get the formula with its bound. They see what clause
//! learning cannot: pigeonholes, parity and knapsacks.

use constraints::Int;

use super::cost::*;
use super::descent::{Room, descend, explore, is_narrow};
use super::problem::{Answer, Problem, Refutation, advice};
use super::relaxed;
use crate::{Class, Error, Options, Result};

pub fn solve(problem: &mut Problem, options: &Options) -> Result<Answer> {
    if !is_narrow(problem) {
        let error =
            Error::unsupported("a constraint or the objective has sums of over 62 bits, too wide for pb2lrat's search");
        return Err(error.note("give it a solver with --solver").in_file(problem.file.name()));
    }
    let room = Room::new(options);
    let given = problem.given();
    let settings = back::Settings { deadline: room.deadline, ..options.back() };
    let last = (options.effort * LAST_ROUND).clamp(FIRST_ROUND, 1e17);
    let earlier =
        std::iter::successors(Some(FIRST_ROUND), |ticks| Some(GROWTH * ticks)).take_while(|ticks| *ticks < last);
    for ticks in earlier.chain([last]).take_while(|_| !room.is_late()).map(|ticks| ticks as u64) {
        options.observer.tell("searching", Some(ticks as f64 / last / 2.0), 0);
        explore(problem, ticks, room)?;
        let before = problem.value();
        if let Some((lower, proof)) = descend(problem, before.clone(), ticks, room)? {
            return Ok(Answer::Refuted(lower, Refutation::Steps("learning", Box::new(proof))));
        } else if problem.is_decided() {
            return Ok(Answer::Satisfied);
        } else if let Some(answer) = relaxed::answer(problem).filter(|answer| answer.is_tight(problem)) {
            return Ok(answer);
        } else if options.pbip || problem.value() != before && ticks < last as u64 {
            continue;
        }
        match back::refute(&problem.inputs(problem.value().as_ref()), given.as_ref(), ticks, &settings) {
            Ok(Some(plan)) => return Ok(Answer::Refuted(problem.value(), Refutation::Planned(Box::new(plan)))),
            Err(error) if error.class() != Class::Limit => return Err(error.resolve(&[problem.file.name()])),
            _ => {}
        }
    }
    options.observer.phase("raising the bound");
    let Some(answer) = relaxed::answer(problem) else {
        let error = Error::limit("the search has found neither a solution nor a refutation within its budget");
        return Err(error.note(advice(options)).in_file(problem.file.name()));
    };
    raise(problem, answer, (RAISING * last) as u64 / PROBES, room)
}

/// Bisects between the answer's bound and the best solution, for the highest bound that so many ticks refute.
fn raise(problem: &mut Problem, mut answer: Answer, ticks: u64, room: Room) -> Result<Answer> {
    let mut too_hard = problem.value();
    for _ in 0..PROBES {
        let (Answer::Refuted(Some(lower), _), Some(upper)) = (&answer, too_hard.clone().min(problem.value())) else {
            break;
        };
        let middle = (lower + &upper).div_floor(&Int::from(2));
        if middle <= *lower || room.is_late() {
            break;
        }
        match descend(problem, Some(middle.clone()), ticks, room)? {
            Some((lower, proof)) => answer = Answer::Refuted(lower, Refutation::Steps("learning", Box::new(proof))),
            None => too_hard = Some(middle),
        }
    }
    Ok(answer)
}
