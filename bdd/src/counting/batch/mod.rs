//! Proves many clauses that each follow by *covering* one cardinality constraint, with one counting argument for all.
//!
//! The constraint wants d of its literals true. A *cover* has a clause and fewer than d disjoint *classes*, each with at
//! most one true literal. Once the clause is false, every literal that is still open lies in one of the classes. That is
//! a pigeonhole argument, and takes about n d^2 / 6 nodes for n open literals. A batch makes it only once, about
//! whichever cover is the first whose clause is false, and a cover then costs two short clauses for each open literal.
//!
//! 1. [`selectors`]: `selected(c)` says that the clause of cover c is the first false one. Some cover is selected, unless
//!    all the clauses hold.
//! 2. [`registers`]: register h holds the true literal of the selected cover's h-th class, if there is one. There are
//!    fewer than d registers, and each holds at most one literal whatever is selected.
//! 3. [`groups`], [`counter`]: a tally, with the true literals as pigeons and the registers as holes, gives
//!    `uncovered(1) | .. | uncovered(n)`, where `uncovered(p)` says that literal p is true and in no register.
//! 4. [`Prover::settle`]: for each cover in turn, `selected(c)` makes every literal false or held, so none is uncovered.
//!    Hence the cover is not selected. The clauses before it hold, so its own does too. [`narrowing`] shortens this step.
//!
//! The smallest example has `a + b + c >= 2`, with `-a | -b`, `-b | -c` and `-x | -c`, `-y | -a`. The clause `-x` has the
//! one class {a, b}, and `-y` has {b, c}. One register holds the true one of a and b if x is true, and otherwise of b and
//! c. Two literals are true, so one is uncovered, which x contradicts and so does y.

mod counter;
mod groups;
mod narrowing;
mod prefixes;
mod registers;
mod selectors;
mod units;

use std::ops::Range;

use lrat::{ClauseId, Lit};
use rustc_hash::FxHashMap;

use self::narrowing::Narrowing;
use self::prefixes::SearchTree;
use self::registers::{Listing, Register};
use self::selectors::Selectors;
use self::units::Units;
use super::tally;
use crate::cost::batch::*;
use crate::cost::tally::NODE;
use crate::kernel::derive::{Cite, Deriver, some};
use crate::kernel::writer::Writer;
use crate::{Error, Prover, Trusted};

/// The constraint that at least `degree` of some literals are true.
#[derive(Clone, Copy, Debug)]
pub struct Cardinality<'a> {
    /// By rising level. A literal's place here is its *position*.
    pub lits: &'a [Lit],
    /// At least 2.
    pub degree: usize,
    /// The positions, cut into at least `degree` runs. At most one literal of each can be true.
    pub groups: &'a [Range<usize>],
}

/// A clause, and the classes of the literals that propagation leaves open when it is false.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Cover {
    /// What is to be proved.
    pub clause: Vec<Lit>,
    /// Disjoint sets of positions, fewer than the degree.
    pub classes: Vec<Vec<u32>>,
}

impl Cover {
    fn members(&self) -> usize {
        self.classes.iter().map(Vec::len).sum()
    }

    /// How many clauses it keeps live from the start of a batch until it is settled.
    pub fn live_clauses(&self) -> usize {
        2 * self.members() + self.classes.len() + self.clause.len() + 3
    }

    /// About how many bytes of text LRAT it adds to a batch.
    pub fn estimate(&self) -> f64 {
        let members = self.members();
        COVER + LITERAL * self.clause.len() as f64 + CLASS * self.classes.len() as f64 + MEMBER * members as f64
    }
}

impl Cardinality<'_> {
    /// About how many bytes of text LRAT a batch takes beside its covers, of which none has more than `classes`.
    pub fn estimate(&self, classes: usize) -> f64 {
        let degree = self.degree as isize;
        let length = self.lits.len();
        let stage = |stage| NODE * tally::nodes(degree - stage, self.groups.len()) + CELL * length as f64;
        REGROUPING * tally::nodes(degree, length) + (0..=classes as isize).map(stage).sum::<f64>()
    }
}

