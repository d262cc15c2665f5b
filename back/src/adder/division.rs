//! Finds how a step follows from its antecedents by one sum and one division, which is all that the argument can prove.
//!
//! The front end says where it divides. A PBIP file does not: it may state `x + y >= 2` as implied by `2 x + 2 y >= 3`.

use constraints::{Constraint, Int};
use pbip::{Rule, Step, StepId, Steps};

/// The antecedents with their factors. A conjunction is taken for a sum.
pub fn summands(rule: &Rule) -> Vec<(StepId, Int)> {
    rule.summands().unwrap_or_else(|| rule.antecedents().map(|id| (id, Int::ONE)).collect())
}

/// The sum of a step's antecedents, and a divisor with which that gives its constraint by the rule `ia`.
pub fn as_division(step: &Step, steps: &Steps) -> Option<(Constraint, Int)> {
    let summands = Vec::from_iter(summands(&step.rule).into_iter().filter(|one| !steps.outline(one.0).is_trivial));
    let sum = Constraint::sum(summands.iter().map(|(id, factor)| (&*steps[*id].constraint, factor)));
    let target = &step.constraint;
    let ratios = target
        .terms()
        .filter(|term| term.1 < target.degree())
        .filter_map(|(lit, own)| sum.lits().binary_search(&lit).ok().map(|at| sum.coefficient(at).div_ceil(own)));
    let divisors = [Int::ONE, ratios.fold(Int::ONE, Int::max)];
    let gives =
        |divisor: &Int| target.is_contradiction() && sum.is_contradiction() || sum.divided(divisor).implies(target);
    divisors.into_iter().find(gives).map(|divisor| (sum, divisor))
}
