//! Checks the LRAT while it is written, on the very bytes, against the CNF as read back from its file.
//!
//! Each segment is one [part](lrat::parts) of the proof, and has a thread of its own. The bytes come in order, so checks
//! overlap as far as they lag behind the writing. They have been parsed by then, on the thread that formatted them.
//!
//! The plan says what a segment assumes, but the verdict does not rely on that.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::thread::{Builder, Scope, ScopedJoinHandle};

use back::Job;
use lrat::parts::{Fit, Parsed, Part, Receipt};
use lrat::{Checker, Format, Mode, Slots};
use pbip::spill;

use super::schedule::Chunk;
use crate::{Error, Result};

/// Chunks by which a check may lag, for each thread but the first, and at most. The most is about a segment.
const LAG_PER_THREAD: usize = 16;
const MOST_LAG: usize = 160;

type Bytes<'b> = Box<dyn Read + Send + 'b>;

/// What a refutation is checked against.
pub struct Against<'a> {
    pub cnf: Bytes<'a>,
    /// The steps that come before its own, in the same format.
    pub before: Bytes<'a>,
    /// The job whose segments may be checked apart. With none, they are all one part.
    pub divided: Option<&'a Job>,
}

impl<'a> Against<'a> {
    pub fn cnf(cnf: Bytes<'a>, divided: Option<&'a Job>) -> Against<'a> {
        Against { cnf, before: Box::new(io::empty()), divided }
    }
}

/// What the checks of all segments share.
pub struct Ground<'a> {
    stock: Mutex<Stock<'a>>,
    divided: Option<(&'a Job, Slots)>,
    format: Format,
    threads: usize,
}

struct Stock<'a> {
    /// The CNF and the steps before the refutation, until the first check takes them.
    unread: Option<[Bytes<'a>; 2]>,
    /// Checkers that hold just the CNF.
    idle: Vec<Checker>,
}

impl<'a> Ground<'a> {
    pub fn new(
        Against { cnf, before, divided }: Against<'a>,
        slots: Slots,
        format: Format,
        threads: usize,
    ) -> Ground<'a> {
        let stock = Mutex::new(Stock { unread: Some([cnf, before]), idle: Vec::new() });
        let divided = divided.filter(|job| job.segments() > 1 && threads > 1).map(|job| (job, slots));
        Ground { stock, divided, format, threads }
    }

    fn shared_variables(&self) -> u32 {
        self.divided.as_ref().map_or(0, |(job, _)| job.shared_variables())
    }

    /// A checker, and the steps that it has to read first.
    fn take(&self) -> Result<(Checker, Bytes<'a>)> {
        let mut stock = self.stock.lock().unwrap_or_else(PoisonError::into_inner);
        let mut before: Bytes = Box::new(io::empty());
        if let Some([cnf, steps]) = stock.unread.take() {
            stock.idle.push(Checker::from_dimacs(cnf, Mode::Lenient).map_err(back::from_lrat)?);
            before = steps;
        }
        let is_last_kept = self.divided.is_some() && stock.idle.len() == 1;
        let checker = if is_last_kept { stock.idle.last().cloned() } else { stock.idle.pop() };
        Ok((checker.ok_or_else(|| misfit("the CNF has not been read"))?, before))
    }

    /// The segment's ids come `after` this one.
    fn check(&self, segment: usize, after: u64, chunks: Receiver<Parsed>) -> Result<Receipt> {
        let mut assumes = Vec::new();
        if let Some((job, slots)) = &self.divided {
            for (slot, lits) in job.imports(&(segment..segment + 1))? {
                assumes.push((slots.final_id(slot).map_err(back::from_lrat)?, lits));
            }
        }
        let (checker, before) = self.take()?;
        let mut part = Part::start(checker, assumes, after, self.shared_variables());
        part.check(before, self.format).map_err(back::from_lrat)?;
        chunks.iter().try_for_each(|steps| part.check_parsed(&steps)).map_err(back::from_lrat)?;
        let (receipt, checker) = part.finish().ok_or_else(|| misfit("a segment deletes a clause of the CNF"))?;
        self.stock.lock().unwrap_or_else(PoisonError::into_inner).idle.extend(checker);
        Ok(receipt)
    }
}

fn misfit(cause: &str) -> Error {
    Error::unsupported(format!("the translation does not check: {cause}")).into_defect()
}

/// The checks under way.
pub struct Audit<'s, 'g, 'a> {
    scope: &'s Scope<'s, 'g>,
    ground: &'g Ground<'a>,
    /// The latest segment, and where its steps go.
    open: Option<(usize, SyncSender<Parsed>)>,
    /// In order.
    running: VecDeque<ScopedJoinHandle<'s, Result<Receipt>>>,
    fit: Fit,
}

impl<'s, 'g, 'a> Audit<'s, 'g, 'a> {
    pub fn new(scope: &'s Scope<'s, 'g>, ground: &'g Ground<'a>) -> Self {
        Audit { scope, ground, open: None, running: VecDeque::new(), fit: Fit::new(ground.shared_variables()) }
    }

    /// Takes the next bytes that have been written.
    pub fn add(&mut self, Chunk { segment, after, steps, .. }: Chunk) -> Result<()> {
        let Some(steps) = steps else { return Ok(()) };
        let ground = self.ground;
        let (segment, after) = if ground.divided.is_some() { (segment, after) } else { (0, 0) };
        if self.open.as_ref().is_none_or(|open| open.0 != segment) {
            self.open = None;
            self.wait_for_all_but(ground.threads - 1)?;
            let (sender, chunks) = sync_channel((LAG_PER_THREAD * (ground.threads - 1).max(1)).min(MOST_LAG));
            let check = move || spill::guard(|| ground.check(segment, after, chunks));
            self.running.push_back(Builder::new().spawn_scoped(self.scope, check)?);
            self.open = Some((segment, sender));
        }
        if self.open.as_ref().is_some_and(|open| open.1.send(steps).is_ok()) {
            return Ok(());
        }
        self.wait_for_all_but(0)?;
        Err(misfit("a check has ended before its segment"))
    }

    /// Returns the most clauses that the refutation has live at once.
    pub fn finish(mut self) -> Result<u64> {
        self.open = None;
        self.wait_for_all_but(0)?;
        self.fit.refutation().ok_or_else(|| back::from_lrat(lrat::Error::Incomplete))
    }

    fn wait_for_all_but(&mut self, latest: usize) -> Result<()> {
        while self.running.len() > latest
            && let Some(thread) = self.running.pop_front()
        {
            if !self.fit.add(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?) {
                return Err(misfit("a segment does not fit those before it"));
            }
        }
        Ok(())
    }
}
