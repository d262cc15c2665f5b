//! Shows that a sum stays within the limit on nodes, without carrying it out.
//!
//! A state of a traversal has at most one node of each operand and one of the target, so the states at a level are at most
//! the product of their widths there. The planner's estimate takes the widths after restriction and expects most
//! combinations not to occur. This takes the widths of the diagrams as they are, and counts all.

use super::order::partial_widths;
use super::{Goal, Scope, Stages, Summand};
use crate::{Linear, Weight};

/// The limit on states is also one on their members, at so many for each.
pub(crate) const MEMBERS_PER_STATE: usize = 16;

/// The nodes that a diagram can be at when a traversal comes to one of its levels.
struct Widths {
    /// The levels of its variables that the sum keeps.
    levels: Vec<usize>,
    /// The residual degrees that can occur at one level of the whole diagram.
    most: f64,
}

impl Widths {
    fn of<W: Weight>(linear: &Linear<W>, scope: &Scope) -> Widths {
        let unit = linear.terms.iter().fold(W::zero(), |unit, term| unit.gcd(&term.weight)).max(W::one());
        let spread = linear.degree.clone().min(linear.total().abs_sub(&linear.degree)).max(W::zero());
        let kept = linear.terms.iter().filter(|term| scope.keeps(term.lit));
        Widths {
            levels: kept.map(|term| scope.level(term.lit) as usize).collect(),
            most: spread.div_ceil(&unit).to_f64().unwrap_or(f64::MAX) + 1.0,
        }
    }

    /// Counts it into the states and operands of each level. Says whether no level has passed the limit.
    fn multiply(&self, levels: &mut [(f64, usize)], limit: f64) -> bool {
        let mut width = 1.0f64;
        self.levels.windows(2).all(|pair| {
            width = self.most.min(2.0 * width);
            levels[pair[0] + 1..=pair[1]].iter_mut().all(|(states, operands)| {
                *states *= width;
                *operands += 1;
                *states <= limit
            })
        })
    }
}

impl Scope {
    /// If this holds, [`Prover::derive_in_stages`](crate::Prover::derive_in_stages) does not pass `max_nodes`.
    #[doc(hidden)]
    pub fn is_within<W: Weight>(
        &mut self,
        summands: &[Summand<W>],
        goal: &Goal<W>,
        Stages { order, ends }: &Stages,
        max_nodes: usize,
    ) -> bool {
        let sum = self.restrict(summands, goal);
        let operands =
            Vec::from_iter(order.iter().map(|place| Widths::of(&summands[sum.summands[*place].0].linear, self)));
        let Some(partial) = (if ends.len() > 1 { partial_widths(&sum, order) } else { Some(Vec::new()) }) else {
            return false;
        };
        // A partial sum may have taken over the nodes of a summand, and has two leaves beside its own.
        let partial = |summands: usize, level: usize, widest: f64| {
            widest.max(f64::from(partial[(summands - 1) * sum.levels + level].abs()) + 2.0)
        };
        let target = if let Goal::Constraint(target, _) = goal { Some(Widths::of(target, self)) } else { None };
        let limit = max_nodes as f64;
        let mut start = 0;
        let mut widest = 0.0f64;
        ends.iter().all(|&end| {
            let is_last = end == order.len();
            let before = |level| if start > 0 { partial(start, level, widest) } else { 1.0 };
            let after = |level| if is_last { 1.0 } else { partial(end, level, 0.0) };
            let mut levels = Vec::from_iter((0..sum.levels).map(|level| (before(level) * after(level), 2)));
            let group = &operands[start..end];
            let fits =
                group.iter().chain(target.iter().filter(|_| is_last)).all(|one| one.multiply(&mut levels, limit));
            widest = group.iter().map(|one| one.most).fold(widest, f64::max);
            start = end;
            let counted = |(states, operands): &(f64, usize)| states * operands.div_ceil(MEMBERS_PER_STATE) as f64;
            fits && levels.iter().map(counted).sum::<f64>() < limit
        })
    }
}
