//! Runs the segments of a proof on several threads and delivers their bytes in order.
//!
//! There are three kinds of work: producing a segment's tapes, formatting a tape, and delivering the
//! bytes. Every thread does all three, and turns to the later kinds between two tapes of its own. Only
//! the *head*, the first unfinished segment, can be formatted, since its clause ids are known; the others
//! hold their tapes back, up to a bound. The bytes and the first error are the same for any number of threads.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use lrat::parts::Parsed;
use lrat::{Counts, Format, Linker, Placed, Tape};
use pbip::spill;

use crate::{Error, Result};

/// Bytes of tape that may be held back, for each thread but the first. That is about one segment.
const BACKLOG_PER_THREAD: usize = 32 << 20;
/// Tapes that may be between formatting and delivery, for each thread.
const CHUNKS_PER_THREAD: usize = 3;
const STACK_BYTES: usize = 8 << 20;

/// Takes a segment's tapes, in order.
pub type Emit<'a> = &'a mut dyn FnMut(Tape) -> Result<()>;
/// Produces the segment with the given index.
pub type Produce<'a> = &'a (dyn Fn(usize, Emit) -> Result<()> + Sync);
type Deliver<'a> = &'a mut (dyn FnMut(Chunk) -> Result<()> + Send);

/// One formatted tape.
pub struct Chunk {
    pub segment: usize,
    /// The last id before that segment.
    pub after: u64,
    pub bytes: Vec<u8>,
    /// Those bytes as they have been read back, if that is asked for.
    pub steps: Option<Parsed>,
    pub counts: Counts,
    /// The marks on the tape, each with the bytes that follow it.
    pub accounts: Vec<(u32, u64)>,
}

/// What is to be run.
pub struct Run<'a> {
    pub segments: usize,
    pub produce: Produce<'a>,
    pub linker: Linker,
    pub format: Format,
    /// Whether each chunk is parsed as soon as it is formatted, so that a checker is left only to judge it.
    pub reads_back: bool,
    pub threads: usize,
}

/// Delivers the whole proof, up to its empty clause.
pub fn run(work: Run, deliver: Deliver) -> Result<()> {
    let backlog = BACKLOG_PER_THREAD.saturating_mul(work.threads - 1);
    run_with_backlog(work, backlog, deliver)
}

fn run_with_backlog(work: Run, most_backlog: usize, deliver: Deliver) -> Result<()> {
    let Run { segments, produce, linker, format, reads_back, threads } = work;
    let state = State {
        head: 0,
        started: VecDeque::new(),
        backlog: 0,
        linker,
        chunks: VecDeque::new(),
        delivered: 0,
        deliver: Some(&mut *deliver),
        waiting: 0,
        end: None,
    };
    let most_chunks = CHUNKS_PER_THREAD.saturating_mul(threads);
    let pool = Pool {
        state: Mutex::new(state),
        changed: Condvar::new(),
        segments,
        format,
        reads_back,
        most_backlog,
        most_chunks,
    };
    thread::scope(|scope| {
        for _ in 1..threads {
            // If the system has no more threads to give, fewer do the same work.
            if thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || pool.work(produce)).is_err() {
                break;
            }
        }
        pool.work(produce);
    });
    pool.lock().end.take().expect("a thread returns only after the end")
}

struct Pool<'a> {
    state: Mutex<State<'a>>,
    changed: Condvar,
    segments: usize,
    format: Format,
    reads_back: bool,
    most_backlog: usize,
    most_chunks: usize,
}

struct State<'a> {
    head: usize,
    /// The segments from the head on that some thread has taken.
    started: VecDeque<Segment>,
    /// Bytes of all tapes in `started`.
    backlog: usize,
    linker: Linker,
    /// Placed tapes in order; `None` while one is being formatted.
    chunks: VecDeque<Option<Result<Chunk>>>,
    /// The number of chunks that have left `chunks`.
    delivered: usize,
    /// Taken out by the thread that is delivering.
    deliver: Option<Deliver<'a>>,
    /// Threads with nothing to do.
    waiting: usize,
    end: Option<Result<()>>,
}

#[derive(Default)]
struct Segment {
    tapes: VecDeque<Tape>,
    end: Option<Result<()>>,
}

type Guard<'p, 'a> = MutexGuard<'p, State<'a>>;

