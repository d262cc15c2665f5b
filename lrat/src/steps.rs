//! Reads the steps of text or binary LRAT, and judges none of them.

use std::io::Read;

use crate::scan::Scanner;
use crate::{Error, Format, Lit, Mode};

/// A line of LRAT.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "they are the fields of the format")]
pub enum Step<'s> {
    Add { id: u64, lits: &'s [Lit], hints: &'s [i64] },
    Delete(&'s [i64]),
}

/// Hands each step to `visit` with its line, up to the first empty clause. Says whether there was one.
#[inline]
pub fn read_steps(
    proof: impl Read,
    mode: Mode,
    visit: impl FnMut(Step, u64) -> Result<(), Error>,
) -> Result<bool, Error> {
    let mut scanner = Scanner::new(proof, mode);
    match scanner.peek()? {
        Some(b'a' | b'd') => read::<true>(&mut scanner, visit),
        _ => read::<false>(&mut scanner, visit),
    }
}

/// The same, strictly, for a stretch of a proof. Whatever follows it is then read as it would be by itself.
#[inline]
pub(crate) fn read_whole_steps(
    steps: impl Read,
    format: Format,
    visit: impl FnMut(Step, u64) -> Result<(), Error>,
) -> Result<bool, Error> {
    let mut scanner = Scanner::new(steps, Mode::Strict);
    match format {
        Format::Binary => read::<true>(&mut scanner, visit),
        Format::Text => match read::<false>(&mut scanner, visit)? {
            false if scanner.is_in_line => Err(scanner.syntax("the last line has no end")),
            refutes => Ok(refutes),
        },
    }
}

/// Some whole steps that have been read on one thread, for another to judge.
pub struct Parsed {
    /// Each step's id, or 0 for a deletion, and how many literals and ids it has.
    heads: Vec<(u64, usize, usize)>,
    lits: Vec<Lit>,
    ids: Vec<i64>,
}

impl Parsed {
    /// Reads strictly, up to the first empty clause.
    pub fn new(bytes: &[u8], format: Format) -> Result<Parsed, Error> {
        // An id takes six bytes or so, a step fifty, and a fifth of its numbers are literals.
        let mut parsed = Parsed {
            heads: Vec::with_capacity(bytes.len() / 32),
            lits: Vec::with_capacity(bytes.len() / 16),
            ids: Vec::with_capacity(bytes.len() / 6),
        };
        read_whole_steps(bytes, format, |step, _| {
            let (id, lits, ids) = match step {
                Step::Add { id, lits, hints } => (id, lits, hints),
                Step::Delete(ids) => (0, &[][..], ids),
            };
            parsed.heads.push((id, lits.len(), ids.len()));
            parsed.lits.extend_from_slice(lits);
            parsed.ids.extend_from_slice(ids);
            Ok(())
        })?;
        Ok(parsed)
    }

    /// As [`read_steps`]. Each step counts as a line.
    #[inline]
    pub(crate) fn replay(&self, mut visit: impl FnMut(Step, u64) -> Result<(), Error>) -> Result<bool, Error> {
        let mut rest = (&self.lits[..], &self.ids[..]);
        for (&(id, lit_count, id_count), line) in self.heads.iter().zip(1..) {
            let (lits, later_lits) = rest.0.split_at(lit_count);
            let (ids, later_ids) = rest.1.split_at(id_count);
            rest = (later_lits, later_ids);
            visit(if id == 0 { Step::Delete(ids) } else { Step::Add { id, lits, hints: ids } }, line)?;
        }
        Ok(matches!(self.heads.last(), Some((1.., 0, _))))
    }
}

#[inline]
fn read<const BINARY: bool>(
    scanner: &mut Scanner<impl Read>,
    mut visit: impl FnMut(Step, u64) -> Result<(), Error>,
) -> Result<bool, Error> {
    let mut numbers = Vec::new();
    let mut lits = Vec::new();
    while let Some(head) = read_head::<BINARY>(scanner)? {
        let line = scanner.line;
        scanner.list::<BINARY>(&mut numbers)?;
        match head {
            Head::Delete => visit(Step::Delete(&numbers), line)?,
            Head::Add(id) => {
                lits.clear();
                for &number in &numbers {
                    lits.push(scanner.literal(number)?);
                }
                scanner.list::<BINARY>(&mut numbers)?;
                visit(Step::Add { id, lits: &lits, hints: &numbers }, line)?;
                if lits.is_empty() {
                    return Ok(true);
                }
            }
        }
        scanner.line += u64::from(BINARY);
    }
    Ok(false)
}

enum Head {
    Add(u64),
    Delete,
}

#[inline]
fn read_head<const BINARY: bool>(scanner: &mut Scanner<impl Read>) -> Result<Option<Head>, Error> {
    let id = if BINARY {
        let Some(tag) = scanner.peek()? else { return Ok(None) };
        scanner.advance();
        match tag {
            b'a' => scanner.varint()?,
            b'd' => return Ok(Some(Head::Delete)),
            _ => return Err(scanner.syntax("expected `a` or `d` in a binary proof")),
        }
    } else {
        if scanner.peek_token()?.is_none() {
            return Ok(None);
        }
        let id = scanner.decimal()?;
        if scanner.peek_token()? == Some(b'd') {
            scanner.advance();
            return Ok(Some(Head::Delete));
        }
        id
    };
    if id > 0 { Ok(Some(Head::Add(id.unsigned_abs()))) } else { Err(scanner.syntax("a clause id must be positive")) }
}
