//! Puts the true literal of the selected cover's h-th class into register h.
//!
//! The register has a *cell* for each position p that any cover has in that class. With p' the next such position:
//!
//! ```text
//! listed(p)  =  some selected cover has p in its h-th class
//! onward(p)  =  listed(p) & lit(p)  |  onward(p')      the register holds p or a later position
//! missed(p)  =  listed(p) & lit(p)  &  onward(p')      p is true and listed, but not the one held
//! ```
//!
//! So the register holds the last listed literal that is true, and `-onward` is the ladder that a tally wants of a hole.
//!
//! That nothing is missed would follow from only one cover being selected, but using that fact takes a step for each
//! cover and each position that it does not list. Instead, each cover gets a stronger selector,
//!
//! ```text
//! selected'(c)  =  selected(c) & -missed(p), for every p in its own class.
//! ```
//!
//! Some cover stays selected. If the register holds nothing, nothing is missed. If it holds p, take a selected cover that
//! lists p: the rest of its class is false, so none of that is missed.
//!
//! Switching the old selectors off by RAT steps would save a third of the bytes. But the candidates of those steps lie
//! far back, and cake_lpr then takes time in the square of the covers.

use lrat::{ClauseId, Kind, Lit};

use super::Exclusions;
use super::selectors::Alive;
use crate::Error;
use crate::kernel::derive::{Cite, some};
use crate::kernel::writer::Writer;

/// A position that some cover lists in this register.
pub(super) struct Cell {
    pub position: u32,
    pub listed: Lit,
    pub missed: Option<Missed>,
    pub onward: Lit,
    /// `listed(p) & lit(p) -> onward(p)`.
    pub takes: Cite,
    /// `onward(p') -> onward(p)`.
    pub from_next: Option<Cite>,
    pub listings: Vec<Listing>,
}

impl Cell {
    /// Those that outlive its register's filling.
    pub fn clauses(&self) -> impl Iterator<Item = &Cite> {
        [&self.takes].into_iter().chain(&self.from_next).chain(self.missed.as_ref().map(|missed| &missed.cause))
    }
}

/// The last cell has none.
pub(super) struct Missed {
    pub lit: Lit,
    /// `listed(p) & lit(p) & onward(p') -> missed(p)`.
    pub cause: Cite,
    /// `missed(p) -> lit(p)`.
    is_true: Cite,
    /// `missed(p) -> onward(p')`.
    is_passed: Cite,
}

/// A cover's part in a cell.
#[derive(Clone, Copy)]
pub(super) struct Listing {
    pub cover: u32,
    /// The cover's selector before this register.
    pub selector: Lit,
    /// `selected(c) -> listed(p)`.
    pub lists: ClauseId,
    /// `None` in the last cell, which cannot be missed.
    pub spares: Option<Spares>,
}

/// `selected'(c) -> -missed(p)`.
#[derive(Clone, Copy)]
pub(super) struct Spares {
    pub selector: Lit,
    pub clause: ClauseId,
}

/// The clauses that lead from a cell's literal being held to a cover that lists it.
struct Source {
    /// `onward(p) & -onward(p')` implies `listed(p)`, and it implies `lit(p)`.
    held: [Cite; 2],
    /// `listed(p) ->` one of the covers that list p is selected.
    selected: Cite,
}

pub(super) struct Register<'r> {
    lits: &'r [Lit],
    /// By cover.
    classes: &'r [&'r [u32]],
    /// By falling position.
    cells: Vec<Cell>,
    sources: Vec<Source>,
    /// By position.
    cell_of: Vec<usize>,
}

impl<'r> Register<'r> {
    pub fn define(lits: &'r [Lit], classes: &'r [&[u32]], alive: &Alive, writer: &mut Writer) -> Result<Self, Error> {
        let mut listers = vec![Vec::new(); lits.len()];
        for (class, cover) in classes.iter().zip(0u32..) {
            class.iter().for_each(|position| listers[*position as usize].push(cover));
        }
        let mut this = Register { lits, classes, cells: Vec::new(), sources: Vec::new(), cell_of: vec![0; lits.len()] };
        for (position, covers) in listers.iter().enumerate().rev().filter(|(_, covers)| !covers.is_empty()) {
            this.add_cell(position, covers, &alive.selectors, writer)?;
        }
        Ok(this)
    }

