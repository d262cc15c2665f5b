//! Finds the steps that need no proof of their own, and cuts the proof into segments.
//!
//! The cuts depend on the estimates alone, and not on the number of threads or shards.

use std::ops::Range;

use crate::back::adder::Argued;
use crate::back::cost::planner::{LEAST_REST, SEGMENT_BYTES, SPLIT_BYTES};
use crate::back::plan::{Alias, SegmentPlan, Task};
use crate::constraint::{Constraint, Int};
use crate::pbip::{ByStep, Kind, StepId, Steps, is_clausal};

/// Multiplication, saturation and exact division change a step's statement, but not its solutions or its BDD.
pub fn aliases(steps: &Steps, argued: &Argued) -> Vec<Alias> {
    let reduced = |constraint: &Constraint| {
        let saturated = constraint.saturated();
        let unit = saturated.terms().fold(Int::ZERO, |unit, (_, coefficient)| unit.gcd(coefficient));
        saturated.divided(&unit.max(Int::ONE))
    };
    let mut owners = ByStep::with_capacity(steps.len());
    let mut aliases = Vec::new();
    let mut view = steps.view();
    for id in steps.ids() {
        let steps = view.get();
        let outline = steps.outline(id);
        let only =
            (outline.cites_one && outline.kind != Kind::Pairs).then(|| steps[id].rule.antecedents().next()).flatten();
        let is_same = |other: &StepId| {
            let ours = &*steps[id].constraint;
            let theirs = &*steps[*other].constraint;
            let alike = ours.lits() == theirs.lits() && is_clausal(ours) == is_clausal(theirs);
            alike && !ours.is_contradiction() && reduced(ours) == reduced(theirs)
        };
        let owner = only.filter(|_| !argued.has(id)).filter(is_same).map(|other| owners[other]);
        aliases.extend(owner.map(|owner| Alias { step: id, owner }));
        owners.push(owner.unwrap_or(id));
    }
    aliases
}

/// Divides the tasks into segments of about equal bytes. None ends within a span, or between a definition's two steps.
/// If it `is_eager`, one ends wherever it may.
pub fn cut(steps: &Steps, tasks: Vec<Task>, spans: &[Range<StepId>], is_eager: bool) -> Vec<SegmentPlan> {
    let total: f64 = tasks.iter().map(|task| task.bytes as f64).sum();
    // An even number keeps two cores busy to the end.
    let count = if total < SPLIT_BYTES { 1.0 } else { 2.0 * (total / (2.0 * SEGMENT_BYTES)).ceil() };
    let mut segments = Vec::new();
    let mut taken = Vec::new();
    // The bytes so far, those before the last cut, and the share at which the next is due.
    let mut sum = 0.0;
    let mut before = 0.0;
    let mut made = 1.0;
    for task in tasks {
        let step = task.step;
        sum += task.bytes as f64;
        taken.push(task);
        let is_due = sum >= total * made / count && made < count && total - sum > LEAST_REST * (sum - before);
        if !is_eager && !is_due {
            continue;
        }
        let end = if steps.outline(step).kind == Kind::Define { step.next().next() } else { step.next() };
        if end < steps.end() && !spans.iter().any(|span| span.contains(&step) && span.contains(&end)) {
            segments.push(SegmentPlan { end, tasks: std::mem::take(&mut taken) });
            before = sum;
            made = (sum / total * count).floor().max(made) + 1.0;
        }
    }
    segments.push(SegmentPlan { end: steps.end(), tasks: taken });
    segments
}
