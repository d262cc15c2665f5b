//! A sequence of conditional swaps after which every needed comparison `z <= s(z)` holds.
//!
//! The symmetries fall into *families*: the swaps of one set of interchangeable rows, or one symmetry alone. Each
//! family has a construction that makes its own comparisons true. Families take their turns in an order in which none
//! moves a variable that an earlier one compares. That covers disjoint supports, and also negations, whose comparison
//! is a single literal: the later symmetry leaves the earlier one's first variable alone.

use std::collections::BTreeSet;

use fxhash::FxHashMap;

use super::{Comparison, Lexicographic, Permutation};
use crate::constraint::{Lit, Var};

/// A lex-leader constraint, of which the first places are `needed`.
pub struct LexLeader {
    pub symmetry: Permutation,
    pub comparison: Comparison,
    pub needed: usize,
}

#[derive(Clone, Debug)]
pub struct Family {
    pub shape: Shape,
    /// Each leader that it serves, by index, with the prefix of its comparison that will hold.
    pub members: Vec<(usize, Comparison)>,
}

#[derive(Clone, Debug)]
pub enum Shape {
    /// Words that are to be sorted. `swaps[i]` exchanges rows i and i + 1, and fixes the others.
    Rows { rows: Vec<Vec<Lit>>, swaps: Vec<Permutation> },
    /// One symmetry, whose power `order` fixes the compared literals, unless that is too large for its type.
    Cycle { symmetry: Permutation, order: u32 },
}

impl Shape {
    /// The swaps in the order in which they are made. Rows are sorted by insertion.
    pub fn swaps(&self) -> Box<dyn DoubleEndedIterator<Item = &Permutation> + '_> {
        match self {
            Shape::Rows { swaps, .. } => Box::new((0..swaps.len()).flat_map(|last| swaps[..=last].iter().rev())),
            Shape::Cycle { symmetry, order } => Box::new((1..*order).map(move |_| symmetry)),
        }
    }

    pub fn swap_count(&self) -> usize {
        match self {
            Shape::Rows { rows, .. } => rows.len() * (rows.len() - 1) / 2,
            Shape::Cycle { order, .. } => *order as usize - 1,
        }
    }

    fn support(&self) -> BTreeSet<Var> {
        match self {
            Shape::Rows { swaps, .. } => swaps.iter().flat_map(Permutation::support).collect(),
            Shape::Cycle { symmetry, .. } => symmetry.support().collect(),
        }
    }
}

/// The families in turn. `None` if some disturb each other both ways, as rows and columns do.
pub fn schedule(leaders: &[LexLeader], order: &Lexicographic) -> Option<Vec<Family>> {
    let mut families = Vec::new();
    for members in neighbours(leaders) {
        match rows(leaders, &members, order) {
            Some(family) => families.push(family),
            None => families.extend(members.iter().map(|&at| cycle(at, &leaders[at]))),
        }
    }
    in_turn(families)
}

/// The needed leaders, in sets that are connected by the first literals of their words. In each set, a leader shares a
/// first literal with one before it.
fn neighbours(leaders: &[LexLeader]) -> Vec<Vec<usize>> {
    let heads = |at: usize| [leaders[at].comparison.left[0], leaders[at].comparison.right[0]];
    let mut by_head: FxHashMap<Lit, Vec<usize>> = FxHashMap::default();
    let mut left: BTreeSet<usize> = (0..leaders.len()).filter(|&at| leaders[at].needed > 0).collect();
    left.iter().for_each(|&at| heads(at).into_iter().for_each(|head| by_head.entry(head).or_default().push(at)));
    let mut sets = Vec::new();
    while let Some(first) = left.pop_first() {
        let (mut set, mut next) = (vec![first], 0);
        while let Some(&at) = set.get(next) {
            let sharing = heads(at).into_iter().filter_map(|head| by_head.remove(&head)).flatten();
            set.extend(sharing.filter(|other| left.remove(other)));
            next += 1;
        }
        sets.push(set);
    }
    sets
}

fn cycle(at: usize, LexLeader { symmetry, comparison, needed }: &LexLeader) -> Family {
    let comparison = comparison.prefix(*needed);
    let order = symmetry.order_on(comparison.left.iter().copied()).unwrap_or(u32::MAX);
    Family { shape: Shape::Cycle { symmetry: symmetry.clone(), order }, members: vec![(at, comparison)] }
}

