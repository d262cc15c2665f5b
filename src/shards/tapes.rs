//! A shard's payload: the checksum of its plan, its index, and the tapes of consecutive segments.
//!
//! A tape is a length and that many bytes of zstd. A length of zero ends a segment. Numbers are 64-bit
//! and little-endian.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use lrat::Tape;

use super::container::{self, Checksum, Flaw};
use crate::pipeline::{Emit, Produce, Staged};
use crate::{Error, Result};

const KIND: &str = "shard";

/// One shard of a plan.
pub struct Shard {
    pub path: PathBuf,
    pub plan: Checksum,
    pub index: usize,
    pub segments: Range<usize>,
}

/// Where a segment's tapes start.
pub struct Stored {
    path: PathBuf,
    offset: u64,
}

impl Shard {
    pub fn write(&self, produce: Produce, most_bytes: u64) -> Result<Staged> {
        container::write(&self.path, KIND, |out| {
            out.write_all(&self.plan)?;
            out.write_all(&(self.index as u64).to_le_bytes())?;
            let (mut compressor, mut total) = (zstd::bulk::Compressor::new(1)?, 0);
            for segment in self.segments.clone() {
                produce(segment, &mut |tape| {
                    let frame = compressor.compress(&tape.to_bytes())?;
                    total += frame.len() as u64;
                    if total > most_bytes {
                        return Err(Error::limit(format!(
                            "it passes {most_bytes} bytes; split with a higher --max-output"
                        )));
                    }
                    out.write_all(&(frame.len() as u64).to_le_bytes())?;
                    Ok(out.write_all(&frame)?)
                })?;
                out.write_all(&0_u64.to_le_bytes())?;
            }
            Ok(())
        })
    }

    /// Checks the file, and finds its segments.
    pub fn inspect(&self) -> Result<Vec<Stored>, Flaw> {
        let (payload, ..) = container::open(&self.path, KIND)?;
        let left = payload.limit();
        let mut reader = payload.into_inner();
        let end = reader.stream_position()? + left;
        let mut plan = Checksum::default();
        reader.read_exact(&mut plan)?;
        if plan != self.plan {
            return Err(Flaw::OtherProof);
        }
        if read_number(&mut reader)? != self.index as u64 {
            return Err(Flaw::OtherShard);
        }
        let mut stored = Vec::new();
        while let offset = reader.stream_position()?
            && offset < end
        {
            stored.push(Stored { path: self.path.clone(), offset });
            while let length @ 1.. = read_number(&mut reader)? {
                reader.seek_relative(i64::try_from(length).or(Err(Flaw::Damaged))?)?;
            }
        }
        if stored.len() == self.segments.len() { Ok(stored) } else { Err(Flaw::Damaged) }
    }
}

impl Stored {
    pub fn replay(&self, emit: Emit) -> Result<()> {
        let failed = |error: io::Error| flawed(&self.path, error.into());
        let mut reader = BufReader::new(File::open(&self.path).map_err(failed)?);
        reader.seek(SeekFrom::Start(self.offset)).map_err(failed)?;
        while let length @ 1.. = read_number(&mut reader).map_err(failed)? {
            let bytes = zstd::decode_all(reader.by_ref().take(length)).map_err(failed)?;
            emit(Tape::from_bytes(&bytes).ok_or_else(|| flawed(&self.path, Flaw::Damaged))?)?;
        }
        Ok(())
    }
}

pub fn flawed(path: &Path, flaw: Flaw) -> Error {
    Error::syntax(format!("the file {flaw}")).in_file(path.display())
}

fn read_number(reader: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    reader.read_exact(&mut bytes)?;
    Ok(u64::from_le_bytes(bytes))
}
