//! The main job: from a prepared proof to committed files and a verdict.

use std::io::{Cursor, Read, Write};
use std::path::Path;
use std::time::Instant;

use super::destination::Target;
use super::prepare::discard;
use super::{Destinations, Evidence, Options, Prepared, Produce, Report, Staged};
use super::{commit, encoding, write_lrat};
use crate::back::{Job, Plan};
use crate::{Input, Result};

/// The steps that [`Options::explain`] lists.
const DEAREST: usize = 10;

/// Translates a proof to `PREFIX.cnf` and `PREFIX.lrat`, and checks them.
///
/// The inputs are a formula and its VeriPB proof, or a chain of such pairs; or a CNF and its PBIP proof; or
/// a PBIP proof alone. If the LRAT refutes the user's own DIMACS file, no CNF is written. An error leaves
/// no file.
pub fn translate(inputs: &[Input], prefix: &Path, options: &Options) -> Result<Report> {
    let start = Instant::now();
    let mut outputs = Outputs::new(Destinations::new(prefix, inputs), options)?;
    let mut evidence = Evidence::new(inputs)?;
    let mut review = evidence.review(options)?;
    let mut prepared = Prepared::new(&evidence, &mut review, options)?;
    review.poll(options)?;
    options.observer.phase("planning");
    let written = outputs.plan(&mut prepared, options).and_then(|plan| match plan {
        Some(plan) => {
            let job = prepared.job(plan)?;
            let written = outputs.write(&job, &|segment, emit| job.translate(segment, emit), &mut prepared, options);
            discard(job);
            written
        }
        None => Ok(()),
    });
    written.map_err(|error| evidence.blame(error, &mut review, options))?;
    review.finish(options, &mut prepared.report)?;
    outputs.commit(prepared, options, start)
}

/// The files of a translation.
pub struct Outputs {
    destinations: Destinations,
    lrat: Target,
    pbip: Option<Staged>,
    files: Vec<Staged>,
}

impl Outputs {
    pub fn new(mut destinations: Destinations, options: &Options) -> Result<Outputs> {
        let lrat = Target::new(options.lrat.as_deref(), &mut destinations)?;
        Ok(Outputs { destinations, lrat, pbip: None, files: Vec::new() })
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

    /// Writes and checks the job's files. Its tapes come from `produce`.
    pub fn write(&mut self, job: &Job, produce: Produce, prepared: &mut Prepared, options: &Options) -> Result<()> {
        let cnf = self.write_formula(job, prepared, options)?;
        if options.pbip && self.pbip.is_none() {
            self.pbip = Some(Staged::write(&self.destinations.claim("pbip")?, |out| job.write_pbip(out))?);
        }
        self.files.extend(self.pbip.take());
        let (cnf, Prepared { report, files, .. }) = (options.check_lrat.then_some(cnf), prepared);
        let lrat = self.lrat.write(|out| {
            let account = write_lrat(job, produce, cnf, out, options, report)?;
            report.strategies = account.strategies();
            report.search_bytes = account.searched();
            if options.explain {
                report.dearest_steps = account.dearest(DEAREST, files);
            }
            Ok(())
        });
        self.files.extend(lrat.map_err(|error| error.resolve(files))?);
        Ok(())
    }

    /// Returns the DIMACS text that the LRAT has to refute.
    fn write_formula(&mut self, job: &Job, prepared: &mut Prepared, options: &Options) -> Result<Box<dyn Read + Send>> {
        let Prepared { given, formula, report, .. } = prepared;
        if let Some(given) = given.take() {
            if formula.is_some() {
                report
                    .warnings
                    .push("the LRAT refutes the input CNF itself, so there is no encoding to certify".into());
            }
            let mut text = Vec::new();
            given.write(&mut text)?;
            return Ok(Box::new(Cursor::new(text)));
        }
        let mut cnf = encoding::write_cnf(job, &mut self.destinations, report)?;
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
        report.files = commit(self.files)?;
        report.warnings.extend(self.destinations.leftovers());
        let word = if options.check_lrat { "CERTIFIED" } else { "TRANSLATED" };
        Ok(report.concluded(Some(format!("{word} {claim}")), start))
    }
}
