//! The check of every step beside a translation.
//!
//! It differs from `check` in the two things that a translation judges by itself, as far as its claim needs them: the
//! assumptions, and what the last proof says about its output.

use check::{Assumed, Checked, Checker, Options, Stage};
use formats::veripb::{Rule, Step};
use formats::{Input, Result};
use pbip::Threads;

use crate::Advice;

/// `next` is the formula of the next stage. It is compared with the output only if the proof speaks of it.
///
/// Of the run's `threads`, it takes one to read ahead only if that leaves the translation one.
pub fn review(
    stage: &Stage,
    next: Option<&Input>,
    options: &Options,
    mut advice: Option<Advice>,
    threads: Threads,
) -> Result<Checked> {
    let mut options = options.clone();
    options.assumptions = Assumed::Unjudged;
    let (mut checker, mut reader) = stage.start(next, &options, false)?;
    let take = |checker: &mut Checker, mut step: Step| {
        if let (Rule::Output(output), None) = (&mut step.rule, next) {
            *output = None;
        }
        if let (Rule::Rup { hints: None, .. }, Some(advice)) = (&step.rule, &mut advice) {
            checker.advise(advice.for_step(checker.next_number()));
        }
        checker.step(step)
    };
    if threads.0.get() > 2 { checker.read(&mut reader, take) } else { checker.read_alone(&mut reader, take) }?;
    Ok(checker.into_checked())
}
