//! Finds the steps that need no proof of their own, since an earlier step's clauses serve for them.

use constraints::{Constraint, Int};
use pbip::{ByStep, Kind, StepId, Steps, is_clausal};

use crate::adder::Argued;
use crate::plan::Alias;

/// Multiplication, saturation and exact division change a step's statement, but not its solutions or its BDD.
pub fn find(steps: &Steps, argued: &Argued) -> Vec<Alias> {
    let reduced = |constraint: &Constraint| {
        let saturated = constraint.saturated();
        let unit = saturated.terms().fold(Int::ZERO, |unit, (_, coefficient)| unit.gcd(coefficient));
        saturated.divided(&unit.max(Int::ONE))
    };
    let mut owners = ByStep::<StepId>::with_capacity(steps.len());
    let mut aliases = Vec::new();
    let mut view = steps.view();
    for id in steps.ids() {
        let steps = view.get();
        let outline = steps.outline(id);
        let only =
            (outline.cites_one && outline.kind != Kind::Pairs).then(|| steps[id].rule.antecedents().next()).flatten();
        let is_same = |other: &StepId| {
            let ours = &*steps[id].constraint;
            let theirs = &*steps[*other].constraint;
            let alike = ours.lits() == theirs.lits() && is_clausal(ours) == is_clausal(theirs);
            alike && !ours.is_contradiction() && reduced(ours) == reduced(theirs)
        };
        let owner = only.filter(|_| !argued.has(id)).filter(is_same).map(|other| owners[other]);
        aliases.extend(owner.map(|owner| Alias { step: id, owner }));
        owners.push(owner.unwrap_or(id));
    }
    aliases
}
