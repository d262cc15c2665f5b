//! Shortens the clause `uncovered(1) | .. | uncovered(n)` along the solver's search tree.
//!
//! A cover's clause is the negation of the decisions that lead to it. Consecutive covers share the decisions above them,
//! and those alone make most literals false. So for shared decisions `d1 .. dk` a lemma is kept,
//!
//! ```text
//! d1 & .. & dk -> the disjunction of uncovered(p), over the positions p that they leave open,
//! ```
//!
//! and each cover under them has to rule out only those. The lemmas form a stack, as the decisions do.

use lrat::{ClauseId, Kind, Lit, Table};
use smallvec::SmallVec;

use super::{Cover, Exclusion, Exclusions, Position};
use crate::cost::batch::{NAMING, NARROWING, RULING_OUT};
use crate::diagram::propagate::propagate;
use crate::kernel::derive::{Cite, Deriver};
use crate::kernel::writer::Writer;
use crate::{Error, Trusted};

struct Lemma {
    clause: Cite,
    /// The positions that it names.
    open: Vec<u32>,
    /// The negations of the literals that it rules out beyond the lemma before.
    ruled_out: Vec<Lit>,
    /// The last cover whose clause has all the decisions.
    until: usize,
}

/// A literal of a cover's clause, and the run of covers whose clauses all have it.
#[derive(Clone, Copy)]
struct Decision {
    lit: Lit,
    /// The last cover of that run.
    until: usize,
    /// Whether this cover is the first.
    is_new: bool,
}

pub(super) struct Narrowing {
    /// Each is under more decisions than the one before. The first is under none.
    stack: Vec<Lemma>,
    /// By cover, the longest-lived first.
    decisions: Vec<Vec<Decision>>,
    /// By literal, whether it falsifies a position that the top lemma has ruled out.
    is_known: Table<bool>,
}

/// The propagations under a cover's negated clause.
pub(super) struct Units<'u, 't> {
    pub lits: &'u [Lit],
    pub reason: &'u dyn Fn(usize) -> Option<&'t Trusted>,
}

impl Units<'_, '_> {
    pub fn propagate(&self, is_wanted: impl Fn(Lit) -> bool, rup: &mut Deriver) {
        let mut wanted = self.lits.iter().copied().enumerate().filter(|(_, lit)| is_wanted(*lit)).peekable();
        while let Some((at, lit)) = wanted.next() {
            let Some(reason) = (!rup.is_true(lit)).then(|| (self.reason)(at)).flatten() else { continue };
            let mut lits = SmallVec::<[Lit; 4]>::from_slice(&[lit]);
            let is_alike = |(at, _): &(usize, Lit)| (self.reason)(*at).is_some_and(|next| std::ptr::eq(next, reason));
            while !matches!(reason, Trusted::Clause(..))
                && let Some((_, lit)) = wanted.next_if(is_alike)
            {
                lits.push(lit);
            }
            lits.sort_unstable();
            propagate(reason, rup, &lits);
        }
    }
}

impl Narrowing {
    pub fn new(some_uncovered: Cite, positions: usize, covers: &[Cover]) -> Narrowing {
        let mut decisions: Vec<Vec<Decision>> = vec![Vec::new(); covers.len() + 1];
        let mut places = fxhash::FxHashMap::default();
        for (index, cover) in covers.iter().enumerate().rev() {
            let next = &mut decisions[index + 1];
            places.clear();
            places.extend(next.iter().enumerate().map(|(place, decision)| (decision.lit, place)));
            let decision = |&lit: &Lit| {
                let until = places.get(&lit).map_or(index, |&place| {
                    next[place].is_new = false;
                    next[place].until
                });
                Decision { lit, until, is_new: true }
            };
            decisions[index] = cover.clause.iter().map(decision).collect();
            decisions[index].sort_by_key(|decision| std::cmp::Reverse(decision.until));
        }
        let all = Lemma {
            clause: some_uncovered,
            open: (0..positions as u32).collect(),
            ruled_out: Vec::new(),
            until: usize::MAX,
        };
        Narrowing { stack: vec![all], decisions, is_known: Table::default() }
    }

    pub fn clauses(&self) -> impl Iterator<Item = ClauseId> {
        self.stack.iter().map(|lemma| lemma.clause.id)
    }

    /// Drops the lemmas that do not apply to this cover, and proves those that pay from here on.
    pub fn advance(
        &mut self,
        cover: usize,
        (positions, exclusions): (&[Position], &Exclusions),
        units: &Units,
        writer: &mut Writer,
    ) -> Result<(), Error> {
        while let Some(lemma) = self.stack.pop_if(|lemma| lemma.until < cover) {
            lemma.ruled_out.iter().for_each(|lit| self.is_known.set(lit.index(), false));
            writer.retire([&lemma.clause]);
        }
        let decisions = std::mem::take(&mut self.decisions[cover]);
        let shared = decisions.partition_point(|decision| decision.until > cover);
        let (mut end, mut is_new) = (0, false);
        for run in decisions[..shared].chunk_by(|a, b| a.until == b.until) {
            (end, is_new) = (end + run.len(), is_new || run.iter().any(|decision| decision.is_new));
            let (until, Some(top)) = (run[0].until, self.stack.last()) else { break };
            // Under old decisions, only the clauses of the covers since then can have made more false.
            if until > top.until || !(is_new || end == shared) {
                continue;
            }
            let assumed = || decisions[..end].iter().map(|decision| !decision.lit);
            assumed().for_each(|lit| writer.rup.assume(lit));
            for lit in assumed().filter(|_| is_new) {
                for &Exclusion { position, clause } in exclusions.by(lit) {
                    writer.rup.offer(clause, &[!lit, !positions[position as usize].lit]);
                }
            }
            self.propagate(units, writer.rup);
            let is_open = |position: &u32| !writer.rup.is_true(!positions[*position as usize].lit);
            let open: Vec<u32> = top.open.iter().copied().filter(is_open).collect();
            let gone = top.open.len() - open.len();
            // Waiting as many covers again would gather about as many more.
            if RULING_OUT * gone * (until - cover).min(gone) <= NAMING * open.len() + NARROWING {
                writer.rup.abandon();
                continue;
            }
            let negations = top.open.iter().map(|position| !positions[*position as usize].lit);
            let mut ruled_out: Vec<Lit> = negations.filter(|lit| writer.rup.is_true(*lit)).collect();
            open.iter().for_each(|position| writer.rup.assume(!positions[*position as usize].uncovered));
            self.refute(positions, writer.rup);
            let clause = writer.rup.lemma(writer.log, Kind::Link)?.ok_or(Error::NotImplied)?;
            ruled_out.iter().for_each(|lit| self.is_known.set(lit.index(), true));
            if let Some(replaced) = self.stack.pop_if(|lemma| lemma.until == until) {
                writer.retire([&replaced.clause]);
                ruled_out.extend(replaced.ruled_out);
            }
            self.stack.push(Lemma { clause, open, ruled_out, until });
        }
        Ok(())
    }

    /// Propagates the units that the top lemma does not account for. Seldom does one of them need the others.
    pub fn propagate(&self, units: &Units, rup: &mut Deriver) {
        units.propagate(|lit| !self.is_known.get(lit.index()), rup);
    }

    /// Reaches a conflict if every literal that is still open is false or covered.
    pub fn refute(&self, positions: &[Position], rup: &mut Deriver) {
        if let Some(top) = self.stack.last() {
            rup.cite(top.open.iter().map(|position| &positions[*position as usize].is_true));
            rup.cite([&top.clause]);
        }
    }
}
