//! Hands out clause ids and extension variables, and streams the proof to a sink.
//!
//! No variable is used twice. Reuse would shorten the numbers, but cake_lpr looks for RAT candidates
//! in every live clause since the pivot's first appearance. For the same reason, the RAT steps on a
//! variable should follow its first clause closely.

use lrat::{ClauseId, Hint, Kind, Lit, Tape, Var};

use crate::Error;

/// Dead clauses wait until a checker would hold this many more clauses than have ever been needed at
/// once. It hardly notices them, and the last deletions of a proof are never written.
const DELETION_BATCH: i64 = 4096;
/// Just below a power of two, so that the last step seldom doubles the buffer.
const TAPE_BYTES: usize = 240 << 10;

/// Takes the next tape, and says whether it wants more.
pub type Sink<'s> = &'s mut dyn FnMut(Tape) -> bool;

pub(crate) struct Log<'s> {
    tape: Tape,
    sink: Sink<'s>,
    last_clause: u32,
    last_var: u32,
    dead: Vec<ClauseId>,
    /// The latest mark, with which the next tape starts.
    account: Option<u32>,
    /// The clauses added less those deleted, and the most that this has been without the dead.
    held: i64,
    peak: i64,
}

impl<'s> Log<'s> {
    pub fn new(last_var: u32, last_clause: u32, sink: Sink<'s>) -> Self {
        Log { tape: Tape::default(), sink, last_clause, last_var, dead: Vec::new(), account: None, held: 0, peak: 0 }
    }

    pub fn fresh(&mut self) -> Result<Lit, Error> {
        self.last_var = self.last_var.saturating_add(1);
        Var::new(self.last_var).map(Var::positive).ok_or(Error::OutOfNumbers)
    }

    #[inline]
    pub fn add(&mut self, kind: Kind, lits: &[Lit], hints: &[Hint]) -> Result<ClauseId, Error> {
        self.last_clause = self.last_clause.saturating_add(1);
        let id = ClauseId::new(self.last_clause).ok_or(Error::OutOfNumbers)?;
        self.tape.add(kind, lits, hints);
        self.held += 1;
        if self.tape.size() >= TAPE_BYTES {
            self.send()?;
        }
        Ok(id)
    }

    /// Adds a clause whose first literal's negation occurs nowhere.
    #[inline]
    pub fn add_blocked(&mut self, lits: &[Lit]) -> Result<ClauseId, Error> {
        self.add(Kind::Definition, lits, &[])
    }

    pub fn export(&mut self, slot: ClauseId, id: ClauseId) {
        self.tape.export(slot, id);
    }

    pub fn mark(&mut self, account: u32) {
        self.account = Some(account);
        self.tape.mark(account);
    }

    /// Gives up clauses.
    pub fn retire(&mut self, clauses: impl IntoIterator<Item = ClauseId>) {
        self.peak = self.peak.max(self.held - self.dead.len() as i64);
        self.dead.extend(clauses);
    }

    /// Writes the deletions if enough have gathered.
    pub fn tidy(&mut self) {
        if self.held >= self.peak + DELETION_BATCH {
            self.delete_dead();
        }
    }

    pub fn delete_dead(&mut self) {
        self.tape.delete(&self.dead);
        self.held -= self.dead.drain(..).len() as i64;
    }

    pub fn send(&mut self) -> Result<(), Error> {
        let room = if self.tape.size() >= TAPE_BYTES { TAPE_BYTES.next_power_of_two() } else { 0 };
        let full = std::mem::replace(&mut self.tape, Tape::with_capacity(room));
        self.account.iter().for_each(|account| self.tape.mark(*account));
        if (self.sink)(full) { Ok(()) } else { Err(Error::Stopped) }
    }
}
