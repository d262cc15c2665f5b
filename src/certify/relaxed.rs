//! The bound that takes no search: the [`Dual`] of the formula's own constraints, as steps.

use std::sync::Arc;

use constraints::{Constraint, Int};
use formats::Place;
use front::Dual;
use pbip::{Rule, Step, StepId};

use super::problem::{Answer, Problem, Refutation};

/// `None` unless there is an objective and a solution.
pub fn answer(problem: &Problem) -> Option<Answer> {
    let constraints = Vec::from_iter(problem.formula.constraints.iter().filter(|body| !body.is_trivial()));
    Some(of_dual(Dual::new(problem.best.as_ref().and(problem.objective())?, &constraints), problem))
}

/// The same from no constraint at all: the objective's least value.
pub fn trivial(problem: &Problem) -> Option<Answer> {
    Some(of_dual(
        Dual { bound: problem.best.as_ref().and(problem.objective())?.constant(), parts: Vec::new() },
        problem,
    ))
}

fn of_dual(Dual { bound, parts }: Dual, problem: &Problem) -> Answer {
    // There is a solution, so the bound says something, and is the last input.
    let mut proof = problem.inputs(Some(&bound));
    let mut summands = vec![(proof.steps.end().previous(), Int::ONE)];
    let mut push = |body, rule| proof.steps.push(Step { constraint: Arc::new(body), rule, place: Place::default() });
    for part in parts {
        let quotient = part.quotient();
        let dividend = push(part.dividend, Rule::Sum(vec![(StepId::new(part.index), part.factor)]));
        let is_divided = !part.divisor.is_one();
        summands.push((
            if is_divided { push(quotient, Rule::Quotient(dividend, part.divisor)) } else { dividend },
            Int::ONE,
        ));
    }
    push(Constraint::clause([]), Rule::Sum(summands));
    proof.drop_unused(false);
    Answer::Refuted(Some(bound), Refutation::Steps("dual", Box::new(proof)))
}

impl Answer {
    /// Whether its bound is the value of the best solution.
    pub fn is_tight(&self, problem: &Problem) -> bool {
        matches!(self, Answer::Refuted(lower, _) if *lower == problem.value())
    }
}
