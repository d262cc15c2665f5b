//! Writes a placed tape as text or binary LRAT.
//!
//! The buffer has room for the worst case before each step, and a number is stored as one machine word whose
//! unused bytes the next number overwrites. So no loop runs over digits.

use crate::tape::Record;
use crate::{Error, Kind, Placed};

/// Bytes for a word of a tape, which few proofs pass.
const USUAL_WIDTH: usize = 7;
/// The buffer is cleared so many bytes ahead, which stay in the cache until they are written.
const GROWTH: usize = 1 << 13;

/// The two encodings of LRAT.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    /// Decimal numbers, one step a line.
    #[default]
    Text,
    /// Variable-length numbers, seven bits a byte.
    Binary,
}

/// The size of a stretch of proof.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Clauses added.
    pub clauses: u64,
    /// Bytes of deletion steps.
    pub deletion_bytes: u64,
    kind_bytes: [u64; Kind::ALL.len()],
}

impl Counts {
    /// Bytes of the steps that add clauses of this kind.
    pub fn bytes_of(&self, kind: Kind) -> u64 {
        self.kind_bytes[kind as usize]
    }

    /// All bytes.
    pub fn bytes(&self) -> u64 {
        self.kind_bytes.iter().sum::<u64>() + self.deletion_bytes
    }
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, other: Counts) {
        self.clauses += other.clauses;
        self.deletion_bytes += other.deletion_bytes;
        self.kind_bytes.iter_mut().zip(other.kind_bytes).for_each(|(sum, bytes)| *sum += bytes);
    }
}

impl Placed {
    /// The tape's bytes, and what they are spent on.
    pub fn format(&self, format: Format) -> Result<(Vec<u8>, Counts), Error> {
        self.itemise(format, &mut Vec::new())
    }

    /// The same, and appends to `accounts` the number and the bytes of each stretch that the tape has marked.
    #[doc(hidden)]
    pub fn itemise(&self, format: Format, accounts: &mut Vec<(u32, u64)>) -> Result<(Vec<u8>, Counts), Error> {
        match format {
            Format::Text => self.encode::<false>(accounts),
            Format::Binary => self.encode::<true>(accounts),
        }
    }

    fn encode<const BINARY: bool>(&self, accounts: &mut Vec<(u32, u64)>) -> Result<(Vec<u8>, Counts), Error> {
        // A word becomes at most one number, with a sign and a space; a deletion's `d` fits in the room
        // that its closing zero leaves.
        let widest = self.ids.greatest().ilog10() as usize + 3;
        let mut bytes = Vec::with_capacity(self.tape.word_count() * USUAL_WIDTH + GROWTH);
        let mut counts = Counts::default();
        let mut last_id = self.last_id;
        let mut marks = self.tape.marks.iter().peekable();
        accounts.extend(marks.next_if(|mark| mark.0 == 0).map(|mark| (mark.1, 0)));
        for record in self.tape.records() {
            let start = counts.bytes() as usize;
            let room = start + record.word_count() * widest + 2 * size_of::<u64>();
            if bytes.len() < room {
                bytes.resize(room + GROWTH, 0);
            }
            let mut out = Cursor::<BINARY> { bytes: &mut bytes, at: start };
            let (ids, total) = match record {
                Record::Add { kind, lits, hints } => {
                    while let Some(mark) = marks.next_if(|mark| u64::from(mark.0) <= last_id - self.last_id) {
                        accounts.push((mark.1, 0));
                    }
                    last_id += 1;
                    out.start_addition(last_id);
                    lits.iter().for_each(|&lit| out.number(self.ids.variable(lit.unsigned_abs()), lit < 0));
                    out.end_list(b' ');
                    (hints, &mut counts.kind_bytes[kind as usize])
                }
                Record::Delete(ids) => {
                    out.start_deletion(last_id);
                    (ids, &mut counts.deletion_bytes)
                }
            };
            for &id in ids {
                out.number(self.ids.resolve(id.unsigned_abs())?, id < 0);
            }
            out.end_list(b'\n');
            *total += (out.at - start) as u64;
            accounts.last_mut().into_iter().for_each(|account| account.1 += (out.at - start) as u64);
        }
        counts.clauses = last_id - self.last_id;
        bytes.truncate(counts.bytes() as usize);
        Ok((bytes, counts))
    }
}

