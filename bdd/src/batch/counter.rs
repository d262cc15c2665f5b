//! Takes the registers out of the cardinality constraint, one a stage, until some literal is left over.
//!
//! A counter has a node for "at least j of the literals from position v on *remain*". A stage makes
//! the next counter, whose degree is one less, with two lemmas a node: it follows from the old node
//! for j + 1, and from the old node for j if the register holds nothing from v on.

use lrat::{ClauseId, Kind, Lit};

use super::registers::Seat;
use super::writer::{Writer, some};
use super::{Cardinality, Position};
use crate::derive::Cite;
use crate::{Diagram, Error, NodeId};

#[derive(Clone, Default)]
struct Node {
    guard: Option<Lit>,
    hi: Option<Cite>,
    lo: Option<Cite>,
}

struct Counter {
    /// By position, then by j. Leaves and nodes that the root does not reach are `None`.
    rows: Vec<Vec<Option<Node>>>,
    degree: usize,
    assertion: Option<Cite>,
    /// Whether its clauses are the batch's own.
    is_own: bool,
}

/// A literal's variable for "true and in no register so far", after one more register that has a seat for it.
struct Remainder {
    lit: Lit,
    /// To the variable before, and `-lit -onward onward'`.
    before: Cite,
    not_held: Cite,
}

pub(super) struct Counted {
    pub positions: Vec<Position>,
    /// `-listed -uncovered missed` for each seat of each register.
    pub covers: Vec<ClauseId>,
    pub some_uncovered: Cite,
}

pub(super) fn count(
    constraint: Cardinality,
    diagram: &Diagram,
    registers: &[Vec<Seat>],
    writer: &mut Writer,
) -> Result<Counted, Error> {
    let mut counter = Counter::read(constraint, diagram)?;
    let mut remainders: Vec<Vec<Remainder>> = constraint.lits.iter().map(|_| Vec::new()).collect();
    for seats in registers {
        let next = counter.without(seats, constraint.lits, &mut remainders, writer)?;
        std::mem::replace(&mut counter, next).retire(writer);
    }
    let mut positions = Vec::with_capacity(remainders.len());
    for (&lit, chain) in constraint.lits.iter().zip(&remainders) {
        let uncovered = chain.last().map_or(lit, |last| last.lit);
        let hints = chain.iter().rev().map(|remainder| &remainder.before);
        let is_true = (uncovered != lit).then(|| writer.implied(&[!uncovered, lit], hints)).transpose()?;
        positions.push(Position { lit, uncovered, is_true });
    }
    let (mut covers, mut seats_so_far) = (Vec::new(), vec![0; positions.len()]);
    for seat in registers.iter().flatten() {
        let at = seat.position as usize;
        let (position, later) = (&positions[at], &remainders[at][seats_so_far[at]..]);
        seats_so_far[at] += 1;
        let cause = seat.missed.as_ref().map(|missed| &missed.cause);
        let hints = later[1..].iter().rev().map(|remainder| &remainder.before).chain([&later[0].not_held]);
        let hints = position.is_true.iter().chain([&seat.takes]).chain(hints).chain(cause);
        let missed = seat.missed.as_ref().map(|missed| missed.lit);
        covers.push(writer.implied(&some([Some(!seat.listed), Some(!position.uncovered), missed]), hints)?.id);
        writer.retire([&seat.takes].into_iter().chain(&seat.from_next).chain(cause));
    }
    writer.retire(remainders.iter().flatten().flat_map(|remainder| [&remainder.before, &remainder.not_held]));
    let uncovered: Vec<Lit> = positions.iter().map(|position| position.uncovered).collect();
    let path = counter.rows.iter().filter_map(|row| row[counter.degree].as_ref()?.lo.as_ref());
    let some_uncovered = writer.implied(&uncovered, counter.assertion.iter().chain(path))?;
    counter.retire(writer);
    Ok(Counted { positions, covers, some_uncovered })
}

impl Counter {
    fn read(Cardinality { lits, degree }: Cardinality, diagram: &Diagram) -> Result<Counter, Error> {
        let mut rows = Vec::with_capacity(lits.len());
        let mut ids = vec![NodeId::FALSE; degree + 1];
        ids[degree] = diagram.root;
        for &lit in lits {
            let (mut row, mut below) = (vec![None; degree + 1], vec![NodeId::FALSE; degree + 1]);
            for (j, &id) in ids.iter().enumerate().filter(|(_, id)| !id.is_leaf()) {
                let node = diagram.node(id);
                if j == 0 || node.strict || node.branch.lit != lit {
                    return Err(Error::NotImplied);
                }
                (below[j - 1], below[j]) = (node.branch.hi, node.branch.lo);
                row[j] = Some(Node { guard: node.guard, hi: diagram.edge(id, true), lo: diagram.edge(id, false) });
            }
            rows.push(row);
            ids = below;
        }
        Ok(Counter { rows, degree, assertion: diagram.assertion(), is_own: false })
    }

