//! The line that each thread is working on, for the one failure that cannot unwind to where that is known: the end of memory.

use std::cell::Cell;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};

/// A line of one of the proof files, which count from 0. Line 0 is no line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    pub file: u32,
    pub line: u64,
}

/// Where a thread was. It can be taken without allocating.
#[derive(Clone, Copy, Debug, Default)]
pub struct Whereabouts {
    file: File,
    /// 0 is no line.
    line: u64,
}

#[derive(Clone, Copy, Debug, Default)]
enum File {
    #[default]
    Unknown,
    /// The index of one of `Names::proofs`.
    Proof(u32),
    /// The index of one of `Names::read`.
    Read(usize),
}

struct Names {
    /// Of the latest run.
    proofs: Vec<String>,
    read: Vec<String>,
}

static NAMES: Mutex<Names> = Mutex::new(Names { proofs: Vec::new(), read: Vec::new() });

thread_local! {
    static HERE: Cell<Whereabouts> = const { Cell::new(Whereabouts { file: File::Unknown, line: 0 }) };
}

fn names() -> MutexGuard<'static, Names> {
    NAMES.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Whereabouts {
    /// Those of this thread.
    pub fn here() -> Whereabouts {
        HERE.get()
    }

    /// The file's name, and the line in it.
    pub fn resolve(self) -> (Option<String>, Option<u64>) {
        // The thread that has run out of memory may hold the lock.
        let file = NAMES.try_lock().ok().and_then(|names| match self.file {
            File::Unknown => None,
            File::Proof(index) => names.proofs.get(index as usize).cloned(),
            File::Read(index) => names.read.get(index).cloned(),
        });
        (file, Some(self.line).filter(|&line| line > 0))
    }

    /// Names the files that a [`Place`] counts.
    pub fn name_proofs(proofs: impl IntoIterator<Item = String>) {
        names().proofs = proofs.into_iter().collect();
    }

    #[inline]
    pub fn at(place: Place) {
        HERE.set(Whereabouts { file: File::Proof(place.file), line: place.line });
    }

    /// The start of a file that is about to be read.
    pub fn in_file(name: &str) -> Whereabouts {
        let read = &mut names().read;
        let index = read.iter().rposition(|known| known == name).unwrap_or_else(|| {
            read.push(name.to_owned());
            read.len() - 1
        });
        Whereabouts { file: File::Read(index), line: 1 }
    }

    /// Puts this thread on a line of the same file.
    pub fn move_to(self, line: u64) {
        HERE.set(Whereabouts { line, ..self });
    }
}
