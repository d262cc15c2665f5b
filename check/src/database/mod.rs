//! The facts that are alive at one time, and the searches that rules make among them.
//!
//! Adding a fact costs nothing. The propagation engine and the two indexes each catch up when they are next
//! asked, so a fact that comes and goes in between is never evaluated. A fact is added at most once.

mod clauses;
mod copies;
mod counters;
mod engine;
mod margins;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use constraints::{Cause, Constraint, Trail, Var};
use formats::veripb::Image;
use formats::{Error, Result};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use self::copies::{Copies, Found};
pub use self::engine::{Engine, Tier, stuck};
use crate::facts::{FactId, Store};
use crate::witness::substitute;

/// Fewer dead facts than this are not worth a pass over the indexes.
const LEAST_GARBAGE: usize = 1 << 12;
/// A step with no hint mostly means one of the latest facts. So many are tried before an index is built.
const LATEST: usize = 64;

#[derive(Clone, Default)]
pub struct Database {
    /// By fact, its tier while it lives.
    tiers: Vec<Option<Tier>>,
    /// Every fact ever added. Each structure below has a count of those that it has seen.
    added: Vec<FactId>,
    members: (usize, Vec<FactId>),
    engine: (usize, Engine),
    by_body: (usize, Copies),
    by_variable: (usize, Vec<Vec<FactId>>),
    /// The facts that are kept out of the engine, and for each fact those that it keeps out.
    superseded: FxHashSet<FactId>,
    supersedes: FxHashMap<FactId, SmallVec<[FactId; 2]>>,
    /// Those that have to go back in.
    restored: Vec<FactId>,
    /// How many of `added` are dead.
    dead: usize,
    /// The latest fact that it has taken a full search to find. A contradiction serves every target.
    last_found: Option<FactId>,
}

/// How a proof goal follows with no subproof.
pub enum Automatic {
    Trivial,
    Implied(FactId),
    /// By reverse unit propagation, which the trail still holds.
    Propagation(Cause<FactId>),
    /// Syntactically from this fact, once the literals on the trail are put into both.
    Restricted(FactId),
}

impl Database {
    pub fn reserve(&mut self, facts: usize) {
        self.tiers.reserve(facts);
        self.added.reserve(facts);
    }

    pub fn insert(&mut self, fact: FactId) {
        self.enter(fact, Tier::Needed);
    }

    /// For a caller that cares which conflict is found. A tier never changes whether there is one.
    pub fn add(&mut self, fact: FactId, tier: Tier) {
        self.engine.1.be_choosy();
        self.enter(fact, tier);
    }

    #[inline]
    fn enter(&mut self, fact: FactId, tier: Tier) {
        if fact.index() >= self.tiers.len() {
            self.tiers.resize(fact.index() + 1, None);
        }
        self.tiers[fact.index()] = Some(tier);
        self.added.push(fact);
    }

    pub fn remove(&mut self, fact: FactId) {
        if self.contains(fact) {
            self.tiers[fact.index()] = None;
            self.engine.1.remove(fact);
            self.by_body.1.remove(fact);
            if !self.supersedes.is_empty() && !self.superseded.remove(&fact) {
                // One that has died meanwhile hands on those that it kept out.
                let mut dead = vec![fact];
                while let Some(fact) = dead.pop() {
                    for weaker in self.supersedes.remove(&fact).into_iter().flatten() {
                        if self.superseded.remove(&weaker) { &mut self.restored } else { &mut dead }.push(weaker);
                    }
                }
            }
            self.dead += 1;
            if self.dead > LEAST_GARBAGE + self.added.len() / 2 + self.by_variable.1.len() {
                self.collect_garbage();
            }
        }
    }

    /// Spares the engine a fact for as long as a `stronger` one lives, which propagates all that it would.
    pub fn supersede(&mut self, weaker: FactId, stronger: FactId) {
        if self.contains(weaker) && self.superseded.insert(weaker) {
            self.supersedes.entry(stronger).or_default().push(weaker);
            self.engine.1.remove(weaker);
        }
    }

    /// Drops the dead from the lists and indexes, so that those follow what is alive.
    #[cold]
    fn collect_garbage(&mut self) {
        let is_live = |fact: &FactId| is_live(&self.tiers, *fact);
        for seen in [&mut self.members.0, &mut self.engine.0, &mut self.by_body.0, &mut self.by_variable.0] {
            *seen = self.added[..*seen].iter().filter(|fact| is_live(fact)).count();
        }
        self.by_body.1.retain(|fact| is_live(&fact));
        [&mut self.added, &mut self.members.1]
            .into_iter()
            .chain(&mut self.by_variable.1)
            .for_each(|facts| facts.retain(is_live));
        self.dead = 0;
    }

