//! Runs a [tally](super::tally) on the summands of a [`Hall`] sum.
//!
//! A pigeon is a clause `sits(i, 1) | .. | sits(i, m)`. After each of its holes h, a new variable `remains'(i)` is
//! defined by `remains(i) & -sits(i, h) -> remains'(i)`, and the clause is restated as `remains'(i) ->` its other places.
//!
//! A hole says that at most one pigeon sits in it. It is used as a *ladder*, so that it needs no clause for each pair:
//!
//! ```text
//! descend:  vacant(i)  -> -sits(i, h) & vacant(i + 1)
//! exclude:  sits(i, h) -> vacant(i + 1)
//! ```
//!
//! The hole's own diagram is such a ladder if it has the pigeons in order. Otherwise one is derived.

use lrat::{ClauseId, Kind, Lit};

use super::hall::{Column, Hall};
use super::tally::{Pigeon, Tally};
use crate::diagram::joint::{Part, PartId};
use crate::diagram::propagate::propagate;
use crate::diagram::sum::Operands;
use crate::kernel::derive::{Cite, some};
use crate::kernel::writer::Writer;
use crate::{Error, Goal, Prover, Restricted, Summand, Trusted, Weight};

/// One pigeon's place in one hole.
struct Cell {
    row: usize,
    sits: Lit,
    /// `vacant(i)`. A hole's first cell needs none.
    vacant: Option<Lit>,
    descend: Vec<Cite>,
    exclude: Vec<Cite>,
}

/// What is left of a pigeon's clause.
struct Unplaced {
    /// `remains(i)`. `None` before its first hole.
    remains: Option<Lit>,
    /// Its places in the other holes, and the clause that it then takes one.
    places: Vec<Lit>,
    clause: Cite,
}

impl Prover<'_> {
    /// Proves a clause from a sum in which [`Restricted::pigeonhole`] has found these pigeons and holes.
    #[doc(hidden)]
    pub fn derive_by_tally<W: Weight>(
        &mut self,
        summands: &[Summand<W>],
        goal: Goal<W>,
        hall: &Hall,
    ) -> Result<Trusted, Error> {
        let Goal::Clause(clause) = goal else { return Err(Error::NotImplied) };
        let (sum, context) = self.restrict(summands, &goal)?;
        let mut operands = self.operands(&context);
        let id = operands.pigeons(summands, (&sum, hall), clause)?;
        operands.finish();
        context.retire(&mut self.log);
        Ok(Trusted::Clause(id, clause.into()))
    }
}

impl<'o> Operands<'o, '_> {
    /// Proves the clause under whose negation the sum is this one.
    fn pigeons<W>(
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
            pigeons.push(Unplaced { remains: None, places, clause });
        }
        let mut tally = Tally::default();
        for Column { place, rows } in &hall.columns {
            let mut terms: Vec<(usize, Lit)> = rows.iter().copied().zip(lits(*place)).collect();
            let cells = if rows.is_sorted() && self.is_unguarded(summand(*place)) {
                let root = self.root(summand(*place))?;
                self.read_ladder(root, &terms)?
            } else {
                terms.sort_unstable();
                self.derive_ladder(summand(*place), &terms)?
            };
            let entering = self.take_hole(&mut pigeons, cells)?;
            tally = tally.without(&entering, &self.context.lits, &mut Writer::new(self.log, self.rup))?;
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

    /// Takes a hole from the pigeons. Returns those that are between their first hole and their last.
    fn take_hole(&mut self, pigeons: &mut [Unplaced], cells: Vec<Cell>) -> Result<Vec<Pigeon>, Error> {
        let mut counted = Vec::new();
        let mut cells = cells.into_iter().peekable();
        for (row, pigeon) in pigeons.iter_mut().enumerate().filter(|(_, pigeon)| !pigeon.places.is_empty()) {
            let Some(Cell { sits, vacant, descend, exclude, .. }) = cells.next_if(|cell| cell.row == row) else {
                counted.extend(pigeon.remains.map(|lit| Pigeon { remains: Some(lit), ..Pigeon::default() }));
                continue;
            };
            pigeon.places.retain(|place| *place != sits);
            let before = pigeon.remains.take();
            let mut sits_here = pigeon.clause.clone();
            if !pigeon.places.is_empty() {
                let after = self.log.fresh()?;
                let lits = some([Some(after), before.map(|before| !before), Some(sits)]);
                sits_here = Cite { id: self.log.add_blocked(&lits)?, lits };
                self.rup.assume(after);
                self.rup.deny(&pigeon.places);
                self.assume_context();
                self.rup.candidate(&sits_here, |rup| rup.cite([&pigeon.clause]))?;
                self.rup.end_candidates();
                pigeon.clause = self.rup.lemma(self.log, Kind::Definition)?.ok_or(Error::NotImplied)?;
                pigeon.remains = Some(after);
                self.clauses.extend([sits_here.id, pigeon.clause.id]);
            }
            let excludes = [&[sits_here.clone()], &exclude[..]].concat();
            let occupies = vec![sits_here];
            counted.push(Pigeon {
                is_new: before.is_none(),
                remains: pigeon.remains,
                vacant,
                descend,
                excludes,
                occupies,
            });
        }
        Ok(counted)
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
        let mut cells = Vec::new();
        let mut free = root;
        let mut taken = PartId::TRUE;
        for &(row, lit) in terms {
            [free, taken].into_iter().try_for_each(|id| self.link(id))?;
            let [free_part, taken_part] = [free, taken].map(|id| (!id.is_leaf()).then(|| &self.parts[id]));
            let clauses = |part: Option<&Part>| {
                let all =
                    part.into_iter().flat_map(|p| p.entry_clauses().iter().chain(&p.hi_clause).chain(&p.lo_clause));
                all.cloned().collect()
            };
            let vacant = self.parts.guard(taken);
            let descend = clauses(taken_part);
            let exclude = clauses(free_part);
            cells.push(Cell { row, sits: !lit, vacant, descend, exclude });
            (free, taken) = free_part.map_or((PartId::TRUE, PartId::TRUE), |part| (part.hi, part.lo));
        }
        Ok(cells)
    }

    /// Builds a ladder in the order of the rows, whatever that of the constraint's own diagram.
    fn derive_ladder<W>(&mut self, summand: &Summand<W>, terms: &[(usize, Lit)]) -> Result<Vec<Cell>, Error> {
        let mut cells = Vec::<Cell>::new();
        let mut upward = Vec::new();
        let mut wanted = Vec::new();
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
