//! Defines a BDD's nodes in both directions, so that its negation is a diagram as well.
//!
//! Beside `-u hi` and `-u l lo`, a node gets `u -lo` and `u -l -hi`. These are the two downward
//! clauses of the node `-u` on literal `-l`, so proving a constraint is refuting its dual.

use lrat::{Kind, Lit, Var};
use rustc_hash::FxHashMap;

use crate::diagram::shape::Branch;
use crate::diagram::trusted::Node;
use crate::kernel::derive::{Cite, Deriver};
use crate::kernel::log::Log;
use crate::{Diagram, Error, NodeId, Numbering, Prover, Shape, Trusted};

/// Variables for a new diagram: those set aside for it, or else fresh ones.
pub(crate) struct Supply<'v>(pub std::slice::Iter<'v, Var>);

impl Supply<'_> {
    pub fn next(&mut self, log: &mut Log) -> Result<Lit, Error> {
        self.0.next().map_or_else(|| log.fresh(), |var| Ok(var.positive()))
    }
}

/// A diagram and its dual. Neither root is asserted.
pub(crate) struct TwoSided {
    pub holds: Diagram,
    pub fails: Diagram,
}

fn dual(id: NodeId) -> NodeId {
    match id {
        NodeId::TRUE => NodeId::FALSE,
        NodeId::FALSE => NodeId::TRUE,
        inner => inner,
    }
}

fn dual_branch(branch: Branch) -> Branch {
    Branch { lit: !branch.lit, hi: dual(branch.lo), lo: dual(branch.hi) }
}

struct Definer<'d, 's> {
    sides: TwoSided,
    depths: &'d [u32],
    /// The lemmas `a -> b` between nodes.
    implications: FxHashMap<(NodeId, NodeId), Option<Cite>>,
    log: &'d mut Log<'s>,
    rup: &'d mut Deriver,
}

impl Definer<'_, '_> {
    fn node(&mut self, id: NodeId, branch: Branch, supply: &mut Supply) -> Result<(), Error> {
        let guard = if branch.is_literal() { branch.lit } else { supply.next(self.log)? };
        self.sides.holds.nodes.push(Node::bare(branch, Some(guard)));
        self.sides.fails.nodes.push(Node::bare(dual_branch(branch), Some(!guard)));
        if branch.is_literal() {
            return Ok(());
        }
        self.imply(branch.lo, branch.hi)?;
        for hi in [true, false] {
            self.sides.holds.add_edge(id, hi, |lits| self.log.add_blocked(lits))?;
        }
        let down = [true, false].map(|hi| self.sides.holds.edge(id, hi));
        let monotone = self.implications.get(&(branch.lo, branch.hi)).and_then(Option::as_ref);
        for hi in [true, false] {
            self.sides
                .fails
                .add_edge(id, hi, |lits| self.rup.define(self.log, lits, down.iter().flatten(), monotone))?;
        }
        Ok(())
    }

    fn is_settled(&self, (a, b): (NodeId, NodeId)) -> bool {
        a == b || a == NodeId::FALSE || b == NodeId::TRUE || self.implications.contains_key(&(a, b))
    }

    /// Proves `a -> b`, and whatever that needs below them.
    fn imply(&mut self, a: NodeId, b: NodeId) -> Result<(), Error> {
        let mut stack = vec![(a, b)];
        while let Some(&(a, b)) = stack.last() {
            if self.is_settled((a, b)) {
                stack.pop();
                continue;
            }
            if a.is_leaf() || b.is_leaf() {
                return Err(Error::NotImplied);
            }
            let TwoSided { holds, fails } = &self.sides;
            let top_a = holds.node(a).branch;
            let top_b = holds.node(b).branch;
            let below = match self.depths[b.index()].cmp(&self.depths[a.index()]) {
                std::cmp::Ordering::Greater => [(top_a.hi, b); 2],
                std::cmp::Ordering::Less => [(a, top_b.lo); 2],
                std::cmp::Ordering::Equal => [(top_a.hi, top_b.hi), (top_a.lo, top_b.lo)],
            };
            if let Some(open) = below.into_iter().find(|pair| !self.is_settled(*pair)) {
                stack.push(open);
                continue;
            }
            let [first, second] = below.map(|pair| self.implications.get(&pair).and_then(Option::as_ref));
            [holds.guard(a), fails.guard(b)].into_iter().flatten().for_each(|guard| self.rup.assume(guard));
            self.rup.cite([holds.edge(a, true), fails.edge(b, true)].iter().flatten().chain(first));
            self.rup.cite([fails.edge(b, false), holds.edge(a, false)].iter().flatten().chain(second));
            let lemma = self.rup.lemma(self.log, Kind::Lemma)?;
            self.implications.insert((a, b), lemma);
        }
        Ok(())
    }
}

