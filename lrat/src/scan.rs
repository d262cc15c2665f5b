//! Reads the numbers of DIMACS and LRAT from a stream, through a buffer of fixed size.

use std::io::{ErrorKind, Read};

use crate::{Error, Lit, Mode};

const BUFFER_BYTES: usize = 1 << 16;
/// Numbers stay below this, so that no arithmetic on them wraps.
const NUMBER_BITS: u32 = 56;

pub(crate) struct Scanner<R> {
    input: R,
    /// The bytes from `at` to `end` are unread.
    buffer: Box<[u8]>,
    at: usize,
    end: usize,
    pub(crate) line: u64,
    mode: Mode,
    has_line_feed: bool,
    /// Whether the bytes before those of the buffer end in the middle of a line.
    pub(crate) is_in_line: bool,
    /// The first line whose comment has been ended by a carriage return alone, with text after it.
    unclear_comment: Option<u64>,
}

impl<R: Read> Scanner<R> {
    pub(crate) fn new(input: R, mode: Mode) -> Self {
        let buffer = vec![0; BUFFER_BYTES].into();
        Scanner {
            input,
            buffer,
            at: 0,
            end: 0,
            line: 1,
            mode,
            has_line_feed: false,
            is_in_line: false,
            unclear_comment: None,
        }
    }

    pub(crate) fn syntax(&self, cause: &'static str) -> Error {
        Error::Syntax { line: self.line, cause }
    }

    #[inline]
    pub(crate) fn peek(&mut self) -> Result<Option<u8>, Error> {
        if self.at == self.end {
            self.refill()?;
        }
        Ok((self.at < self.end).then(|| self.buffer[self.at]))
    }

    /// Passes the byte that was just peeked at.
    #[inline]
    pub(crate) fn advance(&mut self) {
        self.at += 1;
    }

    #[cold]
    fn refill(&mut self) -> Result<(), Error> {
        self.is_in_line = self.buffer[..self.end].last().map_or(self.is_in_line, |last| *last != b'\n');
        self.end = loop {
            match self.input.read(&mut self.buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                read => break read?,
            }
        };
        self.at = 0;
        self.has_line_feed = self.has_line_feed || self.buffer[..self.end].contains(&b'\n');
        Ok(())
    }

    /// Fails if a carriage return has ended a comment in a file that has line feeds. Other programs read on to the line feed,
    /// so they see fewer clauses.
    pub(crate) fn check_line_ends(&mut self) -> Result<(), Error> {
        let Some(line) = self.unclear_comment else { return Ok(()) };
        while !self.has_line_feed && self.end > 0 {
            self.refill()?;
        }
        let cause = "a comment holds a carriage return with no line feed, and text after it";
        if self.has_line_feed { Err(Error::Syntax { line, cause }) } else { Ok(()) }
    }

    /// Skips white space and comments, and peeks at the byte after them.
    #[inline]
    pub(crate) fn peek_token(&mut self) -> Result<Option<u8>, Error> {
        let mut in_comment = false;
        // The first comment since the last line feed that a carriage return has ended.
        let mut cut_comment = None;
        loop {
            match self.peek()? {
                Some(b'\n') => (self.line, in_comment, cut_comment) = (self.line + 1, false, None),
                // Other checkers read on to the line feed, so a strict reading does too.
                Some(b'\r') if self.mode == Mode::Lenient => {
                    self.advance();
                    cut_comment = cut_comment.or(in_comment.then_some(self.line));
                    self.line += u64::from(self.peek()? != Some(b'\n'));
                    in_comment = false;
                    continue;
                }
                Some(b'c') => in_comment = true,
                Some(byte) if in_comment || byte.is_ascii_whitespace() => {}
                other => {
                    if cut_comment.is_some() && other.is_some() {
                        self.unclear_comment = self.unclear_comment.or(cut_comment);
                    }
                    return Ok(other);
                }
            }
            self.advance();
        }
    }

