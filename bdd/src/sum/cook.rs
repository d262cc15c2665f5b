//! Refutes too many pigeons in too few holes with n^3 clauses.
//!
//! Each round gives up the top pigeon and one hole, as in "A short proof of the pigeon hole
//! principle using extended resolution": whoever sat in that hole moves to where the top pigeon
//! was. A hole is a ladder of "nobody from here down" variables, so that it has no pairs.

use std::collections::BTreeMap;

use lrat::{ClauseId, Kind, Lit};

use super::hall::pivot;
use super::operands::Operands;
use crate::Error;
use crate::derive::Cite;
use crate::joint::PartId;

/// One pigeon's place in one hole.
pub(super) struct Cell {
    row: usize,
    sits: Lit,
    /// Nobody sits here or below. A column's first cell needs none.
    vacant: Option<Lit>,
    /// From `vacant` to `-sits` and to the next cell's `vacant`.
    descend: Vec<Cite>,
    /// From `sits` to the next cell's `vacant`.
    exclude: Vec<Cite>,
    /// Whether `vacant` and these clauses are a round's.
    is_made: bool,
}

pub(super) struct Row {
    pub clause: Cite,
    /// By column.
    pub lits: BTreeMap<usize, Lit>,
}

/// The definition of a new cell's literal.
struct Move {
    sits: Lit,
    /// To the old literals, and from them.
    down: Vec<Cite>,
    up: Vec<Cite>,
}

impl Cell {
    /// The clauses that a round made for it.
    fn own_clauses(&self) -> impl Iterator<Item = ClauseId> {
        self.descend.iter().chain(&self.exclude).filter(|_| self.is_made).map(|cite| cite.id)
    }
}

/// The clauses that a round leaves behind.
type Waste = Vec<ClauseId>;

/// The place of a column's first cell that is not above `row`, and the cell if it is in that row.
fn at(column: &[Cell], row: usize) -> (usize, Option<&Cell>) {
    let place = column.partition_point(|cell| cell.row < row);
    (place, column.get(place).filter(|cell| cell.row == row))
}

fn descend(cell: Option<&Cell>) -> impl Iterator<Item = &Cite> {
    cell.into_iter().flat_map(|cell| &cell.descend)
}

impl Operands<'_, '_> {
    /// Reads the ladder off an at-most-one constraint's parts. `terms` are its rows and literals.
    pub fn column(&mut self, root: PartId, terms: impl Iterator<Item = (usize, Lit)>) -> Result<Vec<Cell>, Error> {
        let (mut cells, mut free, mut taken) = (Vec::new(), root, PartId::TRUE);
        for (row, lit) in terms {
            [free, taken].into_iter().try_for_each(|id| self.link(id))?;
            let [free_part, taken_part] = [free, taken].map(|id| (!id.is_leaf()).then(|| &self.parts[id]));
            let clauses = |part: Option<&crate::joint::Part>| {
                let all =
                    part.into_iter().flat_map(|p| p.entry_clauses().iter().chain(&p.hi_clause).chain(&p.lo_clause));
                all.cloned().collect()
            };
            let (vacant, descend, exclude) = (self.parts.guard(taken), clauses(taken_part), clauses(free_part));
            cells.push(Cell { row, sits: !lit, vacant, descend, exclude, is_made: false });
            (free, taken) = free_part.map_or((PartId::TRUE, PartId::TRUE), |part| (part.hi, part.lo));
        }
        Ok(cells)
    }

    /// Proves the clause under whose negation there are more rows than columns.
    pub fn cook(&mut self, mut rows: Vec<Row>, mut columns: Vec<Vec<Cell>>, clause: &[Lit]) -> Result<ClauseId, Error> {
        let mut made = vec![false; rows.len()];
        let mut top = 0;
        while let Some(hole) =
            pivot(rows.get(top).into_iter().flat_map(|row| row.lits.keys()).map(|c| (*c, columns[*c].len())))
        {
            let (mut waste, given_up) = (Waste::default(), std::mem::take(&mut columns[hole]));
            let emptied = self.emptied(&given_up, &mut waste)?;
            let mut moves: Vec<Vec<(usize, Move)>> = given_up.iter().map(|_| Vec::new()).collect();
            for &index in rows[top].lits.keys().filter(|index| **index != hole) {
                let old = std::mem::take(&mut columns[index]);
                columns[index] =
                    self.rebuild(old, &given_up, |place, made| moves[place].push((index, made)), &mut waste)?;
            }
            for ((cell, moves), emptied) in given_up.iter().zip(&moves).zip(&emptied).skip(1) {
                let mut lits = std::mem::take(&mut rows[cell.row].lits);
                lits.remove(&hole);
                lits.extend(moves.iter().map(|(index, made)| (*index, made.sits)));
                lits.values().for_each(|lit| self.rup.assume(!*lit));
                self.assume_context();
                let up = || moves.iter().flat_map(|(_, made)| &made.up);
                self.rup.cite(up().chain([&rows[cell.row].clause]).chain(up()).chain([&rows[top].clause]));
                self.rup.cite(emptied.iter().chain(&cell.descend));
                let clause = self.rup.lemma(self.log, Kind::Lemma)?.ok_or(Error::NotImplied)?;
                let before = std::mem::replace(&mut rows[cell.row], Row { clause, lits });
                waste.extend(std::mem::replace(&mut made[cell.row], true).then_some(before.clause.id));
            }
            waste.extend(made[top].then_some(rows[top].clause.id));
            waste.extend(given_up.iter().flat_map(Cell::own_clauses));
            self.log.retire(waste);
            self.log.tidy();
            top += 1;
        }
        self.rup.deny(clause);
        self.rup.cite(self.context.prelude.iter().chain(rows.get(top).map(|row| &row.clause)));
        let id = self.rup.conclude(self.log, Kind::Lemma)?;
        let mut waste = Waste::default();
        waste.extend(rows.iter().zip(made).skip(top).filter(|(_, made)| *made).map(|(row, _)| row.clause.id));
        waste.extend(columns.iter().flatten().flat_map(Cell::own_clauses));
        self.log.retire(waste);
        Ok(id)
    }

