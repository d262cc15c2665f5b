//! Replays and finds unit propagation within one step.

use std::ops::Range;

use super::denied;
use crate::constraint::{Constraint, Int, Lit};
use crate::pbip::{Antecedent, Rule, Step, StepId, Unit};

/// Propagation over a sum's summands is given up after this many passes.
const PASSES: usize = 6;

/// Consecutive turns of one antecedent in a RUP step.
pub struct Use {
    pub step: StepId,
    /// Places among the units. The place after the last unit is the conflict.
    pub turns: Range<usize>,
    /// The antecedent's literals that are false by then.
    pub falsified: Vec<Lit>,
}

/// Empty between calls.
pub struct Assignment {
    is_true: Vec<bool>,
    trail: Vec<Lit>,
}

impl Assignment {
    pub fn new(variables: usize) -> Self {
        Assignment { is_true: vec![false; 2 * variables], trail: Vec::new() }
    }

    pub fn add_variable(&mut self) {
        self.is_true.extend([false; 2]);
    }

    fn set(&mut self, lit: Lit) {
        self.is_true[lit.index()] = true;
        self.trail.push(lit);
    }

    fn is_false(&self, lit: Lit) -> bool {
        self.is_true[(!lit).index()]
    }

    fn clear(&mut self) {
        self.trail.drain(..).for_each(|lit| self.is_true[lit.index()] = false);
    }

    /// How a RUP step uses the antecedents that are `wanted`.
    pub fn clauses_used(&mut self, step: &Step, steps: &[Step], wanted: &[bool]) -> Vec<Use> {
        let (Rule::Rup { units, conflict, .. }, mut uses) = (&step.rule, Vec::<Use>::new()) else { return Vec::new() };
        let mut assigned = 0;
        for (at, reason) in units.iter().map(|unit| unit.reason).chain([*conflict]).enumerate() {
            let Some(id) = reason.step().filter(|id| wanted[id.index()]) else { continue };
            match uses.last_mut() {
                Some(used) if used.step == id && used.turns.end == at && at < units.len() => used.turns.end += 1,
                _ => {
                    units[assigned..at].iter().for_each(|unit| self.is_true[unit.lit.index()] = true);
                    assigned = at;
                    let mut falsified = steps[id.index()].constraint.lits().to_vec();
                    falsified.retain(|lit| self.is_false(*lit));
                    uses.push(Use { step: id, turns: at..at + 1, falsified });
                }
            }
        }
        units[..assigned].iter().for_each(|unit| self.is_true[unit.lit.index()] = false);
        uses
    }

    /// The negation of a clause and what these antecedents then propagate, up to a conflict if there is one.
    pub fn refute(&mut self, clause: &Constraint, from: &[StepId], steps: &[Step]) -> (Vec<Unit>, Option<StepId>) {
        let denied = denied(clause);
        denied.iter().for_each(|lit| self.set(!*lit));
        let mut units = denied.iter().map(|lit| Unit { reason: Antecedent::NegatedTarget, lit: !*lit }).collect();
        let conflict = self.propagate(from, steps, &mut units);
        self.clear();
        (units, conflict)
    }

    /// The RUP step with those of the units that the conflict needs.
    pub fn rup(&mut self, units: Vec<Unit>, conflict: StepId, steps: &[Step]) -> Rule {
        let conflict = Antecedent::Step(conflict);
        // The assignment marks the literals that the conflict rests on.
        let (mut needed, mut last) = (Vec::new(), None);
        let mut need = |this: &mut Self, reason: Antecedent| {
            if let Some(id) = reason.step().filter(|id| last.replace(*id) != Some(*id)) {
                steps[id.index()].constraint.lits().iter().for_each(|lit| this.set(!*lit));
            }
        };
        need(self, conflict);
        for unit in units.into_iter().rev() {
            if self.is_true[unit.lit.index()] {
                need(self, unit.reason);
                needed.push(unit);
            }
        }
        self.clear();
        needed.reverse();
        Rule::Rup { units: needed, conflict, written: false }
    }

    fn propagate(&mut self, from: &[StepId], steps: &[Step], units: &mut Vec<Unit>) -> Option<StepId> {
        for pass in 0..PASSES {
            let before = units.len();
            for at in 0..from.len() {
                let id = from[if pass % 2 == 0 { from.len() - 1 - at } else { at }];
                let constraint = &steps[id.index()].constraint;
                let open: Int = if constraint.is_cardinality() {
                    Int::from(constraint.lits().iter().filter(|lit| !self.is_false(**lit)).count() as i64)
                } else {
                    constraint.terms().filter(|(lit, _)| !self.is_false(*lit)).map(|term| term.1).sum()
                };
                let slack = &open - constraint.degree();
                if slack.is_negative() {
                    return Some(id);
                } else if constraint.is_cardinality() && slack.is_positive() {
                    continue;
                }
                for (lit, coefficient) in constraint.terms() {
                    if *coefficient > slack && !self.is_false(lit) && !self.is_true[lit.index()] {
                        self.set(lit);
                        units.push(Unit { reason: Antecedent::Step(id), lit });
                    }
                }
            }
            if units.len() == before {
                break;
            }
        }
        None
    }
}
