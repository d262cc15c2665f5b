//! One translation as many processes: `split` stores the plan, `shard` checks and stores the tapes of some
//! segments, and `join` formats them.
//!
//! The plan holds every choice, the segments among them. So `join` writes the bytes that `translate` would, however
//! many shards there are.

mod container;
mod dossier;
mod early;
mod parts;
mod receipt;
mod stored;
mod tapes;
mod wire;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;

use back::Job;
use pbip::spill;

use crate::pipeline::{
    Destinations, Emit, Evidence, Options, Outputs, Prepared, Report, Staged, Tapes, commit, failure_of, timed,
};
use crate::{Error, Input, Result, Seconds, Whereabouts};
use receipt::{Audit, Receipt};
use stored::{Header, Loaded, PLAN};
use tapes::{Content, Shard, Stored};

const SCRIPT: &str = "submit.sh";
/// More tasks than Slurm allows in an array.
const MOST_SHARDS: usize = 4_000_001;

/// Reads, trims and reviews a proof as [`translate`](crate::translate) does, and writes into `folder` a plan
/// for that many `shards` and a Slurm script that runs them with `program`.
pub fn split(
    inputs: &[Input],
    folder: &Path,
    shards: NonZeroUsize,
    program: &Path,
    options: &Options,
) -> Result<Report> {
    spill::guard(|| write_plan(inputs, folder, shards.get(), program, options))
}

fn write_plan(inputs: &[Input], folder: &Path, shards: usize, program: &Path, options: &Options) -> Result<Report> {
    let start = Instant::now();
    if shards > MOST_SHARDS {
        return Err(Error::usage(format!("--shards is at most {MOST_SHARDS}")));
    }
    let mut destinations = Destinations::new(folder, inputs.iter().chain(&options.about));
    let plan_path = destinations.claim_path(folder.join(PLAN))?;
    let script_path = destinations.claim_path(folder.join(SCRIPT))?;
    let dossier_path = destinations.claim_path(folder.join(dossier::FILE))?;
    let parts_path = destinations.claim_path(folder.join(parts::FILE))?;
    Staged::probe(&plan_path)?;
    let mut evidence = Evidence::new(inputs)?;
    let (mut prepared, mut review) = Prepared::new(&mut evidence, true, options)?;
    review.poll(options)?;

    options.observer.phase("planning");
    // An input that is too costly to encode is refused now, and not by every shard.
    let job = prepared.take_plan(options, None).and_then(|plan| plan.map(|plan| prepared.job(plan)).transpose());
    let job = job.map_err(|error| evidence.blame(error, &mut review, options))?;
    review.finish(options, &mut prepared.report)?;
    let dossier = prepared.dossier.as_ref().map(|dossier| dossier::write(&dossier_path, dossier)).transpose()?;
    let checksum_of = |file: &Staged| container::stated_checksum(file.read_back()?).map_err(failure_of(folder));
    let header = Header {
        shards,
        limits: options.limits.clone(),
        official: options.official.is_some(),
        inputs: inputs.iter().filter_map(Input::path).map(Into::into).collect(),
        has_dossier: dossier.is_some(),
        dossier: dossier.as_ref().map(checksum_of).transpose()?,
        claim: prepared.claim.clone(),
        files: prepared.files.clone(),
        // With no times in it, the plan of a second `split` is the same, and the shards that exist stay good.
        report: Report { seconds: Seconds::default(), ..prepared.report.clone() },
    };
    let stored = stored::write(&plan_path, &header, job.as_ref(), &prepared)?;
    let checksum = checksum_of(&stored)?;
    let divided = job.as_ref().filter(|job| shards > 1 && job.segments() > 1);
    let parts =
        divided.map(|job| parts::write(&parts_path, &header, job, prepared.given.as_ref(), checksum)).transpose()?;
    let mut report = prepared.report;
    if (1..shards as u64).contains(&report.segments) {
        report.warnings.push(format!("the proof has work for only {} of the {shards} shards", report.segments));
    }
    let mut files = vec![stored, write_script(&script_path, program, shards)?];
    files.extend(parts);
    files.extend(dossier);
    options.check_time()?;
    report.files = commit(files)?;
    Ok(report.concluded(None, start))
}

