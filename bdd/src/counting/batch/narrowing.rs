//! Shortens the clause `uncovered(1) | .. | uncovered(n)` along the solver's search tree.
//!
//! To be settled, a cover has to refute each literal of that clause. For most positions p it does so by making the literal
//! `lit(p)` false, since `uncovered(p) -> lit(p)`. But consecutive covers share their first decisions, and those alone make
//! most literals false. So for shared decisions `d1 .. dk` a lemma is kept,
//!
//! ```text
//! d1 & .. & dk -> the disjunction of uncovered(p), over the positions p that they leave open,
//! ```
//!
//! and each cover under them has to refute only those. The lemmas form a stack, as the decisions do. Each follows by
//! propagation from the one below it, and the whole clause is at the bottom. While a cover is settled, it has all the
//! decisions of every lemma on the stack.
//!
//! For example, let the decision d exclude the first two of four literals. The lemma `d -> uncovered(3) | uncovered(4)`
//! takes two hints for each of those, and the covers under d then take none.
//!
//! [`prefixes`](super::prefixes) decides which lemmas are proved.

use lrat::{ClauseId, Kind, Lit, Table};

use super::prefixes::Prefix;
use super::units::Units;
use super::{Exclusion, Exclusions, Position};
use crate::Error;
use crate::kernel::derive::{Cite, Deriver};
use crate::kernel::writer::Writer;

struct Lemma {
    clause: Cite,
    /// The positions that it names.
    open: Vec<u32>,
    /// `-lit(p)`, for each position that the lemma below it names and it does not.
    ruled_out: Vec<Lit>,
    /// The last cover that has all its decisions.
    until: usize,
}

pub(super) struct Narrowing {
    /// Each is under more decisions than the one before. The first is under none, and stays.
    stack: Vec<Lemma>,
    /// By literal, whether some lemma of the stack has it in `ruled_out`.
    is_ruled_out: Table<bool>,
}

impl Narrowing {
    pub fn new(some_uncovered: Cite, positions: usize) -> Narrowing {
        let open = (0..positions as u32).collect();
        let whole = Lemma { clause: some_uncovered, open, ruled_out: Vec::new(), until: usize::MAX };
        Narrowing { stack: vec![whole], is_ruled_out: Table::default() }
    }

    pub fn clauses(&self) -> impl Iterator<Item = ClauseId> {
        self.stack.iter().map(|lemma| lemma.clause.id)
    }

    fn top(&self) -> &Lemma {
        self.stack.last().expect("the whole clause stays at the bottom")
    }

    /// Drops the lemmas whose decisions this cover does not have.
    pub fn backtrack(&mut self, cover: usize, writer: &mut Writer) {
        while let Some(lemma) = self.stack.pop_if(|lemma| lemma.until < cover) {
            lemma.ruled_out.iter().for_each(|lit| self.is_ruled_out.set(lit.index(), false));
            writer.retire([&lemma.clause]);
        }
    }

    /// Propagates a prefix of the present cover, and proves its lemma if that pays.
    ///
    /// The propagation that counts the open positions is also the start of the lemma's proof.
    pub fn try_prefix(
        &mut self,
        prefix: &Prefix,
        (positions, exclusions): (&[Position], &Exclusions),
        units: &Units,
        writer: &mut Writer,
    ) -> Result<(), Error> {
        if prefix.until > self.top().until {
            // The top lemma is under a longer prefix.
            return Ok(());
        }
        assume(prefix, positions, exclusions, writer.rup);
        self.propagate(units, writer.rup);
        let named = &self.top().open;
        let is_open = |position: &u32| !writer.rup.is_true(!positions[*position as usize].lit);
        let open: Vec<u32> = named.iter().copied().filter(is_open).collect();
        if prefix.pays(named.len() - open.len(), open.len()) {
            let lemma = self.conclude(open, prefix.until, positions, writer)?;
            self.push(lemma, writer);
        } else {
            writer.rup.abandon();
        }
        Ok(())
    }

    /// Ends the step under way, in which only these positions of the top lemma are still open.
    fn conclude(
        &self,
        open: Vec<u32>,
        until: usize,
        positions: &[Position],
        writer: &mut Writer,
    ) -> Result<Lemma, Error> {
        let negations = self.top().open.iter().map(|position| !positions[*position as usize].lit);
        let ruled_out = negations.filter(|lit| writer.rup.is_true(*lit)).collect();
        for &position in &open {
            writer.rup.assume(!positions[position as usize].uncovered);
        }
        self.refute(positions, writer.rup);
        let clause = writer.rup.lemma(writer.log, Kind::Link)?.ok_or(Error::NotImplied)?;
        Ok(Lemma { clause, open, ruled_out, until })
    }

    /// Puts a lemma on the stack, in the place of the top one if both last equally long.
    fn push(&mut self, mut lemma: Lemma, writer: &mut Writer) {
        lemma.ruled_out.iter().for_each(|lit| self.is_ruled_out.set(lit.index(), true));
        if let Some(replaced) = self.stack.pop_if(|top| top.until == lemma.until) {
            writer.retire([&replaced.clause]);
            lemma.ruled_out.extend(replaced.ruled_out);
        }
        self.stack.push(lemma);
    }

    /// Propagates the units, except those that the lemmas have made needless. A unit that depends on one of those is
    /// missed, which is rare.
    pub fn propagate(&self, units: &Units, rup: &mut Deriver) {
        units.propagate(|lit| !self.is_ruled_out.get(lit.index()), rup);
    }

    /// Reaches a conflict if, for each position of the top lemma, `lit(p)` or `uncovered(p)` is false.
    pub fn refute(&self, positions: &[Position], rup: &mut Deriver) {
        let top = self.top();
        rup.cite(top.open.iter().map(|position| &positions[*position as usize].is_true));
        rup.cite([&top.clause]);
    }
}

/// Starts a step under these decisions. If they are new, it also makes false each literal that one of them excludes: the
/// cover's own units may give those other reasons, which rest on later decisions.
fn assume(prefix: &Prefix, positions: &[Position], exclusions: &Exclusions, rup: &mut Deriver) {
    prefix.lits().for_each(|decision| rup.assume(decision));
    if prefix.is_new {
        for decision in prefix.lits() {
            for &Exclusion { position, clause } in exclusions.by(decision) {
                rup.offer(clause, &[!decision, !positions[position as usize].lit]);
            }
        }
    }
}
