//! Finds the cheapest rule for each clause that follows from a sum.
//!
//! With the clause assumed false, the summands propagate. If that gives a conflict, the step becomes RUP and needs no
//! BDD. If not, the sum is a contradiction under all that has been propagated, often with a margin to spare, and
//! [`surplus`](super::surplus) drops summands. What is left proves a *core* clause, on the false literals of those
//! summands. Many steps of a search come down to one core, which is then proved once and cited by RUP.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use constraints::{Cause, Constraint, Int};
use pbip::propagation::{FEW_SWEEPS, Hinted};
use pbip::{Kind, Proof, Rule, Step, StepId, Steps, Threads, denied};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::surplus::Pruner;
use crate::cost::planner::STEPS_PER_PASS_ROUND;

/// What one step allows, whatever the others do.
enum Finding {
    Rup(Rule),
    /// The summands that are left, and their core.
    Core(Vec<(StepId, Int)>, Keyed),
    Nothing,
}

/// A clause with its hash, which the threads work out.
#[derive(Clone, PartialEq, Eq)]
struct Keyed(u64, Arc<Constraint>);

impl Keyed {
    fn new(clause: Arc<Constraint>) -> Keyed {
        Keyed(FxBuildHasher.hash_one(&clause), clause)
    }
}

impl Hash for Keyed {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0);
    }
}

pub fn cheapen(proof: &mut Proof, threads: Threads) {
    let Proof { names, steps, .. } = proof;
    let sums = Vec::from_iter(steps.ids_where(|step| step.kind == Kind::Sum && step.is_clausal));
    if sums.is_empty() {
        return;
    }
    let mut hinted = Hinted::default();
    // The clauses that a sum has proved.
    let mut summed = FxHashMap::<Keyed, StepId>::default();
    let mut users = Vec::new();
    for round in sums.chunks(STEPS_PER_PASS_ROUND) {
        let scratch = || (Hinted::default(), Pruner::new(names.len()));
        for (&id, (finding, own)) in round.iter().zip(steps.walk_on(threads, round, scratch, examine)) {
            let rule = match finding {
                Finding::Nothing => None,
                Finding::Rup(rule) => Some(rule),
                Finding::Core(summands, core) if !summed.contains_key(&core) && is_within(&core.1, &own.1) => {
                    Some(Rule::Sum(summands))
                }
                Finding::Core(summands, core) => {
                    let proved = *summed.entry(core.clone()).or_insert_with(|| {
                        users.push(id);
                        steps.push(Step { constraint: core.1, rule: Rule::Sum(summands), place: steps[id].place })
                    });
                    propagate(&mut hinted, steps, id);
                    Some(Rule::rup(hinted.trace(&own.1, Cause::Premise(proved), &*steps), false))
                }
            };
            rule.into_iter().for_each(|rule| steps.set_rule(id, rule));
            if steps.outline(id).kind == Kind::Sum && own.1.is_clause() {
                summed.insert(own, id);
            }
        }
    }
    proof.splice(&users, threads);
}

/// Propagates a step's summands against its clause, and returns the conflict if there is one.
fn propagate(hinted: &mut Hinted<StepId>, steps: &Steps, id: StepId) -> Option<Cause<StepId>> {
    // A solver adds the reasons of a conflict from the latest to the earliest.
    let mut summands = Vec::from_iter(steps[id].rule.antecedents());
    summands.reverse();
    hinted.refute(&steps[id].constraint, &summands, steps, FEW_SWEEPS)
}

/// Returns the step's own clause too.
fn examine((hinted, pruner): &mut (Hinted<StepId>, Pruner), steps: &Steps, &id: &StepId) -> (Finding, Keyed) {
    let own = Keyed::new(steps[id].constraint.clone());
    if let Some(conflict) = propagate(hinted, steps, id) {
        return (Finding::Rup(Rule::rup(hinted.trace(&own.1, conflict, steps), false)), own);
    }
    let mut summands = steps[id].rule.summands().unwrap_or_default();
    let Some(core) = pruner.prune(hinted.trail(), &mut summands, steps).map(Constraint::clause) else {
        return (Finding::Nothing, own);
    };
    let core = if core == *own.1 { own.clone() } else { Keyed::new(Arc::new(core)) };
    (Finding::Core(summands, core), own)
}

fn is_within(core: &Arc<Constraint>, clause: &Arc<Constraint>) -> bool {
    let mut denied = denied(clause).iter();
    Arc::ptr_eq(core, clause) && !clause.is_contradiction()
        || core.lits().iter().all(|lit| denied.any(|other| other == lit))
}

#[cfg(test)]
mod tests {
    use crate::testing::after;

    fn cheapen(proof: &mut pbip::Proof) {
        super::cheapen(proof, pbip::Threads::ONE);
    }

    #[test]
    fn a_clause_that_propagates_needs_no_sum() {
        let proof = "i 1 x1 1 x2 >= 1 ;|i 1 x1 1 ~x2 >= 1 ;|i 1 ~x1 >= 1 ;|s 1 x1 >= 1 ; 1 2|s >= 1 ; 3 4";
        assert!(after(cheapen, proof)[3..].iter().all(|line| line.starts_with("u ")));
    }

    #[test]
    fn surplus_summands_go() {
        let rows = "i 1 x1 1 x2 1 x3 1 x4 >= 3 ;|i 1 ~x1 1 ~x2 1 ~x3 1 ~x4 >= 3 ;|i 1 x5 1 x6 1 x7 >= 2 ;";
        assert_eq!(after(cheapen, &format!("{rows}|s >= 1 ; 1 2 3"))[2..], ["s >= 1 ; 1 2"]);
    }
}
