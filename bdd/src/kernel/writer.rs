//! Short ways to log the clauses whose hints are known beforehand.

use lrat::{ClauseId, Hint, Kind, Lit};
use smallvec::SmallVec;

use crate::Error;
use crate::kernel::derive::{Cite, Deriver};
use crate::kernel::log::Log;

pub(crate) struct Writer<'w, 's> {
    pub log: &'w mut Log<'s>,
    pub rup: &'w mut Deriver,
}

impl<'w, 's> Writer<'w, 's> {
    pub fn new(log: &'w mut Log<'s>, rup: &'w mut Deriver) -> Self {
        Writer { log, rup }
    }

    /// A clause whose first literal's negation occurs only in the `candidates`, which rise. Each of
    /// them has the negation of another of its literals too.
    pub fn blocked(&mut self, lits: &[Lit], candidates: impl IntoIterator<Item = ClauseId>) -> Result<Cite, Error> {
        let hints: SmallVec<[Hint; 8]> = candidates.into_iter().map(Hint::candidate).collect();
        Ok(Cite::new(self.log.add(Kind::Definition, lits, &hints)?, lits))
    }

    /// A clause that follows by propagation.
    pub fn implied<'c>(&mut self, lits: &[Lit], hints: impl IntoIterator<Item = &'c Cite>) -> Result<Cite, Error> {
        self.rup.deny(lits);
        self.rup.cite(hints);
        self.conclude(lits, Kind::Lemma)
    }

    /// A clause by RAT on its first literal. `hints` are offered for each candidate.
    pub fn redundant<'c>(
        &mut self,
        lits: &[Lit],
        candidates: impl IntoIterator<Item = &'c Cite>,
        hints: impl IntoIterator<Item = &'c Cite> + Clone,
    ) -> Result<Cite, Error> {
        self.rup.deny(lits);
        candidates.into_iter().try_for_each(|clause| self.rup.candidate(clause, |rup| rup.cite(hints.clone())))?;
        self.rup.end_candidates();
        self.conclude(lits, Kind::Lemma)
    }

    /// Logs the clause that has been denied and refuted.
    pub fn conclude(&mut self, lits: &[Lit], kind: Kind) -> Result<Cite, Error> {
        Ok(Cite::new(self.rup.conclude(self.log, kind)?, lits))
    }

    pub fn retire<'c>(&mut self, clauses: impl IntoIterator<Item = &'c Cite>) {
        self.log.retire(clauses.into_iter().map(|clause| clause.id));
    }
}
