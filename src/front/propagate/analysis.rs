//! Conflict analysis: which literals of a trail a conflict needs.
//!
//! A sum often has more false literals than it takes to force or to conflict. As many are dropped as its
//! slack allows, the costliest first.

use std::collections::BinaryHeap;

use super::{Cause, Trail};
use crate::constraint::{Constraint, Int, Lit};

/// The propagations that a conflict needs, in order.
#[derive(Clone, Debug)]
pub struct Trace<P> {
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

    /// A unit clause to cite for this true literal, in place of following its cause.
    fn shortcut(&mut self, _lit: Lit) -> Option<P> {
        None
    }
}

#[derive(Default)]
pub struct Analysis {
    /// By variable, whether the trace has it. All false between calls.
    seen: Vec<bool>,
}

/// False literals that leave a constraint with this slack.
struct Explanation {
    /// The true literals that are their negations.
    lits: Vec<Lit>,
    slack: Int,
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
        let (negation, is_clause) = (target.negated(), target.is_clause());
        let given = |lit: Lit| is_clause && negation.lits().binary_search(&lit).is_ok();
        let mut open = BinaryHeap::new();
        let mut units = Vec::new();
        // One firing forces a run of literals, and the latest explanation usually serves for all of them.
        let mut latest: Option<(Cause<P>, Int, Option<u32>)> = None;
        let mut next = Some((conflict, None));
        while let Some((cause, forced)) = next.take() {
            let body = match cause {
                Cause::NegatedTarget => &negation,
                Cause::Premise(premise) => graph.body(premise),
            };
            let explained = forced.zip(latest.as_ref()).is_some_and(|(lit, (same, slack, last))| {
                *same == cause && *last < Some(trail.entry(lit).position) && coefficient(body, lit) > slack
            });
            if !explained {
                let Explanation { lits, slack } = self.explain(trail, body, forced, graph);
                latest = Some((cause, slack, lits.iter().map(|&lit| trail.entry(lit).position).max()));
                for lit in lits {
                    if !std::mem::replace(&mut self.seen[lit.var().index()], true) {
                        open.push((trail.entry(lit).position, lit));
                    }
                }
            }
            while next.is_none()
                && let Some((_, lit)) = open.pop()
            {
                if given(lit) {
                    units.push((Cause::NegatedTarget, lit));
                } else if let Some(unit) = graph.shortcut(lit) {
                    units.push((Cause::Premise(unit), lit));
                } else {
                    units.push((trail.entry(lit).cause, lit));
                    next = Some((trail.entry(lit).cause, Some(lit)));
                }
            }
        }
        units.iter().for_each(|unit| self.seen[unit.1.var().index()] = false);
        units.reverse();
        Trace { units, conflict }
    }

    /// The true literals that `body` needs to force `lit`.
    pub fn antecedents<P: Copy>(
        &mut self,
        trail: &Trail<P>,
        body: &Constraint,
        lit: Lit,
        graph: &impl Graph<P>,
    ) -> Vec<Lit> {
        self.seen.resize(trail.variables(), false);
        self.explain(trail, body, Some(lit), graph).lits
    }

    /// Enough false literals for `body` to force a literal, or to be in conflict.
    fn explain<P: Copy>(
        &self,
        trail: &Trail<P>,
        body: &Constraint,
        forced: Option<Lit>,
        graph: &impl Graph<P>,
    ) -> Explanation {
        if body.degree().is_one() {
            let lits = body.lits().iter().filter(|&&lit| Some(lit) != forced).map(|&lit| !lit).collect();
            return Explanation {
                lits,
                slack: forced.map_or(Int::ZERO, |lit| coefficient(body, lit).clone()) - Int::ONE,
            };
        }
        let position = forced.map_or(usize::MAX, |lit| trail.entry(lit).position as usize);
        let limit = forced.map_or(Int::ZERO, |lit| coefficient(body, lit).clone());
        let (mut slack, mut optional, mut lits) = (-body.degree(), Vec::new(), Vec::new());
        for (lit, coefficient) in body.terms() {
            if !trail.was_false(lit, position) {
                slack += coefficient;
                continue;
            }
            let entry = trail.entry(lit);
            let cost = match entry.cause {
                _ if self.seen[lit.var().index()] => 0,
                Cause::NegatedTarget => 1,
                Cause::Premise(premise) => 2 + u8::from(graph.is_costly(premise)),
            };
            optional.push((cost, entry.position, lit, coefficient));
        }
        if &slack + &Int::ONE < limit {
            optional.sort_unstable_by_key(|&(cost, position, ..)| std::cmp::Reverse((cost, position)));
        }
        for (_, _, lit, coefficient) in optional {
            let loosened = &slack + coefficient;
            if loosened < limit {
                slack = loosened;
            } else {
                lits.push(!lit);
            }
        }
        Explanation { lits, slack }
    }
}

fn coefficient(body: &Constraint, lit: Lit) -> &Int {
    body.coefficient(body.position(lit.var()).expect("a constraint forces only its own literals"))
}
