//! How an at-most-one constraint follows from its [pairs](super::Rule::Pairs) by cutting planes, a literal at a time.
//!
//! Say that at most one of the first j literals is false, and that `y` is the next. Then
//!
//! ```text
//! (j - 1) (x1 + .. + xj >= j - 1)  +  (x1 + y >= 1)  + .. +  (xj + y >= 1)
//! ```
//!
//! is `j x1 + .. + j xj + j y >= j (j - 1) + 1`. Divided by j, that says the same of j + 1 literals. The first pair says it
//! of two.

use constraints::{Constraint, Int, Lit};

use super::StepId;

/// One step of that induction.
pub struct Round<'r> {
    /// j, which is at least 2.
    pub known: usize,
    /// Those j literals, and the next.
    pub lits: &'r [Lit],
    /// The clause of each of them with the next.
    pub pairs: &'r [StepId],
}

/// The rounds for a constraint with these literals.
pub fn rounds<'r>(lits: &'r [Lit], pairs: &'r [StepId]) -> impl Iterator<Item = Round<'r>> {
    (2..lits.len()).map(|j| Round { known: j, lits: &lits[..=j], pairs: &pairs[j * (j - 1) / 2..][..j] })
}

/// A multiple of the constraint that at most one of these literals is false.
pub fn all_but_one(lits: &[Lit], factor: usize) -> Constraint {
    let degree = Int::from((factor * (lits.len() - 1)) as i64);
    Constraint::from_terms(lits.iter().map(|&lit| (lit, Int::from(factor as i64))), degree)
}
