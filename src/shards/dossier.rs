//! What `join --bundle` needs of the formula and the solutions, in a file that no shard has to read. Its payload is zstd,
//! and holds a line of JSON and then the formula.

use std::io::{self, Write};
use std::path::Path;

use super::container::{self, Flaw};
use super::tapes::flawed;
use crate::bundle::Dossier;
use crate::pipeline::{Staged, failure_of};
use crate::{Error, Input, Result};

pub const FILE: &str = "dossier";

pub fn write(path: &Path, Dossier { formula, texts }: &Dossier) -> Result<Staged> {
    container::write(path, FILE, |out| {
        let mut zstd = zstd::Encoder::new(out, 1)?;
        serde_json::to_writer(&mut zstd, texts).map_err(|error| Error::from(io::Error::from(error)))?;
        zstd.write_all(b"\n")?;
        io::copy(&mut formula.bytes()?, &mut zstd)?;
        Ok(zstd.finish().map(drop)?)
    })
}

pub fn load(path: &Path) -> Result<Dossier> {
    let opened = container::open(path, FILE).map_err(|flaw| flawed(path, flaw))?;
    let bytes = zstd::decode_all(opened.payload).map_err(failure_of(path))?;
    let mut parts = bytes.splitn(2, |byte| *byte == b'\n');
    let texts = parts.next().and_then(|line| serde_json::from_slice(line).ok());
    let (texts, formula) = texts.zip(parts.next()).ok_or_else(|| flawed(path, Flaw::Damaged))?;
    Ok(Dossier { formula: Input::from_bytes(&path.to_string_lossy(), formula), texts })
}
