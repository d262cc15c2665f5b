//! The files of a translation: which there are, and the order in which they are written, checked and committed.

use std::io::{Cursor, Read, Write};
use std::time::Instant;

use back::{Job, Plan};

use super::audit::Against;
use super::destination::Target;
use super::extension::Separated;
use super::{Destinations, Options, Prepared, Produce, Report, Staged, StagedFolder, commit, encoding, write_lrat};
use crate::{Error, Result, bundle};

/// The steps that [`Options::explain`] lists.
const DEAREST: usize = 10;

/// Where a job's tapes come from.
#[derive(Clone, Copy)]
pub struct Tapes<'t> {
    pub produce: Produce<'t>,
    /// Whether each segment uses just what the job says of earlier ones, so that it can be checked apart.
    pub are_independent: bool,
}

pub struct Outputs {
    destinations: Destinations,
    lrat: Target,
    pbip: Option<Staged>,
    files: Vec<Staged>,
    /// The CNF and the LRAT go in here.
    bundle: Option<StagedFolder>,
}

impl Outputs {
    pub fn new(mut destinations: Destinations, options: &Options) -> Result<Outputs> {
        if options.bundle.is_some() && (options.lrat.is_some() || options.rup_only) {
            return Err(Error::usage("a bundle has its own LRAT, so it goes with neither --lrat nor --rup-only"));
        }
        let bundle = options
            .bundle
            .as_ref()
            .map(|path| StagedFolder::create(path, |path| destinations.check_replaceable(path)))
            .transpose()?;
        let lrat = match &bundle {
            Some(folder) => Target::File(folder.path_of(bundle::LRAT)),
            None => Target::new(options.lrat.as_deref(), &mut destinations)?,
        };
        if let (Target::File(path), Some(_)) = (&lrat, &options.lrat) {
            Staged::probe(path)?;
        }
        Ok(Outputs { destinations, lrat, pbip: None, files: Vec::new(), bundle })
    }

    /// Whether another program reads the LRAT while it is written.
    pub fn is_streamed(&self) -> bool {
        self.lrat.is_stream()
    }

    /// Writes what needs no refutation. It fails now, and not after the planning, if files are to go to a prefix whose folder
    /// cannot take them.
    pub fn begin(&mut self, prepared: &mut Prepared, options: &Options) -> Result<()> {
        let has_cnf_or_lrat = self.bundle.is_none() && (prepared.given.is_none() || options.lrat.is_none());
        let uses_prefix =
            has_cnf_or_lrat || options.pbip || options.rup_only || options.certify_encoding && prepared.given.is_none();
        if uses_prefix && (prepared.proof.is_some() || prepared.plan.is_some()) {
            Staged::probe(&self.destinations.named("cnf"))?;
        }
        self.open_bundle(prepared)
    }

    /// Plans, writes and checks the refutation, if the claim has one.
    pub fn refute(&mut self, prepared: &mut Prepared, options: &Options) -> Result<()> {
        options.observer.phase("planning");
        let Some(plan) = self.plan(prepared, options)? else { return Ok(()) };
        let job = prepared.job(plan)?;
        let tapes = Tapes { produce: &|segment, emit| job.translate(segment, emit), are_independent: true };
        let written = self.write(&job, tapes, prepared, options);
        options.threads().discard(job);
        written
    }

    /// Writes what a bundle has even where nothing is refuted.
    pub fn open_bundle(&mut self, prepared: &mut Prepared) -> Result<()> {
        let Some(folder) = &self.bundle else { return Ok(()) };
        let dossier = prepared.dossier.as_ref().ok_or_else(|| {
            Error::usage("a bundle needs the formula, and there is none")
                .note("a PBIP proof needs its CNF, and a folder of shards from an earlier release needs `split` again")
        })?;
        self.files.extend(dossier.write(&prepared.claim, folder)?);
        prepared.report.warnings.extend(dossier.warning()?);
        Ok(())
    }

    /// Has the proof planned, and written as PBIP on the way if that is asked for.
    fn plan(&mut self, prepared: &mut Prepared, options: &Options) -> Result<Option<Plan>> {
        if !options.pbip || prepared.proof.is_none() {
            return prepared.take_plan(options, None);
        }
        let mut plan = None;
        let write = |out: &mut dyn Write| prepared.take_plan(options, Some(out)).map(|made| plan = made);
        self.pbip = Some(Staged::write(&self.destinations.claim("pbip")?, write)?);
        Ok(plan)
    }