    /// Prefers this fact as a reason from now on, if it is alive.
    pub fn promote(&mut self, fact: FactId) {
        if let Some(Some(tier)) = self.tiers.get_mut(fact.index())
            && *tier != Tier::Needed
        {
            *tier = Tier::Needed;
            self.engine.1.promote(fact);
        }
    }

    #[inline]
    pub fn contains(&self, fact: FactId) -> bool {
        is_live(&self.tiers, fact)
    }

    /// How many facts are alive.
    pub fn count(&self) -> usize {
        self.added.len() - self.dead
    }

    /// The live facts, in the order that they were added.
    pub fn facts(&mut self) -> &[FactId] {
        let (seen, members) = &mut self.members;
        members.extend(unseen(&self.added, &self.tiers, seen));
        members.retain(|&fact| is_live(&self.tiers, fact));
        members
    }

    /// The live facts with exactly this body.
    pub fn copies(&mut self, store: &mut impl Store, body: &Constraint) -> Result<Vec<FactId>> {
        Ok(self.find_copies(store, body)?.iter().collect())
    }

    pub fn first_copy(&mut self, store: &mut impl Store, body: &Constraint) -> Result<Option<FactId>> {
        Ok(self.find_copies(store, body)?.iter().next())
    }

    pub fn count_copies(&mut self, store: &mut impl Store, body: &Constraint) -> Result<usize> {
        Ok(self.find_copies(store, body)?.len())
    }

