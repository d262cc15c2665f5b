//! Recognises a lexicographic order by what its definition does, and not by how it is written.
//!
//! The order on a sequence of literals z reads an assignment as a binary *word*, whose most significant *place* is the
//! first. It may be written with exponential coefficients or with auxiliary variables. With two places, for example:
//!
//! ```text
//! 2 v1 + v2 - 2 u1 - u2 >= 0
//! ```
//!
//! The shape of the definition suggests a few sequences z. Each is tested on the words that tell a lexicographic order
//! from any other: one place must outweigh all the later ones together, so wherever that place is,
//!
//! ```text
//! 0..0 0 1..1  <  0..0 1 0..0
//! ```

use constraints::{Constraint, Lit, Var};
use pbip::propagation::{FEW_SWEEPS, Hinted};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Permutation;
use crate::cost::symmetry::PROBES;
use crate::order::{Digit, LoadedOrder, Preorder, Role};

/// A lexicographic order. Of two assignments, the smaller is false at the first place where they differ.
pub struct Lexicographic {
    /// By variable, its place and the literal that stands there.
    places: FxHashMap<Var, (usize, Lit)>,
}

/// `left <= right`, for two words of the same length, with false before true.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Comparison {
    pub left: Vec<Lit>,
    pub right: Vec<Lit>,
}

impl Comparison {
    pub fn len(&self) -> usize {
        self.left.len()
    }

    pub fn prefix(&self, length: usize) -> Comparison {
        Comparison { left: self.left[..length].to_vec(), right: self.right[..length].to_vec() }
    }
}

impl Lexicographic {
    pub fn recognise(loaded: &LoadedOrder) -> Option<Lexicographic> {
        let digits = loaded.digits.get_or_init(|| {
            let mut evaluator = Evaluator::new(&loaded.order);
            guesses(&loaded.order).into_iter().find(|digits| evaluator.agrees(digits))
        });
        let lit = |&(argument, is_negated): &Digit| {
            let lit = loaded.lits[argument];
            if is_negated { !lit } else { lit }
        };
        Some(Lexicographic::new(digits.as_ref()?.iter().map(lit)))
    }

    /// The most significant literal comes first. A variable that occurs twice has its first place.
    pub fn new(lits: impl IntoIterator<Item = Lit>) -> Lexicographic {
        let mut places = FxHashMap::default();
        for (place, lit) in lits.into_iter().enumerate() {
            places.entry(lit.var()).or_insert((place, lit));
        }
        Lexicographic { places }
    }

    pub fn compares(&self, var: Var) -> bool {
        self.places.contains_key(&var)
    }

    /// A key that sorts the order's own literals by place, each before its negation, and then all others.
    pub fn rank(&self, lit: Lit) -> (usize, bool, Lit) {
        match self.places.get(&lit.var()) {
            Some(&(place, own)) => (place, own != lit, lit),
            None => (usize::MAX, lit.is_negative(), lit),
        }
    }

    /// `z <= s(z)`, without the places that cannot decide it.
    ///
    /// A place counts only if both words are equal at all earlier ones. So the last place of a cycle of s is left out:
    /// the others make it equal too. With `s = (a c)(b d)`, the comparison `abcd <= cdab` becomes `ab <= cd`. If the cycle
    /// leads to the negation of its start, its last place cannot be equal, and no later one counts.
    pub fn comparison(&self, symmetry: &Permutation) -> Comparison {
        let mut moved: Vec<_> = symmetry.support().filter_map(|var| self.places.get(&var).copied()).collect();
        moved.sort_unstable();
        let mut comparison = Comparison::default();
        let mut earlier = FxHashSet::default();
        for (_, lit) in moved {
            // Each earlier literal equals its image, so `s(lit)` equals `end`.
            let mut end = symmetry.image(lit);
            while earlier.contains(&end.var()) {
                end = symmetry.image(end);
            }
            earlier.insert(lit.var());
            if end != lit {
                comparison.left.push(lit);
                comparison.right.push(symmetry.image(lit));
            }
            if end == !lit {
                break;
            }
        }
        comparison
    }
}

/// The sequences of digits that the order might compare.
fn guesses(order: &Preorder) -> Vec<Vec<Digit>> {
    match (&order.specification[..], &order.definition[..]) {
        ([], [only]) => vec![by_weight(order, only)],
        _ => along_chain(order),
    }
}

/// The arguments of a definition that is one constraint, the heaviest first.
fn by_weight(order: &Preorder, definition: &Constraint) -> Vec<Digit> {
    let mut terms = Vec::new();
    for (lit, weight) in definition.terms() {
        if let Some(argument) = right_argument(order, lit) {
            terms.push((weight, argument, lit));
        }
    }
    terms.sort_unstable();
    terms.into_iter().rev().map(|(_, argument, lit)| (argument, lit.is_negative())).collect()
}

/// A specification defines a chain of auxiliary variables, one place after the other. It may start at either end, and
/// put either value first.
fn along_chain(order: &Preorder) -> Vec<Vec<Digit>> {
    let mut seen = FxHashSet::default();
    let lits = order.specification.iter().flat_map(|body| body.lits());
    let mut arguments: Vec<usize> = lits.filter_map(|&lit| right_argument(order, lit)).collect();
    arguments.retain(|&argument| seen.insert(argument));
    let mut guesses = Vec::new();
    for is_negated in [false, true] {
        let digits = arguments.iter().map(|&argument| (argument, is_negated));
        guesses.push(digits.clone().collect());
        guesses.push(digits.rev().collect());
    }
    guesses
}

