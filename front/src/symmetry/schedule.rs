//! A sequence of swaps after which every needed comparison `z <= s(z)` holds.
//!
//! The symmetries fall into *families*, each with swaps that make its own comparisons true:
//!
//! ```text
//! rows:   symmetries that each exchange two of n words   insertion sort, in n (n - 1) / 2 swaps
//! cycle:  one symmetry s, of period m on its words       m - 1 swaps, each where s(z) < z
//! ```
//!
//! The families are then put in a sequence in which none moves a variable that an earlier one compares. So a comparison
//! that has been made true stays true.
//!
//! Families with disjoint supports can come in any sequence. For another example, take the order `xyz` and the negations
//! `(x ~x)(y ~y)` and `(y ~y)(z ~z)`. Their comparisons are `x <= ~x` and `y <= ~y`. The first has to come first, since it
//! moves y, and it can, since the second leaves x alone.

use std::collections::BTreeSet;

use constraints::{Lit, Var};
use rustc_hash::FxHashMap;

use super::{Comparison, Lexicographic, Permutation};

/// The lex-leader constraint of a symmetry.
pub struct LexLeader {
    pub symmetry: Permutation,
    pub comparison: Comparison,
    /// The length of the prefix of the comparison that has to hold.
    pub needed: usize,
}

/// Lex-leader constraints that one construction makes true together.
#[derive(Clone, Debug)]
pub struct Family {
    pub shape: Shape,
    /// At least one. Their prefixes are equally long.
    pub members: Vec<Member>,
}

#[derive(Clone, Debug)]
pub struct Member {
    /// Among the constraints that were scheduled.
    pub index: usize,
    /// The part of its comparison that will hold.
    pub prefix: Comparison,
}

#[derive(Clone, Debug)]
pub enum Shape {
    /// Words that are to be sorted. `exchanges[i]` exchanges rows i and i + 1, and fixes the others.
    Rows { rows: Vec<Vec<Lit>>, exchanges: Vec<Permutation> },
    /// One symmetry, with its period on the compared literals, or `u32::MAX` if that is more.
    Cycle { symmetry: Permutation, period: u32 },
}

impl LexLeader {
    /// The first literals of its two words.
    fn heads(&self) -> [Lit; 2] {
        [self.comparison.left[0], self.comparison.right[0]]
    }
}

impl Family {
    /// The length of its words.
    pub fn places(&self) -> usize {
        self.members[0].prefix.len()
    }

    fn compared(&self) -> impl Iterator<Item = Var> {
        let words = self.members.iter().flat_map(|member| [&member.prefix.left, &member.prefix.right]);
        words.flatten().map(|lit| lit.var())
    }
}

impl Shape {
    /// The symmetry of each swap, in the sequence in which they are made.
    pub fn swaps(&self) -> Box<dyn DoubleEndedIterator<Item = &Permutation> + '_> {
        match self {
            Shape::Rows { exchanges, .. } => {
                let insertion = |last: usize| exchanges[..=last].iter().rev();
                Box::new((0..exchanges.len()).flat_map(insertion))
            }
            Shape::Cycle { symmetry, period } => Box::new((1..*period).map(move |_| symmetry)),
        }
    }

    pub fn swap_count(&self) -> usize {
        match self {
            Shape::Rows { rows, .. } => rows.len() * (rows.len() - 1) / 2,
            Shape::Cycle { period, .. } => *period as usize - 1,
        }
    }

    /// The variables that its swaps move.
    fn support(&self) -> BTreeSet<Var> {
        match self {
            Shape::Rows { exchanges, .. } => exchanges.iter().flat_map(Permutation::support).collect(),
            Shape::Cycle { symmetry, .. } => symmetry.support().collect(),
        }
    }
}

/// The families in sequence. `None` if some disturb each other both ways, as rows and columns do.
pub fn schedule(constraints: &[LexLeader], order: &Lexicographic) -> Option<Vec<Family>> {
    let mut families = Vec::new();
    for component in components(constraints) {
        match as_rows(constraints, &component, order) {
            Some(family) => families.push(family),
            None => families.extend(component.iter().map(|&index| as_cycle(constraints, index))),
        }
    }
    in_sequence(families)
}