    /// Writes and checks the job's files.
    pub fn write(&mut self, job: &Job, tapes: Tapes, prepared: &mut Prepared, options: &Options) -> Result<()> {
        self.write_key(job, prepared)?;
        let cnf = self.write_formula(job, prepared, options)?;
        if options.pbip && self.pbip.is_none() {
            self.pbip = Some(Staged::write(&self.destinations.claim("pbip")?, |out| job.write_pbip(out))?);
        }
        self.files.extend(self.pbip.take());
        let Prepared { report, files, .. } = prepared;
        let against = |cnf| Against::cnf(cnf, tapes.are_independent.then_some(job));
        let translate = |against, out: &mut (dyn Write + Send), report: &mut Report| {
            let account = write_lrat(job, tapes.produce, against, out, options, report)?;
            report.strategies = account.strategies();
            report.search_bytes = account.searched();
            if options.explain {
                report.dearest_steps = account.dearest(DEAREST, files);
            }
            Ok(())
        };
        let lrat = if options.rup_only {
            let separated = Separated::new(cnf, &mut self.destinations, options, |out| translate(None, out, report));
            separated.and_then(|separated| self.write_separated(separated, options, report))
        } else {
            self.lrat.write(|out| translate(options.check_lrat.then(|| against(cnf)), out, report))
        };
        self.files.extend(lrat.map_err(|error| error.resolve(files))?);
        Ok(())
    }

    fn write_separated(
        &mut self,
        mut separated: Separated,
        options: &Options,
        report: &mut Report,
    ) -> Result<Option<Staged>> {
        if self.lrat.is_stream() {
            separated.files.iter_mut().try_for_each(Staged::publish)?;
        }
        let lrat = self.lrat.write(|out| separated.refute(out, options, report))?;
        self.files.extend(separated.files);
        Ok(lrat)
    }

    fn write_key(&mut self, job: &Job, Prepared { given, dossier, .. }: &Prepared) -> Result<()> {
        let Some((folder, dossier)) = self.bundle.as_ref().zip(dossier.as_ref()) else { return Ok(()) };
        self.files.push(Staged::write(&folder.path_of(bundle::KEY), |out| {
            writeln!(out, "version {}", bundle::KEY_VERSION)?;
            out.write_all(dossier.texts.relaxations.as_bytes())?;
            given.iter().try_for_each(|given| back::write_key_of_clauses(given, out))?;
            job.write_key(out)
        })?);
        Ok(())
    }

    /// Returns the DIMACS text that the LRAT has to refute.
    fn write_formula(&mut self, job: &Job, prepared: &mut Prepared, options: &Options) -> Result<Box<dyn Read + Send>> {
        let Prepared { given, formula, report, .. } = prepared;
        let in_bundle = self.bundle.as_ref().map(|folder| folder.path_of(bundle::CNF));
        if let Some(given) = given.take() {
            if formula.is_some() {
                report
                    .warnings
                    .push("the LRAT refutes the input CNF itself, so there is no encoding to certify".into());
            }
            let mut text = Vec::new();
            given.write(&mut text)?;
            self.files.extend(in_bundle.map(|path| Staged::write(&path, |out| Ok(out.write_all(&text)?))).transpose()?);
            return Ok(Box::new(Cursor::new(text)));
        }
        let mut cnf = encoding::write_cnf(job, &in_bundle.map_or_else(|| self.destinations.claim("cnf"), Ok)?, report)?;
        if self.lrat.is_stream() {
            // Whoever reads the stream needs the CNF first.
            cnf.publish()?;
        }
        let text = cnf.read_back()?;
        self.files.push(cnf);
        if let Some(formula) = formula.take() {
            self.files.extend(encoding::certify(job, &formula, &mut self.destinations, options, report)?);
        }
        Ok(Box::new(text))
    }

    pub fn commit(self, prepared: Prepared, options: &Options, start: Instant) -> Result<Report> {
        let Prepared { claim, mut report, .. } = prepared;
        options.check_time()?;
        self.bundle.iter().try_for_each(|folder| self.files.iter().try_for_each(|file| folder.spare(file)))?;
        report.files = commit(self.files)?;
        match self.bundle {
            Some(folder) => {
                report.files = report.files.into_iter().map(|file| folder.final_name(&file).unwrap_or(file)).collect();
                folder.commit(|path| self.destinations.check_replaceable(path))?;
            }
            None => report.warnings.extend(self.destinations.leftovers()),
        }
        let word = if options.check_lrat { "CERTIFIED" } else { "TRANSLATED" };
        Ok(report.concluded(Some(format!("{word} {claim}")), start))
    }
}
