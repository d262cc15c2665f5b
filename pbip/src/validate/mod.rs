//! Checks all that the back end assumes of a PBIP proof: its shape, its definitions, and that each step follows.

mod implications;
mod quantify;
mod space;

pub use self::implications::check_pbip;
use constraints::{Constraint, Int};
use formats::{Error, Limits, Result};

use crate::{Proof, Rule, StepId, Steps};

/// `levels` are the variable order, for the variables that have one so far. Inputs are taken as given.
pub fn validate(proof: &Proof, levels: &[u32], limits: &Limits) -> Result<()> {
    let steps = &proof.steps;
    let mut is_mentioned = vec![false; proof.names.len()];
    let fail = |id: StepId, cause: &str| {
        Err(Error::invalid(format!("step {} {cause}", id.index() + 1))
            .at_place(steps[id].place.file, steps[id].place.line))
    };
    for (id, step) in steps.entries() {
        if let Rule::Define { var, body } = &step.rule {
            let is_above =
                |other: usize| levels.get(var.index()).zip(levels.get(other)).is_none_or(|(own, other)| own < other);
            if std::mem::replace(&mut is_mentioned[var.index()], true) || body.position(*var).is_some() {
                return fail(id, "defines a variable that is not fresh");
            } else if body.len() > 1 && !body.lits().iter().all(|lit| is_above(lit.var().index())) {
                return fail(id, "defines a variable that does not lie above its definition");
            }
            body.lits().iter().for_each(|lit| is_mentioned[lit.var().index()] = true);
        }
        step.constraint.lits().iter().for_each(|lit| is_mentioned[lit.var().index()] = true);
        if let Some(cause) = malformed(steps, id) {
            return fail(id, cause);
        }
    }
    let needed = proof.needed(true);
    if let Some(id) = steps.ids().find(|id| !needed[*id]) {
        return fail(id, "is not used");
    }
    match steps.last_id() {
        Some(last) if steps[last].rule.source().is_none() && !steps[last].constraint.is_contradiction() => {
            fail(last, "is the last, and no contradiction")
        }
        _ => check_pbip(proof, None, limits),
    }
}

/// How a step breaks the terms of its [`Rule`].
fn malformed(steps: &Steps, id: StepId) -> Option<&'static str> {
    let constraint = &*steps[id].constraint;
    let before = (id.index() > 0).then(|| &steps[id.previous()].rule);
    if steps[id].rule.antecedents().any(|cited| cited >= id) {
        return Some("cites a step that is not before it");
    }
    let (holds, cause) = match &steps[id].rule {
        Rule::Input(_) => (before.is_none_or(|rule| rule.source().is_some()), "is an input after a derived step"),
        Rule::Define { var, body } => {
            let converse =
                id.next().until(steps.end()).next().filter(|next| matches!(steps[*next].rule, Rule::Converse));
            let states = |id: StepId, half: &Constraint| is_same(&steps[id].constraint, half);
            let [forward, backward] = crate::definition(*var, body);
            (
                states(id, &forward) && converse.is_some_and(|next| states(next, &backward)),
                "and the next do not state their definition",
            )
        }
        Rule::Converse => (matches!(before, Some(Rule::Define { .. })), "is a converse with no definition"),
        Rule::Sum(summands) => (summands.iter().all(|(_, factor)| factor.is_positive()), "has a factor below 1"),
        Rule::Quotient(dividend, divisor) => {
            let is_exact = divisor.is_positive() && is_same(&steps[*dividend].constraint.divided(divisor), constraint);
            (is_exact, "is not the quotient")
        }
        Rule::Pairs(pairs) => {
            let lits = constraint.lits();
            let wanted = (1..lits.len()).flat_map(|j| (0..j).map(move |i| vec![lits[i], lits[j]]));
            let is_at_most_one =
                constraint.is_cardinality() && *constraint.degree() == Int::from(lits.len() as i64 - 1);
            (
                is_at_most_one && pairs.iter().map(|pair| steps[*pair].constraint.lits()).eq(wanted),
                "does not list its pairs",
            )
        }
        Rule::Rup { .. } | Rule::Implied(_) => (true, ""),
    };
    (!holds).then_some(cause)
}

fn is_same(a: &Constraint, b: &Constraint) -> bool {
    a.saturated() == b.saturated()
        || a.is_trivial() && b.is_trivial()
        || a.is_clause() && b.is_clause() && a.lits() == b.lits()
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use constraints::Var;
    use formats::Input;

    use super::*;

    const PROOF: &str =
        "i 1 x1 1 x2 >= 2 ;\ni 1 ~x1 >= 1 ;\nr x3 1 x1 1 x2 >= 2 ;\na 1 x3 >= 1 ; 1 4\ns >= 1 ; 2 3 5 5 2\n";

    fn cause(levels: &[u32], damage: impl FnOnce(&mut Steps)) -> String {
        let mut proof = crate::read(&Input::from_bytes("p", PROOF), None, &Limits::default()).unwrap();
        damage(&mut proof.steps);
        validate(&proof, levels, &Limits::default()).err().map_or(String::new(), |error| error.message().to_owned())
    }

    #[test]
    fn each_kind_of_damage_is_found() {
        let id = |number: usize| StepId::new(number - 1);
        let cite = |ids: &[usize]| Rule::Implied(ids.iter().map(|number| id(*number)).collect());
        assert_eq!(cause(&[1, 2, 0], |_| ()), "");
        let damaged = [
            (cause(&[0, 1, 2], |_| ()), "above"),
            (cause(&[], |steps| steps.set_rule(id(5), cite(&[1, 6]))), "not before"),
            (cause(&[], |steps| steps.set_rule(id(5), cite(&[4]))), "does not follow"),
            (cause(&[], |steps| steps.set_rule(id(6), cite(&[1, 2]))), "not used"),
            (cause(&[], |steps| steps.end_with(id(5))), "no contradiction"),
            (
                cause(&[], |steps| steps.change(id(4), |step| step.constraint = Arc::new(Constraint::clause([])))),
                "their definition",
            ),
            (
                cause(&[], |steps| {
                    let other = steps[id(5)].constraint.clone();
                    steps.change(id(2), |step| step.constraint = other)
                }),
                "not fresh",
            ),
            (cause(&[], |steps| steps.set_rule(id(5), Rule::Converse)), "no definition"),
            (cause(&[], |steps| steps.set_rule(id(5), steps[id(1)].rule.clone())), "an input after"),
            (cause(&[], |steps| steps.set_rule(id(5), Rule::Quotient(id(1), Int::ONE))), "not the quotient"),
            (
                cause(&[], |steps| steps.set_rule(id(5), Rule::Define { var: Var::new(0), body: Arc::default() })),
                "not fresh",
            ),
        ];
        damaged.iter().for_each(|(found, expected)| assert!(found.contains(expected), "{found}: {expected}"));
    }
}
