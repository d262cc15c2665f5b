//! Takes the registers out of the cardinality constraint, one a stage, until some literal is left over.
//!
//! A counter has a node for "in at least j of the groups from the g-th on, a true literal *remains*".
//! A stage makes the next counter, whose degree is one less, with two lemmas a node: it follows from
//! the old node for j + 1, and from the old node for j if the register holds nothing from g on.

use std::ops::{Range, RangeInclusive};

use lrat::{ClauseId, Kind, Lit};

use super::Position;
use super::registers::Seat;
use super::writer::Writer;
use crate::Error;
use crate::derive::{Cite, some};

#[derive(Clone)]
pub(super) struct Node {
    pub guard: Lit,
    pub hi: Option<Cite>,
    pub lo: Cite,
}

/// Nodes by j. Leaves and nodes that the root does not reach are `None`.
pub(super) type Row = Vec<Option<Node>>;

pub(super) struct Counter {
    /// By group.
    pub rows: Vec<Row>,
    pub degree: usize,
    pub assertion: Cite,
}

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

impl Node {
    /// The node for j on `lit`, above the row `below`.
    pub fn define(j: usize, lit: Lit, below: &Row, writer: &mut Writer) -> Result<Node, Error> {
        let (guard, child) = (writer.log.fresh()?, |j: usize| below[j].as_ref().map(|node| node.guard));
        let hi = (j > 1).then(|| writer.blocked(&some([Some(!guard), child(j - 1)]), [])).transpose()?;
        Ok(Node { guard, hi, lo: writer.blocked(&some([Some(!guard), Some(lit), child(j)]), [])? })
    }
}

/// The j that have nodes in a group's row.
pub(super) fn band(degree: usize, group: usize, groups: usize) -> RangeInclusive<usize> {
    degree.saturating_sub(group).max(1)..=degree.min(groups - group)
}

impl Counter {
    fn retire(self, writer: &mut Writer) {
        let nodes = self.rows.iter().flatten().flatten();
        writer.retire(nodes.flat_map(|node| node.hi.iter().chain([&node.lo])).chain([&self.assertion]));
        writer.log.tidy();
    }

    /// The counter of what remains beside one more register, whose seats come by falling position.
    pub fn without(
        self,
        (register, seats): (usize, &[Seat]),
        groups: &mut [Group],
        writer: &mut Writer,
    ) -> Result<Counter, Error> {
        let degree = self.degree.checked_sub(1).filter(|degree| *degree > 0).ok_or(Error::NotImplied)?;
        let mut rows: Vec<Row> = vec![vec![None; degree + 1]; groups.len() + 1];
        // For each j, the two lemmas of the row below.
        let mut lemmas: Vec<[Option<Cite>; 2]> = vec![Default::default(); degree + 1];
        let (count, mut end) = (groups.len(), 0);
        for (index, (group, old)) in groups.iter_mut().zip(&self.rows).enumerate().rev() {
            let own = end..seats.partition_point(|seat| seat.position as usize >= group.positions.start);
            end = own.end;
            let [from_next, keeps @ ..] = group.remove((register, seats), own, writer)?;
            let onward = seats[..end].last().map(|seat| seat.onward);
            let mut made: Vec<[Option<Cite>; 2]> = vec![Default::default(); degree + 1];
            for j in band(degree, index, count) {
                let node = Node::define(j, group.remains, &rows[index + 1], writer)?;
                let sources = [old[j + 1].as_ref(), old[j].as_ref().filter(|_| end < seats.len())];
                for (side, source) in sources.into_iter().enumerate() {
                    let Some(source) = source else { continue };
                    let lits = some([Some(node.guard), Some(!source.guard), onward.filter(|_| side == 1)]);
                    writer.rup.deny(&lits);
                    writer.rup.cite(source.hi.iter().chain(&from_next));
                    if let Some(hi) = &node.hi {
                        writer.rup.candidate(hi, |rup| rup.cite(&lemmas[j - 1][side]))?;
                    }
                    let hints = lemmas[j][side].iter().chain([&source.lo]).chain(&keeps[side]).chain(&lemmas[j][1]);
                    writer.rup.candidate(&node.lo, |rup| rup.cite(hints))?;
                    writer.rup.end_candidates();
                    made[j][side] = Some(writer.conclude(&lits, Kind::Lemma)?);
                }
                rows[index][j] = Some(node);
            }
            writer.retire(lemmas.iter().flatten().chain(&keeps).chain([&from_next]).flatten());
            lemmas = made;
        }
        rows.pop();
        let root = rows[0][degree].as_ref().ok_or(Error::NotImplied)?.guard;
        let assertion = writer.implied(&[root], [&self.assertion].into_iter().chain(&lemmas[degree][0]))?;
        writer.retire(lemmas.iter().flatten().flatten());
        self.retire(writer);
        Ok(Counter { rows, degree, assertion })
    }

    /// Says of single literals what remains once all registers are taken out.
    pub fn finish(
        self,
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
                    let hints =
                        [&effects[seat.position as usize - group.positions.start], &position.is_true, &seat.takes];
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
        let path = self.rows.iter().filter_map(|row| row[self.degree].as_ref().map(|node| &node.lo));
        let some_uncovered = writer.implied(&uncovered, lemmas.iter().chain([&self.assertion]).chain(path))?;
        writer.retire(lemmas.iter().chain(registers.iter().flatten().flat_map(Seat::clauses)));
        self.retire(writer);
        Ok(Counted { positions, covers, some_uncovered })
    }
}

impl Group {
    /// Takes a register out of `remains`, if it has seats of its `own` in the group. Returns three clauses:
    /// that holding a later group's literal is holding one from here on, and that a literal remains in
    /// that case, and if the register holds none from here on.
    fn remove(
        &mut self,
        (register, seats): (usize, &[Seat]),
        own: Range<usize>,
        writer: &mut Writer,
    ) -> Result<[Option<Cite>; 3], Error> {
        let Some(onward) = seats[own.clone()].last().map(|seat| seat.onward) else { return Ok(Default::default()) };
        let next = seats[..own.start].last().map(|seat| seat.onward);
        let steps = seats[own.clone()].iter().filter_map(|seat| seat.from_next.as_ref());
        let from_next = next.map(|next| writer.implied(&[onward, !next], steps)).transpose()?;
        let (old, new) = (self.remains, writer.log.fresh()?);
        let later = next.map(|next| writer.blocked(&[new, !old, !next], [])).transpose()?;
        let earlier = writer.blocked(&[new, !old, onward], [])?;
        let candidates = || later.iter().chain([&earlier]).map(|clause| clause.id);
        let before = writer.blocked(&[!new, old], candidates())?;
        let not_held = writer.blocked(&some([Some(!new), Some(!onward), next]), candidates())?;
        self.remains = new;
        self.remainders.push(Remainder { register, seats: own, before, not_held });
        Ok([from_next, later, Some(earlier)])
    }
}