/// The four decimal digits of each number below 10,000, as values 0 to 9, the first in the lowest byte.
static DIGITS: [u32; 10_000] = {
    let mut table = [0; 10_000];
    let mut n = 0;
    while n < 10_000 {
        table[n as usize] = (n / 1000) | (n / 100 % 10) << 8 | (n / 10 % 10) << 16 | (n % 10) << 24;
        n += 1;
    }
    table
};

const EIGHT_DIGITS: u64 = 100_000_000;
const ASCII_ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

struct Cursor<'a, const BINARY: bool> {
    bytes: &'a mut [u8],
    at: usize,
}

impl<const BINARY: bool> Cursor<'_, BINARY> {
    /// Writes the lowest `length` bytes of `word`.
    #[inline(always)]
    fn put(&mut self, word: u64, length: usize) {
        self.bytes[self.at..self.at + 8].copy_from_slice(&word.to_le_bytes());
        self.at += length;
    }

    #[inline(always)]
    fn start_addition(&mut self, id: u64) {
        if BINARY {
            self.put(b'a'.into(), 1);
        }
        self.number(id, false);
    }

    #[inline(always)]
    fn start_deletion(&mut self, last_id: u64) {
        if BINARY {
            self.put(b'd'.into(), 1);
        } else {
            self.number(last_id, false);
            self.put(u16::from_le_bytes(*b"d ").into(), 2);
        }
    }

    #[inline(always)]
    fn end_list(&mut self, separator: u8) {
        if BINARY { self.put(0, 1) } else { self.put(u16::from_le_bytes([b'0', separator]).into(), 2) }
    }

    #[inline(always)]
    fn number(&mut self, magnitude: u64, negative: bool) {
        if BINARY {
            return self.varint(2 * magnitude + u64::from(negative));
        }
        self.put(b'-'.into(), negative.into());
        if magnitude < EIGHT_DIGITS {
            self.leading_digits(magnitude);
        } else {
            let high = magnitude / EIGHT_DIGITS;
            let low = magnitude % EIGHT_DIGITS;
            self.leading_digits(high);
            self.put(eight_digits(low) | ASCII_ZEROS, 8);
        }
        self.put(b' '.into(), 1);
    }

    /// Writes a number below 10^8 without leading zeros.
    #[inline(always)]
    fn leading_digits(&mut self, number: u64) {
        let digits = eight_digits(number);
        let zeros = (digits | 1 << 56).trailing_zeros() / 8;
        self.put((digits | ASCII_ZEROS) >> (8 * zeros), 8 - zeros as usize);
    }

    #[inline(always)]
    fn varint(&mut self, mut number: u64) {
        let spread = |n: u64| (n & 0x7f) | (n << 1 & 0x7f00) | (n << 2 & 0x7f_0000) | (n << 3 & 0x7f00_0000);
        while number >= 1 << 28 {
            self.put(spread(number) | 0x8080_8080, 4);
            number >>= 28;
        }
        let groups = spread(number);
        let continued = (groups | 1).ilog2() / 8;
        self.put(groups | (0x80_8080 >> (24 - 8 * continued)), continued as usize + 1);
    }
}

#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let number = number as u32;
    u64::from(DIGITS[number as usize / 10_000]) | u64::from(DIGITS[number as usize % 10_000]) << 32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scan::Scanner;

    fn written<const BINARY: bool>(number: i64) -> Vec<u8> {
        let mut bytes = [0; 64];
        let mut out = Cursor::<BINARY> { bytes: &mut bytes, at: 0 };
        out.number(number.unsigned_abs(), number < 0);
        out.bytes[..out.at].to_vec()
    }

    #[test]
    fn numbers_of_every_length_are_written_and_read_back() {
        let edges = (0..16).map(|n| 10_i64.pow(n)).chain((0..52).map(|n| 1 << n));
        for number in edges.flat_map(|edge| [edge - 1, edge, edge + 1, -edge]) {
            let text = written::<false>(number);
            let binary = written::<true>(number);
            assert_eq!(text, format!("{number} ").as_bytes());
            assert_eq!(Scanner::new(&binary[..], crate::Mode::Strict).varint().unwrap(), number);
            // With bytes to spare after it, the scanner takes its fast path.
            for padding in [0, 32] {
                let text = [text.clone(), vec![b' '; padding]].concat();
                let mut scanner = Scanner::new(&text[..], crate::Mode::Strict);
                scanner.peek().unwrap();
                assert_eq!(scanner.decimal().unwrap(), number);
            }
        }
    }
}
