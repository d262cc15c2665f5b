//! Restricts trusted constraints to the variables that a sum keeps.
//!
//! A diagram's nodes are used where they are. A path across variables that are not kept becomes
//! the entry of the part that it leads to (see `links`).

use std::borrow::Cow;

use lrat::{ClauseId, Kind, Lit};
use smallvec::SmallVec;

use super::context::Context;
use super::scope::Scope;
use crate::diagram::cache::Cache;
use crate::diagram::joint::{Entry, Part, PartId, Parts};
use crate::kernel::derive::{Cite, Deriver};
use crate::kernel::log::Log;
use crate::{Diagram, Error, NodeId, Trusted};

pub(crate) struct Operands<'o, 's> {
    pub scope: &'o Scope,
    pub context: &'o Context,
    pub cache: &'o mut Cache,
    pub log: &'o mut Log<'s>,
    pub rup: &'o mut Deriver,
    pub max_nodes: usize,
    pub parts: Parts,
    pub diagrams: Vec<Cow<'o, Diagram>>,
    /// What to give up when the sum is done.
    pub clauses: Vec<ClauseId>,
}

impl<'o> Operands<'o, '_> {
    /// The root of a constraint, whose literals are `lits` in level order.
    pub fn add(&mut self, trusted: &'o Trusted, lits: &[Lit]) -> Result<PartId, Error> {
        match trusted {
            Trusted::Clause(id, clause) if clause.is_empty() => self.clause(Cite::new(*id, clause), &[]),
            Trusted::Clause(id, clause) => self.clause(Cite::new(*id, clause), lits),
            Trusted::Diagram(diagram) => self.diagram(Cow::Borrowed(diagram)),
            Trusted::Pairs(class, pairs) => {
                let mut places: Vec<_> = class.iter().copied().zip(0..).collect();
                places.sort_unstable();
                let relevant = lits.iter().filter(|lit| self.scope.keeps(**lit) || self.scope.is_false(**lit));
                let found = relevant.filter_map(|lit| places.binary_search_by_key(lit, |place| place.0).ok());
                let members: Vec<usize> = found.map(|at| places[at].1).collect();
                let diagram = self.cache.at_most_one((class, pairs), &members, self.log, self.rup)?;
                self.diagram(Cow::Owned(diagram))
            }
        }
    }

    fn clause(&mut self, clause: Cite, lits: &[Lit]) -> Result<PartId, Error> {
        if lits.iter().any(|lit| !self.scope.keeps(*lit) && !self.scope.is_false(*lit)) {
            return Ok(PartId::TRUE);
        }
        let kept: Vec<Lit> = lits.iter().copied().filter(|lit| self.scope.keeps(*lit)).collect();
        let mut rest = PartId::FALSE;
        let mut upward = Vec::new();
        for &lit in kept.iter().skip(1).rev() {
            rest = self.disjunct(lit, rest, &mut upward)?;
        }
        let head: SmallVec<[Lit; 2]> = kept.first().copied().into_iter().chain(self.parts.guard(rest)).collect();
        let clause = self.shortened(clause, &head, &upward)?;
        Ok(match kept.first() {
            None => self.parts.asserted(PartId::FALSE, clause),
            Some(&lit) => {
                let literal = Part::literal(lit, self.scope.level(lit));
                self.parts.add(Part { guard: None, lo: rest, lo_clause: Some(clause), ..literal })
            }
        })
    }

    /// A clause without its false literals, and with `head` for the others, which `upward` leads to.
    pub fn shortened(&mut self, clause: Cite, head: &[Lit], upward: &[Cite]) -> Result<Cite, Error> {
        if head.len() == clause.lits.len() {
            return Ok(clause);
        }
        self.rup.deny(head);
        self.assume_context();
        self.rup.cite(upward.iter().rev());
        self.falsify(clause.lits.iter().copied());
        self.rup.cite([&clause]);
        let link = self.rup.lemma(self.log, Kind::Link)?.ok_or(Error::NotImplied)?;
        self.clauses.push(link.id);
        Ok(link)
    }

    /// Offers the clauses that lead from the context to those of these literals that it makes false.
    pub fn falsify(&mut self, lits: impl Iterator<Item = Lit>) {
        for lit in lits.filter(|lit| self.scope.is_false(*lit)) {
            let (assumed, place) = self.context.gap_of(lit);
            self.rup.cite(&assumed.off);
            assumed.gap.down_to(place).for_each(|clause| self.rup.cite([&clause]));
        }
    }

    pub fn assume_context(&mut self) {
        self.context.lits.iter().for_each(|lit| self.rup.assume(*lit));
    }

    /// A part for "`lit` or `rest`". Its two upward clauses are added to `upward`.
    fn disjunct(&mut self, lit: Lit, rest: PartId, upward: &mut Vec<Cite>) -> Result<PartId, Error> {
        let level = self.scope.level(lit);
        let Some(next) = self.parts.guard(rest) else { return Ok(self.parts.literal(lit, level)) };
        let guard = self.log.fresh()?;
        let down = [!guard, lit, next];
        let down = Cite::new(self.log.add_blocked(&down)?, &down);
        self.clauses.push(down.id);
        for up in [[guard, !lit], [guard, !next]] {
            let id = self.rup.define(self.log, &up, [&down], None)?;
            self.clauses.push(id);
            upward.push(Cite::new(id, &up));
        }
        Ok(self.parts.add(Part { guard: Some(guard), lo: rest, lo_clause: Some(down), ..Part::literal(lit, level) }))
    }

    /// Adds the parts that can be reached from a diagram's root.
    pub fn diagram(&mut self, diagram: Cow<'o, Diagram>) -> Result<PartId, Error> {
        let operand = self.diagrams.len();
        self.parts.reserve(diagram.nodes.len());
        let mut part_of: Vec<Option<PartId>> = vec![None; diagram.nodes.len()];
        let known = |part_of: &[Option<PartId>], id: NodeId| if id.is_leaf() { Some(id) } else { part_of[id.index()] };
        let mut stack = vec![(diagram.root, self.scope.path_end(&diagram, diagram.root))];
        while let Some(&(from, to)) = stack.last() {
            if known(&part_of, from).is_some() {
                stack.pop();
                continue;
            }
            let guard = diagram.guard(from);
            let entry = Entry::Pending { operand, from };
            part_of[from.index()] = Some(match to {
                NodeId::TRUE => PartId::TRUE,
                NodeId::FALSE => self.parts.add(Part::conflicting(guard, entry)),
                _ => {
                    let node = diagram.node(to);
                    let children = [node.branch.hi, node.branch.lo];
                    let [Some(hi), Some(lo)] = children.map(|child| known(&part_of, child)) else {
                        let open = children.into_iter().filter(|child| known(&part_of, *child).is_none());
                        stack.extend(open.map(|child| (child, self.scope.path_end(&diagram, child))));
                        continue;
                    };
                    let lit = node.branch.lit;
                    let strict = node.strict;
                    let level = self.scope.level(lit);
                    if lo == PartId::TRUE && (hi == PartId::TRUE || !strict) {
                        PartId::TRUE
                    } else if from == to && node.branch.is_literal() && guard == Some(lit) {
                        self.parts.literal(lit, level)
                    } else {
                        let entry = if from == to { Entry::Ready(Vec::new()) } else { entry };
                        let hi_clause = diagram.edge(to, true);
                        let lo_clause = diagram.edge(to, false);
                        self.parts.add(Part { level, lit, hi, lo, guard, strict, entry, hi_clause, lo_clause })
                    }
                }
            });
        }
        let root = known(&part_of, diagram.root).ok_or(Error::NotImplied)?;
        let assertion = diagram.assertion();
        self.diagrams.push(diagram);
        let Some(assertion) = assertion else { return Ok(root) };
        self.link(root)?;
        Ok(self.parts.asserted(root, assertion))
    }
}
