//! Builds the hints of one LRAT step by running it as a checker would.
//!
//! Callers offer every clause that might help. One that is not unit is passed over, and one that
//! the conflict does not need is dropped, so the hints always suit the strictest checker. A wrong
//! offer can make a step fail, but never makes an unsound one.

use lrat::{ClauseId, Hint, Kind, Lit, Trail};
use smallvec::SmallVec;

use crate::Error;
use crate::kernel::log::Log;

/// A clause with its id.
#[derive(Clone, Debug)]
pub(crate) struct Cite {
    pub id: ClauseId,
    pub lits: SmallVec<[Lit; 4]>,
}

impl Cite {
    pub fn new(id: ClauseId, lits: &[Lit]) -> Cite {
        Cite { id, lits: SmallVec::from_slice(lits) }
    }
}

/// A clause of those literals that exist.
#[inline]
pub(crate) fn some<const N: usize>(lits: [Option<Lit>; N]) -> SmallVec<[Lit; 4]> {
    let mut all = [Lit::MAX; 4];
    let mut length = 0;
    for lit in lits.into_iter().flatten() {
        all[length] = lit;
        length += 1;
    }
    SmallVec::from_buf_and_len(all, length)
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Open,
    Conflict(ClauseId),
    /// Two assumptions contradict each other.
    Clash,
    /// Every RAT candidate is refuted.
    Redundant,
}

pub(crate) struct Deriver {
    trail: Trail<ClauseId>,
    status: Status,
    /// The hints of the RAT candidates so far.
    candidates: Vec<Hint>,
    hints: Vec<Hint>,
    lits: Vec<Lit>,
}

impl Deriver {
    pub fn new() -> Self {
        let (trail, candidates, hints, lits) = Default::default();
        Deriver { trail, status: Status::Open, candidates, hints, lits }
    }

    pub fn is_true(&self, lit: Lit) -> bool {
        self.trail.is_true(lit)
    }

    pub fn is_closed(&self) -> bool {
        self.status != Status::Open
    }

    pub fn assume(&mut self, lit: Lit) {
        if self.is_closed() || self.is_true(lit) {
            return;
        }
        if self.is_true(!lit) {
            self.trail.need(!lit);
            self.status = Status::Clash;
        } else {
            self.trail.assume(lit);
        }
    }

    /// Assumes that every literal of a clause is false.
    pub fn deny(&mut self, clause: &[Lit]) {
        clause.iter().for_each(|lit| self.assume(!*lit));
    }

    pub fn offer(&mut self, id: ClauseId, clause: &[Lit]) {
        if !self.is_closed() && self.trail.offer(id, clause) {
            self.status = Status::Conflict(id);
        }
    }

    pub fn cite<'c>(&mut self, cites: impl IntoIterator<Item = &'c Cite>) {
        cites.into_iter().for_each(|cite| self.offer(cite.id, &cite.lits));
    }

    /// Undoes the trail down to `base`, and leaves what was needed of it in `hints` and `lits`, last first.
    fn unwind(&mut self, base: usize, keep_assumptions: bool) {
        self.hints.clear();
        self.lits.clear();
        if let Status::Conflict(id) = self.status {
            self.hints.push(Hint::propagate(id));
        }
        self.status = Status::Open;
        let assumption = |lit: Lit, is_needed| {
            if is_needed || keep_assumptions {
                self.lits.push(!lit);
            }
        };
        self.trail.unwind(base, |id| self.hints.push(Hint::propagate(id)), assumption);
    }

    /// Forgets the step under way.
    pub fn abandon(&mut self) {
        self.unwind(0, false);
    }

    /// Refutes the resolvent with a RAT candidate, whose first literal is the negated pivot.
    /// The pivot must be the first literal denied, and candidates must come in rising order.
    pub fn candidate(&mut self, clause: &Cite, refute: impl FnOnce(&mut Self)) -> Result<(), Error> {
        if self.is_closed() {
            return Ok(());
        }
        let base = self.trail.depth();
        self.deny(&clause.lits[1..]);
        refute(self);
        if !self.is_closed() {
            return Err(Error::NotImplied);
        }
        self.unwind(base, false);
        self.candidates.push(Hint::candidate(clause.id));
        self.candidates.extend(self.hints.iter().rev());
        Ok(())
    }

    /// Says that the pivot has no candidates but those refuted.
    pub fn end_candidates(&mut self) {
        if let (Status::Open, Some(pivot)) = (self.status, self.trail.first()) {
            self.trail.need(pivot);
            self.status = Status::Redundant;
        }
    }

    /// Logs the clause that denies the assumptions which were needed. A tautology gives `None`.
    pub fn lemma(&mut self, log: &mut Log, kind: Kind) -> Result<Option<Cite>, Error> {
        if self.status == Status::Clash {
            self.unwind(0, false);
            return Ok(None);
        }
        let id = self.finish(log, kind, false)?;
        Ok(Some(Cite::new(id, &self.lits)))
    }

    /// Logs the clause that denies all the assumptions.
    pub fn conclude(&mut self, log: &mut Log, kind: Kind) -> Result<ClauseId, Error> {
        self.finish(log, kind, true)
    }

    /// Logs a clause by RAT on its first literal, given all the candidates and any lemma that they need.
    pub fn define<'c>(
        &mut self,
        log: &mut Log,
        clause: &[Lit],
        candidates: impl IntoIterator<Item = &'c Cite>,
        lemma: Option<&Cite>,
    ) -> Result<ClauseId, Error> {
        self.deny(clause);
        candidates.into_iter().try_for_each(|candidate| self.candidate(candidate, |rup| rup.cite(lemma)))?;
        self.end_candidates();
        self.conclude(log, Kind::Definition)
    }

    fn finish(&mut self, log: &mut Log, kind: Kind, keep_assumptions: bool) -> Result<ClauseId, Error> {
        if matches!(self.status, Status::Clash | Status::Open) {
            return Err(Error::NotImplied);
        }
        self.unwind(0, keep_assumptions);
        self.lits.reverse();
        self.hints.reverse();
        self.hints.append(&mut self.candidates);
        log.add(kind, &self.lits, &self.hints)
    }
}
