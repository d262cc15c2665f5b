//! The tree over the variables, on which every evaluator adds up its terms and the second search descends.

use lrat::Var;
use rustc_hash::FxHashMap;

use crate::tree::{Node, Tree};

pub struct Positions {
    /// The binary trie of the variables' numbers, in which each subtree branches on the highest bit that tells its variables
    /// apart. Its questions are the *directions*. The variables are all at its greatest depth: a subtree that is too low for
    /// that hangs from forks whose other child is empty.
    pub tree: Tree,
    leaves: FxHashMap<Var, Node>,
}

/// The two children of the subtree of these variables, unless it is a leaf.
fn halves(variables: &[Var]) -> Option<[&[Var]; 2]> {
    let [first, .., last] = variables else { return None };
    let bit = (first.number() ^ last.number()).ilog2();
    Some(variables.split_at(variables.partition_point(|var| var.number() >> bit & 1 == 0)).into())
}

fn height(variables: &[Var]) -> usize {
    halves(variables).map_or(0, |[low, high]| 1 + height(low).max(height(high)))
}

/// The levels of the second search over these variables, which are in order.
pub fn levels(variables: &[Var]) -> usize {
    height(variables).max(1)
}

impl Positions {
    /// The variables are in order.
    pub fn new(variables: &[Var]) -> Positions {
        let mut positions = Positions { tree: Tree::new(true), leaves: FxHashMap::default() };
        positions.grow(None, variables, 0, levels(variables));
        positions
    }

    fn grow(&mut self, parent: Option<Node>, variables: &[Var], depth: usize, levels: usize) {
        if depth == levels || depth > 0 && variables.is_empty() {
            let leaf = self.tree.push(parent, None);
            return self.leaves.extend(variables.first().map(|var| (*var, leaf)));
        }
        let fork = self.tree.push(parent, Some(depth));
        let children = halves(variables).filter(|_| depth + height(variables) == levels).unwrap_or([variables, &[]]);
        children.into_iter().for_each(|child| self.grow(Some(fork), child, depth + 1, levels));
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