/// Translates and checks the shard with this `index`, from 0, unless it is done already. The limits are the plan's.
pub fn shard(folder: &Path, index: usize, options: &Options) -> Result<Report> {
    spill::guard(|| write_shard(folder, index, options))
}

fn write_shard(folder: &Path, index: usize, options: &Options) -> Result<Report> {
    let start = Instant::now();
    let mut report = Report::default();
    options.observer.phase("planning");
    let whole = || stored::load(folder, &Options { jobs: NonZeroUsize::MIN, ..options.clone() });
    let plan = parts::load(folder, index).map_or_else(whole, Ok)?;
    Whereabouts::name_proofs(plan.header.files.clone());
    if index >= plan.header.shards {
        return Err(Error::usage(format!("the shards are 0 to {}", plan.header.shards - 1)).in_file(folder.display()));
    }
    report.seconds.plan = start.elapsed().as_secs_f64();
    let shard = plan.shard(folder, index);
    report.segments = shard.segments.len() as u64;
    if shard.inspect().is_ok() {
        report.checks.push(format!("{} is complete already", shard.path.display()));
    } else {
        plan.destinations(folder).claim_path(shard.path.clone())?;
        let produce = |segment, emit: Emit| {
            let share = (segment - shard.segments.start) as f64 / shard.segments.len() as f64;
            options.observer.tell("translating", Some(share), 0);
            let mut latest = 0;
            let translate = |job: &Job| {
                let translated = job.translate(segment, &mut |mut tape| {
                    latest = tape.marks().last().map_or(latest, |mark| mark.1);
                    emit(tape)
                });
                translated.map_err(|error| job.blame_limit(error, latest).resolve(&plan.header.files))
            };
            plan.job.iter().try_for_each(translate)
        };
        let job = plan.job.as_ref().filter(|_| !shard.segments.is_empty());
        let audit = job.map(|job| Audit::start(job, plan.prepared.given.as_ref(), &shard.segments)).transpose()?;
        let written = timed(&mut report.seconds.back, || shard.write(&produce, audit, plan.header.limits.max_output));
        report.files = commit(vec![written?])?;
        report.checks.extend(job.map(|_| "pb2lrat's LRAT checker accepts this shard's steps".to_owned()));
    }
    Ok(report.concluded(None, start))
}

/// Joins the shards into `PREFIX.cnf` and `PREFIX.lrat`, and checks that they fit together. The limits are the plan's.
///
/// The joined LRAT is checked too if [`Options::recheck`] is set, or if some shard has not checked itself.
/// The error names every shard that has to be run again.
pub fn join(folder: &Path, prefix: &Path, options: &Options) -> Result<Report> {
    spill::guard(|| write_joined(folder, prefix, options))
}

