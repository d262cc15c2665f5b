//! Linear constraints over DIMACS literals, in any exact number type.

use lrat::Lit;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

/// An exact integer type. With `i64`, the weights and degrees of one operation must sum to less than 2^60.
pub trait Weight: Clone + Integer + Signed + ToPrimitive {}

impl<W: Clone + Integer + Signed + ToPrimitive> Weight for W {}

/// A literal with a positive weight.
#[derive(Clone, Debug)]
pub struct Term<W> {
    /// The literal.
    pub lit: Lit,
    /// Its variable's place in the one order that all BDDs of a proof share. Low is near the root.
    pub level: u32,
    /// Its coefficient.
    pub weight: W,
}

/// The constraint that the weights of the true literals reach the degree.
#[derive(Clone, Debug)]
pub struct Linear<W> {
    /// On distinct variables, by rising level.
    pub terms: Vec<Term<W>>,
    /// The least sum allowed.
    pub degree: W,
}

impl<W: Weight> Linear<W> {
    pub(crate) fn total(&self) -> W {
        self.terms.iter().fold(W::zero(), |sum, term| sum + term.weight.clone())
    }

    pub(crate) fn negated(&self) -> Linear<W> {
        let terms = self.terms.iter().map(|term| Term { lit: !term.lit, ..term.clone() }).collect();
        Linear { terms, degree: self.total() - self.degree.clone() + W::one() }
    }

    /// The same terms in one sum, with opposite literals cancelled.
    pub(crate) fn sum<'l>(summands: impl IntoIterator<Item = &'l Linear<W>>) -> Linear<W>
    where
        W: 'l,
    {
        let mut all = Vec::new();
        let mut degree = W::zero();
        for summand in summands {
            all.extend_from_slice(&summand.terms);
            degree = degree + summand.degree.clone();
        }
        all.sort_by_key(|term| term.level);
        let mut terms: Vec<Term<W>> = Vec::with_capacity(all.len());
        for term in all {
            match terms.last_mut().filter(|last| last.level == term.level) {
                None => terms.push(term),
                Some(last) if last.lit == term.lit => last.weight = last.weight.clone() + term.weight,
                Some(last) => {
                    degree = degree - last.weight.clone().min(term.weight.clone());
                    last.lit = if term.weight > last.weight { term.lit } else { last.lit };
                    last.weight = last.weight.abs_sub(&term.weight) + term.weight.abs_sub(&last.weight);
                }
            }
        }
        terms.retain(|term| term.weight.is_positive());
        Linear { terms, degree }
    }

    /// Each term with the least and greatest degree that can be left to reach just below its level,
    /// over the assignments above that still allow the constraint to hold.
    pub(crate) fn residuals(&self) -> impl Iterator<Item = (&Term<W>, W, W)> {
        let mut least = self.degree.clone();
        let mut below = self.total();
        self.terms.iter().map(move |term| {
            least = least.abs_sub(&term.weight);
            below = below.clone() - term.weight.clone();
            (term, least.clone(), self.degree.clone().min(below.clone()))
        })
    }
}