/// The i for which this is a literal of `v(i)`.
fn right_argument(order: &Preorder, lit: Lit) -> Option<usize> {
    match order.roles[&lit.var()] {
        Role::Right(argument) => Some(argument),
        Role::Left(_) | Role::Auxiliary(_) => None,
    }
}

/// Says of two assignments whether the order has `u <= v`.
struct Evaluator<'o> {
    order: &'o Preorder,
    /// The specification, and then the definition.
    constraints: Vec<&'o Constraint>,
    hinted: Hinted<usize>,
}

impl<'o> Evaluator<'o> {
    fn new(order: &'o Preorder) -> Evaluator<'o> {
        let constraints = order.specification.iter().map(|body| &**body).chain(&order.definition).collect();
        Evaluator { order, constraints, hinted: Hinted::default() }
    }

    /// Whether the order is lexicographic on these digits, as far as evenly spaced places show.
    fn agrees(&mut self, digits: &[Digit]) -> bool {
        if digits.is_empty() {
            return false;
        }
        let spacing = digits.len().div_ceil(PROBES);
        (0..digits.len()).step_by(spacing).all(|probe| {
            let low = self.assignment(digits, |place| place > probe);
            let high = self.assignment(digits, |place| place == probe);
            self.is_at_most(&low, &high) && !self.is_at_most(&high, &low)
        })
    }

    /// The values of the order's arguments that spell a word.
    fn assignment(&self, digits: &[Digit], is_one: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut values = vec![false; self.order.arity()];
        for (place, &(argument, is_negated)) in digits.iter().enumerate() {
            values[argument] = is_one(place) != is_negated;
        }
        values
    }

    /// The arguments propagate the auxiliary variables, and then the definition holds or is in conflict.
    fn is_at_most(&mut self, left: &[bool], right: &[bool]) -> bool {
        let false_lits = self.order.roles.iter().filter_map(|(&var, role)| match *role {
            Role::Left(argument) => Some(Lit::new(var, left[argument])),
            Role::Right(argument) => Some(Lit::new(var, right[argument])),
            Role::Auxiliary(_) => None,
        });
        let all: Vec<usize> = (0..self.constraints.len()).collect();
        self.hinted.refute(&Constraint::clause(false_lits), &all, &self.constraints[..], FEW_SWEEPS).is_none()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::super::permutation::tests::{cycles, lit};
    use super::*;

    /// The order `sum of weight * u <= sum of weight * v`, loaded on 1, 2 and so on.
    fn weighted(weights: &[i64]) -> Option<Vec<Lit>> {
        let left = |at| Var::new(100 + at);
        let right = |at| Var::new(200 + at);
        let roles = (0..weights.len()).flat_map(|at| [(left(at), Role::Left(at)), (right(at), Role::Right(at))]);
        let terms = weights.iter().enumerate().flat_map(|(at, &weight)| [(left(at), -weight), (right(at), weight)]);
        let terms = terms.map(|(var, weight)| (Lit::new(var, false), weight.into()));
        let definition = vec![Constraint::from_terms(terms, 0.into())];
        let (name, auxiliaries, specification) = Default::default();
        let order = Preorder { name, roles: roles.collect(), auxiliaries, specification, definition };
        let loaded = check::order::LoadedOrder::new(Arc::new(order), (1..=weights.len() as i32).map(lit).collect());
        let loaded = LoadedOrder { loaded: Arc::new(loaded), digits: Default::default() };
        let mut places: Vec<_> = Lexicographic::recognise(&loaded)?.places.into_values().collect();
        places.sort_unstable();
        Some(places.into_iter().map(|place| place.1).collect())
    }

    #[test]
    fn weights_give_places_and_signs() {
        assert_eq!(weighted(&[2, -9, 0, 1, 4]), Some([-2, 5, 1, 4].map(lit).to_vec()));
        assert_eq!(weighted(&[3, 2, 1]), None);
        assert_eq!(weighted(&[1, 1]), None);
    }

    #[test]
    fn a_comparison_has_only_the_places_that_can_decide() {
        let order = Lexicographic::new([1, 2, -3, 4, 5, 6, 7].map(lit));
        let compared = |symmetry: &[&[i32]]| order.comparison(&cycles(symmetry));
        let words = |left: &[i32], right: &[i32]| Comparison {
            left: left.iter().copied().map(lit).collect(),
            right: right.iter().copied().map(lit).collect(),
        };
        assert_eq!(compared(&[&[1, 4], &[3, 5, 7]]), words(&[1, -3, 5], &[4, -5, 7]));
        assert_eq!(compared(&[&[1, 2], &[4, -4], &[5, 6]]), words(&[1, 4], &[2, -4]));
        assert_eq!(compared(&[&[1, 2, -1, -2], &[5, 6]]), words(&[1, 2], &[2, -1]));
        assert_eq!(compared(&[&[2, 9]]), words(&[2], &[9]));
    }
}
