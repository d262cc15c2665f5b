//! Sorts the nodes of a constraint's diagram by strength, and proves that each implies the weaker ones.
//!
//! After its first t terms, a constraint is left with one of the nodes "the other terms reach degree d". Their *rank* is
//! their place by rising d, from the true leaf to the false one. A diagram has only downward clauses, so
//!
//! ```text
//! node(t, r) -> node(t, r - 1)
//! ```
//!
//! is a RAT step on the weaker node, with its two clauses as the candidates. The children's implications refute both. So
//! depths are taken from the last term up, and each from its strongest node down, before any other lemma names them.

use lrat::{Kind, Lit};
use rustc_hash::FxHashMap;

use crate::kernel::derive::{Cite, some};
use crate::kernel::writer::Writer;
use crate::{Diagram, Error, Linear, NodeId, Term};

/// A lemma that spans several ranks is made of this many shorter ones.
const RADIX: u32 = 4;

pub(super) struct Ranked {
    node: NodeId,
    /// The ranks of its `hi` and `lo` children at the next depth. Both rise with its own.
    pub children: [u32; 2],
    /// That it implies the node of the rank below. `None` where that needs no clause.
    step: Option<Cite>,
}

pub(super) struct Ranks<'d> {
    diagram: &'d Diagram,
    pub terms: &'d [Term<i64>],
    /// By depth and rank.
    pub depths: Vec<Vec<Ranked>>,
    /// By depth, rank and the number of ranks that they span.
    leaps: FxHashMap<(usize, u32, u32), Option<Cite>>,
}

impl<'d> Ranks<'d> {
    /// The root has rank 1 at depth 0.
    pub fn new(diagram: &'d Diagram, linear: &'d Linear<i64>, writer: &mut Writer) -> Result<Ranks<'d>, Error> {
        let mut ranks = Ranks { diagram, terms: &linear.terms, depths: Vec::new(), leaps: FxHashMap::default() };
        let leaves = [(i64::MIN / 2, NodeId::TRUE), (i64::MAX / 2, NodeId::FALSE)];
        let mut row = vec![leaves[0], (linear.degree, diagram.root), leaves[1]];
        for term in &linear.terms {
            let children = |&(degree, node): &(i64, NodeId)| match ranks.branches(node, term.lit) {
                true => [(degree - term.weight, diagram.node(node).branch.hi), (degree, diagram.node(node).branch.lo)],
                false => [(degree, node); 2],
            };
            let mut next: Vec<_> = row.iter().flat_map(children).collect();
            next.sort_unstable();
            next.dedup_by_key(|(_, node)| *node);
            let rank_of: FxHashMap<NodeId, u32> = next.iter().map(|(_, node)| *node).zip(0..).collect();
            let ranked = |entry: &(i64, NodeId)| Ranked {
                node: entry.1,
                children: children(entry).map(|(_, node)| rank_of[&node]),
                step: None,
            };
            let depth = row.iter().map(ranked).collect();
            ranks.depths.push(depth);
            row = next;
        }
        ranks.depths.push(leaves.map(|(_, node)| Ranked { node, children: [0; 2], step: None }).into());
        for depth in (0..linear.terms.len()).rev() {
            for rank in (2..ranks.false_rank(depth)).rev() {
                ranks.depths[depth][rank as usize].step = ranks.prove_step(depth, rank, writer)?;
            }
        }
        Ok(ranks)
    }

    fn branches(&self, node: NodeId, lit: Lit) -> bool {
        !node.is_leaf() && self.diagram.node(node).branch.lit == lit
    }

    pub fn false_rank(&self, depth: usize) -> u32 {
        self.depths[depth].len() as u32 - 1
    }

    pub fn guard(&self, depth: usize, rank: u32) -> Option<Lit> {
        self.diagram.guard(self.depths[depth][rank as usize].node)
    }

    /// The clause from a node to its child at the next depth, if it needs one.
    pub fn edge(&self, depth: usize, rank: u32, hi: bool) -> Option<Cite> {
        let node = self.depths[depth][rank as usize].node;
        self.branches(node, self.terms[depth].lit).then(|| self.diagram.edge(node, hi)).flatten()
    }

    pub fn assertion(&self) -> Option<Cite> {
        self.diagram.assertion()
    }

    fn prove_step(&mut self, depth: usize, rank: u32, writer: &mut Writer) -> Result<Option<Cite>, Error> {
        let Some(weak) = self.guard(depth, rank - 1) else { return Ok(None) };
        let clause = some([Some(weak), self.guard(depth, rank).map(|strong| !strong)]);
        let mut hints = [true, false].map(|hi| Vec::from_iter(self.edge(depth, rank, hi)));
        for (side, hints) in hints.iter_mut().enumerate() {
            let [from, to] = [rank, rank - 1].map(|rank| self.depths[depth][rank as usize].children[side]);
            self.chain(depth + 1, from, to, hints, writer)?;
        }
        let candidates = [true, false].map(|hi| self.edge(depth, rank - 1, hi));
        if candidates.iter().all(Option::is_none) {
            // The weaker node lies deeper, or is the literal itself.
            return writer.implied(&clause, hints.iter().flatten()).map(Some);
        }
        writer.rup.deny(&clause);
        for (candidate, hints) in candidates.iter().zip(&hints) {
            candidate.iter().try_for_each(|candidate| writer.rup.candidate(candidate, |rup| rup.cite(hints)))?;
        }
        writer.rup.end_candidates();
        writer.conclude(&clause, Kind::Link).map(Some)
    }

    /// Appends the hints that lead from one rank down to another. They are few, since most span many ranks.
    pub fn chain(
        &mut self,
        depth: usize,
        mut from: u32,
        to: u32,
        hints: &mut Vec<Cite>,
        writer: &mut Writer,
    ) -> Result<(), Error> {
        while from > to && to > 0 && from < self.false_rank(depth) {
            let mut span = 1;
            while from.is_multiple_of(span * RADIX) && from - to >= span * RADIX {
                span *= RADIX;
            }
            hints.extend(self.leap(depth, from, span, writer)?);
            from -= span;
        }
        Ok(())
    }

    fn leap(&mut self, depth: usize, from: u32, span: u32, writer: &mut Writer) -> Result<Option<Cite>, Error> {
        if span == 1 {
            return Ok(self.depths[depth][from as usize].step.clone());
        } else if let Some(known) = self.leaps.get(&(depth, from, span)) {
            return Ok(known.clone());
        }
        let parts = (0..RADIX).map(|part| self.leap(depth, from - part * (span / RADIX), span / RADIX, writer));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        let lemma = self.guard(depth, from - span).map(|weak| {
            writer.implied(&some([Some(weak), self.guard(depth, from).map(|strong| !strong)]), parts.iter().flatten())
        });
        let lemma = lemma.transpose()?;
        Ok(self.leaps.entry((depth, from, span)).or_insert(lemma).clone())
    }
}
