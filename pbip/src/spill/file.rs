//! The file of a [`Spill`](super::Spill). It has no name and only grows, so clones share it and nothing is left behind.

use std::fs::File;
use std::io;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};

use formats::Error;

use super::Item;

pub const ITEMS_PER_WRITE: usize = 1 << 12;
/// Reads that follow one another within `NEAR` bytes, in either direction, are served a window at a time.
const WINDOW: u64 = 1 << 15;
const NEAR: u64 = 1 << 11;
/// Items that have been changed or added later lie elsewhere in the file, so one loop reads from several places in turn.
const WINDOWS: usize = 6;
const LENGTH_BITS: u32 = 24;

/// Where an item is in the file: its offset, and in the low bits its length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent(u64);

impl Extent {
    /// These two have no bytes in the file.
    const BLANK: Extent = Extent(0);
    pub const HELD: Extent = Extent(1 << LENGTH_BITS);

    fn new(offset: u64, length: usize) -> Extent {
        let fits = (1..1 << LENGTH_BITS).contains(&length) && offset < 1 << (u64::BITS - LENGTH_BITS);
        if fits { Extent(offset << LENGTH_BITS | length as u64) } else { Extent::HELD }
    }

    fn offset(self) -> u64 {
        self.0 >> LENGTH_BITS
    }

    fn length(self) -> u64 {
        self.0 % (1 << LENGTH_BITS)
    }
}

#[derive(Default)]
pub struct Shelf {
    file: Option<Arc<Shared>>,
    /// Whether nothing more is to be written.
    is_closed: bool,
    /// The end of what this one has written or inherited. Beyond it, a clone may be writing.
    end: u64,
    /// The one that has been used last comes first.
    windows: Mutex<[Window; WINDOWS]>,
}

struct Shared {
    file: File,
    end: AtomicU64,
}

#[derive(Default)]
struct Window {
    start: u64,
    bytes: Vec<u8>,
}

impl Clone for Shelf {
    fn clone(&self) -> Shelf {
        Shelf { file: self.file.clone(), is_closed: self.is_closed, end: self.end, windows: Mutex::default() }
    }
}

impl Shelf {
    #[cfg(test)]
    pub fn closed() -> Shelf {
        Shelf { is_closed: true, ..Shelf::default() }
    }

    /// The extent of each. That of an item which could not be written is [`Extent::HELD`].
    pub fn write<'i, T: Item + 'i>(&mut self, items: impl Iterator<Item = &'i T>) -> Vec<Extent> {
        let mut bytes = Vec::new();
        let mut pack = |item: &T| {
            let start = bytes.len();
            if self.is_closed || postcard::to_io(item, &mut bytes).is_err() {
                bytes.truncate(start);
            }
            (start as u64, bytes.len() - start)
        };
        let packed = Vec::from_iter(items.map(|item| (!item.is_blank()).then(|| pack(item))));
        let base =
            (!bytes.is_empty()).then(|| self.append(&bytes).inspect_err(|_| self.is_closed = true).ok()).flatten();
        let extent = |(start, length)| base.map_or(Extent::HELD, |base| Extent::new(base + start, length));
        packed.into_iter().map(|packed| packed.map_or(Extent::BLANK, extent)).collect()
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<u64> {
        let shared = match &self.file {
            Some(shared) => shared,
            None => self.file.insert(Arc::new(Shared { file: tempfile::tempfile()?, end: AtomicU64::new(0) })),
        };
        let offset = shared.end.fetch_add(bytes.len() as u64, Relaxed);
        positioned::write(&shared.file, bytes, offset)?;
        self.end = offset + bytes.len() as u64;
        Ok(offset)
    }

    /// A failure unwinds to the nearest [`guard`](super::guard).
    pub fn read<T: Item>(&self, extent: Extent) -> T {
        let read = || {
            let Some(shared) = self.file.as_ref().filter(|_| extent != Extent::BLANK) else {
                return T::blank().ok_or(io::ErrorKind::InvalidData.into());
            };
            let mut windows = self.windows.lock().unwrap_or_else(PoisonError::into_inner);
            postcard::from_bytes(read_through(&mut windows, &shared.file, extent, self.end)?).map_err(io::Error::other)
        };
        read().unwrap_or_else(|error| {
            let error =
                Error::in_temporary_folder(error, "the steps that were moved to a file here cannot be read back");
            std::panic::resume_unwind(Box::new(error))
        })
    }

    #[cfg(test)]
    pub fn lose_content(&self) {
        self.file.iter().for_each(|shared| shared.file.set_len(0).unwrap());
    }
}

impl Window {
    fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }
}

/// An item that is near no window is read by itself, into the one that has gone unused longest.
fn read_through<'w>(windows: &'w mut [Window; WINDOWS], file: &File, extent: Extent, end: u64) -> io::Result<&'w [u8]> {
    let offset = extent.offset();
    let length = extent.length();
    let is_within = |window: &Window, gap| window.start <= offset + gap && offset + length <= window.end() + gap;
    let find = |gap| windows.iter().position(|window| !window.bytes.is_empty() && is_within(window, gap));
    let near = find(0).or_else(|| find(NEAR + length));
    // A stray item stops halfway up, so that many of them drive out no window that is in use.
    let (from, place) = near.map_or((WINDOWS - 1, WINDOWS / 2), |from| (from, 0));
    windows[place..=from].rotate_right(1);
    let window = &mut windows[place];
    if !is_within(window, 0) {
        let (before, after) = match near {
            None => (0, 0),
            Some(_) if offset < window.start => (WINDOW, NEAR),
            Some(_) => (NEAR, WINDOW),
        };
        window.start = offset.saturating_sub(before);
        window.bytes.resize(((offset + length + after).min(end) - window.start) as usize, 0);
        positioned::read(file, &mut window.bytes, window.start).inspect_err(|_| window.bytes.clear())?;
    }
    Ok(&window.bytes[(offset - window.start) as usize..][..length as usize])
}

#[cfg(unix)]
mod positioned {
    use std::fs::File;
    use std::io;
    use std::os::unix::fs::FileExt;

    pub fn read(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
        file.read_exact_at(bytes, offset)
    }

    pub fn write(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
        file.write_all_at(bytes, offset)
    }
}

#[cfg(not(unix))]
mod positioned {
    use std::fs::File;
    use std::io::{self, Read, Seek, SeekFrom, Write};
    use std::sync::Mutex;

    /// Keeps a seek together with what follows it.
    static SEEKING: Mutex<()> = Mutex::new(());

    pub fn read(mut file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
        let _seeking = SEEKING.lock();
        file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(bytes))
    }

    pub fn write(mut file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
        let _seeking = SEEKING.lock();
        file.seek(SeekFrom::Start(offset)).and_then(|_| file.write_all(bytes))
    }
}
