//! Writes the LRAT, counts its bytes against the limits, and hands them to the [audit](super::audit).

use std::io::Write;
use std::thread;
use std::time::Instant;

use back::{Account, Job};
use lrat::{Counts, Linker};

use super::audit::{Against, Audit, Ground};
use super::schedule::{self, Chunk, Produce, Run};
use super::{Options, Report};
use crate::{Error, Result};

/// Writes the job's refutation, whose tapes come from `produce`, to `out`, and checks it if there is something to check `against`.
pub fn write_lrat<'j>(
    job: &'j Job,
    produce: Produce,
    against: Option<Against>,
    out: &mut (dyn Write + Send),
    options: &Options,
    report: &mut Report,
) -> Result<Account<'j>> {
    let mut account = job.account(options.format());
    let source = Source { segments: job.segments(), produce, linker: job.linker() };
    let mut latest = 0;
    let mut count = |mark, bytes| {
        latest = mark;
        account.add(mark, bytes);
    };
    let written = write_tapes(source, against, out, &mut count, options, report);
    written.map_err(|error| job.blame_limit(error, latest))?;
    Ok(account)
}

/// Where the tapes of a refutation come from.
pub struct Source<'s> {
    pub segments: usize,
    pub produce: Produce<'s>,
    pub linker: Linker,
}

/// `count` is told each mark of the tapes, with the bytes that follow it.
pub fn write_tapes(
    Source { segments, produce, linker }: Source,
    against: Option<Against>,
    out: &mut (dyn Write + Send),
    count: &mut (dyn FnMut(u32, u64) + Send),
    options: &Options,
    report: &mut Report,
) -> Result<()> {
    let start = Instant::now();
    let format = options.format();
    let mut counts = Counts::default();
    let ground = against.map(|against| Ground::new(against, linker.slots(), format, options.threads().0.get()));
    let reads_back = ground.is_some();
    let work = Run { segments, produce, linker, format, reads_back, threads: options.jobs.get().min(segments + 1) };
    let peak_live = thread::scope(|scope| {
        let mut audit = ground.as_ref().map(|ground| Audit::new(scope, ground));
        schedule::run(work, &mut |chunk: Chunk| {
            chunk.accounts.iter().for_each(|&(mark, bytes)| count(mark, bytes));
            counts += chunk.counts;
            if counts.bytes() > options.limits.max_output {
                let most = options.limits.max_output;
                return Err(Error::too_large(format!("the LRAT passes {most} bytes")));
            }
            options.check_time()?;
            let share = (segments > 1).then(|| chunk.segment as f64 / segments as f64);
            options.observer.tell("translating", share, counts.bytes());
            out.write_all(&chunk.bytes)?;
            audit.as_mut().map_or(Ok(()), |audit| audit.add(chunk))
        })?;
        audit.map(Audit::finish).transpose()
    })?;
    report.seconds.back += start.elapsed().as_secs_f64();
    report.count_lrat(&counts);
    if let Some(peak_live) = peak_live {
        report.peak_live_clauses = peak_live;
        report.checks.push("pb2lrat's LRAT checker accepts the refutation".into());
    }
    Ok(())
}
