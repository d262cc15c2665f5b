//! The real size of a plan, by carrying it out into nowhere or in memory.

use std::io::{self, Write};

use formats::{Error, Result};
use lrat::{Cnf, Format};

use crate::emit::Job;
use crate::plan::{Plan, SegmentPlan};

/// Counts what is written to it.
#[derive(Default)]
struct ByteCount(u64);

impl Write for ByteCount {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The bytes of its CNF, unless that is the user's own, and of its text LRAT. `None` if they pass `most`, or
/// the LRAT alone passes `most_lrat`.
pub fn measure(plan: &Plan, given: Option<&Cnf>, most: f64, most_lrat: f64) -> Result<Option<f64>> {
    let job = Job::new(plan.clone(), given)?;
    let mut count = ByteCount::default();
    job.write_cnf(&mut count)?;
    let most = most.min(count.0 as f64 + most_lrat);
    let mut linker = job.linker();
    let outcome = (0..job.segments()).try_for_each(|segment| {
        job.translate(segment, &mut |tape| {
            let formatted = linker.place(tape).and_then(|placed| placed.format(Format::Text));
            count.0 += formatted.map_err(crate::failure::from_lrat)?.1.bytes();
            if count.0 as f64 <= most { Ok(()) } else { Err(Error::limit("it is too large")) }
        })?;
        linker.next_segment();
        Ok(())
    });
    if count.0 as f64 > most { Ok(None) } else { outcome.map(|()| Some(count.0 as f64)) }
}

/// Translates in memory and as one segment, and shortens the result. `None` if that fails, or passes this many literals and
/// hints.
pub fn polished(plan: &Plan, given: Option<&Cnf>, most_words: usize) -> Option<Plan> {
    let mut whole = plan.clone();
    whole.choices.segments =
        vec![SegmentPlan { end: plan.proof.steps.end(), tasks: plan.choices.tasks().cloned().collect() }];
    let job = Job::new(whole.clone(), given).ok()?;
    let mut lemmas = job.clauses(given);
    let most_words = lemmas.words() + most_words;
    let mut record = |mut tape| {
        lemmas.record(&mut tape);
        if lemmas.words() <= most_words { Ok(()) } else { Err(Error::limit("it is too large to hold")) }
    };
    job.translate(0, &mut record).ok()?;
    let shortened = lemmas.shortened();
    let share = shortened.bytes() as f64 / lemmas.bytes() as f64;
    whole.choices.segments[0].tasks.iter_mut().for_each(|task| task.bytes = (task.bytes as f64 * share) as u64);
    whole.tapes = shortened.tapes();
    Some(whole)
}
