//! Conflict analysis: which literals of a trail a conflict needs.
//!
//! A sum often has more false literals than it takes to force or to conflict. As many are dropped as its
//! slack allows, the costliest first.

use std::collections::BinaryHeap;

use constraints::{Cause, Constraint, Int, Lit, Numbered, Trail, packed};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// The propagations that a conflict needs, in order.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "P: Numbered + Serialize + DeserializeOwned")]
pub struct Trace<P> {
    #[serde(with = "packed")]
    pub units: Vec<(Cause<P>, Lit)>,
    pub conflict: Cause<P>,
}

impl<P: Copy> Trace<P> {
    pub fn premises(&self) -> impl Iterator<Item = P> {
        self.units.iter().map(|unit| unit.0).chain([self.conflict]).filter_map(Cause::premise)
    }

    pub fn map<Q>(&self, change: impl Fn(P) -> Cause<Q>) -> Trace<Q> {
        let change = |cause: Cause<P>| cause.premise().map_or(Cause::NegatedTarget, &change);
        Trace {
            units: self.units.iter().map(|&(cause, lit)| (change(cause), lit)).collect(),
            conflict: change(self.conflict),
        }
    }
}

/// What the analysis needs to know about the premises on a trail.
pub trait Graph<P> {
    fn body(&self, premise: P) -> &Constraint;

    /// Whether relying on it adds to the refutation.
    fn is_costly(&self, _premise: P) -> bool {
        false
    }

    /// A unit clause to cite for this root literal, in place of following its cause.
    fn shortcut(&mut self, _lit: Lit) -> Option<P> {
        None
    }
}

/// The premises are places in a list.
impl Graph<usize> for &[&Constraint] {
    fn body(&self, premise: usize) -> &Constraint {
        self[premise]
    }
}

#[derive(Default)]
pub struct Analysis {
    /// By variable, whether the trace has it. All false between calls.
    seen: Vec<bool>,
    /// The positions of the root literals that are still to be traced. The others are found by a walk down the trail.
    open_roots: BinaryHeap<u32>,
    /// The true literals that the latest explanation relies on.
    relied: Vec<Lit>,
    /// A constraint's false terms, each as its index under a key that orders them by cost.
    optional: Vec<(u64, usize)>,
}

impl Analysis {
    pub fn trace<P: Copy + Eq>(
        &mut self,
        trail: &Trail<P>,
        target: &Constraint,
        conflict: Cause<P>,
        graph: &mut impl Graph<P>,
    ) -> Trace<P> {
        self.seen.resize(trail.variables(), false);
        let negation = target.negated();
        let is_clause = target.is_clause();
        let mut walk = trail.lits()[trail.assumed_from().unwrap_or(trail.lits().len())..].iter().rev();
        let slack =
            self.explain(trail, conflict.premise().map_or(&negation, |premise| graph.body(premise)), None, graph);
        let mut units = Vec::with_capacity(self.relied.len() + target.len());
        // One firing forces a run of literals, and the latest explanation usually serves for all of them.
        let mut latest = (conflict, slack, self.open_relied(trail));
        while let Some(&lit) = (walk.find(|lit| self.seen[lit.var().index()]))
            .or_else(|| self.open_roots.pop().map(|position| &trail.lits()[position as usize]))
        {
            let entry = trail.entry(lit);
            let known = match entry.cause {
                Cause::NegatedTarget => Some(Cause::NegatedTarget).filter(|_| is_clause),
                Cause::Premise(_) if !trail.is_root(lit) => None,
                Cause::Premise(_) if is_clause && negation.lits().binary_search(&lit).is_ok() => {
                    Some(Cause::NegatedTarget)
                }
                Cause::Premise(_) => graph.shortcut(lit).map(Cause::Premise),
            };
            units.push((known.unwrap_or(entry.cause), lit));
            match (known, entry.parent) {
                (Some(_), _) => {}
                (None, Some(parent)) => self.open(trail, parent),
                (None, None) => {
                    let body = entry.cause.premise().map_or(&negation, |premise| graph.body(premise));
                    let (cause, slack, last) = &latest;
                    if *cause != entry.cause || *last >= Some(entry.position) || coefficient(body, lit) <= slack {
                        latest = (entry.cause, self.explain(trail, body, Some(lit), graph), self.open_relied(trail));
                    }
                }
            }
        }
        units.iter().for_each(|unit| self.seen[unit.1.var().index()] = false);
        units.reverse();
        units.shrink_to_fit();
        Trace { units, conflict }
    }

