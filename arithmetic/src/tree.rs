//! Decision trees, and proofs by cases over them.
//!
//! Each fork asks a *question*, which is an opaque wire. The wire `at(node)` says that the answers lead to that node.

use crate::context::Context;
use crate::kernel::{Kernel, Pool, Proof};
use crate::net::{Net, Wire};

/// Nodes are numbered in preorder, with the subtree for "no" first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(u32);

impl Node {
    pub const ROOT: Node = Node(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

struct Vertex {
    parent: Option<Node>,
    /// The number of its question, and its child for "yes".
    fork: Option<(usize, Node)>,
    at: Option<Wire>,
}

pub struct Tree {
    vertices: Vec<Vertex>,
    /// Many forks may ask the same one. It may be filled in later, from the answers to those above it.
    pub questions: Vec<Wire>,
    /// What `at` says of the root.
    pub premise: Wire,
    /// Whether `at` is one conjunction of all the answers, and not of the parent's `at` and one answer. That takes more
    /// clauses, and half the hints.
    is_flat: bool,
}

impl Tree {
    pub fn new(is_flat: bool) -> Tree {
        Tree { vertices: Vec::new(), questions: Vec::new(), premise: Wire::TRUE, is_flat }
    }

    /// Adds the next node in preorder. It is a fork if it is given a question, and then needs two children.
    pub fn push(&mut self, parent: Option<Node>, question: Option<usize>) -> Node {
        let node = Node(self.vertices.len() as u32);
        if let Some((_, yes)) = parent.and_then(|parent| self.vertices[parent.index()].fork.as_mut()) {
            *yes = node;
        }
        if let Some(question) = question {
            self.questions.resize(self.questions.len().max(question + 1), Wire::TRUE);
        }
        self.vertices.push(Vertex { parent, fork: question.map(|question| (question, node)), at: None });
        node
    }

    /// Adds a balanced tree whose forks ask the questions from `first` on, by depth. `leaf` adds what stands for an item.
    pub fn push_balanced(
        &mut self,
        parent: Option<Node>,
        items: std::ops::Range<usize>,
        first: usize,
        leaf: &mut impl FnMut(&mut Tree, Option<Node>, usize),
    ) {
        if items.len() <= 1 {
            return leaf(self, parent, items.start);
        }
        let fork = self.push(parent, Some(first));
        let middle = items.start + items.len().next_power_of_two() / 2;
        for half in [items.start..middle, middle..items.end] {
            self.push_balanced(Some(fork), half, first + 1, leaf);
        }
    }

    /// A balanced tree with so many leaves, and those in order.
    pub fn balanced(count: usize, is_flat: bool) -> (Tree, Vec<Node>) {
        let mut tree = Tree::new(is_flat);
        let mut leaves = Vec::new();
        tree.push_balanced(None, 0..count, 0, &mut |tree, parent, _| leaves.push(tree.push(parent, None)));
        (tree, leaves)
    }

    pub fn parent(&self, node: Node) -> Option<Node> {
        self.vertices[node.index()].parent
    }

    /// For "no" and for "yes".
    pub fn children(&self, node: Node) -> Option<[Node; 2]> {
        self.vertices[node.index()].fork.map(|(_, yes)| [Node(node.0 + 1), yes])
    }

    pub fn question(&self, fork: Node) -> Wire {
        self.vertices[fork.index()].fork.map_or(Wire::TRUE, |(question, _)| self.questions[question])
    }

    /// The node and its ancestors.
    pub fn lineage(&self, node: Node) -> impl Iterator<Item = Node> {
        std::iter::successors(Some(node), |node| self.parent(*node))
    }

    /// The answers that lead to a node, the last first: each as the number of its question and its value.
    pub fn route(&self, node: Node) -> impl Iterator<Item = (usize, bool)> {
        let answer = |node: Node| self.vertices[self.parent(node)?.index()].fork.map(|fork| (fork.0, fork.1 == node));
        self.lineage(node).filter_map(answer)
    }

    /// The same, as wires.
    pub fn answers(&self, node: Node) -> impl Iterator<Item = Wire> {
        self.route(node).map(|(question, value)| self.questions[question].is(value))
    }

    pub fn at(&mut self, net: &mut Net, node: Node) -> Wire {
        if let Some(at) = self.vertices[node.index()].at {
            return at;
        }
        let at = match self.parent(node).filter(|_| !self.is_flat) {
            Some(parent) => {
                let above = self.at(net, parent);
                net.all(self.answers(node).take(1).chain([above]))
            }
            None => net.all(self.answers(node).chain([self.premise])),
        };
        *self.vertices[node.index()].at.insert(at)
    }

    /// The conjunctions that make up `at(node)`, from that one on.
    fn links(&mut self, net: &mut Net, node: Node) -> Vec<Wire> {
        let nodes: Vec<Node> = self.lineage(node).take(if self.is_flat { 1 } else { usize::MAX }).collect();
        nodes.into_iter().map(|node| self.at(net, node)).collect()
    }

    /// A context whose guard is `at(node)`, and that knows the answers.
    pub fn enter(&mut self, kernel: &mut Kernel, node: Node, floor: usize) -> Context {
        let links = self.links(&mut kernel.net, node);
        let mut context = Context::new([links[0]], floor);
        links.iter().for_each(|link| context.unpack(kernel, *link));
        context
    }

    /// Has a context evaluate the questions, which lead to this node. Returns `at(node)`.
    pub fn reach(&mut self, kernel: &mut Kernel, context: &mut Context, node: Node) -> Wire {
        self.answers(node).for_each(|answer| context.open(kernel, answer));
        let links = self.links(&mut kernel.net, node);
        links.iter().rev().for_each(|link| context.conjoin(kernel, *link));
        links[0]
    }

    /// Derives that the premise implies `goal`. `case` is offered each node from the top, and may derive that its `at` does.
    pub fn by_cases<E>(
        &mut self,
        kernel: &mut Kernel,
        goal: &[Wire],
        case: &mut impl FnMut(&mut Kernel, &mut Tree, Node) -> Result<Option<Proof>, E>,
    ) -> Result<Proof, E> {
        let at = self.at(&mut kernel.net, Node::ROOT);
        let mut pool = kernel.definitions([at]);
        pool.extend(self.below(kernel, Node::ROOT, goal, case)?);
        Ok(kernel.prove(&[goal, &[!self.premise]].concat(), pool, &[]))
    }

    fn below<E>(
        &mut self,
        kernel: &mut Kernel,
        node: Node,
        goal: &[Wire],
        case: &mut impl FnMut(&mut Kernel, &mut Tree, Node) -> Result<Option<Proof>, E>,
    ) -> Result<Proof, E> {
        if let Some(proof) = case(kernel, self, node)? {
            return Ok(proof);
        }
        let at = self.at(&mut kernel.net, node);
        let mut pool: Pool = kernel.definitions([at]);
        for child in self.children(node).into_iter().flatten() {
            pool.extend(self.below(kernel, child, goal, case)?);
            let at = self.at(&mut kernel.net, child);
            pool.append(&mut kernel.definitions([at]));
        }
        Ok(kernel.prove(&[goal, &[!at]].concat(), pool, &[]))
    }
}
