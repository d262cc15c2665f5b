//! The line that each thread is working on, for the one failure that cannot unwind to where that is known: the end of memory.

use std::cell::Cell;
use std::io::{self, Read};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::pbip::Place;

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
    pub(crate) fn name_proofs(proofs: impl IntoIterator<Item = String>) {
        names().proofs = proofs.into_iter().collect();
    }

    #[inline]
    pub(crate) fn at(place: Place) {
        HERE.set(Whereabouts { file: File::Proof(place.file), line: place.line });
    }

    /// The start of a file that is about to be read.
    pub(crate) fn in_file(name: &str) -> Whereabouts {
        let read = &mut names().read;
        let index = read.iter().rposition(|known| known == name).unwrap_or_else(|| {
            read.push(name.to_owned());
            read.len() - 1
        });
        Whereabouts { file: File::Read(index), line: 1 }
    }

    /// Puts this thread on a line of the same file.
    pub(crate) fn move_to(self, line: u64) {
        HERE.set(Whereabouts { line, ..self });
    }
}

/// Follows a reader of LRAT or DIMACS, whose own count of lines is out of reach, to the start of its latest buffer.
pub struct Followed<R> {
    source: R,
    start: Whereabouts,
    /// `None` before the first byte. It stays 0 in binary LRAT, which has no lines.
    next_line: Option<u64>,
}

impl<R> Followed<R> {
    pub fn new(source: R, name: &str) -> Followed<R> {
        Followed { source, start: Whereabouts::in_file(name), next_line: None }
    }
}

impl<R: Read> Read for Followed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        let line = self.next_line.get_or_insert(u64::from(!matches!(buffer[..count], [b'a' | b'd', ..])));
        self.start.move_to(*line);
        *line += if *line > 0 { memchr::memchr_iter(b'\n', &buffer[..count]).count() as u64 } else { 0 };
        Ok(count)
    }
}
