//! Trusted constraints: a clause, a BDD, or the pairs of an at-most-one constraint.
//!
//! A BDD node `u` on literal `l` has at most two clauses, both pointing down: `-u hi` and
//! `-u l lo`. That is all that an antecedent needs. The first leaves `l` out because a
//! constraint is monotone: `lo` implies `hi`. In a *strict* node it is `-u -l hi`.

use lrat::{ClauseId, Lit, Var};
use smallvec::SmallVec;

use crate::diagram::shape::Branch;
use crate::kernel::derive::{Cite, some};
use crate::{Error, NodeId, Shape};

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub branch: Branch,
    /// The literal that says that the node holds. `None` if it always does.
    pub guard: Option<Lit>,
    pub strict: bool,
    pub hi_clause: Option<ClauseId>,
    pub lo_clause: Option<ClauseId>,
}

impl Node {
    pub fn bare(branch: Branch, guard: Option<Lit>) -> Node {
        Node { branch, guard, strict: false, hi_clause: None, lo_clause: None }
    }

    fn own_variable(&self) -> Option<Var> {
        self.guard.filter(|_| !self.branch.is_literal()).map(Lit::var)
    }
}

/// The clause along an edge, given the guard of the child: `None` where there is nothing to say.
pub(crate) fn edge_clause(
    guard: Option<Lit>,
    unless: Option<Lit>,
    child: NodeId,
    child_guard: Option<Lit>,
) -> Option<SmallVec<[Lit; 4]>> {
    let says_something = child == NodeId::FALSE || child_guard.is_some();
    says_something.then(|| some([guard.map(|guard| !guard), unless, child_guard]))
}

/// A BDD whose nodes have their clauses in the proof, and whose root is known to hold.
#[derive(Clone, Debug)]
pub struct Diagram {
    pub(crate) nodes: Vec<Node>,
    pub(crate) root: NodeId,
    /// The clause that asserts the root. Without one, a root's guard is an assumption.
    pub(crate) unit: Option<ClauseId>,
}

/// Where the variables and clauses of a diagram come from when no proof is needed for them.
pub trait Numbering {
    /// A variable that is not in use.
    fn variable(&mut self) -> Result<Var, Error>;
    /// The id of the next clause.
    fn clause(&mut self, lits: &[Lit]) -> Result<ClauseId, Error>;
}

impl Diagram {
    /// The CNF encoding of an input constraint: at most two clauses a node.
    ///
    /// The nodes on the path of `hi` edges from the root always hold, and get no variable.
    pub fn encode(shape: &Shape, numbering: &mut impl Numbering) -> Result<Diagram, Error> {
        let mut always = vec![false; shape.size()];
        let mut at = shape.root;
        while !at.is_leaf() {
            always[at.index()] = true;
            at = shape.nodes[at.index()].hi;
        }
        Diagram::lay_out(shape, |node| always[node], numbering)
    }

    /// The diagram that [`Prover`](crate::Prover) makes for a derived constraint, but with the numbers
    /// given. It is how a segment learns of a constraint that an earlier one proved.
    pub fn derived(shape: &Shape, numbering: &mut impl Numbering) -> Result<Diagram, Error> {
        let mut diagram = Diagram::lay_out(shape, |_| false, numbering)?;
        diagram.unit = Some(numbering.clause(diagram.guard(diagram.root).as_slice())?);
        Ok(diagram)
    }

    pub(crate) fn lay_out(
        shape: &Shape,
        always: impl Fn(usize) -> bool,
        numbering: &mut impl Numbering,
    ) -> Result<Diagram, Error> {
        let mut diagram = Diagram { nodes: Vec::with_capacity(shape.size()), root: shape.root, unit: None };
        for (index, &branch) in shape.nodes.iter().enumerate() {
            if branch.is_literal() && !always(index) {
                diagram.nodes.push(Node::bare(branch, Some(branch.lit)));
                continue;
            }
            let guard = if always(index) { None } else { Some(numbering.variable()?.positive()) };
            diagram.nodes.push(Node::bare(branch, guard));
            for hi in [true, false] {
                diagram.add_edge(NodeId(index as u32), hi, |lits| numbering.clause(lits))?;
            }
        }
        Ok(diagram)
    }

