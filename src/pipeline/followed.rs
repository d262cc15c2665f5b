//! The [`Whereabouts`] of a reader of LRAT or DIMACS, whose own count of lines is out of reach.

use std::io::{self, Read};

use crate::Whereabouts;

/// Puts its thread at the start of its latest buffer.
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
