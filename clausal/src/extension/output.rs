//! The RUP steps of a separated proof. Their hints are found by running the clauses that are offered.

use std::io;
use std::rc::Rc;

use lrat::{ClauseId, Error, Hint, Kind, Lit, Tape, Trail};

use crate::cost::write::{MOST_DEAD, TAPE_BYTES};

/// A clause of the extended CNF or of its refutation.
#[derive(Clone)]
pub struct Clause {
    pub id: u32,
    pub lits: Rc<[Lit]>,
}

pub fn unsound() -> Error {
    io::Error::new(io::ErrorKind::InvalidData, "a step does not follow from the definitions").into()
}

pub fn too_large() -> Error {
    io::Error::new(io::ErrorKind::FileTooLarge, "the proof passes 2^30 clauses or 2^31 variables").into()
}

/// Lemmas have ids below this. Until their order is known, the definitions have those from here on.
pub const PROVISIONAL: u32 = 1 << 30;

pub struct Output<'s> {
    tape: Tape,
    sink: &'s mut dyn FnMut(Tape) -> Result<(), Error>,
    /// The id of the extended CNF's last clause.
    last_input: u32,
    last: u32,
    retired: Vec<ClauseId>,
    /// It is empty between steps. The offers come from a proof's text, and so may repeat a literal.
    trail: Trail<u32, true>,
}

impl<'s> Output<'s> {
    pub fn new(last_input: u32, sink: &'s mut dyn FnMut(Tape) -> Result<(), Error>) -> Self {
        let (tape, retired, trail) = Default::default();
        Output { tape, sink, last_input, last: last_input, retired, trail }
    }

    pub fn add(&mut self, kind: Kind, lits: &[Lit], hints: impl Iterator<Item = u32>) -> Result<Clause, Error> {
        self.last = Some(self.last + 1).filter(|&id| id < PROVISIONAL).ok_or_else(too_large)?;
        self.tape.add(kind, lits, &Vec::from_iter(hints.filter_map(ClauseId::new).map(Hint::propagate)));
        if self.retired.len() >= MOST_DEAD {
            self.delete_retired();
        }
        if self.tape.size() >= TAPE_BYTES && !lits.is_empty() {
            self.send()?;
        }
        Ok(Clause { id: self.last, lits: lits.into() })
    }

    /// Adds a clause with those of the offers that it needs, if they give a conflict in their order.
    pub fn derive<'c>(
        &mut self,
        lits: &[Lit],
        offers: impl Iterator<Item = &'c Clause>,
    ) -> Result<Option<Clause>, Error> {
        let conflict = self.run(lits, offers);
        let mut hints = Vec::from_iter(conflict);
        self.trail.unwind(0, |id| hints.push(id), |_, _| {});
        if conflict.is_none() {
            return Ok(None);
        }
        let distinct = lits.iter().enumerate().filter(|(at, lit)| !lits[..*at].contains(lit)).map(|(_, lit)| *lit);
        self.add(Kind::Lemma, &Vec::from_iter(distinct), hints.into_iter().rev()).map(Some)
    }

    /// Whether the offers give this literal or a conflict, once a clause is false.
    pub fn propagates<'c>(&mut self, lits: &[Lit], offers: impl Iterator<Item = &'c Clause>, lit: Lit) -> bool {
        let does = self.run(lits, offers).is_some() || self.trail.is_true(lit);
        self.trail.unwind(0, |_| {}, |_, _| {});
        does
    }

    /// Propagates the offers once a clause is false, and returns the id of the first that is a conflict.
    fn run<'c>(&mut self, lits: &[Lit], mut offers: impl Iterator<Item = &'c Clause>) -> Option<u32> {
        for &lit in lits {
            if !self.trail.is_true(!lit) {
                self.trail.assume(!lit);
            }
        }
        offers.find(|clause| self.trail.offer(clause.id, &clause.lits)).map(|clause| clause.id)
    }

    /// A lemma is deleted soon after this. The clauses of the extended CNF stay: a checker holds them all at the start.
    pub fn retire(&mut self, clause: &Clause) {
        self.retired.extend(ClauseId::new(clause.id).filter(|_| self.last_input < clause.id && clause.id <= self.last));
    }

    pub fn delete_retired(&mut self) {
        self.tape.delete(&self.retired);
        self.retired.clear();
    }

    pub fn send(&mut self) -> Result<(), Error> {
        (self.sink)(std::mem::take(&mut self.tape))
    }
}
