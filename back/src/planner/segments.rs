//! Cuts the proof into segments.
//!
//! The cuts depend on the estimates alone, and not on the number of threads or shards.

use std::ops::Range;

use pbip::{Kind, StepId, Steps};
use rustc_hash::FxHashSet;

use crate::cost::planner::{EARLY_CUT, LEAST_REST, SEGMENT_BYTES, SPLIT_BYTES};
use crate::plan::{SegmentPlan, Task};

/// Divides the tasks into segments of about equal bytes. None ends within a span, or between a definition's two steps.
/// If it `is_eager`, one ends wherever it may.
pub fn cut(steps: &Steps, tasks: Vec<Task>, spans: &[Range<StepId>], is_eager: bool) -> Vec<SegmentPlan> {
    let total: f64 = tasks.iter().map(|task| task.bytes as f64).sum();
    // An even number keeps two cores busy to the end.
    let count = if total < SPLIT_BYTES { 1.0 } else { 2.0 * (total / (2.0 * SEGMENT_BYTES)).ceil() };
    let span_ends = FxHashSet::from_iter(spans.iter().map(|span| span.end));
    let mut segments = Vec::new();
    let mut taken = Vec::new();
    // The bytes so far, and those before the last cut.
    let mut sum = 0.0;
    let mut before = 0.0;
    // The next cut is due once so many of the `count` equal shares are done.
    let mut shares = 1.0;
    for task in tasks {
        let step = task.step;
        sum += task.bytes as f64;
        taken.push(task);
        // The next chance may be a whole span away.
        let early = if span_ends.contains(&step.next()) { EARLY_CUT } else { 0.0 };
        let is_due =
            sum >= total * (shares - early) / count && shares < count && total - sum > LEAST_REST * (sum - before);
        if !is_eager && !is_due {
            continue;
        }
        let end = if steps.outline(step).kind == Kind::Define { step.next().next() } else { step.next() };
        if end < steps.end() && !spans.iter().any(|span| span.contains(&step) && span.contains(&end)) {
            segments.push(SegmentPlan { end, tasks: std::mem::take(&mut taken) });
            before = sum;
            shares = (sum / total * count).floor().max(shares) + 1.0;
        }
    }
    segments.push(SegmentPlan { end: steps.end(), tasks: taken });
    segments
}
