//! Reads a BDD back from clauses that somebody else wrote.
//!
//! Most encodings of a constraint are the downward clauses of its BDD, with one auxiliary variable
//! a node. Such clauses are a trusted diagram as they stand, and need no elimination.

use std::collections::hash_map::Entry;

use lrat::{ClauseId, Lit, Var};
use rustc_hash::FxHashMap;

use crate::diagram::shape::Branch;
use crate::diagram::trusted::Node;
use crate::{Diagram, NodeId, Trusted};

#[derive(Clone, Copy)]
enum Child {
    False,
    Node(Var),
    Literal(Lit),
}

/// A clause, as an edge that is taken unless `unless` is true.
#[derive(Clone, Copy)]
struct Edge {
    id: ClauseId,
    /// Up to two literals of the constraint's own variables. With two, the lower one is the child.
    own: [Option<Lit>; 2],
    child: Option<Var>,
}

/// Clauses that have the form of a BDD, before the variable order is known.
pub struct Recognised {
    /// By the node that they leave. Those under `None` hold outright.
    edges: FxHashMap<Option<Var>, Vec<Edge>>,
}

impl Recognised {
    /// `None` unless each clause is an edge: at most one negated auxiliary variable, the parent,
    /// and at most two more literals. `is_own` tells the constraint's variables from the others.
    pub fn new<'c>(clauses: impl Iterator<Item = (ClauseId, &'c [Lit])>, is_own: impl Fn(Var) -> bool) -> Option<Self> {
        let mut edges: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (id, lits) in clauses {
            let mut parent = None;
            let mut edge = Edge { id, own: [None; 2], child: None };
            for &lit in lits {
                let taken = match (is_own(lit.var()), lit.is_negative()) {
                    (true, _) => edge.own[usize::from(edge.own[0].is_some())].replace(lit).is_some(),
                    (false, true) => parent.replace(lit.var()).is_some(),
                    (false, false) => edge.child.replace(lit.var()).is_some(),
                };
                if taken || (edge.own[1].is_some() && edge.child.is_some()) {
                    return None;
                }
            }
            edges.entry(parent).or_default().push(edge);
        }
        Some(Recognised { edges })
    }

    /// Pairs of variables, the first of which lies above the second if the clauses are in the order
    /// of [`Diagram::encode`]: a node's `lo` edge last, and its own literal first in that.
    pub fn precedences(&self) -> Vec<(Var, Var)> {
        let test = |node: Var| Some(self.edges.get(&Some(node))?.last()?.own[0]?.var());
        let mut pairs = Vec::new();
        for (parent, edges) in &self.edges {
            for edge in edges {
                let own = edge.own.iter().flatten().map(|lit| lit.var());
                let above = parent.map_or(own.clone().next(), test);
                let below = own.chain(edge.child.and_then(test)).filter(|var| Some(*var) != above);
                pairs.extend(below.filter_map(|below| Some((above?, below))));
            }
        }
        let spine = self.edges.get(&None).map_or(&[][..], Vec::as_slice).windows(2);
        pairs.extend(spine.filter_map(|pair| Some((pair[1].own[0]?.var(), pair[0].own[0]?.var()))));
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    /// The diagram, if the clauses make an ordered one with one asserted root. It need not be
    /// monotone, and is what [`Prover::conjoin`](crate::Prover::conjoin) takes.
    pub fn diagram(&self, level: impl Fn(Lit) -> u32) -> Option<Trusted> {
        let [Edge { id, own: [None, _], child: Some(root) }] = self.edges.get(&None)?[..] else { return None };
        let diagram = Diagram { nodes: Vec::new(), root: NodeId::TRUE, unit: Some(id) };
        let mut reader = Reader { recognised: self, level, diagram, known: FxHashMap::default() };
        reader.diagram.root = reader.node(root)?;
        Some(Trusted::Diagram(reader.diagram))
    }
}

struct Reader<'r, L> {
    recognised: &'r Recognised,
    level: L,
    diagram: Diagram,
    /// `None` while a node's children are being read.
    known: FxHashMap<Var, Option<NodeId>>,
}

impl<L: Fn(Lit) -> u32> Reader<'_, L> {
    /// An edge's condition and child.
    fn split(&self, edge: &Edge) -> (Option<Lit>, Child) {
        match (edge.own, edge.child) {
            ([Some(a), Some(b)], _) if (self.level)(a) < (self.level)(b) => (Some(a), Child::Literal(b)),
            ([Some(a), Some(b)], _) => (Some(b), Child::Literal(a)),
            ([own, _], child) => (own, child.map_or(Child::False, Child::Node)),
        }
    }

    fn push(&mut self, node: Node) -> Option<NodeId> {
        let is_below = |child: NodeId| {
            child.is_leaf() || (self.level)(self.diagram.node(child).branch.lit) > (self.level)(node.branch.lit)
        };
        let ordered = is_below(node.branch.hi) && is_below(node.branch.lo);
        self.diagram.nodes.push(node);
        ordered.then_some(NodeId(self.diagram.nodes.len() as u32 - 1))
    }

    fn resolved(&mut self, child: Child) -> Option<NodeId> {
        match child {
            Child::False => Some(NodeId::FALSE),
            Child::Node(var) => *self.known.get(&var)?,
            Child::Literal(lit) => {
                self.push(Node::bare(Branch { lit, hi: NodeId::TRUE, lo: NodeId::FALSE }, Some(lit)))
            }
        }
    }

    fn node(&mut self, root: Var) -> Option<NodeId> {
        let mut stack = vec![root];
        while let Some(&var) = stack.last() {
            let edges = self.recognised.edges.get(&Some(var))?;
            if let Entry::Vacant(unseen) = self.known.entry(var) {
                unseen.insert(None);
                stack
                    .extend(edges.iter().filter_map(|edge| edge.child).filter(|child| !self.known.contains_key(child)));
                continue;
            }
            if self.known[&var].is_none() {
                let node = self.read(var, edges)?;
                self.known.insert(var, Some(node));
            }
            stack.pop();
        }
        self.resolved(Child::Node(root))
    }

    fn read(&mut self, var: Var, edges: &[Edge]) -> Option<NodeId> {
        let mut edges: Vec<_> = edges.iter().map(|edge| (self.split(edge), edge.id)).collect();
        edges.sort_by_key(|((unless, _), _)| unless.map_or(u32::MAX, &self.level));
        let ((Some(lit), lo), lo_clause) = *edges.first()? else { return None };
        let (hi, strict) = match edges[1..] {
            [] => (None, false),
            [((None, child), id)] => (Some((child, id)), false),
            [((Some(unless), child), id)] if unless == !lit => (Some((child, id)), true),
            [((Some(only), Child::False), id)] => (Some((Child::Literal(only), id)), false),
            _ => return None,
        };
        let branch =
            Branch { lit, hi: hi.map_or(Some(NodeId::TRUE), |hi| self.resolved(hi.0))?, lo: self.resolved(lo)? };
        let hi_clause = hi.map(|hi| hi.1);
        let lo_clause = Some(lo_clause);
        self.push(Node { branch, guard: Some(var.positive()), strict, hi_clause, lo_clause })
    }
}
