//! Puts the true literal of the selected cover's h-th class into a register.
//!
//! A position is *listed* if a selected cover has it in that class. The register holds the last
//! listed literal that is true, and any other that is true is *missed*. That none is missed would
//! follow from only one cover being selected, but using that fact takes a step for each cover and
//! each position that it does not list. Instead, each cover gets a new selector, which also asks
//! that none of its own class is missed. Some cover stays selected: one that lists the literal held.
//!
//! Switching the old selectors off by RAT steps would save a third of the bytes. But the candidates
//! of those steps lie far back, and cake_lpr then takes time in the square of the covers.

use lrat::{ClauseId, Kind, Lit};

use super::Exclusions;
use super::selectors::Alive;
use crate::Error;
use crate::derive::{Cite, some};
use crate::writer::Writer;

/// A position that some cover lists in this register.
pub(super) struct Seat {
    pub position: u32,
    pub listed: Lit,
    pub missed: Option<Missed>,
    /// The register holds this literal or a later one.
    pub onward: Lit,
    /// `onward -listed -lit`.
    pub takes: Cite,
    /// `onward -onward'`, where `onward'` is the next seat's.
    pub from_next: Option<Cite>,
    pub listings: Vec<Listing>,
}

impl Seat {
    /// Those that outlive its register's filling.
    pub fn clauses(&self) -> impl Iterator<Item = &Cite> {
        [&self.takes].into_iter().chain(&self.from_next).chain(self.missed.as_ref().map(|missed| &missed.cause))
    }
}

/// The last seat has none.
pub(super) struct Missed {
    pub lit: Lit,
    /// `missed -listed -lit -onward'`.
    pub cause: Cite,
    /// `-missed lit` and `-missed onward'`.
    effects: [Cite; 2],
}

/// A cover's part in a seat.
#[derive(Clone, Copy)]
pub(super) struct Listing {
    pub cover: u32,
    /// The cover's selector before this register.
    pub selector: Lit,
    /// `listed -selector`.
    pub lists: ClauseId,
    /// The new selector, and `-selector' -missed`.
    pub spares: Option<(Lit, ClauseId)>,
}

/// The clauses that lead from a seat's literal being held to a cover that lists it.
struct Source {
    /// `-onward onward' listed` and `-onward onward' lit`.
    held: [Cite; 2],
    /// `-listed t1 .. tn`.
    selected: Cite,
}

pub(super) struct Register<'r> {
    lits: &'r [Lit],
    /// By cover.
    classes: &'r [&'r [u32]],
    /// By falling position.
    seats: Vec<Seat>,
    sources: Vec<Source>,
    /// By position.
    seat_of: Vec<usize>,
}

impl<'r> Register<'r> {
    pub fn define(lits: &'r [Lit], classes: &'r [&[u32]], alive: &Alive, writer: &mut Writer) -> Result<Self, Error> {
        let mut listers = vec![Vec::new(); lits.len()];
        for (class, cover) in classes.iter().zip(0u32..) {
            class.iter().for_each(|position| listers[*position as usize].push(cover));
        }
        let mut this = Register { lits, classes, seats: Vec::new(), sources: Vec::new(), seat_of: vec![0; lits.len()] };
        for (position, covers) in listers.iter().enumerate().rev().filter(|(_, covers)| !covers.is_empty()) {
            this.add_seat(position, covers, &alive.selectors, writer)?;
        }
        Ok(this)
    }

    fn add_seat(
        &mut self,
        position: usize,
        covers: &[u32],
        selectors: &[Lit],
        writer: &mut Writer,
    ) -> Result<(), Error> {
        let (lit, next) = (self.lits[position], self.seats.last().map(|seat| seat.onward));
        let (listed, onward) = (writer.log.fresh()?, writer.log.fresh()?);
        let mut listings = Vec::with_capacity(covers.len());
        for &cover in covers {
            let selector = selectors[cover as usize];
            listings.push(Listing {
                cover,
                selector,
                lists: writer.log.add_blocked(&[listed, !selector])?,
                spares: None,
            });
        }
        let wide: Vec<Lit> = [!listed].into_iter().chain(listings.iter().map(|listing| listing.selector)).collect();
        let selected = writer.blocked(&wide, listings.iter().map(|listing| listing.lists))?;

        let takes = writer.blocked(&[onward, !listed, !lit], [])?;
        let from_next = next.map(|next| writer.blocked(&[onward, !next], [])).transpose()?;
        let candidates = || [&takes].into_iter().chain(&from_next).map(|clause| clause.id);
        let mut held = |effect| writer.blocked(&some([Some(!onward), next, Some(effect)]), candidates());
        self.sources.push(Source { held: [held(listed)?, held(lit)?], selected });

        let mut missed = None;
        if let Some(next) = next {
            let own = writer.log.fresh()?;
            let cause = writer.blocked(&[own, !listed, !lit, !next], [])?;
            let effects = [writer.blocked(&[!own, lit], [cause.id])?, writer.blocked(&[!own, next], [cause.id])?];
            missed = Some(Missed { lit: own, cause, effects });
        }
        self.seat_of[position] = self.seats.len();
        self.seats.push(Seat { position: position as u32, listed, missed, onward, takes, from_next, listings });
        Ok(())
    }

