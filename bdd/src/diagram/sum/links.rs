//! Lemmas that jump over the variables that a sum does not keep.
//!
//! A path goes along `lo` where the literal is false, and along `hi` where it is true or weakened
//! away. Its link says that the first node implies the last unless the gap between them is true.
//! That holds whatever the sum assumes, so links are cached, and a long one is made from those of
//! the gap's halves.

use std::borrow::Cow;

use lrat::{ClauseId, Kind, Lit};
use smallvec::SmallVec;

use super::context::Context;
use super::operands::Operands;
use crate::diagram::cache::{Cache, Gap, LinkKey};
use crate::diagram::joint::{Entry, PartId};
use crate::kernel::derive::{Cite, Deriver, some};
use crate::kernel::log::Log;
use crate::{Diagram, Error, NodeId};

/// A node, whether its `hi` edge is taken, and the child.
type Hop = (NodeId, bool, NodeId);
type Cites = SmallVec<[Cite; 2]>;

struct Linker<'l, 's> {
    diagram: &'l Diagram,
    /// The diagram outlives the sum.
    lasts: bool,
    context: &'l Context,
    cache: &'l mut Cache,
    log: &'l mut Log<'s>,
    rup: &'l mut Deriver,
    temporary: &'l mut Vec<ClauseId>,
}

impl Linker<'_, '_> {
    fn lit(&self, hop: &Hop) -> Lit {
        self.diagram.node(hop.0).branch.lit
    }

    /// The clauses that lead along a path whose false literals all lie in `gap`, given that it is
    /// false. The gap begins at place `offset` of the one that the context knows.
    fn across(&mut self, path: &[Hop], gap: Option<&Gap>, offset: usize) -> Result<Cites, Error> {
        let (Some(&(from, ..)), Some(&(.., to))) = (path.first(), path.last()) else { return Ok(Cites::new()) };
        let diagram = self.diagram;
        let key = LinkKey { from: diagram.guard(from), unless: gap.map(|gap| gap.any), to: diagram.guard(to) };
        if to != NodeId::FALSE && key.to.is_none() {
            return Ok(Cites::new());
        }
        if let ([(node, hi, _)], true) = (path, gap.is_none_or(|gap| gap.len == 1)) {
            return Ok(diagram.edge(*node, *hi).into_iter().collect());
        }
        let lits = some([key.from.map(|from| !from), key.unless, key.to]);
        if let Some(id) = self.cache.link(key) {
            return Ok([Cite { id, lits }].into_iter().collect());
        }
        let mut clauses: Vec<Cite> = Vec::new();
        let mut rest = path;
        while let Some(hop) = rest.first() {
            let place = |this: &Self, hop: &Hop| this.context.gap_of(this.lit(hop)).1 - offset;
            let Some((part, clause, within)) = gap.filter(|_| !hop.1).and_then(|gap| gap.part(place(self, hop))) else {
                clauses.extend(diagram.edge(hop.0, hop.1));
                rest = &rest[1..];
                continue;
            };
            let start = place(self, hop) - within;
            let length = rest.iter().rposition(|hop| !hop.1 && place(self, hop) < start + part.len).unwrap_or(0) + 1;
            clauses.push(clause);
            clauses.extend(self.across(&rest[..length], Some(part), offset + start)?);
            rest = &rest[length..];
        }
        let own_variable = |node: NodeId| diagram.guard(node).filter(|_| !diagram.node(node).branch.is_literal());
        let link = self.prove(lits, &clauses)?;
        match own_variable(from).or(own_variable(to)).filter(|_| self.lasts) {
            Some(owner) => self.cache.add_link(owner.var(), key, link.id),
            None => self.temporary.push(link.id),
        }
        Ok([link].into_iter().collect())
    }

    fn prove(&mut self, lits: SmallVec<[Lit; 4]>, clauses: &[Cite]) -> Result<Cite, Error> {
        self.rup.deny(&lits);
        self.rup.cite(clauses);
        Ok(Cite { id: self.rup.conclude(self.log, Kind::Link)?, lits })
    }

    /// The entry for a whole path, gap by gap.
    fn entry(&mut self, path: &[Hop]) -> Result<Cites, Error> {
        let context = self.context;
        let mut entry = Cites::new();
        let mut rest = path;
        let mut pieces = 0;
        while !rest.is_empty() {
            let assumed = |hop: &Hop| (!hop.1).then(|| context.gap_of(self.lit(hop)).0);
            let first = rest.iter().find_map(assumed);
            let is_same = |hop: &Hop| assumed(hop).zip(first).is_none_or(|(a, b)| std::ptr::eq(a, b));
            let length = rest.iter().take_while(|hop| is_same(hop)).count();
            entry.extend(first.and_then(|assumed| assumed.off.clone()));
            entry.extend(self.across(&rest[..length], first.map(|assumed| &*assumed.gap), 0)?);
            rest = &rest[length..];
            pieces += 1;
        }
        // A conflicting part's entry is also read backwards, which takes a single clause.
        if let (true, Some((from, ..)), Some((.., NodeId::FALSE))) = (pieces > 1, path.first(), path.last()) {
            let assumed = self.diagram.guard(*from).into_iter().chain(context.lits.iter().copied());
            let link = self.prove(assumed.map(|lit| !lit).collect(), &entry)?;
            self.temporary.push(link.id);
            entry = [link].into_iter().collect();
        }
        Ok(entry)
    }
}

impl Operands<'_, '_> {
    /// Makes a part's entry ready.
    pub fn link(&mut self, id: PartId) -> Result<(), Error> {
        if id.is_leaf() {
            return Ok(());
        }
        let Entry::Pending { operand, from } = self.parts[id].entry else { return Ok(()) };
        let Operands { scope, context, cache, log, rup, diagrams, clauses: temporary, .. } = self;
        let diagram = &*diagrams[operand];
        let lasts = matches!(diagrams[operand], Cow::Borrowed(_));
        let path: SmallVec<[Hop; 32]> = scope.path(diagram, from).collect();
        let entry = Linker { diagram, lasts, context, cache, log, rup, temporary }.entry(&path)?;
        self.parts[id].entry = Entry::Ready(entry.into_vec());
        Ok(())
    }
}
