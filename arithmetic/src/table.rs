//! A table is a wire whose value depends on where the answers in a [`Tree`] lead.
//!
//! It is a decision diagram. Nodes with no entry are don't-cares, so a question is asked only where it tells two entries
//! apart. Equal subdiagrams are shared, and those that are not are merged into gates of several cases, so that reading
//! a table takes a third of the hints for no more clauses.

use rustc_hash::FxHashMap;

use crate::net::{CASE_DEPTH, Case, Net, Wire};
use crate::tree::{Node, Tree};

/// The RAT steps of a gate list its cases for each other, which outweighs the saving beyond this many.
const MOST_CASES: usize = 8;

/// The entries of one table, in the order of their nodes. None may be below another.
pub type Column = Vec<(Node, Wire)>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Edge {
    Wire(Wire),
    Fork(u32),
}

struct Fork {
    question: Wire,
    children: [Edge; 2],
    /// The entries below it, where it was first met.
    weight: usize,
    readers: u32,
    gate: Option<Wire>,
}

#[derive(Default)]
struct Diagram {
    forks: Vec<Fork>,
    shared: FxHashMap<(Wire, [Edge; 2]), Edge>,
}

/// A wire for each column. One with no entries is false.
pub fn tabulate(net: &mut Net, tree: &Tree, columns: impl IntoIterator<Item = Column>) -> Vec<Wire> {
    let mut diagram = Diagram::default();
    let roots: Vec<Edge> = columns.into_iter().map(|column| diagram.add(tree, Node::ROOT, &column)).collect();
    roots.iter().for_each(|root| diagram.read(*root));
    roots.into_iter().map(|root| diagram.gate(net, root)).collect()
}

/// A table for each bit of these numbers.
pub fn tabulate_numbers(net: &mut Net, tree: &Tree, entries: &[(Node, &[Wire])]) -> Vec<Wire> {
    let width = entries.iter().map(|entry| entry.1.len()).max().unwrap_or(0);
    let column = |place: usize| entries.iter().map(|(node, bits)| (*node, crate::binary::bit(bits, place))).collect();
    tabulate(net, tree, (0..width).map(column))
}

impl Diagram {
    fn add(&mut self, tree: &Tree, mut node: Node, entries: &[(Node, Wire)]) -> Edge {
        let (Some(first), Some(last)) = (entries.first(), entries.last()) else { return Edge::Wire(Wire::FALSE) };
        if entries.iter().all(|entry| entry.1 == first.1) {
            return Edge::Wire(first.1);
        }
        let [no, yes] = loop {
            match tree.children(node) {
                Some([no, yes]) if last.0 < yes => node = no,
                Some([_, yes]) if first.0 >= yes => node = yes,
                Some(children) => break children,
                None => return Edge::Wire(first.1),
            }
        };
        let (left, right) = entries.split_at(entries.partition_point(|entry| entry.0 < yes));
        let children = [self.add(tree, no, left), self.add(tree, yes, right)];
        let question = tree.question(node);
        match children {
            [no, yes] if no == yes => no,
            [Edge::Wire(no), Edge::Wire(yes)] if no.is_constant() && yes.is_constant() => {
                Edge::Wire(question.is(yes == Wire::TRUE))
            }
            _ => self.shared.get(&(question, children)).copied().unwrap_or_else(|| {
                children.iter().for_each(|child| self.read(*child));
                let edge = Edge::Fork(self.forks.len() as u32);
                self.forks.push(Fork { question, children, weight: entries.len(), readers: 0, gate: None });
                self.shared.insert((question, children), edge);
                edge
            }),
        }
    }

    fn read(&mut self, edge: Edge) {
        if let Edge::Fork(fork) = edge {
            self.forks[fork as usize].readers += 1;
        }
    }

    fn gate(&mut self, net: &mut Net, edge: Edge) -> Wire {
        let top = match edge {
            Edge::Wire(wire) => return wire,
            Edge::Fork(fork) => fork as usize,
        };
        if let Some(gate) = self.forks[top].gate {
            return gate;
        }
        // Each leaf so far, with its answers and their number. The heaviest that nothing else reads is opened next.
        let mut leaves = vec![(edge, [Wire::TRUE; CASE_DEPTH], 0)];
        while leaves.len() < MOST_CASES {
            let inner = leaves.iter().enumerate().filter_map(|(at, (edge, _, depth))| match edge {
                Edge::Fork(fork) if *depth < CASE_DEPTH => Some((at, &self.forks[*fork as usize])),
                _ => None,
            });
            let private = inner.filter(|(_, fork)| fork.readers == 1 || leaves.len() == 1);
            let Some((at, fork)) = private.max_by_key(|(_, fork)| fork.weight) else { break };
            let (_, mut answers, depth) = leaves.remove(at);
            for (child, value) in fork.children.into_iter().zip([false, true]) {
                answers[depth] = fork.question.is(value);
                leaves.push((child, answers, depth + 1));
            }
        }
        let case = |(edge, answers, _)| Case { answers, child: self.gate(net, edge) };
        let cases: Vec<Case> = leaves.into_iter().map(case).collect();
        *self.forks[top].gate.insert(net.select(&cases))
    }
}