    /// Has `add` number the clause of a node's `hi` or `lo` edge, if that edge needs one.
    pub(crate) fn add_edge(
        &mut self,
        id: NodeId,
        hi: bool,
        add: impl FnOnce(&[Lit]) -> Result<ClauseId, Error>,
    ) -> Result<(), Error> {
        let clause = self.edge_lits(self.node(id), hi).map(|lits| add(&lits)).transpose()?;
        let node = &mut self.nodes[id.index()];
        *(if hi { &mut node.hi_clause } else { &mut node.lo_clause }) = clause;
        Ok(())
    }

    /// Every node, children first: its literal, its `hi` and `lo` children, and the literal that stands for it.
    pub fn nodes(&self) -> impl Iterator<Item = (Lit, [Option<usize>; 2], Option<Lit>)> {
        let child = |id: NodeId| (!id.is_leaf()).then(|| id.index());
        self.nodes.iter().map(move |node| (node.branch.lit, [child(node.branch.hi), child(node.branch.lo)], node.guard))
    }

    pub(crate) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }

    pub(crate) fn guard(&self, id: NodeId) -> Option<Lit> {
        if id.is_leaf() { None } else { self.node(id).guard }
    }

    fn edge_lits(&self, node: &Node, hi: bool) -> Option<SmallVec<[Lit; 4]>> {
        let Branch { lit, .. } = node.branch;
        let (child, unless) =
            if hi { (node.branch.hi, node.strict.then_some(!lit)) } else { (node.branch.lo, Some(lit)) };
        edge_clause(node.guard, unless, child, self.guard(child))
    }

    /// The clause of a node's `hi` or `lo` edge, if it has one.
    pub(crate) fn edge(&self, id: NodeId, hi: bool) -> Option<Cite> {
        let node = self.node(id);
        let id = if hi { node.hi_clause } else { node.lo_clause }?;
        Some(Cite { id, lits: self.edge_lits(node, hi)? })
    }

    pub(crate) fn assertion(&self) -> Option<Cite> {
        Some(Cite::new(self.unit?, self.guard(self.root).as_slice()))
    }

    pub(crate) fn clauses(&self) -> impl Iterator<Item = ClauseId> {
        self.nodes.iter().flat_map(|node| [node.hi_clause, node.lo_clause]).chain([self.unit]).flatten()
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = Var> {
        self.nodes.iter().filter_map(Node::own_variable)
    }
}

/// A constraint that the proof has established.
#[derive(Clone, Debug)]
pub enum Trusted {
    /// A clause, which needs no BDD.
    Clause(ClauseId, Box<[Lit]>),
    /// Any constraint. One that always holds has no nodes.
    Diagram(Diagram),
    /// At most one of the literals is false. For i < j, entry `j * (j - 1) / 2 + i` is the clause of
    /// literals i and j. The clauses are borrowed: they belong to other constraints.
    Pairs(Box<[Lit]>, Box<[ClauseId]>),
}

impl Trusted {
    /// The constraint that always holds.
    pub const TRUE: Trusted = Trusted::Diagram(Diagram { nodes: Vec::new(), root: NodeId::TRUE, unit: None });

    /// The clauses that it owns, in an order that depends only on its shape.
    pub fn clauses(&self) -> Vec<ClauseId> {
        match self {
            Trusted::Clause(id, _) => vec![*id],
            Trusted::Diagram(diagram) => diagram.clauses().collect(),
            Trusted::Pairs(..) => Vec::new(),
        }
    }

    /// The literals that it branches on, by level, one for each variable.
    pub(crate) fn literals(&self, level: impl Fn(Lit) -> u32) -> Vec<Lit> {
        let mut lits = match self {
            Trusted::Clause(_, lits) | Trusted::Pairs(lits, _) => lits.to_vec(),
            Trusted::Diagram(diagram) => diagram.nodes.iter().map(|node| node.branch.lit).collect(),
        };
        lits.sort_by_key(|lit| level(*lit));
        lits.dedup_by_key(|lit| lit.var());
        lits
    }

    /// The extension variables that it owns.
    pub fn variables(&self) -> Vec<Var> {
        match self {
            Trusted::Diagram(diagram) => diagram.variables().collect(),
            _ => Vec::new(),
        }
    }
}

/// The clause of literals `i` and `j` in [`Trusted::Pairs`].
pub(crate) fn pair(clauses: &[ClauseId], i: usize, j: usize) -> ClauseId {
    let (i, j) = (i.min(j), i.max(j));
    clauses[j * (j - 1) / 2 + i]
}
