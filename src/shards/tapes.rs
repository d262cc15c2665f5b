//! A shard's payload: the checksum of its plan, its index, the checksum of the choices that it has followed, and the
//! tapes of consecutive segments. From format 4 on, the rest is a [`Receipt`] in JSON, if there is one. Of formats 1 and 2, only the first two are read.
//!
//! A tape is a length and that many bytes of zstd, which hold the number of its marks, those, and its steps. A length
//! of zero ends a segment. Numbers are 64-bit and little-endian.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use lrat::Tape;

use super::container::{self, Checksum, Flaw, Opened};
use super::receipt::{Audit, Receipt};
use super::stored::json;
use crate::pipeline::{Emit, Produce, Staged};
use crate::{Error, Result};

const KIND: &str = "shard";

/// One shard of a plan.
pub struct Shard {
    pub path: PathBuf,
    pub plan: Checksum,
    pub choices: Checksum,
    pub index: usize,
    pub segments: Range<usize>,
}

pub struct Content {
    pub stored: Vec<Stored>,
    pub receipt: Option<Receipt>,
}

/// Where a segment's tapes start.
pub struct Stored {
    path: PathBuf,
    offset: u64,
}

impl Shard {
    /// Only a shard that has no segments may go without an `audit`.
    pub fn write(&self, produce: Produce, mut audit: Option<Audit>, most_bytes: u64) -> Result<Staged> {
        container::write(&self.path, KIND, |out| {
            out.write_all(&self.plan)?;
            out.write_all(&(self.index as u64).to_le_bytes())?;
            out.write_all(&self.choices)?;
            let mut compressor = zstd::bulk::Compressor::new(1)?;
            let mut total = 0;
            for segment in self.segments.clone() {
                produce(segment, &mut |tape| {
                    audit.iter_mut().try_for_each(|audit| audit.check(tape.clone()))?;
                    let frame = compressor.compress(&packed(tape))?;
                    total += frame.len() as u64;
                    if total > most_bytes {
                        return Err(Error::limit(format!(
                            "the shard passes {most_bytes} bytes; split with a higher --max-output"
                        )));
                    }
                    out.write_all(&(frame.len() as u64).to_le_bytes())?;
                    Ok(out.write_all(&frame)?)
                })?;
                out.write_all(&0_u64.to_le_bytes())?;
                audit.iter_mut().for_each(Audit::next_segment);
            }
            audit.and_then(Audit::finish).iter().try_for_each(|receipt| Ok(out.write_all(&json(receipt)?)?))
        })
    }

    /// Checks the file, and finds its segments. There are none to use if it has followed other choices: an early plan
    /// holds none, so each release makes its own.
    pub fn inspect(&self) -> Result<Option<Content>, Flaw> {
        let Opened { payload, is_early, .. } = container::open(&self.path, KIND)?;
        let left = payload.limit();
        let mut reader = payload.into_inner();
        let end = reader.stream_position()? + left;
        if read_bytes(&mut reader)? != self.plan {
            return Err(Flaw::OtherProof);
        }
        if read_number(&mut reader)? != self.index as u64 {
            return Err(Flaw::OtherShard);
        }
        if is_early || read_bytes(&mut reader)? != self.choices {
            return Ok(None);
        }
        let mut stored = Vec::new();
        for _ in self.segments.clone() {
            stored.push(Stored { path: self.path.clone(), offset: reader.stream_position()? });
            while let length @ 1.. = read_number(&mut reader)? {
                reader.seek_relative(i64::try_from(length).or(Err(Flaw::Damaged))?)?;
            }
        }
        let rest = end.checked_sub(reader.stream_position()?).ok_or(Flaw::Damaged)?;
        let receipt =
            (rest > 0).then(|| serde_json::from_reader(reader.take(rest))).transpose().or(Err(Flaw::Damaged))?;
        Ok(Some(Content { stored, receipt }))
    }
}

impl Stored {
    pub fn replay(&self, emit: Emit) -> Result<()> {
        let failed = |error: io::Error| flawed(&self.path, error.into());
        let mut reader = BufReader::new(File::open(&self.path).map_err(failed)?);
        reader.seek(SeekFrom::Start(self.offset)).map_err(failed)?;
        while let length @ 1.. = read_number(&mut reader).map_err(failed)? {
            let bytes = zstd::decode_all(reader.by_ref().take(length)).map_err(failed)?;
            emit(unpacked(&bytes).ok_or_else(|| flawed(&self.path, Flaw::Damaged))?)?;
        }
        Ok(())
    }
}

pub fn flawed(path: &Path, flaw: Flaw) -> Error {
    Error::syntax(format!("the file {flaw}")).in_file(path.display())
}

pub fn packed(mut tape: Tape) -> Vec<u8> {
    let marks = tape.marks().iter().flat_map(|(clauses, account)| [u64::from(*clauses), u64::from(*account)]);
    let numbers: Vec<u64> = marks.collect();
    let mut bytes: Vec<u8> = [numbers.len() as u64 / 2].into_iter().chain(numbers).flat_map(u64::to_le_bytes).collect();
    bytes.extend(tape.to_bytes());
    bytes
}

pub fn unpacked(mut bytes: &[u8]) -> Option<Tape> {
    let mut number = || u32::try_from(read_number(&mut bytes).ok()?).ok();
    let marks = (0..number()?).map(|_| Some((number()?, number()?))).collect::<Option<_>>()?;
    let mut tape = Tape::from_bytes(bytes)?;
    *tape.marks() = marks;
    Some(tape)
}

fn read_bytes<const N: usize>(reader: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    reader.read_exact(&mut bytes).map(|()| bytes)
}

fn read_number(reader: &mut impl Read) -> io::Result<u64> {
    read_bytes(reader).map(u64::from_le_bytes)
}
