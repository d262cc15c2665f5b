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

impl Kind {
    /// Every kind, in the order of declaration.
    pub const ALL: [Kind; 4] = [Kind::Definition, Kind::Lemma, Kind::Link, Kind::Rup];
}

/// An entry in a clause's list of hints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hint(i32);

impl Hint {
    /// The clause is unit or conflicting at this point.
    #[inline]
    pub fn propagate(id: ClauseId) -> Hint {
        Hint(id.number() as i32)
    }

    /// The hints that follow refute the resolvent with this clause (a RAT candidate).
    #[inline]
    pub fn candidate(id: ClauseId) -> Hint {
        Hint(-(id.number() as i32))
    }
}

const DELETE: i32 = -1;

/// Consecutive proof steps of one segment.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    /// Records of the forms `kind, n, n literals, m, m hints` and `DELETE, n, n ids`.
    words: Vec<i32>,
    /// Pairs of a slot and a clause. They are kept apart so that placing a tape need not read its records.
    pub(crate) exports: Vec<(ClauseId, ClauseId)>,
    /// Each account, after the number of clauses that were added before it took over.
    pub(crate) marks: Vec<(u32, u32)>,
    pub(crate) added: u32,
    /// The greatest variable in any clause.
    pub(crate) last_variable: u32,
    /// Whether the last record adds the empty clause.
    pub(crate) refutes: bool,
}

/// A step as a tape stores it. Ids are the segment's; a RAT candidate is negative.
pub(crate) enum Record<'a> {
    Add { kind: Kind, lits: &'a [i32], hints: &'a [i32] },
    Delete(&'a [i32]),
}

impl Record<'_> {
    #[inline]
    pub(crate) fn word_count(&self) -> usize {
        match self {
            Record::Add { lits, hints, .. } => 3 + lits.len() + hints.len(),
            Record::Delete(ids) => 2 + ids.len(),
        }
    }
}

impl Tape {
    /// An empty tape with room for steps of this [size](Tape::size).
    #[doc(hidden)]
    pub fn with_capacity(bytes: usize) -> Tape {
        Tape { words: Vec::with_capacity(bytes / size_of::<i32>()), ..Tape::default() }
    }

    /// Adds a clause, which takes the segment's next id. A RAT pivot comes first.
    ///
    /// The empty clause ends the proof: steps after it are dropped.
    #[inline]
    pub fn add(&mut self, kind: Kind, lits: &[Lit], hints: &[Hint]) {
        if self.refutes {
            return;
        }
        self.words.extend([kind as i32, lits.len() as i32]);
        self.words.extend(lits.iter().map(|lit| lit.number()));
        self.words.push(hints.len() as i32);
        self.words.extend(hints.iter().map(|hint| hint.0));
        self.added += 1;
        self.last_variable = lits.iter().map(|lit| lit.var().number()).fold(self.last_variable, u32::max);
        self.refutes = lits.is_empty();
    }

    /// Deletes clauses.
    pub fn delete(&mut self, ids: &[ClauseId]) {
        if !ids.is_empty() && !self.refutes {
            self.words.extend([DELETE, ids.len() as i32]);
            self.words.extend(ids.iter().map(|id| id.number() as i32));
        }
    }

    /// From here on, in this and every later segment, the id `slot` stands for the clause `id`.
    ///
    /// A slot is exported at most once.
    pub fn export(&mut self, slot: ClauseId, id: ClauseId) {
        if !self.refutes {
            self.exports.push((slot, id));
        }
    }

    /// Has the bytes of what follows, up to the next mark, counted under this number by [`Placed::itemise`](crate::Placed).
    /// A deletion counts with the clause before it. [`Tape::to_bytes`] leaves marks out.
    #[doc(hidden)]
    pub fn mark(&mut self, account: u32) {
        self.marks.pop_if(|mark| mark.0 == self.added && self.added > 0);
        self.marks.push((self.added, account));
    }

    /// The marks, each as the number of clauses before it and its account.
    #[doc(hidden)]
    pub fn marks(&mut self) -> &mut Vec<(u32, u32)> {
        &mut self.marks
    }

    /// The clauses that it adds, each with its kind, its literals and its hints, as LRAT numbers them.
    #[doc(hidden)]
    pub fn additions(&self) -> impl Iterator<Item = (Kind, &[i32], &[i32])> {
        self.records().filter_map(|record| match record {
            Record::Add { kind, lits, hints } => Some((kind, lits, hints)),
            Record::Delete(_) => None,
        })
    }

    /// The memory that the steps take, in bytes.
    #[inline]
    pub fn size(&self) -> usize {
        size_of_val(self.words.as_slice()) + size_of_val(self.exports.as_slice())
    }

    /// The tape in a form that is the same on every machine.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.size() + size_of::<u32>());
        bytes.extend((self.exports.len() as u32).to_le_bytes());
        bytes.extend(self.exports.iter().flat_map(|&(slot, id)| [slot, id]).flat_map(|id| id.number().to_le_bytes()));
        bytes.extend(self.words.iter().flat_map(|word| word.to_le_bytes()));
        bytes
    }

    /// Reads what [`Tape::to_bytes`] wrote. Returns `None` if the bytes are not a tape.
    pub fn from_bytes(bytes: &[u8]) -> Option<Tape> {
        let ([count, rest @ ..], []) = bytes.as_chunks::<4>() else { return None };
        let (exports, words) = rest.split_at_checked((u32::from_le_bytes(*count) as usize).checked_mul(2)?)?;
        let id = |bytes| ClauseId::new(u32::from_le_bytes(bytes));
        let exports = exports.chunks(2).map(|pair| id(pair[0]).zip(id(pair[1]))).collect::<Option<_>>()?;
        let words: Vec<i32> = words.iter().copied().map(i32::from_le_bytes).collect();
        let mut added = 0;
        let mut last_variable = 0;
        let mut refutes = false;
        let mut rest = words.as_slice();
        while !rest.is_empty() {
            if let Record::Add { lits, .. } = next_record(&mut rest).filter(|_| !refutes)? {
                added += 1;
                last_variable = lits.iter().map(|lit| lit.unsigned_abs()).fold(last_variable, u32::max);
                refutes = lits.is_empty();
            }
        }
        Some(Tape { words, exports, marks: Vec::new(), added, last_variable, refutes })
    }

    pub(crate) fn records(&self) -> impl Iterator<Item = Record<'_>> {
        let mut rest = self.words.as_slice();
        std::iter::from_fn(move || next_record(&mut rest))
    }

    pub(crate) fn word_count(&self) -> usize {
        self.words.len()
    }
}

#[inline]
fn next_record<'a>(words: &mut &'a [i32]) -> Option<Record<'a>> {
    let tag = *words.split_off_first()?;
    let mut list = || {
        let length = usize::try_from(*words.split_off_first()?).ok()?;
        words.split_off(..length)
    };
    if tag == DELETE {
        return list().map(Record::Delete);
    }
    let kind = *Kind::ALL.get(usize::try_from(tag).ok()?)?;
    Some(Record::Add { kind, lits: list()?, hints: list()? })
}
