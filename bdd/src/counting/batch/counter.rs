//! Takes the registers out of the cardinality constraint, until some true literal is left over.
//!
//! It is a [tally](crate::counting::tally). A pigeon is a [group](super::groups) with a true literal, and a hole is a
//! register. For a group whose cells run from p up to but not including p', taking the register away defines
//!
//! ```text
//! remains'  =  remains & -(onward(p) & -onward(p')),
//! ```
//!
//! and `-onward(p)` is the tally's `vacant`. There are fewer registers than the degree, so in the end some group remains.
//! With `uncovered(p) = lit(p) & remains` for the group of p, that gives the two kinds of clause that the covers use:
//!
//! ```text
//! uncovered(1) | .. | uncovered(n)
//! listed(h, p) & -missed(h, p) -> -uncovered(p)
//! ```

use std::ops::Range;

use lrat::{ClauseId, Lit};

use super::Position;
use super::registers::Cell;
use crate::Error;
use crate::counting::tally::{Pigeon, Tally};
use crate::kernel::derive::{Cite, some};
use crate::kernel::writer::Writer;

pub(super) struct Group {
    pub positions: Range<usize>,
    /// A literal of the group is true and in no register so far.
    pub remains: Lit,
    /// Hints that derive, from all its literals being false, that the first `remains` is.
    pub spread: Vec<Cite>,
    /// One for each register that has cells in the group.
    pub remainders: Vec<Remainder>,
}

/// One register's part in a group.
pub(super) struct Remainder {
    register: usize,
    /// The register's cells in the group.
    cells: Range<usize>,
    /// `remains' -> remains`.
    before: Cite,
    /// `remains' & onward(p) -> onward(p')`.
    not_held: Cite,
}

pub(super) struct Counted {
    pub positions: Vec<Position>,
    /// `listed(h, p) & -missed(h, p) -> -uncovered(p)`, by register and cell.
    pub covers: Vec<Vec<Option<ClauseId>>>,
    pub some_uncovered: Cite,
}

/// `tally` counts the groups. Cells come by falling position.
pub(super) fn count(
    mut tally: Tally,
    (lits, groups): (&[Lit], &mut [Group]),
    registers: &[Vec<Cell>],
    writer: &mut Writer,
) -> Result<Counted, Error> {
    for (register, cells) in registers.iter().enumerate() {
        let pigeons = groups.iter_mut().map(|group| group.remove((register, cells), writer));
        let pigeons: Vec<Pigeon> = pigeons.collect::<Result<_, _>>()?;
        tally = tally.without(&pigeons, &[], writer)?;
        writer
            .retire(pigeons.iter().flat_map(|pigeon| [&pigeon.excludes, &pigeon.occupies, &pigeon.descend]).flatten());
    }
    finish(tally, (lits, groups), registers, writer)
}

/// Says of single literals what remains once all registers are taken out.
fn finish(
    tally: Tally,
    (lits, groups): (&[Lit], &[Group]),
    registers: &[Vec<Cell>],
    writer: &mut Writer,
) -> Result<Counted, Error> {
    let mut covers: Vec<_> = registers.iter().map(|cells| vec![None; cells.len()]).collect();
    let mut positions = Vec::with_capacity(lits.len());
    let mut lemmas = Vec::with_capacity(groups.len());
    for group in groups {
        let mut causes = Vec::new();
        let mut effects = Vec::new();
        let mut uncovered = vec![!group.remains];
        for &lit in &lits[group.positions.clone()] {
            let own = writer.log.fresh()?;
            let cause =
                writer.blocked(&some([Some(own), Some(!lit), Some(!group.remains).filter(|r| *r != !lit)]), [])?;
            effects.push(writer.blocked(&[!own, group.remains], [cause.id])?);
            positions.push(Position { lit, uncovered: own, is_true: writer.blocked(&[!own, lit], [cause.id])? });
            uncovered.push(own);
            causes.push(cause);
        }
        let back = |from: usize| group.remainders[from..].iter().rev().map(|remainder| &remainder.before);
        lemmas.push(writer.implied(&uncovered, causes.iter().chain(back(0)).chain(&group.spread))?);
        for (age, Remainder { register, cells: own, not_held, .. }) in group.remainders.iter().enumerate() {
            let cells = &registers[*register];
            for at in own.clone() {
                let cell = &cells[at];
                let position = &positions[cells[at].position as usize];
                let onward = |range: Range<usize>| cells[range].iter().filter_map(|cell| cell.from_next.as_ref());
                let hints = [&effects[cell.position as usize - group.positions.start], &position.is_true, &cell.takes];
                let hints = hints.into_iter().chain(back(age + 1)).chain(onward(at + 1..own.end)).chain([not_held]);
                let hints = hints.chain(onward(own.start..at)).chain(cell.missed.as_ref().map(|it| &it.cause));
                let missed = cell.missed.as_ref().map(|missed| missed.lit);
                let lits = some([Some(!cell.listed), Some(!position.uncovered), missed]);
                covers[*register][at] = Some(writer.implied(&lits, hints)?.id);
            }
        }
        let remainders = group.remainders.iter().flat_map(|remainder| [&remainder.before, &remainder.not_held]);
        writer.retire(causes.iter().chain(&effects).chain(&group.spread).chain(remainders));
    }
    let uncovered: Vec<Lit> = positions.iter().map(|position| position.uncovered).collect();
    let degree = usize::try_from(tally.degree).or(Err(Error::NotImplied))?;
    let path = tally.rows.iter().filter_map(|row| row[degree].as_ref().map(|node| &node.lo));
    let some_uncovered = writer.implied(&uncovered, lemmas.iter().chain(&tally.assertion).chain(path))?;
    writer.retire(lemmas.iter().chain(registers.iter().flatten().flat_map(Cell::clauses)));
    tally.retire(writer);
    Ok(Counted { positions, covers, some_uncovered })
}

impl Group {
    /// Takes a register out of `remains`, if it has cells in the group.
    fn remove(&mut self, (register, cells): (usize, &[Cell]), writer: &mut Writer) -> Result<Pigeon, Error> {
        let before = |position: usize| cells.partition_point(|cell| cell.position as usize >= position);
        let own = before(self.positions.end)..before(self.positions.start);
        let Some(onward) = cells[own.clone()].last().map(|cell| cell.onward) else {
            return Ok(Pigeon { remains: Some(self.remains), ..Pigeon::default() });
        };
        let next = cells[..own.start].last().map(|cell| cell.onward);
        let steps = cells[own.clone()].iter().filter_map(|cell| cell.from_next.as_ref());
        let descend = next.map(|next| writer.implied(&[onward, !next], steps)).into_iter().collect::<Result<_, _>>()?;
        let old = self.remains;
        let new = writer.log.fresh()?;
        let later = next.map(|next| writer.blocked(&[new, !old, !next], [])).transpose()?;
        let excludes = Vec::from_iter(later);
        let occupies = vec![writer.blocked(&[new, !old, onward], [])?];
        let candidates = || excludes.iter().chain(&occupies).map(|clause| clause.id);
        let before = writer.blocked(&[!new, old], candidates())?;
        let not_held = writer.blocked(&some([Some(!new), Some(!onward), next]), candidates())?;
        self.remains = new;
        self.remainders.push(Remainder { register, cells: own, before, not_held });
        Ok(Pigeon { is_new: false, remains: Some(new), vacant: Some(!onward), descend, excludes, occupies })
    }
}
