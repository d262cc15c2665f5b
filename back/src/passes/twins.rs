//! Proves once the sums that differ only in the conditions of their clauses.
//!
//! A clause's *condition* is its one literal that the target has too. A subgraph solver makes the same counting
//! argument for each of several vertices, under that vertex's conditions: `c | D` and other summands give `c`, and
//! `c' | D` and the same others give `c'`. Such steps are *twins*. For them,
//!
//! 1. a *switch* is defined: `s <-> -c | -c'`;
//! 2. `-s | D` follows by propagation, and the sum is proved once, with that clause, to give `-s`;
//! 3. each twin follows from `-s` and the definition by propagation.

use std::sync::Arc;

use constraints::{Constraint, Int, Lit};
use formats::Place;
use pbip::propagation::Hinted;
use pbip::{ByStep, Kind, Proof, Rule, Step, StepId, Steps, denied, is_clausal};
use rustc_hash::FxHashMap;

use crate::cost::twins::{CELL, CONDITION, SWITCHING};

/// What twins have in common at one summand.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Common {
    /// All but the condition of a clause. It is an input, and so comes before every twin.
    Open(Vec<Lit>),
    /// The summand itself, and its literals that the target has too.
    Step(StepId, Vec<Lit>),
}

/// One twin's summand for a [`Common::Open`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Variant {
    condition: Lit,
    clause: StepId,
}

struct Twin {
    id: StepId,
    variants: Vec<Variant>,
}

struct Family {
    /// Sorted, so that the open ones come first.
    summands: Vec<(Common, Int)>,
    twins: Vec<Twin>,
}

impl Family {
    /// The family of one step, if it is a clause from a sum with conditions.
    fn of(id: StepId, steps: &Steps) -> Option<Family> {
        let Step { constraint: target, rule: Rule::Sum(summands), .. } = &steps[id] else { return None };
        let denied = is_clausal(target).then(|| denied(target))?;
        let is_false = |lit: &Lit| denied.binary_search(lit).is_ok();
        let lits = |id: StepId| steps[id].constraint.lits().iter().copied();
        let condition = |id: StepId| {
            let Step { constraint, rule, .. } = &steps[id];
            let suits = rule.source().is_some() && constraint.len() > 2 && constraint.degree().is_one();
            let mut conditions = (suits && constraint.is_cardinality()).then(|| lits(id).filter(is_false))?;
            conditions.next().filter(|_| conditions.next().is_none())
        };
        summands.iter().find_map(|(id, _)| condition(*id))?;
        let part = |(id, factor): &(StepId, Int)| match condition(*id) {
            Some(condition) => {
                let open = lits(*id).filter(|lit| *lit != condition).collect();
                ((Common::Open(open), factor.clone()), Some(Variant { condition, clause: *id }))
            }
            None => ((Common::Step(*id, lits(*id).filter(is_false).collect()), factor.clone()), None),
        };
        let mut parts: Vec<_> = summands.iter().map(part).collect();
        parts.sort();
        let (summands, variants): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        Some(Family { summands, twins: vec![Twin { id, variants: variants.into_iter().flatten().collect() }] })
    }

    /// The variants of one of the open summands, one for each condition.
    fn variants(&self, at: usize) -> Vec<Variant> {
        let mut variants: Vec<_> = self.twins.iter().map(|twin| twin.variants[at]).collect();
        variants.sort_unstable();
        variants.dedup_by_key(|variant| variant.condition);
        variants
    }

    fn pays(&self) -> bool {
        let length = |(common, _): &(Common, Int)| if let Common::Open(lits) = common { lits.len() } else { 0 };
        let sum = CELL * self.summands.len() * self.summands.iter().map(length).sum::<usize>();
        let twins = self.twins.len();
        let open = self.twins[0].variants.len();
        let has_opposites = |at| self.variants(at).windows(2).any(|pair| pair[0].condition == !pair[1].condition);
        (twins - 1) * sum > twins * CONDITION + open * SWITCHING && !(0..open).any(has_opposites)
    }
}

/// The families that pay, by their first twins.
fn families(steps: &Steps) -> Vec<Family> {
    let mut by_summands = FxHashMap::<_, Vec<Twin>>::default();
    for family in steps
        .walk(steps.ids_where(|step| step.kind == Kind::Sum && step.is_clausal), |steps, id| Family::of(id, steps))
        .flatten()
    {
        by_summands.entry(family.summands).or_default().extend(family.twins);
    }
    let families = by_summands.into_iter().map(|(summands, twins)| Family { summands, twins });
    let mut families: Vec<Family> = families.filter(Family::pays).collect();
    families.sort_by_key(|family| family.twins[0].id);
    families
}

