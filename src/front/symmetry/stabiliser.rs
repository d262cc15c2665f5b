//! Orbits and stabilisers of a group that is given by generators, as in the Schreier-Sims algorithm.
//!
//! A swap costs bytes for each variable that it moves, so small supports matter more here than a complete chain.
//! A stabiliser may come out too small, which only leaves more to the search.

use std::collections::VecDeque;

use crate::front::cost::symmetry::{FOLDS_TRIED, MOST_MOVED, MOST_SHORTENED, SCHREIER_KEPT, SCHREIER_TRIED};
use fxhash::{FxHashMap, FxHashSet};

use super::Permutation;
use crate::constraint::{Lit, Var};

#[derive(Default)]
pub struct Group {
    generators: Vec<Permutation>,
}

/// The literals that a group takes one literal to.
pub struct Orbit {
    leader: Lit,
    /// In the order of discovery.
    lits: Vec<Lit>,
    /// For each, a product of generators that takes the leader there.
    witnesses: FxHashMap<Lit, Permutation>,
}

impl Orbit {
    pub fn witness(&self, lit: Lit) -> &Permutation {
        &self.witnesses[&lit]
    }

    /// For a clause within the orbit that starts with the leader: a witness, and literals that are each its image of one
    /// that stays. Of those tried, it has the most such literals for the size of its support. `None` for the unit.
    pub fn narrowing(&self, clause: &[Lit]) -> Option<(&Permutation, Vec<Lit>)> {
        let all: FxHashSet<Lit> = clause.iter().copied().collect();
        let candidate = |other: &Lit| {
            let (witness, mut unpaired) = (self.witness(*other), all.clone());
            let image = |&lit: &Lit| {
                let image = witness.image(lit);
                let is_pair = image != lit && unpaired.contains(&image) && unpaired.remove(&lit);
                is_pair.then(|| unpaired.take(&image))?
            };
            (witness, Vec::from_iter(clause.iter().filter_map(image)))
        };
        let candidates = clause[1..].iter().take(FOLDS_TRIED).map(candidate);
        candidates
            .min_by(|(a, of_a), (b, of_b)| (a.support().len() * of_b.len()).cmp(&(b.support().len() * of_a.len())))
    }
}

impl Group {
    pub fn new(generators: impl IntoIterator<Item = Permutation>) -> Group {
        let mut seen = FxHashSet::from_iter([Permutation::default()]);
        Group { generators: generators.into_iter().filter(|generator| seen.insert(generator.clone())).collect() }
    }

    pub fn generators(&self) -> &[Permutation] {
        &self.generators
    }

    /// Its action on the variables that are kept, which must be whole orbits.
    pub fn restricted(&self, is_kept: impl Fn(Var) -> bool) -> Group {
        Group::new(self.generators.iter().map(|generator| generator.restricted(&is_kept)))
    }

    /// For each literal that moves, the least of its orbit.
    pub fn orbits(&self) -> FxHashMap<Lit, Lit> {
        let mut partition = Partition::default();
        self.generators.iter().for_each(|generator| _ = partition.merge(generator));
        let lits: Vec<Lit> = partition.parents.keys().copied().collect();
        lits.into_iter().map(|lit| (lit, partition.find(lit))).collect()
    }

    /// A generator g extends the way u to a literal in two ways: to `u` and then g, or, if g fixes the leader, to the
    /// conjugate of u. The conjugate moves no more than u does, and so adjacent swaps of rows give all the swaps.
    ///
    /// `None` if the witnesses would take too much memory.
    pub fn orbit(&self, leader: Lit) -> Option<Orbit> {
        let mut room = MOST_MOVED;
        let mut moving: FxHashMap<Var, Vec<&Permutation>> = FxHashMap::default();
        for generator in &self.generators {
            generator.support().for_each(|var| moving.entry(var).or_default().push(generator));
        }
        let witnesses = FxHashMap::from_iter([(leader, Permutation::default())]);
        let (mut orbit, mut queue) = (Orbit { leader, lits: vec![leader], witnesses }, VecDeque::from([leader]));
        while let Some(lit) = queue.pop_front() {
            for generator in moving.get(&lit.var()).into_iter().flatten() {
                let (way, image) = (orbit.witness(lit), generator.image(lit));
                let known = orbit.witnesses.get(&image).map_or(usize::MAX, |known| known.support().len());
                // A product is seldom smaller than its first factor, and a conjugate never.
                if known <= way.support().len() {
                    continue;
                }
                let way = if generator.moves(leader) { way.then(generator) } else { way.conjugate(generator) };
                if way.support().len() < known {
                    room = room.checked_sub(way.support().len())?;
                    orbit.lits.extend(orbit.witnesses.insert(image, way).is_none().then_some(image));
                    queue.push_back(image);
                }
            }
        }
        Some(orbit)
    }

