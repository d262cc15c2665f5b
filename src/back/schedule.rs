//! Decides when each constraint dies and where the proof is cut into segments.
//!
//! The cuts depend on the proof alone. A constraint that crosses a cut is proved once, by the
//! segment that it is in; its clauses are exported to slots and its nodes get variables of their
//! own, so later segments can use it knowing only its statement.

use bdd::{Diagram, Numbering, Trusted};

use super::batches::Batch;
use super::cnf::Counter;
use super::layout::Layout;
use crate::constraint::{Constraint, Int};
use crate::pbip::{Rule, Step, StepId, is_clausal};

/// Estimated bytes of LRAT in a segment. Each starts with an empty cache, which is what a cut costs.
const SEGMENT_BYTES: f64 = 48e6;
/// A proof of at least this size is cut in two, so that two cores have work.
const SPLIT_BYTES: f64 = 16e6;

/// The step whose BDD serves for this one: multiplication, saturation and exact division change
/// the statement and not the function.
pub fn owners(steps: &[Step]) -> Vec<StepId> {
    let reduced = |constraint: &Constraint| {
        let saturated = constraint.saturated();
        let unit = saturated.terms().fold(Int::default(), |unit, (_, coefficient)| unit.gcd(coefficient));
        saturated.divided(&unit.max(Int::from(1)))
    };
    let mut owners: Vec<StepId> = Vec::with_capacity(steps.len());
    for step in steps {
        let only = match &step.rule {
            Rule::Sum(_) | Rule::Quotient(..) | Rule::Implied(_) | Rule::Rup { .. } => {
                let mut cited = step.rule.antecedents();
                cited.next().filter(|first| cited.all(|other| other == *first))
            }
            _ => None,
        };
        let same = |id: &StepId| {
            let (ours, theirs) = (&*step.constraint, &*steps[id.index()].constraint);
            let alike = ours.lits() == theirs.lits() && is_clausal(ours) == is_clausal(theirs);
            alike && !ours.is_contradiction() && reduced(ours) == reduced(theirs)
        };
        owners.push(only.filter(same).map_or(StepId::new(owners.len()), |id| owners[id.index()]));
    }
    owners
}

/// For each owner, the last step that needs its clauses. A step that nothing cites is its own.
pub fn last_uses(steps: &[Step], owners: &[StepId]) -> Vec<StepId> {
    let mut last: Vec<StepId> = (0..steps.len()).map(StepId::new).collect();
    for (index, step) in steps.iter().enumerate().rev() {
        // An at-most-one constraint is its pairs.
        let until = if let Rule::Pairs(_) = step.rule { last[index] } else { StepId::new(index) };
        step.rule.antecedents().for_each(|id| {
            let owner = owners[id.index()].index();
            last[owner] = last[owner].max(until);
        });
    }
    last
}

/// Where each segment ends, given each step's estimated bytes. None ends within a batch.
pub fn cut(steps: &[Step], costs: &[f64], batches: &[Batch]) -> Vec<usize> {
    let total: f64 = costs.iter().sum();
    // An even number keeps two cores busy to the end.
    let count = if total < SPLIT_BYTES { 1.0 } else { 2.0 * (total / (2.0 * SEGMENT_BYTES)).ceil() };
    let (mut ends, mut sum, mut made) = (Vec::new(), 0.0, 1.0);
    for (index, cost) in costs.iter().enumerate().take(costs.len().saturating_sub(1)) {
        sum += cost;
        let is_tied = || {
            matches!(steps[index].rule, Rule::Define { .. })
                || batches.iter().any(|batch| batch.steps.contains(&index) && batch.steps.contains(&(index + 1)))
        };
        if sum >= total * made / count && made < count && !is_tied() {
            ends.push(index + 1);
            made = (sum / total * count).floor().max(made) + 1.0;
        }
    }
    ends.push(steps.len());
    ends
}

/// What later segments see of a step, and of the converse that follows a definition.
pub fn interface(
    steps: &[Step],
    layout: &Layout,
    max_nodes: usize,
    counter: &mut Counter,
) -> Result<Vec<Trusted>, bdd::Error> {
    let clause = |constraint: &Constraint, counter: &mut Counter| {
        let lits = layout.clause(constraint);
        Ok(Trusted::Clause(counter.clause(&lits)?, lits.into()))
    };
    let statement = &steps[0].constraint;
    match &steps[0].rule {
        Rule::Define { var, body } => {
            let halves = Diagram::defined(layout.var(*var), &layout.shape(body, max_nodes)?, counter)?;
            let half = |(half, step): (Trusted, &Step)| {
                if is_clausal(&step.constraint) { clause(&step.constraint, counter) } else { Ok(half) }
            };
            halves.into_iter().zip(steps).map(half).collect()
        }
        _ if is_clausal(statement) => Ok(vec![clause(statement, counter)?]),
        _ if statement.is_trivial() => Ok(vec![Trusted::TRUE]),
        _ => Ok(vec![Trusted::Diagram(Diagram::derived(&layout.shape(statement, max_nodes)?, counter)?)]),
    }
}
