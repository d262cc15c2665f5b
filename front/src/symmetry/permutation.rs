//! Permutations of literals that commute with negation: `s(~l) = ~s(l)`.
//!
//! So the images of the positive literals say all. The cycle `(x ~y)` takes x to ~y and y to ~x, and `(x ~x)` is a
//! *negation*. Only the variables that move are stored, in order, so equal permutations are equal as values.

use check::witness::{Witness, substitute};
use constraints::{Constraint, Lit, Var};
use formats::veripb::Image;
use num_integer::Integer;
use rustc_hash::FxHashSet;

/// The image of each variable that moves, sorted by variable.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Permutation(Vec<(Var, Lit)>);

impl Permutation {
    /// From each literal's image. The caller sees to it that they are a bijection.
    pub fn new(images: impl IntoIterator<Item = (Lit, Lit)>) -> Permutation {
        let moved = images.into_iter().filter(|(lit, image)| lit != image);
        let mut pairs: Vec<_> = moved.map(|(lit, image)| (lit.var(), signed(image, lit))).collect();
        pairs.sort_unstable();
        pairs.dedup();
        Permutation(pairs)
    }

    /// `None` if the witness has a constant, or is no bijection.
    pub fn of(witness: &Witness) -> Option<Permutation> {
        let mut pairs = Vec::new();
        let mut reached = FxHashSet::default();
        for &(var, image) in witness.pairs() {
            let Image::Lit(image) = image else { return None };
            // A variable that does not move is its own image already.
            let moves = witness.image(image).is_some();
            if !moves || !reached.insert(image.var()) {
                return None;
            }
            pairs.push((var, image));
        }
        Some(Permutation(pairs))
    }

    pub fn witness(&self) -> Witness {
        Witness::new(self.0.iter().map(|&(var, image)| (var, Image::Lit(image))).collect())
    }

    /// The variables that it moves.
    pub fn support(&self) -> impl Iterator<Item = Var> {
        self.0.iter().map(|&(var, _)| var)
    }

    /// How many variables it moves. The bytes of a swap grow with that.
    pub fn size(&self) -> usize {
        self.0.len()
    }

    /// The positive literals that it moves.
    pub fn moved(&self) -> impl Iterator<Item = Lit> {
        self.support().map(|var| Lit::new(var, false))
    }

    pub fn image(&self, lit: Lit) -> Lit {
        match self.0.binary_search_by_key(&lit.var(), |&(var, _)| var) {
            Ok(index) => signed(self.0[index].1, lit),
            Err(_) => lit,
        }
    }

    pub fn moves(&self, lit: Lit) -> bool {
        self.image(lit) != lit
    }

    /// Whether it only negates variables.
    pub fn is_negation(&self) -> bool {
        self.pairs().all(|(lit, image)| image == !lit)
    }

    pub fn images(&self, lits: &[Lit]) -> Vec<Lit> {
        lits.iter().map(|&lit| self.image(lit)).collect()
    }

    pub fn apply(&self, constraint: &Constraint) -> Constraint {
        substitute(constraint, |lit| Some(Image::Lit(self.image(lit))))
    }

    /// Each positive literal that moves, with its image.
    pub fn pairs(&self) -> impl Iterator<Item = (Lit, Lit)> {
        self.0.iter().map(|&(var, image)| (Lit::new(var, false), image))
    }

    pub fn inverse(&self) -> Permutation {
        Permutation::new(self.pairs().map(|(lit, image)| (image, lit)))
    }

    /// This one first, and then the other.
    pub fn then(&self, other: &Permutation) -> Permutation {
        let own = self.pairs().map(|(lit, image)| (lit, other.image(image)));
        let only_other = other.pairs().filter(|&(lit, _)| !self.moves(lit));
        Permutation::new(own.chain(only_other))
    }

    /// It takes `by(l)` to `by(self(l))`. So if this one exchanges two rows, the result exchanges their images.
    pub fn conjugate(&self, by: &Permutation) -> Permutation {
        Permutation::new(self.pairs().map(|(lit, image)| (by.image(lit), by.image(image))))
    }

    /// Only its cycles through the variables that are kept, which must be whole cycles.
    pub fn restricted(&self, is_kept: impl Fn(Var) -> bool) -> Permutation {
        Permutation(self.0.iter().copied().filter(|&(var, _)| is_kept(var)).collect())
    }

    /// The least power that fixes all these literals, or `None` if that passes 2^32. On all literals it is what group
    /// theory calls the order.
    pub fn period_on(&self, lits: impl IntoIterator<Item = Lit>) -> Option<u32> {
        let mut period = 1;
        let mut seen = FxHashSet::default();
        for mut lit in lits {
            let mut cycle_length = 0;
            while seen.insert(lit) {
                lit = self.image(lit);
                cycle_length += 1;
            }
            if cycle_length > 0 {
                period = u32::try_from(u64::from(period).lcm(&cycle_length)).ok()?;
            }
        }
        Some(period)
    }
}

/// `lit`, negated if `sign` is negative.
fn signed(lit: Lit, sign: Lit) -> Lit {
    if sign.is_negative() { !lit } else { lit }
}

#[cfg(test)]
pub mod tests {
    use super::*;

    /// As in DIMACS.
    pub fn lit(number: i32) -> Lit {
        Lit::new(Var::new(number.unsigned_abs() as usize), number < 0)
    }

    /// From its cycles. `[1, -1]` is a negation.
    pub fn cycles(cycles: &[&[i32]]) -> Permutation {
        let pairs = |cycle: &[i32]| {
            Vec::from_iter(cycle.iter().zip(cycle.iter().cycle().skip(1)).map(|(&from, &to)| (lit(from), lit(to))))
        };
        Permutation::new(cycles.iter().flat_map(|cycle| pairs(cycle)))
    }

    #[test]
    fn products_inverses_and_conjugates_agree() {
        let first = cycles(&[&[1, -2, 3], &[4, -4]]);
        let second = cycles(&[&[3, 5], &[1, 4]]);
        assert_eq!(first.then(&second).image(lit(-2)), lit(5));
        assert_eq!(first.then(&first.inverse()), Permutation::default());
        assert_eq!(first.conjugate(&second), second.inverse().then(&first).then(&second));
        assert_eq!([1, 4].map(|var| first.period_on([lit(var)])), [Some(3), Some(2)]);
        assert_eq!(first.period_on((1..6).map(lit)), Some(6));
    }

    #[test]
    fn only_a_bijection_is_one() {
        let witness = |pairs: &[(i32, Image)]| Witness::new(pairs.iter().map(|&(x, to)| (lit(x).var(), to)).collect());
        let to = |number| Image::Lit(lit(number));
        assert_eq!(Permutation::of(&witness(&[(1, to(-2)), (2, to(-1))])), Some(cycles(&[&[1, -2]])));
        for pairs in [&[(1, to(2))][..], &[(1, to(2)), (2, to(-2))], &[(1, Image::Constant(true))]] {
            assert_eq!(Permutation::of(&witness(pairs)), None);
        }
    }
}
