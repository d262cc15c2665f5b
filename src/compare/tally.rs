//! Counts the bytes and steps of a text proof, in the same way for VeriPB, PBIP and DRAT.

use std::io::{self, Write};

use super::{Formalism, Size};
use crate::{Error, Input, Result};

/// First words of lines that derive nothing: deletions, levels, and the frame of a VeriPB proof.
const NOT_STEPS: [&str; 15] = [
    "d",
    "del",
    "delc",
    "deld",
    "w",
    "wiplvl",
    "#",
    "setlvl",
    "core",
    "pseudo-Boolean",
    "f",
    "output",
    "conclusion",
    "end",
    "qed",
];
/// Longer than any of those.
const WORD_BYTES: usize = 16;

#[derive(Default)]
pub struct Tally {
    steps: u64,
    bytes: u64,
    /// The first word of the current line, while it is being read.
    word: Vec<u8>,
    past_word: bool,
}

impl Tally {
    pub fn of(input: &Input) -> Result<Tally> {
        let mut tally = Tally::default();
        io::copy(&mut input.text()?, &mut tally).map_err(|error| Error::from(error).in_file(input.name()))?;
        Ok(tally)
    }

    pub fn size(mut self, formalism: Formalism, seconds: Option<f64>) -> Size {
        self.end_line();
        Size::new(formalism, self.steps, self.bytes, seconds)
    }

    fn end_line(&mut self) {
        let is_comment = matches!(self.word.first(), None | Some(b'*' | b'%'));
        self.steps += u64::from(!is_comment && NOT_STEPS.iter().all(|word| word.as_bytes() != self.word));
        self.word.clear();
        self.past_word = false;
    }
}

impl Write for Tally {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes += bytes.len() as u64;
        for &byte in bytes {
            if byte == b'\n' {
                self.end_line();
            } else if self.past_word || byte.is_ascii_whitespace() || byte == b';' || self.word.len() == WORD_BYTES {
                self.past_word = !self.word.is_empty();
            } else {
                self.word.push(byte);
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