fn write_joined(folder: &Path, prefix: &Path, options: &Options) -> Result<Report> {
    let start = Instant::now();
    options.observer.phase("planning");
    let mut plan = stored::load(folder, options)?;
    let official = options.official.clone().filter(|_| plan.header.official);
    let options = &Options { limits: plan.header.limits.clone(), official, ..options.clone() };
    let mut destinations = plan.destinations(prefix);
    destinations.claim_path(folder.join(PLAN))?;
    if options.bundle.is_some() && plan.header.has_dossier {
        plan.prepared.dossier = Some(dossier::load(&destinations.claim_path(folder.join(dossier::FILE))?, &plan)?);
    }
    let mut outputs = Outputs::new(destinations, options)?;
    outputs.open_bundle(&mut plan.prepared)?;
    if let Some(job) = &plan.job {
        options.observer.phase("reading the shards");
        let shards: Vec<Shard> = (0..plan.header.shards).map(|index| plan.shard(folder, index)).collect();
        let (stored, receipts) = gather(&shards, folder, &mut plan.prepared.report)?;
        let mut check_lrat = options.check_lrat;
        let mut peak_live = None;
        if let Some(receipts) = receipts.filter(|_| check_lrat) {
            let (_, cnf) = receipt::dimacs(job, plan.prepared.given.as_ref())?;
            peak_live = receipt::fit_together(receipts, cnf, job.shared_variables());
        }
        if let Some(peak_live) = peak_live.filter(|_| !options.recheck) {
            check_lrat = false;
            let report = &mut plan.prepared.report;
            report.peak_live_clauses = peak_live;
            report.checks.push("pb2lrat's LRAT checker has accepted each shard, and they fit together; --recheck reads the joined file".into());
        }
        let options = &Options { check_lrat, ..options.clone() };
        let produce = |segment: usize, emit: Emit| match &stored[segment] {
            Some(stored) => stored.replay(emit),
            None => job.translate(segment, emit),
        };
        outputs.write(
            job,
            Tapes { produce: &produce, are_independent: peak_live.is_some() },
            &mut plan.prepared,
            options,
        )?;
    }
    outputs.commit(plan.prepared, options, start)
}

impl Loaded {
    fn destinations(&self, prefix: &Path) -> Destinations {
        Destinations::avoiding(prefix, self.header.inputs.iter().map(PathBuf::from).collect())
    }

    fn shard(&self, folder: &Path, index: usize) -> Shard {
        let path = folder.join(format!("shard-{index}"));
        let segments = self.header.segments_of(index, self.segments);
        Shard { path, plan: self.checksum, choices: self.choices, index, segments }
    }
}

/// Where each segment is stored, if its shard can give it; and the receipts, if each shard with segments has one.
type Gathered = (Vec<Option<Stored>>, Option<Vec<Receipt>>);

/// The error names all the shards at fault.
fn gather(shards: &[Shard], folder: &Path, report: &mut Report) -> Result<Gathered> {
    let mut receipts = Vec::new();
    let mut stored = Vec::new();
    let mut outdated = Vec::new();
    let mut faulty = Vec::new();
    let mut flaws = Vec::new();
    for shard in shards {
        match shard.inspect() {
            Ok(_) if shard.segments.is_empty() => {}
            Ok(Some(Content { stored: segments, receipt })) => {
                stored.extend(segments.into_iter().map(Some));
                receipts.push(receipt);
            }
            Ok(None) => {
                receipts.push(None);
                stored.extend(shard.segments.clone().map(|_| None));
                outdated.push(shard.index.to_string());
            }
            Err(flaw) => {
                faulty.push(shard.index.to_string());
                flaws.push(format!("shard {} {flaw}", shard.index));
            }
        }
    }
    if !faulty.is_empty() {
        let error = Error::usage(format!("run these shards again: {}", faulty.join(",")));
        return Err(error.note(flaws.join("\n  ")).in_file(folder.display()));
    }
    if !outdated.is_empty() {
        let shards = outdated.join(",");
        report.warnings.push(format!(
            "these shards are from another release, so `join` has translated their parts itself: {shards}"
        ));
    }
    Ok((stored, receipts.into_iter().collect()))
}

fn write_script(path: &Path, program: &Path, shards: usize) -> Result<Staged> {
    let quoted = format!("'{}'", program.to_string_lossy().replace('\'', r"'\''"));
    let script = include_str!("submit.sh").replace("@LAST@", &(shards - 1).to_string()).replace("@PROGRAM@", &quoted);
    let staged = Staged::write(path, |out| Ok(out.write_all(script.as_bytes())?))?;
    #[cfg(unix)]
    staged.file().set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o755)).map_err(failure_of(path))?;
    Ok(staged)
}
