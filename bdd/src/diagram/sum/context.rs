//! What a sum assumes when only a clause is wanted of it: that the clause is false.
//!
//! The literals that this makes false in the summands fall into *gaps*, the runs between variables
//! that remain. Each gap has a variable for its disjunction, so that the link across it does not
//! depend on the clause and can serve later sums. One more variable says that all gaps are false.

use std::rc::Rc;

use lrat::{ClauseId, Hint, Kind, Lit};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::Error;
use crate::diagram::cache::Gap;
use crate::kernel::derive::Cite;
use crate::kernel::log::Log;

/// Up to this many gaps, lemmas name the gaps themselves.
const FEW_GAPS: usize = 2;

pub(crate) struct Assumed {
    pub gap: Rc<Gap>,
    /// `-context -any`.
    pub off: Option<Cite>,
}

#[derive(Default)]
pub(crate) struct Context {
    gaps: Vec<Assumed>,
    /// The gap of each false literal, and its place there.
    places: FxHashMap<Lit, (u32, u32)>,
    /// What lemmas may assume.
    pub lits: Vec<Lit>,
    /// The clauses that lead from the false literals to `lits`.
    pub prelude: Vec<Cite>,
    clauses: Vec<ClauseId>,
}

impl Context {
    pub fn covers(&self, lit: Lit) -> bool {
        self.places.contains_key(&lit)
    }

    pub fn add_gap(&mut self, lits: &[Lit], gap: Rc<Gap>) {
        let index = self.gaps.len() as u32;
        self.places.extend(lits.iter().zip(0..).map(|(lit, place)| (*lit, (index, place))));
        self.prelude.extend(gap.wide.clone());
        self.gaps.push(Assumed { gap, off: None });
    }

    /// Call once all gaps are known.
    pub fn seal(&mut self, log: &mut Log) -> Result<(), Error> {
        if self.gaps.len() <= FEW_GAPS {
            self.lits = self.gaps.iter().map(|assumed| !assumed.gap.any).collect();
            return Ok(());
        }
        let context = log.fresh()?;
        let lits: SmallVec<_> = [context].into_iter().chain(self.gaps.iter().map(|assumed| assumed.gap.any)).collect();
        let wide = log.add(Kind::Link, &lits, &[])?;
        self.clauses.push(wide);
        for assumed in &mut self.gaps {
            let off = [!context, !assumed.gap.any];
            let id = log.add(Kind::Link, &off, &[Hint::candidate(wide)])?;
            assumed.off = Some(Cite::new(id, &off));
            self.clauses.push(id);
        }
        self.prelude.push(Cite { id: wide, lits });
        self.lits = vec![context];
        Ok(())
    }

    pub fn retire(self, log: &mut Log) {
        log.retire(self.clauses);
    }

    /// A false literal's gap, and its place there.
    pub fn gap_of(&self, lit: Lit) -> (&Assumed, usize) {
        let (index, place) = self.places[&lit];
        (&self.gaps[index as usize], place as usize)
    }
}
