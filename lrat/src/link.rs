//! Gives the clauses of independent segments dense, final ids.
//!
//! The CNF's ids stay, a slot becomes the id that was exported to it, and a segment's own ids move by
//! one offset. Variables are never renumbered. Placing a tape costs only its exports, so the work that
//! is proportional to the proof, formatting, is left to any number of threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::{Error, Tape};

/// Places tapes one after another.
#[derive(Debug)]
pub struct Linker {
    ids: Relocation,
    last_id: u64,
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

impl Linker {
    /// Starts the first segment of a proof about a CNF with `inputs` clauses.
    pub fn new(inputs: u32, slots: u32) -> Linker {
        let slots = (0..slots).map(|_| AtomicU64::new(0)).collect();
        Linker { ids: Relocation { inputs, slots, base: inputs.into() }, last_id: inputs.into(), refuted: false }
    }

    /// Places the next tape of the current segment. After the empty clause, tapes are placed as empty.
    pub fn place(&mut self, tape: Tape) -> Result<Placed, Error> {
        let tape = if self.refuted { Tape::default() } else { tape };
        for (slot, id) in &tape.exports {
            self.ids.export(slot.number(), id.number())?;
        }
        let last_id = self.last_id;
        self.last_id += u64::from(tape.added);
        self.refuted |= tape.refutes;
        Ok(Placed { tape, ids: self.ids.clone(), last_id })
    }

    /// Ends the current segment and starts the next.
    pub fn next_segment(&mut self) {
        self.ids.base = self.last_id;
    }

    /// Whether the empty clause has been placed.
    pub fn is_refuted(&self) -> bool {
        self.refuted
    }
}
