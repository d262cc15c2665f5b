//! Builds the hints of one LRAT step by running it as a checker would.
//!
//! Callers offer every clause that might help. One that is not unit is passed over, and one that
//! the conflict does not need is dropped, so the hints always suit the strictest checker. A wrong
//! offer can make a step fail, but never makes an unsound one.

use lrat::{ClauseId, Hint, Kind, Lit};
use smallvec::SmallVec;

use crate::Error;
use crate::kernel::log::Log;
use crate::kernel::table::Table;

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
    let (mut all, mut length) = ([Lit::MAX; 4], 0);
    for lit in lits.into_iter().flatten() {
        all[length] = lit;
        length += 1;
    }
    SmallVec::from_buf_and_len(all, length)
}

struct Entry {
    lit: Lit,
    /// `None` for an assumption.
    reason: Option<ClauseId>,
    /// Where the entry's antecedents end in `Deriver::causes`. They start at the end of the last entry's.
    causes_end: u32,
    needed: bool,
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
    /// For each true literal, its place in `trail` plus one.
    place: Table<u32>,
    trail: Vec<Entry>,
    causes: Vec<u32>,
    status: Status,
    /// The hints of the RAT candidates so far.
    candidates: Vec<Hint>,
    hints: Vec<Hint>,
    lits: Vec<Lit>,
}

impl Deriver {
    pub fn new() -> Self {
        let (place, trail, causes, candidates, hints, lits) = Default::default();
        Deriver { place, trail, causes, status: Status::Open, candidates, hints, lits }
    }

    fn place_of(&self, lit: Lit) -> Option<usize> {
        (self.place.get(lit.index()) as usize).checked_sub(1)
    }

    pub fn is_true(&self, lit: Lit) -> bool {
        self.place_of(lit).is_some()
    }

    pub fn is_closed(&self) -> bool {
        self.status != Status::Open
    }

    fn push(&mut self, lit: Lit, reason: Option<ClauseId>) {
        self.trail.push(Entry { lit, reason, causes_end: self.causes.len() as u32, needed: false });
        self.place.set(lit.index(), self.trail.len() as u32);
    }

    pub fn assume(&mut self, lit: Lit) {
        if self.is_closed() || self.is_true(lit) {
            return;
        }
        match self.place_of(!lit) {
            Some(place) => (self.trail[place].needed, self.status) = (true, Status::Clash),
            None => self.push(lit, None),
        }
    }

    /// Assumes that every literal of a clause is false.
    pub fn deny(&mut self, clause: &[Lit]) {
        clause.iter().for_each(|lit| self.assume(!*lit));
    }

    pub fn offer(&mut self, id: ClauseId, clause: &[Lit]) {
        if self.is_closed() {
            return;
        }
        let (start, mut unit) = (self.causes.len(), None);
        for &lit in clause {
            if let Some(place) = self.place_of(!lit) {
                self.causes.push(place as u32);
            } else if unit.is_some() || self.is_true(lit) {
                return self.causes.truncate(start);
            } else {
                unit = Some(lit);
            }
        }
        match unit {
            Some(lit) => self.push(lit, Some(id)),
            None => {
                self.status = Status::Conflict(id);
                self.causes.drain(start..).for_each(|place| self.trail[place as usize].needed = true);
            }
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
        while self.trail.len() > base {
            let Some(entry) = self.trail.pop() else { break };
            let start = self.trail.last().map_or(0, |last| last.causes_end as usize);
            self.place.set(entry.lit.index(), 0);
            match entry.reason {
                Some(id) if entry.needed => {
                    self.hints.push(Hint::propagate(id));
                    self.causes[start..].iter().for_each(|&place| self.trail[place as usize].needed = true);
                }
                None if entry.needed || keep_assumptions => self.lits.push(!entry.lit),
                _ => {}
            }
            self.causes.truncate(start);
        }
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
        let base = self.trail.len();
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
        if let (Status::Open, Some(pivot)) = (self.status, self.trail.first_mut()) {
            (pivot.needed, self.status) = (true, Status::Redundant);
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