/// By literal, the binary clauses `-literal | -lits[position]`, by rising position.
struct Exclusions(FxHashMap<Lit, Vec<Exclusion>>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Exclusion {
    position: u32,
    clause: ClauseId,
}

impl Exclusions {
    fn new(lits: &[Lit], binaries: impl IntoIterator<Item = (ClauseId, [Lit; 2])>) -> Exclusions {
        let positions: FxHashMap<Lit, u32> = lits.iter().copied().zip(0..).collect();
        let mut lists: FxHashMap<Lit, Vec<_>> = FxHashMap::default();
        for (id, [a, b]) in binaries {
            for (cause, effect) in [(a, b), (b, a)] {
                if let Some(position) = positions.get(&!effect) {
                    lists.entry(!cause).or_default().push(Exclusion { position: *position, clause: id });
                }
            }
        }
        lists.values_mut().for_each(|list| list.sort_unstable());
        Exclusions(lists)
    }

    /// Offers the clause against `lit` and the literal at a position both being true.
    fn offer(&self, lit: Lit, (position, other): (u32, Lit), rup: &mut Deriver) {
        let pairs = self.by(lit);
        if let Ok(at) = pairs.binary_search_by_key(&position, |pair| pair.position) {
            rup.offer(pairs[at].clause, &[!lit, !other]);
        }
    }

    fn by(&self, lit: Lit) -> &[Exclusion] {
        self.0.get(&lit).map_or(&[], Vec::as_slice)
    }
}

/// What a batch knows of one literal of the constraint.
struct Position {
    lit: Lit,
    /// `uncovered(p)`.
    uncovered: Lit,
    /// `uncovered(p) -> lit`.
    is_true: Cite,
}

/// A member p of a cover's class h. Its clauses derive `selected(c) -> -uncovered(p)`.
struct Membership {
    listing: Listing,
    listed: Lit,
    missed: Option<Lit>,
    uncovered: Lit,
    /// `listed(h, p) & -missed(h, p) -> -uncovered(p)`.
    covers: ClauseId,
}

impl Membership {
    fn offer(&self, rup: &mut Deriver) {
        rup.offer(self.listing.lists, &[self.listed, !self.listing.selector]);
        if let (Some(spares), Some(missed)) = (self.listing.spares, self.missed) {
            rup.offer(spares.clause, &[!spares.selector, !missed]);
        }
        rup.offer(self.covers, &some([Some(!self.listed), Some(!self.uncovered), self.missed]));
    }

    fn clauses(&self) -> impl Iterator<Item = ClauseId> {
        self.listing.spares.map(|spares| spares.clause).into_iter().chain([self.listing.lists])
    }
}

/// Covers whose common part has been proved. They are settled one by one, in order.
pub struct Batch {
    positions: Vec<Position>,
    selectors: Selectors,
    tree: SearchTree,
    narrowing: Narrowing,
    exclusions: Exclusions,
    /// By cover.
    memberships: Vec<Vec<Membership>>,
    /// What lives until the last cover is settled.
    lasting: Vec<ClauseId>,
    next: usize,
}

impl Prover<'_> {
    /// Proves what the covers of a constraint have in common. `trusted` is its diagram.
    ///
    /// The `binaries` must outlive the batch, and have a clause against any two literals of a class or of a
    /// group being true.
    pub fn batch(
        &mut self,
        (constraint, trusted): (Cardinality, &Trusted),
        binaries: impl IntoIterator<Item = (ClauseId, [Lit; 2])>,
        covers: &[Cover],
    ) -> Result<Batch, Error> {
        let Trusted::Diagram(diagram) = trusted else { return Err(Error::NotImplied) };
        let exclusions = Exclusions::new(constraint.lits, binaries);
        let mut writer = Writer::new(&mut self.log, &mut self.rup);
        let (mut selectors, mut alive) = Selectors::define(covers, &mut writer)?;
        let mut registers = Vec::new();
        for class in 0..covers.iter().map(|cover| cover.classes.len()).max().unwrap_or(0) {
            let classes: Vec<&[u32]> =
                covers.iter().map(|cover| cover.classes.get(class).map_or(&[][..], Vec::as_slice)).collect();
            let register = Register::define(constraint.lits, &classes, &alive, &mut writer)?;
            registers.push(register.fill(&exclusions, &mut alive, &mut writer)?);
        }
        selectors.chain(alive, &mut writer)?;
        let (tally, mut groups) = groups::regroup((constraint, diagram), &exclusions, &mut writer)?;
        let counted = counter::count(tally, (constraint.lits, &mut groups), &registers, &mut writer)?;
        let cell_covers = || counted.covers.iter().flatten().flatten().copied();
        let mut memberships: Vec<Vec<Membership>> = covers.iter().map(|_| Vec::new()).collect();
        for (cell, covers) in registers.iter().flatten().zip(cell_covers()) {
            let listed = cell.listed;
            let missed = cell.missed.as_ref().map(|missed| missed.lit);
            let uncovered = counted.positions[cell.position as usize].uncovered;
            for &listing in &cell.listings {
                memberships[listing.cover as usize].push(Membership { listing, listed, missed, uncovered, covers });
            }
        }
        let clauses = counted.positions.iter().map(|position| position.is_true.id);
        Ok(Batch {
            lasting: clauses.chain(cell_covers()).collect(),
            tree: SearchTree::new(covers),
            narrowing: Narrowing::new(counted.some_uncovered, constraint.lits.len()),
            positions: counted.positions,
            selectors,
            exclusions,
            memberships,
            next: 0,
        })
    }

    /// Proves the next cover's clause. Under its negation, the `units` propagate in turn, and
    /// falsify every literal that is in none of its classes. The `reason` for the unit at a place may
    /// be the clause of an earlier cover, and is `None` for the negation itself.
    pub fn settle<'t>(
        &mut self,
        batch: &mut Batch,
        units: &[Lit],
        reason: impl Fn(usize) -> Option<&'t Trusted>,
    ) -> Result<Trusted, Error> {
        let Batch { positions, selectors, tree, narrowing, exclusions, memberships, lasting, next } = batch;
        let members = std::mem::take(memberships.get_mut(*next).ok_or(Error::NotImplied)?);
        let mut writer = Writer::new(&mut self.log, &mut self.rup);
        let units = Units { lits: units, reason: &reason };
        narrowing.backtrack(*next, &mut writer);
        for prefix in tree.prefixes(*next) {
            narrowing.try_prefix(&prefix, (positions, exclusions), &units, &mut writer)?;
        }
        let clause = selectors.pass_over(*next, &mut writer, |rup| {
            members.iter().for_each(|member| member.offer(rup));
            narrowing.propagate(&units, rup);
            narrowing.refute(positions, rup);
            if !rup.is_closed() {
                // Some unit needs one that has been left out.
                units.propagate(|_| true, rup);
                narrowing.refute(positions, rup);
            }
        })?;
        self.log.retire(members.iter().flat_map(Membership::clauses));
        *next += 1;
        if *next == memberships.len() {
            self.log.retire(lasting.drain(..).chain(narrowing.clauses()));
        }
        self.log.tidy();
        Ok(Trusted::Clause(clause.id, clause.lits[..].into()))
    }
}
