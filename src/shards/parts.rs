//! The plan again, cut up so that each shard reads only its own part.
//!
//! It is only a shortcut. If the file is missing, damaged, of another format or for another plan, a shard reads the whole
//! plan, and does the same. The file is a row of zstd frames, then an [`Index`] of them in JSON, then that one's length.
//! A frame is a line of JSON and a [`Bulk`](wire::Bulk). The first is common to all, and has the inputs.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use back::{Choices, Job, Part};
use lrat::Cnf;
use pbip::{Proof, StepId};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::container::{self, Checksum};
use super::stored::{Header, Loaded, PLAN, json};
use super::wire::{self, Bulk, Decoder};
use crate::pipeline::Staged;
use crate::{Error, Result};

pub const FILE: &str = "parts";

#[derive(Serialize, Deserialize)]
struct Index {
    format: usize,
    plan: Checksum,
    common: Range<u64>,
    /// The shards that have any segments.
    shards: Vec<(usize, Range<u64>)>,
}

pub fn write(path: &Path, header: &Header, job: &Job, given: Option<&Cnf>, plan: Checksum) -> Result<Staged> {
    Staged::write(path, |out| {
        let mut end = 0;
        let mut frame = |line: Vec<u8>, ids: &[StepId], given: Option<&Cnf>| {
            let mut zstd = zstd::Encoder::new(Vec::new(), 1)?;
            zstd.include_checksum(true)?;
            let mut plain = io::BufWriter::with_capacity(1 << 16, &mut zstd);
            plain.write_all(&line).and(plain.write_all(b"\n"))?;
            let steps = ids.iter().map(|id| job.steps().get(*id));
            wire::write_bulk(Some((&Default::default(), steps)), given, None, &mut plain)?;
            plain.into_inner().map_err(io::IntoInnerError::into_error)?;
            let bytes = zstd.finish()?;
            out.write_all(&bytes)?;
            end += bytes.len() as u64;
            Ok::<_, Error>(end - bytes.len() as u64..end)
        };
        let inputs = Vec::from_iter(StepId::new(0).until(job.steps().end_of_inputs()));
        let common = frame(json(&(header, job.common_choices()))?, &inputs, given)?;
        let mut shards = Vec::new();
        for shard in (0..header.shards).filter(|shard| !header.segments_of(*shard, job.segments()).is_empty()) {
            let part = job.part(header.segments_of(shard, job.segments()));
            shards.push((shard, frame(json(&part)?, &part.steps, None)?));
        }
        let index = json(&Index { format: container::FORMAT, plan, common, shards })?;
        Ok(out.write_all(&index).and(out.write_all(&(index.len() as u64).to_le_bytes()))?)
    })
}

/// A plan whose job can translate only this shard. `None` if the whole plan has to be read.
pub fn load(folder: &Path, shard: usize) -> Option<Loaded> {
    let mut file = File::open(folder.join(FILE)).ok()?;
    let plan = File::open(folder.join(PLAN)).and_then(container::stated_checksum).ok()?;
    let end = file.seek(SeekFrom::End(-8)).ok()?;
    let mut length = [0; 8];
    file.read_exact(&mut length).ok()?;
    let index: Index =
        serde_json::from_slice(&read(&mut file, end.checked_sub(u64::from_le_bytes(length))?..end)?).ok()?;
    if index.format != container::FORMAT || index.plan != plan {
        return None;
    }
    let ((header, choices), Bulk { proof: inputs, given, .. }): ((Header, Choices), _) =
        frame(&mut file, index.common)?;
    let own = header.segments_of(shard, choices.segment_count());
    let mut job = None;
    if shard < header.shards && !own.is_empty() {
        let (part, bulk): (Part, _) = frame(&mut file, index.shards.into_iter().find(|entry| entry.0 == shard)?.1)?;
        let Proof { steps, .. } = bulk.proof.filter(|_| part.segments == own)?;
        job = Some(Job::of_part(choices.clone(), inputs?, given.as_ref(), part, steps).ok()?);
    }
    let prepared = header.prepared(Bulk { proof: None, given, formula: None }, back::Warrant::Proved);
    Some(Loaded { segments: choices.segment_count(), header, prepared, job, checksum: plan, choices: plan })
}

fn read(file: &mut File, range: Range<u64>) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(range.start)).ok()?;
    file.take(range.end.checked_sub(range.start)?).read_to_end(&mut bytes).ok().map(|_| bytes)
}

fn frame<T: DeserializeOwned>(file: &mut File, range: Range<u64>) -> Option<(T, Bulk)> {
    let bytes = zstd::decode_all(&read(file, range)?[..]).ok()?;
    let (line, rest) = bytes.split_at(memchr::memchr(b'\n', &bytes)?);
    serde_json::from_slice(line).ok().zip(Decoder(&rest[1..]).bulk())
}