    /// Replaces the selectors, and returns the seats by falling position.
    pub fn fill(mut self, exclusions: &Exclusions, alive: &mut Alive, writer: &mut Writer) -> Result<Vec<Seat>, Error> {
        let stays = self.reselect(alive, writer)?;
        let flag = writer.log.fresh()?;
        // One case for each literal that may be held, and the last for none.
        let bounds = || [None].into_iter().chain(self.seats.iter().map(|seat| Some(seat.onward)));
        let causes = self.seats.iter().map(|seat| !seat.onward).chain([!alive.flag]).zip(bounds());
        let cases = causes.map(|(cause, next)| writer.blocked(&some([Some(flag), Some(cause), next]), []));
        let cases: Vec<Cite> = cases.collect::<Result<_, _>>()?;

        let wide = [&[!flag], &alive.selectors[..]].concat();
        writer.rup.deny(&wide);
        for ((seat, source), case) in self.seats.iter().zip(&self.sources).zip(&cases) {
            let (lit, covers) = (self.lits[seat.position as usize], seat.listings.iter().map(|it| it.cover as usize));
            writer.rup.candidate(case, |rup| {
                rup.cite(source.held.iter().chain(seat.missed.as_ref().map(|missed| &missed.effects[1])));
                for &mate in covers.clone().flat_map(|cover| self.classes[cover]) {
                    let missed = self.seats[self.seat_of[mate as usize]].missed.as_ref();
                    if let Some(missed) = missed.filter(|missed| !rup.is_true(!missed.lit)) {
                        exclusions.offer(lit, (mate, self.lits[mate as usize]), rup);
                        rup.cite([&missed.effects[0]]);
                    }
                }
                rup.cite(covers.filter_map(|cover| stays[cover].as_ref()).chain([&source.selected]));
            })?;
        }
        writer.rup.candidate(&cases[self.seats.len()], |rup| {
            rup.cite(self.seats.iter().rev().filter_map(|seat| seat.from_next.as_ref()));
            rup.cite(self.seats.iter().filter_map(|seat| Some(&seat.missed.as_ref()?.effects[1])));
            rup.cite(stays.iter().flatten().chain([&alive.some_selected]));
        })?;
        writer.rup.end_candidates();
        let some_selected = writer.conclude(&wide, Kind::Lemma)?;
        let flagged = writer.implied(&[flag, alive.all_hold], cases.iter().chain([&alive.flagged]))?;

        writer.retire(cases.iter().chain(stays.iter().flatten()).chain([&alive.flagged, &alive.some_selected]));
        writer.retire(self.sources.iter().flat_map(|source| source.held.iter().chain([&source.selected])));
        writer.retire(self.seats.iter().flat_map(|seat| &seat.missed).flat_map(|missed| &missed.effects));
        writer.log.tidy();
        (alive.flag, alive.flagged, alive.some_selected) = (flag, flagged, some_selected);
        Ok(self.seats)
    }

    /// Defines the new selectors. Returns `selector' -selector m1 .. mn` for each cover that has one.
    fn reselect(&mut self, alive: &mut Alive, writer: &mut Writer) -> Result<Vec<Option<Cite>>, Error> {
        let (mut stays, mut listed) = (Vec::with_capacity(self.classes.len()), vec![0; self.seats.len()]);
        let (mut lits, mut candidates) = (Vec::new(), Vec::new());
        for ((class, selector), links) in self.classes.iter().zip(&mut alive.selectors).zip(&mut alive.links) {
            if class.is_empty() {
                stays.push(None);
                continue;
            }
            let new = writer.log.fresh()?;
            links.push(writer.blocked(&[!new, *selector], [])?);
            lits.splice(.., [new, !std::mem::replace(selector, new)]);
            candidates.splice(.., links.last().map(|link| link.id));
            for at in class.iter().map(|position| self.seat_of[*position as usize]) {
                let Seat { missed, listings, .. } = &mut self.seats[at];
                if let Some(missed) = missed {
                    let id = writer.log.add_blocked(&[!new, !missed.lit])?;
                    listings[listed[at]].spares = Some((new, id));
                    lits.push(missed.lit);
                    candidates.push(id);
                }
                listed[at] += 1;
            }
            stays.push(Some(writer.blocked(&lits, candidates.iter().copied())?));
        }
        Ok(stays)
    }
}
