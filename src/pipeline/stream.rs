//! Writes the LRAT and checks it. The checker reads the very bytes that are written, on its own thread,
//! against the CNF as read back from its file.

use std::io::{self, Cursor, Read, Write};
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;
use std::time::Instant;

use back::{Account, Job};
use lrat::{Checker, Counts, Linker, Mode, Statistics};

use super::schedule::{self, Chunk, Produce, Run};
use super::{Options, Report};
use crate::{Error, Result};

/// Chunks by which the checker may lag.
const CHECKER_LAG: usize = 16;

/// Writes the job's refutation, whose tapes come from `produce`, to `out`, and checks it if it is given the `cnf`.
pub fn write_lrat<'j>(
    job: &'j Job,
    produce: Produce,
    cnf: Option<Box<dyn Read + Send + '_>>,
    out: &mut (dyn Write + Send),
    options: &Options,
    report: &mut Report,
) -> Result<Account<'j>> {
    let mut account = job.account(options.format());
    let source = Source { segments: job.segments(), produce, linker: job.linker() };
    let check = cnf.map(|cnf| Check { cnf, before: Box::new(io::empty()) });
    let mut latest = 0;
    let mut count = |mark, bytes| {
        latest = mark;
        account.add(mark, bytes);
    };
    let written = write_tapes(source, check, out, &mut count, options, report);
    written.map_err(|error| job.blame_limit(error, latest))?;
    Ok(account)
}

/// Where the tapes of a refutation come from.
pub struct Source<'s> {
    pub segments: usize,
    pub produce: Produce<'s>,
    pub linker: Linker,
}

/// What a refutation is checked against.
pub struct Check<'c> {
    pub cnf: Box<dyn Read + Send + 'c>,
    /// The steps that come before its own, in the same format.
    pub before: Box<dyn Read + Send + 'c>,
}

/// `count` is told each mark of the tapes, with the bytes that follow it.
pub fn write_tapes(
    Source { segments, produce, linker }: Source,
    against: Option<Check>,
    out: &mut (dyn Write + Send),
    count: &mut (dyn FnMut(u32, u64) + Send),
    options: &Options,
    report: &mut Report,
) -> Result<()> {
    let start = Instant::now();
    let mut counts = Counts::default();
    let work =
        Run { segments, produce, linker, format: options.format(), threads: options.jobs.get().min(segments + 1) };
    let (sender, receiver) = sync_channel(CHECKER_LAG);
    let (written, checked) = thread::scope(|scope| {
        let checker = against.map(|against| scope.spawn(move || check(against, receiver)));
        let mut checker_quit = false;
        let written = schedule::run(work, &mut |Chunk { segment, bytes, counts: more, accounts }| {
            accounts.into_iter().for_each(|(mark, bytes)| count(mark, bytes));
            counts += more;
            if counts.bytes() > options.limits.max_output {
                let most = options.limits.max_output;
                return Err(Error::too_large(format!("the LRAT passes {most} bytes")));
            }
            options.check_time()?;
            let share = (segments > 1).then(|| segment as f64 / segments as f64);
            options.observer.tell("translating", share, counts.bytes());
            out.write_all(&bytes)?;
            checker_quit = checker.is_some() && !bytes.is_empty() && sender.send(bytes).is_err();
            if checker_quit { Err(back::from_lrat(lrat::Error::Incomplete)) } else { Ok(()) }
        });
        drop(sender);
        let checked = checker.map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        // If the checker gave up first, its reason is the one to report.
        (if checker_quit && matches!(checked, Some(Err(_))) { Ok(()) } else { written }, checked)
    });
    written?;
    report.seconds.back += start.elapsed().as_secs_f64();
    report.count_lrat(&counts);
    if let Some(statistics) = checked.transpose().map_err(back::from_lrat)? {
        report.peak_live_clauses = statistics.peak_live;
        report.checks.push("pb2lrat's LRAT checker accepts the refutation".into());
    }
    Ok(())
}

fn check(Check { cnf, before }: Check, chunks: Receiver<Vec<u8>>) -> Result<Statistics, lrat::Error> {
    Checker::from_dimacs(cnf, Mode::Lenient)?
        .check(before.chain(Chunks { chunks, current: Cursor::default() }), Mode::Strict)
}

/// Reads chunks, none of them empty, one after another.
struct Chunks {
    chunks: Receiver<Vec<u8>>,
    current: Cursor<Vec<u8>>,
}

impl Read for Chunks {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            self.current = Cursor::new(self.chunks.recv().unwrap_or_default());
        }
        self.current.read(buffer)
    }
}
