//! Takes the registers out of the cardinality constraint until some literal is left over.
//!
//! It is a tally, whose claims are the groups that have a true literal, and whose holders are the registers.

use std::ops::Range;

use lrat::{ClauseId, Lit};

use super::Position;
use super::registers::Seat;
use crate::Error;
use crate::derive::{Cite, some};
use crate::tally::{Claim, Tally};
use crate::writer::Writer;

pub(super) struct Group {
    pub positions: Range<usize>,
    /// A literal of the group is true and in no register so far.
    pub remains: Lit,
    /// The clauses from the first `remains` to the group's literals, read from those.
    pub spread: Vec<Cite>,
    /// One for each register that has seats in the group.
    pub remainders: Vec<Remainder>,
}

pub(super) struct Remainder {
    register: usize,
    seats: Range<usize>,
    /// From the new `remains` to the one before, and to the register holding nothing in the group.
    before: Cite,
    not_held: Cite,
}

pub(super) struct Counted {
    pub positions: Vec<Position>,
    /// `-listed -uncovered missed`, by register and seat.
    pub covers: Vec<Vec<Option<ClauseId>>>,
    pub some_uncovered: Cite,
}

/// `tally` counts the groups. Seats come by falling position.
pub(super) fn count(
    mut tally: Tally,
    (lits, groups): (&[Lit], &mut [Group]),
    registers: &[Vec<Seat>],
    writer: &mut Writer,
) -> Result<Counted, Error> {
    for (register, seats) in registers.iter().enumerate() {
        let claims = groups.iter_mut().map(|group| group.remove((register, seats), writer));
        let claims: Vec<Claim> = claims.collect::<Result<_, _>>()?;
        tally = tally.without(&claims, &[], writer)?;
        writer.retire(claims.iter().flat_map(|claim| claim.is_met.iter().chain([&claim.descend])).flatten());
    }
    finish(tally, (lits, groups), registers, writer)
}

/// Says of single literals what remains once all registers are taken out.
fn finish(
    tally: Tally,
    (lits, groups): (&[Lit], &[Group]),
    registers: &[Vec<Seat>],
    writer: &mut Writer,
) -> Result<Counted, Error> {
    let mut covers: Vec<_> = registers.iter().map(|seats| vec![None; seats.len()]).collect();
    let (mut positions, mut lemmas) = (Vec::with_capacity(lits.len()), Vec::with_capacity(groups.len()));
    for group in groups {
        let (mut causes, mut effects, mut uncovered) = (Vec::new(), Vec::new(), vec![!group.remains]);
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
        for (age, Remainder { register, seats: own, not_held, .. }) in group.remainders.iter().enumerate() {
            let seats = &registers[*register];
            for at in own.clone() {
                let (seat, position) = (&seats[at], &positions[seats[at].position as usize]);
                let onward = |range: Range<usize>| seats[range].iter().filter_map(|seat| seat.from_next.as_ref());
                let hints = [&effects[seat.position as usize - group.positions.start], &position.is_true, &seat.takes];
                let hints = hints.into_iter().chain(back(age + 1)).chain(onward(at + 1..own.end)).chain([not_held]);
                let hints = hints.chain(onward(own.start..at)).chain(seat.missed.as_ref().map(|it| &it.cause));
                let missed = seat.missed.as_ref().map(|missed| missed.lit);
                let lits = some([Some(!seat.listed), Some(!position.uncovered), missed]);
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
    writer.retire(lemmas.iter().chain(registers.iter().flatten().flat_map(Seat::clauses)));
    tally.retire(writer);
    Ok(Counted { positions, covers, some_uncovered })
}

impl Group {
    /// Takes a register out of `remains`, if it has seats in the group.
    fn remove(&mut self, (register, seats): (usize, &[Seat]), writer: &mut Writer) -> Result<Claim, Error> {
        let before = |position: usize| seats.partition_point(|seat| seat.position as usize >= position);
        let own = before(self.positions.end)..before(self.positions.start);
        let Some(onward) = seats[own.clone()].last().map(|seat| seat.onward) else {
            return Ok(Claim { remains: Some(self.remains), ..Claim::default() });
        };
        let next = seats[..own.start].last().map(|seat| seat.onward);
        let steps = seats[own.clone()].iter().filter_map(|seat| seat.from_next.as_ref());
        let descend = next.map(|next| writer.implied(&[onward, !next], steps)).into_iter().collect::<Result<_, _>>()?;
        let (old, new) = (self.remains, writer.log.fresh()?);
        let later = next.map(|next| writer.blocked(&[new, !old, !next], [])).transpose()?;
        let is_met = [Vec::from_iter(later), vec![writer.blocked(&[new, !old, onward], [])?]];
        let candidates = || is_met.iter().flatten().map(|clause| clause.id);
        let before = writer.blocked(&[!new, old], candidates())?;
        let not_held = writer.blocked(&some([Some(!new), Some(!onward), next]), candidates())?;
        self.remains = new;
        self.remainders.push(Remainder { register, seats: own, before, not_held });
        Ok(Claim { is_new: false, remains: Some(new), vacant: Some(!onward), descend, is_met })
    }
}
