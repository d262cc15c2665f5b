//! Restricts trusted constraints to the variables that a sum keeps.
//!
//! A diagram's nodes are used where they are. Where a path crosses variables that are not kept, a
//! *link* lemma jumps over them: along `lo` where the literal is false, and along `hi` where it is
//! true or weakened away.

use std::borrow::Cow;

use lrat::{ClauseId, Kind, Lit, Var};
use smallvec::SmallVec;

use super::context::Context;
use super::scope::Scope;
use crate::cache::{Cache, LinkKey};
use crate::derive::{Cite, Deriver};
use crate::joint::{Entry, Part, PartId, Parts};
use crate::log::Log;
use crate::{Diagram, Error, NodeId, Trusted};

/// A path with no more clauses than this is cited as it is.
const SHORT_PATH: usize = 2;

pub(super) struct Operands<'o, 's> {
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
    pub vars: Vec<Var>,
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
        let (mut rest, mut upward) = (PartId::FALSE, Vec::new());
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
        for &lit in clause.lits.iter().filter(|lit| self.scope.is_false(**lit)) {
            self.rup.cite(self.context.gap_of(lit).1);
            self.rup.cite(&self.context.member(lit));
        }
        self.rup.cite([&clause]);
        let link = self.rup.lemma(self.log, Kind::Link)?.ok_or(Error::NotImplied)?;
        self.clauses.push(link.id);
        Ok(link)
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
        self.vars.push(guard.var());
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
        let mut part_of: Vec<Option<PartId>> = vec![None; diagram.nodes.len()];
        let known = |part_of: &[Option<PartId>], id: NodeId| if id.is_leaf() { Some(id) } else { part_of[id.index()] };
        let mut stack = vec![(diagram.root, self.scope.path_end(&diagram, diagram.root))];
        while let Some(&(from, to)) = stack.last() {
            if known(&part_of, from).is_some() {
                stack.pop();
                continue;
            }
            let (guard, entry) = (diagram.guard(from), Entry::Pending { operand, from });
            part_of[from.index()] = Some(match to {
                NodeId::TRUE => PartId::TRUE,
                NodeId::FALSE => self.parts.add(Part::doomed(guard, entry)),
                _ => {
                    let node = diagram.node(to);
                    let children = [node.branch.hi, node.branch.lo];
                    let [Some(hi), Some(lo)] = children.map(|child| known(&part_of, child)) else {
                        let open = children.into_iter().filter(|child| known(&part_of, *child).is_none());
                        stack.extend(open.map(|child| (child, self.scope.path_end(&diagram, child))));
                        continue;
                    };
                    let (lit, strict) = (node.branch.lit, node.strict);
                    let level = self.scope.level(lit);
                    if lo == PartId::TRUE && (hi == PartId::TRUE || !strict) {
                        PartId::TRUE
                    } else if from == to && node.branch.is_literal() && guard == Some(lit) {
                        self.parts.literal(lit, level)
                    } else {
                        let entry = if from == to { Entry::Ready(SmallVec::new()) } else { entry };
                        let (hi_clause, lo_clause) = (diagram.edge(to, true), diagram.edge(to, false));
                        self.parts.add(Part { level, lit, hi, lo, guard, strict, entry, hi_clause, lo_clause })
                    }
                }
            });
        }
        let (root, assertion) = (known(&part_of, diagram.root).ok_or(Error::NotImplied)?, diagram.assertion());
        self.diagrams.push(diagram);
        let Some(assertion) = assertion else { return Ok(root) };
        self.link(root)?;
        Ok(self.parts.asserted(root, assertion))
    }

    /// Makes a part's entry ready.
    pub fn link(&mut self, id: PartId) -> Result<(), Error> {
        if id.is_leaf() {
            return Ok(());
        }
        let Entry::Pending { operand, from } = self.parts[id].entry else { return Ok(()) };
        let (diagram, scope, context) = (&self.diagrams[operand], self.scope, self.context);
        let (mut gaps, mut length, mut to) = (SmallVec::<[(Lit, Option<&Cite>); 2]>::new(), 0, from);
        for (node, hi, next) in scope.path(diagram, from) {
            if !hi {
                let gap = context.gap_of(diagram.node(node).branch.lit);
                gaps.extend(gaps.iter().all(|known| known.0 != gap.0).then_some(gap));
            }
            (length, to) = (length + if hi { 1 } else { 2 }, next);
        }
        let key = LinkKey { from: diagram.guard(from), unless: gaps.first().map(|gap| gap.0), to: diagram.guard(to) };
        let mut entry: SmallVec<_> = gaps.iter().filter_map(|gap| gap.1.cloned()).collect();
        let clauses = scope.path(diagram, from).flat_map(|(node, hi, _)| {
            let member = if hi { None } else { context.member(diagram.node(node).branch.lit) };
            member.into_iter().chain(diagram.edge(node, hi))
        });
        // A doomed part's entry is also read backwards, which takes a single clause.
        if to != NodeId::FALSE && key.to.is_none() {
            entry.clear();
        } else if length <= SHORT_PATH && (to != NodeId::FALSE || !gaps.is_empty()) {
            entry.extend(clauses);
        } else {
            let own_variable = |node: NodeId| diagram.guard(node).filter(|_| !diagram.node(node).branch.is_literal());
            let shareable = gaps.len() <= 1 && matches!(diagram, Cow::Borrowed(_));
            let owner = own_variable(from).or(own_variable(to)).filter(|_| shareable).map(Lit::var);
            let lits: SmallVec<_> =
                key.from.map(|from| !from).into_iter().chain(gaps.iter().map(|gap| gap.0)).chain(key.to).collect();
            let id = match owner.and_then(|owner| self.cache.link(owner, key)) {
                Some(id) => id,
                None => {
                    self.rup.deny(&lits);
                    clauses.for_each(|clause| self.rup.cite([&clause]));
                    let id = self.rup.conclude(self.log, Kind::Link)?;
                    match owner {
                        Some(owner) => self.cache.add_link(owner, key, id),
                        None => self.clauses.push(id),
                    }
                    id
                }
            };
            entry.push(Cite { id, lits });
        }
        self.parts[id].entry = Entry::Ready(entry);
        Ok(())
    }
}
