//! Lexicographic comparisons as chains of definitions, and lemmas about them.
//!
//! For words a and b, let `c(i)` say that `a <= b` from place i on. With `c(n)` true, it is a majority:
//!
//! ```text
//! c(i)  <->  ~a(i) + b(i) + c(i + 1) >= 2
//! ```
//!
//! A *law* of total orders, such as `[a <= b] & [b <= c] -> [a <= c]`, holds from every place on. So it is proved by
//! induction from the last place, with a case split on the few literals of each place. No coefficient passes 2.
//!
//! For example, totality is `c(i) | d(i)`, where d compares b with a. If `a(i)` and `b(i)` differ, one of the two holds at
//! once. Otherwise they are `c(i + 1)` and `d(i + 1)`.

use std::rc::Rc;
use std::sync::Arc;

use constraints::{Constraint, Int, Lit};
use pbip::StepId;

use super::Lowerer;
use super::steps::Steps;
use crate::symmetry::Comparison;

/// A comparison over the names that its literals had when it was made.
pub struct Chain {
    pub words: Comparison,
    /// `c(i)`.
    pub from: Vec<Lit>,
    /// Both directions of its definition, the forward one first.
    pub definitions: Vec<[StepId; 2]>,
}

impl Chain {
    fn define(words: &Comparison, steps: &mut Steps) -> Chain {
        let mut from: Vec<Lit> = Vec::new();
        let mut definitions = Vec::new();
        for (&a, &b) in words.left.iter().zip(&words.right).rev() {
            // At the last place there is no `c(i + 1)`, and the majority is the clause `~a | b`.
            let mut lits = vec![!a, b];
            lits.extend(from.last());
            let degree = Int::from(lits.len() as i64 - 1);
            let majority = Constraint::from_terms(lits.into_iter().map(|lit| (lit, Int::ONE)), degree);
            let c = steps.fresh();
            definitions.push(steps.define(c, Arc::new(majority)).into());
            from.push(Lit::new(c, false));
        }
        from.reverse();
        definitions.reverse();
        Chain { words: words.clone(), from, definitions }
    }
}

/// A comparison or its negation, as a literal of a lemma.
#[derive(Clone)]
pub struct Signed {
    pub chain: Rc<Chain>,
    pub holds: bool,
}

impl Signed {
    /// The literal that says it of the words from this place on.
    fn from(&self, place: usize) -> Lit {
        if self.holds { self.chain.from[place] } else { !self.chain.from[place] }
    }

    pub fn lit(&self) -> Lit {
        self.from(0)
    }

    pub fn negated(&self) -> Signed {
        Signed { chain: self.chain.clone(), holds: !self.holds }
    }
}

impl Lowerer {
    /// `left <= right`, over the present names.
    pub(super) fn compare(&mut self, left: &[Lit], right: &[Lit]) -> Signed {
        let present = |word: &[Lit]| word.iter().map(|&lit| self.rename_lit(lit)).collect();
        let words = Comparison { left: present(left), right: present(right) };
        let chain = self.chains.entry(words).or_insert_with_key(|words| Rc::new(Chain::define(words, &mut self.steps)));
        Signed { chain: chain.clone(), holds: true }
    }

    /// Derives the clause of a guard and some comparisons. It must be a law of total orders, given the equalities between
    /// literals that `links` states for each place while the guard is false. `None` if it is a tautology.
    pub(super) fn induce(&mut self, guard: Option<Lit>, law: &[Signed], links: &[Vec<StepId>]) -> Option<StepId> {
        // The law from the next place on.
        let mut later = None;
        for place in (0..law[0].chain.from.len()).rev() {
            let mut clause = Vec::from_iter(guard);
            let mut premises = Vec::new();
            let mut bits = Vec::new();
            for signed in law {
                let Chain { words, definitions, .. } = &*signed.chain;
                clause.push(signed.from(place));
                premises.extend(definitions[place]);
                bits.extend([words.left[place], words.right[place]]);
            }
            premises.extend(links.get(place).into_iter().flatten());
            premises.extend(later);
            later = self.steps.split(&clause, premises, &bits);
        }
        later
    }
}
