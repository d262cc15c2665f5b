//! One translation as many processes: `split` stores the plan, `shard` stores the tapes of some segments,
//! and `join` formats and checks them.
//!
//! Each process rebuilds the same back-end job from the plan, and the job alone decides the segments. So
//! `join` writes the bytes that `translate` would, however many shards there are.

mod container;
mod tapes;

use std::io::Read;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::back::{Edition, Job};
use crate::pipeline::{Destinations, Evidence, Options, Outputs, Prepared, Report, Staged, commit, failure_of};
use crate::{Error, Input, Limits, Result};
use container::{Checksum, Flaw};
use tapes::{Shard, Stored, flawed};

const PLAN: &str = "plan";
const SCRIPT: &str = "submit.sh";
/// More tasks than Slurm allows in an array.
const MOST_SHARDS: usize = 4_000_001;

#[derive(Serialize, Deserialize)]
struct Plan {
    shards: usize,
    limits: Limits,
    /// Whether `split` ran the official checker. If so, `join` runs it on the proof of the encoding.
    official: bool,
    /// The input files, which `join` must not overwrite.
    inputs: Vec<std::ffi::OsString>,
    prepared: Prepared,
}

/// Reads, trims and reviews a proof as [`translate`](crate::translate) does, and writes into `folder` a plan
/// for that many `shards` and a Slurm script that runs them with `program`.
pub fn split(
    inputs: &[Input],
    folder: &Path,
    shards: NonZeroUsize,
    program: &Path,
    options: &Options,
) -> Result<Report> {
    let (start, shards) = (Instant::now(), shards.get());
    if shards > MOST_SHARDS {
        return Err(Error::usage(format!("--shards is at most {MOST_SHARDS}")));
    }
    let mut destinations = Destinations::new(folder, inputs);
    let plan_path = destinations.claim_path(folder.join(PLAN))?;
    let script_path = destinations.claim_path(folder.join(SCRIPT))?;
    let mut evidence = Evidence::new(inputs)?;
    let mut review = evidence.review(options)?;
    let mut prepared = Prepared::new(&evidence, &mut review, options)?;
    review.finish(options, &mut prepared.report)?;

    // With no times in it, the plan of a second `split` is the same, and the shards that exist stay good.
    let seconds = std::mem::take(&mut prepared.report.seconds);
    let inputs = inputs.iter().filter_map(Input::path).map(Into::into).collect();
    let mut plan =
        Plan { shards, limits: options.limits.clone(), official: options.official.is_some(), inputs, prepared };
    options.observer.phase("planning");
    let stored = container::write(&plan_path, PLAN, |out| {
        let bytes = postcard::to_stdvec(&plan).map_err(Error::unsupported)?;
        Ok(zstd::stream::copy_encode(&bytes[..], out, 1)?)
    })?;
    plan.prepared.report.seconds = seconds;
    // A step that is too costly is refused now, and not by every shard.
    plan.prepared
        .take_job(&plan.limits, Edition::LATEST)
        .map_err(|error| evidence.blame(error, &mut review, options))?;
    let mut report = plan.prepared.report;
    if (1..shards as u64).contains(&report.segments) {
        report.warnings.push(format!("the proof has work for only {} of the {shards} shards", report.segments));
    }
    report.files = commit(vec![stored, write_script(&script_path, program, shards)?])?;
    Ok(report.concluded(None, start))
}

/// Translates the shard with this `index`, from 0, unless it is done already. The limits are the plan's.
pub fn shard(folder: &Path, index: usize, options: &Options) -> Result<Report> {
    let (start, mut report) = (Instant::now(), Report::default());
    options.observer.phase("planning");
    let (mut plan, checksum, edition) = Plan::read(folder)?;
    if index >= plan.shards {
        return Err(Error::usage(format!("the shards are 0 to {}", plan.shards - 1)).in_file(folder.display()));
    }
    let job = plan.prepared.take_job(&plan.limits, edition)?;
    report.seconds.plan = start.elapsed().as_secs_f64();
    let shard = plan.shard(folder, checksum, index, job.as_ref());
    report.segments = shard.segments.len() as u64;
    if shard.inspect().is_ok() {
        report.checks.push(format!("{} is complete already", shard.path.display()));
    } else {
        plan.destinations(folder).claim_path(shard.path.clone())?;
        let produce = |segment, emit: crate::pipeline::Emit| {
            let share = (segment - shard.segments.start) as f64 / shard.segments.len() as f64;
            options.observer.tell("translating", Some(share), 0);
            job.iter().try_for_each(|job| job.translate(segment, emit)).map_err(|e| e.resolve(&plan.prepared.files))
        };
        let written =
            crate::pipeline::timed(&mut report.seconds.back, || shard.write(&produce, plan.limits.max_output));
        report.files = commit(vec![written?])?;
    }
    Ok(report.concluded(None, start))
}

