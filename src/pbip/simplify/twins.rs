//! Proves once the sums that differ only in the guards of their clauses.
//!
//! A summand's *guard* is its one literal that the target has too. A subgraph solver makes the same counting
//! argument for each of several vertices, under that vertex's guards. A *switch* is defined to say that one of
//! those guards is false, the sum is proved under the switch, and each of the *twins* follows by propagation.

use std::sync::Arc;

use fxhash::FxHashMap;

use super::assignment::Assignment;
use super::{denied, is_clausal};
use crate::constraint::{Constraint, Int, Lit};
use crate::pbip::{Place, Proof, Rule, Step, StepId};

/// Bytes of text LRAT that a sum takes at least, for each summand and each open literal of its guarded clauses.
const CELL: usize = 20;
/// Bytes for a twin's guard in a switch, and for putting a clause under a switch.
const GUARD: usize = 300;
const SWITCHING: usize = 120;

/// What twins have in common at one summand.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Common {
    /// All but the guard of a clause. It is an input, and so comes before every twin.
    Open(Vec<Lit>),
    /// The summand itself, and its literals that the target has too.
    Step(StepId, Vec<Lit>),
}

struct Twin {
    index: usize,
    /// For each `Common::Open`, the guard and the clause.
    guarded: Vec<(Lit, StepId)>,
}

struct Family {
    /// Sorted, so that the guarded ones come first.
    summands: Vec<(Common, Int)>,
    twins: Vec<Twin>,
}

impl Family {
    /// The family of one step, if it is a clause from a sum with guards.
    fn of(index: usize, steps: &[Step]) -> Option<Family> {
        let Step { constraint: target, rule: Rule::Sum(summands), .. } = &steps[index] else { return None };
        let denied = is_clausal(target).then(|| denied(target))?;
        let is_false = |lit: &Lit| denied.binary_search(lit).is_ok();
        let lits = |id: StepId| steps[id.index()].constraint.lits().iter().copied();
        let guard = |id: StepId| {
            let Step { constraint, rule, .. } = &steps[id.index()];
            let suits = rule.source().is_some() && constraint.len() > 2 && constraint.degree().is_one();
            let mut guards = (suits && constraint.is_cardinality()).then(|| lits(id).filter(is_false))?;
            guards.next().filter(|_| guards.next().is_none())
        };
        summands.iter().find_map(|(id, _)| guard(*id))?;
        let part = |(id, factor): &(StepId, Int)| match guard(*id) {
            Some(guard) => {
                (Common::Open(lits(*id).filter(|lit| *lit != guard).collect()), factor.clone(), Some((guard, *id)))
            }
            None => (Common::Step(*id, lits(*id).filter(is_false).collect()), factor.clone(), None),
        };
        let mut parts: Vec<_> = summands.iter().map(part).collect();
        parts.sort();
        let twin = Twin { index, guarded: parts.iter().filter_map(|part| part.2).collect() };
        Some(Family { summands: parts.into_iter().map(|part| (part.0, part.1)).collect(), twins: vec![twin] })
    }

    /// The distinct guards at one of the guarded summands, each with a clause that has it.
    fn variants(&self, at: usize) -> Vec<(Lit, StepId)> {
        let mut variants: Vec<_> = self.twins.iter().map(|twin| twin.guarded[at]).collect();
        variants.sort_unstable();
        variants.dedup_by_key(|(guard, _)| *guard);
        variants
    }

    fn pays(&self) -> bool {
        let open = |(common, _): &(Common, Int)| if let Common::Open(lits) = common { lits.len() } else { 0 };
        let sum = CELL * self.summands.len() * self.summands.iter().map(open).sum::<usize>();
        let (twins, guarded) = (self.twins.len(), self.twins[0].guarded.len());
        let has_opposites = |at| self.variants(at).windows(2).any(|pair| pair[0].0 == !pair[1].0);
        (twins - 1) * sum > twins * GUARD + guarded * SWITCHING && !(0..guarded).any(has_opposites)
    }
}

