//! Which clauses a RUP step uses of the constraints that it cites.

use std::ops::Range;

use constraints::Lit;
use pbip::{Rule, Step, StepId, Steps};

/// Consecutive propagations by one antecedent of a RUP step. Each uses the clause of `falsified` and its own literal.
pub struct Use {
    pub step: StepId,
    /// Among the units. The position after the last unit is the conflict, which has no literal of its own.
    pub positions: Range<usize>,
    /// The antecedent's literals that are false by then.
    pub falsified: Vec<Lit>,
}

impl Use {
    /// The use by a step of another kind, which propagates nothing.
    pub fn whole(step: StepId) -> Use {
        Use { step, positions: 0..0, falsified: Vec::new() }
    }
}

pub struct Finder {
    /// By literal. All false between calls.
    is_true: Vec<bool>,
}

impl Finder {
    pub fn new(variables: usize) -> Finder {
        Finder { is_true: vec![false; 2 * variables] }
    }

    /// How a step uses the antecedents that are wanted. Only a RUP step has such uses.
    pub fn uses(&mut self, step: &Step, steps: &Steps, is_wanted: impl Fn(StepId) -> bool) -> Vec<Use> {
        let Rule::Rup { units, conflict, .. } = &step.rule else { return Vec::new() };
        let mut uses = Vec::<Use>::new();
        let mut assigned = 0;
        for at in 0..=units.len() {
            let reason = units.get(at).map_or(*conflict, |unit| unit.reason);
            let Some(id) = reason.premise().filter(|id| is_wanted(*id)) else { continue };
            match uses.last_mut() {
                Some(used) if used.step == id && used.positions.end == at && at < units.len() => {
                    used.positions.end += 1
                }
                _ => {
                    units[assigned..at].iter().for_each(|unit| self.is_true[unit.lit.index()] = true);
                    assigned = at;
                    let mut falsified = steps[id].constraint.lits().to_vec();
                    falsified.retain(|lit| self.is_true[(!*lit).index()]);
                    uses.push(Use { step: id, positions: at..at + 1, falsified });
                }
            }
        }
        units[..assigned].iter().for_each(|unit| self.is_true[unit.lit.index()] = false);
        uses
    }
}