/// Joins the shards into `PREFIX.cnf` and `PREFIX.lrat`, and checks them. The limits are the plan's.
///
/// The error names every shard that has to be run again.
pub fn join(folder: &Path, prefix: &Path, options: &Options) -> Result<Report> {
    let start = Instant::now();
    options.observer.phase("planning");
    let (mut plan, checksum, edition) = Plan::read(folder)?;
    let official = options.official.clone().filter(|_| plan.official);
    let options = &Options { limits: plan.limits.clone(), official, ..options.clone() };
    let mut destinations = plan.destinations(prefix);
    destinations.claim_path(folder.join(PLAN))?;
    let mut outputs = Outputs::new(destinations, options)?;
    if let Some(job) = plan.prepared.take_job(&plan.limits, edition)? {
        options.observer.phase("reading the shards");
        let stored = gather((0..plan.shards).map(|index| plan.shard(folder, checksum, index, Some(&job))), folder)?;
        outputs.write(&job, &|segment, emit| stored[segment].replay(emit), &mut plan.prepared, options)?;
    }
    outputs.commit(plan.prepared, options, start)
}

impl Plan {
    fn read(folder: &Path) -> Result<(Plan, Checksum, Edition)> {
        let path = folder.join(PLAN);
        let (payload, checksum, edition) =
            container::open(&path, PLAN).map_err(|flaw| flawed(&path, flaw).note("`pb2lrat split` writes it"))?;
        let mut bytes = Vec::new();
        zstd::Decoder::with_buffer(payload)
            .and_then(|mut plain| plain.read_to_end(&mut bytes))
            .map_err(failure_of(&path))?;
        let plan = postcard::from_bytes::<Plan>(&bytes).ok().filter(|plan| plan.shards > 0);
        Ok((plan.ok_or_else(|| flawed(&path, Flaw::Damaged))?, checksum, edition))
    }

    fn destinations(&self, prefix: &Path) -> Destinations {
        Destinations::avoiding(prefix, self.inputs.iter().map(PathBuf::from).collect())
    }

    fn shard(&self, folder: &Path, plan: Checksum, index: usize, job: Option<&Job>) -> Shard {
        let start = |index: usize| (index * job.map_or(0, Job::segments)).div_ceil(self.shards);
        Shard { path: folder.join(format!("shard-{index}")), plan, index, segments: start(index)..start(index + 1) }
    }
}

/// Where each segment is stored, or an error that names all the shards at fault.
fn gather(shards: impl Iterator<Item = Shard>, folder: &Path) -> Result<Vec<Stored>> {
    let (mut stored, mut indices, mut flaws) = (Vec::new(), Vec::new(), Vec::new());
    for shard in shards {
        match shard.inspect() {
            Ok(segments) => stored.extend(segments),
            Err(flaw) => {
                indices.push(shard.index.to_string());
                flaws.push(format!("shard {} {flaw}", shard.index));
            }
        }
    }
    if flaws.is_empty() {
        return Ok(stored);
    }
    let error = Error::usage(format!("run these shards again: {}", indices.join(",")));
    Err(error.note(flaws.join("\n  ")).in_file(folder.display()))
}

fn write_script(path: &Path, program: &Path, shards: usize) -> Result<Staged> {
    let quoted = format!("'{}'", program.to_string_lossy().replace('\'', r"'\''"));
    let script = include_str!("submit.sh").replace("@LAST@", &(shards - 1).to_string()).replace("@PROGRAM@", &quoted);
    let staged = Staged::write(path, |out| Ok(out.write_all(script.as_bytes())?))?;
    #[cfg(unix)]
    staged.file().set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o755)).map_err(failure_of(path))?;
    Ok(staged)
}
