//! Replays the unit propagation under a cover's negated clause, or a part of it.

use lrat::Lit;
use smallvec::SmallVec;

use crate::Trusted;
use crate::diagram::propagate::propagate;
use crate::kernel::derive::Deriver;

pub(super) struct Units<'u, 't> {
    /// In the order in which they propagate.
    pub lits: &'u [Lit],
    /// By index in `lits`, the constraint that forces it. It is `None` for a literal of the negated clause.
    pub reason: &'u dyn Fn(usize) -> Option<&'t Trusted>,
}

impl Units<'_, '_> {
    /// Offers the reasons of the literals that are wanted and not yet true.
    pub fn propagate(&self, is_wanted: impl Fn(Lit) -> bool, rup: &mut Deriver) {
        let mut wanted = self.lits.iter().copied().enumerate().filter(|(_, lit)| is_wanted(*lit)).peekable();
        while let Some((index, lit)) = wanted.next() {
            if rup.is_true(lit) {
                continue;
            }
            let Some(reason) = (self.reason)(index) else { continue };
            let mut forced = SmallVec::<[Lit; 4]>::from_slice(&[lit]);
            // One walk down a BDD gives all the consecutive literals that it forces.
            if !matches!(reason, Trusted::Clause(..)) {
                while let Some((_, next)) = wanted.next_if(|(index, _)| self.has_reason(*index, reason)) {
                    forced.push(next);
                }
                forced.sort_unstable();
            }
            propagate(reason, rup, &forced);
        }
    }

    fn has_reason(&self, index: usize, reason: &Trusted) -> bool {
        (self.reason)(index).is_some_and(|own| std::ptr::eq(own, reason))
    }
}
