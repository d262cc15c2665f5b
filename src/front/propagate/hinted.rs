//! Reverse unit propagation over a short list of constraints, with no index.
//!
//! The list is swept forwards and backwards in turn, so it takes two sweeps if it is in the order of
//! propagation or in the order of resolution.

use super::{Analysis, Cause, Graph, Trace, Trail};
use crate::constraint::Constraint;

#[derive(Default)]
pub struct Hinted {
    trail: Trail<usize>,
    analysis: Analysis,
}

impl Graph<usize> for &[&Constraint] {
    fn body(&self, premise: usize) -> &Constraint {
        self[premise]
    }
}

impl Hinted {
    /// Enough sweeps for a caller that has another way, and few enough to stay linear.
    pub const FEW_SWEEPS: usize = 8;

    /// Propagates the negated target and the premises, and returns the conflict if it comes in time.
    pub fn refute(&mut self, target: &Constraint, premises: &[&Constraint], sweeps: usize) -> Option<Cause<usize>> {
        let negation = target.negated();
        let last_lits = premises.iter().chain([&target]).filter_map(|body| body.lits().last());
        self.trail.truncate(0);
        self.trail.begin_assuming();
        self.trail.reserve(last_lits.max().map_or(0, |lit| lit.var().index() + 1));
        for sweep in 0..sweeps {
            let before = self.trail.lits().len();
            let index = |step| if sweep % 2 == 0 { step } else { premises.len() - 1 - step };
            let listed = (0..premises.len()).map(index).map(|index| (Cause::Premise(index), premises[index]));
            for (cause, body) in [(Cause::NegatedTarget, &negation)].into_iter().chain(listed) {
                let slack = self.trail.slack(body);
                if slack.is_negative() {
                    return Some(cause);
                }
                self.trail.force(body, &slack, cause);
            }
            if self.trail.lits().len() == before {
                break;
            }
        }
        None
    }

    /// As `refute` with few sweeps, and with the propagations that the conflict needs.
    pub fn trace(&mut self, target: &Constraint, mut premises: &[&Constraint]) -> Option<Trace<usize>> {
        let conflict = self.refute(target, premises, Hinted::FEW_SWEEPS)?;
        Some(self.analysis.trace(&self.trail, target, conflict, &mut premises))
    }

    /// The assignment that the latest call ended with.
    pub fn trail(&self) -> &Trail<usize> {
        &self.trail
    }
}