    fn passing_lemma(&mut self, waste: &mut Waste) -> Result<Option<Cite>, Error> {
        let lemma = self.rup.lemma(self.log, Kind::Lemma)?;
        waste.extend(lemma.as_ref().map(|lemma| lemma.id));
        Ok(lemma)
    }

    /// For each cell, the clauses that lead from the top pigeon sitting in this column to its `vacant`.
    fn emptied(&mut self, column: &[Cell], waste: &mut Waste) -> Result<Vec<Vec<Cite>>, Error> {
        let mut all = vec![Vec::new(), column[0].exclude.clone()];
        for (place, pair) in column.windows(2).enumerate().skip(1) {
            self.rup.deny(pair[1].vacant.as_slice());
            self.rup.assume(column[0].sits);
            self.assume_context();
            self.rup.cite(all[place].iter().chain(&pair[0].descend));
            all.push(self.passing_lemma(waste)?.into_iter().collect());
        }
        Ok(all)
    }

    /// Defines "sat here already, or moves here".
    fn define_move(&mut self, stays: Option<Lit>, moves: [Lit; 2], waste: &mut Waste) -> Result<Move, Error> {
        let sits = self.log.fresh()?;
        let mut made = Move { sits, down: Vec::new(), up: Vec::new() };
        for lit in moves {
            let lits: smallvec::SmallVec<_> = [!sits, lit].into_iter().chain(stays).collect();
            made.down.push(Cite { id: self.log.add_blocked(&lits)?, lits });
        }
        for lits in stays.map(|stays| vec![sits, !stays]).into_iter().chain([vec![sits, !moves[0], !moves[1]]]) {
            made.up.push(Cite::new(self.rup.define(self.log, &lits, &made.down, None)?, &lits));
        }
        waste.extend(made.down.iter().chain(&made.up).map(|cite| cite.id));
        Ok(made)
    }

    /// A column after the round. `moved` is told of each new literal, with its place in the column given up.
    fn rebuild(
        &mut self,
        old: Vec<Cell>,
        given_up: &[Cell],
        mut moved: impl FnMut(usize, Move),
        waste: &mut Waste,
    ) -> Result<Vec<Cell>, Error> {
        let (top_sits, emptied) = (old[0].sits, self.emptied(&old, waste)?);
        let mut rows: Vec<usize> = old[1..].iter().chain(&given_up[1..]).map(|cell| cell.row).collect();
        rows.sort_unstable();
        rows.dedup();
        let mut cells: Vec<Cell> = Vec::with_capacity(rows.len());
        // The cell below is vacant if it was before and the top pigeon was elsewhere, or nobody moves.
        let mut stays_vacant: [Option<Cite>; 2] = [None, None];
        for (index, &row) in rows.iter().enumerate().rev() {
            let ((place, here), (other_place, there)) = (at(&old, row), at(given_up, row));
            let stays = here.map(|cell| cell.sits);
            let made = there.map(|there| self.define_move(stays, [there.sits, top_sits], waste)).transpose()?;
            let sits = made.as_ref().map(|made| made.sits).or(stays).ok_or(Error::NotImplied)?;
            let down = made.as_ref().map_or(&[][..], |made| &made.down);
            let below = cells.last().and_then(|cell| cell.vacant);
            let mut cell = Cell { row, sits, vacant: None, descend: Vec::new(), exclude: Vec::new(), is_made: true };
            if let Some(below) = below {
                self.rup.deny(&[!sits, below, !top_sits]);
                self.assume_context();
                self.rup.cite(emptied.get(place).into_iter().flatten().chain(descend(here)).chain(down));
                self.rup.cite(there.iter().flat_map(|there| &there.exclude).chain(&stays_vacant[1]));
                let helper = self.passing_lemma(waste)?;
                self.rup.deny(&[!sits, below]);
                self.assume_context();
                self.rup.cite(helper.iter().chain(down).chain(here.iter().flat_map(|here| &here.exclude)));
                self.rup.cite(&stays_vacant[0]);
                cell.exclude.extend(self.rup.lemma(self.log, Kind::Lemma)?);
            }
            if index > 0 {
                let vacant = self.log.fresh()?;
                for lits in below.into_iter().chain([!sits]).map(|lit| [!vacant, lit]) {
                    cell.descend.push(Cite::new(self.log.add_blocked(&lits)?, &lits));
                }
                let was_vacant = old.get(place).and_then(|cell| cell.vacant);
                let reasons = [Some(!top_sits), given_up.get(other_place).and_then(|cell| cell.vacant)];
                for (lemma, reason) in stays_vacant.iter_mut().zip(reasons) {
                    [Some(!vacant), was_vacant, reason].into_iter().flatten().for_each(|lit| self.rup.assume(lit));
                    self.assume_context();
                    self.rup.cite(descend(here).chain(descend(there)));
                    for clause in &cell.descend {
                        self.rup.candidate(clause, |rup| rup.cite(lemma.iter().chain(down)))?;
                    }
                    self.rup.end_candidates();
                    *lemma = self.passing_lemma(waste)?;
                }
                cell.vacant = Some(vacant);
            }
            if let Some(made) = made {
                moved(other_place, made);
            }
            cells.push(cell);
        }
        waste.extend(old.iter().flat_map(Cell::own_clauses));
        cells.reverse();
        Ok(cells)
    }
}
