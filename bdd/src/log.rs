//! Hands out clause ids and extension variables, and streams the proof to a sink.
//!
//! A variable's number is used again only after every clause that mentions it has been deleted
//! in the stream. Short numbers are most of what keeps a lemma short.

use lrat::{ClauseId, Hint, Kind, Lit, Tape, Var};

use crate::Error;

/// Dead clauses wait until there are this many. A checker hardly notices them, and the last batch
/// of a proof is never written.
const DELETION_BATCH: usize = 4096;
const TAPE_BYTES: usize = 1 << 20;

/// Takes the next tape, and says whether it wants more.
pub type Sink<'s> = &'s mut dyn FnMut(Tape) -> bool;

pub(crate) struct Log<'s> {
    tape: Tape,
    sink: Sink<'s>,
    last_clause: u32,
    last_var: u32,
    /// In falling order.
    free: Vec<Var>,
    dead_clauses: Vec<ClauseId>,
    dead_vars: Vec<Var>,
}

impl<'s> Log<'s> {
    pub fn new(last_var: u32, last_clause: u32, sink: Sink<'s>) -> Self {
        let (free, dead_clauses, dead_vars) = Default::default();
        Log { tape: Tape::default(), sink, last_clause, last_var, free, dead_clauses, dead_vars }
    }

    pub fn fresh(&mut self) -> Result<Lit, Error> {
        if let Some(var) = self.free.pop() {
            return Ok(var.positive());
        }
        self.last_var = self.last_var.saturating_add(1);
        Var::new(self.last_var).map(Var::positive).ok_or(Error::OutOfNumbers)
    }

    pub fn add(&mut self, kind: Kind, lits: &[Lit], hints: &[Hint]) -> Result<ClauseId, Error> {
        self.last_clause = self.last_clause.saturating_add(1);
        let id = ClauseId::new(self.last_clause).ok_or(Error::OutOfNumbers)?;
        self.tape.add(kind, lits, hints);
        if self.tape.size() >= TAPE_BYTES {
            self.send()?;
        }
        Ok(id)
    }

    /// Adds a clause whose first literal's negation occurs nowhere.
    pub fn add_blocked(&mut self, lits: &[Lit]) -> Result<ClauseId, Error> {
        self.add(Kind::Definition, lits, &[])
    }

    pub fn export(&mut self, slot: ClauseId, id: ClauseId) {
        self.tape.export(slot, id);
    }

    /// Gives up clauses, and variables that occur in no clause but those given up.
    pub fn retire(&mut self, clauses: impl IntoIterator<Item = ClauseId>, vars: impl IntoIterator<Item = Var>) {
        self.dead_clauses.extend(clauses);
        self.dead_vars.extend(vars);
    }

    /// Writes the deletions if enough have gathered.
    pub fn tidy(&mut self) {
        if self.dead_clauses.len() >= DELETION_BATCH {
            self.delete_dead();
        }
    }

    pub fn delete_dead(&mut self) {
        if !self.dead_clauses.is_empty() {
            self.tape.delete(&self.dead_clauses);
            self.dead_clauses.clear();
        }
        if !self.dead_vars.is_empty() {
            self.free.append(&mut self.dead_vars);
            self.free.sort_by(|a, b| b.cmp(a));
        }
    }

    pub fn send(&mut self) -> Result<(), Error> {
        if (self.sink)(std::mem::take(&mut self.tape)) { Ok(()) } else { Err(Error::Stopped) }
    }
}
