//! Puts the true literal of the selected cover's h-th class into a register.
//!
//! A position is *listed* if a selected cover has it in that class, and the register holds the last
//! listed literal that is true. That no other listed literal is true would follow from only one
//! cover being selected, but using that fact takes a step for each cover and each position that it
//! does *not* list. Instead, every cover that does not list the literal held is switched off. The
//! RAT candidates of that step are just the positions that it does list, and a cover that put the
//! literal there stays on.

use lrat::{ClauseId, Kind, Lit};

use super::Exclusions;
use super::selectors::Alive;
use super::writer::{Writer, some};
use crate::Error;
use crate::derive::Cite;

/// A position that some cover lists in this register.
pub(super) struct Seat {
    pub position: u32,
    pub listed: Lit,
    /// The register holds this literal.
    pub held: Lit,
    /// It holds this literal or a later one.
    pub onward: Lit,
    /// The covers that list it, each with the clause `listed -selector`.
    pub listings: Vec<(u32, ClauseId)>,
    /// `onward -held`.
    pub from_held: Cite,
    /// `onward -onward'` and `-held -onward'`, where `onward'` is the next seat's.
    pub from_next: Option<Cite>,
    pub is_last: Option<Cite>,
    /// `-listed -lit held`.
    pub is_held: Option<Cite>,
}

/// The clauses of a seat that only `fill` needs.
struct Scaffold {
    /// `held -listed -lit onward'`.
    takes: Cite,
    /// `-listed -held t1 .. tn`, over the selectors that list it.
    sources: Cite,
    /// `-held listed` and `-held lit`.
    is_listed: Cite,
    is_true: Cite,
    /// `-onward held onward'`.
    descends: Cite,
}

pub(super) struct Given<'g> {
    pub lits: &'g [Lit],
    pub exclusions: &'g Exclusions,
    /// By cover.
    pub classes: &'g [&'g [u32]],
}

impl Given<'_> {
    /// The register's seats, by falling position.
    pub fn fill(&self, selectors: &[Lit], alive: &mut Alive, writer: &mut Writer) -> Result<Vec<Seat>, Error> {
        let (mut seats, scaffolds) = self.define(selectors, writer)?;
        let mut seat_of = vec![0; self.lits.len()];
        seats.iter().enumerate().for_each(|(index, seat)| seat_of[seat.position as usize] = index);
        let empty = alive.flag;
        let occupied = lower_flag(&seats, alive, writer)?;

        let mut agreements = Vec::with_capacity(selectors.len());
        for (class, &selector) in self.classes.iter().zip(selectors) {
            let mut own: Vec<usize> = class.iter().map(|position| seat_of[*position as usize]).collect();
            own.sort_unstable();
            let lits: Vec<Lit> = [!selector, empty].into_iter().chain(own.iter().map(|at| seats[*at].held)).collect();
            let candidates = [alive.some_selected.id].into_iter().chain(own.iter().map(|at| scaffolds[*at].sources.id));
            agreements.push((!class.is_empty()).then(|| writer.blocked(&lits, candidates)).transpose()?);
        }
        raise_flag(&seats, &scaffolds, selectors, alive, writer)?;
        writer.delete(scaffolds.iter().flat_map(|seat| [&seat.sources, &seat.is_listed, &seat.descends]));

        for at in 0..seats.len() {
            let seat = &seats[at];
            let lit = self.lits[seat.position as usize];
            let (lits, excluded) = ([!seat.listed, !lit, seat.held], self.exclusions.by(lit));
            writer.rup.deny(&lits);
            writer.rup.cite([&scaffolds[at].takes].into_iter().chain(at.checked_sub(1).map(|next| &occupied[next])));
            for &mate in seat.listings.iter().flat_map(|(cover, _)| self.classes[*cover as usize]) {
                let other = seat_of[mate as usize];
                if !writer.rup.is_true(!seats[other].held) {
                    let found = excluded.binary_search_by_key(&mate, |pair| pair.0).or(Err(Error::NotImplied))?;
                    writer.rup.offer(excluded[found].1, &[!lit, !self.lits[mate as usize]]);
                    writer.rup.cite([&scaffolds[other].is_true]);
                }
            }
            for &(cover, id) in &seat.listings {
                let listing = Cite::new(id, &[seat.listed, !selectors[cover as usize]]);
                writer.rup.candidate(&listing, |rup| rup.cite(&agreements[cover as usize]))?;
            }
            writer.rup.end_candidates();
            seats[at].is_held = Some(writer.conclude(&lits, Kind::Lemma)?);
        }
        writer.retire(scaffolds.iter().flat_map(|seat| [&seat.takes, &seat.is_true]));
        writer.retire(agreements.iter().flatten().chain(&occupied));
        writer.log.delete_dead();
        for seat in &seats {
            writer.retire_later(
                [&seat.from_held].into_iter().chain(&seat.from_next).chain(&seat.is_last).chain(&seat.is_held),
            );
        }
        Ok(seats)
    }

    fn define(&self, selectors: &[Lit], writer: &mut Writer) -> Result<(Vec<Seat>, Vec<Scaffold>), Error> {
        let mut listers = vec![Vec::new(); self.lits.len()];
        for (class, cover) in self.classes.iter().zip(0u32..) {
            class.iter().for_each(|position| listers[*position as usize].push(cover));
        }
        let (mut seats, mut scaffolds) = (Vec::<Seat>::new(), Vec::new());
        for (position, covers) in listers.iter().enumerate().rev().filter(|(_, covers)| !covers.is_empty()) {
            let (lit, next) = (self.lits[position], seats.last().map(|seat| seat.onward));
            let (listed, held, onward) = (writer.log.fresh()?, writer.log.fresh()?, writer.log.fresh()?);
            let listing = |&cover: &u32| Ok((cover, writer.log.add_blocked(&[listed, !selectors[cover as usize]])?));
            let listings: Vec<_> = covers.iter().map(listing).collect::<Result<_, Error>>()?;
            let lits = [!listed, !held].into_iter().chain(covers.iter().map(|cover| selectors[*cover as usize]));
            let takes = writer.blocked(&some([Some(held), Some(!listed), Some(!lit), next]), [])?;
            let sources = writer.blocked(&lits.collect::<Vec<_>>(), listings.iter().map(|listing| listing.1))?;
            let is_listed = writer.blocked(&[!held, listed], [takes.id])?;
            let is_true = writer.blocked(&[!held, lit], [takes.id])?;
            let is_last = next.map(|next| writer.blocked(&[!held, !next], [takes.id])).transpose()?;
            let from_held = writer.blocked(&[onward, !held], [])?;
            let from_next = next.map(|next| writer.blocked(&[onward, !next], [])).transpose()?;
            let candidates = [&from_held].into_iter().chain(&from_next).map(|clause| clause.id);
            let descends = writer.blocked(&some([Some(!onward), Some(held), next]), candidates)?;
            let position = position as u32;
            seats.push(Seat { position, listed, held, onward, listings, from_held, from_next, is_last, is_held: None });
            scaffolds.push(Scaffold { takes, sources, is_listed, is_true, descends });
        }
        Ok((seats, scaffolds))
    }
}

