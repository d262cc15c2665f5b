//! Refutes too many pigeons in too few holes with a tally: the pigeons are its claims, and the holes its holders.

use lrat::{ClauseId, Kind, Lit};

use super::Summand;
use super::hall::Hall;
use super::operands::Operands;
use super::scope::Restricted;
use crate::derive::{Cite, some};
use crate::joint::{Part, PartId};
use crate::propagate::propagate;
use crate::tally::{Claim, Tally};
use crate::writer::Writer;
use crate::{Error, Trusted};

/// One pigeon's place in one hole. A hole is a ladder of them, so that it has no pairs.
struct Cell {
    row: usize,
    sits: Lit,
    /// Nobody sits here or below. A hole's first cell needs none.
    vacant: Option<Lit>,
    /// From `vacant` to `-sits` and to the next cell's `vacant`.
    descend: Vec<Cite>,
    /// From `sits` to the next cell's `vacant`.
    exclude: Vec<Cite>,
}

struct Pigeon {
    /// That it sits in none of the holes so far. `None` before its first.
    remains: Option<Lit>,
    /// Its places in the other holes, and the clause that it then takes one.
    places: Vec<Lit>,
    clause: Cite,
}

impl<'o> Operands<'o, '_> {
    /// Proves the clause under whose negation the sum is this one.
    pub fn pigeons<W>(
        &mut self,
        summands: &[Summand<'o, W>],
        (sum, hall): (&Restricted<W>, &Hall),
        clause: &[Lit],
    ) -> Result<ClauseId, Error> {
        let summand = |place: usize| &summands[sum.summands[place].0];
        let lits = |place: usize| sum.summands[place].1.terms.iter().map(|term| term.lit);
        let mut pigeons = Vec::with_capacity(hall.rows.len());
        for &place in &hall.rows {
            let places: Vec<Lit> = lits(place).collect();
            let clause = match summand(place).trusted {
                Trusted::Clause(id, all) => self.shortened(Cite::new(*id, all), &places, &[])?,
                _ => self.propagated(&places, summand(place), &[], [])?,
            };
            pigeons.push(Pigeon { remains: None, places, clause });
        }
        let mut tally = Tally::default();
        for (place, rows) in &hall.columns {
            let mut terms: Vec<(usize, Lit)> = rows.iter().copied().zip(lits(*place)).collect();
            let cells = if rows.is_sorted() && self.is_unguarded(summand(*place)) {
                let root = self.root(summand(*place))?;
                self.read_ladder(root, &terms)?
            } else {
                terms.sort_unstable();
                self.derive_ladder(summand(*place), &terms)?
            };
            let claims = self.claims(&mut pigeons, cells)?;
            tally = tally.without(&claims, &self.context.lits, &mut Writer::new(self.log, self.rup))?;
            if tally.is_contradiction() {
                break;
            }
        }
        self.rup.deny(clause);
        self.rup.cite(self.context.prelude.iter().chain(&tally.assertion));
        let id = self.rup.conclude(self.log, Kind::Lemma)?;
        tally.retire(&mut Writer::new(self.log, self.rup));
        Ok(id)
    }

    /// Takes a hole from the pigeons. Returns the part of each that has begun, and had a hole left.
    fn claims(&mut self, pigeons: &mut [Pigeon], cells: Vec<Cell>) -> Result<Vec<Claim>, Error> {
        let (mut claims, mut cells) = (Vec::new(), cells.into_iter().peekable());
        for (row, pigeon) in pigeons.iter_mut().enumerate().filter(|(_, pigeon)| !pigeon.places.is_empty()) {
            let Some(Cell { sits, vacant, descend, exclude, .. }) = cells.next_if(|cell| cell.row == row) else {
                claims.extend(pigeon.remains.map(|lit| Claim { remains: Some(lit), ..Claim::default() }));
                continue;
            };
            pigeon.places.retain(|place| *place != sits);
            let (before, mut is_met) = (pigeon.remains.take(), pigeon.clause.clone());
            if !pigeon.places.is_empty() {
                let after = self.log.fresh()?;
                let lits = some([Some(after), before.map(|before| !before), Some(sits)]);
                is_met = Cite { id: self.log.add_blocked(&lits)?, lits };
                self.rup.assume(after);
                self.rup.deny(&pigeon.places);
                self.assume_context();
                self.rup.candidate(&is_met, |rup| rup.cite([&pigeon.clause]))?;
                self.rup.end_candidates();
                pigeon.clause = self.rup.lemma(self.log, Kind::Definition)?.ok_or(Error::NotImplied)?;
                pigeon.remains = Some(after);
                self.clauses.extend([is_met.id, pigeon.clause.id]);
            }
            let is_met = [[&[is_met.clone()], &exclude[..]].concat(), vec![is_met]];
            claims.push(Claim { is_new: before.is_none(), remains: pigeon.remains, vacant, descend, is_met });
        }
        Ok(claims)
    }

    /// Proves a clause under whose negation a summand propagates the `wanted` literals, or a conflict.
    fn propagated<'c, W>(
        &mut self,
        clause: &[Lit],
        summand: &Summand<W>,
        wanted: &[Lit],
        then: impl IntoIterator<Item = &'c Cite>,
    ) -> Result<Cite, Error> {
        self.rup.deny(clause);
        self.assume_context();
        self.falsify(summand.linear.terms.iter().map(|term| term.lit));
        propagate(summand.trusted, self.rup, wanted);
        self.rup.cite(then);
        let lemma = self.rup.lemma(self.log, Kind::Link)?.ok_or(Error::NotImplied)?;
        self.clauses.push(lemma.id);
        Ok(lemma)
    }

    /// Reads the ladder off an at-most-one constraint's parts. `terms` are its rows and literals.
    fn read_ladder(&mut self, root: PartId, terms: &[(usize, Lit)]) -> Result<Vec<Cell>, Error> {
        let (mut cells, mut free, mut taken) = (Vec::new(), root, PartId::TRUE);
        for &(row, lit) in terms {
            [free, taken].into_iter().try_for_each(|id| self.link(id))?;
            let [free_part, taken_part] = [free, taken].map(|id| (!id.is_leaf()).then(|| &self.parts[id]));
            let clauses = |part: Option<&Part>| {
                let all =
                    part.into_iter().flat_map(|p| p.entry_clauses().iter().chain(&p.hi_clause).chain(&p.lo_clause));
                all.cloned().collect()
            };
            let (vacant, descend, exclude) = (self.parts.guard(taken), clauses(taken_part), clauses(free_part));
            cells.push(Cell { row, sits: !lit, vacant, descend, exclude });
            (free, taken) = free_part.map_or((PartId::TRUE, PartId::TRUE), |part| (part.hi, part.lo));
        }
        Ok(cells)
    }

    /// Builds a ladder in the order of the rows, whatever that of the constraint's own diagram.
    fn derive_ladder<W>(&mut self, summand: &Summand<W>, terms: &[(usize, Lit)]) -> Result<Vec<Cell>, Error> {
        let (mut cells, mut upward, mut wanted) = (Vec::<Cell>::new(), Vec::new(), Vec::new());
        for (index, &(row, lit)) in terms.iter().enumerate().rev() {
            let mut cell = Cell { row, sits: !lit, vacant: Some(lit), descend: Vec::new(), exclude: Vec::new() };
            if let Some(next) = cells.last().and_then(|next| next.vacant) {
                cell.exclude.push(self.propagated(&[lit, next], summand, &wanted, &upward)?);
                cell.vacant = (index > 0).then(|| self.log.fresh()).transpose()?;
                if let Some(vacant) = cell.vacant {
                    let mut writer = Writer::new(self.log, self.rup);
                    cell.descend = vec![writer.blocked(&[!vacant, lit], [])?, writer.blocked(&[!vacant, next], [])?];
                    upward.push(writer.blocked(&[vacant, !lit, !next], cell.descend.iter().map(|clause| clause.id))?);
                    self.clauses.extend(cell.descend.iter().chain(upward.last()).map(|clause| clause.id));
                }
            }
            wanted.insert(wanted.partition_point(|other| *other < lit), lit);
            cells.push(cell);
        }
        cells.reverse();
        Ok(cells)
    }

    /// Whether a hole's nodes where nobody has sat yet hold outright. Below a false literal they do not.
    fn is_unguarded<W>(&self, hole: &Summand<W>) -> bool {
        let Trusted::Diagram(diagram) = hole.trusted else { return true };
        diagram.unit.is_none()
            && diagram.nodes.iter().all(|node| !node.strict)
            && !hole.linear.terms.iter().any(|term| self.scope.is_false(term.lit))
    }
}