    fn retire(self, writer: &mut Writer) {
        if self.is_own {
            let nodes = self.rows.iter().flatten().flatten();
            writer.retire(nodes.flat_map(|node| node.hi.iter().chain(&node.lo)).chain(&self.assertion));
            writer.log.tidy();
        }
    }

    /// The counter of what remains beside one more register.
    fn without(
        &self,
        seats: &[Seat],
        lits: &[Lit],
        remainders: &mut [Vec<Remainder>],
        writer: &mut Writer,
    ) -> Result<Counter, Error> {
        let degree = self.degree.checked_sub(1).filter(|degree| *degree > 0).ok_or(Error::NotImplied)?;
        let mut rows: Vec<Vec<Option<Node>>> = vec![vec![None; degree + 1]; lits.len() + 1];
        // For each j, the two lemmas of the row below.
        let mut lemmas: Vec<[Option<Cite>; 2]> = vec![Default::default(); degree + 1];
        let (mut seats, mut onward) = (seats.iter().peekable(), None);
        for (position, old) in self.rows.iter().enumerate().rev() {
            let seat = seats.next_if(|seat| seat.position as usize == position);
            let mut remains = remainders[position].last().map_or(lits[position], |last| last.lit);
            let mut keeps = [None, None];
            if let Some(seat) = seat {
                let remainder;
                (remainder, keeps) = Remainder::define(remains, seat, onward.replace(seat.onward), writer)?;
                remains = remainder.lit;
                remainders[position].push(remainder);
            }
            let mut made: Vec<[Option<Cite>; 2]> = vec![Default::default(); degree + 1];
            for j in degree.saturating_sub(position).max(1)..=degree.min(lits.len() - position) {
                let sources = [old[j + 1].as_ref(), old[j].as_ref().filter(|_| seats.peek().is_some())];
                let child = |j: usize| rows[position + 1][j].as_ref().and_then(|node| node.guard);
                let guard = writer.log.fresh()?;
                let hi = (j > 1).then(|| writer.blocked(&some([Some(!guard), child(j - 1)]), [])).transpose()?;
                let lo = writer.blocked(&some([Some(!guard), Some(remains), child(j)]), [])?;
                for (side, source) in sources.into_iter().enumerate() {
                    let Some(source) = source else { continue };
                    let lits = some([Some(guard), source.guard.map(|old| !old), onward.filter(|_| side == 1)]);
                    writer.rup.deny(&lits);
                    writer.rup.cite(source.hi.iter().chain(seat.and_then(|seat| seat.from_next.as_ref())));
                    if let Some(hi) = &hi {
                        writer.rup.candidate(hi, |rup| rup.cite(&lemmas[j - 1][side]))?;
                    }
                    let hints = [&lemmas[j][side], &source.lo, &keeps[side], &lemmas[j][1]];
                    writer.rup.candidate(&lo, |rup| rup.cite(hints.into_iter().flatten()))?;
                    writer.rup.end_candidates();
                    made[j][side] = Some(writer.conclude(&lits, Kind::Lemma)?);
                }
                rows[position][j] = Some(Node { guard: Some(guard), hi, lo: Some(lo) });
            }
            writer.retire(lemmas.iter().flatten().chain(&keeps).flatten());
            lemmas = made;
        }
        rows.pop();
        let root = rows[0][degree].as_ref().and_then(|root| root.guard);
        let assertion = writer.implied(root.as_slice(), self.assertion.iter().chain(&lemmas[degree][0]))?;
        writer.retire(lemmas.iter().flatten().flatten());
        Ok(Counter { rows, degree, assertion: Some(assertion), is_own: true })
    }
}

impl Remainder {
    /// Also returns the clauses that it remains if the register holds a later literal, and if it holds none from here on.
    fn define(
        before: Lit,
        seat: &Seat,
        next: Option<Lit>,
        writer: &mut Writer,
    ) -> Result<(Remainder, [Option<Cite>; 2]), Error> {
        let lit = writer.log.fresh()?;
        let keeps = [
            next.map(|next| writer.blocked(&[lit, !before, !next], [])).transpose()?,
            Some(writer.blocked(&[lit, !before, seat.onward], [])?),
        ];
        let candidates = || keeps.iter().flatten().map(|clause| clause.id);
        let before = writer.blocked(&[!lit, before], candidates())?;
        let not_held = writer.blocked(&some([Some(!lit), Some(!seat.onward), next]), candidates())?;
        Ok((Remainder { lit, before, not_held }, keeps))
    }
}