pub(crate) fn define_both_sides(
    shape: &Shape,
    vars: &[Var],
    log: &mut Log,
    rup: &mut Deriver,
) -> Result<TwoSided, Error> {
    let side = |root| Diagram { nodes: Vec::with_capacity(shape.size()), root, unit: None };
    let mut definer = Definer {
        sides: TwoSided { holds: side(shape.root), fails: side(dual(shape.root)) },
        depths: &shape.depths,
        implications: FxHashMap::default(),
        log,
        rup,
    };
    let mut supply = Supply(vars.iter());
    for (index, &branch) in shape.nodes.iter().enumerate() {
        definer.node(NodeId(index as u32), branch, &mut supply)?;
    }
    let mut lemmas: Vec<_> = definer.implications.values().flatten().map(|lemma| lemma.id).collect();
    lemmas.sort_unstable();
    definer.log.retire(lemmas);
    Ok(definer.sides)
}

impl Prover<'_> {
    /// Makes the fresh variable `name` equivalent to a constraint's BDD, and returns `name -> body`
    /// and `body -> name`. It must lie above the body's variables in the order. The two halves share
    /// their variables: `vars`, or fresh ones where that is empty.
    pub fn define(&mut self, name: Var, body: &Shape, vars: &[Var]) -> Result<[Trusted; 2], Error> {
        let TwoSided { holds, fails } = define_both_sides(body, vars, &mut self.log, &mut self.rup)?;
        let forward = holds.unless(!name.positive(), |lits| self.log.add_blocked(lits))?;
        let candidate = (forward.root != NodeId::TRUE).then(|| forward.edge(forward.root, false)).flatten();
        let converse = fails.unless(name.positive(), |lits| self.rup.define(&mut self.log, lits, &candidate, None))?;
        Ok([forward, converse].map(Trusted::Diagram))
    }
}

impl Diagram {
    /// What [`Prover::define`] returns, but with the numbers given.
    pub fn defined(name: Var, body: &Shape, numbering: &mut impl Numbering) -> Result<[Trusted; 2], Error> {
        let holds = Diagram::lay_out(body, |_| false, numbering)?;
        let nodes = holds.nodes.iter().map(|node| Node::bare(dual_branch(node.branch), node.guard.map(|guard| !guard)));
        let mut fails = Diagram { nodes: nodes.collect(), root: dual(body.root), unit: None };
        let forward = holds.unless(!name.positive(), |lits| numbering.clause(lits))?;
        for (index, _) in body.nodes.iter().enumerate().filter(|(_, branch)| !branch.is_literal()) {
            for hi in [true, false] {
                fails.add_edge(NodeId(index as u32), hi, |lits| numbering.clause(lits))?;
            }
        }
        let converse = fails.unless(name.positive(), |lits| numbering.clause(lits))?;
        Ok([forward, converse].map(Trusted::Diagram))
    }

    /// Puts a node on top that asserts the root wherever `lit` is false.
    fn unless(mut self, lit: Lit, add: impl FnOnce(&[Lit]) -> Result<lrat::ClauseId, Error>) -> Result<Diagram, Error> {
        if self.root != NodeId::TRUE {
            self.nodes.push(Node::bare(Branch { lit, hi: NodeId::TRUE, lo: self.root }, None));
            self.root = NodeId(self.nodes.len() as u32 - 1);
            self.add_edge(self.root, false, add)?;
        }
        Ok(self)
    }
}
