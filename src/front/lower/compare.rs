//! Lexicographic comparisons as chains of definitions, and lemmas about them.
//!
//! For words a and b, let `c(i)` say that `a <= b` from place i on. With `c(n)` true, it is a majority:
//!
//! ```text
//! c(i)  <->  ~a(i) + b(i) + c(i + 1) >= 2
//! ```
//!
//! A law of total orders, such as `[a <= b] & [b <= c] -> [a <= c]`, holds from every place on. So it is proved by
//! induction from the last place, with a case split on the few literals of each place. No coefficient passes 2.

use std::rc::Rc;
use std::sync::Arc;

use super::Lowerer;
use crate::constraint::{Constraint, Int, Lit};
use crate::front::symmetry::Comparison;
use crate::pbip::StepId;

/// A comparison over the names that its literals had when it was made.
pub struct Chain {
    pub words: Comparison,
    /// `c(i)`.
    pub from: Vec<Lit>,
    /// Both directions of its definition, the forward one first.
    pub definitions: Vec<[StepId; 2]>,
}

/// A comparison or its negation, as a literal of a lemma.
#[derive(Clone)]
pub struct Signed {
    pub chain: Rc<Chain>,
    pub holds: bool,
}

impl Signed {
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
        let chain = self.chains.entry(words).or_insert_with_key(|words| {
            let (mut from, mut definitions) = (Vec::new(), Vec::new());
            for (&a, &b) in words.left.iter().zip(&words.right).rev() {
                let terms: Vec<_> =
                    [!a, b].into_iter().chain(from.last().copied()).map(|lit| (lit, Int::ONE)).collect();
                let (degree, var) = (Int::from(terms.len() as i64 - 1), self.steps.fresh());
                definitions.push(self.steps.define(var, Arc::new(Constraint::from_terms(terms, degree))).into());
                from.push(Lit::new(var, false));
            }
            from.reverse();
            definitions.reverse();
            Rc::new(Chain { words: words.clone(), from, definitions })
        });
        Signed { chain: chain.clone(), holds: true }
    }

    /// Derives the clause of a guard and some comparisons. It must be a law of total orders, given the equalities between
    /// literals that `links` states for each place while the guard is false. `None` if it is a tautology.
    pub(super) fn induce(&mut self, guard: Option<Lit>, law: &[Signed], links: &[Vec<StepId>]) -> Option<StepId> {
        let mut later = None;
        for place in (0..law[0].chain.from.len()).rev() {
            let chains = || law.iter().map(|signed| &signed.chain);
            let mut premises: Vec<StepId> = chains().flat_map(|chain| chain.definitions[place]).collect();
            premises.extend(links.get(place).into_iter().flatten().chain(&later));
            let bits: Vec<Lit> =
                chains().flat_map(|chain| [chain.words.left[place], chain.words.right[place]]).collect();
            let clause: Vec<Lit> = guard.into_iter().chain(law.iter().map(|signed| signed.from(place))).collect();
            later = self.steps.split(&clause, premises, &bits);
        }
        later
    }
}
