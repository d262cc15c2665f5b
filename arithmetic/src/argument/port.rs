//! A port holds the constraint that has one role in the failing step. It has no adders: it copies an evaluator's wires.

use std::convert::Infallible;

use super::evaluator::Evaluator;
use super::search::Search;
use super::signals::{Length, Number, choose};
use crate::algebra::Same;
use crate::binary::Bits;
use crate::kernel::{Kernel, Proof};
use crate::net::{Net, Wire};
use crate::tree::{Node, Tree};

pub struct Port {
    /// It leads to the evaluator that holds the constraint.
    pub tree: Tree,
    /// The leaves of that tree, each with the number of its evaluator.
    pub sources: Vec<(Node, usize)>,
    pub length: Length,
    pub degree: Number,
    pub total: Bits,
    pub truth: Wire,
}

impl Port {
    /// `uses` has the evaluator for each step's leaf.
    pub fn new(kernel: &mut Kernel, search: &Search, evaluators: &[Evaluator], uses: &[(Node, usize)]) -> Port {
        let mut numbers = Vec::from_iter(uses.iter().map(|used| used.1));
        numbers.sort_unstable();
        numbers.dedup();
        let (mut tree, leaves) = Tree::balanced(numbers.len(), true);
        let leaf = |number: usize| leaves[numbers.partition_point(|other| *other < number)];
        search.address(kernel, &mut tree, uses.iter().map(|(node, number)| (*node, leaf(*number))));
        let sources = Vec::from_iter(leaves.into_iter().zip(numbers));

        let net = &mut kernel.net;
        let options = Vec::from_iter(sources.iter().map(|(leaf, number)| (*leaf, &evaluators[*number])));
        let length = Length(choose(net, &tree, &options, |evaluator| &evaluator.length.0));
        let total = choose(net, &tree, &options, |evaluator| evaluator.sum(Node::ROOT));
        let degree =
            Number::choose(net, &tree, &Vec::from_iter(options.iter().map(|(leaf, one)| (*leaf, &one.degree))));
        let degree_bits = degree.bits(net);
        Port { truth: net.at_least(&total, &degree_bits), tree, sources, length, degree, total }
    }

    pub fn leaf(&self, evaluator: usize) -> Node {
        self.sources[self.sources.partition_point(|source| source.1 < evaluator)].0
    }

    /// Its copy of some wires that each evaluator has.
    pub fn copy<T>(&self, net: &mut Net, by_evaluator: &[T], wires: impl Fn(&T) -> &[Wire]) -> Vec<Wire> {
        let options = Vec::from_iter(self.sources.iter().map(|(leaf, number)| (*leaf, &by_evaluator[*number])));
        choose(net, &self.tree, &options, wires)
    }

    /// Two numbers that are built on its copies are equal, if the same holds of each evaluator's by these unit clauses.
    pub fn lift(&mut self, kernel: &mut Kernel, [left, right]: [&[Wire]; 2], units: &[Proof], floor: usize) -> Same {
        let goal = kernel.net.equals(left, right);
        let Ok(unit) = self.tree.by_cases::<Infallible>(kernel, &[goal], &mut |kernel, tree, node| {
            let Some((_, number)) = self.sources.iter().find(|source| source.0 == node) else { return Ok(None) };
            let mut context = tree.enter(kernel, node, floor);
            context.image(kernel, goal);
            Ok(Some(context.prove(kernel, &[goal], &[goal], units[*number].iter().cloned().collect())))
        });
        Same::of_equality(kernel, left, right, unit)
    }
}