/// The candidates for families of rows: the needed constraints, in sets that are connected by the first literals of their
/// words. Each set is in breadth-first order, so every constraint but the first shares such a literal with an earlier one.
fn components(constraints: &[LexLeader]) -> Vec<Vec<usize>> {
    let mut unreached: BTreeSet<usize> =
        (0..constraints.len()).filter(|&index| constraints[index].needed > 0).collect();
    let mut by_head: FxHashMap<Lit, Vec<usize>> = FxHashMap::default();
    for &index in &unreached {
        for head in constraints[index].heads() {
            by_head.entry(head).or_default().push(index);
        }
    }
    let mut components = Vec::new();
    while let Some(first) = unreached.pop_first() {
        let mut component = vec![first];
        let mut next = 0;
        while let Some(&index) = component.get(next) {
            for head in constraints[index].heads() {
                let neighbours = by_head.remove(&head).unwrap_or_default();
                component.extend(neighbours.into_iter().filter(|other| unreached.remove(other)));
            }
            next += 1;
        }
        components.push(component);
    }
    components
}

/// The family of one constraint alone.
fn as_cycle(constraints: &[LexLeader], index: usize) -> Family {
    let LexLeader { symmetry, comparison, needed } = &constraints[index];
    let prefix = comparison.prefix(*needed);
    let period = symmetry.period_on(prefix.left.iter().copied()).unwrap_or(u32::MAX);
    Family { shape: Shape::Cycle { symmetry: symmetry.clone(), period }, members: vec![Member { index, prefix }] }
}

/// One family for a whole component, if each of its symmetries exchanges its own two words and fixes all the others.
fn as_rows(constraints: &[LexLeader], component: &[usize], order: &Lexicographic) -> Option<Family> {
    let places = component.iter().map(|&index| constraints[index].needed).max()?;
    let mut members = Vec::new();
    let mut rows = Vec::new();
    for &index in component {
        let comparison = &constraints[index].comparison;
        if comparison.len() < places {
            return None;
        }
        let prefix = comparison.prefix(places);
        rows.extend([prefix.left.clone(), prefix.right.clone()]);
        members.push(Member { index, prefix });
    }
    rows.sort_unstable_by_key(|row| order.rank(row[0]));
    rows.dedup();
    let exchange = |member: &Member| Exchange::of(&constraints[member.index].symmetry, &member.prefix, &rows);
    let given: Vec<Exchange> = members.iter().map(exchange).collect::<Option<_>>()?;
    let exchanges = adjacent_exchanges(&given, rows.len())?;
    Some(Family { shape: Shape::Rows { rows, exchanges }, members })
}

/// A symmetry that exchanges the rows `low < high`, and fixes the others.
struct Exchange<'s> {
    symmetry: &'s Permutation,
    low: usize,
    high: usize,
}

