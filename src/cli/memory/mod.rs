//! Ends a run that passes its memory as a refusal: with a message, exit status 3, and no file left.
//!
//! The thread that finds out is inside the allocator, and may hold any lock. So it only leaves word and sleeps, and a
//! thread that has waited from the start does the rest.

mod allocator;
mod ceiling;

use std::cell::Cell;
use std::path::Path;
use std::sync::OnceLock;
use std::time::Duration;

pub use allocator::Watched;
use ceiling::Ceiling;
use indicatif::BinaryBytes;
use pb2lrat::{Class, Whereabouts};

use super::failure::Failure;

/// The bytes that may be resident.
static MOST: OnceLock<u64> = OnceLock::new();
/// Where the first thread was that gave up, and whether the system had refused it a block.
static EXHAUSTED: OnceLock<(Whereabouts, bool)> = OnceLock::new();
/// How long that thread waits for the files to be removed.
const PATIENCE: Duration = Duration::from_secs(10);
/// Address space that is set aside for saying so and removing them. It is never touched before, and so is not resident.
const RESERVE: usize = 6 << 20;

thread_local! {
    static IS_REPORTER: Cell<bool> = const { Cell::new(false) };
}

/// From now on, has `report` told of the failure if the run passes the `chosen` limit or else the system's.
pub fn guard(chosen: Option<u64>, report: impl FnOnce(Failure) + Send + 'static) -> std::io::Result<()> {
    let read = |path: &Path| std::fs::read_to_string(path).ok();
    let system = ceiling::least(&read);
    let ulimit = ceiling::ulimit(&read);
    let ceiling = chosen.map(|bytes| Ceiling { bytes, origin: "--max-memory allows" }).or(system);
    std::thread::Builder::new().spawn(move || {
        IS_REPORTER.set(true);
        let reserve = std::hint::black_box(Vec::<u8>::with_capacity(RESERVE));
        let (whereabouts, is_refused) = *EXHAUSTED.wait();
        drop(reserve);
        let message = match if is_refused { ulimit } else { ceiling } {
            Some(Ceiling { bytes, origin }) => {
                format!("the run needs more memory than the {} that {origin}", BinaryBytes(bytes))
            }
            None => "the run needs more memory than the system gives".to_owned(),
        };
        let (file, line) = whereabouts.resolve();
        report(Failure { class: Class::Limit, file, line, message });
        pb2lrat::abandon(Class::Limit.exit_code().into())
    })?;
    // The system's limit is met with a kill, so a margin is left for what happens between two looks.
    let most = chosen.or(system.map(|Ceiling { bytes, .. }| bytes - bytes / 16));
    most.into_iter().for_each(|most| _ = MOST.set(most));
    Ok(())
}

/// Gives up if so many more bytes would pass the limit, or if another thread has.
#[cold]
fn look(growth: usize) {
    if EXHAUSTED.get().is_some() && !IS_REPORTER.get() {
        give_up(false);
    } else if let Some(&most) = MOST.get().filter(|_| !IS_REPORTER.get())
        && let Some(usage) = memory_stats::memory_stats()
        && usage.physical_mem.saturating_add(growth) as u64 > most
    {
        give_up(false);
    }
}

#[cold]
fn give_up(is_refused: bool) -> ! {
    let _ = EXHAUSTED.set((Whereabouts::here(), is_refused));
    std::thread::sleep(PATIENCE);
    std::process::exit(Class::Limit.exit_code().into())
}