    fn find_copies(&mut self, store: &mut impl Store, body: &Constraint) -> Result<Found<'_>> {
        let (seen, index) = &mut self.by_body;
        for fact in unseen(&self.added, &self.tiers, seen) {
            index.add(fact, store.evaluate(fact)?);
        }
        Ok(index.find(store, body, |fact| is_live(&self.tiers, fact)))
    }

    fn index_variables(&mut self, store: &mut impl Store) -> Result<()> {
        let (seen, index) = &mut self.by_variable;
        index.resize(store.names().len(), Vec::new());
        for fact in unseen(&self.added, &self.tiers, seen) {
            store.evaluate(fact)?.lits().iter().for_each(|lit| index[lit.var().index()].push(fact));
        }
        Ok(())
    }

    /// The live facts that mention any of these variables, oldest first.
    pub fn mentioning(&mut self, store: &mut impl Store, vars: impl Iterator<Item = Var>) -> Result<Vec<FactId>> {
        let mut vars = vars.peekable();
        if vars.peek().is_none() {
            return Ok(Vec::new());
        }
        self.index_variables(store)?;
        let index = &mut self.by_variable.1;
        let mut facts = Vec::new();
        for var in vars {
            index[var.index()].retain(|&fact| is_live(&self.tiers, fact));
            facts.extend(&index[var.index()]);
        }
        facts.sort_unstable();
        facts.dedup();
        Ok(facts)
    }

    /// The latest fact whose body passes the test.
    pub fn search(&mut self, store: &mut impl Store, test: impl Fn(&Constraint) -> bool) -> Result<Option<FactId>> {
        let latest = self.added.last().copied().filter(|&fact| self.contains(fact));
        if let Some(fact) = latest
            && test(store.evaluate(fact)?)
        {
            return Ok(latest);
        }
        for &fact in self.facts().iter().rev() {
            if test(store.evaluate(fact)?) {
                return Ok(Some(fact));
            }
        }
        Ok(None)
    }

    /// Some fact that passes the test. It is found fast if it is recent, or has a rare variable of the `target`.
    fn search_near(
        &mut self,
        store: &mut impl Store,
        target: &Constraint,
        test: impl Fn(&Constraint) -> bool,
    ) -> Result<Option<FactId>> {
        for &fact in self.added.iter().rev().take(LATEST).chain(&self.last_found) {
            if self.contains(fact) && test(store.evaluate(fact)?) {
                return Ok(Some(fact));
            }
        }
        self.index_variables(store)?;
        let index = &mut self.by_variable.1;
        let mut vars = Vec::from_iter(target.lits().iter().map(|lit| lit.var().index()));
        vars.sort_by_key(|&var| index[var].len());
        for var in vars {
            let facts = &mut index[var];
            while facts.pop_if(|fact| !is_live(&self.tiers, *fact)).is_some() {}
            if let Some(&fact) = facts.iter().rfind(|&&fact| is_live(&self.tiers, fact) && test(store.body(fact))) {
                return Ok(Some(fact));
            }
        }
        self.last_found = self.search(store, test)?;
        Ok(self.last_found)
    }

    /// The fact that is a contradiction or implies `target` syntactically: the hint if there is one, and otherwise any.
    pub fn implying(&mut self, store: &mut impl Store, target: &Constraint, hint: Option<FactId>) -> Result<FactId> {
        let suffices = |body: &Constraint| body.implies(target) || body.is_contradiction();
        let Some(hint) = hint else {
            let found = self.search_near(store, target, suffices)?;
            return found.ok_or_else(|| Error::invalid(format!("no constraint implies {}", store.quote(target))));
        };
        if suffices(store.evaluate(hint)?) {
            return Ok(hint);
        }
        let premise = store.quote(store.body(hint));
        let target = store.quote(target);
        Err(Error::invalid(format!("{premise} does not imply {target} syntactically")))
    }

    /// Propagates the negation of `target`, and returns the conflict if there is one.
    pub fn refute(&mut self, store: &mut impl Store, target: &Constraint) -> Result<Option<Cause<FactId>>> {
        self.update_engine(store)?;
        Ok(self.engine.1.refute(target, []))
    }

    /// The same, where no conflict is an error. Those of the `likely` facts that are alive are tried first, which can only save time.
    pub fn rup(&mut self, store: &mut impl Store, target: &Constraint, likely: &[FactId]) -> Result<Cause<FactId>> {
        self.update_engine(store)?;
        let likely = likely.iter().filter(|&&fact| is_live(&self.tiers, fact));
        let conflict = self.engine.1.refute(target, likely.filter_map(|&fact| Some((fact, &**store.known(fact)?))));
        conflict.ok_or_else(|| stuck(self.trail(), store, target))
    }

    /// A measure of the work that propagation has done so far.
    pub fn ticks(&self) -> u64 {
        self.engine.1.ticks()
    }

    fn update_engine(&mut self, store: &mut impl Store) -> Result<()> {
        let (seen, engine) = &mut self.engine;
        let mut facts = Vec::with_capacity(self.added.len() - *seen);
        facts.extend(unseen(&self.added, &self.tiers, seen));
        facts.extend(self.restored.drain(..).filter(|&fact| is_live(&self.tiers, fact)));
        if !self.superseded.is_empty() {
            facts.retain(|fact| !self.superseded.contains(fact));
        }
        facts.sort_unstable();
        facts.dedup();
        if engine.has_orphans() {
            for &fact in facts.iter().filter(|fact| self.tiers[fact.index()] != Some(Tier::LastResort)) {
                engine.announce(fact, store.evaluate(fact)?);
            }
        }
        engine.rewind(store.names().len());
        engine.reserve(self.tiers.len());
        for fact in facts {
            let tier = self.tiers[fact.index()].expect("only live facts are unseen");
            engine.add(fact, store.evaluate(fact)?, tier);
        }
        Ok(())
    }

    /// The assignment that the latest `refute` ended with.
    #[inline]
    pub fn trail(&self) -> &Trail<FactId> {
        self.engine.1.trail()
    }

    /// Proves a goal in the ways that the official checker tries. `likely` facts are tried first.
    pub fn prove(&mut self, store: &mut impl Store, goal: &Constraint, likely: &[FactId]) -> Result<Option<Automatic>> {
        if goal.is_trivial() {
            return Ok(Some(Automatic::Trivial));
        }
        for &fact in likely {
            if store.evaluate(fact)?.implies(goal) {
                return Ok(Some(Automatic::Implied(fact)));
            }
        }
        if let Some(fact) = self.first_copy(store, goal)? {
            return Ok(Some(Automatic::Implied(fact)));
        }
        if let Some(conflict) = self.refute(store, goal)? {
            return Ok(Some(Automatic::Propagation(conflict)));
        }
        let candidates = self.mentioning(store, goal.lits().iter().map(|lit| lit.var()))?;
        self.engine.1.rewind(store.names().len());
        let goal = self.restricted(goal);
        let found = candidates.into_iter().find(|&fact| self.restricted(store.body(fact)).implies(&goal));
        Ok(found.map(Automatic::Restricted))
    }

    /// What is left of a constraint under the trail.
    pub fn restricted(&self, constraint: &Constraint) -> Arc<Constraint> {
        Arc::new(substitute(constraint, |lit| self.trail().value(lit).map(Image::Constant)))
    }
}

#[inline]
fn is_live(tiers: &[Option<Tier>], fact: FactId) -> bool {
    matches!(tiers.get(fact.index()), Some(Some(_)))
}

fn unseen<'a>(added: &'a [FactId], tiers: &'a [Option<Tier>], seen: &mut usize) -> impl Iterator<Item = FactId> + 'a {
    added[std::mem::replace(seen, added.len())..].iter().copied().filter(|&fact| is_live(tiers, fact))
}
