//! How plans of formats 3 and 4 encode a wide input. Their keys and encoding proofs still have to describe it.
//!
//! The terms are added one at a time, each by a ripple-carry adder. Word i is the binary value of
//! the first i terms. Each adder is summed up by one linear inequality between two words and a
//! literal, whose BDD is narrow when bits of equal weight are neighbours in the order.

use constraints::{Constraint, Int, Lit, Var};
use pbip::Steps;

use crate::plan::CircuitInput;

/// The bits of a number, lowest first. `None` is always zero.
pub type Word = Vec<Option<Var>>;

/// One column of an adder.
pub struct Gate {
    pub bit: usize,
    pub inputs: Vec<Lit>,
    pub sum: Var,
    /// `None` where there is one input, or where the sum is too small for two to be true.
    pub carry: Option<Var>,
}

pub struct Adder {
    pub gates: Vec<Gate>,
    pub word: Word,
    /// The greatest value that `word` can take.
    pub most: Int,
}

pub struct Circuit {
    pub adders: Vec<Adder>,
}

pub fn positive(var: Var) -> Lit {
    Lit::new(var, false)
}

pub fn power_of_two(bit: usize) -> Int {
    Int::from(num_bigint::BigInt::from(1) << bit)
}

impl Circuit {
    /// `fresh` makes a variable for a column.
    pub fn new(constraint: &Constraint, mut fresh: impl FnMut(usize) -> Var) -> Circuit {
        let mut adders: Vec<Adder> = Vec::with_capacity(constraint.len());
        for (lit, coefficient) in constraint.terms() {
            let (before, most) =
                adders.last().map_or((&[][..], coefficient.clone()), |a| (&a.word, &a.most + coefficient));
            let width = most.bits() as usize;
            let bits = coefficient.to_big();
            let mut gates = Vec::new();
            let mut word = Word::with_capacity(width);
            let mut carry = None;
            for bit in 0..width {
                let kept: Vec<Var> = before.get(bit).copied().flatten().into_iter().chain(carry.take()).collect();
                if kept.len() <= 1 && !bits.bit(bit as u64) {
                    word.push(kept.first().copied());
                    continue;
                }
                let inputs: Vec<Lit> =
                    kept.into_iter().map(positive).chain(bits.bit(bit as u64).then_some(lit)).collect();
                carry = (inputs.len() > 1 && bit + 1 < width).then(|| fresh(bit));
                let sum = fresh(bit);
                word.push(Some(sum));
                gates.push(Gate { bit, inputs, sum, carry });
            }
            adders.push(Adder { gates, word, most });
        }
        Circuit { adders }
    }

    /// The word before an adder, or after the last.
    pub fn word(&self, terms: usize) -> &[Option<Var>] {
        terms.checked_sub(1).map_or(&[], |last| &self.adders[last].word)
    }
}

impl CircuitInput {
    /// The constraint, read back from its steps: each adder's inequality has one of its terms, and the bound its degree.
    pub fn constraint(&self, steps: &Steps) -> Constraint {
        let mut own = self.first_step.until(steps.end()).map(|id| &steps[id].constraint);
        let terms = own.by_ref().take(self.terms).flat_map(|inequality| inequality.terms());
        let terms = terms.filter(|(lit, _)| lit.var().index() < self.first_variable).map(|(lit, k)| (lit, k.clone()));
        Constraint::from_terms(Vec::from_iter(terms), own.next().map_or(Int::ZERO, |bound| bound.degree().clone()))
    }

    pub fn circuit(&self, constraint: &Constraint) -> Circuit {
        let mut next = self.first_variable;
        Circuit::new(constraint, |_| {
            next += 1;
            Var::new(next - 1)
        })
    }
}