/// One family for all these leaders, if each exchanges its two words and fixes those of the others.
fn rows(leaders: &[LexLeader], members: &[usize], order: &Lexicographic) -> Option<Family> {
    let width = members.iter().map(|&at| leaders[at].needed).max()?;
    let prefix =
        |&at: &usize| Some(&leaders[at].comparison).filter(|whole| whole.len() >= width).map(|c| (at, c.prefix(width)));
    let members: Vec<_> = members.iter().map(prefix).collect::<Option<_>>()?;
    let mut rows: Vec<Vec<Lit>> =
        members.iter().flat_map(|(_, words)| [words.left.clone(), words.right.clone()]).collect();
    rows.sort_unstable_by_key(|row| order.rank(row[0]));
    rows.dedup();
    let index = |word: &Vec<Lit>| rows.iter().position(|row| row == word);

    // The swap of each row with one and the same other. A conjugate of it is the swap of any two.
    let hub = index(&members[0].1.left)?;
    let (mut with_hub, mut direct) = (FxHashMap::from_iter([(hub, Permutation::default())]), FxHashMap::default());
    for (at, Comparison { left, right }) in &members {
        let (symmetry, low, high) = (&leaders[*at].symmetry, index(left)?, index(right)?);
        let target = |row: usize| {
            if row == low {
                high
            } else if row == high {
                low
            } else {
                row
            }
        };
        if low >= high || (0..rows.len()).any(|row| symmetry.images(&rows[row]) != rows[target(row)]) {
            return None;
        }
        let (known, new) = if with_hub.contains_key(&low) { (low, high) } else { (high, low) };
        let swap = if known == hub { symmetry.clone() } else { with_hub.get(&known)?.conjugate(symmetry) };
        with_hub.entry(new).or_insert(swap);
        direct.entry((low, high)).or_insert(symmetry);
    }
    let swap = |row: usize| match direct.get(&(row, row + 1)) {
        Some(&symmetry) => symmetry.clone(),
        None if row + 1 == hub => with_hub[&row].clone(),
        None => with_hub[&(row + 1)].conjugate(&with_hub[&row]),
    };
    let swaps = (0..rows.len() - 1).map(swap).collect();
    Some(Family { shape: Shape::Rows { rows, swaps }, members })
}

/// Sorts the families so that each comes before those whose compared variables it moves.
fn in_turn(families: Vec<Family>) -> Option<Vec<Family>> {
    let mut comparing: FxHashMap<Var, BTreeSet<usize>> = FxHashMap::default();
    for (at, family) in families.iter().enumerate() {
        for lit in family.members.iter().flat_map(|(_, words)| words.left.iter().chain(&words.right)) {
            comparing.entry(lit.var()).or_default().insert(at);
        }
    }
    let disturbed = |(at, family): (usize, &Family)| -> BTreeSet<usize> {
        let others = family.shape.support().into_iter().filter_map(|var| comparing.get(&var)).flatten();
        others.copied().filter(|&other| other != at).collect()
    };
    let disturbed: Vec<_> = families.iter().enumerate().map(disturbed).collect();
    let mut waits_for = vec![0; families.len()];
    disturbed.iter().flatten().for_each(|&at| waits_for[at] += 1);
    let (mut turns, mut next) = (Vec::from_iter((0..families.len()).filter(|&at| waits_for[at] == 0)), 0);
    while let Some(&at) = turns.get(next) {
        for &other in &disturbed[at] {
            waits_for[other] -= 1;
            turns.extend((waits_for[other] == 0).then_some(other));
        }
        next += 1;
    }
    (turns.len() == families.len()).then(|| turns.into_iter().map(|at| families[at].clone()).collect())
}

#[cfg(test)]
mod tests {
    use super::super::permutation::tests::{cycles, lit};
    use super::*;

    /// Under the order 1, 2, .., 9, with at most this many places needed.
    fn scheduled(symmetries: &[&[&[i32]]], needed: usize) -> Option<Vec<Family>> {
        let order = Lexicographic::new((1..10).map(lit));
        let leader = |symmetry: &&[&[i32]]| {
            let (symmetry, comparison) = (cycles(symmetry), order.comparison(&cycles(symmetry)));
            LexLeader { symmetry, needed: needed.min(comparison.len()), comparison }
        };
        schedule(&Vec::from_iter(symmetries.iter().map(leader)), &order)
    }

    fn turns(families: &[Family]) -> Vec<Vec<usize>> {
        families.iter().map(|family| family.members.iter().map(|member| member.0).collect()).collect()
    }

    #[test]
    fn negations_go_by_their_first_variable() {
        let flips: [&[&[i32]]; 4] = [&[&[3, -3], &[4, -4]], &[&[1, -1], &[2, -2]], &[&[2, -2], &[3, -3]], &[&[1, -1]]];
        assert_eq!(turns(&scheduled(&flips, 9).unwrap()), [vec![1, 3], vec![2], vec![0]]);
    }

    #[test]
    fn rows_get_adjacent_swaps_from_any_tree_of_swaps() {
        let star: [&[&[i32]]; 3] = [&[&[3, 7], &[4, 8]], &[&[1, 7], &[2, 8]], &[&[5, 7], &[6, 8]]];
        let families = scheduled(&star, 9).unwrap();
        let Shape::Rows { swaps, .. } = &families[0].shape else { panic!("{families:?}") };
        let adjacent = |x: i32| cycles(&[&[x, x + 2], &[x + 1, x + 3]]);
        assert_eq!(*swaps, [1, 3, 5].map(adjacent));
        assert_eq!([families[0].shape.swaps().count(), families[0].shape.swap_count()], [6, 6]);
    }

    #[test]
    fn a_short_prefix_needs_only_its_own_cycles() {
        let swaps = |needed| scheduled(&[&[&[1, 2, 3], &[4, 5, 6, 7, 8]]], needed).unwrap()[0].shape.swaps().count();
        assert_eq!([swaps(2), swaps(3)], [2, 14]);
    }

    #[test]
    fn rows_and_columns_have_no_schedule() {
        assert!(scheduled(&[&[&[1, 2], &[3, 4]], &[&[1, 3], &[2, 4]]], 2).is_none());
    }
}
