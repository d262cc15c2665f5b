//! The orbit of one literal, the *leader*, with a symmetry that takes the leader to each literal of it.
//!
//! Those *representatives* are products of the generators. A swap costs bytes for each variable that it moves, so they are
//! kept small. From a representative u of the literal l, a generator g gives one of `g(l)`:
//!
//! ```text
//! if g moves the leader:  u, then g
//! if g fixes the leader:  the inverse of g, then u, then g
//! ```
//!
//! The second is a conjugate of u, and moves no more variables than u does. For example, with the generators `(a b)` and
//! `(b c)` and the leader a, the representative of c is `(a c)`, where the product would move all three.

use std::collections::VecDeque;

use constraints::{Lit, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Permutation;
use crate::cost::symmetry::{FOLDS_TRIED, MOST_MOVED};

pub struct Orbit {
    /// In the order of discovery, so the leader is the first.
    lits: Vec<Lit>,
    representatives: FxHashMap<Lit, Permutation>,
}

/// A way to shorten a clause by one swap, which is made where one of the `removed` literals is true.
///
/// Each of those is the image of a literal that stays in the clause, and the swap then makes that one true. So
/// `(a c)(b d)` folds `a | b | c | d` to `a | b`.
pub struct Fold<'o> {
    pub symmetry: &'o Permutation,
    pub removed: Vec<Lit>,
}

impl Orbit {
    /// `None` if the representatives would take too much memory.
    pub fn new(generators: &[Permutation], leader: Lit) -> Option<Orbit> {
        let mut moving: FxHashMap<Var, Vec<&Permutation>> = FxHashMap::default();
        for generator in generators {
            for var in generator.support() {
                moving.entry(var).or_default().push(generator);
            }
        }
        let representatives = FxHashMap::from_iter([(leader, Permutation::default())]);
        let mut orbit = Orbit { lits: vec![leader], representatives };
        let mut room = MOST_MOVED;
        // A literal is queued again whenever it gets a smaller representative.
        let mut queue = VecDeque::from([leader]);
        while let Some(lit) = queue.pop_front() {
            for generator in moving.get(&lit.var()).into_iter().flatten() {
                let Some(representative) = orbit.improvement(lit, generator) else { continue };
                room = room.checked_sub(representative.size())?;
                let image = generator.image(lit);
                if orbit.representatives.insert(image, representative).is_none() {
                    orbit.lits.push(image);
                }
                queue.push_back(image);
            }
        }
        Some(orbit)
    }

    /// The representative of `generator(lit)` that comes from that of `lit`, if it is the first or the smallest so far.
    fn improvement(&self, lit: Lit, generator: &Permutation) -> Option<Permutation> {
        let to_lit = self.representative(lit);
        let to_beat = self.representatives.get(&generator.image(lit)).map_or(usize::MAX, Permutation::size);
        // A product is seldom smaller than its first factor, and a conjugate never.
        if to_beat <= to_lit.size() {
            return None;
        }
        let to_image =
            if generator.moves(self.leader()) { to_lit.then(generator) } else { to_lit.conjugate(generator) };
        (to_image.size() < to_beat).then_some(to_image)
    }

    pub fn leader(&self) -> Lit {
        self.lits[0]
    }

    pub fn lits(&self) -> &[Lit] {
        &self.lits
    }

    /// A symmetry that takes the leader to this literal of the orbit.
    pub fn representative(&self, lit: Lit) -> &Permutation {
        &self.representatives[&lit]
    }

    /// A fold of a clause that lies within the orbit and starts with the leader, which stays. `None` for the unit clause.
    ///
    /// Among the representatives of the clause's first literals, it moves the fewest variables for each literal removed.
    pub fn best_fold(&self, clause: &[Lit]) -> Option<Fold<'_>> {
        let all: FxHashSet<Lit> = clause.iter().copied().collect();
        let others = clause[1..].iter().take(FOLDS_TRIED);
        let folds = others.map(|&other| Fold::new(self.representative(other), clause, all.clone()));
        // The two ratios, multiplied by both denominators.
        folds.min_by(|a, b| (a.symmetry.size() * b.removed.len()).cmp(&(b.symmetry.size() * a.removed.len())))
    }
}

impl<'o> Fold<'o> {
    /// Pairs the literals of a clause with their images, greedily. `unpaired` starts as the set of them all.
    fn new(symmetry: &'o Permutation, clause: &[Lit], mut unpaired: FxHashSet<Lit>) -> Fold<'o> {
        let mut removed = Vec::new();
        for &lit in clause {
            let image = symmetry.image(lit);
            if image != lit && unpaired.contains(&image) && unpaired.contains(&lit) {
                unpaired.remove(&lit);
                unpaired.remove(&image);
                removed.push(image);
            }
        }
        Fold { symmetry, removed }
    }
}

#[cfg(test)]
mod tests {
    use super::super::permutation::tests::{cycles, lit};
    use super::*;

    #[test]
    fn one_swap_can_halve_a_clause() {
        let orbit = Orbit::new(&[cycles(&[&[1, 2, 3, 4, 5, 6]])], lit(1)).unwrap();
        let removed = |clause: &[i32]| Some(orbit.best_fold(&Vec::from_iter(clause.iter().map(|&x| lit(x))))?.removed);
        assert_eq!(removed(&[1, 2, 3, 4, 5, 6]), Some([2, 4, 6].map(lit).to_vec()));
        assert_eq!([removed(&[1, 3, 5]), removed(&[1])], [Some(vec![lit(3)]), None]);
    }

    #[test]
    fn adjacent_exchanges_give_plain_exchanges() {
        let adjacent = Vec::from_iter((1..9).map(|var| cycles(&[&[var, var + 1]])));
        let orbit = Orbit::new(&adjacent, lit(4)).unwrap();
        for other in [1, 9] {
            assert_eq!(*orbit.representative(lit(other)), cycles(&[&[4, other]]));
        }
    }
}
