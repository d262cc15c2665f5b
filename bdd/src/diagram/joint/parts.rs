//! The nodes that one sum works on: those of its operands, restricted, and of its partial sums.

use std::ops::{Index, IndexMut};

use lrat::Lit;
use rustc_hash::FxHashMap;

use crate::NodeId;
use crate::kernel::derive::Cite;

/// A part's place in [`Parts`], or a leaf.
pub(crate) type PartId = NodeId;

/// The clauses that lead from a part's guard to the node where it branches.
#[derive(Clone)]
pub(crate) enum Entry {
    Ready(Vec<Cite>),
    /// A path in an operand from this node, whose link is made only if some lemma passes by.
    Pending {
        operand: usize,
        from: NodeId,
    },
}

#[derive(Clone)]
pub(crate) struct Part {
    /// Among the levels of this sum. [`Part::CONFLICTING`] if the entry alone reaches a conflict.
    pub level: u32,
    pub lit: Lit,
    pub hi: PartId,
    pub lo: PartId,
    /// What a lemma assumes for this part. `None` if it holds throughout the sum.
    pub guard: Option<Lit>,
    /// Whether `hi_clause` needs `lit` to be true.
    pub strict: bool,
    pub entry: Entry,
    pub hi_clause: Option<Cite>,
    pub lo_clause: Option<Cite>,
}

impl Part {
    pub const CONFLICTING: u32 = u32::MAX;

    /// A part with no clauses, whose guard is its literal.
    pub fn literal(lit: Lit, level: u32) -> Part {
        let hi = PartId::TRUE;
        let lo = PartId::FALSE;
        let entry = Entry::Ready(Vec::new());
        Part { level, lit, hi, lo, guard: Some(lit), strict: false, entry, hi_clause: None, lo_clause: None }
    }

    /// A part that contradicts the sum's assumptions. It never branches, so its literal is arbitrary.
    pub fn conflicting(guard: Option<Lit>, entry: Entry) -> Part {
        Part { guard, entry, ..Part::literal(Lit::MAX, Part::CONFLICTING) }
    }

    pub fn entry_clauses(&self) -> &[Cite] {
        match &self.entry {
            Entry::Ready(clauses) => clauses,
            Entry::Pending { .. } => &[],
        }
    }

    /// The child where `lit` is true, and the clause to it if that depends on `lit`.
    pub fn follow(&self, lit: Lit) -> (PartId, Option<&Cite>) {
        if self.lit == lit {
            (self.hi, self.hi_clause.as_ref().filter(|_| self.strict))
        } else {
            (self.lo, self.lo_clause.as_ref())
        }
    }
}

#[derive(Default)]
pub(crate) struct Parts {
    parts: Vec<Part>,
    free: Vec<PartId>,
    /// One part for each bare literal, so that a state holds it once.
    literals: FxHashMap<Lit, PartId>,
}

impl Parts {
    pub fn add(&mut self, part: Part) -> PartId {
        if let Some(id) = self.free.pop() {
            self[id] = part;
            return id;
        }
        self.parts.push(part);
        NodeId(self.parts.len() as u32 - 1)
    }

    pub fn reserve(&mut self, more: usize) {
        self.parts.reserve(more + more / 8);
    }

    pub fn remove(&mut self, id: PartId) {
        self.free.push(id);
    }

    pub fn literal(&mut self, lit: Lit, level: u32) -> PartId {
        if let Some(known) = self.literals.get(&lit) {
            return *known;
        }
        let id = self.add(Part::literal(lit, level));
        self.literals.insert(lit, id);
        id
    }

    pub fn guard(&self, id: PartId) -> Option<Lit> {
        if id.is_leaf() { None } else { self[id].guard }
    }

    /// A root for `id` that needs no assumption, given the clause that asserts it. Its entry must be ready.
    pub fn asserted(&mut self, id: PartId, assertion: Cite) -> PartId {
        let mut entry = vec![assertion];
        match id {
            PartId::TRUE => id,
            PartId::FALSE => self.add(Part::conflicting(None, Entry::Ready(entry))),
            _ => {
                entry.extend(self[id].entry_clauses().iter().cloned());
                self.add(Part { guard: None, entry: Entry::Ready(entry), ..self[id].clone() })
            }
        }
    }
}

impl Index<PartId> for Parts {
    type Output = Part;

    fn index(&self, id: PartId) -> &Part {
        &self.parts[id.index()]
    }
}

impl IndexMut<PartId> for Parts {
    fn index_mut(&mut self, id: PartId) -> &mut Part {
        &mut self.parts[id.index()]
    }
}
