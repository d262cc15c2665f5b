//! A stretch of LRAT in memory, before its clauses have their final ids.
//!
//! A proof is made of segments that are produced independently. Within a segment, ids count
//! first the CNF's clauses, then the *slots*, then the segment's own clauses in the order added.
//! A slot stands for a clause that one segment exports and later segments use.

use crate::{ClauseId, Lit};

/// What a clause is for. Bytes are counted by kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Defines an extension variable.
    Definition,
    /// An implication between BDD nodes.
    Lemma,
    /// Ties a constraint to its restriction.
    Link,
    /// A step of the input proof, by unit propagation.
    Rup,
}

/// An entry in a clause's list of hints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hint(i32);

impl Hint {
    /// The clause is unit or conflicting at this point.
    pub fn propagate(id: ClauseId) -> Hint {
        Hint(id.number() as i32)
    }

    /// The hints that follow refute the resolvent with this clause (a RAT candidate).
    pub fn candidate(id: ClauseId) -> Hint {
        Hint(-(id.number() as i32))
    }
}

const DELETE: i32 = -1;
const EXPORT: i32 = -2;

/// Consecutive proof steps of one segment.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    /// Records of the forms `kind, n, n literals, m, m hints`; `DELETE, n, n ids`; `EXPORT, slot, id`.
    words: Vec<i32>,
}

impl Tape {
    /// Adds a clause, which takes the segment's next id. A RAT pivot comes first.
    pub fn add(&mut self, kind: Kind, lits: &[Lit], hints: &[Hint]) {
        self.words.extend([kind as i32, lits.len() as i32]);
        self.words.extend(lits.iter().map(|lit| lit.number()));
        self.words.push(hints.len() as i32);
        self.words.extend(hints.iter().map(|hint| hint.0));
    }

    /// Deletes clauses.
    pub fn delete(&mut self, ids: &[ClauseId]) {
        self.words.extend([DELETE, ids.len() as i32]);
        self.words.extend(ids.iter().map(|id| id.number() as i32));
    }

    /// From here on, in this and every later segment, the id `slot` stands for the clause `id`.
    pub fn export(&mut self, slot: ClauseId, id: ClauseId) {
        self.words.extend([EXPORT, slot.number() as i32, id.number() as i32]);
    }

    /// The memory that the steps take, in bytes.
    pub fn size(&self) -> usize {
        self.words.len() * size_of::<i32>()
    }
}
