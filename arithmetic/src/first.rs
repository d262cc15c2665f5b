//! The first failure: how one argument serves for many statements.
//!
//! Suppose that one of some wires, the *failures*, is true. A binary search over a tree of disjunctions defines the number
//! of the first. Tables on that number then hand the data of that one statement to a single circuit. If every leaf of
//! the search is refuted, no failure is true.

use rustc_hash::FxHashMap;

use crate::kernel::{Kernel, Pool, Proof};
use crate::net::Wire;
use crate::table::tabulate;
use crate::tree::{Node, Tree};

pub struct First {
    /// For each node down to the failures, whether one below it is true, and the lemma that `at(node)` implies that.
    nodes: FxHashMap<Node, (Wire, Proof)>,
    /// The forks above the failures, by depth.
    levels: Vec<Vec<Node>>,
}

impl First {
    /// Fills in the tree's premise, and its questions from `first_question` on. Above the failures it must be balanced.
    pub fn search(kernel: &mut Kernel, tree: &mut Tree, failures: &[(Node, Wire)], first_question: usize) -> First {
        let mut nodes: FxHashMap<_, _> = failures.iter().map(|(node, wire)| (*node, (*wire, None))).collect();
        let mut levels = Vec::new();
        let mut level = vec![Node::ROOT];
        loop {
            level.retain(|node| !nodes.contains_key(node));
            if level.is_empty() {
                break;
            }
            let below = level.iter().filter_map(|node| tree.children(*node)).flatten().collect();
            levels.push(std::mem::replace(&mut level, below));
        }
        let children = |tree: &Tree, fork: Node| tree.children(fork).unwrap_or([fork; 2]);
        for &fork in levels.iter().rev().flatten() {
            let [no, yes] = children(tree, fork).map(|child| nodes[&child].0);
            nodes.insert(fork, (kernel.net.or(no, yes), None));
        }
        tree.premise = nodes[&Node::ROOT].0;
        let at = tree.at(&mut kernel.net, Node::ROOT);
        let lemma = kernel.prove(&[!at, tree.premise], kernel.definitions([at]), &[]);
        nodes.insert(Node::ROOT, (tree.premise, lemma));

        let floor = kernel.net.end();
        for (depth, level) in levels.iter().enumerate() {
            let column = level.iter().map(|fork| (*fork, !nodes[&children(tree, *fork)[0]].0)).collect();
            let none_before = tabulate(&mut kernel.net, tree, [column])[0];
            let question = kernel.net.copy(none_before);
            tree.questions[first_question + depth] = question;
            for &fork in level {
                let mut context = tree.enter(kernel, fork, floor);
                context.open(kernel, question);
                for child in children(tree, fork) {
                    let at = tree.at(&mut kernel.net, child);
                    let mut pool = kernel.definitions([at, nodes[&fork].0]);
                    pool.extend(nodes[&fork].1.clone().into_iter().chain(context.why([question])));
                    let any = nodes[&child].0;
                    nodes.insert(child, (any, kernel.prove(&[!at, any], pool, &[])));
                }
            }
        }
        First { nodes, levels }
    }

    /// The lemma that `at(node)` implies its failure.
    pub fn lemma(&self, node: Node) -> Proof {
        self.nodes[&node].1.clone()
    }

    /// From the refutation of the tree's premise to that of each failure.
    pub fn conclude(&self, kernel: &mut Kernel, tree: &Tree, none: Proof) -> FxHashMap<Node, Proof> {
        let mut refuted = FxHashMap::from_iter([(Node::ROOT, none)]);
        for &fork in self.levels.iter().flatten() {
            let mut pool: Pool = kernel.definitions([self.nodes[&fork].0]);
            pool.extend(refuted.remove(&fork).flatten());
            for child in tree.children(fork).into_iter().flatten() {
                refuted.insert(child, kernel.prove(&[!self.nodes[&child].0], pool.clone(), &[]));
            }
        }
        refuted
    }
}