    fn add_cell(
        &mut self,
        position: usize,
        covers: &[u32],
        selectors: &[Lit],
        writer: &mut Writer,
    ) -> Result<(), Error> {
        let lit = self.lits[position];
        let next = self.cells.last().map(|cell| cell.onward);
        let listed = writer.log.fresh()?;
        let onward = writer.log.fresh()?;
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
            let is_true = writer.blocked(&[!own, lit], [cause.id])?;
            let is_passed = writer.blocked(&[!own, next], [cause.id])?;
            missed = Some(Missed { lit: own, cause, is_true, is_passed });
        }
        self.cell_of[position] = self.cells.len();
        self.cells.push(Cell { position: position as u32, listed, missed, onward, takes, from_next, listings });
        Ok(())
    }

    /// Replaces the selectors, and returns the cells by falling position.
    pub fn fill(mut self, exclusions: &Exclusions, alive: &mut Alive, writer: &mut Writer) -> Result<Vec<Cell>, Error> {
        let stays = self.reselect(alive, writer)?;
        let flag = writer.log.fresh()?;
        // One case for each literal that may be held, and the last for none.
        let bounds = || [None].into_iter().chain(self.cells.iter().map(|cell| Some(cell.onward)));
        let causes = self.cells.iter().map(|cell| !cell.onward).chain([!alive.flag]).zip(bounds());
        let cases = causes.map(|(cause, next)| writer.blocked(&some([Some(flag), Some(cause), next]), []));
        let cases: Vec<Cite> = cases.collect::<Result<_, _>>()?;

        let wide = [&[!flag], &alive.selectors[..]].concat();
        writer.rup.deny(&wide);
        // By position, the clause against its literal and that of the present cell.
        let mut against = vec![None; self.lits.len()];
        for ((cell, source), case) in self.cells.iter().zip(&self.sources).zip(&cases) {
            let lit = self.lits[cell.position as usize];
            let covers = cell.listings.iter().map(|it| it.cover as usize);
            exclusions.by(lit).iter().for_each(|pair| against[pair.position as usize] = Some((lit, pair.clause)));
            writer.rup.candidate(case, |rup| {
                rup.cite(source.held.iter().chain(cell.missed.as_ref().map(|missed| &missed.is_passed)));
                for &mate in covers.clone().flat_map(|cover| self.classes[cover]) {
                    // Each mate is met once.
                    let Some((_, clause)) = against[mate as usize].take_if(|pair| pair.0 == lit) else { continue };
                    let missed = self.cells[self.cell_of[mate as usize]].missed.as_ref();
                    if let Some(missed) = missed.filter(|missed| !rup.is_true(!missed.lit)) {
                        rup.offer(clause, &[!lit, !self.lits[mate as usize]]);
                        rup.cite([&missed.is_true]);
                    }
                }
                rup.cite(covers.filter_map(|cover| stays[cover].as_ref()).chain([&source.selected]));
            })?;
        }
        writer.rup.candidate(&cases[self.cells.len()], |rup| {
            rup.cite(self.cells.iter().rev().filter_map(|cell| cell.from_next.as_ref()));
            rup.cite(self.cells.iter().filter_map(|cell| Some(&cell.missed.as_ref()?.is_passed)));
            rup.cite(stays.iter().flatten().chain([&alive.some_selected]));
        })?;
        writer.rup.end_candidates();
        let some_selected = writer.conclude(&wide, Kind::Lemma)?;
        let flagged = writer.implied(&[flag, alive.all_hold], cases.iter().chain([&alive.flagged]))?;

        writer.retire(cases.iter().chain(stays.iter().flatten()).chain([&alive.flagged, &alive.some_selected]));
        writer.retire(self.sources.iter().flat_map(|source| source.held.iter().chain([&source.selected])));
        writer.retire(
            self.cells.iter().flat_map(|cell| &cell.missed).flat_map(|missed| [&missed.is_true, &missed.is_passed]),
        );
        writer.log.tidy();
        alive.flag = flag;
        alive.flagged = flagged;
        alive.some_selected = some_selected;
        Ok(self.cells)
    }

    /// Defines the new selectors. Returns `selected(c) -> selected'(c) | missed(p1) | ..` for each cover that gets one.
    fn reselect(&mut self, alive: &mut Alive, writer: &mut Writer) -> Result<Vec<Option<Cite>>, Error> {
        let mut stays = Vec::with_capacity(self.classes.len());
        let mut listed = vec![0; self.cells.len()];
        let mut lits = Vec::new();
        let mut candidates = Vec::new();
        for ((class, selector), links) in self.classes.iter().zip(&mut alive.selectors).zip(&mut alive.links) {
            if class.is_empty() {
                stays.push(None);
                continue;
            }
            let new = writer.log.fresh()?;
            links.push(writer.blocked(&[!new, *selector], [])?);
            lits.splice(.., [new, !std::mem::replace(selector, new)]);
            candidates.splice(.., links.last().map(|link| link.id));
            for at in class.iter().map(|position| self.cell_of[*position as usize]) {
                let Cell { missed, listings, .. } = &mut self.cells[at];
                if let Some(missed) = missed {
                    let id = writer.log.add_blocked(&[!new, !missed.lit])?;
                    listings[listed[at]].spares = Some(Spares { selector: new, clause: id });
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
