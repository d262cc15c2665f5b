//! One constraint on the stack of a `pol` line.
//!
//! Its terms are merged only when an operation needs the normal form, and that usually takes a pass over all of them. A
//! long line may add a few terms to a long operand and saturate it, thousands of times. Once that shows, the operand gets
//! an [`Index`], with which each such round takes time only in the new terms.

use std::collections::BinaryHeap;
use std::mem::take;

use constraints::{Constraint, Int, Lit, Var};
use rustc_hash::FxHashMap;

/// A pass is wasteful if it has this many old terms for each new one, and an index is built after as many such passes in a row.
const WASTE: usize = 16;
const ABSENT: usize = usize::MAX;

/// By variable, where its term is during a pass. At other times every entry is `ABSENT`.
#[derive(Default)]
pub struct Places(Vec<usize>);

#[derive(Default)]
pub struct Operand {
    terms: Vec<(Lit, Int)>,
    pub degree: Int,
    /// So many of the first terms have distinct variables and no negative coefficient.
    merged: usize,
    wasteful_passes: usize,
    index: Option<Box<Index>>,
}

/// Of the merged terms.
#[derive(Default)]
struct Index {
    places: FxHashMap<Var, usize>,
    /// The coefficients above 1, each with its place. An entry is stale if the term has another by now.
    heavy: BinaryHeap<(Int, usize)>,
}

impl Index {
    fn note(&mut self, terms: &[(Lit, Int)], place: usize) {
        let coefficient = &terms[place].1;
        if *coefficient > Int::ONE {
            self.heavy.push((coefficient.clone(), place));
        }
    }

    /// The place of the largest coefficient, if that is above the floor.
    fn heaviest_above(&mut self, terms: &[(Lit, Int)], floor: &Int) -> Option<usize> {
        while self.heavy.peek().is_some_and(|(coefficient, place)| terms[*place].1 != *coefficient) {
            self.heavy.pop();
        }
        self.heavy.peek().filter(|entry| entry.0 > *floor).map(|entry| entry.1)
    }
}

impl Operand {
    /// Makes it this constraint, and keeps its room.
    pub fn set(&mut self, terms: impl Iterator<Item = (Lit, Int)>, degree: Int) {
        self.terms.clear();
        self.terms.extend(terms);
        self.degree = degree;
        self.merged = self.terms.len();
        self.drop_index();
    }

    /// Takes the other's terms. The shorter list is the one that moves.
    pub fn add(&mut self, other: &mut Operand) {
        if other.terms.len() > self.terms.len() {
            std::mem::swap(self, other);
        }
        self.terms.append(&mut other.terms);
        self.degree += &other.degree;
    }

    /// The terms as they stand, for a change to all of them. They count as unmerged afterwards.
    pub fn terms_mut(&mut self) -> (&mut [(Lit, Int)], &mut Int) {
        self.merged = 0;
        self.drop_index();
        (&mut self.terms, &mut self.degree)
    }

    pub fn numbers(&self) -> impl Iterator<Item = &Int> {
        self.terms.iter().map(|term| &term.1).chain([&self.degree])
    }

    fn drop_index(&mut self) {
        self.index = None;
        self.wasteful_passes = 0;
    }

    /// Leaves one term for each variable, none of them negative, and weakens these variables away.
    pub fn normalise(&mut self, weakened: &mut Vec<Var>, places: &mut Places) {
        let news = self.terms.len() - self.merged + weakened.len();
        if news == 0 {
            return;
        }
        self.wasteful_passes = if WASTE * news <= self.merged { self.wasteful_passes + 1 } else { 0 };
        if self.index.is_none() && self.wasteful_passes >= WASTE {
            let mut index = Box::<Index>::default();
            index.places.extend(self.terms[..self.merged].iter().map(|term| term.0.var()).zip(0..));
            (0..self.merged).for_each(|place| index.note(&self.terms, place));
            self.index = Some(index);
        }
        match self.index.take() {
            Some(mut index) => {
                self.merge_by_index(&mut index, weakened);
                self.index = Some(index);
            }
            None => self.merge_by_pass(weakened, places),
        }
        self.merged = self.terms.len();
    }

    /// A term that cancels stays, with the coefficient 0.
    fn merge_by_index(&mut self, index: &mut Index, weakened: &mut Vec<Var>) {
        for (lit, coefficient) in self.terms.split_off(self.merged) {
            let place = *index.places.entry(lit.var()).or_insert(self.terms.len());
            if place == self.terms.len() {
                self.terms.push((lit, Int::ZERO));
            }
            let term = &mut self.terms[place];
            merge(term, lit, &coefficient, &mut self.degree);
            make_positive(term, &mut self.degree);
            index.note(&self.terms, place);
        }
        for &place in weakened.drain(..).filter_map(|var| index.places.get(&var)) {
            self.degree -= &take(&mut self.terms[place].1);
        }
    }