    /// Reads a word that follows blanks on the same line.
    pub(crate) fn keyword(&mut self, word: &str, cause: &'static str) -> Result<(), Error> {
        while matches!(self.peek()?, Some(b' ' | b'\t')) {
            self.advance();
        }
        for byte in word.bytes() {
            if self.peek()? != Some(byte) {
                return Err(self.syntax(cause));
            }
            self.advance();
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn decimal(&mut self) -> Result<i64, Error> {
        let Some((number, length)) = short_decimal(&self.buffer[self.at..self.end]) else { return self.any_decimal() };
        self.at += length;
        Ok(number)
    }

    #[inline(never)]
    fn any_decimal(&mut self) -> Result<i64, Error> {
        let negative = self.peek_token()? == Some(b'-');
        if negative {
            self.advance();
        }
        match self.peek()? {
            Some(b'0'..=b'9') => {}
            Some(_) => return Err(self.syntax("expected a number")),
            None => return Err(self.syntax("the file is cut short")),
        }
        let mut magnitude = 0;
        while let Some(digit @ b'0'..=b'9') = self.peek()? {
            magnitude = 10 * magnitude + i64::from(digit - b'0');
            if magnitude >> NUMBER_BITS != 0 {
                return Err(self.syntax("a number is too large"));
            }
            self.advance();
        }
        match self.peek()? {
            Some(b' ') => self.advance(),
            Some(byte) if !byte.is_ascii_whitespace() => return Err(self.syntax("expected a space after a number")),
            _ => {}
        }
        Ok(if negative { -magnitude } else { magnitude })
    }

    #[inline(always)]
    pub(crate) fn varint(&mut self) -> Result<i64, Error> {
        let mut code = 0;
        for shift in (0..NUMBER_BITS).step_by(7) {
            let byte = self.peek()?.ok_or_else(|| self.syntax("the file is cut short"))?;
            self.advance();
            code |= i64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok((code >> 1) * (1 - 2 * (code & 1)));
            }
        }
        Err(self.syntax("a number is too large"))
    }

    /// Reads numbers up to a zero.
    #[inline]
    pub(crate) fn list<const BINARY: bool>(&mut self, numbers: &mut Vec<i64>) -> Result<(), Error> {
        numbers.clear();
        loop {
            // The place stays in a register for as long as the numbers are short.
            let mut rest = &self.buffer[self.at..self.end];
            while !BINARY && let Some((number, length)) = short_decimal(rest) {
                rest = &rest[length..];
                if number == 0 {
                    self.at = self.end - rest.len();
                    return Ok(());
                }
                numbers.push(number);
            }
            self.at = self.end - rest.len();
            match if BINARY { self.varint()? } else { self.any_decimal()? } {
                0 => return Ok(()),
                number => numbers.push(number),
            }
        }
    }

    #[inline]
    pub(crate) fn literal(&self, number: i64) -> Result<Lit, Error> {
        i32::try_from(number).ok().and_then(Lit::new).ok_or_else(|| self.syntax("a variable is past 2^31 - 1"))
    }
}

/// The common case, all digits at once: a number of at most eight digits that starts the text and ends in a space, or
/// a zero that ends its line. Returns the bytes that it takes too. A newline is left unread, so that the line is the zero's own.
#[inline(always)]
fn short_decimal(text: &[u8]) -> Option<(i64, usize)> {
    let window = text.first_chunk::<10>()?;
    let word = |from: usize| window[from..].first_chunk().map(|bytes| u64::from_le_bytes(*bytes));
    let others = |values: u64| (values.wrapping_add(0x7676_7676_7676_7676) | values) & 0x8080_8080_8080_8080;
    // The next number waits for this one's end, so that is found without a look at the sign.
    let end = 1 + others(word(1)? ^ 0x3030_3030_3030_3030).trailing_zeros() as usize / 8;
    let negative = usize::from(window[0] == b'-');
    let length = end - negative;
    let after = window[end];
    if !(1..=8).contains(&length) || negative == 0 && !window[0].is_ascii_digit() || (after != b' ' && after != b'\n') {
        return None;
    }
    let digits = (word(negative)? ^ 0x3030_3030_3030_3030) << (64 - 8 * length);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let quads = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    let magnitude = (quads.wrapping_mul(10_000 << 32 | 1) >> 32) as i64;
    let number = magnitude * (1 - 2 * negative as i64);
    match after {
        b' ' => Some((number, end + 1)),
        _ => (number == 0).then_some((0, end)),
    }
}
