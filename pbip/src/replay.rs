//! Replays the hints of a `u` line, and keeps the propagations that its conflict needs.

use constraints::{Cause, Constraint, Int, Lit, Trail};
use formats::{Error, Result};

use super::{Antecedent, Proof, Rule, StepId};
use crate::propagation::Hinted;

/// One `[C L1 ... Lk]`.
pub struct Group {
    /// C as written.
    pub number: Int,
    /// The same one twice, or the halves of an equality.
    pub reasons: [Antecedent; 2],
    pub lits: Vec<Lit>,
}

pub fn replay(proof: &Proof, target: &Constraint, groups: &[Group], hinted: &mut Hinted<StepId>) -> Result<Rule> {
    let conflict = follow(proof, &target.negated(), groups, hinted.restart(proof.names.len()))?;
    Ok(Rule::rup(hinted.trace(target, conflict, &proof.steps), true))
}

/// Assigns just the listed literals, and those that the negated target propagates at the start. Returns the conflict.
fn follow(proof: &Proof, negation: &Constraint, groups: &[Group], trail: &mut Trail<StepId>) -> Result<Antecedent> {
    let body = |reason: Antecedent| reason.premise().map_or(negation, |id| &*proof.steps[id].constraint);
    if trail.fire(negation, Cause::NegatedTarget) {
        return Ok(Cause::NegatedTarget);
    }
    for Group { number, reasons, lits } in groups {
        let slacks = reasons.map(|reason| (reason, trail.slack(body(reason))));
        if let Some((conflict, _)) = slacks.iter().find(|(_, slack)| slack.is_negative()) {
            return Ok(*conflict);
        }
        for &lit in lits {
            let forces = |(reason, slack): &&(Antecedent, Int)| {
                body(*reason).lits().binary_search(&lit).is_ok_and(|at| body(*reason).coefficient(at) > slack)
            };
            match (trail.value(lit), slacks.iter().find(forces)) {
                (Some(true), _) => {}
                (None, Some((reason, _))) => trail.assign(lit, *reason, None),
                _ => {
                    let cause = format!("constraint {number} does not propagate {}", proof.names.literal(lit));
                    return Err(failure(cause, proof, trail));
                }
            }
        }
    }
    let last = groups.last().map_or([Cause::NegatedTarget; 2], |group| group.reasons);
    let conflict =
        last.into_iter().chain([Cause::NegatedTarget]).find(|&reason| trail.slack(body(reason)).is_negative());
    conflict.ok_or_else(|| failure("the hints end without a conflict".to_owned(), proof, trail))
}

fn failure(cause: String, proof: &Proof, trail: &Trail<StepId>) -> Error {
    const SHOWN: usize = 40;
    let lits: Vec<_> = trail.lits().iter().take(SHOWN).map(|lit| proof.names.literal(*lit).to_string()).collect();
    let count = trail.lits().len();
    let more = if trail.lits().len() > SHOWN { " ..." } else { "" };
    Error::invalid(cause).note(format_args!("the {count} literals assigned so far: {}{more}", lits.join(" ")))
}