impl<'s> Exchange<'s> {
    /// `None` unless the symmetry is one for the two words, with the left one as the lower row.
    fn of(symmetry: &'s Permutation, words: &Comparison, rows: &[Vec<Lit>]) -> Option<Exchange<'s>> {
        let low = rows.iter().position(|row| *row == words.left)?;
        let high = rows.iter().position(|row| *row == words.right)?;
        let mut exchanged = Vec::from_iter(rows);
        exchanged.swap(low, high);
        let is_exchange = rows.iter().zip(exchanged).all(|(row, image)| symmetry.images(row) == *image);
        (low < high && is_exchange).then_some(Exchange { symmetry, low, high })
    }
}

/// The exchanges of each row with the next, from given ones of which each shares a row with an earlier one.
///
/// Conjugating `(a b)` by `(b c)` gives `(a c)`. That first gives the exchange of every row with one of them, the *hub*.
/// Then `(hub b)` by `(hub a)` gives `(a b)` for any two.
fn adjacent_exchanges(given: &[Exchange], rows: usize) -> Option<Vec<Permutation>> {
    let hub = given[0].low;
    let mut with_hub = FxHashMap::from_iter([(hub, Permutation::default())]);
    let mut by_rows = FxHashMap::default();
    for &Exchange { symmetry, low, high } in given {
        let (known, new) = if with_hub.contains_key(&low) { (low, high) } else { (high, low) };
        let exchange = if known == hub { symmetry.clone() } else { with_hub.get(&known)?.conjugate(symmetry) };
        with_hub.entry(new).or_insert(exchange);
        by_rows.entry((low, high)).or_insert(symmetry);
    }
    let with_next = |row: usize| match by_rows.get(&(row, row + 1)) {
        Some(&symmetry) => symmetry.clone(),
        None if row + 1 == hub => with_hub[&row].clone(),
        None => with_hub[&(row + 1)].conjugate(&with_hub[&row]),
    };
    Some((0..rows - 1).map(with_next).collect())
}

/// Sorts the families topologically, so that each comes before those that it disturbs. `None` if there is a circle.
fn in_sequence(families: Vec<Family>) -> Option<Vec<Family>> {
    let disturbed = disturbed(&families);
    // By family, how many of those that disturb it are not in the sequence yet.
    let mut waits_for = vec![0; families.len()];
    for &index in disturbed.iter().flatten() {
        waits_for[index] += 1;
    }
    let mut sequence: Vec<usize> = (0..families.len()).filter(|&index| waits_for[index] == 0).collect();
    let mut next = 0;
    while let Some(&index) = sequence.get(next) {
        for &other in &disturbed[index] {
            waits_for[other] -= 1;
            if waits_for[other] == 0 {
                sequence.push(other);
            }
        }
        next += 1;
    }
    (sequence.len() == families.len()).then(|| sequence.into_iter().map(|index| families[index].clone()).collect())
}

/// For each family, the others that compare a variable which it moves.
fn disturbed(families: &[Family]) -> Vec<BTreeSet<usize>> {
    let mut comparing: FxHashMap<Var, BTreeSet<usize>> = FxHashMap::default();
    for (index, family) in families.iter().enumerate() {
        for var in family.compared() {
            comparing.entry(var).or_default().insert(index);
        }
    }
    let mut disturbed = vec![BTreeSet::new(); families.len()];
    for (index, family) in families.iter().enumerate() {
        for var in family.shape.support() {
            disturbed[index].extend(comparing.get(&var).into_iter().flatten());
        }
        disturbed[index].remove(&index);
    }
    disturbed
}

#[cfg(test)]
mod tests {
    use super::super::permutation::tests::{cycles, lit};
    use super::*;

    /// Under the order 1, 2, .., 9, with at most this many places needed.
    fn scheduled(symmetries: &[&[&[i32]]], needed: usize) -> Option<Vec<Family>> {
        let order = Lexicographic::new((1..10).map(lit));
        let constraint = |symmetry: &&[&[i32]]| {
            let symmetry = cycles(symmetry);
            let comparison = order.comparison(&symmetry);
            LexLeader { symmetry, needed: needed.min(comparison.len()), comparison }
        };
        schedule(&Vec::from_iter(symmetries.iter().map(constraint)), &order)
    }

    fn indices(families: &[Family]) -> Vec<Vec<usize>> {
        families.iter().map(|family| family.members.iter().map(|member| member.index).collect()).collect()
    }

    #[test]
    fn negations_go_by_their_first_variable() {
        let flips: [&[&[i32]]; 4] = [&[&[3, -3], &[4, -4]], &[&[1, -1], &[2, -2]], &[&[2, -2], &[3, -3]], &[&[1, -1]]];
        assert_eq!(indices(&scheduled(&flips, 9).unwrap()), [vec![1, 3], vec![2], vec![0]]);
    }

    #[test]
    fn rows_get_adjacent_exchanges_from_any_tree_of_exchanges() {
        let star: [&[&[i32]]; 3] = [&[&[3, 7], &[4, 8]], &[&[1, 7], &[2, 8]], &[&[5, 7], &[6, 8]]];
        let families = scheduled(&star, 9).unwrap();
        let Shape::Rows { exchanges, .. } = &families[0].shape else { panic!("{families:?}") };
        let adjacent = |x: i32| cycles(&[&[x, x + 2], &[x + 1, x + 3]]);
        assert_eq!(*exchanges, [1, 3, 5].map(adjacent));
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
