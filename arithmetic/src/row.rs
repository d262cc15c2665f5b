//! Constraints, and the one rule that derives them.
//!
//! A *step* derives `C` from `(A + m B) / d`, with any weakening and saturation. Let `a`, `b` and `c` be the values of
//! one variable's terms. The step is right if each variable has an *allowance* `k >= 0` such that
//!
//! ```text
//! d c + k >= a + m b   or   c >= degree(C)          for each variable and each value that it may have
//! (sum of all k) + d (degree(C) - 1) < degree(A) + m degree(B)
//! ```
//!
//! For if C is false then no `c` reaches its degree, and the first line, added up over the variables, contradicts the second.

use lrat::{Lit, Var};
use num_bigint::BigUint;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

/// The weights of the true literals add up to at least the degree. The default always holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Row {
    /// In the order of their variables, which are distinct. No weight is zero.
    pub terms: Vec<(Lit, BigUint)>,
    /// It is zero only if there are no terms.
    pub degree: BigUint,
}

/// The values that some variables are assumed to have.
pub(crate) type Assumed = FxHashMap<Var, bool>;

/// The values that a variable may have.
pub(crate) fn values(assumed: &Assumed, var: Var) -> impl Iterator<Item = bool> + use<> {
    let only = assumed.get(&var).copied();
    [false, true].into_iter().filter(move |value| only.is_none_or(|only| only == *value))
}

impl Row {
    /// The row that never holds.
    pub fn contradiction() -> Row {
        Row { terms: Vec::new(), degree: BigUint::one() }
    }

    /// `degree - met` for its degree, or the default if nothing is left of that.
    pub(crate) fn reduced(terms: Vec<(Lit, BigUint)>, degree: &BigUint, met: &BigUint) -> Row {
        if degree > met { Row { terms, degree: degree - met } } else { Row::default() }
    }

    pub(crate) fn is_trivial(&self) -> bool {
        self.degree.is_zero()
    }

    pub(crate) fn total(&self) -> BigUint {
        self.terms.iter().map(|term| &term.1).sum()
    }

    /// The bits of its greatest weight.
    pub(crate) fn length(&self) -> usize {
        self.terms.iter().map(|term| term.1.bits() as usize).max().unwrap_or(0)
    }

    pub(crate) fn term(&self, var: Var) -> Option<&(Lit, BigUint)> {
        self.terms.binary_search_by_key(&var, |term| term.0.var()).ok().map(|at| &self.terms[at])
    }

    pub(crate) fn negated(&self) -> Row {
        let terms = self.terms.iter().map(|(lit, weight)| (!*lit, weight.clone())).collect();
        Row::reduced(terms, &(self.total() + 1u8), &self.degree)
    }

    /// With the assumed values put in.
    pub(crate) fn restricted(&self, assumed: &Assumed) -> Row {
        Sum::of([(self, &BigUint::one())], assumed).row(|_| true)
    }
}

/// A sum of multiples of rows, before anything cancels.
pub(crate) struct Sum {
    /// For each variable, in order, the value of its terms where it is false and where it is true. An assumed
    /// variable has the same in both places.
    values: Vec<(Var, [BigUint; 2])>,
    degree: BigUint,
}

impl Sum {
    pub fn of<'r>(summands: impl IntoIterator<Item = (&'r Row, &'r BigUint)>, assumed: &Assumed) -> Sum {
        let mut terms = Vec::new();
        let mut degree = BigUint::ZERO;
        for (row, factor) in summands {
            terms.extend(row.terms.iter().map(|(lit, weight)| (*lit, weight * factor)));
            degree += &row.degree * factor;
        }
        terms.sort_by_key(|term| term.0.var());
        let mut values: Vec<(Var, [BigUint; 2])> = Vec::new();
        for (lit, weight) in terms {
            if values.last().is_none_or(|last| last.0 != lit.var()) {
                values.push((lit.var(), Default::default()));
            }
            let last = values.len() - 1;
            values[last].1[usize::from(!lit.is_negative())] += weight;
        }
        for (var, both) in &mut values {
            if let Some(value) = assumed.get(var) {
                both[usize::from(!value)] = both[usize::from(*value)].clone();
            }
        }
        Sum { values, degree }
    }

    /// The sum as a row, less the literals that are not to be kept, which are weakened away.
    pub fn row(&self, keeps: impl Fn(Lit) -> bool) -> Row {
        let mut terms = Vec::new();
        let mut met = BigUint::ZERO;
        for (var, [if_false, if_true]) in &self.values {
            let (lit, least, most) = if if_true > if_false {
                (var.positive(), if_false, if_true)
            } else {
                (!var.positive(), if_true, if_false)
            };
            if least != most && keeps(lit) {
                terms.push((lit, most - least));
                met += least;
            } else {
                met += most;
            }
        }
        Row::reduced(terms, &self.degree, &met)
    }

    /// The least allowances with which the rule gives `target` from this sum, if there are any.
    pub fn allowances(&self, target: &Row, divisor: &BigUint, assumed: &Assumed) -> Option<Vec<(Lit, BigUint)>> {
        let mut allowances = Vec::new();
        let mut spent = divisor * (&target.degree - 1u8);
        for (var, both) in &self.values {
            let excess = |value: bool| {
                let sum = &both[usize::from(value)];
                match target.term(*var).filter(|(lit, _)| lit.is_negative() != value) {
                    None => Some(sum.clone()),
                    Some((_, weight)) if *weight >= target.degree => None,
                    Some((_, weight)) => Some(weight * divisor).filter(|own| own < sum).map(|own| sum - own),
                }
            };
            if let Some(most) = values(assumed, *var).filter_map(excess).max().filter(|most| !most.is_zero()) {
                spent += &most;
                allowances.push((var.positive(), most));
            }
        }
        (spent < self.degree).then_some(allowances)
    }
}