    fn merge_by_pass(&mut self, weakened: &mut Vec<Var>, Places(places): &mut Places) {
        let Operand { terms, degree, .. } = self;
        let mut end = 0;
        for at in 0..terms.len() {
            let lit = terms[at].0;
            let coefficient = take(&mut terms[at].1);
            let var = lit.var().index();
            if var >= places.len() {
                places.resize(var + 1, ABSENT);
            }
            match terms.get_mut(places[var]) {
                Some(term) => merge(term, lit, &coefficient, degree),
                None => {
                    places[var] = end;
                    terms[end] = (lit, coefficient);
                    end += 1;
                }
            }
        }
        terms.truncate(end);
        for var in weakened.drain(..) {
            if let Some(term) = places.get(var.index()).and_then(|&place| terms.get_mut(place)) {
                // Dropping a negative term only makes the left side larger.
                *degree -= &take(&mut term.1).max(Int::ZERO);
            }
        }
        terms.retain_mut(|term| {
            places[term.0.var().index()] = ABSENT;
            make_positive(term, degree);
            !term.1.is_zero()
        });
    }

    /// Whether saturation would leave it as it is. It must be normal, as for all that follow.
    pub fn is_saturated(&mut self) -> bool {
        match self.index.as_mut().filter(|_| self.degree.is_positive()) {
            Some(index) => index.heaviest_above(&self.terms, &self.degree).is_none(),
            None => self.terms.iter().all(|term| term.1.is_zero() || term.1 <= self.degree),
        }
    }

    pub fn saturate(&mut self) {
        let ceiling = self.degree.clone().max(Int::ZERO);
        self.lower_above(&ceiling, |_| ceiling.clone());
    }

    pub fn divide(&mut self, divisor: &Int) {
        self.lower_above(&Int::ONE, |coefficient| coefficient.div_ceil(divisor));
        self.degree = self.degree.div_ceil(divisor);
    }

    /// Changes each coefficient that is above the floor.
    fn lower_above(&mut self, floor: &Int, change: impl Fn(&Int) -> Int) {
        let Some(index) = self.index.as_mut().filter(|_| floor.is_positive()) else {
            self.terms.iter_mut().filter(|term| term.1 > *floor).for_each(|term| term.1 = change(&term.1));
            return;
        };
        let mut places = Vec::new();
        while let Some(place) = index.heaviest_above(&self.terms, floor) {
            index.heavy.pop();
            places.push(place);
        }
        places.dedup();
        for place in places {
            self.terms[place].1 = change(&self.terms[place].1);
            index.note(&self.terms, place);
        }
    }

    pub fn to_constraint(&self) -> Constraint {
        match self.terms.iter().all(|term| term.1.is_one()) {
            true => Constraint::cardinality(self.terms.iter().map(|term| term.0), self.degree.clone()),
            false => Constraint::from_terms(self.terms.iter().cloned(), self.degree.clone()),
        }
    }
}

/// Adds a term on the same variable.
#[inline]
fn merge(term: &mut (Lit, Int), lit: Lit, coefficient: &Int, degree: &mut Int) {
    if term.0 == lit {
        term.1 += coefficient;
    } else {
        term.1 -= coefficient;
        *degree -= coefficient;
    }
}

#[inline]
fn make_positive(term: &mut (Lit, Int), degree: &mut Int) {
    if term.1.is_negative() {
        *degree -= &term.1;
        *term = (!term.0, -&term.1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_index_changes_no_result() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let term =
            |rng: &mut fastrand::Rng| (Lit::new(Var::new(rng.usize(..400)), rng.bool()), Int::from(rng.i64(1..9)));
        let mut indexed = 0;
        for _ in 0..50 {
            let mut operand = Operand::default();
            let mut summand = Operand::default();
            let mut places = Places::default();
            let mut expected = Constraint::from_terms((0..300).map(|_| term(rng)), Int::from(400));
            operand.set(expected.terms().map(|(lit, a)| (lit, a.clone())), expected.degree().clone());
            for _ in 0..100 {
                let added = Constraint::from_terms([term(rng), term(rng)], Int::from(rng.i64(0..9)));
                summand.set(added.terms().map(|(lit, a)| (lit, a.clone())), added.degree().clone());
                operand.add(&mut summand);
                expected = Constraint::sum([(&expected, &Int::ONE), (&added, &Int::ONE)]);
                let mut weakened = Vec::from_iter((rng.u8(..4) == 0).then(|| term(rng).0.var()));
                if let Some(at) = weakened.first().and_then(|&var| expected.position(var)) {
                    let opposite =
                        Constraint::from_terms([(!expected.lits()[at], expected.coefficient(at).clone())], Int::ZERO);
                    expected = Constraint::sum([(&expected, &Int::ONE), (&opposite, &Int::ONE)]);
                }
                operand.normalise(&mut weakened, &mut places);
                assert_eq!(operand.is_saturated(), expected.saturated() == expected);
                indexed += usize::from(operand.index.is_some());
                if rng.u8(..16) == 0 {
                    operand.divide(&Int::from(3));
                    expected = expected.divided(&Int::from(3));
                } else if rng.bool() {
                    operand.saturate();
                    expected = expected.saturated();
                }
                assert_eq!(operand.to_constraint(), expected);
            }
        }
        assert!(indexed > 1_000, "{indexed}");
    }
}
