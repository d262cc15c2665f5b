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
use pbip::{Antecedent, ByStep, Kind, Proof, Rule, Step, StepId, Steps, is_clausal};

pub fn dissolve(proof: &mut Proof) {
    let demand::Decision { is_dissolved, mut uses } = demand::decide(proof);
    if !is_dissolved.values().any(|is_dissolved| *is_dissolved) {
        let sums = Vec::from_iter(
            proof
                .steps
                .entries_where(|step| step.is_derivation() && step.kind != Kind::Sum)
                .filter_map(|(id, step)| Some((id, as_sum_if_clausal(&step)?))),
        );
        return sums.into_iter().for_each(|(id, rule)| proof.steps.set_rule(id, rule));
    }
    let capacity = 2 * proof.steps.len();
    let mut rewriter =
        Rewriter { steps: Steps::with_capacity(capacity), is_dissolved: ByStep::with_capacity(capacity) };
    let mut new_ids = ByStep::with_capacity(proof.steps.len());
    for (id, mut step) in std::mem::take(&mut proof.steps).into_entries() {
        step.rule.renumber(|id| new_ids[id]);
        step.rule = as_sum_if_clausal(&step).unwrap_or(step.rule);
        if let Rule::Sum(summands) = &mut step.rule
            && !is_dissolved[id]
        {
            rewriter.flatten(summands);
        }
        for used in uses.remove(&id).into_iter().flatten().filter(|used| is_dissolved[used.step]) {
            rewriter.specialise(&mut step, new_ids[used.step], used);
        }
        new_ids.push(rewriter.push(step, is_dissolved[id]));
    }
    proof.steps = rewriter.steps;
    proof.drop_unused(false);
}

/// A clause that follows from one constraint is a sum with one summand, whatever its rule says.
fn as_sum_if_clausal(step: &Step) -> Option<Rule> {
    (!matches!(step.rule, Rule::Sum(_)) && is_clausal(&step.constraint)).then(|| step.rule.summands().map(Rule::Sum))?
}

struct Rewriter {
    /// Dissolved steps are copied too, and dropped at the end.
    steps: Steps,
    is_dissolved: ByStep<bool>,
}

impl Rewriter {
    fn push(&mut self, step: Step, is_dissolved: bool) -> StepId {
        self.is_dissolved.push(is_dissolved);
        self.steps.push(step)
    }

    /// Replaces dissolved summands by their own, the latest first, so that each is expanded once.
    fn flatten(&self, summands: &mut Vec<(StepId, Int)>) {
        if !summands.iter().any(|(id, _)| self.is_dissolved[*id]) {
            return;
        }
        let mut open = BTreeMap::<StepId, Int>::new();
        summands.drain(..).for_each(|(id, factor)| *open.entry(id).or_default() += &factor);
        while let Some((id, factor)) = open.pop_last() {
            match self.is_dissolved[id].then(|| self.steps[id].rule.summands()).flatten() {
                Some(inner) => inner.iter().for_each(|(id, times)| *open.entry(*id).or_default() += &(times * &factor)),
                None => summands.push((id, factor)),
            }
        }
        summands.reverse();
    }

    /// Gives each propagation by a dissolved `sum` in a RUP step a clause of its own.
    fn specialise(&mut self, step: &mut Step, sum: StepId, used: Use) {
        let Rule::Rup { units, conflict, .. } = &mut step.rule else { return };
        let mut summands = vec![(sum, Int::ONE)];
        self.flatten(&mut summands);
        for at in used.positions {
            let clause = Constraint::clause(used.falsified.iter().copied().chain(units.get(at).map(|unit| unit.lit)));
            let id = self.push(
                Step { constraint: Arc::new(clause), rule: Rule::Sum(summands.clone()), place: step.place },
                false,
            );
            *units.get_mut(at).map_or(&mut *conflict, |unit| &mut unit.reason) = Antecedent::Premise(id);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::after;

    const ROWS: &str = "i 1 x1 1 x2 1 x3 >= 2 ;|i 1 x4 1 x5 1 x6 >= 2 ;|i 1 ~x1 1 ~x2 1 ~x3 1 ~x4 1 ~x5 1 ~x6 >= 3 ;";
    const SUM: &str = "s 1 x1 1 x2 1 x3 1 x4 1 x5 1 x6 >= 4 ; 1 2";

    #[test]
    fn a_sum_that_only_feeds_another_is_merged() {
        assert_eq!(after(super::dissolve, &format!("{ROWS}|{SUM}|s >= 1 ; 4 3"))[3..], ["s >= 1 ; 1 2 3"]);
    }

    #[test]
    fn a_sum_stays_if_a_use_needs_its_bdd() {
        assert_eq!(after(super::dissolve, &format!("{ROWS}|{SUM}|a >= 1 ; 4 3"))[3..], [SUM, "a >= 1 ; 4 3"]);
    }

    #[test]
    fn a_propagation_gets_just_its_clause() {
        let rows = "i 1 x1 1 x2 1 x3 >= 2 ;|i 1 x4 1 x5 1 x6 >= 2 ;|i 1 ~x1 1 ~x2 1 ~x4 >= 3 ;";
        let steps = after(super::dissolve, &format!("{rows}|{SUM}|u >= 1 ; [3 -1 -2 -4] [4]"));
        assert_eq!(steps[3..], ["s 1 x1 1 x2 1 x4 >= 1 ; 1 2", "u >= 1 ; 3 4"]);
    }

    #[test]
    fn a_saturated_sum_is_not_merged_where_that_would_weaken_it() {
        let rows = "i 3 x1 1 x2 1 x3 >= 2 ;|i 1 x2 1 x3 1 x4 >= 0 ;|i 2 ~x1 2 ~x2 2 ~x3 1 ~x4 >= 6 ;";
        let steps = after(super::dissolve, &format!("{rows}|s 2 x1 2 x2 2 x3 1 x4 >= 2 ; 1 2|s >= 1 ; 4 3"));
        assert_eq!(steps.len(), 5);
    }
}