/// The inputs stay as they are, and the new variables are switches.
pub fn share(proof: &mut Proof) {
    let mut families = families(&proof.steps).into_iter().peekable();
    if families.peek().is_none() {
        return;
    }
    let old = std::mem::take(&mut proof.steps);
    let new_ids = ByStep::with_capacity(old.len());
    let mut sharer = Sharer { proof, hinted: Hinted::default(), new_ids, switches: FxHashMap::default() };
    // By twin, the steps that it follows from.
    let mut reasons = FxHashMap::default();
    for (id, mut step) in old.into_entries() {
        step.rule.renumber(|id| sharer.new_ids[id]);
        if let Some(family) = families.next_if(|family| family.twins[0].id == id)
            && let Some(from) = sharer.prove(&family, step.place)
        {
            reasons.extend(family.twins.iter().map(|twin| (twin.id, from.clone())));
        }
        if let Some(rule) = reasons.remove(&id).and_then(|from| sharer.rup(&step.constraint, &from)) {
            step.rule = rule;
        }
        sharer.new_ids.push(sharer.proof.steps.push(step));
    }
    proof.drop_unused(true);
}

#[derive(Clone, Copy)]
struct Switch {
    lit: Lit,
    /// `lit -> some condition is false`.
    forward: StepId,
    /// `some condition is false -> lit`.
    converse: StepId,
}

struct Sharer<'p> {
    proof: &'p mut Proof,
    hinted: Hinted<StepId>,
    new_ids: ByStep<StepId>,
    /// By their conditions.
    switches: FxHashMap<Vec<Lit>, Switch>,
}

impl Sharer<'_> {
    fn push(&mut self, constraint: Constraint, rule: Rule, place: Place) -> StepId {
        self.proof.steps.push(Step { constraint: Arc::new(constraint), rule, place })
    }

    fn rup(&mut self, clause: &Constraint, from: &[StepId]) -> Option<Rule> {
        Some(Rule::rup(self.hinted.derive(clause, from, &self.proof.steps)?, false))
    }

    fn switch(&mut self, conditions: Vec<Lit>, place: Place) -> Switch {
        *self.switches.entry(conditions).or_insert_with_key(|conditions| {
            let var = self.proof.names.fresh();
            let body = Constraint::clause(conditions.iter().map(|lit| !*lit));
            let (forward, converse) = self.proof.define(var, Arc::new(body), place);
            Switch { lit: Lit::new(var, false), forward, converse }
        })
    }

    /// Proves the family's sum under its switches, and returns the steps that a twin follows from.
    fn prove(&mut self, family: &Family, place: Place) -> Option<Vec<StepId>> {
        let mut summands = Vec::new();
        let mut clause = Vec::new();
        let mut reasons = Vec::new();
        for (at, (common, factor)) in family.summands.iter().enumerate() {
            let id = match common {
                Common::Step(id, falsified) => {
                    clause.extend(falsified);
                    self.new_ids[*id]
                }
                Common::Open(open) => {
                    let variants = family.variants(at).into_iter();
                    let (conditions, mut from): (Vec<_>, Vec<_>) =
                        variants.map(|variant| (variant.condition, self.new_ids[variant.clause])).unzip();
                    if let [condition] = conditions[..] {
                        clause.push(condition);
                        from[0]
                    } else {
                        let switch = self.switch(conditions, place);
                        clause.push(!switch.lit);
                        reasons.push(switch.converse);
                        from.insert(0, switch.forward);
                        let switched = Constraint::clause(open.iter().copied().chain([!switch.lit]));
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

#[cfg(test)]
mod tests {
    use crate::testing::{after, numbers, pigeon, terms};

    /// Five pigeons in four holes, under each of two conditions.
    #[test]
    fn twins_take_one_sum() {
        let holes = (0..4).map(|hole| format!("i {}>= 4 ;|", terms((0..5).map(|row| -pigeon(row, hole)))));
        let row = |at: i32| format!("i {}>= 1 ;|", terms((0..4).map(|hole| pigeon(at % 5, hole)).chain([1 + at / 5])));
        let inputs: String = holes.chain((0..10).map(row)).collect();
        let sums = format!("s 1 x1 >= 1 ; {}|s 1 x2 >= 1 ; 1 2 3 4 {}", numbers(1..10), numbers(10..15));
        let steps = after(super::share, &format!("{inputs}i 1 ~x1 1 ~x2 >= 1 ;|{sums}|u >= 1 ; [16 1] [17 2] [15]"));
        let kinds: String = steps[15..].iter().map(|line| &line[..1]).collect();
        assert_eq!(kinds, "rruuuuusuuu");
    }
}
