//! Dissolves the sums whose BDDs are not worth building: each use cites their summands instead.
//!
//! | a use of S = A + B | becomes |
//! |---|---|
//! | as a summand, of T = S + C | T = A + B + C, so that the order of adding is free |
//! | as the one antecedent of a clause | that clause from A + B |
//! | in a RUP step, to propagate l once `f1 .. fk` are false | the new step `f1 | .. | fk | l` from A + B, cited there |
//!
//! A clause from a sum is a refutation on only the variables that the clause leaves open, and needs no nodes for
//! its target. [`demand`] decides where that is cheaper.

mod demand;
mod uses;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use self::uses::{Finder, Use};
use constraints::{Constraint, Int};
use pbip::{Antecedent, ByStep, Kind, Outline, Proof, Rule, Step, StepId, Steps, Threads};

use crate::cost::planner::STEPS_PER_PASS_ROUND;

type Summands = Vec<(StepId, Int)>;

/// What becomes of one step.
enum Rewrite {
    Sum(Summands),
    /// For a RUP step: the new clauses, each with the position of the propagation that it is for.
    Clauses(Vec<(usize, Step)>),
}

pub fn dissolve(proof: &mut Proof, threads: Threads) {
    let demand::Decision { is_dissolved, mut uses } = demand::decide(proof, threads);
    let steps = &mut proof.steps;
    uses.retain(|_, uses| {
        uses.retain(|used| is_dissolved[used.step]);
        !uses.is_empty()
    });
    let has_dissolved = is_dissolved.values().any(|is_dissolved| *is_dissolved);
    let may_change = |id: &StepId| match steps.outline(*id) {
        Outline { kind: Kind::Sum, .. } => has_dissolved && !is_dissolved[*id],
        step => step.is_derivation() && step.is_clausal || uses.contains_key(id),
    };
    let changing = Vec::from_iter(steps.ids().filter(may_change));
    // Only their summands are read from here on, and the new clauses can use their memory.
    let nothing = Arc::new(Constraint::default());
    for id in steps.ids().filter(|id| is_dissolved[*id]) {
        steps.change(id, |step| step.constraint = nothing.clone());
    }
    let mut users = Vec::new();
    for round in changing.chunks(STEPS_PER_PASS_ROUND) {
        let rewrite = |(): &mut (), steps: &Steps, id: &StepId| match uses.get(id) {
            Some(uses) => Some(Rewrite::Clauses(specialised(&steps[*id], uses, steps, &is_dissolved))),
            None => steps[*id].rule.summands().map(|summands| Rewrite::Sum(flattened(summands, steps, &is_dissolved))),
        };
        for (&id, rewrite) in round.iter().zip(steps.walk_on(threads, round, || (), rewrite)) {
            uses.remove(&id);
            match rewrite {
                // A clause that follows from one constraint is a sum with one summand, whatever its rule has said.
                Some(Rewrite::Sum(summands)) => steps.set_rule(id, Rule::Sum(summands)),
                Some(Rewrite::Clauses(clauses)) => {
                    users.resize(users.len() + clauses.len(), id);
                    let cited = Vec::from_iter(clauses.into_iter().map(|(at, clause)| (at, steps.push(clause))));
                    steps.change(id, |step| cite(&cited, step));
                }
                None => {}
            }
        }
    }
    if has_dissolved {
        proof.splice(&users, threads);
    }
}

/// Replaces dissolved summands by their own, the latest first, so that each is expanded once.
fn flattened(mut summands: Summands, steps: &Steps, is_dissolved: &ByStep<bool>) -> Summands {
    if !summands.iter().any(|(id, _)| is_dissolved[*id]) {
        return summands;
    }
    let mut open = BTreeMap::<StepId, Int>::new();
    summands.drain(..).for_each(|(id, factor)| *open.entry(id).or_default() += &factor);
    while let Some((id, factor)) = open.pop_last() {
        match is_dissolved[id].then(|| steps[id].rule.summands()).flatten() {
            Some(inner) => inner.iter().for_each(|(id, times)| *open.entry(*id).or_default() += &(times * &factor)),
            None => summands.push((id, factor)),
        }
    }
    summands.reverse();
    summands
}

/// A clause for each propagation by a dissolved sum in a RUP step.
fn specialised(step: &Step, uses: &[Use], steps: &Steps, is_dissolved: &ByStep<bool>) -> Vec<(usize, Step)> {
    let Rule::Rup { units, .. } = &step.rule else { return Vec::new() };
    let mut clauses = Vec::new();
    for used in uses {
        let summands = flattened(vec![(used.step, Int::ONE)], steps, is_dissolved);
        for (at, summands) in used.positions.clone().zip(std::iter::repeat_n(summands, used.positions.len())) {
            let clause = Constraint::clause(used.falsified.iter().copied().chain(units.get(at).map(|unit| unit.lit)));
            clauses.push((at, Step { constraint: Arc::new(clause), rule: Rule::Sum(summands), place: step.place }));
        }
    }
    clauses
}

/// Makes these the reasons at their positions of a RUP step.
fn cite(clauses: &[(usize, StepId)], step: &mut Step) {
    let Rule::Rup { units, conflict, .. } = &mut step.rule else { return };
    for &(at, clause) in clauses {
        *units.get_mut(at).map_or(&mut *conflict, |unit| &mut unit.reason) = Antecedent::Premise(clause);
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::after;

    fn dissolve(proof: &mut pbip::Proof) {
        super::dissolve(proof, pbip::Threads::ONE);
    }

    const ROWS: &str = "i 1 x1 1 x2 1 x3 >= 2 ;|i 1 x4 1 x5 1 x6 >= 2 ;|i 1 ~x1 1 ~x2 1 ~x3 1 ~x4 1 ~x5 1 ~x6 >= 3 ;";
    const SUM: &str = "s 1 x1 1 x2 1 x3 1 x4 1 x5 1 x6 >= 4 ; 1 2";

    #[test]
    fn a_sum_that_only_feeds_another_is_merged() {
        assert_eq!(after(dissolve, &format!("{ROWS}|{SUM}|s >= 1 ; 4 3"))[3..], ["s >= 1 ; 1 2 3"]);
    }

    #[test]
    fn a_sum_stays_if_a_use_needs_its_bdd() {
        assert_eq!(after(dissolve, &format!("{ROWS}|{SUM}|a >= 1 ; 4 3"))[3..], [SUM, "a >= 1 ; 4 3"]);
    }

    #[test]
    fn a_propagation_gets_just_its_clause() {
        let rows = "i 1 x1 1 x2 1 x3 >= 2 ;|i 1 x4 1 x5 1 x6 >= 2 ;|i 1 ~x1 1 ~x2 1 ~x4 >= 3 ;";
        let steps = after(dissolve, &format!("{rows}|{SUM}|u >= 1 ; [3 -1 -2 -4] [4]"));
        assert_eq!(steps[3..], ["s 1 x1 1 x2 1 x4 >= 1 ; 1 2", "u >= 1 ; 3 4"]);
    }

    #[test]
    fn a_saturated_sum_is_not_merged_where_that_would_weaken_it() {
        let rows = "i 3 x1 1 x2 1 x3 >= 2 ;|i 1 x2 1 x3 1 x4 >= 0 ;|i 2 ~x1 2 ~x2 2 ~x3 1 ~x4 >= 6 ;";
        let steps = after(dissolve, &format!("{rows}|s 2 x1 2 x2 2 x3 1 x4 >= 2 ; 1 2|s >= 1 ; 4 3"));
        assert_eq!(steps.len(), 5);
    }
}
