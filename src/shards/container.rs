//! The envelope of a plan or a shard: a line that gives its kind and versions, the payload, and a
//! checksum of both. A payload is read only after the whole file has passed that checksum.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Take, Write};
use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use crate::Result;
use crate::pipeline::Staged;

/// The format that is written. All from 1 are read.
pub const FORMAT: usize = 5;
const CHECKSUM_BYTES: u64 = size_of::<Checksum>() as u64;

/// It tells damage, and names a plan. It is no defence against forgery: `join --recheck` is.
pub type Checksum = [u8; 16];

/// Why a file cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum Flaw {
    #[error("is missing")]
    Missing,
    #[error("is damaged")]
    Damaged,
    #[error("was written by a later version of pb2lrat")]
    OtherVersion,
    #[error("is from another proof")]
    OtherProof,
    #[error("has another shard's content")]
    OtherShard,
    #[error("cannot be read: {0}")]
    Unreadable(io::Error),
}

impl From<io::Error> for Flaw {
    fn from(error: io::Error) -> Flaw {
        match error.kind() {
            io::ErrorKind::NotFound => Flaw::Missing,
            io::ErrorKind::UnexpectedEof => Flaw::Damaged,
            _ => Flaw::Unreadable(error),
        }
    }
}

/// The start of the first line. The rest of it is the program's version, which is for people to read.
fn heading(kind: &str, format: usize) -> String {
    format!("pb2lrat {kind} format {format} ")
}

struct Hashing<W> {
    out: W,
    hasher: Xxh3,
}

impl<W: Write> Write for Hashing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.out.write(bytes)?;
        self.hasher.update(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

pub fn write(path: &Path, kind: &str, payload: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Staged> {
    Staged::write(path, |out| {
        let mut hashing = Hashing { out, hasher: Xxh3::new() };
        writeln!(hashing, "{}program {}", heading(kind, FORMAT), env!("CARGO_PKG_VERSION"))?;
        payload(&mut hashing)?;
        Ok(hashing.out.write_all(&hashing.hasher.digest128().to_le_bytes())?)
    })
}

/// The checksum that a file ends in. The rest of it is not read.
pub fn stated_checksum(mut file: File) -> io::Result<Checksum> {
    let mut checksum = Checksum::default();
    file.seek(SeekFrom::End(-(CHECKSUM_BYTES as i64)))?;
    file.read_exact(&mut checksum).map(|()| checksum)
}

/// A file that has passed its checksum.
pub struct Opened {
    pub payload: Take<BufReader<File>>,
    pub checksum: Checksum,
    /// Whether it has format 1 or 2, whose plans hold no choices.
    pub is_early: bool,
}

pub fn open(path: &Path, kind: &str) -> Result<Opened, Flaw> {
    let file = File::open(path)?;
    let length = file.metadata()?.len().checked_sub(CHECKSUM_BYTES).ok_or(Flaw::Damaged)?;
    let mut reader = BufReader::with_capacity(1 << 16, file);
    let mut hashing = Hashing { out: io::sink(), hasher: Xxh3::new() };
    io::copy(&mut reader.by_ref().take(length), &mut hashing)?;
    let mut checksum = Checksum::default();
    reader.read_exact(&mut checksum)?;
    if checksum != hashing.hasher.digest128().to_le_bytes() {
        return Err(Flaw::Damaged);
    }
    reader.seek(SeekFrom::Start(0))?;
    let mut payload = reader.take(length);
    let mut line = Vec::new();
    payload.read_until(b'\n', &mut line)?;
    match (1..=FORMAT).find(|format| line.starts_with(heading(kind, *format).as_bytes())) {
        Some(format) => Ok(Opened { payload, checksum, is_early: format < 3 }),
        _ if line.starts_with(format!("pb2lrat {kind} ").as_bytes()) => Err(Flaw::OtherVersion),
        _ => Err(Flaw::Damaged),
    }
}
