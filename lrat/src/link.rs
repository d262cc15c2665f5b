//! Gives the clauses of independent segments dense, final ids.
//!
//! The CNF's ids stay, a slot becomes the id that was exported to it, and a segment's own ids move by
//! one offset. So may its own variables. Placing a tape costs only its exports, so the work that
//! is proportional to the proof, formatting, is left to any number of threads.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::{ClauseId, Error, Tape};

/// Places tapes one after another.
#[derive(Debug)]
pub struct Linker {
    ids: Relocation,
    last_id: u64,
    /// The greatest variable of the current segment, as its tapes number it.
    last_variable: u32,
    refuted: bool,
}

/// A tape whose place in the proof is known.
#[derive(Debug)]
pub struct Placed {
    pub(crate) tape: Tape,
    pub(crate) ids: Relocation,
    /// The final id of the last clause before the tape.
    pub(crate) last_id: u64,
}

/// The map from one segment's ids to final ids.
#[derive(Clone, Debug)]
pub(crate) struct Relocation {
    inputs: u32,
    /// Each entry is written once, before any tape that reads it is placed. Zero is "not exported".
    slots: Arc<[AtomicU64]>,
    /// The final id of the last clause before the segment.
    base: u64,
    /// Variables above this are the segment's own, and move by `variable_offset`.
    shared_variables: u32,
    variable_offset: u32,
}

impl Relocation {
    #[inline]
    pub(crate) fn resolve(&self, id: u32) -> Result<u64, Error> {
        let Some(slot) = id.checked_sub(self.inputs + 1) else { return Ok(id.into()) };
        match self.slots.get(slot as usize).map(|entry| entry.load(Relaxed)) {
            None => Ok(self.base + u64::from(slot) - self.slots.len() as u64 + 1),
            Some(0) => Err(Error::Slot(id)),
            Some(exported) => Ok(exported),
        }
    }

    #[inline]
    pub(crate) fn variable(&self, number: u32) -> u64 {
        u64::from(number) + if number > self.shared_variables { self.variable_offset.into() } else { 0 }
    }

    /// No id resolves to more than this.
    pub(crate) fn greatest(&self) -> u64 {
        self.base + u64::from(u32::MAX)
    }

    fn export(&self, slot: u32, id: u32) -> Result<(), Error> {
        let entry = slot.checked_sub(self.inputs + 1).and_then(|index| self.slots.get(index as usize));
        entry.filter(|entry| entry.load(Relaxed) == 0).ok_or(Error::Slot(slot))?.store(self.resolve(id)?, Relaxed);
        Ok(())
    }
}

/// The final ids of a linker's slots, for another thread to look up as they are exported.
#[derive(Debug)]
pub struct Slots(Relocation);

impl Slots {
    /// The slot must have been exported by now.
    pub fn final_id(&self, slot: ClauseId) -> Result<u64, Error> {
        self.0.resolve(slot.number())
    }
}

impl Placed {
    /// The final id of the last clause before its segment.
    #[doc(hidden)]
    pub fn base(&self) -> u64 {
        self.ids.base
    }
}

impl Linker {
    /// Starts the first segment of a proof about a CNF with `inputs` clauses.
    pub fn new(inputs: u32, slots: u32) -> Linker {
        let slots = (0..slots).map(|_| AtomicU64::new(0)).collect();
        let ids = Relocation { inputs, slots, base: inputs.into(), shared_variables: u32::MAX, variable_offset: 0 };
        Linker { ids, last_id: inputs.into(), last_variable: 0, refuted: false }
    }

    /// Gives each segment's variables above `shared` numbers that no other segment has. None of them
    /// may occur in a clause that it exports.
    pub fn separating_variables(mut self, shared: u32) -> Linker {
        self.ids.shared_variables = shared;
        self
    }

    /// Places the next tape of the current segment. After the empty clause, tapes are placed as empty.
    pub fn place(&mut self, tape: Tape) -> Result<Placed, Error> {
        let tape = if self.refuted { Tape::default() } else { tape };
        for (slot, id) in &tape.exports {
            self.ids.export(slot.number(), id.number())?;
        }
        self.last_variable = self.last_variable.max(tape.last_variable);
        if self.ids.variable(self.last_variable) > i32::MAX as u64 {
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, "the proof passes 2^31 variables").into());
        }
        let last_id = self.last_id;
        self.last_id += u64::from(tape.added);
        self.refuted |= tape.refutes;
        Ok(Placed { tape, ids: self.ids.clone(), last_id })
    }

    /// Ends the current segment and starts the next.
    pub fn next_segment(&mut self) {
        self.ids.base = self.last_id;
        self.ids.variable_offset += std::mem::take(&mut self.last_variable).saturating_sub(self.ids.shared_variables);
    }

    /// The id that a segment's tapes have for its first clause.
    #[doc(hidden)]
    pub fn first_own_id(&self) -> u32 {
        self.ids.inputs + self.ids.slots.len() as u32 + 1
    }

    #[doc(hidden)]
    pub fn slots(&self) -> Slots {
        Slots(self.ids.clone())
    }

    /// Each slot that has been exported, with its final id.
    #[doc(hidden)]
    pub fn exports(&self) -> impl Iterator<Item = (ClauseId, u64)> {
        let slots = (self.ids.inputs + 1..).filter_map(ClauseId::new);
        slots.zip(self.ids.slots.iter().map(|id| id.load(Relaxed))).filter(|export| export.1 != 0)
    }

    /// Whether the empty clause has been placed.
    pub fn is_refuted(&self) -> bool {
        self.refuted
    }
}
