//! The tree over the variables, on which every evaluator adds up its terms and the second search descends.

use fxhash::FxHashMap;
use lrat::Var;

use crate::tree::{Node, Tree};

pub struct Positions {
    /// The binary trie of the variables' numbers, less the bits that tell none apart. Its questions are the *directions*.
    /// The variables are all at its greatest depth, and any other leaf is an empty subtree.
    pub tree: Tree,
    leaves: FxHashMap<Var, Node>,
}

impl Positions {
    /// The variables are in order.
    pub fn new(variables: &[Var]) -> Positions {
        let splits =
            variables.windows(2).fold(0, |bits, pair| bits | 1 << (pair[0].number() ^ pair[1].number()).ilog2());
        let bits = Vec::from_iter((0..u32::BITS).rev().filter(|bit| u32::max(splits, 1) >> bit & 1 == 1));
        let mut positions = Positions { tree: Tree::new(true), leaves: FxHashMap::default() };
        positions.grow(None, variables, &bits, 0);
        positions
    }

    fn grow(&mut self, parent: Option<Node>, variables: &[Var], bits: &[u32], depth: usize) {
        let Some(bit) = bits.get(depth).filter(|_| depth == 0 || !variables.is_empty()) else {
            let leaf = self.tree.push(parent, None);
            return self.leaves.extend(variables.first().map(|var| (*var, leaf)));
        };
        let fork = self.tree.push(parent, Some(depth));
        let (low, high) = variables.split_at(variables.partition_point(|var| var.number() >> bit & 1 == 0));
        [low, high].into_iter().for_each(|half| self.grow(Some(fork), half, bits, depth + 1));
    }

    pub fn leaf(&self, var: Var) -> Node {
        self.leaves[&var]
    }

    /// Each variable with its leaf, in no order.
    pub fn leaves(&self) -> impl Iterator<Item = (Var, Node)> {
        self.leaves.iter().map(|(var, leaf)| (*var, *leaf))
    }

    pub fn depth(&self) -> usize {
        self.tree.questions.len()
    }
}