/// The families that pay, by their first twins.
fn families(steps: &[Step]) -> Vec<Family> {
    let mut by_summands = FxHashMap::<_, Vec<Twin>>::default();
    for family in (0..steps.len()).filter_map(|index| Family::of(index, steps)) {
        by_summands.entry(family.summands).or_default().extend(family.twins);
    }
    let families = by_summands.into_iter().map(|(summands, twins)| Family { summands, twins });
    let mut families: Vec<Family> = families.filter(Family::pays).collect();
    families.sort_by_key(|family| family.twins[0].index);
    families
}

/// The proof with its twins shared, if it has any. It has the same inputs, and its new variables are switches.
pub fn share_twins(stated: &Proof) -> Option<Proof> {
    let mut families = families(&stated.steps).into_iter().peekable();
    families.peek()?;
    let mut sharer = Sharer {
        proof: Proof { names: stated.names.clone(), steps: Vec::new() },
        assignment: Assignment::new(stated.names.len()),
        new_ids: Vec::with_capacity(stated.steps.len()),
        switches: FxHashMap::default(),
    };
    // By twin, the steps that it follows from.
    let mut reasons = FxHashMap::default();
    for (index, mut step) in stated.steps.iter().cloned().enumerate() {
        step.rule.renumber(|id| sharer.new_ids[id.index()]);
        if let Some(family) = families.next_if(|family| family.twins[0].index == index)
            && let Some(from) = sharer.prove(&family, step.place)
        {
            reasons.extend(family.twins.iter().map(|twin| (twin.index, from.clone())));
        }
        if let Some(rule) = reasons.remove(&index).and_then(|from| sharer.rup(&step.constraint, &from)) {
            step.rule = rule;
        }
        sharer.new_ids.push(sharer.proof.push(step));
    }
    sharer.proof.drop_unused(true);
    Some(sharer.proof)
}

struct Sharer {
    proof: Proof,
    assignment: Assignment,
    new_ids: Vec<StepId>,
    /// By its guards, each switch and the two steps of its definition.
    switches: FxHashMap<Vec<Lit>, (Lit, (StepId, StepId))>,
}

impl Sharer {
    fn push(&mut self, constraint: Constraint, rule: Rule, place: Place) -> StepId {
        self.proof.push(Step { constraint: Arc::new(constraint), rule, place })
    }

    fn rup(&mut self, clause: &Constraint, from: &[StepId]) -> Option<Rule> {
        let (units, conflict) = self.assignment.refute(clause, from, &self.proof.steps);
        Some(self.assignment.rup(units, conflict?, &self.proof.steps))
    }

    fn switch(&mut self, guards: Vec<Lit>, place: Place) -> (Lit, (StepId, StepId)) {
        if let Some(known) = self.switches.get(&guards) {
            return *known;
        }
        let (var, body) = (self.proof.names.fresh(), Constraint::clause(guards.iter().map(|guard| !*guard)));
        self.assignment.add_variable();
        let ids = self.proof.define(var, Arc::new(body), place);
        *self.switches.entry(guards).or_insert((Lit::new(var, false), ids))
    }

    /// Proves the family's sum under its switches, and returns the steps that a twin follows from.
    fn prove(&mut self, family: &Family, place: Place) -> Option<Vec<StepId>> {
        let (mut summands, mut clause, mut reasons) = (Vec::new(), Vec::new(), Vec::new());
        for (at, (common, factor)) in family.summands.iter().enumerate() {
            let id = match common {
                Common::Step(id, falsified) => {
                    clause.extend(falsified);
                    self.new_ids[id.index()]
                }
                Common::Open(open) => {
                    let variants = family.variants(at).into_iter();
                    let (guards, mut from): (Vec<_>, Vec<_>) =
                        variants.map(|(guard, id)| (guard, self.new_ids[id.index()])).unzip();
                    if let [guard] = guards[..] {
                        clause.push(guard);
                        from[0]
                    } else {
                        let (switch, (forward, converse)) = self.switch(guards, place);
                        clause.push(!switch);
                        reasons.push(converse);
                        from.insert(0, forward);
                        let switched = Constraint::clause(open.iter().copied().chain([!switch]));
                        let rule = self.rup(&switched, &from)?;
                        self.push(switched, rule, place)
                    }
                }
            };
            summands.push((id, factor.clone()));
        }
        reasons.sort_unstable();
        reasons.dedup();
        reasons.insert(0, self.push(Constraint::clause(clause), Rule::Sum(summands), place));
        Some(reasons)
    }
}