impl<'a> Pool<'a> {
    fn lock(&self) -> Guard<'_, 'a> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self, produce: Produce) {
        let _release_the_others = EndOnPanic(self);
        while let Some(mut state) = self.help(self.lock(), None) {
            let index = state.head + state.started.len();
            state.started.push_back(Segment::default());
            drop(state);
            let end = spill::guard(|| produce(index, &mut |tape| self.emit(index, tape)));
            self.lock().segment(index).end = Some(end);
            self.changed.notify_all();
        }
    }

    fn emit(&self, index: usize, tape: Tape) -> Result<()> {
        let mut state = self.lock();
        state.backlog += tape.size();
        state.segment(index).tapes.push_back(tape);
        self.changed.notify_all();
        // This error only unwinds the producer: the run's result is settled already.
        self.help(state, Some(index)).map(drop).ok_or_else(|| Error::usage("the run has ended"))
    }

    /// Delivers and formats until the thread should go on with its `own` segment, or take a new one.
    /// Returns `None` once the run has ended.
    fn help<'p>(&'p self, mut state: Guard<'p, 'a>, own: Option<usize>) -> Option<Guard<'p, 'a>> {
        while state.end.is_none() {
            // The head is the critical path, so its producer leaves its tapes to idle threads.
            let is_head = own == Some(state.head);
            if is_head && state.waiting > 0 && state.started[0].tapes.len() < self.most_chunks {
                return Some(state);
            }
            if let Some((chunk, deliver)) = state.next_delivery() {
                drop(state);
                let result = spill::guard(|| chunk.and_then(&mut *deliver));
                state = self.lock();
                state.deliver = Some(deliver);
                state.end = state.end.take().or(result.err().map(Err));
            } else if let Some(placed) = (state.chunks.len() < self.most_chunks).then(|| state.next_tape()).flatten() {
                let segment = state.head;
                let number = state.delivered + state.chunks.len();
                state.chunks.push_back(None);
                drop(state);
                let chunk = placed.and_then(|placed| self.chunk(segment, &placed).map_err(back::from_lrat));
                state = self.lock();
                let place = number - state.delivered;
                state.chunks[place] = Some(chunk);
            } else if state.is_drained() && (state.linker.is_refuted() || state.head == self.segments) {
                let refuted = state.linker.is_refuted().then_some(());
                state.end = Some(refuted.ok_or_else(|| back::from_lrat(lrat::Error::Incomplete)));
            } else if self.may_produce(&state, own) {
                return Some(state);
            } else {
                state.waiting += 1;
                state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
                state.waiting -= 1;
                continue;
            }
            self.changed.notify_all();
        }
        None
    }

    fn chunk(&self, segment: usize, placed: &Placed) -> Result<Chunk, lrat::Error> {
        let mut accounts = Vec::new();
        let (bytes, counts) = placed.itemise(self.format, &mut accounts)?;
        let steps = (self.reads_back && !bytes.is_empty()).then(|| Parsed::new(&bytes, self.format)).transpose()?;
        Ok(Chunk { segment, after: placed.base(), bytes, steps, counts, accounts })
    }

    fn may_produce(&self, state: &State, own: Option<usize>) -> bool {
        let index = own.unwrap_or(state.head + state.started.len());
        if index == self.segments || state.linker.is_refuted() {
            false
        } else if index == state.head {
            state.started.front().is_none_or(|head| head.tapes.is_empty())
        } else {
            state.backlog < self.most_backlog
        }
    }
}

impl<'a> State<'a> {
    fn segment(&mut self, index: usize) -> &mut Segment {
        &mut self.started[index - self.head]
    }

    fn is_drained(&self) -> bool {
        self.chunks.is_empty() && self.deliver.is_some()
    }

    fn next_delivery(&mut self) -> Option<(Result<Chunk>, Deliver<'a>)> {
        self.chunks.front()?.as_ref()?;
        let deliver = self.deliver.take()?;
        self.delivered += 1;
        Some((self.chunks.pop_front()??, deliver))
    }

    /// Places the head's next tape, moving the head past finished segments. A segment's error takes the
    /// place of a tape, so it is met in the proof's order.
    fn next_tape(&mut self) -> Option<Result<Placed>> {
        while !self.linker.is_refuted() {
            let head = self.started.front_mut()?;
            if let Some(tape) = head.tapes.pop_front() {
                self.backlog -= tape.size();
                return Some(self.linker.place(tape).map_err(back::from_lrat));
            }
            if let Err(error) = head.end.take()? {
                return Some(Err(error));
            }
            self.started.pop_front();
            self.head += 1;
            self.linker.next_segment();
        }
        None
    }
}

struct EndOnPanic<'p, 'a>(&'p Pool<'a>);

impl Drop for EndOnPanic<'_, '_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.lock().end = Some(Err(Error::usage("a thread panicked")));
            self.0.changed.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use lrat::{Kind, Lit};

    use super::*;

    const SEGMENTS: usize = 23;

    /// Segment `i` adds `i % 5` times 7 unit clauses `i + 1`; the last one adds the empty clause.
    fn text(threads: usize, backlog: usize, failing: &[usize]) -> (String, Result<()>) {
        let produce = |segment: usize, emit: Emit| {
            if failing.contains(&segment) {
                return Err(Error::limit(segment));
            }
            let unit = [Lit::new(segment as i32 + 1).unwrap()];
            let units = std::iter::repeat_n(&unit[..], segment % 5 * 7);
            units.chain((segment + 1 == SEGMENTS).then_some(&[][..])).try_for_each(|lits| {
                let mut tape = Tape::default();
                tape.add(Kind::Rup, lits, &[]);
                thread::yield_now();
                emit(tape)
            })
        };
        let linker = Linker::new(0, 0);
        let work =
            Run { segments: SEGMENTS, produce: &produce, linker, format: Format::Text, reads_back: false, threads };
        let mut bytes = Vec::new();
        let result = run_with_backlog(work, backlog, &mut |chunk| {
            bytes.extend(chunk.bytes);
            Ok(())
        });
        (String::from_utf8(bytes).unwrap(), result)
    }

    #[test]
    fn bytes_and_errors_come_in_order_on_any_number_of_threads() {
        let units = (0..SEGMENTS).flat_map(|segment| std::iter::repeat_n(segment + 1, segment % 5 * 7));
        let lines: Vec<_> = units.zip(1..).map(|(lit, id)| format!("{id} {lit} 0 0\n")).collect();
        let whole = format!("{}{} 0 0\n", lines.concat(), lines.len() + 1);
        for _ in 0..20 {
            for (threads, backlog) in [(1, 0), (2, 0), (2, 100), (3, usize::MAX), (8, 500)] {
                let (bytes, result) = text(threads, backlog, &[]);
                assert!(result.is_ok() && bytes == whole);
                let (bytes, result) = text(threads, backlog, &[4, 5]);
                assert_eq!((bytes, result.unwrap_err().message()), (lines[..42].concat(), "4"));
            }
        }
    }
}