/// Makes the flag false if the register holds a literal, so that `some_selected` survives whatever
/// is switched off. Returns `-flag -onward` for each seat.
fn lower_flag(seats: &[Seat], alive: &mut Alive, writer: &mut Writer) -> Result<Vec<Cite>, Error> {
    let first = seats.last().ok_or(Error::NotImplied)?;
    let weaker = writer.implied(&[alive.flag, alive.all_hold, first.onward], [&alive.flagged])?;
    writer.delete([&std::mem::replace(&mut alive.flagged, weaker)]);
    let mut occupied = vec![writer.blocked(&[!alive.flag, !first.onward], [alive.flagged.id])?];
    for pair in seats.windows(2).rev() {
        let hints = pair[1].from_next.iter().chain(occupied.last());
        occupied.push(writer.implied(&[!alive.flag, !pair[0].onward], hints)?);
    }
    occupied.reverse();
    Ok(occupied)
}

/// Proves anew that some cover is selected: one that lists the literal held, or as before if there is none.
fn raise_flag(
    seats: &[Seat],
    scaffolds: &[Scaffold],
    selectors: &[Lit],
    alive: &mut Alive,
    writer: &mut Writer,
) -> Result<(), Error> {
    let flag = writer.log.fresh()?;
    let causes = seats.iter().map(|seat| seat.held).chain([alive.flag]);
    let raises: Vec<Cite> = causes.map(|cause| writer.blocked(&[flag, !cause], [])).collect::<Result<_, _>>()?;
    let lits = [&[!flag], selectors].concat();
    writer.rup.deny(&lits);
    for (at, raise) in raises.iter().enumerate() {
        writer.rup.candidate(raise, |rup| match scaffolds.get(at) {
            Some(seat) => rup.cite([&seat.is_listed, &seat.sources]),
            None => rup.cite([&alive.some_selected]),
        })?;
    }
    writer.rup.end_candidates();
    let some_selected = writer.conclude(&lits, Kind::Lemma)?;
    let hints = raises.iter().chain(scaffolds.iter().map(|seat| &seat.descends)).chain([&alive.flagged]);
    let flagged = writer.implied(&[flag, alive.all_hold], hints)?;
    writer.retire(raises.iter().chain([&alive.flagged, &alive.some_selected]));
    *alive = Alive { flag, some_selected, flagged, all_hold: alive.all_hold };
    Ok(())
}
