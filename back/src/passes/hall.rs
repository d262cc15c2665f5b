//! Ends a proof with one pigeonhole sum of its inputs, if there is one.
//!
//! A solver that learns cutting planes comes to such an argument by detours: it makes it several times over, or with
//! large multiples of other constraints mixed in. The sum itself is found by a bipartite matching. *Pigeons* are the
//! input clauses, less the literals that the proof shows false by propagation alone. *Holes* are the at-most-one inputs.
//! If a pigeon cannot be matched, those that it can displace have too few holes (Hall's theorem).

use std::collections::hash_map::Entry;
use std::sync::Arc;

use constraints::{Constraint, Int, Lit};
use pbip::{Antecedent, Proof, Rule, Step, StepId, Steps, Unit};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cost::hall::LEAST_HOLES;

struct Pigeon {
    clause: StepId,
    holes: Vec<StepId>,
}

/// The proof must be valid: its other steps are dropped unseen.
pub fn shortcut(proof: &mut Proof) {
    let steps = &proof.steps;
    let Some(last) = steps.last_id() else { return };
    let units = units(steps);
    let pigeons = pigeons(steps, &units);
    let Some(crowd) = crowd(&pigeons).filter(|crowd| crowd.len() > LEAST_HOLES) else { return };
    let mut summands: Vec<StepId> =
        crowd.iter().flat_map(|at| pigeons[*at].holes.iter().copied().chain([pigeons[*at].clause])).collect();
    summands.sort_unstable();
    summands.dedup();
    let falsified = crowd
        .iter()
        .flat_map(|at| steps[pigeons[*at].clause].constraint.lits())
        .filter(|lit| units.contains_key(&!**lit));
    let clause = Constraint::clause(falsified.copied());
    let place = steps[last].place;
    let units: Vec<Unit> =
        clause.lits().iter().map(|lit| Unit { reason: Antecedent::Premise(units[&!*lit]), lit: !*lit }).collect();
    let rule = Rule::Sum(summands.into_iter().map(|id| (id, Int::ONE)).collect());
    let sum = proof.steps.push(Step { constraint: Arc::new(clause), rule, place });
    if !units.is_empty() {
        let rule = Rule::Rup { units, conflict: Antecedent::Premise(sum), written: false };
        proof.steps.push(Step { constraint: Arc::new(Constraint::clause([])), rule, place });
    }
    proof.drop_unused(false);
}

/// By literal, a step that states it and rests on no sum.
fn units(steps: &Steps) -> FxHashMap<Lit, StepId> {
    let mut is_cheap = steps.table(false);
    let mut units = FxHashMap::default();
    for (id, step) in steps.entries() {
        let Step { constraint, rule, .. } = &*step;
        is_cheap[id] = matches!(rule, Rule::Input(_) | Rule::Rup { .. }) && rule.antecedents().all(|id| is_cheap[id]);
        let slack = &constraint.total() - constraint.degree();
        for (lit, _) in constraint.terms().filter(|(_, coefficient)| is_cheap[id] && **coefficient > slack) {
            units.entry(lit).or_insert(id);
        }
    }
    units
}

/// No two have an open variable in common, and each open literal lies in a hole that has no other of that pigeon's.
fn pigeons(steps: &Steps, units: &FxHashMap<Lit, StepId>) -> Vec<Pigeon> {
    let mut holes_of = FxHashMap::<Lit, Vec<StepId>>::default();
    for (id, Step { constraint, .. }) in steps.inputs() {
        if constraint.is_cardinality() && *constraint.degree() == Int::from(constraint.len() as i64 - 1) {
            constraint.lits().iter().for_each(|lit| holes_of.entry(!*lit).or_default().push(id));
        }
    }
    let mut taken = FxHashSet::default();
    let pigeon = |(clause, Step { constraint, .. }): (StepId, &Step)| {
        (constraint.is_cardinality() && constraint.degree().is_one()).then_some(())?;
        let open: Vec<Lit> = constraint.lits().iter().copied().filter(|lit| !units.contains_key(&!*lit)).collect();
        let mut shared = FxHashMap::<StepId, usize>::default();
        open.iter()
            .filter_map(|lit| holes_of.get(lit))
            .flatten()
            .for_each(|hole| *shared.entry(*hole).or_default() += 1);
        let is_apart = |hole: &&StepId| shared[*hole] == 1;
        let hole = |lit: &Lit| {
            holes_of.get(lit)?.iter().filter(is_apart).max_by_key(|hole| steps[**hole].constraint.len()).copied()
        };
        let is_free = open.iter().all(|lit| !taken.contains(&lit.var()));
        let holes = is_free.then(|| open.iter().map(hole).collect::<Option<Vec<_>>>())??;
        taken.extend(open.iter().map(|lit| lit.var()));
        Some(Pigeon { clause, holes })
    };
    steps.inputs().filter_map(pigeon).collect()
}

/// The fewest pigeons that one failed search for an augmenting path reaches. They have one hole fewer.
fn crowd(pigeons: &[Pigeon]) -> Option<Vec<usize>> {
    let mut occupant = FxHashMap::<StepId, usize>::default();
    let mut seats = vec![None; pigeons.len()];
    let mut least = None::<Vec<usize>>;
    for start in 0..pigeons.len() {
        // By hole, the pigeon that would move into it.
        let mut reached = vec![start];
        let mut mover = FxHashMap::default();
        let mut free = None;
        let mut next = 0;
        while let Some(&pigeon) = reached.get(next).filter(|_| free.is_none()) {
            for &hole in &pigeons[pigeon].holes {
                if let Entry::Vacant(unreached) = mover.entry(hole) {
                    unreached.insert(pigeon);
                    match occupant.get(&hole) {
                        Some(other) => reached.push(*other),
                        None => free = Some(hole),
                    }
                }
            }
            next += 1;
        }
        if free.is_none() && least.as_ref().is_none_or(|least| reached.len() < least.len()) {
            least = Some(reached);
        }
        while let Some(hole) = free {
            occupant.insert(hole, mover[&hole]);
            free = seats[mover[&hole]].replace(hole);
        }
    }
    least
}

#[cfg(test)]
mod tests {
    use crate::testing::{after, numbers, pigeon, terms};

    /// Twelve holes, of which one is ruled out for each of twelve pigeons, and a proof that adds in a needless row.
    #[test]
    fn one_sum_of_the_inputs_replaces_the_detour() {
        let rows = (0..12).map(|row| format!("i {}>= 1 ;|", terms((0..12).map(|hole| pigeon(row, hole)))));
        let holes = (0..11).map(|hole| format!("i {}>= 11 ;|", terms((0..12).map(|row| -pigeon(row, hole)))));
        let inputs = rows.chain(holes).collect::<String>();
        let closed = terms((0..12).map(|row| -pigeon(row, 11)));
        let proof = format!("{inputs}i {closed}>= 12 ;|i 1 x1 1 x2 >= 0 ;|s >= 1 ; {}", numbers(1..26));
        let steps = after(super::shortcut, &proof);
        assert!(
            steps.len() == 26 && steps[24].ends_with(numbers(1..24).trim()) && steps[25] == "u >= 1 ; 24 25",
            "{steps:?}"
        );
    }
}