    /// The true literals that `body` needs to force `lit`.
    pub fn antecedents<P: Copy>(
        &mut self,
        trail: &Trail<P>,
        body: &Constraint,
        lit: Lit,
        graph: &impl Graph<P>,
    ) -> &[Lit] {
        self.seen.resize(trail.variables(), false);
        self.explain(trail, body, Some(lit), graph);
        &self.relied
    }

    #[inline]
    fn open<P: Copy>(&mut self, trail: &Trail<P>, lit: Lit) {
        if !std::mem::replace(&mut self.seen[lit.var().index()], true) && trail.is_root(lit) {
            self.open_roots.push(trail.entry(lit).position);
        }
    }

    /// Opens the literals of the latest explanation, and returns the last of their positions.
    fn open_relied<P: Copy>(&mut self, trail: &Trail<P>) -> Option<u32> {
        let count = 0..self.relied.len();
        let open = |index: usize| {
            self.open(trail, self.relied[index]);
            trail.entry(self.relied[index]).position
        };
        count.map(open).max()
    }

    /// Chooses enough false literals for `body` to force a literal, or to be in conflict. Returns the slack they leave.
    fn explain<P: Copy>(
        &mut self,
        trail: &Trail<P>,
        body: &Constraint,
        forced: Option<Lit>,
        graph: &impl Graph<P>,
    ) -> Int {
        self.relied.clear();
        let limit = match forced {
            None => &Int::ZERO,
            Some(_) if body.is_cardinality() => &Int::ONE,
            Some(lit) => coefficient(body, lit),
        };
        if body.degree().is_one() {
            self.relied.extend(body.lits().iter().filter(|&&lit| Some(lit) != forced).map(|&lit| !lit));
            return limit - &Int::ONE;
        }
        let position = forced.map_or(usize::MAX, |lit| trail.entry(lit).position as usize);
        // With unit coefficients, the slack may already be as large as it can be.
        if body.is_cardinality() {
            self.relied.resize(body.len(), Lit::at(0));
            let mut count = 0;
            for &lit in body.lits() {
                self.relied[count] = !lit;
                count +=
                    usize::from(if forced.is_some() { trail.was_false(lit, position) } else { trail.is_false(lit) });
            }
            self.relied.truncate(count);
            let slack = Int::from((body.len() - self.relied.len()) as i64) - body.degree();
            if &slack + &Int::ONE >= *limit {
                return slack;
            }
            self.relied.clear();
        }
        let mut slack = -body.degree();
        self.optional.clear();
        for (index, &lit) in body.lits().iter().enumerate() {
            if !trail.was_false(lit, position) {
                slack += body.coefficient(index);
                continue;
            }
            let entry = trail.entry(lit);
            let cost = match entry.cause {
                _ if self.seen[lit.var().index()] => 0,
                Cause::NegatedTarget => 1,
                Cause::Premise(premise) => 2 + u64::from(graph.is_costly(premise)),
            };
            self.optional.push((!(cost << 32 | u64::from(entry.position)), index));
        }
        // With unit coefficients it is enough to know which terms come first.
        match (limit - &slack).to_i64().map(|room| room as usize - 1) {
            Some(0) => {}
            Some(room) if body.is_cardinality() && room < self.optional.len() => {
                self.optional.select_nth_unstable(room);
            }
            _ => self.optional.sort_unstable(),
        }
        for &(_, index) in &self.optional {
            let loosened = &slack + body.coefficient(index);
            if loosened < *limit {
                slack = loosened;
            } else {
                self.relied.push(!body.lits()[index]);
            }
        }
        slack
    }
}

fn coefficient(body: &Constraint, lit: Lit) -> &Int {
    body.coefficient(body.position(lit.var()).expect("a constraint forces only its own literals"))
}
