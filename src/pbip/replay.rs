//! Replays the hints of a `u` line, and keeps the propagations that its conflict needs.

use fxhash::{FxHashMap, FxHashSet};

use super::{Antecedent, Proof, Rule, Unit};
use crate::constraint::{Constraint, Int, Lit};
use crate::error::{Error, Result};

/// One `[C L1 ... Lk]`.
pub struct Group {
    /// C as written.
    pub number: Int,
    /// The same one twice, or the halves of an equality.
    pub reasons: [Antecedent; 2],
    pub lits: Vec<Lit>,
}

/// What the negated target propagates at the start need not be listed.
pub fn replay(proof: &Proof, target: &Constraint, groups: &[Group]) -> Result<Rule> {
    let mut trail = Trail { proof, negated: target.negated(), units: Vec::new(), positions: FxHashMap::default() };
    let slack = trail.slack(Antecedent::NegatedTarget);
    if slack.is_negative() {
        return Ok(trail.trimmed(Antecedent::NegatedTarget));
    }
    for (lit, _) in target.terms().filter(|term| *term.1 > slack) {
        trail.push(Unit { reason: Antecedent::NegatedTarget, lit: !lit });
    }
    for Group { number, reasons, lits } in groups {
        let slacks = reasons.map(|reason| (reason, trail.slack(reason)));
        if let Some((conflict, _)) = slacks.iter().find(|(_, slack)| slack.is_negative()) {
            return Ok(trail.trimmed(*conflict));
        }
        for &lit in lits {
            if trail.positions.contains_key(&lit) {
                continue;
            }
            let Some(&(reason, _)) = slacks.iter().find(|(reason, slack)| trail.forces(*reason, slack, lit)) else {
                return Err(
                    trail.failure(format!("constraint {number} does not propagate {}", proof.names.literal(lit)))
                );
            };
            trail.push(Unit { reason, lit });
        }
    }
    let last = groups.last().map_or([Antecedent::NegatedTarget; 2], |group| group.reasons);
    match last.into_iter().chain([Antecedent::NegatedTarget]).find(|&reason| trail.slack(reason).is_negative()) {
        Some(conflict) => Ok(trail.trimmed(conflict)),
        None => Err(trail.failure("the hints end without a conflict".to_owned())),
    }
}

struct Trail<'a> {
    proof: &'a Proof,
    negated: Constraint,
    units: Vec<Unit>,
    /// Where each true literal is in `units`.
    positions: FxHashMap<Lit, usize>,
}

impl Trail<'_> {
    fn constraint(&self, reason: Antecedent) -> &Constraint {
        match reason {
            Antecedent::NegatedTarget => &self.negated,
            Antecedent::Step(id) => &self.proof.steps[id.index()].constraint,
        }
    }

    fn slack(&self, reason: Antecedent) -> Int {
        let constraint = self.constraint(reason);
        let open = constraint.terms().filter(|term| !self.positions.contains_key(&!term.0));
        open.map(|term| term.1).sum::<Int>() - constraint.degree()
    }

    fn forces(&self, reason: Antecedent, slack: &Int, lit: Lit) -> bool {
        let constraint = self.constraint(reason);
        !self.positions.contains_key(&!lit)
            && constraint.lits().binary_search(&lit).is_ok_and(|i| constraint.coefficient(i) > slack)
    }

    fn push(&mut self, unit: Unit) {
        self.positions.insert(unit.lit, self.units.len());
        self.units.push(unit);
    }

    fn trimmed(&self, conflict: Antecedent) -> Rule {
        let falsifying = |reason| self.constraint(reason).lits().iter().map(|&lit| !lit);
        let mut needed: FxHashSet<Lit> = falsifying(conflict).collect();
        let mut units: Vec<Unit> = Vec::new();
        for unit in self.units.iter().rev() {
            if needed.contains(&unit.lit) {
                if units.last().is_none_or(|later| later.reason != unit.reason) {
                    needed.extend(falsifying(unit.reason));
                }
                units.push(*unit);
            }
        }
        units.reverse();
        Rule::Rup { units, conflict, written: true }
    }

    fn failure(&self, message: String) -> Error {
        const SHOWN: usize = 40;
        let lits: Vec<_> =
            self.units.iter().take(SHOWN).map(|unit| self.proof.names.literal(unit.lit).to_string()).collect();
        let more = if self.units.len() > SHOWN { " ..." } else { "" };
        Error::invalid(message).note(format_args!(
            "the {} literals assigned so far: {}{more}",
            self.units.len(),
            lits.join(" ")
        ))
    }
}
