//! The part of one summand's BDD that a refutation can walk.
//!
//! At each level, the other summands leave only a window of degrees that matter (see [`partial`](super::partial)). Below
//! it the summand may as well hold, and above it all degrees are alike. For `n` clauses `x(2i-1) | x(2i)` and "at most
//! `n - 1` of the `x`", that leaves about `4n` of `n^2` nodes.

use lrat::Lit;

use super::partial::Remaining;
use super::scope::Restricted;
use crate::diagram::shape::Rung;
use crate::{Error, Linear, Shape, Weight};

impl<W: Weight> Restricted<W> {
    /// A BDD that the summand at this place implies, and that still contradicts the others once the goal is false. The
    /// goal must be a clause. `whole` is that summand before restriction, and `is_denied` tells the goal's literals.
    ///
    /// `None` if the refutation does without the summand.
    #[doc(hidden)]
    pub fn corridor(
        &self,
        (place, whole): (usize, &Linear<W>),
        is_denied: impl Fn(Lit) -> bool,
        max_nodes: usize,
    ) -> Option<Result<Shape, Error>> {
        let mut own = self.summands.iter().find(|summand| summand.0 == place)?.1.clone();
        let others = self.summands.iter().filter(|summand| summand.0 != place).map(|summand| &summand.1);
        let remaining = Remaining::new(self.levels, others);
        remaining.trim(&mut own);
        // The summand is known only where the goal is false, so each literal of the goal is a way out.
        let way_out = |lit| Rung { term: Some((lit, own.degree.clone().max(W::one()))), window: None };
        let mut lits = whole.terms.iter().map(|term| term.lit);
        let mut rungs = Vec::new();
        for rung in remaining.rungs(&own) {
            if let Some((kept, _)) = &rung.term {
                rungs.extend(lits.by_ref().take_while(|lit| lit != kept).filter(|lit| is_denied(*lit)).map(way_out));
            }
            rungs.push(rung);
        }
        rungs.extend(lits.filter(|lit| is_denied(*lit)).map(way_out));
        Some(Shape::threshold(&rungs, &own.degree, max_nodes))
    }
}
