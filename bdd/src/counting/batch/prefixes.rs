//! Decides where a [narrowing](super::narrowing) lemma is worth its bytes. Nothing here proves anything.
//!
//! A cover's clause is the negation of the solver's decisions, and the covers come in the order of a depth-first search.
//! So the search tree can be read off the clauses: the longer the run of covers that share a decision, the nearer it is
//! to the root. A *prefix* of a cover is the set of its decisions that last until some later cover, or beyond.
//!
//! ```text
//! cover   decisions   prefixes
//!   0     a b c       {a} until 2,  {a, b} until 1
//!   1     a b d       {a} until 2
//!   2     a e         none
//! ```

use std::cmp::Reverse;

use lrat::Lit;
use rustc_hash::FxHashMap;

use super::Cover;
use crate::cost::batch::{NAMING, NARROWING, RULING_OUT};

/// The negation of a literal of a cover's clause.
#[derive(Clone, Copy)]
struct Decision {
    lit: Lit,
    /// The last of the consecutive covers that have it.
    until: usize,
    /// Whether the cover before lacks it.
    is_new: bool,
}

/// The decisions of each cover, those that last longest first.
pub(super) struct SearchTree(Vec<Vec<Decision>>);

/// Decisions that a cover shares with the next ones.
pub(super) struct Prefix<'t> {
    decisions: &'t [Decision],
    /// The last cover that has them all.
    pub until: usize,
    /// How many covers after the present one have them all.
    later_covers: usize,
    /// Whether the cover before lacks one of them.
    pub is_new: bool,
}

impl SearchTree {
    pub fn new(covers: &[Cover]) -> SearchTree {
        // The last cover is followed by one with no decisions.
        let mut by_cover: Vec<Vec<Decision>> = vec![Vec::new(); covers.len() + 1];
        let mut index_in_next = FxHashMap::default();
        for (index, cover) in covers.iter().enumerate().rev() {
            let next = &mut by_cover[index + 1];
            index_in_next.clear();
            index_in_next.extend(next.iter().enumerate().map(|(at, decision)| (decision.lit, at)));
            let mut decisions = Vec::with_capacity(cover.clause.len());
            for &denied in &cover.clause {
                let mut decision = Decision { lit: !denied, until: index, is_new: true };
                if let Some(&at) = index_in_next.get(&decision.lit) {
                    decision.until = next[at].until;
                    next[at].is_new = false;
                }
                decisions.push(decision);
            }
            decisions.sort_by_key(|decision| Reverse(decision.until));
            by_cover[index] = decisions;
        }
        SearchTree(by_cover)
    }

    /// The prefixes of a cover that are worth propagating, the shortest first.
    ///
    /// One that is not new has been looked at before, and only the clauses of the covers since then can have made more
    /// literals false. That is little, so of such prefixes only the cover's longest is looked at again.
    pub fn prefixes(&self, cover: usize) -> impl Iterator<Item = Prefix<'_>> {
        let decisions = &self.0[cover];
        let shared = &decisions[..decisions.partition_point(|decision| decision.until > cover)];
        let mut length = 0;
        let mut is_new = false;
        shared.chunk_by(|one, next| one.until == next.until).filter_map(move |added| {
            length += added.len();
            is_new |= added.iter().any(|decision| decision.is_new);
            let until = added[0].until;
            let prefix = Prefix { decisions: &shared[..length], until, later_covers: until - cover, is_new };
            (is_new || length == shared.len()).then_some(prefix)
        })
    }
}

impl Prefix<'_> {
    pub fn lits(&self) -> impl Iterator<Item = Lit> {
        self.decisions.iter().map(|decision| decision.lit)
    }

    /// Whether a lemma under these decisions saves more than it costs, if it rules out so many positions beyond the
    /// lemma before it, and names so many that stay open.
    ///
    /// It spares each later cover the hints for those positions. But the clause of each cover rules out about one
    /// position more, so after `ruled_out` covers another lemma is as good a bargain, and replaces it.
    pub fn pays(&self, ruled_out: usize, open: usize) -> bool {
        let uses = self.later_covers.min(ruled_out);
        RULING_OUT * ruled_out * uses > NARROWING + NAMING * open
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prefixes_follow_the_search_tree() {
        let cover = |clause: &[i32]| Cover {
            clause: clause.iter().copied().filter_map(Lit::new).collect(),
            classes: Vec::new(),
        };
        let tree = SearchTree::new(&[cover(&[-3, -2, -1]), cover(&[-1, -2, -4]), cover(&[-1, -5])]);
        let described = |prefix: Prefix| (Vec::from_iter(prefix.lits().map(Lit::number)), prefix.until, prefix.is_new);
        let prefixes = |cover| Vec::from_iter(tree.prefixes(cover).map(described));
        assert_eq!(prefixes(0), [(vec![1], 2, true), (vec![1, 2], 1, true)]);
        assert_eq!(prefixes(1), [(vec![1], 2, false)]);
        assert_eq!(prefixes(2), []);
    }
}
