//! What a sum assumes when only a clause is wanted of it: that the clause is false.
//!
//! The literals that this makes false in the summands fall into *gaps*, the runs between variables
//! that remain. Each gap has a variable for its disjunction, so that the link across it does not
//! depend on the clause and can serve later sums. One more variable says that all gaps are false.

use fxhash::FxHashMap;
use lrat::{ClauseId, Hint, Kind, Lit, Var};
use smallvec::SmallVec;

use crate::Error;
use crate::cache::{Cache, Disjunction};
use crate::derive::Cite;
use crate::log::Log;

/// Up to this many gaps, lemmas name the gaps themselves.
const FEW_GAPS: usize = 2;

struct Gap {
    /// True if some literal of the gap is. A gap of one literal is that literal.
    any: Lit,
    /// `any -l`, for each literal.
    members: SmallVec<[ClauseId; 4]>,
    /// `-context -any`.
    off: Option<Cite>,
}

#[derive(Default)]
pub(super) struct Context {
    gaps: Vec<Gap>,
    /// The gap of each false literal, and its place there.
    places: FxHashMap<Lit, (u32, u32)>,
    /// What lemmas may assume.
    pub lits: Vec<Lit>,
    /// The clauses that lead from the false literals to `lits`.
    pub prelude: Vec<Cite>,
    own: Option<(Var, Vec<ClauseId>)>,
}

impl Context {
    pub fn covers(&self, lit: Lit) -> bool {
        self.places.contains_key(&lit)
    }

    pub fn add_gap(&mut self, lits: &[Lit], cache: &mut Cache, log: &mut Log) -> Result<(), Error> {
        let (any, members) = match lits {
            [] => return Ok(()),
            [only] => (*only, SmallVec::new()),
            _ => {
                let Disjunction { any, wide, members } = cache.disjunction(lits, log)?;
                self.prelude.push(Cite { id: wide, lits: [!any].into_iter().chain(lits.iter().copied()).collect() });
                (any, members)
            }
        };
        let gap = self.gaps.len() as u32;
        self.places.extend(lits.iter().zip(0..).map(|(lit, place)| (*lit, (gap, place))));
        self.gaps.push(Gap { any, members, off: None });
        Ok(())
    }

    /// Call once all gaps are known.
    pub fn seal(&mut self, log: &mut Log) -> Result<(), Error> {
        if self.gaps.len() <= FEW_GAPS {
            self.lits = self.gaps.iter().map(|gap| !gap.any).collect();
            return Ok(());
        }
        let context = log.fresh()?;
        let lits: SmallVec<_> = [context].into_iter().chain(self.gaps.iter().map(|gap| gap.any)).collect();
        let wide = log.add(Kind::Link, &lits, &[])?;
        let mut clauses = vec![wide];
        for gap in &mut self.gaps {
            let off = [!context, !gap.any];
            let id = log.add(Kind::Link, &off, &[Hint::candidate(wide)])?;
            gap.off = Some(Cite::new(id, &off));
            clauses.push(id);
        }
        self.prelude.push(Cite { id: wide, lits });
        self.lits = vec![context];
        self.own = Some((context.var(), clauses));
        Ok(())
    }

    pub fn retire(self, log: &mut Log) {
        if let Some((var, clauses)) = self.own {
            log.retire(clauses, [var]);
        }
    }

    fn gap(&self, lit: Lit) -> &Gap {
        &self.gaps[self.places[&lit].0 as usize]
    }

    /// The disjunction of a false literal's gap, and the clause that makes it false in the context.
    pub fn gap_of(&self, lit: Lit) -> (Lit, Option<&Cite>) {
        let gap = self.gap(lit);
        (gap.any, gap.off.as_ref())
    }

    /// The clause that makes a literal false if its gap is.
    pub fn member(&self, lit: Lit) -> Option<Cite> {
        let gap = self.gap(lit);
        gap.members.get(self.places[&lit].1 as usize).map(|id| Cite::new(*id, &[gap.any, !lit]))
    }
}
