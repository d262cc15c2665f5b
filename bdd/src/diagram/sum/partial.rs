//! The partial sums between the stages of a sum, kept as weak as the remaining summands allow.
//!
//! The partial sum and what remains always add up to a contradiction. So a coefficient need be no
//! larger than what can still cancel it, and at each level only a window of degrees can matter: it
//! is as wide as the remaining summands' own uncertainty there.

use crate::diagram::shape::{Rung, Window};
use crate::{Error, Linear, Shape, Weight};

/// The summands that have not been added yet, by level.
pub(super) struct Remaining<W> {
    /// The weight on the positive and on the negative literal.
    weights: Vec<[W; 2]>,
    /// How the least and the greatest total of their residual degrees change below each level.
    /// Entry 0 is the total of their degrees.
    changes: Vec<[W; 2]>,
}

impl<W: Weight> Remaining<W> {
    pub fn new<'l>(levels: usize, summands: impl Iterator<Item = &'l Linear<W>>) -> Self
    where
        W: 'l,
    {
        let zeros = |length| vec![[W::zero(), W::zero()]; length];
        let mut remaining = Remaining { weights: zeros(levels), changes: zeros(levels + 1) };
        summands.for_each(|summand| remaining.count(summand, |total, part| total + part));
        remaining
    }

    pub fn remove(&mut self, summand: &Linear<W>) {
        self.count(summand, |total, part| total - part);
    }

    fn count(&mut self, summand: &Linear<W>, combine: impl Fn(W, W) -> W) {
        let update = |total: &mut W, part: W| *total = combine(total.clone(), part);
        let degree = summand.degree.clone().max(W::zero());
        self.changes[0].iter_mut().for_each(|total| update(total, degree.clone()));
        let mut before = [degree.clone(), degree];
        for (term, least, most) in summand.residuals() {
            let level = term.level as usize;
            update(&mut self.weights[level][usize::from(term.lit.is_negative())], term.weight.clone());
            for (side, now) in [least, most.max(W::zero())].into_iter().enumerate() {
                update(&mut self.changes[level + 1][side], now.clone() - std::mem::replace(&mut before[side], now));
            }
        }
    }

    /// Weakens away what the remaining summands cannot cancel.
    pub fn trim(&self, partial: &mut Linear<W>) {
        for term in &mut partial.terms {
            let weights = &self.weights[term.level as usize];
            let side = usize::from(term.lit.is_negative());
            let excess = term.weight.abs_sub(&weights[1 - side].abs_sub(&weights[side]));
            term.weight = term.weight.clone() - excess.clone();
            partial.degree = partial.degree.clone() - excess;
        }
        partial.terms.retain(|term| term.weight.is_positive());
    }

    /// The BDD of a trimmed partial sum, exact only within each level's window.
    pub fn shape(&self, partial: &Linear<W>, max_nodes: usize) -> Result<Shape, Error> {
        Shape::threshold(&self.rungs(partial), &partial.degree, max_nodes)
    }

    pub fn rungs(&self, partial: &Linear<W>) -> Vec<Rung<W>> {
        // The most that a level can contribute to the total. Trimming keeps the partial sum out of it.
        let most = |weights: &[W; 2]| weights[0].clone().max(weights[1].clone());
        let mut reachable = self.weights.iter().fold(W::zero(), |sum, weights| sum + most(weights));
        let [mut least_left, mut most_left] = [W::zero(), W::zero()];
        let mut terms = partial.terms.iter().peekable();
        let mut rungs: Vec<Rung<W>> = Vec::with_capacity(self.weights.len());
        for (level, (weights, [least_change, most_change])) in self.weights.iter().zip(&self.changes).enumerate() {
            least_left = least_left + least_change.clone();
            most_left = most_left + most_change.clone();
            let floor = reachable.clone() - most_left.clone();
            let ceiling = reachable.clone() - least_left.clone() + W::one();
            let term = terms.next_if(|term| term.level as usize == level).map(|term| (term.lit, term.weight.clone()));
            let rung = Rung { term, window: Some(Window { floor, ceiling }) };
            match rungs.last_mut() {
                // A level that only passes through, with the same window as this one, adds nothing.
                Some(last) if last.term.is_none() && last.window == rung.window => *last = rung,
                _ => rungs.push(rung),
            }
            reachable = reachable - most(weights);
        }
        rungs
    }
}
