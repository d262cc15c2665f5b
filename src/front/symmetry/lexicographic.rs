//! Recognises a lexicographic order by what its definition does, and not by how it is written.
//!
//! The shape of the definition suggests a few sequences of literals. Each is tried on the pairs of assignments that
//! tell a lexicographic order from any other: those that agree up to one place, and favour the other side after it.

use fxhash::{FxHashMap, FxHashSet};

use super::Permutation;
use crate::constraint::{Constraint, Lit, Var};
use crate::front::order::{Digit, LoadedOrder, Preorder, Role};
use crate::propagation::{FEW_SWEEPS, Graph, Hinted};

use crate::front::cost::symmetry::PROBES;

/// An order that puts first the assignment which is false on the first of its literals where two differ.
pub struct Lexicographic {
    /// By variable, its place and its literal.
    places: FxHashMap<Var, (usize, Lit)>,
}

/// `left <= right` as words, with false before true.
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
        let digits = digits.as_ref()?;
        Some(Lexicographic::new(
            digits.iter().map(|&(at, negated)| if negated { !loaded.lits[at] } else { loaded.lits[at] }),
        ))
    }

    /// The most significant literal comes first.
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

    /// Sorts the order's own literals by place, each before its negation, and then all others.
    pub fn rank(&self, lit: Lit) -> (usize, bool, Lit) {
        self.places.get(&lit.var()).map_or((usize::MAX, lit.is_negative(), lit), |&(at, own)| (at, own != lit, lit))
    }

    /// `z <= s(z)`, without the places that cannot decide it.
    ///
    /// A place counts only if the earlier ones are equal. The last place of a cycle of s is then equal too, and is left
    /// out. If the cycle negates, that place cannot be equal, and is the last of all.
    pub fn comparison(&self, symmetry: &Permutation) -> Comparison {
        let mut moved: Vec<_> = symmetry.support().filter_map(|var| self.places.get(&var).copied()).collect();
        moved.sort_unstable();
        let (mut comparison, mut listed) = (Comparison::default(), FxHashSet::default());
        for (_, lit) in moved {
            listed.insert(lit.var());
            let cycle = std::iter::successors(Some(symmetry.image(lit)), |&other| Some(symmetry.image(other)));
            let end = { cycle }.find(|other| other.var() == lit.var() || !listed.contains(&other.var()));
            if end != Some(lit) {
                comparison.left.push(lit);
                comparison.right.push(symmetry.image(lit));
            }
            if end == Some(!lit) {
                break;
            }
        }
        comparison
    }
}

/// One constraint gives the sequence by its weights. A specification is a chain, which starts at either end.
fn guesses(order: &Preorder) -> Vec<Vec<Digit>> {
    let right = |lit: &Lit| if let Role::Right(at) = order.roles[&lit.var()] { Some(at) } else { None };
    if let ([], [only]) = (&order.specification[..], &order.definition[..]) {
        let mut terms: Vec<_> = only.terms().filter_map(|(lit, weight)| Some((weight, right(&lit)?, lit))).collect();
        terms.sort_unstable_by(|a, b| b.cmp(a));
        return vec![terms.into_iter().map(|(_, at, lit)| (at, lit.is_negative())).collect()];
    }
    let mut seen = FxHashSet::default();
    let mentioned = order.specification.iter().flat_map(|body| body.lits()).filter_map(right);
    let chain: Vec<usize> = mentioned.filter(|&at| seen.insert(at)).collect();
    let signed = |negated| {
        let digits = chain.iter().map(move |&at| (at, negated));
        [digits.clone().collect(), digits.rev().collect()]
    };
    [false, true].into_iter().flat_map(signed).collect()
}

/// Says of two assignments whether the order has `u <= v`.
struct Evaluator<'o> {
    order: &'o Preorder,
    constraints: Vec<&'o Constraint>,
    hinted: Hinted<usize>,
}

impl Graph<usize> for &[&Constraint] {
    fn body(&self, premise: usize) -> &Constraint {
        self[premise]
    }
}

impl<'o> Evaluator<'o> {
    fn new(order: &'o Preorder) -> Evaluator<'o> {
        let constraints = order.specification.iter().map(|body| &**body).chain(&order.definition).collect();
        Evaluator { order, constraints, hinted: Hinted::default() }
    }

    fn agrees(&mut self, digits: &[Digit]) -> bool {
        let mut probes = (0..digits.len()).step_by(digits.len().div_ceil(PROBES).max(1));
        !digits.is_empty()
            && probes.all(|probe| {
                // 0..0 0 1..1 and 0..0 1 0..0, which follow each other.
                let (mut low, mut high) = (vec![false; self.order.arity()], vec![false; self.order.arity()]);
                for (place, &(at, negated)) in digits.iter().enumerate() {
                    (low[at], high[at]) = ((place > probe) != negated, (place == probe) != negated);
                }
                self.is_at_most(&low, &high) && !self.is_at_most(&high, &low)
            })
    }

    /// The arguments propagate the auxiliary variables, and then the definition holds or is in conflict.
    fn is_at_most(&mut self, left: &[bool], right: &[bool]) -> bool {
        let denied = self.order.roles.iter().filter_map(|(&var, role)| match *role {
            Role::Left(at) => Some(Lit::new(var, left[at])),
            Role::Right(at) => Some(Lit::new(var, right[at])),
            Role::Auxiliary(_) => None,
        });
        let all: Vec<usize> = (0..self.constraints.len()).collect();
        self.hinted.refute(&Constraint::clause(denied), &all, &self.constraints[..], FEW_SWEEPS).is_none()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::super::permutation::tests::{cycles, lit};
    use super::*;

    /// The order `sum of weight * u <= sum of weight * v`, loaded on 1, 2 and so on.
    fn weighted(weights: &[i64]) -> Option<Vec<Lit>> {
        let (left, right) = (|at| Var::new(100 + at), |at| Var::new(200 + at));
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
