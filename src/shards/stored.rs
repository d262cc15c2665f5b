//! The plan as a file. Its payload is zstd, and holds a line of JSON for the [`Header`], a line of JSON for the
//! back end's [`Choices`], the [`Bulk`], and the tapes that the planner has made, each after its length.
//!
//! The JSON has named fields, so a later release may add one with a default.

use std::ffi::OsString;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::Path;

use back::{Choices, Job, Plan, Warrant};
use lrat::Tape;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use super::container::{self, Checksum, Flaw, Opened};
use super::early;
use super::tapes::{flawed, packed, unpacked};
use super::wire::{self, Bulk, Decoder};
use crate::pipeline::{Prepared, Staged, failure_of};
use crate::{Error, Limits, Options, Report, Result};

pub const PLAN: &str = "plan";

#[derive(Serialize, Deserialize)]
pub struct Header {
    pub shards: usize,
    pub limits: Limits,
    /// Whether `split` ran the official checker. If so, `join` runs it on the proof of the encoding.
    pub official: bool,
    /// The input files, which `join` must not overwrite.
    pub inputs: Vec<OsString>,
    /// Whether the folder has what a bundle needs.
    #[serde(default)]
    pub has_dossier: bool,
    /// The checksum of that file. Plans of formats 3 and 4 lack it.
    #[serde(default)]
    pub dossier: Option<Checksum>,
    /// These three are the fields of [`Prepared`].
    pub claim: String,
    pub files: Vec<String>,
    pub report: Report,
}

impl Header {
    /// Which of so many segments are this shard's.
    pub fn segments_of(&self, shard: usize, segments: usize) -> Range<usize> {
        let start = |shard: usize| shard.saturating_mul(segments).div_ceil(self.shards);
        start(shard)..start(shard.saturating_add(1))
    }

    pub fn prepared(&self, Bulk { proof, given, formula }: Bulk, warrant: Warrant) -> Prepared {
        let claim = self.claim.clone();
        let files = self.files.clone();
        let report = self.report.clone();
        Prepared { given, formula, ..Prepared::bare(claim, proof, warrant, files, report) }
    }
}

/// A folder's plan, ready to be followed.
pub struct Loaded {
    pub header: Header,
    pub prepared: Prepared,
    /// `None` if there is nothing to translate.
    pub job: Option<Job>,
    /// Of the whole proof.
    pub segments: usize,
    /// Of the file.
    pub checksum: Checksum,
    /// Of the choices that the job follows.
    pub choices: Checksum,
}

pub fn write(path: &Path, header: &Header, job: Option<&Job>, prepared: &Prepared) -> Result<Staged> {
    let plan = job.map(Job::plan);
    container::write(path, PLAN, |out| {
        let mut zstd = zstd::Encoder::new(out, 1)?;
        let mut out = BufWriter::with_capacity(1 << 16, &mut zstd);
        for line in [json(header)?, json(&plan.map(|plan| plan.1))?] {
            out.write_all(&line)?;
            out.write_all(b"\n")?;
        }
        wire::write_bulk(
            plan.map(|(proof, ..)| (&proof.names, proof.steps.iter())),
            prepared.given.as_ref(),
            prepared.formula.as_deref(),
            &mut out,
        )?;
        for tape in plan.iter().flat_map(|plan| plan.2) {
            let bytes = packed(tape.clone());
            out.write_all(&(bytes.len() as u64).to_le_bytes())?;
            out.write_all(&bytes)?;
        }
        out.flush()?;
        drop(out);
        Ok(zstd.finish().map(drop)?)
    })
}

/// A plan of an early format is planned now, with its own limits.
pub fn load(folder: &Path, options: &Options) -> Result<Loaded> {
    let path = folder.join(PLAN);
    let Opened { payload, checksum, is_early } =
        container::open(&path, PLAN).map_err(|flaw| flawed(&path, flaw).note("`pb2lrat split` writes it"))?;
    let bytes = zstd::decode_all(payload).map_err(failure_of(&path))?;
    let read = match is_early {
        true => early::read(&bytes).map(|(header, bulk, warrant)| (header, None, bulk, warrant)),
        false => parse(&bytes).map(|(header, choices, bulk)| (header, choices, bulk, Warrant::Proved)),
    };
    drop(bytes);
    let (header, stored, bulk, warrant) =
        read.filter(|(header, ..)| header.shards > 0).ok_or_else(|| flawed(&path, Flaw::Damaged))?;
    let mut prepared = header.prepared(bulk, warrant);
    let (plan, choices) = match stored {
        Some((choices, tapes)) => (prepared.proof.take().map(|proof| Plan { proof, choices, tapes }), checksum),
        None => {
            let plan = prepared.take_plan(&Options { limits: header.limits.clone(), ..options.clone() }, None)?;
            let choices = xxh3_128(&json(&plan.as_ref().map(|plan| &plan.choices))?).to_le_bytes();
            (plan, if is_early { choices } else { checksum })
        }
    };
    let job = plan.map(|plan| prepared.job(plan)).transpose()?;
    Ok(Loaded { segments: job.as_ref().map_or(0, Job::segments), header, prepared, job, checksum, choices })
}

pub fn json(value: &impl Serialize) -> Result<Vec<u8>> {
    serde_json::to_vec(value).map_err(Error::unsupported)
}

/// All of a [`Plan`] but its proof.
type Chosen = (Choices, Vec<Tape>);

fn parse(bytes: &[u8]) -> Option<(Header, Option<Chosen>, Bulk)> {
    let mut parts = bytes.splitn(3, |byte| *byte == b'\n');
    let header = serde_json::from_slice(parts.next()?).ok()?;
    let choices: Option<Choices> = serde_json::from_slice(parts.next()?).ok()?;
    let mut decoder = Decoder(parts.next()?);
    let mut tapes = Vec::new();
    let bulk = decoder.bulk()?;
    let mut rest = decoder.0;
    while let Some((length, after)) = rest.split_first_chunk() {
        let tape;
        (tape, rest) = after.split_at_checked(usize::try_from(u64::from_le_bytes(*length)).ok()?)?;
        tapes.push(unpacked(tape)?);
    }
    Some((header, choices.map(|choices| (choices, tapes)), bulk))
}