    /// Elements that fix the orbit's leader: the generators that do, and the smallest Schreier generators of the others.
    pub fn stabiliser(&self, orbit: &Orbit) -> Group {
        let (moving, kept): (Vec<_>, Vec<_>) =
            self.generators.iter().cloned().partition(|generator| generator.moves(orbit.leader));
        let pairs = orbit.lits.len() * moving.len();
        let schreier = |index: usize| {
            let pair = if pairs > SCHREIER_TRIED { index * pairs / SCHREIER_TRIED } else { index };
            let (generator, lit) = (&moving[pair / orbit.lits.len()], orbit.lits[pair % orbit.lits.len()]);
            orbit.witness(lit).then(generator).then(&orbit.witness(generator.image(lit)).inverse())
        };
        let mut found = Group::new((0..pairs.min(SCHREIER_TRIED)).map(schreier)).generators;
        found.sort_by_key(|generator| generator.support().len());
        let (mut partition, mut span, mut generators) = (Partition::default(), Span::default(), Vec::new());
        let own = kept.len();
        for (at, generator) in kept.into_iter().chain(found).enumerate() {
            let has_merged = partition.merge(&generator);
            let is_wanted = match generator.is_negation() {
                true => span.extend(&generator),
                false => at < own || has_merged || generators.len() < span.basis.len() + SCHREIER_KEPT,
            };
            generators.extend(is_wanted.then_some(generator));
        }
        Group::new(generators)
    }

    /// The same group, with each negation multiplied by others for as long as that makes it smaller.
    pub fn shortened(mut self) -> Group {
        let negations: Vec<usize> =
            (0..self.generators.len()).filter(|&at| self.generators[at].is_negation()).collect();
        let mut has_changed = negations.len() <= MOST_SHORTENED;
        while std::mem::take(&mut has_changed) {
            for (&at, &other) in negations.iter().flat_map(|at| negations.iter().map(move |other| (at, other))) {
                let (own, factor) = (&self.generators[at], &self.generators[other]);
                let shared = factor.pairs().filter(|pair| own.moves(pair.0)).count();
                if at != other && 2 * shared > factor.support().len() {
                    (self.generators[at], has_changed) = (own.then(factor), true);
                }
            }
        }
        Group::new(self.generators)
    }
}

/// Negations form a vector space over two elements. This is a subspace.
#[derive(Default)]
struct Span {
    /// By first variable.
    basis: FxHashMap<Var, Permutation>,
}

impl Span {
    /// Says whether the negation was outside it.
    fn extend(&mut self, negation: &Permutation) -> bool {
        let mut rest = negation.clone();
        while let Some(first) = { rest.support().next() } {
            let Some(known) = self.basis.get(&first) else { return self.basis.insert(first, rest).is_none() };
            rest = rest.then(known);
        }
        false
    }
}

/// Union-find on literals. The root of a class is its least literal.
#[derive(Default)]
struct Partition {
    parents: FxHashMap<Lit, Lit>,
}

impl Partition {
    fn find(&mut self, mut lit: Lit) -> Lit {
        loop {
            let parent = *self.parents.entry(lit).or_insert(lit);
            if parent == lit {
                return lit;
            }
            let grandparent = self.parents[&parent];
            self.parents.insert(lit, grandparent);
            lit = grandparent;
        }
    }

    /// Joins each literal with its image, and says whether that has changed anything.
    fn merge(&mut self, generator: &Permutation) -> bool {
        let mut has_changed = false;
        for (lit, image) in generator.pairs().flat_map(|(lit, image)| [(lit, image), (!lit, !image)]) {
            let (first, second) = (self.find(lit), self.find(image));
            self.parents.insert(first.max(second), first.min(second));
            has_changed |= first != second;
        }
        has_changed
    }
}

#[cfg(test)]
mod tests {
    use super::super::permutation::tests::{cycles, lit};
    use super::*;

    /// The product of the orbits' sizes down a chain of stabilisers.
    fn size(mut group: Group) -> usize {
        let mut size = 1;
        while let Some(leader) = group.orbits().into_keys().min() {
            let orbit = group.orbit(leader).unwrap();
            assert!(orbit.lits.iter().all(|&lit| orbit.witness(lit).image(leader) == lit));
            (size, group) = (size * orbit.lits.len(), group.stabiliser(&orbit));
        }
        size
    }

    #[test]
    fn a_chain_of_stabilisers_has_the_whole_group() {
        assert_eq!(size(Group::new([cycles(&[&[1, 2]]), cycles(&[&[1, 2, 3, 4, 5, 6, 7, 8]])])), 40_320);
        assert_eq!(size(Group::new((2..50).map(|var| cycles(&[&[1, -1], &[var, -var]])))), 1 << 48);
    }

    #[test]
    fn one_swap_can_halve_a_clause() {
        let orbit = Group::new([cycles(&[&[1, 2, 3, 4, 5, 6]])]).orbit(lit(1)).unwrap();
        let moved = |clause: &[i32]| Some(orbit.narrowing(&Vec::from_iter(clause.iter().map(|&x| lit(x))))?.1);
        assert_eq!(moved(&[1, 2, 3, 4, 5, 6]), Some([2, 4, 6].map(lit).to_vec()));
        assert_eq!([moved(&[1, 3, 5]), moved(&[1])], [Some(vec![lit(3)]), None]);
    }

    #[test]
    fn adjacent_swaps_give_plain_swaps() {
        let orbit = Group::new((1..9).map(|var| cycles(&[&[var, var + 1]]))).orbit(lit(4)).unwrap();
        for other in [1, 9] {
            assert_eq!(*orbit.witness(lit(other)), cycles(&[&[4, other]]));
        }
    }
}
